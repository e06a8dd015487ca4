/* One row of the table of formats. */
#pragma once

#include "format/format.h"

#define SFS_MAX_NAMED_CHANNELS 8

/* The contracts are those of format.h. `place` and `write` see only shapes whose size is not 0. */
typedef struct sfs_writer {
    const char *extension;
    size_t (*size)(const sfs_raster *shape);
    size_t (*place)(const sfs_raster *shape); /* NULL if there is none */
    bool (*write)(const sfs_raster *shape, const void *array, uint8_t *file, sfs_job *job,
                  sfs_error *err);
    void (*unpack)(const sfs_raster *shape, const uint8_t *file, uint8_t *array); /* or NULL */
} sfs_writer;

extern const sfs_writer sfs_png_writer, sfs_tif_writer, sfs_bmp_writer, sfs_npy_writer,
    sfs_flo_writer, sfs_csv_writer, sfs_mat_writer;

/* Doubles in channels that have names. */
static inline bool sfs_raster_is_named(const sfs_raster *shape)
{
    return shape->sample == SFS_F64 && shape->names && shape->channels <= SFS_MAX_NAMED_CHANNELS;
}
