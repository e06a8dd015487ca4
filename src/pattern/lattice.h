/* What the jittered layout inks on average. Frozen, since `coverage` sets a density through it. */
#pragma once

#include "pattern/model.h"

#define SFS_PROFILE_STEPS 1024

/* A function of the distance from a grain's centre, integrated from there once and twice. */
typedef struct sfs_radial {
    double step; /* between the distances */
    double blur; /* how far to each side it is averaged when sampled, in spacings of the grid */
    double once[SFS_PROFILE_STEPS + 2], twice[SFS_PROFILE_STEPS + 2];
} sfs_radial;

/* The mean grain, seen from its centre. Lengths are in px. */
typedef struct sfs_profile {
    double area, perimeter;
    sfs_radial ink;     /* the chance that a point is inked */
    sfs_radial outline; /* its length per unit area */
} sfs_profile;

void sfs_profile_of(const sfs_pattern_params *params, sfs_profile *profile);

/* The mean darkness, to about 1e-3. */
double sfs_lattice_darkness(const sfs_profile *profile, double density, double jitter,
                            double opacity);

/* The mean length of the union's outline per px^2, to about 2% while 1% or more is bare. */
double sfs_lattice_perimeter(const sfs_profile *profile, double density, double jitter);

/* The density at which opaque ink has this mean darkness, between 0 and 1. */
double sfs_lattice_density(const sfs_profile *profile, double jitter, double coverage);
