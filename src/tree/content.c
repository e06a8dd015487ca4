#include "tree/content.h"

#include "base/array.h"
#include "base/memo.h"

#include <stdlib.h>
#include <string.h>

/* Each file is charged at least a sixteenth of the budget, so that a run of small ones soon
 * reuses its pages. */
enum {
    BUDGET = 32 << 20,
    LEAST_CHARGE = BUDGET / 16,
};

struct sfs_shelf {
    sfs_memo *volumes;
    sfs_pages pages;
    sfs_cache *cache;
    sfs_journal *journal;
};

/* A file on the shelf. */
typedef struct volume {
    sfs_shelf *shelf;
    sfs_hash identity;
    sfs_block block;
    size_t size;
    atomic_bool stored;
} volume;

struct sfs_content {
    atomic_size_t references;
    sfs_loan *loan; /* of a volume; NULL if the content owns `bytes` */
    void *bytes;
    size_t size;
};

static void drop_volume(void *value)
{
    volume *v = value;
    sfs_pages_give(&v->shelf->pages, v->block);
    free(v);
}

sfs_shelf *sfs_shelf_create(sfs_cache *cache, sfs_journal *journal, sfs_error *err)
{
    sfs_shelf *shelf = sfs_alloc(1, sizeof *shelf, err);
    if (!shelf)
        return NULL;
    *shelf = (sfs_shelf){.cache = cache, .journal = journal};
    sfs_pages_init(&shelf->pages);
    if ((shelf->volumes = sfs_memo_create(BUDGET, drop_volume, err)))
        return shelf;
    sfs_shelf_free(shelf);
    return NULL;
}

void sfs_shelf_free(sfs_shelf *shelf)
{
    if (!shelf)
        return;
    sfs_memo_free(shelf->volumes);
    sfs_pages_destroy(&shelf->pages);
    free(shelf);
}

sfs_pages *sfs_shelf_pages(sfs_shelf *shelf)
{
    return &shelf->pages;
}

/* Moves the offered volume, if it has a block, into the memo. Nothing slow happens here, so a
 * search never waits. */
static void *accept_offer(void *context, size_t *bytes, sfs_error *err)
{
    volume *offer = context;
    volume *v = offer->block.bytes ? sfs_alloc(1, sizeof *v, err) : NULL;
    if (v) {
        *v = *offer;
        offer->block = (sfs_block){0};
        *bytes = v->block.capacity > LEAST_CHARGE ? v->block.capacity : LEAST_CHARGE;
    }
    return v;
}

/* The shelf's own copy of the offer's file, else the offer itself, else NULL. */
static sfs_content *borrow(volume offer, sfs_error *err)
{
    sfs_shelf *shelf = offer.shelf;
    sfs_loan *loan = sfs_memo_borrow(shelf->volumes, offer.identity, accept_offer, &offer, err);
    sfs_pages_give(&shelf->pages, offer.block);
    sfs_content *content = loan ? sfs_alloc(1, sizeof *content, err) : NULL;
    if (!content) {
        sfs_loan_return(loan);
        return NULL;
    }
    const volume *v = sfs_loan_value(loan);
    *content = (sfs_content){1, loan, v->block.bytes, v->size};
    return content;
}

sfs_content *sfs_shelf_add(sfs_shelf *shelf, sfs_hash identity, sfs_block block, size_t size,
                           sfs_error *err)
{
    return borrow((volume){shelf, identity, block, size, false}, err);
}

sfs_content *sfs_shelf_find(sfs_shelf *shelf, sfs_hash identity, size_t size)
{
    sfs_error ignored;
    sfs_content *content = borrow((volume){.shelf = shelf, .identity = identity}, &ignored);
    if (content) {
        sfs_journal_count(shelf->journal, SFS_MEMORY_HITS, 1);
        return content;
    }
    sfs_block block;
    if (!shelf->cache || !sfs_cache_touch(shelf->cache, identity) ||
        !sfs_pages_take(&shelf->pages, size, &block, &ignored))
        return NULL;
    if (sfs_cache_get(shelf->cache, identity, block.bytes, size))
        return borrow((volume){shelf, identity, block, size, true}, &ignored);
    sfs_pages_give(&shelf->pages, block);
    return NULL;
}

sfs_content *sfs_content_of_text(char *text, sfs_error *err)
{
    sfs_content *content = text ? sfs_alloc(1, sizeof *content, err) : NULL;
    if (content)
        *content = (sfs_content){1, NULL, text, strlen(text)};
    else
        free(text);
    return content;
}

uint64_t sfs_content_size(const sfs_content *content)
{
    return content->size;
}

const void *sfs_content_bytes(const sfs_content *content)
{
    return content->bytes;
}

void sfs_content_store(sfs_content *content)
{
    volume *v = content->loan ? sfs_loan_value(content->loan) : NULL;
    if (!v || !v->shelf->cache || atomic_exchange(&v->stored, true))
        return;
    sfs_error err;
    if (!sfs_cache_put(v->shelf->cache, v->identity, v->block.bytes, v->size, &err))
        sfs_journal_log(v->shelf->journal, "", &err); /* no path: one line for each cause */
}

sfs_content *sfs_content_retain(sfs_content *content)
{
    atomic_fetch_add(&content->references, 1);
    return content;
}

void sfs_content_release(sfs_content *content)
{
    if (!content || atomic_fetch_sub(&content->references, 1) > 1)
        return;
    if (content->loan)
        sfs_loan_return(content->loan);
    else
        free(content->bytes);
    free(content);
}
