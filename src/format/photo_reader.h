/* What the readers behind photo.h share. After a failure, sfs_photo_read frees the pixels. */
#pragma once

#include "format/photo.h"

#include <stdint.h>

bool sfs_photo_read_png(const uint8_t *bytes, size_t size, sfs_photo *photo, sfs_error *err);
bool sfs_photo_read_tif(const uint8_t *bytes, size_t size, sfs_photo *photo, sfs_error *err);
bool sfs_photo_read_bmp(const uint8_t *bytes, size_t size, sfs_photo *photo, sfs_error *err);

/* Checks the size, also against the `file_size` that must hold it, and gives the photo black
 * pixels. */
bool sfs_photo_allocate(sfs_photo *photo, size_t width, size_t height, int bits, size_t file_size,
                        sfs_error *err);

/* Deflate shrinks bytes by a factor of 1032 at most, and a byte holds 8 pixels at most. */
#define SFS_MAX_PIXELS_PER_BYTE ((size_t)1032 * 8)

/* Sets pixel `index` to the luma of ITU-R BT.601; a grey stays exact. */
static inline void sfs_photo_put(sfs_photo *photo, size_t index, unsigned red, unsigned green,
                                 unsigned blue)
{
    photo->colour |= red != green || green != blue;
    photo->grey[index] = (float)((299 * red + 587 * green + 114 * blue) / 1000.0);
}
