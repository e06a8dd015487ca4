/* With S = (x + u, y + v, w, 1) and the matrix's rows a, b and c, the image is X = a.S / c.S, and
 * its derivative (a - X c).dS / c.S; Y likewise. */
#include "field/projection.h"

#include "field/compose.h"
#include "field/range.h"
#include "field/reach.h"

#include <stdlib.h>
#include <string.h>

typedef struct view {
    sfs_field head;
    sfs_projection projection;
    sfs_field *surface; /* NULL for the plane w = 0 */
} view;

static const sfs_field *surface_of(const sfs_field *field)
{
    return ((const view *)field)->surface;
}

static double row_times(const double row[4], double x, double y, double w)
{
    return row[0] * x + row[1] * y + row[2] * w + row[3];
}

static void view_eval(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *b)
{
    const sfs_field *surface = surface_of(field);
    const sfs_projection p = ((const view *)field)->projection;
    if (surface) {
        surface->ops->eval(surface, t, runs, b);
    } else {
        double *arrays[] = {b->u, b->v, b->ux, b->uy, b->vx, b->vy, b->w, b->wx, b->wy};
        for (size_t k = 0; k < SFS_COUNT(arrays); k++)
            memset(arrays[k], 0, b->count * sizeof(double));
    }
    for (size_t i = 0; i < b->count; i++) {
        double x = b->x[i] + b->u[i], y = b->y[i] + b->v[i], w = b->w[i];
        double depth = row_times(p.m[2], x, y, w), scale = depth > 0 ? 1 / depth : (double)NAN;
        double image[2], dx[2], dy[2];
        for (size_t k = 0; k < 2; k++) {
            image[k] = row_times(p.m[k], x, y, w) * scale;
            double by_x = (p.m[k][0] - image[k] * p.m[2][0]) * scale;
            double by_y = (p.m[k][1] - image[k] * p.m[2][1]) * scale;
            double by_w = (p.m[k][2] - image[k] * p.m[2][2]) * scale;
            dx[k] = by_x * (1 + b->ux[i]) + by_y * b->vx[i] + by_w * b->wx[i];
            dy[k] = by_x * b->uy[i] + by_y * (1 + b->vy[i]) + by_w * b->wy[i];
        }
        b->u[i] = image[0] - b->x[i];
        b->v[i] = image[1] - b->y[i];
        b->ux[i] = dx[0] - 1;
        b->uy[i] = dy[0];
        b->vx[i] = dx[1];
        b->vy[i] = dy[1] - 1;
    }
}

/* Cramer's rule for (a - X c).S = (b - Y c).S = 0 on the plane. */
static void plane_solve(const sfs_field *field, double t, sfs_batch *b)
{
    const double(*m)[4] = ((const view *)field)->projection.m;
    for (size_t i = 0; i < b->count; i++) {
        double first[4], second[4];
        for (size_t k = 0; k < 4; k++) {
            first[k] = m[0][k] - b->x[i] * m[2][k];
            second[k] = m[1][k] - b->y[i] * m[2][k];
        }
        double det = first[0] * second[1] - first[1] * second[0];
        double x = (first[1] * second[3] - first[3] * second[1]) / det;
        double y = (first[3] * second[0] - first[0] * second[3]) / det;
        bool seen = det > 0 && row_times(m[2], x, y, 0) > 0;
        b->x[i] = seen ? x : (double)NAN;
        b->y[i] = seen ? y : (double)NAN;
    }
    view_eval(field, t, NULL, b);
}

static sfs_range row_range(const double row[4], const sfs_range s[3])
{
    sfs_range sum = sfs_range_at(row[3]);
    for (size_t k = 0; k < 3; k++)
        sum = sfs_range_add(sum, sfs_range_scale(s[k], row[k]));
    return sum;
}

/* In front of the camera, X takes its extremes at corners of the box of S. */
static sfs_range image_range(const sfs_projection *p, size_t axis, const sfs_range s[3])
{
    sfs_range range = {INFINITY, -INFINITY};
    for (int corner = 0; corner < 8; corner++) {
        double x = corner & 1 ? s[0].high : s[0].low, y = corner & 2 ? s[1].high : s[1].low;
        double w = corner & 4 ? s[2].high : s[2].low;
        double image = row_times(p->m[axis], x, y, w) / row_times(p->m[2], x, y, w);
        range = sfs_range_join(isnan(image) ? SFS_ANY_NUMBER : sfs_range_at(image), range);
    }
    double pad = 1e-14 * sfs_range_most(range);
    return (sfs_range){range.low - pad, range.high + pad};
}

