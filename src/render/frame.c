#include "render/frame.h"

#include "render/mc.h"
#include "render/optics.h"

#include <stdio.h>
#include <string.h>

static sfs_method method_of(const sfs_scene *scene)
{
    if (scene->method != SFS_METHOD_AUTO)
        return scene->method;
    return scene->deformation->jumps ? SFS_METHOD_MC : SFS_METHOD_EXACT;
}

static void add_note(sfs_plan *plan, const char *sentence)
{
    size_t used = strlen(plan->note);
    snprintf(plan->note + used, sizeof plan->note - used, "%s%s", used ? " " : "", sentence);
}

static void note_airy(const sfs_psf *psf, sfs_plan *plan)
{
    char sentence[256];
    int permille = (int)lround(1000 * sfs_airy_beyond(sfs_airy_ring(psf->rings)));
    snprintf(sentence, sizeof sentence,
             "The Airy pattern is truncated at dark ring %d, beyond which lies %d.%d%% of its "
             "light, and scaled to a sum of 1; the accuracy is relative to that PSF.",
             psf->rings, permille / 10, permille % 10);
    add_note(plan, sentence);
}

static void write_notes(const sfs_scene *scene, sfs_plan *plan)
{
    bool exact = plan->method == SFS_METHOD_EXACT;
    sfs_psf_kind kind = scene->psf.kind;
    if (exact && scene->deformation->doubled > 0)
        add_note(plan, "The field folds in a speck round a singular point. The bound allows for "
                       "that, and is only reached within the PSF's reach of it.");
    if (kind == SFS_PSF_AIRY)
        note_airy(&scene->psf, plan);
    if (kind == SFS_PSF_DEFOCUS)
        add_note(plan, "The PSF is a uniform disk convolved with the Gaussian of sigma.");
    if (kind == SFS_PSF_TABLE)
        add_note(plan, "Each entry of the PSF table is a Gaussian spot, whose sigma is half the "
                       "table's pitch.");
    if (exact && (kind == SFS_PSF_AIRY || kind == SFS_PSF_DEFOCUS))
        add_note(plan, "It is approximated, within the bound, by a sum of Gaussians.");
    if (scene->exposure > 0)
        add_note(plan, "The exposure is centred on each frame's t, for which the truth holds; "
                       "frame 0 is sharp.");
    if (exact && scene->exposure > 0)
        add_note(plan, "Motion blur is integrated over t by adaptive Gauss-Kronrod quadrature.");
}

/* The part of a plan that can fail. */
static bool check_method(const sfs_scene *scene, sfs_error *err)
{
    if (method_of(scene) == SFS_METHOD_EXACT && scene->deformation->jumps)
        return sfs_fail(err, EINVAL,
                        "the field may jump where the exact engine cannot follow; "
                        "set engine=auto or engine=mc");
    return sfs_psf_check(&scene->psf, err);
}

bool sfs_frame_plan(const sfs_scene *scene, sfs_plan *plan, sfs_error *err)
{
    if (!check_method(scene, err))
        return false;
    *plan = (sfs_plan){.method = method_of(scene)};
    if (plan->method == SFS_METHOD_EXACT)
        plan->bound = sfs_optics_bound(scene);
    write_notes(scene, plan);
    return true;
}

size_t sfs_frame_memory(const sfs_scene *scene)
{
    return method_of(scene) == SFS_METHOD_MC ? sfs_mc_memory(scene) : sfs_optics_memory(scene);
}

bool sfs_frame_check(const sfs_scene *scene, int threads, sfs_error *err)
{
    sfs_take take = {scene, NULL, {0, 0, scene->width, scene->height}};
    if (!check_method(scene, err) || !(take.map = sfs_scene_map(scene, err)))
        return false;
    bool ok = method_of(scene) == SFS_METHOD_MC ? sfs_mc_check(&take, threads, err)
                                                : sfs_take_check(&take, err);
    sfs_field_release(take.map);
    return ok;
}

static void read_tile(void *context, const sfs_tile *tile)
{
    const sfs_readout *readout = context;
    for (int y = 0; y < tile->height; y++)
        sfs_sensor_read(readout, readout->left + tile->x, readout->top + tile->y + y,
                        (size_t)tile->width, tile->values + (size_t)y * tile->stride);
}

bool sfs_frame_render_part(sfs_engine *engine, const sfs_scene *scene, sfs_output output, int x,
                           int y, int width, int height, void *pixels, size_t stride, sfs_job *job,
                           sfs_error *err)
{
    sfs_take take = {scene, NULL, {x, y, width, height}};
    if (!check_method(scene, err) || !(take.map = sfs_scene_map(scene, err)))
        return false;
    sfs_readout readout = {
        .sensor = &scene->sensor,
        .shot = scene->shot,
        .t = scene->t,
        .width = scene->width,
        .height = scene->height,
        .output = output,
        .left = x,
        .top = y,
        .pixels = pixels,
        .stride = stride,
    };
    sfs_sink sink = {read_tile, &readout};
    bool ok = method_of(scene) == SFS_METHOD_MC ? sfs_mc_render(&take, job, sink, err)
                                                : sfs_optics_render(engine, &take, job, sink, err);
    sfs_field_release(take.map);
    return ok;
}

bool sfs_frame_render(sfs_engine *engine, const sfs_scene *scene, sfs_output output, void *pixels,
                      size_t stride, sfs_job *job, sfs_error *err)
{
    return sfs_frame_render_part(engine, scene, output, 0, 0, scene->width, scene->height, pixels,
                                 stride, job, err);
}
