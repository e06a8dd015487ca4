/* Bytes on disk by key, within a limit of size. Any thread may call, and any number of processes
 * may share one folder. Whatever happens to the disk, a read gives the right bytes or a miss. */
#pragma once

#include "base/error.h"
#include "base/hash.h"

typedef struct sfs_cache sfs_cache;

typedef struct sfs_cache_limits {
    uint64_t size;  /* bytes that the entries may take together; 0 stores nothing */
    uint64_t floor; /* bytes to leave free on the disk */
} sfs_cache_limits;

/* `folder` is absolute, and is made when first needed. Nothing is touched yet, so this fails only
 * for want of memory: with a folder that cannot be used, every read misses and every put fails. */
sfs_cache *sfs_cache_open(const char *folder, sfs_cache_limits limits, sfs_error *err);

/* Every entry must be closed. NULL is allowed. */
void sfs_cache_close(sfs_cache *cache);

/* Holds from the next put or tidy on. */
void sfs_cache_set_limits(sfs_cache *cache, sfs_cache_limits limits);

/* Makes the folder, removes what killed writers left, and evicts down to the limits. A failure
 * says why nothing can be stored. */
bool sfs_cache_tidy(sfs_cache *cache, sfs_error *err);

/* Whether there seems to be an entry, which then counts as just used. One system call. */
bool sfs_cache_touch(sfs_cache *cache, sfs_hash key);

/* Fills `bytes` with the verified entry of exactly `size` bytes. On a miss they are undefined. */
bool sfs_cache_get(sfs_cache *cache, sfs_hash key, void *bytes, uint64_t size);

/* Publishes an entry atomically, evicting the least recently used ones to make room. One that is
 * larger than the whole cache is left out, which is no failure. */
bool sfs_cache_put(sfs_cache *cache, sfs_hash key, const void *bytes, uint64_t size,
                   sfs_error *err);

/* An entry that is read piece by piece. It stays readable after it is evicted. */
typedef struct sfs_entry sfs_entry;

#define SFS_CACHE_BLOCK 65536 /* bytes under one checksum */

/* NULL on a miss. */
sfs_entry *sfs_entry_open(sfs_cache *cache, sfs_hash key, uint64_t size);

/* Reads and verifies whole blocks: `offset` is a multiple of SFS_CACHE_BLOCK, and `offset + size`
 * is one too, or the entry's end. False if they are damaged; the entry is then removed. */
bool sfs_entry_read(sfs_entry *entry, void *bytes, uint64_t offset, uint64_t size);

/* NULL is allowed. */
void sfs_entry_close(sfs_entry *entry);

/* Entries that this handle has found, through sfs_cache_get or sfs_entry_open. */
uint64_t sfs_cache_hits(const sfs_cache *cache);

/* Bytes that the entries of all processes take. Never waits for a writer. */
uint64_t sfs_cache_bytes(sfs_cache *cache);

typedef enum sfs_cache_chore {
    SFS_CACHE_COUNT,
    SFS_CACHE_VERIFY, /* reads every entry, and removes the damaged ones */
    SFS_CACHE_CLEAR,
} sfs_cache_chore;

typedef struct sfs_cache_report {
    uint64_t entries, bytes;         /* that remain */
    uint64_t removed, removed_bytes; /* by the chore */
} sfs_cache_report;

/* Goes through every entry. A folder that does not exist is an empty cache, and is not made. */
bool sfs_cache_survey(sfs_cache *cache, sfs_cache_chore chore, sfs_cache_report *report,
                      sfs_error *err);
