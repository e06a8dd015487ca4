/* What the files of src/cache share. cache.c states the invariants. */
#pragma once

#include "cache/cache.h"

#include <limits.h>
#include <stdatomic.h>
#include <sys/stat.h>

struct sfs_cache {
    _Atomic uint64_t size, floor, hits;
    char folder[]; /* our own, inside the user's */
};

/* The name of an entry, or of the draft that will become it. */
typedef struct sfs_entry_name {
    char text[48];
} sfs_entry_name;

sfs_entry_name sfs_entry_name_of(sfs_hash key, bool draft);

/* False for every name that sfs_entry_name_of does not give. */
bool sfs_entry_name_parse(const char *name, sfs_hash *key, bool *draft);

/* The length of the file that holds `size` bytes. */
uint64_t sfs_entry_length(uint64_t size);

/* Writes a whole entry to an empty file. Sets errno on failure. */
bool sfs_entry_write(int file, sfs_hash key, const void *bytes, uint64_t size);

/* Whether the entry of `key` in the open folder is whole. */
bool sfs_entry_verify(int folder, sfs_hash key);

/* One use of the folder. Closing it drops its locks, and so does the death of the process. */
typedef struct sfs_store {
    sfs_cache *cache;
    int folder;
    int ledger; /* -1 if there is none, or it cannot be written */
} sfs_store;

typedef enum sfs_store_use {
    SFS_STORE_READ,
    SFS_STORE_WRITE,    /* makes the folder and the ledger */
    SFS_STORE_MAINTAIN, /* root may open another user's */
} sfs_store_use;

bool sfs_store_open(sfs_store *store, sfs_cache *cache, sfs_store_use use, sfs_error *err);
void sfs_store_close(sfs_store *store);

/* Fails with errno's cause: "cannot ACTION the cache FOLDER: CAUSE". */
bool sfs_store_fail(const sfs_cache *cache, const char *action, sfs_error *err);

/* The ledger's lock, which every change to the folder needs. Waits a few seconds if `patient`. */
bool sfs_store_lock(const sfs_store *store, bool patient);
void sfs_store_unlock(const sfs_store *store);

/* Takes the right to write the draft of `key`, until the store is closed. Never waits. */
bool sfs_store_claim(const sfs_store *store, sfs_hash key);

/* Whether another store holds that right. */
bool sfs_store_is_claimed(const sfs_store *store, sfs_hash key);

/* Waits a few seconds at most, while another store holds that right. */
void sfs_store_await(const sfs_store *store, sfs_hash key);

/* Gives the recorded total, or 0. False if the folder has changed since it was recorded. */
bool sfs_ledger_read(const sfs_store *store, uint64_t *total);
void sfs_ledger_write(const sfs_store *store, uint64_t total);

/* What a file of this length counts for: whole disk blocks of the usual size. */
static inline uint64_t sfs_store_charge(uint64_t length)
{
    return (length + 4095) / 4096 * 4096;
}

/* Removes the drafts of dead writers. Needs the lock. */
bool sfs_store_sweep(const sfs_store *store, sfs_error *err);

/* Gives the total, from the ledger or else by counting. Needs the lock. */
bool sfs_store_total(const sfs_store *store, uint64_t *total, sfs_error *err);

/* Evicts until `wanted` more bytes fit within both limits, and gives the total that remains.
 * Needs the lock. */
bool sfs_store_make_room(const sfs_store *store, uint64_t wanted, uint64_t *total, sfs_error *err);
