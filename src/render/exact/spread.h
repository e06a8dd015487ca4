/* How a node is spread over the cells of the fine grid, before the grid is filtered. */
#pragma once

#include <stdbool.h>

#define SFS_SPREAD 8 /* cells that a node reaches along each axis */

/* The cells to a sigma for which the weights were made. Errors along x add up down a whole column
 * of a tile, so that axis is finer. */
#define SFS_CELLS_PER_SIGMA_X 2.5
#define SFS_CELLS_PER_SIGMA_Y 2.0

/* The weights of cells 0..7 for a node at 3 + f, with f from 0 to 1. They add up to 1. */
void sfs_spread(bool vertical, double f, double weights[SFS_SPREAD]);
