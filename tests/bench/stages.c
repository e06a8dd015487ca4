/* Usage: stages SET DEFORMATION [ROUNDS]
 * Times the stages of one frame on one thread, with the kernels that SPECKLEFS_ISA names, and
 * prints them as JSON for bench_speed.py. Each time is the least of the rounds, in seconds of CPU.
 *
 * No stage is instrumented. The boundary is a first render less a second; the filter is a render of
 * no ink; the sensor is a whole frame less its coverage; the nodes are what remains. */
#include "base/isa.h"
#include "render/exact/axis.h"
#include "render/frame.h"
#include "spec/spec.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static sfs_error err;

static void must(bool ok)
{
    if (!ok) {
        fprintf(stderr, "stages: %s\n", err.text);
        exit(1);
    }
}

/* Lowers `least` to the CPU time since the last call, if that is less. */
static void lap(double *least)
{
    static double last;
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    double seconds = (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
    if (least)
        *least = fmin(*least, seconds - last);
    last = seconds;
}

/* Multiply-adds a second, from twelve independent chains of `lanes` doubles. */
#define DEFINE_PEAK(name, lanes, attributes)                                                       \
    attributes static double name(void)                                                            \
    {                                                                                              \
        typedef double vector __attribute__((vector_size((lanes)*8)));                             \
        enum {                                                                                     \
            CHAINS = 12,                                                                           \
            STEPS = 2000000                                                                        \
        };                                                                                         \
        static volatile double seed = 0.5;                                                         \
        double least = INFINITY;                                                                   \
        for (int round = 0; round < 5; round++) {                                                  \
            vector factor = (vector){0} + seed, sums[CHAINS];                                      \
            for (int k = 0; k < CHAINS; k++)                                                       \
                sums[k] = factor + (double)k;                                                      \
            lap(NULL);                                                                             \
            for (int step = 0; step < STEPS; step++)                                               \
                _Pragma("GCC unroll 12") for (int k = 0; k < CHAINS; k++) sums[k] =                \
                    sums[k] * factor + factor;                                                     \
            lap(&least);                                                                           \
            for (int k = 0; k < CHAINS; k++)                                                       \
                seed = sums[k][0] / 2;                                                             \
        }                                                                                          \
        return (double)(lanes)*CHAINS * STEPS / least;                                             \
    }

DEFINE_PEAK(peak_portable, 2, )
#if defined(__x86_64__) && !defined(__clang__)
DEFINE_PEAK(peak_avx2, 4, __attribute__((target("avx2,fma"), optimize("fp-contract=fast"))))
DEFINE_PEAK(peak_avx512, 8, __attribute__((target("avx512f"), optimize("fp-contract=fast"))))
#else
#define peak_avx2 peak_portable
#define peak_avx512 peak_portable
#endif

/* The multiply-adds that the method calls for, leaving out the map's and those of idle lanes: for
 * a node, its place on the arc, its two sets of weights and their outer product. */
static double multiply_adds(const sfs_view *view, double nodes)
{
    sfs_axis *x = sfs_axis_create(false, view->sigma_x, view->aperture, &err);
    sfs_axis *y = sfs_axis_create(true, view->sigma_y, view->aperture, &err);
    must(x && y);
    double per_node = 32 + 2 * SFS_SPREAD * (SFS_SPREAD_TERMS - 1) + SFS_SPREAD * SFS_SPREAD;
    double per_pixel = x->cells_per_sample * y->taps + x->taps;
    sfs_axis_free(x);
    sfs_axis_free(y);
    return nodes * per_node + per_pixel * view->width * view->height;
}

static void discard(void *context, const sfs_tile *tile)
{
    (void)context, (void)tile;
}

static void time_stages(const sfs_scene *scene, long rounds)
{
    sfs_specimen inked = {scene->pattern, scene->deformation, 0}, bare = inked;
    sfs_pattern *no_ink = sfs_pattern_given(&(sfs_grain){0}, 1, 1, &err);
    void *pixels = sfs_alloc((size_t)scene->width * (size_t)scene->height, 2, &err);
    must(no_ink && pixels);
    bare.pattern = no_ink;
    sfs_view view = {.step = 1,
                     .width = scene->width,
                     .height = scene->height,
                     .sigma_x = scene->psf.sigma_x,
                     .sigma_y = scene->psf.sigma_y,
                     .aperture = sqrt(scene->psf.fill),
                     .t = scene->t};
    sfs_job job = {0};
    sfs_sink sink = {discard, NULL};
    double first = INFINITY, again = INFINITY, empty = INFINITY, whole = INFINITY, nodes = 0;
    for (long round = 0; round < rounds; round++) {
        sfs_engine *engine = sfs_engine_create(256 << 20, &err);
        must(engine && sfs_exact_render(engine, &bare, &view, &job, sink, &err));
        lap(NULL);
        must(sfs_exact_render(engine, &bare, &view, &job, sink, &err));
        lap(&empty);
        must(sfs_exact_render(engine, &inked, &view, &job, sink, &err));
        lap(&first);
        nodes = (double)sfs_engine_nodes(engine);
        must(sfs_exact_render(engine, &inked, &view, &job, sink, &err));
        lap(&again);
        must(sfs_frame_render(engine, scene, SFS_LEVELS, pixels, (size_t)scene->width * 2, &job,
                              &err));
        lap(&whole);
        sfs_engine_free(engine);
    }
    double (*const peaks[])(void) = {peak_portable, peak_avx2, peak_avx512};
    printf(
        "{\"boundary\": %g, \"nodes\": %g, \"filter\": %g, \"sensor\": %g, \"node_count\": %.0f, "
        "\"share_of_peak\": %g}\n",
        first - again, again - empty, empty, fmax(whole - again, 0), nodes,
        multiply_adds(&view, nodes) / again / peaks[sfs_isa_current()]());
    free(pixels);
    sfs_pattern_free(no_ink);
}

int main(int argc, char **argv)
{
    must(argc >= 3 || sfs_fail(&err, EINVAL, "usage: stages SET DEFORMATION [ROUNDS]"));
    must(sfs_isa_choose(getenv("SPECKLEFS_ISA"), &err));
    sfs_config *config = sfs_config_load(NULL, &err);
    must(config);
    const sfs_set *set = sfs_set_resolve(config, argv[1], &err);
    must(set);
    const sfs_deformation *deformation = sfs_deformation_resolve(set, argv[2], &err);
    must(deformation);
    sfs_scene scene;
    sfs_deformation_scene(deformation, deformation->frames, 0, &scene);
    time_stages(&scene, argc > 3 ? strtol(argv[3], NULL, 10) : 3);
    sfs_deformation_release(deformation);
    sfs_set_release(set);
    sfs_config_release(config);
    return 0;
}
