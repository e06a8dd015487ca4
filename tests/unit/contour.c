#include "contour.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

/* The triangle from the origin to the chord, and the segment of the ellipse beyond the chord. */
static double swept_area(const sfs_curve *curve, sfs_vec2 origin)
{
    sfs_vec2 from = sfs_sub(sfs_curve_point(curve, -1), origin);
    sfs_vec2 to = sfs_sub(sfs_curve_point(curve, 1), origin);
    double k = curve->turn;
    double segment = k < 1e-2 ? 2. / 3 - k * k * (2. / 15 - k * k * 4 / 315)
                              : (k - sin(k) * cos(k)) / (k * k * k);
    return sfs_cross(from, to) / 2 + segment * sfs_cross(curve->tangent, curve->bend);
}

double block_ink(const sfs_boundary *boundary, int column, int row)
{
    double sum = 0;
    const sfs_piece *first = NULL;
    for (sfs_part part = SFS_INNER; part <= SFS_LEFT; part++) {
        sfs_piece_span span = sfs_boundary_pieces(boundary, column, row, part);
        for (size_t k = 0; k < span.count; k++) {
            first = first ? first : &span.items[k];
            sum += span.items[k].weight * swept_area(&span.items[k].curve, first->curve.mid);
        }
    }
    return sum;
}

double span_length(sfs_piece_span span)
{
    double sum = 0;
    for (size_t k = 0; k < span.count; k++) {
        const sfs_curve *curve = &span.items[k].curve;
        bool even = fabs(sfs_length(curve->bend) - curve->turn * sfs_length(curve->tangent)) < 1e-9;
        int steps = even ? 1 : 12;
        for (int i = 0; i < steps; i++)
            sum += span.items[k].weight * 2 / steps *
                   sfs_length(sfs_curve_tangent(curve, (2.0 * i + 1) / steps - 1));
    }
    return sum;
}

sfs_pattern *accepted_pattern(sfs_pattern_params params)
{
    sfs_error err;
    sfs_pattern *pattern = sfs_pattern_random(&params, &err);
    if (!pattern)
        fail_msg("%s", err.text);
    return pattern;
}

double darkness_at(const sfs_pattern *pattern, sfs_vec2 point)
{
    sfs_error err;
    sfs_grains grains = {0};
    assert_true(sfs_pattern_grains(pattern, sfs_box_around(point, 0), &grains, &err));
    double light = 1;
    for (size_t i = 0; i < grains.count; i++)
        if (sfs_grain_holds(pattern, &grains.items[i], point))
            light *= 1 - sfs_pattern_params_of(pattern)->opacity;
    free(grains.items);
    return 1 - light;
}

void check_within(double actual, double expected, double tolerance, const char *what,
                  const char *file, int line)
{
    if (!(fabs(actual - expected) <= tolerance))
        fail_msg("%s:%d: %s is %.15g, not within %.3g of %.15g", file, line, what, actual,
                 tolerance, expected);
}
