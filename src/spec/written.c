/* The kinds of deformation that a configuration file spells out. */
#include "spec/keys.h"

#include "base/suggest.h"
#include "field/formula.h"
#include "spec/params.h"

#include <stdlib.h>

static bool is_symbol(const sfs_value *value)
{
    return value->key == &sfs_constant_key || value->key == &sfs_symbol_key;
}

/* Any key may be a constant, so one that nothing uses is all that a mistyped key leaves behind.
 * Those of a base are let be: the formula that used them may have been replaced. */
static bool check_used(const sfs_params *params, const sfs_formulas *formulas, sfs_error *err)
{
    for (size_t i = 0; i < formulas->symbol_count; i++) {
        const sfs_value *value = sfs_params_find(params, formulas->symbols[i].name);
        if (formulas->symbols[i].used || value->section != params->section)
            continue;
        sfs_suggestion near = {.typed = value->name};
        for (const sfs_key *key = sfs_motion_keys; key->name; key++)
            sfs_suggest(&near, key->name);
        for (size_t k = 0; k < formulas->symbol_count; k++)
            if (formulas->symbols[k].used)
                sfs_suggest(&near, formulas->symbols[k].name);
        sfs_error_set(err, EINVAL, "the constant \"%s\" is unused by the formulas: likely a typo%s",
                      value->name, near.best ? near.hint : "; correct or remove it");
        return sfs_section_blame(value->section, value->line, err);
    }
    return true;
}

static sfs_field *make_formula(sfs_recipe *recipe, sfs_error *err)
{
    const sfs_params *params = recipe->params;
    sfs_formulas formulas = {.u = sfs_string(params, "u"),
                             .v = sfs_string(params, "v"),
                             .w = sfs_string(params, "w"),
                             .symbols = sfs_alloc(params->count, sizeof(sfs_symbol), err),
                             .width = recipe->width,
                             .height = recipe->height};
    if (!formulas.symbols)
        return NULL;
    for (const sfs_value *value = params->values; value < params->values + params->count; value++)
        if (is_symbol(value))
            formulas.symbols[formulas.symbol_count++] =
                (sfs_symbol){.name = value->name, .value = value->number.x, .text = value->text};

    sfs_field *field = sfs_formula_field(&formulas, err);
    if (!field && formulas.fault && sfs_has(params, formulas.fault))
        sfs_value_blame(sfs_params_find(params, formulas.fault), err);
    if (field && !check_used(params, &formulas, err)) {
        sfs_field_release(field);
        field = NULL;
    }
    free(formulas.symbols);
    return field;
}

static const sfs_key formula_keys[] = {
    {"u", SFS_KEY_TEXT, "0", .meaning = "displacement along x, px"},
    {"v", SFS_KEY_TEXT, "0", .meaning = "displacement along y, px"},
    {"w", SFS_KEY_TEXT, "0", .meaning = "displacement out of the plane, px"},
    {0},
};

static const sfs_key compose_keys[] = {
    {"steps", SFS_KEY_TEXT,
     .meaning = "names of deformations, each with its keys: affine,ux=0.02, rotate,angle=3",
     .flags = SFS_REQUIRED | SFS_INDIRECT},
    {0},
};

const sfs_kind sfs_written_kinds[] = {
    {.id = "formula",
     .meaning = "formulas in x, y and t; every other key is a constant, which a directory's name "
                "can override, or a formula that the others may use by name",
     .keys = formula_keys,
     .make = make_formula,
     .advice = "make the formula's gradient smaller",
     .configured = true},
    {.id = "compose",
     .meaning = "other deformations, applied in order",
     .keys = compose_keys,
     .advice = "make the steps smaller",
     .configured = true},
    {0},
};
