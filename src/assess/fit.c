/* Prepares the photograph, runs the search, and renders its result for comparison. */
#include "assess/fit_search.h"
#include "field/formula.h"
#include "render/frame.h"

#include <stdlib.h>

#define MOST_SEEDS 8
#define GRAIN_BUDGET 1e6 /* for all the images of the model together */
#define LIGHT_BLOCKS 8   /* a side */
#define LIGHT_TERMS 6    /* of a quadratic in x and y */

static bool check_crop(const sfs_fit_request *r, sfs_error *err)
{
    const sfs_photo *photo = r->photo;
    if (r->x < 0 || r->y < 0 || r->width > photo->width - r->x || r->height > photo->height - r->y)
        return sfs_fail(err, EINVAL,
                        "the crop %d,%d,%d,%d leaves the photograph, which is %dx%d; give "
                        "X,Y,WIDTH,HEIGHT within it",
                        r->x, r->y, r->width, r->height, photo->width, photo->height);
    if (r->width < SFS_FIT_LEAST_SIDE || r->height < SFS_FIT_LEAST_SIDE)
        return sfs_fail(err, EINVAL, "%dx%d px are too few to fit; give at least %dx%d", r->width,
                        r->height, SFS_FIT_LEAST_SIDE, SFS_FIT_LEAST_SIDE);
    return true;
}

static bool cut_out(const sfs_fit_request *r, sfs_image *image, sfs_error *err)
{
    int width = r->width < SFS_FIT_MEASURED_SIDE ? r->width : SFS_FIT_MEASURED_SIDE;
    int height = r->height < SFS_FIT_MEASURED_SIDE ? r->height : SFS_FIT_MEASURED_SIDE;
    if (!sfs_image_create(image, width, height, err))
        return false;
    int left = r->x + (r->width - width) / 2, top = r->y + (r->height - height) / 2;
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++)
            image->grey[y * width + x] = r->photo->grey[(top + y) * r->photo->width + left + x];
    return sfs_image_moments(image).sd > 0 ||
           sfs_fail(err, EINVAL, "every pixel has the level %g; crop to the speckle", *image->grey);
}

/* Finds the sensor's depth within the file's, and turns the levels into its counts. Cameras of 10,
 * 12 or 14 bits leave the file's lowest bits unused, or its highest. */
static void find_depth(sfs_image *image, int container, sfs_fit *fit)
{
    size_t count = sfs_image_pixels(image);
    unsigned used = 0;
    for (size_t i = 0; i < count; i++)
        used |= (unsigned)lrint(image->grey[i]);
    int shift = used ? __builtin_ctz(used) : 0;

    fit->bits = container - shift;
    while (shift == 0 && fit->bits > 10 && used >> (fit->bits - 2) == 0) {
        fit->bits -= 2;
        fit->align_low = true;
    }
    double top = ldexp(1, fit->bits) - 1, clipped = 0;
    for (size_t i = 0; i < count; i++) {
        image->grey[i] = ldexp(image->grey[i], -shift);
        clipped += image->grey[i] < 0.5 || image->grey[i] > top - 0.5;
    }
    fit->clipped = clipped / (double)count;
}

/* At (x, y) in the unit square. Returns the surface's value. */
static double quadratic(const double *coefficients, double x, double y, double terms[LIGHT_TERMS])
{
    const double values[LIGHT_TERMS] = {1, x, y, x * x, x * y, y * y};
    double sum = 0;
    for (int k = 0; k < LIGHT_TERMS; k++) {
        terms[k] = values[k];
        sum += coefficients[k] * values[k];
    }
    return sum;
}

/* Fits a quadratic surface to the means of blocks. Returns its standard deviation over the mean,
 * or 0 if the pattern's own scatter could explain it, by an F test, or if it nears black. */
static double find_lighting(const sfs_image *image, double surface[LIGHT_TERMS])
{
    enum {
        N = LIGHT_BLOCKS
    };
    double means[N * N] = {0}, terms[LIGHT_TERMS], mean = 0, explained = 0, left = 0;
    int across = image->width / N, down = image->height / N;
    for (int y = 0; y < down * N; y++)
        for (int x = 0; x < across * N; x++)
            means[y / down * N + x / across] += image->grey[y * image->width + x] / (across * down);
    sfs_symmetric normal = {.order = LIGHT_TERMS};
    for (int b = 0; b < N * N; b++) {
        quadratic(surface, (b % N + 0.5) / N, (b - b % N + 0.5 * N) / (N * N), terms);
        sfs_symmetric_add(&normal, terms, 1);
        for (int k = 0; k < LIGHT_TERMS; k++)
            surface[k] += terms[k] * means[b];
        mean += means[b] / (N * N);
    }
    sfs_symmetric_factor(&normal);
    sfs_symmetric_solve(&normal, surface);
    for (int b = 0; b < N * N; b++) {
        double light =
            quadratic(surface, (b % N + 0.5) / N, (b - b % N + 0.5 * N) / (N * N), terms);
        if (light < mean / 4)
            return 0;
        explained += (light - mean) * (light - mean);
        left += (light - means[b]) * (light - means[b]);
    }
    bool real = explained / (LIGHT_TERMS - 1) > 8 * left / (N * N - LIGHT_TERMS);
    return real && explained > 1e-6 * mean * mean ? sqrt(explained / (N * N)) / mean : 0;
}

static double even_out(sfs_image *image)
{
    double surface[LIGHT_TERMS] = {0}, terms[LIGHT_TERMS], spread = find_lighting(image, surface);
    double mean = sfs_image_moments(image).mean;
    for (int y = 0; spread > 0 && y < image->height; y++) {
        for (int x = 0; x < image->width; x++) {
            double light =
                quadratic(surface, (x + 0.5) / image->width, (y + 0.5) / image->height, terms);
            image->grey[y * image->width + x] *= mean / sfs_max(light, mean / 8);
        }
    }
    return spread;
}

