/* Grids, random grids and meshes keep the contract of field.h, on every kernel. */
#include "base/isa.h"
#include "base/random.h"
#include "field/grid.h"
#include "field/mesh.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

enum {
    CELLS = 6,
    LINES = 2 * CELLS + 1,
    NODES = LINES * LINES,
    STEPS = 2
};
#define CELL 8.0 /* px */

static sfs_error err;
static sfs_random dice;

static double between(double low, double high)
{
    return low + (high - low) * sfs_random_uniform(&dice);
}

static sfs_vec2 within(sfs_box box)
{
    return (sfs_vec2){between(box.x0, box.x1), between(box.y0, box.y1)};
}

static sfs_vec2 wobble(double size)
{
    return within(sfs_box_around((sfs_vec2){0}, size));
}

static void fill(sfs_batch *batch, sfs_box box, size_t count)
{
    for (batch->count = 0; batch->count < count; batch->count++) {
        sfs_vec2 p = within(box);
        batch->x[batch->count] = p.x;
        batch->y[batch->count] = p.y;
    }
}

static bool holds(sfs_range range, double value)
{
    return range.low <= value && value <= range.high;
}

static void check_survey(const sfs_field *f, double t, sfs_box box)
{
    sfs_survey s;
    sfs_batch b;
    f->ops->survey(f, t, box, &s);
    fill(&b, box, 24);
    f->ops->eval(f, t, NULL, &b);
    sfs_patch first = {0}, patch = {0};
    f->ops->locate(f, t, sfs_box_centre(box), &first);
    for (size_t i = 0; i < b.count; i++) {
        bool material = f->ops->locate(f, t, (sfs_vec2){b.x[i], b.y[i]}, &patch);
        assert_true(material == !isnan(b.u[i]));
        assert_true(material ? !s.empty : s.empty || s.edges);
        if (!material)
            continue;
        assert_true(s.seams || s.edges || patch.id[0] == first.id[0]);
        assert_true(sfs_box_holds(s.image, (sfs_vec2){b.x[i] + b.u[i], b.y[i] + b.v[i]}));
        sfs_box source,
            window = sfs_box_around((sfs_vec2){b.x[i] + b.u[i], b.y[i] + b.v[i]}, box.x1 - box.x0);
        assert_true(i > 0 || !f->ops->reach ||
                    (f->ops->reach(f, t, window, &source, &err) &&
                     sfs_box_holds(source, (sfs_vec2){b.x[i], b.y[i]})));
        assert_true(holds(s.ux, b.ux[i]) && holds(s.uy, b.uy[i]));
        assert_true(holds(s.vx, b.vx[i]) && holds(s.vy, b.vy[i]));
    }
    if (box.x1 - box.x0 < 0.002 && !s.empty && !s.seams)
        assert_true(s.ux.high - s.ux.low < 0.01 && s.image.x1 - s.image.x0 < 0.02);
}

/* The gates are open at a point of the patch, and the gradient is that of the patch's map. */
static void check_patch(const sfs_field *f, double t, sfs_vec2 p)
{
    const double h = 1e-5;
    sfs_run run = {.end = 4};
    if (!f->ops->locate(f, t, p, &run.patch))
        return;
    sfs_batch b = {.x = {p.x, p.x + h, p.x - h, p.x}, .y = {p.y, p.y, p.y, p.y + h}, .count = 4};
    f->ops->eval(f, t, &run, &b);
    assert_true(fabs((b.u[1] - b.u[2]) / (2 * h) - b.ux[0]) < 1e-7);
    assert_true(fabs((b.v[1] - b.v[2]) / (2 * h) - b.vx[0]) < 1e-7);
    assert_true(fabs((b.u[3] - b.u[0]) / h - (b.uy[0] + b.uy[3]) / 2) < 1e-7);
    assert_true(fabs((b.v[3] - b.v[0]) / h - (b.vy[0] + b.vy[3]) / 2) < 1e-7);

    sfs_gates gates;
    fill(&b, sfs_box_around(p, 2), SFS_GATE_POINTS);
    f->ops->gates(f, t, &run.patch, &b, &gates);
    for (size_t i = 0; i < b.count; i++) {
        bool open = true;
        for (size_t k = 0; k < gates.count; k++)
            open = open && gates.value[k][i] >= 0;
        sfs_patch patch;
        assert_true(open == (f->ops->locate(f, t, (sfs_vec2){b.x[i], b.y[i]}, &patch) &&
                             patch.id[0] == run.patch.id[0]));
    }
}

