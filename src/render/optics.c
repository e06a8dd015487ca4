/* A PSF that is a mixture of Gaussians, sum of w(k) G(p - k h), gives the image
 *
 *     I(p) = sum of w(k) L(p - k h),
 *
 * where L is the exact image under G on a lattice of step h. Every pixel is a point of that
 * lattice, so nothing is interpolated. The frame is cut into square bands that bound the memory. */
#include "render/optics.h"

#include "camera/mixture.h"
#include "render/optics_sum.h"

#include <stdlib.h>

enum {
    BAND_SIDE = 1024, /* lattice points, besides the stencil's apron */
    TASK_PIXELS = 64, /* of one row */
};

/* Weights of both signs magnify the lattice's errors: by 1.3 at most, for airy. */
#define MAGNIFICATION 1.5

typedef struct band {
    const sfs_stencil *stencil;
    double *lattice;
    size_t stride;
    sfs_region pixels; /* counted from the corner of the take's region */
    sfs_sink sink;
} band;

/* Up to 1, 2 or 5 times a power of ten. */
static double round_figure(double bound)
{
    double scale = 1e7; /* a whole number, so that each quotient prints as it reads */
    while (scale > 1 && bound > 5 / scale)
        scale /= 10;
    return (bound <= 1 / scale ? 1 : bound <= 2 / scale ? 2 : 5) / scale;
}

double sfs_optics_bound(const sfs_scene *scene)
{
    sfs_mixture mixture = sfs_mixture_of(&scene->psf);
    double peak = 1 / (2 * M_PI * mixture.sigma_x * mixture.sigma_y);
    double lattice = (scene->exposure > 0 ? SFS_BLUR_BOUND : SFS_EXACT_BOUND) +
                     2 * scene->deformation->doubled * peak;
    return round_figure(lattice * (scene->psf.kind == SFS_PSF_AIRY ? MAGNIFICATION : 1) +
                        mixture.error);
}

static int least(int a, int b)
{
    return a < b ? a : b;
}

/* The lattice behind some pixels. */
static sfs_view view_of(const sfs_scene *scene, const sfs_mixture *mixture, sfs_region pixels)
{
    int m = mixture->oversampling;
    return (sfs_view){
        .origin = {pixels.x - (mixture->width - 1) / 2.0 / m,
                   pixels.y - (mixture->height - 1) / 2.0 / m},
        .step = 1.0 / m,
        .width = (pixels.width - 1) * m + mixture->width,
        .height = (pixels.height - 1) * m + mixture->height,
        .sigma_x = mixture->sigma_x,
        .sigma_y = mixture->sigma_y,
        .aperture = sqrt(scene->psf.fill),
        .t = scene->t,
    };
}

static bool is_blurred(const sfs_scene *scene)
{
    sfs_range shutter = sfs_scene_shutter(scene);
    return shutter.low < shutter.high;
}

/* Whether the exact engine's tiles are the frame itself. */
static bool is_plain(const sfs_scene *scene)
{
    return scene->psf.kind == SFS_PSF_GAUSSIAN && !is_blurred(scene);
}

/* The doubles that the largest band of a region takes. */
static size_t band_room(const sfs_scene *scene, const sfs_mixture *mixture, sfs_region region)
{
    int side = BAND_SIDE / mixture->oversampling;
    sfs_region largest = {0, 0, least(side, region.width), least(side, region.height)};
    sfs_view view = view_of(scene, mixture, largest);
    return (size_t)view.width * (size_t)view.height * (is_blurred(scene) ? SFS_BLUR_PLANES : 1) +
           SFS_STENCIL_SLACK;
}

size_t sfs_optics_memory(const sfs_scene *scene)
{
    if (is_plain(scene))
        return 0;
    sfs_mixture mixture = sfs_mixture_of(&scene->psf);
    size_t weights = 2 * (size_t)mixture.width * (size_t)mixture.height;
    sfs_region whole = {0, 0, scene->width, scene->height};
    return (band_room(scene, &mixture, whole) + weights) * sizeof(double);
}

