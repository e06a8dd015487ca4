#include "render/optics_sum.h"

#include "base/simd.h"

enum {
    TOGETHER = 8
}; /* pixels that share each load of weights, and hide the adder's latency */

static inline void sum_pixels(const sfs_stencil *stencil, const double *lattice, size_t stride,
                              int count, double *sums)
{
    vdouble partial[TOGETHER] = {0};
    for (int j = 0; j < stencil->height; j++) {
        const double *weights = stencil->weights + (size_t)j * stencil->stride;
        const double *row = lattice + (size_t)j * stride;
        for (int i = stencil->rows[j].first; i < stencil->rows[j].end; i += SFS_LANES)
            for (int n = 0; n < count; n++)
                partial[n] += vload(weights + i) * vload(row + n * stencil->advance + i);
    }
    for (int n = 0; n < count; n++) {
        sums[n] = 0;
        for (int lane = 0; lane < SFS_LANES; lane++)
            sums[n] += partial[n][lane];
    }
}

static void sum(const sfs_stencil *stencil, const double *lattice, size_t stride, int count,
                double *sums)
{
    int n = 0;
    for (; n + TOGETHER <= count; n += TOGETHER)
        sum_pixels(stencil, lattice + n * stencil->advance, stride, TOGETHER, sums + n);
    for (; n < count; n++)
        sum_pixels(stencil, lattice + n * stencil->advance, stride, 1, sums + n);
}

const sfs_stencil_kernel SFS_KERNEL(sfs_stencil) = {sum};
