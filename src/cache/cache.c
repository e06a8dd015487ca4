/* The disk cache. All its files lie in FOLDER/specklefs-entries: KEY.sfs, KEY.tmp and the ledger.
 *
 * Invariants:
 *  1. No byte leaves the cache unless its checksum, which covers its key and place, held as it was
 *     read (read_blocks). Nothing else is trusted, so nothing is synced and readers take no lock.
 *  2. An entry is never changed. It appears whole, by the renaming of a draft (publish).
 *  3. A draft's writer holds the claim on its key. So a draft without a claim was left by a dead
 *     writer (sfs_store_sweep), and a miss on a claimed key is worth a short wait (sfs_entry_open).
 *  4. A draft takes its full space, and is counted, before it is written (reserve). So entries and
 *     drafts together keep within the limits, but for drafts that no eviction can make room for.
 *  5. The ledger holds their total and the folder's mtime. Writers change the folder under the
 *     ledger's lock and record both; after any other change the mtime differs, and the next user
 *     counts afresh (sfs_store_total).
 *  6. An entry's mtime is its last use (sfs_cache_touch). Eviction takes the oldest.
 *  7. Only regular files with our names, in our own folder, are ever removed (list_files).
 *  8. The folder is opened anew for each use, and used only if it is the user's and closed to
 *     others (sfs_store_open). So it may vanish, or come back, at any time.
 *
 * States of a key:
 *     absent --reserve--> draft --publish--> entry --evict, discard, do_chore--> absent
 *                         draft --publish after a failure, sfs_store_sweep--> absent */
#include "cache/store.h"

#include "base/array.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

sfs_cache *sfs_cache_open(const char *folder, sfs_cache_limits limits, sfs_error *err)
{
    static const char own[] = "/specklefs-entries";
    size_t length = strlen(folder) + sizeof own;
    sfs_cache *cache = sfs_alloc(1, sizeof *cache + length, err);
    if (!cache)
        return NULL;
    snprintf(cache->folder, length, "%s%s", folder, own);
    sfs_cache_set_limits(cache, limits);
    return cache;
}

void sfs_cache_close(sfs_cache *cache)
{
    free(cache);
}

void sfs_cache_set_limits(sfs_cache *cache, sfs_cache_limits limits)
{
    cache->size = limits.size;
    cache->floor = limits.floor;
}

static bool lock(const sfs_store *store, sfs_error *err)
{
    return sfs_store_lock(store, true) || sfs_store_fail(store->cache, "lock", err);
}

bool sfs_cache_tidy(sfs_cache *cache, sfs_error *err)
{
    sfs_store store;
    bool storing = cache->size > 0;
    if (!sfs_store_open(&store, cache, storing ? SFS_STORE_WRITE : SFS_STORE_READ, err))
        return !storing;
    uint64_t total;
    bool ok = lock(&store, err) && sfs_store_sweep(&store, err) &&
              sfs_store_make_room(&store, 0, &total, err);
    sfs_store_close(&store);
    return ok;
}

/* The kernel's own time stamps are too coarse to order uses that follow each other closely. */
static bool mark_used(int folder, const char *name)
{
    struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}};
    clock_gettime(CLOCK_REALTIME, &times[1]);
    return utimensat(folder, name, times, AT_SYMLINK_NOFOLLOW) == 0 || errno == EROFS ||
           errno == EPERM;
}

bool sfs_cache_touch(sfs_cache *cache, sfs_hash key)
{
    char path[PATH_MAX];
    int length =
        snprintf(path, sizeof path, "%s/%s", cache->folder, sfs_entry_name_of(key, false).text);
    return length < (int)sizeof path && mark_used(AT_FDCWD, path);
}

bool sfs_cache_get(sfs_cache *cache, sfs_hash key, void *bytes, uint64_t size)
{
    sfs_entry *entry = sfs_entry_open(cache, key, size);
    bool hit = entry && sfs_entry_read(entry, bytes, 0, size);
    sfs_entry_close(entry);
    return hit;
}

/* Makes a draft of `length` bytes and returns it open, or -1. Needs the claim and the lock. */
static int reserve(const sfs_store *store, const char *draft, uint64_t length, sfs_error *err)
{
    uint64_t total, charge = sfs_store_charge(length);
    unlinkat(store->folder, draft, 0); /* a dead writer's */
    if (!sfs_store_make_room(store, charge, &total, err))
        return -1;
    int file = openat(store->folder, draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (file >= 0 && (fallocate(file, 0, 0, (off_t)length) == 0 ||
                      (errno != ENOSPC && ftruncate(file, (off_t)length) == 0))) {
        sfs_ledger_write(store, total + charge);
        return file;
    }
    sfs_store_fail(store->cache, "write to", err);
    if (file >= 0) {
        close(file);
        unlinkat(store->folder, draft, 0);
    }
    return -1;
}

/* Turns a draft into the entry. Needs the claim and the lock. */
static bool publish(const sfs_store *store, const char *draft, const char *name, sfs_error *err)
{
    uint64_t total;
    bool counted = sfs_ledger_read(store, &total);
    struct stat old;
    if (fstatat(store->folder, name, &old, AT_SYMLINK_NOFOLLOW) == 0)
        total -= sfs_store_charge((uint64_t)old.st_size);
    mark_used(store->folder, draft);
    /* ENOENT: the folder was emptied meanwhile, which is the user's right. */
    if (renameat(store->folder, draft, store->folder, name) != 0)
        return errno == ENOENT || sfs_store_fail(store->cache, "write to", err);
    if (counted)
        sfs_ledger_write(store, total);
    return true;
}

static bool put_claimed(const sfs_store *store, sfs_hash key, const void *bytes, uint64_t size,
                        sfs_error *err)
{
    sfs_entry_name draft = sfs_entry_name_of(key, true);
    int file = lock(store, err) ? reserve(store, draft.text, sfs_entry_length(size), err) : -1;
    sfs_store_unlock(store);
    if (file < 0)
        return false;
    bool ok =
        sfs_entry_write(file, key, bytes, size) || sfs_store_fail(store->cache, "write to", err);
    close(file);
    ok = ok && lock(store, err) &&
         publish(store, draft.text, sfs_entry_name_of(key, false).text, err);
    if (!ok)
        unlinkat(store->folder, draft.text, 0);
    return ok;
}

bool sfs_cache_put(sfs_cache *cache, sfs_hash key, const void *bytes, uint64_t size, sfs_error *err)
{
    if (sfs_store_charge(sfs_entry_length(size)) > cache->size)
        return true;
    sfs_store store;
    if (!sfs_store_open(&store, cache, SFS_STORE_WRITE, err))
        return false;
    /* Whoever holds the claim is writing these very bytes. */
    bool ok = !sfs_store_claim(&store, key) || put_claimed(&store, key, bytes, size, err);
    sfs_store_close(&store);
    return ok;
}

uint64_t sfs_cache_hits(const sfs_cache *cache)
{
    return cache->hits;
}

uint64_t sfs_cache_bytes(sfs_cache *cache)
{
    sfs_store store;
    sfs_error ignored;
    uint64_t total = 0;
    if (!sfs_store_open(&store, cache, SFS_STORE_READ, &ignored))
        return 0;
    if (!sfs_ledger_read(&store, &total) && sfs_store_lock(&store, false))
        sfs_store_total(&store, &total, &ignored);
    sfs_store_close(&store);
    return total;
}
