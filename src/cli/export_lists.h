/* SHA256SUMS and index.csv, which list all that was ever exported to a folder and is still there.
 *
 * A shard leaves its checksums in SHA256SUMS.part-HASH. Whichever shard then finds every file of
 * the plan accounted for writes both lists, and removes the parts. So no shard waits for another,
 * and the folder ends up as a single export would leave it. */
#pragma once

#include "cli/export_dest.h"

typedef struct sfs_sum {
    const char *path, *digest;
    size_t rank; /* of two for one path, the higher is newer */
} sfs_sum;

/* Starts as zeros. */
typedef struct sfs_sums {
    SFS_ARRAY(sfs_sum) lines; /* in the paths' natural order */
    SFS_ARRAY(char *) texts;  /* that the lines point into */
    SFS_ARRAY(char *) parts;  /* names of the parts that were read */
} sfs_sums;

/* Reads the list and all parts. Refuses lists of the same names that are not ours. The caller
 * frees `sums`, even after a failure. */
bool sfs_sums_read(sfs_sums *sums, const sfs_dest *dest, sfs_error *err);
void sfs_sums_free(sfs_sums *sums);

/* NULL if the path is not listed. */
const char *sfs_sums_find(const sfs_sums *sums, const char *path);

/* Records the digests of the shard's items. `complete` says whether both lists were written. */
bool sfs_export_record(const sfs_export_plan *plan, const sfs_dest *dest, bool *complete,
                       sfs_error *err);
