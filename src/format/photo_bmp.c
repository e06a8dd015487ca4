/* Uncompressed Windows BMP: a palette of 1, 4 or 8 bits, or colours of 16, 24 or 32. */
#include "format/bytes.h"
#include "format/photo_reader.h"

enum {
    FILE_HEADER = 14,
    HEAD = FILE_HEADER + 40,
    PLAIN = 0,
    BIT_FIELDS = 3
};

typedef struct layout {
    size_t width, height, bits, stride, offset;
    bool top_down;
    uint32_t masks[3];     /* red, green, blue */
    uint32_t palette[256]; /* 0xRRGGBB */
} layout;

static bool fail_short(sfs_error *err)
{
    return sfs_fail(err, EINVAL, "the BMP file is cut short; save or copy it again");
}

/* The masks and the palette, which lie between the header and the pixels. */
static void read_colours(const uint8_t *bytes, bool bit_fields, layout *l)
{
    for (size_t c = 0; c < 3; c++)
        l->masks[c] = bit_fields      ? (uint32_t)sfs_get_little(bytes + HEAD + 4 * c, 4)
                      : l->bits == 16 ? 0x7c00U >> 5 * c
                                      : 0xff0000U >> 8 * c;
    size_t at = FILE_HEADER + sfs_get_little(bytes + FILE_HEADER, 4);
    for (size_t i = 0; i < 256 && at + 4 <= l->offset; i++, at += 4)
        l->palette[i] = (uint32_t)sfs_get_little(bytes + at, 3);
}

static bool read_layout(const uint8_t *bytes, size_t size, layout *l, sfs_error *err)
{
    if (size < HEAD)
        return fail_short(err);
    int64_t height = (int32_t)sfs_get_little(bytes + 22, 4);
    *l = (layout){.offset = sfs_get_little(bytes + 10, 4),
                  .width = sfs_get_little(bytes + 18, 4),
                  .height = (size_t)(height < 0 ? -height : height),
                  .top_down = height < 0,
                  .bits = sfs_get_little(bytes + 28, 2)};
    l->stride = (l->width * l->bits + 31) / 32 * 4;
    uint64_t compression = sfs_get_little(bytes + 30, 4);
    bool bit_fields = compression == BIT_FIELDS && l->bits > 8 && l->offset >= HEAD + 12;
    bool known_depth = l->bits == 1 || l->bits == 4 || (l->bits % 8 == 0 && l->bits <= 32);
    if (sfs_get_little(bytes + FILE_HEADER, 4) < HEAD - FILE_HEADER || !known_depth ||
        l->stride == 0 || (compression != PLAIN && !bit_fields))
        return sfs_fail(err, EINVAL,
                        "this kind of BMP file is not read; save it uncompressed, or as PNG");
    if (l->offset > size || (size - l->offset) / l->stride < l->height)
        return fail_short(err);
    read_colours(bytes, bit_fields, l);
    return true;
}

/* The masked part of a pixel, from 0 to 255. */
static unsigned component(uint64_t pixel, uint64_t mask)
{
    return mask ? (unsigned)(((pixel & mask) * 255 + mask / 2) / mask) : 0;
}

static uint64_t pixel_at(const layout *l, const uint8_t *row, size_t x)
{
    size_t bit = x * l->bits;
    if (l->bits > 8)
        return sfs_get_little(row + bit / 8, l->bits / 8);
    return l->palette[row[bit / 8] >> (8 - l->bits - bit % 8) & ((1 << l->bits) - 1)];
}

bool sfs_photo_read_bmp(const uint8_t *bytes, size_t size, sfs_photo *photo, sfs_error *err)
{
    layout l;
    if (!read_layout(bytes, size, &l, err) ||
        !sfs_photo_allocate(photo, l.width, l.height, 8, size, err))
        return false;
    for (size_t y = 0; y < l.height; y++) {
        const uint8_t *row = bytes + l.offset + (l.top_down ? y : l.height - 1 - y) * l.stride;
        for (size_t x = 0; x < l.width; x++) {
            uint64_t pixel = pixel_at(&l, row, x);
            sfs_photo_put(photo, y * l.width + x, component(pixel, l.masks[0]),
                          component(pixel, l.masks[1]), component(pixel, l.masks[2]));
        }
    }
    return true;
}
