/* Which material comes into a window.
 *
 * A continuous map of the whole plane may come back from afar, as a polynomial does; the specimen
 * is the sheet that Newton's method finds. So a box round the roots of the window's rim is widened
 * until each of its sides is seen to map outside the window. The sheet cannot then leave the box.
 *
 * Material with edges or jumps may come in separate pieces, and is found by descent. */
#include "field/reach.h"

#include "field/range.h"
#include "field/solve.h"

#define FARTHEST 1e7 /* px that material with edges may move */
#define FARTHEST_JUMP                                                                              \
    4e3 /* the same for a formula that jumps, which may repeat itself for ever                     \
         */
#define MOST_SURVEYS 4096
#define WIDENINGS 40
#define CHEAP_MARGIN 2.0 /* px */

typedef struct query {
    const sfs_field *field;
    double t;
    sfs_box window;
    int surveys; /* left */
} query;

bool sfs_fail_near(sfs_error *err, const char *what, sfs_vec2 place)
{
    return sfs_fail(err, EINVAL, "%s near x=%s, y=%s", what,
                    sfs_format_double(round(place.x * 10) / 10).text,
                    sfs_format_double(round(place.y * 10) / 10).text);
}

sfs_box sfs_field_domain(const sfs_field *field, sfs_box window)
{
    if (sfs_box_span(field->extent) < INFINITY)
        return field->extent;
    return sfs_box_clip(field->extent,
                        sfs_box_grow(window, field->ops->edges ? FARTHEST : FARTHEST_JUMP));
}

static sfs_survey survey_of(query *q, sfs_box box)
{
    sfs_survey survey;
    q->surveys--;
    q->field->ops->survey(q->field, q->t, box, &survey);
    if (survey.empty)
        return (sfs_survey){.empty = true, .image = SFS_EMPTY_BOX};
    return survey;
}

static bool is_affine(const sfs_survey *s)
{
    return s->defined && !s->seams && !s->edges && s->bandwidth == 0;
}

static sfs_box image_of(query *q, sfs_box box, int depth)
{
    sfs_survey s = survey_of(q, box);
    double strain = sfs_survey_spread(&s);
    double growth = sfs_box_span(s.image) - sfs_box_span(box);
    bool tight = s.defined && (strain * sfs_box_span(box) < 4 || fabs(growth) < 2);
    if (s.empty || tight || depth == 0)
        return s.image;
    sfs_box image = SFS_EMPTY_BOX;
    for (int k = 0; k < 4; k++)
        image = sfs_box_join(image, image_of(q, sfs_box_quarter(box, k), depth - 1));
    return image;
}

sfs_box sfs_field_image(const sfs_field *field, double t, sfs_box box)
{
    int depth = 2;
    for (int side = 256; side < sfs_box_span(box) && depth < 6; side *= 2)
        depth++;
    return image_of(&(query){field, t, box, 0}, box, depth);
}

static void descend(query *q, sfs_box box, sfs_box *found)
{
    if (sfs_box_within(box, *found))
        return;
    sfs_box image = survey_of(q, box).image;
    if (!sfs_box_meets(image, q->window))
        return;
    bool small = sfs_box_span(box) <= sfs_max(sfs_box_span(q->window) / 8, 1e-3);
    if (small || q->surveys <= 0 || sfs_box_within(image, q->window)) {
        *found = sfs_box_join(*found, box);
        return;
    }
    for (int k = 0; k < 4; k++)
        descend(q, sfs_box_quarter(box, k), found);
}

/* Whether a segment, given as a flat box, is seen to map outside the window. */
static bool stays_out(query *q, sfs_box side, double finest)
{
    sfs_box image = survey_of(q, side).image;
    if (!sfs_box_meets(image, q->window))
        return true;
    if (q->surveys <= 0 || sfs_box_span(side) <= finest || sfs_box_within(image, q->window))
        return false;
    return stays_out(q, sfs_box_quarter(side, 0), finest) &&
           stays_out(q, sfs_box_quarter(side, 3), finest);
}

/* The box of the roots of the window's corners and the middles of its sides. */
static sfs_box rim_roots(const query *q, bool *all)
{
    sfs_box w = q->window, roots = SFS_EMPTY_BOX;
    sfs_vec2 c = sfs_box_centre(w);
    const double xs[] = {w.x0, c.x, w.x1, w.x0, w.x1, w.x0, c.x, w.x1};
    const double ys[] = {w.y0, w.y0, w.y0, c.y, c.y, w.y1, w.y1, w.y1};
    sfs_batch batch;
    for (batch.count = 0; batch.count < SFS_COUNT(xs); batch.count++) {
        batch.x[batch.count] = xs[batch.count];
        batch.y[batch.count] = ys[batch.count];
    }
    sfs_field_solve(q->field, q->t, NULL, &batch);
    *all = true;
    for (size_t i = 0; i < batch.count; i++) {
        *all &= !isnan(batch.x[i]);
        roots = sfs_box_join(sfs_box_around((sfs_vec2){batch.x[i], batch.y[i]}, 0), roots);
    }
    return roots;
}

static bool fence(query *q, sfs_box *material, sfs_error *err)
{
    bool all;
    sfs_box box = rim_roots(q, &all);
    if (sfs_box_is_empty(box))
        box = q->window;
    double rounding =
        1e-10 + 1e-13 * sfs_max(sfs_range_most(sfs_box_xs(box)), sfs_range_most(sfs_box_ys(box)));
    *material = sfs_box_grow(box, rounding);
    sfs_survey survey = survey_of(q, *material);
    if (all && is_affine(&survey))
        return true;

    double first = sfs_box_span(box) / 64 + rounding, margin[4] = {first, first, first, first};
    int dear[4] = {0};
    for (int round = 0; round < WIDENINGS; round++) {
        sfs_box b = {box.x0 - margin[0], box.y0 - margin[1], box.x1 + margin[2],
                     box.y1 + margin[3]};
        const sfs_box sides[] = {{b.x0, b.y0, b.x0, b.y1},
                                 {b.x0, b.y0, b.x1, b.y0},
                                 {b.x1, b.y0, b.x1, b.y1},
                                 {b.x0, b.y1, b.x1, b.y1}};
        bool closed = true;
        for (size_t k = 0; k < 4; k++) {
            /* Once the margin costs something, shorter segments are tried too against loose bounds.
             */
            bool cheap = margin[k] < CHEAP_MARGIN;
            q->surveys = cheap ? 12 : 16 << (dear[k] < 4 ? 2 * dear[k] : 8);
            if (!stays_out(q, sides[k], first / 16)) {
                margin[k] *= margin[k] < CHEAP_MARGIN / 8 ? 4 : 2;
                dear[k] += !cheap;
                closed = false;
            }
        }
        *material = b;
        if (closed)
            return true;
    }
    return sfs_fail_near(err, "the map draws material from without bound into the image",
                         sfs_box_centre(q->window));
}

bool sfs_field_reach(const sfs_field *field, double t, sfs_box window, sfs_box *material,
                     sfs_error *err)
{
    *material = SFS_EMPTY_BOX;
    if (sfs_box_is_empty(window))
        return true;
    if (field->ops->reach)
        return field->ops->reach(field, t, window, material, err);
    query q = {field, t, window, MOST_SURVEYS};
    if (!field->ops->edges && !field->jumps)
        return fence(&q, material, err);
    descend(&q, sfs_field_domain(field, window), material);
    return true;
}
