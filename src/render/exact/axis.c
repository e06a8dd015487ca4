/* The PSF along one axis is K = Gaussian * box. With phi_k(X) the weight that a node at X gives to
 * cell k, the taps c_k of the sample at x are the least-squares answer to
 *
 *     sum_k c_k phi_k(X) = K(x - X)    for all X,
 *
 * or to the integral of K up to x - X along y, where the cells before the taps count in full. The
 * residual is under 1e-9 along x and 5e-9 along y. */
#include "render/exact/axis.h"

#include "base/array.h"
#include "base/cholesky.h"
#include "render/exact/gauss.h"

#include <stdlib.h>
#include <string.h>

enum {
    POINTS = 8
}; /* a cell, in the least-squares integrals */

typedef struct design {
    bool vertical;
    double sigma, aperture;
    int taps; /* of one sample; 1 if the PSF is narrow */
    double spread[POINTS][SFS_SPREAD];
    double *gram; /* the Cholesky factor of the integrals of phi_j phi_k, taps x taps */
} design;

static double density(double z)
{
    return exp(-z * z / 2) / sqrt(2 * M_PI);
}

static double below(double z)
{
    return erfc(-z * M_SQRT1_2) / 2;
}

/* K(x) along x; along y its integral up to x. */
static double response(const design *d, double x)
{
    double z = x / d->sigma, a = d->aperture / d->sigma / 2;
    if (a < 1e-3) /* a series, where the differences below would cancel */
        return d->vertical ? below(z) - a * a / 6 * z * density(z)
                           : density(z) * (1 + a * a / 6 * (z * z - 1)) / d->sigma;
    if (!d->vertical)
        return (below(z + a) - below(z - a)) / d->aperture;
    return ((z + a) * below(z + a) + density(z + a) - (z - a) * below(z - a) - density(z - a)) /
           (2 * a);
}

static void node_weights(const design *d, double f, double weights[SFS_SPREAD])
{
    if (d->taps > 1) {
        sfs_spread(d->vertical, f, weights);
        return;
    }
    if (!d->vertical) {
        for (int k = 0; k < SFS_SPREAD; k++)
            weights[k] = response(d, k - 3 - f);
        return;
    }
    double before = 0;
    for (int k = 0; k < SFS_SPREAD; k++) {
        double sum = k < SFS_SPREAD - 1 ? response(d, k - 3 - f) : 1;
        weights[k] = sum - before;
        before = sum;
    }
}

/* Interpolates the weights at the Chebyshev points of one piece, by divided differences. */
static void fit_piece(const design *d, int piece, int pieces, double (*powers)[SFS_SPREAD])
{
    enum {
        N = SFS_SPREAD_TERMS
    };
    double at[N];
    for (int i = 0; i < N; i++) {
        at[i] = cos(M_PI * (i + 0.5) / N) / 2;
        node_weights(d, (piece + 0.5 + at[i]) / pieces, powers[i]);
    }
    for (int k = 0; k < SFS_SPREAD; k++) {
        for (int order = 1; order < N; order++)
            for (int i = N - 1; i >= order; i--)
                powers[i][k] = (powers[i][k] - powers[i - 1][k]) / (at[i] - at[i - order]);
        for (int i = N - 2; i >= 0; i--)
            for (int j = i; j < N - 1; j++)
                powers[j][k] -= at[i] * powers[j + 1][k];
        /* Products of a Gaussian's far tails would be subnormal, and a hundred times slower. */
        for (int i = 0; i < N; i++)
            powers[i][k] = fabs(powers[i][k]) < 1e-20 ? 0 : powers[i][k];
    }
}

static bool make_weights(sfs_axis *axis, const design *d, sfs_error *err)
{
    /* The spread is one polynomial. Over 0.9 sigma, one matches a narrow PSF to 1e-10. */
    axis->pieces = d->taps > 1 ? 1 : (int)ceil(1 / (0.9 * d->sigma));
    size_t piece_size = SFS_SPREAD_TERMS * SFS_SPREAD;
    axis->weights = aligned_alloc(64, (size_t)axis->pieces * piece_size * sizeof(double));
    if (!axis->weights)
        return sfs_fail_memory(err);
    for (int p = 0; p < axis->pieces; p++)
        fit_piece(d, p, axis->pieces, (void *)(axis->weights + (size_t)p * piece_size));
    return true;
}

static void factor_gram(design *d)
{
    const sfs_gauss *rule = &sfs_gauss_rules()[POINTS];
    double overlap[SFS_SPREAD] = {0};
    for (int q = 0; q < POINTS; q++) {
        sfs_spread(d->vertical, (1 + rule->node[q]) / 2, d->spread[q]);
        for (int j = 0; j < SFS_SPREAD; j++)
            for (int k = j; k < SFS_SPREAD; k++)
                overlap[k - j] += rule->weight[q] * d->spread[q][j] * d->spread[q][k];
    }
    int n = d->taps;
    for (int i = 0; i < n; i++)
        for (int j = i; j >= 0 && i - j < SFS_SPREAD; j--)
            d->gram[i * n + j] = overlap[i - j];
    sfs_cholesky(d->gram, n, n); /* the cells' weights are independent, so it cannot fail */
}

/* The cell of a sample's first tap. */
static int first_cell(const sfs_axis *axis, const design *d, int sample)
{
    /* One period on, so that the sample before the first divides downwards too. */
    int centre = (sample + axis->period) * axis->period_cells / axis->period - axis->period_cells;
    return axis->margin + centre - (d->taps - 1) / 2;
}

