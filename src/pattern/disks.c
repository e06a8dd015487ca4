/* The covers and pieces of disks, whose parameter is the angle.
 *
 * Two circles with centres d apart, and radii of sum S and difference D, cross if D^2 < d^2 < S^2.
 * Times 2 d, half their common chord is sqrt((S^2 - d^2) (d^2 - D^2)), and it lies d^2 + D S from
 * one centre and d^2 - D S from the other. Both circles take their angles from these same numbers,
 * so they agree on the crossing points however nearly they touch or coincide. */
#include "pattern/circles.h"

#define TURN (2 * M_PI)

/* Lenses that wait for the kernel. A wall is a second circle of infinite radius. */
typedef struct lens_batch {
    sfs_lenses lenses;
    sfs_pair owners[SFS_CIRCLE_BATCH];
    size_t count;
} lens_batch;

#define WALL UINT32_MAX

/* Counts each disk that lies within another as buried, and drops those pairs. Of identical disks
 * the later lies within the earlier. */
static void bury_contained(sfs_block *block)
{
    const sfs_grain *disks = block->grains.items;
    sfs_pair *pairs = block->pairs.items;
    size_t kept = 0;
    for (size_t k = 0; k < block->pairs.count; k++) {
        sfs_pair pair = pairs[k];
        sfs_vec2 way = sfs_sub(disks[pair.second].centre, disks[pair.first].centre);
        double excess = disks[pair.first].radius - disks[pair.second].radius;
        bool nested = sfs_dot(way, way) <= excess * excess + 1e-100;
        block->buried.items[pair.first] += nested & (excess < 0);
        block->buried.items[pair.second] += nested & (excess >= 0);
        pairs[kept] = pair;
        kept += !nested;
    }
    block->pairs.count = kept;
}

/* `middle` is from -pi to 2 pi. */
static sfs_cover cover_about(double middle, double half, uint32_t owner, int32_t layers)
{
    static const double wrap[] = {0, TURN};
    double from = middle - half + wrap[middle < half];
    return (sfs_cover){from, from + 2 * half, owner, layers};
}

static bool flush(sfs_block *block, lens_batch *batch, sfs_error *err)
{
    sfs_lenses *l = &batch->lenses;
    if (!sfs_reserve(&block->covers, 2 * batch->count, err))
        return false;
    for (size_t k = batch->count; k % 8 != 0; k++)
        l->dx[k] = l->dy[k] = l->square[k] = l->first[k] = l->second[k] = 1;
    SFS_PICK_KERNEL(sfs_circles)->measure(l, batch->count);
    sfs_cover *cover = block->covers.items + block->covers.count;
    for (size_t k = 0; k < batch->count; k++) {
        sfs_pair owners = batch->owners[k];
        bool wall = owners.second == WALL;
        cover[0] = cover_about(l->dx[k], l->first[k], owners.first, wall ? SFS_WALL : 1);
        cover[1] = cover_about(l->dx[k] + M_PI, l->second[k], owners.second, 1);
        cover += 2 - wall;
    }
    block->covers.count = (size_t)(cover - block->covers.items);
    batch->count = 0;
    return true;
}

static inline bool add_lens(sfs_block *block, lens_batch *batch, sfs_pair owners, sfs_vec2 way,
                            double square, double first, double second, sfs_error *err)
{
    size_t k = batch->count++;
    batch->owners[k] = owners;
    batch->lenses.dx[k] = way.x;
    batch->lenses.dy[k] = way.y;
    batch->lenses.square[k] = square;
    batch->lenses.first[k] = first;
    batch->lenses.second[k] = second;
    return batch->count < SFS_CIRCLE_BATCH || flush(block, batch, err);
}

static bool cover_pairs(sfs_block *block, lens_batch *batch, sfs_error *err)
{
    for (size_t k = 0; k < block->pairs.count; k++) {
        sfs_pair pair = block->pairs.items[k];
        const sfs_grain *a = &block->grains.items[pair.first],
                        *b = &block->grains.items[pair.second];
        sfs_vec2 way = sfs_sub(b->centre, a->centre);
        double d2 = sfs_dot(way, way), sum = a->radius + b->radius, excess = a->radius - b->radius;
        double square = (sum * sum - d2) * (d2 - excess * excess);
        if (square > 0 &&
            !add_lens(block, batch, pair, way, square, d2 + excess * sum, d2 - excess * sum, err))
            return false;
    }
    return true;
}

/* A disk whose centre lies `inside` px within a side's line, less than its radius. The chord comes
 * from the disk and the line alone, so the blocks on both sides of the line agree on it. */
