/* A motion, seen through a set's optics: the choice of engine, and what is refused. */
#include "spec/resolved.h"

#include "render/frame.h"

#include <stdlib.h>
#include <string.h>

#define VERDICT_BYTES 1024 /* what a kept verdict is taken to hold */

static bool choose_engine(sfs_deformation_body *body, sfs_error *err)
{
    sfs_deformation *head = &body->head;
    if (body->motion.jumps_directly)
        return sfs_fail(err, EINVAL,
                        "the formula can jump, so it may tear or overlap the material; give it "
                        "under convention=inverse, where it is sampled, or use crack or slip");
    sfs_scene scene;
    sfs_plan plan;
    sfs_deformation_scene(head, head->frames, 0, &scene);
    if (!sfs_frame_plan(&scene, &plan, err))
        return false;
    head->sampled = plan.method == SFS_METHOD_MC;
    if (head->sampled && scene.method == SFS_METHOD_AUTO)
        head->engine_reason = "the field can jump, so the image is sampled";
    return true;
}

/* Where the material is endless and whole, every deformation has the same frame 0. */
static bool share_rest(sfs_deformation_body *body, sfs_error *err)
{
    const sfs_field *map = body->head.map;
    if (map->jumps || map->ops->edges || isfinite(map->extent.x0) || isfinite(map->extent.y0) ||
        isfinite(map->extent.x1) || isfinite(map->extent.y1))
        return true;
    const sfs_set *set = body->head.set;
    sfs_recipe recipe = {.params = &(sfs_params){0}, .width = set->width, .height = set->height};
    body->rest = sfs_kind_find("static")->make(&recipe, err);
    return body->rest != NULL;
}

static void advise(const sfs_kind *kind, sfs_error *err)
{
    sfs_error cause = *err;
    if (kind->advice && (strstr(cause.text, "folds") || strstr(cause.text, "overlaps")))
        sfs_error_set(err, cause.code, "%s; %s", cause.text, kind->advice);
}

/* Only the last frame is tried, as the most deformed one; each render checks its own. The time that
 * sampling takes is no fault of the name: its truth and manifest can still be had. */
static void *check_last_frame(void *context, size_t *bytes, sfs_error *err)
{
    const sfs_deformation *deformation = context;
    for (int camera = 0; camera < deformation->set->cameras; camera++) {
        sfs_scene scene;
        sfs_deformation_scene(deformation, deformation->frames, camera, &scene);
        scene.sampling.time_limit = 0;
        if (!sfs_frame_check(&scene, 1, err)) {
            advise(deformation->params->section->kind, err);
            return NULL;
        }
    }
    *bytes = VERDICT_BYTES;
    return sfs_alloc(1, sizeof(sfs_made), err);
}

static bool check_once(sfs_deformation *deformation, sfs_error *err)
{
    sfs_hash key = sfs_frame_key(deformation, deformation->frames, 0, SFS_OF_GREY);
    sfs_loan *verdict =
        sfs_memo_borrow(deformation->set->config->small, key, check_last_frame, deformation, err);
    sfs_loan_return(verdict);
    return verdict != NULL;
}

static bool build(sfs_deformation_body *body, const char *name, sfs_error *err)
{
    const sfs_set *set = body->head.set;
    sfs_motion *motion = &body->motion;
    if (!sfs_motion_resolve(set, name, motion, err))
        return false;
    int frames = sfs_integer(&motion->params, "frames");
    sfs_hash key = sfs_hash_more(set->key, &motion->key, sizeof motion->key);
    body->head = (sfs_deformation){
        .set = set,
        .params = &motion->params,
        .key = sfs_hash_more(key, &frames, sizeof frames),
        .text_key = sfs_hash_more(set->text_key, &motion->text_key, sizeof motion->text_key),
        .modified = sfs_max(set->modified, motion->modified),
        .type = motion->params.section->kind->id,
        .frames = frames,
        .inverse = motion->inverse,
        .field = motion->field,
        .map = motion->map,
        .note = motion->note,
        .warning = motion->params.warning,
    };
    return choose_engine(body, err) && share_rest(body, err) && check_once(&body->head, err);
}

const sfs_deformation *sfs_deformation_resolve(const sfs_set *set, const char *name, sfs_error *err)
{
    sfs_deformation_body *body = sfs_alloc(1, sizeof *body, err);
    if (!body)
        return NULL;
    atomic_init(&body->references, 1);
    body->head.set = sfs_set_retain(set);
    if (build(body, name, err))
        return &body->head;
    if (err->code != ENOENT)
        sfs_error_prefix(err, "%.255s", name);
    sfs_deformation_release(&body->head);
    return NULL;
}

const sfs_deformation *sfs_deformation_retain(const sfs_deformation *deformation)
{
    atomic_fetch_add(&sfs_deformation_body_of(deformation)->references, 1);
    return deformation;
}

void sfs_deformation_release(const sfs_deformation *deformation)
{
    sfs_deformation_body *body = sfs_deformation_body_of(deformation);
    if (!deformation || atomic_fetch_sub(&body->references, 1) != 1)
        return;
    sfs_field_release(body->rest);
    sfs_motion_free(&body->motion);
    sfs_set_release(deformation->set);
    free(body);
}
