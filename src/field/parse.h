/* Formulas as text to expressions. */
#pragma once

#include "field/expr.h"
#include "field/formula.h"

/* Parses u, v and w, with their derivatives, and fills in the outputs of `formulas`. Errors go to
 * the expression's. */
bool sfs_parse_formulas(sfs_formulas *formulas, sfs_expr *expr, sfs_term parts[3]);
