/* Deals the grains out to the blocks, and keeps the pieces that block.c finds in each. */
#include "pattern/block.h"

#include <stdlib.h>

#define PARTS 5

/* A block also takes the grains this near to it, so that rounding never hides one that crosses a
 * side from the block beyond. */
#define MARGIN 1e-5

struct sfs_boundary {
    int blocks;
    sfs_pieces pieces;
    size_t starts[]; /* of each part of each block, by rows; then the end */
};

typedef struct builder {
    sfs_boundary *boundary;
    sfs_vec2 origin;
    double side;
    sfs_grains grains;
    sfs_covers row; /* the spans in x of the grains that reach a row of blocks, from the left */
    sfs_block block;
} builder;

static sfs_box box_of(const builder *b, int column, int row, int columns, int rows)
{
    return (sfs_box){b->origin.x + b->side * column, b->origin.y + b->side * row,
                     b->origin.x + b->side * (column + columns),
                     b->origin.y + b->side * (row + rows)};
}

static bool gather_row(builder *b, sfs_box strip, sfs_error *err)
{
    b->row.count = 0;
    if (!sfs_reserve(&b->row, b->grains.count + 1, err))
        return false;
    const sfs_grain *grains = b->grains.items;
    double factor = b->block.pattern->form.reach;
    double middle = (strip.y0 + strip.y1) / 2, half = (strip.y1 - strip.y0) / 2;
    sfs_cover *spans = b->row.items;
    size_t count = 0;
    for (uint32_t i = 0; i < b->grains.count; i++) {
        spans[count].owner = i;
        count += fabs(grains[i].centre.y - middle) <= half + grains[i].radius * factor;
    }
    for (size_t k = 0; k < count; k++) {
        const sfs_grain *grain = &grains[spans[k].owner];
        double reach = grain->radius * factor;
        spans[b->row.count] =
            (sfs_cover){grain->centre.x - reach, grain->centre.x + reach, spans[k].owner, 1};
        b->row.count += reach > 0;
    }
    return sfs_sort_covers(&b->block.sorter, &b->row, strip.x0 - 1, strip.x1, err);
}

/* The spans from *first to *next have begun. Those that have ended are dropped, the others are
 * moved up to *next, and the block takes their grains. */
static bool gather_block(builder *b, sfs_box near, size_t *first, size_t *next, sfs_error *err)
{
    sfs_cover *spans = b->row.items;
    size_t kept = *next;
    for (size_t k = *next; k-- > *first;) {
        sfs_cover span = spans[kept - 1] = spans[k];
        kept -= span.to >= near.x0;
    }
    *first = kept;
    while (*next < b->row.count && spans[*next].from <= near.x1)
        ++*next;
    sfs_grains *grains = &b->block.grains;
    grains->count = 0;
    if (!sfs_reserve(grains, *next - *first, err))
        return false;
    for (size_t k = *first; k < *next; k++)
        grains->items[grains->count++] = b->grains.items[spans[k].owner];
    return true;
}

static bool build_row(builder *b, int row, sfs_error *err)
{
    sfs_boundary *boundary = b->boundary;
    if (!gather_row(b, sfs_box_grow(box_of(b, 0, row, boundary->blocks, 1), MARGIN), err))
        return false;
    size_t first = 0, next = 0;
    for (int column = 0; column < boundary->blocks; column++) {
        size_t *ends = &boundary->starts[(row * boundary->blocks + column) * PARTS + 1];
        b->block.box = box_of(b, column, row, 1, 1);
        if (!gather_block(b, sfs_box_grow(b->block.box, MARGIN), &first, &next, err) ||
            !sfs_block_trace(&b->block, &boundary->pieces, ends, err))
            return false;
    }
    return true;
}

static bool build(builder *b, sfs_error *err)
{
    sfs_pieces *pieces = &b->boundary->pieces;
    int blocks = b->boundary->blocks;
    sfs_box box = sfs_box_grow(box_of(b, 0, 0, blocks, blocks), MARGIN);
    if (!sfs_pattern_grains(b->block.pattern, box, &b->grains, err))
        return false;
    /* Enough for most patterns, so that the pieces are not copied as they grow. */
    if (!sfs_reserve(pieces, 3 * b->grains.count / 2 + 12 * (size_t)blocks * (size_t)blocks, err))
        return false;
    for (int row = 0; row < blocks; row++)
        if (!build_row(b, row, err))
            return false;
    sfs_piece *fitted = reallocarray(pieces->items, pieces->count + 1, sizeof *fitted);
    if (fitted)
        *pieces = (sfs_pieces){fitted, pieces->count, pieces->count + 1};
    return true;
}

static size_t header_bytes(int blocks)
{
    return sizeof(sfs_boundary) + ((size_t)blocks * (size_t)blocks * PARTS + 1) * sizeof(size_t);
}

sfs_boundary *sfs_boundary_build(const sfs_pattern *pattern, sfs_vec2 origin, double side,
                                 int blocks, sfs_error *err)
{
    sfs_boundary *boundary = sfs_alloc(1, header_bytes(blocks), err);
    if (!boundary)
        return NULL;
    boundary->blocks = blocks;
    builder b = {boundary, origin, side, .block = {.pattern = pattern}};
    bool ok = build(&b, err);
    free(b.grains.items);
    free(b.row.items);
    sfs_block_release(&b.block);
    if (ok)
        return boundary;
    sfs_boundary_free(boundary);
    return NULL;
}

void sfs_boundary_free(sfs_boundary *boundary)
{
    if (boundary)
        free(boundary->pieces.items);
    free(boundary);
}

size_t sfs_boundary_bytes(const sfs_boundary *boundary)
{
    return header_bytes(boundary->blocks) + boundary->pieces.capacity * sizeof(sfs_piece);
}

sfs_piece_span sfs_boundary_pieces(const sfs_boundary *boundary, int column, int row, sfs_part part)
{
    const size_t *start = &boundary->starts[(row * boundary->blocks + column) * PARTS + (int)part];
    return (sfs_piece_span){boundary->pieces.items + start[0], start[1] - start[0]};
}

bool sfs_ink_along(const sfs_pattern *pattern, const sfs_curve *curve, sfs_pieces *pieces,
                   sfs_error *err)
{
    sfs_grains grains = {0};
    sfs_covers covers = {0};
    sfs_sorter sorter = {0};
    bool ok = sfs_pattern_grains(pattern, sfs_box_grow(sfs_curve_box(curve), MARGIN), &grains, err);
    for (size_t i = 0; ok && i < grains.count; i++) {
        sfs_figure figure = sfs_figure_of(&pattern->form, &grains.items[i]);
        ok = sfs_cover_by_figure(&figure, curve, &covers, err);
    }
    ok = ok && sfs_ink_stretches(&sorter, &covers, curve, pattern->params.opacity, pieces, err);
    free(grains.items);
    free(covers.items);
    sfs_sorter_free(&sorter);
    return ok;
}
