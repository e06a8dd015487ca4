#include "field/expr.h"

#include "base/hash.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Added to what a derivative divides by, so that sqrt(x^2 + y^2) has the slope 0 at its tip. */
#define TINY 1e-150
#define LARGEST_PRODUCT 1024 /* whole powers up to this are multiplied out */

static double compare(bool holds, double a, double b)
{
    return isnan(a) || isnan(b) ? (double)NAN : holds;
}

double sfs_op_apply(sfs_op op, double a, double b, double c)
{
    switch (op) {
    case SFS_OP_SQUARE:
        return a * a;
    case SFS_OP_SQRT:
        return sqrt(a);
    case SFS_OP_EXP:
        return exp(a);
    case SFS_OP_LOG:
        return log(a);
    case SFS_OP_SIN:
        return sin(a);
    case SFS_OP_COS:
        return cos(a);
    case SFS_OP_TANH:
        return tanh(a);
    case SFS_OP_ATAN:
        return atan(a);
    case SFS_OP_ASIN:
        return asin(a);
    case SFS_OP_ERF:
        return erf(a);
    case SFS_OP_FLOOR:
        return floor(a);
    case SFS_OP_ADD:
        return a + b;
    case SFS_OP_SUBTRACT:
        return a - b;
    case SFS_OP_MULTIPLY:
        return a * b;
    case SFS_OP_DIVIDE:
        return a / b;
    case SFS_OP_POWER:
        return isnan(a) || isnan(b) ? a + b : pow(a, b);
    case SFS_OP_ATAN2:
        return atan2(a, b);
    case SFS_OP_LESS:
        return compare(a < b, a, b);
    case SFS_OP_AT_MOST:
        return compare(a <= b, a, b);
    case SFS_OP_EQUAL:
        return compare(a == b, a, b);
    case SFS_OP_IF:
        return isnan(c) ? c : c != 0 ? a : b;
    default:
        return isnan(c) ? c : c >= 0 ? a : b;
    }
}

static sfs_node node_of(const sfs_expr *expr, sfs_term term)
{
    return expr->nodes.items[term];
}

typedef struct identity {
    uint64_t bits, operation;
} identity;

static identity identity_of(sfs_node node)
{
    identity id = {.operation = (uint64_t)node.op << 48 | (uint64_t)node.a << 32 |
                                (uint64_t)node.b << 16 | node.c};
    memcpy(&id.bits, &node.value, sizeof id.bits);
    return id;
}

/* Where the table has this node, or would have it. */
static sfs_term *place_of(const sfs_expr *expr, sfs_node node)
{
    identity id = identity_of(node);
    for (size_t i = sfs_hash_of(&id, sizeof id).low;; i++) {
        sfs_term *place = &expr->table.items[i & (expr->table.count - 1)];
        identity other = identity_of(node_of(expr, *place));
        if (!*place || (other.bits == id.bits && other.operation == id.operation))
            return place;
    }
}

static bool make_room(sfs_expr *expr)
{
    if (expr->nodes.count == SFS_MAX_NODES)
        return sfs_fail(expr->err, EINVAL,
                        "with their derivatives the formulas take over %d operations; shorten "
                        "them, or give the field as a grid",
                        SFS_MAX_NODES);
    if (2 * expr->nodes.count >= expr->table.count) {
        size_t more = expr->table.count ? 3 * expr->table.count : 256;
        if (!sfs_reserve(&expr->table, more, expr->err))
            return false;
        expr->table.count += more;
        memset(expr->table.items, 0, expr->table.count * sizeof(sfs_term));
        for (size_t i = 1; i < expr->nodes.count; i++)
            *place_of(expr, expr->nodes.items[i]) = (sfs_term)i;
    }
    return sfs_reserve(&expr->nodes, 1, expr->err);
}

static sfs_term intern(sfs_expr *expr, sfs_node node)
{
    expr->failed = expr->failed || !make_room(expr);
    if (expr->failed)
        return SFS_ZERO;
    sfs_term *place = place_of(expr, node);
    if (!*place) {
        *place = (sfs_term)expr->nodes.count;
        expr->nodes.items[expr->nodes.count++] = node;
    }
    return *place;
}

