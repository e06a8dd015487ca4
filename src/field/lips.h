/* With z the complex position in the cut's own axes and s its square root, the displacement is
 *
 *     D = t (alpha s + beta conj(s) + gamma z / conj(s))     round a crack's tip,
 *     D = +-t shift                                          beside a slip.
 *
 * The first is Muskhelishvili's form of Williams' field: with kappa = (3 - nu) / (1 + nu) and the
 * amplitudes A and B of modes I and II, alpha = kappa (A - iB), beta = (3iB - A) / 2 and
 * gamma = -(A + iB) / 2. The lips then part by 2 (kappa + 1) sqrt(r) (B + iA). Each side of the cut
 * continues s across its own lip. */
#pragma once

#include "base/isa.h"
#include "field/field.h"

#include <complex.h>

#define SFS_AT_TIP 1e-10 /* px: nothing moves this near the tip, so both lips end in one point */

typedef struct sfs_lips {
    double complex origin, axis; /* z = (x + iy - origin) / axis, with |axis| = 1 */
    double complex alpha, beta, gamma, shift;
} sfs_lips;

typedef struct sfs_lips_kernel {
    /* `sides` has 1 for each point that is on the far side and -1 for the rest; NULL takes each
     * point's own. */
    void (*move)(const sfs_lips *lips, double t, const double *sides, sfs_batch *batch);
} sfs_lips_kernel;

SFS_DECLARE_KERNEL(const sfs_lips_kernel, sfs_lips_mover);