static void fit_taps(const sfs_axis *axis, const design *d, int sample, double *taps)
{
    int n = d->taps, first = first_cell(axis, d, sample);
    if (n == 1) {
        taps[0] = 1;
        return;
    }
    const sfs_gauss *rule = &sfs_gauss_rules()[POINTS];
    memset(taps, 0, (size_t)n * sizeof *taps);
    for (int m = 1 - SFS_SPREAD; m < n; m++) {
        for (int q = 0; q < POINTS; q++) {
            double cell = first + m + 3 + (1 + rule->node[q]) / 2 - axis->margin;
            double wanted = response(d, sample - cell / axis->cells_per_sample);
            for (int k = 0; d->vertical && m + k < 0; k++)
                wanted -= d->spread[q][k];
            for (int k = m < 0 ? -m : 0; k < SFS_SPREAD && m + k < n; k++)
                taps[m + k] += rule->weight[q] * wanted * d->spread[q][k];
        }
    }
    sfs_cholesky_solve(d->gram, n, n, taps);
}

/* Adds `sign` times a sample's taps to `count` values, `stride` apart, for the cells from `from`.
 */
static void add_taps(const design *d, const double *taps, int first, double sign, int from,
                     int count, double *values, int stride)
{
    for (int i = 0; i < count; i++) {
        int k = from + i - first;
        if (k < d->taps)
            values[i * stride] += sign * (k >= 0 ? taps[k] : d->vertical);
    }
}

/* `taps` has room for one sample's. */
static void fill_filter(sfs_axis *axis, const design *d, double *taps)
{
    for (int sample = d->vertical ? -1 : 0; sample < axis->period; sample++) {
        int first = first_cell(axis, d, sample);
        fit_taps(axis, d, sample, taps);
        if (sample < 0)
            add_taps(d, taps, first, 1, 0, axis->head_cells, axis->head, 1);
        /* Along y a sample is added to its own difference and taken from the next one's. */
        for (int to = sample; to <= sample + d->vertical; to++) {
            if (to < 0 || to == axis->period)
                continue;
            int group = to / axis->group;
            add_taps(d, taps, first, to == sample ? 1 : -1, axis->first[group], axis->taps,
                     axis->filter + group * axis->taps * axis->group + to % axis->group,
                     axis->group);
        }
    }
}

static bool make_filter(sfs_axis *axis, design *d, sfs_error *err)
{
    int groups = axis->period / axis->group;
    if (!(axis->first = sfs_alloc((size_t)groups, sizeof(int), err)))
        return false;
    for (int g = 0; g < groups; g++) {
        axis->first[g] = first_cell(axis, d, g * axis->group - d->vertical);
        int taps = first_cell(axis, d, (g + 1) * axis->group - 1) + d->taps - axis->first[g];
        axis->taps = taps > axis->taps ? taps : axis->taps;
    }
    axis->head_cells = d->vertical ? first_cell(axis, d, -1) + d->taps : 0;
    size_t taps = (size_t)d->taps;
    d->gram = sfs_alloc(taps * taps + taps, sizeof(double), err);
    axis->filter = sfs_alloc((size_t)axis->period * (size_t)axis->taps, sizeof(double), err);
    axis->head = sfs_alloc((size_t)axis->head_cells, sizeof(double), err);
    bool ok = d->gram && axis->filter && axis->head;
    if (ok) {
        factor_gram(d);
        fill_filter(axis, d, d->gram + taps * taps);
    }
    free(d->gram);
    return ok;
}

static void choose_grid(sfs_axis *axis, design *d)
{
    /* A node is at least 4 samples from the first that it does not reach, and 3 from the last
     * that it does, where the integral along y must be whole.
     * 6.7 sigma leaves 1e-10 for the errors along x, which add up. */
    bool narrow = d->aperture / 2 + (d->vertical ? 6 * d->sigma + 1 : 6.7 * d->sigma) <= 4;
    double per_sigma = d->vertical ? SFS_CELLS_PER_SIGMA_Y : SFS_CELLS_PER_SIGMA_X;
    axis->group = d->vertical ? SFS_GROUP_Y : SFS_GROUP_X;
    axis->period = 8 * (int)ceil(d->sigma);
    axis->period_cells = narrow ? axis->period : (int)ceil(axis->period * per_sigma / d->sigma);
    axis->cells_per_sample = (double)axis->period_cells / axis->period;
    /* Past these half-widths more taps no longer lower the residual. */
    double half_width = (d->vertical ? 5.4 : 5.9) * d->sigma + d->aperture / 2;
    d->taps = narrow ? 1 : 2 * (int)ceil(half_width * axis->cells_per_sample);
    axis->margin = SFS_SPREAD + (d->taps - 1) / 2;
    if (d->vertical)
        axis->margin += (int)ceil(axis->cells_per_sample); /* for the sample before the first */
}

sfs_axis *sfs_axis_create(bool vertical, double sigma, double aperture, sfs_error *err)
{
    sfs_axis *axis = sfs_alloc(1, sizeof *axis, err);
    if (!axis)
        return NULL;
    design d = {.vertical = vertical, .sigma = sigma, .aperture = aperture};
    choose_grid(axis, &d);
    if (make_weights(axis, &d, err) && make_filter(axis, &d, err))
        return axis;
    sfs_axis_free(axis);
    return NULL;
}

void sfs_axis_free(sfs_axis *axis)
{
    if (!axis)
        return;
    free(axis->weights);
    free(axis->first);
    free(axis->filter);
    free(axis->head);
    free(axis);
}

size_t sfs_axis_bytes(const sfs_axis *axis)
{
    int doubles = axis->pieces * SFS_SPREAD_TERMS * SFS_SPREAD + axis->period * axis->taps;
    return sizeof *axis + (size_t)doubles * sizeof(double);
}

int sfs_axis_cells(const sfs_axis *axis, int samples)
{
    int last = samples - 1;
    return axis->first[last % axis->period / axis->group] +
           last / axis->period * axis->period_cells + axis->taps;
}
