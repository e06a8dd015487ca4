#include "render/scene.h"

#define SEEN_SIGMAS 5.9 /* a Gaussian holds 2e-9 beyond */

sfs_field *sfs_scene_map(const sfs_scene *scene, sfs_error *err)
{
    if (!scene->camera)
        return sfs_field_retain(scene->deformation);
    return sfs_field_compose((sfs_field *[]){scene->deformation, scene->camera}, 2, err);
}

sfs_range sfs_scene_shutter(const sfs_scene *scene)
{
    double half = scene->t == 0 ? 0 : scene->exposure / 2;
    return (sfs_range){scene->t - half, scene->t + half};
}

double sfs_scene_background(const sfs_scene *scene)
{
    return scene->sensor.light_ink ? 1 - scene->background : scene->background;
}

bool sfs_take_check(const sfs_take *take, sfs_error *err)
{
    sfs_region r = take->region;
    sfs_vec2 reach = sfs_psf_reach(&take->scene->psf, SEEN_SIGMAS);
    sfs_box window = {r.x - reach.x, r.y - reach.y, r.x + r.width - 1 + reach.x,
                      r.y + r.height - 1 + reach.y};
    sfs_range shutter = sfs_scene_shutter(take->scene);
    return sfs_field_check(take->map, take->scene->t, window, err) &&
           (shutter.low == shutter.high || (sfs_field_check(take->map, shutter.low, window, err) &&
                                            sfs_field_check(take->map, shutter.high, window, err)));
}
