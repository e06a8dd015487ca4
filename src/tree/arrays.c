/* The makers of frames and of their truth, and of the pattern's quality. */
#include "assess/quality.h"
#include "render/truth.h"
#include "tree/node.h"

static sfs_raster image_raster(const sfs_set *set, sfs_sample sample)
{
    return (sfs_raster){set->width, set->height, 1, sample, NULL};
}

static sfs_hash frame_key(const sfs_node *file, sfs_product product)
{
    int frame = file->info.frame < 0 ? 0 : file->info.frame;
    sfs_hash key = sfs_frame_key(file->deformation, frame, file->camera, product);
    return sfs_hash_more(key, &product, sizeof product);
}

static bool render(const sfs_node *file, sfs_output output, void *array, sfs_job *job,
                   sfs_error *err)
{
    sfs_scene scene = sfs_node_scene(file, file->info.frame);
    size_t stride = (size_t)scene.width * sfs_pixel_size(&scene.sensor, output);
    return sfs_frame_render(file->tree->engine, &scene, output, array, stride, job, err);
}

static size_t render_scratch(const sfs_node *file)
{
    sfs_scene scene = sfs_node_scene(file, file->info.frame);
    return sfs_frame_memory(&scene);
}

static sfs_raster levels_raster(const sfs_set *set, int variant)
{
    (void)variant;
    return image_raster(set, set->bits > 8 ? SFS_U16 : SFS_U8);
}

static sfs_hash levels_key(const sfs_node *file)
{
    return frame_key(file, SFS_OF_PIXELS);
}

static bool fill_levels(const sfs_node *file, void *array, sfs_job *job, sfs_error *err)
{
    return render(file, SFS_LEVELS, array, job, err);
}

const sfs_maker sfs_levels_maker = {levels_raster, levels_key, fill_levels, render_scratch,
                                    .shared = SFS_IN(SFS_PNG) | SFS_IN(SFS_TIF) | SFS_IN(SFS_BMP)};

static sfs_raster grey_raster(const sfs_set *set, int variant)
{
    (void)variant;
    return image_raster(set, SFS_F64);
}

static sfs_hash grey_key(const sfs_node *file)
{
    return frame_key(file, SFS_OF_GREY);
}

static bool fill_grey(const sfs_node *file, void *array, sfs_job *job, sfs_error *err)
{
    return render(file, SFS_GREY, array, job, err);
}

const sfs_maker sfs_grey_maker = {grey_raster, grey_key, fill_grey, .scratch = render_scratch};

/* The columns of a .csv and the variables of a .mat. Those of a position differ from the pixel's
 * own x and y in more than case, which some readers ignore. */
static const char *const channel_names[][3] = {
    [SFS_TRUTH_DISPLACEMENT] = {"u", "v"},      [SFS_TRUTH_INVERSE] = {"U", "V"},
    [SFS_TRUTH_STRAIN] = {"Exx", "Eyy", "Exy"}, [SFS_TRUTH_POSITION] = {"px", "py", "pz"},
    [SFS_TRUTH_MOTION] = {"u", "v", "w"},       [SFS_TRUTH_DISPARITY] = {"dx", "dy"},
};

static sfs_raster truth_raster(const sfs_set *set, int truth)
{
    return (sfs_raster){set->width, set->height, sfs_truth_channels((sfs_truth)truth), SFS_F64,
                        channel_names[truth]};
}

static sfs_hash truth_key(const sfs_node *file)
{
    return frame_key(file, SFS_OF_TRUTH);
}

static bool fill_truth(const sfs_node *file, void *array, sfs_job *job, sfs_error *err)
{
    sfs_scene scene = sfs_node_scene(file, file->info.frame);
    return sfs_truth_rows(&scene, (sfs_truth)file->row->variant, 0, scene.height, array, job, err);
}

const sfs_maker sfs_truth_maker = {truth_raster, truth_key, .fill = fill_truth};

static sfs_raster mask_raster(const sfs_set *set, int variant)
{
    (void)variant;
    return image_raster(set, SFS_U8);
}

static bool fill_mask(const sfs_node *file, void *array, sfs_job *job, sfs_error *err)
{
    sfs_scene scene = sfs_node_scene(file, 0);
    return sfs_truth_mask(&scene, array, job, err);
}

const sfs_maker sfs_mask_maker = {mask_raster, truth_key, .fill = fill_mask};

static sfs_raster quality_raster(const sfs_set *set, int variant)
{
    (void)set, (void)variant;
    return (sfs_raster){SFS_QUALITY_SIZE, 1, 1, SFS_U8, NULL};
}

static sfs_hash quality_key(const sfs_node *file)
{
    return file->set->key;
}

static bool fill_quality(const sfs_node *file, void *array, sfs_job *job, sfs_error *err)
{
    return sfs_quality_write(file->tree->engine, file->set, array, job, err);
}

static size_t quality_scratch(const sfs_node *file)
{
    (void)file;
    return SFS_QUALITY_MEMORY;
}

const sfs_maker sfs_quality_maker = {quality_raster, quality_key, fill_quality,
                                     .scratch = quality_scratch};
