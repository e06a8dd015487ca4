/* From a read to its answer.
 *
 * Invariants:
 *  1. A source pins one node, so every read of an open file sees the same version of it.
 *  2. Every read is answered exactly once, and no thread that receives requests waits for a render:
 *     a read that finds no supply becomes a waiter (sfs_source_read).
 *  3. A source with waiters is being fetched, by one thread at a time. Every fetch ends in
 *     `deliver`, which hands each waiter to sfs_source_read again.
 *  4. Only a read starts a fetch, and only a fetch that finds nothing on disk or in memory renders.
 *  5. Readers are answered before the disk cache is written. Until then the render keeps the source
 *     and its supply, and sfs_sources_free waits for it. So nothing is rendered again meanwhile.
 *  6. A failure stays until the file is opened again, since the kernel retries a failed read.
 *
 * States of a source:
 *     empty --sfs_source_read--> fetching --deliver--> supplied, failed, or empty if cancelled
 *     supplied --distrust, sfs_sources_shed--> empty
 *     failed --sfs_source_open--> empty */
#include "fuse/source_private.h"

#include "base/array.h"
#include "base/clock.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

static int by_identity(const void *first, const void *second)
{
    return memcmp(first, second, sizeof(sfs_hash));
}

static bool is_live(const sfs_source *source)
{
    return sfs_node_about(source->node)->type == SFS_LIVE;
}

/* Needs the lock. */
static sfs_source *add_source(sfs_sources *all, sfs_node *file, sfs_error *err)
{
    sfs_source *source = sfs_alloc(1, sizeof *source, err);
    if (!source)
        return NULL;
    *source = (sfs_source){.identity = sfs_node_about(file)->identity, .all = all, .node = file};
    if (!is_live(source) && !tsearch(source, &all->by_identity, by_identity)) {
        free(source);
        (void)sfs_fail_memory(err);
        return NULL;
    }
    sfs_node_retain(file);
    LIST_INSERT_HEAD(&all->sources, source, in_all);
    return source;
}

sfs_source *sfs_source_open(sfs_sources *all, sfs_node *file, sfs_error *err)
{
    const sfs_node_info *about = sfs_node_about(file);
    pthread_mutex_lock(&all->lock);
    sfs_source **found =
        about->type == SFS_LIVE ? NULL : tfind(&about->identity, &all->by_identity, by_identity);
    sfs_source *source = found ? *found : add_source(all, file, err);
    if (source) {
        source->references++;
        source->failure = 0;
    }
    pthread_mutex_unlock(&all->lock);
    return source;
}

sfs_supply *sfs_source_take_supply(sfs_source *source)
{
    sfs_supply *supply = source->supply;
    if (supply && sfs_supply_memory(supply)) {
        source->all->held -= sfs_supply_memory(supply);
        TAILQ_REMOVE(&source->all->holding, source, in_holding);
    }
    source->supply = NULL;
    return supply;
}

/* Gives a source a supply, or marks the one it has as just read. Needs the lock. */
static void set_supply(sfs_source *source, sfs_supply *supply)
{
    sfs_source_take_supply(source);
    source->supply = supply;
    source->last_read = sfs_now();
    if (sfs_supply_memory(supply)) {
        source->all->held += sfs_supply_memory(supply);
        TAILQ_INSERT_TAIL(&source->all->holding, source, in_holding);
    }
}

void sfs_source_close(sfs_source *source)
{
    sfs_sources *all = source->all;
    pthread_mutex_lock(&all->lock);
    if (--source->references > 0) {
        pthread_mutex_unlock(&all->lock);
        return;
    }
    sfs_supply *supply = sfs_source_take_supply(source);
    if (!is_live(source))
        tdelete(source, &all->by_identity, by_identity);
    LIST_REMOVE(source, in_all);
    pthread_mutex_unlock(&all->lock);
    sfs_supply_release(supply);
    sfs_node_release(source->node);
    free(source);
}

/* Ends a fetch: with a supply, which it takes over, or a failure, or neither. */
static void deliver(sfs_source *source, sfs_supply *supply, int failure)
{
    sfs_sources *all = source->all;
    pthread_mutex_lock(&all->lock);
    if (supply)
        set_supply(source, supply);
    if (source->render)
        LIST_REMOVE(source, in_rendering);
    source->render = NULL;
    source->failure = failure;
    source->fetching = false;
    sfs_waiter *oldest = NULL;
    for (sfs_waiter *waiter; (waiter = source->waiters); oldest = waiter) {
        source->waiters = waiter->next;
        waiter->next = oldest;
    }
    pthread_mutex_unlock(&all->lock);

    for (sfs_waiter *waiter; (waiter = oldest); free(waiter)) {
        oldest = waiter->next;
        sfs_source_read(source, waiter->request, waiter->offset, waiter->size);
    }
}

