/* Inverses, compositions, cameras, and what is refused. */
#include "field_laws.h"

#include "field/camera.h"
#include "field/cut.h"
#include "field/range.h"
#include "field/reach.h"

#include <string.h>

#define R2 "((x - cx)^2 + (y - cy)^2)"
#define TURN_U(angle) "(cos(" angle ") - 1)*(x - cx) - sin(" angle ")*(y - cy)"
#define TURN_V(angle) "sin(" angle ")*(x - cx) + (cos(" angle ") - 1)*(y - cy)"
#define TURN(angle) TURN_U(angle), TURN_V(angle)

static const sfs_box window = {-6, -6, 205, 105};
static sfs_batch batch;
static sfs_error err;

static const char *const sound[][2] = {
    {"3000*t", "-0.25"},
    {TURN("pi*t")},
    {TURN("4*t")},
    {TURN("2*t*exp(-" R2 "/2000)")},
    {TURN_U("3*t") " + t*sin(y/5)", TURN_V("3*t") " + t*sin(x/7)"},
    {"0.98*t*8*sin(x/8)", "0"},
    {"300*t + 0.9*t*8*sin(x/8)", "40*t + 30*t*sin(x/8)"},
    {"-0.95*x", "9*y"},
    {"60*sin(y/4)", "0.2*sin(x/4)"},
    {"0", "0.5*sin(100*y/(100 + 3*x))"},
    {"0.9*abs(x - cx)", "0.3*min(x, y) - 0.5*clamp(y - cy, -9, 9)"},
    {"0.2*hypot(x - cx, y - cy)", "0"},
    {"-4e-6*" R2 "*(x - cx)", "-4e-6*" R2 "*(y - cy)"},
    {"sqrt(x + 30)", "5/(y + 40)"},
    {"0.1*max(0, x - 50)^1.5/10", "0"},
    {"if(t > 0.5, 2, 1)*tanh((y - cy)/0.05)", "0"},
    /* It folds, but beyond the image. */
    {"-30*exp(-((x - 260)/8)^2)", "0"},
};

static void sound_maps_pass_and_invert(void **state)
{
    (void)state;
    for (size_t i = 0; i < SFS_COUNT(sound); i++) {
        sfs_field *field = formula_of(sound[i][0], sound[i][1], "x*y/100");
        sfs_field *inverse = sfs_field_inverse(field, &err),
                  *again = sfs_field_inverse(inverse, &err);
        assert_ptr_equal(again, field);
        if (!sfs_field_check(field, 1, window, &err) || !sfs_field_check(inverse, 1, window, &err))
            fail_msg("%s: %s", sound[i][0], err.text);
        assert_lawful(field, 1, window, sound[i][0]);
        assert_lawful(inverse, 1, window, sound[i][0]);
        sfs_field_release(again);
        sfs_field_release(inverse);
        sfs_field_release(field);
    }
}

static void assert_refused(const sfs_field *field, const char *why, const char *name)
{
    if (sfs_field_check(field, 1, window, &err))
        fail_msg("%s was let pass", name);
    assert_int_equal(err.code, EINVAL);
    if (!strstr(err.text, why))
        fail_msg("%s: %s", name, err.text);
}

static void faults_are_found_in_both_conventions(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"9*sin(2*pi*x/50)", "0", "the map folds near x="},
        {"8*sin(x/8)", "0", "the map folds near x="},
        {"-2*(x - cx)", "0", "the map folds"},
        {"-x", "0", "the map folds"},
        {"-1e-4*tanh((x - 77.123)/1e-5)", "0", "the map folds near x=77.1,"},
        {"1e-3*exp(-((x - 31.7)^2 + (y - 62.9)^2)/1e-7)", "0", "folds near x=31.7, y=62.9"},
        {"-1.01*clamp(x - 40, 0, 0.001)", "0", "the map folds near x=40,"},
        {"sqrt(x - 50)", "0", "not finite near"},
        {"sqrt(-1)", "0", "not finite near"},
        {"log(abs(y - 20.5))", "0", "not finite near"},
        {"atan(y/(x - 33.3))/100", "0", " near x=33.3"},
        {"0", "1e-3*sqrt(hypot(x - 50.2, y - 50.7) - 0.001)", "not finite near x=50.2, y=50.7"},
    };
    for (size_t i = 0; i < SFS_COUNT(cases); i++) {
        sfs_field *field = formula_of(cases[i][0], cases[i][1], NULL);
        sfs_field *inverse = sfs_field_inverse(field, &err);
        assert_refused(field, cases[i][2], cases[i][0]);
        assert_refused(inverse, cases[i][2], cases[i][0]);
        sfs_field_release(inverse);
        sfs_field_release(field);
    }
}

