/* The DIC Challenge 2.0 metrics, along the star's centre row:
 *
 *   l  the spatial resolution: the period at which a polynomial of degree 12, fitted to measured
 *      over true v, first reaches 0.9
 *   n  the measurement resolution: the standard deviation of v for an undeformed noisy pair
 *
 * The fit minimises the sum of (measured - polynomial * true)^2. On the centre row the true v is
 * constant, and this is the plain fit of the ratio; it stays sound for a tool whose points miss
 * that row, where the true v passes through 0. The polynomial is a Chebyshev series, whose normal
 * equations are well conditioned for points spread over the interval. */
#include "assess/score_points.h"

#include <stdlib.h>

enum {
    TERMS = 13,
    FEWEST_POINTS = 2 * TERMS,
    CURVE_STEPS = 500,
};

typedef SFS_ARRAY(sfs_compared_point) row;

typedef struct polynomial {
    double from, to; /* x */
    double terms[TERMS];
} polynomial;

/* The points nearest to the centre row: one row of a grid, or two that are equally near. Scattered
 * points get a band that widens until it holds enough. */
static bool centre_row(const sfs_comparison *comparison, const sfs_set *set, row *points,
                       sfs_buffer *remark, sfs_error *err)
{
    double centre = (set->height - 1) / 2.0, nearest = INFINITY, farthest = 0;
    for (size_t i = 0; i < comparison->errors.points; i++)
        nearest = sfs_min(nearest, fabs(comparison->points[i].at.y - centre));
    for (double band = 0.25; points->count < FEWEST_POINTS && band < 10; band *= 2) {
        points->count = 0;
        for (size_t i = 0; i < comparison->errors.points; i++) {
            double distance = fabs(comparison->points[i].at.y - centre);
            if (distance > nearest + band)
                continue;
            if (!sfs_push(points, comparison->points[i], err))
                return false;
            farthest = sfs_max(farthest, distance);
        }
    }
    if (points->count < FEWEST_POINTS) {
        sfs_buffer_printf(remark,
                          "has %zu points along the centre row, y = %g; the star's metrics need %d",
                          points->count, centre, FEWEST_POINTS);
        points->count = 0;
    } else if (farthest > 0.5) {
        sfs_buffer_printf(
            remark,
            "misses the centre row, y = %g; the star's metrics use points up to %.3g px from it",
            centre, farthest);
    }
    return true;
}

static void chebyshev(const polynomial *p, double x, double basis[TERMS])
{
    double s = 2 * (x - p->from) / (p->to - p->from) - 1;
    basis[0] = 1;
    basis[1] = s;
    for (int k = 2; k < TERMS; k++)
        basis[k] = 2 * s * basis[k - 1] - basis[k - 2];
}

static double evaluate(const polynomial *p, double x)
{
    double basis[TERMS], sum = 0;
    chebyshev(p, x, basis);
    for (int k = 0; k < TERMS; k++)
        sum += p->terms[k] * basis[k];
    return sum;
}

/* Gauss-Jordan, which needs no pivoting on a positive definite matrix. False if it is singular. */
static bool solve(double system[TERMS][TERMS + 1], double solution[TERMS])
{
    double smallest_pivot = 1e-10 * system[0][0];
    for (int k = 0; k < TERMS; k++) {
        if (!(system[k][k] > smallest_pivot))
            return false;
        for (int i = 0; i < TERMS; i++) {
            double factor = i == k ? 0 : system[i][k] / system[k][k];
            for (int j = k; j <= TERMS; j++)
                system[i][j] -= factor * system[k][j];
        }
    }
    for (int k = 0; k < TERMS; k++)
        solution[k] = system[k][TERMS] / system[k][k];
    return true;
}

static bool fit_ratio(const row *points, polynomial *p)
{
    *p = (polynomial){.from = INFINITY, .to = -INFINITY};
    for (size_t n = 0; n < points->count; n++) {
        p->from = sfs_min(p->from, points->items[n].at.x);
        p->to = sfs_max(p->to, points->items[n].at.x);
    }
    double system[TERMS][TERMS + 1] = {{0}};
    for (size_t n = 0; n < points->count; n++) {
        double truth = points->items[n].truth.y, measured = truth + points->items[n].error.y;
        double basis[TERMS];
        chebyshev(p, points->items[n].at.x, basis);
        for (int i = 0; i < TERMS; i++) {
            for (int j = 0; j < TERMS; j++)
                system[i][j] += basis[i] * basis[j] * truth * truth;
            system[i][TERMS] += basis[i] * truth * measured;
        }
    }
    return solve(system, p->terms);
}

