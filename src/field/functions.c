#include "field/functions.h"

#include <math.h>

static sfs_term add(sfs_expr *e, sfs_term a, sfs_term b)
{
    return sfs_expr_binary(e, SFS_OP_ADD, a, b);
}

static sfs_term subtract(sfs_expr *e, sfs_term a, sfs_term b)
{
    return sfs_expr_binary(e, SFS_OP_SUBTRACT, a, b);
}

static sfs_term less(sfs_expr *e, sfs_term a, sfs_term b)
{
    return sfs_expr_binary(e, SFS_OP_LESS, a, b);
}

static sfs_term call_greater(sfs_expr *e, const sfs_term *a)
{
    return less(e, a[1], a[0]);
}

static sfs_term call_at_least(sfs_expr *e, const sfs_term *a)
{
    return sfs_expr_binary(e, SFS_OP_AT_MOST, a[1], a[0]);
}

static sfs_term call_unequal(sfs_expr *e, const sfs_term *a)
{
    return subtract(e, SFS_ONE, sfs_expr_binary(e, SFS_OP_EQUAL, a[0], a[1]));
}

static sfs_term call_if(sfs_expr *e, const sfs_term *a)
{
    return sfs_expr_choice(e, SFS_OP_IF, a[1], a[2], a[0]);
}

static sfs_term truth_of(sfs_expr *e, sfs_term a)
{
    return sfs_expr_choice(e, SFS_OP_IF, SFS_ONE, SFS_ZERO, a);
}

static sfs_term call_and(sfs_expr *e, const sfs_term *a)
{
    return sfs_expr_choice(e, SFS_OP_IF, truth_of(e, a[1]), SFS_ZERO, a[0]);
}

static sfs_term call_or(sfs_expr *e, const sfs_term *a)
{
    return sfs_expr_choice(e, SFS_OP_IF, SFS_ONE, truth_of(e, a[1]), a[0]);
}

static sfs_term call_tan(sfs_expr *e, const sfs_term *a)
{
    sfs_term sine = sfs_expr_unary(e, SFS_OP_SIN, a[0]);
    return sfs_expr_binary(e, SFS_OP_DIVIDE, sine, sfs_expr_unary(e, SFS_OP_COS, a[0]));
}

static sfs_term call_acos(sfs_expr *e, const sfs_term *a)
{
    sfs_term angle = sfs_expr_unary(e, SFS_OP_ASIN, a[0]);
    return subtract(e, sfs_expr_constant(e, M_PI_2), angle);
}

static sfs_term hyperbolic(sfs_expr *e, sfs_op op, sfs_term a)
{
    sfs_term rising = sfs_expr_unary(e, SFS_OP_EXP, a);
    sfs_term falling = sfs_expr_unary(e, SFS_OP_EXP, sfs_expr_scaled(e, -1, a));
    return sfs_expr_scaled(e, 0.5, sfs_expr_binary(e, op, rising, falling));
}

static sfs_term call_sinh(sfs_expr *e, const sfs_term *a)
{
    return hyperbolic(e, SFS_OP_SUBTRACT, a[0]);
}

static sfs_term call_cosh(sfs_expr *e, const sfs_term *a)
{
    return hyperbolic(e, SFS_OP_ADD, a[0]);
}

static sfs_term call_log10(sfs_expr *e, const sfs_term *a)
{
    return sfs_expr_scaled(e, M_LOG10E, sfs_expr_unary(e, SFS_OP_LOG, a[0]));
}

static sfs_term call_hypot(sfs_expr *e, const sfs_term *a)
{
    sfs_term first = sfs_expr_unary(e, SFS_OP_SQUARE, a[0]);
    return sfs_expr_unary(e, SFS_OP_SQRT, add(e, first, sfs_expr_unary(e, SFS_OP_SQUARE, a[1])));
}

static sfs_term call_abs(sfs_expr *e, const sfs_term *a)
{
    return sfs_expr_choice(e, SFS_OP_ABS, a[0], sfs_expr_scaled(e, -1, a[0]), a[0]);
}

static sfs_term call_min(sfs_expr *e, const sfs_term *a)
{
    return sfs_expr_choice(e, SFS_OP_MIN, a[0], a[1], subtract(e, a[1], a[0]));
}

static sfs_term call_max(sfs_expr *e, const sfs_term *a)
{
    return sfs_expr_choice(e, SFS_OP_MAX, a[1], a[0], subtract(e, a[1], a[0]));
}

static sfs_term call_clamp(sfs_expr *e, const sfs_term *a)
{
    return call_min(e, (sfs_term[]){call_max(e, a), a[2]});
}

