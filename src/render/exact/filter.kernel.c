/* Turns the grid into samples: down the columns with a running sum, in place, then along rows. */
#include "base/simd.h"
#include "render/exact/canvas.h"

enum {
    STRIP = SFS_LANES == 8 ? 4 : 2,   /* vectors filtered side by side: what the registers hold */
    ACROSS = SFS_GROUP_X / SFS_LANES, /* vectors in a group along x */
    ROWS = SFS_LANES,                 /* rows filtered together along x */
};

/* Sample row j replaces the row j - lead of the strip, which no later group reads. */
static void filter_strip(const sfs_grid *grid, double *cells, int height)
{
    const sfs_axis *axis = grid->y.axis;
    size_t stride = grid->stride;
    double *out = cells - (size_t)grid->lead * stride;
    sfs_group group = sfs_first_group(axis);
    vdouble sum[STRIP] = {0};
    for (int k = 0; k < axis->head_cells; k++)
        for (int v = 0; v < STRIP; v++)
            sum[v] += axis->head[k] * vload(cells + (size_t)k * stride + v * SFS_LANES);

    for (int j = 0; j < height; j += SFS_GROUP_Y, sfs_next_group(axis, &group)) {
        const double *taps = group.taps, *row = cells + (size_t)group.first * stride;
        vdouble step[SFS_GROUP_Y][STRIP] = {0};
        for (int k = 0; k < axis->taps; k++, row += stride, taps += SFS_GROUP_Y)
            for (int v = 0; v < STRIP; v++)
                for (int i = 0; i < SFS_GROUP_Y; i++)
                    step[i][v] += taps[i] * vload(row + v * SFS_LANES);
        for (int i = 0; i < SFS_GROUP_Y; i++, out += stride) {
            for (int v = 0; v < STRIP; v++) {
                sum[v] += step[i][v];
                vstore(out + v * SFS_LANES, sum[v]);
            }
        }
    }
}

/* Filters ROWS rows. */
static void filter_rows(const sfs_grid *grid, const double *rows, double base, double *out,
                        size_t width)
{
    const sfs_axis *axis = grid->x.axis;
    size_t stride = grid->stride;
    sfs_group group = sfs_first_group(axis);
    for (size_t i = 0; i < width; i += SFS_GROUP_X, sfs_next_group(axis, &group)) {
        const double *taps = group.taps, *cell = rows + group.first;
        vdouble sum[ROWS][ACROSS] = {0};
        for (int k = 0; k < axis->taps; k++, cell++, taps += SFS_GROUP_X)
            for (size_t r = 0; r < ROWS; r++)
                for (int v = 0; v < ACROSS; v++)
                    sum[r][v] += cell[r * stride] * vload(taps + v * SFS_LANES);
        for (size_t r = 0; r < ROWS; r++)
            for (size_t v = 0; v < ACROSS; v++)
                vstore(out + r * width + i + v * SFS_LANES, sum[r][v] + base);
    }
}

/* Holds a row to 0..1, and raises `excess` to the farthest that a value lay outside. */
static inline vdouble hold_row(double *row, const sfs_tile *tile, vdouble excess)
{
    /* The samples that only pad the row lie outside the window, where anything may happen. */
    for (size_t i = (size_t)tile->width; i < tile->stride; i++)
        row[i] = 0;
    for (size_t i = 0; i < tile->stride; i += SFS_LANES) {
        vdouble value = vload(row + i), held = vmin(vmax(value, vsplat(0)), vsplat(1));
        vstore(row + i, held);
        excess = vmax(vabs(value - held), excess);
    }
    return excess;
}

double SFS_KERNEL(sfs_filter)(const sfs_grid *grid, double base, const sfs_tile *tile)
{
    size_t height = (size_t)tile->height;
    for (int column = 0; column < grid->columns; column += STRIP * SFS_LANES)
        filter_strip(grid, grid->cells + SFS_SPREAD + column, (tile->height + 7) / 8 * 8);
    const double *rows = grid->cells - (size_t)grid->lead * grid->stride;
    vdouble excess = {0};
    for (size_t j = 0; j < height; j += ROWS) {
        filter_rows(grid, rows + j * grid->stride, base, tile->values + j * tile->stride,
                    tile->stride);
        for (size_t r = j; r < j + ROWS && r < height; r++)
            excess = hold_row(tile->values + r * tile->stride, tile, excess);
    }
    double worst = 0;
    for (int lane = 0; lane < SFS_LANES; lane++)
        worst = sfs_max(excess[lane], worst);
    return worst;
}
