/* Bounds over a part of an element, by Taylor's formula on squares of the natural plane.
 *
 * On a square, rescaled to |s|, |r| <= 1, the chart gives q = (s, r) + N, and the displacement is
 * U0 + D q + R, where N and R have no terms below second order; R is 0 for an affine field. So
 *
 *     dU/dq = D + R' (I + N')^-1,    with |(I + N')^-1 - I| <= n / (1 - n)  if  |N'| <= n < 1.
 *
 * A square with a large n is quartered. One that the box meets only in a small part is narrowed to
 * that part, by (s, r) = q - N, which is Krawczyk's interval form of Newton's method. */
#include "field/mesh_element.h"

#define MAX_BEND 0.5 /* the largest n */
#define SLACK 1e-9   /* in natural units */

/* Halves of a square's side, in natural units. */
#define SMALLEST_SPLIT 1e-4
#define SMALLEST_NARROWING 1e-3

enum {
    MAX_SQUARES = 20000
};

typedef struct search {
    const sfs_poly *position, *displacement;
    sfs_box box;
    bool triangle;
    int squares;
    sfs_element_survey *survey;
} search;

typedef struct square {
    sfs_vec2 centre;
    double half;
} square;

/* Rewrites a + b x + c x^2 for x = centre + half x'. */
static inline void shift(sfs_vec2 *a, sfs_vec2 *b, sfs_vec2 *c, double centre, double half)
{
    sfs_vec2 partial = sfs_add(*b, sfs_scale(*c, centre));
    *a = sfs_add(*a, sfs_scale(partial, centre));
    *b = sfs_scale(sfs_add(partial, sfs_scale(*c, centre)), half);
    *c = sfs_scale(*c, half * half);
}

static sfs_poly restricted(const sfs_poly *poly, square sq)
{
    sfs_poly p = *poly;
    for (int k = 0; k < 3; k++)
        shift(&p.c[k][0], &p.c[k][1], &p.c[k][2], sq.centre.y, sq.half);
    for (int k = 0; k < 3; k++)
        shift(&p.c[0][k], &p.c[1][k], &p.c[2][k], sq.centre.x, sq.half);
    return p;
}

/* The most that a polynomial departs from its value at the centre, and its largest slopes. */
typedef struct reach {
    sfs_vec2 value, by_s, by_r;
} reach;

static sfs_vec2 magnitude(sfs_vec2 v)
{
    return (sfs_vec2){fabs(v.x), fabs(v.y)};
}

static inline reach reach_of(const sfs_poly *poly)
{
    reach r = {0};
#pragma GCC unroll 8
    for (int k = 1; k < 9; k++) {
        int i = k / 3, j = k % 3;
        sfs_vec2 size = magnitude(poly->c[i][j]);
        r.value = sfs_add(r.value, size);
        r.by_s = sfs_add(r.by_s, sfs_scale(size, i));
        r.by_r = sfs_add(r.by_r, sfs_scale(size, j));
    }
    return r;
}

static sfs_box around(sfs_vec2 centre, sfs_vec2 radius)
{
    return (sfs_box){centre.x - radius.x, centre.y - radius.y, centre.x + radius.x,
                     centre.y + radius.y};
}

/* a weights.x + b weights.y */
static sfs_vec2 combine(sfs_vec2 a, sfs_vec2 b, sfs_vec2 weights)
{
    return sfs_add(sfs_scale(a, weights.x), sfs_scale(b, weights.y));
}

/* The inverse of the position has a branch point where the Jacobian J is 0. J^2 is about linear in
 * the point, so that is d = J / (2 |grad J|) away, and the bandwidth about 1 / d: half that
 * of a crack tip, since the singularity is weak and lies outside the element. */
static double branch_bandwidth(const sfs_chart *chart, double n)
{
    const sfs_poly *bend = &chart->bend;
    sfs_vec2 slope = {2 * bend->c[2][0].x + bend->c[1][1].y, bend->c[1][1].x + 2 * bend->c[0][2].y};
    return 2 * sfs_length(combine(chart->to_s, chart->to_r, slope)) / (1 - n);
}

