/* The filters are powers of the five-point Laplacian L. A filter of order n has the energy
 * <f, L^n f>: for an even n the mean square of L^(n/2) f, for an odd n the mean square gradient of
 * L^((n-1)/2) f. At each coarser level the image is smoothed by (1 4 6 4 1) / 16 and the taps move
 * twice as far apart. Only pixels whose taps all lie in the image count, so its edges add nothing:
 * the noise that a fit must find is 1e-5 of the pattern's energy. */
#include "assess/fit_texture.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    int level, order;
} filters[] = {{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 6}, {0, 10}, {0, 20}, {1, 1}, {1, 2},
               {1, 4}, {2, 1}, {2, 2}, {2, 4}, {3, 1}, {3, 2},  {3, 4},  {4, 1}, {4, 2}};

#define FIRST_FILTER (SFS_VARIANCE + 1)
#define BLOCKS 14 /* a side, for the covariance */

void sfs_texture_gains(sfs_vec2 frequency, double gains[SFS_MAX_ORDER])
{
    double cx = cos(frequency.x), cy = cos(frequency.y), smoothing = 1;
    gains[SFS_VARIANCE] = 1;
    for (size_t k = 0; k < SFS_COUNT(filters); k++) {
        if (k > 0 && filters[k].level > filters[k - 1].level) {
            smoothing *= pow((1 + cx) * (1 + cy) / 4, 4);
            cx = 2 * cx * cx - 1;
            cy = 2 * cy * cy - 1;
        }
        gains[FIRST_FILTER + k] = smoothing * pow(4 - 2 * cx - 2 * cy, filters[k].order);
    }
}

/* An image of which a border is not valid. */
typedef struct plane {
    sfs_image image;
    int border;
} plane;

typedef struct survey {
    plane smooth, detail, spare;
    /* How much each block moves each statistic. */
    double influence[BLOCKS * BLOCKS][SFS_MAX_ORDER];
} survey;

static void exchange(plane *a, plane *b)
{
    plane kept = *a;
    *a = *b;
    *b = kept;
}

/* Convolves with taps at 0, +-a and +-b in the array, which reach `reach` px. */
static void convolve(plane *p, plane *spare, const double taps[3], int a, int b, int reach)
{
    int width = p->image.width, border = spare->border = p->border + reach;
    for (int y = border; y < p->image.height - border; y++) {
        const double *in = p->image.grey + y * width;
        double *out = spare->image.grey + y * width;
        for (int x = border; x < width - border; x++)
            out[x] = taps[0] * in[x] + taps[1] * (in[x - a] + in[x + a]) +
                     taps[2] * (in[x - b] + in[x + b]);
    }
    exchange(p, spare);
}

static void smooth_once(survey *s, int step)
{
    static const double binomial[] = {6. / 16, 4. / 16, 1. / 16};
    int row = step * s->smooth.image.width;
    convolve(&s->smooth, &s->spare, binomial, step, 2 * step, 2 * step);
    convolve(&s->smooth, &s->spare, binomial, row, 2 * row, 2 * step);
}

/* The mean of the values within the border, and each block's share of its error. */
static double block_mean(const plane *p, double shares[BLOCKS * BLOCKS])
{
    int width = p->image.width, height = p->image.height;
    double counts[BLOCKS * BLOCKS] = {0}, total = 0;
    memset(shares, 0, sizeof counts);
    for (int y = p->border; y < height - p->border; y++) {
        for (int x = p->border; x < width - p->border; x++) {
            int block = y * BLOCKS / height * BLOCKS + x * BLOCKS / width;
            shares[block] += p->image.grey[y * width + x];
            counts[block]++;
        }
    }
    for (int b = 0; b < BLOCKS * BLOCKS; b++)
        total += shares[b];
    double count = (double)(width - 2 * p->border) * (height - 2 * p->border);
    for (int b = 0; b < BLOCKS * BLOCKS; b++)
        shares[b] = (shares[b] - counts[b] * total / count) / count;
    return total / count;
}

