/* The mesh field over boxes. Stored bounds serve for the nodes of the tree that are small beside
 * the box, and the elements' own for the rest, so any box takes a few dozen steps. */
#include "field/mesh_field.h"
#include "field/range.h"

typedef struct tally {
    const sfs_meshed *mesh;
    sfs_blend blend;
    sfs_box box;
    size_t elements; /* that may meet the box */
    sfs_bounds bounds;
    sfs_box image;
    double bandwidth;
} tally;

sfs_bounds sfs_mesh_node_bounds(const sfs_meshed *mesh, size_t node, const sfs_blend *blend)
{
    sfs_bounds sum = {0};
    for (int k = 0; k < blend->count; k++)
        sfs_bounds_add_scaled(&sum, blend->weight[k],
                              &mesh->bounds[blend->step[k] * mesh->tree.node_count + node]);
    return sum;
}

static void count_in(tally *t, size_t elements, sfs_box where, const sfs_bounds *bounds,
                     double bandwidth)
{
    t->elements += elements;
    sfs_bounds_join(&t->bounds, bounds);
    t->image =
        sfs_box_join(t->image, sfs_box_add_scaled(sfs_box_clip(where, t->box), 1, bounds->value));
    t->bandwidth = sfs_max(t->bandwidth, bandwidth);
}

static void count_node(tally *t, sfs_branch b)
{
    sfs_bounds bounds = sfs_mesh_node_bounds(t->mesh, b.node, &t->blend);
    count_in(t, b.count, t->mesh->tree.nodes[b.node], &bounds, t->mesh->bandwidths[b.node]);
}

static void count_element(tally *t, sfs_branch leaf, size_t index)
{
    const sfs_element *element = &t->mesh->elements[index].element;
    sfs_poly position, motion;
    sfs_poly_fit(element, t->mesh->positions, &position);
    sfs_mesh_motion(t->mesh, element, &t->blend, &motion);
    sfs_element_survey s;
    if (!sfs_element_bound(element, &position, &motion, t->box, &s))
        count_node(t, leaf);
    else if (s.meets)
        count_in(t, 1, t->mesh->tree.items[index], &s.bounds, s.bandwidth);
}

static void count_branch(tally *t, sfs_branch b)
{
    const sfs_box_tree *tree = &t->mesh->tree;
    sfs_box box = tree->nodes[b.node];
    if (!sfs_box_meets(box, t->box))
        return;
    if (sfs_box_within(box, t->box) ||
        sfs_box_span(box) <= sfs_box_span(t->box) * (sfs_branch_is_leaf(b) ? 3 : 0.5)) {
        count_node(t, b);
    } else if (!sfs_branch_is_leaf(b)) {
        count_branch(t, sfs_branch_child(b, 0));
        count_branch(t, sfs_branch_child(b, 1));
    } else {
        for (size_t i = b.first; i < b.first + b.count; i++)
            if (sfs_box_meets(tree->items[i], t->box))
                count_element(t, b, i);
    }
}

/* A parabola stays within |tangent x bend| / 2 of its tangent, in units of that tangent's length.
 * It is halved until that is small beside the box. */
static bool may_meet(const sfs_curve *curve, sfs_box box)
{
    sfs_box shared = sfs_box_clip(sfs_curve_box(curve), box);
    if (sfs_box_is_empty(shared))
        return false;
    sfs_vec2 along = curve->tangent;
    double sag = fabs(sfs_cross(along, curve->bend)) / 2;
    double reach = fabs(along.y) * (shared.x1 - shared.x0) / 2 +
                   fabs(along.x) * (shared.y1 - shared.y0) / 2 + SFS_MESH_SLACK * sfs_length(along);
    if (fabs(sfs_cross(along, sfs_sub(sfs_box_centre(shared), curve->mid))) > reach + sag)
        return false;
    if (sag <= reach / 4)
        return true;
    sfs_curve first = sfs_curve_part(curve, -1, 0), second = sfs_curve_part(curve, 0, 1);
    return may_meet(&first, box) || may_meet(&second, box);
}

