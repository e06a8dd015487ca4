#include "field/lips.h"

#include "base/simd.h"

typedef struct vcomplex {
    vdouble re, im;
} vcomplex;

static inline vcomplex spread(double complex z)
{
    return (vcomplex){vsplat(creal(z)), vsplat(cimag(z))};
}

static inline vcomplex plus(vcomplex a, vcomplex b)
{
    return (vcomplex){a.re + b.re, a.im + b.im};
}

static inline vcomplex times(vcomplex a, vcomplex b)
{
    return (vcomplex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static inline vcomplex scaled(vcomplex a, vdouble factor)
{
    return (vcomplex){a.re * factor, a.im * factor};
}

static inline vcomplex mirrored(vcomplex a)
{
    return (vcomplex){a.re, -a.im};
}

/* The larger part of the root comes without cancellation, and gives the smaller. */
static inline vcomplex root_of(vcomplex z, vdouble r, vdouble side)
{
    vlong ahead = z.re >= 0;
    vdouble larger = vsqrt((r + vselect(ahead, z.re, -z.re)) / 2), smaller = z.im / (2 * larger);
    return (vcomplex){vselect(ahead, larger, side * smaller),
                      vselect(ahead, smaller, side * larger)};
}

/* Products of x and of y are kept apart, so that no fused operation decides the side of a point. */
static inline vdouble own_side(const sfs_lips *lips, vdouble x, vdouble y)
{
    return vselect(y * creal(lips->axis) >= x * cimag(lips->axis), vsplat(1), vsplat(-1));
}

static void move(const sfs_lips *lips, double t, const double *sides, sfs_batch *b)
{
    const vcomplex axis = spread(lips->axis), shift = spread(t * lips->shift);
    const vcomplex alpha = spread(t * lips->alpha), beta = spread(t * lips->beta);
    const vcomplex gamma = spread(t * lips->gamma), half = spread(lips->axis * lips->axis / 2);
    for (size_t i = 0; i < b->count; i += SFS_LANES) {
        vcomplex p = {vload(b->x + i) - creal(lips->origin), vload(b->y + i) - cimag(lips->origin)};
        vdouble side = sides ? vload(sides + i) : own_side(lips, p.re, p.im);
        vcomplex d = scaled(shift, side), by_z = {0}, by_conjugate = {0};
        if (lips->alpha != 0) {
            vcomplex z = times(p, mirrored(axis));
            vdouble r = vsqrt(z.re * z.re + z.im * z.im);
            vdouble moves = vselect(r < SFS_AT_TIP, vsplat(0), vsplat(1));
            r = vmax(vsplat(SFS_AT_TIP), r);
            vdouble inverse = 1 / r;
            vcomplex s = scaled(root_of(z, r, side), moves);
            vcomplex over = scaled(s, inverse),
                     phase = scaled(z, inverse); /* 1 and s over conj(s) */
            vcomplex last = times(gamma, over);
            d = plus(plus(times(alpha, s), times(beta, mirrored(s))), times(last, z));
            by_z = plus(scaled(times(alpha, mirrored(over)), vsplat(0.5)), last);
            by_conjugate = times(half, plus(times(beta, over),
                                            scaled(times(last, times(phase, phase)), vsplat(-1))));
        }
        d = times(d, axis);
        vstore(b->u + i, d.re + 0);
        vstore(b->v + i, d.im + 0);
        vstore(b->ux + i, by_z.re + by_conjugate.re);
        vstore(b->vx + i, by_z.im + by_conjugate.im);
        vstore(b->uy + i, by_conjugate.im - by_z.im);
        vstore(b->vy + i, by_z.re - by_conjugate.re);
    }
}

const sfs_lips_kernel SFS_KERNEL(sfs_lips_mover) = {move};
