/* A stereo pair as other programs read it. All take camera 0's axes for the world's, as a
 * calibration with a moving target does; the poses relative to the specimen are in OpenCV's file
 * besides. */
#include "field/camera.h"

#include "base/number.h"

#define NUMBER(value) sfs_format_double(value).text

typedef struct entry {
    const char *name;
    double value;
} entry;

static double radians(const sfs_rig *rig)
{
    return rig->stereo_angle * M_PI / 180;
}

/* From camera 0 to this one: a turn about y that keeps the specimen's centre at (0, 0, distance).
 */
static sfs_pose relative_pose(const sfs_rig *rig, int camera)
{
    double c = cos(camera * radians(rig)), s = sin(camera * radians(rig));
    return (sfs_pose){{{c, 0, s}, {0, 1, 0}, {-s, 0, c}},
                      {-rig->distance * s, 0, rig->distance * (1 - c)}};
}

static void put_list(sfs_buffer *out, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sfs_buffer_printf(out, "%s%s", i ? ", " : "", NUMBER(values[i]));
}

/* OpenCV reads a number with no point as a 32-bit integer, so each has an exponent. */
static void put_matrix(sfs_buffer *out, const char *name, const void *values, int rows, int columns)
{
    sfs_buffer_printf(out, "%s: !!opencv-matrix\n   rows: %d\n   cols: %d\n   dt: d\n   data: [",
                      name, rows, columns);
    for (int i = 0; i < rows * columns; i++)
        sfs_buffer_printf(out, "%s %.16e",
                          !i            ? ""
                          : i % columns ? ","
                                        : ",\n          ",
                          ((const double *)values)[i] + 0.0);
    sfs_buffer_puts(out, " ]\n");
}

static void write_opencv(const sfs_rig *rig, sfs_buffer *out)
{
    double f = rig->focal_length, cx = (rig->width - 1) / 2.0, cy = (rig->height - 1) / 2.0;
    const double matrix[] = {f, 0, cx, 0, f, cy, 0, 0, 1};
    const double lens[] = {rig->lens.k1, rig->lens.k2, rig->lens.p1, rig->lens.p2, rig->lens.k3};
    sfs_pose between = relative_pose(rig, 1), left = sfs_rig_pose(rig, 0),
             right = sfs_rig_pose(rig, 1);
    sfs_buffer_printf(out,
                      "%%YAML:1.0\n---\n# M1, D1: cam0. M2, D2: cam1. R, T: from cam0 to cam1.\n"
                      "# Lengths are in px of the specimen.\nimage_width: %d\nimage_height: %d\n",
                      rig->width, rig->height);
    put_matrix(out, "M1", matrix, 3, 3);
    put_matrix(out, "D1", lens, 1, 5);
    put_matrix(out, "M2", matrix, 3, 3);
    put_matrix(out, "D2", lens, 1, 5);
    put_matrix(out, "R", between.rotation, 3, 3);
    put_matrix(out, "T", between.translation, 3, 1);
    put_matrix(out, "R_specimen_to_cam0", left.rotation, 3, 3);
    put_matrix(out, "T_specimen_to_cam0", left.translation, 3, 1);
    put_matrix(out, "R_specimen_to_cam1", right.rotation, 3, 3);
    put_matrix(out, "T_specimen_to_cam1", right.translation, 3, 1);
}

static void write_opencorr(const sfs_rig *rig, sfs_buffer *out)
{
    const sfs_lens *lens = &rig->lens;
    sfs_pose pose = relative_pose(rig, 1);
    const double *shift = pose.translation;
    const entry shared[] = {
        {"fx", rig->focal_length},
        {"fy", rig->focal_length},
        {"fs", 0},
        {"cx", (rig->width - 1) / 2.0},
        {"cy", (rig->height - 1) / 2.0},
        {"k1", lens->k1},
        {"k2", lens->k2},
        {"k3", lens->k3},
        {"k4", 0},
        {"k5", 0},
        {"k6", 0},
        {"p1", lens->p1},
        {"p2", lens->p2},
    };
    const entry second[] = {{"tx", shift[0]}, {"ty", shift[1]},     {"tz", shift[2]},
                            {"rx", 0},        {"ry", radians(rig)}, {"rz", 0}};
    sfs_buffer_puts(out, "parameter,cam1,cam2\n");
    for (const entry *e = shared; e < shared + SFS_COUNT(shared); e++)
        sfs_buffer_printf(out, "%s,%s,%s\n", e->name, NUMBER(e->value), NUMBER(e->value));
    for (const entry *e = second; e < second + SFS_COUNT(second); e++)
        sfs_buffer_printf(out, "%s,0,%s\n", e->name, NUMBER(e->value));
}

