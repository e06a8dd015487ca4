/* The file of one entry, format 1, in the machine's byte order:
 *
 *   header   "SFSCACHE", the version, the block size, the size of the content, the key
 *   sums     for each block, XXH3-128 over the key, the block's number and its bytes
 *   content
 *
 * A sum for each block lets a reader verify just the bytes that it hands out, at that moment. */
#include "cache/store.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    FORMAT_VERSION = 1,
    STRIDE = 4 * SFS_CACHE_BLOCK, /* is summed and copied while the processor's cache holds it */
};

typedef struct header {
    char magic[8];
    uint32_t version, block;
    uint64_t size;
    sfs_hash key;
} header;

struct sfs_entry {
    sfs_cache *cache;
    int file;
    atomic_bool counted;
    header head;
    sfs_hash sums[];
};

static header header_of(sfs_hash key, uint64_t size)
{
    return (header){"SFSCACHE", FORMAT_VERSION, SFS_CACHE_BLOCK, size, key};
}

static uint64_t sums_length(uint64_t size)
{
    return (size + SFS_CACHE_BLOCK - 1) / SFS_CACHE_BLOCK * sizeof(sfs_hash);
}

uint64_t sfs_entry_length(uint64_t size)
{
    return sizeof(header) + sums_length(size) + size;
}

static uint64_t at_most(uint64_t value, uint64_t limit)
{
    return value < limit ? value : limit;
}

static sfs_hash sum_of(const header *head, uint64_t offset, const char *block)
{
    sfs_hash place = {head->key.low, head->key.high + offset / SFS_CACHE_BLOCK};
    return sfs_hash_more(place, block, at_most(head->size - offset, SFS_CACHE_BLOCK));
}

sfs_entry_name sfs_entry_name_of(sfs_hash key, bool draft)
{
    sfs_entry_name name;
    snprintf(name.text, sizeof name.text, "%016" PRIx64 "%016" PRIx64 ".%s", key.high, key.low,
             draft ? "tmp" : "sfs");
    return name;
}

bool sfs_entry_name_parse(const char *name, sfs_hash *key, bool *draft)
{
    if (strspn(name, "0123456789abcdef") != 32)
        return false;
    char high[17] = {0};
    memcpy(high, name, 16);
    *key = (sfs_hash){.low = strtoull(name + 16, NULL, 16), .high = strtoull(high, NULL, 16)};
    *draft = strcmp(name + 32, ".tmp") == 0;
    return *draft || strcmp(name + 32, ".sfs") == 0;
}

