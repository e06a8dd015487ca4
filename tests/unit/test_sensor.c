/* Grey levels, rounding and noise, on every kernel. */
#include "base/array.h"
#include "base/hash.h"
#include "base/random.h"
#include "camera/normal.h"
#include "camera/sensor.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum {
    WIDTH = 301
};

static const sfs_noise NOISES[] = {
    {.kind = SFS_NOISE_GAUSSIAN, .sd = 2, .seed = 1},
    {.kind = SFS_NOISE_SIGNAL, .gain = 0.5, .read_noise = 2, .offset = 4, .seed = 1},
    {.kind = SFS_NOISE_POISSON, .gain = 0.5, .read_noise = 2, .offset = 4, .seed = 1},
};

static bool use_kernel(int isa)
{
    sfs_error err;
    return isa <= (int)sfs_isa_best() && sfs_isa_choose(sfs_isa_name((sfs_isa)isa), &err);
}

/* The row starts at an odd address, and nothing may be written past it. */
static void check_row(const sfs_sensor *sensor)
{
    uint8_t bytes[2 * WIDTH + 2] = {0};
    double coverage[WIDTH];
    for (int i = 0; i < WIDTH; i++)
        coverage[i] = i / (WIDTH - 1.0);
    sfs_readout readout = {.sensor = sensor, .width = WIDTH, .height = 1, .pixels = bytes + 1};
    sfs_sensor_read(&readout, 0, 0, WIDTH, coverage);

    size_t size = sfs_pixel_size(sensor, SFS_LEVELS);
    double range = 1 << sensor->bits, unit = sensor->align_low ? 1 : (1 << 8 * size) / range;
    for (size_t i = 0; i < WIDTH; i++) {
        double grey = range / 2 + sensor->contrast * range * (0.5 - (double)i / (WIDTH - 1));
        uint16_t stored = bytes[1 + i];
        if (size == 2)
            memcpy(&stored, bytes + 1 + 2 * i, 2);
        assert_true(fmod(stored, unit) == 0);
        assert_true(fabs(stored / unit - fmin(fmax(grey, 0), range - 1)) <= 0.5 + 1e-9);
    }
    assert_int_equal(bytes[0] | bytes[1 + size * WIDTH], 0);
}

static void levels_are_nearest_and_clamped(void **state)
{
    (void)state;
    for (int isa = 0; use_kernel(isa); isa++)
        for (int bits = 1; bits <= 16; bits++) {
            check_row(&(sfs_sensor){.contrast = 0.8, .brightness = 0.5, .bits = bits});
            check_row(
                &(sfs_sensor){.contrast = 1.2, .brightness = 0.5, .bits = bits, .align_low = true});
        }
}

static void normal_pairs_match_libm(void **state)
{
    (void)state;
    enum {
        COUNT = 2003
    };
    uint32_t radial[COUNT] = {0, UINT32_MAX}, angular[COUNT] = {1U << 30, (1U << 30) - 1};
    sfs_random random = sfs_random_stream(SFS_DOMAIN_TEST, 1, 0, 0, 0);
    for (int i = 2; i < COUNT; i++) {
        radial[i] = (uint32_t)sfs_random_bits(&random) >> i % 32;
        angular[i] = (uint32_t)sfs_random_bits(&random);
    }
    for (int isa = 0; use_kernel(isa); isa++) {
        double x[COUNT], y[COUNT];
        SFS_PICK_KERNEL(sfs_normal)->pairs(radial, angular, COUNT, x, y);
        for (int i = 0; i < COUNT; i++) {
            double r = sqrt(-2 * log((radial[i] + 0.5) / 0x1p32));
            double a = M_PI * ((int32_t)(angular[i] << 1) + 1.0) / 0x1p32;
            assert_true(fabs(x[i] - (angular[i] >> 31 ? -r : r) * cos(a)) < 1e-12);
            assert_true(fabs(y[i] - r * sin(a)) < 1e-12);
        }
    }
}

/* The noise of a ramp, added `piece` pixels at a time. */
static sfs_hash noise_digest(const sfs_noise *noise, size_t piece)
{
    double levels[WIDTH];
    for (int i = 0; i < WIDTH; i++)
        levels[i] = i;
    for (size_t x = 0; x < WIDTH; x += piece)
        sfs_noise_add(noise, (sfs_shot){7, 3, 0}, (int)x, 5, x + piece < WIDTH ? piece : WIDTH - x,
                      levels + x);
    return sfs_hash_of(levels, sizeof levels);
}

