/* Checks a mesh and builds what its field searches. */
#include "field/mesh_field.h"
#include "field/mesh_topology.h"

#include <stdlib.h>

#define STRAIGHT 1e-10 /* px: a side that sags by less is a line */
#define NO_AREA 1e-12  /* of the square of an element's size */
#define PROBE 1e-3     /* how far inside an edge overlaps are sought, as a part of its length */

typedef struct builder {
    sfs_meshed *mesh;
    sfs_elements elements; /* in the caller's order */
    uint32_t *order;       /* the caller's index of each of the mesh's elements */
    uint32_t *across;      /* from sfs_mesh_neighbours */
    sfs_mesh_fault *fault;
    sfs_error *err;
} builder;

/* Newton's method must find its way to every part of a curved element. */
static bool can_be_inverted(const sfs_element *element, const sfs_poly *position,
                            const sfs_chart *chart)
{
    double bend = 0;
    for (int k = 0; k < 9; k++)
        bend += fabs(chart->bend.c[k / 3][k % 3].x) + fabs(chart->bend.c[k / 3][k % 3].y);
    if (chart->degree != SFS_BIQUADRATIC || bend < 0.05)
        return true;
    double step = sfs_element_corners(element) == 3 ? 0.5 : 1.0 / 3;
    for (int j = 0; j <= 6; j++)
        for (int i = 0; i <= 6; i++) {
            sfs_vec2 at = {i * step - 1, j * step - 1}, found;
            if (sfs_element_depth(element, at) < -1e-9)
                continue;
            sfs_mesh_depth(element, chart, sfs_poly_value(position, at), &found);
            if (!(sfs_length(sfs_sub(found, at)) < 1e-6))
                return false;
        }
    return true;
}

static bool check_element(const sfs_element *element, const sfs_vec2 *positions, sfs_error *err)
{
    sfs_poly position;
    sfs_chart chart;
    sfs_element_survey survey;
    sfs_poly_fit(element, positions, &position);
    sfs_chart_of(&position, &chart);
    sfs_vec2 by_s = position.c[1][0], by_r = position.c[0][1];
    if (element->count == 3 &&
        !(sfs_cross(by_s, by_r) > NO_AREA * (sfs_dot(by_s, by_s) + sfs_dot(by_r, by_r))))
        return sfs_fail(err, EINVAL, "has no area; check its nodes");
    if (!chart.positive ||
        !sfs_element_bound(element, &position, &position, SFS_WHOLE_PLANE, &survey))
        return sfs_fail(err, EINVAL,
                        "is inverted: its Jacobian is not positive throughout; list the corners "
                        "in order round it, then the mid-side nodes, and keep it convex");
    return can_be_inverted(element, &position, &chart) ||
           sfs_fail(err, EINVAL, "is too curved to be evaluated; refine the mesh there");
}

static sfs_box box_of(const sfs_element *element, const sfs_vec2 *positions)
{
    sfs_box box = SFS_EMPTY_BOX;
    for (uint32_t k = 0; k < sfs_element_corners(element); k++) {
        sfs_curve side = sfs_side_curve(sfs_element_side(element, k), positions);
        box = sfs_box_join(box, sfs_curve_box(&side));
    }
    return sfs_box_grow(box, 2 * SFS_MESH_SLACK);
}

static void chart_element(const sfs_element *element, const sfs_vec2 *positions, sfs_charted *out)
{
    sfs_poly position;
    sfs_poly_fit(element, positions, &position);
    *out = (sfs_charted){.element = *element, .straight = true};
    sfs_chart_of(&position, &out->chart);
    for (uint32_t k = 0; k < sfs_element_corners(element); k++) {
        sfs_curve side = sfs_side_curve(sfs_element_side(element, k), positions);
        if (fabs(sfs_cross(side.tangent, side.bend)) > 2 * STRAIGHT * sfs_length(side.tangent))
            out->straight = false;
    }
}

static bool check_elements(builder *b, const sfs_vec2 *positions)
{
    for (uint32_t e = 0; e < b->elements.count; e++)
        if (!check_element(&b->elements.items[e], positions, b->err)) {
            b->fault->element = e;
            return false;
        }
    b->across = sfs_mesh_neighbours(&b->elements, b->fault, b->err);
    return b->across != NULL;
}

