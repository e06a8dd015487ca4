#include "base/hash.h"
#include "base/random.h"
#include "contour.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define DRAWS 200000
#define BINS 64

static void fixed_functions_agree_with_libm(void **state)
{
    (void)state;
    sfs_random random = sfs_random_stream(SFS_DOMAIN_TEST, 1, 0, 0, 0);
    for (int i = 0; i < 20000; i++) {
        double x = (2 * sfs_random_uniform(&random) - 1) * (i % 2 ? 700 : 1), y = exp(x);
        assert_within(sfs_fixed_exp(x), y, 5e-16 * y);
        assert_within(sfs_fixed_log(y), log(y), 5e-16 * fabs(x));
        assert_within(sfs_fixed_log_factorial(i), lgamma(i + 1), 1e-15 * lgamma(i + 1));
    }
    assert_within(sfs_fixed_log(5e-324), log(5e-324), 1e-12);
    assert_within(sfs_fixed_exp(-1000), 0, 0);
}

/* Pearson's statistic, less its mean, in standard deviations. */
static double misfit(const double *counts, const double *chances)
{
    double sum = 0, bins = 0;
    for (int k = 0; k < BINS; k++) {
        double expected = DRAWS * chances[k];
        if (expected > 10) {
            sum += (counts[k] - expected) * (counts[k] - expected) / expected;
            bins++;
        }
    }
    return (sum - bins) / sqrt(2 * bins);
}

static int bin_of(double value)
{
    return (int)fmin(fmax(floor(value) + BINS / 2.0, 0), BINS - 1);
}

static void normal_draws_follow_their_law(void **state)
{
    (void)state;
    sfs_random random = sfs_random_stream(SFS_DOMAIN_TEST, 2, 0, 0, 0);
    double counts[BINS] = {0}, chances[BINS], last = 0, products = 0;
    for (int i = 0; i < DRAWS; i++) {
        double z = sfs_random_normal(&random);
        counts[bin_of(6 * z)]++;
        products += z * last;
        last = z;
    }
    for (int k = 0; k < BINS; k++)
        chances[k] = (erf((k - 31) / 6.0 / M_SQRT2) - erf((k - 32) / 6.0 / M_SQRT2)) / 2;
    assert_within(misfit(counts, chances), 0, 4);
    assert_within(products / sqrt(DRAWS), 0, 4);
}

static void poisson_draws_follow_their_law(void **state)
{
    (void)state;
    const double means[] = {0.3, 4, 9.99, 10, 17.5, 300, 1e7};
    for (size_t m = 0; m < SFS_COUNT(means); m++) {
        sfs_random random = sfs_random_stream(SFS_DOMAIN_TEST, 3, m, 0, 0);
        double mean = means[m], sd = sqrt(mean), counts[BINS] = {0}, chances[BINS] = {0};
        for (int i = 0; i < DRAWS; i++)
            counts[bin_of(6 * (sfs_random_poisson(&random, mean) - mean) / sd)]++;
        for (int k = (int)fmax(mean - 9 * sd, 0); k < mean + 9 * sd + 9; k++)
            chances[bin_of(6 * (k - mean) / sd)] += exp(k * log(mean) - mean - lgamma(k + 1));
        assert_within(misfit(counts, chances), 0, 4);
    }
}

/* The first number is Random123's known answer for a zero key and counter. None may ever change. */
static void draws_are_pinned(void **state)
{
    (void)state;
    sfs_random random = {0};
    assert_int_equal(sfs_random_bits(&random), 0x16554d9eca36314c);
    random = sfs_random_stream(SFS_DOMAIN_NOISE, 1, 2, 3, 4);
    double draws[3000];
    for (int i = 0; i < 3000; i += 3) {
        draws[i] = sfs_random_uniform(&random);
        draws[i + 1] = sfs_random_normal(&random);
        draws[i + 2] = sfs_random_poisson(&random, i / 50.0);
    }
    assert_int_equal(sfs_hash_of(draws, sizeof draws).low, 0x24aaa4a5651e82e6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fixed_functions_agree_with_libm),
        cmocka_unit_test(normal_draws_follow_their_law),
        cmocka_unit_test(poisson_draws_follow_their_law),
        cmocka_unit_test(draws_are_pinned),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
