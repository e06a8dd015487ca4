#include "render/exact/trace.h"

#include "base/crossing.h"
#include "render/exact/gates.h"

#include <stdlib.h>

#define TINY 1e-11  /* px: a shorter piece is not worth a node */
#define FINEST 1e-9 /* px: no piece is refined below this, where rounding starts to tell */
#define NUDGE 1e-9  /* px from an edge to the material that it belongs to */
#define CHORD 2e-5  /* sigmas: a curve this small differs from its chord by an area of 4e-10 */
enum {
    MOST_STEPS = 1 << 18
}; /* for one piece: far more than any map that can be resolved takes */

/* The tracing of one piece. */
typedef struct walker {
    const sfs_tracing *tracer;
    double weight;
    bool on_edge;
    int steps;
    sfs_error *err;
} walker;

static bool unresolved(const walker *w, const sfs_curve *curve)
{
    return sfs_fail(w->err, EINVAL,
                    "the map varies too fast to integrate near x=%.6g, y=%.6g; smooth it there, or "
                    "use engine=mc",
                    curve->mid.x, curve->mid.y);
}

/* The patch at the curve's probe; false off the material. */
static bool locate(const walker *w, const sfs_curve *curve, sfs_patch *patch)
{
    const sfs_scope *scope = w->tracer->scope;
    const sfs_field *map = scope->specimen->map;
    *patch = (sfs_patch){0};
    if (map->slots == 0)
        return true;
    sfs_vec2 p = sfs_curve_point(curve, SFS_PROBE);
    if (w->on_edge) {
        sfs_vec2 way = sfs_curve_tangent(curve, SFS_PROBE);
        p = sfs_add(p, sfs_scale((sfs_vec2){-way.y, way.x}, NUDGE / sfs_length(way)));
    }
    return map->ops->locate(map, scope->view->t, p, patch);
}

static bool emit(const walker *w, const sfs_curve *curve, const sfs_patch *patch, sfs_grade grade)
{
    const sfs_scope *scope = w->tracer->scope;
    sfs_piece piece = {*curve, w->weight};
    sfs_traced *keep = w->tracer->keep;
    size_t slots = (size_t)scope->specimen->map->slots;
    if (!keep) {
        if (slots)
            sfs_canvas_enter(scope->canvas, patch->id);
        sfs_canvas_add(scope->canvas, &piece, 1, grade);
        return true;
    }
    if (!sfs_push(&keep->pieces, piece, w->err) || !sfs_reserve(&keep->ids, slots, w->err))
        return false;
    for (size_t i = 0; i < slots; i++)
        keep->ids.items[keep->ids.count++] = patch->id[i];
    return true;
}

double sfs_trace_span(const sfs_terrain *terrain)
{
    return exp2(floor(log2(sfs_min(SFS_MAX_PHASE / terrain->grade.bandwidth, SFS_BLOCK))));
}

/* Follows a curve that crosses no edge from patch to patch, outwards from its probe. */
static bool follow(walker *w, const sfs_curve *curve, const sfs_terrain *terrain, double span)
{
    const sfs_scope *scope = w->tracer->scope;
    double speed = sfs_top_speed(curve);
    if (speed < TINY)
        return true;
    if (++w->steps > MOST_STEPS)
        return unresolved(w, curve);
    sfs_patch patch = {0};
    sfs_range stay = {-1, 1};
    if (terrain->seams && speed > span) {
        stay = (sfs_range){0, 0};
    } else if (!locate(w, curve, &patch)) {
        return true;
    } else if (terrain->seams && !SFS_PICK_KERNEL(sfs_stay)(scope->specimen->map, scope->view->t,
                                                            &patch, curve, SFS_PROBE, &stay)) {
        stay = speed > SFS_GATE_SLACK ? (sfs_range){0, 0} : (sfs_range){-1, 1};
    }
    if (stay.low == -1 && stay.high == 1)
        return emit(w, curve, &patch, terrain->grade);

    const double ends[] = {-1, stay.low, stay.high, 1};
    for (int k = 0; k < 3; k++) {
        if (ends[k] >= ends[k + 1])
            continue;
        sfs_curve part = sfs_curve_part(curve, ends[k], ends[k + 1]);
        if (!(k == 1 ? emit(w, &part, &patch, terrain->grade) : follow(w, &part, terrain, span)))
            return false;
    }
    return true;
}

/* Where the map takes a point of a curve in this patch. Rounding may put an end just past a seam
 * that the patch cannot be continued across, as with max(x, 0)^1.5. */
static sfs_vec2 image_of(const walker *w, const sfs_curve *curve, const sfs_patch *patch, double s)
{
    sfs_vec2 p = sfs_curve_point(curve, s), image = sfs_map_point(w->tracer->scope, patch, p);
    return isnan(image.x + image.y) ? sfs_map_point(w->tracer->scope, NULL, p) : image;
}

