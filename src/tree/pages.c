#include "tree/pages.h"

#include "base/array.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    GRANULE = 64 << 10, /* malloc serves less than this; mappings are multiples of it */
    HUGE_PAGE = 2 << 20,
    SPARE_BYTES = 72 << 20, /* holds the truth of a 2048 x 2048 image */
};

static size_t round_up(size_t size, size_t unit)
{
    return (size + unit - 1) / unit * unit;
}

static void *map(size_t size, int flags)
{
    void *bytes =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0);
    return bytes == MAP_FAILED ? NULL : bytes;
}

/* The workers that fill it fault it in, side by side. */
static void *map_huge(size_t size)
{
    char *bytes = map(size + HUGE_PAGE, 0);
    if (!bytes)
        return NULL;
    size_t lead = round_up((uintptr_t)bytes, HUGE_PAGE) - (uintptr_t)bytes;
    if (lead)
        munmap(bytes, lead);
    munmap(bytes + lead + size, HUGE_PAGE - lead);
    madvise(bytes + lead, size, MADV_HUGEPAGE);
    return bytes + lead;
}

static sfs_block fresh(size_t size)
{
    if (size < GRANULE)
        return (sfs_block){malloc(size ? size : 1), size};
    if (size < HUGE_PAGE / 2) {
        size = round_up(size, GRANULE);
        return (sfs_block){map(size, MAP_POPULATE), size};
    }
    size = round_up(size, HUGE_PAGE);
    return (sfs_block){map_huge(size), size};
}

static void discard(sfs_block block)
{
    if (block.capacity < GRANULE)
        free(block.bytes);
    else
        munmap(block.bytes, block.capacity);
}

static sfs_block remove_spare(sfs_pages *pages, size_t index)
{
    sfs_block *spare = &pages->spare[index], block = *spare;
    memmove(spare, spare + 1, (--pages->count - index) * sizeof block);
    pages->bytes -= block.capacity;
    return block;
}

void sfs_pages_init(sfs_pages *pages)
{
    *pages = (sfs_pages){0};
    pthread_mutex_init(&pages->lock, NULL);
}

void sfs_pages_destroy(sfs_pages *pages)
{
    while (pages->count)
        discard(remove_spare(pages, 0));
    pthread_mutex_destroy(&pages->lock);
}

bool sfs_pages_take(sfs_pages *pages, size_t size, sfs_block *block, sfs_error *err)
{
    *block = (sfs_block){0};
    pthread_mutex_lock(&pages->lock);
    for (size_t i = pages->count; i-- > 0 && !block->bytes;)
        if (pages->spare[i].capacity >= size && pages->spare[i].capacity / 2 <= size)
            *block = remove_spare(pages, i);
    pthread_mutex_unlock(&pages->lock);
    if (!block->bytes)
        *block = fresh(size);
    return block->bytes || sfs_fail(err, ENOMEM, "out of memory for %zu MiB", (size >> 20) + 1);
}

void sfs_pages_give(sfs_pages *pages, sfs_block block)
{
    if (!block.bytes)
        return;
    if (block.capacity < GRANULE || block.capacity > SPARE_BYTES) {
        discard(block);
        return;
    }
    pthread_mutex_lock(&pages->lock);
    while (pages->count == SFS_COUNT(pages->spare) || pages->bytes + block.capacity > SPARE_BYTES)
        discard(remove_spare(pages, 0));
    pages->spare[pages->count++] = block;
    pages->bytes += block.capacity;
    pthread_mutex_unlock(&pages->lock);
}
