#include "field_laws.h"

#include "base/buffer.h"
#include "base/isa.h"
#include "field/formula.h"
#include "field/functions.h"
#include "field/reach.h"

#include <string.h>

static sfs_batch batch;

static double value_of(const char *u, double x, double y, double t)
{
    sfs_field *field = formula_of(u, NULL, NULL);
    sfs_field_probe(field, t, (sfs_vec2){x, y}, &batch);
    sfs_field_release(field);
    return batch.u[0];
}

static void assert_language(void)
{
    const double x = 0.7, y = -2.5, t = 0.25;
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"1 + 2*x - y/4 - t", 1 + 2 * x - y / 4 - t},
        {"-x^2 + 2^-x + 2^3^2 + x**3", -x * x + pow(2, -x) + 512 + x * x * x},
        {"8/x/2 - -y + +1.5e1 + .5", 4 / x + y + 15.5},
        {"Width + HEIGHT*cx + cy*Pi + X", 200 + 100 * 99.5 + 49.5 * M_PI + x},
        {"sin(y) + 2*cos(y) + 3*tan(x)", sin(y) + 2 * cos(y) + 3 * tan(x)},
        {"asin(x) + 2*acos(x) + 3*atan(y)", asin(x) + 2 * acos(x) + 3 * atan(y)},
        {"sinh(y) + 2*cosh(y) + 3*tanh(y)", sinh(y) + 2 * cosh(y) + 3 * tanh(y)},
        {"exp(y) + log(x) + 2*ln(x) + log10(x)", exp(y) + 3 * log(x) + log10(x)},
        {"sqrt(x) + pow(x, y) + y^-3 + x^0.5", 2 * sqrt(x) + pow(x, y) + pow(y, -3)},
        {"hypot(x, y) + erf(x) + atan2(y, -x)", hypot(x, y) + erf(x) + atan2(y, -x)},
        {"abs(y) + 2*min(x, y) + 4*max(x, y) + 8*clamp(y, -1, 1)", 2.5 - 5 + 4 * x - 8},
        {"floor(y) + 10*ceil(y) + 100*round(x) + 1000*sign(y)", -3 - 20 + 100 - 1000},
        {"mod(y, 2) + floor(49*(y + 3.5)/49)", 2.5},
        {"(x < y) + 2*(x > y) + 4*(x <= x) + 8*(y >= x) + 16*(x == 0.7) + 32*(x != y)", 54},
        {"if(x > 0 && y > 0, 1, 2) + if(x > 0 || y > 0, 10, 20) + 100*!x", 12},
        {"if(y > 0, sqrt(y), 3)", 3},
        {"sin(x*1e9) + cos(y*1e12)", sin(x * 1e9) + cos(y * 1e12)},
    };
    for (size_t i = 0; i < SFS_COUNT(cases); i++)
        assert_within(value_of(cases[i].text, x, y, t), cases[i].value,
                      4e-15 * (1 + fabs(cases[i].value)));
    assert_true(isnan(value_of("max(sqrt(y), 1)", x, y, t)));
    assert_true(isnan(value_of("if(sqrt(y) > 1, 1, 2)", x, y, t)));
    assert_true(value_of("5 + log(y)", x, y, 0) == 0);
}

static void assert_sine(void)
{
    sfs_field *field = formula_of("sin(x)", "cos(y)", NULL);
    for (int decade = -2; decade < 9; decade++) {
        draw_points(sfs_box_around((sfs_vec2){0}, pow(10, decade)), SFS_BATCH, &batch);
        /* u and ux are a pair, and v stands alone. */
        sfs_field_eval_for_image(field, 1, NULL, &batch);
        for (size_t i = 0; i < batch.count; i++) {
            assert_within(batch.u[i], sin(batch.x[i]), 4e-16);
            assert_within(batch.ux[i], cos(batch.x[i]), 4e-16);
            assert_within(batch.v[i], cos(batch.y[i]), 4e-16);
        }
    }
    sfs_field_release(field);
}

static void every_kernel_agrees_with_libm(void **state)
{
    (void)state;
    sfs_error err;
    for (sfs_isa isa = SFS_PORTABLE; isa <= sfs_isa_best(); isa++) {
        assert_true(sfs_isa_choose(sfs_isa_name(isa), &err));
        assert_language();
        assert_sine();
    }
}

