/* With z the complex position in the cut's own axes and s its square root, the displacement is
 *
 *     D = t (alpha s + beta conj(s) + gamma z / conj(s))     round a crack's tip,
 *     D = +-t shift                                          beside a slip.
 *
 * The first is Muskhelishvili's form of Williams' field: with kappa = (3 - nu) / (1 + nu) and the
 * amplitudes A and B of modes I and II, alpha = kappa (A - iB), beta = (3iB - A) / 2 and
 * gamma = -(A + iB) / 2. The lips then part by 2 (kappa + 1) sqrt(r) (B + iA).
 *
 * The two sides of the line are the patches. Each continues s across its own lip. */
#include "field/cut.h"

#include "base/number.h"
#include "field/range.h"
#include "field/solve.h"

#include <complex.h>
#include <stdlib.h>

#define AT_TIP 1e-10 /* px: nothing moves this near the tip, so that both lips end in one point */
#define WIDEST_FOLD 0.25 /* px from the tip */
#define RAYS 256         /* along which the fold is measured */

enum {
    NEAR_SIDE,
    FAR_SIDE
};

typedef struct cut_field {
    sfs_field head;
    bool has_tip;
    double complex origin, axis;
    double complex alpha, beta, gamma, shift;
} cut_field;

/* D, and its derivatives by z and by conj(z). */
typedef struct motion {
    double complex d, by_z, by_conjugate;
} motion;

static double complex local(const cut_field *c, double x, double y)
{
    return (x + y * I - c->origin) * conj(c->axis);
}

static uint64_t side_of(double complex z)
{
    return cimag(z) >= 0 ? FAR_SIDE : NEAR_SIDE;
}

