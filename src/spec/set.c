#include "spec/resolved.h"

#include <stdlib.h>

static bool make_cameras(sfs_set_body *set, sfs_error *err)
{
    static const char *const entries[] = {"h11", "h12", "h13", "h21", "h22", "h23", "h31", "h32"};
    const sfs_params *params = &set->params;
    sfs_rig *rig = &set->head.rig;
    *rig = (sfs_rig){
        .width = set->head.width,
        .height = set->head.height,
        .focal_length = sfs_real(params, "focal_length"),
        .lens = {.k1 = sfs_real(params, "k1"),
                 .k2 = sfs_real(params, "k2"),
                 .k3 = sfs_real(params, "k3"),
                 .p1 = sfs_real(params, "p1"),
                 .p2 = sfs_real(params, "p2")},
        .stereo_angle = sfs_real(params, "stereo_angle"),
        .distance = sfs_real(params, "distance"),
    };
    for (size_t i = 0; i < SFS_COUNT(entries); i++)
        rig->homography[i] = sfs_real(params, entries[i]);

    set->head.cameras = rig->stereo_angle != 0 ? 2 : 1;
    for (int i = 0; i < set->head.cameras; i++)
        if (!sfs_rig_camera(rig, i, &set->cameras[i], err))
            return false;
    if (set->cameras[0])
        set->camera_key = sfs_hash_of(rig, sizeof *rig); /* it has no padding */
    return true;
}

static bool build(sfs_set_body *set, const char *name, sfs_error *err)
{
    sfs_set *head = &set->head;
    sfs_params *params = &set->params;
    if (!sfs_params_of_name(head->config, SFS_SET_SECTION, name, (sfs_size){0}, params, err) ||
        !sfs_params_load(params, head->config->inputs, err))
        return false;
    head->params = params;
    head->has_inputs = params->has_inputs;
    head->modified = params->modified;
    head->width = (int)sfs_point(params, "size").x;
    head->height = (int)sfs_point(params, "size").y;
    head->bits = sfs_integer(params, "bits");
    head->warning = params->warning;
    head->key = sfs_params_hash((sfs_hash){0}, params, 0);
    head->text_key = head->has_inputs ? sfs_params_text_hash(head->key, params) : head->key;
    return make_cameras(set, err) && sfs_set_make_pattern(set, err) && sfs_set_make_scene(set, err);
}

const sfs_set *sfs_set_resolve(sfs_config *config, const char *name, sfs_error *err)
{
    sfs_set_body *set = sfs_alloc(1, sizeof *set, err);
    if (!set)
        return NULL;
    atomic_init(&set->references, 1);
    set->head.config = sfs_config_retain(config);
    if (build(set, name, err))
        return &set->head;
    if (err->code != ENOENT)
        sfs_error_prefix(err, "%.255s", name);
    sfs_set_release(&set->head);
    return NULL;
}

const sfs_set *sfs_set_retain(const sfs_set *set)
{
    atomic_fetch_add(&sfs_set_body_of(set)->references, 1);
    return set;
}

void sfs_set_release(const sfs_set *set)
{
    sfs_set_body *body = sfs_set_body_of(set);
    if (!set || atomic_fetch_sub(&body->references, 1) != 1)
        return;
    sfs_field_release(body->cameras[0]);
    sfs_field_release(body->cameras[1]);
    sfs_loan_return(body->table);
    sfs_loan_return(body->disks);
    if (body->random)
        sfs_pattern_free(body->random);
    sfs_params_free(&body->params);
    sfs_config_release(set->config);
    free(body);
}
