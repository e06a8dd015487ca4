/* The ink at scattered points of the undeformed plane, for the Monte Carlo engine. */
#pragma once

#include "pattern/pattern.h"

typedef struct sfs_candidate {
    sfs_grain grain;
    double reach; /* the radius of its bounding circle */
} sfs_candidate;

/* Every grain that may meet the box. */
typedef struct sfs_shortlist {
    sfs_box box;
    SFS_ARRAY(sfs_candidate) grains;
} sfs_shortlist;

/* One thread's view of a pattern. The lists are caches: no answer depends on what they hold. */
typedef struct sfs_ink {
    const sfs_pattern *pattern;
    double widest;       /* px: points spread wider than this are looked up in groups */
    sfs_shortlist stock; /* for several pixels */
    sfs_shortlist near;  /* for one: the paper's L(x) */
    sfs_grains drawn;
} sfs_ink;

/* `spread` is how far apart the points of one pixel usually lie, in px. */
sfs_ink sfs_ink_open(const sfs_pattern *pattern, double spread);
void sfs_ink_close(sfs_ink *ink);

/* Makes `near` the list for the box; or an empty one with an empty box, if that is too wide. */
bool sfs_ink_preselect(sfs_ink *ink, sfs_box box, sfs_error *err);

/* Adds up the darkness at up to SFS_DRAW_BATCH points, which it may reorder; a NaN point has
 * `background`. Each term is rounded to a multiple of 2^-32, so sums up to 2^21 are exact, in any
 * order. Points beyond the box of `near` widen it: no grain is ever missed. */
bool sfs_ink_sum(sfs_ink *ink, double *x, double *y, size_t count, double background, double *sum,
                 sfs_error *err);