static void errors_give_the_column(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"2*perod", "column 3: unknown name \"perod\"; did you mean \"period\"?"},
        {"sni(x)", "column 1: unknown function \"sni\"; did you mean \"sin\"?"},
        {"2x", "column 2: expected an operator, not \"x\"; write * to multiply"},
        {"1 + (x", "column 7: the formula ends where \")\" should come"},
        {"x)", "column 2: expected an operator, not \")\""},
        {"0,5*x", "column 2: expected an operator, not \",\"; the decimal mark is a point"},
        {"x * * 2", "column 5: expected a number, a name or \"(\", not \"*\""},
        {"", "column 1: the formula ends where"},
        {"1 + min(x)", "column 5: min takes 2 arguments"},
        {"sin(x, y)", "column 1: sin takes 1 argument"},
        {"sin x", "column 1: sin is a function"},
        {"0 < x < 1", "column 7: comparisons cannot be chained"},
        {"x \xe2\x88\x92 1", "column 3: a character that is not plain ASCII"},
        {"1e999", "column 1: the number is too large"},
    };
    sfs_symbol period = {"period", .value = 50};
    for (size_t i = 0; i < SFS_COUNT(cases); i++) {
        sfs_error err;
        sfs_formulas formulas = {"x", cases[i][0], .symbols = &period, .symbol_count = 1};
        assert_null(sfs_formula_field(&formulas, &err));
        assert_string_equal(formulas.fault, "v");
        assert_int_equal(err.code, EINVAL);
        if (strncmp(err.text, cases[i][1], strlen(cases[i][1])) != 0)
            fail_msg("%s: %s", cases[i][0], err.text);
    }
}

static void symbols_are_used_or_not(void **state)
{
    (void)state;
    sfs_error err;
    sfs_symbol symbols[] = {{"a", .value = 0},
                            {"b", .text = "c*x"},
                            {"c", .value = 3},
                            {"spare", .value = 1},
                            {"loop", .text = "1 + loop"}};
    sfs_formulas formulas = {"a*B", .symbols = symbols, .symbol_count = SFS_COUNT(symbols)};
    sfs_field_release(sfs_formula_field(&formulas, &err));
    assert_true(symbols[0].used && symbols[1].used && symbols[2].used && !symbols[3].used);

    formulas.u = "loop";
    assert_null(sfs_formula_field(&formulas, &err));
    assert_string_equal(formulas.fault, "loop");
    assert_int_equal(formulas.column, 5);
    assert_true(sfs_formula_reserves("CX") && sfs_formula_reserves("a-b"));
    assert_false(sfs_formula_reserves("k_1"));
}

static void assert_refused(const char *head, const char *format, int times, const char *why)
{
    sfs_error err;
    sfs_buffer text = {0};
    for (int i = 1; i <= times; i++) {
        sfs_buffer_puts(&text, head);
        sfs_buffer_printf(&text, "%.0d%s", *format ? i : 0, format);
    }
    sfs_buffer_puts(&text, "x");
    assert_null(sfs_formula_field(&(sfs_formulas){.u = text.data}, &err));
    if (!strstr(err.text, why))
        fail_msg("%s", err.text);
    sfs_buffer_free(&text);
}

static void limits_are_refused(void **state)
{
    (void)state;
    assert_refused("(", "", 5000, "nested more than");
    assert_refused("-", "", 5000, "nested more than");
    assert_refused("x + ", "", 5000, "at most 16384 characters");
    assert_refused("abs(x-", ")+", 65, "different kinks");
    assert_refused("tan(x*y*", ")*", 1200, "operations");
}

static void a_long_series_is_summed(void **state)
{
    (void)state;
    sfs_buffer text = {0};
    double sum = 0;
    for (int k = 1; k <= 500; k++) {
        sfs_buffer_printf(&text, "+sin(%d*x+y/%d)/%d", k, k, k);
        sum += sin(k * 0.3 + 2.0 / k) / k;
    }
    assert_within(value_of(text.data, 0.3, 2, 1), sum, 1e-12);
    sfs_buffer_free(&text);
}