static void view_survey(const sfs_field *field, double t, sfs_box box, sfs_survey *s)
{
    const sfs_field *surface = surface_of(field);
    const sfs_projection *p = &((const view *)field)->projection;
    *s = (sfs_survey){.defined = true, .image = box};
    if (surface)
        surface->ops->survey(surface, t, box, s);
    if (s->empty || sfs_box_is_empty(s->image))
        return;
    const sfs_range point[] = {sfs_box_xs(s->image), sfs_box_ys(s->image), s->w};
    const sfs_range along_x[] = {sfs_range_shift(s->ux, 1), s->vx, s->wx};
    const sfs_range along_y[] = {s->uy, sfs_range_shift(s->vy, 1), s->wy};
    sfs_range depth = row_range(p->m[2], point);
    s->empty = depth.high <= 0;
    s->defined &= depth.low > 0;
    sfs_range scale = sfs_range_reciprocal((sfs_range){sfs_max(depth.low, 0), depth.high});

    sfs_range image[2], dx[2] = {0}, dy[2] = {0};
    for (size_t axis = 0; axis < 2; axis++) {
        image[axis] = depth.low > 0 ? image_range(p, axis, point)
                                    : sfs_range_mul(row_range(p->m[axis], point), scale);
        for (size_t k = 0; k < 3; k++) {
            sfs_range by = sfs_range_mul(
                sfs_range_shift(sfs_range_scale(image[axis], -p->m[2][k]), p->m[axis][k]), scale);
            dx[axis] = sfs_range_add(dx[axis], sfs_range_mul(by, along_x[k]));
            dy[axis] = sfs_range_add(dy[axis], sfs_range_mul(by, along_y[k]));
        }
    }
    /* The pole lies where the depth would reach 0. */
    const double slope[4] = {p->m[2][0], p->m[2][1], p->m[2][2], 0};
    double tilt =
        sfs_range_most(row_range(slope, along_x)) + sfs_range_most(row_range(slope, along_y));
    if (tilt > 0)
        s->bandwidth = 1.5 * s->bandwidth + 2 * tilt * scale.high;
    s->bands = (sfs_vec2){0};
    s->image = sfs_box_of(image[0], image[1]);
    s->ux = sfs_range_shift(dx[0], -1);
    s->uy = dy[0];
    s->vx = dx[1];
    s->vy = sfs_range_shift(dy[1], -1);
}

static bool view_locate(const sfs_field *field, double t, sfs_vec2 p, sfs_patch *patch)
{
    return surface_of(field)->ops->locate(surface_of(field), t, p, patch);
}

static void view_gates(const sfs_field *field, double t, const sfs_patch *patch, sfs_batch *batch,
                       sfs_gates *gates)
{
    surface_of(field)->ops->gates(surface_of(field), t, patch, batch, gates);
}

static bool view_edges(const sfs_field *field, sfs_box box, sfs_curves *edges, sfs_error *err)
{
    return surface_of(field)->ops->edges(surface_of(field), box, edges, err);
}

/* Straight lines stay straight, so the window's corners say all. */
static bool plane_reach(const sfs_field *field, double t, sfs_box w, sfs_box *material,
                        sfs_error *err)
{
    sfs_batch b;
    for (b.count = 0; b.count < 4; b.count++) {
        b.x[b.count] = b.count & 1 ? w.x1 : w.x0;
        b.y[b.count] = b.count & 2 ? w.y1 : w.y0;
    }
    plane_solve(field, t, &b);
    *material = SFS_EMPTY_BOX;
    for (size_t i = 0; i < 4; i++) {
        if (isnan(b.x[i]))
            return sfs_fail_near(err, "the camera looks past the specimen's horizon",
                                 (sfs_vec2){i & 1 ? w.x1 : w.x0, i & 2 ? w.y1 : w.y0});
        double rounding = 1e-10 + 1e-13 * (fabs(b.x[i]) + fabs(b.y[i]));
        *material = sfs_box_join(*material, sfs_box_around((sfs_vec2){b.x[i], b.y[i]}, rounding));
    }
    return true;
}

static bool plane_check(const sfs_field *field, double t, sfs_box window, sfs_error *err)
{
    sfs_box material;
    return plane_reach(field, t, window, &material, err);
}

/* A fault of the view is the surface's own if that has one too, and else it hides itself. */
static bool surface_check(const sfs_field *field, double t, sfs_box window, sfs_error *err)
{
    sfs_error own;
    sfs_box material;
    bool ok = sfs_check_by_survey(field, t, window, err);
    if (sfs_field_reach(field, t, window, &material, &own) && !sfs_box_is_empty(material) &&
        !sfs_check_folds(surface_of(field), t, material,
                         sfs_field_image(surface_of(field), t, material), &own)) {
        *err = own;
        return false;
    }
    return ok ||
           (err->code == EINVAL && sfs_fail_at(err, "the surface hides itself from the camera"));
}

static void view_destroy(sfs_field *field)
{
    sfs_field_release(((view *)field)->surface);
    free(field);
}

#define VIEW_OPS .eval = view_eval, .survey = view_survey, .destroy = view_destroy
#define SURFACE_OPS VIEW_OPS, .locate = view_locate, .gates = view_gates, .check = surface_check

static const sfs_field_ops plane_ops = {VIEW_OPS, .solve = plane_solve, .reach = plane_reach,
                                        .check = plane_check};
static const sfs_field_ops endless_ops = {SURFACE_OPS};
static const sfs_field_ops edged_ops = {SURFACE_OPS, .edges = view_edges};

sfs_field *sfs_projection_field(const sfs_projection *projection, sfs_error *err)
{
    sfs_field *field = sfs_field_create(sizeof(view), &plane_ops, err);
    if (field)
        ((view *)field)->projection = *projection;
    return field;
}

bool sfs_field_sees_w(const sfs_field *field)
{
    if (field->ops != &plane_ops)
        return false;
    const double(*m)[4] = ((const view *)field)->projection.m;
    return m[0][2] != 0 || m[1][2] != 0 || m[2][2] != 0;
}

sfs_field *sfs_projection_of(const sfs_field *camera, sfs_field *surface, sfs_error *err)
{
    sfs_field *field =
        sfs_field_create(sizeof(view), surface->ops->edges ? &edged_ops : &endless_ops, err);
    if (!field)
        return NULL;
    ((view *)field)->projection = ((const view *)camera)->projection;
    ((view *)field)->surface = sfs_field_retain(surface);
    sfs_field_inherit(field, surface);
    field->doubled *= 4; /* allows for a magnification of 2 */
    return field;
}
