/* The ink on the undeformed plane: a Boolean model (the paper's section 2), or a given list of
 * disks. Lengths are in px. A pattern never changes, so any thread may use it. */
#pragma once

#include "base/array.h"
#include "base/geom.h"
#include "base/hash.h"

/* Limits. */
#define SFS_MAX_GRAINS 1e9     /* expected in one image */
#define SFS_MAX_GIVEN 10000000 /* disks in a list */
#define SFS_MAX_DENSITY 100    /* grains per px^2 */
#define SFS_MAX_DEPTH 20       /* the mean number of random grains over a point */
#define SFS_MAX_PILE 1000 /* given disks of like size whose centres are about a diameter apart */
#define SFS_MAX_COORDINATE 1e9 /* of a given disk, and of a box that is asked for */
#define SFS_MIN_RADIUS 1e-3    /* of a law's mean; a single grain may be smaller */
#define SFS_MAX_RADIUS 1e4     /* of a law's mean; a given disk may have 100 times that */
#define SFS_MAX_SPREAD 3       /* radius_sd over radius */
#define SFS_MAX_ASPECT 20
#define SFS_MAX_SIDES 32
#define SFS_MAX_JITTER 1 /* a centre is uniform in a square of side jitter * pitch */

typedef enum sfs_radius_law {
    SFS_EXPONENTIAL,
    SFS_UNIFORM,
    SFS_POISSON,
    SFS_LOGNORMAL,
    SFS_CONSTANT,
} sfs_radius_law;

typedef enum sfs_shape {
    SFS_DISK,
    SFS_ELLIPSE,
    SFS_POLYGON,
} sfs_shape;

typedef enum sfs_layout {
    SFS_LAYOUT_POISSON,
    SFS_LAYOUT_JITTERED,
} sfs_layout;

/* A grain of any shape has the area of the disk of its radius. */
typedef struct sfs_grain {
    sfs_vec2 centre;
    double radius;
    double angle; /* of an ellipse's long axis or a polygon's first corner, radians */
} sfs_grain;

typedef SFS_ARRAY(sfs_grain) sfs_grains;

typedef struct sfs_pattern_params {
    uint64_t seed;
    double density; /* grains per px^2 */
    sfs_radius_law law;
    double radius, radius_sd;
    sfs_shape shape;
    double aspect; /* an ellipse's long axis over its short one */
    int sides;     /* of a regular polygon */
    sfs_layout layout;
    double jitter;  /* of the jittered layout, as a share of the lattice's pitch */
    double opacity; /* the share of light that one layer of ink stops; 1 is opaque */
} sfs_pattern_params;

typedef struct sfs_pattern sfs_pattern;

/* Both are cheap: nothing is drawn. They refuse what is past the limits on number and depth. */
sfs_pattern *sfs_pattern_random(const sfs_pattern_params *params, sfs_error *err);
sfs_pattern *sfs_pattern_given(const sfs_grain *disks, size_t count, double opacity,
                               sfs_error *err); /* copies the disks */
void sfs_pattern_free(sfs_pattern *pattern);

/* Equal for equal patterns. */
sfs_hash sfs_pattern_key(const sfs_pattern *pattern);

/* Of given disks: their opacity, and their mean density and radius. */
const sfs_pattern_params *sfs_pattern_params_of(const sfs_pattern *pattern);

/* Appends every grain whose bounding circle meets the box, in an order that does not depend on
 * the box. */
bool sfs_pattern_grains(const sfs_pattern *pattern, sfs_box box, sfs_grains *grains,
                        sfs_error *err);

/* The radius of the circle round a grain's centre that just holds it. */
double sfs_grain_reach(const sfs_pattern *pattern, const sfs_grain *grain);

/* Whether the point lies in the grain. Darkness under n grains is 1 - (1 - opacity)^n. */
bool sfs_grain_holds(const sfs_pattern *pattern, const sfs_grain *grain, sfs_vec2 point);

/* Refuses an image of `area` px^2 that would hold more than SFS_MAX_GRAINS. */
bool sfs_pattern_check_count(const sfs_pattern_params *params, double area, sfs_error *err);

/* The density that inks the share `coverage` of the plane; params->density is ignored. */
double sfs_density_for_coverage(const sfs_pattern_params *params, double coverage);

/* Eq. 4, and Eq. 5 per px^2, or their like for the layout. Neither depends on the opacity. */
double sfs_expected_coverage(const sfs_pattern_params *params);
double sfs_expected_perimeter(const sfs_pattern_params *params);

/* The mean of the darkness: the coverage, if the ink is opaque. */
double sfs_expected_darkness(const sfs_pattern_params *params);
