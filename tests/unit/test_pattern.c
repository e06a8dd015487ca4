#include "base/random.h"
#include "contour.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define LAWS 5

static sfs_pattern_params usual(sfs_radius_law law, double coverage)
{
    sfs_pattern_params params = {.seed = 1,
                                 .law = law,
                                 .radius = 1.5,
                                 .radius_sd = 1,
                                 .aspect = 3,
                                 .sides = 3,
                                 .opacity = 1};
    params.density = sfs_density_for_coverage(&params, coverage);
    return params;
}

static sfs_grains grains_in(const sfs_pattern *pattern, sfs_box box)
{
    sfs_error err;
    sfs_grains grains = {0};
    assert_true(sfs_pattern_grains(pattern, box, &grains, &err));
    return grains;
}

typedef struct tally {
    double count, sum, squares;
} tally;

static void note(tally *t, double value)
{
    *t = (tally){t->count + 1, t->sum + value, t->squares + value * value};
}

/* Within four standard errors and `bias`; and these must be small enough to mean something. */
static void assert_mean(tally t, double expected, double bias, double relative_power)
{
    double mean = t.sum / t.count;
    double allowed = 4 * sqrt(fmax(t.squares / t.count - mean * mean, 0) / (t.count - 1)) + bias;
    assert_within(mean, expected, allowed);
    assert_within(allowed / expected, 0, relative_power);
}

typedef struct measures {
    tally darkness, perimeter, border;
} measures;

/* Over squares of 80 px with their corner at the origin, for several seeds. `border` is the
 * darkness along the two sides that an image shares with them. */
static measures measure(sfs_pattern_params params, int seeds)
{
    measures m = {0};
    for (params.seed = 0; params.seed < (uint64_t)seeds; params.seed++) {
        sfs_error err;
        sfs_pattern *pattern = accepted_pattern(params);
        double pitch = params.layout == SFS_LAYOUT_JITTERED ? 1 / sqrt(params.density) : 1;
        double side = pitch * round(80 / pitch);
        sfs_boundary *b = sfs_boundary_build(pattern, (sfs_vec2){-0.5, -0.5}, side, 1, &err);
        assert_non_null(b);
        note(&m.darkness, block_ink(b, 0, 0) / (side * side));
        note(&m.perimeter, span_length(sfs_boundary_pieces(b, 0, 0, SFS_INNER)) / (side * side));
        note(&m.border, span_length(sfs_boundary_pieces(b, 0, 0, SFS_TOP)) / side);
        note(&m.border, span_length(sfs_boundary_pieces(b, 0, 0, SFS_LEFT)) / side);
        sfs_boundary_free(b);
        sfs_pattern_free(pattern);
    }
    return m;
}

static void each_law_follows_equations_4_and_5(void **state)
{
    (void)state;
    const double mean_square[LAWS] = {2 * 2.25, 4 * 2.25 / 3, 1.5 + 2.25, 1 + 2.25, 2.25};
    for (int law = 0; law < LAWS; law++) {
        sfs_pattern_params params = usual(law, 0.6);
        double bare = exp(-params.density * M_PI * mean_square[law]);
        double perimeter = params.density * 2 * M_PI * 1.5 * bare;
        assert_within(bare, 0.4, 1e-14);
        assert_within(sfs_expected_coverage(&params), 0.6, 1e-14);
        assert_within(sfs_expected_perimeter(&params), perimeter, 1e-14);
        measures m = measure(params, 300);
        assert_mean(m.darkness, 0.6, 0, 0.02);
        assert_mean(m.border, 0.6, 0, 0.04);
        assert_mean(m.perimeter, perimeter, 0, 0.02);
    }
}

static void each_shape_follows_equations_4_and_5(void **state)
{
    (void)state;
    /* Of area pi: an ellipse of aspect 3 by Ramanujan's formula, and an equilateral triangle. */
    const double outline[] = {
        [SFS_ELLIPSE] = M_PI * (12 - sqrt(60)) / sqrt(3), [SFS_POLYGON] = 6 * sqrt(M_PI / sqrt(3))};
    for (sfs_shape shape = SFS_ELLIPSE; shape <= SFS_POLYGON; shape++) {
        sfs_pattern_params params = usual(SFS_UNIFORM, 0.5);
        params.shape = shape;
        double perimeter = params.density * 1.5 * outline[shape] * 0.5;
        assert_within(sfs_expected_perimeter(&params), perimeter, 1e-4);
        measures m = measure(params, 50);
        assert_mean(m.darkness, 0.5, 0, 0.03);
        assert_mean(m.perimeter, perimeter, 0, 0.02);
    }
}

static void transparent_ink_has_its_mean_darkness(void **state)
{
    (void)state;
    sfs_pattern_params params = usual(SFS_EXPONENTIAL, 0.9);
    params.opacity = 0.3;
    assert_within(sfs_expected_darkness(&params), 1 - pow(0.1, 0.3), 1e-14);
    assert_mean(measure(params, 60).darkness, 1 - pow(0.1, 0.3), 0, 0.03);
}