/* Replaces the curve's image with a straight line. Unless that is known to be `harmless`, the image
 * must be short, and enclose with the line an area that no pixel feels. */
static bool chord(const walker *w, const sfs_curve *curve, bool harmless)
{
    const sfs_scope *scope = w->tracer->scope;
    sfs_patch patch;
    if (!locate(w, curve, &patch))
        return true;
    sfs_vec2 from = image_of(w, curve, &patch, -1), to = image_of(w, curve, &patch, 1);
    sfs_vec2 span = sfs_sub(to, from);
    if (!harmless) {
        double sigma = sfs_min(scope->view->sigma_x, scope->view->sigma_y);
        double area = sfs_cross(span, sfs_sub(image_of(w, curve, &patch, 0), from));
        harmless = sfs_length(span) < 0.01 * sigma && fabs(area) < 1e-8 * sigma * sigma;
    }
    if (!harmless || !isfinite(span.x + span.y))
        return unresolved(w, curve);
    sfs_canvas_add_chord(scope->canvas, from, to, w->weight);
    return true;
}

/* On rough terrain: halves a curve that crosses no edge until its own surroundings are smooth on
 * its scale. Towards a singular point that ends in a chord. */
static bool refine(walker *w, const sfs_curve *curve)
{
    const sfs_scope *scope = w->tracer->scope;
    if (++w->steps > MOST_STEPS)
        return unresolved(w, curve);
    double speed = sfs_top_speed(curve);
    sfs_terrain here = sfs_terrain_of(scope, sfs_box_grow(sfs_curve_box(curve), TINY));
    if (here.empty)
        return true;
    if (here.grade.bandwidth * speed <= SFS_MAX_PHASE &&
        here.grade.nodes_per_px * speed <= 8 * SFS_MAX_NODES)
        return follow(w, curve, &here, INFINITY);
    if (here.defined) {
        double size = sfs_max((here.image.x1 - here.image.x0) / scope->view->sigma_x,
                              (here.image.y1 - here.image.y0) / scope->view->sigma_y);
        if (size < CHORD || (here.unseen && !here.seams))
            return chord(w, curve, true);
    }
    if (speed < FINEST)
        return chord(w, curve, false);
    sfs_curve first = sfs_curve_part(curve, -1, 0), second = sfs_curve_part(curve, 0, 1);
    return refine(w, &first) && refine(w, &second);
}

static bool walk(const sfs_tracing *tracer, const sfs_piece *piece, bool on_edge, double span,
                 sfs_error *err)
{
    walker w = {tracer, piece->weight, on_edge, 0, err};
    if (tracer->terrain->rough)
        return sfs_job_alive(tracer->scope->job, err) && refine(&w, &piece->curve);
    return follow(&w, &piece->curve, tracer->terrain, span);
}

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

bool sfs_cut(const sfs_curve *curve, const sfs_curve *others, size_t count, sfs_cuts *cuts,
             sfs_error *err)
{
    cuts->count = 0;
    if (!sfs_push(cuts, -1, err))
        return false;
    sfs_box box = sfs_box_grow(sfs_curve_box(curve), NUDGE);
    for (size_t k = 0; k < count; k++) {
        if (!sfs_box_meets(box, sfs_curve_box(others + k)))
            continue;
        if (!sfs_reserve(cuts, SFS_MAX_CROSSINGS, err))
            return false;
        cuts->count += sfs_crossings(curve, others + k, cuts->items + cuts->count);
    }
    qsort(cuts->items, cuts->count, sizeof(double), by_value);
    return sfs_push(cuts, 1, err);
}

bool sfs_trace(const sfs_tracing *tracer, const sfs_piece *pieces, size_t count, sfs_error *err)
{
    const sfs_curves *edges = tracer->edges;
    double span = sfs_trace_span(tracer->terrain);
    sfs_cuts cuts = {0};
    bool ok = true;
    for (const sfs_piece *piece = pieces; ok && piece < pieces + count; piece++) {
        if (edges->count)
            ok = sfs_cut(&piece->curve, edges->items, edges->count, &cuts, err);
        if (ok && cuts.count <= 2)
            ok = walk(tracer, piece, false, span, err);
        for (size_t k = 1; ok && cuts.count > 2 && k < cuts.count; k++) {
            sfs_piece part = {sfs_curve_part(&piece->curve, cuts.items[k - 1], cuts.items[k]),
                              piece->weight};
            if (sfs_top_speed(&part.curve) >= TINY)
                ok = walk(tracer, &part, false, span, err);
        }
    }
    free(cuts.items);
    return ok;
}

bool sfs_trace_edge(const sfs_tracing *tracer, const sfs_piece *piece, sfs_error *err)
{
    return sfs_top_speed(&piece->curve) < TINY ||
           walk(tracer, piece, true, sfs_trace_span(tracer->terrain), err);
}
