#include "field/mesh_topology.h"

#include <stdlib.h>
#include <string.h>

/* A hash table of indices, with open addressing; the keys lie elsewhere. */
typedef struct slots {
    size_t mask;
    uint32_t *at;
} slots;

static bool make_slots(slots *s, size_t count, sfs_error *err)
{
    for (s->mask = 1; s->mask < 2 * count;)
        s->mask = 2 * s->mask + 1;
    s->at = sfs_alloc(s->mask + 1, sizeof *s->at, err);
    if (s->at)
        memset(s->at, 0xff, (s->mask + 1) * sizeof *s->at);
    return s->at != NULL;
}

static bool are_twins(const sfs_mesh *mesh, size_t a, size_t b)
{
    bool same = mesh->positions[a].x == mesh->positions[b].x &&
                mesh->positions[a].y == mesh->positions[b].y;
    const sfs_vec2 *step = mesh->displacements;
    for (size_t k = 0; same && k < mesh->steps; k++, step += mesh->nodes)
        same = step[a].x == step[b].x && step[a].y == step[b].y;
    return same;
}

/* Gives each node the first that is its twin, which may be itself. */
static bool find_twins(const sfs_mesh *mesh, uint32_t *twins, sfs_error *err)
{
    slots s;
    if (!make_slots(&s, mesh->nodes, err))
        return false;
    for (size_t n = 0; n < mesh->nodes; n++) {
        const sfs_vec2 zero = {0}; /* adding it turns -0 into 0 */
        sfs_vec2 key[2] = {sfs_add(mesh->positions[n], zero),
                           sfs_add(mesh->displacements[(mesh->steps - 1) * mesh->nodes + n], zero)};
        size_t i = sfs_hash_of(key, sizeof key).low & s.mask;
        while (s.at[i] != SFS_MESH_NONE && !are_twins(mesh, s.at[i], n))
            i = (i + 1) & s.mask;
        if (s.at[i] == SFS_MESH_NONE)
            s.at[i] = (uint32_t)n;
        twins[n] = s.at[i];
    }
    free(s.at);
    return true;
}

static void uncollapse(sfs_element *element)
{
    sfs_element quad = *element;
    for (uint32_t k = 0; (quad.count == 4 || quad.count == 8) && k < 4; k++) {
        sfs_side side = sfs_element_side(&quad, k);
        if (side.from != side.to || (quad.count == 8 && side.middle != side.from))
            continue;
        *element = (sfs_element){.count = quad.count == 4 ? 3 : 6};
        for (uint32_t i = 0; i < 3; i++) {
            element->nodes[i] = quad.nodes[(k + 1 + i) % 4];
            element->nodes[3 + i] = quad.nodes[4 + (k + 1 + i) % 4];
        }
    }
}

static void wind(sfs_element *element, const sfs_vec2 *positions)
{
    sfs_poly position;
    sfs_poly_fit(element, positions, &position);
    if (sfs_cross(position.c[1][0], position.c[0][1]) >= 0)
        return;
    sfs_element old = *element;
    uint32_t corners = sfs_element_corners(element);
    for (uint32_t k = 0; k < corners; k++) {
        element->nodes[k] = old.nodes[(corners - k) % corners];
        element->nodes[corners + k] = old.nodes[2 * corners - 1 - k];
    }
}

bool sfs_mesh_tidy(const sfs_mesh *mesh, sfs_elements *elements, sfs_mesh_fault *fault,
                   sfs_error *err)
{
    bool scattered = mesh->elements.count == 0;
    uint32_t *twins = sfs_alloc(mesh->nodes, sizeof *twins, err);
    bool ok = twins && find_twins(mesh, twins, err) &&
              (!scattered || sfs_mesh_triangulate(mesh, twins, elements, fault, err));
    for (size_t e = 0; ok && e < mesh->elements.count; e++)
        ok = sfs_push(elements, mesh->elements.items[e], err);
    for (size_t e = 0; ok && e < elements->count; e++) {
        sfs_element *element = &elements->items[e];
        for (uint32_t k = 0; k < element->count; k++)
            element->nodes[k] = twins[element->nodes[k]];
        uncollapse(element);
        wind(element, mesh->positions);
    }
    free(twins);
    return ok && (!scattered || sfs_mesh_peel(mesh, elements, err));
}

sfs_curve sfs_side_curve(sfs_side side, const sfs_vec2 *positions)
{
    return side.middle == SFS_MESH_NONE
               ? sfs_segment(positions[side.from], positions[side.to])
               : sfs_parabola(positions[side.from], positions[side.middle], positions[side.to]);
}

/* The slot that holds the side, as 4 e + k, or else the free one where it belongs. */
static uint32_t *slot_of(const slots *s, const sfs_elements *elements, sfs_side side)
{
    size_t i = sfs_hash_of(&side, sizeof side).low & s->mask;
    for (; s->at[i] != SFS_MESH_NONE; i = (i + 1) & s->mask) {
        sfs_side held = sfs_element_side(&elements->items[s->at[i] / 4], s->at[i] % 4);
        if (memcmp(&held, &side, sizeof side) == 0)
            break;
    }
    return &s->at[i];
}

static bool pair_sides(const slots *s, const sfs_elements *elements, uint32_t *across,
                       sfs_mesh_fault *fault, sfs_error *err)
{
    for (uint32_t e = 0; e < elements->count; e++)
        for (uint32_t k = 0; k < sfs_element_corners(&elements->items[e]); k++) {
            sfs_side side = sfs_element_side(&elements->items[e], k);
            uint32_t *slot = slot_of(s, elements, side);
            if (*slot != SFS_MESH_NONE) {
                fault->element = e;
                fault->other = *slot / 4;
                return sfs_fail(err, EINVAL,
                                "one of them is inverted or listed twice; check their nodes");
            }
            *slot = 4 * e + k;
            uint32_t twin = *slot_of(s, elements, (sfs_side){side.to, side.from, side.middle});
            across[4 * e + k] = twin == SFS_MESH_NONE ? twin : twin / 4;
            if (twin != SFS_MESH_NONE)
                across[twin] = e;
        }
    return true;
}

uint32_t *sfs_mesh_neighbours(const sfs_elements *elements, sfs_mesh_fault *fault, sfs_error *err)
{
    slots s = {0};
    uint32_t *across = sfs_alloc(4 * elements->count, sizeof *across, err);
    if (across && !(make_slots(&s, 4 * elements->count, err) &&
                    pair_sides(&s, elements, across, fault, err))) {
        free(across);
        across = NULL;
    }
    free(s.at);
    return across;
}
