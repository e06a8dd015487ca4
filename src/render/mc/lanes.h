/* The inner loops of the Monte Carlo engine. */
#pragma once

#include "base/isa.h"
#include "camera/sampler.h"

/* Sample counts are multiples of this. */
#define SFS_MC_BLOCK 64

/* Sixteen xoshiro128+ generators (Blackman and Vigna), each of which draws every sixteenth sample.
 * Their number is the same for every instruction set, and so are the samples. */
#define SFS_MC_STREAMS 16
typedef struct sfs_streams {
    _Alignas(64) uint32_t state[4][SFS_MC_STREAMS];
} sfs_streams;

/* A sieve sorts the samples of a Gaussian PSF among opaque disks in single precision. It knows how
 * wrong it may be, and sets aside every sample that could lie on either side of a rim, or lies
 * beyond its reach. So it changes no result: it only spares most samples the full treatment. */
#define SFS_SIEVE_REACH 4.0  /* sigmas */
#define SFS_SIEVE_ERROR 6e-4 /* of its normal pairs, in sigmas */
#define SFS_SIEVE_TERMS 10
#define SFS_SIEVE_DISKS 512

/* square |q|^2 + x q.x + y q.y + constant: negative inside a disk, and beyond the sieve's `doubt`
 * only where the distance to the rim is. */
typedef struct sfs_rim {
    float square, x, y, constant;
} sfs_rim;

typedef enum sfs_sieve_map {
    SFS_SIEVE_IDENTITY,
    SFS_SIEVE_LINEAR,
    SFS_SIEVE_CUBIC,
} sfs_sieve_map;

typedef struct sfs_sieve {
    /* From a normal pair (a, b) to the point q that the rims take: the coefficients of
     * 1, a, b, a^2, a b, b^2, a^3, a^2 b, a b^2, b^3. The first is 0. */
    sfs_sieve_map map;
    float x[SFS_SIEVE_TERMS], y[SFS_SIEVE_TERMS];
    float doubt;
    size_t count;
    sfs_rim rims[SFS_SIEVE_DISKS];
} sfs_sieve;

typedef struct sfs_lanes_kernel {
    /* Draws `words` words for each of draws->count samples, a multiple of SFS_MC_STREAMS. */
    void (*draw)(sfs_streams *streams, int words, sfs_draws *draws);

    /* Draws up to `count` samples of two words, and returns how many: it stops early if `aside`
     * might overflow. Adds the number that surely lie in ink to *inked. */
    size_t (*sift)(const sfs_sieve *sieve, sfs_streams *streams, size_t count, uint64_t *inked,
                   sfs_draws *aside);

    /* Multiplies by `passed` the light of the points within the disk. */
    void (*shade)(sfs_vec2 centre, double radius, double passed, const double *x, const double *y,
                  size_t count, double *light);

    /* The box round the points that are not NaN. */
    sfs_box (*enclose)(const double *x, const double *y, size_t count);
} sfs_lanes_kernel;

SFS_DECLARE_KERNEL(const sfs_lanes_kernel, sfs_lanes);
