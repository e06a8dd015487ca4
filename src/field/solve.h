/* The point that a field carries to a given one. */
#pragma once

#include "base/isa.h"
#include "field/field.h"

/* Replaces each (x, y) of the batch with the point that maps to it, to rounding, and evaluates the
 * field there. Where there is none, x and y are NaN. A root always has a positive Jacobian, and
 * does not depend on the rest of the batch. With `runs`, it is the root of the given patch's map
 * that lies next to the true one. */
void sfs_field_solve(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch);

/* The same by Newton's method alone, in the given patches and from the given points. */
void sfs_field_solve_from(const sfs_field *field, double t, const sfs_run *runs,
                          const sfs_vec2 *starts, sfs_batch *batch);

/* Newton's iteration on a batch, whose x and y are the points on trial. */
typedef struct sfs_newton {
    _Alignas(64) double goal_x[SFS_BATCH];
    double goal_y[SFS_BATCH];
    double base_x[SFS_BATCH], base_y[SFS_BATCH]; /* the last point that was accepted */
    double miss_x[SFS_BATCH], miss_y[SFS_BATCH]; /* its image less the goal */
    double step_x[SFS_BATCH], step_y[SFS_BATCH]; /* the full step from there */
    double share[SFS_BATCH]; /* of the step that is on trial; 0 at a root, and NaN if given up */
} sfs_newton;

typedef enum sfs_damping {
    SFS_FIRST_TRIAL, /* only the goals are set */
    SFS_DAMPED,
    SFS_UNDAMPED,
} sfs_damping;

typedef struct sfs_newton_kernel {
    /* Judges the evaluated batch and puts the next trials in it. False once none is left. */
    bool (*advance)(sfs_newton *newton, sfs_batch *batch, sfs_damping damping);

    /* Writes the inverse map's displacement and gradients, given the field's own at the roots. */
    void (*turn_round)(const sfs_batch *roots, bool has_w, sfs_batch *inverse);
} sfs_newton_kernel;

SFS_DECLARE_KERNEL(const sfs_newton_kernel, sfs_newton_steps);
