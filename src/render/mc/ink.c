#include "render/mc/ink.h"

#include "render/mc/lanes.h"

#include <stdlib.h>

#define STOCK_MARGIN                                                                               \
    6.0 /* px: neighbouring pixels and stray samples find their grains in stock                    \
         */

sfs_ink sfs_ink_open(const sfs_pattern *pattern, double spread)
{
    return (sfs_ink){.pattern = pattern,
                     .widest = 4 * spread + 32,
                     .stock.box = SFS_EMPTY_BOX,
                     .near.box = SFS_EMPTY_BOX};
}

void sfs_ink_close(sfs_ink *ink)
{
    free(ink->stock.grains.items);
    free(ink->near.grains.items);
    free(ink->drawn.items);
}

static bool contains(sfs_box outer, sfs_box inner)
{
    return outer.x0 <= inner.x0 && outer.y0 <= inner.y0 && outer.x1 >= inner.x1 &&
           outer.y1 >= inner.y1;
}

static bool is_narrow(const sfs_ink *ink, sfs_box box)
{
    return box.x1 - box.x0 <= ink->widest && box.y1 - box.y0 <= ink->widest;
}

static bool may_meet(const sfs_candidate *candidate, sfs_box box)
{
    sfs_vec2 c = candidate->grain.centre;
    sfs_vec2 gap = {sfs_max(sfs_max(box.x0 - c.x, c.x - box.x1), 0),
                    sfs_max(sfs_max(box.y0 - c.y, c.y - box.y1), 0)};
    return sfs_dot(gap, gap) <= candidate->reach * candidate->reach;
}

static bool restock(sfs_ink *ink, sfs_box box, sfs_error *err)
{
    sfs_shortlist *stock = &ink->stock;
    stock->box = SFS_EMPTY_BOX;
    stock->grains.count = ink->drawn.count = 0;
    if (!sfs_pattern_grains(ink->pattern, box, &ink->drawn, err) ||
        !sfs_reserve(&stock->grains, ink->drawn.count, err))
        return false;
    for (size_t i = 0; i < ink->drawn.count; i++) {
        const sfs_grain *grain = &ink->drawn.items[i];
        if (grain->radius > 0)
            stock->grains.items[stock->grains.count++] =
                (sfs_candidate){*grain, sfs_grain_reach(ink->pattern, grain)};
    }
    stock->box = box;
    return true;
}

bool sfs_ink_preselect(sfs_ink *ink, sfs_box box, sfs_error *err)
{
    sfs_shortlist *stock = &ink->stock, *near = &ink->near;
    near->box = SFS_EMPTY_BOX;
    near->grains.count = 0;
    if (sfs_box_is_empty(box) || !is_narrow(ink, box))
        return true;
    if (!contains(stock->box, box) && !restock(ink, sfs_box_grow(box, STOCK_MARGIN), err))
        return false;
    if (!sfs_reserve(&near->grains, stock->grains.count, err))
        return false;
    for (size_t i = 0; i < stock->grains.count; i++)
        if (may_meet(&stock->grains.items[i], box))
            near->grains.items[near->grains.count++] = stock->grains.items[i];
    near->box = box;
    return true;
}

/* To the nearest multiple of 2^-32. */
static double rounded(double darkness)
{
    return (darkness + 0x1p20) - 0x1p20;
}

static double sum_within(const sfs_ink *ink, sfs_box box, const double *x, const double *y,
                         size_t count)
{
    const sfs_lanes_kernel *kernel = SFS_PICK_KERNEL(sfs_lanes);
    const sfs_pattern_params *params = sfs_pattern_params_of(ink->pattern);
    double light[SFS_DRAW_BATCH], passed = 1 - params->opacity, sum = 0;
    for (size_t i = 0; i < count; i++)
        light[i] = 1;
    for (size_t k = 0; k < ink->near.grains.count; k++) {
        const sfs_candidate *candidate = &ink->near.grains.items[k];
        const sfs_grain *grain = &candidate->grain;
        if (!may_meet(candidate, box))
            continue;
        if (params->shape == SFS_DISK) {
            kernel->shade(grain->centre, grain->radius, passed, x, y, count, light);
            continue;
        }
        for (size_t i = 0; i < count; i++) {
            sfs_vec2 p = {x[i], y[i]}, d = sfs_sub(p, grain->centre);
            if (sfs_dot(d, d) <= candidate->reach * candidate->reach && light[i] > 0 &&
                sfs_grain_holds(ink->pattern, grain, p))
                light[i] *= passed;
        }
    }
    for (size_t i = 0; i < count; i++)
        sum += rounded(1 - light[i]);
    return sum;
}

static void swap_points(double *x, double *y, size_t i, size_t j)
{
    sfs_vec2 p = {x[i], y[i]};
    x[i] = x[j];
    y[i] = y[j];
    x[j] = p.x;
    y[j] = p.y;
}

/* All the points are finite. Those on the two sides of a long jump are looked up apart. */
static bool sum_finite(sfs_ink *ink, double *x, double *y, size_t count, double *sum,
                       sfs_error *err)
{
    if (count == 0)
        return true;
    sfs_box box = SFS_PICK_KERNEL(sfs_lanes)->enclose(x, y, count);
    if (!is_narrow(ink, box)) {
        bool wide = box.x1 - box.x0 > box.y1 - box.y0;
        double low = wide ? box.x0 : box.y0, high = wide ? box.x1 : box.y1;
        size_t below = 0;
        for (size_t i = 0; i < count; i++) {
            double along = wide ? x[i] : y[i];
            if (along - low < high - along)
                swap_points(x, y, i, below++);
        }
        return sum_finite(ink, x, y, below, sum, err) &&
               sum_finite(ink, x + below, y + below, count - below, sum, err);
    }
    if (!contains(ink->near.box, box)) {
        sfs_box both = sfs_box_join(ink->near.box, box);
        if (!sfs_ink_preselect(ink, is_narrow(ink, both) ? both : box, err))
            return false;
    }
    *sum += sum_within(ink, box, x, y, count);
    return true;
}

bool sfs_ink_sum(sfs_ink *ink, double *x, double *y, size_t count, double background, double *sum,
                 sfs_error *err)
{
    size_t finite = count;
    for (size_t i = count; i-- > 0;)
        if (!isfinite(x[i] + y[i]))
            swap_points(x, y, i, --finite);
    *sum += (double)(count - finite) * rounded(background);
    return sum_finite(ink, x, y, finite, sum, err);
}
