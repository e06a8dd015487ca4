#include "field/cut.h"

#include "field/compose.h"
#include "field/range.h"
#include "field/solve.h"

#include <stdlib.h>

typedef struct pierced {
    sfs_field head;
    sfs_field *plate;
    sfs_vec2 centre;
    double radius;
} pierced;

static bool in_hole(const pierced *h, double x, double y)
{
    sfs_vec2 spoke = {x - h->centre.x, y - h->centre.y};
    return sfs_dot(spoke, spoke) < h->radius * h->radius;
}

static void blank_hole(const pierced *h, sfs_batch *b)
{
    for (size_t i = 0; i < b->count; i++)
        if (in_hole(h, b->x[i], b->y[i]))
            b->u[i] = b->v[i] = b->w[i] = b->ux[i] = b->uy[i] = b->vx[i] = b->vy[i] = NAN;
}

static void hole_eval(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch)
{
    const pierced *h = (const pierced *)field;
    h->plate->ops->eval(h->plate, t, runs, batch);
    if (!runs)
        blank_hole(h, batch);
}

static void hole_solve(const sfs_field *field, double t, sfs_batch *batch)
{
    const pierced *h = (const pierced *)field;
    sfs_field_solve(h->plate, t, NULL, batch);
    blank_hole(h, batch);
    for (size_t i = 0; i < batch->count; i++)
        if (isnan(batch->u[i]))
            batch->x[i] = batch->y[i] = NAN;
}

static void hole_survey(const sfs_field *field, double t, sfs_box box, sfs_survey *survey)
{
    const pierced *h = (const pierced *)field;
    sfs_range x = sfs_range_shift(sfs_box_xs(box), -h->centre.x);
    sfs_range y = sfs_range_shift(sfs_box_ys(box), -h->centre.y);
    sfs_range r2 = sfs_range_add(sfs_range_square(x), sfs_range_square(y));
    if (r2.high < h->radius * h->radius * (1 - 1e-12)) {
        *survey = (sfs_survey){.empty = true};
        return;
    }
    h->plate->ops->survey(h->plate, t, box, survey);
    survey->edges = r2.low <= h->radius * h->radius * (1 + 1e-12);
}

static bool hole_locate(const sfs_field *field, double t, sfs_vec2 p, sfs_patch *patch)
{
    const pierced *h = (const pierced *)field;
    patch->id[0] = 0;
    return !in_hole(h, p.x, p.y) &&
           (!h->plate->slots || h->plate->ops->locate(h->plate, t, p, patch));
}

static void hole_gates(const sfs_field *field, double t, const sfs_patch *patch, sfs_batch *batch,
                       sfs_gates *gates)
{
    const pierced *h = (const pierced *)field;
    gates->count = 0;
    if (h->plate->slots)
        h->plate->ops->gates(h->plate, t, patch, batch, gates);
}

static bool hole_edges(const sfs_field *field, sfs_box box, sfs_curves *edges, sfs_error *err)
{
    const pierced *h = (const pierced *)field;
    for (int quarter = 0; quarter < 4; quarter++) {
        sfs_curve arc = sfs_arc(h->centre, h->radius, quarter * M_PI_2, (quarter + 1) * M_PI_2);
        if (sfs_box_meets(sfs_box_grow(sfs_curve_box(&arc), 1e-6), box) &&
            !sfs_push(edges, sfs_curve_part(&arc, 1, -1), err))
            return false;
    }
    return true;
}

static bool hole_reach(const sfs_field *field, double t, sfs_box window, sfs_box *material,
                       sfs_error *err)
{
    return sfs_field_reach(((const pierced *)field)->plate, t, window, material, err);
}

static void hole_destroy(sfs_field *field)
{
    sfs_field_release(((pierced *)field)->plate);
    free(field);
}

static const sfs_field_ops hole_ops = {.eval = hole_eval,
                                       .survey = hole_survey,
                                       .locate = hole_locate,
                                       .gates = hole_gates,
                                       .edges = hole_edges,
                                       .solve = hole_solve,
                                       .destroy = hole_destroy,
                                       .reach = hole_reach};

sfs_field *sfs_pierced_field(sfs_field *plate, sfs_vec2 centre, double radius, sfs_error *err)
{
    pierced *h = (pierced *)sfs_field_create(sizeof *h, &hole_ops, err);
    if (!h)
        return NULL;
    sfs_field_inherit(&h->head, plate);
    h->head.slots += !plate->slots;
    h->head.seam_key = (sfs_hash){0};
    h->plate = sfs_field_retain(plate);
    h->centre = centre;
    h->radius = radius;
    return &h->head;
}