/* Answers the waiters from fresh content, and then stores it. */
static void deliver_and_store(sfs_source *source, sfs_supply *supply, sfs_content *content)
{
    sfs_sources *all = source->all;
    pthread_mutex_lock(&all->lock);
    all->stores_begun++;
    pthread_mutex_unlock(&all->lock);

    deliver(source, sfs_supply_retain(supply), 0);
    sfs_content_store(content);
    bool on_disk = sfs_cache_touch(all->cache, source->identity);

    pthread_mutex_lock(&all->lock);
    source->on_disk = on_disk && !source->distrust;
    all->stores_ended++;
    pthread_cond_broadcast(&all->stored);
    pthread_mutex_unlock(&all->lock);
    sfs_supply_release(supply);
    sfs_sources_shed(all);
}

static void run_render(sfs_ticket *ticket)
{
    sfs_render *render = (sfs_render *)ticket;
    sfs_source *source = render->source;
    sfs_tree_count_waiting(source->all->tree, -1);
    sfs_error err;
    sfs_content *content =
        sfs_job_alive(&render->job, &err) ? sfs_node_read(source->node, &render->job, &err) : NULL;
    sfs_supply *supply = sfs_supply_of(content);
    if (supply)
        deliver_and_store(source, supply, content);
    else if (content)
        deliver(source, NULL, ENOMEM);
    else if (render->job.cancelled)
        deliver(source, NULL, 0);
    else
        deliver(source, NULL, err.code == EINVAL || err.code == ENOMEM ? err.code : EIO);
    free(render);
    sfs_source_close(source);
}

static bool queue_render(sfs_source *source)
{
    sfs_sources *all = source->all;
    const sfs_node_info *about = sfs_node_about(source->node);
    sfs_render *render = calloc(1, sizeof *render);
    if (!render)
        return false;
    render->ticket = (sfs_ticket){.run = run_render, .memory = about->memory};
    render->job.pool = all->pool;
    render->source = source;
    sfs_tree_count_waiting(all->tree, 1);

    pthread_mutex_lock(&all->lock);
    render->job.cancelled = all->closing;
    source->references++;
    source->render = render;
    LIST_INSERT_HEAD(&all->rendering, source, in_rendering);
    sfs_queue_add(all->queue, &render->ticket);
    if (all->watch_asleep)
        pthread_cond_signal(&all->activity);
    pthread_mutex_unlock(&all->lock);
    return true;
}

/* Called with a reference to the source, which it gives back. */
static void fetch(sfs_source *source, bool try_disk)
{
    const sfs_node_info *about = sfs_node_about(source->node);
    sfs_supply *supply = NULL;
    if (try_disk && about->type == SFS_RENDERED)
        supply = sfs_supply_from_disk(source->all->cache, about);
    if (!supply)
        supply = sfs_supply_of(sfs_node_peek(source->node));
    if (supply)
        deliver(source, supply, 0);
    else if (about->type != SFS_RENDERED || !queue_render(source))
        deliver(source, NULL, ENOMEM);
    sfs_source_close(source);
}

/* Adds a waiter, and fetches if nobody does yet. Called with the lock, which it releases. */
static void wait_and_unlock(sfs_source *source, sfs_waiter wanted)
{
    sfs_waiter *waiter = malloc(sizeof *waiter);
    bool first = waiter && !source->fetching, try_disk = !source->distrust;
    if (waiter) {
        *waiter = wanted;
        waiter->next = source->waiters;
        source->waiters = waiter;
        source->fetching = true;
        source->references += first;
    }
    pthread_mutex_unlock(&source->all->lock);
    if (!waiter)
        fuse_reply_err(wanted.request, ENOMEM);
    else if (first)
        fetch(source, try_disk);
}

static void distrust(sfs_source *source, sfs_supply *damaged)
{
    pthread_mutex_lock(&source->all->lock);
    sfs_supply *taken = source->supply == damaged ? sfs_source_take_supply(source) : NULL;
    source->distrust = true;
    pthread_mutex_unlock(&source->all->lock);
    sfs_supply_release(taken);
}

void sfs_source_read(sfs_source *source, fuse_req_t request, uint64_t offset, uint64_t size)
{
    sfs_sources *all = source->all;
    for (bool answered = false; !answered;) {
        pthread_mutex_lock(&all->lock);
        sfs_supply *supply = source->supply;
        int failure = source->failure ? source->failure : all->closing ? ENOTCONN : 0;
        if (!supply && !failure) {
            wait_and_unlock(source, (sfs_waiter){NULL, request, offset, size});
            return;
        }
        if (supply)
            set_supply(source, sfs_supply_retain(supply));
        pthread_mutex_unlock(&all->lock);
        if (!supply) {
            fuse_reply_err(request, failure);
            return;
        }
        answered = sfs_supply_answer(supply, request, offset, size);
        if (!answered)
            distrust(source, supply);
        sfs_supply_release(supply);
    }
}

void sfs_source_rewind(sfs_source *source)
{
    if (!is_live(source))
        return;
    pthread_mutex_lock(&source->all->lock);
    sfs_supply *old = sfs_source_take_supply(source);
    pthread_mutex_unlock(&source->all->lock);
    sfs_supply_release(old);
}
