/* Reads a photograph: PNG, TIFF (its first page) or BMP, told apart by their first bytes. */
#pragma once

#include "base/error.h"

#include <stddef.h>

#define SFS_PHOTO_MAX_PIXELS ((size_t)1 << 28)

typedef struct sfs_photo {
    int width, height;
    int bits;    /* of the file's samples, 8 or 16; fewer than 8 are stretched to 8 */
    bool colour; /* the file had colours, reduced to 0.299 R + 0.587 G + 0.114 B */
    float *grey; /* by rows from the top, 0 (black) to 2^bits - 1; the caller frees it */
} sfs_photo;

/* Levels are taken as stored: gamma and transparency are ignored. An error gives the cause, and
 * the caller adds the file's name. Any thread may call. */
bool sfs_photo_read(const void *bytes, size_t size, sfs_photo *photo, sfs_error *err);