/* Published results rest on these draws: they must never change. */
static void noise_is_frozen(void **state)
{
    (void)state;
    static const uint64_t digests[] = {0xad50244f5e809412, 0x3b3ca617dc043574, 0x6d8cc12c05353baa};
    for (int isa = 0; use_kernel(isa); isa++)
        for (size_t k = 0; k < SFS_COUNT(NOISES); k++) {
            assert_int_equal(noise_digest(&NOISES[k], WIDTH).low, digests[k]);
            assert_int_equal(noise_digest(&NOISES[k], 13).low, digests[k]);
        }
}

enum {
    DRAWS = 100000
};

static void draw(const sfs_noise *noise, sfs_shot shot, int y, double level, double *draws)
{
    for (int i = 0; i < DRAWS; i++)
        draws[i] = level;
    sfs_noise_add(noise, shot, 0, y, DRAWS, draws);
    for (int i = 0; i < DRAWS; i++)
        draws[i] -= level;
}

static double moment(const double *draws, int order)
{
    double sum = 0;
    for (int i = 0; i < DRAWS; i++)
        sum += pow(draws[i], order);
    return sum / DRAWS;
}

/* Shot noise has the third moment gain^2 (level - offset); a Gaussian has none. */
static void noise_has_the_moments_of_its_law(void **state)
{
    (void)state;
    static double draws[DRAWS];
    sfs_noise noise = {.sd = 3, .gain = 2, .read_noise = 1, .offset = 4, .seed = 9};
    for (noise.kind = SFS_NOISE_GAUSSIAN; noise.kind <= SFS_NOISE_POISSON; noise.kind++)
        for (int level = 8; level < 1000; level *= 8) {
            double variance = noise.kind == SFS_NOISE_GAUSSIAN ? 9 : 2 * (level - 4) + 1;
            double third = noise.kind == SFS_NOISE_POISSON ? 4 * (level - 4) : 0;
            double error = 4 / sqrt(DRAWS), sd = sqrt(variance);
            draw(&noise, (sfs_shot){0}, level, level, draws);
            assert_true(sfs_noise_variance(&noise, level) == variance);
            assert_true(fabs(moment(draws, 1)) < error * sd);
            assert_true(fabs(moment(draws, 2) - variance) < 1.6 * error * variance);
            assert_true(fabs(moment(draws, 3) - third) < 5 * error * variance * sd);
        }
}

static void assert_uncorrelated(const double *a, const double *b, int count)
{
    double ab = 0, aa = 0;
    for (int i = 0; i < count; i++) {
        ab += a[i] * b[i];
        aa += a[i] * a[i];
    }
    assert_true(fabs(ab / aa) < 4 / sqrt(count));
}

static void shots_seeds_and_pixels_are_independent(void **state)
{
    (void)state;
    static double first[DRAWS], other[DRAWS];
    static const sfs_shot shots[] = {{2, 1, 0}, {1, 2, 0}, {1, 1, 1}};
    const sfs_shot shot = {1, 1, 0};
    for (size_t k = 0; k < SFS_COUNT(NOISES); k++) {
        sfs_noise noise = NOISES[k];
        draw(&noise, shot, 0, 100, first);
        assert_uncorrelated(first, first + 1, DRAWS - 1);
        assert_uncorrelated(first, first + 256, DRAWS - 256);
        for (size_t s = 0; s < SFS_COUNT(shots); s++) {
            draw(&noise, shots[s], 0, 100, other);
            assert_uncorrelated(first, other, DRAWS);
        }
        draw(&noise, shot, 1, 100, other);
        assert_uncorrelated(first, other, DRAWS);
        noise.seed += 1ULL << 32;
        draw(&noise, shot, 0, 100, other);
        assert_uncorrelated(first, other, DRAWS);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(levels_are_nearest_and_clamped),
        cmocka_unit_test(normal_pairs_match_libm),
        cmocka_unit_test(noise_is_frozen),
        cmocka_unit_test(noise_has_the_moments_of_its_law),
        cmocka_unit_test(shots_seeds_and_pixels_are_independent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
