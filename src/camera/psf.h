/* The point spread function: where on the sensor the light of one point falls. Lengths in px. */
#pragma once

#include "base/error.h"
#include "base/geom.h"

#define SFS_MAX_PSF_TABLE 255 /* entries a side */
#define SFS_TABLE_SPOT 0.5    /* the sigma of an entry, in pitches */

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
 * holds no light; and a disk of defocus that is too wide for its sigma. */
bool sfs_psf_check(const sfs_psf *psf, sfs_error *err);

/* The Airy pattern in its own radius v, which is 3.83 at the first dark ring: the v of a dark ring
 * from 1 on, and the share of the whole pattern's light that lies beyond v. */
double sfs_airy_ring(int ring);
double sfs_airy_beyond(double v);

/* How far from the point light falls, along x and along y, if Gaussians end at `sigmas`. */
sfs_vec2 sfs_psf_reach(const sfs_psf *psf, double sigmas);
