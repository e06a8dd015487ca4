/* Maps applied one after another. Each step is inverted, reached through and checked by itself. */
#include "field/compose.h"

#include "field/projection.h"
#include "field/range.h"
#include "field/reach.h"
#include "field/solve.h"

#include <stdlib.h>
#include <string.h>

#define MOST_STEPS 64

typedef struct composition {
    sfs_field head;
    size_t count;
    sfs_field *steps[MOST_STEPS];
    int first_slot[MOST_STEPS];
} composition;

static sfs_patch patch_of_step(const composition *c, size_t step, const sfs_patch *whole)
{
    sfs_patch patch = {0};
    memcpy(patch.id, whole->id + c->first_slot[step],
           (size_t)c->steps[step]->slots * sizeof(uint64_t));
    return patch;
}

static void eval_step(const composition *c, size_t step, double t, const sfs_run *runs,
                      sfs_batch *batch)
{
    const sfs_field *field = c->steps[step];
    sfs_run own[SFS_BATCH];
    if (runs && field->slots && c->first_slot[step]) {
        for (size_t count = 0, done = 0; done < batch->count; runs++)
            if (runs->end > done) {
                own[count++] = (sfs_run){runs->end, patch_of_step(c, step, &runs->patch)};
                done = runs->end;
            }
        runs = own;
    }
    field->ops->eval(field, t, field->slots ? runs : NULL, batch);
}

/* Moves the points of `to` to the images of those of `from`, which may be the same batch. */
static void carry(sfs_batch *to, const sfs_batch *from)
{
    size_t i = 0;
    for (; i < from->count; i++) {
        to->x[i] = from->x[i] + from->u[i];
        to->y[i] = from->y[i] + from->v[i];
    }
    for (; i % 8; i++)
        to->x[i] = to->y[i] = 0;
    to->count = from->count;
}

/* Adds a later step to the batch, by the chain rule. */
static void chain(sfs_batch *restrict b, const sfs_batch *restrict next, bool has_w)
{
    size_t count = (b->count + 7) / 8 * 8;
    for (size_t i = 0; has_w && i < count; i++) {
        b->w[i] += next->w[i];
        b->wx[i] += next->wx[i] * (1 + b->ux[i]) + next->wy[i] * b->vx[i];
        b->wy[i] += next->wx[i] * b->uy[i] + next->wy[i] * (1 + b->vy[i]);
    }
    for (size_t i = 0; i < count; i++) {
        double xx = 1 + b->ux[i], xy = b->uy[i], yx = b->vx[i], yy = 1 + b->vy[i];
        b->u[i] += next->u[i];
        b->v[i] += next->v[i];
        b->ux[i] += next->ux[i] * xx + next->uy[i] * yx;
        b->uy[i] += next->ux[i] * xy + next->uy[i] * yy;
        b->vx[i] += next->vx[i] * xx + next->vy[i] * yx;
        b->vy[i] += next->vx[i] * xy + next->vy[i] * yy;
    }
}

static void compose_eval(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch)
{
    const composition *c = (const composition *)field;
    eval_step(c, 0, t, runs, batch);
    if (field->has_w && !c->steps[0]->has_w) {
        memset(batch->w, 0, sizeof batch->w);
        memset(batch->wx, 0, sizeof batch->wx);
        memset(batch->wy, 0, sizeof batch->wy);
    }
    sfs_batch next;
    for (size_t step = 1; step < c->count; step++) {
        carry(&next, batch);
        eval_step(c, step, t, runs, &next);
        chain(batch, &next, c->steps[step]->has_w);
    }
}

static void compose_solve(const sfs_field *field, double t, sfs_batch *batch)
{
    const composition *c = (const composition *)field;
    for (size_t step = c->count; step-- > 0;)
        sfs_field_solve(c->steps[step], t, NULL, batch);
    compose_eval(field, t, NULL, batch);
}

static void chain_survey(sfs_survey *s, const sfs_survey *next)
{
    sfs_range xx = sfs_range_shift(s->ux, 1), xy = s->uy, yx = s->vx,
              yy = sfs_range_shift(s->vy, 1);
    sfs_range next_xx = sfs_range_shift(next->ux, 1), next_yy = sfs_range_shift(next->vy, 1);
    if (next->bandwidth > 0) /* with side bands, as for a function in a formula */
        s->bandwidth =
            sfs_min(1.5 * s->bandwidth + next->bandwidth * sfs_survey_stretch(s), INFINITY);
    s->bands = (sfs_vec2){0};
    s->defined &= next->defined;
    s->seams |= next->seams;
    s->edges |= next->edges;
    s->image = next->image;
    s->ux = sfs_range_shift(sfs_range_dot(next_xx, xx, next->uy, yx), -1);
    s->uy = sfs_range_dot(next_xx, xy, next->uy, yy);
    s->vx = sfs_range_dot(next->vx, xx, next_yy, yx);
    s->vy = sfs_range_shift(sfs_range_dot(next->vx, xy, next_yy, yy), -1);
    s->w = sfs_range_add(s->w, next->w);
    s->wx = sfs_range_add(s->wx, sfs_range_dot(next->wx, xx, next->wy, yx));
    s->wy = sfs_range_add(s->wy, sfs_range_dot(next->wx, xy, next->wy, yy));
}

