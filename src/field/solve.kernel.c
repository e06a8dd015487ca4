/* Damped Newton steps for p + u(p) = goal, both coordinates together. A trial is accepted only where
 * the Jacobian is positive, and
 *   - a long step must do what the linear model promised, within half. It thus follows the path on
 *     which the miss shrinks without turning, and cannot leap over a fold to another sheet;
 *   - a short step must only reduce the miss;
 *   - a tiny one, after several refusals, need not even do that, which gets it across a kink. */
#include "field/solve.h"

#include "base/simd.h"

#define SHORT_STEP 16.0 /* px */
#define TINY_STEP 0.01
#define LEAST_SHARE 1e-9
#define ROUNDING 2.5e-16 /* of the coordinates' sizes: a miss under this is a root */
#define NOISE 200.0      /* times that: a miss that has stopped shrinking is one too */

static inline vdouble norm2(vdouble x, vdouble y)
{
    return x * x + y * y;
}

static inline void keep(double *to, vlong mask, vdouble value)
{
    vstore(to, vselect(mask, value, vload(to)));
}

static inline vlong is_progress(const sfs_newton *n, size_t i, vdouble miss_x, vdouble miss_y)
{
    vdouble share = vload(n->share + i), old_x = vload(n->miss_x + i), old_y = vload(n->miss_y + i);
    vdouble before = norm2(old_x, old_y);
    vdouble length = share * share * norm2(vload(n->step_x + i), vload(n->step_y + i));
    vdouble surprise = norm2(miss_x - (1 - share) * old_x, miss_y - (1 - share) * old_y);
    return (surprise <= 0.25 * share * share * before) |
           ((length <= SHORT_STEP * SHORT_STEP) &
            (norm2(miss_x, miss_y) <= (1 - 0.5 * share) * before)) |
           ((length <= TINY_STEP * TINY_STEP) & (share <= 1. / 64));
}

static void start(sfs_newton *n, size_t i)
{
    double *const arrays[] = {n->base_x, n->base_y, n->step_x, n->step_y};
    for (size_t k = 0; k < SFS_COUNT(arrays); k++)
        vstore(arrays[k] + i, vsplat(0));
    vstore(n->miss_x + i, vsplat(INFINITY));
    vstore(n->miss_y + i, vsplat(0));
    vstore(n->share + i, vsplat(1));
}

/* Returns the lanes that go on. */
static inline vlong advance_vector(sfs_newton *n, sfs_batch *b, size_t i, sfs_damping damping)
{
    vdouble share = vload(n->share + i), x = vload(b->x + i), y = vload(b->y + i);
    vlong active = share > 0;
    if (!vbits(active))
        return active;
    vdouble goal_x = vload(n->goal_x + i), goal_y = vload(n->goal_y + i);
    vdouble miss_x = x - goal_x + vload(b->u + i), miss_y = y - goal_y + vload(b->v + i);
    vdouble xx = 1 + vload(b->ux + i), xy = vload(b->uy + i);
    vdouble yx = vload(b->vx + i), yy = 1 + vload(b->vy + i);
    vdouble det = xx * yy - xy * yx, miss = norm2(miss_x, miss_y);

    vlong sound = active & (det > 0) & (miss < INFINITY);
    vdouble enough = 4 * ROUNDING * ROUNDING * (norm2(x, y) + norm2(goal_x, goal_y) + 1000);
    vlong stalled = miss > 0.25 * norm2(vload(n->miss_x + i), vload(n->miss_y + i));
    vlong root = sound & ((miss <= enough) | (stalled & (miss <= NOISE * NOISE * enough)));
    vlong accepted = damping == SFS_DAMPED ? sound & is_progress(n, i, miss_x, miss_y) : sound;

    vdouble scale = 1 / det;
    keep(n->base_x + i, accepted, x);
    keep(n->base_y + i, accepted, y);
    keep(n->miss_x + i, accepted, miss_x);
    keep(n->miss_y + i, accepted, miss_y);
    keep(n->step_x + i, accepted, (xy * miss_y - yy * miss_x) * scale);
    keep(n->step_y + i, accepted, (yx * miss_x - xx * miss_y) * scale);

    vdouble less = damping == SFS_FIRST_TRIAL ? vsplat(0) : share / 4;
    share = vselect(accepted, vmin(4 * share, vsplat(1)), less);
    share = vselect(root, vsplat(0), vselect(share < LEAST_SHARE, vsplat(NAN), share));
    keep(n->share + i, active, share);
    active &= share > 0;
    keep(b->x + i, active, vload(n->base_x + i) + share * vload(n->step_x + i));
    keep(b->y + i, active, vload(n->base_y + i) + share * vload(n->step_y + i));
    return active;
}

static bool advance(sfs_newton *n, sfs_batch *b, sfs_damping damping)
{
    if (damping == SFS_FIRST_TRIAL) {
        size_t i = 0;
        for (; i < b->count; i += SFS_LANES)
            start(n, i);
        while (i > b->count)
            n->share[--i] = 0;
    }
    vlong any = {0};
    for (size_t i = 0; i < b->count; i += SFS_LANES)
        any |= advance_vector(n, b, i, damping);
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

const sfs_newton_kernel SFS_KERNEL(sfs_newton_steps) = {advance, turn_round};