static bool write_at(int file, const void *bytes, uint64_t size, uint64_t offset)
{
    for (uint64_t done = 0; done < size;) {
        ssize_t count =
            pwrite(file, (const char *)bytes + done, size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return false;
        done += count > 0 ? (uint64_t)count : 0;
    }
    return true;
}

static bool read_at(int file, void *bytes, uint64_t size, uint64_t offset)
{
    for (uint64_t done = 0; done < size;) {
        ssize_t count = pread(file, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (count == 0 || (count < 0 && errno != EINTR))
            return false;
        done += count > 0 ? (uint64_t)count : 0;
    }
    return true;
}

bool sfs_entry_write(int file, sfs_hash key, const void *bytes, uint64_t size)
{
    uint64_t start = sizeof(header) + sums_length(size);
    header *head = malloc(start);
    if (!head)
        return false;
    *head = header_of(key, size);
    sfs_hash *sums = (sfs_hash *)(head + 1);
    for (uint64_t at = 0; at < size; at += SFS_CACHE_BLOCK)
        sums[at / SFS_CACHE_BLOCK] = sum_of(head, at, (const char *)bytes + at);
    bool ok = write_at(file, head, start, 0) && write_at(file, bytes, size, start);
    free(head);
    return ok;
}

static int open_file(int folder, sfs_hash key)
{
    return openat(folder, sfs_entry_name_of(key, false).text,
                  O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
}

/* NULL unless the file has the length and the header that belong to this key and size. */
static sfs_entry *load(int file, sfs_hash key, uint64_t size)
{
    struct stat about;
    if (fstat(file, &about) != 0 || size > (uint64_t)about.st_size ||
        (uint64_t)about.st_size != sfs_entry_length(size))
        return NULL;
    sfs_entry *entry = calloc(1, sizeof *entry + sums_length(size));
    header expected = header_of(key, size);
    if (entry && read_at(file, &entry->head, sizeof(header), 0) &&
        memcmp(&entry->head, &expected, sizeof expected) == 0 &&
        read_at(file, entry->sums, sums_length(size), sizeof(header))) {
        entry->file = file;
        return entry;
    }
    free(entry);
    return NULL;
}

static bool read_blocks(const sfs_entry *entry, char *bytes, uint64_t offset, uint64_t size)
{
    uint64_t start = sizeof(header) + sums_length(entry->head.size);
    for (uint64_t at = 0; at < size; at += SFS_CACHE_BLOCK) {
        if (at % STRIDE == 0 &&
            !read_at(entry->file, bytes + at, at_most(size - at, STRIDE), start + offset + at))
            return false;
        if (!sfs_hash_equal(sum_of(&entry->head, offset + at, bytes + at),
                            entry->sums[(offset + at) / SFS_CACHE_BLOCK]))
            return false;
    }
    return true;
}

bool sfs_entry_verify(int folder, sfs_hash key)
{
    int file = open_file(folder, key);
    if (file < 0)
        return false;
    header head;
    sfs_entry *entry = read_at(file, &head, sizeof head, 0) ? load(file, key, head.size) : NULL;
    char block[SFS_CACHE_BLOCK];
    bool whole = entry != NULL;
    for (uint64_t at = 0; whole && at < head.size; at += sizeof block)
        whole = read_blocks(entry, block, at, at_most(head.size - at, sizeof block));
    free(entry);
    close(file);
    return whole;
}

/* Removes a damaged file, unless a new one has taken its name. */
static void discard(sfs_cache *cache, sfs_hash key, int file)
{
    sfs_store store;
    sfs_error ignored;
    if (!sfs_store_open(&store, cache, SFS_STORE_READ, &ignored))
        return;
    sfs_entry_name name = sfs_entry_name_of(key, false);
    struct stat ours, named;
    if (sfs_store_lock(&store, false) && fstat(file, &ours) == 0 &&
        fstatat(store.folder, name.text, &named, 0) == 0 && ours.st_ino == named.st_ino)
        unlinkat(store.folder, name.text, 0);
    sfs_store_close(&store);
}

sfs_entry *sfs_entry_open(sfs_cache *cache, sfs_hash key, uint64_t size)
{
    sfs_store store;
    sfs_error ignored;
    if (!sfs_store_open(&store, cache, SFS_STORE_READ, &ignored))
        return NULL;
    int file = open_file(store.folder, key);
    if (file < 0) {
        sfs_store_await(&store, key);
        file = open_file(store.folder, key);
    }
    sfs_store_close(&store);
    if (file < 0)
        return NULL;

    sfs_entry *entry = load(file, key, size);
    if (!entry) {
        discard(cache, key, file);
        close(file);
        return NULL;
    }
    entry->cache = cache;
    sfs_cache_touch(cache, key);
    return entry;
}

bool sfs_entry_read(sfs_entry *entry, void *bytes, uint64_t offset, uint64_t size)
{
    if (!read_blocks(entry, bytes, offset, size)) {
        discard(entry->cache, entry->head.key, entry->file);
        return false;
    }
    if (!atomic_exchange(&entry->counted, true))
        atomic_fetch_add(&entry->cache->hits, 1);
    return true;
}

void sfs_entry_close(sfs_entry *entry)
{
    if (!entry)
        return;
    close(entry->file);
    free(entry);
}
