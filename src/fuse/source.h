/* Open files. A source is what all who have the same bytes open share. Any thread may call. */
#pragma once

#include "cache/cache.h"
#include "tree/tree.h"

#include <fuse_lowlevel.h>

typedef struct sfs_sources sfs_sources;
typedef struct sfs_source sfs_source;

/* The three must outlive the sources. `budget` is in bytes, for all renders together. */
sfs_sources *sfs_sources_create(sfs_tree *tree, sfs_cache *cache, sfs_pool *pool, uint64_t budget,
                                sfs_error *err);

/* Cancels the renders and fails their reads, finishes the writes to the cache, and closes what is
 * still open. No request may arrive any more. NULL is allowed. */
void sfs_sources_free(sfs_sources *all);

void sfs_sources_set_budget(sfs_sources *all, uint64_t budget);

/* Waits, for a second at most, until what has been rendered so far is in the disk cache. */
void sfs_sources_settle(sfs_sources *all);

/* Never renders. The source of a live file is not shared, and keeps the bytes of its first read. */
sfs_source *sfs_source_open(sfs_sources *all, sfs_node *file, sfs_error *err);
void sfs_source_close(sfs_source *source);

/* Answers the request: now, or from another thread once the file is rendered. */
void sfs_source_read(sfs_source *source, fuse_req_t request, uint64_t offset, uint64_t size);

/* Has the next read of a live file take its bytes afresh. Does nothing to other files. */
void sfs_source_rewind(sfs_source *source);
