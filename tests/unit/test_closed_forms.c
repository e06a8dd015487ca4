/* The built-in deformations, by name. The elastic ones are held to the equations that they solve.
 */
#include "field_laws.h"

#include "base/isa.h"
#include "field/reach.h"
#include "spec/spec.h"

#include <stdlib.h>
#include <string.h>

#define POISSON 0.3

static const sfs_box image = {0, 0, 299, 199};
static const sfs_vec2 centre = {149.5, 99.5};
static sfs_batch batch;
static sfs_error err;

/* NULL if it is refused. */
static sfs_field *resolve(const char *name)
{
    sfs_config *config = sfs_config_load(NULL, &err);
    const sfs_set *set = sfs_set_resolve(config, "size=300x200", &err);
    const sfs_deformation *deformation = sfs_deformation_resolve(set, name, &err);
    sfs_field *map = deformation ? sfs_field_retain(deformation->map) : NULL;
    sfs_deformation_release(deformation);
    sfs_set_release(set);
    sfs_config_release(config);
    return map;
}

static sfs_field *named(const char *name)
{
    sfs_field *field = resolve(name);
    if (!field) {
        fail_msg("%s", err.text);
        abort(); /* fail_msg does not return, but is not declared so */
    }
    return field;
}

static void assert_kernels_agree(const sfs_field *field)
{
    static sfs_batch other;
    draw_points(image, SFS_BATCH, &batch);
    other = batch;
    field->ops->eval(field, 0.8, NULL, &batch);
    for (sfs_isa isa = SFS_PORTABLE; isa <= sfs_isa_best(); isa++) {
        assert_true(sfs_isa_choose(sfs_isa_name(isa), &err));
        field->ops->eval(field, 0.8, NULL, &other);
        for (size_t i = 0; i < batch.count; i++)
            assert_false(fabs(other.u[i] - batch.u[i]) > 1e-13 ||
                         fabs(other.v[i] - batch.v[i]) > 1e-13);
    }
}

static void all_are_lawful(void **state)
{
    (void)state;
    static const char *const names[] = {"static",
                                        "translate,dx=-700.3,dy=2,dz=4",
                                        "rotate",
                                        "rotate,angle=180",
                                        "rotate,angle=-725",
                                        "affine,ux=0.3,uy=-2,vx=0.4,vy=-0.5",
                                        "sine",
                                        "sine,amplitude=7.5",
                                        "star",
                                        "star,amplitude=1.1",
                                        "star-strain,strain=0.6",
                                        "punch",
                                        "punch,amplitude=75",
                                        "shear-band",
                                        "shear-band,amplitude=60,thickness=2,angle=100",
                                        "shear-band,thickness=0.1,convention=inverse",
                                        "bulge",
                                        "bend,strain=0.2",
                                        "hole",
                                        "hole,strain=0.2,angle=30",
                                        "crack",
                                        "crack,opening=5,sliding=-4,angle=200",
                                        "crack,opening=0,sliding=3",
                                        "slip",
                                        "slip,opening=30,sliding=-70,angle=77",
                                        "paper-fig3-sine",
                                        "paper-fig3-strain",
                                        "paper-fig3-punch",
                                        "paper-binning"};
    for (size_t i = 0; i < SFS_COUNT(names); i++) {
        sfs_field *field = named(names[i]);
        if (!field)
            fail_msg("%s", err.text);
        assert_lawful(field, 1, image, names[i]);
        assert_lawful(field, 0.4, sfs_box_around(centre, 1), names[i]);
        if (!strstr(names[i], "paper") && !strstr(names[i], "inverse"))
            assert_kernels_agree(field);
        sfs_field_probe(field, 0, (sfs_vec2){20, 30}, &batch);
        assert_true(batch.u[0] == 0 && batch.v[0] == 0);
        sfs_field_release(field);
    }
}

typedef struct stress {
    double xx, yy, xy;
} stress;

/* Hooke's law in plane stress, over Young's modulus. */
static stress stress_at(const sfs_field *field, sfs_vec2 p)
{
    sfs_field_probe(field, 1, p, &batch);
    return (stress){(batch.ux[0] + POISSON * batch.vy[0]) / (1 - POISSON * POISSON),
                    (batch.vy[0] + POISSON * batch.ux[0]) / (1 - POISSON * POISSON),
                    (batch.uy[0] + batch.vx[0]) / (2 * (1 + POISSON))};
}

static double traction(stress s, double normal)
{
    return hypot(s.xx * cos(normal) + s.xy * sin(normal), s.xy * cos(normal) + s.yy * sin(normal));
}

static sfs_vec2 polar(double radius, double angle)
{
    return (sfs_vec2){centre.x + radius * cos(angle), centre.y + radius * sin(angle)};
}

