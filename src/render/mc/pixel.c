#include "render/mc/pixel.h"

#include "base/random.h"

#include <stdlib.h>

_Static_assert(SFS_DRAW_BATCH <= SFS_BATCH, "a field takes a batch of draws at once");

/* Past this many radians over the reach, the sieve's nodes might miss a wiggle of the map. */
#define MOST_PHASE 4.0

/* The samples of a batch share their moment of the exposure. The batches are strata, at least this
 * many, whose variance is far below that of the samples' own positions. */
enum {
    LEAST_MOMENTS = 32
};

bool sfs_mc_frame_open(sfs_mc_frame *frame, const sfs_take *take, sfs_error *err)
{
    const sfs_scene *scene = take->scene;
    const sfs_pattern_params *ink = sfs_pattern_params_of(scene->pattern);
    sfs_range shutter = sfs_scene_shutter(scene);
    sfs_random random =
        sfs_random_stream(SFS_DOMAIN_MONTE_CARLO, scene->sampling.seed, scene->shot.seed,
                          (uint64_t)scene->shot.frame, (uint64_t)scene->shot.camera);
    *frame = (sfs_mc_frame){
        .scene = scene,
        .reach = sfs_psf_reach(&scene->psf, SFS_SIEVE_REACH + 2 * SFS_SIEVE_ERROR),
        .seed = sfs_random_bits(&random),
        .sifts = scene->psf.kind == SFS_PSF_GAUSSIAN && scene->psf.fill == 0 &&
                 shutter.low == shutter.high && ink->shape == SFS_DISK && ink->opacity == 1,
    };
    frame->sampler = sfs_sampler_create(&scene->psf, err);
    frame->back = frame->sampler ? sfs_field_inverse(take->map, err) : NULL;
    return frame->back != NULL;
}

void sfs_mc_frame_close(sfs_mc_frame *frame)
{
    sfs_field_release(frame->back);
    free(frame->sampler);
}

void sfs_mc_pixel_open(sfs_mc_pixel *pixel, const sfs_mc_frame *frame, const sfs_job *job)
{
    double spread = 2 * sfs_max(frame->reach.x, frame->reach.y);
    *pixel = (sfs_mc_pixel){
        .frame = frame, .job = job, .ink = sfs_ink_open(frame->scene->pattern, spread)};
}

void sfs_mc_pixel_close(sfs_mc_pixel *pixel)
{
    sfs_ink_close(&pixel->ink);
}

static double largest_square(sfs_range range)
{
    return sfs_max(range.low * range.low, range.high * range.high);
}

/* Eq. 17: where the strain's Frobenius norm is at most delta, a sample within B of the pixel shows
 * material within (1 + delta) B of that which the pixel's centre shows. */
static sfs_box within_strain(sfs_mc_pixel *pixel, const sfs_survey *survey)
{
    const sfs_mc_frame *frame = pixel->frame;
    sfs_batch *batch = &pixel->batch;
    batch->count = 1;
    batch->x[0] = pixel->centre.x;
    batch->y[0] = pixel->centre.y;
    frame->back->ops->eval(frame->back, frame->scene->t, NULL, batch);
    double delta = sqrt(largest_square(survey->ux) + largest_square(survey->uy) +
                        largest_square(survey->vx) + largest_square(survey->vy));
    double radius = (1 + delta) * sfs_max(frame->reach.x, frame->reach.y);
    sfs_vec2 material = {batch->x[0] + batch->u[0], batch->y[0] + batch->v[0]};
    return isfinite(material.x + material.y + radius) ? sfs_box_around(material, radius)
                                                      : SFS_WHOLE_PLANE;
}

bool sfs_mc_pixel_move(sfs_mc_pixel *pixel, sfs_vec2 centre, sfs_error *err)
{
    const sfs_mc_frame *frame = pixel->frame;
    sfs_vec2 reach = frame->reach;
    sfs_box seen = {centre.x - reach.x, centre.y - reach.y, centre.x + reach.x, centre.y + reach.y};
    sfs_survey survey;
    frame->back->ops->survey(frame->back, frame->scene->t, seen, &survey);
    pixel->centre = centre;
    pixel->sifted = false;
    if (survey.empty || !survey.defined)
        return sfs_ink_preselect(&pixel->ink, SFS_EMPTY_BOX, err);

    /* Eq. 23, with the displacement bounded round this pixel alone, holds across a jump too. */
    sfs_box box = survey.image;
    if (!survey.edges && !(survey.seams && frame->back->jumps))
        box = sfs_box_clip(box, within_strain(pixel, &survey));
    if (!sfs_ink_preselect(&pixel->ink, box, err))
        return false;
    pixel->sifted = frame->sifts && !survey.edges && !survey.seams &&
                    survey.bandwidth * sfs_max(reach.x, reach.y) <= MOST_PHASE &&
                    !sfs_box_is_empty(pixel->ink.near.box) && sfs_mc_make_sieve(pixel);
    return true;
}