static sfs_term call_ceil(sfs_expr *e, const sfs_term *a)
{
    return sfs_expr_scaled(e, -1, sfs_expr_unary(e, SFS_OP_FLOOR, sfs_expr_scaled(e, -1, a[0])));
}

static sfs_term call_round(sfs_expr *e, const sfs_term *a)
{
    return sfs_expr_unary(e, SFS_OP_FLOOR, add(e, a[0], sfs_expr_constant(e, 0.5)));
}

static sfs_term call_sign(sfs_expr *e, const sfs_term *a)
{
    sfs_term positive = less(e, SFS_ZERO, a[0]);
    return subtract(e, positive, less(e, a[0], SFS_ZERO));
}

static sfs_term call_mod(sfs_expr *e, const sfs_term *a)
{
    sfs_term whole = sfs_expr_unary(e, SFS_OP_FLOOR, sfs_expr_binary(e, SFS_OP_DIVIDE, a[0], a[1]));
    return subtract(e, a[0], sfs_expr_binary(e, SFS_OP_MULTIPLY, a[1], whole));
}

const sfs_function sfs_functions[] = {
    {"sin", 1, .op = SFS_OP_SIN},
    {"cos", 1, .op = SFS_OP_COS},
    {"tan", 1, .build = call_tan},
    {"asin", 1, .op = SFS_OP_ASIN},
    {"acos", 1, .build = call_acos},
    {"atan", 1, .op = SFS_OP_ATAN},
    {"atan2", 2, .op = SFS_OP_ATAN2},
    {"sinh", 1, .build = call_sinh},
    {"cosh", 1, .build = call_cosh},
    {"tanh", 1, .op = SFS_OP_TANH},
    {"exp", 1, .op = SFS_OP_EXP},
    {"log", 1, .op = SFS_OP_LOG},
    {"ln", 1, .op = SFS_OP_LOG},
    {"log10", 1, .build = call_log10},
    {"sqrt", 1, .op = SFS_OP_SQRT},
    {"pow", 2, .op = SFS_OP_POWER},
    {"hypot", 2, .build = call_hypot},
    {"erf", 1, .op = SFS_OP_ERF},
    {"abs", 1, .build = call_abs},
    {"min", 2, .build = call_min},
    {"max", 2, .build = call_max},
    {"clamp", 3, .build = call_clamp},
    {"floor", 1, .op = SFS_OP_FLOOR},
    {"ceil", 1, .build = call_ceil},
    {"round", 1, .build = call_round},
    {"sign", 1, .build = call_sign},
    {"mod", 2, .build = call_mod},
    {"if", 3, .build = call_if},
    {0},
};

const sfs_function sfs_operators[] = {
    {"||", 2, .build = call_or, .binding = SFS_BINDS_OR},
    {"&&", 2, .build = call_and, .binding = SFS_BINDS_AND},
    {"<=", 2, .op = SFS_OP_AT_MOST, .binding = SFS_BINDS_COMPARISON},
    {">=", 2, .build = call_at_least, .binding = SFS_BINDS_COMPARISON},
    {"==", 2, .op = SFS_OP_EQUAL, .binding = SFS_BINDS_COMPARISON},
    {"!=", 2, .build = call_unequal, .binding = SFS_BINDS_COMPARISON},
    {"<", 2, .op = SFS_OP_LESS, .binding = SFS_BINDS_COMPARISON},
    {">", 2, .build = call_greater, .binding = SFS_BINDS_COMPARISON},
    {"+", 2, .op = SFS_OP_ADD, .binding = SFS_BINDS_SUM},
    {"-", 2, .op = SFS_OP_SUBTRACT, .binding = SFS_BINDS_SUM},
    {"**", 2, .op = SFS_OP_POWER, .binding = SFS_BINDS_POWER},
    {"^", 2, .op = SFS_OP_POWER, .binding = SFS_BINDS_POWER},
    {"*", 2, .op = SFS_OP_MULTIPLY, .binding = SFS_BINDS_PRODUCT},
    {"/", 2, .op = SFS_OP_DIVIDE, .binding = SFS_BINDS_PRODUCT},
    {0},
};

sfs_term sfs_function_call(sfs_expr *expr, const sfs_function *function, const sfs_term *arguments)
{
    sfs_term term;
    if (function->build)
        term = function->build(expr, arguments);
    else if (function->arguments == 1)
        term = sfs_expr_unary(expr, function->op, arguments[0]);
    else
        term = sfs_expr_binary(expr, function->op, arguments[0], arguments[1]);
    sfs_expr_derive(expr, term);
    return term;
}
