/* Where one tile's contour integral is summed: Gauss nodes are laid on pieces of boundary, carried
 * through the map and spread on a grid, and the grid is filtered to samples. One thread at a time.
 * The loops are in nodes.kernel.c, splat.kernel.c and filter.kernel.c. */
#pragma once

#include "base/isa.h"
#include "pattern/boundary.h"
#include "render/exact.h"
#include "render/exact/axis.h"
#include "render/exact/gauss.h"

/* Nodes that wait for the map: their places in `batch`, their weighted tangents here. */
typedef struct sfs_nodes {
    sfs_batch batch;
    double dx[SFS_BATCH], dy[SFS_BATCH];
    sfs_run runs[SFS_BATCH];
    size_t run_count; /* the last run's end is not kept up to date */
} sfs_nodes;

/* From the image plane to the grid: c = position * scale + offset. */
typedef struct sfs_grid_axis {
    const sfs_axis *axis;
    double scale, offset;
    double limit; /* a node with c at or past this reaches no sample */
} sfs_grid_axis;

typedef struct sfs_grid {
    sfs_grid_axis x, y;
    double *cells;
    int columns;   /* that the filter reads, after the first SFS_SPREAD: a multiple of 32 */
    size_t stride; /* an odd multiple of 8 */
    int lead;      /* spare rows before the first, for filtering in place */
    double step;   /* px from sample to sample */
    double drift;  /* the sum of all nodes' dX in px: 0 for a closed contour */
} sfs_grid;

typedef struct sfs_canvas {
    sfs_nodes nodes;
    const sfs_field *map;
    double t;
    sfs_grid grid;
    sfs_tile tile;
    double *memory;
    size_t capacity; /* doubles */
    uint64_t node_count;
    struct sfs_canvas *next; /* among the engine's idle ones */
} sfs_canvas;

sfs_canvas *sfs_canvas_create(sfs_error *err);
void sfs_canvas_free(sfs_canvas *canvas);

/* Takes the memory for an ordinary tile now. */
void sfs_canvas_fault_in(sfs_canvas *canvas);

/* Clears the canvas for the samples of `tile`, whose values it will hold. */
bool sfs_canvas_begin(sfs_canvas *canvas, const sfs_field *map, const sfs_view *view,
                      const sfs_axis *x, const sfs_axis *y, sfs_tile tile, sfs_error *err);

/* Says that the pieces that follow lie in the patch with these ids. */
void sfs_canvas_enter(sfs_canvas *canvas, const uint64_t *ids);

/* Adds pieces of the undeformed plane. */
void sfs_canvas_add(sfs_canvas *canvas, const sfs_piece *pieces, size_t count, sfs_grade grade);

/* The same for pieces that each have their own patch's ids, one after another. */
void sfs_canvas_add_in_patches(sfs_canvas *canvas, const sfs_piece *pieces, const uint64_t *ids,
                               size_t count, sfs_grade grade);

/* Adds a straight piece of the image plane, which the map is not applied to. */
void sfs_canvas_add_chord(sfs_canvas *canvas, sfs_vec2 from, sfs_vec2 to, double weight);

/* Sets the tile's values to `base` plus the integral, held to 0..1, and returns how far out of
 * that range the worst of them lay. */
double sfs_canvas_finish(sfs_canvas *canvas, double base);

/* Maps and spreads the waiting nodes. The kernel calls it when the batch is full. */
void sfs_canvas_flush(sfs_canvas *canvas);

typedef void sfs_nodes_kernel(sfs_canvas *canvas, const sfs_piece *pieces, const uint64_t *ids,
                              size_t count, sfs_grade grade);
typedef void sfs_splat_kernel(sfs_grid *grid, const sfs_nodes *nodes); /* a multiple of 8 */
typedef double sfs_filter_kernel(const sfs_grid *grid, double base, const sfs_tile *tile);

SFS_DECLARE_KERNEL(sfs_nodes_kernel, sfs_lay_nodes);
SFS_DECLARE_KERNEL(sfs_splat_kernel, sfs_splat);
SFS_DECLARE_KERNEL(sfs_filter_kernel, sfs_filter);