static double period_at(const sfs_deformation *deformation, double x)
{
    double first = sfs_real(deformation->params, "period_min");
    double last = sfs_real(deformation->params, "period_max");
    return first + (last - first) * x / (deformation->set->width - 1);
}

/* Against the period, rising. */
static bool trace_curves(const row *points, const polynomial *p, const sfs_deformation *deformation,
                         sfs_star_score *star, sfs_error *err)
{
    bool falling = period_at(deformation, p->from) > period_at(deformation, p->to);
    for (int i = 0; i <= CURVE_STEPS; i++) {
        double x = p->from + (p->to - p->from) * (falling ? CURVE_STEPS - i : i) / CURVE_STEPS;
        if (!sfs_push(&star->fitted, ((sfs_vec2){period_at(deformation, x), evaluate(p, x)}), err))
            return false;
    }
    double peak = 0;
    for (size_t n = 0; n < points->count; n++)
        peak = sfs_max(peak, fabs(points->items[n].truth.y));
    for (size_t n = 0; n < points->count; n++) {
        const sfs_compared_point *point = &points->items[n];
        sfs_vec2 ratio = {period_at(deformation, point->at.x), 1 + point->error.y / point->truth.y};
        if (fabs(point->truth.y) > peak / 4 && !sfs_push(&star->measured, ratio, err))
            return false;
    }
    return true;
}

/* That there is no figure matters more than any remark before. */
static sfs_buffer *afresh(sfs_buffer *remark)
{
    sfs_buffer_truncate(remark, 0);
    return remark;
}

static double first_crossing(const sfs_series *curve, sfs_buffer *remark)
{
    const sfs_vec2 *at = curve->items;
    if (at[0].y >= SFS_STAR_LEVEL) {
        sfs_buffer_printf(afresh(remark),
                          "has over 90%% of the amplitude at its shortest period, %.3g px: the "
                          "spatial resolution is finer, or the fit is poor there",
                          at[0].x);
        return NAN;
    }
    for (size_t i = 1; i < curve->count; i++) {
        double share = (SFS_STAR_LEVEL - at[i - 1].y) / (at[i].y - at[i - 1].y);
        if (at[i].y >= SFS_STAR_LEVEL)
            return at[i - 1].x + share * (at[i].x - at[i - 1].x);
    }
    sfs_buffer_printf(
        afresh(remark),
        "never reaches 90%% of the amplitude: the spatial resolution is above %.3g px",
        at[curve->count - 1].x);
    return NAN;
}

bool sfs_star_spatial(const sfs_comparison *comparison, const sfs_deformation *deformation,
                      sfs_star_score *star, sfs_buffer *remark, sfs_error *err)
{
    row points = {0};
    polynomial p;
    bool ok = centre_row(comparison, deformation->set, &points, remark, err);
    if (ok && points.count) {
        if (!fit_ratio(&points, &p))
            sfs_buffer_puts(afresh(remark),
                            "has too few columns, or no true amplitude, for a spatial resolution");
        else if ((ok = trace_curves(&points, &p, deformation, star, err)))
            star->spatial_resolution = first_crossing(&star->fitted, remark);
    }
    free(points.items);
    return ok;
}

bool sfs_star_noise(const sfs_comparison *comparison, const sfs_deformation *deformation,
                    sfs_star_score *star, sfs_buffer *remark, sfs_error *err)
{
    row points = {0};
    bool ok = centre_row(comparison, deformation->set, &points, remark, err);
    if (ok && points.count) {
        sfs_comparison along = {.points = points.items, .errors.points = points.count};
        sfs_summarise(&along);
        star->measurement_resolution = along.errors.sd.y;
        star->mei = star->measurement_resolution * star->spatial_resolution;
    }
    free(points.items);
    return ok;
}
