/* Fuzzes the boundary. FUZZ_ROUNDS in the environment multiplies the number of cases. */
#include "base/isa.h"
#include "base/random.h"
#include "contour.h"
#include "pattern/block.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#define MOST 12 /* disks in a case */
#define SIDE 4.0

static uint64_t rounds(uint64_t usual)
{
    const char *factor = getenv("FUZZ_ROUNDS");
    return usual * (factor ? strtoull(factor, NULL, 10) : 1);
}

/* The independent answer: between the x of all extremes and crossings, each region of the plane
 * lies between two arcs or sides, whose integrals are elementary. */
typedef long double wide;

typedef struct edge {
    wide y, integral;
    int layers;
} edge;

static int by_first(const void *a, const void *b)
{
    return (*(const wide *)a > *(const wide *)b) - (*(const wide *)a < *(const wide *)b);
}

static wide half_chord(wide radius, wide offset)
{
    return sqrtl(fmaxl(0, (radius - offset) * (radius + offset)));
}

static wide under_circle(wide radius, wide x)
{
    wide h = half_chord(radius, x);
    return (x * h + radius * radius * atan2l(x, h)) / 2;
}

static wide slab_ink(const sfs_grain *disks, size_t count, double opacity, sfs_box box, wide x0,
                     wide x1)
{
    edge edges[2 * MOST];
    size_t n = 0;
    for (const sfs_grain *d = disks; d < disks + count; d++) {
        wide h = half_chord(d->radius, x0 + (x1 - x0) * 0.43L - d->centre.x);
        if (h == 0)
            continue;
        wide bulge =
            under_circle(d->radius, x1 - d->centre.x) - under_circle(d->radius, x0 - d->centre.x);
        for (int sign = -1; sign <= 1; sign += 2) {
            wide y = d->centre.y + sign * h, within = fminl(fmaxl(y, box.y0), box.y1);
            wide integral =
                y == within ? d->centre.y * (x1 - x0) + sign * bulge : within * (x1 - x0);
            edges[n++] = (edge){y, integral, -sign};
        }
    }
    qsort(edges, n, sizeof *edges, by_first);
    wide sum = 0;
    int layers = 0;
    for (size_t k = 0; k + 1 < n; k++) {
        layers += edges[k].layers;
        if (layers > 0)
            sum += (1 - pow(1 - opacity, layers)) * (edges[k + 1].integral - edges[k].integral);
    }
    return sum;
}

static double ink_by_slabs(const sfs_grain *disks, size_t count, double opacity, sfs_box box)
{
    wide xs[MOST * (MOST + 5) + 2] = {box.x0, box.x1}, sum = 0;
    size_t n = 2;
    for (const sfs_grain *a = disks; a < disks + count; a++) {
        for (int sign = -1; sign <= 1; sign += 2) {
            wide x = a->centre.x, y = a->centre.y, r = a->radius;
            xs[n++] = x + sign * r;
            xs[n++] = x + sign * half_chord(r, box.y0 - y);
            xs[n++] = x + sign * half_chord(r, box.y1 - y);
            for (const sfs_grain *b = disks; b < a; b++) {
                wide dx = b->centre.x - x, dy = b->centre.y - y, d = hypotl(dx, dy);
                wide along = (d + (r - b->radius) * (r + b->radius) / d) / 2;
                if (fabsl(along) < r)
                    xs[n++] = x + (along * dx + sign * half_chord(r, along) * dy) / d;
            }
        }
    }
    qsort(xs, n, sizeof *xs, by_first);
    for (size_t k = 0; k + 1 < n; k++)
        if (xs[k] >= box.x0 && xs[k + 1] <= box.x1 && xs[k] < xs[k + 1])
            sum += slab_ink(disks, count, opacity, box, xs[k], xs[k + 1]);
    return (double)sum;
}

static unsigned pick(sfs_random *random, size_t choices)
{
    return (unsigned)(sfs_random_bits(random) % choices);
}

/* Nothing, or something from rounding's size up. */
static double nudge(sfs_random *random)
{
    return pick(random, 2) ? 0 : sfs_random_normal(random) * pow(10, -16.0 + pick(random, 10));
}

static sfs_vec2 step_from(sfs_vec2 point, double angle, double length)
{
    return (sfs_vec2){point.x + length * cos(angle), point.y + length * sin(angle)};
}

