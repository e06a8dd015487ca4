/* The geometry of one grain. */
#pragma once

#include "base/crossing.h"
#include "pattern/pattern.h"

/* The grain of radius 1 and angle 0. Its numbers are frozen, as in base/random.h. */
typedef struct sfs_form {
    sfs_shape shape;
    int sides;          /* curves in the outline: 1 but for a polygon */
    double core, reach; /* the least and the greatest distance from the centre to the outline */
    double half_side;   /* of a polygon */
    sfs_vec2 normals[SFS_MAX_SIDES]; /* of its sides: outwards, of length 1 */
} sfs_form;

/* An ellipse of aspect 1 is a disk. */
sfs_form sfs_form_of(const sfs_pattern_params *params);

/* The unit vector at an angle from -2 pi to 2 pi. Frozen. */
sfs_vec2 sfs_fixed_direction(double angle);

#define SFS_RIM_POINTS 64

/* A form's outline for quadrature: each point has its distance from the centre, and stands for an
 * angle seen from the centre and a length. These sum to 2 pi and to the perimeter. Frozen. */
typedef struct sfs_rim {
    int count;
    double distance[SFS_RIM_POINTS], angle[SFS_RIM_POINTS], length[SFS_RIM_POINTS];
} sfs_rim;

sfs_rim sfs_rim_of(const sfs_form *form);

/* A form in its place. It borrows the form. */
typedef struct sfs_figure {
    const sfs_form *form;
    sfs_vec2 centre;
    sfs_vec2 axis; /* the image of (1, 0), less the centre */
    double radius;
} sfs_figure;

sfs_figure sfs_figure_of(const sfs_form *form, const sfs_grain *grain);
bool sfs_figure_holds(const sfs_figure *figure, sfs_vec2 point);

/* Curve 0..sides-1 of the outline, which runs from x towards y. */
sfs_curve sfs_figure_side(const sfs_figure *figure, int side);

/* A part of a curve, by its parameter. */
typedef struct sfs_stretch {
    double from, to;
} sfs_stretch;

#define SFS_MAX_STRETCHES (SFS_MAX_SIDES + SFS_MAX_CROSSINGS)

/* Writes the parts of the curve that lie in the figure, in order, and returns their number. */
size_t sfs_figure_stretches(const sfs_figure *figure, const sfs_curve *curve,
                            sfs_stretch stretches[SFS_MAX_STRETCHES]);

/* The same for the parts that lie outside a box. */
size_t sfs_stretches_outside(sfs_box box, const sfs_curve *curve,
                             sfs_stretch stretches[SFS_MAX_STRETCHES]);
