/* The trigonometry here is a few polynomials, inlined, because the arguments' ranges are known and
 * no special value occurs. Each is good to about 2e-16. */
#include "pattern/circles.h"
#include "base/series.h"

#include <float.h>

static inline vdouble series(const double *coefficients, int count, vdouble z)
{
    vdouble sum = vsplat(coefficients[count - 1]);
#pragma GCC unroll 16
    for (int i = count - 2; i >= 0; i--)
        sum = sum * z + coefficients[i];
    return sum;
}

/* atan2 for y >= 0. The angle is folded to within pi / 8 of 0, where atan(t) / t is a polynomial
 * in t^2: its interpolant at 12 Chebyshev points of 0..tan(pi / 8)^2. */
static inline vdouble upper_angle(vdouble y, vdouble x)
{
    static const double atan_over_t[] = {1.0,
                                         -0.3333333333333312,
                                         0.19999999999940893,
                                         -0.14285714279250245,
                                         0.11111110744919658,
                                         -0.09090896809064027,
                                         0.07692045330902225,
                                         -0.06662951813629191,
                                         0.05846878297330872,
                                         -0.05035102456601552,
                                         0.03796525745386593,
                                         -0.017805397205419446};
    vdouble across = vabs(x), low = vmin(y, across), high = vmax(y, across);
    vlong diagonal = low > high * (M_SQRT2 - 1);
    vdouble t =
        vselect(diagonal, low - high, low) / (vselect(diagonal, low + high, high) + DBL_MIN);
    vdouble angle = t * series(atan_over_t, SFS_COUNT(atan_over_t), t * t);
    angle = vselect(diagonal, angle + M_PI_4, angle);
    angle = vselect(y > across, M_PI_2 - angle, angle);
    return vselect(x < 0, M_PI - angle, angle);
}

/* Taylor's series of sin(x) / x and cos x in z = x^2, for |x| <= pi / 2. */
static inline vdouble sine_over_x(vdouble z)
{
    return vtaylor(1, 11, z);
}

static inline vdouble cosine(vdouble z)
{
    return vtaylor(0, 11, z);
}

static size_t pair(const sfs_circle_columns *circles, size_t *next, sfs_pair *pairs, size_t room)
{
    const double *x = circles->x, *y = circles->y, *radius = circles->radius, *left = circles->left;
    size_t found = 0, i = *next, count = circles->count;
    for (; i < count && found + count + 16 <= room; i++) {
        double right = x[i] + radius[i];
        size_t j = i + 1;
        do {
            unsigned hits = 0;
            for (size_t k = 0; k < 16; k += SFS_LANES) {
                vdouble dx = vload(x + j + k) - x[i], dy = vload(y + j + k) - y[i];
                vdouble sum = vload(radius + j + k) + radius[i];
                hits |= vbits(dx * dx + dy * dy < sum * sum) << k;
            }
            /* Most circles have two hits at most: writing two blindly spares a branch. */
            do {

#pragma GCC unroll 2
                for (int k = 0; k < 2; k++) {
                    uint32_t lane = (uint32_t)__builtin_ctz(hits | 1U << 16);
                    pairs[found] = (sfs_pair){(uint32_t)i, (uint32_t)j + lane};
                    found += hits != 0;
                    hits &= hits - 1;
                }
            } while (hits);
            j += 16;
        } while (left[j] < right);
    }
    *next = i;
    return found;
}

static void measure(sfs_lenses *lenses, size_t count)
{
    for (size_t i = 0; i < count; i += SFS_LANES) {
        vdouble dy = vload(lenses->dy + i), half_chord = vsqrt(vload(lenses->square + i));
        vdouble angle = upper_angle(vabs(dy), vload(lenses->dx + i));
        vstore(lenses->dx + i, vselect(dy < 0, -angle, angle));
        vstore(lenses->first + i, upper_angle(half_chord, vload(lenses->first + i)));
        vstore(lenses->second + i, upper_angle(half_chord, vload(lenses->second + i)));
    }
}

static void directions(const double *angles, size_t count, double *cosines, double *sines)
{
    /* Adding this rounds to a whole number, which is left in the low bits. */
    const double rounder = 0x1.8p52;
    for (size_t i = 0; i < count; i += SFS_LANES) {
        vdouble angle = vload(angles + i), rounded = angle * M_1_PI + rounder;
        vdouble x = angle - (rounded - rounder) * M_PI;
        vdouble sign = vselect(((vlong)rounded & 1) == 0, vsplat(1), vsplat(-1));
        vstore(cosines + i, sign * cosine(x * x));
        vstore(sines + i, sign * x * sine_over_x(x * x));
    }
}

/* The two functions, for x and y within 1/2 of 0. The arbitrary terms of higher degree keep equal
 * and opposite gaps from cancelling. */
static inline void probe(vdouble x, vdouble y, vdouble weight, vdouble sums[2])
{
    sums[0] += weight * (x + y * (0.31 * x + y * (0.53 + 0.71 * x)));
    sums[1] += weight * (y + x * (0.43 * y + x * (0.37 * y - 0.61)));
}

static double leak(sfs_piece_span contour, sfs_box box)
{
    static const sfs_piece nothing;
    sfs_vec2 centre = sfs_box_centre(box);
    double side = box.x1 - box.x0, scale = 1 / side;
    vdouble sums[2] = {0};
    for (size_t i = 0; i < contour.count; i += SFS_LANES) {
        vdouble x = {0}, y = {0}, tx = {0}, ty = {0}, bx = {0}, by = {0}, turn = {0}, weight = {0};
#pragma GCC unroll 8
        for (size_t k = 0; k < SFS_LANES; k++) {
            const sfs_piece *piece = i + k < contour.count ? &contour.items[i + k] : &nothing;
            const sfs_curve *c = &piece->curve;
            x[k] = c->mid.x, tx[k] = c->tangent.x, bx[k] = c->bend.x, turn[k] = c->turn;
            y[k] = c->mid.y, ty[k] = c->tangent.y, by[k] = c->bend.y, weight[k] = piece->weight;
        }
        vdouble z = turn * turn / 4, ratio = sine_over_x(z);
        vdouble along = ratio * cosine(z) * scale, across = ratio * ratio / 2;
        x = (x - centre.x + bx * across) * scale;
        y = (y - centre.y + by * across) * scale;
        probe(x + tx * along, y + ty * along, weight, sums);
        probe(x - tx * along, y - ty * along, -weight, sums);
    }
    double first = 0, second = 0;
    for (int k = 0; k < SFS_LANES; k++) {
        first += sums[0][k];
        second += sums[1][k];
    }
    return side * (fabs(first) + fabs(second));
}

const sfs_circle_kernel SFS_KERNEL(sfs_circles) = {pair, measure, directions, leak};
