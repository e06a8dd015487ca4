/* Newton's method starts at the goal itself, with full steps. The points that it loses are gathered
 * and tried again with damping, and then from other starts, which depend on what stands in the way.
 */
#include "field/solve.h"

#include "field/range.h"
#include "field/reach.h"

#include <string.h>

#define MOST_TRIALS 400
#define FEW_TRIALS 40
#define TIME_STEPS 16
#define MOST_SURVEYS 400 /* in the search for one root */

typedef struct problem {
    const sfs_field *field;
    double t;
    sfs_newton newton;
} problem;

static bool is_root(const problem *p, size_t i)
{
    return p->newton.state[i] == 0;
}

static void pad(double *values, size_t count)
{
    for (size_t i = count; i % 8; i++)
        values[i] = 0;
}

static void set_goals(problem *p, const sfs_field *field, double t, sfs_batch *batch)
{
    p->field = field;
    p->t = t;
    pad(batch->x, batch->count);
    pad(batch->y, batch->count);
    size_t size = (batch->count + 7) / 8 * 8 * sizeof(double);
    memcpy(p->newton.goal_x, batch->x, size);
    memcpy(p->newton.goal_y, batch->y, size);
}

/* Damped, from the batch's points. */
static void iterate(problem *p, double t, const sfs_run *runs, sfs_batch *batch, int trials)
{
    for (int trial = 0; trial < trials; trial++) {
        p->field->ops->eval(p->field, t, runs, batch);
        if (!SFS_PICK_KERNEL(sfs_newton_steps)->damped(&p->newton, batch, trial == 0))
            break;
    }
}

/* A full step is good if it halves the miss. Across a jump none need, and damping would stop there.
 */
static void rush(problem *p, const sfs_run *runs, sfs_batch *batch)
{
    double ratio = !runs && (p->field->jumps || p->field->ops->edges) ? (double)INFINITY : 0.25;
    for (int trial = 0; trial < FEW_TRIALS / 2; trial++) {
        p->field->ops->eval(p->field, p->t, runs, batch);
        if (!SFS_PICK_KERNEL(sfs_newton_steps)->full(&p->newton, batch, trial == 0, ratio))
            break;
    }
}

static bool all_are_roots(const problem *p, size_t count)
{
    double sums[8] = {0};
    size_t i = 0;
    for (; i + 8 <= count; i += 8)
        for (size_t k = 0; k < 8; k++)
            sums[k] += p->newton.state[i + k];
    for (; i < count; i++)
        sums[0] += p->newton.state[i];
    return sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5] + sums[6] + sums[7] == 0;
}

static void drop_the_lost(const problem *p, sfs_batch *batch)
{
    for (size_t i = 0; i < batch->count; i++)
        if (!is_root(p, i))
            batch->x[i] = batch->y[i] = NAN;
}

/* Follows each root from t = 0, where it is the goal. That gets round a fold or a NaN between the
 * goal and the root. */
static void follow(problem *p, sfs_batch *batch)
{
    double last_x[SFS_BATCH], last_y[SFS_BATCH];
    for (int step = 1; step <= TIME_STEPS; step++) {
        memcpy(last_x, batch->x, batch->count * sizeof(double));
        memcpy(last_y, batch->y, batch->count * sizeof(double));
        iterate(p, p->t * step / TIME_STEPS, NULL, batch, FEW_TRIALS);
        for (size_t i = 0; i < batch->count; i++)
            if (!is_root(p, i)) {
                batch->x[i] = last_x[i];
                batch->y[i] = last_y[i];
            }
    }
}

typedef struct search {
    problem problem;
    sfs_batch batch; /* of one point */
    sfs_vec2 goal;
    int surveys;
} search;

static bool converges_from(search *s, sfs_vec2 start)
{
    s->batch.x[0] = start.x;
    s->batch.y[0] = start.y;
    iterate(&s->problem, s->problem.t, NULL, &s->batch, FEW_TRIALS);
    return is_root(&s->problem, 0);
}

