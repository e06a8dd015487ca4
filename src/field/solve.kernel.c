/* Damped Newton steps for p + u(p) = goal, both coordinates together. A trial is accepted only
 * where the Jacobian is positive, and
 *   - a long step must do what the linear model promised, within half. It thus follows the path on
 *     which the miss shrinks without turning, and cannot leap over a fold to another sheet;
 *   - a short step must only reduce the miss;
 *   - a tiny one, after several refusals, need not even do that, which gets it across a kink. */
#include "field/solve.h"

#include "base/simd.h"

#define SHORT_STEP 16.0 /* px */
#define TINY_STEP 0.01
#define LEAST_SHARE 1e-9
#define ROUNDING 5e-16 /* of the coordinates' sizes: a miss under this is a root */
#define NOISE 200.0    /* times that: a miss that has stopped shrinking is one too */

static inline vdouble norm2(vdouble x, vdouble y)
{
    return x * x + y * y;
}

static inline void keep(double *to, vlong mask, vdouble value)
{
    vstore(to, vselect(mask, value, vload(to)));
}

typedef struct trial {
    vdouble x, y, miss_x, miss_y, step_x, step_y;
    vdouble miss, before; /* squared: of this trial, and of the last that was accepted */
    vlong sound, root;
} trial;

static inline trial judge(const sfs_newton *n, const sfs_batch *b, size_t i)
{
    trial t = {.x = vload(b->x + i), .y = vload(b->y + i), .before = vload(n->state + i)};
    vdouble goal_x = vload(n->goal_x + i), goal_y = vload(n->goal_y + i);
    t.miss_x = t.x - goal_x + vload(b->u + i);
    t.miss_y = t.y - goal_y + vload(b->v + i);
    t.miss = norm2(t.miss_x, t.miss_y);
    vdouble xx = 1 + vload(b->ux + i), xy = vload(b->uy + i);
    vdouble yx = vload(b->vx + i), yy = 1 + vload(b->vy + i);
    vdouble det = xx * yy - xy * yx, scale = 1 / det;
    t.step_x = (xy * t.miss_y - yy * t.miss_x) * scale;
    t.step_y = (yx * t.miss_x - xx * t.miss_y) * scale;

    vdouble enough = ROUNDING * ROUNDING * (norm2(t.x, t.y) + norm2(goal_x, goal_y) + 1000);
    t.sound = (t.before > 0) & (det > 0) & (t.miss < INFINITY);
    t.root =
        t.sound & (t.miss <= vselect(t.miss > 0.25 * t.before, NOISE * NOISE * enough, enough));
    return t;
}

static void start(sfs_newton *n, size_t count)
{
    size_t i = 0;
    for (; i < count; i += SFS_LANES)
        vstore(n->state + i, vsplat(INFINITY));
    while (i > count)
        n->state[--i] = 0;
}

static bool full(sfs_newton *n, sfs_batch *b, bool first, double ratio)
{
    if (first)
        start(n, b->count);
    vlong any = {0};
    for (size_t i = 0; i < b->count; i += SFS_LANES) {
        trial t = judge(n, b, i);
        vlong goes_on = t.sound & ~t.root & (t.miss <= ratio * t.before);
        vdouble ended = vselect(t.root | (t.before == 0), vsplat(0), vsplat(NAN));
        vstore(n->state + i, vselect(goes_on, t.miss, ended));
        vstore(b->x + i, vselect(goes_on, t.x + t.step_x, t.x));
        vstore(b->y + i, vselect(goes_on, t.y + t.step_y, t.y));
        any |= goes_on;
    }
    return vbits(any);
}

static inline vlong is_progress(const sfs_newton *n, size_t i, const trial *t)
{
    vdouble share = vload(n->share + i);
    vdouble length = share * share * norm2(vload(n->step_x + i), vload(n->step_y + i));
    vdouble surprise = norm2(t->miss_x - (1 - share) * vload(n->miss_x + i),
                             t->miss_y - (1 - share) * vload(n->miss_y + i));
    return (surprise <= 0.25 * share * share * t->before) |
           ((length <= SHORT_STEP * SHORT_STEP) & (t->miss <= (1 - 0.5 * share) * t->before)) |
           ((length <= TINY_STEP * TINY_STEP) & (share <= 1. / 64));
}

/* Returns the lanes that go on. */
static inline vlong damp(sfs_newton *n, sfs_batch *b, size_t i, bool first)
{
    trial t = judge(n, b, i);
    vlong accepted = first ? t.sound : t.sound & is_progress(n, i, &t);
    keep(n->base_x + i, accepted, t.x);
    keep(n->base_y + i, accepted, t.y);
    keep(n->miss_x + i, accepted, t.miss_x);
    keep(n->miss_y + i, accepted, t.miss_y);
    keep(n->step_x + i, accepted, t.step_x);
    keep(n->step_y + i, accepted, t.step_y);

    vdouble last = vload(n->share + i);
    vdouble share = first ? vselect(accepted, vsplat(1), vsplat(0))
                          : vselect(accepted, vmin(4 * last, vsplat(1)), last / 4);
    vlong goes_on = (t.before > 0) & ~t.root & (share >= LEAST_SHARE);
    vdouble ended = vselect(t.root | (t.before == 0), vsplat(0), vsplat(NAN));
    vstore(n->state + i, vselect(goes_on, vselect(accepted, t.miss, t.before), ended));
    vstore(n->share + i, share);
    keep(b->x + i, goes_on, vload(n->base_x + i) + share * vload(n->step_x + i));
    keep(b->y + i, goes_on, vload(n->base_y + i) + share * vload(n->step_y + i));
    return goes_on;
}

static bool damped(sfs_newton *n, sfs_batch *b, bool first)
{
    if (first)
        start(n, b->count);
    vlong any = {0};
    for (size_t i = 0; i < b->count; i += SFS_LANES)
        if (vbits(vload(n->state + i) > 0))
            any |= damp(n, b, i, first);
    return vbits(any);
}

static void turn_round(const sfs_batch *r, bool has_w, sfs_batch *out)
{
    for (size_t i = 0; i < r->count; i += SFS_LANES) {
        vdouble none = vload(r->x + i) * 0; /* NaN where there is no root */
        vdouble xx = 1 + vload(r->ux + i), xy = vload(r->uy + i);
        vdouble yx = vload(r->vx + i), yy = 1 + vload(r->vy + i);
        vdouble scale = 1 / (xx * yy - xy * yx) + none;
        vstore(out->u + i, none + 0 - vload(r->u + i));
        vstore(out->v + i, none + 0 - vload(r->v + i));
        vstore(out->ux + i, yy * scale - 1);
        vstore(out->uy + i, 0 - xy * scale);
        vstore(out->vx + i, 0 - yx * scale);
        vstore(out->vy + i, xx * scale - 1);
        if (!has_w)
            continue;
        vdouble wx = vload(r->wx + i), wy = vload(r->wy + i);
        vstore(out->w + i, none + vload(r->w + i));
        vstore(out->wx + i, (wx * yy - wy * yx) * scale);
        vstore(out->wy + i, (wy * xx - wx * xy) * scale);
    }
}

const sfs_newton_kernel SFS_KERNEL(sfs_newton_steps) = {damped, full, turn_round};
