#include "assess/score_points.h"

#include "render/truth.h"

#include <stdlib.h>

static sfs_measurement in_our_axes(sfs_measurement m, sfs_axes axes, int height)
{
    if (axes.swap_xy)
        m.at = (sfs_vec2){m.at.y, m.at.x};
    if (axes.one_based)
        m.at = sfs_sub(m.at, (sfs_vec2){1, 1});
    if (axes.flip_y)
        m.at.y = height - 1 - m.at.y;
    if (axes.swap_uv)
        m.moved = (sfs_vec2){m.moved.y, m.moved.x};
    m.moved =
        (sfs_vec2){axes.flip_u ? -m.moved.x : m.moved.x, axes.flip_v ? -m.moved.y : m.moved.y};
    return m;
}

static bool is_finite(sfs_vec2 p)
{
    return isfinite(p.x) && isfinite(p.y);
}

/* Keeps the points that lie in the image and clear of the border, each with its measured
 * displacement in place of its error. Returns their number. */
static size_t gather(const sfs_result *result, size_t stride, const sfs_reading *reading,
                     sfs_comparison *comparison, sfs_vec2 *places)
{
    const sfs_set *set = reading->deformation->set;
    sfs_box image = {-0.5, -0.5, set->width - 0.5, set->height - 0.5};
    sfs_box inner = sfs_box_grow(image, -reading->options->border);
    size_t count = 0;
    for (size_t i = 0; i < result->count; i += stride) {
        sfs_measurement m = in_our_axes(result->points[i], reading->axes, set->height);
        if (!is_finite(m.at)) {
            comparison->errors.failed++;
        } else if (!sfs_box_holds(image, m.at)) {
            comparison->errors.outside++;
        } else if (!sfs_box_holds(inner, m.at)) {
            comparison->errors.ignored++;
        } else {
            places[count] = m.at;
            comparison->points[count++] = (sfs_compared_point){.at = m.at, .error = m.moved};
        }
    }
    return count;
}

static void subtract_truth(sfs_comparison *comparison, size_t count, const double *truth)
{
    sfs_errors *errors = &comparison->errors;
    for (size_t i = 0; i < count; i++) {
        sfs_compared_point point = comparison->points[i];
        point.truth = (sfs_vec2){truth[2 * i], truth[2 * i + 1]};
        point.error = sfs_sub(point.error, point.truth);
        if (!is_finite(point.truth))
            errors->outside++;
        else if (!is_finite(point.error))
            errors->failed++;
        else
            comparison->points[errors->points++] = point;
    }
}

static sfs_vec2 squares(sfs_vec2 p)
{
    return (sfs_vec2){p.x * p.x, p.y * p.y};
}

static void set_spread(sfs_errors *errors, sfs_vec2 variance)
{
    errors->sd = (sfs_vec2){sqrt(variance.x), sqrt(variance.y)};
    errors->rmse =
        (sfs_vec2){hypot(errors->bias.x, errors->sd.x), hypot(errors->bias.y, errors->sd.y)};
}

void sfs_summarise(sfs_comparison *comparison)
{
    sfs_errors *errors = &comparison->errors;
    double share = errors->points ? 1 / (double)errors->points : NAN;
    sfs_vec2 sum = {0, 0}, scatter = {0, 0};
    errors->largest = NAN;
    errors->largest_at = (sfs_vec2){NAN, NAN};
    for (size_t i = 0; i < errors->points; i++) {
        const sfs_compared_point *point = &comparison->points[i];
        sum = sfs_add(sum, point->error);
        if (!(sfs_length(point->error) <= errors->largest)) {
            errors->largest = sfs_length(point->error);
            errors->largest_at = point->at;
        }
    }
    errors->bias = sfs_scale(sum, share);
    for (size_t i = 0; i < errors->points; i++)
        scatter = sfs_add(scatter, squares(sfs_sub(comparison->points[i].error, errors->bias)));
    set_spread(errors, sfs_scale(scatter, share));
}

bool sfs_compare(const sfs_result *result, size_t stride, const sfs_reading *reading,
                 sfs_comparison *comparison, sfs_error *err)
{
    size_t most = result->count / stride + 1;
    *comparison = (sfs_comparison){.points = sfs_alloc(most, sizeof *comparison->points, err)};
    sfs_vec2 *places = sfs_alloc(most, sizeof *places, err);
    double *truth = sfs_alloc(2 * most, sizeof *truth, err);
    bool ok = comparison->points && places && truth;
    if (ok) {
        size_t count = gather(result, stride, reading, comparison, places);
        sfs_scene scene;
        sfs_deformation_scene(reading->deformation, reading->frame, reading->options->camera,
                              &scene);
        sfs_truth kind = reading->options->inverse ? SFS_TRUTH_INVERSE : SFS_TRUTH_DISPLACEMENT;
        ok = !count || sfs_truth_at(&scene, kind, places, count, truth, reading->job, err);
        subtract_truth(comparison, ok ? count : 0, truth);
        sfs_summarise(comparison);
    }
    free(truth);
    free(places);
    if (!ok) {
        free(comparison->points);
        comparison->points = NULL;
    }
    return ok;
}

/* The variance of a mixture is the mean variance plus the variance of the means. */
sfs_errors sfs_errors_join(sfs_errors a, sfs_errors b)
{
    sfs_errors both = !b.points || (a.points && a.largest >= b.largest) ? a : b;
    both.points = a.points + b.points;
    both.failed = a.failed + b.failed;
    both.outside = a.outside + b.outside;
    both.ignored = a.ignored + b.ignored;
    if (!a.points || !b.points)
        return both;
    double p = (double)a.points / (double)both.points, q = 1 - p;
    both.bias = sfs_add(sfs_scale(a.bias, p), sfs_scale(b.bias, q));
    sfs_vec2 within = sfs_add(sfs_scale(squares(a.sd), p), sfs_scale(squares(b.sd), q));
    set_spread(&both, sfs_add(within, sfs_scale(squares(sfs_sub(a.bias, b.bias)), p * q)));
    return both;
}