typedef struct edge_search {
    const sfs_meshed *mesh;
    sfs_box box;
    sfs_curves *found; /* NULL to stop at the first */
    sfs_error *err;
} edge_search;

static bool take_edge(void *context, size_t index)
{
    edge_search *s = context;
    const sfs_curve *edge = &s->mesh->edges[index];
    return !may_meet(edge, s->box) || (s->found && sfs_push(s->found, *edge, s->err));
}

bool sfs_mesh_edges(const sfs_field *field, sfs_box box, sfs_curves *edges, sfs_error *err)
{
    edge_search s = {(const sfs_meshed *)field, sfs_box_grow(box, SFS_MESH_SLACK), edges, err};
    return sfs_box_tree_each(&s.mesh->edge_tree, s.box, take_edge, &s);
}

static tally empty_tally(const sfs_meshed *mesh, double t, sfs_box box)
{
    return (tally){.mesh = mesh,
                   .blend = sfs_blend_at(mesh->steps, t),
                   .box = sfs_box_clip(box, mesh->field.extent),
                   .bounds = SFS_NO_BOUNDS,
                   .image = SFS_EMPTY_BOX};
}

void sfs_mesh_survey(const sfs_field *field, double t, sfs_box box, sfs_survey *survey)
{
    const sfs_meshed *mesh = (const sfs_meshed *)field;
    tally sum = empty_tally(mesh, t, box);
    /* With no edge in it, a box is all material or none. */
    bool edges = !sfs_mesh_edges(field, box, NULL, NULL);
    if (edges || sfs_mesh_locate(mesh, sfs_box_centre(box)) != SFS_MESH_NONE)
        count_branch(&sum, sfs_box_tree_root(&mesh->tree));
    if (sum.elements == 0) {
        *survey = (sfs_survey){.empty = true};
        return;
    }
    *survey = sfs_bounds_survey(&sum.bounds, sum.image);
    survey->seams = sum.elements > 1;
    survey->edges = edges;
    survey->bandwidth = sum.bandwidth;
}

/* The part of `box` that displacements within `shift` could carry into the window. */
static sfs_box sources(sfs_box box, sfs_box shift, sfs_box window)
{
    return sfs_box_clip(box, sfs_box_grow(sfs_box_add_scaled(window, -1, shift), SFS_MESH_SLACK));
}

static void reach_branch(const tally *t, sfs_branch b, sfs_box window, sfs_box *found)
{
    sfs_box box = t->mesh->tree.nodes[b.node];
    if (sfs_box_within(box, *found))
        return;
    box = sources(box, sfs_mesh_node_bounds(t->mesh, b.node, &t->blend).value, window);
    if (sfs_box_is_empty(box))
        return;
    if (sfs_branch_is_leaf(b) ||
        sfs_box_span(t->mesh->tree.nodes[b.node]) < sfs_box_span(window) / 4) {
        *found = sfs_box_join(*found, box);
        return;
    }
    reach_branch(t, sfs_branch_child(b, 0), window, found);
    reach_branch(t, sfs_branch_child(b, 1), window, found);
}

/* From the tree's bounds. Where elements are larger than the window those are loose, so the box is
 * then narrowed by its own bounds for as long as that helps. */
bool sfs_mesh_reach(const sfs_field *field, double t, sfs_box window, sfs_box *material,
                    sfs_error *err)
{
    (void)err;
    const sfs_meshed *mesh = (const sfs_meshed *)field;
    tally sum = empty_tally(mesh, t, field->extent);
    *material = SFS_EMPTY_BOX;
    reach_branch(&sum, sfs_box_tree_root(&mesh->tree), window, material);
    for (double before = INFINITY;
         !sfs_box_is_empty(*material) && sfs_box_span(*material) < 0.9 * before;) {
        before = sfs_box_span(*material);
        sum = empty_tally(mesh, t, *material);
        count_branch(&sum, sfs_box_tree_root(&mesh->tree));
        *material = sum.elements ? sources(*material, sum.bounds.value, window) : SFS_EMPTY_BOX;
    }
    return true;
}
