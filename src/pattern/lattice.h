/* What the jittered layout inks on average. Frozen, since `coverage` sets a density through it. */
#pragma once

#include "pattern/model.h"

#define SFS_PROFILE_STEPS 1024

/* The mean grain, seen from its centre. Lengths are in px. */
typedef struct sfs_profile {
    double area, perimeter;
    double step; /* between the distances of the tables */
    /* Integrals, from the centre to each distance, of the chance that a point there is inked and
     * of the length of outline per unit area there. */
    double ink[SFS_PROFILE_STEPS + 2], outline[SFS_PROFILE_STEPS + 2];
} sfs_profile;

void sfs_profile_of(const sfs_pattern_params *params, sfs_profile *profile);

/* The mean darkness, to about 1e-3. */
double sfs_lattice_darkness(const sfs_profile *profile, double density, double jitter,
                            double opacity);

/* The mean length of the union's outline per px^2, to about 1%. */
double sfs_lattice_perimeter(const sfs_profile *profile, double density, double jitter);

/* The density at which opaque ink has this mean darkness, between 0 and 1. */
double sfs_lattice_density(const sfs_profile *profile, double jitter, double coverage);
