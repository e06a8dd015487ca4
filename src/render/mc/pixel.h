/* The samples of one pixel at a time: Eq. 12 of the paper. */
#pragma once

#include "base/pool.h"
#include "render/mc/ink.h"
#include "render/mc/lanes.h"
#include "render/scene.h"

/* The most samples in one part. */
#define SFS_MC_PART ((size_t)1 << 20)

/* What all the pixels of a frame share. Any thread may use it. */
typedef struct sfs_mc_frame {
    const sfs_scene *scene;
    sfs_field *back; /* the paper's phi: from the image to the undeformed plane */
    sfs_sampler *sampler;
    sfs_vec2 reach; /* the paper's B, px: all but a few samples in 10,000 fall within it */
    uint64_t seed;
    bool sifts; /* the PSF and the ink suit a sieve */
} sfs_mc_frame;

/* Close it after a failure too. */
bool sfs_mc_frame_open(sfs_mc_frame *frame, const sfs_take *take, sfs_error *err);
void sfs_mc_frame_close(sfs_mc_frame *frame);

/* One thread's work in hand. */
typedef struct sfs_mc_pixel {
    const sfs_mc_frame *frame;
    const sfs_job *job;
    sfs_vec2 centre;
    sfs_ink ink;
    bool sifted; /* `sieve` is set */
    sfs_sieve sieve;
    sfs_draws draws;
    sfs_batch batch;
} sfs_mc_pixel;

void sfs_mc_pixel_open(sfs_mc_pixel *pixel, const sfs_mc_frame *frame, const sfs_job *job);
void sfs_mc_pixel_close(sfs_mc_pixel *pixel);

/* Goes to the pixel at whole coordinates, and pre-selects its grains. */
bool sfs_mc_pixel_move(sfs_mc_pixel *pixel, sfs_vec2 centre, sfs_error *err);

/* The mean darkness of the first `count` samples of one of the pixel's independent streams.
 * `count` is a multiple of SFS_MC_BLOCK, up to SFS_MC_PART. */
bool sfs_mc_pixel_mean(sfs_mc_pixel *pixel, uint64_t stream, size_t count, double *mean,
                       sfs_error *err);

/* Sets up the sieve for a pixel round which the map is analytic; false if it would not pay. */
bool sfs_mc_make_sieve(sfs_mc_pixel *pixel);
