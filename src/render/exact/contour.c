/* Ink outside the window does not change the tile, so any set of blocks that covers what the tile
 * sees will do, closed by its outer sides. The set is found by halving the map's reach until each
 * part is out of sight, or smooth and in sight, or a single block. */
#include "render/exact/contour.h"

#include "render/exact/square.h"

#include <stdlib.h>

#define FARTHEST 1e6       /* px from the origin, where a coordinate still holds 1e-10 px */
#define EVEN_BANDWIDTH 0.2 /* rad/px: below this, grading blocks apart saves too little */
enum {
    MOST_BLOCKS = 1 << 22
};

typedef struct cover {
    const sfs_scope *scope;
    sfs_box reach;
    sfs_blocks all;
    uint32_t *marks; /* for each of `all`: 0 if left out, else 1 + the index of its terrain */
    SFS_ARRAY(sfs_terrain) terrains;
} cover;

static uint32_t *mark_at(const cover *c, int i, int j)
{
    return c->marks + (size_t)(j - c->all.j0) * (size_t)(c->all.i1 - c->all.i0) + (i - c->all.i0);
}

static uint32_t mark_of(const cover *c, int i, int j)
{
    bool within = i >= c->all.i0 && i < c->all.i1 && j >= c->all.j0 && j < c->all.j1;
    return within ? *mark_at(c, i, j) : 0;
}

static bool is_even(const cover *c, const sfs_terrain *terrain)
{
    sfs_box near = sfs_box_grow(c->scope->window, 2 * SFS_BLOCK), image = terrain->image;
    /* Seams that stand still are traced once, so it does not pay to find the blocks without any. */
    bool moving =
        terrain->seams && sfs_hash_equal(c->scope->specimen->map->seam_key, (sfs_hash){0});
    return !terrain->rough && !moving && !terrain->edges &&
           terrain->grade.bandwidth <= EVEN_BANDWIDTH && image.x0 >= near.x0 &&
           image.y0 >= near.y0 && image.x1 <= near.x1 && image.y1 <= near.y1;
}

static bool choose(cover *c, sfs_blocks blocks, sfs_error *err)
{
    sfs_terrain terrain = sfs_terrain_of(c->scope, sfs_blocks_box(blocks));
    if (terrain.unseen)
        return true;
    int width = blocks.i1 - blocks.i0, height = blocks.j1 - blocks.j0;
    if (width * height > 1 && !is_even(c, &terrain)) {
        sfs_blocks first = blocks, second = blocks;
        if (width > height)
            first.i1 = second.i0 = blocks.i0 + width / 2;
        else
            first.j1 = second.j0 = blocks.j0 + height / 2;
        return choose(c, first, err) && choose(c, second, err);
    }
    if (!terrain.defined)
        return sfs_add_doubtful(c->scope, sfs_blocks_box(blocks), c->reach, err);
    if (!sfs_push(&c->terrains, terrain, err))
        return false;
    for (int j = blocks.j0; j < blocks.j1; j++)
        for (int i = blocks.i0; i < blocks.i1; i++)
            *mark_at(c, i, j) = (uint32_t)c->terrains.count;
    return true;
}

/* Adds the chosen blocks of the chunk that starts at the block (i0, j0). */
static bool add_chunk(const cover *c, int i0, int j0, sfs_error *err)
{
    const sfs_scope *scope = c->scope;
    sfs_loan *loan = NULL;
    bool ok = sfs_job_alive(scope->job, err);
    for (int k = 0; ok && k < SFS_CHUNK * SFS_CHUNK; k++) {
        sfs_square square = {.column = k % SFS_CHUNK, .row = k / SFS_CHUNK};
        int i = i0 + square.column, j = j0 + square.row;
        uint32_t mark = mark_of(c, i, j);
        if (!mark)
            continue;
        if (!loan &&
            !(loan = sfs_engine_chunk(scope->engine, scope->specimen->pattern, i0, j0, err)))
            return false;
        square.boundary = sfs_loan_value(loan);
        square.box = sfs_blocks_box((sfs_blocks){i, j, i + 1, j + 1});
        square.sides = (mark_of(c, i, j - 1) ? 0 : 1U << SFS_TOP) |
                       (mark_of(c, i + 1, j) ? 0 : 1U << SFS_RIGHT) |
                       (mark_of(c, i, j + 1) ? 0 : 1U << SFS_BOTTOM) |
                       (mark_of(c, i - 1, j) ? 0 : 1U << SFS_LEFT);
        ok = sfs_add_square(scope, &square, &c->terrains.items[mark - 1], err);
    }
    sfs_loan_return(loan);
    return ok;
}

