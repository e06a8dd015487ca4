/* Triangles for scattered points, from Qhull. */
#include "field/mesh_topology.h"

#include <libqhull_r/qhull_ra.h>
#include <stdlib.h>

/* Heights of a triangle over its side on the hull, as fractions of that side. */
#define SLIVER 0.05
#define FLAT 1e-6
#define EMPTY 1e-11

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
typedef struct peeler {
    const sfs_mesh *mesh;
    const sfs_element *triangles;
    const uint32_t *across;
    uint32_t *stack; /* room for two entries for each triangle, and one more */
    bool *peeled;
    bool needed; /* some sliver is flat, or would fold */
} peeler;

/* Whether the triangle is a sliver over its side k. */
static bool examine(peeler *p, const sfs_element *triangle, uint32_t k)
{
    const sfs_mesh *mesh = p->mesh;
    uint32_t a = triangle->nodes[k], b = triangle->nodes[(k + 1) % 3];
    uint32_t c = triangle->nodes[(k + 2) % 3];
    sfs_vec2 base = sfs_sub(mesh->positions[b], mesh->positions[a]);
    sfs_vec2 apex = sfs_sub(mesh->positions[c], mesh->positions[a]);
    double area = sfs_cross(base, apex), height = area / sfs_dot(base, base);
    if (height >= SLIVER)
        return false;
    p->needed = p->needed || height < FLAT;
    const sfs_vec2 *u = mesh->displacements;
    for (size_t step = 0; !p->needed && step < mesh->steps; step++, u += mesh->nodes)
        p->needed = sfs_cross(sfs_add(base, sfs_sub(u[b], u[a])),
                              sfs_add(apex, sfs_sub(u[c], u[a]))) < FOLDED * area;
    return true;
}

/* Marks the triangle if it is a sliver on the hull, and then those behind it. */
static void peel_from(peeler *p, uint32_t first)
{
    size_t depth = 0;
    for (p->stack[depth++] = first; depth > 0;) {
        uint32_t e = p->stack[--depth], inner[3], count = 0;
        if (p->peeled[e])
            continue;
        for (uint32_t k = 0; k < 3; k++) {
            uint32_t other = p->across[4 * e + k];
            if (other != SFS_MESH_NONE && !p->peeled[other])
                inner[count++] = other;
            else if (examine(p, &p->triangles[e], k))
                p->peeled[e] = true;
        }
        while (p->peeled[e] && count > 0)
            p->stack[depth++] = inner[--count];
    }
}

/* A triangle with no area has no winding, so it cannot be paired with its neighbours. */
static void drop_empty(const sfs_vec2 *positions, sfs_elements *triangles)
{
    size_t kept = 0;
    for (size_t e = 0; e < triangles->count; e++) {
        const uint32_t *n = triangles->items[e].nodes;
        sfs_vec2 a = sfs_sub(positions[n[1]], positions[n[0]]);
        sfs_vec2 b = sfs_sub(positions[n[2]], positions[n[0]]);
        if (sfs_cross(a, b) > EMPTY * (sfs_dot(a, a) + sfs_dot(b, b)))
            triangles->items[kept++] = triangles->items[e];
    }
    triangles->count = kept;
}

bool sfs_mesh_peel(const sfs_mesh *mesh, sfs_elements *triangles, sfs_error *err)
{
    drop_empty(mesh->positions, triangles);
    sfs_mesh_fault fault;
    uint32_t *across = sfs_mesh_neighbours(triangles, &fault, err);
    if (!across)
        return err->code == EINVAL &&
               sfs_fail(err, EINVAL, "the points are too close to be triangulated; give elements");
    size_t count = triangles->count;
    peeler p = {mesh,
                triangles->items,
                across,
                sfs_alloc(2 * count + 1, sizeof *p.stack, err),
                sfs_alloc(count, sizeof *p.peeled, err),
                false};
    bool ok = p.stack && p.peeled;
    for (uint32_t e = 0; ok && e < count; e++)
        peel_from(&p, e);
    triangles->count = 0;
    for (size_t e = 0; ok && e < count; e++)
        if (!p.needed || !p.peeled[e])
            triangles->items[triangles->count++] = triangles->items[e];
    free(p.peeled);
    free(p.stack);
    free(across);
    return ok && (triangles->count || fail_on_a_line(err));
}
