/* The inverse of a map. Its patches are the images of the map's own, under the same ids. */
#include "field/range.h"
#include "field/reach.h"
#include "field/solve.h"

#include <stdlib.h>
#include <string.h>

#define LOOSEST 4.0 /* px by which a quick bound on the roots may exceed the linear estimate */

typedef struct inverse_field {
    sfs_field head;
    sfs_field *inner;
} inverse_field;

static sfs_field *inner_of(const sfs_field *field)
{
    return ((const inverse_field *)field)->inner;
}

static void copy_points(sfs_batch *to, const sfs_batch *from)
{
    to->count = from->count;
    memcpy(to->x, from->x, from->count * sizeof(double));
    memcpy(to->y, from->y, from->count * sizeof(double));
}

static bool solve_one(const sfs_field *inner, double t, sfs_vec2 p, sfs_batch *root)
{
    root->x[0] = p.x;
    root->y[0] = p.y;
    root->count = 1;
    sfs_field_solve(inner, t, NULL, root);
    return !isnan(root->x[0]);
}

static sfs_vec2 slopes(sfs_range a, sfs_range b)
{
    return (sfs_vec2){sfs_range_most(a), sfs_range_most(b)};
}

static void inverse_eval(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch)
{
    sfs_batch roots;
    copy_points(&roots, batch);
    sfs_field_solve(inner_of(field), t, runs, &roots);
    SFS_PICK_KERNEL(sfs_newton_steps)->turn_round(&roots, field->has_w, batch);
}

static void inverse_solve(const sfs_field *field, double t, sfs_batch *batch)
{
    const sfs_field *inner = inner_of(field);
    inner->ops->eval(inner, t, NULL, batch);
    for (size_t i = 0; i < batch->count; i++) {
        batch->x[i] += batch->u[i];
        batch->y[i] += batch->v[i];
    }
    SFS_PICK_KERNEL(sfs_newton_steps)->turn_round(batch, field->has_w, batch);
}

/* The map's own waves are stretched by the inverse's Jacobian. The inverse is also singular where
 * the determinant has a complex zero: for x + (s / k) sin kx that is (acosh(1 / s) - sqrt(1 - s^2))
 * / k away, and the last factor keeps the result above 2 over that distance. */
static double inverse_bandwidth(const sfs_survey *of, sfs_range det, const sfs_survey *inverse)
{
    if (of->bandwidth == 0)
        return 0;
    double stretched = of->bandwidth * sfs_survey_stretch(inverse);
    if (of->bands.x > 0 || of->bands.y > 0) {
        sfs_vec2 by_x = slopes(sfs_range_shift(inverse->ux, 1), inverse->vx);
        sfs_vec2 by_y = slopes(inverse->uy, sfs_range_shift(inverse->vy, 1));
        stretched = sfs_length((sfs_vec2){sfs_dot(of->bands, by_x), sfs_dot(of->bands, by_y)});
    }
    double swing = sfs_min(sfs_range_most(sfs_range_shift(det, -1)), 1) / sfs_min(det.low, 1);
    return sfs_min(stretched * (1.5 + 2 * sqrt(swing)), INFINITY);
}

/* Intervals cannot see that the terms of a steep oblique shear cancel in the determinant. But
 * samples that are 0.4 rad of the map's bandwidth apart miss only a small part of their own spread.
 */
static sfs_range determinant_in(const sfs_field *inner, double t, sfs_box box, const sfs_survey *s)
{
    sfs_range bound = sfs_survey_determinant(s), seen = {INFINITY, -INFINITY};
    double steps = sfs_max(3, ceil(s->bandwidth * sfs_box_span(box) / 0.4));
    if (bound.low > bound.high / 2 || !s->defined || s->seams || s->edges || !(steps < 16))
        return bound;
    sfs_batch b;
    b.count = 0;
    for (int row = 0; row <= (int)steps; row++)
        for (int column = 0; column <= (int)steps; column++, b.count++) {
            b.x[b.count] = box.x0 + (box.x1 - box.x0) * column / steps;
            b.y[b.count] = box.y0 + (box.y1 - box.y0) * row / steps;
        }
    inner->ops->eval(inner, t, NULL, &b);
    for (size_t i = 0; i < b.count; i++)
        seen = sfs_range_join(seen, sfs_range_at(sfs_batch_determinant(&b, i)));
    double stray = (seen.high - seen.low) / 2 + 1e-12 * sfs_range_most(bound);
    return (sfs_range){sfs_max(seen.low - stray, bound.low),
                       sfs_min(seen.high + stray, bound.high)};
}

