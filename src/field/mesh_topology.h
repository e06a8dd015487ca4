/* How elements are joined, before any of them is evaluated. */
#pragma once

#include "field/mesh_element.h"

/* A side of an element, run with the element on the side towards which x turns into y. */
typedef struct sfs_side {
    uint32_t from, to, middle; /* nodes; `middle` may be SFS_MESH_NONE */
} sfs_side;

static inline sfs_side sfs_element_side(const sfs_element *element, uint32_t k)
{
    uint32_t corners = sfs_element_corners(element);
    return (sfs_side){element->nodes[k], element->nodes[(k + 1) % corners],
                      element->count > corners ? element->nodes[corners + k] : SFS_MESH_NONE};
}

sfs_curve sfs_side_curve(sfs_side side, const sfs_vec2 *positions);

/* The elements, with twin nodes merged, collapsed quadrilaterals as triangles, and all wound from
 * x towards y. The caller frees them, even after a failure. */
bool sfs_mesh_tidy(const sfs_mesh *mesh, sfs_elements *elements, sfs_mesh_fault *fault,
                   sfs_error *err);

/* Entry 4 e + k is the element across side k of element e, or SFS_MESH_NONE. Refuses elements that
 * lie on the same side of a side that they share. The caller frees it. */
uint32_t *sfs_mesh_neighbours(const sfs_elements *elements, sfs_mesh_fault *fault, sfs_error *err);

/* Appends Delaunay's triangles of the nodes n that have twins[n] == n, in any winding. */
bool sfs_mesh_triangulate(const sfs_mesh *mesh, const uint32_t *twins, sfs_elements *triangles,
                          sfs_mesh_fault *fault, sfs_error *err);

/* Drops the slivers on the hull of such triangles, once tidy, if any is flat or would fold. */
bool sfs_mesh_peel(const sfs_mesh *mesh, sfs_elements *triangles, sfs_error *err);