static void check_kernels_and_solve(const sfs_field *f, double t, sfs_box region)
{
    static sfs_batch best, b;
    fill(&best, region, SFS_BATCH - 3);
    f->ops->eval(f, t, NULL, &best);
    for (sfs_isa isa = SFS_PORTABLE; isa <= sfs_isa_best(); isa++) {
        assert_true(sfs_isa_choose(sfs_isa_name(isa), &err));
        b = best;
        f->ops->eval(f, t, NULL, &b);
        for (size_t i = 0; i < b.count; i++)
            assert_true(isnan(best.u[i])
                            ? isnan(b.u[i])
                            : fabs(b.u[i] - best.u[i]) + fabs(b.vy[i] - best.vy[i]) < 1e-12);
        if (!f->ops->solve)
            continue;
        for (size_t i = 0; i < b.count; i++) {
            b.x[i] += b.u[i];
            b.y[i] += b.v[i];
        }
        f->ops->solve(f, t, &b);
        for (size_t i = 0; i < b.count; i++)
            assert_true(isnan(best.u[i]) ? isnan(b.x[i])
                                         : hypot(b.x[i] - best.x[i], b.y[i] - best.y[i]) < 1e-10);
    }
}

static void check_contract(sfs_field *f, double side)
{
    assert_non_null(f);
    sfs_box region = sfs_box_grow((sfs_box){0, 0, side, side}, 5);
    static const double times[] = {1, 0.5, 0.8, 0.2, 1.05, -0.05};
    for (size_t k = 0; k < SFS_COUNT(times); k++) {
        for (int i = 0; i < 400; i++) {
            sfs_vec2 p = within(region);
            double size = exp2(between(-13, 7));
            check_survey(f, times[k], (sfs_box){p.x, p.y, p.x + size, p.y + size * between(0, 2)});
            check_patch(f, times[k], p);
        }
        check_kernels_and_solve(f, times[k], region);
    }
    sfs_survey all;
    f->ops->survey(f, 1, SFS_WHOLE_PLANE, &all);
    assert_true(!all.empty && all.seams && isfinite(all.ux.low) && all.image.x0 < all.image.x1);
    sfs_field_release(f);
}

static void grids_keep_the_contract(void **state)
{
    (void)state;
    static sfs_vec2 values[STEPS * 70 * 60];
    for (size_t i = 0; i < SFS_COUNT(values); i++)
        values[i] = wobble(0.1);
    size_t bytes;
    for (int cubic = 0; cubic < 2; cubic++) {
        sfs_grid grid = {70, 60, STEPS, {1, -2}, {1.5, 2}, values, cubic};
        check_contract(sfs_grid_field(&grid, &bytes, &err), 120);
        sfs_random_grid random = {3, 4, 0.5, 5, cubic, {0, 0, 20, 20}};
        check_contract(sfs_random_field(&random, &bytes, &err), 60);
    }
}

static sfs_vec2 value_at(const sfs_field *f, double x, double y)
{
    sfs_batch b = {.x = {x}, .y = {y}, .count = 1};
    f->ops->eval(f, 1, NULL, &b);
    return (sfs_vec2){b.u[0], b.v[0]};
}

