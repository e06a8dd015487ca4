/* libtiff on a block of memory, with its messages caught. */
#pragma once

#include "base/error.h"

#include <stdint.h>
#include <tiffio.h>

/* Must outlive the TIFF handle. */
typedef struct sfs_tiff_memory {
    uint8_t *bytes;
    size_t capacity; /* how far a write may reach: 0 to read */
    size_t size, position;
    char message[256]; /* libtiff's first complaint */
} sfs_tiff_memory;

/* Bytes that are written from the place where they belong are not copied. NULL on failure. */
TIFF *sfs_tiff_open(sfs_tiff_memory *memory, const char *mode);
