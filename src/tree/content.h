/* Finished files by identity. The shelf holds those in use and the latest few in memory, in front
 * of the disk cache. Any thread may call. */
#pragma once

#include "tree/journal.h"
#include "tree/pages.h"
#include "tree/tree.h"

typedef struct sfs_shelf sfs_shelf;

/* `cache` may be NULL. Failures to store go to `journal`. Both outlive the shelf. */
sfs_shelf *sfs_shelf_create(sfs_cache *cache, sfs_journal *journal, sfs_error *err);

/* NULL is allowed. */
void sfs_shelf_free(sfs_shelf *shelf);

/* Where the blocks for sfs_shelf_add come from. */
sfs_pages *sfs_shelf_pages(sfs_shelf *shelf);

/* From memory, else from disk, else NULL. */
sfs_content *sfs_shelf_find(sfs_shelf *shelf, sfs_hash identity, size_t size);

/* Takes over the block, even on failure. */
sfs_content *sfs_shelf_add(sfs_shelf *shelf, sfs_hash identity, sfs_block block, size_t size,
                           sfs_error *err);

/* Content that is on no shelf. Takes over `text`; NULL passes a failure on. */
sfs_content *sfs_content_of_text(char *text, sfs_error *err);

sfs_content *sfs_content_retain(sfs_content *content);
