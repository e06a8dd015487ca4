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

/* Adds pieces by way of the tracer or, if it is NULL, straight to the canvas. */
static bool add_pieces(const sfs_scope *scope, const sfs_tracing *tracer, sfs_piece_span span,
                       sfs_grade grade, sfs_error *err)
{
    if (tracer)
        return sfs_trace(tracer, span.items, span.count, err);
    sfs_canvas_add(scope->canvas, span.items, span.count, grade);
    return true;
}

static sfs_piece_span pieces_of(const sfs_square *square, sfs_part part)
{
    return sfs_boundary_pieces(square->boundary, square->column, square->row, part);
}

static bool add_sides(const sfs_scope *scope, const sfs_tracing *tracer, const sfs_square *square,
                      sfs_grade grade, sfs_error *err)
{
    for (sfs_part side = SFS_TOP; side <= SFS_LEFT; side++) {
        if (!(square->sides & 1U << side))
            continue;
        sfs_piece bare = {side_of(square->box, side), -sfs_background(scope->specimen)};
        if (!add_pieces(scope, tracer, pieces_of(square, side), grade, err) ||
            !add_pieces(scope, tracer, (sfs_piece_span){&bare, bare.weight != 0}, grade, err))
            return false;
    }
    return true;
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

/* A square's traced inner pieces, in one allocation: `count` pieces, then their ids. */
typedef struct kept {
    size_t count;
    sfs_piece pieces[];
} kept;

typedef struct keep_request {
    sfs_tracing tracer;
    sfs_piece_span pieces;
} keep_request;

static void *make_kept(void *context, size_t *bytes, sfs_error *err)
{
    const keep_request *request = context;
    sfs_traced traced = {0};
    sfs_tracing tracer = request->tracer;
    tracer.keep = &traced;
    kept *result = NULL;
    if (sfs_reserve(&traced.pieces, 2 * request->pieces.count, err) &&
        sfs_trace(&tracer, request->pieces.items, request->pieces.count, err)) {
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
static bool add_inner(const sfs_tracing *tracer, const sfs_square *square, sfs_error *err)
{
    const sfs_scope *scope = tracer->scope;
    const sfs_field *map = scope->specimen->map;
    keep_request request = {*tracer, pieces_of(square, SFS_INNER)};
    if (tracer->terrain->rough || !tracer->terrain->seams ||
        sfs_hash_equal(map->seam_key, (sfs_hash){0}))
        return sfs_trace(tracer, request.pieces.items, request.pieces.count, err);

    struct {
        sfs_hash pattern;
        sfs_box box;
        double span, edges;
    } what = {sfs_pattern_key(scope->specimen->pattern), square->box,
              sfs_trace_span(tracer->terrain), (double)tracer->edges->count};
    sfs_hash key = sfs_hash_more(map->seam_key, &what, sizeof what);
    sfs_loan *loan = sfs_engine_keep(scope->engine, key, make_kept, &request, err);
    if (!loan)
        return false;
    const kept *inner = sfs_loan_value(loan);
    const uint64_t *ids = (const uint64_t *)(inner->pieces + inner->count);
    sfs_canvas_add_in_patches(scope->canvas, inner->pieces, ids, inner->count,
                              tracer->terrain->grade);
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
              add_inner(&tracer, square, err) && add_edges(&tracer, square->box, err) &&
              add_sides(scope, &tracer, square, terrain->grade, err);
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
    return add_pieces(scope, NULL, pieces_of(square, SFS_INNER), terrain->grade, err) &&
           add_sides(scope, NULL, square, terrain->grade, err);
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
