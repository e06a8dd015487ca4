/* The bytes of one file, in memory or in the disk cache, from which reads are answered. Any thread
 * may call. */
#pragma once

#include "cache/cache.h"
#include "tree/tree.h"

#include <fuse_lowlevel.h>

typedef struct sfs_supply sfs_supply;

/* Takes over `content`, even if it fails for want of memory. NULL gives NULL. */
sfs_supply *sfs_supply_of(sfs_content *content);

/* The file's entry in the disk cache, or NULL. */
sfs_supply *sfs_supply_from_disk(sfs_cache *cache, const sfs_node_info *file);

/* Releasing NULL is allowed. */
sfs_supply *sfs_supply_retain(sfs_supply *supply);
void sfs_supply_release(sfs_supply *supply);

/* The bytes of memory that it holds. */
uint64_t sfs_supply_memory(const sfs_supply *supply);

/* Answers a read. False, with no answer given, if the entry on disk is damaged there. */
bool sfs_supply_answer(sfs_supply *supply, fuse_req_t request, uint64_t offset, uint64_t size);
