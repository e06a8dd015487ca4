/* The boundary of the ink, cut into square blocks.
 *
 * Darkness is 0 on the bare surface and 1 - (1 - opacity)^n under n grains. It is the sum over
 * the pieces of weight times winding number. Pieces run round the ink from x towards y, so the
 * sum of weight times the integral of x dy is the inked area.
 *
 * A block's inner pieces and its four sides make a closed contour of the ink within it. Two
 * neighbours' common sides cancel, so any set of blocks is closed by its outer sides alone. */
#pragma once

#include "base/curve.h"
#include "pattern/pattern.h"

typedef struct sfs_piece {
    sfs_curve curve;
    double weight;
} sfs_piece;

typedef SFS_ARRAY(sfs_piece) sfs_pieces;

typedef struct sfs_piece_span {
    const sfs_piece *items;
    size_t count;
} sfs_piece_span;

typedef enum sfs_part {
    SFS_INNER,
    SFS_TOP,    /* the side of least y; its inked stretches run towards +x */
    SFS_RIGHT,  /* towards +y */
    SFS_BOTTOM, /* towards -x */
    SFS_LEFT,   /* towards -y */
} sfs_part;

typedef struct sfs_boundary sfs_boundary;

/* The boundary within `blocks` x `blocks` squares of side `side`, the first with its least corner
 * at `origin`. Runs on the calling thread. Fails rather than return a contour that is not closed
 * to 1e-9 px. Never changes afterwards. */
sfs_boundary *sfs_boundary_build(const sfs_pattern *pattern, sfs_vec2 origin, double side,
                                 int blocks, sfs_error *err);
void sfs_boundary_free(sfs_boundary *boundary);
size_t sfs_boundary_bytes(const sfs_boundary *boundary);

sfs_piece_span sfs_boundary_pieces(const sfs_boundary *boundary, int column, int row,
                                   sfs_part part);

/* Appends the inked stretches of a curve, running its way, with their darkness as weight. */
bool sfs_ink_along(const sfs_pattern *pattern, const sfs_curve *curve, sfs_pieces *pieces,
                   sfs_error *err);
