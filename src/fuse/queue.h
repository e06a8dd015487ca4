/* The render queue: runs tickets on threads of its own, within a budget of memory. Any thread may
 * call. */
#pragma once

#include "base/error.h"

#include <stdint.h>
#include <sys/queue.h>

typedef struct sfs_queue sfs_queue;

/* The caller sets the first two fields, and zeroes the rest. */
typedef struct sfs_ticket {
    void (*run)(struct sfs_ticket *ticket); /* may block, and may free the ticket */
    uint64_t memory;                        /* bytes that it holds while it runs */

    TAILQ_ENTRY(sfs_ticket) in_line; /* these are guarded by the queue's lock */
    bool waiting;
    unsigned overtaken;
} sfs_ticket;

sfs_queue *sfs_queue_create(uint64_t budget, sfs_error *err);

/* Waits until every ticket has run. NULL is allowed. */
void sfs_queue_free(sfs_queue *queue);

void sfs_queue_set_budget(sfs_queue *queue, uint64_t budget);

void sfs_queue_add(sfs_queue *queue, sfs_ticket *ticket);

/* Takes a ticket back. False if it has started. */
bool sfs_queue_withdraw(sfs_queue *queue, sfs_ticket *ticket);
