/* Candidate grains in batches, and the vector kernel that finishes them. */
#pragma once

#include "base/geom.h"
#include "base/isa.h"

#include <stddef.h>

#define SFS_CANDIDATES 256

typedef struct sfs_candidates {
    _Alignas(64) double x[SFS_CANDIDATES];
    double y[SFS_CANDIDATES], radius[SFS_CANDIDATES], angle[SFS_CANDIDATES];
    int kept[SFS_CANDIDATES];
    size_t count;
} sfs_candidates;

typedef struct sfs_candidate_kernel {
    /* Turns the radii from uniform draws into exponential ones, exactly as sfs_law_draw does. */
    void (*exponential)(sfs_candidates *batch, double mean);

    /* Keeps those with a radius below `limit` that come within `reach` radii of the box. */
    void (*choose)(sfs_candidates *batch, double limit, double reach, sfs_box box);
} sfs_candidate_kernel;

SFS_DECLARE_KERNEL(const sfs_candidate_kernel, sfs_candidate);
