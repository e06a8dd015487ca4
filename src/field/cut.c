/* A plate cut along a line, whose two sides are the patches. lips.h gives the motion. */
#include "field/cut.h"

#include "base/number.h"
#include "field/lips.h"
#include "field/range.h"
#include "field/solve.h"

#include <stdlib.h>

#define WIDEST_FOLD 0.25 /* px from the tip */
#define RAYS 256         /* along which the fold is measured */

enum {
    NEAR_SIDE,
    FAR_SIDE
};

typedef struct cut_field {
    sfs_field head;
    bool has_tip;
    sfs_lips lips;
} cut_field;

static double complex local(const cut_field *c, double x, double y)
{
    sfs_vec2 axis = {creal(c->lips.axis), cimag(c->lips.axis)};
    sfs_vec2 p = {x - creal(c->lips.origin), y - cimag(c->lips.origin)};
    return __builtin_complex(sfs_dot(axis, p), sfs_cross(axis, p));
}

static uint64_t side_of(double complex z)
{
    return cimag(z) >= 0 ? FAR_SIDE : NEAR_SIDE;
}

static double modulus(double complex z)
{
    return sfs_length((sfs_vec2){creal(z), cimag(z)});
}

static void move(const cut_field *c, double t, const double *sides, sfs_batch *batch)
{
    SFS_PICK_KERNEL(sfs_lips_mover)->move(&c->lips, t, sides, batch);
}

static void cut_eval(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch)
{
    double sides[SFS_BATCH];
    size_t i = 0;
    for (const sfs_run *run = runs; run && i < batch->count; run++)
        while (i < run->end && i < batch->count)
            sides[i++] = run->patch.id[0] == FAR_SIDE ? 1 : -1;
    while (i % 8)
        sides[i++] = 1;
    move((const cut_field *)field, t, runs ? sides : NULL, batch);
}

/* The box of a box's corners in the cut's axes. */
static sfs_box local_box(const cut_field *c, sfs_box box)
{
    sfs_range x = sfs_range_shift(sfs_box_xs(box), -creal(c->lips.origin));
    sfs_range y = sfs_range_shift(sfs_box_ys(box), -cimag(c->lips.origin));
    sfs_range cosine = sfs_range_at(creal(c->lips.axis)), sine = sfs_range_at(cimag(c->lips.axis));
    return sfs_box_grow(sfs_box_of(sfs_range_dot(x, cosine, y, sine),
                                   sfs_range_dot(y, cosine, x, sfs_range_negate(sine))),
                        SFS_AT_TIP);
}

static bool meets_lips(const cut_field *c, sfs_box local)
{
    return local.y0 <= 0 && local.y1 >= 0 && (!c->has_tip || local.x0 <= 0);
}

/* Adds one side's motion at the box's centre, with bounds on how far it and its gradient stray. */
static void add_side(sfs_survey *s, sfs_box box, const sfs_batch *b, size_t side, double stray,
                     double slope_stray)
{
    const double slopes[] = {b->ux[side], b->uy[side], b->vx[side], b->vy[side]};
    sfs_range *ranges[] = {&s->ux, &s->uy, &s->vx, &s->vy};
    for (size_t k = 0; k < 4; k++)
        *ranges[k] = sfs_range_join(*ranges[k],
                                    (sfs_range){slopes[k] - slope_stray, slopes[k] + slope_stray});
    double u = b->u[side], v = b->v[side];
    sfs_box moved = {box.x0 + u, box.y0 + v, box.x1 + u, box.y1 + v};
    s->image = sfs_box_join(s->image, sfs_box_grow(moved, stray + 1e-12));
}

