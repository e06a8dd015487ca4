/* What sfs_field_reach and sfs_field_check are made of, for fields that have their own. */
#pragma once

#include "base/number.h"
#include "field/field.h"

#define SFS_FLAT 1e-9 /* a determinant up to this is a fold */

/* All the material that could come into the window. Finite. */
sfs_box sfs_field_domain(const sfs_field *field, sfs_box window);

/* A box that holds the image of `box`, tighter than one survey's. */
sfs_box sfs_field_image(const sfs_field *field, double t, sfs_box box);

/* sfs_field_check, without asking the field for its own. */
bool sfs_check_by_survey(const sfs_field *field, double t, sfs_box window, sfs_error *err);

/* Refuses a fold, or a point that is not finite, in that part of `region` which is carried into
 * `window`. With SFS_WHOLE_PLANE for a window, that is all of it. */
bool sfs_check_folds(const sfs_field *field, double t, sfs_box region, sfs_box window,
                     sfs_error *err);

/* Refuses a map that, free of folds, covers part of the window twice with what `outline` runs
 * round. */
bool sfs_check_outline(const sfs_field *field, double t, const sfs_curves *outline, sfs_box window,
                       sfs_error *err);

/* Sets the error "WHAT near x=25, y=0", and is false. */
bool sfs_fail_near(sfs_error *err, const char *what, sfs_vec2 place);

static inline double sfs_batch_determinant(const sfs_batch *b, size_t i)
{
    return (1 + b->ux[i]) * (1 + b->vy[i]) - b->uy[i] * b->vx[i];
}

/* Evaluates the field at one point, in a batch of one. Returns the image. */
static inline sfs_vec2 sfs_field_probe(const sfs_field *field, double t, sfs_vec2 p,
                                       sfs_batch *batch)
{
    for (size_t i = 0; i < 8; i++) {
        batch->x[i] = p.x;
        batch->y[i] = p.y;
    }
    batch->count = 1;
    field->ops->eval(field, t, NULL, batch);
    return (sfs_vec2){p.x + batch->u[0], p.y + batch->v[0]};
}