static void overlap_without_a_fold_in_sight_is_found(void **state)
{
    (void)state;
    /* Material from the right is pushed over the whole image, with both creases outside it. */
    sfs_field *flap = formula_of("-260*clamp(x - 230, 0, 1)", "0", NULL);
    assert_refused(flap, "near", "a flap");
    /* A strip is bent into more than a ring. */
    sfs_field *ring =
        formula_of("cx + (300 - y)*sin(x/30) - x", "cy - (300 - y)*cos(x/30) - y", NULL);
    sfs_field *unrolled = sfs_field_inverse(ring, &err);
    assert_refused(unrolled, "near", "a ring");

    sfs_curve sides[] = {sfs_segment((sfs_vec2){0, 0}, (sfs_vec2){190, 0}),
                         sfs_segment((sfs_vec2){190, 0}, (sfs_vec2){190, 50}),
                         sfs_segment((sfs_vec2){190, 50}, (sfs_vec2){0, 50}),
                         sfs_segment((sfs_vec2){0, 50}, (sfs_vec2){0, 0})};
    sfs_box all = {-400, -400, 600, 600};
    assert_false(sfs_check_outline(ring, 1, &(sfs_curves){sides, 4, 4}, all, &err));
    assert_non_null(strstr(err.text, "overlaps itself"));
    assert_true(sfs_check_outline(ring, 0, &(sfs_curves){sides, 4, 4}, all, &err));
    sfs_field_release(unrolled);
    sfs_field_release(ring);
    sfs_field_release(flap);
}

static void a_jump_may_be_sampled(void **state)
{
    (void)state;
    sfs_field *field = formula_of("if(x > 50, 3 + sqrt(x - 50), 0)", "0", NULL);
    sfs_field *inverse = sfs_field_inverse(field, &err);
    assert_true(inverse->jumps && sfs_field_check(inverse, 1, window, &err));
    assert_within(sfs_field_probe(inverse, 1, (sfs_vec2){49, 0}, &batch).x, 49, 0);
    assert_true(isnan(sfs_field_probe(inverse, 1, (sfs_vec2){52, 0}, &batch).x));
    assert_within(sfs_field_probe(inverse, 1, (sfs_vec2){59, 0}, &batch).x, 54, 1e-12);
    sfs_field_release(inverse);
    sfs_field_release(field);

    field = formula_of("if(x > 50, sqrt(x - 51), 0)", "0", NULL);
    inverse = sfs_field_inverse(field, &err);
    assert_refused(inverse, "not finite near x=5", "a gap in the formula");
    sfs_field_release(inverse);
    sfs_field_release(field);
}

static void the_reach_is_little_more_than_needed(void **state)
{
    (void)state;
    sfs_field *field = formula_of("20 + 0.5*sin(x/8)", "0.5*cos(y/3)", NULL);
    sfs_box material;
    assert_true(sfs_field_reach(field, 1, (sfs_box){0, 0, 100, 100}, &material, &err));
    assert_true(sfs_box_within(material, (sfs_box){-23, -3, 83, 103}));
    sfs_field_release(field);
}

static sfs_field *composed(sfs_field *first, sfs_field *second)
{
    sfs_field *field = sfs_field_compose((sfs_field *[]){first, second}, 2, &err);
    sfs_field_release(first);
    sfs_field_release(second);
    return field;
}

