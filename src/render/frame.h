/* One frame of a scene: the choice of engine, the optics and the sensor. Any thread may call. */
#pragma once

#include "render/exact.h"
#include "render/scene.h"

/* How a scene is rendered. The same for all its frames. */
typedef struct sfs_plan {
    sfs_method method; /* never SFS_METHOD_AUTO */
    double bound;      /* exact: the largest error of coverage. mc: 0, for `alpha` says it. */
    char note[768];    /* sentences on what is truncated or approximated; or empty */
} sfs_plan;

/* Renders nothing and takes microseconds. Refuses (EINVAL) the exact engine across a jump, and a
 * PSF that cannot be rendered. */
bool sfs_frame_plan(const sfs_scene *scene, sfs_plan *plan, sfs_error *err);

/* Refuses, without rendering, what sfs_frame_render would: a bad plan, a map that folds where the
 * frame looks, or sampling that would pass the time limit on `threads` threads. */
bool sfs_frame_check(const sfs_scene *scene, int threads, sfs_error *err);

/* Fills `height` rows of `width` pixels, each of sfs_pixel_size() bytes; rows start `stride` bytes
 * apart. The bytes depend on the scene alone. After a failure they mean nothing. */
bool sfs_frame_render(sfs_engine *engine, const sfs_scene *scene, sfs_output output, void *pixels,
                      size_t stride, sfs_job *job, sfs_error *err);

/* The same for the `width` x `height` pixels from (x, y) on, which alone are checked and timed.
 * Exact values agree with the whole frame's within the bound; noise and samples are the same. */
bool sfs_frame_render_part(sfs_engine *engine, const sfs_scene *scene, sfs_output output, int x,
                           int y, int width, int height, void *pixels, size_t stride, sfs_job *job,
                           sfs_error *err);

/* Bytes that a render holds besides the caller's pixels and the engine's own. */
size_t sfs_frame_memory(const sfs_scene *scene);