static void a_jittered_layout_has_the_coverage_asked_for(void **state)
{
    (void)state;
    const struct {
        sfs_radius_law law;
        sfs_shape shape;
        double jitter, coverage, opacity;
    } cases[] = {
        {SFS_CONSTANT, SFS_DISK, 0, 0.9, 1},      {SFS_CONSTANT, SFS_DISK, 0.5, 0.5, 1},
        {SFS_CONSTANT, SFS_DISK, 1, 0.01, 1},     {SFS_EXPONENTIAL, SFS_DISK, 0.5, 0.5, 1},
        {SFS_POISSON, SFS_DISK, 1, 0.7, 1},       {SFS_LOGNORMAL, SFS_DISK, 0.2, 0.8, 0.5},
        {SFS_CONSTANT, SFS_ELLIPSE, 0.3, 0.6, 1}, {SFS_UNIFORM, SFS_POLYGON, 0.7, 0.4, 1},
    };
    for (size_t k = 0; k < SFS_COUNT(cases); k++) {
        sfs_pattern_params params = usual(cases[k].law, 0.5);
        params.layout = SFS_LAYOUT_JITTERED;
        params.shape = cases[k].shape;
        params.jitter = cases[k].jitter;
        params.opacity = cases[k].opacity;
        params.density = sfs_density_for_coverage(&params, cases[k].coverage);
        assert_within(sfs_expected_coverage(&params), cases[k].coverage, 1e-11);
        measures m = measure(params, params.shape == SFS_DISK ? 100 : 25);
        double darkness = sfs_expected_darkness(&params),
               perimeter = sfs_expected_perimeter(&params);
        assert_mean(m.darkness, darkness, 1e-3 * darkness, 0.04);
        if (params.opacity == 1)
            assert_mean(m.perimeter, perimeter, 0.02 * perimeter, 0.05);
    }
}

/* Large radii come from other bands than small ones, and from far away. The number of grains over
 * a point with a radius above r has the mean density pi E(R^2; R > r). */
static void large_grains_reach_a_point_as_often_as_they_should(void **state)
{
    (void)state;
    double s = sqrt(log(10)), t = 8;
    const struct {
        sfs_radius_law law;
        double radius, least, mean_square;
    } cases[] = {
        {SFS_EXPONENTIAL, 1, 6, 50 * exp(-6)},
        {SFS_POISSON, 0.5, 1.5, 0.75 - 0.5 * exp(-0.5)},
        {SFS_LOGNORMAL, 1, t, 5 * erfc((log(t) - 1.5 * s * s) / s / M_SQRT2)},
        {SFS_LOGNORMAL, 1, 500, 5 * erfc((log(500) - 1.5 * s * s) / s / M_SQRT2)},
    };
    for (size_t k = 0; k < SFS_COUNT(cases); k++) {
        sfs_pattern_params params = {
            .density = 0.5, .law = cases[k].law, .radius = cases[k].radius, .radius_sd = 3};
        sfs_pattern *pattern = accepted_pattern(params);
        tally large = {0};
        for (int i = 0; i < 3000; i++) {
            sfs_grains over = grains_in(pattern, sfs_box_around((sfs_vec2){1e5 * M_E * i, 7}, 0));
            double count = 0;
            for (size_t j = 0; j < over.count; j++)
                count += over.items[j].radius > cases[k].least;
            note(&large, count);
            free(over.items);
        }
        assert_mean(large, 0.5 * M_PI * cases[k].mean_square, 0, 0.2);
        sfs_pattern_free(pattern);
    }
}

static void assert_window_of(const sfs_pattern *pattern, const sfs_grains *all, sfs_box box)
{
    sfs_grains some = grains_in(pattern, box);
    size_t next = 0;
    for (const sfs_grain *g = all->items; g < all->items + all->count; g++) {
        double dx = fmax(fmax(box.x0 - g->centre.x, g->centre.x - box.x1), 0);
        double dy = fmax(fmax(box.y0 - g->centre.y, g->centre.y - box.y1), 0);
        if (hypot(dx, dy) <= sfs_grain_reach(pattern, g)) {
            assert_true(next < some.count);
            assert_memory_equal(g, &some.items[next++], sizeof *g);
        }
    }
    assert_int_equal(next, some.count);
    free(some.items);
}