/* Descends through the boxes whose images hold the goal. Only there can a root be. */
static bool find_in(search *s, sfs_box box)
{
    const sfs_field *field = s->problem.field;
    sfs_survey survey;
    field->ops->survey(field, s->problem.t, box, &survey);
    if (survey.empty || !sfs_box_holds(survey.image, s->goal) || ++s->surveys > MOST_SURVEYS)
        return false;
    if (!survey.edges && converges_from(s, sfs_box_centre(box)))
        return true;
    if (sfs_box_span(box) < 1e-7)
        return converges_from(s, sfs_box_centre(box));
    for (int k = 0; k < 4; k++)
        if (find_in(s, sfs_box_quarter(box, k)))
            return true;
    return false;
}

/* Puts each point on its root, if it has one: edges bar Newton's path, so it is sought by survey.
 */
static void seek(problem *p, sfs_batch *batch)
{
    search s;
    s.batch.count = 1;
    for (size_t i = 0; i < batch->count; i++) {
        s.goal = (sfs_vec2){batch->x[i], batch->y[i]};
        s.batch.x[0] = s.goal.x;
        s.batch.y[0] = s.goal.y;
        s.surveys = 0;
        set_goals(&s.problem, p->field, p->t, &s.batch);
        bool found = find_in(&s, sfs_field_domain(p->field, sfs_box_around(s.goal, 0)));
        batch->x[i] = found ? s.batch.x[0] : (double)NAN;
        batch->y[i] = found ? s.batch.y[0] : (double)NAN;
    }
}

/* Gives the lost points their roots, or NaN: first from the goal, and as a `last_resort` from
 * elsewhere. Returns whether it found any. */
static bool recover(const problem *earlier, sfs_batch *batch, bool last_resort)
{
    sfs_batch lost;
    size_t origin[SFS_BATCH] = {0}, count = 0;
    for (size_t i = 0; i < batch->count; i++) {
        if (is_root(earlier, i))
            continue;
        batch->x[i] = batch->y[i] = NAN;
        lost.x[count] = earlier->newton.goal_x[i];
        lost.y[count] = earlier->newton.goal_y[i];
        origin[count] = i;
        count += isfinite(lost.x[count] + lost.y[count]);
    }
    lost.count = count;
    if (!count)
        return false;

    problem p;
    const sfs_field *field = earlier->field;
    set_goals(&p, field, earlier->t, &lost);
    if (last_resort)
        (field->ops->edges ? seek : follow)(&p, &lost);
    iterate(&p, p.t, NULL, &lost, field->jumps || last_resort ? 2 * FEW_TRIALS : MOST_TRIALS);
    if (!last_resort && !field->jumps)
        recover(&p, &lost, true);
    else
        drop_the_lost(&p, &lost);
    bool any = false;
    for (size_t k = 0; k < count; k++)
        if (!isnan(lost.x[k])) {
            batch->x[origin[k]] = lost.x[k];
            batch->y[origin[k]] = lost.y[k];
            any = true;
        }
    return any;
}

static void solve_in_own_patches(problem *p, sfs_batch *batch)
{
    const sfs_field *field = p->field;
    if (field->ops->solve) {
        field->ops->solve(field, p->t, batch);
        return;
    }
    rush(p, NULL, batch);
    if (!all_are_roots(p, batch->count) && recover(p, batch, false))
        field->ops->eval(field, p->t, NULL, batch);
}

void sfs_field_solve(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch)
{
    problem p;
    set_goals(&p, field, t, batch);
    solve_in_own_patches(&p, batch);
    if (!runs || !field->slots)
        return;
    for (size_t i = 0; i < batch->count; i++)
        if (isnan(batch->x[i])) {
            batch->x[i] = p.newton.goal_x[i];
            batch->y[i] = p.newton.goal_y[i];
        }
    iterate(&p, t, runs, batch, FEW_TRIALS);
    drop_the_lost(&p, batch);
}

void sfs_field_solve_from(const sfs_field *field, double t, const sfs_run *runs,
                          const sfs_vec2 *starts, sfs_batch *batch)
{
    problem p;
    set_goals(&p, field, t, batch);
    for (size_t i = 0; starts && i < batch->count; i++) {
        batch->x[i] = starts[i].x;
        batch->y[i] = starts[i].y;
    }
    if (starts)
        iterate(&p, t, runs, batch, FEW_TRIALS);
    else
        rush(&p, runs, batch);
    drop_the_lost(&p, batch);
}
