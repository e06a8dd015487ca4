#include "pattern/model.h"

#include <stdlib.h>

static bool check_range(const char *name, double value, double low, double high, sfs_error *err)
{
    return (value >= low && value <= high) ||
           sfs_fail(err, EINVAL, "%s is %g; it must be from %g to %g", name, value, low, high);
}

bool sfs_check_ranges(const sfs_pattern_params *p, sfs_error *err)
{
    return check_range("radius", p->radius, SFS_MIN_RADIUS, SFS_MAX_RADIUS, err) &&
           (p->law != SFS_LOGNORMAL ||
            check_range("radius_sd", p->radius_sd, 0, SFS_MAX_SPREAD * p->radius, err)) &&
           (p->shape != SFS_ELLIPSE || check_range("aspect", p->aspect, 1, SFS_MAX_ASPECT, err)) &&
           (p->shape != SFS_POLYGON || check_range("sides", p->sides, 3, SFS_MAX_SIDES, err)) &&
           (p->layout != SFS_LAYOUT_JITTERED ||
            check_range("jitter", p->jitter, 0, SFS_MAX_JITTER, err)) &&
           check_range("opacity", p->opacity, 0, 1, err) &&
           check_range("density", p->density, 0, INFINITY, err);
}

static bool check_crowding(const sfs_pattern_params *params, sfs_error *err)
{
    if (params->density > SFS_MAX_DENSITY)
        return sfs_fail(err, EINVAL,
                        "%.4g disks per px^2 are more than the limit of %d; raise radius, or lower "
                        "coverage, density or count",
                        params->density, SFS_MAX_DENSITY);
    sfs_law law = sfs_law_of(params);
    double depth = params->density * M_PI * (law.mean * law.mean + law.variance);
    if (depth > SFS_MAX_DEPTH)
        return sfs_fail(err, EINVAL,
                        "the mean overlap depth is %.4g disks, more than the limit of %d; lower "
                        "radius, coverage, density or count",
                        depth, SFS_MAX_DEPTH);
    return true;
}

bool sfs_pattern_check_count(const sfs_pattern_params *params, double area, sfs_error *err)
{
    double count = params->density * area;
    return count <= SFS_MAX_GRAINS ||
           sfs_fail(err, EINVAL,
                    "the image would hold %.3g disks, more than the limit of %.3g; raise radius, "
                    "or lower size, coverage, density or count",
                    count, SFS_MAX_GRAINS);
}

/* Of the parameters that take effect. */
static sfs_hash random_key(const sfs_pattern *pattern)
{
    const sfs_pattern_params *p = &pattern->params;
    const double values[] = {
        p->density,          pattern->law.kind,
        pattern->law.mean,   pattern->law.kind == SFS_LOGNORMAL ? p->radius_sd : 0,
        pattern->form.shape, pattern->form.shape == SFS_ELLIPSE ? p->aspect : 0,
        pattern->form.sides, p->layout == SFS_LAYOUT_JITTERED ? p->jitter : -1,
        p->opacity};
    return sfs_hash_more(sfs_hash_of(&p->seed, sizeof p->seed), values, sizeof values);
}

sfs_pattern *sfs_pattern_random(const sfs_pattern_params *params, sfs_error *err)
{
    if (!sfs_check_ranges(params, err) || !check_crowding(params, err))
        return NULL;
    sfs_pattern *pattern = sfs_alloc(1, sizeof *pattern, err);
    if (!pattern)
        return NULL;
    pattern->params = *params;
    pattern->form = sfs_form_of(params);
    pattern->law = sfs_law_of(params);
    pattern->key = random_key(pattern);
    sfs_plan_bands(pattern);
    return pattern;
}

/* The mean radius, and the density within the box that holds the disks. */
static void describe_given(sfs_pattern *pattern)
{
    sfs_box box = SFS_EMPTY_BOX;
    double sum = 0, count = (double)pattern->given_count;
    for (size_t i = 0; i < pattern->given_count; i++) {
        const sfs_filed_disk *disk = &pattern->given[i];
        box = sfs_box_join(box, sfs_box_around(disk->centre, sfs_max(disk->radius, 0.5)));
        sum += disk->radius;
    }
    if (count > 0) {
        pattern->params.radius = sum / count;
        pattern->params.density = count / ((box.x1 - box.x0) * (box.y1 - box.y0));
    }
}

sfs_pattern *sfs_pattern_given(const sfs_grain *disks, size_t count, double opacity, sfs_error *err)
{
    sfs_pattern *pattern = sfs_alloc(1, sizeof *pattern, err);
    if (!pattern)
        return NULL;
    if (!check_range("opacity", opacity, 0, 1, err) ||
        !sfs_file_disks(pattern, disks, count, err)) {
        sfs_pattern_free(pattern);
        return NULL;
    }
    pattern->params = (sfs_pattern_params){.law = SFS_CONSTANT, .opacity = opacity};
    pattern->form = sfs_form_of(&pattern->params);
    pattern->key = sfs_hash_more(sfs_hash_of(pattern->given, count * sizeof *pattern->given),
                                 &opacity, sizeof opacity);
    describe_given(pattern);
    return pattern;
}

void sfs_pattern_free(sfs_pattern *pattern)
{
    if (pattern)
        free(pattern->given);
    free(pattern);
}

sfs_hash sfs_pattern_key(const sfs_pattern *pattern)
{
    return pattern->key;
}

const sfs_pattern_params *sfs_pattern_params_of(const sfs_pattern *pattern)
{
    return &pattern->params;
}

static bool check_window(const sfs_pattern *pattern, sfs_box box, sfs_error *err)
{
    sfs_box plane = sfs_box_around((sfs_vec2){0, 0}, SFS_MAX_COORDINATE);
    if (!sfs_box_holds(plane, (sfs_vec2){box.x0, box.y0}) ||
        !sfs_box_holds(plane, (sfs_vec2){box.x1, box.y1}))
        return sfs_fail(err, EINVAL,
                        "the pattern is needed more than %g px from the origin; use a smaller "
                        "displacement or margin",
                        SFS_MAX_COORDINATE);
    return sfs_pattern_check_count(&pattern->params, (box.x1 - box.x0) * (box.y1 - box.y0), err);
}

bool sfs_pattern_grains(const sfs_pattern *pattern, sfs_box box, sfs_grains *grains, sfs_error *err)
{
    if (sfs_box_is_empty(box) || pattern->params.density == 0)
        return true;
    if (pattern->given)
        return sfs_given_grains(pattern, box, grains, err);
    if (!check_window(pattern, box, err))
        return false;
    return pattern->params.layout == SFS_LAYOUT_JITTERED
               ? sfs_jittered_grains(pattern, box, grains, err)
               : sfs_scattered_grains(pattern, box, grains, err);
}

double sfs_grain_reach(const sfs_pattern *pattern, const sfs_grain *grain)
{
    return grain->radius * pattern->form.reach;
}

bool sfs_grain_holds(const sfs_pattern *pattern, const sfs_grain *grain, sfs_vec2 point)
{
    sfs_vec2 spoke = sfs_sub(point, grain->centre);
    double square = sfs_dot(spoke, spoke), reach = sfs_grain_reach(pattern, grain);
    double core = grain->radius * pattern->form.core;
    if (square >= reach * reach || square < core * core)
        return square < reach * reach;
    sfs_figure figure = sfs_figure_of(&pattern->form, grain);
    return sfs_figure_holds(&figure, point);
}
