/* With h the lattice's step, the mixture is M(p) = sum of w(k) G(p - k h).
 *
 * table    is such a sum by definition.
 * defocus  is (disk * G') * G', where G' has half the variance of the PSF's Gaussian. The sum is
 *          the trapezoid rule for the outer convolution, off by 2 exp(-2 pi^2 (sigma / 2h)^2).
 * airy     has no frequency above 2 radians per unit of v but for its cut. The weights make M pass
 *          through its values on the lattice.
 *
 * test_psf.c measures `error` for each. */
#include "camera/mixture.h"

#include "base/array.h"

#include <stdlib.h>

#define DEFOCUS_STEPS_PER_SIGMA 1.9 /* the trapezoid rule is then off by 4e-8 */
#define DEFOCUS_SIGMAS 5.5          /* G' holds 2e-8 beyond */
#define DEFOCUS_ERROR 3e-7

/* The spots' sigma, in steps: narrower ones ripple, wider ones ring at the cut. The ringing dies
 * out within AIRY_MARGIN steps, and costs about 0.06 h^3 / v^2 for a cut at v. */
#define AIRY_SPOT 0.9
#define AIRY_MARGIN 8
#define AIRY_WIDEST_STEP 0.8 /* in v */
#define AIRY_ERROR 8e-5
enum {
    AIRY_TAPS = 40
}; /* of the interpolating filter to each side; the last is 1e-10 */

static sfs_mixture airy_mixture(const sfs_psf *psf)
{
    double cut = sfs_airy_ring(psf->rings), v_per_px = sfs_airy_ring(1) / psf->radius;
    double step = sfs_min(cbrt(AIRY_ERROR / 2 / 0.06 * cut * cut), AIRY_WIDEST_STEP);
    int m = (int)ceil(v_per_px / step);
    int side = 2 * ((int)ceil(cut / v_per_px * m) + AIRY_MARGIN) + 1;
    return (sfs_mixture){m, AIRY_SPOT / m, AIRY_SPOT / m, side, side, AIRY_ERROR};
}

static sfs_mixture defocus_mixture(const sfs_psf *psf)
{
    int m = (int)ceil(DEFOCUS_STEPS_PER_SIGMA / sfs_min(psf->sigma_x, psf->sigma_y));
    double sx = psf->sigma_x * M_SQRT1_2, sy = psf->sigma_y * M_SQRT1_2;
    int width = 2 * (int)ceil((psf->radius + DEFOCUS_SIGMAS * sx) * m) + 1;
    int height = 2 * (int)ceil((psf->radius + DEFOCUS_SIGMAS * sy) * m) + 1;
    return (sfs_mixture){m, sx, sy, width, height, DEFOCUS_ERROR};
}

sfs_mixture sfs_mixture_of(const sfs_psf *psf)
{
    const sfs_psf_table *table = &psf->table;
    switch (psf->kind) {
    case SFS_PSF_AIRY:
        return airy_mixture(psf);
    case SFS_PSF_DEFOCUS:
        return defocus_mixture(psf);
    case SFS_PSF_TABLE: {
        double spot = SFS_TABLE_SPOT / table->oversampling;
        return (sfs_mixture){table->oversampling, spot, spot, table->width, table->height, 0};
    }
    default:
        return (sfs_mixture){1, psf->sigma_x, psf->sigma_y, 1, 1, 0};
    }
}

/* The filter that undoes the sampled spot: the inverse transform of 1 / its spectrum. */
static void interpolating_filter(double taps[AIRY_TAPS + 1])
{
    enum {
        FREQUENCIES = 64
    };
    for (int k = 0; k <= AIRY_TAPS; k++)
        taps[k] = 0;
    for (int i = 0; i < FREQUENCIES; i++) {
        double angle = M_PI * (i + 0.5) / FREQUENCIES, spectrum = 1;
        for (int k = 1; k < 9; k++)
            spectrum += 2 * exp(-k * k / (2 * AIRY_SPOT * AIRY_SPOT)) * cos(k * angle);
        for (int k = 0; k <= AIRY_TAPS; k++)
            taps[k] += cos(k * angle) / spectrum;
    }
}