/* A disk in a degenerate relation to an earlier one, to a point that many share, or to the grid. */
static sfs_grain awkward_disk(sfs_random *random, sfs_grain other, sfs_vec2 hub, double heading,
                              sfs_vec2 corner)
{
    const double radii[] = {0,    1,   1,           2, 2.5, 4 * sfs_random_uniform(random),
                            1e-9, 1e4, other.radius};
    double r = radii[pick(random, SFS_COUNT(radii))];
    double angle = pick(random, 2) ? pick(random, 8) * M_PI_4 : 7 * sfs_random_uniform(random);
    sfs_vec2 centres[] = {
        other.centre,
        step_from(other.centre, angle, other.radius + r),
        step_from(other.centre, angle, other.radius - r),
        step_from(hub, angle, r),
        step_from(hub, heading, r),
        step_from(hub, heading, -r),
        corner,
        step_from(corner, angle, r),
        {corner.x + r, hub.y},
        {corner.x + pick(random, 7) - 3, corner.y + pick(random, 7) - 3},
        step_from(corner, angle, 5 * sfs_random_uniform(random)),
    };
    sfs_grain disk = {centres[pick(random, SFS_COUNT(centres))], r, 0};
    if (pick(random, 6) == 0)
        disk = other;
    disk.centre.x += nudge(random);
    disk.centre.y += nudge(random);
    disk.radius = fabs(disk.radius + nudge(random));
    return disk;
}

/* The sum of weight (f(end) - f(start)) for a function with no symmetry and a slope near 1. */
static double leak_of(sfs_piece_span span)
{
    double sum = 0;
    for (size_t k = 0; k < span.count; k++) {
        for (int s = -1; s <= 1; s += 2) {
            sfs_vec2 p = sfs_curve_point(&span.items[k].curve, s);
            sum += s * span.items[k].weight * (sin(0.9 * p.x + 1) + cos(0.7 * p.y + 0.2 * p.x));
        }
    }
    return sum;
}

/* As the engine uses them: the inner pieces of all blocks, and the outer sides alone. */
static void check_closed(const sfs_boundary *boundary, int blocks)
{
    double leak = 0;
    for (int i = 0; i < blocks; i++) {
        for (int j = 0; j < blocks; j++)
            leak += leak_of(sfs_boundary_pieces(boundary, i, j, SFS_INNER));
        leak += leak_of(sfs_boundary_pieces(boundary, i, 0, SFS_TOP)) +
                leak_of(sfs_boundary_pieces(boundary, blocks - 1, i, SFS_RIGHT)) +
                leak_of(sfs_boundary_pieces(boundary, i, blocks - 1, SFS_BOTTOM)) +
                leak_of(sfs_boundary_pieces(boundary, 0, i, SFS_LEFT));
    }
    assert_within(leak, 0, 1e-9);
}

static sfs_boundary *built(const sfs_pattern *pattern, sfs_vec2 origin, double side, int blocks)
{
    sfs_error err;
    sfs_boundary *boundary = sfs_boundary_build(pattern, origin, side, blocks, &err);
    if (!boundary)
        fail_msg("%s", err.text);
    check_closed(boundary, blocks);
    return boundary;
}

static void check_disks(const sfs_grain *disks, size_t count, double opacity, sfs_vec2 origin)
{
    sfs_error err;
    sfs_pattern *pattern = sfs_pattern_given(disks, count, opacity, &err);
    sfs_boundary *boundary = built(pattern, origin, SIDE, 2);
    sfs_box all = {origin.x, origin.y, origin.x + 2 * SIDE, origin.y + 2 * SIDE};
    for (int k = 0; k < 4; k++)
        assert_within(block_ink(boundary, k % 2, k / 2),
                      ink_by_slabs(disks, count, opacity, sfs_box_quarter(all, k)), 2e-9);
    sfs_boundary_free(boundary);
    sfs_pattern_free(pattern);
}

static void degenerate_disks_have_the_area_of_their_slabs(void **state)
{
    (void)state;
    for (uint64_t round = 0; round < rounds(3000); round++) {
        sfs_random random = sfs_random_stream(SFS_DOMAIN_TEST, round, 0, 0, 0);
        const sfs_vec2 corners[] = {{0, 0}, {M_SQRT2, -M_E}, {16000, 9000.5}};
        sfs_vec2 corner = corners[pick(&random, 3)];
        sfs_vec2 hub = step_from(corner, pick(&random, 5) * M_PI / 6, pick(&random, 3));
        double heading = pick(&random, 24) * M_PI / 12;
        sfs_grain disks[MOST] = {{step_from(hub, heading, 1), 1, 0}};
        size_t count = 2 + pick(&random, MOST - 1);
        for (size_t i = 1; i < count; i++)
            disks[i] = awkward_disk(&random, disks[pick(&random, i)], hub, heading, corner);
        check_disks(disks, count, round % 3 ? 1 : 0.4, sfs_sub(corner, (sfs_vec2){SIDE, SIDE}));
    }
}

