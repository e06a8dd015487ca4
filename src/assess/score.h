/* Scores what a DIC tool measured against the truth at its own points. Lengths are in pixels, and
 * an error is measured minus true. */
#pragma once

#include "base/array.h"
#include "base/buffer.h"
#include "base/pool.h"
#include "spec/spec.h"

/* Of a set of errors. Each is NaN while the count is 0. */
typedef struct sfs_errors {
    size_t points;           /* that were scored; the next three were not */
    size_t failed;           /* marked so by the tool */
    size_t outside;          /* off the image or the specimen, failed or not */
    size_t ignored;          /* in the border, failed or not */
    sfs_vec2 bias, sd, rmse; /* of u and of v; sd divides by the count, so rmse^2 = bias^2 + sd^2 */
    double largest;          /* of the error's length */
    sfs_vec2 largest_at;
} sfs_errors;

/* The mean error in each cell of a grid over the points; NaN in a cell with none. */
typedef struct sfs_error_map {
    int columns, rows;
    sfs_box box;     /* round the cells */
    sfs_vec2 *cells; /* by rows; NULL if no map was asked for */
} sfs_error_map;

typedef struct sfs_frame_score {
    const char *path, *tool;
    int frame;
    sfs_vec2 shift; /* the mean true displacement */
    sfs_errors errors;
    sfs_error_map map;
} sfs_frame_score;

typedef SFS_ARRAY(sfs_vec2) sfs_series;

/* The DIC Challenge 2.0 metrics, of the last frame that was scored. NaN where there is none. */
typedef struct sfs_star_score {
    double spatial_resolution, measurement_resolution, mei;
    sfs_series measured, fitted; /* measured over true amplitude, against the period */
} sfs_star_score;

typedef struct sfs_score {
    const char *name; /* SET/DEFORMATION */
    bool is_ramp, is_star;
    sfs_errors errors;                 /* of all frames together */
    SFS_ARRAY(sfs_frame_score) frames; /* in rising order */
    sfs_star_score star;
    SFS_ARRAY(char *) warnings;    /* something is likely wrong */
    SFS_ARRAY(const char *) notes; /* how the files were understood */
} sfs_score;

/* Start from all zeros but `frame`. */
typedef struct sfs_score_options {
    int frame;        /* of a single result; -1 is the last */
    int frame_offset; /* added to the numbers in the names of several */
    bool offset_given;
    int camera;
    const char *columns; /* see sfs_result_read */
    bool one_based;      /* the first pixel is 1, 1 */
    bool y_up;           /* y counts from the bottom row, and v with it */
    int v_sign;          /* -1 if v points up and 1 if down, whatever y does; 0 if not given */
    bool inverse;        /* the points are the deformed image's, and lead back to frame 0 */
    double border;
    const char *noise_floor; /* a result for an undeformed noisy pair, or NULL */
    bool maps;
} sfs_score_options;

/* The score borrows `name` and the paths. Free it after a failure too. */
bool sfs_score_files(const sfs_deformation *deformation, const char *name, char *const *paths,
                     size_t count, const sfs_score_options *options, sfs_job *job, sfs_score *score,
                     sfs_error *err);
void sfs_score_free(sfs_score *score);

/* For a terminal, without the warnings; as JSON; as one self-contained page, which needs `maps`. */
void sfs_score_text(const sfs_score *score, sfs_buffer *out);
void sfs_score_json(const sfs_score *score, sfs_buffer *out);
void sfs_score_html(const sfs_score *score, sfs_buffer *out);
