/* The cache's folder, its locks and its ledger.
 *
 * The locks are byte ranges of the ledger file, held by an open file description: they work between
 * threads as between processes, and over NFS. Byte 0 guards the folder; a later byte stands for
 * each key. Nobody waits for a lock without limit, since its holder may have been stopped. */
#include "cache/store.h"

#include "base/clock.h"

#include <fcntl.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const double PATIENCE = 5; /* seconds */

typedef struct ledger {
    uint64_t total;
    int64_t seconds, nanoseconds; /* the folder's mtime when `total` was true */
    uint64_t check;
} ledger;

bool sfs_store_fail(const sfs_cache *cache, const char *action, sfs_error *err)
{
    int code = errno;
    return sfs_fail(err, code, "cannot %s the cache %s: %s", action, cache->folder, strerror(code));
}

static bool make_folders(const char *folder)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", folder);
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = 0;
        if (mkdir(path, 0700) != 0 && errno != EEXIST)
            return false;
        *slash = '/';
    }
    return mkdir(path, 0700) == 0 || errno == EEXIST;
}

/* Whoever can write to the folder can forge an entry, checksums and all. */
static bool is_private(const sfs_store *store, sfs_store_use use, sfs_error *err)
{
    struct stat about;
    if (fstat(store->folder, &about) != 0)
        return sfs_store_fail(store->cache, "open", err);
    uid_t user = geteuid();
    if (about.st_uid != user && !(user == 0 && use == SFS_STORE_MAINTAIN))
        return sfs_fail(err, EACCES, "the cache %s belongs to another user; give --cache your own",
                        store->cache->folder);
    if ((about.st_mode & 077) && fchmod(store->folder, 0700) != 0 && (about.st_mode & 022))
        return sfs_store_fail(store->cache, "keep other users out of", err);
    return true;
}

bool sfs_store_open(sfs_store *store, sfs_cache *cache, sfs_store_use use, sfs_error *err)
{
    const int flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
    bool writing = use == SFS_STORE_WRITE;
    *store = (sfs_store){.cache = cache, .folder = open(cache->folder, flags), .ledger = -1};
    if (store->folder < 0 && errno == ENOENT && writing && make_folders(cache->folder))
        store->folder = open(cache->folder, flags);
    if (store->folder < 0)
        return sfs_store_fail(cache, "open", err);

    bool ok = is_private(store, use, err);
    if (ok) {
        store->ledger = openat(store->folder, "ledger",
                               O_RDWR | O_NOFOLLOW | O_CLOEXEC | (writing ? O_CREAT : 0), 0600);
        ok = store->ledger >= 0 || !writing || sfs_store_fail(cache, "write to", err);
    }
    if (!ok)
        sfs_store_close(store);
    return ok;
}

void sfs_store_close(sfs_store *store)
{
    if (store->ledger >= 0)
        close(store->ledger);
    close(store->folder);
}

static struct flock byte_lock(short type, off_t byte)
{
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
}

static off_t byte_of(sfs_hash key)
{
    return (off_t)(key.low >> 2) + 1;
}

/* False only if somebody else holds it. A disk that has no locks goes without: the checksums still
 * keep the bytes right. */
static bool try_lock(const sfs_store *store, short type, off_t byte)
{
    struct flock lock = byte_lock(type, byte);
    return fcntl(store->ledger, F_OFD_SETLK, &lock) == 0 || (errno != EAGAIN && errno != EACCES);
}

/* Sleeps for a quarter of the time waited so far, within bounds. False once patience is out. */
static bool keep_waiting(double since)
{
    double waited = sfs_now() - since;
    usleep(waited > 0.02 ? 5000 : 50 + (useconds_t)(waited * 0.25e6));
    errno = EBUSY;
    return waited < PATIENCE;
}

bool sfs_store_lock(const sfs_store *store, bool patient)
{
    double since = sfs_now();
    while (!try_lock(store, F_WRLCK, 0))
        if (!patient || !keep_waiting(since))
            return false;
    return true;
}

void sfs_store_unlock(const sfs_store *store)
{
    try_lock(store, F_UNLCK, 0);
}

bool sfs_store_claim(const sfs_store *store, sfs_hash key)
{
    return try_lock(store, F_WRLCK, byte_of(key));
}

bool sfs_store_is_claimed(const sfs_store *store, sfs_hash key)
{
    struct flock lock = byte_lock(F_WRLCK, byte_of(key));
    return fcntl(store->ledger, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

void sfs_store_await(const sfs_store *store, sfs_hash key)
{
    double since = sfs_now();
    while (sfs_store_is_claimed(store, key) && keep_waiting(since))
        continue;
}

static uint64_t check_of(const ledger *record)
{
    return sfs_hash_of(record, offsetof(ledger, check)).low;
}

bool sfs_ledger_read(const sfs_store *store, uint64_t *total)
{
    ledger record;
    struct stat about;
    bool whole = pread(store->ledger, &record, sizeof record, 0) == sizeof record &&
                 record.check == check_of(&record);
    *total = whole ? record.total : 0;
    return whole && fstat(store->folder, &about) == 0 && about.st_mtim.tv_sec == record.seconds &&
           about.st_mtim.tv_nsec == record.nanoseconds;
}

void sfs_ledger_write(const sfs_store *store, uint64_t total)
{
    struct stat about;
    if (fstat(store->folder, &about) != 0)
        return;
    ledger record = {total, about.st_mtim.tv_sec, about.st_mtim.tv_nsec, 0};
    record.check = check_of(&record);
    /* After a failure the old record no longer matches the folder, so the next user counts. */
    ssize_t written = pwrite(store->ledger, &record, sizeof record, 0);
    (void)written;
}