/* Turns the weights half round, as a convolution does. The caller frees both arrays, even after a
 * failure. */
static bool make_stencil(const sfs_psf *psf, const sfs_mixture *mixture, sfs_stencil *stencil,
                         sfs_error *err)
{
    size_t width = (size_t)mixture->width, height = (size_t)mixture->height;
    *stencil = (sfs_stencil){.stride = width + SFS_STENCIL_SLACK,
                             .height = mixture->height,
                             .advance = mixture->oversampling};
    stencil->weights = sfs_alloc(stencil->stride * height, sizeof(double), err);
    stencil->rows = sfs_alloc(height, sizeof *stencil->rows, err);
    double *weights = stencil->weights && stencil->rows ? sfs_mixture_weights(psf, err) : NULL;
    if (!weights)
        return false;
    for (size_t j = 0; j < height; j++) {
        double *row = stencil->weights + j * stencil->stride;
        for (size_t i = 0; i < width; i++)
            row[i] = weights[width * height - 1 - (j * width + i)];
        int first = 0, end = mixture->width;
        while (first < end && row[first] == 0)
            first++;
        while (first < end && row[end - 1] == 0)
            end--;
        stencil->rows[j] = (sfs_stencil_row){first, first + (end - first + 7) / 8 * 8};
    }
    free(weights);
    return true;
}

static size_t tasks_per_row(const band *b)
{
    return ((size_t)b->pixels.width + TASK_PIXELS - 1) / TASK_PIXELS;
}

static bool sum_task(void *context, size_t index, sfs_error *err)
{
    (void)err;
    const band *b = context;
    int x = (int)(index % tasks_per_row(b)) * TASK_PIXELS, y = (int)(index / tasks_per_row(b));
    int count = least(TASK_PIXELS, b->pixels.width - x);
    const double *corner =
        b->lattice + ((size_t)y * b->stride + (size_t)x) * (size_t)b->stencil->advance;
    double sums[TASK_PIXELS];
    SFS_PICK_KERNEL(sfs_stencil)->sum(b->stencil, corner, b->stride, count, sums);
    for (int i = 0; i < count; i++)
        sums[i] = sfs_min(sfs_max(sums[i], 0), 1);
    sfs_tile tile = {b->pixels.x + x, b->pixels.y + y, count, 1, TASK_PIXELS, sums};
    b->sink.put(b->sink.context, &tile);
    return true;
}

bool sfs_optics_render(sfs_engine *engine, const sfs_take *take, sfs_job *job, sfs_sink sink,
                       sfs_error *err)
{
    const sfs_scene *scene = take->scene;
    sfs_region region = take->region;
    sfs_specimen specimen = {scene->pattern, take->map, sfs_scene_background(scene)};
    sfs_mixture mixture = sfs_mixture_of(&scene->psf);
    if (is_plain(scene)) {
        sfs_view view = view_of(scene, &mixture, region);
        return sfs_exact_render(engine, &specimen, &view, job, sink, err);
    }

    sfs_stencil stencil = {0};
    band b = {.stencil = &stencil, .sink = sink};
    b.lattice = sfs_alloc(band_room(scene, &mixture, region), sizeof(double), err);
    bool ok = b.lattice && sfs_take_check(take, err) &&
              make_stencil(&scene->psf, &mixture, &stencil, err);
    int side = BAND_SIDE / mixture.oversampling;
    for (int y = 0; ok && y < region.height; y += side)
        for (int x = 0; ok && x < region.width; x += side) {
            int width = least(side, region.width - x), height = least(side, region.height - y);
            sfs_view view =
                view_of(scene, &mixture, (sfs_region){region.x + x, region.y + y, width, height});
            b.pixels = (sfs_region){x, y, width, height};
            b.stride = (size_t)view.width;
            ok = sfs_blur_render(engine, &specimen, &view, sfs_scene_shutter(scene), job, b.lattice,
                                 err) &&
                 sfs_parallel(job, tasks_per_row(&b) * (size_t)height, sum_task, &b, err);
        }
    free(stencil.weights);
    free(stencil.rows);
    free(b.lattice);
    return ok;
}
