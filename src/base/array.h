/* Growable arrays. One that is all zeros is empty; free(array.items) releases it. */
#pragma once

#include "base/error.h"

#include <stddef.h>

#define SFS_COUNT(array) (sizeof(array) / sizeof((array)[0]))

#define SFS_ARRAY(type)                                                                            \
    struct {                                                                                       \
        __typeof__(type) *items;                                                                   \
        size_t count, capacity;                                                                    \
    }

/* Makes room for `more` items past the count. False leaves the array as it was. */
#define sfs_reserve(array, more, err)                                                              \
    ((array)->count + (more) <= (array)->capacity ||                                               \
     sfs_array_grow(&(array)->items, &(array)->capacity, (array)->count + (more),                  \
                    sizeof(__typeof__(*(array)->items)), err))

#define sfs_push(array, item, err)                                                                 \
    (sfs_reserve(array, 1, err) && ((array)->items[(array)->count++] = (item), true))

/* `items` is the address of the array's pointer. */
bool sfs_array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size, sfs_error *err);

/* calloc that fills in the error. Never NULL for a count of 0. */
void *sfs_alloc(size_t count, size_t item_size, sfs_error *err);