/* |D|, its first and its second derivatives are bounded term by term, by powers of sqrt(r). */
static void cut_survey(const sfs_field *field, double t, sfs_box box, sfs_survey *s)
{
    const cut_field *c = (const cut_field *)field;
    sfs_box own = local_box(c, box);
    *s = (sfs_survey){
        .defined = true, .seams = own.y0 <= 0 && own.y1 >= 0, .edges = meets_lips(c, own)};
    sfs_vec2 centre = sfs_box_centre(box);
    double roots = fabs(t) * (modulus(c->lips.alpha) + modulus(c->lips.beta));
    double rest = fabs(t) * modulus(c->lips.gamma), stray = 0, slope_stray = 0;
    if (roots > 0) {
        double radius = sfs_length((sfs_vec2){box.x1 - centre.x, box.y1 - centre.y});
        double distance = modulus(local(c, centre.x, centre.y));
        double nearest = sfs_length(
            (sfs_vec2){sfs_range_least(sfs_box_xs(own)), sfs_range_least(sfs_box_ys(own))});
        double slope = (roots / 2 + 1.5 * rest) / sqrt(nearest);
        s->bandwidth = 2 / nearest;
        if (!(radius < 0.5 * distance) || nearest < SFS_AT_TIP) {
            s->ux = s->uy = s->vx = s->vy = (sfs_range){-slope, slope};
            s->image =
                sfs_box_grow(box, (roots + rest) * sqrt(sfs_min(distance + radius, INFINITY)));
            return;
        }
        stray = slope * radius;
        slope_stray = (roots / 4 + 1.75 * rest) * radius / (nearest * sqrt(nearest));
    }
    sfs_batch b;
    for (size_t i = 0; i < 8; i++) {
        b.x[i] = roots > 0 ? centre.x : 0;
        b.y[i] = roots > 0 ? centre.y : 0;
    }
    b.count = 2;
    move(c, t, (const double[8]){[NEAR_SIDE] = -1, [FAR_SIDE] = 1}, &b);
    s->image = SFS_EMPTY_BOX;
    s->ux = s->uy = s->vx = s->vy = (sfs_range){INFINITY, -INFINITY};
    if (own.y0 < 0)
        add_side(s, box, &b, NEAR_SIDE, stray, slope_stray);
    if (own.y1 >= 0)
        add_side(s, box, &b, FAR_SIDE, stray, slope_stray);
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
    double complex p = c->lips.origin + z * c->lips.axis;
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

/* The points of a batch that have no root yet. */
typedef struct pending {
    struct {
        size_t index;
        sfs_vec2 goal;
        double complex z;
    } points[SFS_BATCH];
    size_t count;
} pending;

/* An attempt takes the goals on its own side, or those on the other, from where they are; or those
 * close to the tip, where the gradient is large, from a `bearing`. */
typedef struct attempt {
    enum {
        OWN,
        OTHER,
        CLOSE
    } goals;
    double complex bearing; /* on the far side */
} attempt;

static void solve_on_side(const cut_field *c, double t, uint64_t side, attempt a, pending *left,
                          sfs_batch *batch)
{
    sfs_batch trial;
    sfs_vec2 starts[SFS_BATCH];
    size_t origin[SFS_BATCH], count = 0, kept = 0;
    double close = 100 * pow(modulus(c->lips.alpha), 2);
    for (size_t k = 0; k < left->count; k++) {
        if (!isnan(batch->x[left->points[k].index]))
            continue;
        double complex z = left->points[k].z;
        left->points[kept++] = left->points[k];
        if (a.goals == CLOSE ? !(modulus(z) < close) : (side_of(z) == side) != (a.goals == OWN))
            continue;
        trial.x[count] = left->points[k].goal.x;
        trial.y[count] = left->points[k].goal.y;
        if (a.goals == CLOSE)
            starts[count] =
                global(c, (side == FAR_SIDE ? a.bearing : conj(a.bearing)) * modulus(z));
        origin[count++] = left->points[k].index;
    }
    left->count = kept;
    trial.count = count;
    if (!count)
        return;
    sfs_field_solve_from(&c->head, t, &(sfs_run){count, {{side}}}, a.goals == CLOSE ? starts : NULL,
                         &trial);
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
    const attempt attempts[] = {{OWN, 0}, {OTHER, 0}, {CLOSE, 1 + I}, {CLOSE, -1 + I}};
    pending left;
    for (left.count = 0; left.count < batch->count; left.count++) {
        size_t i = left.count;
        left.points[i].index = i;
        left.points[i].goal = (sfs_vec2){batch->x[i], batch->y[i]};
        left.points[i].z = local(c, batch->x[i], batch->y[i]);
        batch->x[i] = batch->y[i] = NAN;
    }
    for (size_t k = 0; k < SFS_COUNT(attempts); k++) {
        solve_on_side(c, t, FAR_SIDE, attempts[k], &left, batch);
        solve_on_side(c, t, NEAR_SIDE, attempts[k], &left, batch);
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
    c->lips.origin = cut->origin.x + cut->origin.y * I;
    /* At a right angle the cut is exactly along an axis, where pixel centres may lie. */
    double cosine = cos(cut->angle), sine = sin(cut->angle);
    c->lips.axis = (fabs(cosine) < 1e-15 ? 0 : cosine) + (fabs(sine) < 1e-15 ? 0 : sine) * I;
    c->head.slots = 1;
    const double layout[] = {cut->origin.x, cut->origin.y, cut->angle, has_tip};
    c->head.seam_key = sfs_hash_of(layout, sizeof layout);
    return c;
}

sfs_field *sfs_slip_field(const sfs_cut *cut, sfs_error *err)
{
    cut_field *c = create(cut, false, err);
    if (c)
        c->lips.shift = (cut->sliding + cut->opening * I) / 2;
    return (sfs_field *)c;
}

/* Along a ray, r det = q^2 + P q + Q with q = sqrt(r), so the fold lies between two roots, and its
 * image has the area of -det r dr = -2 (q^2 + P q + Q) q dq. Returns its radius. */
static double measure_fold(cut_field *c)
{
    double radius = 0, area = 0;
    sfs_batch b;
    for (b.count = 0; b.count < RAYS; b.count++) {
        sfs_vec2 p = global(c, cexp(I * M_PI * (2 * ((double)b.count + 0.5) / RAYS - 1)));
        b.x[b.count] = p.x;
        b.y[b.count] = p.y;
    }
    move(c, 1, NULL, &b);
    for (size_t i = 0; i < RAYS; i++) {
        double p = b.ux[i] + b.vy[i], q = b.ux[i] * b.vy[i] - b.uy[i] * b.vx[i];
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
    c->lips.alpha = kappa * (a - b * I);
    c->lips.beta = (3 * b * I - a) / 2;
    c->lips.gamma = -(a + b * I) / 2;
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
