/* NumPy's .npy, version 1.0: a header padded to a fixed size, then the array as it is. */
#include "format/bytes.h"
#include "format/writer.h"

#include <stdio.h>
#include <string.h>

enum {
    PREAMBLE = 10,
    HEAD = 128
};

static size_t npy_size(const sfs_raster *shape)
{
    return HEAD + sfs_raster_bytes(shape);
}

static size_t npy_place(const sfs_raster *shape)
{
    (void)shape;
    return HEAD;
}

static bool npy_write(const sfs_raster *shape, const void *array, uint8_t *file, sfs_job *job,
                      sfs_error *err)
{
    (void)job, (void)err;
    int order = shape->sample == SFS_U8 ? '|' : SFS_BIG_ENDIAN ? '>' : '<';
    char channels[16] = "";
    if (shape->channels > 1)
        snprintf(channels, sizeof channels, ", %d", shape->channels);

    sfs_put_little(mempcpy(file, "\x93NUMPY\1\0", 8), HEAD - PREAMBLE, 2);
    int length = snprintf((char *)file + PREAMBLE, HEAD - PREAMBLE,
                          "{'descr': '%c%c%zu', 'fortran_order': False, 'shape': (%d, %d%s), }",
                          order, shape->sample == SFS_F64 ? 'f' : 'u',
                          sfs_sample_bytes(shape->sample), shape->height, shape->width, channels);
    memset(file + PREAMBLE + length, ' ', (size_t)(HEAD - PREAMBLE - length));
    file[HEAD - 1] = '\n';

    if (array != file + HEAD)
        memcpy(file + HEAD, array, sfs_raster_bytes(shape));
    return true;
}

const sfs_writer sfs_npy_writer = {"npy", npy_size, npy_place, npy_write, NULL};