static void a_window_has_the_grains_of_a_larger_one(void **state)
{
    (void)state;
    sfs_random random = sfs_random_stream(SFS_DOMAIN_TEST, 1, 0, 0, 0);
    for (int k = 0; k < 4 * LAWS; k++) {
        sfs_error err;
        sfs_pattern_params params = usual(k % LAWS, 0.5);
        params.radius_sd = 4;
        params.shape = k / LAWS == 1 ? SFS_ELLIPSE : SFS_DISK;
        params.layout = k / LAWS == 2;
        params.jitter = 1;
        sfs_pattern *pattern = accepted_pattern(params);
        sfs_box wide = sfs_box_around((sfs_vec2){0, 0}, 100);
        sfs_grains all = grains_in(pattern, wide);
        if (k / LAWS == 3) {
            size_t count = all.count;
            sfs_pattern_free(pattern);
            pattern = sfs_pattern_given(all.items, count, 1, &err);
            free(all.items);
            all = grains_in(pattern, SFS_WHOLE_PLANE);
            assert_int_equal(all.count, count);
        }
        for (int i = 0; i < 20; i++) {
            double x = 10 * sfs_random_normal(&random), y = 10 * sfs_random_normal(&random);
            assert_window_of(pattern, &all, (sfs_box){x, y, x + i, y + 2 * i});
        }
        free(all.items);
        sfs_pattern_free(pattern);
    }
}

static uint64_t digest(sfs_pattern_params params)
{
    sfs_pattern *pattern = accepted_pattern(params);
    sfs_grains grains = grains_in(pattern, (sfs_box){-200, -200, 200, 200});
    sfs_hash hash = sfs_hash_of(grains.items, grains.count * sizeof *grains.items);
    free(grains.items);
    sfs_pattern_free(pattern);
    return hash.low;
}

/* People publish results by seed. These numbers must never change. */
static void the_grains_of_a_seed_are_pinned(void **state)
{
    (void)state;
    const uint64_t pinned[3][LAWS] = {
        {0x11399a4bbeb2c508, 0xb3403e57561a8cc8, 0x84050aa82be4011a, 0xc9ce21d30bca3214,
         0xd22bc3cdd80578f3},
        {0x9c7bf371c06f8ff8, 0xd7b4ff0f1d9864a3, 0xb48b39660fbf7253, 0xbe5c1a923a69cdda,
         0x5dbaf1187714dad3},
        {0x91653269bbbec3f0, 0x2bb01122f792ed6c, 0x2c1b3fd1cad4a34f, 0xce9359561ef7a6c7,
         0x2d9b7dfffd1fef72},
    };
    for (int k = 0; k < 3 * LAWS; k++) {
        sfs_pattern_params params = usual(k % LAWS, 0.5);
        params.shape = k < LAWS ? SFS_DISK : (sfs_shape)(k < 2 * LAWS ? 1 + k % 2 : k % 3);
        params.layout = k >= 2 * LAWS;
        params.jitter = 0.5;
        params.density = sfs_density_for_coverage(&params, 0.5);
        assert_int_equal(digest(params), pinned[k / LAWS][k % LAWS]);
    }
}

static void assert_refused(const void *pattern, const sfs_error *err, const char *cause)
{
    assert_null(pattern);
    assert_int_equal(err->code, EINVAL);
    if (!strstr(err->text, cause))
        fail_msg("\"%s\" lacks \"%s\"", err->text, cause);
}

static void limits_are_refused_with_their_cause(void **state)
{
    (void)state;
    sfs_error err;
    sfs_pattern_params params = {.density = 4, .radius = 1, .opacity = 1};
    assert_refused(sfs_pattern_random(&params, &err), &err, "overlap depth is 25.13");
    params = (sfs_pattern_params){.density = 101, .radius = 0.01, .opacity = 1};
    assert_refused(sfs_pattern_random(&params, &err), &err, "101 disks per px^2");
    assert_true(sfs_pattern_check_count(&params, 1e6, &err));
    assert_false(sfs_pattern_check_count(&params, 1e8, &err));
    assert_refused(NULL, &err, "1.01e+10 disks");

    static sfs_grain pile[SFS_MAX_PILE + 1];
    for (int i = 0; i <= SFS_MAX_PILE; i++)
        pile[i] = (sfs_grain){{5 + 1e-4 * i, 7}, 3, 0};
    assert_refused(sfs_pattern_given(pile, SFS_MAX_PILE + 1, 1, &err), &err, "near x=5.1, y=7");
    pile[1].radius = NAN;
    assert_refused(sfs_pattern_given(pile, 2, 1, &err), &err, "disk 2: the radius");

    static sfs_grain dust[20000];
    for (size_t i = 0; i < SFS_COUNT(dust); i++)
        dust[i] = (sfs_grain){{1e-4 * (double)i, 3}, 1e-5, 0};
    assert_refused(sfs_pattern_given(dust, SFS_COUNT(dust), 1, &err), &err, "200 disks per px^2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_law_follows_equations_4_and_5),
        cmocka_unit_test(each_shape_follows_equations_4_and_5),
        cmocka_unit_test(transparent_ink_has_its_mean_darkness),
        cmocka_unit_test(a_jittered_layout_has_the_coverage_asked_for),
        cmocka_unit_test(large_grains_reach_a_point_as_often_as_they_should),
        cmocka_unit_test(a_window_has_the_grains_of_a_larger_one),
        cmocka_unit_test(the_grains_of_a_seed_are_pinned),
        cmocka_unit_test(limits_are_refused_with_their_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
