/* BMP with a palette of 256 greys. Rows run from the bottom up, which every reader accepts, and
 * are padded to four bytes. */
#include "format/bytes.h"
#include "format/writer.h"

#include <string.h>

enum {
    FILE_HEADER = 14,
    INFO_HEADER = 40,
    HEAD = FILE_HEADER + INFO_HEADER + 4 * 256
};

static size_t stride_of(const sfs_raster *shape)
{
    return ((size_t)shape->width + 3) & ~(size_t)3;
}

static size_t bmp_size(const sfs_raster *shape)
{
    size_t size = HEAD + stride_of(shape) * (size_t)shape->height;
    return shape->sample == SFS_U8 && shape->channels == 1 && size <= UINT32_MAX ? size : 0;
}

static size_t bmp_place(const sfs_raster *shape)
{
    (void)shape;
    return HEAD;
}

static void put_head(uint8_t *to, const sfs_raster *shape)
{
    size_t size = bmp_size(shape);
    memset(to, 0, FILE_HEADER + INFO_HEADER);
    to[0] = 'B';
    to[1] = 'M';
    sfs_put_little(to + 2, size, 4);
    sfs_put_little(to + 10, HEAD, 4);
    sfs_put_little(to + 14, INFO_HEADER, 4);
    sfs_put_little(to + 18, (uint64_t)shape->width, 4);
    sfs_put_little(to + 22, (uint64_t)shape->height, 4);
    sfs_put_little(to + 26, 1, 2); /* planes */
    sfs_put_little(to + 28, 8, 2); /* bits a pixel */
    sfs_put_little(to + 34, size - HEAD, 4);
    sfs_put_little(to + 46, 256, 4); /* colours */
    for (size_t grey = 0; grey < 256; grey++)
        sfs_put_little(to + FILE_HEADER + INFO_HEADER + 4 * grey, grey * 0x010101, 4);
}

static void swap_bytes(uint8_t *a, uint8_t *b, size_t count)
{
    uint8_t held[1024];
    for (size_t done = 0; done < count; done += sizeof held) {
        size_t part = count - done < sizeof held ? count - done : sizeof held;
        memcpy(held, a + done, part);
        memcpy(a + done, b + done, part);
        memcpy(b + done, held, part);
    }
}

static bool bmp_write(const sfs_raster *shape, const void *array, uint8_t *file, sfs_job *job,
                      sfs_error *err)
{
    (void)job, (void)err;
    size_t width = (size_t)shape->width, height = (size_t)shape->height, stride = stride_of(shape);
    uint8_t *rows = file + HEAD;
    bool in_place = array == rows;
    for (size_t y = 0; in_place && y < height / 2; y++)
        swap_bytes(rows + y * width, rows + (height - 1 - y) * width, width);
    for (size_t y = height; y-- > 0;) {
        size_t source = in_place ? y : height - 1 - y;
        memmove(rows + y * stride, (const uint8_t *)array + source * width, width);
        memset(rows + y * stride + width, 0, stride - width);
    }
    put_head(file, shape);
    return true;
}

static void bmp_unpack(const sfs_raster *shape, const uint8_t *file, uint8_t *array)
{
    size_t width = (size_t)shape->width, height = (size_t)shape->height;
    for (size_t y = 0; y < height; y++)
        memcpy(array + y * width, file + HEAD + (height - 1 - y) * stride_of(shape), width);
}

const sfs_writer sfs_bmp_writer = {"bmp", bmp_size, bmp_place, bmp_write, bmp_unpack};
