/* Each mixture of Gaussians is as close to its PSF as it says. */
#include "base/array.h"
#include "camera/mixture.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    FINE = 3,
    MARGIN = 6
}; /* points per step of the lattice; steps beyond its end */

static double normal(double x, double sigma)
{
    return exp(-x * x / (2 * sigma * sigma)) / (sigma * sqrt(2 * M_PI));
}

/* Where the test looks: the middles of equal cells that tile one quadrant. */
static double fine_point(const sfs_mixture *mixture, int i)
{
    return (i + 0.5) / FINE / mixture->oversampling;
}

/* Sums the Gaussians along each of `rows` rows, at `fine` points, which become the rows. */
static double *spread(const sfs_mixture *mixture, const double *weights, int columns, int rows,
                      double sigma, int fine)
{
    double *sums = calloc((size_t)fine * (size_t)rows, sizeof *sums);
    assert_non_null(sums);
    for (int i = 0; i < fine; i++)
        for (int k = 0; k < columns; k++) {
            double offset =
                fine_point(mixture, i) - (k - (columns - 1) / 2.0) / mixture->oversampling;
            double share = normal(offset, sigma);
            for (int row = 0; share > 1e-16 && row < rows; row++)
                sums[i * rows + row] += share * weights[row * columns + k];
        }
    return sums;
}

typedef double density(const sfs_psf *psf, double x, double y);

/* Half the integral of |mixture - PSF| is the most by which any ink's coverage can be off. */
static void check_mixture(const sfs_psf *psf, density *truth)
{
    sfs_error err;
    sfs_mixture m = sfs_mixture_of(psf);
    double *weights = sfs_mixture_weights(psf, &err), distance = 0, magnification = 0;
    assert_non_null(weights);
    int nx = (m.width / 2 + MARGIN) * FINE, ny = (m.height / 2 + MARGIN) * FINE;
    double *across = spread(&m, weights, m.width, m.height, m.sigma_x, nx);
    double *values = spread(&m, across, m.height, nx, m.sigma_y, ny);
    for (int j = 0; j < ny; j++)
        for (int i = 0; i < nx; i++)
            distance += fabs(values[j * nx + i] - truth(psf, fine_point(&m, i), fine_point(&m, j)));
    for (int i = 0; i < m.width * m.height; i++)
        magnification += fabs(weights[i]);
    double error = 2 * distance / pow(FINE * m.oversampling, 2);
    print_message("radius %g, %d a px: off by %.1e at most\n", psf->radius, m.oversampling, error);
    assert_true(error < m.error);
    assert_true(magnification < 1.5);
    free(weights);
    free(across);
    free(values);
}

static double airy(const sfs_psf *psf, double x, double y)
{
    static double cut, light;
    static int rings;
    if (rings != psf->rings) {
        rings = psf->rings;
        cut = sfs_airy_ring(rings);
        light = 1 - j0(cut) * j0(cut);
    }
    double r = hypot(x, y), v = 3.831705970207512 * r / psf->radius;
    return v < cut ? pow(j1(v) / r, 2) / M_PI / light : 0;
}

/* Only the step in v and the cut matter. Each radius is the smallest for its lattice, which makes
 * that step the widest. */
static void airy_mixtures_meet_their_bound(void **state)
{
    (void)state;
    static const int rings[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 20, 32};
    for (size_t k = 0; k < SFS_COUNT(rings); k++) {
        sfs_psf psf = {.kind = SFS_PSF_AIRY, .radius = 20, .rings = rings[k]};
        while (sfs_mixture_of(&psf).oversampling <= 2)
            psf.radius *= 0.999;
        psf.radius /= 0.999;
        check_mixture(&psf, airy);
    }
}

/* In polar coordinates, the radial integral of a Gaussian being closed. */
static double defocus(const sfs_psf *psf, double x, double y)
{
    enum {
        RAYS = 192
    };
    double sum = 0, r = psf->radius;
    x /= psf->sigma_x;
    y /= psf->sigma_y;
    for (int i = 0; i < RAYS; i++) {
        double dx = cos(2 * M_PI * i / RAYS) / psf->sigma_x;
        double dy = sin(2 * M_PI * i / RAYS) / psf->sigma_y;
        double k = hypot(dx, dy), along = (x * dx + y * dy) / k, across = (x * dy - y * dx) / k;
        double mass = (erf((k * r - along) * M_SQRT1_2) + erf(along * M_SQRT1_2)) / 2;
        sum += normal(across, 1) * (normal(along, 1) - normal(k * r - along, 1) + along * mass) /
               (k * k);
    }
    return 2 * sum / RAYS / (r * r * psf->sigma_x * psf->sigma_y);
}

static void defocus_mixtures_meet_their_bound(void **state)
{
    (void)state;
    static const double cases[][3] = {
        {2, 0.95, 0.95}, {0.5, 1.9, 1.9}, {3, 0.475, 0.475}, {2, 0.95, 1.3}};
    for (size_t k = 0; k < SFS_COUNT(cases); k++)
        check_mixture(&(sfs_psf){.kind = SFS_PSF_DEFOCUS,
                                 .radius = cases[k][0],
                                 .sigma_x = cases[k][1],
                                 .sigma_y = cases[k][2]},
                      defocus);
}

/* The zeros are those of scipy.special.jn_zeros. */
static void airy_rings_are_the_zeros_of_j1(void **state)
{
    (void)state;
    assert_true(fabs(sfs_airy_ring(1) - 3.83171) < 1e-5);
    assert_true(fabs(sfs_airy_ring(8) - 25.90367) < 1e-5);
    assert_true(fabs(1 - sfs_airy_beyond(sfs_airy_ring(1)) - 0.838) < 1e-3);
}

static void bad_tables_are_refused(void **state)
{
    (void)state;
    static const struct {
        double values[4];
        const char *cause;
    } cases[] = {{{0, 0, 0, 0}, "holds no light"},
                 {{1, 1, -1, 1}, "row 2, column 1"},
                 {{1, NAN, 1, 1}, "row 1, column 2"},
                 {{1e308, 1e308, 1e308, 0}, "overflows"}};
    for (size_t k = 0; k < SFS_COUNT(cases); k++) {
        sfs_error err;
        sfs_psf psf = {.kind = SFS_PSF_TABLE, .table = {cases[k].values, 2, 2, 1}};
        assert_false(sfs_psf_check(&psf, &err));
        assert_non_null(strstr(err.text, cases[k].cause));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(airy_mixtures_meet_their_bound),
        cmocka_unit_test(defocus_mixtures_meet_their_bound),
        cmocka_unit_test(airy_rings_are_the_zeros_of_j1),
        cmocka_unit_test(bad_tables_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
