/* The search for folds and for points where a map is not finite.
 *
 * A box is cleared when its survey shows that it is finite with a positive determinant, or out of
 * sight. The rest are quartered, breadth first, and only a point that is evaluated and found at
 * fault refuses the map. A fold may be far narrower than breadth alone could get down to, so now
 * and then the search dives, always into the quarter with the lowest bound. When the budget is
 * spent, the boxes still open are sampled. */
#include "field/range.h"
#include "field/reach.h"

#include <stdlib.h>

#define SMALLEST 1e-7 /* px */
#define SURVEYS 60000 /* the budget of a short formula */
#define SHORT 200     /* operations */
#define SAMPLES_PER_SURVEY 32
#define DIVE_EVERY 128

typedef struct suspect {
    sfs_box box;
    double bound; /* on the determinant, from below; NaN if the map may not be finite */
} suspect;

typedef struct hunt {
    sfs_batch batch;
    const sfs_field *field;
    double t;
    sfs_box window;
    size_t surveys;
    SFS_ARRAY(suspect) open;
    sfs_error *err;
} hunt;

static bool sees_all(const hunt *h)
{
    return isinf(h->window.x0);
}

static bool is_suspect(hunt *h, sfs_box box, suspect *s)
{
    sfs_survey survey;
    h->surveys++;
    h->field->ops->survey(h->field, h->t, box, &survey);
    if (survey.empty || (!sees_all(h) && !sfs_box_meets(survey.image, h->window)) ||
        sfs_box_within(box, h->field->flaw))
        return false;
    *s = (suspect){box, survey.defined ? sfs_survey_determinant(&survey).low : (double)NAN};
    return !(s->bound > SFS_FLAT);
}

static bool not_finite(const hunt *h, sfs_vec2 p)
{
    return sfs_fail_near(h->err, "the displacement is not finite", p);
}

static bool judge(hunt *h)
{
    const sfs_batch *b = &h->batch;
    for (size_t i = 0; i < b->count; i++) {
        sfs_vec2 p = {b->x[i], b->y[i]}, image = {p.x + b->u[i], p.y + b->v[i]};
        bool finite = isfinite(image.x + image.y) && (!h->field->has_w || isfinite(b->w[i]));
        if (!finite && !h->field->ops->edges && (sees_all(h) || sfs_box_holds(h->window, image)))
            return not_finite(h, p);
        double det = sfs_batch_determinant(b, i);
        if (det <= SFS_FLAT && sfs_box_holds(h->window, image) && !sfs_box_holds(h->field->flaw, p))
            return sfs_fail_near(h->err, "the map folds", p);
    }
    return true;
}

static bool try_centre(hunt *h, suspect s)
{
    sfs_field_probe(h->field, h->t, sfs_box_centre(s.box), &h->batch);
    if (!judge(h))
        return false;
    /* Beside a jump, if(x > 0, sqrt(x), 0) stays in doubt however small the box. */
    if (isnan(s.bound) && sfs_box_span(s.box) < SMALLEST && !h->field->jumps)
        return not_finite(h, sfs_box_centre(s.box));
    return true;
}

static bool dive(hunt *h, suspect s)
{
    for (bool found = true; found && sfs_box_span(s.box) >= SMALLEST;) {
        sfs_box box = s.box;
        found = false;
        for (int k = 0; k < 4; k++) {
            suspect part;
            if (is_suspect(h, sfs_box_quarter(box, k), &part) &&
                (!found || isnan(part.bound) || part.bound < s.bound)) {
                s = part;
                found = true;
            }
        }
        if (found && !try_centre(h, s))
            return false;
    }
    return true;
}

/* Spreads the samples over the open boxes, by the additive sequence of the plastic number. */
static bool sample(hunt *h, size_t first, size_t samples)
{
    size_t boxes = h->open.count - first;
    for (size_t k = first; k < h->open.count; k++)
        if (isnan(h->open.items[k].bound) && !h->field->jumps)
            return sfs_fail_near(h->err, "the displacement cannot be shown to be finite",
                                 sfs_box_centre(h->open.items[k].box));
    h->batch.count = SFS_BATCH;
    for (size_t n = 0; boxes && n < samples; n += SFS_BATCH) {
        for (size_t i = 0; i < SFS_BATCH; i++) {
            sfs_box box = h->open.items[first + (n + i) % boxes].box;
            double across = (double)(n + i) * 0.7548776662466927;
            double down = (double)(n + i) * 0.5698402909980532;
            h->batch.x[i] = box.x0 + (across - floor(across)) * (box.x1 - box.x0);
            h->batch.y[i] = box.y0 + (down - floor(down)) * (box.y1 - box.y0);
        }
        h->field->ops->eval(h->field, h->t, NULL, &h->batch);
        if (!judge(h))
            return false;
    }
    return true;
}

static bool add(hunt *h, sfs_box box)
{
    suspect s;
    return !is_suspect(h, box, &s) || sfs_push(&h->open, s, h->err);
}

static bool search(hunt *h)
{
    size_t budget = (size_t)SURVEYS * SHORT / (SHORT + h->field->effort), next = 0;
    for (; next < h->open.count && h->surveys < budget; next++) {
        suspect s = h->open.items[next];
        if (!try_centre(h, s) || (next % DIVE_EVERY == 0 && !dive(h, s)))
            return false;
        for (int k = 0; k < 4 && sfs_box_span(s.box) >= SMALLEST; k++)
            if (!add(h, sfs_box_quarter(s.box, k)))
                return false;
    }
    return sample(h, next, budget * SAMPLES_PER_SURVEY);
}

bool sfs_check_folds(const sfs_field *field, double t, sfs_box region, sfs_box window,
                     sfs_error *err)
{
    hunt h = {.field = field, .t = t, .window = window, .err = err};
    bool ok = sfs_box_is_empty(region) || (add(&h, region) && search(&h));
    free(h.open.items);
    return ok;
}
