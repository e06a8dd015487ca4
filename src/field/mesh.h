/* Fields given at the nodes of a finite-element mesh, and interpolated by the elements' own shape
 * functions. Each element is a patch. A side that only one element has is an edge; there is no
 * material outside the elements. */
#pragma once

#include "field/field.h"

#define SFS_MESH_MAX_COUNT ((size_t)1 << 24) /* of nodes, and of elements */
#define SFS_MESH_NONE UINT32_MAX

/* A triangle of 3 or 6 nodes or a quadrilateral of 4, 8 or 9: the corners in either winding, then
 * the middle of the side that starts at each corner, then the centre. A quadrilateral that names
 * one corner twice in a row is a triangle. */
typedef struct sfs_element {
    uint32_t count, nodes[9];
} sfs_element;

typedef SFS_ARRAY(sfs_element) sfs_elements;

/* In px, all finite. Nodes that agree in position and in every displacement are one node. */
typedef struct sfs_mesh {
    size_t nodes, steps;     /* field/steps.h says when a step holds */
    sfs_vec2 *positions;     /* of each node */
    sfs_vec2 *displacements; /* steps x nodes */
    sfs_elements elements;   /* with none, the nodes are triangulated (Delaunay) */
} sfs_mesh;

/* What a refusal is about, by index; SFS_MESH_NONE where it does not apply. The error's text is
 * then a predicate for the caller to put after the element's or the node's name. */
typedef struct sfs_mesh_fault {
    uint32_t element, node;
    uint32_t other; /* an element that `element` overlaps */
} sfs_mesh_fault;

/* Keeps nothing of `mesh`. `bytes` receives the field's size. */
sfs_field *sfs_mesh_field(const sfs_mesh *mesh, size_t *bytes, sfs_mesh_fault *fault,
                          sfs_error *err);