static void only_steps_in_the_plane_jump(void **state)
{
    (void)state;
    static const char *const jumping[] = {"x > 5",     "if(y, 1, 2)", "floor(x)", "sign(y)",
                                          "mod(x, 3)", "atan2(y, x)", "round(x)", "x == y"};
    static const char *const whole[] = {"if(t > 0.5, x, y)", "floor(3*t)*x",    "abs(x)",
                                        "0*(x > 1)",         "if(1, x, x > 1)", "clamp(x, 0, y)"};
    for (size_t i = 0; i < SFS_COUNT(jumping) + SFS_COUNT(whole); i++) {
        bool jumps = i < SFS_COUNT(jumping);
        sfs_field *field =
            formula_of(jumps ? jumping[i] : whole[i - SFS_COUNT(jumping)], NULL, NULL);
        assert_int_equal(field->jumps, jumps);
        sfs_field_release(field);
    }
}

static double bandwidth_of(const char *u, sfs_box box)
{
    sfs_survey survey;
    sfs_field *field = formula_of(u, NULL, NULL);
    field->ops->survey(field, 1, box, &survey);
    sfs_field_release(field);
    return survey.bandwidth;
}

static void bandwidths_are_tight(void **state)
{
    (void)state;
    sfs_box box = {10, 20, 30, 40};
    assert_true(bandwidth_of("3*(x - 2*y) + t", box) == 0);
    assert_within(bandwidth_of("sin(0.3*x + 0.4*y)", box), 0.5, 1e-12);
    assert_within(bandwidth_of("1/x", box), 0.2, 1e-12);
    assert_true(bandwidth_of("x + exp(-(y/3)^2)", box) == 0);
    assert_true(bandwidth_of("1e18*exp(-(y/3)^2)", box) > 1);
    assert_true(bandwidth_of("1/(1 + (x - 20)^2 + (y - 30)^2)", box) < 4);
    assert_true(bandwidth_of("hypot(x - 20, y - 30)", box) > 1e100);
}

static void write_random(sfs_buffer *text, int depth)
{
    static const char *const leaves[] = {"x", "y", "(x/3 - y)", "t", "0.3", "2", "-1.5", "(x*y/9)"};
    size_t functions = 0, operators = 0;
    while (sfs_functions[functions].name)
        functions++;
    while (sfs_operators[operators].name)
        operators++;
    double choice = draw_between(0, depth ? 1 : 0.15);
    if (choice < 0.15) {
        size_t count = SFS_COUNT(leaves);
        sfs_buffer_puts(text, leaves[(size_t)draw_between(0, (double)count)]);
        return;
    }
    /* Mostly arithmetic, which stands at the end of the operators. */
    const sfs_function *f =
        choice < 0.6
            ? &sfs_functions[(size_t)draw_between(0, (double)functions)]
            : &sfs_operators[(size_t)draw_between(choice < 0.62 ? 0 : 8, (double)operators)];
    sfs_buffer_printf(text, "%s(", f->binding ? "" : f->name);
    for (int k = 0; k < f->arguments; k++) {
        sfs_buffer_puts(text, !k ? "" : f->binding ? f->name : ",");
        write_random(text, depth - 1);
    }
    sfs_buffer_puts(text, ")");
}

static void random_formulas_are_lawful(void **state)
{
    (void)state;
    for (int round = 0; round < 3000; round++) {
        sfs_buffer text = {0};
        write_random(&text, 1 + round % 3);
        sfs_field *field = formula_of(text.data, NULL, NULL);
        for (int k = 0; k < 4; k++) {
            sfs_box box = draw_box((sfs_box){-4, -4, 6, 6});
            assert_survey_holds(field, 0.7, box, text.data);
            assert_smooth_as_surveyed(field, 0.7, box, text.data);
            if (!field->jumps)
                assert_gates_fence_patches(field, 0.7, box, text.data);
        }
        sfs_field_release(field);
        sfs_buffer_free(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kernel_agrees_with_libm),
        cmocka_unit_test(errors_give_the_column),
        cmocka_unit_test(symbols_are_used_or_not),
        cmocka_unit_test(limits_are_refused),
        cmocka_unit_test(a_long_series_is_summed),
        cmocka_unit_test(only_steps_in_the_plane_jump),
        cmocka_unit_test(bandwidths_are_tight),
        cmocka_unit_test(random_formulas_are_lawful),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
