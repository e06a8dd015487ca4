/* Motion blur: the mean of exact images over t, by adaptive Gauss-Kronrod quadrature.
 *
 * The span is cut into panels by the distance that the image moves. Each panel's Kronrod rule
 * embeds a Gauss rule of half the order, and the panel is halved unless the two agree at every
 * sample. So a speed that was misjudged, or a kink in t, costs time and not accuracy.
 *
 * Ink that moves evenly by L = z sigma has |I^(2n)| <= z^2n sqrt((2n)!) / 2 along the panel, so the
 * Gauss rule of n nodes is off by at most that times (n!)^4 / ((2n + 1) ((2n)!)^3). */
#include "render/optics.h"

#include <string.h>

/* A panel passes if the rules agree to AGREEMENT, or if their difference adds no more than
 * NEGLIGIBLE to the mean, as happens to the few panels that close in on a kink. */
#define AGREEMENT (SFS_BLUR_BOUND / 2)
#define NEGLIGIBLE (SFS_BLUR_BOUND / 100)
enum {
    MOST_RENDERS = 6000
};

typedef struct node {
    double place; /* in 0..1; its mirror image is a node too */
    double kronrod, gauss;
} node;

typedef struct rule {
    double travel; /* the z up to which its Gauss rule meets AGREEMENT on any ink met in practice */
    int nodes;
    node node[8];
} rule;

static const rule SHORT_RULE = {1.1,
                                4,
                                {{0, 0.4509165386584741, 8.0 / 9},
                                 {0.4342437493468026, 0.4013974147759622, 0},
                                 {0.7745966692414834, 0.2684880898683334, 5.0 / 9},
                                 {0.9604912687080203, 0.1046562260264673, 0}}};

static const rule LONG_RULE = {5.5,
                               8,
                               {{0, 0.2094821410847278, 0.4179591836734694},
                                {0.2077849550078985, 0.2044329400752989, 0},
                                {0.4058451513773972, 0.1903505780647854, 0.3818300505051189},
                                {0.5860872354676911, 0.1690047266392679, 0},
                                {0.7415311855993944, 0.1406532597155259, 0.2797053914892767},
                                {0.8648644233597691, 0.1047900103222502, 0},
                                {0.9491079123427585, 0.0630920926299786, 0.1294849661688697},
                                {0.9914553711208126, 0.0229353220105292, 0}}};

typedef struct blur {
    sfs_engine *engine;
    const sfs_specimen *specimen;
    sfs_view view;
    sfs_job *job;
    const rule *rule;
    double duration;
    int renders;
    size_t count;               /* values in each plane */
    double *total, *mean, *gap; /* the result; a panel's Kronrod mean; that less the Gauss mean */
    double weight, weight_gap;  /* of the image that is being rendered */
} blur;

static void copy_tile(void *context, const sfs_tile *tile)
{
    const blur *b = context;
    for (int y = 0; y < tile->height; y++)
        memcpy(b->total + (size_t)(tile->y + y) * (size_t)b->view.width + tile->x,
               tile->values + (size_t)y * tile->stride, (size_t)tile->width * sizeof(double));
}

static void add_tile(void *context, const sfs_tile *tile)
{
    const blur *b = context;
    for (int y = 0; y < tile->height; y++) {
        size_t at = (size_t)(tile->y + y) * (size_t)b->view.width + (size_t)tile->x;
        const double *values = tile->values + (size_t)y * tile->stride;
        for (size_t x = 0; x < (size_t)tile->width; x++) {
            b->mean[at + x] += b->weight * values[x];
            b->gap[at + x] += b->weight_gap * values[x];
        }
    }
}

static bool fail_too_long(sfs_error *err)
{
    return sfs_fail(err, EINVAL,
                    "the image moves too far or too abruptly during one exposure; lower exposure, "
                    "raise frames or set engine=mc");
}

