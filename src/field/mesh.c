/* The mesh field at points: which element holds one, before and after it has moved. */
#include "field/mesh_field.h"
#include "field/mesh_topology.h"

#include <stdlib.h>

/* The element that holds a point best so far. */
typedef struct finding {
    const sfs_meshed *mesh;
    sfs_vec2 p;
    uint32_t element;
    double depth;
} finding;

static double px_per_unit(const sfs_chart *chart)
{
    return 1 /
           (fabs(chart->to_s.x) + fabs(chart->to_s.y) + fabs(chart->to_r.x) + fabs(chart->to_r.y));
}

double sfs_mesh_depth(const sfs_element *element, const sfs_chart *chart, sfs_vec2 p,
                      sfs_vec2 *natural)
{
    SFS_PICK_KERNEL(sfs_mesh_kernel)->natural(chart, &p.x, &p.y, 1, &natural->x, &natural->y);
    return sfs_element_depth(element, *natural) * px_per_unit(chart);
}

static double depth_in(const sfs_meshed *mesh, size_t element, sfs_vec2 p)
{
    const sfs_charted *e = &mesh->elements[element];
    return sfs_mesh_depth(&e->element, &e->chart, p, &p);
}

static bool try_element(void *context, size_t element)
{
    finding *f = context;
    double depth = depth_in(f->mesh, element, f->p);
    if (depth > f->depth) {
        f->element = (uint32_t)element;
        f->depth = depth;
    }
    return f->depth < 0;
}

uint32_t sfs_mesh_locate(const sfs_meshed *mesh, sfs_vec2 p)
{
    finding f = {mesh, p, SFS_MESH_NONE, -SFS_MESH_SLACK};
    sfs_buckets_each(&mesh->buckets, p, try_element, &f);
    return f.element;
}

static bool locate(const sfs_field *field, double t, sfs_vec2 p, sfs_patch *patch)
{
    (void)t;
    patch->id[0] = sfs_mesh_locate((const sfs_meshed *)field, p);
    return patch->id[0] != SFS_MESH_NONE;
}

/* Puts point i, the next one, in an element. `run` is the last run so far, and so is the result. */
static sfs_run *extend(sfs_run *run, size_t i, uint32_t element)
{
    run += i > 0 && run->patch.id[0] != element;
    run->patch.id[0] = element;
    run->end = i + 1;
    return run;
}

/* The last point's element is tried first. It counts only for a point well within it, so that a
 * point on a side gets the same element whatever came before. */
static void find_runs(const sfs_meshed *mesh, const sfs_batch *batch, sfs_run *run)
{
    uint32_t element = SFS_MESH_NONE;
    for (size_t i = 0; i < batch->count; i++) {
        sfs_vec2 p = {batch->x[i], batch->y[i]};
        if (element == SFS_MESH_NONE || !(depth_in(mesh, element, p) > SFS_MESH_SLACK))
            element = sfs_mesh_locate(mesh, p);
        run = extend(run, i, element);
    }
}

static void eval(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch)
{
    const sfs_meshed *mesh = (const sfs_meshed *)field;
    sfs_blend blend = sfs_blend_at(mesh->steps, t);
    sfs_run own[SFS_BATCH];
    if (!runs)
        find_runs(mesh, batch, own);
    SFS_PICK_KERNEL(sfs_mesh_kernel)->eval(mesh, &blend, runs ? runs : own, batch);
}

/* Distances from the sides, which unlike natural coordinates hold however far the point is. */
static void straight_gates(const sfs_meshed *mesh, const sfs_element *element,
                           const sfs_batch *batch, sfs_gates *gates)
{
    for (uint32_t k = 0; k < gates->count; k++) {
        sfs_side side = sfs_element_side(element, k);
        sfs_vec2 from = mesh->positions[side.from], along = sfs_sub(mesh->positions[side.to], from);
        along = sfs_scale(along, 1 / sfs_length(along));
        for (size_t i = 0; i < batch->count; i++)
            gates->value[k][i] =
                sfs_cross(along, (sfs_vec2){batch->x[i] - from.x, batch->y[i] - from.y});
    }
}

static void curved_gates(const sfs_chart *chart, sfs_batch *batch, sfs_gates *gates)
{
    double *s = batch->u, *r = batch->v, px = 2 * px_per_unit(chart);
    SFS_PICK_KERNEL(sfs_mesh_kernel)->natural(chart, batch->x, batch->y, batch->count, s, r);
    for (size_t i = 0; i < batch->count; i++) {
        gates->value[0][i] = px * (1 + s[i]);
        gates->value[1][i] = px * (1 + r[i]);
        gates->value[2][i] = px * (gates->count == 3 ? 1 - s[i] - r[i] : 1 - s[i]);
        gates->value[3][i] = px * (1 - r[i]);
    }
}

