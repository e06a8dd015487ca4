/* Random streams on Philox4x64-10 (Random123). A stream is named by a domain, a seed and three
 * indices, so any part of a pattern or an image can be drawn alone, on any thread.
 *
 * Every draw is the same, bit for bit, on every machine and in every release: only + - * / and
 * sqrt decide it. Arithmetic on a draw must keep to those and to sfs_fixed_*, outside kernels. */
#pragma once

#include <stdint.h>

/* Streams of different domains are independent. The numbers are frozen. */
typedef enum sfs_domain {
    SFS_DOMAIN_GRAINS = 1,
    SFS_DOMAIN_NOISE = 2,
    SFS_DOMAIN_MONTE_CARLO = 3,
    SFS_DOMAIN_FIELD = 4,
    SFS_DOMAIN_ORIENTATION = 5,
    SFS_DOMAIN_LATTICE = 6,
    SFS_DOMAIN_TEST = 255,
} sfs_domain;

/* A plain value: a copy repeats the draws. */
typedef struct sfs_random {
    uint64_t key[2], counter[4], block[4];
    unsigned left; /* words of `block` not yet given out */
    double spare;  /* the second of a pair of normal draws, or 0 */
} sfs_random;

static inline sfs_random sfs_random_stream(sfs_domain domain, uint64_t seed, uint64_t i, uint64_t j,
                                           uint64_t k)
{
    return (sfs_random){.key = {seed, domain}, .counter = {0, i, j, k}};
}

/* Makes the next block, for sfs_random_bits. */
void sfs_random_refill(sfs_random *random);

static inline uint64_t sfs_random_bits(sfs_random *random)
{
    if (random->left == 0)
        sfs_random_refill(random);
    return random->block[4 - random->left--];
}

/* Between 0 and 1, never either: the middle of one of 2^52 equal steps. */
static inline double sfs_random_uniform(sfs_random *random)
{
    return (double)(int64_t)(sfs_random_bits(random) >> 11 | 1) * 0x1p-53;
}

/* Mean 0, variance 1. */
double sfs_random_normal(sfs_random *random);

/* A whole number from the Poisson law itself, for any mean up to 1e12. 0 unless mean > 0. */
double sfs_random_poisson(sfs_random *random, double mean);

/* The same draws, with the work that depends on the mean alone done once. */
typedef struct sfs_poisson {
    double mean, none;
} sfs_poisson;

sfs_poisson sfs_poisson_of(double mean);
double sfs_random_count(sfs_random *random, sfs_poisson law);

/* Frozen stand-ins for libm, whose last bits vary with the processor and the version. They are
 * good to a few units in the last place. */
double sfs_fixed_log(double x); /* x > 0, finite */
double sfs_fixed_exp(double x);
double sfs_fixed_log_factorial(double k); /* k whole, >= 0 */
