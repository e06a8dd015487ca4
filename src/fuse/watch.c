/* The sources as a whole: their start and end, and the thread that watches over their renders and
 * their memory.
 *
 * The kernel does not say when a reader dies. Its read-ahead stays pending, and keeps the file
 * open. So the watch asks after the thread behind each waiting read, and fails the reads of dead
 * ones. That harms nobody: a living reader of the same pages then sends a read of its own. */
#include "fuse/source_private.h"

#include "base/array.h"
#include "base/clock.h"
#include "fuse/caller.h"

#include <malloc.h>
#include <stdlib.h>
#include <string.h>

static const double ROUND = 0.1; /* seconds between rounds of the watch */
static const double UNREAD = 2;  /* seconds after which an open file may lose its only copy */
static const double DROWSY = 10; /* idle seconds after which freed memory goes back to the system */
static const unsigned GRACE = 2; /* rounds in which such a living reader may come forward */
static const unsigned HELD = 4;  /* open files may hold this fraction of the budget */

/* False once the time has come. Needs the lock. */
static bool wait_until(sfs_sources *all, pthread_cond_t *event, double when)
{
    struct timespec limit = {(time_t)when, (long)((when - (double)(time_t)when) * 1e9)};
    return pthread_cond_timedwait(event, &all->lock, &limit) != ETIMEDOUT;
}

static sfs_supply *take_spare_supply(sfs_sources *all)
{
    if (all->held <= all->budget / HELD)
        return NULL;
    double now = sfs_now();
    sfs_source *source;
    TAILQ_FOREACH(source, &all->holding, in_holding)
    if (sfs_node_about(source->node)->type == SFS_RENDERED &&
        (source->on_disk || now - source->last_read > UNREAD))
        return sfs_source_take_supply(source);
    return NULL;
}

void sfs_sources_shed(sfs_sources *all)
{
    for (;;) {
        pthread_mutex_lock(&all->lock);
        sfs_supply *spare = take_spare_supply(all);
        pthread_mutex_unlock(&all->lock);
        if (!spare)
            return;
        sfs_supply_release(spare);
    }
}

static void dismiss_the_dead(sfs_source *source)
{
    for (sfs_waiter **link = &source->waiters, *waiter; (waiter = *link);) {
        if (!sfs_caller_is_dead(fuse_req_ctx(waiter->request)->pid)) {
            link = &waiter->next;
            continue;
        }
        fuse_reply_err(waiter->request, EINTR);
        *link = waiter->next;
        free(waiter);
    }
}

/* Cancels the renders that nobody waits for. One that had not started is run here, which ends it at
 * once. Called and left with the lock held. */
static void review_renders(sfs_sources *all)
{
    TAILQ_HEAD(, sfs_ticket) withdrawn = TAILQ_HEAD_INITIALIZER(withdrawn);
    sfs_source *source;
    LIST_FOREACH(source, &all->rendering, in_rendering)
    {
        sfs_render *render = source->render;
        dismiss_the_dead(source);
        render->unwanted = source->waiters ? 0 : render->unwanted + 1;
        if (render->unwanted <= GRACE && !all->closing)
            continue;
        render->job.cancelled = true;
        if (sfs_queue_withdraw(all->queue, &render->ticket))
            TAILQ_INSERT_TAIL(&withdrawn, &render->ticket, in_line);
    }
    pthread_mutex_unlock(&all->lock);
    for (sfs_ticket *ticket, *next = TAILQ_FIRST(&withdrawn); (ticket = next);) {
        next = TAILQ_NEXT(ticket, in_line);
        ticket->run(ticket);
    }
    sfs_sources_shed(all);
    pthread_mutex_lock(&all->lock);
}

/* Sleeps until a render is queued. Called and left with the lock held. */
static void rest(sfs_sources *all)
{
    pthread_mutex_unlock(&all->lock);
    malloc_trim(0);
    pthread_mutex_lock(&all->lock);
    all->watch_asleep = true;
    while (!all->closing && LIST_EMPTY(&all->rendering))
        pthread_cond_wait(&all->activity, &all->lock);
    all->watch_asleep = false;
}

static void *watch(void *sources)
{
    sfs_sources *all = sources;
    pthread_mutex_lock(&all->lock);
    double busy = sfs_now();
    for (uint64_t seen = 0; !all->closing; seen = all->stores_begun) {
        wait_until(all, &all->activity, sfs_now() + ROUND);
        if (seen != all->stores_begun || !LIST_EMPTY(&all->rendering))
            busy = sfs_now();
        review_renders(all);
        if (sfs_now() - busy > DROWSY) {
            rest(all);
            busy = sfs_now();
        }
    }
    review_renders(all);
    pthread_mutex_unlock(&all->lock);
    return NULL;
}

static void destroy(sfs_sources *all)
{
    sfs_queue_free(all->queue);
    while (!LIST_EMPTY(&all->sources))
        sfs_source_close(LIST_FIRST(&all->sources));
    pthread_cond_destroy(&all->activity);
    pthread_cond_destroy(&all->stored);
    pthread_mutex_destroy(&all->lock);
    free(all);
}

sfs_sources *sfs_sources_create(sfs_tree *tree, sfs_cache *cache, sfs_pool *pool, uint64_t budget,
                                sfs_error *err)
{
    sfs_sources *all = sfs_alloc(1, sizeof *all, err);
    if (!all)
        return NULL;
    *all = (sfs_sources){.tree = tree, .cache = cache, .pool = pool, .budget = budget};
    TAILQ_INIT(&all->holding);
    pthread_mutex_init(&all->lock, NULL);
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&all->stored, &steady);
    pthread_cond_init(&all->activity, &steady);
    pthread_condattr_destroy(&steady);

    all->queue = sfs_queue_create(budget, err);
    if (all->queue) {
        int code = pthread_create(&all->watch, NULL, watch, all);
        if (code == 0)
            return all;
        sfs_error_set(err, code, "cannot start a thread: %s", strerror(code));
    }
    destroy(all);
    return NULL;
}

void sfs_sources_free(sfs_sources *all)
{
    if (!all)
        return;
    pthread_mutex_lock(&all->lock);
    all->closing = true;
    pthread_cond_signal(&all->activity);
    pthread_mutex_unlock(&all->lock);
    pthread_join(all->watch, NULL);
    destroy(all);
}

void sfs_sources_set_budget(sfs_sources *all, uint64_t budget)
{
    pthread_mutex_lock(&all->lock);
    all->budget = budget;
    sfs_queue_set_budget(all->queue, budget);
    pthread_mutex_unlock(&all->lock);
}

void sfs_sources_settle(sfs_sources *all)
{
    double limit = sfs_now() + 1;
    pthread_mutex_lock(&all->lock);
    uint64_t begun = all->stores_begun;
    while (all->stores_ended < begun && wait_until(all, &all->stored, limit))
        continue;
    pthread_mutex_unlock(&all->lock);
}
