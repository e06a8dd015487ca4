/* What goes on in a tree, and what went wrong: status.json and errors.log. Any thread may call. */
#pragma once

#include "base/hash.h"
#include "base/pool.h"
#include "cache/cache.h"

#include <sys/queue.h>

typedef struct sfs_journal sfs_journal;

sfs_journal *sfs_journal_create(sfs_error *err);

/* NULL is allowed. */
void sfs_journal_free(sfs_journal *journal);

typedef enum sfs_counter {
    SFS_RENDERS,
    SFS_MEMORY_HITS,
    SFS_WAITING,
    SFS_RELOADS,
    SFS_COUNTER_COUNT,
} sfs_counter;

void sfs_journal_count(sfs_journal *journal, sfs_counter counter, int change);

/* The sole right to make one array. It lives on the claimant's stack. */
typedef struct sfs_claim {
    sfs_hash source;
    const char *path;
    const sfs_job *job;
    double since;               /* set by the journal */
    LIST_ENTRY(sfs_claim) link; /* guarded by the journal's lock */
} sfs_claim;

/* Waits until nobody else claims the same source. Fails only if the claim's job is cancelled. */
bool sfs_journal_claim(sfs_journal *journal, sfs_claim *claim, sfs_error *err);
void sfs_journal_yield(sfs_journal *journal, sfs_claim *claim);

/* Keeps the latest lines. A line that is already there moves to the end. */
void sfs_journal_log(sfs_journal *journal, const char *path, const sfs_error *err);

/* Both return text that the caller frees. `cache` may be NULL. */
char *sfs_journal_status(sfs_journal *journal, sfs_cache *cache, sfs_error *err);
char *sfs_journal_errors(sfs_journal *journal, sfs_error *err);
