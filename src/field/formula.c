#include "field/formula.h"

#include "field/parse.h"
#include "field/program.h"
#include "field/tape.h"

#include <alloca.h>
#include <stdlib.h>
#include <string.h>

/* The id of a patch has a bit for each gate that is >= 0 there and matters. */
typedef struct formula_field {
    sfs_field head;
    sfs_program program;
    sfs_tape map, image, gates;       /* `image` stops after u, ux, uy and v */
    double gate_scale[SFS_MAX_GATES]; /* makes it about a distance */
    bool at_rest;
} formula_field;

static bool is_still(const formula_field *f, double t)
{
    return t == 0 && !f->at_rest;
}

static void play(const formula_field *f, const sfs_tape *tape, const sfs_run *runs,
                 sfs_tape_data data)
{
    uint64_t branch[SFS_BATCH];
    if (runs && f->head.slots) {
        size_t i = 0;
        for (; i < data.count; runs++)
            while (i < runs->end && i < data.count)
                branch[i++] = runs->patch.id[0];
        while (i % 8)
            branch[i++] = 0;
        data.branch = branch;
    }
    SFS_PICK_KERNEL(sfs_tape_player)->play(tape, &data);
}

static void evaluate(const formula_field *f, const sfs_tape *tape, double t, const sfs_run *runs,
                     sfs_batch *b)
{
    double *arrays[] = {b->x, b->y, b->u, b->ux, b->uy, b->v, b->vx, b->vy, b->w, b->wx, b->wy};
    if (is_still(f, t)) {
        for (size_t k = 2; k < (f->head.has_w ? 11u : 8u); k++)
            memset(arrays[k], 0, b->count * sizeof(double));
        return;
    }
    double *values = alloca(f->program.count * sizeof *values);
    sfs_program_prepare(&f->program, t, values);
    play(f, tape, runs, (sfs_tape_data){arrays, values, .count = b->count});
}

static void formula_eval(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch)
{
    const formula_field *f = (const formula_field *)field;
    evaluate(f, &f->map, t, runs, batch);
}

static void formula_eval_for_image(const sfs_field *field, double t, const sfs_run *runs,
                                   sfs_batch *batch)
{
    const formula_field *f = (const formula_field *)field;
    evaluate(f, &f->image, t, runs, batch);
}

static void formula_survey(const sfs_field *field, double t, sfs_box box, sfs_survey *survey)
{
    const formula_field *f = (const formula_field *)field;
    if (is_still(f, t))
        *survey = (sfs_survey){.defined = true, .image = box};
    else
        sfs_program_survey(&f->program, t, box, survey);
}

static bool formula_locate(const sfs_field *field, double t, sfs_vec2 p, sfs_patch *patch)
{
    const sfs_program *program = &((const formula_field *)field)->program;
    double *values = alloca(program->count * sizeof *values);
    sfs_program_prepare(program, t, values);
    sfs_program_evaluate(program, p, values);
    uint64_t branch = 0;
    for (size_t k = 0; k < program->gate_count; k++)
        branch |= (uint64_t)(values[program->gates[k]] >= 0) << k;
    patch->id[0] = branch & sfs_program_open_gates(program, values, branch);
    return true;
}

static void formula_gates(const sfs_field *field, double t, const sfs_patch *patch,
                          sfs_batch *batch, sfs_gates *gates)
{
    const formula_field *f = (const formula_field *)field;
    gates->count = 0;
    if (is_still(f, t))
        return;
    double *values = alloca(f->program.count * sizeof *values);
    double *arrays[2 + SFS_MAX_GATES] = {batch->x, batch->y};
    for (size_t k = 0; k < f->program.gate_count; k++)
        arrays[2 + k] = gates->value[k];
    sfs_program_prepare(&f->program, t, values);
    play(f, &f->gates, &(sfs_run){batch->count, *patch},
         (sfs_tape_data){arrays, values, .count = batch->count});

    uint64_t open = sfs_program_open_gates(&f->program, values, patch->id[0]);
    for (size_t k = 0; k < f->program.gate_count; k++) {
        if (!(open >> k & 1))
            continue;
        double scale = patch->id[0] >> k & 1 ? f->gate_scale[k] : -f->gate_scale[k];
        for (size_t i = 0; i < batch->count; i++)
            gates->value[gates->count][i] = scale * gates->value[k][i];
        gates->count++;
    }
}

