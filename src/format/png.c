/* PNG at level 0 with no filter. libpng writes the signature, IHDR and IEND. The IDAT chunks are
 * laid out here, because the way libpng and zlib cut a stream into blocks follows no formula, and
 * the size must be known beforehand:
 *
 *     chunk = length "IDAT" [zlib header, if first] row... [Adler-32, if last] CRC-32
 *     row   = stored block (filter byte 0, samples) [stored block (more samples)]...
 *
 * Each sample is moved once, and both checksums read it while it is still in the cache. */
#include "format/bytes.h"
#include "format/writer.h"

#include <libdeflate.h>
#include <png.h>
#include <string.h>

enum {
    CHUNK_FRAME = 12,            /* length, type and CRC */
    HEAD = 8 + CHUNK_FRAME + 13, /* the signature and IHDR */
    ZLIB_FRAME = 2 + 4,          /* header and Adler-32 */
    BLOCK_HEAD = 5,              /* final flag, length, its complement */
    BLOCK_SAMPLES = 0xffff - 15, /* bytes: whole vectors, with room for the filter byte */
    CHUNK_TARGET = 1 << 15,      /* bytes */
};

static size_t stored_row_size(const sfs_raster *shape)
{
    size_t bytes = sfs_raster_row_bytes(shape);
    return 1 + bytes + BLOCK_HEAD * ((bytes + BLOCK_SAMPLES - 1) / BLOCK_SAMPLES);
}

static size_t rows_per_chunk(const sfs_raster *shape)
{
    return CHUNK_TARGET / stored_row_size(shape) + 1;
}

static size_t png_size(const sfs_raster *shape)
{
    if (shape->sample == SFS_F64 || (shape->channels != 1 && shape->channels != 3))
        return 0;
    size_t height = (size_t)shape->height;
    size_t chunks = (height - 1) / rows_per_chunk(shape) + 1;
    return HEAD + chunks * CHUNK_FRAME + ZLIB_FRAME + height * stored_row_size(shape) + CHUNK_FRAME;
}

/* At the file's end, so that writing never overtakes reading. The 20 bytes that follow the last
 * sample leave room to align it. */
static size_t png_place(const sfs_raster *shape)
{
    return (png_size(shape) - sfs_raster_bytes(shape)) & ~(size_t)15;
}

/* The bytes of a row that go into the block which starts after `done` of them. */
static size_t block_part(size_t bytes, size_t done)
{
    return bytes - done < BLOCK_SAMPLES ? bytes - done : BLOCK_SAMPLES;
}

/* Copies samples to or from big-endian order. `to` may overlap `from` if it lies before it. */
static void move_samples(uint8_t *to, const uint8_t *from, size_t bytes, const sfs_raster *shape)
{
    if (shape->sample == SFS_U8 || SFS_BIG_ENDIAN) {
        memmove(to, from, bytes);
        return;
    }
    typedef uint16_t words __attribute__((vector_size(16)));
    size_t i = 0;
    for (words v; i + sizeof v <= bytes; i += sizeof v) {
        memcpy(&v, from + i, sizeof v);
        v = v << 8 | v >> 8;
        memcpy(to + i, &v, sizeof v);
    }
    for (; i < bytes; i += 2)
        sfs_put_big(to + i, sfs_get_little(from + i, 2), 2);
}

static uint8_t *put_row(uint8_t *to, const sfs_raster *shape, const uint8_t *row, bool last,
                        uint32_t *adler)
{
    size_t bytes = sfs_raster_row_bytes(shape);
    for (size_t done = 0; done < bytes; done += BLOCK_SAMPLES) {
        size_t part = block_part(bytes, done);
        size_t filter = done == 0, length = filter + part;
        *to++ = last && done + part == bytes;
        to = sfs_put_little(sfs_put_little(to, length, 2), ~length, 2);
        if (filter)
            *to = PNG_FILTER_VALUE_NONE;
        move_samples(to + filter, row + done, part, shape);
        *adler = libdeflate_adler32(*adler, to, length);
        to += length;
    }
    return to;
}

static uint8_t *put_image(uint8_t *to, const sfs_raster *shape, const uint8_t *array)
{
    size_t height = (size_t)shape->height, rows = rows_per_chunk(shape);
    uint32_t adler = 1;
    for (size_t first = 0; first < height; first += rows) {
        uint8_t *type = to + 4;
        to = mempcpy(type, "IDAT", 4);
        if (first == 0)
            to = sfs_put_big(to, 0x7801, 2); /* deflate, a 32 KiB window, fastest */
        for (size_t y = first; y < first + rows && y < height; y++)
            to = put_row(to, shape, array + y * sfs_raster_row_bytes(shape), y + 1 == height,
                         &adler);
        if (first + rows >= height)
            to = sfs_put_big(to, adler, 4);
        size_t checked = (size_t)(to - type);
        sfs_put_big(type - 4, checked - 4, 4);
        to = sfs_put_big(to, libdeflate_crc32(0, type, checked), 4);
    }
    return to;
}

static void append(png_structp png, png_bytep bytes, size_t size)
{
    uint8_t **to = png_get_io_ptr(png);
    *to = mempcpy(*to, bytes, size);
}

static void on_error(png_structp png, png_const_charp text)
{
    sfs_error_set(png_get_error_ptr(png), EIO, "libpng: %s", text);
    png_longjmp(png, 1);
}

static void on_warning(png_structp png, png_const_charp text)
{
    (void)png, (void)text;
}

static bool put_file(png_structp png, png_infop info, const sfs_raster *shape, const void *array,
                     uint8_t **to)
{
    if (setjmp(png_jmpbuf(png)))
        return false;
    png_set_write_fn(png, to, append, NULL);
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_set_IHDR(png, info, (png_uint_32)shape->width, (png_uint_32)shape->height,
                 shape->sample == SFS_U8 ? 8 : 16,
                 shape->channels == 1 ? PNG_COLOR_TYPE_GRAY : PNG_COLOR_TYPE_RGB,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_BASE, PNG_FILTER_TYPE_BASE);
    png_write_info(png, info);
    *to = put_image(*to, shape, array);
    png_write_chunk(png, (png_const_bytep) "IEND", NULL, 0);
    return true;
}

static bool png_write(const sfs_raster *shape, const void *array, uint8_t *file, sfs_job *job,
                      sfs_error *err)
{
    (void)job;
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, err, on_error, on_warning);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    bool ok = info ? put_file(png, info, shape, array, &file) : sfs_fail_memory(err);
    png_destroy_write_struct(&png, &info);
    return ok;
}

static void png_unpack(const sfs_raster *shape, const uint8_t *file, uint8_t *array)
{
    size_t bytes = sfs_raster_row_bytes(shape), rows = rows_per_chunk(shape);
    for (size_t y = 0; y < (size_t)shape->height; y++) {
        /* Past the chunk's length and type, the zlib header and the filter byte. */
        const uint8_t *from =
            file + HEAD + 8 + 2 + 1 + y / rows * CHUNK_FRAME + y * stored_row_size(shape);
        for (size_t done = 0; done < bytes; done += BLOCK_SAMPLES) {
            from += BLOCK_HEAD;
            move_samples(array + y * bytes + done, from + done, block_part(bytes, done), shape);
        }
    }
}

const sfs_writer sfs_png_writer = {"png", png_size, png_place, png_write, png_unpack};
