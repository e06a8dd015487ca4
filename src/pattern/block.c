#include "pattern/circles.h"

#include <stdlib.h>
#include <string.h>

/* Bounds a block's memory, to about 1 GB. */
#define MAX_PAIRS 8000000

/* Arcs shorter than this, in their parameter, are rounding. */
#define LEAST_ARC 4e-15

#define PADDING 17 /* circles that the kernel reads past the last */

static bool find_pairs(sfs_block *block, sfs_error *err)
{
    size_t count = block->grains.count, stride = count + PADDING;
    if (!sfs_reserve(&block->columns, 4 * stride, err))
        return false;
    double *x = block->columns.items, *y = x + stride, *radius = y + stride,
           *left = radius + stride;
    for (size_t i = 0; i < count; i++) {
        const sfs_grain *grain = &block->grains.items[i];
        x[i] = grain->centre.x;
        y[i] = grain->centre.y;
        radius[i] = grain->radius * block->pattern->form.reach;
        left[i] = x[i] - radius[i];
    }
    for (size_t i = count; i < stride; i++) {
        x[i] = left[i] = INFINITY;
        y[i] = radius[i] = 0;
    }
    sfs_circle_columns circles = {x, y, radius, left, count};
    const sfs_circle_kernel *kernel = SFS_PICK_KERNEL(sfs_circles);
    block->pairs.count = 0;
    for (size_t next = 0; next < count;) {
        if (block->pairs.count > MAX_PAIRS)
            return sfs_fail(
                err, EINVAL,
                "more than %d pairs of grains overlap near x=%g, y=%g; use fewer grains", MAX_PAIRS,
                block->box.x0, block->box.y0);
        if (!sfs_reserve(&block->pairs, 2 * stride, err))
            return false;
        block->pairs.count += kernel->pair(&circles, &next, block->pairs.items + block->pairs.count,
                                           block->pairs.capacity - block->pairs.count);
    }
    return true;
}

void sfs_drop_buried_pairs(sfs_block *block)
{
    const int32_t *buried = block->buried.items;
    sfs_pair *pairs = block->pairs.items;
    size_t kept = 0;
    for (size_t k = 0; k < block->pairs.count; k++) {
        sfs_pair pair = pairs[kept] = pairs[k];
        kept += (buried[pair.first] | buried[pair.second]) == 0;
    }
    block->pairs.count = kept;
}

/* Opaque ink: the arcs are the gaps between covers. An outline's sweep starts where its last cover
 * ends, a period earlier. Each arc is written blindly, and counted if it is one. */
static bool expose_opaque(sfs_block *block, double period, sfs_error *err)
{
    if (!sfs_sort_covers(&block->sorter, &block->covers, 0, period, err) ||
        !sfs_reserve(&block->arcs, block->covers.count + block->grains.count + 1, err))
        return false;
    const sfs_cover *covers = block->covers.items, *end = covers + block->covers.count;
    const int32_t *buried = block->buried.items;
    double *swept = block->swept.items;
    sfs_outline_arc *arc = block->arcs.items;
    /* A buried outline counts as swept to the end, and a bare one as not swept at all. */
    static const double start[] = {-INFINITY, INFINITY};
    for (size_t i = 0; i < block->grains.count; i++)
        swept[i] = start[buried[i] > 0];
    for (const sfs_cover *cover = covers; cover < end; cover++)
        swept[cover->owner] = sfs_max(swept[cover->owner], cover->to - period);
    for (size_t i = 0; i < block->grains.count; i++) {
        *arc = (sfs_outline_arc){0, period, 1, i};
        arc += swept[i] < -period;
    }
    for (const sfs_cover *cover = covers; cover < end; cover++) {
        double from = swept[cover->owner];
        *arc = (sfs_outline_arc){from, cover->from, 1, cover->owner};
        arc += cover->from - from > LEAST_ARC;
        swept[cover->owner] = sfs_max(from, cover->to);
    }
    block->arcs.count = (size_t)(arc - block->arcs.items);
    return true;
}

/* Ends an outline's current arc. Under n other layers, the darkness jumps across it by
 * opacity (1 - opacity)^n. */
static void end_arc(sfs_block *block, size_t owner, double to)
{
    double opacity = block->pattern->params.opacity, from = block->swept.items[owner];
    double weight = opacity * sfs_light_through(opacity, block->buried.items[owner]);
    if (to - from > LEAST_ARC && weight > 0)
        block->arcs.items[block->arcs.count++] = (sfs_outline_arc){from, to, weight, owner};
    block->swept.items[owner] = to;
}

