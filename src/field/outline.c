/* Overlap without a fold, as of a strip bent into a ring, or the lips of a cut pushed through each
 * other. Where the Jacobian is positive, the number of points that map to a place is the number of
 * times that the mapped outline winds round it. That is counted along rows and along columns, first
 * with chords, and on a suspect line again with the crossings made exact. */
#include "field/range.h"
#include "field/reach.h"

#include <stdlib.h>

#define LINES 1024  /* in each direction */
#define CHORD 2.0   /* px */
#define INSET 1e-7  /* px from an edge into the material, where the map is evaluated */
#define CORNER 1e-4 /* px left out at each end of a curve, where that would leave the material */
#define THIN 1e-6   /* px: an overlap up to this is contact */

typedef struct crossing {
    int line; /* columns follow the rows */
    int turn; /* what it adds to the winding number */
    double along;
    const sfs_curve *curve;
    double s0, s1; /* the curve is before the line at s0, and past it at s1 */
} crossing;

typedef struct tracer {
    sfs_batch batch;
    const sfs_field *field;
    double t;
    sfs_box window;
    SFS_ARRAY(crossing) crossings;
} tracer;

static sfs_vec2 inside(const sfs_curve *curve, double s)
{
    sfs_vec2 tangent = sfs_curve_tangent(curve, s);
    return sfs_add(sfs_curve_point(curve, s),
                   sfs_scale((sfs_vec2){-tangent.y, tangent.x}, INSET / sfs_length(tangent)));
}

/* In x the place along a row or a column, and in y the number of that line, as a fraction. The odd
 * offset keeps the lines off the corners of regular meshes. */
static sfs_vec2 scan_place(sfs_box w, bool columns, sfs_vec2 p)
{
    if (columns)
        return (sfs_vec2){p.y, (p.x - w.x0) / (w.x1 - w.x0) * LINES - M_1_PI};
    return (sfs_vec2){p.x, (p.y - w.y0) / (w.y1 - w.y0) * LINES - M_1_PI};
}

static bool add_chord(tracer *tr, bool columns, crossing c, sfs_vec2 from, sfs_vec2 to,
                      sfs_error *err)
{
    sfs_vec2 a = scan_place(tr->window, columns, from), b = scan_place(tr->window, columns, to);
    if (!isfinite(a.x + a.y + b.x + b.y))
        return true;
    c.turn = (b.y < a.y) != columns ? 1 : -1;
    if (b.y < a.y)
        c = (crossing){.turn = c.turn, .curve = c.curve, .s0 = c.s1, .s1 = c.s0};
    int first = (int)ceil(sfs_min(sfs_max(sfs_min(a.y, b.y), 0), LINES));
    for (int line = first; line < LINES && line < sfs_max(a.y, b.y); line++) {
        c.line = line + columns * LINES;
        c.along = a.x + (b.x - a.x) * (line - a.y) / (b.y - a.y);
        if (!sfs_push(&tr->crossings, c, err))
            return false;
    }
    return true;
}

static bool add_curve(tracer *tr, const sfs_curve *curve, sfs_error *err)
{
    double half = sfs_length(curve->tangent);
    if (!(half > 2 * CORNER))
        return true;
    double end = 1 - CORNER / half;
    int chords = (int)sfs_min(ceil(2 * half / CHORD), 4 * LINES);
    crossing c = {.curve = curve, .s1 = -end};
    sfs_vec2 from = sfs_field_probe(tr->field, tr->t, inside(curve, c.s1), &tr->batch);
    for (int k = 1; k <= chords; k++) {
        c.s0 = c.s1;
        c.s1 = end * (2.0 * k / chords - 1);
        sfs_vec2 to = sfs_field_probe(tr->field, tr->t, inside(curve, c.s1), &tr->batch);
        if (!add_chord(tr, false, c, from, to, err) || !add_chord(tr, true, c, from, to, err))
            return false;
        from = to;
    }
    return true;
}

static void sharpen(tracer *tr, crossing *c)
{
    for (int halving = 0; halving < 36; halving++) {
        double s = (c->s0 + c->s1) / 2;
        sfs_vec2 image = sfs_field_probe(tr->field, tr->t, inside(c->curve, s), &tr->batch);
        sfs_vec2 place = scan_place(tr->window, c->line >= LINES, image);
        if (!isfinite(place.x + place.y))
            return;
        *(place.y <= c->line % LINES ? &c->s0 : &c->s1) = s;
        c->along = place.x;
    }
}

static int by_place(const void *first, const void *second)
{
    const crossing *a = first, *b = second;
    return a->line != b->line ? a->line - b->line : (a->along > b->along) - (a->along < b->along);
}

/* The crossing at which one line enters a doubly covered stretch of the window, or NULL. A line
 * that slips through a corner does not end at 0, and says nothing. */
static const crossing *find_overlap(sfs_box window, const crossing *c, size_t count)
{
    sfs_range seen = c->line >= LINES ? sfs_box_ys(window) : sfs_box_xs(window);
    const crossing *found = NULL;
    int winding = 0;
    for (size_t i = 0; i < count; i++) {
        winding += c[i].turn;
        if (winding > 1 && i + 1 < count &&
            sfs_min(c[i + 1].along, seen.high) - sfs_max(c[i].along, seen.low) > THIN)
            found = &c[i];
    }
    return winding == 0 ? found : NULL;
}

static bool scan(tracer *tr, sfs_error *err)
{
    crossing *all = tr->crossings.items;
    if (all)
        qsort(all, tr->crossings.count, sizeof *all, by_place);
    for (size_t first = 0, end = 0; all && first < tr->crossings.count; first = end) {
        while (end < tr->crossings.count && all[end].line == all[first].line)
            end++;
        if (!find_overlap(tr->window, all + first, end - first))
            continue;
        for (size_t i = first; i < end; i++)
            sharpen(tr, &all[i]);
        qsort(all + first, end - first, sizeof *all, by_place);
        const crossing *c = find_overlap(tr->window, all + first, end - first);
        if (c)
            return sfs_fail_near(err, "the material overlaps itself",
                                 sfs_curve_point(c->curve, c->s0));
    }
    return true;
}

bool sfs_check_outline(const sfs_field *field, double t, const sfs_curves *outline, sfs_box window,
                       sfs_error *err)
{
    tracer tr = {.field = field, .t = t, .window = window};
    bool ok = true;
    for (size_t i = 0; ok && i < outline->count; i++)
        ok = add_curve(&tr, &outline->items[i], err);
    ok = ok && scan(&tr, err);
    free(tr.crossings.items);
    return ok;
}
