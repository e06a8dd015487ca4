/* What the engine keeps between renders, and what the tiles of one render share. */
#pragma once

#include "base/memo.h"
#include "render/exact/canvas.h"

/* The undeformed plane is divided into blocks, and the ink's boundary is built for a chunk of
 * them at a time. The lattice starts at no round place, so that no outline or cut runs along it. */
#define SFS_BLOCK 16.0 /* px */
#define SFS_CHUNK 6    /* blocks a side */
#define SFS_LATTICE ((sfs_vec2){-8.3183098861837907, -8.4142135623730950})

/* Blocks i0 <= i < i1, j0 <= j < j1. */
typedef struct sfs_blocks {
    int i0, j0, i1, j1;
} sfs_blocks;

static inline sfs_box sfs_blocks_box(sfs_blocks b)
{
    return (sfs_box){SFS_LATTICE.x + b.i0 * SFS_BLOCK, SFS_LATTICE.y + b.j0 * SFS_BLOCK,
                     SFS_LATTICE.x + b.i1 * SFS_BLOCK, SFS_LATTICE.y + b.j1 * SFS_BLOCK};
}

/* One tile being rendered. */
typedef struct sfs_scope {
    sfs_engine *engine;
    const sfs_specimen *specimen;
    const sfs_view *view;
    const sfs_job *job;
    sfs_box window; /* the part of the image plane that the tile's samples depend on */
    sfs_canvas *canvas;
} sfs_scope;

/* Says that a render of this pattern starts. Boundaries that have gone unused through many changes
 * of pattern are dropped, so that a stream of new seeds does not fill the budget. */
void sfs_engine_turn_to(sfs_engine *engine, const sfs_pattern *pattern);

/* Lends the sfs_axis for these lengths in samples. */
sfs_loan *sfs_engine_axis(sfs_engine *engine, bool vertical, double sigma, double aperture,
                          sfs_error *err);

/* Lends the sfs_boundary of the chunk whose first block is (i, j). */
sfs_loan *sfs_engine_chunk(sfs_engine *engine, const sfs_pattern *pattern, int i, int j,
                           sfs_error *err);

/* Lends a value that free() releases. */
sfs_loan *sfs_engine_keep(sfs_engine *engine, sfs_hash key, sfs_memo_make *make, void *context,
                          sfs_error *err);

/* Canvases are reused, as their memory is dear to fault in. */
sfs_canvas *sfs_engine_take_canvas(sfs_engine *engine, sfs_error *err);
void sfs_engine_return_canvas(sfs_engine *engine, sfs_canvas *canvas);
