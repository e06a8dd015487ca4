#include "render/exact/square.h"

#include "render/exact/trace.h"

#include <stdlib.h>
#include <string.h>

/* px. The map has to be finite for this far past what the image sees. */
#define SMALLEST_SQUARE 0.125

double sfs_background(const sfs_specimen *specimen)
{
    return specimen->map->ops->edges ? specimen->background : 0;
}

static sfs_curve side_of(sfs_box b, sfs_part side)
{
    const sfs_vec2 corners[] = {{b.x0, b.y0}, {b.x1, b.y0}, {b.x1, b.y1}, {b.x0, b.y1}};
    return sfs_segment(corners[side - SFS_TOP], corners[(side - SFS_TOP + 1) % 4]);
}

/* One part of a square's contour: the ink's pieces, and for a side the bare side itself. */
typedef struct stretch {
    sfs_piece_span ink;
    sfs_piece bare; /* of weight 0 if there is none */
} stretch;

static stretch stretch_of(const sfs_scope *scope, const sfs_square *square, sfs_part part)
{
    stretch s = {.ink = sfs_boundary_pieces(square->boundary, square->column, square->row, part)};
    if (part != SFS_INNER)
        s.bare = (sfs_piece){side_of(square->box, part), -sfs_background(scope->specimen)};
    return s;
}

static bool has_part(const sfs_square *square, sfs_part part)
{
    return part == SFS_INNER || (square->sides & 1U << part);
}

static bool trace_stretch(const sfs_tracing *tracer, const stretch *s, sfs_error *err)
{
    return sfs_trace(tracer, s->ink.items, s->ink.count, err) &&
           sfs_trace(tracer, &s->bare, s->bare.weight != 0, err);
}

/* Adds the stretches of the material's edges that lie within the box. */
static bool add_edges(const sfs_tracing *tracer, sfs_box box, sfs_error *err)
{
    const sfs_specimen *specimen = tracer->scope->specimen;
    const sfs_curve sides[] = {side_of(box, SFS_TOP), side_of(box, SFS_RIGHT),
                               side_of(box, SFS_BOTTOM), side_of(box, SFS_LEFT)};
    sfs_cuts cuts = {0};
    sfs_pieces pieces = {0};
    bool ok = true;
    for (size_t e = 0; ok && e < tracer->edges->count; e++) {
        const sfs_curve *edge = tracer->edges->items + e;
        ok = sfs_cut(edge, sides, 4, &cuts, err);
        for (size_t k = 1; ok && k < cuts.count; k++) {
            sfs_piece bare = {sfs_curve_part(edge, cuts.items[k - 1], cuts.items[k]),
                              -specimen->background};
            if (cuts.items[k - 1] < cuts.items[k] &&
                sfs_box_holds(box, sfs_curve_point(&bare.curve, SFS_PROBE)))
                ok = sfs_ink_along(specimen->pattern, &bare.curve, &pieces, err) &&
                     (bare.weight == 0 || sfs_push(&pieces, bare, err));
        }
    }
    for (size_t k = 0; ok && k < pieces.count; k++)
        ok = sfs_trace_edge(tracer, pieces.items + k, err);
    free(pieces.items);
    free(cuts.items);
    return ok;
}

/* A part's traced pieces, in one allocation: `count` pieces, then their ids. */
typedef struct kept {
    size_t count;
    sfs_piece pieces[];
} kept;

typedef struct keep_request {
    sfs_tracing tracer;
    stretch part;
} keep_request;

static void *make_kept(void *context, size_t *bytes, sfs_error *err)
{
    const keep_request *request = context;
    sfs_traced traced = {0};
    sfs_tracing tracer = request->tracer;
    tracer.keep = &traced;
    kept *result = NULL;
    if (sfs_reserve(&traced.pieces, 2 * request->part.ink.count, err) &&
        trace_stretch(&tracer, &request->part, err)) {
        size_t pieces = traced.pieces.count * sizeof(sfs_piece);
        size_t ids = traced.ids.count * sizeof(uint64_t);
        *bytes = sizeof *result + pieces + ids;
        result = sfs_alloc(1, *bytes, err);
        if (result && ids) {
            result->count = traced.pieces.count;
            memcpy(result->pieces, traced.pieces.items, pieces);
            memcpy(result->pieces + result->count, traced.ids.items, ids);
        }
    }
    free(traced.ids.items);
    free(traced.pieces.items);
    return result;
}

