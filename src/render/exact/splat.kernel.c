/* Adds each mapped node to the grid, as dX times the outer product of its weights along x and y.
 *
 * The eight row updates are bound by the cache, and Horner's rule for the weights by the latency of
 * the multiplier. So they are interleaved: each row of one node goes with a step for the next. */
#include "base/simd.h"
#include "render/exact/canvas.h"

typedef int32_t vint __attribute__((vector_size(SFS_LANES * 4)));

enum {
    VECTORS = SFS_SPREAD / SFS_LANES,
    PIECE = SFS_SPREAD_TERMS * SFS_SPREAD,
};
_Static_assert(SFS_SPREAD_TERMS == SFS_SPREAD + 2, "a first step, and one to each row");

/* Where the nodes fall along one axis. */
typedef struct places {
    _Alignas(64) double fraction[SFS_BATCH]; /* of the polynomial piece, less 1/2 */
    int32_t piece[SFS_BATCH];                /* its offset in the table */
} places;

typedef struct spots {
    places x, y;
    double weight[SFS_BATCH];
    int32_t cell[SFS_BATCH];
    size_t count;
} spots;

/* The nearest whole number to a value under 2^51. */
static inline vdouble nearest(vdouble value)
{
    return value + 0x1.8p52 - 0x1.8p52;
}

static inline void store_ints(int32_t *to, vdouble values)
{
    vint ints = __builtin_convertvector(values, vint);
    memcpy(to, &ints, sizeof ints);
}

/* Returns the first cell that each node reaches. A node on the border of two cells or pieces may
 * fall in either, as the weights are continuous. */
static inline vdouble place(vdouble c, bool in_pieces, double pieces, places *out, size_t i)
{
    vdouble fine = (in_pieces ? c * pieces : c) - 0.5, index = nearest(fine);
    vstore(out->fraction + i, fine - index);
    if (!in_pieces)
        return index;
    vdouble cell = nearest((index + 0.5) * (1 / pieces) - 0.5);
    store_ints(out->piece + i, (index - cell * pieces) * (double)PIECE);
    return cell;
}

/* Lists the vectors in which some node reaches a sample; the others in them get no weight. */
static inline void find_spots(sfs_grid *grid, const sfs_nodes *nodes, bool in_pieces,
                              spots *restrict out)
{
    const sfs_batch *b = &nodes->batch;
    const sfs_grid_axis gx = grid->x, gy = grid->y;
    double per_step = 1 / grid->step, stride = (double)grid->stride;
    double x_pieces = gx.axis->pieces, y_pieces = gy.axis->pieces;
    vdouble drift = {0};
    size_t i = 0;
    for (size_t n = 0, count = b->count; n < count; n += SFS_LANES) {
        vdouble x = (vload(b->x + n) + vload(b->u + n)) * gx.scale + gx.offset;
        vdouble y = (vload(b->y + n) + vload(b->v + n)) * gy.scale + gy.offset;
        vdouble dx =
            vload(nodes->dx + n) * (1 + vload(b->ux + n)) + vload(nodes->dy + n) * vload(b->uy + n);
        drift += dx + 0 * (x + y); /* NaN if any is not finite */
        vlong reaches = (x >= 1) & (x < gx.limit) & (y < gy.limit);
        /* A node above the grid counts for its whole column, as one in the first row does. */
        x = vmin(vmax(x, vsplat(0.5)), vsplat(gx.limit));
        y = vmin(vmax(y, vsplat(0.5)), vsplat(gy.limit));
        store_ints(out->cell + i, place(y, in_pieces, y_pieces, &out->y, i) * stride +
                                      place(x, in_pieces, x_pieces, &out->x, i));
        vstore(out->weight + i, (vdouble)(reaches & (vlong)(dx * per_step)));
        i += vbits(reaches) ? SFS_LANES : 0;
    }
    out->count = i;
    for (int lane = 0; lane < SFS_LANES; lane++)
        grid->drift += drift[lane];
}

/* Keeps the compiler from moving the steps of Horner's rule away from the rows, and from taking a
 * row's weight out of a register, where a broadcast from memory is free. */
#if SFS_LANES == 8
#define KEEP_ORDER(a, b, p) __asm__ volatile("" : "+v"(a), "+v"(b), "+r"(p))
#else
#define KEEP_ORDER(a, b, p)
#endif

/* Adds the node whose weights are `along` and `down` at `corner`, and replaces them with those of
 * the node i. */
static inline void advance(const spots *at, size_t i, const double *x_powers,
                           const double *y_powers, vdouble along[VECTORS], const double *down,
                           double *next_down, double *corner, size_t stride)
{
    vdouble fx = vsplat(at->x.fraction[i]), fy = vsplat(at->y.fraction[i]);
#pragma GCC unroll 4
    for (int v = 0; v < VECTORS; v++) {
        const double *px = x_powers + v * SFS_LANES, *py = y_powers + v * SFS_LANES;
        int top = PIECE - SFS_SPREAD;
        vdouble x = vload(px + top) * fx + vload(px + top - SFS_SPREAD);
        vdouble y = vload(py + top) * fy + vload(py + top - SFS_SPREAD);
#pragma GCC unroll 8
        for (int k = 0; k < SFS_SPREAD; k++) {
            x = x * fx + vload(px + top - (k + 2) * SFS_SPREAD);
            y = y * fy + vload(py + top - (k + 2) * SFS_SPREAD);
            KEEP_ORDER(x, y, down);
            double *cells = corner + (size_t)k * stride + v * SFS_LANES;
            vstore(cells, vload(cells) + down[k] * along[v]);
        }
        vstore(next_down + v * SFS_LANES, y);
        along[v] = x * at->weight[i];
    }
}

static inline void splat(sfs_grid *grid, const sfs_nodes *nodes, bool in_pieces)
{
    spots at;
    find_spots(grid, nodes, in_pieces, &at);
    if (at.count == 0)
        return;
    /* Copies of a single polynomial can stay in registers while the grid is stored to. */
    _Alignas(64) double x_copy[PIECE], y_copy[PIECE], down[2][SFS_SPREAD] = {0};
    const double *x = grid->x.axis->weights, *y = grid->y.axis->weights;
    if (!in_pieces) {
        memcpy(x_copy, x, sizeof x_copy);
        memcpy(y_copy, y, sizeof y_copy);
    }
    double *cells = grid->cells, *corner = cells;
    size_t stride = grid->stride;
    vdouble along[VECTORS] = {0};
    /* Neighbours touch nearly the same cells, and a load that half overlaps a recent store stalls.
     * So the nodes are taken from SFS_LANES parts of the list in turn. The first round adds
     * nothing, and the last works out weights that are never used. */
    size_t part = at.count / SFS_LANES;
    for (size_t n = 0; n <= at.count; n++) {
        size_t i = n % SFS_LANES * part + n / SFS_LANES;
        advance(&at, i, in_pieces ? x + at.x.piece[i] : x_copy,
                in_pieces ? y + at.y.piece[i] : y_copy, along, down[n & 1], down[~n & 1], corner,
                stride);
        corner = cells + at.cell[i];
    }
}

__attribute__((flatten)) void SFS_KERNEL(sfs_splat)(sfs_grid *grid, const sfs_nodes *nodes)
{
    if (grid->x.axis->pieces > 1 || grid->y.axis->pieces > 1)
        splat(grid, nodes, true);
    else
        splat(grid, nodes, false);
}
