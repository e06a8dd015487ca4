/* Adds each mapped node to the grid, as dX times the outer product of its weights along x and y.
 *
 * Consecutive nodes touch nearly the same cells. A load that half overlaps a recent store stalls,
 * so the rows are updated in aligned vectors, with the weights along x shifted to match. */
#include "base/simd.h"
#include "render/exact/canvas.h"

typedef int32_t vint __attribute__((vector_size(SFS_LANES * 4)));

enum {
    VECTORS = SFS_SPREAD / SFS_LANES,
    PIECE = SFS_SPREAD_TERMS * SFS_SPREAD,
    AHEAD = 32, /* nodes whose weights are worked out before any is added */
};

/* Where the nodes fall along one axis. */
typedef struct places {
    _Alignas(64) double fraction[AHEAD]; /* of the polynomial piece, less 1/2 */
    int32_t piece[AHEAD];                /* its offset in the table */
} places;

typedef struct spots {
    places x, y;
    double weight[AHEAD];
    int32_t cell[AHEAD];
} spots;

static inline vint place(const sfs_axis *axis, vdouble c, places *out, size_t i)
{
    vint cell = __builtin_convertvector(c, vint);
    vdouble within = (c - __builtin_convertvector(cell, vdouble)) * axis->pieces;
    vint piece = __builtin_convertvector(vmin(within, vsplat(axis->pieces - 1)), vint);
    vstore(out->fraction + i, within - __builtin_convertvector(piece, vdouble) - 0.5);
    piece *= PIECE;
    memcpy(out->piece + i, &piece, sizeof piece);
    return cell;
}

/* Returns a bit for each node that reaches a sample. */
static uint32_t find_spots(const sfs_grid *grid, const sfs_nodes *nodes, size_t first, size_t count,
                           spots *out, vdouble *drift)
{
    const sfs_batch *b = &nodes->batch;
    uint32_t seen = 0;
    for (size_t i = 0; i < count; i += SFS_LANES) {
        size_t n = first + i;
        vdouble x = (vload(b->x + n) + vload(b->u + n)) * grid->x.scale + grid->x.offset;
        vdouble y = (vload(b->y + n) + vload(b->v + n)) * grid->y.scale + grid->y.offset;
        vdouble dx =
            vload(nodes->dx + n) * (1 + vload(b->ux + n)) + vload(nodes->dy + n) * vload(b->uy + n);
        *drift += dx + 0 * (x + y); /* NaN if any is not finite */
        vlong reaches = (x >= 1) & (x < grid->x.limit) & (y < grid->y.limit);
        seen |= vbits(reaches) << i;
        /* A node above the grid counts for its whole column, as one in the first row does. */
        x = (vdouble)(reaches & (vlong)x);
        y = (vdouble)(reaches & (vlong)vmax(y, vsplat(0)));
        vint cell = place(grid->y.axis, y, &out->y, i) * (int32_t)grid->stride +
                    place(grid->x.axis, x, &out->x, i);
        memcpy(out->cell + i, &cell, sizeof cell);
        vstore(out->weight + i, dx * (1 / grid->step));
    }
    return seen;
}

static inline vdouble horner(const double *powers, double x)
{
    vdouble sum = vload(powers + (SFS_SPREAD_TERMS - 1) * SFS_SPREAD);
    for (int k = SFS_SPREAD_TERMS - 2; k >= 0; k--)
        sum = sum * x + vload(powers + k * SFS_SPREAD);
    return sum;
}

/* A node's weights. Those along x lie between zeros, so that they can be loaded shifted. */
typedef struct stamp {
    _Alignas(64) double x[3 * SFS_SPREAD];
    double y[SFS_SPREAD];
} stamp;

static inline void add_stamp(double *cells, size_t stride, int32_t cell, const stamp *s)
{
    int32_t shift = cell & (SFS_LANES - 1);
    vdouble along[VECTORS + 1];
    for (int v = 0; v <= VECTORS; v++)
        along[v] = vload(s->x + SFS_SPREAD - shift + v * SFS_LANES);
    double *row = cells + (cell - shift);
#pragma GCC unroll 8
    for (int k = 0; k < SFS_SPREAD; k++, row += stride) {
        vdouble down = vsplat(s->y[k]);
#pragma GCC unroll 8
        for (int v = 0; v <= VECTORS; v++)
            vstore(row + v * SFS_LANES, vload(row + v * SFS_LANES) + down * along[v]);
    }
}

void SFS_KERNEL(sfs_splat)(sfs_grid *grid, const sfs_nodes *nodes)
{
    static _Thread_local stamp thread_stamps[AHEAD]; /* their zeros are never written */
    stamp *stamps = thread_stamps;
    const double *along_x = grid->x.axis->weights, *along_y = grid->y.axis->weights;
    double *cells = grid->cells;
    size_t stride = grid->stride;
    vdouble drift = {0};
    for (size_t first = 0; first < nodes->batch.count; first += AHEAD) {
        size_t left = nodes->batch.count - first;
        spots at;
        uint32_t seen = find_spots(grid, nodes, first, left < AHEAD ? left : AHEAD, &at, &drift);
        for (uint32_t rest = seen; rest; rest &= rest - 1) {
            int i = __builtin_ctz(rest);
            for (int k = 0; k < SFS_SPREAD; k += SFS_LANES) {
                vstore(stamps[i].x + SFS_SPREAD + k,
                       at.weight[i] * horner(along_x + at.x.piece[i] + k, at.x.fraction[i]));
                vstore(stamps[i].y + k, horner(along_y + at.y.piece[i] + k, at.y.fraction[i]));
            }
        }
        for (uint32_t rest = seen; rest; rest &= rest - 1)
            add_stamp(cells, stride, at.cell[__builtin_ctz(rest)], &stamps[__builtin_ctz(rest)]);
    }
    for (int lane = 0; lane < SFS_LANES; lane++)
        grid->drift += drift[lane];
}