static void compose_survey(const sfs_field *field, double t, sfs_box box, sfs_survey *survey)
{
    const composition *c = (const composition *)field;
    c->steps[0]->ops->survey(c->steps[0], t, box, survey);
    for (size_t step = 1; step < c->count; step++) {
        if (survey->empty || sfs_box_is_empty(survey->image))
            return;
        sfs_survey next;
        c->steps[step]->ops->survey(c->steps[step], t, survey->image, &next);
        if (next.empty)
            *survey = next;
        else
            chain_survey(survey, &next);
    }
}

static bool compose_locate(const sfs_field *field, double t, sfs_vec2 p, sfs_patch *patch)
{
    const composition *c = (const composition *)field;
    sfs_batch batch = {.x = {p.x}, .y = {p.y}, .count = 1};
    for (size_t step = 0;; step++) {
        const sfs_field *f = c->steps[step];
        sfs_run run = {.end = 1};
        if (f->slots && !f->ops->locate(f, t, (sfs_vec2){batch.x[0], batch.y[0]}, &run.patch))
            return false;
        memcpy(patch->id + c->first_slot[step], run.patch.id, (size_t)f->slots * sizeof(uint64_t));
        if (c->first_slot[step] + f->slots == field->slots)
            return true;
        f->ops->eval(f, t, f->slots ? &run : NULL, &batch);
        carry(&batch, &batch);
    }
}

/* Gates beyond the most that there may be share the last place, as their minimum. */
static void append_gates(sfs_gates *gates, const sfs_gates *more, size_t points)
{
    for (size_t k = 0; k < more->count; k++) {
        bool fresh = gates->count < SFS_MAX_GATES;
        gates->count += fresh;
        double *to = gates->value[gates->count - 1];
        for (size_t i = 0; i < points; i++)
            to[i] = fresh ? more->value[k][i] : sfs_min(more->value[k][i], to[i]);
    }
}

static void compose_gates(const sfs_field *field, double t, const sfs_patch *patch,
                          sfs_batch *batch, sfs_gates *gates)
{
    const composition *c = (const composition *)field;
    sfs_batch moved;
    sfs_gates more;
    gates->count = 0;
    for (size_t step = 0;; step++) {
        const sfs_field *f = c->steps[step];
        sfs_run run = {batch->count, patch_of_step(c, step, patch)};
        if (f->slots) {
            f->ops->gates(f, t, &run.patch, batch, &more);
            append_gates(gates, &more, batch->count);
        }
        if (c->first_slot[step] + f->slots == field->slots)
            return;
        f->ops->eval(f, t, f->slots ? &run : NULL, batch);
        carry(&moved, batch);
        batch = &moved;
    }
}

static bool compose_edges(const sfs_field *field, sfs_box box, sfs_curves *edges, sfs_error *err)
{
    const sfs_field *first = ((const composition *)field)->steps[0];
    return first->ops->edges(first, box, edges, err);
}

static bool compose_reach(const sfs_field *field, double t, sfs_box window, sfs_box *material,
                          sfs_error *err)
{
    const composition *c = (const composition *)field;
    *material = window;
    for (size_t step = c->count; step-- > 0;)
        if (!sfs_field_reach(c->steps[step], t, *material, material, err))
            return false;
    return true;
}

static bool compose_check(const sfs_field *field, double t, sfs_box window, sfs_error *err)
{
    const composition *c = (const composition *)field;
    for (size_t step = c->count; step-- > 0;)
        if (!sfs_field_check(c->steps[step], t, window, err) ||
            (step && !sfs_field_reach(c->steps[step], t, window, &window, err)))
            return false;
    return true;
}

static void release_steps(composition *c)
{
    while (c->count)
        sfs_field_release(c->steps[--c->count]);
}

