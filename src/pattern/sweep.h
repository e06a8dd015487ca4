/* Sweeps along curves that grains cover in places. */
#pragma once

#include "pattern/boundary.h"
#include "pattern/shape.h"

#include <stdint.h>

/* Says that grain or curve `owner` is covered from one parameter to another. */
typedef struct sfs_cover {
    double from, to;
    uint32_t owner;
    int32_t layers; /* of ink: 1, or SFS_WALL */
} sfs_cover;

/* Covers what lies outside the block: more layers than any light gets through. */
#define SFS_WALL (1 << 26)

typedef SFS_ARRAY(sfs_cover) sfs_covers;

/* Memory that sorting reuses. Starts as all zeros. */
typedef struct sfs_sorter {
    sfs_covers spare;
    SFS_ARRAY(uint32_t) bins;
} sfs_sorter;

void sfs_sorter_free(sfs_sorter *sorter);

/* By `from`; in linear time where that is spread evenly from `low` to `high`. */
bool sfs_sort_covers(sfs_sorter *sorter, sfs_covers *covers, double low, double high,
                     sfs_error *err);

/* Turns each cover into two steps: `layers` more at `from`, and as many fewer at `to`. */
bool sfs_covers_to_steps(sfs_covers *covers, sfs_error *err);

/* The share of light that passes so many layers. */
static inline double sfs_light_through(double opacity, int layers)
{
    return layers >= SFS_WALL / 2 ? 0 : pow(1 - opacity, layers);
}

/* Appends the covers of a curve by a figure. */
bool sfs_cover_by_figure(const sfs_figure *figure, const sfs_curve *curve, sfs_covers *covers,
                         sfs_error *err);

/* Appends the inked stretches of a curve. The covers, which are used up, lie within -1..1. */
bool sfs_ink_stretches(sfs_sorter *sorter, sfs_covers *covers, const sfs_curve *curve,
                       double opacity, sfs_pieces *pieces, sfs_error *err);
