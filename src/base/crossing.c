/* With k the turn and u = (2 / k) tan(k s / 2), a curve is rational:
 *
 *     p = mid + (tangent u + bend u^2 / 2) / w,    w = 1 + (k u / 2)^2.
 *
 * It also lies on a conic. For q = p - mid, L = q x bend, M = tangent x q and D = tangent x bend,
 *
 *     L^2 + k^2 M^2 - 2 D M = 0,
 *
 * which for a straight curve gives way to M = 0. One curve put into the other's equation leaves a
 * polynomial of degree 4 at most, with at most one root between neighbouring roots of its
 * derivative. It is evaluated in the form above, which keeps close roots apart. */
#include "base/crossing.h"

#include <float.h>

/* Distances under this share of the coordinates are rounding. */
#define ROUNDING (16 * DBL_EPSILON)

/* How far past an end, in the parameter, a crossing still counts. */
#define SLACK 1e-11

typedef struct polynomial {
    int degree;
    double c[5]; /* 0 above the degree */
} polynomial;

/* The curve `b`, ready to be crossed. */
typedef struct target {
    const sfs_curve *curve;
    bool straight;
    sfs_vec2 direction; /* of length 1, if it is straight; else the tangent */
    double area;        /* D */
    double noise;       /* px */
} target;

/* The target's equation along `a`, times w^2; or times w, if it is straight. */
typedef struct equation {
    polynomial l, m, w, expanded;
    double turn_squared, area;
} equation;

static inline double evaluate(const polynomial *p, double u)
{
    const double *c = p->c;
    return c[0] + u * c[1] + u * u * (c[2] + u * (c[3] + u * c[4]));
}

static inline double value_at(const polynomial *p, const equation *factored, double u)
{
    if (!factored)
        return evaluate(p, u);
    double l = evaluate(&factored->l, u), m = evaluate(&factored->m, u);
    return l * l +
           m * (factored->turn_squared * m - 2 * factored->area * evaluate(&factored->w, u));
}

/* The root of a monotonic stretch: Newton's method, kept in its bracket by bisection. A step leaves
 * an error of about its square over the distance to the stretch's nearer end. */
static double refine(const polynomial *p, const polynomial *slope, const equation *factored,
                     double below, double above)
{
    double first = below, last = above, u = (below + above) / 2;
    for (int i = 0; i < 100; i++) {
        double value = value_at(p, factored, u);
        *(value < 0 ? &below : &above) = u;
        double next = u - value / evaluate(slope, u);
        if (fabs(next - u) <= 1e-8 * sfs_min(fabs(u - first), fabs(u - last)))
            return next;
        if (fabs(next - u) <= DBL_EPSILON || fabs(above - below) <= DBL_EPSILON)
            break;
        u = (next - below) * (next - above) < 0 ? next : (below + above) / 2;
    }
    return u;
}

/* Where the sign changes within -limit..limit, in rising order. */
static int roots_of(const polynomial *p, const equation *factored, double limit, double roots[4])
{
    double rest = 0;
    for (int i = p->degree; i > 0; i--)
        rest = (rest + fabs(p->c[i])) * limit;
    if (p->degree == 0 || fabs(p->c[0]) > 1.001 * rest)
        return 0;
    polynomial slope = {.degree = p->degree - 1};
    for (int i = 1; i <= p->degree; i++)
        slope.c[i - 1] = i * p->c[i];
    double ends[5], from = -limit;
    int turns = roots_of(&slope, NULL, limit, ends), count = 0;
    ends[turns] = limit;
    bool negative = value_at(p, factored, from) < 0;
    for (int i = 0; i <= turns; from = ends[i++]) {
        if ((value_at(p, factored, ends[i]) < 0) == negative)
            continue;
        roots[count++] = negative ? refine(p, &slope, factored, from, ends[i])
                                  : refine(p, &slope, factored, ends[i], from);
        negative = !negative;
    }
    return count;
}

/* w times (v x (p - origin)) along the curve. */
static polynomial cross_along(const sfs_curve *a, sfs_vec2 origin, sfs_vec2 v)
{
    double offset = sfs_cross(v, sfs_sub(a->mid, origin));
    return (polynomial){2,
                        {offset, sfs_cross(v, a->tangent),
                         sfs_cross(v, a->bend) / 2 + offset * a->turn * a->turn / 4}};
}

static equation equation_along(const sfs_curve *a, const target *b)
{
    equation e = {.l = cross_along(a, b->curve->mid, b->curve->bend),
                  .m = cross_along(a, b->curve->mid, b->direction),
                  .w = {2, {1, 0, a->turn * a->turn / 4}},
                  .expanded = {.degree = 4},
                  .turn_squared = b->curve->turn * b->curve->turn,
                  .area = b->area};
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            e.expanded.c[i + j] += e.l.c[i] * e.l.c[j] +
                                   e.m.c[i] * (e.turn_squared * e.m.c[j] - 2 * e.area * e.w.c[j]);
    return e;
}

