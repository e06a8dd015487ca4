/* The render queue. It only admits: the thread pool then shares the processors among all that run,
 * favouring the newest, so it admits as many as memory allows.
 *
 * Invariants:
 *  1. The charges of the running tickets add up to the budget at most (fits).
 *  2. A ticket's charge is its memory, capped at the large tickets' share. So one that is larger
 *     than the budget does run, with no other large one beside it (charge_of).
 *  3. Large tickets leave an eighth of the budget, and of the threads, to small ones. So a small
 *     render never waits for large ones (fits).
 *  4. Tickets start in order of arrival, but one that fits passes those that do not. Once a ticket
 *     has been passed OVERTAKES times, later ones have only that eighth. So none starves (admit).
 *  5. After every change, no waiting ticket that may start is left waiting (admit).
 *  6. The thread that rested last runs next, since its heap and stack are warm (find_runner).
 *
 * States of a ticket:
 *     new --sfs_queue_add--> waiting --admit--> running --work--> done
 *                            waiting --sfs_queue_withdraw--> new */
#include "fuse/queue.h"

#include "base/array.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_RUNNERS = 128,
    OVERTAKES = 32,
    SMALL_PART = 32, /* a small ticket needs at most this fraction of the budget */
};

typedef struct charge {
    uint64_t bytes;
    bool large;
} charge;

typedef struct load {
    uint64_t bytes;
    unsigned tickets;
} load;

typedef struct runner {
    sfs_queue *queue;
    struct runner *next_idle;
    pthread_t thread;
    pthread_cond_t wake;
    sfs_ticket *ticket; /* NULL while it rests */
    charge cost;
} runner;

struct sfs_queue {
    pthread_mutex_t lock; /* guards all below */
    pthread_cond_t drained;
    TAILQ_HEAD(, sfs_ticket) line;
    uint64_t budget;
    load small, large;
    bool closing;
    runner *idle;
    unsigned started;
    runner runners[MAX_RUNNERS];
};

static charge charge_of(const sfs_queue *queue, const sfs_ticket *ticket)
{
    uint64_t share = queue->budget - queue->budget / 8;
    return (charge){ticket->memory < share ? ticket->memory : share,
                    ticket->memory > queue->budget / SMALL_PART};
}

static bool fits(const sfs_queue *queue, charge cost, bool behind_starving)
{
    uint64_t reserve = queue->budget / 8;
    if (queue->small.bytes + queue->large.bytes + cost.bytes > queue->budget)
        return false;
    if (!cost.large)
        return !behind_starving || queue->small.bytes + cost.bytes <= reserve;
    return !behind_starving && queue->large.bytes + cost.bytes <= queue->budget - reserve &&
           queue->large.tickets < MAX_RUNNERS - MAX_RUNNERS / 8;
}

static load *load_of(sfs_queue *queue, charge cost)
{
    return cost.large ? &queue->large : &queue->small;
}

static void *work(void *argument);

/* Adds a resting runner. Returns 0 or an errno value. */
static int add_runner(sfs_queue *queue)
{
    runner *new = &queue->runners[queue->started];
    *new = (runner){.queue = queue, .next_idle = queue->idle};
    pthread_cond_init(&new->wake, NULL);
    int code = pthread_create(&new->thread, NULL, work, new);
    if (code) {
        pthread_cond_destroy(&new->wake);
        return code;
    }
    queue->idle = new;
    queue->started++;
    return 0;
}

/* NULL if all are busy and there can be no more; the next to finish then admits again. */
static runner *find_runner(sfs_queue *queue)
{
    if (!queue->idle && queue->started < MAX_RUNNERS)
        add_runner(queue);
    runner *found = queue->idle;
    if (found)
        queue->idle = found->next_idle;
    return found;
}