bool sfs_expr_start(sfs_expr *expr, bool as_written, sfs_error *err)
{
    static const sfs_node first[SFS_FIRST_TERM] = {
        {.derived = true},
        {.value = 1, .derived = true},
        {.op = SFS_OP_X, .dx = SFS_ONE, .varies = true, .derived = true},
        {.op = SFS_OP_Y, .dy = SFS_ONE, .varies = true, .derived = true},
        {.op = SFS_OP_T, .derived = true},
    };
    *expr = (sfs_expr){.as_written = as_written, .err = err};
    if (!sfs_reserve(&expr->nodes, SFS_FIRST_TERM, err))
        return false;
    memcpy(expr->nodes.items, first, sizeof first);
    expr->nodes.count = SFS_FIRST_TERM;
    return true;
}

void sfs_expr_free(sfs_expr *expr)
{
    free(expr->nodes.items);
    free(expr->table.items);
    *expr = (sfs_expr){0};
}

sfs_term sfs_expr_constant(sfs_expr *expr, double value)
{
    return value == 0 ? SFS_ZERO : intern(expr, (sfs_node){.value = value, .derived = true});
}

static sfs_term operation(sfs_expr *expr, sfs_op op, sfs_term a, sfs_term b, sfs_term c)
{
    sfs_node na = node_of(expr, a), nb = node_of(expr, b), nc = node_of(expr, c);
    if (na.op == SFS_OP_CONSTANT && nb.op == SFS_OP_CONSTANT && nc.op == SFS_OP_CONSTANT)
        return sfs_expr_constant(expr, sfs_op_apply(op, na.value, nb.value, nc.value));
    bool varies = na.varies || nb.varies || nc.varies;
    sfs_node node = {.op = (uint8_t)op, .a = a, .b = b, .c = c, .varies = varies};
    node.derived = !varies;
    return intern(expr, node);
}

sfs_term sfs_expr_unary(sfs_expr *expr, sfs_op op, sfs_term a)
{
    sfs_node inner = node_of(expr, a);
    /* Squaring takes the kink out of abs, and the tip off a distance. */
    if (op == SFS_OP_SQUARE && inner.op == SFS_OP_ABS)
        a = inner.a;
    if (op == SFS_OP_SQUARE && inner.op == SFS_OP_SQRT) {
        sfs_node sum = node_of(expr, inner.a);
        if (sum.op == SFS_OP_ADD && node_of(expr, sum.a).op == SFS_OP_SQUARE &&
            node_of(expr, sum.b).op == SFS_OP_SQUARE)
            return inner.a;
    }
    return operation(expr, op, a, SFS_ZERO, SFS_ZERO);
}

/* Sums and products keep an operand that does not vary in `a`. */
static sfs_term commutative(sfs_expr *expr, sfs_op op, sfs_term a, sfs_term b)
{
    bool a_varies = node_of(expr, a).varies, b_varies = node_of(expr, b).varies;
    bool swap = a_varies == b_varies ? a > b : a_varies;
    return operation(expr, op, swap ? b : a, swap ? a : b, SFS_ZERO);
}

static sfs_term multiply(sfs_expr *expr, sfs_term a, sfs_term b)
{
    if (a == SFS_ZERO || b == SFS_ONE)
        return a;
    if (b == SFS_ZERO || a == SFS_ONE)
        return b;
    if (a == b)
        return sfs_expr_unary(expr, SFS_OP_SQUARE, a);
    /* Factors that do not vary are gathered, and so leave the work done for each point. */
    sfs_term factor = node_of(expr, a).varies ? b : a;
    sfs_node rest = node_of(expr, factor == a ? b : a);
    if (!expr->as_written && !node_of(expr, factor).varies && rest.varies &&
        rest.op == SFS_OP_MULTIPLY && !node_of(expr, rest.a).varies)
        return multiply(expr, multiply(expr, factor, rest.a), rest.b);
    return commutative(expr, SFS_OP_MULTIPLY, a, b);
}

