#include "base/array.h"
#include "format/bytes.h"
#include "format/photo_reader.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

typedef struct source {
    const uint8_t *bytes;
    size_t left;
    uint8_t *row;
} source;

static void take(png_structp png, png_bytep to, size_t count)
{
    source *s = png_get_io_ptr(png);
    if (count > s->left)
        png_error(png, "it is cut short");
    memcpy(to, s->bytes, count);
    s->bytes += count;
    s->left -= count;
}

static void on_damage(png_structp png, png_const_charp text)
{
    sfs_error_set(png_get_error_ptr(png), EINVAL, "the PNG file is damaged (%s); save it again",
                  text);
    png_longjmp(png, 1);
}

static void ignore(png_structp png, png_const_charp text)
{
    (void)png, (void)text;
}

/* Reads the pixels (x0 + i dx, y0 + j dy): all of a plain image, or one pass of an interlaced. */
static void read_pass(png_structp png, uint8_t *row, sfs_photo *photo, int x0, int y0, int dx,
                      int dy)
{
    size_t size = (size_t)photo->bits / 8;
    for (int y = y0; x0 < photo->width && y < photo->height; y += dy) {
        png_read_row(png, row, NULL);
        const uint8_t *at = row;
        for (int x = x0; x < photo->width; x += dx, at += 3 * size)
            sfs_photo_put(photo, (size_t)y * (size_t)photo->width + (size_t)x,
                          (unsigned)sfs_get_big(at, size), (unsigned)sfs_get_big(at + size, size),
                          (unsigned)sfs_get_big(at + 2 * size, size));
    }
}

static bool decode(png_structp png, png_infop info, source *s, sfs_photo *photo, sfs_error *err)
{
    if (setjmp(png_jmpbuf(png)))
        return false;
    png_set_read_fn(png, s, take);
    png_read_info(png, info);
    png_set_expand(png);
    png_set_gray_to_rgb(png);
    png_set_strip_alpha(png);
    png_read_update_info(png, info);
    if (!sfs_photo_allocate(photo, png_get_image_width(png, info), png_get_image_height(png, info),
                            png_get_bit_depth(png, info), s->left, err))
        return false;
    s->row = sfs_alloc(png_get_rowbytes(png, info), 1, err);
    if (!s->row)
        return false;
    if (png_get_interlace_type(png, info) == PNG_INTERLACE_NONE)
        read_pass(png, s->row, photo, 0, 0, 1, 1);
    else
        for (int pass = 0; pass < PNG_INTERLACE_ADAM7_PASSES; pass++)
            read_pass(png, s->row, photo, PNG_PASS_START_COL(pass), PNG_PASS_START_ROW(pass),
                      PNG_PASS_COL_OFFSET(pass), PNG_PASS_ROW_OFFSET(pass));
    return true;
}

bool sfs_photo_read_png(const uint8_t *bytes, size_t size, sfs_photo *photo, sfs_error *err)
{
    source s = {bytes, size, NULL};
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, err, on_damage, ignore);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    bool ok = info ? decode(png, info, &s, photo, err) : sfs_fail_memory(err);
    png_destroy_read_struct(&png, &info, NULL);
    free(s.row);
    return ok;
}
