#include "field/tape.h"

#include <stdlib.h>

#define MAX_REGISTERS (SFS_TAPE_SCRATCH / 8)

typedef struct usage {
    size_t last;           /* the last node that reads this one; SIZE_MAX for an output */
    sfs_term sine, cosine; /* of this one, if they are needed */
    sfs_place place;
    bool done;
} usage;

typedef struct recorder {
    const sfs_node *nodes;
    usage *usages;
    bool busy[SFS_MAX_NODES];
    unsigned registers;
} recorder;

static void find_uses(recorder *r, size_t count)
{
    for (size_t i = count; i-- > SFS_FIRST_TERM;) {
        const sfs_node *node = &r->nodes[i];
        if (!r->usages[i].last || !node->varies)
            continue;
        const sfs_term operands[] = {node->a, node->b, node->c};
        for (size_t k = 0; k < 3; k++)
            if (!r->usages[operands[k]].last)
                r->usages[operands[k]].last = i;
        if (node->op == SFS_OP_SIN)
            r->usages[node->a].sine = (sfs_term)i;
        if (node->op == SFS_OP_COS)
            r->usages[node->a].cosine = (sfs_term)i;
    }
}

static sfs_place place_result(recorder *r, sfs_term term)
{
    usage *use = &r->usages[term];
    use->done = true;
    if (use->place.kind == SFS_CALLERS)
        return use->place;
    unsigned index = 0;
    while (r->busy[index])
        index++;
    r->busy[index] = true;
    if (index >= r->registers)
        r->registers = index + 1;
    return use->place = (sfs_place){SFS_REGISTER, index};
}

static sfs_instruction instruction_for(recorder *r, sfs_term term)
{
    const sfs_node *node = &r->nodes[term];
    sfs_instruction in = {.op = node->op,
                          .gate = sfs_is_kink(r->nodes, node) ? node->gate : -1,
                          .a = r->usages[node->a].place,
                          .b = r->usages[node->b].place,
                          .c = r->usages[node->c].place};
    in.paired = (node->op == SFS_OP_SIN || node->op == SFS_OP_COS) && r->usages[node->a].sine &&
                r->usages[node->a].cosine;
    if (in.paired) {
        in.op = SFS_OP_SIN;
        in.out = place_result(r, r->usages[node->a].sine);
        in.second = place_result(r, r->usages[node->a].cosine);
    } else {
        in.out = place_result(r, term);
    }
    return in;
}

static void release_operands(recorder *r, size_t term)
{
    const sfs_term operands[] = {r->nodes[term].a, r->nodes[term].b, r->nodes[term].c};
    for (size_t k = 0; k < 3; k++) {
        const usage *use = &r->usages[operands[k]];
        if (use->last == term && use->place.kind == SFS_REGISTER)
            r->busy[use->place.index] = false;
    }
}

static bool record(recorder *r, sfs_tape *tape, size_t count, const sfs_term *outputs,
                   size_t output_count, sfs_error *err)
{
    for (size_t i = 0; i < count; i++)
        r->usages[i].place = (sfs_place){SFS_UNIFORM, (unsigned)i};
    r->usages[SFS_TERM_X].place = (sfs_place){SFS_CALLERS, 0};
    r->usages[SFS_TERM_Y].place = (sfs_place){SFS_CALLERS, 1};
    for (unsigned k = 0; k < output_count; k++) {
        r->usages[outputs[k]].last = SIZE_MAX;
        if (outputs[k] >= SFS_FIRST_TERM && r->nodes[outputs[k]].varies)
            r->usages[outputs[k]].place = (sfs_place){SFS_CALLERS, 2 + k};
    }
    find_uses(r, count);

    for (size_t i = SFS_FIRST_TERM; i < count; i++) {
        if (!r->usages[i].last || !r->nodes[i].varies)
            continue;
        if (!r->usages[i].done &&
            !sfs_push(&tape->instructions, instruction_for(r, (sfs_term)i), err))
            return false;
        release_operands(r, i);
    }
    for (unsigned k = 0; k < output_count; k++) {
        sfs_instruction copy = {
            .op = SFS_OP_CONSTANT, .out = {SFS_CALLERS, 2 + k}, .a = r->usages[outputs[k]].place};
        bool in_place = copy.a.kind == SFS_CALLERS && copy.a.index == copy.out.index;
        if (!in_place && !sfs_push(&tape->instructions, copy, err))
            return false;
    }
    if (r->registers > MAX_REGISTERS)
        return sfs_fail(err, EINVAL,
                        "the formulas hold over %d partial results at once; simplify them",
                        MAX_REGISTERS);
    tape->chunk = MAX_REGISTERS / r->registers * 8;
    return true;
}

bool sfs_tape_record(sfs_tape *tape, const sfs_node *nodes, size_t node_count,
                     const sfs_term *outputs, size_t output_count, sfs_error *err)
{
    recorder r = {.nodes = nodes, .registers = 1};
    r.usages = sfs_alloc(node_count, sizeof *r.usages, err);
    bool ok = r.usages && record(&r, tape, node_count, outputs, output_count, err);
    free(r.usages);
    return ok;
}
