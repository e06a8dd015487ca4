#include "field_laws.h"

#include "base/random.h"
#include "field/formula.h"
#include "field/range.h"

#define POINTS 24

double draw_between(double low, double high)
{
    static sfs_random stream = {.key = {1, SFS_DOMAIN_TEST}};
    return low + (high - low) * sfs_random_uniform(&stream);
}

sfs_box draw_box(sfs_box region)
{
    sfs_vec2 centre = {draw_between(region.x0, region.x1), draw_between(region.y0, region.y1)};
    double size = exp(draw_between(log(0.01), log(sfs_box_span(region))));
    return sfs_box_clip(sfs_box_around(centre, size), region);
}

void draw_points(sfs_box box, size_t count, sfs_batch *batch)
{
    for (batch->count = 0; batch->count < count; batch->count++) {
        batch->x[batch->count] = draw_between(box.x0, box.x1);
        batch->y[batch->count] = draw_between(box.y0, box.y1);
    }
}

sfs_field *formula_of(const char *u, const char *v, const char *w)
{
    sfs_error err;
    sfs_field *field =
        sfs_formula_field(&(sfs_formulas){u, v, w, .width = 200, .height = 100}, &err);
    if (!field)
        fail_msg("%s, %s: %s", u, v, err.text);
    return field;
}

static void assert_in(sfs_range range, double value, const char *what, const char *name)
{
    double slack = 1e-9 * (1 + fabs(value));
    if (value < range.low - slack || value > range.high + slack)
        fail_msg("%s: %s is %.17g, outside %.17g to %.17g", name, what, value, range.low,
                 range.high);
}

void assert_survey_holds(const sfs_field *field, double t, sfs_box box, const char *name)
{
    static sfs_batch b, part;
    sfs_survey s;
    field->ops->survey(field, t, box, &s);
    draw_points(box, POINTS, &b);
    part = b;
    field->ops->eval(field, t, NULL, &b);
    sfs_field_eval_for_image(field, t, NULL, &part);
    for (size_t i = 0; i < b.count; i++) {
        if (s.bandwidth < 100) {
            assert_in(sfs_range_at(b.u[i]), part.u[i], "u for the image", name);
            assert_in(sfs_range_at(b.v[i]), part.v[i], "v for the image", name);
            assert_in(sfs_range_at(b.ux[i]), part.ux[i], "ux for the image", name);
            assert_in(sfs_range_at(b.uy[i]), part.uy[i], "uy for the image", name);
        }
        if (!isfinite(b.u[i] + b.v[i])) {
            if (!s.empty && s.defined && !s.edges && !field->jumps)
                fail_msg("%s is not finite at %.17g, %.17g", name, b.x[i], b.y[i]);
            continue;
        }
        assert_false(s.empty);
        assert_in(sfs_box_xs(s.image), b.x[i] + b.u[i], "x + u", name);
        assert_in(sfs_box_ys(s.image), b.y[i] + b.v[i], "y + v", name);
        assert_in(s.ux, b.ux[i], "ux", name);
        assert_in(s.uy, b.uy[i], "uy", name);
        assert_in(s.vx, b.vx[i], "vx", name);
        assert_in(s.vy, b.vy[i], "vy", name);
        if (field->has_w) {
            assert_in(s.w, b.w[i], "w", name);
            assert_in(s.wx, b.wx[i], "wx", name);
            assert_in(s.wy, b.wy[i], "wy", name);
        }
    }
}

/* Expands one component along the segment in Chebyshev polynomials. Over 2 / bandwidth px their
 * coefficients fall by 3.7 a step even next to a pole, and their derivative is the gradient. */
static void assert_resolved(const double *values, const double *dx, const double *dy, sfs_vec2 half,
                            const char *name)
{
    double tail = 0, swing = 0, size = 0, slope = 0, angle = M_PI * 8.5 / POINTS;
    for (int k = 0; k < POINTS; k++) {
        double coefficient = 0;
        for (int i = 0; i < POINTS; i++)
            coefficient += values[i] * cos(k * M_PI * (i + 0.5) / POINTS) * 2 / POINTS;
        size += fabs(coefficient);
        swing += k ? fabs(coefficient) : 0;
        tail += k >= 16 ? fabs(coefficient) : 0;
        slope += coefficient * k * sin(k * angle) / sin(angle);
    }
    double noise = 1e-10 + 1e-11 * size, claimed = dx[8] * half.x + dy[8] * half.y;
    if (!(tail <= 1e-7 * swing + noise))
        fail_msg("%s varies faster than surveyed: %g of %g is unresolved", name, tail, swing);
    if (!(fabs(slope - claimed) <= 1e-7 * swing + 30 * noise))
        fail_msg("%s has the slope %.12g, not %.12g", name, slope, claimed);
}

