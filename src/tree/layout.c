/* What each folder holds. A new kind of file is one row here, and its author or maker. */
#include "render/truth.h"
#include "spec/describe.h"
#include "tree/node.h"

enum {
    TABLES = SFS_IN(SFS_NPY) | SFS_IN(SFS_CSV) | SFS_IN(SFS_MAT),
    FLOWS = TABLES | SFS_IN(SFS_FLO),
};

static const char *too_deep_for_bmp(const sfs_set *set, int variant)
{
    (void)variant;
    return set->bits > 8 ? "BMP holds up to 8 bits; use png or tif" : NULL;
}

static const char *not_stereo(const sfs_set *set, int variant)
{
    (void)variant;
    return set->cameras == 1 ? "only a set with a stereo_angle has it" : NULL;
}

static const char *no_calibration(const sfs_set *set, int format)
{
    const char *reason = not_stereo(set, 0);
    return reason ? reason : sfs_calibration_obstacle(&set->rig, (sfs_calibration)format);
}

static char *calibration_text(const sfs_node *file, sfs_error *err)
{
    sfs_buffer text = {0};
    sfs_calibration_write(&file->set->rig, (sfs_calibration)file->row->variant, &text);
    return sfs_buffer_take(&text, NULL, err);
}

static char *params_text(const sfs_node *file, sfs_error *err)
{
    return sfs_set_ini(file->set, err);
}

static char *status_text(const sfs_node *file, sfs_error *err)
{
    return sfs_journal_status(file->tree->journal, file->tree->cache, err);
}

static char *errors_text(const sfs_node *file, sfs_error *err)
{
    return sfs_journal_errors(file->tree->journal, err);
}

#define FRAMES(by, format) .maker = &(by), .formats = SFS_IN(format), .numbering = SFS_FROM_0

static const sfs_row png[] = {{"frame", FRAMES(sfs_levels_maker, SFS_PNG)}, {0}};
static const sfs_row tif[] = {{"frame", FRAMES(sfs_levels_maker, SFS_TIF)}, {0}};
static const sfs_row bmp[] = {{"frame", FRAMES(sfs_levels_maker, SFS_BMP)}, {0}};
static const sfs_row grey[] = {{"frame", FRAMES(sfs_grey_maker, SFS_NPY)}, {0}};

#define TRUTH(kind, forms, from)                                                                   \
    .maker = &sfs_truth_maker, .variant = SFS_TRUTH_##kind, .formats = (forms), .numbering = (from)

static const sfs_row truth[] = {
    {"displacement", TRUTH(DISPLACEMENT, FLOWS, SFS_FROM_1)},
    {"inverse", TRUTH(INVERSE, FLOWS, SFS_FROM_1)},
    {"strain", TRUTH(STRAIN, TABLES, SFS_FROM_1)},
    {"displacement3d", TRUTH(MOTION, TABLES, SFS_FROM_1), .absent = not_stereo},
    {"position", TRUTH(POSITION, TABLES, SFS_FROM_0), .absent = not_stereo},
    {"disparity", TRUTH(DISPARITY, FLOWS, SFS_FROM_0), .absent = not_stereo},
    {"mask", .maker = &sfs_mask_maker, .formats = SFS_IN(SFS_PNG)},
    {0},
};

/* A camera's own folder holds the rows from CAMERA_ROWS on. */
static const sfs_row deformation[] = {
    {"manifest.json", .author = sfs_manifest_text},
    {"preview", .maker = &sfs_preview_maker, .formats = SFS_IN(SFS_PNG)},
    {"png", .rows = png},
    {"tif", .rows = tif},
    {"bmp", .rows = bmp, .absent = too_deep_for_bmp},
    {"float", .rows = grey},
    {"truth", .rows = truth},
    {0},
};

enum {
    CAMERA_ROWS = 2
};

static const sfs_row stereo[] = {
    {"manifest.json", .author = sfs_manifest_text},
    {"preview", .maker = &sfs_preview_maker, .formats = SFS_IN(SFS_PNG)},
    {"cam0", .rows = &deformation[CAMERA_ROWS], .variant = 0},
    {"cam1", .rows = &deformation[CAMERA_ROWS], .variant = 1},
    {0},
};

#define CALIBRATION(format)                                                                        \
    .author = calibration_text, .variant = SFS_CALIBRATION_##format, .absent = no_calibration

/* Files only: every folder in a set is a deformation. */
static const sfs_row set[] = {
    {"params.ini", .author = params_text},
    {"quality.json", .maker = &sfs_quality_maker},
    {"calibration_opencv.yml", CALIBRATION(OPENCV)},
    {"calibration_opencorr.csv", CALIBRATION(OPENCORR)},
    {"calibration_dice.xml", CALIBRATION(DICE)},
    {"calibration_dice.txt", CALIBRATION(DICE_TEXT)},
    {0},
};

static const sfs_row root[] = {
    {"README.txt", .author = sfs_readme_text},
    {"status.json", .author = status_text, .live = true},
    {"errors.log", .author = errors_text, .live = true},
    {0},
};

const sfs_row sfs_root_row = {"root", .rows = root};
const sfs_row sfs_set_row = {"set", .rows = set};
const sfs_row sfs_deformation_row = {"deformation", .rows = deformation};
const sfs_row sfs_stereo_row = {"stereo", .rows = stereo};
