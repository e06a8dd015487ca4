#include "format/writer.h"

#include <string.h>

/* Keeps every size far inside 64 bits. */
enum {
    MAX_SIDE = 1 << 20,
    MAX_CHANNELS = 1 << 10
};

static const sfs_writer *const writers[SFS_FORMAT_COUNT] = {
    [SFS_PNG] = &sfs_png_writer, [SFS_TIF] = &sfs_tif_writer, [SFS_BMP] = &sfs_bmp_writer,
    [SFS_NPY] = &sfs_npy_writer, [SFS_FLO] = &sfs_flo_writer, [SFS_CSV] = &sfs_csv_writer,
    [SFS_MAT] = &sfs_mat_writer,
};

const char *sfs_format_extension(sfs_format format)
{
    return writers[format]->extension;
}

bool sfs_format_find(const char *extension, sfs_format *format)
{
    for (int i = 0; i < SFS_FORMAT_COUNT; i++)
        if (strcmp(extension, writers[i]->extension) == 0) {
            *format = (sfs_format)i;
            return true;
        }
    return false;
}

size_t sfs_format_size(sfs_format format, const sfs_raster *shape)
{
    bool sound = shape->width > 0 && shape->width <= MAX_SIDE && shape->height > 0 &&
                 shape->height <= MAX_SIDE && shape->channels > 0 &&
                 shape->channels <= MAX_CHANNELS;
    return sound ? writers[format]->size(shape) : 0;
}

size_t sfs_format_place(sfs_format format, const sfs_raster *shape)
{
    const sfs_writer *writer = writers[format];
    return writer->place && sfs_format_size(format, shape) ? writer->place(shape) : 0;
}

bool sfs_format_write(sfs_format format, const sfs_raster *shape, const void *array, void *file,
                      sfs_job *job, sfs_error *err)
{
    if (!sfs_format_size(format, shape))
        return sfs_fail(err, EINVAL,
                        "a .%s file cannot hold %dx%dx%d samples of %zu bytes; use .npy",
                        writers[format]->extension, shape->width, shape->height, shape->channels,
                        sfs_sample_bytes(shape->sample));
    sfs_job alone = {0};
    return writers[format]->write(shape, array, file, job ? job : &alone, err);
}

bool sfs_format_unpack(sfs_format format, const sfs_raster *shape, const void *file, void *array,
                       sfs_error *err)
{
    if (!writers[format]->unpack || !sfs_format_size(format, shape))
        return sfs_fail(err, EINVAL, "no such image can be taken from a .%s file",
                        writers[format]->extension);
    writers[format]->unpack(shape, file, array);
    return true;
}
