#include "render/exact/terrain.h"

/* Past these, a survey of each piece costs less than the nodes that it saves. Either way the result
 * is within the bound. */
#define ROUGH_BANDWIDTH(seams) ((seams) ? 4 : 15) /* rad/px */
#define ROUGH_STRETCH 8.0                         /* px to a px */

/* A bound on the spectral norm of the Jacobian with its rows divided by `sx` and `sy`: that of its
 * middle, plus the Frobenius norm of how far it strays. */
static double stretch_of(const sfs_survey *s, double sx, double sy)
{
    const sfs_range ranges[] = {s->ux, s->uy, s->vx, s->vy};
    double m[4], stray = 0;
    for (int k = 0; k < 4; k++) {
        double scale = 1 / (k < 2 ? sx : sy), half = (ranges[k].high - ranges[k].low) / 2 * scale;
        m[k] = ((ranges[k].high + ranges[k].low) / 2 + (k % 3 == 0)) * scale;
        stray += half * half;
    }
    double turning = sfs_length((sfs_vec2){m[0] + m[3], m[1] - m[2]});
    double shearing = sfs_length((sfs_vec2){m[0] - m[3], m[1] + m[2]});
    double stretch = (turning + shearing) / 2 + sqrt(stray);
    return isnan(stretch) ? INFINITY : stretch;
}

sfs_terrain sfs_terrain_of(const sfs_scope *scope, sfs_box box)
{
    const sfs_field *map = scope->specimen->map;
    const sfs_view *view = scope->view;
    sfs_survey survey;
    map->ops->survey(map, view->t, box, &survey);
    if (survey.empty)
        return (sfs_terrain){.empty = true, .unseen = true, .grade = {INFINITY, INFINITY}};
    bool unseen = !sfs_box_meets(survey.image, scope->window);
    if (!survey.defined)
        return (sfs_terrain){.unseen = unseen,
                             .seams = map->slots > 0,
                             .edges = map->ops->edges != NULL,
                             .rough = true,
                             .grade = {INFINITY, INFINITY}};
    double stretch = stretch_of(&survey, view->sigma_x, view->sigma_y);
    return (sfs_terrain){.unseen = unseen,
                         .defined = true,
                         .seams = survey.seams,
                         .edges = survey.edges,
                         .rough =
                             !(survey.bandwidth <= ROUGH_BANDWIDTH(survey.seams) &&
                               stretch * sfs_min(view->sigma_x, view->sigma_y) <= ROUGH_STRETCH),
                         .image = survey.image,
                         .grade = sfs_grade_of(stretch, survey.bandwidth)};
}

sfs_vec2 sfs_map_point(const sfs_scope *scope, const sfs_patch *patch, sfs_vec2 p)
{
    const sfs_field *map = scope->specimen->map;
    sfs_batch batch;
    batch.count = 1;
    for (int i = 0; i < 8; i++) {
        batch.x[i] = p.x;
        batch.y[i] = p.y;
    }
    sfs_run run = {.end = 1};
    if (patch)
        run.patch = *patch;
    map->ops->eval(map, scope->view->t, patch && map->slots ? &run : NULL, &batch);
    return (sfs_vec2){p.x + batch.u[0], p.y + batch.v[0]};
}
