/* Adds the contour of one square of the undeformed plane to a tile's canvas.
 *
 * With b the background, the image is b plus the blur of (darkness - b) on the material. So the
 * contour is the ink's boundary on the material, and darkness - b along the material's edges and
 * along the square's sides. */
#pragma once

#include "render/exact/terrain.h"

typedef struct sfs_square {
    sfs_box box;
    const sfs_boundary *boundary; /* of which it is the block (column, row) */
    int column, row;
    unsigned sides; /* 1 << part for each side that no added neighbour cancels */
} sfs_square;

#define SFS_ALL_SIDES (1U << SFS_TOP | 1U << SFS_RIGHT | 1U << SFS_BOTTOM | 1U << SFS_LEFT)

/* `terrain` is that of a box that holds the square. */
bool sfs_add_square(const sfs_scope *scope, const sfs_square *square, const sfs_terrain *terrain,
                    sfs_error *err);

/* Adds, closed, what the tile sees of a square over which the map may not be finite. `reach` holds
 * all the material that the tile sees. */
bool sfs_add_doubtful(const sfs_scope *scope, sfs_box box, sfs_box reach, sfs_error *err);

/* b: 0 for material without edges. */
double sfs_background(const sfs_specimen *specimen);
