/* The files of an export, in an order that depends on their paths alone, and a shard's share. */
#pragma once

#include "base/array.h"
#include "tree/tree.h"

#define SFS_DIGEST_TEXT 64 /* hexadecimal digits of a SHA-256 */

typedef struct sfs_item {
    char *path;
    uint64_t size, memory;
    sfs_hash identity;
    int frame;
    bool is_image; /* in png/, tif/ or bmp/ */

    /* params.ini or manifest.json. It says what its folder was made from, so it is always
     * exported, and before the rest of that folder. */
    bool is_label;

    char digest[SFS_DIGEST_TEXT + 1]; /* set once the file is in place */
} sfs_item;

/* Items come by set, then deformation, then frame. */
typedef struct sfs_export_plan {
    SFS_ARRAY(sfs_item) files;
    size_t first, end; /* this shard's items */
} sfs_export_plan;

/* All that lies under the paths, whose ranges are expanded. `only` is a list of kinds, parted by
 * commas, or NULL. Renders nothing. The plan starts as zeros, and is freed even after a failure. */
bool sfs_export_plan_make(sfs_export_plan *plan, sfs_tree *tree, char *const *paths, int count,
                          const char *only, sfs_error *err);
void sfs_export_plan_free(sfs_export_plan *plan);

/* Narrows the plan to shard `index` (from 0) of `count`: a run of whole frames, with about its
 * share of the bytes. */
void sfs_export_plan_shard(sfs_export_plan *plan, int index, int count);

bool sfs_same_set(const sfs_item *a, const sfs_item *b);
bool sfs_same_frame(const sfs_item *a, const sfs_item *b);
