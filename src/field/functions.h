/* The functions and operators of the formula language, in terms of the few operations of expr.h. */
#pragma once

#include "field/expr.h"

#define SFS_MAX_ARGUMENTS 3

typedef struct sfs_function {
    const char *name; /* or the operator's sign */
    int arguments;
    sfs_op op; /* if there is no `build` */
    sfs_term (*build)(sfs_expr *expr, const sfs_term *arguments);
    int binding; /* of an operator between two operands: the higher, the tighter; else 0 */
} sfs_function;

enum {
    SFS_BINDS_OR = 1,
    SFS_BINDS_AND,
    SFS_BINDS_COMPARISON,
    SFS_BINDS_SUM,
    SFS_BINDS_PRODUCT,
    SFS_BINDS_POWER,
};

/* Each ends with a row of zeros. An operator comes before those that start its sign. */
extern const sfs_function sfs_functions[], sfs_operators[];

/* The term of a call, with its derivatives. */
sfs_term sfs_function_call(sfs_expr *expr, const sfs_function *function, const sfs_term *arguments);
