/* From the values at an element's nodes to its polynomial. The shape functions are the usual
 * Lagrange and serendipity ones, multiplied out into powers of s and r. Inline, for the kernel. */
#pragma once

#include "field/mesh_element.h"

static inline sfs_vec2 sfs_midway(sfs_vec2 a, sfs_vec2 b)
{
    return sfs_scale(sfs_add(a, b), 0.5);
}

/* With the area coordinates L0 = (1 - s - r) / 3, L1 = (1 + s) / 3 and L2 = (1 + r) / 3, a side
 * adds 4 L L' times what its middle node has over the mean of its ends. */
__attribute__((always_inline)) static inline void sfs_fit_triangle(const sfs_vec2 *f,
                                                                   bool quadratic, sfs_poly *p)
{
    p->c[1][0] = sfs_scale(sfs_sub(f[1], f[0]), 1.0 / 3);
    p->c[0][1] = sfs_scale(sfs_sub(f[2], f[0]), 1.0 / 3);
    p->c[0][0] = sfs_add(f[0], sfs_add(p->c[1][0], p->c[0][1]));
    if (!quadratic)
        return;
    sfs_vec2 bulge[3];
    for (int k = 0; k < 3; k++)
        bulge[k] = sfs_scale(sfs_sub(f[3 + k], sfs_midway(f[k], f[(k + 1) % 3])), 4.0 / 9);
    p->c[0][0] = sfs_add(p->c[0][0], sfs_add(bulge[0], sfs_add(bulge[1], bulge[2])));
    p->c[1][0] = sfs_add(p->c[1][0], sfs_sub(bulge[1], bulge[2]));
    p->c[0][1] = sfs_add(p->c[0][1], sfs_sub(bulge[1], bulge[0]));
    p->c[1][1] = sfs_sub(bulge[1], sfs_add(bulge[0], bulge[2]));
    p->c[2][0] = sfs_scale(bulge[0], -1);
    p->c[0][2] = sfs_scale(bulge[2], -1);
}

__attribute__((always_inline)) static inline void sfs_fit_bilinear(const sfs_vec2 *f, sfs_poly *p)
{
    sfs_vec2 low = sfs_sub(f[1], f[0]), high = sfs_sub(f[2], f[3]);
    sfs_vec2 bottom = sfs_midway(f[0], f[1]), top = sfs_midway(f[2], f[3]);
    p->c[0][0] = sfs_midway(bottom, top);
    p->c[0][1] = sfs_scale(sfs_sub(top, bottom), 0.5);
    p->c[1][0] = sfs_scale(sfs_add(high, low), 0.25);
    p->c[1][1] = sfs_scale(sfs_sub(high, low), 0.25);
}

/* The coefficients of the parabola with these values at -1, 0 and 1. */
static inline void sfs_fit_parabola(sfs_vec2 before, sfs_vec2 middle, sfs_vec2 after, sfs_vec2 c[3])
{
    c[0] = middle;
    c[1] = sfs_scale(sfs_sub(after, before), 0.5);
    c[2] = sfs_sub(sfs_midway(after, before), middle);
}

/* Eight nodes are nine whose centre has the value that leaves no term in s^2 r^2. */
static inline void sfs_fit_biquadratic(const sfs_vec2 *f, bool centred, sfs_poly *p)
{
    sfs_vec2 centre = centred ? f[8]
                              : sfs_sub(sfs_add(sfs_midway(f[4], f[6]), sfs_midway(f[5], f[7])),
                                        sfs_midway(sfs_midway(f[0], f[2]), sfs_midway(f[1], f[3])));
    sfs_vec2 rows[3][3];
    sfs_fit_parabola(f[0], f[4], f[1], rows[0]);
    sfs_fit_parabola(f[7], centre, f[5], rows[1]);
    sfs_fit_parabola(f[3], f[6], f[2], rows[2]);
    for (int i = 0; i < 3; i++)
        sfs_fit_parabola(rows[0][i], rows[1][i], rows[2][i], p->c[i]);
}

/* Sets the terms that an element of `count` nodes has, and leaves the others alone. */
__attribute__((always_inline)) static inline void sfs_fit_nodes(uint32_t count, const sfs_vec2 *f,
                                                                sfs_poly *p)
{
    if (count == 4)
        sfs_fit_bilinear(f, p);
    else if (count >= 8)
        sfs_fit_biquadratic(f, count == 9, p);
    else
        sfs_fit_triangle(f, count == 6, p);
}
