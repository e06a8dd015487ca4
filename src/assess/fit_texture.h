/* The statistics that a fit matches: the image's skewness and kurtosis, and the logarithms of its
 * energy in a bank of filters from the finest detail to the coarsest. */
#pragma once

#include "assess/image.h"
#include "assess/symmetric.h"

enum {
    SFS_SKEWNESS,
    SFS_KURTOSIS,
    SFS_VARIANCE, /* the first energy: that of no filter */
};

typedef struct sfs_texture {
    int count;
    double mean;
    double value[SFS_MAX_ORDER];
    sfs_symmetric covariance; /* of the values, from their scatter over the image */
} sfs_texture;

/* A small image has only the first few energies. The image must not be flat. */
bool sfs_texture_of(const sfs_image *image, sfs_texture *texture, sfs_error *err);

/* The gain in energy of each filter at a frequency in radians per px, from index SFS_VARIANCE. */
void sfs_texture_gains(sfs_vec2 frequency, double gains[SFS_MAX_ORDER]);
