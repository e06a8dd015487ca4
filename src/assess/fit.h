/* Finds the set whose images look like a photograph of a real pattern. docs/fit.md has the method.
 * Any thread may call. */
#pragma once

#include "assess/image.h"
#include "base/buffer.h"
#include "base/pool.h"
#include "format/photo.h"
#include "pattern/pattern.h"

#define SFS_FIT_LEAST_SIDE 64      /* px */
#define SFS_FIT_MEASURED_SIDE 1024 /* px: of a larger crop, the middle is measured */

/* The keys of a set, with `noise` the standard deviation of noise and rounding together. */
typedef struct sfs_estimate {
    sfs_radius_law law;
    bool light_ink;
    double radius, coverage, sigma, contrast, brightness, noise;
} sfs_estimate;

typedef struct sfs_fit_request {
    const sfs_photo *photo;
    int x, y, width, height;  /* the crop */
    unsigned laws;            /* to try, as bits 1 << sfs_radius_law; not SFS_POISSON */
    bool dark_ink, light_ink; /* to try */
} sfs_fit_request;

#define SFS_FIT_LAGS 4

/* What is shown side by side. Correlations are at 1, 2, 4 and 8 px, the mean of both axes. */
typedef struct sfs_look {
    sfs_moments moments;
    double gradient;
    sfs_vec2 speckle_size;
    double correlation[SFS_FIT_LAGS];
} sfs_look;

typedef struct sfs_fit {
    int width, height; /* of the crop */
    int bits;
    bool align_low;
    sfs_estimate best;
    uint64_t seed; /* of the few tried, the one whose image is most like the photograph */

    /* About two standard errors to each side, widened to reach any other law that fits as well. */
    sfs_estimate least, most;
    bool other_law, other_ink; /* fits as well */
    sfs_estimate reversed;     /* the best with the other ink, if that does */

    double misfit;   /* the relative error that the model's statistics must be allowed */
    double clipped;  /* the share of pixels at either end of the grey scale */
    double lighting; /* the spread of the uneven lighting that was divided out, or 0 */
    sfs_look photo, model;
} sfs_fit;

/* Refuses (EINVAL) a crop that is outside the photograph, too small, or flat. */
bool sfs_fit_photo(const sfs_fit_request *request, sfs_fit *fit, sfs_job *job, sfs_error *err);

/* The standard deviation of the set's own noise, which leaves out the rounding; 0 for none. */
double sfs_fit_noise_sd(const sfs_fit *fit);

/* Appends the section [set NAME], and the comparison and the warnings as comments. */
void sfs_fit_write(const sfs_fit *fit, const char *name, sfs_buffer *out);

/* As in the key `distribution`. */
const char *sfs_fit_law_name(sfs_radius_law law);
