/* One cell's polynomial, with a point in each lane. */
#include "field/grid_lattice.h"
#include "field/run_lanes.h"

typedef struct weights {
    vdouble value[4], slope[4];
} weights;

SFS_INLINE weights weights_at(const sfs_basis *basis, int order, vdouble s)
{
    weights w;
    for (int a = 0; a < order; a++) {
        const double *power = basis->power[a];
        w.slope[a] = vsplat(power[order - 1]);
        w.value[a] = w.slope[a] * s + power[order - 2];
        for (int k = order - 3; k >= 0; k--) {
            w.slope[a] = w.slope[a] * s + w.value[a];
            w.value[a] = w.value[a] * s + power[k];
        }
    }
    return w;
}

SFS_INLINE vmotion sum_net(const sfs_net *net, int order, const weights *s, const weights *r)
{
    vmotion m = {0};
    for (int b = 0; b < order; b++) {
        vdouble u = {0}, v = {0}, us = {0}, vs = {0};
        for (int a = 0; a < order; a++) {
            u += s->value[a] * net->at[b][a].x;
            v += s->value[a] * net->at[b][a].y;
            us += s->slope[a] * net->at[b][a].x;
            vs += s->slope[a] * net->at[b][a].y;
        }
        m.u += r->value[b] * u;
        m.v += r->value[b] * v;
        m.ux += r->value[b] * us;
        m.vx += r->value[b] * vs;
        m.uy += r->slope[b] * u;
        m.vy += r->slope[b] * v;
    }
    return m;
}

SFS_INLINE void eval_order(const sfs_basis *basis, int order, const sfs_cell *c, sfs_batch *batch,
                           size_t first, size_t end)
{
    for (size_t at = first; at < end; at += SFS_LANES) {
        vdouble x = vload_run(batch->x, at, end), y = vload_run(batch->y, at, end);
        weights s = weights_at(basis, order, c->offset.x + (x - c->corner.x) * c->scale.x);
        weights r = weights_at(basis, order, c->offset.y + (y - c->corner.y) * c->scale.y);
        vmotion m = sum_net(&c->net, order, &s, &r);
        x -= c->origin.x;
        y -= c->origin.y;
        m.u += c->trend.by_x.x * x + c->trend.by_y.x * y;
        m.v += c->trend.by_x.y * x + c->trend.by_y.y * y;
        m.ux = m.ux * c->scale.x + c->trend.by_x.x;
        m.vx = m.vx * c->scale.x + c->trend.by_x.y;
        m.uy = m.uy * c->scale.y + c->trend.by_y.x;
        m.vy = m.vy * c->scale.y + c->trend.by_y.y;
        vstore_motion(batch, at, &m);
    }
}

static void eval(const sfs_basis *basis, const sfs_cell *cell, sfs_batch *batch, size_t first,
                 size_t end)
{
    if (basis->order == 2)
        eval_order(basis, 2, cell, batch, first, end);
    else
        eval_order(basis, 4, cell, batch, first, end);
}

const sfs_cell_kernel SFS_KERNEL(sfs_cell_kernel) = {eval};