static sfs_term divide(sfs_expr *expr, sfs_term a, sfs_term b)
{
    if (expr->as_written || !node_of(expr, a).varies)
        return b == SFS_ONE ? a : operation(expr, SFS_OP_DIVIDE, a, b, SFS_ZERO);
    return multiply(expr, a, operation(expr, SFS_OP_DIVIDE, SFS_ONE, b, SFS_ZERO));
}

static sfs_term whole_power(sfs_expr *expr, sfs_term a, int n)
{
    if (n < 0)
        return divide(expr, SFS_ONE, whole_power(expr, a, -n));
    if (n < 2)
        return n ? a : SFS_ONE;
    sfs_term even = sfs_expr_unary(expr, SFS_OP_SQUARE, whole_power(expr, a, n / 2));
    return n % 2 ? multiply(expr, a, even) : even;
}

static sfs_term power(sfs_expr *expr, sfs_term a, sfs_term b)
{
    sfs_node exponent = node_of(expr, b);
    if (exponent.op == SFS_OP_CONSTANT && node_of(expr, a).varies) {
        if (fabs(exponent.value) <= LARGEST_PRODUCT && exponent.value == floor(exponent.value))
            return whole_power(expr, a, (int)exponent.value);
        if (exponent.value == 0.5)
            return sfs_expr_unary(expr, SFS_OP_SQRT, a);
    }
    return operation(expr, SFS_OP_POWER, a, b, SFS_ZERO);
}

sfs_term sfs_expr_scaled(sfs_expr *expr, double factor, sfs_term a)
{
    return multiply(expr, sfs_expr_constant(expr, factor), a);
}

sfs_term sfs_expr_binary(sfs_expr *expr, sfs_op op, sfs_term a, sfs_term b)
{
    switch (op) {
    case SFS_OP_ADD:
        return a == SFS_ZERO ? b : b == SFS_ZERO ? a : commutative(expr, op, a, b);
    case SFS_OP_SUBTRACT:
        if (a == SFS_ZERO || b == SFS_ZERO)
            return b == SFS_ZERO ? a : sfs_expr_scaled(expr, -1, b);
        return operation(expr, op, a, b, SFS_ZERO);
    case SFS_OP_MULTIPLY:
        return multiply(expr, a, b);
    case SFS_OP_DIVIDE:
        return divide(expr, a, b);
    case SFS_OP_POWER:
        return power(expr, a, b);
    default:
        return operation(expr, op, a, b, SFS_ZERO);
    }
}

sfs_term sfs_expr_choice(sfs_expr *expr, sfs_op op, sfs_term a, sfs_term b, sfs_term c)
{
    sfs_node condition = node_of(expr, c);
    if (a == b)
        return a;
    if (condition.op == SFS_OP_CONSTANT && !isnan(condition.value))
        return sfs_op_apply(op, 1, 0, condition.value) != 0 ? a : b;
    return operation(expr, op, a, b, c);
}

static sfs_term plus(sfs_expr *expr, double constant, sfs_term a)
{
    return sfs_expr_binary(expr, SFS_OP_ADD, sfs_expr_constant(expr, constant), a);
}

static sfs_term square(sfs_expr *expr, sfs_term a)
{
    return sfs_expr_unary(expr, SFS_OP_SQUARE, a);
}

/* 1 / (a^2 + b^2). */
static sfs_term inverse_norm(sfs_expr *expr, sfs_term a, sfs_term b)
{
    return divide(expr, SFS_ONE,
                  sfs_expr_binary(expr, SFS_OP_ADD, square(expr, a), square(expr, b)));
}

/* 1 - a^2. */
static sfs_term complement(sfs_expr *expr, sfs_term a)
{
    return sfs_expr_binary(expr, SFS_OP_SUBTRACT, SFS_ONE, square(expr, a));
}

