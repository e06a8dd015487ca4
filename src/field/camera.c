#include "field/camera.h"

#include "field/formula.h"
#include "field/projection.h"

#include <string.h>

sfs_pose sfs_rig_pose(const sfs_rig *rig, int camera)
{
    double angle = (camera - 0.5) * rig->stereo_angle * M_PI / 180, c = cos(angle), s = sin(angle);
    double cx = (rig->width - 1) / 2.0, cy = (rig->height - 1) / 2.0;
    return (sfs_pose){{{c, 0, s}, {0, 1, 0}, {-s, 0, c}}, {-c * cx, -cy, rig->distance + s * cx}};
}

static sfs_projection pinhole(const sfs_rig *rig, int camera)
{
    sfs_pose pose = sfs_rig_pose(rig, camera);
    sfs_projection p;
    for (size_t row = 0; row < 3; row++) {
        memcpy(p.m[row], pose.rotation[row], sizeof pose.rotation[row]);
        p.m[row][3] = pose.translation[row];
    }
    for (size_t k = 0; k < 4; k++) {
        p.m[0][k] = rig->focal_length * p.m[0][k] + (rig->width - 1) / 2.0 * p.m[2][k];
        p.m[1][k] = rig->focal_length * p.m[1][k] + (rig->height - 1) / 2.0 * p.m[2][k];
    }
    return p;
}

static bool add_projection(const sfs_rig *rig, int camera, sfs_field **steps, size_t *count,
                           sfs_error *err)
{
    const double *h = rig->homography;
    sfs_projection p = {{{h[0], h[1], 0, h[2]}, {h[3], h[4], 0, h[5]}, {h[6], h[7], 0, 1}}};
    double det = h[0] * (h[4] - h[5] * h[7]) - h[1] * (h[3] - h[5] * h[6]) +
                 h[2] * (h[3] * h[7] - h[4] * h[6]);
    if (rig->stereo_angle != 0)
        p = pinhole(rig, camera);
    else if (!(det > 0))
        return sfs_fail(err, EINVAL,
                        "the homography flattens or mirrors the specimen; h11 to h32 must make a "
                        "matrix with a positive determinant");
    else if (h[0] == 1 && h[4] == 1 && !h[1] && !h[2] && !h[3] && !h[5] && !h[6] && !h[7])
        return true;
    return (steps[*count] = sfs_projection_field(&p, err)) && ++*count;
}

static bool add_lens(const sfs_rig *rig, sfs_field **steps, size_t *count, sfs_error *err)
{
    sfs_lens lens = rig->lens;
    if (!sfs_lens_distorts(&lens))
        return true;
    sfs_symbol symbols[] = {
        {"f", .value = rig->focal_length}, {"k1", .value = lens.k1},
        {"k2", .value = lens.k2},          {"k3", .value = lens.k3},
        {"p1", .value = lens.p1},          {"p2", .value = lens.p2},
        {"a", .text = "(x - cx) / f"},     {"b", .text = "(y - cy) / f"},
        {"r2", .text = "a^2 + b^2"},       {"radial", .text = "r2 * (k1 + r2 * (k2 + r2 * k3))"},
    };
    sfs_formulas formulas = {.u = "f * (a*radial + 2*p1*(a*b) + p2*(r2 + 2*a^2))",
                             .v = "f * (b*radial + 2*p2*(a*b) + p1*(r2 + 2*b^2))",
                             .symbols = symbols,
                             .symbol_count = SFS_COUNT(symbols),
                             .width = rig->width,
                             .height = rig->height,
                             .at_rest = true};
    sfs_field *field = sfs_formula_field(&formulas, err);
    if (!field)
        return false;
    steps[(*count)++] = field;
    sfs_box image = {-0.5, -0.5, rig->width - 0.5, rig->height - 0.5};
    return sfs_field_check(field, 0, image, err) ||
           sfs_fail_at(err, "the lens distorts too much; lower k1 to p2, or raise focal_length");
}

bool sfs_rig_camera(const sfs_rig *rig, int camera, sfs_field **field, sfs_error *err)
{
    sfs_field *steps[2];
    size_t count = 0;
    *field = NULL;
    bool ok = add_projection(rig, camera, steps, &count, err) &&
              add_lens(rig, steps, &count, err) &&
              (!count || (*field = sfs_field_compose(steps, count, err)));
    while (count)
        sfs_field_release(steps[--count]);
    sfs_box image = {-0.5, -0.5, rig->width - 0.5, rig->height - 0.5};
    if (!ok || !*field || sfs_field_check(*field, 0, image, err))
        return ok;
    sfs_field_release(*field);
    *field = NULL;
    sfs_error cause = *err;
    return sfs_fail(err, cause.code, "%.900s; %s", cause.text,
                    rig->stereo_angle != 0 ? "lower stereo_angle or raise focal_length"
                                           : "bring h31 and h32 nearer to 0");
}
