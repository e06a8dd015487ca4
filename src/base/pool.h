/* The shared thread pool, and the job that one piece of work runs under. */
#pragma once

#include "base/error.h"

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

typedef struct sfs_pool sfs_pool;

/* Start from all zeros but `pool`; with no pool, tasks run on the calling thread. Any thread may
 * set `cancelled` and read the progress. */
typedef struct sfs_job {
    sfs_pool *pool;
    atomic_bool cancelled;
    _Atomic uint64_t done, total; /* tasks of the job's outermost loops so far */
    double served;                /* seconds of workers' time; guarded by the pool's lock */
} sfs_job;

/* `threads` = 0 takes one for each processor that the process may use. Workers block all signals.
 * They do not survive a fork: create the pool after daemonising. */
sfs_pool *sfs_pool_create(int threads, sfs_error *err);

/* No loop may be under way. */
void sfs_pool_free(sfs_pool *pool);

/* 1 for NULL. */
int sfs_pool_threads(const sfs_pool *pool);

typedef bool sfs_task(void *context, size_t index, sfs_error *err);

/* Runs task(context, 0..count-1) on the workers and waits. Any number of threads may call at once.
 * A free worker takes its next task from the job that has been served least, so a short job does
 * not queue behind a long one: keep tasks to milliseconds.
 *
 * Fails with the error of the lowest index that failed, or ECANCELED. A call from within a task
 * runs on that task's thread. A task must not wait for work that needs another worker. */
bool sfs_parallel(sfs_job *job, size_t count, sfs_task *task, void *context, sfs_error *err);

/* False, with ECANCELED, once the job is cancelled. For tasks that run long. */
bool sfs_job_alive(const sfs_job *job, sfs_error *err);
