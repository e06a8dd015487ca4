/* What source.c and watch.c share. source.c states the invariants. */
#pragma once

#include "fuse/queue.h"
#include "fuse/source.h"
#include "fuse/supply.h"

#include <pthread.h>

typedef struct sfs_waiter {
    struct sfs_waiter *next;
    fuse_req_t request;
    uint64_t offset, size;
} sfs_waiter;

typedef struct sfs_render {
    sfs_ticket ticket; /* first, so that each leads to the other */
    sfs_job job;
    sfs_source *source;
    unsigned unwanted; /* rounds of the watch since it last had a waiter */
} sfs_render;

struct sfs_source {
    sfs_hash identity; /* first, so that a source is its own key */
    sfs_sources *all;
    sfs_node *node;

    LIST_ENTRY(sfs_source) in_all; /* from here on, guarded by all->lock */
    TAILQ_ENTRY(sfs_source) in_holding;
    LIST_ENTRY(sfs_source) in_rendering;
    unsigned references;
    sfs_supply *supply;
    double last_read;
    bool on_disk;  /* as far as we know */
    bool distrust; /* its entry was damaged, and perhaps could not be removed */
    int failure;   /* an errno value */
    bool fetching;
    sfs_waiter *waiters; /* newest first */
    sfs_render *render;
};

struct sfs_sources {
    sfs_tree *tree;
    sfs_cache *cache;
    sfs_pool *pool;
    sfs_queue *queue;
    pthread_t watch;

    pthread_mutex_t lock; /* guards all below; taken before the queue's */
    pthread_cond_t stored, activity;
    void *by_identity; /* a tsearch tree of the shared sources */
    LIST_HEAD(, sfs_source) sources;
    LIST_HEAD(, sfs_source) rendering;
    TAILQ_HEAD(, sfs_source) holding; /* with a supply in memory; least recently read first */
    uint64_t held, budget;            /* bytes */
    uint64_t stores_begun, stores_ended;
    bool watch_asleep, closing;
};

/* Takes a source's supply away; the caller releases it. Needs the lock. */
sfs_supply *sfs_source_take_supply(sfs_source *source);

/* Lets go of memory while open files hold more than their part of the budget. Takes the lock. */
void sfs_sources_shed(sfs_sources *all);