static void formula_destroy(sfs_field *field)
{
    formula_field *f = (formula_field *)field;
    free(f->program.nodes);
    free(f->map.instructions.items);
    free(f->image.instructions.items);
    free(f->gates.instructions.items);
    free(f);
}

static const sfs_field_ops formula_ops = {.eval = formula_eval,
                                          .eval_for_image = formula_eval_for_image,
                                          .survey = formula_survey,
                                          .locate = formula_locate,
                                          .gates = formula_gates,
                                          .destroy = formula_destroy};

/* Scales each gate by its slope at the one of 8 x 8 points of the image where it is nearest to 0.
 */
static void scale_gates(formula_field *f, double width, double height)
{
    const sfs_program *program = &f->program;
    double *values = alloca(program->count * sizeof *values), nearest[SFS_MAX_GATES];
    sfs_program_prepare(program, 1, values);
    for (size_t k = 0; k < program->gate_count; k++) {
        f->gate_scale[k] = 1;
        nearest[k] = INFINITY;
    }
    for (int point = 0; point < 64; point++) {
        values[SFS_TERM_X] = width * (point % 8 + 0.41) / 8;
        values[SFS_TERM_Y] = height * ((point >> 3) + 0.57) / 8;
        for (size_t i = SFS_FIRST_TERM; i < program->count; i++) {
            const sfs_node *n = &program->nodes[i];
            if (n->varies)
                values[i] = sfs_op_apply(n->op, values[n->a], values[n->b], values[n->c]);
        }
        for (size_t k = 0; k < program->gate_count; k++) {
            const sfs_node *n = &program->nodes[program->gates[k]];
            double scale = 1 / sfs_length((sfs_vec2){values[n->dx], values[n->dy]});
            double distance = fabs(values[program->gates[k]]) * scale;
            if (scale > 0 && distance < nearest[k]) {
                nearest[k] = distance;
                f->gate_scale[k] = sfs_min(sfs_max(scale, 1e-3), 1e6);
            }
        }
    }
}

static bool compile(sfs_program *program, sfs_formulas *formulas, bool as_written, sfs_error *err)
{
    sfs_expr expr;
    sfs_term parts[3];
    free(program->nodes);
    program->nodes = NULL;
    bool ok = sfs_expr_start(&expr, as_written, err) &&
              sfs_parse_formulas(formulas, &expr, parts) &&
              sfs_program_link(program, &expr, parts, err);
    sfs_expr_free(&expr);
    return ok;
}

static bool build(formula_field *f, sfs_formulas *formulas, sfs_error *err)
{
    sfs_program *program = &f->program;
    if (!compile(program, formulas, false, err))
        return false;
    /* At a jump the last bit decides, and pixel centres often lie exactly on one. */
    if (program->jumps && !compile(program, formulas, true, err))
        return false;
    f->at_rest = formulas->at_rest;
    f->head.jumps = program->jumps;
    f->head.effort = program->count;
    f->head.has_w = program->parts[2] != SFS_ZERO;
    f->head.slots = program->gate_count > 0;
    if (program->gate_count)
        scale_gates(f, formulas->width, formulas->height);

    sfs_term outputs[9];
    for (size_t k = 0; k < 3; k++) {
        outputs[3 * k] = program->parts[k];
        outputs[3 * k + 1] = program->nodes[program->parts[k]].dx;
        outputs[3 * k + 2] = program->nodes[program->parts[k]].dy;
    }
    return sfs_tape_record(&f->map, program->nodes, program->count, outputs, f->head.has_w ? 9 : 6,
                           err) &&
           sfs_tape_record(&f->image, program->nodes, program->count, outputs, 4, err) &&
           sfs_tape_record(&f->gates, program->nodes, program->count, program->gates,
                           program->gate_count, err);
}

sfs_field *sfs_formula_field(sfs_formulas *formulas, sfs_error *err)
{
    formulas->fault = NULL;
    formulas->column = 0;
    sfs_field *field = sfs_field_create(sizeof(formula_field), &formula_ops, err);
    if (field && !build((formula_field *)field, formulas, err)) {
        sfs_field_release(field);
        return NULL;
    }
    return field;
}