/* With n nodes a line, the spline holds a polynomial of degree n - 1, up to a cubic. */
static void splines_reproduce_polynomials(void **state)
{
    (void)state;
    for (size_t n = 2; n <= 7; n++) {
        double degree = n < 4 ? (double)n - 1 : 3;
        sfs_vec2 values[49];
        for (size_t j = 0; j < n; j++)
            for (size_t i = 0; i < n; i++)
                values[j * n + i] =
                    (sfs_vec2){pow((double)(i * j), degree), pow((double)j, degree)};
        size_t bytes;
        sfs_field *f =
            sfs_grid_field(&(sfs_grid){n, n, 1, {0, 0}, {1, 1}, values, true}, &bytes, &err);
        for (int i = 0; i < 50; i++) {
            sfs_vec2 p = within((sfs_box){0, 0, (double)n - 1, (double)n - 1});
            sfs_vec2 exact = {pow(p.x * p.y, degree), pow(p.y, degree)};
            assert_true(sfs_length(sfs_sub(value_at(f, p.x, p.y), exact)) < 1e-9);
        }
        sfs_field_release(f);
    }
}

/* Released images depend on these values: they must never change. */
static void random_values_are_pinned(void **state)
{
    (void)state;
    static const double pinned[][4] = {{0, 0, -0.32886020028122265, 0.28528328322113583},
                                       {64, 32, -0.6196660301331669, -0.45881370942657784},
                                       {5, 11, -0.4799302299876498, 0.5546336011805933},
                                       {290, 77, -0.3259944052855674, 0.04094246738378749}};
    for (int kept = 0; kept < 2; kept++) {
        size_t bytes;
        sfs_random_grid grid = {1, 1, 1, 32, true, kept ? (sfs_box){0, 0, 99, 99} : SFS_EMPTY_BOX};
        sfs_field *f = sfs_random_field(&grid, &bytes, &err);
        for (size_t i = 0; i < SFS_COUNT(pinned); i++) {
            sfs_vec2 value = value_at(f, pinned[i][0], pinned[i][1]);
            assert_true(hypot(value.x - pinned[i][2], value.y - pinned[i][3]) < 1e-14);
        }
        sfs_field_release(f);
    }
}

static void add_cell(sfs_elements *elements, uint32_t kind, uint32_t a)
{
    const uint32_t row = LINES, b = a + 2, c = b + 2 * row, d = a + 2 * row, centre = a + 1 + row;
    sfs_element quad = {kind, {a, b, c, d, a + 1, b + row, d + 1, a + row, centre}};
    sfs_element lower = {kind, {a, b, c, a + 1, b + row, centre}};
    sfs_element upper = {kind, {a, d, c, a + row, d + 1, centre}}; /* wound the other way */
    if (kind == 3 || kind == 6)
        assert_true(sfs_push(elements, lower, &err) && sfs_push(elements, upper, &err));
    else
        assert_true(sfs_push(elements, quad, &err));
}

/* A square plate with one cell left out. The caller frees the elements. */
static sfs_mesh plate(uint32_t kind, double distortion)
{
    static sfs_vec2 positions[NODES], displacements[STEPS * NODES];
    for (int n = 0; n < NODES; n++) {
        int column = n % LINES, row = n / LINES;
        sfs_vec2 p = {column * CELL / 2, row * CELL / 2};
        positions[n] = sfs_add(p, wobble(kind > 4 ? distortion / 4 : distortion));
        displacements[n] = wobble(0.1);
        displacements[NODES + n] = sfs_add(wobble(0.1), (sfs_vec2){-0.2 * p.y, 0.2 * p.x});
    }
    sfs_mesh mesh = {NODES, STEPS, positions, displacements, {0}};
    for (uint32_t cell = 0; cell < CELLS * CELLS; cell++)
        if (cell != 2 * CELLS + 3)
            add_cell(&mesh.elements, kind, cell / CELLS * 2 * LINES + cell % CELLS * 2);
    return mesh;
}

static const uint32_t kinds[] = {3, 4, 6, 8, 9};

