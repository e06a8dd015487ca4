/* With R the camera alone and M the deformation followed by the camera, the material point p lies
 * at R(p) in frame 0 and at M(p) in this frame. So the image moves by M R^-1, and back by R M^-1.
 * Each batch of points is carried through such a chain, as a displacement from where it began, so
 * that a plain scene gives its field's own values to the last digit. */
#include "render/truth.h"

#include <string.h>

enum {
    TASK_POINTS = 32 * SFS_BATCH
};

/* The maps that a truth needs; a NULL one is the identity. */
typedef struct chain {
    sfs_field *to_material; /* from the given points */
    sfs_field *onward;      /* from the material */
    sfs_field *rival;       /* the partner camera's `onward`, for the disparity */
} chain;

typedef struct truth_loop {
    const sfs_scene *scene;
    sfs_truth truth;
    chain maps;
    const sfs_vec2 *points; /* or NULL for pixels, from `first_row` on */
    int first_row;
    size_t count;
    double *values;
    uint8_t *mask; /* in place of `values` */
} truth_loop;

int sfs_truth_channels(sfs_truth truth)
{
    return truth == SFS_TRUTH_STRAIN || truth == SFS_TRUTH_POSITION || truth == SFS_TRUTH_MOTION
               ? 3
               : 2;
}

static void release_chain(chain *maps)
{
    sfs_field_release(maps->to_material);
    sfs_field_release(maps->onward);
    sfs_field_release(maps->rival);
}

static bool link_chain(const sfs_scene *scene, sfs_truth truth, sfs_field *map, chain *maps,
                       sfs_error *err)
{
    bool backwards = truth == SFS_TRUTH_INVERSE;
    bool on_specimen = truth == SFS_TRUTH_POSITION || truth == SFS_TRUTH_MOTION;
    sfs_field *from = backwards ? map : scene->camera;
    sfs_field *to = backwards ? scene->camera : on_specimen ? scene->deformation : map;
    if (to)
        maps->onward = sfs_field_retain(to);
    if (from && !(maps->to_material = sfs_field_inverse(from, err)))
        return false;
    if (truth != SFS_TRUTH_DISPARITY)
        return true;
    if (!scene->partner)
        return sfs_fail(err, EINVAL, "a single camera has no disparity; set stereo_angle");
    sfs_scene other = *scene;
    other.camera = scene->partner;
    return (maps->rival = sfs_scene_map(&other, err)) != NULL;
}

static void place_points(const truth_loop *loop, size_t first, sfs_batch *batch)
{
    for (size_t i = 0; loop->points && i < batch->count; i++) {
        batch->x[i] = loop->points[first + i].x;
        batch->y[i] = loop->points[first + i].y;
    }
    size_t width = (size_t)loop->scene->width;
    for (size_t i = 0; !loop->points && i < batch->count;) {
        size_t column = (first + i) % width, row = (first + i) / width + (size_t)loop->first_row;
        size_t end = i + width - column < batch->count ? i + width - column : batch->count;
        for (int x = (int)column; i < end; i++, x++) {
            batch->x[i] = x;
            batch->y[i] = (double)row;
        }
    }
}

static void evaluate(const sfs_field *field, double t, sfs_batch *batch)
{
    if (field) {
        field->ops->eval(field, t, NULL, batch);
        return;
    }
    double *const outputs[] = {batch->u, batch->v, batch->ux, batch->uy, batch->vx, batch->vy};
    for (size_t i = 0; i < SFS_COUNT(outputs); i++)
        memset(outputs[i], 0, batch->count * sizeof(double));
}

/* Starts `next` where `batch` has carried its points. */
static void follow(const sfs_batch *batch, sfs_batch *next)
{
    next->count = batch->count;
    for (size_t i = 0; i < batch->count; i++) {
        next->x[i] = batch->x[i] + batch->u[i];
        next->y[i] = batch->y[i] + batch->v[i];
    }
}

/* Makes `b` the displacement and gradient of `a` followed by `b`: I + H = (I + Hb) (I + Ha). */
static void join(const sfs_batch *a, sfs_batch *b)
{
    for (size_t i = 0; i < b->count; i++) {
        double ux = b->ux[i], uy = b->uy[i], vx = b->vx[i], vy = b->vy[i];
        b->u[i] += a->u[i];
        b->v[i] += a->v[i];
        b->ux[i] += a->ux[i] + ux * a->ux[i] + uy * a->vx[i];
        b->uy[i] += a->uy[i] + ux * a->uy[i] + uy * a->vy[i];
        b->vx[i] += a->vx[i] + vx * a->ux[i] + vy * a->vx[i];
        b->vy[i] += a->vy[i] + vx * a->uy[i] + vy * a->vy[i];
    }
}

/* One NaN for all, and no -0: the bytes must not depend on the kernel. */
static double tidy(double value, bool defined)
{
    return defined ? value + 0.0 : NAN;
}

static void store_pairs(const sfs_batch *b, double *values)
{
    for (size_t i = 0; i < b->count; i++) {
        double u = b->u[i], v = b->v[i];
        bool defined = isfinite(u + v);
        values[2 * i] = tidy(u, defined);
        values[2 * i + 1] = tidy(v, defined);
    }
}

