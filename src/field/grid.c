/* A grid of given values, held as the coefficients of uniform B-splines of what is left once the
 * mean gradient is taken out. A B-spline lies within the hull of its coefficients, and its slope
 * within that of their differences; a pyramid keeps these hulls for blocks of cells. */
#include "field/grid.h"

#include "field/grid_lattice.h"

#include <stdlib.h>
#include <string.h>

enum {
    BLOCK_BITS = 3, /* the pyramid's smallest blocks are 8 x 8 cells */
    MAX_LEVELS = 40,
    FEW_CELLS = 64,  /* are bounded one by one */
    FEW_BLOCKS = 25, /* are joined for one box */
};

static const sfs_basis spline_basis = {4,
                                       {{1.0 / 6, -0.5, 0.5, -1.0 / 6},
                                        {4.0 / 6, 0, -1, 0.5},
                                        {1.0 / 6, 0.5, 0.5, -0.5},
                                        {0, 0, 0, 1.0 / 6}}};

typedef struct grid_field {
    sfs_lattice lattice;
    size_t columns, rows;   /* of coefficients: a cubic has one more on every side */
    sfs_vec2 *coefficients; /* steps x rows x columns */
    size_t level_start[MAX_LEVELS], blocks; /* of one step */
    sfs_bounds *pyramids;                   /* steps x blocks */
} grid_field;

static sfs_vec2 *coefficient(const grid_field *g, size_t step, int64_t i, int64_t j)
{
    return g->coefficients + (step * g->rows + (size_t)j) * g->columns + (size_t)i;
}

static void load_net(const sfs_lattice *lattice, size_t step, int64_t i, int64_t j, sfs_net *net)
{
    const grid_field *g = (const grid_field *)lattice;
    const sfs_vec2 *row = coefficient(g, step, i, j);
    if (lattice->basis->order == 2)
        for (size_t b = 0; b < 2; b++)
            memcpy(net->at[b], row + b * g->columns, 2 * sizeof *row);
    else
        for (size_t b = 0; b < 4; b++)
            memcpy(net->at[b], row + b * g->columns, 4 * sizeof *row);
}

static sfs_bounds hull_of(const grid_field *g, size_t step, sfs_cells cells)
{
    sfs_bounds b = SFS_NO_BOUNDS;
    for (int64_t j = cells.j0; j < cells.j1 + g->lattice.basis->order; j++)
        for (int64_t i = cells.i0; i < cells.i1 + g->lattice.basis->order; i++) {
            const sfs_vec2 *c = coefficient(g, step, i, j);
            sfs_box_include(&b.value, *c);
            if (i > cells.i0)
                sfs_box_include(&b.by_x, sfs_sub(*c, c[-1]));
            if (j > cells.j0)
                sfs_box_include(&b.by_y, sfs_sub(*c, *(c - g->columns)));
        }
    return b;
}

static sfs_cells all_cells(const grid_field *g)
{
    return (sfs_cells){0, 0, g->lattice.x.cells - 1, g->lattice.y.cells - 1};
}

static sfs_cells blocks_over(sfs_cells cells, int level)
{
    int bits = BLOCK_BITS + level;
    return (sfs_cells){cells.i0 >> bits, cells.j0 >> bits, cells.i1 >> bits, cells.j1 >> bits};
}

static size_t count_of(sfs_cells cells)
{
    return (size_t)((cells.i1 - cells.i0 + 1) * (cells.j1 - cells.j0 + 1));
}

static sfs_bounds *block(const grid_field *g, size_t step, int level, int64_t i, int64_t j)
{
    int64_t across = blocks_over(all_cells(g), level).i1 + 1;
    return g->pyramids + step * g->blocks + g->level_start[level] + (size_t)(j * across + i);
}

static sfs_bounds join_blocks(const grid_field *g, size_t step, int level, sfs_cells cells)
{
    sfs_bounds b = SFS_NO_BOUNDS;
    sfs_cells blocks = blocks_over(cells, level);
    for (int64_t j = blocks.j0; j <= blocks.j1; j++)
        for (int64_t i = blocks.i0; i <= blocks.i1; i++)
            sfs_bounds_join(&b, block(g, step, level, i, j));
    return b;
}