/* The derivative of f with respect to its operand a. */
static sfs_term partial_a(sfs_expr *e, sfs_term f, sfs_node n)
{
    switch (n.op) {
    case SFS_OP_SQUARE:
        return sfs_expr_scaled(e, 2, n.a);
    case SFS_OP_SQRT:
        return divide(e, sfs_expr_constant(e, 0.5), plus(e, TINY, f));
    case SFS_OP_EXP:
        return f;
    case SFS_OP_LOG:
        return divide(e, SFS_ONE, n.a);
    case SFS_OP_SIN:
        return sfs_expr_unary(e, SFS_OP_COS, n.a);
    case SFS_OP_COS:
        return sfs_expr_scaled(e, -1, sfs_expr_unary(e, SFS_OP_SIN, n.a));
    case SFS_OP_TANH:
        return complement(e, f);
    case SFS_OP_ATAN:
        return inverse_norm(e, n.a, SFS_ONE);
    case SFS_OP_ASIN:
        return divide(e, SFS_ONE,
                      plus(e, TINY, sfs_expr_unary(e, SFS_OP_SQRT, complement(e, n.a))));
    case SFS_OP_ERF:
        return sfs_expr_scaled(
            e, M_2_SQRTPI, sfs_expr_unary(e, SFS_OP_EXP, sfs_expr_scaled(e, -1, square(e, n.a))));
    case SFS_OP_MULTIPLY:
        return n.b;
    case SFS_OP_DIVIDE:
        return divide(e, SFS_ONE, n.b);
    case SFS_OP_POWER:
        return multiply(e, n.b, power(e, plus(e, TINY, n.a), plus(e, -1, n.b)));
    case SFS_OP_ATAN2:
        return multiply(e, n.b, inverse_norm(e, n.a, n.b));
    default: /* a step */
        return SFS_ZERO;
    }
}

static sfs_term partial_b(sfs_expr *e, sfs_term f, sfs_node n)
{
    switch (n.op) {
    case SFS_OP_MULTIPLY:
        return n.a;
    case SFS_OP_DIVIDE:
        return sfs_expr_scaled(e, -1, multiply(e, f, divide(e, SFS_ONE, n.b)));
    case SFS_OP_POWER: /* f log |a|: a negative base is fine while the exponent stands still */
        return multiply(e, sfs_expr_scaled(e, 0.5, f),
                        sfs_expr_unary(e, SFS_OP_LOG, plus(e, TINY * TINY, square(e, n.a))));
    case SFS_OP_ATAN2:
        return sfs_expr_scaled(e, -1, multiply(e, n.a, inverse_norm(e, n.a, n.b)));
    default:
        return SFS_ZERO;
    }
}

/* The chain rule, given the operands' derivatives in one direction. */
static sfs_term chain(sfs_expr *e, sfs_term f, sfs_term da, sfs_term db)
{
    sfs_node n = node_of(e, f);
    if (n.op == SFS_OP_ADD || n.op == SFS_OP_SUBTRACT)
        return sfs_expr_binary(e, n.op, da, db);
    if (n.op >= SFS_OP_IF)
        return sfs_expr_choice(e, n.op == SFS_OP_IF ? SFS_OP_IF : SFS_OP_SLOPE, da, db, n.c);
    sfs_term by_a = da == SFS_ZERO ? SFS_ZERO : multiply(e, partial_a(e, f, n), da);
    sfs_term by_b = db == SFS_ZERO ? SFS_ZERO : multiply(e, partial_b(e, f, n), db);
    return sfs_expr_binary(e, SFS_OP_ADD, by_a, by_b);
}

void sfs_expr_derive(sfs_expr *expr, sfs_term term)
{
    sfs_node node = node_of(expr, term);
    if (node.derived)
        return;
    sfs_expr_derive(expr, node.a);
    sfs_expr_derive(expr, node.b);
    sfs_expr_derive(expr, node.c);
    sfs_node a = node_of(expr, node.a), b = node_of(expr, node.b);
    node.dx = chain(expr, term, a.dx, b.dx);
    node.dy = chain(expr, term, a.dy, b.dy);
    node.derived = true;
    expr->nodes.items[term] = node;
}
