/* Finds the natural coordinates of a run's points, one in each lane, and evaluates the element's
 * displacement there. */
#include "field/mesh_field.h"
#include "field/mesh_shape.h"
#include "field/run_lanes.h"

/* In natural units. Newton's error after a step is about the square of that step. */
#define LAST_STEP 1e-7
#define LONGEST_STEP 0.75

enum {
    MAX_ITERATIONS = 30
};

typedef struct vpoint {
    vdouble x, y;
} vpoint;

/* One component of a polynomial, and its derivatives. */
typedef struct vjet {
    vdouble value, by_s, by_r;
} vjet;

static inline vjet jet_at(const sfs_poly *poly, sfs_degree degree, bool second, vpoint at)
{
    double c[3][3];
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            c[i][j] = second ? poly->c[i][j].y : poly->c[i][j].x;
    vdouble s = at.x, r = at.y;
    if (degree == SFS_AFFINE)
        return (vjet){c[0][0] + c[1][0] * s + c[0][1] * r, vsplat(c[1][0]), vsplat(c[0][1])};
    if (degree == SFS_BILINEAR) {
        vdouble by_s = c[1][0] + c[1][1] * r;
        return (vjet){c[0][0] + c[0][1] * r + by_s * s, by_s, c[0][1] + c[1][1] * s};
    }
    vdouble value[3], slope[3];
    for (int i = 0; i < 3; i++) {
        vdouble partial = c[i][1] + c[i][2] * r;
        value[i] = c[i][0] + partial * r;
        slope[i] = partial + c[i][2] * r;
    }
    vdouble partial = value[1] + value[2] * s;
    return (vjet){value[0] + partial * s, partial + value[2] * s,
                  slope[0] + (slope[1] + slope[2] * s) * s};
}

/* (I + bend')^-1: the derivatives of s and r by the two components of q. */
typedef struct vinverse {
    vpoint s, r;
} vinverse;

SFS_INLINE vinverse inverse_of(vjet x, vjet y)
{
    vdouble a = 1 + x.by_s, d = 1 + y.by_r, scale = 1 / (a * d - x.by_r * y.by_s);
    return (vinverse){{d * scale, -x.by_r * scale}, {-y.by_s * scale, a * scale}};
}

/* q = (s, r) + (a, b) m with m = s r gives ab m^2 - (1 + a qy + b qx) m + qx qy = 0. This root is
 * the one with a positive Jacobian, in the form that does not cancel. */
SFS_INLINE vpoint solve_bilinear(sfs_vec2 twist, vpoint q)
{
    vdouble linear = 1 + twist.x * q.y + twist.y * q.x, twice = 2 * q.x * q.y;
    vdouble m = twice / (linear + vsqrt(linear * linear - 2 * twist.x * twist.y * twice));
    return (vpoint){q.x - twist.x * m, q.y - twist.y * m};
}

/* Newton's method from the centre, in short steps, which keep it on the element's own sheet. */
static inline vpoint solve_biquadratic(const sfs_poly *bend, vpoint q)
{
    vpoint at = {0}, step = q;
    for (int i = 0; i < MAX_ITERATIONS; i++) {
        vdouble size = vmax(vmax(step.x, -step.x), vmax(step.y, -step.y));
        vlong moving = size > LAST_STEP;
        if (vbits(size > LONGEST_STEP * (i ? 1 : 2))) {
            vdouble brake =
                vselect(size > LONGEST_STEP * (i ? 1 : 2), LONGEST_STEP / size, vsplat(1));
            step = (vpoint){step.x * brake, step.y * brake};
        }
        at = (vpoint){at.x + step.x, at.y + step.y};
        if (!vbits(moving))
            return at;
        if (i == MAX_ITERATIONS - 1)
            at = (vpoint){vselect(moving, vsplat(NAN), at.x), vselect(moving, vsplat(NAN), at.y)};
        vjet x = jet_at(bend, SFS_BIQUADRATIC, false, at);
        vjet y = jet_at(bend, SFS_BIQUADRATIC, true, at);
        vinverse m = inverse_of(x, y);
        vpoint miss = {q.x - at.x - x.value, q.y - at.y - y.value};
        /* A lane that has arrived stays, so its result does not depend on the others. */
        step.x = vselect(moving, m.s.x * miss.x + m.s.y * miss.y, vsplat(0));
        step.y = vselect(moving, m.r.x * miss.x + m.r.y * miss.y, vsplat(0));
    }
    return at;
}

SFS_INLINE vpoint natural_at(const sfs_chart *chart, sfs_degree degree, vdouble x, vdouble y)
{
    x -= chart->centre.x;
    y -= chart->centre.y;
    vpoint q = {chart->to_s.x * x + chart->to_s.y * y, chart->to_r.x * x + chart->to_r.y * y};
    return degree == SFS_AFFINE     ? q
           : degree == SFS_BILINEAR ? solve_bilinear(chart->bend.c[1][1], q)
                                    : solve_biquadratic(&chart->bend, q);
}

