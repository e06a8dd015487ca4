/* Algorithm 1 of Sur, Blaysat and Grediac. A pilot sample estimates each pixel's variance s^2, and
 *
 *     N = 2 (contrast 2^b)^2 s^2 / (pi alpha^2)                                        (Eq. 16)
 *
 * fresh samples give its value. Departures from the paper:
 * - The pilot has 512 samples, not 500, and N is never less.
 * - s^2 is never taken below 1/512, the least that the pilot can tell from 0. Otherwise a pixel
 * with one sample of ink in a thousand would often get 512 samples, and be 50 levels off at 16
 * bits.
 * - No sample is cut off at the bound B of the pre-selection: see sfs_ink_sum.
 *
 * A pixel that might need more than SFS_MC_PART samples is split into equal parts, each with its
 * own stream and task. Their means are added as integers, so the order does not matter. */
#include "render/mc.h"

#include "render/mc/pixel.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

enum {
    PILOT = 512,
    MOST_PARTS_IN_TASK = 64,
    PROBES = 48,           /* pixels that an estimate looks at */
    PROBE_SAMPLES = 16384, /* and times at each */
};

#define TASK_SECONDS 0.005 /* were all its pixels the costliest */

#define ONE 0x1p62 /* in the sums of parts */

typedef struct sampling {
    sfs_mc_frame frame;
    sfs_job *job;
    sfs_region region;
    const sfs_vec2 *pixels; /* in place of the region */
    size_t count;           /* of pixels */
    size_t parts;           /* of each pixel */
    size_t parts_in_task;
    _Atomic uint64_t *sums; /* of each pixel, if it has several parts */
    _Atomic uint64_t samples;
    sfs_sink sink;
} sampling;

static double sample_size(const sfs_scene *scene, double mean)
{
    double swing = sfs_sensor_swing(&scene->sensor, scene->t), alpha = scene->sampling.alpha;
    double variance = sfs_max(mean * (1 - mean), 1.0 / PILOT);
    return sfs_max(2 * swing * swing * variance / (M_PI * alpha * alpha), PILOT);
}

static size_t parts_of(const sfs_scene *scene)
{
    return (size_t)ceil(sample_size(scene, 0.5) / SFS_MC_PART);
}

/* Goes to a pixel, and finds how many samples each of its parts takes. */
static bool run_pilot(sfs_mc_pixel *pixel, sfs_vec2 centre, size_t *each, sfs_error *err)
{
    const sfs_scene *scene = pixel->frame->scene;
    double mean;
    if (!sfs_mc_pixel_move(pixel, centre, err) || !sfs_mc_pixel_mean(pixel, 0, PILOT, &mean, err))
        return false;
    double blocks = ceil(sample_size(scene, mean) / (double)parts_of(scene) / SFS_MC_BLOCK);
    *each = (size_t)blocks * SFS_MC_BLOCK;
    return true;
}

static sfs_vec2 centre_of(const sampling *s, size_t index)
{
    if (s->pixels)
        return s->pixels[index];
    size_t column = index % (size_t)s->region.width, row = index / (size_t)s->region.width;
    return (sfs_vec2){s->region.x + (double)column, s->region.y + (double)row};
}

static void put(const sampling *s, size_t index, double value)
{
    size_t width = (size_t)s->region.width;
    sfs_tile tile = {(int)(index % width), (int)(index / width), 1, 1, 1, &value};
    s->sink.put(s->sink.context, &tile);
}

static bool sample_parts(sampling *s, sfs_mc_pixel *pixel, size_t first, size_t end, sfs_error *err)
{
    size_t each = 0;
    for (size_t at = first; at < end; at++) {
        size_t index = at / s->parts, part = at % s->parts;
        double mean;
        if ((at == first || part == 0) && !run_pilot(pixel, centre_of(s, index), &each, err))
            return false;
        if (!sfs_mc_pixel_mean(pixel, 1 + part, each, &mean, err))
            return false;
        atomic_fetch_add(&s->samples, each);
        if (s->sums)
            atomic_fetch_add(&s->sums[index], (uint64_t)(mean * ONE / (double)s->parts));
        else
            put(s, index, mean);
    }
    return true;
}

static bool run_task(void *context, size_t index, sfs_error *err)
{
    sampling *s = context;
    size_t first = index * s->parts_in_task, end = first + s->parts_in_task;
    sfs_mc_pixel pixel;
    sfs_mc_pixel_open(&pixel, &s->frame, s->job);
    bool ok =
        sample_parts(s, &pixel, first, end < s->count * s->parts ? end : s->count * s->parts, err);
    sfs_mc_pixel_close(&pixel);
    return ok;
}

/* The cost only sizes the tasks. */
static bool run(sampling *s, const sfs_take *take, sfs_mc_cost cost, sfs_error *err)
{
    s->parts = parts_of(take->scene);
    double longest = sample_size(take->scene, 0.5) / (double)s->parts * cost.seconds / cost.samples;
    s->parts_in_task = (size_t)sfs_min(sfs_max(TASK_SECONDS / longest, 1), MOST_PARTS_IN_TASK);
    size_t tasks = (s->count * s->parts + s->parts_in_task - 1) / s->parts_in_task;
    bool ok = sfs_mc_frame_open(&s->frame, take, err) &&
              (s->parts == 1 || (s->sums = sfs_alloc(s->count, sizeof *s->sums, err))) &&
              sfs_parallel(s->job, tasks, run_task, s, err);
    for (size_t i = 0; ok && s->sums && i < s->count; i++)
        put(s, i, sfs_min((double)s->sums[i] / ONE, 1));
    free((void *)s->sums);
    sfs_mc_frame_close(&s->frame);
    return ok;
}

