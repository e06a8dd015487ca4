/* The one kind of curve: for s from -1 to 1,
 *
 *     p(s) = mid + tangent sin(turn s) / turn + bend (1 - cos(turn s)) / turn^2.
 *
 * With turn > 0 it is an arc of a circle or an ellipse, of half-angle `turn`. With turn = 0 it is
 * the parabola mid + tangent s + bend s^2 / 2, or a segment if bend is 0 too. The form is centred
 * on the curve and not on its circle, so a huge radius costs no precision. */
#pragma once

#include "base/array.h"
#include "base/geom.h"

typedef struct sfs_curve {
    sfs_vec2 mid, tangent, bend; /* p(0), p'(0), p''(0) */
    double turn;                 /* 0 to pi */
} sfs_curve;

typedef SFS_ARRAY(sfs_curve) sfs_curves;

sfs_curve sfs_segment(sfs_vec2 from, sfs_vec2 to);

/* Through the three points at s = -1, 0 and 1. */
sfs_curve sfs_parabola(sfs_vec2 from, sfs_vec2 mid, sfs_vec2 to);

/* From one angle to a larger one, in radians from x towards y. */
sfs_curve sfs_arc(sfs_vec2 centre, double radius, double from, double to);

sfs_vec2 sfs_curve_point(const sfs_curve *curve, double s);
sfs_vec2 sfs_curve_tangent(const sfs_curve *curve, double s);

/* The part from s0 to s1, again over -1..1. With s0 > s1 it runs backwards. */
sfs_curve sfs_curve_part(const sfs_curve *curve, double s0, double s1);

/* A box that holds the curve; tight for a short one. */
sfs_box sfs_curve_box(const sfs_curve *curve);