/* Disks of radius r on a lattice of pitch 1: they touch at r = 1/2, and meet in fours at
 * r = sqrt(1/2). */
static void lattices_have_their_closed_form(void **state)
{
    (void)state;
    const double radii[] = {0.3, 0.5, 0.6, M_SQRT1_2, 1, 2.5};
    for (size_t k = 0; k < 2 * SFS_COUNT(radii); k++) {
        double r = radii[k / 2], cap = r > 0.5 ? r * r * acos(0.5 / r) - sqrt(r * r - 0.25) / 2 : 0;
        sfs_pattern *pattern = accepted_pattern((sfs_pattern_params){.density = 1,
                                                                     .law = SFS_CONSTANT,
                                                                     .radius = r,
                                                                     .layout = SFS_LAYOUT_JITTERED,
                                                                     .opacity = 1});
        sfs_boundary *boundary = built(pattern, (sfs_vec2){k % 2 ? 0.5 : 0, 0}, 16, 1);
        assert_within(block_ink(boundary, 0, 0) / 256, r < 1 ? M_PI * r * r - 4 * cap : 1, 1e-12);
        sfs_boundary_free(boundary);
        sfs_pattern_free(pattern);
    }
}

/* The darkness at a point of a block is the signed weight of what a ray from it crosses. */
static double darkness_by_winding(const sfs_boundary *boundary, int column, int row, sfs_vec2 point)
{
    sfs_curve ray = sfs_segment(point, (sfs_vec2){point.x + 100, point.y});
    double sum = 0, s[SFS_MAX_CROSSINGS];
    for (sfs_part part = SFS_INNER; part <= SFS_LEFT; part++) {
        sfs_piece_span span = sfs_boundary_pieces(boundary, column, row, part);
        for (const sfs_piece *piece = span.items; piece < span.items + span.count; piece++)
            for (size_t k = sfs_crossings(&piece->curve, &ray, s); k-- > 0;)
                sum += copysign(piece->weight, sfs_curve_tangent(&piece->curve, s[k]).y);
    }
    return sum;
}

static sfs_pattern *any_pattern(sfs_random *random)
{
    const double aspects[] = {1 + 1e-12, 1.01, 2, 20};
    sfs_pattern_params params = {.seed = sfs_random_bits(random), .radius_sd = 0.7};
    params.law = pick(random, 5);
    const double scales[] = {1, 1, 1, 10, 1000};
    params.radius = 0.7 + 2 * sfs_random_uniform(random);
    params.radius *= scales[pick(random, SFS_COUNT(scales))];
    params.shape = pick(random, 3);
    params.aspect = aspects[pick(random, 4)];
    params.sides = 3 + (int)pick(random, pick(random, 4) ? 4 : 30);
    params.density = sfs_density_for_coverage(&params, 0.1 + 0.85 * sfs_random_uniform(random));
    params.layout = pick(random, 2);
    params.jitter = pick(random, 3) / 2.0;
    params.opacity = pick(random, 2) ? 1 : 0.3;
    return accepted_pattern(params);
}

static void every_ink_winds_round_its_points(void **state)
{
    (void)state;
    for (uint64_t round = 0; round < rounds(120); round++) {
        sfs_random random = sfs_random_stream(SFS_DOMAIN_TEST, round, 1, 0, 0);
        sfs_pattern *pattern = any_pattern(&random);
        sfs_vec2 origin = {round % 2 ? -8 : 16000.3, -8};
        sfs_boundary *boundary = built(pattern, origin, 8, 2);
        for (int k = 0; k < 24; k++) {
            double x = 2 * sfs_random_uniform(&random), y = 2 * sfs_random_uniform(&random);
            sfs_vec2 point = {origin.x + 8 * x, origin.y + 8 * y};
            assert_within(darkness_by_winding(boundary, (int)x, (int)y, point),
                          darkness_at(pattern, point), 1e-12);
        }
        sfs_boundary_free(boundary);
        sfs_pattern_free(pattern);
    }
}

