/* Fields given by their values at the nodes of a regular grid. Each cell is a patch. */
#pragma once

#include "field/field.h"

typedef struct sfs_grid {
    size_t columns, rows, steps; /* at least 2, 2 and 1; field/steps.h says when a step holds */
    sfs_vec2 origin, spacing;    /* node (i, j) lies at origin + (i spacing.x, j spacing.y) */
    const sfs_vec2 *values;      /* steps x rows x columns displacements, all finite */
    bool cubic;                  /* a C2 spline with not-a-knot ends; else bilinear */
} sfs_grid;

/* The field covers the whole plane. Beyond the border it goes on from the nearest point of the
 * border with the grid's mean gradient, so an affine field stays itself and noise does not grow.
 * Keeps nothing of `grid`. `bytes` receives the field's size. */
sfs_field *sfs_grid_field(const sfs_grid *grid, size_t *bytes, sfs_error *err);

typedef struct sfs_random_grid {
    uint64_t seed, field_seed;
    double amplitude, spacing; /* px; a node lies at (0, 0) */
    bool cubic;                /* Keys' cubic convolution, which is C1; else bilinear */
    sfs_box busy;              /* where most calls will look; it changes no value */
} sfs_random_grid;

/* An endless grid of values uniform in +-amplitude, times t. The values of two seeds never
 * change. */
sfs_field *sfs_random_field(const sfs_random_grid *grid, size_t *bytes, sfs_error *err);
