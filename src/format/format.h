/* Arrays to bytes. A file's size follows from the array's shape alone, and its bytes from the
 * array alone. Any thread may call. */
#pragma once

#include "base/pool.h"

typedef enum sfs_sample {
    SFS_U8,
    SFS_U16,
    SFS_F64,
} sfs_sample;

/* An array is height x width x channels samples in this machine's byte order, with no padding. */
typedef struct sfs_raster {
    int width, height, channels;
    sfs_sample sample;
    const char *const *names; /* of the channels, such as "u", "v"; for csv and mat alone */
} sfs_raster;

/*   format  samples   channels  notes
 *   png     U8, U16   1 or 3
 *   tif     U8, U16   1
 *   bmp     U8        1
 *   npy     any       any       H x W for one channel, else H x W x C
 *   flo     F64       2         stored as float32; NaN stays NaN
 *   csv     F64       1 to 8    a row "x,y,NAME..." for each pixel
 *   mat     F64       1 to 8    an H x W variable for each name; under 2 GiB each */
typedef enum sfs_format {
    SFS_PNG,
    SFS_TIF,
    SFS_BMP,
    SFS_NPY,
    SFS_FLO,
    SFS_CSV,
    SFS_MAT,
    SFS_FORMAT_COUNT,
} sfs_format;

/* Without the dot. */
const char *sfs_format_extension(sfs_format format);

/* False if no format has this extension. */
bool sfs_format_find(const char *extension, sfs_format *format);

static inline size_t sfs_sample_bytes(sfs_sample sample)
{
    return sample == SFS_U8 ? 1 : sample == SFS_U16 ? 2 : 8;
}

static inline size_t sfs_raster_row_bytes(const sfs_raster *shape)
{
    return (size_t)shape->width * (size_t)shape->channels * sfs_sample_bytes(shape->sample);
}

static inline size_t sfs_raster_bytes(const sfs_raster *shape)
{
    return sfs_raster_row_bytes(shape) * (size_t)shape->height;
}

/* The file's exact size, in nanoseconds; 0 if the format cannot hold such an array. */
size_t sfs_format_size(sfs_format format, const sfs_raster *shape);

/* Where in the file's own buffer the caller may build the array, so that it needs no memory of its
 * own: a multiple of the sample's size. 0 if the format has no such place (flo, csv, mat). npy and
 * tif then copy nothing and leave the array as it is; png and bmp overwrite it. */
size_t sfs_format_place(sfs_format format, const sfs_raster *shape);

/* Fills all sfs_format_size() bytes of `file`. `array` lies either outside `file` or at its
 * sfs_format_place(). `job` spreads and cancels the slow formats; it may be NULL. */
bool sfs_format_write(sfs_format format, const sfs_raster *shape, const void *array, void *file,
                      sfs_job *job, sfs_error *err);

/* Undoes sfs_format_write for png, tif and bmp. `file` must be just what that made, and `array`
 * lies outside it. Other programs' files are for photo.h. */
bool sfs_format_unpack(sfs_format format, const sfs_raster *shape, const void *file, void *array,
                       sfs_error *err);