/* `shape` is the chart's degree and `degree` the motion's; either may be given too high. */
SFS_INLINE void eval_run(const sfs_chart *chart, sfs_degree shape, const sfs_poly *motion,
                         sfs_degree degree, sfs_batch *batch, size_t first, size_t end)
{
    for (size_t i = first; i < end; i += SFS_LANES) {
        vpoint at =
            natural_at(chart, shape, vload_run(batch->x, i, end), vload_run(batch->y, i, end));
        vpoint s = {vsplat(chart->to_s.x), vsplat(chart->to_s.y)}; /* by x and y */
        vpoint r = {vsplat(chart->to_r.x), vsplat(chart->to_r.y)};
        if (shape != SFS_AFFINE) {
            vinverse m = inverse_of(jet_at(&chart->bend, shape, false, at),
                                    jet_at(&chart->bend, shape, true, at));
            vpoint qx = s, qy = r;
            s = (vpoint){m.s.x * qx.x + m.s.y * qy.x, m.s.x * qx.y + m.s.y * qy.y};
            r = (vpoint){m.r.x * qx.x + m.r.y * qy.x, m.r.x * qx.y + m.r.y * qy.y};
        }
        vjet u = jet_at(motion, degree, false, at), v = jet_at(motion, degree, true, at);
        vstore_motion(batch, i,
                      &(vmotion){u.value, v.value, u.by_s * s.x + u.by_r * r.x,
                                 u.by_s * s.y + u.by_r * r.y, v.by_s * s.x + v.by_r * r.x,
                                 v.by_s * s.y + v.by_r * r.y});
    }
}

static __attribute__((noinline)) void eval_quadratic(const sfs_chart *chart, const sfs_poly *motion,
                                                     sfs_batch *batch, size_t first, size_t end)
{
    eval_run(chart, chart->degree, motion, SFS_BIQUADRATIC, batch, first, end);
}

/* The displacements of the nodes at one time. */
typedef struct moment {
    const sfs_vec2 *step, *earlier; /* `earlier` may be NULL */
    double weight, earlier_weight;
} moment;

/* `count` is the element's; a constant gives the linear kinds code of their own. */
SFS_INLINE void eval_element(const sfs_charted *e, uint32_t count, const moment *now,
                             sfs_batch *batch, size_t first, size_t end)
{
    sfs_vec2 f[9] = {0};
    for (uint32_t k = 0; k < count; k++)
        f[k] = sfs_scale(now->step[e->element.nodes[k]], now->weight);
    for (uint32_t k = 0; now->earlier && k < count; k++)
        f[k] = sfs_add(f[k], sfs_scale(now->earlier[e->element.nodes[k]], now->earlier_weight));
    sfs_poly motion = {0};
    sfs_fit_nodes(count, f, &motion);
    if (count == 3)
        eval_run(&e->chart, SFS_AFFINE, &motion, SFS_AFFINE, batch, first, end);
    else if (count == 4)
        eval_run(&e->chart, SFS_BILINEAR, &motion, SFS_BILINEAR, batch, first, end);
    else
        eval_quadratic(&e->chart, &motion, batch, first, end);
}

/* A large mesh is far bigger than the cache, and a run too short to hide a miss. */
static void prefetch(const sfs_meshed *mesh, const sfs_run *runs, size_t count)
{
    for (size_t first = 0; first < count; first = runs++->end)
        if (runs->patch.id[0] < mesh->tree.count)
            for (size_t line = 0; line < sizeof(sfs_charted); line += 64)
                __builtin_prefetch((const char *)&mesh->elements[runs->patch.id[0]] + line);
}

static void eval(const sfs_meshed *mesh, const sfs_blend *blend, const sfs_run *runs,
                 sfs_batch *batch)
{
    const vdouble nan = vsplat(NAN);
    const moment now = {mesh->displacements + blend->step[0] * mesh->nodes,
                        blend->count == 2 ? mesh->displacements + blend->step[1] * mesh->nodes
                                          : NULL,
                        blend->weight[0], blend->weight[1]};
    prefetch(mesh, runs, batch->count);
    for (size_t first = 0; first < batch->count; first = runs++->end) {
        size_t end = runs->end < batch->count ? runs->end : batch->count;
        if (runs->patch.id[0] >= mesh->tree.count) {
            for (size_t i = first; i < end; i += SFS_LANES)
                vstore_motion(batch, i, &(vmotion){nan, nan, nan, nan, nan, nan});
            continue;
        }
        const sfs_charted *e = &mesh->elements[runs->patch.id[0]];
        if (e->element.count == 3)
            eval_element(e, 3, &now, batch, first, end);
        else if (e->element.count == 4)
            eval_element(e, 4, &now, batch, first, end);
        else
            eval_element(e, e->element.count, &now, batch, first, end);
    }
}

static void natural(const sfs_chart *chart, const double *x, const double *y, size_t count,
                    double *s, double *r)
{
    for (size_t i = 0; i < count; i += SFS_LANES) {
        vpoint at =
            natural_at(chart, chart->degree, vload_run(x, i, count), vload_run(y, i, count));
        s[i] = at.x[0]; /* alone, it is read back sooner than from a masked store */
        r[i] = at.y[0];
        if (count > 1) {
            vstore_run(s, i, count, at.x);
            vstore_run(r, i, count, at.y);
        }
    }
}

const sfs_mesh_kernel SFS_KERNEL(sfs_mesh_kernel) = {eval, natural};
