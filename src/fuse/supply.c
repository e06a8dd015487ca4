#include "fuse/supply.h"

#include <stdlib.h>

/* One of `content` and `entry` is set. */
struct sfs_supply {
    atomic_uint references;
    uint64_t size;
    sfs_content *content;
    sfs_entry *entry;
};

static sfs_supply *create(sfs_content *content, sfs_entry *entry, uint64_t size)
{
    sfs_supply *supply = malloc(sizeof *supply);
    if (supply) {
        *supply = (sfs_supply){1, size, content, entry};
    } else {
        sfs_content_release(content);
        sfs_entry_close(entry);
    }
    return supply;
}

sfs_supply *sfs_supply_of(sfs_content *content)
{
    return content ? create(content, NULL, sfs_content_size(content)) : NULL;
}

sfs_supply *sfs_supply_from_disk(sfs_cache *cache, const sfs_node_info *file)
{
    sfs_entry *entry = sfs_entry_open(cache, file->identity, file->size);
    return entry ? create(NULL, entry, file->size) : NULL;
}

sfs_supply *sfs_supply_retain(sfs_supply *supply)
{
    atomic_fetch_add(&supply->references, 1);
    return supply;
}

void sfs_supply_release(sfs_supply *supply)
{
    if (!supply || atomic_fetch_sub(&supply->references, 1) > 1)
        return;
    sfs_content_release(supply->content);
    sfs_entry_close(supply->entry);
    free(supply);
}

uint64_t sfs_supply_memory(const sfs_supply *supply)
{
    return supply->content ? supply->size : 0;
}

/* The bytes pass through a buffer, since what is sent must be what was verified. */
static bool answer_from_disk(sfs_supply *supply, fuse_req_t request, uint64_t offset, uint64_t size)
{
    uint64_t start = offset - offset % SFS_CACHE_BLOCK;
    uint64_t end = (offset + size + SFS_CACHE_BLOCK - 1) / SFS_CACHE_BLOCK * SFS_CACHE_BLOCK;
    uint64_t length = (end < supply->size ? end : supply->size) - start;
    char *blocks = malloc(length);
    if (!blocks) {
        fuse_reply_err(request, ENOMEM);
        return true;
    }
    bool whole = sfs_entry_read(supply->entry, blocks, start, length);
    if (whole)
        fuse_reply_buf(request, blocks + (offset - start), size);
    free(blocks);
    return whole;
}

bool sfs_supply_answer(sfs_supply *supply, fuse_req_t request, uint64_t offset, uint64_t size)
{
    if (offset >= supply->size || size == 0) {
        fuse_reply_buf(request, NULL, 0);
        return true;
    }
    if (size > supply->size - offset)
        size = supply->size - offset;
    if (supply->entry)
        return answer_from_disk(supply, request, offset, size);
    fuse_reply_buf(request, (const char *)sfs_content_bytes(supply->content) + offset, size);
    return true;
}
