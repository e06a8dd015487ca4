/* What goes through all the entries: counting, eviction, verifying and clearing. */
#include "cache/store.h"

#include "base/array.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

typedef struct item {
    sfs_hash key;
    bool draft;
    uint64_t charge;
    struct timespec used;
} item;

typedef struct listing {
    SFS_ARRAY(item) files;
    uint64_t total;
} listing;

static bool remove_item(const sfs_store *store, const item *file)
{
    return unlinkat(store->folder, sfs_entry_name_of(file->key, file->draft).text, 0) == 0 ||
           errno == ENOENT;
}

/* Lists our own files, and no others. The caller frees list->files.items, whatever the result. */
static bool list_files(const sfs_store *store, bool drafts_only, listing *list, sfs_error *err)
{
    *list = (listing){0};
    int copy = openat(store->folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *folder = copy < 0 ? NULL : fdopendir(copy);
    if (!folder) {
        sfs_store_fail(store->cache, "list", err);
        if (copy >= 0)
            close(copy);
        return false;
    }
    bool ok = true;
    for (struct dirent *next; ok && (next = readdir(folder));) {
        item file;
        struct stat about;
        if (!sfs_entry_name_parse(next->d_name, &file.key, &file.draft) ||
            (drafts_only && !file.draft) ||
            fstatat(store->folder, next->d_name, &about, AT_SYMLINK_NOFOLLOW) != 0 ||
            !S_ISREG(about.st_mode))
            continue;
        file.charge = sfs_store_charge((uint64_t)about.st_size);
        file.used = about.st_mtim;
        list->total += file.charge;
        ok = sfs_push(&list->files, file, err);
    }
    closedir(folder);
    return ok;
}

bool sfs_store_sweep(const sfs_store *store, sfs_error *err)
{
    listing drafts;
    bool ok = list_files(store, true, &drafts, err);
    for (size_t i = 0; i < drafts.files.count; i++)
        if (!sfs_store_is_claimed(store, drafts.files.items[i].key))
            remove_item(store, &drafts.files.items[i]);
    free(drafts.files.items);
    return ok;
}

bool sfs_store_total(const sfs_store *store, uint64_t *total, sfs_error *err)
{
    if (sfs_ledger_read(store, total))
        return true;
    listing list;
    bool ok = list_files(store, false, &list, err);
    free(list.files.items);
    *total = list.total;
    if (ok)
        sfs_ledger_write(store, *total);
    return ok;
}

static int by_last_use(const void *first, const void *second)
{
    struct timespec a = ((const item *)first)->used, b = ((const item *)second)->used;
    if (a.tv_sec != b.tv_sec)
        return a.tv_sec < b.tv_sec ? -1 : 1;
    return (a.tv_nsec > b.tv_nsec) - (a.tv_nsec < b.tv_nsec);
}

/* Removes entries until `target` bytes remain. In a large cache it goes on for a sixteenth of them,
 * so that a full cache is not listed again for every put. */
static bool evict(const sfs_store *store, uint64_t target, uint64_t *total, sfs_error *err)
{
    listing list = {0};
    bool ok = sfs_store_sweep(store, err) && list_files(store, false, &list, err);
    if (ok && list.total > target && list.files.count) {
        qsort(list.files.items, list.files.count, sizeof(item), by_last_use);
        size_t batch = list.files.count / 16;
        for (size_t i = 0; i < list.files.count && (list.total > target || i < batch); i++)
            if (!list.files.items[i].draft && remove_item(store, &list.files.items[i]))
                list.total -= list.files.items[i].charge;
    }
    free(list.files.items);
    *total = list.total;
    if (ok)
        sfs_ledger_write(store, *total);
    return ok;
}

/* The most that the cache may hold, given that it now holds `total`. */
static uint64_t capacity(const sfs_store *store, uint64_t total)
{
    uint64_t size = store->cache->size, floor = store->cache->floor;
    struct statvfs disk;
    if (fstatvfs(store->folder, &disk) != 0 || disk.f_blocks == 0)
        return size;
    uint64_t reach = total + (uint64_t)disk.f_bavail * disk.f_frsize;
    uint64_t allowed = reach > floor ? reach - floor : 0;
    return allowed < size ? allowed : size;
}

bool sfs_store_make_room(const sfs_store *store, uint64_t wanted, uint64_t *total, sfs_error *err)
{
    if (!sfs_store_total(store, total, err))
        return false;
    uint64_t room = capacity(store, *total);
    uint64_t target = wanted <= room ? room - wanted : room;
    if (*total > target && !evict(store, target, total, err))
        return false;
    if (room == 0 ? store->cache->size > 0 : wanted > room)
        return sfs_fail(err, ENOSPC,
                        "the disk of the cache %s is too full; free some space, or lower "
                        "cache_floor",
                        store->cache->folder);
    return true;
}

static bool do_chore(const sfs_store *store, sfs_cache_chore chore, const item *file,
                     sfs_cache_report *report, sfs_error *err)
{
    if (file->draft)
        return true;
    bool keep = chore == SFS_CACHE_COUNT ||
                (chore == SFS_CACHE_VERIFY && sfs_entry_verify(store->folder, file->key));
    if (keep) {
        report->entries++;
        report->bytes += file->charge;
    } else if (unlinkat(store->folder, sfs_entry_name_of(file->key, false).text, 0) == 0) {
        report->removed++;
        report->removed_bytes += file->charge;
    } else if (errno != ENOENT) { /* else it was evicted meanwhile */
        return sfs_store_fail(store->cache, "remove an entry of", err);
    }
    return true;
}

/* Brings the ledger up to date after removals that were made without the lock. */
static bool recount(const sfs_store *store, sfs_error *err)
{
    uint64_t total;
    return (sfs_store_lock(store, true) || sfs_store_fail(store->cache, "lock", err)) &&
           evict(store, UINT64_MAX, &total, err);
}

bool sfs_cache_survey(sfs_cache *cache, sfs_cache_chore chore, sfs_cache_report *report,
                      sfs_error *err)
{
    *report = (sfs_cache_report){0};
    sfs_store store;
    if (!sfs_store_open(&store, cache, SFS_STORE_MAINTAIN, err))
        return err->code == ENOENT;
    listing list;
    bool ok = list_files(&store, false, &list, err);
    for (size_t i = 0; ok && i < list.files.count; i++)
        ok = do_chore(&store, chore, &list.files.items[i], report, err);
    free(list.files.items);
    ok = ok && (chore == SFS_CACHE_COUNT || recount(&store, err));
    sfs_store_close(&store);
    return ok;
}
