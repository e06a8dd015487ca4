/* Draws the grains of a window of the plane. Everything here is frozen.
 *
 * A Poisson process of grains is the sum of independent ones, one for each band of radii and each
 * cell of that band's grid. Each has a stream of its own, and a band's largest radius says which
 * cells can reach a window. Both kinds of band are drawn by thinning, so no law needs its
 * distribution function:
 *   - the first band draws from the whole law, at the whole density, and drops what is too large;
 *   - each later band spans a factor of two. It draws radii uniformly, as often as if the law's
 *     density kept its value at the band's start, and keeps each with the ratio of the two. */
#include "pattern/candidates.h"
#include "pattern/model.h"

/* Bands end where one would ink less than this share of the plane. */
#define NEGLIGIBLE 1e-20

/* A cell grows until it expects this many candidates, or has the side of a typical window. */
#define ENOUGH_PER_CELL 6
#define WINDOW_SIDE 256

static sfs_band plan_band(double low, double high, double density, double log_peak)
{
    double side = 0x1p-4;
    while (side < high || (density * side * side < ENOUGH_PER_CELL && side < WINDOW_SIDE))
        side *= 2;
    return (sfs_band){low, high, side, sfs_poisson_of(density * side * side), log_peak};
}

void sfs_plan_bands(sfs_pattern *pattern)
{
    const sfs_law *law = &pattern->law;
    double density = pattern->params.density;
    pattern->bands[0] = plan_band(0, law->bulk, density, 0);
    pattern->band_count = 1;
    while (!law->bounded && pattern->band_count < SFS_MAX_BANDS) {
        double low = pattern->bands[pattern->band_count - 1].high, high = 2 * low;
        double log_peak = sfs_law_log_density(law, low);
        double candidates = density * (high - low) * sfs_fixed_exp(log_peak);
        if (candidates * M_PI * high * high < NEGLIGIBLE)
            break;
        pattern->bands[pattern->band_count++] = plan_band(low, high, candidates, log_peak);
    }
}

/* A point of the unit square, from one word. */
static inline sfs_vec2 draw_place(sfs_random *random)
{
    uint64_t bits = sfs_random_bits(random);
    return (sfs_vec2){((double)(uint32_t)(bits >> 32) + 0.5) * 0x1p-32,
                      ((double)(uint32_t)bits + 0.5) * 0x1p-32};
}

static double draw_angle(const sfs_pattern *pattern, sfs_random *random)
{
    return pattern->form.shape == SFS_DISK ? 0 : 2 * M_PI * sfs_random_uniform(random);
}

/* The drawing of one band for one box. */
typedef struct harvest {
    const sfs_pattern *pattern;
    sfs_box box;
    sfs_grains *grains;
    double limit;  /* larger radii are dropped */
    bool deferred; /* the batch holds uniform draws in place of exponential radii */
    sfs_candidates batch;
} harvest;

static void begin(harvest *h, const sfs_pattern *pattern, sfs_box box, sfs_grains *grains)
{
    h->pattern = pattern;
    h->box = box;
    h->grains = grains;
    h->limit = INFINITY;
    h->deferred = false;
    h->batch.count = 0;
}

static bool flush(harvest *h, sfs_error *err)
{
    sfs_candidates *batch = &h->batch;
    if (batch->count == 0)
        return true;
    if (!sfs_reserve(h->grains, batch->count, err))
        return false;
    const sfs_candidate_kernel *kernel = SFS_PICK_KERNEL(sfs_candidate);
    if (h->deferred)
        kernel->exponential(batch, h->pattern->law.mean);
    kernel->choose(batch, h->limit, h->pattern->form.reach, h->box);
    sfs_grain *grain = h->grains->items + h->grains->count;
    for (size_t k = 0; k < batch->count; k++) {
        *grain = (sfs_grain){{batch->x[k], batch->y[k]}, batch->radius[k], batch->angle[k]};
        grain += batch->kept[k];
    }
    h->grains->count = (size_t)(grain - h->grains->items);
    batch->count = 0;
    return true;
}

static inline bool offer(harvest *h, sfs_grain grain, sfs_error *err)
{
    size_t k = h->batch.count++;
    h->batch.x[k] = grain.centre.x;
    h->batch.y[k] = grain.centre.y;
    h->batch.radius[k] = grain.radius;
    h->batch.angle[k] = grain.angle;
    return k + 1 < SFS_CANDIDATES || flush(h, err);
}

