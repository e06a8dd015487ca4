/* The vector kernel of the boundary. Each function may read and write its arrays up to the next
 * multiple of 8 past `count`. */
#pragma once

#include "base/isa.h"
#include "pattern/block.h"

#define SFS_CIRCLE_BATCH 128

/* Circles by the least x that they reach, `left`. 17 more follow, infinitely far to the right. */
typedef struct sfs_circle_columns {
    const double *x, *y, *radius, *left;
    size_t count;
} sfs_circle_columns;

/* Crossings of a first circle with a second. A common factor of the lengths does not matter. */
typedef struct sfs_lenses {
    /* In: the way from the first centre to the second. Out, in dx: its angle, from -pi to pi. */
    _Alignas(64) double dx[SFS_CIRCLE_BATCH];
    double dy[SFS_CIRCLE_BATCH];
    double square[SFS_CIRCLE_BATCH]; /* of half the common chord */
    /* In: from each centre to the chord, towards the other. Out: half the angle of the chord. */
    double first[SFS_CIRCLE_BATCH], second[SFS_CIRCLE_BATCH];
} sfs_lenses;

typedef struct sfs_circle_kernel {
    /* Writes the pairs of circle `*next` and of later ones with those after them that they overlap,
     * while there is room for all that one circle may have. Moves `*next`; returns the number. */
    size_t (*pair)(const sfs_circle_columns *circles, size_t *next, sfs_pair *pairs, size_t room);

    void (*measure)(sfs_lenses *lenses, size_t count);

    /* For angles within a few turns of 0. */
    void (*directions)(const double *angles, size_t count, double *cosines, double *sines);

    /* The size of two sums over the pieces of weight (f(end) - f(start)), for two functions f of
     * the place whose slopes are about 1 within the box. Reads no more than the pieces. */
    double (*leak)(sfs_piece_span contour, sfs_box box);
} sfs_circle_kernel;

SFS_DECLARE_KERNEL(const sfs_circle_kernel, sfs_circles);