static void steps_apply_in_order(void **state)
{
    (void)state;
    sfs_field *field = composed(composed(formula_of("0.1*abs(x - 60)", "0", "x/50"),
                                         formula_of("0", "0.2*abs(x - y)", "y/20")),
                                formula_of(TURN("pi/2"), NULL));
    assert_int_equal(field->slots, 2);
    /* (100, 30) goes to (104, 30), then to (104, 44.8), then round (99.5, 49.5). */
    sfs_vec2 image = sfs_field_probe(field, 1, (sfs_vec2){100, 30}, &batch);
    assert_within(image.x, 104.2, 1e-12);
    assert_within(image.y, 54, 1e-12);
    assert_within(batch.w[0], 3.5, 1e-12);
    assert_true(sfs_field_check(field, 1, window, &err));
    sfs_field *inverse = sfs_field_inverse(field, &err);
    assert_lawful(field, 1, window, "a composition");
    assert_lawful(inverse, 1, window, "its inverse");
    sfs_field_release(inverse);

    field = composed(field, formula_of("9*sin(x/8)", "0", NULL));
    assert_refused(field, "folds", "a last step that folds");
    assert_null(composed(field, sfs_slip_field(&(sfs_cut){.sliding = 1}, &err)));
    assert_non_null(strstr(err.text, "only the first step"));
}

static sfs_field *seen_by(const sfs_rig *rig, sfs_field *surface)
{
    sfs_field *camera;
    if (!sfs_rig_camera(rig, 1, &camera, &err))
        fail_msg("%s", err.text);
    return composed(surface, camera);
}

static void cameras_are_lawful(void **state)
{
    (void)state;
    const sfs_rig rigs[] = {
        {200, 100, 300, {-0.2, 0.05, 0.01, -0.02, 0.01}, .stereo_angle = 40, .distance = 350},
        {200, 100, 300, .homography = {0.9, 0.2, 5, -0.1, 1.1, -3, 1e-3, -2e-3}},
    };
    for (size_t i = 0; i < SFS_COUNT(rigs); i++) {
        sfs_field *surfaces[] = {
            formula_of("0.1*abs(x - cx)", "sin(x/9)", "-20*exp(-" R2 "/2000)"),
            composed(sfs_crack_field(&(sfs_cut){{90, 40}, 0.3, 2, 1}, 100, 0.3, &err),
                     formula_of("0", "0", "0.1*y + sin(x/20)"))};
        for (size_t k = 0; k < SFS_COUNT(surfaces); k++) {
            sfs_field *field = seen_by(&rigs[i], surfaces[k]);
            if (!sfs_field_check(field, 1, window, &err))
                fail_msg("%s", err.text);
            assert_lawful(field, 1, window, "a view");
            sfs_field_release(field);
        }
    }
}

static void impossible_views_are_refused(void **state)
{
    (void)state;
    sfs_rig rig = {200, 100, 300, .stereo_angle = 60, .distance = 300};
    sfs_field *field = seen_by(&rig, formula_of("0", "0", "-30*exp(-" R2 "/100)"));
    assert_refused(field, "the surface hides itself", "a steep bulge");
    sfs_field_release(field);

    const struct {
        sfs_rig rig;
        const char *why;
    } cases[] = {
        {{200, 100, 50, .stereo_angle = 120, .distance = 50}, "horizon"},
        {{200, 100, 100, {.k1 = -0.5}, .homography = {1, 0, 0, 0, 1}},
         "the lens distorts too much"},
        {{200, 100, 100, .homography = {-1, 0, 0, 0, 1}}, "mirrors"},
        {{200, 100, 100, .homography = {1, 0, 0, 0, 1, 0, 0.01}}, "horizon"},
    };
    for (size_t i = 0; i < SFS_COUNT(cases); i++) {
        assert_false(sfs_rig_camera(&cases[i].rig, 0, &field, &err));
        assert_non_null(strstr(err.text, cases[i].why));
    }
    assert_true(
        sfs_rig_camera(&(sfs_rig){200, 100, 1, .homography = {1, 0, 0, 0, 1}}, 0, &field, &err));
    assert_null(field);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sound_maps_pass_and_invert),
        cmocka_unit_test(faults_are_found_in_both_conventions),
        cmocka_unit_test(overlap_without_a_fold_in_sight_is_found),
        cmocka_unit_test(a_jump_may_be_sampled),
        cmocka_unit_test(the_reach_is_little_more_than_needed),
        cmocka_unit_test(steps_apply_in_order),
        cmocka_unit_test(cameras_are_lawful),
        cmocka_unit_test(impossible_views_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