static sfs_field *field_of(sfs_mesh mesh, sfs_mesh_fault *fault)
{
    size_t bytes;
    sfs_field *f = sfs_mesh_field(&mesh, &bytes, fault, &err);
    free(mesh.elements.items);
    return f;
}

static void meshes_keep_the_contract(void **state)
{
    (void)state;
    sfs_mesh_fault fault;
    for (size_t k = 0; k < SFS_COUNT(kinds); k++)
        check_contract(field_of(plate(kinds[k], 1.6), &fault), CELLS * CELL);
}

static void no_point_is_lost_on_a_side(void **state)
{
    (void)state;
    for (size_t k = 0; k < SFS_COUNT(kinds); k++) {
        sfs_mesh mesh = plate(kinds[k], 1.6);
        size_t bytes;
        sfs_mesh_fault fault;
        sfs_field *f = sfs_mesh_field(&mesh, &bytes, &fault, &err);
        uint32_t corners = kinds[k] == 3 || kinds[k] == 6 ? 3 : 4;
        for (size_t i = 0; i < 40 * mesh.elements.count; i++) {
            const uint32_t *n = mesh.elements.items[i / 40].nodes + i % corners;
            sfs_vec2 from = mesh.positions[*n];
            sfs_vec2 to = mesh.positions[i % corners == corners - 1 ? *(n + 1 - corners) : n[1]];
            sfs_curve side = kinds[k] > 4 ? sfs_parabola(from, mesh.positions[n[corners]], to)
                                          : sfs_segment(from, to);
            sfs_patch patch;
            assert_true(f->ops->locate(
                f, 1, sfs_curve_point(&side, i % 40 < 4 ? -1 : between(-1, 1)), &patch));
        }
        sfs_field_release(f);
        free(mesh.elements.items);
    }
}

static void edges_enclose_the_material(void **state)
{
    (void)state;
    for (size_t k = 0; k < SFS_COUNT(kinds); k++) {
        sfs_mesh_fault fault;
        sfs_field *f = field_of(plate(kinds[k], 0), &fault);
        sfs_curves edges = {0};
        assert_true(f->ops->edges(f, SFS_WHOLE_PLANE, &edges, &err));
        assert_int_equal(edges.count, 4 * CELLS + 4);
        double area = 0;
        for (size_t i = 0; i < edges.count; i++)
            area += sfs_cross(edges.items[i].mid, edges.items[i].tangent);
        assert_true(fabs(area - (CELLS * CELLS - 1) * CELL * CELL) < 1e-9);
        sfs_survey in_hole, beside_hole;
        f->ops->survey(f, 1, (sfs_box){24.01, 16.01, 31.99, 23.99}, &in_hole);
        f->ops->survey(f, 1, (sfs_box){1, 1, 23.99, 47}, &beside_hole);
        assert_true(in_hole.empty && !beside_hole.empty && !beside_hole.edges);
        free(edges.items);
        sfs_field_release(f);
    }
}

static void a_node_moved_across_an_element_is_refused(void **state)
{
    (void)state;
    for (size_t k = 0; k < SFS_COUNT(kinds); k++) {
        sfs_mesh mesh = plate(kinds[k], 0);
        mesh.positions[2 * LINES + 2].x += 1.3 * CELL;
        sfs_mesh_fault fault;
        assert_null(field_of(mesh, &fault));
        assert_true(err.code == EINVAL && fault.element != SFS_MESH_NONE);
    }
}

int main(void)
{
    dice = sfs_random_stream(SFS_DOMAIN_TEST, 1, 0, 0, 0);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(grids_keep_the_contract),
        cmocka_unit_test(splines_reproduce_polynomials),
        cmocka_unit_test(random_values_are_pinned),
        cmocka_unit_test(meshes_keep_the_contract),
        cmocka_unit_test(no_point_is_lost_on_a_side),
        cmocka_unit_test(edges_enclose_the_material),
        cmocka_unit_test(a_node_moved_across_an_element_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