static void store_triple(double a, double b, double c, bool defined, double *values)
{
    defined &= isfinite(a + b + c);
    values[0] = tidy(a, defined);
    values[1] = tidy(b, defined);
    values[2] = tidy(c, defined);
}

/* E = (H + H' + H' H) / 2 */
static void store_strains(const sfs_batch *b, double *values)
{
    for (size_t i = 0; i < b->count; i++) {
        double ux = b->ux[i], uy = b->uy[i], vx = b->vx[i], vy = b->vy[i];
        store_triple(ux + (ux * ux + vx * vx) / 2, vy + (uy * uy + vy * vy) / 2,
                     (uy + vx + ux * uy + vx * vy) / 2, isfinite(b->u[i] + b->v[i]),
                     values + 3 * i);
    }
}

static void store_in_space(const truth_loop *loop, const sfs_batch *b, double *values)
{
    bool absolute = loop->truth == SFS_TRUTH_POSITION, has_w = loop->scene->deformation->has_w;
    for (size_t i = 0; i < b->count; i++)
        store_triple(b->u[i] + (absolute ? b->x[i] : 0), b->v[i] + (absolute ? b->y[i] : 0),
                     has_w ? b->w[i] : 0, true, values + 3 * i);
}

static void store(const truth_loop *loop, const sfs_batch *b, size_t first)
{
    if (loop->mask)
        for (size_t i = 0; i < b->count; i++)
            loop->mask[first + i] = isfinite(b->u[i] + b->v[i]) ? 255 : 0;
    else if (sfs_truth_channels(loop->truth) == 2)
        store_pairs(b, loop->values + 2 * first);
    else if (loop->truth == SFS_TRUTH_STRAIN)
        store_strains(b, loop->values + 3 * first);
    else
        store_in_space(loop, b, loop->values + 3 * first);
}

/* Carries the points of `given` through the chain; returns the batch that holds the result. */
static const sfs_batch *carry(const truth_loop *loop, sfs_batch *given, sfs_batch *material)
{
    const chain *maps = &loop->maps;
    double t = loop->scene->t;
    if (!maps->rival && !(maps->to_material && maps->onward)) {
        evaluate(maps->onward ? maps->onward : maps->to_material, t, given);
        return given;
    }
    evaluate(maps->to_material, t, given);
    follow(given, material);
    evaluate(maps->onward, t, material);
    if (maps->rival) {
        memcpy(given->x, material->x, sizeof given->x);
        memcpy(given->y, material->y, sizeof given->y);
        evaluate(maps->rival, t, given);
        for (size_t i = 0; i < given->count; i++) {
            given->u[i] -= material->u[i];
            given->v[i] -= material->v[i];
        }
        return given;
    }
    if (loop->truth != SFS_TRUTH_POSITION && loop->truth != SFS_TRUTH_MOTION)
        join(given, material);
    return material;
}

static bool run_task(void *context, size_t index, sfs_error *err)
{
    (void)err;
    const truth_loop *loop = context;
    sfs_batch given = {0}, material = {0};
    size_t end = (index + 1) * TASK_POINTS < loop->count ? (index + 1) * TASK_POINTS : loop->count;
    for (size_t first = index * TASK_POINTS; first < end; first += SFS_BATCH) {
        given.count = end - first < SFS_BATCH ? end - first : SFS_BATCH;
        place_points(loop, first, &given);
        store(loop, carry(loop, &given, &material), first);
    }
    return true;
}

/* With `window`, first refuses a map that folds there. */
static bool run(truth_loop *loop, const sfs_box *window, sfs_job *job, sfs_error *err)
{
    sfs_field *map = sfs_scene_map(loop->scene, err);
    bool ok = map && (!window || sfs_field_check(map, loop->scene->t, *window, err)) &&
              link_chain(loop->scene, loop->truth, map, &loop->maps, err) &&
              sfs_parallel(job, (loop->count + TASK_POINTS - 1) / TASK_POINTS, run_task, loop, err);
    release_chain(&loop->maps);
    sfs_field_release(map);
    return ok;
}

bool sfs_truth_rows(const sfs_scene *scene, sfs_truth truth, int first_row, int rows,
                    double *values, sfs_job *job, sfs_error *err)
{
    truth_loop loop = {.scene = scene, .truth = truth, .first_row = first_row, .values = values};
    loop.count = (size_t)rows * (size_t)scene->width;
    sfs_box window = {0, first_row, scene->width - 1, first_row + rows - 1};
    return run(&loop, &window, job, err);
}

bool sfs_truth_at(const sfs_scene *scene, sfs_truth truth, const sfs_vec2 *points, size_t count,
                  double *values, sfs_job *job, sfs_error *err)
{
    truth_loop loop = {
        .scene = scene, .truth = truth, .points = points, .count = count, .values = values};
    return run(&loop, NULL, job, err);
}

bool sfs_truth_mask(const sfs_scene *scene, uint8_t *mask, sfs_job *job, sfs_error *err)
{
    sfs_scene at_rest = *scene;
    at_rest.t = 0;
    truth_loop loop = {.scene = &at_rest, .truth = SFS_TRUTH_DISPLACEMENT, .mask = mask};
    loop.count = (size_t)scene->height * (size_t)scene->width;
    return run(&loop, NULL, job, err);
}
