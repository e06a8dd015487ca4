/* Each term of the exact engine's error budget (docs/method.md), by itself. */
#include "render/exact/axis.h"
#include "render/exact/gauss.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <stdlib.h>

static double normal(double z)
{
    return exp(-z * z / 2) / sqrt(2 * M_PI);
}

static double below(double z)
{
    return erfc(-z * M_SQRT1_2) / 2;
}

/* The curve's term in the pixel at p, for sigma 1, by `parts` rules of n nodes. */
static double term(const sfs_curve *curve, sfs_vec2 p, int rules, int n, int parts)
{
    const sfs_gauss *rule = &sfs_gauss_rules()[rules + n];
    double sum = 0;
    for (int i = 0; i < n * parts; i++) {
        int part = i / n;
        double s = (2 * part + 1 + rule->node[i % n]) / parts - 1;
        sfs_vec2 to = sfs_sub(p, sfs_curve_point(curve, s));
        sum += rule->weight[i % n] * normal(to.x) * below(to.y) * sfs_curve_tangent(curve, s).x;
    }
    return sum / parts;
}

static void the_count_of_nodes_holds_an_arc_to_its_share(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int round = 0; round < 5000; round++) {
        double half = 0.02 * pow(300, erand48(seed)), turn = M_PI * pow(erand48(seed), 2) + 1e-3;
        double start = 7 * erand48(seed);
        sfs_curve arc = sfs_arc((sfs_vec2){0, 0}, half / turn, start, start + 2 * turn);
        sfs_vec2 away = {6 * erand48(seed) - 3, 9 * erand48(seed) - 3};
        sfs_vec2 p = sfs_add(sfs_curve_point(&arc, 2 * erand48(seed) - 1), away);
        int n = (int)ceil(SFS_NODES_BASE + SFS_NODES_PER_SIGMA * half + SFS_NODES_PER_TURN * turn);
        double size = sfs_min(2 * half / sfs_max(turn, 1), 1);
        double error = term(&arc, p, 0, n, 1) - term(&arc, p, 0, 20, 4);
        assert_true(fabs(error) < 2e-9 * size * size);

        sfs_curve circle = sfs_arc((sfs_vec2){0, 0}, half / M_PI, start, start + 2 * M_PI);
        n = (int)ceil(SFS_NODES_BASE + sfs_round_nodes(half));
        size = sfs_min(2 * half / M_PI, 1);
        error = term(&circle, away, SFS_ROUND_RULES, n, 1) - term(&circle, away, 0, 20, 4);
        assert_true(fabs(error) < 2e-9 * size * size);
    }
}

/* What the tables make of a node at `position`, in samples 0 to count - 1. */
static void apply(const sfs_axis *axis, double position, double *samples, int count)
{
    double cells[1024] = {0}, c = position * axis->cells_per_sample + axis->margin - 3;
    double fine = (c - floor(c)) * axis->pieces, sum = 0;
    const double *powers = axis->weights + (int)fine * SFS_SPREAD_TERMS * SFS_SPREAD;
    for (int i = 0; i < SFS_SPREAD_TERMS * SFS_SPREAD; i++) {
        int power = i / SFS_SPREAD;
        cells[(int)c + i % SFS_SPREAD] += powers[i] * pow(fine - floor(fine) - 0.5, power);
    }
    for (int k = 0; k < axis->head_cells; k++)
        sum += axis->head[k] * cells[k];
    sfs_group group = sfs_first_group(axis);
    for (int i = 0; i < count; i++) {
        sum = axis->head_cells ? sum : 0;
        for (int k = 0; k < axis->taps; k++)
            sum += group.taps[k * axis->group + i % axis->group] * cells[group.first + k];
        samples[i] = sum;
        if ((i + 1) % axis->group == 0)
            sfs_next_group(axis, &group);
    }
}

static void the_tables_give_the_psf_and_its_integral(void **state)
{
    (void)state;
    enum {
        SAMPLES = 96
    };
    unsigned short seed[3] = {4, 5, 6};
    for (int round = 0; round < 120; round++) {
        bool vertical = round % 2;
        double sigma = 0.05 * pow(400, erand48(seed)), samples[SAMPLES];
        sfs_error err;
        sfs_axis *axis = sfs_axis_create(vertical, sigma, 0, &err);
        assert_non_null(axis);
        for (int node = 0; node < 50; node++) {
            double position = (SAMPLES + 5 * sigma) * erand48(seed) - 5 * sigma;
            apply(axis, position, samples, SAMPLES);
            for (int i = 0; i < SAMPLES; i++) {
                double z = (i - position) / sigma;
                assert_true(vertical ? fabs(samples[i] - below(z)) < 5e-9
                                     : fabs(samples[i] * sigma - normal(z)) < 1.5e-9);
            }
        }
        sfs_axis_free(axis);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_count_of_nodes_holds_an_arc_to_its_share),
        cmocka_unit_test(the_tables_give_the_psf_and_its_integral),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
