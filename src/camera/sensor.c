#include "camera/sensor.h"

#include "camera/levels.h"

#include <math.h>
#include <string.h>

static const sfs_response UNCHANGED = {0, 1};

/* Coverage to the grey level at the image's centre, before the offset's drift. */
static sfs_response response_at(const sfs_sensor *sensor, double t)
{
    double range = (1 << sensor->bits) * (1 + sensor->gain_drift * t);
    double contrast = sensor->light_ink ? -sensor->contrast : sensor->contrast;
    return (sfs_response){range * (sensor->brightness + contrast / 2), -range * contrast};
}

double sfs_sensor_swing(const sfs_sensor *sensor, double t)
{
    return fabs(response_at(sensor, t).slope);
}

/* cos^4 of the angle off the axis is 1 / (1 + tan^2)^2, and the tangent grows with r. */
static void vignette(const sfs_readout *readout, int x, int y, size_t count, double *levels)
{
    double cx = (readout->width - 1) / 2.0, cy = (readout->height - 1) / 2.0;
    double corner = cx * cx + cy * cy;
    if (corner == 0)
        return;
    double k = (1 / sqrt(1 - readout->sensor->vignetting) - 1) / corner;
    for (size_t i = 0; i < count; i++) {
        double dx = x + (double)i - cx, dy = y - cy;
        double secant2 = 1 + k * (dx * dx + dy * dy);
        levels[i] /= secant2 * secant2;
    }
}

void sfs_sensor_read(const sfs_readout *readout, int x, int y, size_t count, double *coverage)
{
    const sfs_levels_kernel *kernel = SFS_PICK_KERNEL(sfs_levels);
    const sfs_sensor *sensor = readout->sensor;
    size_t size = sfs_pixel_size(sensor, readout->output);
    char *pixels = (char *)readout->pixels + (size_t)(y - readout->top) * readout->stride +
                   (size_t)(x - readout->left) * size;
    double *values = coverage;

    /* The step that `values` still await: most frames take it and round in a single pass. */
    sfs_response pending = response_at(sensor, readout->t);
    if (sensor->vignetting > 0) {
        kernel->respond(values, count, pending);
        vignette(readout, x, y, count, values);
        pending = UNCHANGED;
    }
    pending.base += sensor->offset_drift * readout->t;

    if (readout->output == SFS_GREY) {
        kernel->respond(values, count, pending);
        memcpy(pixels, values, count * size);
        return;
    }
    if (sensor->noise.kind != SFS_NOISE_NONE) {
        kernel->respond(values, count, pending);
        sfs_noise_add(&sensor->noise, readout->shot, x, y, count, values);
        pending = UNCHANGED;
    }
    int shift = sensor->align_low ? 0 : 8 * (int)size - sensor->bits;
    kernel->quantise(values, count, pending, sensor->bits, shift, pixels);
}