static bool cover_wall(sfs_block *block, lens_batch *batch, int side, uint32_t owner, double inside,
                       sfs_error *err)
{
    static const sfs_vec2 outwards[] = {{0, -1}, {1, 0}, {0, 1}, {-1, 0}};
    const sfs_grain *disk = &block->grains.items[owner];
    double square = (disk->radius - inside) * (disk->radius + inside);
    if (square <= 0) {
        block->buried.items[owner] += SFS_WALL;
        return true;
    }
    const sfs_curve *line = &block->sides[side];
    double scale = 1 / fabs(line->tangent.x + line->tangent.y), half = sqrt(square);
    double middle = sfs_cross(outwards[side], sfs_sub(disk->centre, line->mid));
    sfs_cover chord = {sfs_max((middle - half) * scale, -1), sfs_min((middle + half) * scale, 1), 0,
                       1};
    return (chord.from >= chord.to || sfs_push(&block->side_covers[side], chord, err)) &&
           add_lens(block, batch, (sfs_pair){owner, WALL}, outwards[side], square, inside, 1, err);
}

/* The disks that pass a side are listed first, without a branch that the processor cannot guess. */
static bool cover_walls(sfs_block *block, lens_batch *batch, sfs_error *err)
{
    size_t count = 0;
    if (!sfs_reserve(&block->pairs, block->grains.count, err))
        return false;
    sfs_pair *passing = block->pairs.items + block->pairs.count;
    const sfs_grain *disks = block->grains.items;
    const sfs_box box = block->box;
    for (size_t i = 0; i < block->grains.count; i++) {
        sfs_vec2 c = disks[i].centre;
        double nearest =
            sfs_min(sfs_min(c.y - box.y0, box.x1 - c.x), sfs_min(box.y1 - c.y, c.x - box.x0));
        passing[count].first = (uint32_t)i;
        count += nearest < disks[i].radius;
    }
    for (size_t k = 0; k < count; k++) {
        sfs_vec2 c = disks[passing[k].first].centre;
        const double inside[] = {c.y - box.y0, box.x1 - c.x, box.y1 - c.y, c.x - box.x0};
        unsigned sides = 0;
#pragma GCC unroll 4
        for (int side = 0; side < 4; side++)
            sides |= (unsigned)(inside[side] < disks[passing[k].first].radius) << side;
        for (; sides; sides &= sides - 1) {
            int side = __builtin_ctz(sides);
            if (!cover_wall(block, batch, side, passing[k].first, inside[side], err))
                return false;
        }
    }
    return true;
}

static bool cover_disks(sfs_block *block, sfs_error *err)
{
    lens_batch batch;
    batch.count = 0;
    bury_contained(block);
    if (block->pattern->params.opacity == 1)
        sfs_drop_buried_pairs(block);
    return cover_pairs(block, &batch, err) && cover_walls(block, &batch, err) &&
           flush(block, &batch, err);
}

static void trace_batch(const sfs_grain *disks, const sfs_outline_arc *arcs, size_t count,
                        sfs_piece *pieces)
{
    double angles[SFS_CIRCLE_BATCH], cosines[SFS_CIRCLE_BATCH], sines[SFS_CIRCLE_BATCH];
    for (size_t k = 0; k < count; k++)
        angles[k] = (arcs[k].from + arcs[k].to) / 2;
    for (size_t k = count; k % 8 != 0; k++)
        angles[k] = 0;
    SFS_PICK_KERNEL(sfs_circles)->directions(angles, count, cosines, sines);
    for (size_t k = 0; k < count; k++) {
        const sfs_grain *disk = &disks[arcs[k].owner];
        double turn = sfs_min((arcs[k].to - arcs[k].from) / 2, M_PI);
        sfs_vec2 spoke = {disk->radius * cosines[k], disk->radius * sines[k]};
        pieces[k] = (sfs_piece){{.mid = sfs_add(disk->centre, spoke),
                                 .tangent = {-spoke.y * turn, spoke.x * turn},
                                 .bend = sfs_scale(spoke, -turn * turn),
                                 .turn = turn},
                                arcs[k].weight};
    }
}

static bool trace_disks(const sfs_block *block, sfs_pieces *pieces, sfs_error *err)
{
    if (!sfs_reserve(pieces, block->arcs.count, err))
        return false;
    for (size_t first = 0; first < block->arcs.count; first += SFS_CIRCLE_BATCH) {
        size_t left = block->arcs.count - first;
        size_t count = left < SFS_CIRCLE_BATCH ? left : SFS_CIRCLE_BATCH;
        trace_batch(block->grains.items, block->arcs.items + first, count,
                    pieces->items + pieces->count);
        pieces->count += count;
    }
    return true;
}

const sfs_tracer sfs_disk_tracer = {cover_disks, trace_disks, TURN};
