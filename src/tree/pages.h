/* Memory for whole files. A page's first touch costs more than the pixels written to it, so large
 * blocks come in huge pages and a few are kept for the next file. Any thread may call. */
#pragma once

#include "base/error.h"

#include <pthread.h>
#include <stddef.h>

typedef struct sfs_block {
    void *bytes; /* aligned for any type; not cleared */
    size_t capacity;
} sfs_block;

typedef struct sfs_pages {
    pthread_mutex_t lock; /* guards all below */
    sfs_block spare[8];   /* oldest first */
    size_t count, bytes;
} sfs_pages;

void sfs_pages_init(sfs_pages *pages);
void sfs_pages_destroy(sfs_pages *pages);

bool sfs_pages_take(sfs_pages *pages, size_t size, sfs_block *block, sfs_error *err);

/* A block of all zeros is allowed. */
void sfs_pages_give(sfs_pages *pages, sfs_block block);
