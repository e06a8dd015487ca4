#include "field/program.h"

#include <stdlib.h>
#include <string.h>

typedef struct entry {
    bool primal, needed;
    sfs_term renamed;
} entry;

static void find_needed(const sfs_node *nodes, size_t count, entry *entries)
{
    for (size_t i = count; i-- > 0;) {
        const sfs_node *n = &nodes[i];
        if (!entries[i].primal)
            continue;
        entries[n->a].primal = entries[n->b].primal = entries[n->c].primal = true;
        entries[i].needed = entries[n->dx].needed = entries[n->dy].needed = true;
    }
    for (size_t i = count; i-- > 0;) {
        const sfs_node *n = &nodes[i];
        if (entries[i].needed)
            entries[n->a].needed = entries[n->b].needed = entries[n->c].needed = true;
    }
}

static void copy_needed(sfs_program *program, const sfs_expr *expr, entry *entries)
{
    for (size_t i = 0; i < expr->nodes.count; i++)
        if (entries[i].needed)
            entries[i].renamed = (sfs_term)program->count++;
    for (size_t i = 0; i < expr->nodes.count; i++) {
        if (!entries[i].needed)
            continue;
        sfs_node n = expr->nodes.items[i];
        sfs_term *terms[] = {&n.a, &n.b, &n.c, &n.dx, &n.dy};
        for (size_t k = 0; k < SFS_COUNT(terms); k++)
            *terms[k] = entries[*terms[k]].renamed;
        n.derived = entries[i].primal;
        program->nodes[entries[i].renamed] = n;
    }
}

static bool can_jump(const sfs_node *nodes, const sfs_node *n)
{
    if (n->op == SFS_OP_IF)
        return nodes[n->c].varies;
    return n->varies && (n->op == SFS_OP_FLOOR || (n->op >= SFS_OP_ATAN2 && n->op <= SFS_OP_EQUAL));
}

static bool find_breaks(sfs_program *program, sfs_error *err)
{
    for (size_t i = 0; i < program->count; i++) {
        sfs_node *n = &program->nodes[i];
        program->jumps |= can_jump(program->nodes, n);
        if (!sfs_is_kink(program->nodes, n))
            continue;
        while (n->gate < program->gate_count && program->gates[n->gate] != n->c)
            n->gate++;
        if (n->gate == SFS_MAX_GATES)
            return sfs_fail(err, EINVAL,
                            "the formulas have over %d different kinks (abs, min, max); give the "
                            "field as a grid or a mesh",
                            SFS_MAX_GATES);
        if (n->gate == program->gate_count)
            program->gates[program->gate_count++] = n->c;
    }
    return true;
}

bool sfs_program_link(sfs_program *program, const sfs_expr *expr, const sfs_term parts[3],
                      sfs_error *err)
{
    *program = (sfs_program){0};
    entry *entries = sfs_alloc(expr->nodes.count, sizeof *entries, err);
    program->nodes = sfs_alloc(expr->nodes.count, sizeof *program->nodes, err);
    bool ok = entries && program->nodes;
    if (ok) {
        for (size_t i = 0; i < SFS_FIRST_TERM; i++)
            entries[i].primal = true;
        for (size_t k = 0; k < 3; k++)
            entries[parts[k]].primal = true;
        find_needed(expr->nodes.items, expr->nodes.count, entries);
        copy_needed(program, expr, entries);
        for (size_t k = 0; k < 3; k++)
            program->parts[k] = entries[parts[k]].renamed;
    }
    free(entries);
    return ok && find_breaks(program, err);
}

void sfs_program_prepare(const sfs_program *program, double t, double *values)
{
    for (size_t i = 0; i < program->count; i++) {
        const sfs_node *n = &program->nodes[i];
        if (n->op <= SFS_OP_T)
            values[i] = n->op == SFS_OP_T ? t : n->value;
        else if (!n->varies)
            values[i] = sfs_op_apply(n->op, values[n->a], values[n->b], values[n->c]);
    }
}

void sfs_program_evaluate(const sfs_program *program, sfs_vec2 p, double *values)
{
    values[SFS_TERM_X] = p.x;
    values[SFS_TERM_Y] = p.y;
    for (size_t i = SFS_FIRST_TERM; i < program->count; i++) {
        const sfs_node *n = &program->nodes[i];
        if (n->varies && n->derived)
            values[i] = sfs_op_apply(n->op, values[n->a], values[n->b], values[n->c]);
    }
}

uint64_t sfs_program_open_gates(const sfs_program *program, const double *values, uint64_t branch)
{
    bool live[SFS_MAX_NODES];
    memset(live, 0, program->count);
    live[program->parts[0]] = live[program->parts[1]] = live[program->parts[2]] = true;
    uint64_t open = 0;
    for (size_t i = program->count; i-- > SFS_FIRST_TERM;) {
        const sfs_node *n = &program->nodes[i];
        if (!live[i] || !n->varies)
            continue;
        live[n->c] = true;
        if (sfs_is_kink(program->nodes, n)) {
            open |= UINT64_C(1) << n->gate;
            live[branch >> n->gate & 1 ? n->a : n->b] = true;
        } else if (n->op >= SFS_OP_IF && !program->nodes[n->c].varies) {
            live[sfs_op_apply(n->op, 1, 0, values[n->c]) != 0 ? n->a : n->b] = true;
        } else {
            live[n->a] = live[n->b] = true;
        }
    }
    return open;
}