static void put_parameter(sfs_buffer *out, int indent, const char *name, const char *type,
                          const char *value)
{
    sfs_buffer_printf(out, "%*s<Parameter name=\"%s\" type=\"%s\" value=\"%s\" />\n", indent, "",
                      name, type, value);
}

static void write_dice_camera(const sfs_rig *rig, int camera, sfs_buffer *out)
{
    const sfs_lens *lens = &rig->lens;
    sfs_pose pose = relative_pose(rig, camera);
    const entry entries[] = {
        {"CX", (rig->width - 1) / 2.0},
        {"CY", (rig->height - 1) / 2.0},
        {"FX", rig->focal_length},
        {"FY", rig->focal_length},
        {"K1", lens->k1},
        {"K2", lens->k2},
        {"K3", lens->k3},
        {"P1", lens->p1},
        {"P2", lens->p2},
        {"TX", pose.translation[0]},
        {"TY", pose.translation[1]},
        {"TZ", pose.translation[2]},
    };
    sfs_buffer_printf(out, "  <ParameterList name=\"CAMERA %d\">\n", camera);
    for (const entry *e = entries; e < entries + SFS_COUNT(entries); e++)
        put_parameter(out, 4, e->name, "double", NUMBER(e->value));
    put_parameter(out, 4, "LENS_DISTORTION_MODEL", "string", "OPENCV_LENS_DISTORTION");
    sfs_buffer_printf(out,
                      "    <Parameter name=\"IMAGE_HEIGHT_WIDTH\" type=\"string\" "
                      "value=\"{ %d, %d }\" />\n    <ParameterList name=\"rotation_3x3_matrix\">\n",
                      rig->height, rig->width);
    for (int row = 0; row < 3; row++) {
        sfs_buffer_printf(out, "      <Parameter name=\"ROW %d\" type=\"string\" value=\"{ ", row);
        put_list(out, pose.rotation[row], 3);
        sfs_buffer_puts(out, " }\" />\n");
    }
    sfs_buffer_puts(out, "    </ParameterList>\n  </ParameterList>\n");
}

static void write_dice(const sfs_rig *rig, sfs_buffer *out)
{
    sfs_buffer_puts(out, "<ParameterList>\n");
    put_parameter(out, 2, "xml_file_format", "string", "DICe_xml_camera_system_file");
    put_parameter(out, 2, "system_type_3D", "string", "OPENCV");
    put_parameter(out, 2, "extrinsics_relative_camera_to_camera", "bool", "true");
    write_dice_camera(rig, 0, out);
    write_dice_camera(rig, 1, out);
    sfs_buffer_puts(out, "</ParameterList>\n");
}

static void write_dice_text(const sfs_rig *rig, sfs_buffer *out)
{
    sfs_pose pose = relative_pose(rig, 1);
    const entry each[] = {{"cx", (rig->width - 1) / 2.0},
                          {"cy", (rig->height - 1) / 2.0},
                          {"fx", rig->focal_length},
                          {"fy", rig->focal_length},
                          {"fs", 0},
                          {"k1", 0},
                          {"k2", 0},
                          {"k3", 0}};
    const entry rest[] = {{"alpha", 0},
                          {"beta", rig->stereo_angle},
                          {"gamma", 0},
                          {"tx", pose.translation[0]},
                          {"ty", pose.translation[1]},
                          {"tz", pose.translation[2]},
                          {"height", rig->height},
                          {"width", rig->width}};
    for (int camera = 0; camera < 2; camera++)
        for (const entry *e = each; e < each + SFS_COUNT(each); e++)
            sfs_buffer_printf(out, "%s # %s of cam%d\n", NUMBER(e->value), e->name, camera);
    for (const entry *e = rest; e < rest + SFS_COUNT(rest); e++)
        sfs_buffer_printf(out, "%s # %s\n", NUMBER(e->value), e->name);
}

const char *sfs_calibration_obstacle(const sfs_rig *rig, sfs_calibration format)
{
    if (format == SFS_CALIBRATION_DICE_TEXT && sfs_lens_distorts(&rig->lens))
        return "DICe's text format has another model of the lens; use dice.xml";
    return NULL;
}

void sfs_calibration_write(const sfs_rig *rig, sfs_calibration format, sfs_buffer *out)
{
    static void (*const writers[])(const sfs_rig *, sfs_buffer *) = {write_opencv, write_opencorr,
                                                                     write_dice, write_dice_text};
    writers[format](rig, out);
}
