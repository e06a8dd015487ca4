/* Up to three lines are u, v and a named formula. What compiles is put through all of a field's
 * operations, and its survey must hold what it evaluates to. */
#include "field/formula.h"
#include "field/reach.h"
#include "field/solve.h"

#include <stdlib.h>
#include <string.h>

static void exercise(const sfs_field *field)
{
    static sfs_batch batch;
    static sfs_gates gates;
    sfs_vec2 p = {3.25, -1.5};
    sfs_survey survey;
    field->ops->survey(field, 0.5, sfs_box_around(p, 2), &survey);
    sfs_vec2 image = sfs_field_probe(field, 0.5, p, &batch);
    double slack = 1e-6 * (1 + fabs(image.x) + fabs(image.y));
    if (survey.defined && isfinite(slack) && survey.bandwidth < 1e3 &&
        !sfs_box_holds(sfs_box_grow(survey.image, slack), image))
        abort();

    sfs_run run = {.end = 1};
    if (field->slots && field->ops->locate(field, 0.5, p, &run.patch))
        field->ops->gates(field, 0.5, &run.patch, &batch, &gates);
    sfs_field_solve(field, 0.5, &run, &batch);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size), *rest = text;
    if (!text)
        return 0;
    sfs_symbol symbols[] = {{"a", .value = 0.5}, {.name = "b"}};
    sfs_formulas formulas = {.symbols = symbols, .symbol_count = 2, .width = 64, .height = 48};
    formulas.u = strsep(&rest, "\n");
    formulas.v = strsep(&rest, "\n");
    symbols[1].text = rest;
    sfs_error err;
    sfs_field *field = sfs_formula_field(&formulas, &err);
    if (field)
        exercise(field);
    else if (formulas.column > size + 1)
        abort();
    sfs_field_release(field);
    free(text);
    return 0;
}
