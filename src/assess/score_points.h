/* Private to the scorer: a result beside the truth, and what is worked out from the two. */
#pragma once

#include "assess/score.h"
#include "assess/score_result.h"

/* How a tool's numbers become ours, in this order. */
typedef struct sfs_axes {
    bool swap_xy, one_based, flip_y;
    bool swap_uv, flip_u, flip_v;
} sfs_axes;

/* All that a comparison depends on, but the result. */
typedef struct sfs_reading {
    const sfs_deformation *deformation;
    const sfs_score_options *options;
    sfs_job *job;
    int frame;
    sfs_axes axes;
} sfs_reading;

typedef struct sfs_compared_point {
    sfs_vec2 at, truth, error;
} sfs_compared_point;

typedef struct sfs_comparison {
    sfs_compared_point *points; /* errors.points of them; the caller frees them */
    sfs_errors errors;
} sfs_comparison;

/* Compares every `stride`-th point. A failure leaves nothing to free. */
bool sfs_compare(const sfs_result *result, size_t stride, const sfs_reading *reading,
                 sfs_comparison *comparison, sfs_error *err);

/* Works out the errors' statistics from the points. */
void sfs_summarise(sfs_comparison *comparison);

/* Those of two sets together. */
sfs_errors sfs_errors_join(sfs_errors a, sfs_errors b);

bool sfs_error_map_make(const sfs_comparison *comparison, sfs_error_map *map, sfs_error *err);

/* Appends to `doubt` a phrase for another reading that would fit far better, if there is one.
 * `named_frame` is the number in the file's name, or -1. */
bool sfs_doubt_reading(const sfs_result *result, const sfs_reading *reading, int named_frame,
                       sfs_buffer *doubt, sfs_error *err);

/* Turns reading->axes.flip_v round if that fits far better. */
bool sfs_settle_v(const sfs_result *result, sfs_reading *reading, sfs_error *err);

/* Each fills in its part of `star`, where it can, and puts in `remark` what stood in the way. */
bool sfs_star_spatial(const sfs_comparison *comparison, const sfs_deformation *deformation,
                      sfs_star_score *star, sfs_buffer *remark, sfs_error *err);
bool sfs_star_noise(const sfs_comparison *comparison, const sfs_deformation *deformation,
                    sfs_star_score *star, sfs_buffer *remark, sfs_error *err);

#define SFS_STAR_LEVEL 0.9 /* of the true amplitude, at the spatial resolution */
