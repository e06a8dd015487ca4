/* Expressions in x, y and t as one list of nodes, each after its operands. Equal subexpressions are
 * one node, and constants are folded as the list grows. */
#pragma once

#include "base/array.h"

#include <stdint.h>

#define SFS_MAX_NODES 16384

typedef enum sfs_op {
    SFS_OP_CONSTANT,
    SFS_OP_X,
    SFS_OP_Y,
    SFS_OP_T,
    /* Of a. */
    SFS_OP_SQUARE,
    SFS_OP_SQRT,
    SFS_OP_EXP,
    SFS_OP_LOG,
    SFS_OP_SIN,
    SFS_OP_COS,
    SFS_OP_TANH,
    SFS_OP_ATAN,
    SFS_OP_ASIN,
    SFS_OP_ERF,
    SFS_OP_FLOOR,
    /* Of a and b. Comparisons give 1, 0 or NaN. */
    SFS_OP_ADD,
    SFS_OP_SUBTRACT,
    SFS_OP_MULTIPLY,
    SFS_OP_DIVIDE,
    SFS_OP_POWER,
    SFS_OP_ATAN2,
    SFS_OP_LESS,
    SFS_OP_AT_MOST,
    SFS_OP_EQUAL,
    /* a or b, as c says; NaN if c is. */
    SFS_OP_IF,    /* a where c is not 0 */
    SFS_OP_SLOPE, /* a where c >= 0, like all that follow: the derivative of one of them */
    SFS_OP_ABS,
    SFS_OP_MIN,
    SFS_OP_MAX,
} sfs_op;

/* An index into the list. Every list starts with these. */
typedef uint16_t sfs_term;
enum {
    SFS_ZERO,
    SFS_ONE,
    SFS_TERM_X,
    SFS_TERM_Y,
    SFS_TERM_T,
    SFS_FIRST_TERM,
};

typedef struct sfs_node {
    double value;     /* of a constant */
    sfs_term a, b, c; /* SFS_ZERO where the operation takes none */
    sfs_term dx, dy;  /* its derivatives, if `derived` */
    uint8_t op;
    uint8_t gate; /* of a kink: the bit of the patch that stands for c >= 0 */
    bool varies;  /* with x or y */
    bool derived;
} sfs_node;

/* A list under construction. After a failure, which `err` describes, every term is SFS_ZERO. */
typedef struct sfs_expr {
    SFS_ARRAY(sfs_node) nodes;
    SFS_ARRAY(sfs_term) table; /* open addressing; 0 is a free place */
    bool as_written;           /* no rearrangement that changes the rounding: floor(49 / 49) is 1 */
    bool failed;
    sfs_error *err;
} sfs_expr;

bool sfs_expr_start(sfs_expr *expr, bool as_written, sfs_error *err);
void sfs_expr_free(sfs_expr *expr);

sfs_term sfs_expr_constant(sfs_expr *expr, double value);
sfs_term sfs_expr_unary(sfs_expr *expr, sfs_op op, sfs_term a);
sfs_term sfs_expr_binary(sfs_expr *expr, sfs_op op, sfs_term a, sfs_term b);
sfs_term sfs_expr_choice(sfs_expr *expr, sfs_op op, sfs_term a, sfs_term b, sfs_term c);
sfs_term sfs_expr_scaled(sfs_expr *expr, double factor, sfs_term a);

/* Sets dx and dy of the term and all below it. Call it after each step: that keeps the recursion
 * shallow, and each derivative near the values that it needs. */
void sfs_expr_derive(sfs_expr *expr, sfs_term term);

/* One operation on numbers. */
double sfs_op_apply(sfs_op op, double a, double b, double c);

/* Whether the node changes branch along a line of the plane, with no jump in the map. */
static inline bool sfs_is_kink(const sfs_node *nodes, const sfs_node *node)
{
    return node->op >= SFS_OP_SLOPE && nodes[node->c].varies;
}