static bool index_elements(builder *b, const sfs_vec2 *positions)
{
    sfs_meshed *mesh = b->mesh;
    size_t count = b->elements.count;
    b->order = sfs_alloc(count, sizeof *b->order, b->err);
    mesh->elements = sfs_alloc(count, sizeof *mesh->elements, b->err);
    sfs_box *boxes = b->order && mesh->elements ? sfs_alloc(count, sizeof *boxes, b->err) : NULL;
    if (!boxes)
        return false;
    for (size_t e = 0; e < count; e++)
        boxes[e] = box_of(&b->elements.items[e], positions);
    if (!sfs_box_tree_build(&mesh->tree, boxes, count, b->order, b->err))
        return false;
    for (size_t e = 0; e < count; e++)
        chart_element(&b->elements.items[b->order[e]], positions, &mesh->elements[e]);
    return sfs_buckets_build(&mesh->buckets, &mesh->tree, b->err);
}

/* Numbers the nodes as the elements meet them, so that neighbours share the cache, and drops those
 * that none has. */
static bool gather_nodes(builder *b, const sfs_mesh *given)
{
    sfs_meshed *mesh = b->mesh;
    uint32_t *place = sfs_alloc(given->nodes, sizeof *place, b->err); /* 1 + the new index */
    if (!place)
        return false;
    for (size_t e = 0; e < mesh->tree.count; e++) {
        sfs_element *element = &mesh->elements[e].element;
        for (uint32_t *n = element->nodes; n < element->nodes + element->count; n++) {
            if (!place[*n])
                place[*n] = (uint32_t)++mesh->nodes;
            *n = place[*n] - 1;
        }
    }
    mesh->steps = given->steps;
    mesh->positions = sfs_alloc(mesh->nodes, sizeof(sfs_vec2), b->err);
    mesh->displacements = sfs_alloc(mesh->steps * mesh->nodes, sizeof(sfs_vec2), b->err);
    bool ok = mesh->positions && mesh->displacements;
    for (size_t n = 0; ok && n < given->nodes; n++)
        for (size_t step = 0; place[n] && step < mesh->steps; step++) {
            mesh->positions[place[n] - 1] = given->positions[n];
            mesh->displacements[step * mesh->nodes + place[n] - 1] =
                given->displacements[step * given->nodes + n];
        }
    free(place);
    return ok;
}

typedef struct probe {
    const builder *b;
    size_t owner;
    sfs_vec2 p;
} probe;

static bool is_clear_of(void *context, size_t index)
{
    const probe *p = context;
    const sfs_charted *e = &p->b->mesh->elements[index];
    sfs_vec2 natural;
    if (index == p->owner || !(sfs_mesh_depth(&e->element, &e->chart, p->p, &natural) > 1e-6))
        return true;
    p->b->fault->element = p->b->order[p->owner];
    p->b->fault->other = p->b->order[index];
    return false;
}

/* Elements that share a side were compared across it. Any other overlap reaches an edge, and is
 * sought at points just inside each. */
static bool check_edge(const builder *b, size_t owner, const sfs_curve *edge)
{
    const sfs_charted *e = &b->mesh->elements[owner];
    for (int i = -4; i <= 4; i++) {
        double s = 0.24 * i;
        sfs_vec2 along = sfs_scale(sfs_curve_tangent(edge, s), 2 * PROBE), natural;
        probe p = {b, owner, sfs_add(sfs_curve_point(edge, s), (sfs_vec2){-along.y, along.x})};
        if (sfs_mesh_depth(&e->element, &e->chart, p.p, &natural) > 0)
            sfs_buckets_each(&b->mesh->buckets, p.p, is_clear_of, &p);
    }
    return b->fault->element == SFS_MESH_NONE ||
           sfs_fail(b->err, EINVAL,
                    "a mesh must cover each point once; export one face of one part");
}

static bool find_edges(const builder *b, sfs_curves *edges)
{
    for (size_t e = 0; e < b->elements.count; e++) {
        const sfs_element *element = &b->mesh->elements[e].element;
        for (uint32_t k = 0; k < sfs_element_corners(element); k++) {
            if (b->across[4 * b->order[e] + k] != SFS_MESH_NONE)
                continue;
            sfs_curve edge = sfs_side_curve(sfs_element_side(element, k), b->mesh->positions);
            if (!check_edge(b, e, &edge) || !sfs_push(edges, edge, b->err))
                return false;
        }
    }
    return true;
}

static bool index_edges(sfs_meshed *mesh, const sfs_curves *edges, sfs_error *err)
{
    uint32_t *order = sfs_alloc(edges->count, sizeof *order, err);
    mesh->edges = sfs_alloc(edges->count, sizeof *mesh->edges, err);
    sfs_box *boxes = order && mesh->edges ? sfs_alloc(edges->count, sizeof *boxes, err) : NULL;
    for (size_t i = 0; boxes && i < edges->count; i++)
        boxes[i] = sfs_curve_box(&edges->items[i]);
    bool ok = boxes && sfs_box_tree_build(&mesh->edge_tree, boxes, edges->count, order, err);
    for (size_t i = 0; ok && i < edges->count; i++)
        mesh->edges[i] = edges->items[order[i]];
    free(order);
    return ok;
}