static sfs_look look_of(const sfs_image *image)
{
    sfs_look look = {sfs_image_moments(image), .gradient = sfs_image_mean_gradient(image)};
    look.speckle_size = sfs_image_speckle_size(image, look.moments);
    for (int k = 0; k < SFS_FIT_LAGS; k++)
        look.correlation[k] = (sfs_image_correlation(image, look.moments, 1 << k, 0) +
                               sfs_image_correlation(image, look.moments, 0, 1 << k)) /
                              2;
    return look;
}

static double distance(const sfs_look *a, const sfs_look *b)
{
    double sum = pow(a->moments.mean / b->moments.mean - 1, 2) +
                 pow(a->moments.sd / b->moments.sd - 1, 2) + pow(a->gradient / b->gradient - 1, 2);
    for (int k = 0; k < SFS_FIT_LAGS; k++)
        sum += pow(a->correlation[k] - b->correlation[k], 2);
    return sum;
}

/* Without noise, rounding alone may show as a little more than its variance of 1/12. */
double sfs_fit_noise_sd(const sfs_fit *fit)
{
    double variance = fit->best.noise * fit->best.noise - 1. / 12;
    return variance > 0.01 ? sqrt(variance) : 0;
}

/* The top left corner of frame 0 of the fitted set. */
static bool render(sfs_engine *engine, const sfs_fit *fit, sfs_pattern_params params,
                   sfs_image *image, sfs_job *job, sfs_error *err)
{
    const sfs_estimate *e = &fit->best;
    sfs_pattern *pattern = sfs_pattern_random(&params, err);
    sfs_field *still = pattern ? sfs_formula_field(&(sfs_formulas){0}, err) : NULL;
    size_t count = sfs_image_pixels(image);
    sfs_scene scene = {image->width,
                       image->height,
                       pattern,
                       still,
                       .psf = {.sigma_x = e->sigma, .sigma_y = e->sigma},
                       .sensor = {e->contrast, e->brightness, e->light_ink, .bits = fit->bits,
                                  .align_low = true,
                                  .noise = {SFS_NOISE_GAUSSIAN, sfs_fit_noise_sd(fit), .seed = 1}},
                       .shot = {.seed = params.seed}};
    size_t size = sfs_pixel_size(&scene.sensor, SFS_LEVELS);
    void *levels = still ? sfs_alloc(count, size, err) : NULL;
    bool ok = levels && sfs_frame_render(engine, &scene, SFS_LEVELS, levels,
                                         (size_t)image->width * size, job, err);
    for (size_t i = 0; ok && i < count; i++)
        image->grey[i] = size == 1 ? ((uint8_t *)levels)[i] : ((uint16_t *)levels)[i];
    free(levels);
    sfs_field_release(still);
    sfs_pattern_free(pattern);
    return ok;
}

/* Reuses the image's memory. */
static bool choose_seed(sfs_fit *fit, sfs_image image, sfs_job *job, sfs_error *err)
{
    const sfs_estimate *e = &fit->best;
    sfs_pattern_params params = {
        .law = e->law, .radius = e->radius, .radius_sd = e->radius / 2, .opacity = 1};
    params.density = sfs_density_for_coverage(&params, e->coverage);
    double grains = params.density * (double)sfs_image_pixels(&image);
    double shrink = sqrt(sfs_min(2 * GRAIN_BUDGET / grains, 1));
    image.width = (int)(image.width * shrink);
    image.height = (int)(image.height * shrink);
    sfs_engine *engine = sfs_engine_create((size_t)64 << 20, err);
    bool ok = engine != NULL;
    for (int seed = 1; ok && seed <= sfs_min(sfs_max(GRAIN_BUDGET / grains, 1), MOST_SEEDS);
         seed++) {
        params.seed = (uint64_t)seed;
        ok = render(engine, fit, params, &image, job, err);
        sfs_look look = look_of(&image);
        if (seed == 1 || distance(&look, &fit->photo) < distance(&fit->model, &fit->photo)) {
            fit->model = look;
            fit->seed = params.seed;
        }
    }
    sfs_engine_free(engine);
    return ok;
}

/* To the digits that are printed, so that the comparison is of the set itself. */
static void round_keys(sfs_estimate *e)
{
    e->brightness = sfs_min(sfs_max(e->brightness, 0), 1);
    double *keys[] = {&e->radius, &e->coverage, &e->sigma, &e->contrast, &e->brightness};
    for (size_t k = 0; k < SFS_COUNT(keys); k++) {
        double scale = pow(10, 2 - floor(log10(sfs_max(*keys[k], 1e-9))));
        *keys[k] = round(*keys[k] * scale) / scale;
    }
}

bool sfs_fit_photo(const sfs_fit_request *request, sfs_fit *fit, sfs_job *job, sfs_error *err)
{
    *fit = (sfs_fit){.width = request->width, .height = request->height};
    sfs_image image = {0};
    sfs_texture texture;
    bool ok = check_crop(request, err) && cut_out(request, &image, err);
    if (ok) {
        find_depth(&image, request->photo->bits, fit);
        fit->lighting = even_out(&image);
        fit->photo = look_of(&image);
        ok = sfs_texture_of(&image, &texture, err) &&
             sfs_fit_search(request, &texture, fit, job, err);
    }
    if (ok) {
        round_keys(&fit->best);
        ok = choose_seed(fit, image, job, err);
    }
    free(image.grey);
    return ok;
}
