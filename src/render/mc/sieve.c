/* A pixel's sieve: a cubic that stands in for the map, and the rims of the disks in its reach.
 *
 * The map is interpolated at 8 x 8 Chebyshev nodes over the reach. No Chebyshev polynomial exceeds
 * 1 there, so the sum of the dropped coefficients bounds the cubic's distance from the interpolant.
 * The last two orders count three times, for the terms beyond, which the map's bandwidth keeps
 * smaller.
 *
 * At d from the centre of a disk of radius r, a rim's value is (d^2 - r^2) / n. With n >= 2 r + e,
 * a value above e means d > r + e, and one below -e means d < r - e. */
#include "render/mc/pixel.h"

enum {
    NODES = 8
};

/* In sigmas. A line is good enough up to the first; past the second, too little is sure. */
#define LINEAR_ERROR 2e-3
#define USELESS_ERROR 0.25

#define FLOAT_ERROR 1e-5 /* of a rim's value, as a share of the reach */

/* cos(pi k / 16) */
static double cosine(int k)
{
    static const double quarter[] = {
        1,         0.9807852804032304, 0.9238795325112867, 0.8314696123025452,
        M_SQRT1_2, 0.5555702330196022, 0.3826834323650898, 0.1950903220161283,
        0};
    k = k % 32 > 16 ? 32 - k % 32 : k % 32;
    return k > 8 ? -quarter[16 - k] : quarter[k];
}

typedef struct series {
    sfs_vec2 term[NODES][NODES];
} series;

/* The discrete cosine transform of each row, written as a column. */
static series transform(const series *values)
{
    series result = {0};
    for (int order = 0; order < NODES; order++)
        for (int node = 0; node < NODES; node++) {
            double weight = cosine(order * (2 * node + 1)) * (order ? 2.0 : 1.0) / NODES;
            for (int row = 0; row < NODES; row++)
                result.term[order][row] =
                    sfs_add(result.term[order][row], sfs_scale(values->term[row][node], weight));
        }
    return result;
}

/* Of the material that the normal pair SFS_SIEVE_REACH (a, b) shows, less the pixel's centre, in
 * sigmas: term[i][j] multiplies T_i(a) T_j(b). */
static series expand_map(sfs_mc_pixel *pixel, double sigma)
{
    const sfs_mc_frame *frame = pixel->frame;
    const sfs_psf *psf = &frame->scene->psf;
    sfs_batch *batch = &pixel->batch;
    series values;
    batch->count = (size_t)NODES * NODES;
    for (int k = 0; k < NODES * NODES; k++) {
        sfs_vec2 offset = {-SFS_SIEVE_REACH * psf->sigma_x * cosine(2 * (k / NODES) + 1),
                           -SFS_SIEVE_REACH * psf->sigma_y * cosine(2 * (k % NODES) + 1)};
        values.term[k / NODES][k % NODES] = offset;
        batch->x[k] = pixel->centre.x + offset.x;
        batch->y[k] = pixel->centre.y + offset.y;
    }
    frame->back->ops->eval(frame->back, frame->scene->t, NULL, batch);
    for (int k = 0; k < NODES * NODES; k++) {
        sfs_vec2 *value = &values.term[k / NODES][k % NODES];
        *value = sfs_scale(sfs_add(*value, (sfs_vec2){batch->u[k], batch->v[k]}), 1 / sigma);
    }
    series half = transform(&values);
    return transform(&half);
}

static double error_beyond(const series *s, int degree)
{
    sfs_vec2 sum = {0, 0};
    for (int i = 0; i < NODES; i++)
        for (int j = i > degree ? 0 : degree + 1 - i; j < NODES; j++) {
            double times = i >= NODES - 2 || j >= NODES - 2 ? 3 : 1;
            sum.x += times * fabs(s->term[i][j].x);
            sum.y += times * fabs(s->term[i][j].y);
        }
    return sfs_length(sum);
}

/* The terms up to `degree`, as powers of the normal pair in the sieve's order. */
static void to_powers(const series *s, int degree, sfs_vec2 powers[SFS_SIEVE_TERMS])
{
    const double r = SFS_SIEVE_REACH;
    const double chebyshev[4][4] = {
        {1}, {0, 1 / r}, {-1, 0, 2 / (r * r)}, {0, -3 / r, 0, 4 / (r * r * r)}};
    for (int k = 0; k < SFS_SIEVE_TERMS; k++)
        powers[k] = (sfs_vec2){0, 0};
    for (int i = 0; i <= degree; i++)
        for (int j = 0; i + j <= degree; j++)
            for (int p = 0; p <= i; p++)
                for (int q = 0; q <= j; q++) {
                    sfs_vec2 *power = &powers[(p + q) * (p + q + 1) / 2 + q];
                    double factor = chebyshev[i][p] * chebyshev[j][q];
                    *power = sfs_add(*power, sfs_scale(s->term[i][j], factor));
                }
}

