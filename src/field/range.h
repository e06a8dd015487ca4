/* Interval arithmetic. Ends may be infinite. Nothing is rounded outwards: whoever needs the last
 * bits pads the result. */
#pragma once

#include "field/field.h"

#define SFS_ANY_NUMBER ((sfs_range){-INFINITY, INFINITY})

static inline sfs_range sfs_range_at(double value)
{
    return (sfs_range){value, value};
}

static inline bool sfs_range_holds(sfs_range a, double value)
{
    return a.low <= value && value <= a.high;
}

/* The largest and the smallest magnitude. */
static inline double sfs_range_most(sfs_range a)
{
    return sfs_max(-a.low, a.high);
}

static inline double sfs_range_least(sfs_range a)
{
    return sfs_max(sfs_max(a.low, -a.high), 0);
}

static inline sfs_range sfs_range_join(sfs_range a, sfs_range b)
{
    return (sfs_range){sfs_min(a.low, b.low), sfs_max(a.high, b.high)};
}

/* An end that comes out as NaN is infinite. */
static inline sfs_range sfs_range_add(sfs_range a, sfs_range b)
{
    return (sfs_range){sfs_max(a.low + b.low, -INFINITY), sfs_min(a.high + b.high, INFINITY)};
}

static inline sfs_range sfs_range_negate(sfs_range a)
{
    return (sfs_range){-a.high, -a.low};
}

static inline sfs_range sfs_range_sub(sfs_range a, sfs_range b)
{
    return sfs_range_add(a, sfs_range_negate(b));
}

static inline sfs_range sfs_range_shift(sfs_range a, double by)
{
    return (sfs_range){a.low + by, a.high + by};
}

/* An infinite end stands for ever larger numbers, so 0 times it is 0. */
static inline double sfs_end_product(double a, double b)
{
    double product = a * b;
    return isnan(product) ? 0 : product;
}

static inline sfs_range sfs_range_scale(sfs_range a, double factor)
{
    double p = sfs_end_product(a.low, factor), q = sfs_end_product(a.high, factor);
    return (sfs_range){sfs_min(p, q), sfs_max(p, q)};
}

static inline sfs_range sfs_range_mul(sfs_range a, sfs_range b)
{
    return sfs_range_join(sfs_range_scale(a, b.low), sfs_range_scale(a, b.high));
}

static inline sfs_range sfs_range_square(sfs_range a)
{
    double least = sfs_range_least(a), most = sfs_range_most(a);
    return (sfs_range){least * least, most * most};
}

static inline sfs_range sfs_range_reciprocal(sfs_range a)
{
    if (a.low < 0 && a.high > 0)
        return SFS_ANY_NUMBER;
    return (sfs_range){a.high == 0 ? -INFINITY : 1 / a.high, a.low == 0 ? INFINITY : 1 / a.low};
}

/* a b + c d. */
static inline sfs_range sfs_range_dot(sfs_range a, sfs_range b, sfs_range c, sfs_range d)
{
    return sfs_range_add(sfs_range_mul(a, b), sfs_range_mul(c, d));
}

static inline sfs_range sfs_box_xs(sfs_box box)
{
    return (sfs_range){box.x0, box.x1};
}

static inline sfs_range sfs_box_ys(sfs_box box)
{
    return (sfs_range){box.y0, box.y1};
}

static inline sfs_box sfs_box_of(sfs_range x, sfs_range y)
{
    return (sfs_box){x.low, y.low, x.high, y.high};
}

/* The longer side. */
static inline double sfs_box_span(sfs_box box)
{
    return sfs_max(box.x1 - box.x0, box.y1 - box.y0);
}

/* The determinant of the map's Jacobian. If it is positive in a box without edges or jumps, the map
 * is one-to-one there: the mean of the Jacobian between two points is among the matrices bounded.
 */
static inline sfs_range sfs_survey_determinant(const sfs_survey *s)
{
    return sfs_range_dot(sfs_range_shift(s->ux, 1), sfs_range_shift(s->vy, 1),
                         sfs_range_negate(s->uy), s->vx);
}

static inline bool sfs_box_within(sfs_box inner, sfs_box outer)
{
    return inner.x0 >= outer.x0 && inner.y0 >= outer.y0 && inner.x1 <= outer.x1 &&
           inner.y1 <= outer.y1;
}

/* Bounds the factor by which a matrix of ranges lengthens a vector. */
static inline double sfs_range_norm(sfs_range xx, sfs_range xy, sfs_range yx, sfs_range yy)
{
    double a = sfs_range_most(xx), b = sfs_range_most(xy);
    double c = sfs_range_most(yx), d = sfs_range_most(yy);
    return sqrt(sfs_max(a + b, c + d) * sfs_max(a + c, b + d));
}

static inline double sfs_survey_stretch(const sfs_survey *s)
{
    return sfs_range_norm(sfs_range_shift(s->ux, 1), s->uy, s->vx, sfs_range_shift(s->vy, 1));
}

/* The widest of the four gradients' ranges. */
static inline double sfs_survey_spread(const sfs_survey *s)
{
    return sfs_max(sfs_max(s->ux.high - s->ux.low, s->uy.high - s->uy.low),
                   sfs_max(s->vx.high - s->vx.low, s->vy.high - s->vy.low));
}