static sfs_field *compose_invert(sfs_field *field, sfs_error *err)
{
    const composition *c = (const composition *)field;
    composition back = {0};
    while (back.count < c->count &&
           (back.steps[back.count] = sfs_field_inverse(c->steps[c->count - 1 - back.count], err)))
        back.count++;
    sfs_field *inverse =
        back.count == c->count ? sfs_field_compose(back.steps, back.count, err) : NULL;
    release_steps(&back);
    return inverse;
}

static void compose_destroy(sfs_field *field)
{
    release_steps((composition *)field);
    free(field);
}

#define COMPOSE_OPS                                                                                \
    .eval = compose_eval, .survey = compose_survey, .locate = compose_locate,                      \
    .gates = compose_gates, .solve = compose_solve, .destroy = compose_destroy,                    \
    .invert = compose_invert, .reach = compose_reach, .check = compose_check

static const sfs_field_ops endless_ops = {COMPOSE_OPS};
static const sfs_field_ops edged_ops = {COMPOSE_OPS, .edges = compose_edges};

void sfs_field_inherit(sfs_field *field, const sfs_field *first)
{
    field->slots = first->slots;
    field->has_w = first->has_w;
    field->jumps = first->jumps;
    field->extent = first->extent;
    field->seam_key = first->seam_key;
    field->effort = first->effort;
    field->flaw = first->flaw;
    field->doubled = first->doubled;
}

/* Later steps magnify what the first covers twice. */
static double doubled_area(const composition *c)
{
    double area = c->steps[0]->doubled;
    sfs_survey s = {.image = c->steps[0]->flaw};
    for (size_t step = 0; area > 0 && step < c->count && !sfs_box_is_empty(s.image); step++) {
        c->steps[step]->ops->survey(c->steps[step], 1, s.image, &s);
        if (s.empty)
            break;
        if (step)
            area *= sfs_max(sfs_survey_determinant(&s).high, 1);
    }
    return area;
}

/* One field of the steps in the list, which it leaves empty. */
static sfs_field *join(composition *list, sfs_error *err)
{
    if (list->count == 1)
        return list->steps[--list->count];
    const sfs_field *first = list->steps[0];
    sfs_field *field =
        sfs_field_create(sizeof *list, first->ops->edges ? &edged_ops : &endless_ops, err);
    if (!field)
        return NULL;
    composition *c = (composition *)field;
    memcpy(c->steps, list->steps, sizeof c->steps);
    c->count = list->count;
    list->count = 0;
    sfs_field_inherit(field, first);
    for (size_t step = 1; step < c->count; step++) {
        const sfs_field *f = c->steps[step];
        c->first_slot[step] = field->slots;
        field->slots += f->slots;
        field->has_w |= f->has_w;
        field->jumps |= f->jumps;
        field->effort += f->effort;
        if (f->slots)
            field->seam_key = (sfs_hash){0};
    }
    field->doubled = doubled_area(c);
    return field;
}

static bool append(composition *list, sfs_field *step, sfs_error *err)
{
    if (step->ops->destroy == compose_destroy) {
        const composition *c = (const composition *)step;
        for (size_t k = 0; k < c->count; k++)
            if (!append(list, c->steps[k], err))
                return false;
        return true;
    }
    int slots = step->slots;
    bool has_w = false;
    for (size_t k = 0; k < list->count; k++) {
        slots += list->steps[k]->slots;
        has_w |= list->steps[k]->has_w;
    }
    if (list->count && step->ops->edges)
        return sfs_fail(err, EINVAL,
                        "only the first step may have edges, a hole or a cut; put that "
                        "step first");
    if (list->count == MOST_STEPS || slots > SFS_MAX_STEPS)
        return sfs_fail(err, EINVAL,
                        "at most %d steps can be composed, and %d with kinks or elements",
                        MOST_STEPS, SFS_MAX_STEPS);
    if (!list->count || !has_w || !sfs_field_sees_w(step)) {
        list->steps[list->count++] = sfs_field_retain(step);
        return true;
    }
    sfs_field *surface = join(list, err);
    sfs_field *view = surface ? sfs_projection_of(step, surface, err) : NULL;
    sfs_field_release(surface);
    if (view)
        list->steps[list->count++] = view;
    return view;
}

sfs_field *sfs_field_compose(sfs_field *const *steps, size_t count, sfs_error *err)
{
    composition list = {0};
    bool ok = true;
    for (size_t k = 0; ok && k < count; k++)
        ok = append(&list, steps[k], err);
    ok = ok && (list.count > 0 || sfs_fail(err, EINVAL, "there are no steps to compose"));
    sfs_field *field = ok ? join(&list, err) : NULL;
    release_steps(&list);
    return field;
}
