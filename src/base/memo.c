#include "base/memo.h"

#include "base/array.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>

enum {
    BUCKETS = 16384
};

/* The entry of one key; all its borrowers share it. `value` is NULL while it is being made. */
struct sfs_loan {
    LIST_ENTRY(sfs_loan) in_bucket;
    TAILQ_ENTRY(sfs_loan) in_idle; /* while `holders` is 0 */
    sfs_memo *memo;
    sfs_hash key;
    void *value;
    size_t bytes, holders;
    uint64_t round; /* in which it was last given back */
};

struct sfs_memo {
    pthread_mutex_t lock; /* guards all below, and every entry */
    pthread_cond_t made;
    size_t budget, bytes;
    uint64_t round, oldest_kept;
    void (*drop)(void *value);
    TAILQ_HEAD(, sfs_loan) idle; /* least recently used first */
    LIST_HEAD(, sfs_loan) buckets[BUCKETS];
};

sfs_memo *sfs_memo_create(size_t budget, void (*drop)(void *value), sfs_error *err)
{
    sfs_memo *memo = sfs_alloc(1, sizeof *memo, err);
    if (!memo)
        return NULL;
    pthread_mutex_init(&memo->lock, NULL);
    pthread_cond_init(&memo->made, NULL);
    memo->budget = budget;
    memo->drop = drop;
    TAILQ_INIT(&memo->idle);
    return memo;
}

/* Takes idle entries out until the rest fit and are recent, releases the lock, and only then frees
 * them. */
static void trim_and_unlock(sfs_memo *memo)
{
    LIST_HEAD(, sfs_loan) dropped = {0};
    sfs_loan *entry;
    while ((entry = TAILQ_FIRST(&memo->idle)) &&
           (memo->bytes > memo->budget || entry->round < memo->oldest_kept)) {
        TAILQ_REMOVE(&memo->idle, entry, in_idle);
        LIST_REMOVE(entry, in_bucket);
        LIST_INSERT_HEAD(&dropped, entry, in_bucket);
        memo->bytes -= entry->bytes;
    }
    pthread_mutex_unlock(&memo->lock);
    for (sfs_loan *next = LIST_FIRST(&dropped); (entry = next);) {
        next = LIST_NEXT(entry, in_bucket);
        memo->drop(entry->value);
        free(entry);
    }
}

void sfs_memo_free(sfs_memo *memo)
{
    if (!memo)
        return;
    pthread_mutex_lock(&memo->lock);
    memo->budget = 0;
    trim_and_unlock(memo);
    pthread_cond_destroy(&memo->made);
    pthread_mutex_destroy(&memo->lock);
    free(memo);
}

static sfs_loan *find(const sfs_memo *memo, sfs_hash key)
{
    sfs_loan *entry = LIST_FIRST(&memo->buckets[key.low % BUCKETS]);
    while (entry && !sfs_hash_equal(entry->key, key))
        entry = LIST_NEXT(entry, in_bucket);
    return entry;
}

/* Called and left with the lock held. */
static sfs_loan *add(sfs_memo *memo, sfs_hash key, sfs_memo_make *make, void *context,
                     sfs_error *err)
{
    sfs_loan *entry = sfs_alloc(1, sizeof *entry, err);
    if (!entry)
        return NULL;
    *entry = (sfs_loan){.memo = memo, .key = key, .holders = 1};
    LIST_INSERT_HEAD(&memo->buckets[key.low % BUCKETS], entry, in_bucket);
    pthread_mutex_unlock(&memo->lock);
    size_t bytes = 0;
    void *value = make(context, &bytes, err);
    pthread_mutex_lock(&memo->lock);
    pthread_cond_broadcast(&memo->made);
    if (!value) {
        LIST_REMOVE(entry, in_bucket);
        free(entry);
        return NULL;
    }
    entry->value = value;
    entry->bytes = bytes + sizeof *entry;
    memo->bytes += entry->bytes;
    return entry;
}

sfs_loan *sfs_memo_borrow(sfs_memo *memo, sfs_hash key, sfs_memo_make *make, void *context,
                          sfs_error *err)
{
    pthread_mutex_lock(&memo->lock);
    sfs_loan *entry;
    while ((entry = find(memo, key)) && !entry->value)
        pthread_cond_wait(&memo->made, &memo->lock);
    if (!entry)
        entry = add(memo, key, make, context, err);
    else if (entry->holders++ == 0)
        TAILQ_REMOVE(&memo->idle, entry, in_idle);
    trim_and_unlock(memo);
    return entry;
}

void sfs_memo_next_round(sfs_memo *memo, uint64_t rounds)
{
    pthread_mutex_lock(&memo->lock);
    memo->round++;
    memo->oldest_kept = memo->round > rounds ? memo->round - rounds : 0;
    trim_and_unlock(memo);
}

void *sfs_loan_value(const sfs_loan *loan)
{
    return loan->value;
}

void sfs_loan_return(sfs_loan *loan)
{
    if (!loan)
        return;
    sfs_memo *memo = loan->memo;
    pthread_mutex_lock(&memo->lock);
    loan->round = memo->round;
    if (--loan->holders == 0)
        TAILQ_INSERT_TAIL(&memo->idle, loan, in_idle);
    trim_and_unlock(memo);
}
