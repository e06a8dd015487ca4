/* manifest.json: all that a reader of a deformation's files needs to know about them. Like them it
 * depends on the parameters alone, not on their spelling. */
#include "base/buffer.h"
#include "base/number.h"
#include "spec/describe.h"
#include "tree/json.h"
#include "tree/node.h"

#include <inttypes.h>

/* Ten digits: the same on every machine, whatever its libm. */
static json_t *rounded(double value)
{
    sfs_buffer text = {0};
    sfs_buffer_printf(&text, "%.10g", value);
    bool finite = sfs_parse_double(sfs_buffer_text(&text), &value);
    sfs_buffer_free(&text);
    return finite ? json_real(value) : json_null();
}

static json_t *accuracy(const sfs_scene *scene, const sfs_plan *plan)
{
    if (plan->method == SFS_METHOD_MC)
        return json_pack("{sf ss}", "alpha", scene->sampling.alpha, "meaning",
                         "sampled: at most the share alpha of the pixels is expected to round to "
                         "another grey level than the true one");
    double swing = fmax(sfs_sensor_swing(&scene->sensor, 0), sfs_sensor_swing(&scene->sensor, 1));
    return json_pack("{so so ss}", "coverage_bound", rounded(plan->bound), "grey_level_bound",
                     rounded(plan->bound * swing), "meaning",
                     "the largest error of any pixel, before noise and rounding");
}

static json_t *notes(const sfs_deformation *deformation, const sfs_plan *plan)
{
    const char *all[] = {deformation->engine_reason, plan->note, deformation->note};
    json_t *list = json_array();
    for (size_t i = 0; i < SFS_COUNT(all); i++)
        if (all[i] && *all[i] && json_array_append_new(list, sfs_json_text(all[i])) != 0) {
            json_decref(list);
            return NULL;
        }
    return list;
}

static json_t *conventions(const sfs_deformation *deformation)
{
    const char *const rows[][2] = {
        {"axes", "x is the column and y the row, pointing down; pixel centres are the integers "
                 "from 0; lengths are in px"},
        {"time", "frame k has t = k / frames; every displacement is measured from frame 0"},
        {"field", deformation->inverse
                      ? "inverse: the image point p shows the material point p + (u, v)(p)"
                      : "direct: the material point p of frame 0 appears at p + (u, v)(p)"},
        {"displacement", "what DIC measures: where the point of frame 0 goes, less where it was"},
        {"inverse", "where the point of this frame was in frame 0, less where it is"},
        {"strain", "Green-Lagrange Exx, Eyy, Exy at the pixels of frame 0"},
        {"undefined", "truth is NaN where there is no material"},
    };
    json_t *object = json_object();
    for (size_t i = 0; i < SFS_COUNT(rows); i++)
        if (json_object_set_new(object, rows[i][0], json_string(rows[i][1])) != 0) {
            json_decref(object);
            return NULL;
        }
    return object;
}

char *sfs_manifest_text(const sfs_node *file, sfs_error *err)
{
    const sfs_deformation *deformation = file->deformation;
    const sfs_set *set = file->set;
    sfs_scene scene = sfs_node_scene(file, deformation->frames);
    sfs_plan plan;
    if (!sfs_frame_plan(&scene, &plan, err))
        return NULL;

    bool random = !sfs_has(set->params, "disks"); /* given disks have no expectations */
    const sfs_pattern_params *ink = sfs_pattern_params_of(set->pattern);
    double coverage = random ? sfs_expected_coverage(ink) : NAN;
    double perimeter = random ? sfs_expected_perimeter(ink) * set->width * set->height : NAN;
    json_t *id =
        json_sprintf("%016" PRIx64 "%016" PRIx64, deformation->key.high, deformation->key.low);
    /* clang-format off */
    return sfs_json_dump(json_pack("{ss so so so ss so so so so so}",
        "version", SFS_VERSION,
        "id", id,
        "set", sfs_set_json(set),
        "deformation", sfs_deformation_json(deformation),
        "engine", plan.method == SFS_METHOD_MC ? "mc" : "exact",
        "accuracy", accuracy(&scene, &plan),
        "notes", notes(deformation, &plan),
        "expected_coverage", rounded(coverage),
        "expected_perimeter", rounded(perimeter),
        "conventions", conventions(deformation)), err);
    /* clang-format on */
}
