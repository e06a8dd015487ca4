/* The sensor's inner loops. Pixels need no alignment. */
#pragma once

#include "base/isa.h"

#include <stddef.h>

/* value -> base + slope value */
typedef struct sfs_response {
    double base, slope;
} sfs_response;

typedef struct sfs_levels_kernel {
    void (*respond)(double *values, size_t count, sfs_response response);

    /* Responds, rounds halves up, clamps to `bits` and shifts left, into 1 or 2 bytes each. */
    void (*quantise)(const double *values, size_t count, sfs_response response, int bits, int shift,
                     void *pixels);
} sfs_levels_kernel;

SFS_DECLARE_KERNEL(const sfs_levels_kernel, sfs_levels);