/* Of this thread alone, so that a busy machine does not swell an estimate. */
static double processor_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Adds the cost of one pixel. */
static bool probe(sfs_mc_pixel *pixel, sfs_vec2 centre, sfs_mc_cost *cost, sfs_error *err)
{
    size_t each;
    double mean;
    if (!run_pilot(pixel, centre, &each, err))
        return false;
    double samples = (double)each * (double)parts_of(pixel->frame->scene);
    size_t timed = pixel->sifted ? PROBE_SAMPLES : PROBE_SAMPLES / 16;
    double start = processor_seconds();
    if (!sfs_mc_pixel_mean(pixel, 1, timed, &mean, err))
        return false;
    cost->samples += samples;
    cost->seconds += (processor_seconds() - start) * (samples + PILOT) / (double)timed;
    return true;
}

bool sfs_mc_estimate(const sfs_take *take, sfs_mc_cost *cost, sfs_error *err)
{
    sfs_region region = take->region;
    sfs_job job = {0};
    sfs_mc_frame frame;
    sfs_mc_pixel pixel;
    bool ok = sfs_mc_frame_open(&frame, take, err);
    sfs_mc_pixel_open(&pixel, &frame, &job);
    *cost = (sfs_mc_cost){0, 0};
    for (int i = 0; ok && i < PROBES; i++) {
        /* Steps of the golden ratio spread the probes evenly. */
        double across = (i + 0.5) / PROBES, down = fmod(0.5 + i * 0.6180339887498949, 1);
        sfs_vec2 centre = {region.x + floor(across * region.width),
                           region.y + floor(down * region.height)};
        ok = probe(&pixel, centre, cost, err);
    }
    double scale = (double)region.width * region.height / PROBES;
    *cost = (sfs_mc_cost){cost->samples * scale, cost->seconds * scale};
    sfs_mc_pixel_close(&pixel);
    sfs_mc_frame_close(&frame);
    return ok;
}

typedef struct duration {
    char text[48];
} duration;

static duration in_words(double seconds)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"year", 31557600}, {"day", 86400}, {"hour", 3600}, {"minute", 60}, {"second", 1}};
    size_t u = 0;
    while (u + 1 < SFS_COUNT(units) && seconds < 3 * units[u].seconds)
        u++;
    double count = sfs_max(round(seconds / units[u].seconds), 1);
    duration words;
    snprintf(words.text, sizeof words.text, "%.0f %s%s", count, units[u].name,
             count > 1 ? "s" : "");
    return words;
}

static bool admit(const sfs_take *take, int threads, sfs_mc_cost *cost, sfs_error *err)
{
    const sfs_scene *scene = take->scene;
    double limit = scene->sampling.time_limit;
    long processors = sysconf(_SC_NPROCESSORS_ONLN);
    if (processors > 0 && threads > processors)
        threads = (int)processors;
    if (!sfs_take_check(take, err) || !sfs_mc_estimate(take, cost, err))
        return false;
    if (limit <= 0 || cost->seconds / threads <= limit)
        return true;
    return sfs_fail(err, EINVAL,
                    "Monte Carlo would take an estimated %s (%.0e samples, %d thread%s), over the "
                    "limit of %s; %slower bits or size, raise alpha, or raise mc_time_limit in the "
                    "configuration",
                    in_words(cost->seconds / threads).text, cost->samples, threads,
                    threads == 1 ? "" : "s", in_words(limit).text,
                    scene->deformation->jumps ? "" : "set engine=exact, ");
}

bool sfs_mc_check(const sfs_take *take, int threads, sfs_error *err)
{
    sfs_mc_cost cost;
    return admit(take, threads, &cost, err);
}

size_t sfs_mc_memory(const sfs_scene *scene)
{
    size_t pixels = (size_t)scene->width * (size_t)scene->height;
    return parts_of(scene) > 1 ? pixels * sizeof(uint64_t) : 0;
}

bool sfs_mc_render(const sfs_take *take, sfs_job *job, sfs_sink sink, sfs_error *err)
{
    sampling s = {.job = job, .region = take->region, .sink = sink};
    s.count = (size_t)s.region.width * (size_t)s.region.height;
    sfs_mc_cost cost;
    return admit(take, sfs_pool_threads(job->pool), &cost, err) && run(&s, take, cost, err);
}

static void store_value(void *context, const sfs_tile *tile)
{
    ((double *)context)[tile->y] = tile->values[0];
}

bool sfs_mc_at(const sfs_take *take, const sfs_vec2 *pixels, size_t count, double *values,
               uint64_t *samples, sfs_job *job, sfs_error *err)
{
    sampling s = {.job = job, .pixels = pixels, .count = count, .sink = {store_value, values}};
    s.region.width = 1;
    sfs_mc_cost cost;
    bool ok = sfs_mc_estimate(take, &cost, err) && run(&s, take, cost, err);
    *samples += s.samples;
    return ok;
}
