/* Triangles for scattered points, from Qhull. */
#include "field/mesh_topology.h"

#include <libqhull_r/qhull_ra.h>
#include <stdlib.h>

/* Heights of a triangle over its side on the hull, as fractions of that side. */
#define SLIVER 0.05
#define FLAT 1e-6

#define FOLDED 0.1 /* the part of its area that a sliver must keep in every step */

/* `nodes` gives the node of each of Qhull's points. */
static bool collect(qhT *qh, const uint32_t *nodes, size_t count, sfs_elements *triangles,
                    sfs_error *err)
{
    for (facetT *facet = qh->facet_list; facet && facet->next; facet = facet->next) {
        sfs_element triangle = {0};
        for (int k = 0; !facet->upperdelaunay && k < 3; k++) {
            int point = qh_pointid(qh, SETelemt_(facet->vertices, k, vertexT)->point);
            if (point >= 0 && (size_t)point < count)
                triangle.nodes[triangle.count++] = nodes[point];
        }
        if (triangle.count == 3 && !sfs_push(triangles, triangle, err))
            return false;
    }
    return true;
}

static bool run_qhull(sfs_vec2 *points, const uint32_t *nodes, size_t count,
                      sfs_elements *triangles, sfs_error *err)
{
    /* Delaunay, with the options that Qhull's manual advises for cocircular points. */
    char options[] = "qhull d Qbb Qz Qt Q12", messages[256];
    FILE *log = fmemopen(messages, sizeof messages, "w");
    if (!log)
        return sfs_fail_memory(err);
    qhT qh;
    qh_zero(&qh, log);
    int status = count < 3
                     ? qh_ERRinput
                     : qh_new_qhull(&qh, 2, (int)count, &points->x, False, options, NULL, log);
    bool ok = status == qh_ERRmem ? sfs_fail_memory(err)
                                  : status != 0 || collect(&qh, nodes, count, triangles, err);
    int long_blocks, long_bytes;
    qh_freeqhull(&qh, !qh_ALL);
    qh_memfreeshort(&qh, &long_blocks, &long_bytes);
    fclose(log);
    return ok;
}

static bool fail_on_a_line(sfs_error *err)
{
    return sfs_fail(err, EINVAL, "the points span no area; give at least three, not on one line");
}

/* Qhull leaves out a point that it cannot tell from another. */
static bool check_all_used(const sfs_mesh *mesh, const uint32_t *twins,
                           const sfs_elements *triangles, sfs_mesh_fault *fault, sfs_error *err)
{
    bool *used = sfs_alloc(mesh->nodes, sizeof *used, err);
    if (!used)
        return false;
    for (size_t e = 0; e < triangles->count; e++)
        for (int k = 0; k < 3; k++)
            used[triangles->items[e].nodes[k]] = true;
    for (size_t n = mesh->nodes; n-- > 0;)
        if (!used[twins[n]])
            fault->node = (uint32_t)n;
    free(used);
    return fault->node == SFS_MESH_NONE ||
           sfs_fail(err, EINVAL, "lies on another point; keep one of them, or give elements");
}

bool sfs_mesh_triangulate(const sfs_mesh *mesh, const uint32_t *twins, sfs_elements *triangles,
                          sfs_mesh_fault *fault, sfs_error *err)
{
    sfs_vec2 *points = sfs_alloc(mesh->nodes, sizeof *points, err);
    uint32_t *nodes = sfs_alloc(mesh->nodes, sizeof *nodes, err);
    size_t count = 0;
    for (uint32_t n = 0; points && nodes && n < mesh->nodes; n++)
        if (twins[n] == n) {
            nodes[count] = n;
            points[count++] = sfs_sub(mesh->positions[n], mesh->positions[0]);
        }
    bool ok = points && nodes && run_qhull(points, nodes, count, triangles, err);
    free(nodes);
    free(points);
    return ok && (triangles->count || fail_on_a_line(err)) &&
           check_all_used(mesh, twins, triangles, fault, err);
}

/* Points along a straight border are never quite on one line, and the hull bridges them with
 * slivers whose gradients mean nothing. */
static bool is_bad_sliver(const sfs_mesh *mesh, const sfs_element *triangle, uint32_t k)
{
    uint32_t a = triangle->nodes[k], b = triangle->nodes[(k + 1) % 3];
    uint32_t c = triangle->nodes[(k + 2) % 3];
    sfs_vec2 base = sfs_sub(mesh->positions[b], mesh->positions[a]);
    sfs_vec2 apex = sfs_sub(mesh->positions[c], mesh->positions[a]);
    double area = sfs_cross(base, apex), height = area / sfs_dot(base, base);
    if (height >= SLIVER)
        return false;
    bool bad = height < FLAT;
    const sfs_vec2 *u = mesh->displacements;
    for (size_t step = 0; !bad && step < mesh->steps; step++, u += mesh->nodes)
        bad = sfs_cross(sfs_add(base, sfs_sub(u[b], u[a])), sfs_add(apex, sfs_sub(u[c], u[a]))) <
              FOLDED * area;
    return bad;
}

/* Marks with a count of 0 the triangle, if it is a bad sliver on the hull, and then those behind
 * it. `stack` has room for two entries for each triangle, and one more. */
static void peel_from(const sfs_mesh *mesh, sfs_element *triangles, const uint32_t *across,
                      uint32_t first, uint32_t *stack)
{
    size_t depth = 0;
    for (stack[depth++] = first; depth > 0;) {
        uint32_t e = stack[--depth], inner[3], count = 0;
        bool bad = false;
        for (uint32_t k = 0; triangles[e].count && k < 3; k++) {
            uint32_t other = across[4 * e + k];
            if (other != SFS_MESH_NONE && triangles[other].count)
                inner[count++] = other;
            else
                bad = bad || is_bad_sliver(mesh, &triangles[e], k);
        }
        if (bad)
            triangles[e].count = 0;
        while (bad && count > 0)
            stack[depth++] = inner[--count];
    }
}

bool sfs_mesh_peel(const sfs_mesh *mesh, sfs_elements *triangles, sfs_error *err)
{
    /* A triangle with no area has no winding, so it cannot be paired with its neighbours. */
    size_t kept = 0;
    for (size_t e = 0; e < triangles->count; e++) {
        const uint32_t *n = triangles->items[e].nodes;
        sfs_vec2 a = sfs_sub(mesh->positions[n[1]], mesh->positions[n[0]]);
        sfs_vec2 b = sfs_sub(mesh->positions[n[2]], mesh->positions[n[0]]);
        if (sfs_cross(a, b) > 1e-11 * (sfs_dot(a, a) + sfs_dot(b, b)))
            triangles->items[kept++] = triangles->items[e];
    }
    triangles->count = kept;

    sfs_mesh_fault fault;
    uint32_t *across = sfs_mesh_neighbours(triangles, &fault, err);
    uint32_t *stack = across ? sfs_alloc(2 * triangles->count + 1, sizeof *stack, err) : NULL;
    bool ok = stack != NULL;
    for (uint32_t e = 0; ok && e < triangles->count; e++)
        peel_from(mesh, triangles->items, across, e, stack);
    free(stack);
    free(across);
    if (!ok && err->code == EINVAL)
        return sfs_fail(err, EINVAL, "the points are too close to be triangulated; give elements");

    kept = 0;
    for (size_t e = 0; e < triangles->count; e++)
        if (triangles->items[e].count)
            triangles->items[kept++] = triangles->items[e];
    triangles->count = kept;
    return ok && (kept || fail_on_a_line(err));
}
