/* The geometry between the specimen and the sensor, as fields to compose after a deformation.
 * Unlike a deformation they are the same at every t.
 *
 * The specimen's axes are x, y and w, in its own px. They are right-handed, as OpenCV's are, so w
 * points away from the cameras. */
#pragma once

#include "base/buffer.h"
#include "field/field.h"

/* Brown and Conrady's coefficients, as OpenCV defines them. */
typedef struct sfs_lens {
    double k1, k2, p1, p2, k3;
} sfs_lens;

static inline bool sfs_lens_distorts(const sfs_lens *lens)
{
    return lens->k1 != 0 || lens->k2 != 0 || lens->p1 != 0 || lens->p2 != 0 || lens->k3 != 0;
}

typedef struct sfs_rig {
    int width, height;   /* the principal point is the image's centre */
    double focal_length; /* px */
    sfs_lens lens;

    /* With an angle of 0 there is one camera, behind a homography: h11, h12, ... h32; h33 is 1. */
    double homography[8];

    /* Else two, level with the specimen's centre and aimed at it. Camera 0 is on the left. */
    double stereo_angle; /* degrees between their axes, under 180 */
    double distance;     /* from the centre, in the specimen's px */
} sfs_rig;

/* The map from the specimen to the image of camera 0 or 1. `*field` is NULL if that is the
 * identity. Refuses a camera that cannot fill its image. */
bool sfs_rig_camera(const sfs_rig *rig, int camera, sfs_field **field, sfs_error *err);

/* A point p of one frame lies at rotation p + translation in another, whose z is an optical axis.
 */
typedef struct sfs_pose {
    double rotation[3][3], translation[3];
} sfs_pose;

/* From the specimen to one of a stereo pair's cameras. */
sfs_pose sfs_rig_pose(const sfs_rig *rig, int camera);

typedef enum sfs_calibration {
    SFS_CALIBRATION_OPENCV,   /* opencv.yml, for cv::FileStorage */
    SFS_CALIBRATION_OPENCORR, /* opencorr.csv */
    SFS_CALIBRATION_DICE,     /* dice.xml */
    SFS_CALIBRATION_DICE_TEXT /* dice.txt */
} sfs_calibration;

/* NULL if the format can describe this stereo pair; else why not. */
const char *sfs_calibration_obstacle(const sfs_rig *rig, sfs_calibration format);

/* Appends a stereo pair's calibration, in microseconds. */
void sfs_calibration_write(const sfs_rig *rig, sfs_calibration format, sfs_buffer *out);
