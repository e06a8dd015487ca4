/* The Monte Carlo engine: the paper's Algorithm 1. A value depends on the scene and the pixel
 * alone, never on the region, the number of threads or the kernel. */
#pragma once

#include "render/exact.h"
#include "render/scene.h"

typedef struct sfs_mc_cost {
    double samples, seconds; /* of one thread */
} sfs_mc_cost;

/* From the pilot samples of a few pixels of the region, in milliseconds. */
bool sfs_mc_estimate(const sfs_take *take, sfs_mc_cost *cost, sfs_error *err);

/* Refuses (EINVAL) a map that folds, and a render that would pass the scene's time limit. */
bool sfs_mc_check(const sfs_take *take, int threads, sfs_error *err);

/* Bytes that a render of the whole frame holds. */
size_t sfs_mc_memory(const sfs_scene *scene);

/* Checks, then puts the region's coverage, in tiles that count from its corner. */
bool sfs_mc_render(const sfs_take *take, sfs_job *job, sfs_sink sink, sfs_error *err);

/* The coverage at some pixels of the region, unchecked. Adds the number
 * of samples drawn, pilots apart, to *samples. */
bool sfs_mc_at(const sfs_take *take, const sfs_vec2 *pixels, size_t count, double *values,
               uint64_t *samples, sfs_job *job, sfs_error *err);