static void elastic_fields_are_in_equilibrium(void **state)
{
    (void)state;
    static const char *const names[] = {"bend", "hole,angle=20", "crack,sliding=3,angle=40"};
    const double h = 1e-3;
    for (size_t i = 0; i < SFS_COUNT(names); i++) {
        sfs_field *field = named(names[i]);
        for (int k = 0; k < 50; k++) {
            sfs_vec2 p = polar(draw_between(26, 90), draw_between(-2.4, 3.8));
            stress left = stress_at(field, (sfs_vec2){p.x - h, p.y});
            stress right = stress_at(field, (sfs_vec2){p.x + h, p.y});
            stress up = stress_at(field, (sfs_vec2){p.x, p.y - h});
            stress down = stress_at(field, (sfs_vec2){p.x, p.y + h});
            assert_within((right.xx - left.xx + down.xy - up.xy) / (2 * h), 0, 1e-10);
            assert_within((right.xy - left.xy + down.yy - up.yy) / (2 * h), 0, 1e-10);
        }
        sfs_field_release(field);
    }
}

static void the_hole_is_free_and_triples_the_stress(void **state)
{
    (void)state;
    sfs_field *field = named("hole,strain=0.02,radius=30,angle=90");
    for (int k = 0; k < 20; k++)
        assert_within(traction(stress_at(field, polar(30 + 1e-12, k)), k), 0, 1e-13);
    assert_within(stress_at(field, polar(30 + 1e-12, 0)).yy, 0.06, 1e-13);
    assert_within(stress_at(field, polar(1e6, 1)).yy, 0.02, 1e-9);
    assert_within(stress_at(field, polar(1e6, 1)).xx, 0, 1e-9);
    assert_true(isnan(sfs_field_probe(field, 0, polar(29.9, 1), &batch).x));
    sfs_field_release(field);
}

static void the_beam_carries_only_its_moment(void **state)
{
    (void)state;
    sfs_field *field = named("bend,strain=0.02");
    stress s = stress_at(field, (sfs_vec2){17, 199.5});
    assert_within(s.xx, 0.02, 1e-15);
    assert_within(traction(s, M_PI_2), 0, 1e-15);
    sfs_field_release(field);
}

static void lips_are_free_and_part_as_asked(void **state)
{
    (void)state;
    static const char *const names[] = {"crack,opening=3,sliding=-1,length=64,angle=30",
                                        "slip,opening=3,sliding=-1,angle=30"};
    const double angle = M_PI / 6, beside = M_PI - 1e-13;
    for (size_t i = 0; i < SFS_COUNT(names); i++) {
        sfs_field *field = named(names[i]);
        sfs_vec2 far = sfs_field_probe(field, 1, polar(64, angle + beside), &batch);
        sfs_vec2 gap = sfs_sub(far, sfs_field_probe(field, 1, polar(64, angle - beside), &batch));
        assert_within(sfs_dot(gap, (sfs_vec2){cos(angle), sin(angle)}), -1, 1e-10);
        assert_within(sfs_cross((sfs_vec2){cos(angle), sin(angle)}, gap), 3, 1e-10);
        for (int side = -1; side <= 1; side += 2)
            assert_within(
                traction(stress_at(field, polar(9, angle + side * beside)), angle + M_PI_2), 0,
                1e-13);
        sfs_field *inverse = sfs_field_inverse(field, &err);
        sfs_vec2 between = sfs_sub(far, sfs_scale(gap, 0.5));
        assert_true(isnan(sfs_field_probe(inverse, 1, between, &batch).x));
        sfs_field_release(inverse);
        sfs_field_release(field);
    }
}

static void the_fold_at_the_tip_is_as_stated(void **state)
{
    (void)state;
    sfs_field *field = named("crack,opening=2,sliding=2");
    sfs_box around = sfs_box_grow(field->flaw, (field->flaw.x1 - field->flaw.x0) / 4);
    double folded = 0;
    for (int round = 0; round < 1000; round++) {
        draw_points(around, SFS_BATCH, &batch);
        field->ops->eval(field, 1, NULL, &batch);
        for (size_t i = 0; i < batch.count; i++) {
            double det = (1 + batch.ux[i]) * (1 + batch.vy[i]) - batch.uy[i] * batch.vx[i];
            assert_true(det > 0 || sfs_box_holds(field->flaw, (sfs_vec2){batch.x[i], batch.y[i]}));
            folded += sfs_max(-det, 0) * pow(around.x1 - around.x0, 2) / (1000 * SFS_BATCH);
        }
    }
    assert_true(folded < field->doubled && field->doubled < 2 * folded);
    sfs_field_release(field);
}

static void impossible_ones_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"crack,opening=-1", "interpenetrate"},
        {"slip,opening=-0.1", "interpenetrate"},
        {"crack,sliding=40", "interpenetrate"},
        {"hole,strain=-0.34", "folds"},
        {"sine,amplitude=9", "lower amplitude"},
        {"star,amplitude=2", "folds"},
        {"affine,ux=-1.5", "folds"},
        {"punch,amplitude=-37", "folds"},
    };
    for (size_t i = 0; i < SFS_COUNT(cases); i++) {
        assert_null(resolve(cases[i][0]));
        if (!strstr(err.text, cases[i][1]))
            fail_msg("%s", err.text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_are_lawful),
        cmocka_unit_test(elastic_fields_are_in_equilibrium),
        cmocka_unit_test(the_hole_is_free_and_triples_the_stress),
        cmocka_unit_test(the_beam_carries_only_its_moment),
        cmocka_unit_test(lips_are_free_and_part_as_asked),
        cmocka_unit_test(the_fold_at_the_tip_is_as_stated),
        cmocka_unit_test(impossible_ones_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
