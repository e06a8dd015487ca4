/* Points of a curve (base/curve.h) across vector lanes. For kernels. */
#pragma once

#include "base/curve.h"
#include "base/simd.h"

typedef struct varc {
    vdouble x, y, dx, dy;
} varc;

/* sin(a) / a and (1 - cos a) / a^2 by their series in a^2, which leave 1e-13 at a = pi. */
static inline varc varc_at(const sfs_curve *c, vdouble s)
{
    static const double inverse_factorial[] = {1.0,
                                               1.0 / 2,
                                               1.0 / 6,
                                               1.0 / 24,
                                               1.0 / 120,
                                               1.0 / 720,
                                               1.0 / 5040,
                                               1.0 / 40320,
                                               1.0 / 362880,
                                               1.0 / 3628800,
                                               1.0 / 39916800,
                                               1.0 / 479001600,
                                               1.0 / 6227020800,
                                               1.0 / 87178291200,
                                               1.0 / 1307674368000,
                                               1.0 / 20922789888000,
                                               1.0 / 355687428096000,
                                               1.0 / 6402373705728000,
                                               1 / 1.21645100408832e17,
                                               1 / 2.43290200817664e18,
                                               1 / 5.109094217170944e19,
                                               1 / 1.1240007277776077e21,
                                               1 / 2.5852016738884978e22,
                                               1 / 6.204484017332394e23};
    const double *f = inverse_factorial;
    vdouble angle = s * c->turn, z = angle * angle;
    vdouble sine = vsplat(f[22]), versine = vsplat(f[23]);
#pragma GCC unroll 16
    for (int k = 20; k >= 0; k -= 2) {
        sine = f[k] - sine * z;
        versine = f[k + 1] - versine * z;
    }
    vdouble along = s * sine, across = s * s * versine, cosine = 1 - z * versine;
    return (varc){c->mid.x + c->tangent.x * along + c->bend.x * across,
                  c->mid.y + c->tangent.y * along + c->bend.y * across,
                  c->tangent.x * cosine + c->bend.x * along,
                  c->tangent.y * cosine + c->bend.y * along};
}