/* The logarithm of the mean square of `detail`, or of its gradient over `step` px if not 0. */
static double log_energy(survey *s, int step, int index)
{
    int width = s->detail.image.width, border = s->spare.border = s->detail.border + step;
    for (int y = border; y < s->detail.image.height - border; y++) {
        for (int x = border; x < width - border; x++) {
            const double *at = s->detail.image.grey + y * width + x;
            double dx = step ? at[step] - *at : *at, dy = at[step * width] - *at;
            s->spare.image.grey[y * width + x] = dx * dx + dy * dy;
        }
    }
    double shares[BLOCKS * BLOCKS], energy = block_mean(&s->spare, shares) + 1e-12;
    for (int b = 0; b < BLOCKS * BLOCKS; b++)
        s->influence[b][index] = shares[b] / energy;
    return log(energy);
}

static void measure_energies(survey *s, sfs_texture *texture)
{
    static const double laplacian[] = {4, -1, -1};
    const sfs_image *image = &s->smooth.image;
    int side = image->width < image->height ? image->width : image->height, applied = 0;
    for (size_t k = 0; k < SFS_COUNT(filters); k++) {
        int step = 1 << filters[k].level;
        if (24 * step > side)
            break;
        if (filters[k].order == 1) {
            if (step > 1)
                smooth_once(s, step / 2);
            memcpy(s->detail.image.grey, image->grey, sfs_image_pixels(image) * sizeof(double));
            s->detail.border = s->smooth.border;
            applied = 0;
        }
        for (; applied < filters[k].order / 2; applied++)
            convolve(&s->detail, &s->spare, laplacian, step, step * image->width, step);
        texture->value[texture->count] = log_energy(s, filters[k].order % 2 * step, texture->count);
        texture->count++;
    }
}

/* A statistic's influence function, at a level z standard deviations from the mean. */
static double influence_at(int index, sfs_moments m, double z)
{
    if (index == SFS_SKEWNESS)
        return z * (z * z - 3 - 1.5 * m.skewness * z);
    if (index == SFS_KURTOSIS)
        return z * (z * z * z - 4 * m.skewness - 2 * (m.kurtosis + 3) * z);
    return z * z;
}

static void measure_moments(survey *s, const sfs_image *image, sfs_texture *texture)
{
    sfs_moments m = sfs_image_moments(image);
    *texture = (sfs_texture){FIRST_FILTER, m.mean, {m.skewness, m.kurtosis, 2 * log(m.sd)}, {0}};
    for (int index = 0; index < FIRST_FILTER; index++) {
        for (size_t i = 0; i < sfs_image_pixels(image); i++)
            s->spare.image.grey[i] = influence_at(index, m, (image->grey[i] - m.mean) / m.sd);
        double shares[BLOCKS * BLOCKS];
        block_mean(&s->spare, shares);
        for (int b = 0; b < BLOCKS * BLOCKS; b++)
            s->influence[b][index] = shares[b];
    }
}

bool sfs_texture_of(const sfs_image *image, sfs_texture *texture, sfs_error *err)
{
    survey *s = sfs_alloc(1, sizeof *s, err);
    if (!s)
        return false;
    bool ok = sfs_image_create(&s->smooth.image, image->width, image->height, err) &&
              sfs_image_create(&s->detail.image, image->width, image->height, err) &&
              sfs_image_create(&s->spare.image, image->width, image->height, err);
    if (ok) {
        memcpy(s->smooth.image.grey, image->grey, sfs_image_pixels(image) * sizeof(double));
        measure_moments(s, image, texture);
        measure_energies(s, texture);
        texture->covariance.order = texture->count;
        for (int b = 0; b < BLOCKS * BLOCKS; b++)
            sfs_symmetric_add(&texture->covariance, s->influence[b], 1);
    }
    free(s->smooth.image.grey);
    free(s->detail.image.grey);
    free(s->spare.image.grey);
    free(s);
    return ok;
}
