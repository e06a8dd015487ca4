/* A field is a map of the plane, p -> p + (u, v)(p, t), with an out-of-plane part w. It knows
 * nothing of conventions: the inverse convention is sfs_field_inverse() of the same field. At
 * t = 0 a deformation is zero. A field never changes, so any thread may use it.
 *
 * The plane is divided into *patches*, on each of which the map is analytic: a mesh's elements, a
 * spline's cells, the branches of abs(). Patches meet in *seams*, where the map is continuous,
 * or in *edges*, where the material ends: an outline, or the two lips of a cut. */
#pragma once

#include "base/curve.h"
#include "base/hash.h"

#include <stdatomic.h>

#define SFS_BATCH 256   /* points */
#define SFS_MAX_STEPS 8 /* fields with patches in one composition */
#define SFS_MAX_GATES 64

/* Names one patch. A plain field uses id[0] and leaves the rest alone; a composition gives each of
 * its steps the next `slots` ids. */
typedef struct sfs_patch {
    uint64_t id[SFS_MAX_STEPS];
} sfs_patch;

/* Points in, displacement and its gradient out. A field may read and write each array up to the
 * next multiple of 8 past `count`, whatever lies there; it leaves x and y below `count` alone. */
typedef struct sfs_batch {
    _Alignas(64) double x[SFS_BATCH];
    double y[SFS_BATCH];
    double u[SFS_BATCH], v[SFS_BATCH];
    double ux[SFS_BATCH], uy[SFS_BATCH], vx[SFS_BATCH], vy[SFS_BATCH]; /* ux is du/dx */
    double w[SFS_BATCH], wx[SFS_BATCH], wy[SFS_BATCH]; /* set only if the field has_w */
    size_t count;
} sfs_batch;

/* Says that the points of a batch before `end`, from the last run's end on, lie in `patch`. */
typedef struct sfs_run {
    size_t end;
    sfs_patch patch;
} sfs_run;

/* Functions of the point that fence a patch in: each is analytic across the seams, about as
 * smooth as the map, and about a distance in px. A path from within the patch stays in it for as
 * long as all are >= 0. Edges need no gates, but may have them. */
#define SFS_GATE_POINTS 16
typedef struct sfs_gates {
    size_t count;
    double value[SFS_MAX_GATES][SFS_GATE_POINTS];
} sfs_gates;

typedef struct sfs_range {
    double low, high;
} sfs_range;

/* What holds for all the material in a box. Bounds may be loose, never wrong, and they tighten as
 * the box shrinks. */
typedef struct sfs_survey {
    bool empty;    /* there is no material in the box; the rest is then unset */
    bool defined;  /* the map is known to be finite throughout; if not, the bounds are only those
                    * of its finite values, and `image` may be empty or endless */
    bool seams;    /* the box may hold more than one patch */
    bool edges;    /* an edge may pass through the box */
    sfs_box image; /* holds every p + (u, v)(p) */
    sfs_range ux, uy, vx, vy; /* may be infinite near a singular point */
    sfs_range w, wx, wy;      /* 0 unless the field has_w */
    double bandwidth; /* rad/px: within a patch, the map and the gates vary along a line no faster
                       * than a sine of this wavenumber. 0 if affine; about 1/h for a low
                       * polynomial on a patch h px across, and 2/d at d px from a singular point;
                       * INFINITY on one. */
    sfs_vec2 bands;   /* optional: the bandwidth along x, and along y; else both 0 */
} sfs_survey;

typedef struct sfs_field sfs_field;

