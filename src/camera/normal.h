/* Random bits to standard normal numbers, by Box and Muller's method. */
#pragma once

#include "base/isa.h"

#include <stddef.h>
#include <stdint.h>

/* No pair is longer than sqrt(-2 ln 2^-33) = 6.77. A true one is, once in 8.6e9. */
typedef struct sfs_normal_kernel {
    /* Each word of `radial` and of `angular` make two independent numbers:
     *
     *     x = +-r cos a,  y = r sin a,  r = sqrt(-2 ln((radial + 1/2) / 2^32)).
     *
     * The top bit of `angular` is the sign, and the rest, as a signed number n of 31 bits, gives
     * a = pi (n + 1/2) / 2^31. Good to 1e-12, and the same on every machine. */
    void (*pairs)(const uint32_t *radial, const uint32_t *angular, size_t count, double *x,
                  double *y);

    /* Philox4x32-10 of the counters (c0 + i, c1, c2, c3): the first two words of each. */
    void (*words)(const uint32_t key[2], const uint32_t counter[4], size_t count, uint32_t *first,
                  uint32_t *second);
} sfs_normal_kernel;

SFS_DECLARE_KERNEL(const sfs_normal_kernel, sfs_normal);
