/* Points of a curve (base/curve.h) across vector lanes. For kernels. */
#pragma once

#include "base/curve.h"
#include "base/series.h"

typedef struct varc {
    vdouble x, y, dx, dy;
} varc;

/* sin(a) / a and (1 - cos a) / a^2 by their series in a^2, which leave 1e-13 at a = pi. */
static inline varc varc_at(const sfs_curve *c, vdouble s)
{
    vdouble angle = s * c->turn, z = angle * angle;
    vdouble sine = vtaylor(1, 12, z), versine = vtaylor(2, 12, z);
    vdouble along = s * sine, across = s * s * versine, cosine = 1 - z * versine;
    return (varc){c->mid.x + c->tangent.x * along + c->bend.x * across,
                  c->mid.y + c->tangent.y * along + c->bend.y * across,
                  c->tangent.x * cosine + c->bend.x * along,
                  c->tangent.y * cosine + c->bend.y * along};
}