/* The survey of the inverse, from the map's own over the roots. */
static sfs_survey turned_round(const sfs_field *inner, double t, sfs_box roots, const sfs_survey *s)
{
    sfs_range det = determinant_in(inner, t, roots, s);
    sfs_range scale = sfs_range_reciprocal((sfs_range){sfs_max(det.low, 0), sfs_max(det.high, 0)});
    sfs_range xx = sfs_range_mul(sfs_range_shift(s->vy, 1), scale);
    sfs_range yy = sfs_range_mul(sfs_range_shift(s->ux, 1), scale);
    sfs_range xy = sfs_range_mul(sfs_range_negate(s->uy), scale);
    sfs_range yx = sfs_range_mul(sfs_range_negate(s->vx), scale);
    sfs_survey inverse = {.defined = s->defined && det.high > 0,
                          .seams = s->seams,
                          .edges = s->edges,
                          .image = roots,
                          .ux = sfs_range_shift(xx, -1),
                          .uy = xy,
                          .vx = yx,
                          .vy = sfs_range_shift(yy, -1),
                          .w = s->w,
                          .wx = sfs_range_dot(s->wx, xx, s->wy, yx),
                          .wy = sfs_range_dot(s->wx, xy, s->wy, yy)};
    inverse.bandwidth = inverse_bandwidth(s, det, &inverse);
    return inverse;
}

static sfs_box box_about(sfs_vec2 centre, sfs_vec2 half)
{
    return (sfs_box){centre.x - half.x, centre.y - half.y, centre.x + half.x, centre.y + half.y};
}

/* From the root of the box's centre, the other roots lie within the inverse Jacobian's bounds times
 * the box. Bounds that are taken over a guess hold if the roots then stay inside that guess. For a
 * small box this takes one or two surveys of the map. False if it fails, or is loose. */
static bool survey_by_slopes(const sfs_field *inner, double t, sfs_box box, sfs_survey *survey)
{
    sfs_vec2 centre = sfs_box_centre(box);
    sfs_batch b;
    if (!solve_one(inner, t, centre, &b))
        return false;
    sfs_vec2 root = {b.x[0], b.y[0]};
    double rounding = 1e-10 + 1e-13 * (fabs(root.x) + fabs(root.y));
    sfs_vec2 half = {box.x1 - centre.x + rounding, box.y1 - centre.y + rounding};
    double det = sfs_batch_determinant(&b, 0);
    sfs_vec2 linear = {sfs_dot(half, (sfs_vec2){fabs(1 + b.vy[0]), fabs(b.uy[0])}) / det,
                       sfs_dot(half, (sfs_vec2){fabs(b.vx[0]), fabs(1 + b.ux[0])}) / det};
    sfs_vec2 reach = linear;
    for (int attempt = 0; attempt < 4; attempt++) {
        sfs_vec2 guess = {sfs_min(1.5 * reach.x, linear.x + LOOSEST),
                          sfs_min(1.5 * reach.y, linear.y + LOOSEST)};
        sfs_survey s;
        inner->ops->survey(inner, t, box_about(root, guess), &s);
        if (s.empty || !s.defined || s.edges)
            return false;
        *survey = turned_round(inner, t, box_about(root, guess), &s);
        reach = (sfs_vec2){sfs_dot(half, slopes(sfs_range_shift(survey->ux, 1), survey->uy)),
                           sfs_dot(half, slopes(survey->vx, sfs_range_shift(survey->vy, 1)))};
        survey->image = box_about(root, reach);
        if (!(reach.x < linear.x + LOOSEST && reach.y < linear.y + LOOSEST && survey->defined))
            return false;
        if (reach.x < guess.x && reach.y < guess.y)
            return true;
    }
    return false;
}

