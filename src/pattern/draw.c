/* Draws the grains of a window of the plane. Everything here is frozen.
 *
 * A Poisson process of grains is the sum of independent ones, one for each band of radii and each
 * cell of that band's grid. Each has a stream of its own, and a band's largest radius says which
 * cells can reach a window. Both kinds of band are drawn by thinning, so no law needs its
 * distribution function:
 *   - the first band draws from the whole law, at the whole density, and drops what is too large;
 *   - each later band spans a factor of two. It draws radii uniformly, as often as if the law's
 *     density kept its value at the band's start, and keeps each with the ratio of the two. */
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
    return (sfs_band){low, high, side, density * side * side, log_peak};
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

/* A candidate's radius, or -1 if it is dropped. */
static double draw_radius(const sfs_law *law, const sfs_band *band, sfs_random *random)
{
    if (band->low == 0) {
        double radius = sfs_law_draw(law, random);
        return radius < band->high ? radius : -1;
    }
    double above = (band->high - band->low) * sfs_random_uniform(random);
    double radius = band->low + (law->kind == SFS_POISSON ? floor(above) : above);
    double log_ratio = sfs_law_log_density(law, radius) - band->log_peak;
    return sfs_fixed_log(sfs_random_uniform(random)) < log_ratio ? radius : -1;
}

/* A point of the unit square, from one word. */
static sfs_vec2 draw_place(sfs_random *random)
{
    uint64_t bits = sfs_random_bits(random);
    return (sfs_vec2){((double)(uint32_t)(bits >> 32) + 0.5) * 0x1p-32,
                      ((double)(uint32_t)bits + 0.5) * 0x1p-32};
}

static double draw_angle(const sfs_pattern *pattern, sfs_random *random)
{
    return pattern->form.shape == SFS_DISK ? 0 : 2 * M_PI * sfs_random_uniform(random);
}

/* There must be room for the grain. */
static void keep_if_near(const sfs_pattern *pattern, sfs_grain grain, sfs_box box,
                         sfs_grains *grains)
{
    grains->items[grains->count] = grain;
    grains->count += (grain.radius >= 0) &
                     sfs_circle_meets(grain.centre, grain.radius * pattern->form.reach, box);
}

static bool draw_cell(const sfs_pattern *pattern, int level, int64_t column, int64_t row,
                      sfs_box box, sfs_grains *grains, sfs_error *err)
{
    const sfs_band *band = &pattern->bands[level];
    uint64_t seed = pattern->params.seed, i = (uint64_t)column, j = (uint64_t)row;
    sfs_random random = sfs_random_stream(SFS_DOMAIN_GRAINS, seed, i, j, (uint64_t)level);
    /* Angles have their own stream, so that the shape moves no centre and changes no radius. */
    sfs_random angles = sfs_random_stream(SFS_DOMAIN_ORIENTATION, seed, i, j, (uint64_t)level);
    size_t count = (size_t)sfs_random_poisson(&random, band->per_cell);
    if (!sfs_reserve(grains, count, err))
        return false;
    for (size_t k = 0; k < count; k++) {
        sfs_vec2 place = sfs_add(draw_place(&random), (sfs_vec2){(double)column, (double)row});
        sfs_grain grain = {.centre = sfs_scale(place, band->side)};
        grain.radius = draw_radius(&pattern->law, band, &random);
        grain.angle = draw_angle(pattern, &angles);
        keep_if_near(pattern, grain, box, grains);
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
    for (int level = 0; level < pattern->band_count; level++) {
        const sfs_band *band = &pattern->bands[level];
        cell_range cells = cells_near(box, band->high * pattern->form.reach, band->side);
        for (int64_t row = cells.y0; row <= cells.y1; row++)
            for (int64_t column = cells.x0; column <= cells.x1; column++)
                if (!draw_cell(pattern, level, column, row, box, grains, err))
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
    for (int64_t row = cells.y0; row <= cells.y1; row++) {
        if (!sfs_reserve(grains, (size_t)(cells.x1 - cells.x0 + 1), err))
            return false;
        for (int64_t column = cells.x0; column <= cells.x1; column++)
            keep_if_near(pattern, draw_site(pattern, column, row, pitch), box, grains);
    }
    return true;
}
