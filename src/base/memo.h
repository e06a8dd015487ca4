/* Values in memory by key, each made once, within a budget of bytes. Any thread may call. */
#pragma once

#include "base/error.h"
#include "base/hash.h"

typedef struct sfs_memo sfs_memo;

/* A loan of a value. The value stays, and does not change, until it is given back. */
typedef struct sfs_loan sfs_loan;

/* Makes a value and says how many bytes it holds, or returns NULL. */
typedef void *sfs_memo_make(void *context, size_t *bytes, sfs_error *err);

/* Values that nobody holds are dropped, least recently used first, while the total is over
 * `budget`. `drop` frees one. */
sfs_memo *sfs_memo_create(size_t budget, void (*drop)(void *value), sfs_error *err);

/* Every loan must be back. */
void sfs_memo_free(sfs_memo *memo);

/* Lends the value of `key`. If there is none, `make` runs on this thread with no lock held, and
 * other callers with that key wait. A failure is not kept: the next caller tries for itself. */
sfs_loan *sfs_memo_borrow(sfs_memo *memo, sfs_hash key, sfs_memo_make *make, void *context,
                          sfs_error *err);

/* Starts a new round, and drops the values that nobody has held in the last `rounds`. */
void sfs_memo_next_round(sfs_memo *memo, uint64_t rounds);

void *sfs_loan_value(const sfs_loan *loan);

/* NULL is allowed. */
void sfs_loan_return(sfs_loan *loan);
