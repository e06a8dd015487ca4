/* All that one frame and its truth depend on. A scene borrows what it points to. */
#pragma once

#include "camera/psf.h"
#include "camera/sensor.h"
#include "field/field.h"
#include "pattern/pattern.h"

typedef enum sfs_method {
    SFS_METHOD_AUTO, /* exact, unless the deformation `jumps` */
    SFS_METHOD_EXACT,
    SFS_METHOD_MC,
} sfs_method;

/* Of the Monte Carlo engine. */
typedef struct sfs_sampling {
    double alpha; /* the share of pixels that may be rounded to another level than the true one */
    uint64_t seed;
    double time_limit; /* seconds: a longer render is refused; 0 allows any. Changes no pixel. */
} sfs_sampling;

typedef struct sfs_scene {
    int width, height;
    const sfs_pattern *pattern;

    /* Direct: under convention=inverse, sfs_field_inverse() of the named field. Never NULL. */
    sfs_field *deformation;
    sfs_field *camera;  /* from the specimen to the image, after the deformation; or NULL */
    sfs_field *partner; /* the other camera of a stereo pair, for the disparity; or NULL */

    /* Where there is no material: 0 shows the lighter of ink and bare surface, 1 the darker. */
    double background;

    sfs_psf psf;
    /* The shutter is open for this span of t, centred on the frame's own: the key `exposure` over
     * `frames`. At t = 0 the specimen is at rest, and the frame is sharp. */
    double exposure;
    sfs_sensor sensor;

    sfs_method method;
    sfs_sampling sampling;

    sfs_shot shot;
    double t;
} sfs_scene;

/* The map from the undeformed specimen to the image. The caller releases it. */
sfs_field *sfs_scene_map(const sfs_scene *scene, sfs_error *err);

/* The span of t over which the frame gathers light; a single moment if it is sharp. */
sfs_range sfs_scene_shutter(const sfs_scene *scene);

/* The pixels from (x, y) on. */
typedef struct sfs_region {
    int x, y, width, height;
} sfs_region;

/* A scene with its map, and the pixels that are wanted of it: what the engines take. */
typedef struct sfs_take {
    const sfs_scene *scene;
    sfs_field *map;
    sfs_region region;
} sfs_take;

/* The darkness that the engines give to the background. */
double sfs_scene_background(const sfs_scene *scene);

/* Refuses a map that folds where the pixels look, at either end or the middle of the exposure. */
bool sfs_take_check(const sfs_take *take, sfs_error *err);