static void admit(sfs_queue *queue)
{
    sfs_ticket *first_left = NULL;
    for (sfs_ticket *ticket, *next = TAILQ_FIRST(&queue->line); (ticket = next);) {
        next = TAILQ_NEXT(ticket, in_line);
        charge cost = charge_of(queue, ticket);
        if (!fits(queue, cost, first_left && first_left->overtaken >= OVERTAKES)) {
            first_left = first_left ? first_left : ticket;
            continue;
        }
        runner *chosen = find_runner(queue);
        if (!chosen)
            return;
        if (first_left)
            first_left->overtaken++;
        TAILQ_REMOVE(&queue->line, ticket, in_line);
        ticket->waiting = false;
        load_of(queue, cost)->bytes += cost.bytes;
        load_of(queue, cost)->tickets++;
        chosen->ticket = ticket;
        chosen->cost = cost;
        pthread_cond_signal(&chosen->wake);
    }
}

static void *work(void *argument)
{
    runner *self = argument;
    sfs_queue *queue = self->queue;
    pthread_mutex_lock(&queue->lock);
    while (!queue->closing) {
        sfs_ticket *ticket = self->ticket;
        if (!ticket) {
            pthread_cond_wait(&self->wake, &queue->lock);
            continue;
        }
        pthread_mutex_unlock(&queue->lock);
        ticket->run(ticket);
        pthread_mutex_lock(&queue->lock);
        load_of(queue, self->cost)->bytes -= self->cost.bytes;
        load_of(queue, self->cost)->tickets--;
        self->ticket = NULL;
        self->next_idle = queue->idle;
        queue->idle = self;
        admit(queue);
        pthread_cond_signal(&queue->drained);
    }
    pthread_mutex_unlock(&queue->lock);
    return NULL;
}

sfs_queue *sfs_queue_create(uint64_t budget, sfs_error *err)
{
    sfs_queue *queue = sfs_alloc(1, sizeof *queue, err);
    if (!queue)
        return NULL;
    pthread_mutex_init(&queue->lock, NULL);
    pthread_cond_init(&queue->drained, NULL);
    TAILQ_INIT(&queue->line);
    queue->budget = budget;
    int code = add_runner(queue);
    if (code) {
        sfs_error_set(err, code, "cannot start a thread: %s", strerror(code));
        sfs_queue_free(queue);
        return NULL;
    }
    return queue;
}

void sfs_queue_free(sfs_queue *queue)
{
    if (!queue)
        return;
    pthread_mutex_lock(&queue->lock);
    while (queue->small.tickets || queue->large.tickets)
        pthread_cond_wait(&queue->drained, &queue->lock);
    queue->closing = true;
    for (unsigned i = 0; i < queue->started; i++)
        pthread_cond_signal(&queue->runners[i].wake);
    pthread_mutex_unlock(&queue->lock);
    for (unsigned i = 0; i < queue->started; i++) {
        pthread_join(queue->runners[i].thread, NULL);
        pthread_cond_destroy(&queue->runners[i].wake);
    }
    pthread_cond_destroy(&queue->drained);
    pthread_mutex_destroy(&queue->lock);
    free(queue);
}

void sfs_queue_set_budget(sfs_queue *queue, uint64_t budget)
{
    pthread_mutex_lock(&queue->lock);
    queue->budget = budget;
    admit(queue);
    pthread_mutex_unlock(&queue->lock);
}

void sfs_queue_add(sfs_queue *queue, sfs_ticket *ticket)
{
    pthread_mutex_lock(&queue->lock);
    ticket->waiting = true;
    TAILQ_INSERT_TAIL(&queue->line, ticket, in_line);
    admit(queue);
    pthread_mutex_unlock(&queue->lock);
}

bool sfs_queue_withdraw(sfs_queue *queue, sfs_ticket *ticket)
{
    pthread_mutex_lock(&queue->lock);
    bool waiting = ticket->waiting;
    if (waiting) {
        TAILQ_REMOVE(&queue->line, ticket, in_line);
        ticket->waiting = false;
        admit(queue);
    }
    pthread_mutex_unlock(&queue->lock);
    return waiting;
}
