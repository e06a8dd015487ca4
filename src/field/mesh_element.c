/* The shape functions are the usual Lagrange and serendipity ones (Zienkiewicz and Taylor, The
 * Finite Element Method), multiplied out into powers of s and r. */
#include "field/mesh_element.h"

/* A term that moves a point by less than this many px is a rounding error of the nodes. */
#define NEGLIGIBLE 1e-11

/* a + weight b */
static sfs_vec2 plus(sfs_vec2 a, double weight, sfs_vec2 b)
{
    return sfs_add(a, sfs_scale(b, weight));
}

static sfs_vec2 mean(sfs_vec2 a, sfs_vec2 b)
{
    return sfs_scale(sfs_add(a, b), 0.5);
}

/* With the area coordinates L0 = (1 - s - r) / 3, L1 = (1 + s) / 3 and L2 = (1 + r) / 3, a side
 * adds 4 L L' times what its middle node has over the mean of its ends. */
static void fit_triangle(const sfs_vec2 *f, bool quadratic, sfs_poly *p)
{
    p->c[1][0] = sfs_scale(sfs_sub(f[1], f[0]), 1.0 / 3);
    p->c[0][1] = sfs_scale(sfs_sub(f[2], f[0]), 1.0 / 3);
    p->c[0][0] = sfs_add(f[0], sfs_add(p->c[1][0], p->c[0][1]));
    if (!quadratic)
        return;
    sfs_vec2 bulge[3];
    for (int k = 0; k < 3; k++)
        bulge[k] = sfs_scale(sfs_sub(f[3 + k], mean(f[k], f[(k + 1) % 3])), 4.0 / 9);
    p->c[0][0] = sfs_add(p->c[0][0], sfs_add(bulge[0], sfs_add(bulge[1], bulge[2])));
    p->c[1][0] = sfs_add(p->c[1][0], sfs_sub(bulge[1], bulge[2]));
    p->c[0][1] = sfs_add(p->c[0][1], sfs_sub(bulge[1], bulge[0]));
    p->c[1][1] = sfs_sub(bulge[1], sfs_add(bulge[0], bulge[2]));
    p->c[2][0] = sfs_scale(bulge[0], -1);
    p->c[0][2] = sfs_scale(bulge[2], -1);
}

static void fit_bilinear(const sfs_vec2 *f, sfs_poly *p)
{
    sfs_vec2 low = sfs_sub(f[1], f[0]), high = sfs_sub(f[2], f[3]);
    sfs_vec2 bottom = mean(f[0], f[1]), top = mean(f[2], f[3]);
    p->c[0][0] = mean(bottom, top);
    p->c[0][1] = sfs_scale(sfs_sub(top, bottom), 0.5);
    p->c[1][0] = sfs_scale(sfs_add(high, low), 0.25);
    p->c[1][1] = sfs_scale(sfs_sub(high, low), 0.25);
}

/* The coefficients of the parabola with these values at -1, 0 and 1. */
static void fit_parabola(sfs_vec2 before, sfs_vec2 middle, sfs_vec2 after, sfs_vec2 c[3])
{
    c[0] = middle;
    c[1] = sfs_scale(sfs_sub(after, before), 0.5);
    c[2] = sfs_sub(mean(after, before), middle);
}

/* Eight nodes are nine whose centre has the value that leaves no term in s^2 r^2. */
static void fit_biquadratic(const sfs_vec2 *f, bool centred, sfs_poly *p)
{
    sfs_vec2 centre = centred ? f[8]
                              : sfs_sub(sfs_add(mean(f[4], f[6]), mean(f[5], f[7])),
                                        mean(mean(f[0], f[2]), mean(f[1], f[3])));
    sfs_vec2 rows[3][3];
    fit_parabola(f[0], f[4], f[1], rows[0]);
    fit_parabola(f[7], centre, f[5], rows[1]);
    fit_parabola(f[3], f[6], f[2], rows[2]);
    for (int i = 0; i < 3; i++)
        fit_parabola(rows[0][i], rows[1][i], rows[2][i], p->c[i]);
}

void sfs_poly_fit(const sfs_element *element, const sfs_vec2 *values, sfs_poly *poly)
{
    sfs_vec2 f[9];
    const uint32_t *n = element->nodes;
    for (int i = 0; i < 3; i++) {
        f[i] = values[n[i]];
        poly->c[i][2] = poly->c[2][i] = poly->c[1][1] = (sfs_vec2){0};
    }
    for (uint32_t i = 3; i < element->count; i++)
        f[i] = values[n[i]];
    if (element->count == 4)
        fit_bilinear(f, poly);
    else if (element->count >= 8)
        fit_biquadratic(f, element->count == 9, poly);
    else
        fit_triangle(f, element->count == 6, poly);
}

sfs_vec2 sfs_poly_value(const sfs_poly *poly, sfs_vec2 at)
{
    sfs_vec2 sum = {0};
    for (int i = 2; i >= 0; i--)
        sum = plus(plus(poly->c[i][0], at.y, plus(poly->c[i][1], at.y, poly->c[i][2])), at.x, sum);
    return sum;
}

void sfs_poly_add(sfs_poly *poly, double weight, const sfs_poly *more)
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            poly->c[i][j] = plus(poly->c[i][j], weight, more->c[i][j]);
}

void sfs_chart_of(const sfs_poly *position, sfs_chart *chart)
{
    sfs_vec2 by_s = position->c[1][0], by_r = position->c[0][1];
    double jacobian = sfs_cross(by_s, by_r);
    chart->degree = SFS_AFFINE;
    chart->positive = jacobian > 0;
    chart->centre = position->c[0][0];
    chart->to_s = sfs_scale((sfs_vec2){by_r.y, -by_r.x}, 1 / jacobian);
    chart->to_r = sfs_scale((sfs_vec2){-by_s.y, by_s.x}, 1 / jacobian);
#pragma GCC unroll 9
    for (int k = 0; k < 9; k++) {
        int i = k / 3, j = k % 3;
        sfs_vec2 c = position->c[i][j];
        chart->bend.c[i][j] = (sfs_vec2){0};
        if (i + j < 2 || fabs(c.x) + fabs(c.y) < NEGLIGIBLE)
            continue;
        chart->bend.c[i][j] = (sfs_vec2){sfs_dot(chart->to_s, c), sfs_dot(chart->to_r, c)};
        chart->degree = i == 1 && j == 1 && !chart->degree ? SFS_BILINEAR : SFS_BIQUADRATIC;
    }
}
