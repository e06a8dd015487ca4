#include "field/mesh_element.h"

#include "field/mesh_shape.h"

/* A term that moves a point by less than this many px is a rounding error of the nodes. */
#define NEGLIGIBLE 1e-11

/* a + weight b */
static sfs_vec2 plus(sfs_vec2 a, double weight, sfs_vec2 b)
{
    return sfs_add(a, sfs_scale(b, weight));
}

void sfs_poly_fit(const sfs_element *element, const sfs_vec2 *values, sfs_poly *poly)
{
    sfs_vec2 f[9] = {0};
    for (uint32_t i = 0; i < element->count; i++)
        f[i] = values[element->nodes[i]];
    *poly = (sfs_poly){0};
    sfs_fit_nodes(element->count, f, poly);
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
