/* One axis of the separable PSF, as tables: how a node is spread over 8 cells of a grid, and the
 * filter that turns cells into samples. Lengths are in samples.
 *
 * A narrow PSF fits in 8 samples: then cells are samples, a node is spread by the PSF itself, and
 * the filter does nothing. For any other the grid has 2 to 2.5 cells a sigma, a node is spread by
 * spread.h, and the filter makes up the rest. So a node costs the same whatever the PSF.
 *
 * Along x the result is the PSF. Along y it is the PSF's integral: the filter gives differences
 * between neighbouring samples, and a running sum that starts from `head` adds them up. */
#pragma once

#include "base/error.h"
#include "render/exact/spread.h"

#include <stddef.h>

#define SFS_SPREAD_TERMS 10 /* of each polynomial piece */
#define SFS_GROUP_X 8       /* samples that are filtered together */
#define SFS_GROUP_Y 4

typedef struct sfs_axis {
    /* A node at the position X has the grid coordinate c = X cells_per_sample + margin - 3, and
     * reaches the 8 cells from floor(c). With c below 1 it reaches no sample's filter. */
    double cells_per_sample;
    int margin;

    /* weights[piece][power][cell]: polynomials in the fraction of c * pieces, less 1/2. */
    int pieces;
    double *weights;

    /* The filter repeats after `period` samples, a multiple of 8, which span `period_cells`.
     * Sample i of group g takes filter[g][tap][i] of the cell first[g] + tap. */
    int period, period_cells;
    int group, taps;
    int *first;
    double *filter;

    /* Along y: what each of the first cells gives to the sample before the first. */
    int head_cells;
    double *head;
} sfs_axis;

/* `aperture` is the width of the box that the Gaussian is convolved with. */
sfs_axis *sfs_axis_create(bool vertical, double sigma, double aperture, sfs_error *err);
void sfs_axis_free(sfs_axis *axis);
size_t sfs_axis_bytes(const sfs_axis *axis);

/* The number of cells, from 0, that the filters of the first `samples` samples read. */
int sfs_axis_cells(const sfs_axis *axis, int samples);

/* Walks through the groups of samples. */
typedef struct sfs_group {
    const double *taps;
    int first;   /* cell */
    int index;   /* within the period */
    int periods; /* passed */
} sfs_group;

static inline sfs_group sfs_first_group(const sfs_axis *axis)
{
    return (sfs_group){.taps = axis->filter, .first = axis->first[0]};
}

static inline void sfs_next_group(const sfs_axis *axis, sfs_group *group)
{
    if (++group->index * axis->group == axis->period) {
        group->index = 0;
        group->periods++;
    }
    group->taps = axis->filter + group->index * axis->taps * axis->group;
    group->first = axis->first[group->index] + group->periods * axis->period_cells;
}
