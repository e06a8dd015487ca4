/* 128-bit digests (XXH3) that name content. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct sfs_hash {
    uint64_t low, high;
} sfs_hash;

sfs_hash sfs_hash_of(const void *bytes, size_t size);

/* The digest of `first` followed by more bytes. Mind the padding of structs. */
sfs_hash sfs_hash_more(sfs_hash first, const void *bytes, size_t size);

static inline bool sfs_hash_equal(sfs_hash a, sfs_hash b)
{
    return a.low == b.low && a.high == b.high;
}