void assert_smooth_as_surveyed(const sfs_field *field, double t, sfs_box box, const char *name)
{
    static sfs_batch b;
    sfs_survey s;
    field->ops->survey(field, t, box, &s);
    if (s.empty || !s.defined || s.seams || s.edges || s.bandwidth > 1e3)
        return;
    double reach = sfs_min(sfs_min(box.x1 - box.x0, box.y1 - box.y0) / 2, 1 / s.bandwidth);
    double bearing = draw_between(0, M_PI);
    sfs_vec2 half = {reach * cos(bearing), reach * sin(bearing)};
    sfs_vec2 middle = {draw_between(box.x0 + reach, box.x1 - reach),
                       draw_between(box.y0 + reach, box.y1 - reach)};
    for (b.count = 0; b.count < POINTS; b.count++) {
        double place = cos(M_PI * ((double)b.count + 0.5) / POINTS);
        b.x[b.count] = middle.x + place * half.x;
        b.y[b.count] = middle.y + place * half.y;
    }
    field->ops->eval(field, t, NULL, &b);
    assert_resolved(b.u, b.ux, b.uy, half, name);
    assert_resolved(b.v, b.vx, b.vy, half, name);
    if (field->has_w)
        assert_resolved(b.w, b.wx, b.wy, half, name);
}

void assert_gates_fence_patches(const sfs_field *field, double t, sfs_box box, const char *name)
{
    static sfs_batch own, given;
    static sfs_gates gates;
    sfs_run run = {.end = SFS_GATE_POINTS};
    draw_points(box, SFS_GATE_POINTS, &own);
    if (!field->slots || !field->ops->locate(field, t, (sfs_vec2){own.x[0], own.y[0]}, &run.patch))
        return;
    given = own;
    sfs_survey s;
    field->ops->survey(field, t, box, &s);
    field->ops->eval(field, t, NULL, &own);
    field->ops->gates(field, t, &run.patch, &given, &gates);
    field->ops->eval(field, t, &run, &given);
    for (size_t i = 0; i < own.count && isfinite(own.u[0] + own.v[0]); i++) {
        bool inside = true;
        for (size_t k = 0; k < gates.count; k++)
            inside &= gates.value[k][i] >= -1e-10;
        if (!inside && isfinite(own.u[i] + own.v[i]) && (i == 0 || !s.seams))
            fail_msg("%s: a gate shuts out %.17g, %.17g of its own patch", name, own.x[i],
                     own.y[i]);
        double gap = fabs(own.u[i] - given.u[i]) + fabs(own.v[i] - given.v[i]);
        if (inside && gap > 1e-9 * (1 + fabs(own.u[i]) + fabs(own.v[i])))
            fail_msg("%s: the gates let in %.17g, %.17g of another patch", name, own.x[i],
                     own.y[i]);
    }
}

void assert_inverse_undoes(sfs_field *field, double t, sfs_box box, const char *name)
{
    static sfs_batch there, back;
    sfs_error err;
    sfs_field *inverse = sfs_field_inverse(field, &err);
    assert_non_null(inverse);
    draw_points(box, POINTS, &there);
    field->ops->eval(field, t, NULL, &there);
    sfs_box window = SFS_EMPTY_BOX, material;
    for (back.count = 0; back.count < POINTS; back.count++) {
        size_t i = back.count;
        back.x[i] = there.x[i] + there.u[i];
        back.y[i] = there.y[i] + there.v[i];
        window = sfs_box_join(sfs_box_around((sfs_vec2){back.x[i], back.y[i]}, 0), window);
    }
    inverse->ops->eval(inverse, t, NULL, &back);
    if (!sfs_field_reach(field, t, window, &material, &err))
        fail_msg("%s: %s", name, err.text);
    for (size_t i = 0; i < POINTS; i++) {
        sfs_vec2 p = {there.x[i], there.y[i]};
        if (isnan(there.u[i]) || sfs_box_holds(field->flaw, p))
            continue;
        if (!(fabs(back.u[i] + there.u[i]) + fabs(back.v[i] + there.v[i]) < 1e-9))
            fail_msg("%s is not undone at %.17g, %.17g: %g, %g for %g, %g", name, p.x, p.y,
                     back.u[i], back.v[i], there.u[i], there.v[i]);
        if (!sfs_box_holds(material, p))
            fail_msg("%s: the reach misses %.17g, %.17g", name, p.x, p.y);
    }
    sfs_field_release(inverse);
}

void assert_lawful(sfs_field *field, double t, sfs_box region, const char *name)
{
    for (int round = 0; round < 40; round++) {
        sfs_box box = draw_box(region);
        assert_survey_holds(field, t, box, name);
        assert_smooth_as_surveyed(field, t, box, name);
        assert_gates_fence_patches(field, t, box, name);
        assert_inverse_undoes(field, t, box, name);
    }
}