typedef struct sfs_field_ops {
    /* With `runs` NULL each point takes its own patch, and gets NaN where there is no material.
     * Otherwise `runs` covers the batch, and each point takes the given patch's map, continued
     * analytically if the point lies a little outside (NaN where that fails). */
    void (*eval)(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch);

    void (*survey)(const sfs_field *field, double t, sfs_box box, sfs_survey *survey);

    /* The patch that holds p; false where there is no material. NULL if `slots` is 0. */
    bool (*locate)(const sfs_field *field, double t, sfs_vec2 p, sfs_patch *patch);

    /* The patch's gates at up to SFS_GATE_POINTS points. May overwrite the batch's outputs. NULL
     * if `slots` is 0. */
    void (*gates)(const sfs_field *field, double t, const sfs_patch *patch, sfs_batch *batch,
                  sfs_gates *gates);

    /* Appends each edge that may meet the box, once; an endless one is cut off well outside the
     * box. Edges do not move with t. They run round the material from x towards y: a hole runs
     * the other way, and a cut is two edges, one each way. NULL if there are none. */
    bool (*edges)(const sfs_field *field, sfs_box box, sfs_curves *edges, sfs_error *err);

    /* Optional: replaces each (x, y) of the batch with the point that maps to it, or NaN, and
     * evaluates the field there. Without it, Newton's method serves. */
    void (*solve)(const sfs_field *field, double t, sfs_batch *batch);

    void (*destroy)(sfs_field *field);

    /* Optional: eval, for a caller that reads only u, v, ux and uy. */
    void (*eval_for_image)(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch);

    /* Optional, for fields made of others: their own way to sfs_field_inverse, _reach, _check. */
    sfs_field *(*invert)(sfs_field *field, sfs_error *err);
    bool (*reach)(const sfs_field *field, double t, sfs_box window, sfs_box *material,
                  sfs_error *err);
    bool (*check)(const sfs_field *field, double t, sfs_box window, sfs_error *err);
} sfs_field_ops;

/* The head of every field's own struct. */
struct sfs_field {
    const sfs_field_ops *ops;
    atomic_size_t references;
    int slots;  /* ids of an sfs_patch that it uses; 0 if the plane is one patch */
    bool has_w; /* it may leave the plane */
    bool jumps; /* it may be discontinuous where `edges` does not say: never integrate it exactly */
    sfs_box extent;    /* holds all the material; SFS_WHOLE_PLANE if that is endless */
    sfs_hash seam_key; /* if patches and edges do not move with t, names their layout; else 0 */
    size_t effort;     /* operations in one survey, if they are hundreds; else it may be 0 */

    /* A crack's closed form folds close to its tip, inside `flaw`, and that is let pass. At t <= 1
     * it covers at most `doubled` px^2 of the image twice, so coverage there is uncertain by
     * 2 * doubled * the peak of the PSF. Both are 0 for other fields. */
    sfs_box flaw;
    double doubled;
};

/* `size` zeroed bytes that start with a head: one reference, and no end to the material. */
sfs_field *sfs_field_create(size_t size, const sfs_field_ops *ops, sfs_error *err);

/* Sets at least u, v, ux and uy. */
static inline void sfs_field_eval_for_image(const sfs_field *field, double t, const sfs_run *runs,
                                            sfs_batch *batch)
{
    const sfs_field_ops *ops = field->ops;
    (ops->eval_for_image ? ops->eval_for_image : ops->eval)(field, t, runs, batch);
}

/* A new field has one reference. Releasing NULL is allowed. */
sfs_field *sfs_field_retain(sfs_field *field);
void sfs_field_release(sfs_field *field);

/* The map that undoes `field`: NaN at a point that nothing maps to. The inverse of an inverse is
 * the field itself, and that of a composition undoes the steps one by one. That of a field with
 * edges `jumps`. Each point keeps its w. Takes a reference of its own. */
sfs_field *sfs_field_inverse(sfs_field *field, sfs_error *err);

/* Applies the steps in order; their w add up, and a camera (camera.h) sees the w of the steps
 * before it. Only the first may have edges. Takes references of its own. */
sfs_field *sfs_field_compose(sfs_field *const *steps, size_t count, sfs_error *err);

/* A box that holds all the material that the field carries into `window`, and little more; empty
 * if there is none. Microseconds for a window of 100 px. */
bool sfs_field_reach(const sfs_field *field, double t, sfs_box window, sfs_box *material,
                     sfs_error *err);

/* Refuses (EINVAL, with the place) a map that folds, overlaps itself or is not finite in what it
 * carries into `window`. What it does elsewhere is no fault, and an endless specimen ends half the
 * window's size beyond what the window shows. */
bool sfs_field_check(const sfs_field *field, double t, sfs_box window, sfs_error *err);