static bool render_panel(blur *b, sfs_range panel, sfs_error *err)
{
    b->renders += 2 * b->rule->nodes - 1;
    if (b->renders > MOST_RENDERS)
        return fail_too_long(err);
    memset(b->mean, 0, b->count * sizeof(double));
    memset(b->gap, 0, b->count * sizeof(double));
    for (int i = 1 - b->rule->nodes; i < b->rule->nodes; i++) {
        const node *n = &b->rule->node[i < 0 ? -i : i];
        double place = i < 0 ? -n->place : n->place;
        b->view.t = (panel.low + panel.high + place * (panel.high - panel.low)) / 2;
        b->weight = n->kronrod / 2;
        b->weight_gap = (n->kronrod - n->gauss) / 2;
        if (!sfs_exact_render(b->engine, b->specimen, &b->view, b->job, (sfs_sink){add_tile, b},
                              err))
            return false;
    }
    return true;
}

static bool integrate(blur *b, sfs_range panel, sfs_error *err)
{
    if (!render_panel(b, panel, err))
        return false;
    double share = (panel.high - panel.low) / b->duration, gap = 0;
    for (size_t i = 0; i < b->count; i++)
        gap = sfs_max(fabs(b->gap[i]), gap);
    if (gap > AGREEMENT && gap * share > NEGLIGIBLE) {
        double middle = (panel.low + panel.high) / 2;
        return integrate(b, (sfs_range){panel.low, middle}, err) &&
               integrate(b, (sfs_range){middle, panel.high}, err);
    }
    for (size_t i = 0; i < b->count; i++)
        b->total[i] += share * b->mean[i];
    return true;
}

/* About how many sigmas the fastest of a grid of material points would move over the span. */
static bool measure_travel(const blur *b, sfs_range span, double *travel, sfs_error *err)
{
    enum {
        SIDE = 16,
        STEPS = 13
    }; /* a prime, so that few vibrations keep in step */
    const sfs_field *map = b->specimen->map;
    sfs_box box;
    *travel = 0;
    if (!sfs_field_reach(map, b->view.t, sfs_view_window(&b->view), &box, err))
        return false;
    if (sfs_box_is_empty(box))
        return true;
    sfs_batch batch = {.count = SIDE * SIDE};
    sfs_vec2 before[SIDE * SIDE];
    for (int i = 0; i < SIDE * SIDE; i++) {
        int column = i % SIDE, row = i / SIDE;
        batch.x[i] = box.x0 + (box.x1 - box.x0) * (column + 0.5) / SIDE;
        batch.y[i] = box.y0 + (box.y1 - box.y0) * (row + 0.5) / SIDE;
    }
    for (int step = 0; step <= STEPS; step++) {
        map->ops->eval(map, span.low + b->duration * step / STEPS, NULL, &batch);
        for (int i = 0; i < SIDE * SIDE; i++) {
            sfs_vec2 now = {batch.u[i] / b->view.sigma_x, batch.v[i] / b->view.sigma_y};
            if (step > 0)
                *travel = sfs_max(STEPS * sfs_length(sfs_sub(now, before[i])), *travel);
            before[i] = now;
        }
    }
    return true;
}

bool sfs_blur_render(sfs_engine *engine, const sfs_specimen *specimen, const sfs_view *view,
                     sfs_range span, sfs_job *job, double *values, sfs_error *err)
{
    blur b = {.engine = engine, .specimen = specimen, .view = *view, .job = job, .total = values};
    b.view.t = (span.low + span.high) / 2;
    b.duration = span.high - span.low;
    if (b.duration == 0)
        return sfs_exact_render(engine, specimen, &b.view, job, (sfs_sink){copy_tile, &b}, err);

    double travel;
    if (!measure_travel(&b, span, &travel, err))
        return false;
    b.rule = travel <= SHORT_RULE.travel ? &SHORT_RULE : &LONG_RULE;
    double panels = sfs_max(ceil(travel / b.rule->travel), 1);
    if (panels * (2 * b.rule->nodes - 1) > MOST_RENDERS)
        return fail_too_long(err);
    b.count = (size_t)view->width * (size_t)view->height;
    b.mean = values + b.count;
    b.gap = values + 2 * b.count;
    memset(values, 0, b.count * sizeof(double));
    for (int i = 0; i < (int)panels; i++) {
        sfs_range panel = {span.low + b.duration * i / panels,
                           span.low + b.duration * (i + 1) / panels};
        if (!integrate(&b, panel, err))
            return false;
    }
    return true;
}
