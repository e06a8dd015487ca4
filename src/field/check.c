/* A map shows each point of a window once if it does not fold in the material that it carries
 * there, if the rim of that material winds once round the window, and if nothing comes in from
 * beyond the rim. For a mild map one survey shows all three. */
#include "field/range.h"
#include "field/reach.h"
#include "field/solve.h"

#include <stdlib.h>

#define STRAY_SURVEYS 4000 /* for each side */
#define HULL_SURVEYS 200
#define GRID 16 /* points a side that must have a root */

/* Widens the hull's gradients by those of a box, quartered for as long as they look loose. False as
 * soon as the hull holds a singular matrix. */
static bool widen_hull(const sfs_field *field, double t, sfs_box box, sfs_survey *hull,
                       int *surveys)
{
    sfs_survey s;
    field->ops->survey(field, t, box, &s);
    if (s.empty || !s.defined || --*surveys < 0)
        return false;
    if (sfs_survey_spread(&s) > 0.5) {
        for (int k = 0; k < 4; k++)
            if (!widen_hull(field, t, sfs_box_quarter(box, k), hull, surveys))
                return false;
        return true;
    }
    hull->ux = sfs_range_join(hull->ux, s.ux);
    hull->uy = sfs_range_join(hull->uy, s.uy);
    hull->vx = sfs_range_join(hull->vx, s.vx);
    hull->vy = sfs_range_join(hull->vy, s.vy);
    return sfs_survey_determinant(hull).low > SFS_FLAT;
}

static bool is_one_to_one(const sfs_field *field, double t, sfs_box box)
{
    sfs_survey hull;
    field->ops->survey(field, t, box, &hull);
    if (!hull.empty && hull.defined && sfs_survey_determinant(&hull).low > SFS_FLAT)
        return true;
    int surveys = HULL_SURVEYS;
    hull.ux = hull.uy = hull.vx = hull.vy = (sfs_range){INFINITY, -INFINITY};
    return widen_hull(field, t, box, &hull, &surveys);
}

static bool check_roots(const sfs_field *field, double t, sfs_box window, sfs_box material,
                        sfs_error *err)
{
    sfs_batch batch;
    sfs_vec2 goals[GRID * GRID];
    for (batch.count = 0; batch.count < SFS_COUNT(goals); batch.count++) {
        size_t i = batch.count, row = i / GRID;
        batch.x[i] = window.x0 + (window.x1 - window.x0) * (double)(i % GRID) / (GRID - 1);
        batch.y[i] = window.y0 + (window.y1 - window.y0) * (double)row / (GRID - 1);
        goals[i] = (sfs_vec2){batch.x[i], batch.y[i]};
    }
    sfs_field_solve(field, t, NULL, &batch);
    for (size_t i = 0; i < SFS_COUNT(goals); i++) {
        sfs_vec2 root = {batch.x[i], batch.y[i]};
        if (sfs_box_holds(material, root))
            continue;
        if (!isnan(root.x))
            return sfs_fail_near(err, "the material overlaps itself", root);
        sfs_vec2 image = sfs_field_probe(field, t, goals[i], &batch);
        if (!isfinite(image.x + image.y))
            return sfs_fail_near(err, "the displacement is not finite", goals[i]);
        bool turned = sfs_batch_determinant(&batch, 0) <= 0;
        return sfs_fail_near(err, turned ? "the map folds" : "the map leaves the image empty",
                             goals[i]);
    }
    return true;
}

typedef struct patrol {
    sfs_batch batch;
    const sfs_field *field;
    double t;
    sfs_box window;
    long surveys; /* left */
} patrol;

static bool keeps_out(patrol *p, sfs_box box, sfs_error *err)
{
    sfs_survey survey;
    p->field->ops->survey(p->field, p->t, box, &survey);
    if (survey.empty || !sfs_box_meets(survey.image, p->window))
        return true;
    sfs_vec2 c = sfs_box_centre(box);
    if (sfs_box_holds(p->window, sfs_field_probe(p->field, p->t, c, &p->batch)))
        return sfs_fail_near(err, "the material overlaps itself", c);
    if (--p->surveys <= 0 || sfs_box_span(box) < sfs_box_span(p->window) / 256)
        return true;
    for (int k = 0; k < 4; k++)
        if (!keeps_out(p, sfs_box_quarter(box, k), err))
            return false;
    return true;
}

