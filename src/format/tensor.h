/* Reads an array of numbers: NumPy's .npy or Middlebury's .flo, told apart by their first bytes. */
#pragma once

#include "base/error.h"

#include <stddef.h>

#define SFS_TENSOR_MAX_RANK 4

typedef struct sfs_tensor {
    int rank;
    size_t extent[SFS_TENSOR_MAX_RANK]; /* each at least 1 */
    double *values;                     /* the last index runs fastest; the caller frees them */
} sfs_tensor;

/* Whether the bytes start as either format does. */
bool sfs_tensor_recognise(const void *bytes, size_t size);

/* A .npy may hold floats or integers of any common size, in either order and byte order. A .flo
 * gives H x W x 2, with its "unknown" values (beyond 1e9) as NaN. An error gives the cause, and
 * the caller adds the file's name. Any thread may call. */
bool sfs_tensor_read(const void *bytes, size_t size, sfs_tensor *tensor, sfs_error *err);
