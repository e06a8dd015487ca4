/* From the ink's coverage I at a pixel to the number in the file. With b bits,
 *
 *     grey = 2^b (brightness + contrast (0.5 - I)) V (1 + gain_drift t) + offset_drift t,
 *
 * where light ink has 1 - I for I, and V is the cos^4 law of vignetting, 1 / (1 + k r^2)^2 at r px
 * from the image's centre. Noise is added; the sum is rounded to nearest and clamped. */
#pragma once

#include "camera/noise.h"

#include <stdbool.h>

typedef struct sfs_sensor {
    double contrast;
    double brightness; /* 0.5 is mid-grey */
    bool light_ink;
    double vignetting; /* the share of light lost at the corner pixels, from 0 to below 1 */
    double gain_drift;
    double offset_drift; /* grey levels */
    sfs_noise noise;
    int bits;       /* 1 to 16 */
    bool align_low; /* keeps raw counts, where the default shifts them to the container's top */
} sfs_sensor;

typedef enum sfs_output {
    SFS_LEVELS, /* uint8_t up to 8 bits, else uint16_t in the machine's byte order */
    SFS_GREY,   /* double: grey levels before noise, rounding and alignment */
} sfs_output;

/* Bytes per pixel. */
static inline size_t sfs_pixel_size(const sfs_sensor *sensor, sfs_output output)
{
    return output == SFS_GREY ? sizeof(double) : sensor->bits > 8 ? 2 : 1;
}

/* One photograph on its way into memory. */
typedef struct sfs_readout {
    const sfs_sensor *sensor;
    sfs_shot shot;
    double t;
    int width, height; /* of the whole image */
    sfs_output output;
    int left, top; /* the pixel that `pixels` starts with */
    void *pixels;  /* needs no alignment */
    size_t stride; /* bytes from row to row */
} sfs_readout;

/* Stores `count` pixels of row y, from column x on. May overwrite `coverage`. Any thread. */
void sfs_sensor_read(const sfs_readout *readout, int x, int y, size_t count, double *coverage);

/* Grey levels per unit of coverage at the image's centre, where that is greatest. */
double sfs_sensor_swing(const sfs_sensor *sensor, double t);