static void gates(const sfs_field *field, double t, const sfs_patch *patch, sfs_batch *batch,
                  sfs_gates *out)
{
    (void)t;
    const sfs_meshed *mesh = (const sfs_meshed *)field;
    const sfs_charted *e = &mesh->elements[patch->id[0]];
    out->count = sfs_element_corners(&e->element);
    if (e->straight)
        straight_gates(mesh, &e->element, batch, out);
    else
        curved_gates(&e->chart, batch, out);
}

/* A deformed element is an element too, so it is inverted in the same way. */
typedef struct moved {
    uint32_t element;
    sfs_poly position; /* before it moved */
    sfs_chart chart;   /* after */
} moved;

typedef struct solver {
    finding best;
    sfs_vec2 source; /* the point that goes to best.p */
    sfs_blend blend;
    moved last;
} solver;

static void try_moved(solver *s, uint32_t element)
{
    const sfs_meshed *mesh = s->best.mesh;
    const sfs_element *e = &mesh->elements[element].element;
    if (s->last.element != element) {
        sfs_poly after;
        s->last.element = element;
        sfs_poly_fit(e, mesh->positions, &s->last.position);
        sfs_mesh_motion(mesh, e, &s->blend, &after);
        sfs_poly_add(&after, 1, &s->last.position);
        sfs_chart_of(&after, &s->last.chart);
    }
    sfs_vec2 natural;
    double depth = sfs_mesh_depth(e, &s->last.chart, s->best.p, &natural);
    if (depth > s->best.depth) {
        s->best.element = element;
        s->best.depth = depth;
        s->source = sfs_poly_value(&s->last.position, natural);
    }
}

static void search_moved(solver *s, sfs_branch b)
{
    const sfs_meshed *mesh = s->best.mesh;
    sfs_box shift = sfs_mesh_node_bounds(mesh, b.node, &s->blend).value;
    if (s->best.depth >= 0 ||
        !sfs_box_holds(sfs_box_add_scaled(mesh->tree.nodes[b.node], 1, shift), s->best.p))
        return;
    for (int k = 0; !sfs_branch_is_leaf(b) && k < 2; k++)
        search_moved(s, sfs_branch_child(b, k));
    for (size_t i = b.first; sfs_branch_is_leaf(b) && i < b.first + b.count; i++)
        if (s->best.depth < 0 &&
            sfs_box_holds(sfs_box_add_scaled(mesh->tree.items[i], 1, shift), s->best.p))
            try_moved(s, (uint32_t)i);
}

/* Tries the last point's element, then the one that its displacement suggests, then all. */
static void solve_point(solver *s, sfs_vec2 p)
{
    const sfs_meshed *mesh = s->best.mesh;
    uint32_t guess = s->best.element;
    sfs_vec2 nearby = sfs_add(s->source, sfs_sub(p, s->best.p));
    s->best = (finding){mesh, p, SFS_MESH_NONE, SFS_MESH_SLACK};
    s->source = (sfs_vec2){NAN, NAN};
    if (guess != SFS_MESH_NONE)
        try_moved(s, guess);
    if (s->best.element == SFS_MESH_NONE &&
        (guess = sfs_mesh_locate(mesh, nearby)) != SFS_MESH_NONE)
        try_moved(s, guess);
    if (s->best.element == SFS_MESH_NONE) {
        s->best.depth = -SFS_MESH_SLACK;
        search_moved(s, sfs_box_tree_root(&mesh->tree));
    }
}

static void solve(const sfs_field *field, double t, sfs_batch *batch)
{
    const sfs_meshed *mesh = (const sfs_meshed *)field;
    solver s = {.best = {.mesh = mesh, .element = SFS_MESH_NONE},
                .blend = sfs_blend_at(mesh->steps, t),
                .last.element = SFS_MESH_NONE};
    sfs_run runs[SFS_BATCH], *run = runs;
    for (size_t i = 0; i < batch->count; i++) {
        solve_point(&s, (sfs_vec2){batch->x[i], batch->y[i]});
        batch->x[i] = s.source.x;
        batch->y[i] = s.source.y;
        run = extend(run, i, s.best.element);
    }
    SFS_PICK_KERNEL(sfs_mesh_kernel)->eval(mesh, &s.blend, runs, batch);
}

static void destroy(sfs_field *field)
{
    sfs_meshed *mesh = (sfs_meshed *)field;
    sfs_box_tree_free(&mesh->edge_tree);
    free(mesh->edges);
    free(mesh->bandwidths);
    free(mesh->bounds);
    sfs_buckets_free(&mesh->buckets);
    sfs_box_tree_free(&mesh->tree);
    free(mesh->elements);
    free(mesh->displacements);
    free(mesh->positions);
    free(mesh);
}

const sfs_field_ops sfs_mesh_ops = {.eval = eval,
                                    .survey = sfs_mesh_survey,
                                    .locate = locate,
                                    .gates = gates,
                                    .edges = sfs_mesh_edges,
                                    .solve = solve,
                                    .reach = sfs_mesh_reach,
                                    .destroy = destroy};
