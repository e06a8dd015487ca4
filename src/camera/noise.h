/* Sensor noise (the paper's section 3.5). All in grey levels. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef enum sfs_noise_kind {
    SFS_NOISE_NONE,
    SFS_NOISE_GAUSSIAN, /* of variance sd^2 */
    SFS_NOISE_SIGNAL,   /* Eq. 28: Gaussian, of variance gain (level - offset) + read_noise^2 */
    SFS_NOISE_POISSON,  /* Eq. 26, with (level - offset) / gain electrons expected */
} sfs_noise_kind;

typedef struct sfs_noise {
    sfs_noise_kind kind;
    double sd;
    double gain, read_noise, offset;
    uint64_t seed;
} sfs_noise;

/* Names one photograph. Shots that differ in any member have independent noise. */
typedef struct sfs_shot {
    uint64_t seed; /* the set's */
    int frame;
    int camera; /* 0, or 1 for the second of a stereo pair */
} sfs_shot;

/* At a noise-free level, before rounding. */
double sfs_noise_variance(const sfs_noise *noise, double level);

/* Adds noise to the levels of `count` pixels of row y, from column x on. A pixel's draw depends on
 * the seed, the shot and its place alone, and is the same on every machine. */
void sfs_noise_add(const sfs_noise *noise, sfs_shot shot, int x, int y, size_t count,
                   double *levels);
