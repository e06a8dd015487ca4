/* A grey image in memory, and its plainest statistics. */
#pragma once

#include "base/array.h"
#include "base/geom.h"

typedef struct sfs_image {
    int width, height;
    double *grey; /* by rows; its owner frees it */
} sfs_image;

/* All zeros. */
bool sfs_image_create(sfs_image *image, int width, int height, sfs_error *err);

static inline size_t sfs_image_pixels(const sfs_image *image)
{
    return (size_t)image->width * (size_t)image->height;
}

/* Skewness and kurtosis are NaN for a flat image. Kurtosis is 0 for the normal law. */
typedef struct sfs_moments {
    double mean, sd, skewness, kurtosis;
} sfs_moments;

sfs_moments sfs_image_moments(const sfs_image *image);

/* The correlation between pixels (dx, dy) apart, both >= 0. NaN if there are none, or no spread. */
double sfs_image_correlation(const sfs_image *image, sfs_moments moments, int dx, int dy);

/* The full width of the autocorrelation's peak at half its height, along x and along y, px. NaN if
 * it is wider than the image. */
sfs_vec2 sfs_image_speckle_size(const sfs_image *image, sfs_moments moments);

/* The mean length of the gradient by central differences, in grey levels per px. */
double sfs_image_mean_gradient(const sfs_image *image);