/* The specimen stops short of a pole, near which any formula sweeps over the whole plane. */
static bool check_surroundings(const sfs_field *field, double t, sfs_box window, sfs_box in,
                               sfs_error *err)
{
    patrol p = {.field = field, .t = t, .window = window};
    for (size_t side = 0; side < 4; side++)
        for (int halving = 1; halving < 8; halving++) {
            sfs_box out = sfs_box_grow(in, ldexp(sfs_box_span(window), -halving));
            const sfs_box strips[] = {{out.x0, out.y0, out.x1, in.y0},
                                      {out.x0, in.y1, out.x1, out.y1},
                                      {out.x0, in.y0, in.x0, in.y1},
                                      {in.x1, in.y0, out.x1, in.y1}};
            sfs_survey survey;
            field->ops->survey(field, t, strips[side], &survey);
            if (!survey.empty && !survey.defined)
                continue;
            p.surveys = STRAY_SURVEYS * 200L / (200 + (long)field->effort);
            if (!keeps_out(&p, strips[side], err))
                return false;
            break;
        }
    return true;
}

static bool check_rim(const sfs_field *field, double t, sfs_box window, sfs_box b, sfs_error *err)
{
    const sfs_vec2 corners[] = {{b.x0, b.y0}, {b.x1, b.y0}, {b.x1, b.y1}, {b.x0, b.y1}};
    sfs_curve sides[4];
    for (size_t k = 0; k < 4; k++)
        sides[k] = sfs_segment(corners[k], corners[(k + 1) % 4]);
    return is_one_to_one(field, t, b) ||
           sfs_check_outline(field, t, &(sfs_curves){sides, 4, 4}, window, err);
}

static bool check_endless(const sfs_field *field, double t, sfs_box window, sfs_error *err)
{
    double margin = sfs_box_span(window) / 2;
    sfs_box material;
    if (!sfs_field_reach(field, t, window, &material, err)) {
        /* A fault nearby, if there is one, says more. */
        sfs_check_folds(field, t, sfs_box_grow(window, margin), window, err);
        return false;
    }
    if (is_one_to_one(field, t, sfs_box_grow(material, margin))) {
        sfs_batch batch = {.x = {window.x0}, .y = {window.y0}, .count = 1};
        sfs_field_solve(field, t, NULL, &batch);
        if (sfs_box_holds(material, (sfs_vec2){batch.x[0], batch.y[0]}))
            return true;
    }
    return sfs_check_folds(field, t, material, window, err) &&
           check_roots(field, t, window, material, err) &&
           check_rim(field, t, window, material, err) &&
           check_surroundings(field, t, window, material, err);
}

/* Endless material with a cut or a hole has no closed outline: its maker refuses lips that cross.
 */
static bool check_bounded(const sfs_field *field, double t, sfs_box window, sfs_error *err)
{
    if (!sfs_check_folds(field, t, sfs_field_domain(field, window), window, err))
        return false;
    if (!field->ops->edges || !isfinite(sfs_box_span(field->extent)) || t == 0)
        return true;
    sfs_curves outline = {0};
    bool ok = field->ops->edges(field, sfs_box_grow(field->extent, 1), &outline, err) &&
              sfs_check_outline(field, t, &outline, window, err);
    free(outline.items);
    return ok;
}

bool sfs_check_by_survey(const sfs_field *field, double t, sfs_box window, sfs_error *err)
{
    if (field->ops->edges || field->jumps)
        return check_bounded(field, t, window, err);
    return check_endless(field, t, window, err);
}

bool sfs_field_check(const sfs_field *field, double t, sfs_box window, sfs_error *err)
{
    if (sfs_box_is_empty(window))
        return true;
    return (field->ops->check ? field->ops->check : sfs_check_by_survey)(field, t, window, err);
}
