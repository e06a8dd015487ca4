/* The point that a field carries to a given one. */
#pragma once

#include "base/isa.h"
#include "field/field.h"

/* Replaces each (x, y) of the batch with the point that maps to it, to rounding, and evaluates the
 * field there. Where there is none, x and y are NaN. A root always has a positive Jacobian, and
 * does not depend on the rest of the batch. With `runs`, it is the root of the given patch's map
 * that lies next to the true one. */
void sfs_field_solve(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch);

/* The same by Newton's method alone, in the given patches: damped from `starts`, or if that is
 * NULL, by full steps from the points themselves. */
void sfs_field_solve_from(const sfs_field *field, double t, const sfs_run *runs,
                          const sfs_vec2 *starts, sfs_batch *batch);

/* Newton's iteration on a batch, whose x and y are the points on trial. */
typedef struct sfs_newton {
    _Alignas(64) double goal_x[SFS_BATCH];
    double goal_y[SFS_BATCH];
    double base_x[SFS_BATCH], base_y[SFS_BATCH]; /* the last point that was accepted */
    double miss_x[SFS_BATCH], miss_y[SFS_BATCH]; /* its image less the goal */
    double step_x[SFS_BATCH], step_y[SFS_BATCH]; /* the full step from there */
    double share[SFS_BATCH];                     /* of the step that is on trial */
    double state[SFS_BATCH]; /* the last miss, squared; 0 at a root, and NaN if given up */
} sfs_newton;

/* The first two judge the evaluated batch, put the next trials in it, and return whether there are
 * any. At the first trial only the goals need be set. */
typedef struct sfs_newton_kernel {
    bool (*damped)(sfs_newton *newton, sfs_batch *batch, bool first);

    /* Full steps, which gives a point up unless each multiplies its squared miss by `ratio` or
     * less. */
    bool (*full)(sfs_newton *newton, sfs_batch *batch, bool first, double ratio);

    /* Writes the inverse map's displacement and gradients, given the field's own at the roots. */
    void (*turn_round)(const sfs_batch *roots, bool has_w, sfs_batch *inverse);
} sfs_newton_kernel;

SFS_DECLARE_KERNEL(const sfs_newton_kernel, sfs_newton_steps);
