#include "assess/image.h"

bool sfs_image_create(sfs_image *image, int width, int height, sfs_error *err)
{
    *image = (sfs_image){width, height, NULL};
    image->grey = sfs_alloc(sfs_image_pixels(image), sizeof *image->grey, err);
    return image->grey != NULL;
}

sfs_moments sfs_image_moments(const sfs_image *image)
{
    size_t count = sfs_image_pixels(image);
    double n = (double)count, first = image->grey[0], sum = 0, second = 0, third = 0, fourth = 0;
    for (size_t i = 0; i < count; i++)
        sum += image->grey[i] - first;
    double mean = first + sum / n;
    for (size_t i = 0; i < count; i++) {
        double d = image->grey[i] - mean;
        second += d * d;
        third += d * d * d;
        fourth += d * d * d * d;
    }
    double sd = sqrt(second / n);
    return (sfs_moments){mean, sd, third / (second * sd), fourth / (second * sd * sd) - 3};
}

/* Through the mean square difference, which the image's edges disturb less than a mean product. */
double sfs_image_correlation(const sfs_image *image, sfs_moments moments, int dx, int dy)
{
    if (dx >= image->width || dy >= image->height)
        return NAN;
    double sum = 0, pairs = (double)(image->width - dx) * (image->height - dy);
    for (int y = 0; y + dy < image->height; y++) {
        const double *row = image->grey + y * image->width, *other = row + dy * image->width + dx;
        for (int x = 0; x + dx < image->width; x++)
            sum += (row[x] - other[x]) * (row[x] - other[x]);
    }
    return 1 - sum / (2 * pairs * moments.sd * moments.sd);
}

static double peak_width(const sfs_image *image, sfs_moments moments, int dx, int dy)
{
    double above = 1;
    for (int last = 0, lag = 1;; last = lag, lag += 1 + lag / 16) {
        double value = sfs_image_correlation(image, moments, lag * dx, lag * dy);
        if (!(value > 0.5))
            return 2 * (last + (lag - last) * (above - 0.5) / (above - value));
        above = value;
    }
}

sfs_vec2 sfs_image_speckle_size(const sfs_image *image, sfs_moments moments)
{
    return (sfs_vec2){peak_width(image, moments, 1, 0), peak_width(image, moments, 0, 1)};
}

double sfs_image_mean_gradient(const sfs_image *image)
{
    int width = image->width;
    double sum = 0, count = 0;
    for (int y = 1; y + 1 < image->height; y++) {
        for (int x = 1; x + 1 < width; x++) {
            const double *at = image->grey + y * width + x;
            sum += sfs_length((sfs_vec2){at[1] - at[-1], at[width] - at[-width]}) / 2;
            count++;
        }
    }
    return sum / count;
}
