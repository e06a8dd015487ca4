/* What the given grid and the random one share: a tensor-product polynomial on each cell,
 *
 *     (u, v) = trend (p - origin) + sum over a, b of w_a(s) w_b(r) net[b][a],
 *
 * where s and r run from 0 to 1 across the cell. Cell (i, j) starts at node (i, j). A finite
 * lattice has endless cells round it, numbered -1 and `cells`, in which s or r stays at the
 * border's value. */
#pragma once

#include "base/isa.h"
#include "field/steps.h"

/* w_a(s) is the sum of power[a][k] s^k, for a below `order`. */
typedef struct sfs_basis {
    int order; /* 2 or 4 */
    double power[4][4];
} sfs_basis;

extern const sfs_basis sfs_linear_basis;

typedef struct sfs_net {
    sfs_vec2 at[4][4];
} sfs_net;

typedef struct sfs_trend {
    sfs_vec2 by_x, by_y;
} sfs_trend;

typedef struct sfs_lattice_axis {
    double origin, spacing;
    int64_t cells; /* 0 if endless */
} sfs_lattice_axis;

/* Cells i0..i1 by j0..j1. */
typedef struct sfs_cells {
    int64_t i0, j0, i1, j1;
} sfs_cells;

typedef struct sfs_lattice sfs_lattice;

/* The head of both fields. The callbacks are asked about inner cells only, and omit the trend. */
struct sfs_lattice {
    sfs_field field;
    sfs_lattice_axis x, y;
    const sfs_basis *basis;
    size_t steps;
    sfs_trend *trends; /* of each step; NULL for none */
    void (*net)(const sfs_lattice *lattice, size_t step, int64_t i, int64_t j, sfs_net *net);

    /* Gradients are per cell, not per px. They may be loose. */
    sfs_bounds (*bounds)(const sfs_lattice *lattice, size_t step, sfs_cells cells);
    void (*destroy)(sfs_lattice *lattice);
};

/* Fills in `field`, once the rest is set. */
sfs_field *sfs_lattice_start(sfs_lattice *lattice);

/* One cell at one time, for the kernel: s = offset.x + (x - corner.x) scale.x, and r likewise. */
typedef struct sfs_cell {
    sfs_net net;
    sfs_vec2 corner, scale, offset;
    sfs_vec2 origin;
    sfs_trend trend;
} sfs_cell;

typedef struct sfs_cell_kernel {
    /* Evaluates the points from `first` to before `end`, and may spoil the outputs after them. */
    void (*eval)(const sfs_basis *basis, const sfs_cell *cell, sfs_batch *batch, size_t first,
                 size_t end);
} sfs_cell_kernel;

SFS_DECLARE_KERNEL(const sfs_cell_kernel, sfs_cell_kernel);
