/* Prints the processor time that drawing and tracing take per grain, in the engine's chunks. */
#include "pattern/boundary.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define CHUNK 64.0
#define TRIALS 5

static bool draw(const sfs_pattern *pattern, sfs_vec2 origin, sfs_error *err)
{
    sfs_grains grains = {0};
    sfs_box box = {origin.x, origin.y, origin.x + CHUNK, origin.y + CHUNK};
    bool ok = sfs_pattern_grains(pattern, box, &grains, err);
    free(grains.items);
    return ok;
}

static bool trace(const sfs_pattern *pattern, sfs_vec2 origin, sfs_error *err)
{
    sfs_boundary *boundary = sfs_boundary_build(pattern, origin, CHUNK / 4, 4, err);
    bool ok = boundary != NULL;
    sfs_boundary_free(boundary);
    return ok;
}

/* Nanoseconds per grain, the best of a few trials; NaN after a failure. */
static double cost(const sfs_pattern *pattern,
                   bool (*work)(const sfs_pattern *, sfs_vec2, sfs_error *), sfs_error *err)
{
    double per_chunk = sfs_pattern_params_of(pattern)->density * CHUNK * CHUNK, best = INFINITY;
    int chunks = (int)ceil(5e4 / per_chunk);
    for (int trial = 0; trial < TRIALS; trial++) {
        clock_t start = clock();
        for (int k = 0; k < chunks; k++)
            if (!work(pattern, (sfs_vec2){M_SQRT2 + CHUNK * k, M_E + CHUNK * trial}, err))
                return NAN;
        best = fmin(best, (double)(clock() - start) / CLOCKS_PER_SEC);
    }
    return 1e9 * best / (chunks * per_chunk);
}

int main(void)
{
    const struct {
        const char *name;
        sfs_pattern_params params;
    } cases[] = {
        {"dic-challenge", {.radius = 0.5, .density = 5. / 9, .opacity = 1}},
        {"radius=2", {.radius = 2, .opacity = 1}},
        {"opacity=0.5", {.radius = 1, .opacity = 0.5}},
        {"shape=ellipse", {.radius = 1, .shape = SFS_ELLIPSE, .aspect = 2, .opacity = 1}},
        {"shape=polygon", {.radius = 1, .shape = SFS_POLYGON, .sides = 6, .opacity = 1}},
    };
    for (size_t k = 0; k < SFS_COUNT(cases); k++) {
        sfs_pattern_params params = cases[k].params;
        if (params.density == 0)
            params.density = sfs_density_for_coverage(&params, 0.5);
        sfs_error err;
        sfs_pattern *pattern = sfs_pattern_random(&params, &err);
        double drawing = pattern ? cost(pattern, draw, &err) : NAN;
        double all = pattern ? cost(pattern, trace, &err) : NAN;
        sfs_pattern_free(pattern);
        if (isnan(drawing + all)) {
            fprintf(stderr, "%s: %s\n", cases[k].name, err.text);
            return 1;
        }
        printf("%s %.1f %.1f\n", cases[k].name, drawing, all);
    }
    return 0;
}
