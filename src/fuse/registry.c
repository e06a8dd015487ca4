#include "fuse/registry.h"

#include <string.h>
#include <sys/mman.h>

enum {
    SLAB_BYTES = 64 << 10,
    MIN_BUCKETS = 1024,
};

/* The start of a mapping that holds records of one size. It is unmapped with its last record. */
typedef struct sfs_slab {
    LIST_ENTRY(sfs_slab) in_with_room;
    sfs_record *vacant; /* places that were given back */
    size_t untouched;   /* the offset of the first place that was never used */
    size_t size, used;  /* bytes of a place; places in use */
} slab;

static void *map(size_t size)
{
    void *bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return bytes == MAP_FAILED ? NULL : bytes;
}

static bool is_full(const slab *home)
{
    return !home->vacant && home->untouched + home->size > SLAB_BYTES;
}

static size_t class_of(size_t size)
{
    return (size - 1) / SFS_RECORD_STEP;
}

static sfs_record *take_place(sfs_registry *registry, size_t size)
{
    size_t class = class_of(size);
    slab *home = LIST_FIRST(&registry->with_room[class]);
    if (!home) {
        if (!(home = map(SLAB_BYTES)))
            return NULL;
        *home = (slab){.untouched = sizeof *home, .size = (class + 1) * SFS_RECORD_STEP};
        LIST_INSERT_HEAD(&registry->with_room[class], home, in_with_room);
    }
    sfs_record *record = home->vacant;
    if (record) {
        home->vacant = record->next;
    } else {
        record = (sfs_record *)((char *)home + home->untouched);
        home->untouched += home->size;
    }
    home->used++;
    if (is_full(home))
        LIST_REMOVE(home, in_with_room);
    memset(record, 0, size);
    record->slab = home;
    return record;
}

static void give_place(sfs_registry *registry, sfs_record *record)
{
    slab *home = record->slab;
    if (is_full(home))
        LIST_INSERT_HEAD(&registry->with_room[class_of(home->size)], home, in_with_room);
    record->next = home->vacant;
    home->vacant = record;
    if (--home->used == 0) {
        LIST_REMOVE(home, in_with_room);
        munmap(home, SLAB_BYTES);
    }
}

static sfs_record **bucket_of(const sfs_registry *registry, sfs_hash key)
{
    return &registry->buckets[key.low & (registry->bucket_count - 1)];
}

static void link_record(void *registry, sfs_record *record)
{
    sfs_record **bucket = bucket_of(registry, record->key);
    record->next = *bucket;
    *bucket = record;
}

void sfs_registry_each(const sfs_registry *registry,
                       void (*visit)(void *context, sfs_record *record), void *context)
{
    for (size_t i = 0; i < registry->bucket_count; i++)
        for (sfs_record *record, *next = registry->buckets[i]; (record = next);) {
            next = record->next;
            visit(context, record);
        }
}

static void drop_buckets(const sfs_registry *registry)
{
    if (registry->buckets)
        munmap(registry->buckets, registry->bucket_count * sizeof(sfs_record *));
}

/* After a failure the old buckets go on serving. */
static void resize(sfs_registry *registry, size_t count)
{
    sfs_registry new = {.buckets = map(count * sizeof(sfs_record *)), .bucket_count = count};
    if (!new.buckets)
        return;
    sfs_registry_each(registry, link_record, &new);
    drop_buckets(registry);
    registry->buckets = new.buckets;
    registry->bucket_count = count;
}

sfs_record *sfs_registry_find(const sfs_registry *registry, sfs_hash key)
{
    sfs_record *record = registry->buckets ? *bucket_of(registry, key) : NULL;
    while (record && !sfs_hash_equal(record->key, key))
        record = record->next;
    return record;
}

sfs_record *sfs_registry_add(sfs_registry *registry, sfs_hash key, size_t size)
{
    if (registry->count >= registry->bucket_count)
        resize(registry, registry->buckets ? 2 * registry->bucket_count : MIN_BUCKETS);
    sfs_record *record =
        registry->buckets && size <= SFS_RECORD_MAX ? take_place(registry, size) : NULL;
    if (record) {
        record->key = key;
        link_record(registry, record);
        registry->count++;
    }
    return record;
}

void sfs_registry_remove(sfs_registry *registry, sfs_record *record)
{
    sfs_record **link = bucket_of(registry, record->key);
    while (*link != record)
        link = &(*link)->next;
    *link = record->next;
    give_place(registry, record);
    if (--registry->count < registry->bucket_count / 8 && registry->bucket_count > MIN_BUCKETS)
        resize(registry, registry->bucket_count / 2);
}

static void discard(void *registry, sfs_record *record)
{
    give_place(registry, record);
}

void sfs_registry_clear(sfs_registry *registry)
{
    sfs_registry_each(registry, discard, registry);
    drop_buckets(registry);
    *registry = (sfs_registry){0};
}
