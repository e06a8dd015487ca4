#include "base/curve.h"

sfs_curve sfs_segment(sfs_vec2 from, sfs_vec2 to)
{
    return (sfs_curve){.mid = sfs_scale(sfs_add(from, to), 0.5),
                       .tangent = sfs_scale(sfs_sub(to, from), 0.5)};
}

sfs_curve sfs_parabola(sfs_vec2 from, sfs_vec2 mid, sfs_vec2 to)
{
    return (sfs_curve){.mid = mid,
                       .tangent = sfs_scale(sfs_sub(to, from), 0.5),
                       .bend = sfs_add(sfs_sub(from, mid), sfs_sub(to, mid))};
}

sfs_curve sfs_arc(sfs_vec2 centre, double radius, double from, double to)
{
    double turn = (to - from) / 2, angle = (from + to) / 2;
    sfs_vec2 spoke = {radius * cos(angle), radius * sin(angle)};
    return (sfs_curve){.mid = sfs_add(centre, spoke),
                       .tangent = {-spoke.y * turn, spoke.x * turn},
                       .bend = sfs_scale(spoke, -turn * turn),
                       .turn = turn};
}

/* The factors of `tangent` and `bend` in p(s), and cos(turn s). */
typedef struct factors {
    double along, across, cosine;
} factors;

static factors factors_at(double turn, double s)
{
    if (turn < 1e-100)
        return (factors){s, s * s / 2, 1};
    double sine = sin(turn * s / 2), cosine = cos(turn * s / 2), ratio = sine / turn;
    return (factors){2 * ratio * cosine, 2 * ratio * ratio, 1 - 2 * sine * sine};
}

static sfs_vec2 blend(const sfs_curve *curve, double along, double across)
{
    return sfs_add(sfs_scale(curve->tangent, along), sfs_scale(curve->bend, across));
}

sfs_vec2 sfs_curve_point(const sfs_curve *curve, double s)
{
    factors f = factors_at(curve->turn, s);
    return sfs_add(curve->mid, blend(curve, f.along, f.across));
}

sfs_vec2 sfs_curve_tangent(const sfs_curve *curve, double s)
{
    factors f = factors_at(curve->turn, s);
    return blend(curve, f.cosine, f.along);
}

sfs_curve sfs_curve_part(const sfs_curve *curve, double s0, double s1)
{
    double half = (s1 - s0) / 2, turn = curve->turn;
    factors f = factors_at(turn, (s0 + s1) / 2);
    return (sfs_curve){.mid = sfs_add(curve->mid, blend(curve, f.along, f.across)),
                       .tangent = sfs_scale(blend(curve, f.cosine, f.along), half),
                       .bend =
                           sfs_scale(blend(curve, -turn * turn * f.along, f.cosine), half * half),
                       .turn = turn * fabs(half)};
}

sfs_box sfs_curve_box(const sfs_curve *curve)
{
    /* |sin(turn s) / turn| <= min(1, 1 / turn), and (1 - cos(turn s)) / turn^2 is in 0..1/2. */
    double along = curve->turn > 1 ? 1 / curve->turn : 1;
    sfs_vec2 m = curve->mid, b = sfs_scale(curve->bend, sfs_min(0.5, 2 * along * along));
    double dx = fabs(curve->tangent.x) * along, dy = fabs(curve->tangent.y) * along;
    return (sfs_box){m.x - dx + sfs_min(b.x, 0), m.y - dy + sfs_min(b.y, 0),
                     m.x + dx + sfs_max(b.x, 0), m.y + dy + sfs_max(b.y, 0)};
}