static void join_square(search *s, square sq, const sfs_chart *chart, double n)
{
    sfs_poly rest = restricted(s->displacement, sq);
    sfs_box value = around(rest.c[0][0], reach_of(&rest).value);
    sfs_vec2 by_s = rest.c[1][0], by_r = rest.c[0][1];
    rest.c[1][0] = rest.c[0][1] = (sfs_vec2){0};
    for (int i = 0; chart->degree && i < 3; i++)
        for (int j = 0; j < 3; j++)
            rest.c[i][j] = sfs_sub(rest.c[i][j], combine(by_s, by_r, chart->bend.c[i][j]));
    reach r = reach_of(&rest);
    sfs_vec2 more = sfs_scale(sfs_add(r.by_s, r.by_r), n / (1 - n));
    r.by_s = sfs_add(r.by_s, more);
    r.by_r = sfs_add(r.by_r, more);

    sfs_vec2 along_x = {chart->to_s.x, chart->to_r.x}, along_y = {chart->to_s.y, chart->to_r.y};
    sfs_bounds bounds = {
        value, around(combine(by_s, by_r, along_x), combine(r.by_s, r.by_r, magnitude(along_x))),
        around(combine(by_s, by_r, along_y), combine(r.by_s, r.by_r, magnitude(along_y)))};
    sfs_bounds_join(&s->survey->bounds, &bounds);
    s->survey->meets = true;

    double per_px =
        sqrt(sfs_max(sfs_dot(chart->to_s, chart->to_s), sfs_dot(chart->to_r, chart->to_r)));
    double bandwidth = sq.half * per_px / (s->triangle ? 3 : 2); /* 1 / the element's width */
    if (chart->degree)
        bandwidth = sfs_max(bandwidth, branch_bandwidth(chart, n));
    s->survey->bandwidth = sfs_max(s->survey->bandwidth, bandwidth);
}

/* The natural coordinates, within the square, of all that lies in the box. */
static sfs_box natural_part(square sq, const sfs_chart *chart, sfs_vec2 bend, sfs_box box)
{
    sfs_vec2 d = sfs_sub(sfs_box_centre(box), chart->centre);
    sfs_vec2 half = {(box.x1 - box.x0) / 2, (box.y1 - box.y0) / 2};
    sfs_vec2 q = {sfs_dot(chart->to_s, d), sfs_dot(chart->to_r, d)};
    sfs_vec2 radius = {sfs_dot(magnitude(chart->to_s), half) + bend.x,
                       sfs_dot(magnitude(chart->to_r), half) + bend.y};
    sfs_box part = around(sfs_add(sq.centre, sfs_scale(q, sq.half)), sfs_scale(radius, sq.half));
    return sfs_box_clip(sfs_box_grow(part, SLACK), sfs_box_around(sq.centre, sq.half));
}

static bool misses(const search *s, sfs_box natural)
{
    return sfs_box_is_empty(natural) || (s->triangle && natural.x0 + natural.y0 > 1 + SLACK);
}

static bool visit(search *s, square sq);

static bool visit_quarters(search *s, square sq)
{
    if (sq.half < SMALLEST_SPLIT)
        return false;
    for (int k = 0; k < 4; k++) {
        sfs_box quarter = sfs_box_quarter(sfs_box_around(sq.centre, sq.half), k);
        if (!misses(s, quarter) && !visit(s, (square){sfs_box_centre(quarter), sq.half / 2}))
            return false;
    }
    return true;
}

static bool visit(search *s, square sq)
{
    sfs_poly position = restricted(s->position, sq);
    sfs_box box = sfs_box_clip(sfs_box_grow(s->box, SLACK),
                               around(position.c[0][0], reach_of(&position).value));
    if (sfs_box_is_empty(box))
        return true;
    sfs_chart chart;
    sfs_chart_of(&position, &chart);
    reach bend = reach_of(&chart.bend);
    double n = sfs_max(bend.by_s.x + bend.by_r.x, bend.by_s.y + bend.by_r.y);
    if (!chart.positive || !(n <= MAX_BEND))
        return ++s->squares < MAX_SQUARES && visit_quarters(s, sq);

    sfs_box part = natural_part(sq, &chart, bend.value, box);
    if (misses(s, part))
        return true;
    double half = sfs_max(sfs_max(part.x1 - part.x0, part.y1 - part.y0) / 2, SMALLEST_NARROWING);
    if (half < 0.6 * sq.half) {
        sfs_vec2 centre = {sfs_min(part.x0 + half, sq.centre.x + sq.half - half),
                           sfs_min(part.y0 + half, sq.centre.y + sq.half - half)};
        return visit(s, (square){centre, half});
    }
    join_square(s, sq, &chart, n);
    return true;
}

bool sfs_element_bound(const sfs_element *element, const sfs_poly *position,
                       const sfs_poly *displacement, sfs_box box, sfs_element_survey *survey)
{
    *survey = (sfs_element_survey){.bounds = SFS_NO_BOUNDS};
    search s = {position, displacement, box, sfs_element_corners(element) == 3, 0, survey};
    bool ok = visit(&s, s.triangle ? (square){{0.5, 0.5}, 1.5} : (square){{0, 0}, 1});
    if (sfs_element_degree(element) == SFS_AFFINE)
        survey->bandwidth = 0;
    return ok;
}