/* The most that the polynomial stretches a length within the reach: the linear part's larger
 * singular value, and the other terms' largest slopes. */
static double most_stretch(const sfs_vec2 powers[SFS_SIEVE_TERMS])
{
    sfs_vec2 a = powers[1], b = powers[2];
    double stretch = (hypot(a.x + b.y, a.y - b.x) + hypot(a.x - b.y, a.y + b.x)) / 2;
    for (int k = 3; k < SFS_SIEVE_TERMS; k++)
        stretch += sfs_length(powers[k]) * SFS_SIEVE_REACH * (k < 6 ? 2 : 3 * SFS_SIEVE_REACH);
    return stretch;
}

/* Lengths in sigmas from `origin`; no point lies beyond `reach`. False if there are too many. */
static bool list_rims(sfs_mc_pixel *pixel, sfs_vec2 origin, double sigma, double reach)
{
    sfs_sieve *sieve = &pixel->sieve;
    sieve->count = 0;
    for (size_t i = 0; i < pixel->ink.near.grains.count; i++) {
        const sfs_grain *disk = &pixel->ink.near.grains.items[i].grain;
        sfs_vec2 c = sfs_scale(sfs_sub(disk->centre, origin), 1 / sigma);
        double r = disk->radius / sigma, d = sfs_length(c);
        if (d - r > reach)
            continue;
        if (r - d > reach) {
            sieve->rims[0] = (sfs_rim){.constant = -INFINITY};
            sieve->count = 1;
            return true;
        }
        if (sieve->count == SFS_SIEVE_DISKS)
            return false;
        double n = sfs_max(2 * r + sieve->doubt, reach / 2); /* so no term dwarfs the reach */
        sieve->rims[sieve->count++] =
            (sfs_rim){(float)(1 / n), (float)(-2 * c.x / n), (float)(-2 * c.y / n),
                      (float)((d - r) * (d + r) / n)};
    }
    return true;
}

bool sfs_mc_make_sieve(sfs_mc_pixel *pixel)
{
    const sfs_psf *psf = &pixel->frame->scene->psf;
    sfs_sieve *sieve = &pixel->sieve;
    double sigma = sfs_max(psf->sigma_x, psf->sigma_y);
    series map = expand_map(pixel, sigma);
    int degree = error_beyond(&map, 1) <= LINEAR_ERROR ? 1 : 3;
    double error = error_beyond(&map, degree);
    if (!(error <= USELESS_ERROR))
        return false;

    sfs_vec2 powers[SFS_SIEVE_TERMS];
    to_powers(&map, degree, powers);
    double stretch = most_stretch(powers);
    sfs_vec2 origin = sfs_add(pixel->centre, sfs_scale(powers[0], sigma));
    sieve->map = degree == 1 ? SFS_SIEVE_LINEAR : SFS_SIEVE_CUBIC;
    for (int k = 1; k < SFS_SIEVE_TERMS; k++) {
        sieve->x[k] = (float)powers[k].x;
        sieve->y[k] = (float)powers[k].y;
    }

    /* A mere shift shows the material at -(a, b): the rims are then turned half round instead. */
    double shear = hypot(powers[1].x + 1, powers[1].y) + hypot(powers[2].x, powers[2].y + 1);
    if (degree == 1 && shear < 1e-6) {
        sieve->map = SFS_SIEVE_IDENTITY;
        error += shear * SFS_SIEVE_REACH;
    }
    error += stretch * (SFS_SIEVE_ERROR + FLOAT_ERROR * SFS_SIEVE_REACH);
    sieve->doubt = (float)error;
    if (!list_rims(pixel, origin, sigma, stretch * SFS_SIEVE_REACH + error))
        return false;
    for (size_t i = 0; sieve->map == SFS_SIEVE_IDENTITY && i < sieve->count; i++) {
        sieve->rims[i].x = -sieve->rims[i].x;
        sieve->rims[i].y = -sieve->rims[i].y;
    }
    return true;
}
