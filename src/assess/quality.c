/* A subset's parameters p are fitted by least squares to the difference of two images. With J the
 * derivatives of a pixel's grey level by p, and s^2 its noise variance in each image,
 *
 *     cov(p) = H^-1 (sum 2 s^2 J J^T) H^-1,    H = sum J J^T.
 *
 * For uniform noise and u alone, this is the familiar 2 s^2 / sum (df/dx)^2. Here p also holds an
 * offset and a gain, as in the zero-normalised criteria, and may hold the displacement's gradient.
 */
#include "assess/quality.h"

#include "assess/image.h"
#include "assess/symmetric.h"
#include "base/buffer.h"
#include "field/formula.h"

#include <stdlib.h>
#include <string.h>

enum {
    LARGEST = 1024, /* px a side that are measured */
    PLACES = 14,    /* subsets a side */
    STENCIL = 4,    /* px to each side, for a derivative */
    RIGID = 4,      /* parameters: u, v, offset, gain */
    AFFINE = 8,
};

static const int subset_sizes[] = {11, 15, 21, 31, 41, 51};

/* A subset whose noise is over this many px has nothing to match. */
#define LOST 0.5

typedef struct sight {
    sfs_image image;
    sfs_moments moments;
    sfs_noise noise;
} sight;

/* Rounding counts as noise that is uniform over one grey level. */
static double variance_at(const sight *s, double level)
{
    return sfs_noise_variance(&s->noise, level) + 1. / 12;
}

/* Central differences of order 8: the usual ones lose a fifth of a fine pattern's slope. */
static double derivative(const double *at, int stride)
{
    static const double weights[STENCIL] = {4. / 5, -1. / 5, 4. / 105, -1. / 280};
    double sum = 0;
    for (int k = 1; k <= STENCIL; k++)
        sum += weights[k - 1] * (at[k * stride] - at[-k * stride]);
    return sum;
}

/* The variances of u and v when the first `order` parameters are fitted. */
static sfs_vec2 propagate(sfs_symmetric normal, const sfs_symmetric *noise, int order)
{
    normal.order = order;
    if (!sfs_symmetric_factor(&normal))
        return (sfs_vec2){INFINITY, INFINITY};
    double variance[2] = {0, 0};
    for (int axis = 0; axis < 2; axis++) {
        double row[AFFINE] = {axis == 0, axis == 1};
        sfs_symmetric_solve(&normal, row);
        for (int i = 0; i < order; i++)
            for (int j = 0; j <= i; j++)
                variance[axis] += (i == j ? 1 : 2) * row[i] * noise->at[i][j] * row[j];
    }
    return (sfs_vec2){variance[0], variance[1]};
}

/* Sums over the subsets that are not lost. */
typedef struct forecast {
    sfs_vec2 rigid, affine;
    double kept, tried;
} forecast;

static void add_subset(const sight *s, int cx, int cy, int half, forecast *sum)
{
    sfs_symmetric normal = {.order = AFFINE}, noise = {.order = AFFINE};
    for (int y = -half; y <= half; y++) {
        for (int x = -half; x <= half; x++) {
            const double *at = s->image.grey + (cy + y) * s->image.width + cx + x;
            double fx = derivative(at, 1), fy = derivative(at, s->image.width);
            double row[AFFINE] = {fx, fy, 1, *at - s->moments.mean, fx * x, fx * y, fy * x, fy * y};
            sfs_symmetric_add(&normal, row, 1);
            sfs_symmetric_add(&noise, row, 2 * variance_at(s, *at));
        }
    }
    sfs_vec2 affine = propagate(normal, &noise, AFFINE);
    sum->tried++;
    if (affine.x < LOST * LOST && affine.y < LOST * LOST) {
        sum->affine = sfs_add(sum->affine, affine);
        sum->rigid = sfs_add(sum->rigid, propagate(normal, &noise, RIGID));
        sum->kept++;
    }
}

static forecast forecast_for(const sight *s, int size)
{
    int margin = size / 2 + STENCIL;
    int across = s->image.width - 1 - 2 * margin, down = s->image.height - 1 - 2 * margin;
    forecast sum = {0};
    for (int j = 0; j < PLACES && across >= 0 && down >= 0; j++)
        for (int i = 0; i < PLACES; i++)
            add_subset(s, margin + across * i / (PLACES - 1), margin + down * j / (PLACES - 1),
                       size / 2, &sum);
    return sum;
}

