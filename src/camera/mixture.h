/* A PSF as a weighted sum of equal Gaussians, whose centres lie on a lattice. An image under it is
 * the same sum of shifted Gaussian images. The square of `fill` is left out. */
#pragma once

#include "camera/psf.h"

typedef struct sfs_mixture {
    int oversampling;        /* lattice points per px */
    double sigma_x, sigma_y; /* of each Gaussian, px */
    int width, height;       /* the PSF's origin is the lattice's middle */
    double error; /* the largest error of coverage: half the integral of |mixture - PSF| */
} sfs_mixture;

/* Takes microseconds. A Gaussian PSF is a mixture of one. */
sfs_mixture sfs_mixture_of(const sfs_psf *psf);

/* height x width weights, by rows, that sum to 1. The caller frees them. */
double *sfs_mixture_weights(const sfs_psf *psf, sfs_error *err);
