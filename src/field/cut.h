/* Endless plates with an edge: cut along a line, or pierced. */
#pragma once

#include "field/field.h"

/* The cut runs through `origin` at `angle` radians from x towards y. Its far side is that which a
 * further quarter turn points to. At t = 1 the far lip has moved from the near one by `sliding` px
 * along the cut and `opening` px across it, each lip by half. */
typedef struct sfs_cut {
    sfs_vec2 origin;
    double angle;
    double opening, sliding;
} sfs_cut;

/* Two rigid halves. */
sfs_field *sfs_slip_field(const sfs_cut *cut, sfs_error *err);

/* The first term of Williams' series in plane stress. The tip is at the origin, the lips lie behind
 * it, and they part as `cut` says at `length` px from it. */
sfs_field *sfs_crack_field(const sfs_cut *cut, double length, double poisson, sfs_error *err);

/* `plate`, which must have no edges, without the material in a circle. Takes a reference. */
sfs_field *sfs_pierced_field(sfs_field *plate, sfs_vec2 centre, double radius, sfs_error *err);
