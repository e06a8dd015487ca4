/* Fields given by formulas in x, y and t. docs/deformations.md describes the language. Besides the
 * caller's names, a formula knows x, y, t, width, height, cx, cy and pi, in any letter case. */
#pragma once

#include "field/field.h"

#define SFS_MAX_FORMULA_LENGTH 16384 /* bytes of one formula */
#define SFS_MAX_FORMULA_DEPTH 100    /* brackets, calls, signs and names within one another */

/* A constant or, with `text`, a formula that others may use by its name. */
typedef struct sfs_symbol {
    const char *name;
    double value;
    const char *text;
    bool used; /* out: u, v or w mentions it, directly or through another symbol */
} sfs_symbol;

typedef struct sfs_formulas {
    const char *u, *v, *w; /* NULL is 0 */
    sfs_symbol *symbols;
    size_t symbol_count;
    double width, height; /* of the image, px */
    bool at_rest;         /* the formulas hold at t = 0 too, as a lens's do */

    /* Out, after a failure: "u", "v", "w" or the name of the symbol at fault, else NULL; and the
     * column in its text, from 1, or 0. The error's text does not repeat the name, and starts with
     * the column: `column 7: unknown name "perod"; did you mean "period"?` */
    const char *fault;
    size_t column;
} sfs_formulas;

/* Compiles the formulas, in some tens of microseconds; nothing of them is kept. Which symbols are
 * `used` does not depend on their values. The field's `jumps` and `has_w` may: a term that is
 * multiplied by a constant 0 is dropped. */
sfs_field *sfs_formula_field(sfs_formulas *formulas, sfs_error *err);

/* Whether a symbol cannot be so named: the language has the word, or it is no identifier. */
bool sfs_formula_reserves(const char *name);
