/* What fields given as data share: their steps in time, and bounds that are stored for each step.
 *
 * Of N steps, step k holds at t = (k + 1) / N, and the field is zero at t = 0. It is linear in t in
 * between, and goes on so beyond both ends. */
#pragma once

#include "field/field.h"

/* The field at one time: the sum of weight[i] times step[i]. */
typedef struct sfs_blend {
    int count; /* 1 or 2 */
    size_t step[2];
    double weight[2];
} sfs_blend;

sfs_blend sfs_blend_at(size_t steps, double t);

/* Bounds of a displacement and of its gradient. */
typedef struct sfs_bounds {
    sfs_box value, by_x, by_y; /* hold (u, v), (ux, vx) and (uy, vy) */
} sfs_bounds;

#define SFS_NO_BOUNDS ((sfs_bounds){SFS_EMPTY_BOX, SFS_EMPTY_BOX, SFS_EMPTY_BOX})

static inline void sfs_bounds_join(sfs_bounds *bounds, const sfs_bounds *more)
{
    bounds->value = sfs_box_join(bounds->value, more->value);
    bounds->by_x = sfs_box_join(bounds->by_x, more->by_x);
    bounds->by_y = sfs_box_join(bounds->by_y, more->by_y);
}

static inline void sfs_box_include(sfs_box *box, sfs_vec2 p)
{
    *box = sfs_box_join(*box, (sfs_box){p.x, p.y, p.x, p.y});
}

/* Holds p + weight q for every p in `a` and q in `b`. */
static inline sfs_box sfs_box_add_scaled(sfs_box a, double weight, sfs_box b)
{
    if (weight < 0)
        b = (sfs_box){b.x1, b.y1, b.x0, b.y0};
    return weight == 0 ? a
                       : (sfs_box){a.x0 + weight * b.x0, a.y0 + weight * b.y0, a.x1 + weight * b.x1,
                                   a.y1 + weight * b.y1};
}

static inline void sfs_bounds_add_scaled(sfs_bounds *sum, double weight, const sfs_bounds *step)
{
    sum->value = sfs_box_add_scaled(sum->value, weight, step->value);
    sum->by_x = sfs_box_add_scaled(sum->by_x, weight, step->by_x);
    sum->by_y = sfs_box_add_scaled(sum->by_y, weight, step->by_y);
}

/* The survey of material with these bounds, which lands within `image`. Both get room for their
 * rounding errors. `seams`, `edges` and `bandwidth` are left to the caller. */
sfs_survey sfs_bounds_survey(const sfs_bounds *bounds, sfs_box image);
