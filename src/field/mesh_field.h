/* The mesh field's own parts: mesh_build.c makes it, mesh.c evaluates it and mesh_survey.c bounds
 * it. Elements are kept in the order of their tree, and a patch's id is an index in that order. */
#pragma once

#include "base/isa.h"
#include "field/mesh_element.h"
#include "field/mesh_index.h"

/* px. A point this near the material counts as in it, so none is lost on a shared side. */
#define SFS_MESH_SLACK 1e-9

typedef struct sfs_charted {
    sfs_element element;
    bool straight; /* all its sides are */
    sfs_chart chart;
} sfs_charted;

typedef struct sfs_meshed {
    sfs_field field;
    size_t nodes, steps;
    sfs_vec2 *positions, *displacements;

    sfs_charted *elements;
    sfs_box_tree tree;
    sfs_buckets buckets;
    sfs_bounds *bounds; /* steps x nodes of the tree */
    double *bandwidths; /* of each node of the tree */

    sfs_curve *edges;
    sfs_box_tree edge_tree;
} sfs_meshed;

extern const sfs_field_ops sfs_mesh_ops;

/* The displacement in an element at one time. */
static inline void sfs_mesh_motion(const sfs_meshed *mesh, const sfs_element *element,
                                   const sfs_blend *blend, sfs_poly *motion)
{
    *motion = (sfs_poly){0};
    for (int k = 0; k < blend->count; k++) {
        sfs_poly step;
        sfs_poly_fit(element, mesh->displacements + blend->step[k] * mesh->nodes, &step);
        sfs_poly_add(motion, blend->weight[k], &step);
    }
}

/* The bounds of a node of the tree at one time. */
sfs_bounds sfs_mesh_node_bounds(const sfs_meshed *mesh, size_t node, const sfs_blend *blend);

/* The element that holds p, or SFS_MESH_NONE. */
uint32_t sfs_mesh_locate(const sfs_meshed *mesh, sfs_vec2 p);

/* How many px p lies inside the element that the chart places, roughly; negative or NaN outside.
 * `natural` receives its coordinates. */
double sfs_mesh_depth(const sfs_element *element, const sfs_chart *chart, sfs_vec2 p,
                      sfs_vec2 *natural);

void sfs_mesh_survey(const sfs_field *field, double t, sfs_box box, sfs_survey *survey);
bool sfs_mesh_reach(const sfs_field *field, double t, sfs_box window, sfs_box *material,
                    sfs_error *err);
bool sfs_mesh_edges(const sfs_field *field, sfs_box box, sfs_curves *edges, sfs_error *err);

typedef struct sfs_mesh_kernel {
    /* As sfs_field_ops.eval with runs. A run in patch SFS_MESH_NONE gets NaN. */
    void (*eval)(const sfs_meshed *mesh, const sfs_blend *blend, const sfs_run *runs,
                 sfs_batch *batch);

    /* The natural coordinates of points, or NaN where none are found. */
    void (*natural)(const sfs_chart *chart, const double *x, const double *y, size_t count,
                    double *s, double *r);
} sfs_mesh_kernel;

SFS_DECLARE_KERNEL(const sfs_mesh_kernel, sfs_mesh_kernel);
