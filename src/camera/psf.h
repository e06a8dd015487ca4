/* The point spread function: where on the sensor the light of one point falls. Lengths in px. */
#pragma once

#include "base/error.h"

#define SFS_MAX_PSF_TABLE 255 /* entries a side */

typedef enum sfs_psf_kind {
    SFS_PSF_GAUSSIAN,
    SFS_PSF_AIRY,    /* (2 J1(v) / v)^2, cut at a dark ring and scaled to a sum of 1 */
    SFS_PSF_DEFOCUS, /* a uniform disk, convolved with the Gaussian */
    SFS_PSF_TABLE,   /* each entry is a Gaussian spot, whose sigma is half the table's pitch */
} sfs_psf_kind;

/* The image of a point that lies at the table's middle, by rows. Any positive scale will do. */
typedef struct sfs_psf_table {
    const double *values; /* borrowed */
    int width, height;
    int oversampling; /* entries per px, 1 to 16 */
} sfs_psf_table;

/* Each kind reads only the members that name it. */
typedef struct sfs_psf {
    sfs_psf_kind kind;
    double sigma_x, sigma_y; /* gaussian, defocus */
    double radius;           /* airy: of the first dark ring; defocus: of the disk */
    int rings;               /* airy: the dark ring at which it is cut, 1 to 32 */
    sfs_psf_table table;
    double fill; /* every kind is also convolved with a square of this area, 0 to 1 */
} sfs_psf;

/* Refuses (EINVAL) a table that is too large, has an entry that is negative or not finite, or
 * holds no light. */
bool sfs_psf_check(const sfs_psf *psf, sfs_error *err);