static void inverse_survey(const sfs_field *field, double t, sfs_box box, sfs_survey *survey)
{
    const sfs_field *inner = inner_of(field);
    if (!inner->jumps && survey_by_slopes(inner, t, box, survey))
        return;
    sfs_error ignored;
    sfs_box roots;
    sfs_survey s = {.ux = SFS_ANY_NUMBER,
                    .uy = SFS_ANY_NUMBER,
                    .vx = SFS_ANY_NUMBER,
                    .vy = SFS_ANY_NUMBER,
                    .bandwidth = INFINITY,
                    .seams = field->slots > 0};
    if (!sfs_field_reach(inner, t, box, &roots, &ignored))
        roots = SFS_WHOLE_PLANE;
    else if (sfs_box_is_empty(roots))
        s.empty = true;
    else
        inner->ops->survey(inner, t, roots, &s);
    *survey = s.empty ? s : turned_round(inner, t, roots, &s);
}

static bool inverse_locate(const sfs_field *field, double t, sfs_vec2 p, sfs_patch *patch)
{
    const sfs_field *inner = inner_of(field);
    sfs_batch root;
    return solve_one(inner, t, p, &root) &&
           inner->ops->locate(inner, t, (sfs_vec2){root.x[0], root.y[0]}, patch);
}

static void inverse_gates(const sfs_field *field, double t, const sfs_patch *patch,
                          sfs_batch *batch, sfs_gates *gates)
{
    const sfs_field *inner = inner_of(field);
    sfs_batch roots, plain;
    copy_points(&roots, batch);
    sfs_field_solve(inner, t, &(sfs_run){batch->count, *patch}, &roots);
    /* Far outside, the patch's own map may have no root. The true one tells the side as well. */
    plain.count = 0;
    for (size_t i = 0; i < batch->count; i++) {
        if (!isnan(roots.x[i]))
            continue;
        if (!plain.count) {
            copy_points(&plain, batch);
            sfs_field_solve(inner, t, NULL, &plain);
        }
        roots.x[i] = plain.x[i];
        roots.y[i] = plain.y[i];
    }
    inner->ops->gates(inner, t, patch, &roots, gates);
}

static bool inverse_reach(const sfs_field *field, double t, sfs_box window, sfs_box *material,
                          sfs_error *err)
{
    *material = sfs_box_grow(sfs_field_image(inner_of(field), t, window), 1e-9);
    return sfs_box_is_empty(*material) || isfinite(sfs_box_span(*material)) ||
           sfs_fail_near(err, "the displacement is not finite", sfs_box_centre(window));
}

/* What the exact engine inverts must have one root, so the map is checked a little past the window.
 * One that jumps is only sampled, and may show material twice. */
static bool inverse_check(const sfs_field *field, double t, sfs_box window, sfs_error *err)
{
    const sfs_field *inner = inner_of(field);
    sfs_box material;
    return sfs_check_folds(inner, t, window, SFS_WHOLE_PLANE, err) &&
           (field->jumps || (inverse_reach(field, t, window, &material, err) &&
                             sfs_field_check(inner, t, material, err)));
}

static sfs_field *inverse_invert(sfs_field *field, sfs_error *err)
{
    (void)err;
    return sfs_field_retain(inner_of(field));
}

static void inverse_destroy(sfs_field *field)
{
    sfs_field_release(inner_of(field));
    free(field);
}

static const sfs_field_ops inverse_ops = {.eval = inverse_eval,
                                          .survey = inverse_survey,
                                          .locate = inverse_locate,
                                          .gates = inverse_gates,
                                          .solve = inverse_solve,
                                          .destroy = inverse_destroy,
                                          .invert = inverse_invert,
                                          .reach = inverse_reach,
                                          .check = inverse_check};

sfs_field *sfs_field_inverse(sfs_field *field, sfs_error *err)
{
    if (field->ops->invert)
        return field->ops->invert(field, err);
    sfs_field *inverse = sfs_field_create(sizeof(inverse_field), &inverse_ops, err);
    if (!inverse)
        return NULL;
    ((inverse_field *)inverse)->inner = sfs_field_retain(field);
    inverse->slots = field->slots;
    inverse->has_w = field->has_w;
    inverse->jumps = field->jumps || field->ops->edges;
    inverse->effort = 8 * field->effort;
    return inverse;
}
