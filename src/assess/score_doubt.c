/* Tries other readings of a result: other signs, axes and frames. Each is judged on a sample, by
 * the error that four points in five stay within, so that outliers have no say. */
#include "assess/score_points.h"

#include <stdlib.h>

enum {
    SAMPLE = 2000,
};

#define FAR_BETTER 3.0 /* times smaller */
#define ROUNDING 1e-5  /* px: errors below this say nothing */

typedef struct mistake {
    sfs_axes change;
    const char *phrase;
} mistake;

/* The likelier and simpler first: a later one must fit twice as well to displace an earlier. */
static const mistake mistakes[] = {
    {{.flip_v = true}, "with the sign of v flipped (see --v-up and --y-up)"},
    {{.flip_u = true}, "with the sign of u flipped"},
    {{.flip_u = true, .flip_v = true},
     "with the signs of u and v flipped: were the images given in reverse (see --inverse)?"},
    {{.swap_uv = true}, "with u and v swapped (see --columns)"},
    {{.flip_y = true, .flip_v = true}, "with y and the sign of v flipped (see --y-up)"},
    {{.flip_y = true}, "with y flipped, but not v (see --y-up and --v-down)"},
    {{.swap_xy = true, .swap_uv = true}, "with x and y swapped, and u and v (see --columns)"},
    {{.swap_xy = true}, "with x and y swapped (see --columns)"},
    {{.swap_uv = true, .flip_u = true}, "with u and v swapped, and the new u flipped"},
    {{.swap_uv = true, .flip_v = true}, "with u and v swapped, and the new v flipped"},
    {{.swap_uv = true, .flip_u = true, .flip_v = true}, "with u and v swapped, and both flipped"},
    {{.one_based = true}, "with x and y moved by one pixel (see --one-based)"},
};

static sfs_axes changed(sfs_axes a, sfs_axes by)
{
    return (sfs_axes){a.swap_xy != by.swap_xy, a.one_based != by.one_based, a.flip_y != by.flip_y,
                      a.swap_uv != by.swap_uv, a.flip_u != by.flip_u,       a.flip_v != by.flip_v};
}

static int by_error(const void *a, const void *b)
{
    double p = sfs_length(((const sfs_compared_point *)a)->error);
    double q = sfs_length(((const sfs_compared_point *)b)->error);
    return (p > q) - (p < q);
}

typedef struct fit {
    double error; /* infinite if there are no points */
    size_t points;
} fit;

static bool judge(const sfs_result *result, const sfs_reading *reading, fit *found, sfs_error *err)
{
    /* A stride that divided the length of a grid's rows would see one column alone. */
    static const size_t primes[] = {1, 3, 7, 23, 61, 211, 601, 2003, 6007, 20011};
    size_t k = 0;
    while (k + 1 < SFS_COUNT(primes) && result->count / primes[k + 1] >= SAMPLE)
        k++;
    sfs_comparison sample;
    *found = (fit){INFINITY, 0};
    if (!sfs_compare(result, primes[k], reading, &sample, err))
        return err->code == EINVAL; /* another frame may fold, and is then no candidate */
    size_t count = sample.errors.points;
    qsort(sample.points, count, sizeof *sample.points, by_error);
    if (count)
        *found = (fit){sfs_max(sfs_length(sample.points[count * 4 / 5].error), ROUNDING), count};
    free(sample.points);
    return true;
}

static bool beats(fit candidate, fit given, double bar)
{
    return candidate.error < bar && 2 * candidate.points >= given.points;
}

bool sfs_settle_v(const sfs_result *result, sfs_reading *reading, sfs_error *err)
{
    sfs_reading other = *reading;
    other.axes.flip_v = !other.axes.flip_v;
    fit given, flipped;
    if (!judge(result, reading, &given, err) || !judge(result, &other, &flipped, err))
        return false;
    if (flipped.error < given.error / 1.5) /* no tool is judged by this: one of two is right */
        *reading = other;
    return true;
}

bool sfs_doubt_reading(const sfs_result *result, const sfs_reading *reading, int named_frame,
                       sfs_buffer *doubt, sfs_error *err)
{
    const int frames[] = {named_frame, named_frame - 1, reading->frame - 1, reading->frame + 1};
    fit given, found;
    if (!judge(result, reading, &given, err))
        return false;
    double bar = given.error / FAR_BETTER;
    for (size_t k = 0; k < SFS_COUNT(mistakes) + SFS_COUNT(frames); k++) {
        sfs_reading other = *reading;
        if (k < SFS_COUNT(mistakes))
            other.axes = changed(other.axes, mistakes[k].change);
        else
            other.frame = frames[k - SFS_COUNT(mistakes)];
        if (other.frame < 0 || other.frame > reading->deformation->frames)
            continue;
        if (!judge(result, &other, &found, err))
            return false;
        if (!beats(found, given, bar))
            continue;
        bar = found.error / 2;
        sfs_buffer_truncate(doubt, 0);
        sfs_buffer_printf(doubt, "would fit far better, to %.2g px", found.error);
        if (given.points)
            sfs_buffer_printf(doubt, " and not %.2g", given.error);
        if (k < SFS_COUNT(mistakes))
            sfs_buffer_printf(doubt, ", %s", mistakes[k].phrase);
        else
            sfs_buffer_printf(doubt, ", as frame %d (see --frame and --frame-offset)", other.frame);
    }
    return sfs_buffer_ok(doubt, err);
}
