/* Middlebury's optical flow file: "PIEH" (the float 202021.25), width, height, then pairs of
 * floats, all little-endian. */
#include "format/bytes.h"
#include "format/writer.h"

#include <string.h>

enum {
    HEAD = 12
};

static size_t flo_size(const sfs_raster *shape)
{
    return shape->sample == SFS_F64 && shape->channels == 2 ? HEAD + sfs_raster_bytes(shape) / 2
                                                            : 0;
}

static bool flo_write(const sfs_raster *shape, const void *array, uint8_t *file, sfs_job *job,
                      sfs_error *err)
{
    (void)job, (void)err;
    uint8_t *to = mempcpy(file, "PIEH", 4);
    to = sfs_put_little(to, (uint64_t)shape->width, 4);
    to = sfs_put_little(to, (uint64_t)shape->height, 4);
    const double *values = array;
    for (size_t i = 0, count = sfs_raster_bytes(shape) / sizeof *values; i < count; i++) {
        union {
            float value;
            uint32_t bits;
        } single = {(float)values[i]};
        to = sfs_put_little(to, single.bits, 4);
    }
    return true;
}

const sfs_writer sfs_flo_writer = {"flo", flo_size, NULL, flo_write, NULL};