/* Where the seams stand still, a square's pieces are traced once for all tiles and frames. */
static bool add_part(const sfs_tracing *tracer, const sfs_square *square, sfs_part part,
                     sfs_error *err)
{
    const sfs_scope *scope = tracer->scope;
    const sfs_field *map = scope->specimen->map;
    keep_request request = {*tracer, stretch_of(scope, square, part)};
    if (tracer->terrain->rough || !tracer->terrain->seams ||
        sfs_hash_equal(map->seam_key, (sfs_hash){0}))
        return trace_stretch(tracer, &request.part, err);

    struct {
        sfs_hash pattern;
        sfs_box box;
        double span, edges, part, bare;
    } what = {sfs_pattern_key(scope->specimen->pattern),
              square->box,
              sfs_trace_span(tracer->terrain),
              (double)tracer->edges->count,
              part,
              request.part.bare.weight};
    sfs_hash key = sfs_hash_more(map->seam_key, &what, sizeof what);
    sfs_loan *loan = sfs_engine_keep(scope->engine, key, make_kept, &request, err);
    if (!loan)
        return false;
    const kept *cut = sfs_loan_value(loan);
    const uint64_t *ids = (const uint64_t *)(cut->pieces + cut->count);
    sfs_canvas_add_in_patches(scope->canvas, cut->pieces, ids, cut->count, tracer->terrain->grade);
    sfs_loan_return(loan);
    return true;
}

static bool add_traced(const sfs_scope *scope, const sfs_square *square, const sfs_terrain *terrain,
                       sfs_error *err)
{
    const sfs_field *map = scope->specimen->map;
    sfs_curves edges = {0};
    sfs_tracing tracer = {scope, terrain, &edges, NULL};
    bool ok = (!terrain->edges || map->ops->edges(map, square->box, &edges, err)) &&
              add_edges(&tracer, square->box, err);
    for (sfs_part part = SFS_INNER; ok && part <= SFS_LEFT; part++)
        ok = !has_part(square, part) || add_part(&tracer, square, part, err);
    free(edges.items);
    return ok;
}

bool sfs_add_square(const sfs_scope *scope, const sfs_square *square, const sfs_terrain *terrain,
                    sfs_error *err)
{
    if (terrain->rough || terrain->seams || terrain->edges)
        return add_traced(scope, square, terrain, err);
    const sfs_field *map = scope->specimen->map;
    if (map->slots) {
        sfs_patch patch = {0};
        if (!map->ops->locate(map, scope->view->t, sfs_box_centre(square->box), &patch))
            return true;
        sfs_canvas_enter(scope->canvas, patch.id);
    }
    for (sfs_part part = SFS_INNER; part <= SFS_LEFT; part++) {
        if (!has_part(square, part))
            continue;
        stretch s = stretch_of(scope, square, part);
        sfs_canvas_add(scope->canvas, s.ink.items, s.ink.count, terrain->grade);
        if (s.bare.weight != 0)
            sfs_canvas_add(scope->canvas, &s.bare, 1, terrain->grade);
    }
    return true;
}

/* Whether a small square over which the survey gives no bounds shows in the tile, by samples. */
static bool seems_seen(const sfs_scope *scope, sfs_box box)
{
    sfs_box image = SFS_EMPTY_BOX;
    for (int k = 0; k < 5; k++) {
        sfs_vec2 p = {k & 1 ? box.x1 : box.x0, k & 2 ? box.y1 : box.y0};
        p = sfs_map_point(scope, NULL, k < 4 ? p : sfs_box_centre(box));
        if (isfinite(p.x + p.y))
            image = sfs_box_join(image, sfs_box_around(p, 0));
    }
    return sfs_box_meets(image, scope->window);
}

bool sfs_add_doubtful(const sfs_scope *scope, sfs_box box, sfs_box reach, sfs_error *err)
{
    if (!sfs_box_meets(box, reach))
        return true;
    sfs_terrain terrain = sfs_terrain_of(scope, box);
    double side = box.x1 - box.x0;
    if (!terrain.unseen && !terrain.defined && side > 1.5 * SMALLEST_SQUARE) {
        for (int k = 0; k < 4; k++)
            if (!sfs_add_doubtful(scope, sfs_box_quarter(box, k), reach, err))
                return false;
        return sfs_job_alive(scope->job, err);
    }
    if (terrain.unseen || (!terrain.defined && !seems_seen(scope, box)))
        return true;
    sfs_boundary *boundary =
        sfs_boundary_build(scope->specimen->pattern, (sfs_vec2){box.x0, box.y0}, side, 1, err);
    sfs_square square = {.box = box, .boundary = boundary, .sides = SFS_ALL_SIDES};
    bool ok = boundary && sfs_add_square(scope, &square, &terrain, err);
    sfs_boundary_free(boundary);
    return ok;
}
