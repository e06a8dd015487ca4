/* Baseline TIFF through libtiff: the header, one uncompressed strip, then the directory in a room
 * of fixed size, so that the file's size does not depend on libtiff's version. */
#include "format/tiff_memory.h"
#include "format/writer.h"

#include <string.h>

enum {
    HEAD = 8,
    DIRECTORY_ROOM = 256
};

static size_t tif_size(const sfs_raster *shape)
{
    size_t size = HEAD + sfs_raster_bytes(shape) + DIRECTORY_ROOM;
    return shape->sample != SFS_F64 && shape->channels == 1 && size <= UINT32_MAX ? size : 0;
}

static size_t tif_place(const sfs_raster *shape)
{
    (void)shape;
    return HEAD;
}

static bool set_tags(TIFF *tiff, const sfs_raster *shape)
{
    return TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, (uint32_t)shape->width) &&
           TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, (uint32_t)shape->height) &&
           TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, (uint32_t)shape->height) &&
           TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, shape->sample == SFS_U8 ? 8 : 16) &&
           TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 1) &&
           TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_NONE) &&
           TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK) &&
           TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG) &&
           TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 1.0) &&
           TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 1.0) &&
           TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE);
}

static bool tif_write(const sfs_raster *shape, const void *array, uint8_t *file, sfs_job *job,
                      sfs_error *err)
{
    (void)job;
    size_t bytes = sfs_raster_bytes(shape);
    memset(file + HEAD + bytes, 0, DIRECTORY_ROOM);
    sfs_tiff_memory memory = {.bytes = file, .capacity = tif_size(shape)};
    TIFF *tiff = sfs_tiff_open(&memory, "w");
    bool ok = tiff && set_tags(tiff, shape) &&
              TIFFWriteRawStrip(tiff, 0, (void *)array, (tmsize_t)bytes) == (tmsize_t)bytes &&
              TIFFFlush(tiff);
    if (tiff)
        TIFFClose(tiff);
    return ok || sfs_fail(err, EIO, "libtiff could not write the file: %s", memory.message);
}

static void tif_unpack(const sfs_raster *shape, const uint8_t *file, uint8_t *array)
{
    memcpy(array, file + HEAD, sfs_raster_bytes(shape));
}

const sfs_writer sfs_tif_writer = {"tif", tif_size, tif_place, tif_write, tif_unpack};