static sfs_bounds bounds_of(const sfs_lattice *lattice, size_t step, sfs_cells cells)
{
    const grid_field *g = (const grid_field *)lattice;
    if (count_of(cells) <= FEW_CELLS)
        return hull_of(g, step, cells);
    int level = 0;
    while (count_of(blocks_over(cells, level)) > FEW_BLOCKS)
        level++;
    return join_blocks(g, step, level, cells);
}

static void build_pyramid(grid_field *g, size_t step, int levels)
{
    sfs_cells all = all_cells(g);
    for (int level = 0; level < levels; level++) {
        int64_t side = (int64_t)1 << (BLOCK_BITS + level);
        for (int64_t j = 0; j <= all.j1; j += side)
            for (int64_t i = 0; i <= all.i1; i += side) {
                sfs_cells cells = {i, j, i + side > all.i1 ? all.i1 : i + side - 1,
                                   j + side > all.j1 ? all.j1 : j + side - 1};
                *block(g, step, level, i / side, j / side) =
                    level ? join_blocks(g, step, level - 1, cells) : hull_of(g, step, cells);
            }
    }
}

/* The spline through y has (c[k-1] + 4 c[k] + c[k+1]) / 6 = y[k]. Gives c[k-1] or c[k+1]. */
static sfs_vec2 beyond(sfs_vec2 y, sfs_vec2 c, sfs_vec2 other)
{
    return sfs_sub(sfs_sub(sfs_scale(y, 6), sfs_scale(c, 4)), other);
}

/* The coefficient at a node with this value, c = y - y'' / 6, where one cubic runs through y[-1],
 * y[0] and y[1]. */
static sfs_vec2 within_one_cubic(const sfs_vec2 *y, sfs_vec2 value)
{
    sfs_vec2 curvature = sfs_sub(sfs_add(y[-1], y[1]), sfs_scale(y[0], 2));
    return sfs_sub(value, sfs_scale(curvature, 1.0 / 6));
}

/* c[-1..n] from y[0..n-1]. "Not a knot" makes the first two cells one cubic, and the last two,
 * which fixes c[1] and c[n-2]; those between come from Thomas's algorithm. */
static void fit_spline(const sfs_vec2 *y, size_t n, sfs_vec2 *c, double *factor)
{
    if (n < 4) {
        for (size_t k = 0; k < n; k++)
            c[k] = n == 3 ? within_one_cubic(y + 1, y[k]) : y[k];
    } else {
        c[1] = within_one_cubic(y + 1, y[1]);
        c[n - 2] = within_one_cubic(y + n - 2, y[n - 2]);
        factor[1] = 0;
        for (size_t k = 2; k < n - 2; k++) {
            factor[k] = 1 / (4 - factor[k - 1]);
            c[k] = sfs_scale(sfs_sub(sfs_scale(y[k], 6), c[k - 1]), factor[k]);
        }
        for (size_t k = n - 3; k >= 2; k--)
            c[k] = sfs_sub(c[k], sfs_scale(c[k + 1], factor[k]));
        c[0] = beyond(y[1], c[1], c[2]);
        c[n - 1] = beyond(y[n - 2], c[n - 2], c[n - 3]);
    }
    c[-1] = beyond(y[0], c[0], c[1]);
    c[n] = beyond(y[n - 1], c[n - 1], c[n - 2]);
}

/* Turns `lines` lines, each with n values from its second place on, into n + 2 coefficients. */
static bool fit_lines(sfs_vec2 *start, size_t lines, size_t next_line, size_t n, size_t stride,
                      sfs_error *err)
{
    sfs_vec2 *y = sfs_alloc(3 * n + 2, sizeof *y, err);
    if (!y)
        return false;
    sfs_vec2 *c = y + n;
    for (size_t line = 0; line < lines; line++, start += next_line) {
        for (size_t k = 0; k < n; k++)
            y[k] = start[(k + 1) * stride];
        fit_spline(y, n, c + 1, (double *)(c + n + 2));
        for (size_t k = 0; k < n + 2; k++)
            start[k * stride] = c[k];
    }
    free(y);
    return true;
}

