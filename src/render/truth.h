/* What a perfect DIC tool would measure between frame 0 and a scene's frame. Points and planar
 * values are in the image's pixels, also through a camera. Values are NaN where there is no
 * material, or no point that maps there. Only the scene's size, fields and t matter. */
#pragma once

#include "base/pool.h"
#include "render/scene.h"

typedef enum sfs_truth {
    SFS_TRUTH_DISPLACEMENT, /* u, v of the point of frame 0 */
    SFS_TRUTH_INVERSE,      /* U, V of the point of this frame */
    SFS_TRUTH_STRAIN,       /* Green-Lagrange Exx, Eyy, Exy of u, v */

    /* Of the material that a point of frame 0 shows, in the specimen's own axes and px: */
    SFS_TRUTH_POSITION, /* x, y and w in this frame */
    SFS_TRUTH_MOTION,   /* u, v and w since frame 0 */

    /* Where the partner camera sees that material in this frame, less where this one does. */
    SFS_TRUTH_DISPARITY,
} sfs_truth;

/* Values per point: 2 or 3. */
int sfs_truth_channels(sfs_truth truth);

/* Writes rows x width x channels values, for the pixels of the rows from `first_row` on. Refuses a
 * map that folds there, as a frame does. */
bool sfs_truth_rows(const sfs_scene *scene, sfs_truth truth, int first_row, int rows,
                    double *values, sfs_job *job, sfs_error *err);

/* The same at any points, inside the image or not: count x channels values. */
bool sfs_truth_at(const sfs_scene *scene, sfs_truth truth, const sfs_vec2 *points, size_t count,
                  double *values, sfs_job *job, sfs_error *err);

/* height x width bytes: 255 where a pixel's centre shows material in frame 0, else 0. */
bool sfs_truth_mask(const sfs_scene *scene, uint8_t *mask, sfs_job *job, sfs_error *err);
