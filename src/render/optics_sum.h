/* The inner loop of a mixture: a weighted sum of the lattice round each pixel. */
#pragma once

#include "base/isa.h"

#include <stddef.h>

/* Values past the end of the lattice that the kernel may read; they must be finite. */
#define SFS_STENCIL_SLACK 8

typedef struct sfs_stencil_row {
    int first, end; /* the weights outside are 0; `end` - `first` is a multiple of 8 */
} sfs_stencil_row;

typedef struct sfs_stencil {
    double *weights; /* `height` rows of `stride` */
    sfs_stencil_row *rows;
    size_t stride;
    int height;
    int advance; /* lattice points from one pixel to the next */
} sfs_stencil;

typedef struct sfs_stencil_kernel {
    /* sums[n] = the sum of weights[j][i] lattice[j][n advance + i] */
    void (*sum)(const sfs_stencil *stencil, const double *lattice, size_t stride, int count,
                double *sums);
} sfs_stencil_kernel;

SFS_DECLARE_KERNEL(const sfs_stencil_kernel, sfs_stencil);