/* A radius of a later band; infinite if it is thinned out, or too far away to be worth asking. */
static double draw_large(const harvest *h, const sfs_band *band, sfs_vec2 centre,
                         sfs_random *random)
{
    const sfs_law *law = &h->pattern->law;
    double above = (band->high - band->low) * sfs_random_uniform(random);
    double radius = band->low + (law->kind == SFS_POISSON ? floor(above) : above);
    double chance = sfs_random_uniform(random);
    bool kept = sfs_circle_meets(centre, radius * h->pattern->form.reach, h->box) &&
                sfs_fixed_log(chance) < sfs_law_log_density(law, radius) - band->log_peak;
    return kept ? radius : INFINITY;
}

static bool draw_cell(harvest *h, int level, int64_t column, int64_t row, sfs_error *err)
{
    const sfs_pattern *pattern = h->pattern;
    const sfs_band *band = &pattern->bands[level];
    uint64_t seed = pattern->params.seed, i = (uint64_t)column, j = (uint64_t)row;
    sfs_random random = sfs_random_stream(SFS_DOMAIN_GRAINS, seed, i, j, (uint64_t)level);
    /* Angles have their own stream, so that the shape moves no centre and changes no radius. */
    sfs_random angles = sfs_random_stream(SFS_DOMAIN_ORIENTATION, seed, i, j, (uint64_t)level);
    for (int left = (int)sfs_random_count(&random, band->per_cell); left > 0; left--) {
        sfs_vec2 place = sfs_add(draw_place(&random), (sfs_vec2){(double)column, (double)row});
        sfs_grain grain = {.centre = sfs_scale(place, band->side)};
        grain.radius = h->deferred ? sfs_random_uniform(&random)
                       : level > 0 ? draw_large(h, band, grain.centre, &random)
                                   : sfs_law_draw(&pattern->law, &random);
        grain.angle = draw_angle(pattern, &angles);
        if (!offer(h, grain, err))
            return false;
    }
    return true;
}

typedef struct cell_range {
    int64_t x0, y0, x1, y1;
} cell_range;

static cell_range cells_near(sfs_box box, double margin, double side)
{
    box = sfs_box_grow(box, margin);
    return (cell_range){(int64_t)floor(box.x0 / side), (int64_t)floor(box.y0 / side),
                        (int64_t)floor(box.x1 / side), (int64_t)floor(box.y1 / side)};
}

bool sfs_scattered_grains(const sfs_pattern *pattern, sfs_box box, sfs_grains *grains,
                          sfs_error *err)
{
    harvest h;
    begin(&h, pattern, box, grains);
    /* About enough, so that the grains are not copied as they grow. */
    sfs_box near = sfs_box_grow(box, pattern->law.mean);
    double expected = pattern->params.density * (near.x1 - near.x0) * (near.y1 - near.y0);
    if (!sfs_reserve(grains, (size_t)(1.1 * expected) + SFS_CANDIDATES, err))
        return false;
    for (int level = 0; level < pattern->band_count; level++) {
        const sfs_band *band = &pattern->bands[level];
        cell_range cells = cells_near(box, band->high * pattern->form.reach, band->side);
        h.limit = level == 0 ? band->high : INFINITY;
        h.deferred = level == 0 && pattern->law.kind == SFS_EXPONENTIAL;
        for (int64_t row = cells.y0; row <= cells.y1; row++)
            for (int64_t column = cells.x0; column <= cells.x1; column++)
                if (!draw_cell(&h, level, column, row, err))
                    return false;
        if (!flush(&h, err))
            return false;
    }
    return true;
}

/* One grain in each cell of a square lattice, about the cell's middle. */
static sfs_grain draw_site(const sfs_pattern *pattern, int64_t column, int64_t row, double pitch)
{
    sfs_random random = sfs_random_stream(SFS_DOMAIN_LATTICE, pattern->params.seed,
                                          (uint64_t)column, (uint64_t)row, 0);
    sfs_vec2 middle = {(double)column + 0.5, (double)row + 0.5};
    sfs_vec2 shift = sfs_sub(draw_place(&random), (sfs_vec2){0.5, 0.5});
    sfs_grain grain;
    grain.centre = sfs_scale(sfs_add(middle, sfs_scale(shift, pattern->params.jitter)), pitch);
    grain.radius = sfs_min(sfs_law_draw(&pattern->law, &random), pattern->law.ceiling);
    grain.angle = draw_angle(pattern, &random);
    return grain;
}

bool sfs_jittered_grains(const sfs_pattern *pattern, sfs_box box, sfs_grains *grains,
                         sfs_error *err)
{
    double pitch = 1 / sqrt(pattern->params.density);
    cell_range cells = cells_near(box, pattern->law.ceiling * pattern->form.reach, pitch);
    harvest h;
    begin(&h, pattern, box, grains);
    for (int64_t row = cells.y0; row <= cells.y1; row++)
        for (int64_t column = cells.x0; column <= cells.x1; column++)
            if (!offer(&h, draw_site(pattern, column, row, pitch), err))
                return false;
    return flush(&h, err);
}
