/* Directory names, resolved: a set, and a deformation of that set. Neither ever changes, and any
 * thread may use them. Each pins its configuration and the version of the input files that it was
 * made from. Resolving takes microseconds once the input files are read, and never renders. */
#pragma once

#include "field/camera.h"
#include "render/scene.h"
#include "spec/config.h"
#include "spec/key.h"

/* Keys are equal for equal parameters, whatever their spelling or the names of their sections.
 * They cover the contents of input files, but not the renderer's version. */
typedef struct sfs_set {
    sfs_config *config;
    const sfs_params *params;
    sfs_hash key;
    sfs_hash text_key; /* covers the paths of input files too, which describe.h's texts show */
    bool has_inputs;   /* it depends on a file, so the same name may later mean something else */
    double
        modified; /* when an input file last changed, in seconds since 1970; 0 if there is none */

    int width, height;
    int bits;
    int cameras; /* 1, or 2 for stereo */
    sfs_rig rig;
    const sfs_pattern *pattern;
    const char *warning; /* names a key of the directory's name that has no effect; or NULL */
} sfs_set;

typedef struct sfs_deformation {
    const sfs_set *set;
    const sfs_params *params;
    sfs_hash key; /* covers the set's, like the two below */
    sfs_hash text_key;
    double modified;

    const char *type; /* "star", "formula" */
    int frames;       /* N: there are frames 0 to N */
    bool inverse;     /* convention=inverse */
    sfs_field *field; /* as its keys give it */
    sfs_field *map;   /* where the specimen's points go: `field`, or its inverse if `inverse` */
    bool sampled;     /* the engine is mc */
    const char *engine_reason; /* why `auto` chose mc, or NULL */
    const char *note;          /* for the manifest, or NULL */
    const char *warning;       /* like a set's */
} sfs_deformation;

/* Both give a new reference, or fail: ENOENT for an unknown plain name, else EINVAL with the name
 * and the cause. */
const sfs_set *sfs_set_resolve(sfs_config *config, const char *name, sfs_error *err);
const sfs_deformation *sfs_deformation_resolve(const sfs_set *set, const char *name,
                                               sfs_error *err);

/* Releasing NULL is allowed. */
const sfs_set *sfs_set_retain(const sfs_set *set);
void sfs_set_release(const sfs_set *set);
const sfs_deformation *sfs_deformation_retain(const sfs_deformation *deformation);
void sfs_deformation_release(const sfs_deformation *deformation);

/* What camera 0 or 1 sees in a frame. The scene borrows from the deformation. */
void sfs_deformation_scene(const sfs_deformation *deformation, int frame, int camera,
                           sfs_scene *scene);

/* What a file depends on. Each leaves out the keys that have no effect on it. */
typedef enum sfs_product {
    SFS_OF_TRUTH,  /* the fields: not the ink, nor the sensor */
    SFS_OF_GREY,   /* grey levels before noise and rounding */
    SFS_OF_PIXELS, /* the image */
} sfs_product;

sfs_hash sfs_frame_key(const sfs_deformation *deformation, int frame, int camera,
                       sfs_product product);
