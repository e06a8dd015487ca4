/* From a set's keys to the scene of each frame, and to the key that names its bytes. */
#include "spec/resolved.h"

#include "base/table.h"
#include "format/tensor.h"
#include "spec/keys.h"

#include <stdlib.h>

typedef struct made_table {
    sfs_made made;
    double *values;
    size_t width, height;
} made_table;

static void drop_table(sfs_made *made)
{
    free(((made_table *)made)->values);
}

static bool read_array(const sfs_input *file, made_table *psf, sfs_error *err)
{
    sfs_tensor array;
    if (!sfs_tensor_read(file->bytes, file->size, &array, err))
        return sfs_fail_at(err, "%s", file->path);
    *psf = (made_table){.values = array.values, array.extent[1], array.extent[0]};
    return array.rank == 2 || sfs_fail(err, EINVAL, "%s: a PSF needs an array of 2 axes, not %d",
                                       file->path, array.rank);
}

static bool read_matrix(const sfs_input *file, made_table *psf, sfs_error *err)
{
    sfs_table table;
    bool ok = sfs_table_parse(file->path, file->bytes, file->size, 0, &table, err);
    if (ok && table.header_line)
        ok = sfs_fail(err, EINVAL, "%s:%u: a PSF is a bare matrix of numbers; remove the header",
                      file->path, table.header_line);
    for (size_t column = 0; ok && column < table.columns; column++)
        ok = sfs_table_check(&table, column, false, err);
    for (size_t i = 0; ok && i < table.rows * table.columns; i++)
        if (table.cells[i] < 0)
            ok = sfs_table_refuse(&table, i / table.columns, err,
                                  "light cannot be negative; set such entries to 0");
    *psf = (made_table){.values = table.cells, table.columns, table.rows};
    table.cells = NULL;
    sfs_table_free(&table);
    return ok;
}

static void *make_table(void *context, size_t *bytes, sfs_error *err)
{
    const sfs_input *file = context;
    made_table *psf = sfs_alloc(1, sizeof *psf, err);
    if (!psf)
        return NULL;
    bool is_array = sfs_tensor_recognise(file->bytes, file->size);
    if (!(is_array ? read_array : read_matrix)(file, psf, err)) {
        free(psf->values);
        free(psf);
        return NULL;
    }
    psf->made.drop = drop_table;
    *bytes = psf->width * psf->height * sizeof *psf->values + (1 << 20);
    return psf;
}

static bool load_table(sfs_set_body *set, sfs_error *err)
{
    const sfs_value *value = sfs_params_find(&set->params, "psf_file");
    const sfs_input *file = value->files.items[0];
    set->table = sfs_memo_borrow(set->head.config->large, sfs_value_hash((sfs_hash){0}, value),
                                 make_table, (void *)file, err);
    if (!set->table)
        return false;
    const made_table *table = sfs_loan_value(set->table);
    set->scene.psf.table = (sfs_psf_table){table->values, (int)table->width, (int)table->height,
                                           sfs_integer(&set->params, "psf_oversampling")};
    return sfs_psf_check(&set->scene.psf, err) || sfs_fail_at(err, "%s", file->path);
}

static sfs_sensor sensor_of(const sfs_params *params)
{
    return (sfs_sensor){
        .contrast = sfs_real(params, "contrast"),
        .brightness = sfs_real(params, "brightness"),
        .light_ink = sfs_is(params, "ink", "light"),
        .vignetting = sfs_real(params, "vignetting"),
        .gain_drift = sfs_real(params, "gain_drift"),
        .offset_drift = sfs_real(params, "offset_drift"),
        .noise = {.kind = (sfs_noise_kind)sfs_integer(params, "noise"),
                  .sd = sfs_real(params, "noise_sd"),
                  .gain = sfs_real(params, "gain"),
                  .read_noise = sfs_real(params, "read_noise"),
                  .offset = sfs_real(params, "offset"),
                  .seed = sfs_seed(params, "noise_seed")},
        .bits = sfs_integer(params, "bits"),
        .align_low = sfs_is(params, "align", "low") && sfs_integer(params, "bits") % 8 != 0,
    };
}

bool sfs_set_make_scene(sfs_set_body *set, sfs_error *err)
{
    const sfs_params *params = &set->params;
    set->scene = (sfs_scene){
        .width = set->head.width,
        .height = set->head.height,
        .pattern = set->head.pattern,
        .background = sfs_real(params, "background"),
        .psf = {.kind = (sfs_psf_kind)sfs_integer(params, "psf"),
                .sigma_x = sfs_real(params, "sigma_x"),
                .sigma_y = sfs_real(params, "sigma_y"),
                .radius = sfs_real(params, "psf_radius"),
                .rings = sfs_integer(params, "psf_rings"),
                .fill = sfs_real(params, "fill")},
        .exposure = sfs_real(params, "exposure"),
        .sensor = sensor_of(params),
        .method = (sfs_method)sfs_integer(params, "engine"),
        .sampling = {.alpha = sfs_real(params, "alpha"),
                     .seed = sfs_seed(params, "mc_seed"),
                     .time_limit = set->head.config->settings.mc_time_limit},
        .shot.seed = sfs_seed(params, "seed"),
    };
    return !sfs_has(params, "psf_file") || load_table(set, err);
}

void sfs_deformation_scene(const sfs_deformation *deformation, int frame, int camera,
                           sfs_scene *scene)
{
    const sfs_set_body *set = sfs_set_body_of(deformation->set);
    sfs_field *rest = sfs_deformation_body_of(deformation)->rest;
    *scene = set->scene;
    scene->deformation = frame == 0 && rest ? rest : deformation->map;
    scene->camera = set->cameras[camera];
    scene->partner = set->cameras[1 - camera];
    scene->exposure /= deformation->frames;
    scene->shot.frame = frame;
    scene->shot.camera = camera;
    scene->t = (double)frame / deformation->frames;
}

#define HASH_DOUBLES(first, ...)                                                                   \
    sfs_hash_more(first, (const double[]){__VA_ARGS__}, sizeof((const double[]){__VA_ARGS__}))

static sfs_hash join(sfs_hash first, sfs_hash second)
{
    return sfs_hash_more(first, &second, sizeof second);
}

sfs_hash sfs_frame_key(const sfs_deformation *deformation, int frame, int camera,
                       sfs_product product)
{
    const sfs_set_body *set = sfs_set_body_of(deformation->set);
    const sfs_deformation_body *body = sfs_deformation_body_of(deformation);
    sfs_scene scene;
    sfs_deformation_scene(deformation, frame, camera, &scene);

    sfs_hash key = scene.deformation == body->rest ? (sfs_hash){0} : body->motion.key;
    key = join(key, set->camera_key);
    key = HASH_DOUBLES(key, product, scene.width, scene.height, scene.t, camera);
    if (product == SFS_OF_TRUTH)
        return key;

    bool pixels = product == SFS_OF_PIXELS, sampled = deformation->sampled;
    key = join(key, sfs_pattern_key(scene.pattern));
    key = sfs_params_hash(key, &set->params,
                          SFS_INDIRECT | (pixels ? 0 : SFS_READOUT) | (sampled ? 0 : SFS_SAMPLING));
    bool fills_view = body->rest && !scene.camera;
    key = HASH_DOUBLES(key, sampled, scene.exposure, fills_view ? 0 : scene.background,
                       pixels && scene.sensor.align_low);
    if (sampled || (pixels && scene.sensor.noise.kind != SFS_NOISE_NONE))
        key = HASH_DOUBLES(sfs_hash_more(key, &scene.shot.seed, sizeof scene.shot.seed), frame);
    return key;
}
