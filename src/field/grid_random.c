/* The endless random grid. An interpolating C2 spline depends on every node, however far, so the
 * cubic is Keys' convolution (IEEE Trans. ASSP 29, 1981, with a = -1/2), which needs only 4 x 4. */
#include "base/random.h"
#include "field/grid.h"
#include "field/grid_lattice.h"

#include <stdlib.h>

#define MAX_KEPT_NODES 0x1p18

static const sfs_basis keys_basis = {
    4, {{0, -0.5, 1, -0.5}, {1, 0, -2.5, 1.5}, {0, 0.5, 2, -1.5}, {0, 0, -0.5, 0.5}}};

typedef struct random_field {
    sfs_lattice lattice;
    sfs_random_grid grid;
    int64_t i0, j0, columns, rows; /* the nodes that are kept */
    sfs_vec2 kept[];
} random_field;

/* Frozen: released images depend on it. */
static sfs_vec2 draw(const sfs_random_grid *grid, int64_t i, int64_t j)
{
    sfs_random random =
        sfs_random_stream(SFS_DOMAIN_FIELD, grid->seed, (uint64_t)i, (uint64_t)j, grid->field_seed);
    double u = 2 * sfs_random_uniform(&random) - 1;
    double v = 2 * sfs_random_uniform(&random) - 1;
    return (sfs_vec2){grid->amplitude * u, grid->amplitude * v};
}

static void load_net(const sfs_lattice *lattice, size_t step, int64_t i, int64_t j, sfs_net *net)
{
    (void)step;
    const random_field *f = (const random_field *)lattice;
    int order = lattice->basis->order;
    i -= f->grid.cubic;
    j -= f->grid.cubic;
    int64_t column = i - f->i0, row = j - f->j0;
    bool kept = column >= 0 && column + order <= f->columns && row >= 0 && row + order <= f->rows;
    for (int b = 0; b < order; b++)
        for (int a = 0; a < order; a++)
            net->at[b][a] =
                kept ? f->kept[(row + b) * f->columns + column + a] : draw(&f->grid, i + a, j + b);
}

/* From the largest sums of |w_a| and of |w_a'|, both reached in the middle of a cell. */
static sfs_bounds bounds_anywhere(const sfs_lattice *lattice, size_t step, sfs_cells cells)
{
    (void)step, (void)cells;
    const sfs_random_grid *grid = &((const random_field *)lattice)->grid;
    double weights = grid->cubic ? 1.25 : 1, slopes = grid->cubic ? 3 : 2;
    sfs_box gradient = sfs_box_around((sfs_vec2){0}, grid->amplitude * weights * slopes);
    return (sfs_bounds){sfs_box_around((sfs_vec2){0}, grid->amplitude * weights * weights),
                        gradient, gradient};
}

static void destroy(sfs_lattice *lattice)
{
    free(lattice);
}

sfs_field *sfs_random_field(const sfs_random_grid *grid, size_t *bytes, sfs_error *err)
{
    double i0 = floor(grid->busy.x0 / grid->spacing) - 1;
    double j0 = floor(grid->busy.y0 / grid->spacing) - 1;
    double columns = floor(grid->busy.x1 / grid->spacing) + 3 - i0;
    double rows = floor(grid->busy.y1 / grid->spacing) + 3 - j0;
    if (!(columns > 0 && rows > 0 && columns * rows <= MAX_KEPT_NODES))
        i0 = j0 = columns = rows = 0;

    *bytes = sizeof(random_field) + (size_t)(columns * rows) * sizeof(sfs_vec2);
    random_field *f = sfs_alloc(1, *bytes, err);
    if (!f)
        return NULL;
    *f = (random_field){{.x = {.spacing = grid->spacing},
                         .y = {.spacing = grid->spacing},
                         .basis = grid->cubic ? &keys_basis : &sfs_linear_basis,
                         .steps = 1,
                         .net = load_net,
                         .bounds = bounds_anywhere,
                         .destroy = destroy},
                        *grid,
                        (int64_t)i0,
                        (int64_t)j0,
                        (int64_t)columns,
                        (int64_t)rows};
    for (int64_t row = 0; row < f->rows; row++)
        for (int64_t column = 0; column < f->columns; column++)
            f->kept[row * f->columns + column] = draw(grid, f->i0 + column, f->j0 + row);
    return sfs_lattice_start(&f->lattice);
}