/* Transparent ink: an arc runs from each end of a cover to the next. `buried` follows the sweep. */
static bool expose_layers(sfs_block *block, double period, sfs_error *err)
{
    sfs_covers *steps = &block->covers;
    for (sfs_cover *cover = steps->items; cover < steps->items + steps->count; cover++) {
        if (cover->to >= period) {
            cover->to = sfs_min(cover->to - period, cover->from);
            block->buried.items[cover->owner] += cover->layers;
        }
    }
    if (!sfs_covers_to_steps(steps, err) ||
        !sfs_sort_covers(&block->sorter, steps, 0, period, err) ||
        !sfs_reserve(&block->arcs, steps->count + block->grains.count, err))
        return false;
    for (size_t i = 0; i < block->grains.count; i++)
        block->swept.items[i] = -period;
    for (size_t k = 0; k < steps->count; k++)
        block->swept.items[steps->items[k].owner] = steps->items[k].from - period;
    for (size_t i = 0; i < block->grains.count; i++)
        if (block->swept.items[i] == -period)
            end_arc(block, i, 0);
    for (const sfs_cover *step = steps->items; step < steps->items + steps->count; step++) {
        end_arc(block, step->owner, step->from);
        block->buried.items[step->owner] += step->layers;
    }
    return true;
}

/* Opaque ink over the whole block, from one grain, hides all the others. */
static void drop_if_flooded(sfs_block *block)
{
    sfs_vec2 centre = sfs_box_centre(block->box);
    double side = block->box.x1 - block->box.x0;
    for (size_t i = 0; i < block->grains.count; i++) {
        const sfs_grain *grain = &block->grains.items[i];
        double spare = grain->radius * block->pattern->form.core - side * 0.71;
        if (spare > 0 && sfs_length(sfs_sub(grain->centre, centre)) < spare) {
            block->grains.items[0] = *grain;
            block->grains.count = 1;
        }
    }
}

static bool prepare(sfs_block *block, sfs_error *err)
{
    sfs_box b = block->box;
    const sfs_vec2 corners[] = {{b.x0, b.y0}, {b.x1, b.y0}, {b.x1, b.y1}, {b.x0, b.y1}};
    for (int k = 0; k < 4; k++)
        block->sides[k] = sfs_segment(corners[k], corners[(k + 1) % 4]);
    if (block->pattern->params.opacity == 1)
        drop_if_flooded(block);
    size_t count = block->grains.count;
    block->covers.count = block->arcs.count = 0;
    if (!sfs_reserve(&block->buried, count, err) || !sfs_reserve(&block->swept, count, err) ||
        !sfs_reserve(&block->covers, 1, err))
        return false;
    memset(block->buried.items, 0, count * sizeof *block->buried.items);
    return find_pairs(block, err);
}

/* Adds bridges to the inner pieces, which end at ends[0], if the contour from `first` has gaps. */
static bool close_contour(const sfs_block *block, sfs_pieces *pieces, size_t first, size_t ends[5],
                          sfs_error *err)
{
    if (pieces->count == first)
        return true;
    sfs_piece_span contour = {pieces->items + first, pieces->count - first};
    if (sfs_contour_is_closed(contour, block->box))
        return true;
    double reach = 0;
    for (size_t i = 0; i < block->grains.count; i++)
        reach = sfs_max(reach, sfs_grain_reach(block->pattern, &block->grains.items[i]));
    sfs_pieces bridges = {0};
    bool ok = sfs_contour_bridge(contour, block->box, reach, &bridges, err) &&
              sfs_reserve(pieces, bridges.count, err);
    if (ok && bridges.count > 0) {
        sfs_piece *sides = pieces->items + ends[0];
        memmove(sides + bridges.count, sides, (pieces->count - ends[0]) * sizeof *sides);
        memcpy(sides, bridges.items, bridges.count * sizeof *sides);
        pieces->count += bridges.count;
        for (int part = 0; part < 5; part++)
            ends[part] += bridges.count;
    }
    free(bridges.items);
    return ok;
}

bool sfs_block_trace(sfs_block *block, sfs_pieces *pieces, size_t ends[5], sfs_error *err)
{
    const sfs_tracer *tracer =
        block->pattern->form.shape == SFS_DISK ? &sfs_disk_tracer : &sfs_figure_tracer;
    double opacity = block->pattern->params.opacity;
    size_t first = pieces->count;
    if (block->grains.count > 0 &&
        !(prepare(block, err) && tracer->cover(block, err) &&
          (opacity < 1 ? expose_layers : expose_opaque)(block, tracer->period, err) &&
          tracer->trace(block, pieces, err)))
        return false;
    ends[SFS_INNER] = pieces->count;
    for (int k = 0; k < 4; k++) {
        if (!sfs_ink_stretches(&block->sorter, &block->side_covers[k], &block->sides[k], opacity,
                               pieces, err))
            return false;
        ends[SFS_TOP + k] = pieces->count;
    }
    return close_contour(block, pieces, first, ends, err);
}

void sfs_block_release(sfs_block *block)
{
    free(block->grains.items);
    free(block->pairs.items);
    free(block->buried.items);
    free(block->covers.items);
    for (int k = 0; k < 4; k++)
        free(block->side_covers[k].items);
    free(block->arcs.items);
    free(block->swept.items);
    free(block->figures.items);
    free(block->columns.items);
    sfs_sorter_free(&block->sorter);
}
