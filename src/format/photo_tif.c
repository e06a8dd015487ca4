/* Grey and RGB samples of 8 or 16 bits are read as stored. Anything else of up to 8 bits (palette,
 * bilevel, YCbCr, CMYK) goes through libtiff's conversion to RGB. */
#include "base/array.h"
#include "format/photo_reader.h"
#include "format/tiff_memory.h"

#include <stdlib.h>

/* A block is a strip or a tile. */
typedef struct layout {
    uint32_t width, height, block_width, block_height;
    uint16_t bits, samples, photometric, planar, number_format, orientation;
} layout;

static layout layout_of(TIFF *tiff)
{
    layout l = {.photometric = PHOTOMETRIC_MINISBLACK};
    TIFFGetField(tiff, TIFFTAG_IMAGEWIDTH, &l.width);
    TIFFGetField(tiff, TIFFTAG_IMAGELENGTH, &l.height);
    TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &l.photometric);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_BITSPERSAMPLE, &l.bits);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLESPERPIXEL, &l.samples);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_PLANARCONFIG, &l.planar);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_SAMPLEFORMAT, &l.number_format);
    TIFFGetFieldDefaulted(tiff, TIFFTAG_ORIENTATION, &l.orientation);
    if (TIFFIsTiled(tiff)) {
        TIFFGetField(tiff, TIFFTAG_TILEWIDTH, &l.block_width);
        TIFFGetField(tiff, TIFFTAG_TILELENGTH, &l.block_height);
    } else {
        TIFFGetFieldDefaulted(tiff, TIFFTAG_ROWSPERSTRIP, &l.block_height);
        l.block_width = l.width;
        l.block_height = l.block_height < l.height ? l.block_height : l.height;
    }
    return l;
}

static unsigned colours_of(const layout *l)
{
    return l->photometric == PHOTOMETRIC_RGB ? 3 : 1;
}

static bool is_plain(const layout *l)
{
    return (l->bits == 8 || l->bits == 16) && l->photometric <= PHOTOMETRIC_RGB &&
           l->samples >= colours_of(l) && l->samples <= 4;
}

static bool fail_damaged(const sfs_tiff_memory *memory, sfs_error *err)
{
    return sfs_fail(err, EINVAL, "the TIFF file cannot be read (%s); save it again, or as PNG",
                    memory->message[0] ? memory->message : "an unknown layout");
}

/* Reads the block at (x0, y0) into `block`, plane after plane, and from there into the photo. */
static bool read_block(TIFF *tiff, const layout *l, uint32_t x0, uint32_t y0, void *block,
                       sfs_photo *photo)
{
    bool separate = l->planar == PLANARCONFIG_SEPARATE;
    size_t area = (size_t)l->block_width * l->block_height, step = separate ? 1 : l->samples;
    tmsize_t size = (tmsize_t)(area * step * l->bits / 8);
    uint16_t planes = separate ? (uint16_t)colours_of(l) : 1;
    for (uint16_t plane = 0; plane < planes; plane++) {
        void *to = (char *)block + plane * size;
        if ((TIFFIsTiled(tiff)
                 ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, x0, y0, 0, plane), to, size)
                 : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, y0, plane), to, size)) < 0)
            return false;
    }
    size_t next_colour = colours_of(l) == 1 ? 0 : separate ? area : 1;
    unsigned invert = l->photometric == PHOTOMETRIC_MINISWHITE ? (1U << l->bits) - 1 : 0;
    for (size_t y = 0; y < l->block_height && y0 + y < l->height; y++)
        for (size_t x = 0; x < l->block_width && x0 + x < l->width; x++) {
            unsigned rgb[3];
            for (size_t c = 0, at = (y * l->block_width + x) * step; c < 3; c++, at += next_colour)
                rgb[c] = invert ^ (l->bits == 8 ? ((uint8_t *)block)[at] : ((uint16_t *)block)[at]);
            sfs_photo_put(photo, (y0 + y) * l->width + x0 + x, rgb[0], rgb[1], rgb[2]);
        }
    return true;
}

static bool read_plain(TIFF *tiff, const layout *l, void *block, sfs_photo *photo)
{
    for (uint32_t y = 0; y < l->height; y += l->block_height)
        for (uint32_t x = 0; x < l->width; x += l->block_width)
            if (!read_block(tiff, l, x, y, block, photo))
                return false;
    return true;
}

static bool read_converted(TIFF *tiff, const layout *l, uint32_t *rgba, sfs_photo *photo)
{
    if (!TIFFReadRGBAImageOriented(tiff, l->width, l->height, rgba, l->orientation, 1))
        return false;
    for (size_t i = 0; i < (size_t)l->width * l->height; i++)
        sfs_photo_put(photo, i, TIFFGetR(rgba[i]), TIFFGetG(rgba[i]), TIFFGetB(rgba[i]));
    return true;
}

static bool decode(TIFF *tiff, const sfs_tiff_memory *memory, sfs_photo *photo, sfs_error *err)
{
    layout l = layout_of(tiff);
    bool plain = is_plain(&l);
    if (l.number_format != SAMPLEFORMAT_UINT || (!plain && l.bits > 8))
        return sfs_fail(err, EINVAL,
                        "the TIFF file's %d-bit samples are of a kind that is not read; save it "
                        "as grey or RGB, in unsigned integers of 8 or 16 bits",
                        l.bits);
    if (!sfs_photo_allocate(photo, l.width, l.height, plain ? l.bits : 8, memory->size, err))
        return false;
    size_t area = (size_t)l.block_width * l.block_height;
    if (area == 0 || area > SFS_PHOTO_MAX_PIXELS || area / SFS_MAX_PIXELS_PER_BYTE > memory->size)
        return fail_damaged(memory, err);
    void *work = plain ? sfs_alloc(area * l.samples, l.bits / 8, err)
                       : sfs_alloc((size_t)l.width * l.height, sizeof(uint32_t), err);
    if (!work)
        return false;
    bool ok = plain ? read_plain(tiff, &l, work, photo) : read_converted(tiff, &l, work, photo);
    free(work);
    return ok || fail_damaged(memory, err);
}

bool sfs_photo_read_tif(const uint8_t *bytes, size_t size, sfs_photo *photo, sfs_error *err)
{
    sfs_tiff_memory memory = {.bytes = (uint8_t *)bytes, .size = size};
    TIFF *tiff = sfs_tiff_open(&memory, "rm");
    if (!tiff)
        return fail_damaged(&memory, err);
    bool ok = decode(tiff, &memory, photo, err);
    TIFFClose(tiff);
    return ok;
}
