/* What stands behind the public heads of spec.h. */
#pragma once

#include "spec/params.h"
#include "spec/spec.h"

typedef struct sfs_set_body {
    sfs_set head;
    atomic_size_t references;
    sfs_params params;
    sfs_pattern *random;     /* the pattern, unless it is in `disks` */
    sfs_loan *disks, *table; /* what was read from files */
    sfs_field *cameras[2];   /* NULL where the image is the specimen's plane itself */
    sfs_hash camera_key;     /* of both */
    sfs_scene scene;         /* but for what a deformation and a frame add */
} sfs_set_body;

/* A deformation at one image size, whatever the optics. */
typedef struct sfs_motion {
    sfs_params params;
    sfs_hash key;      /* of `map`: not of the number of frames */
    sfs_hash text_key; /* of all that describe.h shows */
    bool has_inputs;
    double modified;
    bool inverse;
    bool jumps_directly; /* a field that may jump is applied, not undone: no engine renders that */
    sfs_field *field, *map;
    sfs_loan *loan;                     /* keeps `note` */
    const char *note;                   /* or NULL */
    SFS_ARRAY(struct sfs_motion) steps; /* of a composition */
} sfs_motion;

/* `motion` starts as all zeros; free it after a failure too. */
bool sfs_motion_resolve(const sfs_set *set, const char *name, sfs_motion *motion, sfs_error *err);
void sfs_motion_free(sfs_motion *motion);

typedef struct sfs_deformation_body {
    sfs_deformation head;
    atomic_size_t references;
    sfs_motion motion;
    sfs_field *rest; /* the zero field, if frame 0 is the same as that of `static`; or NULL */
} sfs_deformation_body;

static inline sfs_set_body *sfs_set_body_of(const sfs_set *set)
{
    return (sfs_set_body *)set;
}

static inline sfs_deformation_body *sfs_deformation_body_of(const sfs_deformation *deformation)
{
    return (sfs_deformation_body *)deformation;
}

/* Steps of resolving a set. Each fills its part of the body from the parameters. */
bool sfs_set_make_pattern(sfs_set_body *set, sfs_error *err);
bool sfs_set_make_scene(sfs_set_body *set, sfs_error *err);
