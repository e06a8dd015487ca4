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
    size_t width = (size_t)loop->scene->width;
    size_t x = first % width, y = first / width + (size_t)loop->first_row;
    for (size_t i = 0; i < batch->count; i++) {
        sfs_vec2 p = loop->points ? loop->points[first + i] : (sfs_vec2){(double)x, (double)y};
        batch->x[i] = p.x;
        batch->y[i] = p.y;
        if (++x == width) {
            x = 0;
            y++;
        }
    }
}

static void evaluate(const sfs_field *field, double t, sfs_batch *batch)
{
    field->ops->eval(field, t, NULL, batch);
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

/* E = (H + H' + H' H) / 2 */
static void strain_of(const sfs_batch *b, size_t i, double e[3])
{
    double ux = b->ux[i], uy = b->uy[i], vx = b->vx[i], vy = b->vy[i];
    e[0] = ux + (ux * ux + vx * vx) / 2;
    e[1] = vy + (uy * uy + vy * vy) / 2;
    e[2] = (uy + vx + ux * uy + vx * vy) / 2;
}

static void store(const truth_loop *loop, const sfs_batch *b, size_t first)
{
    size_t channels = (size_t)sfs_truth_channels(loop->truth);
    bool has_w = loop->scene->deformation->has_w;
    for (size_t i = 0; i < b->count; i++) {
        double value[3] = {b->u[i], b->v[i], 0};
        if (loop->truth == SFS_TRUTH_STRAIN)
            strain_of(b, i, value);
        else if (channels == 3 && has_w)
            value[2] = b->w[i];
        if (loop->truth == SFS_TRUTH_POSITION) {
            value[0] += b->x[i];
            value[1] += b->y[i];
        }
        bool defined = isfinite(b->u[i] + b->v[i] + value[0] + value[1] + value[2]);
        if (loop->mask)
            loop->mask[first + i] = defined ? 255 : 0;
        else /* One NaN for all, and no -0: the bytes must not depend on the kernel. */
            for (size_t c = 0; c < channels; c++)
                loop->values[(first + i) * channels + c] = defined ? value[c] + 0.0 : NAN;
    }
}

/* Carries the points of `given` through the chain; returns the batch that holds the result. */
static const sfs_batch *carry(const truth_loop *loop, sfs_batch *given, sfs_batch *material)
{
    const chain *maps = &loop->maps;
    double t = loop->scene->t;
    if (!maps->to_material || !maps->onward) {
        if (!maps->rival) {
            evaluate(maps->onward ? maps->onward : maps->to_material, t, given);
            return given;
        }
        memset(given->u, 0, sizeof given->u);
        memset(given->v, 0, sizeof given->v);
    } else {
        evaluate(maps->to_material, t, given);
    }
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
