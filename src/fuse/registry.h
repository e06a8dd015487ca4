/* Small records by key, in pages of their own. A million may come and go, and their memory then
 * goes back to the system: on the heap, whatever lay between them would keep it. The caller locks.
 *
 * A registry that is all zeros is empty. */
#pragma once

#include "base/hash.h"

#include <sys/queue.h>

enum {
    SFS_RECORD_MAX = 8192, /* bytes */
    SFS_RECORD_STEP = 32,
};

/* The first member of each record. */
typedef struct sfs_record {
    sfs_hash key;
    struct sfs_record *next; /* in its bucket, or among its slab's free places */
    struct sfs_slab *slab;
} sfs_record;

typedef struct sfs_registry {
    size_t count;
    sfs_record **buckets;
    size_t bucket_count;                                               /* 0, or a power of two */
    LIST_HEAD(, sfs_slab) with_room[SFS_RECORD_MAX / SFS_RECORD_STEP]; /* by size of record */
} sfs_registry;

/* NULL if there is none. */
sfs_record *sfs_registry_find(const sfs_registry *registry, sfs_hash key);

/* A record of `size` bytes, zeroed past its first member, under a new key. NULL if the size is over
 * SFS_RECORD_MAX, or memory is out. */
sfs_record *sfs_registry_add(sfs_registry *registry, sfs_hash key, size_t size);

void sfs_registry_remove(sfs_registry *registry, sfs_record *record);

/* `visit` may not add or remove. */
void sfs_registry_each(const sfs_registry *registry,
                       void (*visit)(void *context, sfs_record *record), void *context);

/* Removes every record. */
void sfs_registry_clear(sfs_registry *registry);
