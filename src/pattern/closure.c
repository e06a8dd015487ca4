/* Keeps a block's contour closed.
 *
 * Where three outlines all but touch at one point, rounding may judge each pair of them in a way
 * that no real arrangement allows. Outlines that are e apart, of radius r, run together for about
 * sqrt(r e), so the contour is left with a gap that long. A segment across it encloses no area to
 * speak of, whereas an open contour would streak a whole row of the image. */
#include "pattern/circles.h"

#include <float.h>
#include <stdlib.h>

#define TOLERANCE 1e-10 /* px */

/* An end of a piece, with its weight, or a start, with the opposite. */
typedef struct tip {
    sfs_vec2 at;
    double weight;
} tip;

/* What rounding does to a coordinate in the box. */
static double resolution(sfs_box box)
{
    return DBL_EPSILON * (fabs(box.x0) + fabs(box.y0) + 2 * (box.x1 - box.x0));
}

bool sfs_contour_is_closed(sfs_piece_span contour, sfs_box box)
{
    double allowed = TOLERANCE + 2 * resolution(box) * sqrt((double)contour.count);
    return SFS_PICK_KERNEL(sfs_circles)->leak(contour, box) <= allowed;
}

static int by_x(const void *first, const void *second)
{
    const tip *a = first, *b = second;
    if (a->at.x != b->at.x)
        return a->at.x < b->at.x ? -1 : 1;
    if (a->at.y != b->at.y)
        return a->at.y < b->at.y ? -1 : 1;
    return (a->weight > b->weight) - (a->weight < b->weight);
}

/* Lets ends and starts within `range` of each other cancel, through a bridge unless `bridges` is
 * NULL, and keeps the tips that are left over. */
static bool join_tips(tip *tips, size_t *count, double range, sfs_pieces *bridges, sfs_error *err)
{
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++) {
        for (size_t j = i + 1; j < *count && tips[j].at.x - tips[i].at.x <= range; j++) {
            if (tips[i].weight * tips[j].weight >= 0 ||
                sfs_length(sfs_sub(tips[j].at, tips[i].at)) > range)
                continue;
            tip *end = &tips[tips[i].weight > 0 ? i : j],
                *start = &tips[tips[i].weight > 0 ? j : i];
            sfs_piece bridge = {sfs_segment(end->at, start->at),
                                sfs_min(end->weight, -start->weight)};
            end->weight -= bridge.weight;
            start->weight += bridge.weight;
            if (bridges && bridge.weight > 1e-14 && !sfs_push(bridges, bridge, err))
                return false;
        }
        if (fabs(tips[i].weight) > 1e-13)
            tips[kept++] = tips[i];
    }
    *count = kept;
    return true;
}

bool sfs_contour_bridge(sfs_piece_span contour, sfs_box box, double reach, sfs_pieces *bridges,
                        sfs_error *err)
{
    size_t count = 2 * contour.count;
    tip *tips = sfs_alloc(count, sizeof *tips, err);
    if (!tips)
        return false;
    for (size_t k = 0; k < contour.count; k++) {
        const sfs_piece *piece = &contour.items[k];
        tips[2 * k] = (tip){sfs_curve_point(&piece->curve, 1), piece->weight};
        tips[2 * k + 1] = (tip){sfs_curve_point(&piece->curve, -1), -piece->weight};
    }
    qsort(tips, count, sizeof *tips, by_x);

    double range = TOLERANCE / 10 + 2 * resolution(box);
    double longest = 64 * sqrt((reach + 1) * (resolution(box) + reach * DBL_EPSILON));
    bool ok = join_tips(tips, &count, range, NULL, err);
    while (ok && count > 0 && range < longest) {
        range *= 2;
        ok = join_tips(tips, &count, range, bridges, err);
    }
    if (ok && count > 0)
        ok = sfs_fail(err, EINVAL,
                      "the outline of the ink does not close near x=%.9g, y=%.9g; move a grain "
                      "there a little, or change the seed",
                      tips[0].at.x, tips[0].at.y);
    free(tips);
    return ok;
}
