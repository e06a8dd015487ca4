#include "base/pool.h"

#include "base/array.h"
#include "base/clock.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

/* One call of sfs_parallel. It lives on the caller's stack, guarded by the pool's lock. */
typedef struct loop {
    struct loop *next;
    sfs_job *job;
    sfs_task *task;
    void *context;
    size_t started, count; /* a failure lowers `count` to `started` */
    size_t running;
    size_t failed; /* the lowest index that failed, or SIZE_MAX */
    sfs_error *err;
    pthread_cond_t finished;
} loop;

struct sfs_pool {
    pthread_mutex_t lock; /* guards `loops` and `closing` */
    pthread_cond_t work;
    loop *loops;
    bool closing;
    int threads;
    pthread_t workers[];
};

static _Thread_local bool within_task;

bool sfs_job_alive(const sfs_job *job, sfs_error *err)
{
    return !atomic_load(&job->cancelled) || sfs_fail(err, ECANCELED, "cancelled");
}

static bool run_task(const loop *l, size_t index, sfs_error *err)
{
    bool nested = within_task;
    within_task = true;
    bool ok = sfs_job_alive(l->job, err) && l->task(l->context, index, err);
    within_task = nested;
    if (!nested)
        atomic_fetch_add(&l->job->done, 1);
    return ok;
}

static loop *least_served(const sfs_pool *pool)
{
    loop *best = NULL;
    for (loop *l = pool->loops; l; l = l->next)
        if (l->started < l->count && (!best || l->job->served <= best->job->served))
            best = l;
    return best;
}

/* Runs the loop's next task. Called and left with the lock held. */
static void serve(sfs_pool *pool, loop *l)
{
    size_t index = l->started++;
    l->running++;
    pthread_mutex_unlock(&pool->lock);
    sfs_error err;
    double start = sfs_now();
    bool ok = run_task(l, index, &err);
    double spent = sfs_now() - start;
    pthread_mutex_lock(&pool->lock);
    l->job->served += spent;
    if (!ok && index < l->failed) {
        l->failed = index;
        l->count = l->started;
        *l->err = err;
    }
    if (--l->running == 0 && l->started == l->count)
        pthread_cond_signal(&l->finished);
}

static void *work(void *argument)
{
    sfs_pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing) {
        loop *l = least_served(pool);
        if (l)
            serve(pool, l);
        else
            pthread_cond_wait(&pool->work, &pool->lock);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

bool sfs_parallel(sfs_job *job, size_t count, sfs_task *task, void *context, sfs_error *err)
{
    loop l = {.job = job, .task = task, .context = context, .count = count, .err = err};
    sfs_pool *pool = job->pool;
    if (!within_task)
        atomic_fetch_add(&job->total, count);
    if (within_task || !pool) {
        for (size_t i = 0; i < count; i++)
            if (!run_task(&l, i, err))
                return false;
        return true;
    }

    l.failed = SIZE_MAX;
    pthread_cond_init(&l.finished, NULL);
    pthread_mutex_lock(&pool->lock);
    l.next = pool->loops;
    pool->loops = &l;
    pthread_cond_broadcast(&pool->work);
    while (l.started < l.count || l.running)
        pthread_cond_wait(&l.finished, &pool->lock);
    loop **link = &pool->loops;
    while (*link != &l)
        link = &(*link)->next;
    *link = l.next;
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_destroy(&l.finished);
    return l.failed == SIZE_MAX;
}

static int processors(void)
{
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
}

sfs_pool *sfs_pool_create(int threads, sfs_error *err)
{
    if (threads <= 0)
        threads = processors();
    sfs_pool *pool = sfs_alloc(1, sizeof *pool + (size_t)threads * sizeof(pthread_t), err);
    if (!pool)
        return NULL;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work, NULL);

    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int code = 0;
    while (pool->threads < threads &&
           (code = pthread_create(&pool->workers[pool->threads], NULL, work, pool)) == 0)
        pool->threads++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (code) {
        sfs_error_set(err, code, "cannot start %d threads: %s", threads, strerror(code));
        sfs_pool_free(pool);
        return NULL;
    }
    return pool;
}

void sfs_pool_free(sfs_pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    pthread_cond_broadcast(&pool->work);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->threads; i++)
        pthread_join(pool->workers[i], NULL);
    pthread_cond_destroy(&pool->work);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

int sfs_pool_threads(const sfs_pool *pool)
{
    return pool ? pool->threads : 1;
}