static void put(sfs_buffer *out, const char *name, double value, const char *after)
{
    if (isfinite(value))
        sfs_buffer_printf(out, "\"%s\": %.4g%s", name, value, after);
    else
        sfs_buffer_printf(out, "\"%s\": null%s", name, after);
}

static void put_noise(sfs_buffer *out, const char *name, sfs_vec2 sum, double count)
{
    sfs_buffer_printf(out, "\"%s\": {", name);
    put(out, "u", sqrt(sum.x / count), ", ");
    put(out, "v", sqrt(sum.y / count), "}, ");
}

static void describe(const sight *s, sfs_buffer *out)
{
    sfs_vec2 size = sfs_image_speckle_size(&s->image, s->moments);
    sfs_buffer_printf(out,
                      "{\n  \"units\": \"px, and grey levels before any alignment\",\n"
                      "  \"measured\": {\"width\": %d, \"height\": %d},\n  ",
                      s->image.width, s->image.height);
    put(out, "mean", s->moments.mean, ",\n  ");
    put(out, "standard_deviation", s->moments.sd, ",\n  ");
    put(out, "mean_intensity_gradient", sfs_image_mean_gradient(&s->image), ",\n  ");
    put(out, "speckle_size", (size.x + size.y) / 2, ",\n  ");
    put(out, "speckle_size_x", size.x, ",\n  ");
    put(out, "speckle_size_y", size.y, ",\n  ");
    put(out, "noise_sd", sqrt(variance_at(s, s->moments.mean)), ",\n  ");
    sfs_buffer_puts(out, "\"displacement_noise\": [\n");
    for (size_t k = 0; k < SFS_COUNT(subset_sizes); k++) {
        forecast sum = forecast_for(s, subset_sizes[k]);
        sfs_buffer_printf(out, "    {\"subset\": %d, ", subset_sizes[k]);
        put_noise(out, "affine", sum.affine, sum.kept);
        put_noise(out, "translation", sum.rigid, sum.kept);
        put(out, "lost", 1 - sum.kept / sum.tried,
            k + 1 < SFS_COUNT(subset_sizes) ? "},\n" : "}\n");
    }
    sfs_buffer_puts(out, "  ]\n}");
}

/* The first camera's reference image, without noise but clamped as the sensor would. */
static bool look(sfs_engine *engine, const sfs_set *set, sight *s, sfs_job *job, sfs_error *err)
{
    const sfs_deformation *still = sfs_deformation_resolve(set, "static", err);
    if (!still)
        return false;
    sfs_scene scene;
    sfs_deformation_scene(still, 0, 0, &scene);
    /* A configuration may have given the name to a deformation of its own. */
    scene.deformation = sfs_formula_field(&(sfs_formulas){0}, err);
    scene.method = SFS_METHOD_EXACT;
    s->noise = scene.sensor.noise;
    int width = s->image.width, height = s->image.height;
    bool ok = scene.deformation &&
              sfs_frame_render_part(engine, &scene, SFS_GREY, (set->width - width) / 2,
                                    (set->height - height) / 2, width, height, s->image.grey,
                                    (size_t)width * sizeof(double), job, err);
    sfs_field_release(scene.deformation);
    sfs_deformation_release(still);
    /* Steps under the engine's bound are not the pattern's. */
    double top = ldexp(1, set->bits), step = ldexp(top, -20);
    for (size_t i = 0; ok && i < sfs_image_pixels(&s->image); i++)
        s->image.grey[i] = sfs_min(sfs_max(step * rint(s->image.grey[i] / step), 0), top - 1);
    return ok;
}

bool sfs_quality_write(sfs_engine *engine, const sfs_set *set, char text[SFS_QUALITY_SIZE],
                       sfs_job *job, sfs_error *err)
{
    sight s;
    sfs_buffer out = {0};
    bool ok = sfs_image_create(&s.image, set->width < LARGEST ? set->width : LARGEST,
                               set->height < LARGEST ? set->height : LARGEST, err) &&
              look(engine, set, &s, job, err);
    if (ok) {
        s.moments = sfs_image_moments(&s.image);
        describe(&s, &out);
        ok = sfs_buffer_ok(&out, err) &&
             (out.size < SFS_QUALITY_SIZE || sfs_fail(err, EOVERFLOW, "quality.json is too long"));
    }
    if (ok) {
        memset(text, ' ', SFS_QUALITY_SIZE - 1);
        memcpy(text, out.data, out.size);
        text[SFS_QUALITY_SIZE - 1] = '\n';
    }
    sfs_buffer_free(&out);
    free(s.image.grey);
    return ok;
}
