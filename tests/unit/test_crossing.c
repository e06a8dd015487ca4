#include "base/crossing.h"
#include "base/random.h"
#include "contour.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static sfs_vec2 any_vector(sfs_random *random, double size)
{
    double x = sfs_random_normal(random), y = sfs_random_normal(random);
    return (sfs_vec2){size * x, size * y};
}

/* A segment, a parabola, a nearly straight one of uneven speed, or an arc of an ellipse or of a
 * huge circle, that passes through `point` at the parameter s. */
static sfs_curve curve_through(sfs_random *random, int kind, sfs_vec2 point, double s)
{
    sfs_curve c = {.tangent = any_vector(random, 3)};
    sfs_vec2 normal = {-c.tangent.y, c.tangent.x};
    double u = sfs_random_uniform(random), tiny = pow(10, -3 - 14 * u);
    if (kind == 1 || kind == 3)
        c.bend = any_vector(random, 3);
    if (kind == 2)
        c.bend = sfs_add(sfs_scale(c.tangent, 0.4), sfs_scale(normal, tiny));
    if (kind == 3)
        c.turn = fmin(4 * u, M_PI);
    if (kind == 4)
        c = (sfs_curve){.tangent = c.tangent, .bend = sfs_scale(normal, tiny), .turn = tiny};
    c.mid = sfs_sub(point, sfs_curve_point(&c, s));
    return c;
}

static double distance_to(const sfs_curve *curve, sfs_vec2 point)
{
    double best = INFINITY;
    for (int start = -32; start <= 32; start++) {
        double s = start / 32.0;
        for (int i = 0; i < 60 && best > 1e-10; i++) {
            sfs_vec2 way = sfs_curve_tangent(curve, s),
                     gap = sfs_sub(point, sfs_curve_point(curve, s));
            best = fmin(best, sfs_length(gap));
            s = fmin(fmax(s + sfs_dot(gap, way) / sfs_dot(way, way), -1), 1);
        }
    }
    return best;
}

static void a_planted_crossing_is_found_and_none_is_invented(void **state)
{
    (void)state;
    for (int round = 0; round < 5000; round++) {
        sfs_random random = sfs_random_stream(SFS_DOMAIN_TEST, (uint64_t)round, 0, 0, 0);
        sfs_vec2 point = any_vector(&random, round % 2 ? 1 : 1000);
        double on_a = round % 7 ? 2 * sfs_random_uniform(&random) - 1 : round % 3 - 1;
        double on_b = round % 11 ? 2 * sfs_random_uniform(&random) - 1 : 1;
        sfs_curve a = curve_through(&random, round % 5, point, on_a);
        sfs_curve b = curve_through(&random, round / 5 % 5, point, on_b);
        double s[SFS_MAX_CROSSINGS], miss = INFINITY;
        size_t count = sfs_crossings(&a, &b, s);
        for (size_t k = 0; k < count; k++) {
            sfs_vec2 found = sfs_curve_point(&a, s[k]);
            miss = fmin(miss, sfs_length(sfs_sub(found, point)));
            assert_within(distance_to(&b, found), 0, 1e-9);
            assert_true(k == 0 || s[k] > s[k - 1]);
        }
        sfs_vec2 u = sfs_curve_tangent(&a, on_a), v = sfs_curve_tangent(&b, on_b);
        double sine = fabs(sfs_cross(u, v)) / (sfs_length(u) * sfs_length(v));
        if (sine > 0.05)
            assert_within(miss * sine, 0, 1e-10);
    }
}

static void crossed_ellipses_meet_four_times(void **state)
{
    (void)state;
    sfs_curve circle = sfs_arc((sfs_vec2){0, 0}, 1, -M_PI, M_PI), wide = circle;
    wide.mid.x *= M_SQRT2;
    wide.bend.x *= M_SQRT2;
    wide.tangent.y *= sqrt(2. / 3);
    double s[SFS_MAX_CROSSINGS];
    assert_int_equal(sfs_crossings(&circle, &wide, s), 4);
    for (int k = 0; k < 4; k++)
        assert_within(s[k], (2 * k - 3) / 4.0, 1e-14);
}

static void curves_that_run_together_do_not_cross(void **state)
{
    (void)state;
    for (int round = 0; round < 500; round++) {
        sfs_random random = sfs_random_stream(SFS_DOMAIN_TEST, (uint64_t)round, 1, 0, 0);
        sfs_curve a = curve_through(&random, round % 5, any_vector(&random, 100), 0);
        sfs_curve part = sfs_curve_part(&a, 0.9, -0.3);
        double s[SFS_MAX_CROSSINGS];
        assert_int_equal(sfs_crossings(&a, &part, s) + sfs_crossings(&part, &a, s), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_planted_crossing_is_found_and_none_is_invented),
        cmocka_unit_test(crossed_ellipses_meet_four_times),
        cmocka_unit_test(curves_that_run_together_do_not_cross),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
