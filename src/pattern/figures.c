/* The covers and pieces of ellipses and polygons. Of an outline of n curves, curve k takes the
 * parameters from k / n to (k + 1) / n. */
#include "pattern/block.h"

static bool add_covers(sfs_covers *covers, const sfs_stretch *stretches, size_t count, int side,
                       int sides, sfs_cover cover, sfs_error *err)
{
    for (size_t k = 0; k < count; k++) {
        cover.from = (side + (stretches[k].from + 1) / 2) / sides;
        cover.to = (side + (stretches[k].to + 1) / 2) / sides;
        if (!sfs_push(covers, cover, err))
            return false;
    }
    return true;
}

/* Covers the outline of `owner` where it lies in `over`, or outside the block if that is NULL. */
static bool cover_outline(sfs_block *block, uint32_t owner, const sfs_figure *over, sfs_error *err)
{
    const sfs_figure *figure = &block->figures.items[owner];
    sfs_cover cover = {.owner = owner, .layers = over ? 1 : SFS_WALL};
    for (int k = 0; k < figure->form->sides; k++) {
        sfs_stretch stretches[SFS_MAX_STRETCHES];
        sfs_curve side = sfs_figure_side(figure, k);
        size_t count = over ? sfs_figure_stretches(over, &side, stretches)
                            : sfs_stretches_outside(block->box, &side, stretches);
        if (!add_covers(&block->covers, stretches, count, k, figure->form->sides, cover, err))
            return false;
    }
    return true;
}

/* An outline that lies wholly outside the block counts as buried under a wall. */
static bool cover_walls(sfs_block *block, uint32_t owner, sfs_error *err)
{
    const sfs_figure *figure = &block->figures.items[owner];
    if (sfs_box_holds(sfs_box_grow(block->box, -figure->radius * figure->form->reach),
                      figure->centre))
        return true;
    for (int k = 0; k < 4; k++)
        if (!sfs_cover_by_figure(figure, &block->sides[k], &block->side_covers[k], err))
            return false;
    size_t first = block->covers.count;
    if (!cover_outline(block, owner, NULL, err))
        return false;
    double outside = 0;
    for (size_t k = first; k < block->covers.count && block->covers.items[k].from == outside; k++)
        outside = block->covers.items[k].to;
    if (outside == 1) {
        block->covers.count = first;
        block->buried.items[owner] = SFS_WALL;
    }
    return true;
}

/* Whether `over` is plainly over all of `owner` that is in the block; and counts that. */
static bool bury(sfs_block *block, uint32_t owner, uint32_t over)
{
    const sfs_figure *a = &block->figures.items[owner], *b = &block->figures.items[over];
    double spare = b->radius * b->form->core - a->radius * a->form->reach;
    sfs_vec2 way = sfs_sub(a->centre, b->centre);
    bool within = block->buried.items[over] >= SFS_WALL
                      ? sfs_figure_holds(b, sfs_box_centre(block->box))
                      : spare > 0 && sfs_dot(way, way) < spare * spare;
    block->buried.items[owner] += within;
    return within;
}

/* Leaves the pairs whose outlines may cross within the block. */
static void bury_contained(sfs_block *block)
{
    const int32_t *buried = block->buried.items;
    size_t kept = 0;
    for (size_t k = 0; k < block->pairs.count; k++) {
        sfs_pair pair = block->pairs.items[k];
        if (!bury(block, pair.first, pair.second) && !bury(block, pair.second, pair.first) &&
            buried[pair.first] < SFS_WALL && buried[pair.second] < SFS_WALL)
            block->pairs.items[kept++] = pair;
    }
    block->pairs.count = kept;
}

static bool cover_figures(sfs_block *block, sfs_error *err)
{
    if (!sfs_reserve(&block->figures, block->grains.count, err))
        return false;
    sfs_figure *figures = block->figures.items;
    for (uint32_t i = 0; i < block->grains.count; i++) {
        figures[i] = sfs_figure_of(&block->pattern->form, &block->grains.items[i]);
        if (!cover_walls(block, i, err))
            return false;
    }
    bury_contained(block);
    if (block->pattern->params.opacity == 1)
        sfs_drop_buried_pairs(block);
    for (size_t k = 0; k < block->pairs.count; k++) {
        sfs_pair pair = block->pairs.items[k];
        if (!cover_outline(block, pair.first, &figures[pair.second], err) ||
            !cover_outline(block, pair.second, &figures[pair.first], err))
            return false;
    }
    return true;
}

/* A polygon's arc is cut at the corners; an ellipse's curve goes on past its ends. */
static bool trace_arc(const sfs_figure *figure, sfs_outline_arc arc, sfs_pieces *pieces,
                      sfs_error *err)
{
    int sides = figure->form->sides;
    double from = arc.from * sides, to = arc.to * sides;
    for (int k = (int)floor(from); from < to; k++) {
        double end = sides == 1 ? to : sfs_min(to, k + 1);
        sfs_curve side = sfs_figure_side(figure, (k + sides) % sides);
        sfs_piece piece = {sfs_curve_part(&side, 2 * (from - k) - 1, 2 * (end - k) - 1),
                           arc.weight};
        piece.curve.turn = sfs_min(piece.curve.turn, M_PI);
        if (end - from > 1e-14 && !sfs_push(pieces, piece, err))
            return false;
        from = end;
    }
    return true;
}

static bool trace_figures(const sfs_block *block, sfs_pieces *pieces, sfs_error *err)
{
    for (size_t k = 0; k < block->arcs.count; k++) {
        sfs_outline_arc arc = block->arcs.items[k];
        if (!trace_arc(&block->figures.items[arc.owner], arc, pieces, err))
            return false;
    }
    return true;
}

const sfs_tracer sfs_figure_tracer = {cover_figures, trace_figures, 1};
