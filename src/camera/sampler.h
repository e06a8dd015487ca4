/* Draws offsets whose density is the PSF itself, `fill` included. Any thread may use a sampler. */
#pragma once

#include "camera/psf.h"

#include <stddef.h>
#include <stdint.h>

#define SFS_DRAW_BATCH 256 /* offsets */
#define SFS_DRAW_WORDS 6   /* the most random words that one offset takes */

/* Offset i is a function of word[0..][i]. */
typedef struct sfs_draws {
    _Alignas(64) uint32_t word[SFS_DRAW_WORDS][SFS_DRAW_BATCH];
    size_t count;
} sfs_draws;

typedef struct sfs_sampler sfs_sampler;

/* Borrows the PSF, which sfs_psf_check has passed. free() releases a sampler. */
sfs_sampler *sfs_sampler_create(const sfs_psf *psf, sfs_error *err);

/* The words that each offset takes. A Gaussian with no fill takes 2: see sfs_normal_kernel. */
int sfs_sampler_words(const sfs_sampler *sampler);

void sfs_sampler_draw(const sfs_sampler *sampler, const sfs_draws *draws, double *x, double *y);