/* The reach has a margin, which may take in a whole row or column of blocks that is not seen. */
static sfs_blocks peel(const sfs_scope *scope, sfs_blocks b)
{
    const sfs_blocks rims[] = {{b.i0, b.j0, b.i0 + 1, b.j1},
                               {b.i0, b.j0, b.i1, b.j0 + 1},
                               {b.i1 - 1, b.j0, b.i1, b.j1},
                               {b.i0, b.j1 - 1, b.i1, b.j1}};
    if (b.i1 - b.i0 < 3 || b.j1 - b.j0 < 3)
        return b;
    int unseen[4];
    for (int k = 0; k < 4; k++)
        unseen[k] = sfs_terrain_of(scope, sfs_blocks_box(rims[k])).unseen;
    return (sfs_blocks){b.i0 + unseen[0], b.j0 + unseen[1], b.i1 - unseen[2], b.j1 - unseen[3]};
}

static int block_of(double position, double origin)
{
    return (int)floor((position - origin) / SFS_BLOCK);
}

static int chunk_start(int block)
{
    return block - (block % SFS_CHUNK + SFS_CHUNK) % SFS_CHUNK;
}

static bool find_blocks(cover *c, sfs_error *err)
{
    sfs_box r = c->reach;
    sfs_vec2 place = sfs_box_centre(c->scope->window), origin = SFS_LATTICE;
    if (!(r.x0 > -FARTHEST && r.y0 > -FARTHEST && r.x1 < FARTHEST && r.y1 < FARTHEST))
        return sfs_fail(err, EINVAL,
                        "near x=%.0f, y=%.0f the image shows material from over %.0f px away; "
                        "lessen the displacement",
                        place.x, place.y, FARTHEST);
    c->all = (sfs_blocks){block_of(r.x0, origin.x), block_of(r.y0, origin.y),
                          block_of(r.x1, origin.x) + 1, block_of(r.y1, origin.y) + 1};
    size_t count = (size_t)(c->all.i1 - c->all.i0) * (size_t)(c->all.j1 - c->all.j0);
    if (count > MOST_BLOCKS)
        return sfs_fail(err, EINVAL,
                        "near x=%.0f, y=%.0f the map squeezes %.0f by %.0f px of material into one "
                        "tile of the image; lessen the compression",
                        place.x, place.y, r.x1 - r.x0, r.y1 - r.y0);
    c->marks = sfs_alloc(count, sizeof *c->marks, err);
    return c->marks && choose(c, peel(c->scope, c->all), err);
}

bool sfs_add_contour(const sfs_scope *scope, sfs_error *err)
{
    cover c = {.scope = scope};
    if (!sfs_field_reach(scope->specimen->map, scope->view->t, scope->window, &c.reach, err))
        return false;
    if (sfs_box_is_empty(c.reach))
        return true;
    bool ok = find_blocks(&c, err);
    for (int j = chunk_start(c.all.j0); ok && j < c.all.j1; j += SFS_CHUNK)
        for (int i = chunk_start(c.all.i0); ok && i < c.all.i1; i += SFS_CHUNK)
            ok = add_chunk(&c, i, j, err);
    free(c.terrains.items);
    free(c.marks);
    return ok;
}