static sfs_trend mean_gradient(const sfs_grid *grid, const sfs_vec2 *values)
{
    size_t w = grid->columns, h = grid->rows;
    sfs_vec2 across = {0}, down = {0};
    for (size_t j = 0; j < h; j++)
        across = sfs_add(across, sfs_sub(values[j * w + w - 1], values[j * w]));
    for (size_t i = 0; i < w; i++)
        down = sfs_add(down, sfs_sub(values[(h - 1) * w + i], values[i]));
    return (sfs_trend){sfs_scale(across, 1 / ((double)(h * (w - 1)) * grid->spacing.x)),
                       sfs_scale(down, 1 / ((double)(w * (h - 1)) * grid->spacing.y))};
}

static bool fit_step(grid_field *g, const sfs_grid *grid, size_t step, sfs_error *err)
{
    const sfs_vec2 *value = grid->values + step * grid->rows * grid->columns;
    sfs_trend trend = g->lattice.trends[step] = mean_gradient(grid, value);
    for (int64_t j = 0; j < (int64_t)grid->rows; j++)
        for (int64_t i = 0; i < (int64_t)grid->columns; i++)
            *coefficient(g, step, i + grid->cubic, j + grid->cubic) =
                sfs_sub(*value++, sfs_add(sfs_scale(trend.by_x, (double)i * grid->spacing.x),
                                          sfs_scale(trend.by_y, (double)j * grid->spacing.y)));
    return !grid->cubic ||
           (fit_lines(coefficient(g, step, 0, 1), grid->rows, g->columns, grid->columns, 1, err) &&
            fit_lines(coefficient(g, step, 0, 0), g->columns, 1, grid->rows, g->columns, err));
}

static void destroy(sfs_lattice *lattice)
{
    grid_field *g = (grid_field *)lattice;
    free(g->pyramids);
    free(g->coefficients);
    free(lattice->trends);
    free(g);
}

sfs_field *sfs_grid_field(const sfs_grid *grid, size_t *bytes, sfs_error *err)
{
    grid_field *g = sfs_alloc(1, sizeof *g, err);
    if (!g)
        return NULL;
    g->lattice = (sfs_lattice){.x = {grid->origin.x, grid->spacing.x, (int64_t)grid->columns - 1},
                               .y = {grid->origin.y, grid->spacing.y, (int64_t)grid->rows - 1},
                               .basis = grid->cubic ? &spline_basis : &sfs_linear_basis,
                               .steps = grid->steps,
                               .net = load_net,
                               .bounds = bounds_of,
                               .destroy = destroy};
    g->columns = grid->columns + (grid->cubic ? 2 : 0);
    g->rows = grid->rows + (grid->cubic ? 2 : 0);
    int levels = 0;
    for (size_t count = SIZE_MAX; count > FEW_BLOCKS; levels++) {
        count = count_of(blocks_over(all_cells(g), levels));
        g->level_start[levels] = g->blocks;
        g->blocks += count;
    }

    size_t step_bytes = g->rows * g->columns * sizeof(sfs_vec2);
    *bytes = grid->steps * (step_bytes + g->blocks * sizeof(sfs_bounds));
    g->lattice.trends = sfs_alloc(grid->steps, sizeof(sfs_trend), err);
    g->coefficients = sfs_alloc(grid->steps, step_bytes, err);
    g->pyramids = sfs_alloc(grid->steps * g->blocks, sizeof(sfs_bounds), err);
    bool ok = g->lattice.trends && g->coefficients && g->pyramids;
    for (size_t step = 0; ok && step < grid->steps; step++) {
        ok = fit_step(g, grid, step, err);
        build_pyramid(g, step, levels);
    }
    if (ok)
        return sfs_lattice_start(&g->lattice);
    destroy(&g->lattice);
    return NULL;
}
