/* Any PSF and motion blur, on top of the exact engine's Gaussian. */
#pragma once

#include "render/exact.h"
#include "render/scene.h"

/* The largest error of a blurred value. */
#define SFS_BLUR_BOUND 1e-5

/* The largest error of coverage in any frame of the scene. */
double sfs_optics_bound(const sfs_scene *scene);

/* Bytes that a render of the whole frame holds. */
size_t sfs_optics_memory(const sfs_scene *scene);

/* Puts the region's coverage, in tiles that count from its corner. */
bool sfs_optics_render(sfs_engine *engine, const sfs_take *take, sfs_job *job, sfs_sink sink,
                       sfs_error *err);

/* Fills view->height rows of view->width values with their means over the span of t, which takes
 * the place of the view's own. A span that is more than a moment needs SFS_BLUR_PLANES times that
 * room in `values`. */
#define SFS_BLUR_PLANES 3
bool sfs_blur_render(sfs_engine *engine, const sfs_specimen *specimen, const sfs_view *view,
                     sfs_range span, sfs_job *job, double *values, sfs_error *err);