static double darkness_along(const sfs_pieces *pieces, const sfs_curve *curve, double s)
{
    sfs_vec2 point = sfs_curve_point(curve, s), way = sfs_curve_tangent(curve, s);
    sfs_vec2 across = {1e-6 * way.y, -1e-6 * way.x};
    sfs_curve probe = sfs_segment(sfs_sub(point, across), sfs_add(point, across));
    double sum = 0, at[SFS_MAX_CROSSINGS];
    for (const sfs_piece *piece = pieces->items; piece < pieces->items + pieces->count; piece++)
        if (sfs_crossings(&piece->curve, &probe, at))
            sum += copysign(piece->weight, sfs_dot(way, sfs_curve_tangent(&piece->curve, at[0])));
    return sum;
}

static void ink_along_a_curve_is_the_ink_at_its_points(void **state)
{
    (void)state;
    const sfs_curve curves[] = {
        sfs_segment((sfs_vec2){9, -7}, (sfs_vec2){-8, 3}), sfs_arc((sfs_vec2){1, 2}, 5, -2, 3.5),
        sfs_parabola((sfs_vec2){-9, 0}, (sfs_vec2){1, 4}, (sfs_vec2){8, 1})};
    for (uint64_t round = 0; round < rounds(90); round++) {
        sfs_random random = sfs_random_stream(SFS_DOMAIN_TEST, round, 2, 0, 0);
        sfs_pattern *pattern = any_pattern(&random);
        const sfs_curve *curve = &curves[round % 3];
        sfs_pieces pieces = {0};
        sfs_error err;
        assert_true(sfs_ink_along(pattern, curve, &pieces, &err));
        for (int k = 0; k < 20; k++) {
            double s = 2 * sfs_random_uniform(&random) - 1;
            assert_within(darkness_along(&pieces, curve, s),
                          darkness_at(pattern, sfs_curve_point(curve, s)), 1e-12);
        }
        free(pieces.items);
        sfs_pattern_free(pattern);
    }
}

static void kernels_give_the_same_pieces(void **state)
{
    (void)state;
    sfs_error err;
    sfs_pattern *pattern =
        accepted_pattern((sfs_pattern_params){.density = 5. / 9, .radius = 0.5, .opacity = 1});
    sfs_boundary *best = built(pattern, (sfs_vec2){M_SQRT2, M_E}, 16, 2);
    for (sfs_isa isa = SFS_PORTABLE; isa < sfs_isa_best(); isa++) {
        assert_true(sfs_isa_choose(sfs_isa_name(isa), &err));
        sfs_boundary *other = built(pattern, (sfs_vec2){M_SQRT2, M_E}, 16, 2);
        for (int k = 0; k < 4; k++) {
            sfs_piece_span a = sfs_boundary_pieces(best, k % 2, k / 2, SFS_INNER);
            sfs_piece_span b = sfs_boundary_pieces(other, k % 2, k / 2, SFS_INNER);
            assert_int_equal(a.count, b.count);
            for (size_t i = 0; i < a.count; i++) {
                sfs_vec2 gap = sfs_sub(sfs_curve_point(&a.items[i].curve, 1),
                                       sfs_curve_point(&b.items[i].curve, 1));
                assert_within(sfs_length(gap), 0, 1e-13);
            }
        }
        sfs_boundary_free(other);
    }
    assert_true(sfs_isa_choose(NULL, &err));
    sfs_boundary_free(best);
    sfs_pattern_free(pattern);
}

static void a_small_gap_is_bridged_and_a_lost_arc_is_refused(void **state)
{
    (void)state;
    sfs_box box = {0, 0, 16, 16};
    const double gaps[] = {1e-8, 1e-3};
    for (int k = 0; k < 2; k++) {
        /* The two gaps are equal and opposite. */
        sfs_piece halves[] = {{sfs_arc((sfs_vec2){8, 8}, 3, gaps[k], M_PI), 1},
                              {sfs_arc((sfs_vec2){8, 8}, 3, M_PI + gaps[k], 2 * M_PI), 1}};
        sfs_piece_span contour = {halves, 2};
        sfs_pieces bridges = {0};
        sfs_error err;
        assert_false(sfs_contour_is_closed(contour, box));
        assert_int_equal(sfs_contour_bridge(contour, box, 3, &bridges, &err), k == 0);
        if (k == 0)
            assert_within(leak_of((sfs_piece_span){bridges.items, bridges.count}),
                          -leak_of(contour), 1e-14);
        free(bridges.items);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(degenerate_disks_have_the_area_of_their_slabs),
        cmocka_unit_test(lattices_have_their_closed_form),
        cmocka_unit_test(every_ink_winds_round_its_points),
        cmocka_unit_test(ink_along_a_curve_is_the_ink_at_its_points),
        cmocka_unit_test(kernels_give_the_same_pieces),
        cmocka_unit_test(a_small_gap_is_bridged_and_a_lost_arc_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