/* Lines 6 and 7 of Algorithm 1 for the draws in hand, which it uses up. Light from the point at
 * -X reaches the pixel, for the PSF is the image of a point. */
static bool add_draws(sfs_mc_pixel *pixel, double t, double *sum, sfs_error *err)
{
    const sfs_mc_frame *frame = pixel->frame;
    sfs_batch *batch = &pixel->batch;
    size_t count = batch->count = pixel->draws.count;
    if (count == 0)
        return true;
    sfs_sampler_draw(frame->sampler, &pixel->draws, batch->x, batch->y);
    pixel->draws.count = 0;
    for (size_t i = 0; i < count; i++) {
        batch->x[i] = pixel->centre.x - batch->x[i];
        batch->y[i] = pixel->centre.y - batch->y[i];
    }
    frame->back->ops->eval(frame->back, t, NULL, batch);
    for (size_t i = 0; i < count; i++) {
        batch->x[i] += batch->u[i];
        batch->y[i] += batch->v[i];
    }
    return sfs_job_alive(pixel->job, err) &&
           sfs_ink_sum(&pixel->ink, batch->x, batch->y, count, sfs_scene_background(frame->scene),
                       sum, err);
}

static bool sum_sifted(sfs_mc_pixel *pixel, sfs_streams *streams, size_t count, double *sum,
                       sfs_error *err)
{
    uint64_t inked = 0;
    pixel->draws.count = 0;
    while (count > 0) {
        count -=
            SFS_PICK_KERNEL(sfs_lanes)->sift(&pixel->sieve, streams, count, &inked, &pixel->draws);
        if (!add_draws(pixel, pixel->frame->scene->t, sum, err))
            return false;
    }
    *sum += (double)inked;
    return true;
}

static bool sum_plainly(sfs_mc_pixel *pixel, sfs_streams *streams, sfs_random *random, size_t count,
                        double *sum, sfs_error *err)
{
    sfs_range shutter = sfs_scene_shutter(pixel->frame->scene);
    double duration = shutter.high - shutter.low;
    size_t most = SFS_DRAW_BATCH;
    while (duration > 0 && most > SFS_MC_STREAMS && most * LEAST_MOMENTS > count)
        most /= 2;
    int words = sfs_sampler_words(pixel->frame->sampler);
    for (size_t done = 0; done < count; done += most) {
        pixel->draws.count = count - done < most ? count - done : most;
        double place = (double)done + sfs_random_uniform(random) * (double)pixel->draws.count;
        SFS_PICK_KERNEL(sfs_lanes)->draw(streams, words, &pixel->draws);
        if (!add_draws(pixel, shutter.low + duration * place / (double)count, sum, err))
            return false;
    }
    return true;
}

bool sfs_mc_pixel_mean(sfs_mc_pixel *pixel, uint64_t stream, size_t count, double *mean,
                       sfs_error *err)
{
    sfs_random random = sfs_random_stream(SFS_DOMAIN_MONTE_CARLO, pixel->frame->seed,
                                          (uint64_t)(int64_t)pixel->centre.x,
                                          (uint64_t)(int64_t)pixel->centre.y, stream);
    sfs_streams streams;
    for (int lane = 0; lane < SFS_MC_STREAMS; lane++)
        for (int i = 0; i < 4; i += 2) {
            uint64_t bits = sfs_random_bits(&random);
            streams.state[i][lane] = (uint32_t)bits;
            streams.state[i + 1][lane] = (uint32_t)(bits >> 32);
        }
    double sum = 0;
    bool ok = pixel->sifted ? sum_sifted(pixel, &streams, count, &sum, err)
                            : sum_plainly(pixel, &streams, &random, count, &sum, err);
    *mean = sum / (double)count;
    return ok;
}