static double squared(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

/* In the image's axes. */
static motion motion_at(const cut_field *c, double t, double complex z, uint64_t side)
{
    double sign = side == FAR_SIDE ? 1 : -1, r = sqrt(squared(z));
    if (!c->has_tip)
        return (motion){.d = sign * t * c->shift * c->axis};
    if (r < AT_TIP)
        return (motion){0};
    double larger = sqrt((r + fabs(creal(z))) / 2), smaller = cimag(z) / (2 * larger);
    double complex s = creal(z) >= 0 ? larger + smaller * I : sign * (smaller + larger * I);
    double complex over = s / r, phase = z / r; /* 1 / conj(s), and s / conj(s) */
    return (motion){t * c->axis * (c->alpha * s + c->beta * conj(s) + c->gamma * z * over),
                    t * (c->alpha / 2 * conj(over) + c->gamma * over),
                    t / 2 * c->axis * c->axis * over * (c->beta - c->gamma * phase * phase)};
}

static void cut_eval(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *b)
{
    const cut_field *c = (const cut_field *)field;
    for (size_t i = 0; i < b->count; i++) {
        while (runs && runs->end <= i)
            runs++;
        double complex z = local(c, b->x[i], b->y[i]);
        motion m = motion_at(c, t, z, runs ? runs->patch.id[0] : side_of(z));
        b->u[i] = creal(m.d);
        b->v[i] = cimag(m.d);
        b->ux[i] = creal(m.by_z + m.by_conjugate);
        b->vx[i] = cimag(m.by_z + m.by_conjugate);
        b->uy[i] = cimag(m.by_conjugate - m.by_z);
        b->vy[i] = creal(m.by_z - m.by_conjugate);
    }
}

/* The box of a box's corners in the cut's axes. */
static sfs_box local_box(const cut_field *c, sfs_box box)
{
    sfs_range x = sfs_range_shift(sfs_box_xs(box), -creal(c->origin));
    sfs_range y = sfs_range_shift(sfs_box_ys(box), -cimag(c->origin));
    sfs_range cosine = sfs_range_at(creal(c->axis)), sine = sfs_range_at(cimag(c->axis));
    return sfs_box_grow(sfs_box_of(sfs_range_dot(x, cosine, y, sine),
                                   sfs_range_dot(y, cosine, x, sfs_range_negate(sine))),
                        AT_TIP);
}

static bool meets_lips(const cut_field *c, sfs_box local)
{
    return local.y0 <= 0 && local.y1 >= 0 && (!c->has_tip || local.x0 <= 0);
}

/* Adds one side's motion at the box's centre, with bounds on how far it and its gradient stray. */
static void add_side(sfs_survey *s, sfs_box box, motion m, double stray, double slope_stray)
{
    double complex dx = m.by_z + m.by_conjugate, dy = I * (m.by_z - m.by_conjugate);
    const double slopes[] = {creal(dx), creal(dy), cimag(dx), cimag(dy)};
    sfs_range *ranges[] = {&s->ux, &s->uy, &s->vx, &s->vy};
    for (size_t k = 0; k < 4; k++)
        *ranges[k] = sfs_range_join(*ranges[k],
                                    (sfs_range){slopes[k] - slope_stray, slopes[k] + slope_stray});
    sfs_box moved = {box.x0 + creal(m.d), box.y0 + cimag(m.d), box.x1 + creal(m.d),
                     box.y1 + cimag(m.d)};
    s->image = sfs_box_join(s->image, sfs_box_grow(moved, stray));
}

/* |D|, its first and its second derivatives are bounded term by term, by powers of sqrt(r). */
static void cut_survey(const sfs_field *field, double t, sfs_box box, sfs_survey *s)
{
    const cut_field *c = (const cut_field *)field;
    sfs_box own = local_box(c, box);
    sfs_range none = {INFINITY, -INFINITY};
    *s = (sfs_survey){.defined = true,
                      .seams = own.y0 <= 0 && own.y1 >= 0,
                      .edges = meets_lips(c, own),
                      .image = SFS_EMPTY_BOX,
                      .ux = none,
                      .uy = none,
                      .vx = none,
                      .vy = none};
    sfs_vec2 centre = sfs_box_centre(box);
    double complex z = local(c, centre.x, centre.y);
    double radius = sfs_length((sfs_vec2){box.x1 - centre.x, box.y1 - centre.y});
    double roots = fabs(t) * sqrt(squared(c->alpha)) + fabs(t) * sqrt(squared(c->beta));
    double rest = fabs(t) * sqrt(squared(c->gamma)), stray = 0, slope_stray = 0;
    if (roots > 0) {
        double distance = sqrt(squared(z));
        double nearest = sfs_length(
            (sfs_vec2){sfs_range_least(sfs_range_shift(sfs_box_xs(box), -creal(c->origin))),
                       sfs_range_least(sfs_range_shift(sfs_box_ys(box), -cimag(c->origin)))});
        double slope = (roots / 2 + 1.5 * rest) / sqrt(nearest);
        s->bandwidth = 2 / nearest;
        if (!(radius < 0.7 * distance) || nearest < AT_TIP) {
            add_side(s, box, (motion){0},
                     (roots + rest) * sqrt(sfs_min(distance + radius, INFINITY)), slope);
            return;
        }
        stray = slope * radius;
        slope_stray = (roots / 4 + 1.75 * rest) * radius / (nearest * sqrt(nearest));
    }
    if (own.y0 < 0)
        add_side(s, box, motion_at(c, t, z, NEAR_SIDE), stray + 1e-12, slope_stray);
    if (own.y1 >= 0)
        add_side(s, box, motion_at(c, t, z, FAR_SIDE), stray + 1e-12, slope_stray);
}

static bool cut_locate(const sfs_field *field, double t, sfs_vec2 p, sfs_patch *patch)
{
    (void)t;
    patch->id[0] = side_of(local((const cut_field *)field, p.x, p.y));
    return true;
}

static void cut_gates(const sfs_field *field, double t, const sfs_patch *patch, sfs_batch *batch,
                      sfs_gates *gates)
{
    (void)t;
    gates->count = 1;
    for (size_t i = 0; i < batch->count; i++) {
        double across = cimag(local((const cut_field *)field, batch->x[i], batch->y[i]));
        gates->value[0][i] = patch->id[0] == FAR_SIDE ? across : -across;
    }
}

static sfs_vec2 global(const cut_field *c, double complex z)
{
    double complex p = c->origin + z * c->axis;
    return (sfs_vec2){creal(p), cimag(p)};
}

static bool cut_edges(const sfs_field *field, sfs_box box, sfs_curves *edges, sfs_error *err)
{
    const cut_field *c = (const cut_field *)field;
    sfs_box own = local_box(c, box);
    if (!meets_lips(c, own))
        return true;
    own = sfs_box_grow(own, 16);
    sfs_vec2 back = global(c, own.x0), front = global(c, c->has_tip ? sfs_min(own.x1, 0) : own.x1);
    return sfs_push(edges, sfs_segment(back, front), err) &&
           sfs_push(edges, sfs_segment(front, back), err);
}

/* Looks for the roots that are still NaN on one side: from the goal itself, or with a `bearing`,
 * for goals close to the tip, from that direction. */
static void solve_on_side(const cut_field *c, double t, uint64_t side, double complex bearing,
                          const sfs_vec2 *goals, sfs_batch *batch)
{
    sfs_batch trial;
    sfs_vec2 starts[SFS_BATCH];
    size_t origin[SFS_BATCH], count = 0;
    for (size_t i = 0; i < batch->count; i++) {
        double complex z = local(c, goals[i].x, goals[i].y);
        if (!isnan(batch->x[i]) || (bearing != 0 && !(sqrt(squared(z)) < 100 * squared(c->alpha))))
            continue;
        trial.x[count] = goals[i].x;
        trial.y[count] = goals[i].y;
        starts[count] = bearing != 0 ? global(c, bearing * sqrt(squared(z))) : goals[i];
        origin[count++] = i;
    }
    if (!(trial.count = count))
        return;
    sfs_field_solve_from(&c->head, t, &(sfs_run){count, {{side}}}, starts, &trial);
    for (size_t k = 0; k < count; k++) {
        double complex z = local(c, trial.x[k], trial.y[k]);
        if (side_of(z) == side || (c->has_tip && creal(z) >= 0)) {
            batch->x[origin[k]] = trial.x[k];
            batch->y[origin[k]] = trial.y[k];
        }
    }
}

static void cut_solve(const sfs_field *field, double t, sfs_batch *batch)
{
    const cut_field *c = (const cut_field *)field;
    const double complex bearings[] = {0, 1 + I, -1 + I};
    sfs_vec2 goals[SFS_BATCH];
    for (size_t i = 0; i < batch->count; i++) {
        goals[i] = (sfs_vec2){batch->x[i], batch->y[i]};
        batch->x[i] = batch->y[i] = NAN;
    }
    for (size_t k = 0; k < SFS_COUNT(bearings); k++) {
        solve_on_side(c, t, FAR_SIDE, bearings[k], goals, batch);
        solve_on_side(c, t, NEAR_SIDE, conj(bearings[k]), goals, batch);
    }
    cut_eval(field, t, NULL, batch);
    for (size_t i = 0; i < batch->count; i++)
        if (isnan(batch->x[i]))
            batch->u[i] = batch->v[i] = NAN;
}

/* Whatever could go wrong was refused when the field was made. */
static bool cut_check(const sfs_field *field, double t, sfs_box window, sfs_error *err)
{
    (void)field, (void)t, (void)window, (void)err;
    return true;
}

static void cut_destroy(sfs_field *field)
{
    free(field);
}

static const sfs_field_ops cut_ops = {.eval = cut_eval,
                                      .survey = cut_survey,
                                      .locate = cut_locate,
                                      .gates = cut_gates,
                                      .edges = cut_edges,
                                      .solve = cut_solve,
                                      .destroy = cut_destroy,
                                      .check = cut_check};

static cut_field *create(const sfs_cut *cut, bool has_tip, sfs_error *err)
{
    if (cut->opening < 0) {
        sfs_error_set(err, EINVAL, "the lips would interpenetrate; make opening 0 or more");
        return NULL;
    }
    cut_field *c = (cut_field *)sfs_field_create(sizeof *c, &cut_ops, err);
    if (!c)
        return NULL;
    c->has_tip = has_tip;
    c->origin = cut->origin.x + cut->origin.y * I;
    /* At a right angle the cut is exactly along an axis, where pixel centres may lie. */
    double cosine = cos(cut->angle), sine = sin(cut->angle);
    c->axis = (fabs(cosine) < 1e-15 ? 0 : cosine) + (fabs(sine) < 1e-15 ? 0 : sine) * I;
    c->head.slots = 1;
    const double layout[] = {cut->origin.x, cut->origin.y, cut->angle, has_tip};
    c->head.seam_key = sfs_hash_of(layout, sizeof layout);
    return c;
}

sfs_field *sfs_slip_field(const sfs_cut *cut, sfs_error *err)
{
    cut_field *c = create(cut, false, err);
    if (c)
        c->shift = (cut->sliding + cut->opening * I) / 2;
    return (sfs_field *)c;
}

/* Along a ray, r det = q^2 + P q + Q with q = sqrt(r), so the fold lies between two roots, and its
 * image has the area of -det r dr = -2 (q^2 + P q + Q) q dq. Returns its radius. */
static double measure_fold(cut_field *c)
{
    double radius = 0, area = 0;
    for (int ray = 0; ray < RAYS; ray++) {
        double complex z = cexp(I * M_PI * (2 * (ray + 0.5) / RAYS - 1));
        motion m = motion_at(c, 1, z, side_of(z));
        double p = 2 * creal(m.by_z), q = squared(m.by_z) - squared(m.by_conjugate);
        double spread = sqrt(sfs_max(p * p - 4 * q, 0)), primitive[2];
        for (int k = 0; k < 2; k++) {
            double root = sfs_max((-p + (k ? spread : -spread)) / 2, 0);
            primitive[k] = root * root * (root * root / 2 + 2 * p * root / 3 + q);
            if (spread > 0)
                radius = sfs_max(radius, root * root);
        }
        area += (primitive[0] - primitive[1]) * 2 * M_PI / RAYS;
    }
    /* With room for the quadrature, and for an exposure that ends at t = 1.5. */
    c->head.doubled = 1.6 * area;
    c->head.flaw = sfs_box_around(global(c, 0), 3 * radius);
    return radius;
}

sfs_field *sfs_crack_field(const sfs_cut *cut, double length, double poisson, sfs_error *err)
{
    cut_field *c = create(cut, true, err);
    if (!c)
        return NULL;
    double kappa = (3 - poisson) / (1 + poisson), unit = 2 * (kappa + 1) * sqrt(length);
    double a = cut->opening / unit, b = cut->sliding / unit;
    c->alpha = kappa * (a - b * I);
    c->beta = (3 * b * I - a) / 2;
    c->gamma = -(a + b * I) / 2;
    double radius = measure_fold(c);
    if (radius <= WIDEST_FOLD)
        return &c->head;
    sfs_error_set(err, EINVAL,
                  "the material would interpenetrate up to %s px from the tip; lower opening and "
                  "sliding, or raise length",
                  sfs_format_double(ceil(radius * 100) / 100).text);
    sfs_field_release(&c->head);
    return NULL;
}