/* Whether five points of `a`, and so all of it, lie on the target's line or conic. */
static bool runs_along(const equation *e, const target *b, double limit)
{
    for (int i = -2; i <= 2; i++) {
        double u = limit * i / 2, m = fabs(evaluate(&e->m, u));
        if (b->straight) {
            if (m > 2 * b->noise)
                return false;
            continue;
        }
        double gradient = fabs(evaluate(&e->l, u)) * sfs_length(b->curve->bend) +
                          (e->turn_squared * m + fabs(e->area)) * sfs_length(b->direction);
        if (fabs(value_at(&e->expanded, e, u)) > 4 * b->noise * gradient)
            return false;
    }
    return true;
}

/* Whether a point of the target's line or conic lies between its ends. */
static bool within_ends(const target *b, sfs_vec2 point)
{
    const sfs_curve *curve = b->curve;
    if (b->straight) {
        double first = sfs_dot(sfs_sub(point, sfs_curve_point(curve, -1)), b->direction);
        double last = sfs_dot(sfs_sub(point, sfs_curve_point(curve, 1)), b->direction);
        double slack = b->noise + SLACK * fabs(first - last);
        return sfs_min(first, last) <= slack && sfs_max(first, last) >= -slack;
    }
    if (curve->turn >= M_PI)
        return true;
    sfs_vec2 q = sfs_sub(point, curve->mid);
    double k = curve->turn, along = sfs_cross(q, curve->bend) / b->area;
    double across = sfs_cross(curve->tangent, q) / b->area;
    double s = k > 1e-100 ? atan2(k * along, 1 - k * k * across) / k : along;
    /* On a nearly straight curve that is rough: slide to the nearest point. */
    for (int i = 0; i < 3 && fabs(s) < 2; i++) {
        sfs_vec2 tangent = sfs_curve_tangent(curve, s);
        s += sfs_dot(sfs_sub(point, sfs_curve_point(curve, s)), tangent) /
             (sfs_dot(tangent, tangent) + DBL_MIN);
    }
    return fabs(s) <= 1 + SLACK + b->noise / sfs_length(curve->tangent);
}

static double magnitude(const sfs_curve *curve)
{
    return fabs(curve->mid.x) + fabs(curve->mid.y) + fabs(curve->tangent.x) +
           fabs(curve->tangent.y) + fabs(curve->bend.x) + fabs(curve->bend.y);
}

/* For a curve that turns by a right angle at most to either side. */
static int cross_part(const sfs_curve *a, const target *b, double s[4])
{
    double k = a->turn, limit = (k > 1e-100 ? 2 * tan(k / 2) / k : 1) * (1 + SLACK), u[4];
    equation e = equation_along(a, b);
    int count = b->straight ? roots_of(&e.m, NULL, limit, u) : roots_of(&e.expanded, &e, limit, u);
    if (count == 0 || runs_along(&e, b, limit))
        return 0;
    int kept = 0;
    for (int i = 0; i < count; i++) {
        sfs_vec2 offset = sfs_add(a->tangent, sfs_scale(a->bend, u[i] / 2));
        if (within_ends(b, sfs_add(a->mid, sfs_scale(offset, u[i] / evaluate(&e.w, u[i])))))
            s[kept++] = k > 1e-100 ? 2 * atan(k * u[i] / 2) / k : u[i];
    }
    return kept;
}

size_t sfs_crossings(const sfs_curve *a, const sfs_curve *b, double s[SFS_MAX_CROSSINGS])
{
    target aim = {b, false, b->tangent, sfs_cross(b->tangent, b->bend),
                  ROUNDING * (magnitude(a) + magnitude(b))};
    double length = sfs_length(b->tangent);
    if (!(length > 0))
        return 0;
    if (fabs(aim.area) <= ROUNDING * magnitude(b) * length) {
        aim.straight = true;
        aim.direction = sfs_scale(b->tangent, 1 / length);
    }
    size_t count = 0;
    int parts = a->turn > M_PI / 2 ? 2 : 1;
    for (int part = 0; part < parts; part++) {
        double middle = parts == 1 ? 0 : part - 0.5, half = 1.0 / parts, found[4];
        sfs_curve piece = parts == 1 ? *a : sfs_curve_part(a, middle - half, middle + half);
        int more = cross_part(&piece, &aim, found);
        for (int i = 0; i < more; i++) {
            double at = sfs_min(sfs_max(middle + half * found[i], -1), 1);
            /* The parts overlap by the slack, so both may find a crossing at their joint. */
            bool repeated = count > 0 && at <= s[count - 1] + (i == 0 ? 2 * SLACK : 0);
            if (!repeated)
                s[count++] = at;
        }
    }
    return count;
}
