/* The formulas of a field, with nothing left in them that is not needed. */
#pragma once

#include "field/expr.h"
#include "field/field.h"

typedef struct sfs_program {
    sfs_node *nodes; /* `derived` marks those that u, v and w are made of, unlike derivatives */
    size_t count;
    sfs_term parts[3]; /* u, v, w */
    sfs_term gates[SFS_MAX_GATES];
    size_t gate_count;
    bool jumps;
} sfs_program;

/* free(nodes) releases the program. */
bool sfs_program_link(sfs_program *program, const sfs_expr *expr, const sfs_term parts[3],
                      sfs_error *err);

/* The value of each node that does not vary. */
void sfs_program_prepare(const sfs_program *program, double t, double *values);

/* Goes on to the nodes of u, v and w at a point. */
void sfs_program_evaluate(const sfs_program *program, sfs_vec2 p, double *values);

/* The gates, as bits, that matter to u, v and w when the kinks go as `branch` says. */
uint64_t sfs_program_open_gates(const sfs_program *program, const double *values, uint64_t branch);

void sfs_program_survey(const sfs_program *program, double t, sfs_box box, sfs_survey *survey);