/* Filters the rows of a square, and writes them as columns. */
static void filter_and_transpose(const double *from, int side, const double *taps, double *to)
{
    for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++) {
            double sum = 0;
            for (int i = x > AIRY_TAPS ? x - AIRY_TAPS : 0; i < side && i <= x + AIRY_TAPS; i++)
                sum += taps[abs(i - x)] * from[y * side + i];
            to[x * side + y] = sum;
        }
}

static bool airy_weights(const sfs_psf *psf, const sfs_mixture *mixture, double *w, sfs_error *err)
{
    int side = mixture->width, half = side / 2;
    double *turned = sfs_alloc((size_t)side * (size_t)side, sizeof *turned, err);
    if (!turned)
        return false;
    double step = sfs_airy_ring(1) / psf->radius / mixture->oversampling;
    double cut = sfs_airy_ring(psf->rings), taps[AIRY_TAPS + 1];
    for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++) {
            double v = step * hypot(x - half, y - half);
            double amplitude = v == 0 ? 1 : v < cut ? 2 * j1(v) / v : 0;
            w[y * side + x] = amplitude * amplitude;
        }
    interpolating_filter(taps);
    filter_and_transpose(w, side, taps, turned);
    filter_and_transpose(turned, side, taps, w);
    free(turned);
    for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++)
            if (hypot(x - half, y - half) > half)
                w[y * side + x] = 0;
    return true;
}

/* disk * G' as a sum over the disk's chords along x. The chord at the angle a from the x axis lies
 * at r sin a; the trapezoid rule in a converges geometrically, as the integrand is periodic. */
static bool defocus_weights(const sfs_psf *psf, const sfs_mixture *mixture, double *w,
                            sfs_error *err)
{
    int width = mixture->width, height = mixture->height;
    double *across = sfs_alloc((size_t)width, sizeof *across, err);
    if (!across)
        return false;
    double r = psf->radius, sx = mixture->sigma_x, sy = mixture->sigma_y;
    int chords = 12 + (int)(4 * r / sfs_min(sx, sy));
    for (int c = 0; c < chords; c++) {
        double angle = M_PI * ((c + 0.5) / chords - 0.5), half = r * cos(angle);
        for (int i = 0; i < width; i++) {
            double x = fabs(i - (width - 1) / 2.0) / mixture->oversampling;
            across[i] = erfc((x - half) / sx * M_SQRT1_2) - erfc((x + half) / sx * M_SQRT1_2);
        }
        for (int j = 0; j < height; j++) {
            double z = ((j - (height - 1) / 2.0) / mixture->oversampling - r * sin(angle)) / sy;
            double along = half * exp(-z * z / 2);
            for (int i = 0; fabs(z) < 8 && i < width; i++)
                w[j * width + i] += along * across[i];
        }
    }
    free(across);
    return true;
}

double *sfs_mixture_weights(const sfs_psf *psf, sfs_error *err)
{
    sfs_mixture mixture = sfs_mixture_of(psf);
    size_t count = (size_t)mixture.width * (size_t)mixture.height;
    double *weights = sfs_alloc(count, sizeof *weights, err);
    if (!weights)
        return NULL;
    bool ok = true;
    if (psf->kind == SFS_PSF_AIRY)
        ok = airy_weights(psf, &mixture, weights, err);
    else if (psf->kind == SFS_PSF_DEFOCUS)
        ok = defocus_weights(psf, &mixture, weights, err);
    else
        for (size_t i = 0; i < count; i++)
            weights[i] = psf->kind == SFS_PSF_TABLE ? psf->table.values[i] : 1;
    if (!ok) {
        free(weights);
        return NULL;
    }
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += weights[i];
    for (size_t i = 0; i < count; i++)
        weights[i] /= sum;
    return weights;
}