static void bound_branch(sfs_meshed *mesh, size_t step, sfs_branch b)
{
    sfs_bounds *of_step = mesh->bounds + step * mesh->tree.node_count;
    double *bandwidth = &mesh->bandwidths[b.node];
    of_step[b.node] = SFS_NO_BOUNDS;
    for (int k = 0; !sfs_branch_is_leaf(b) && k < 2; k++) {
        sfs_branch child = sfs_branch_child(b, k);
        bound_branch(mesh, step, child);
        sfs_bounds_join(&of_step[b.node], &of_step[child.node]);
        *bandwidth = sfs_max(*bandwidth, mesh->bandwidths[child.node]);
    }
    for (size_t e = b.first; sfs_branch_is_leaf(b) && e < b.first + b.count; e++) {
        const sfs_element *element = &mesh->elements[e].element;
        sfs_poly position, motion;
        sfs_element_survey survey;
        sfs_poly_fit(element, mesh->positions, &position);
        sfs_poly_fit(element, mesh->displacements + step * mesh->nodes, &motion);
        sfs_element_bound(element, &position, &motion, SFS_WHOLE_PLANE, &survey);
        sfs_bounds_join(&of_step[b.node], &survey.bounds);
        *bandwidth = sfs_max(*bandwidth, survey.bandwidth);
    }
}

static bool bound_steps(sfs_meshed *mesh, sfs_error *err)
{
    mesh->bounds = sfs_alloc(mesh->steps * mesh->tree.node_count, sizeof *mesh->bounds, err);
    mesh->bandwidths = sfs_alloc(mesh->tree.node_count, sizeof *mesh->bandwidths, err);
    if (!mesh->bounds || !mesh->bandwidths)
        return false;
    for (size_t step = 0; step < mesh->steps; step++)
        bound_branch(mesh, step, sfs_box_tree_root(&mesh->tree));
    return true;
}

static bool build(builder *b, const sfs_mesh *given)
{
    sfs_meshed *mesh = b->mesh;
    sfs_curves edges = {0};
    bool ok = sfs_mesh_tidy(given, &b->elements, b->fault, b->err) &&
              check_elements(b, given->positions) && index_elements(b, given->positions) &&
              gather_nodes(b, given) && find_edges(b, &edges) &&
              index_edges(mesh, &edges, b->err) && bound_steps(mesh, b->err);
    free(edges.items);
    if (!ok)
        return false;
    mesh->field.extent = mesh->tree.nodes[0];
    mesh->field.seam_key =
        sfs_hash_more(sfs_hash_of(given->positions, given->nodes * sizeof(sfs_vec2)),
                      b->elements.items, b->elements.count * sizeof(sfs_element));
    return true;
}

static size_t bytes_of(const sfs_meshed *mesh)
{
    const sfs_buckets *buckets = &mesh->buckets;
    return (mesh->steps + 1) * mesh->nodes * sizeof(sfs_vec2) +
           mesh->tree.count * (sizeof(sfs_charted) + sizeof(sfs_box)) +
           mesh->tree.node_count * (sizeof(sfs_box) + mesh->steps * sizeof(sfs_bounds)) +
           (buckets->columns * buckets->rows + buckets->lists.capacity) * sizeof(uint32_t) +
           mesh->edge_tree.count * (sizeof(sfs_curve) + sizeof(sfs_box));
}

sfs_field *sfs_mesh_field(const sfs_mesh *mesh, size_t *bytes, sfs_mesh_fault *fault,
                          sfs_error *err)
{
    *fault = (sfs_mesh_fault){SFS_MESH_NONE, SFS_MESH_NONE, SFS_MESH_NONE};
    builder b = {.mesh = sfs_alloc(1, sizeof *b.mesh, err), .fault = fault, .err = err};
    if (!b.mesh)
        return NULL;
    b.mesh->field = (sfs_field){.ops = &sfs_mesh_ops, .references = 1, .slots = 1};
    bool ok = build(&b, mesh);
    if (!ok && mesh->elements.count == 0 && fault->element != SFS_MESH_NONE) {
        fault->node = b.elements.items[fault->element].nodes[0];
        fault->element = fault->other = SFS_MESH_NONE;
        sfs_error_set(err, EINVAL, "is too close to its neighbours to be triangulated");
    }
    free(b.across);
    free(b.order);
    free(b.elements.items);
    if (!ok) {
        sfs_mesh_ops.destroy(&b.mesh->field);
        return NULL;
    }
    *bytes = bytes_of(b.mesh);
    return &b.mesh->field;
}
