#include "base/array.h"
#include "base/memo.h"
#include "base/pool.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

enum {
    TASKS = 1000
};

typedef struct tally {
    sfs_job job;
    atomic_int runs[TASKS];
    sfs_memo *memo;
} tally;

static int set_up(void **state)
{
    sfs_error err;
    tally *t = calloc(1, sizeof *t);
    *state = t;
    return !t || !(t->job.pool = sfs_pool_create(4, &err));
}

static int tear_down(void **state)
{
    tally *t = *state;
    sfs_memo_free(t->memo);
    sfs_pool_free(t->job.pool);
    free(t);
    return 0;
}

static bool count(void *context, size_t index, sfs_error *err)
{
    (void)err;
    ((tally *)context)->runs[index]++;
    return true;
}

static bool count_all(void *context, size_t index, sfs_error *err)
{
    (void)index;
    return sfs_parallel(&((tally *)context)->job, TASKS, count, context, err);
}

static void nested_loops_run_each_task_once(void **state)
{
    tally *t = *state;
    sfs_error err;
    assert_true(sfs_parallel(&t->job, 9, count_all, t, &err));
    for (int i = 0; i < TASKS; i++)
        assert_int_equal(t->runs[i], 9);
    assert_int_equal(t->job.done, 9);
    assert_int_equal(t->job.total, 9);
}

static bool fail_from_300(void *context, size_t index, sfs_error *err)
{
    (void)context;
    return index < 300 || sfs_fail(err, EINVAL, "%zu", index);
}

static void the_lowest_failure_is_reported(void **state)
{
    tally *t = *state;
    for (int round = 0; round < 20; round++) {
        sfs_error err;
        assert_false(sfs_parallel(&t->job, TASKS, fail_from_300, NULL, &err));
        assert_string_equal(err.text, "300");
    }
}

/* Keeps the workers busy until the job is cancelled. */
static void *run_for_ever(void *context)
{
    sfs_error err;
    bool ok = sfs_parallel(&((tally *)context)->job, SIZE_MAX / 2, count_all, context, &err);
    return !ok && err.code == ECANCELED ? context : NULL;
}

static void a_short_job_passes_an_endless_one(void **state)
{
    tally *t = *state;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, run_for_ever, t), 0);
    while (t->job.done < 8)
        sched_yield();
    static tally other;
    other.job.pool = t->job.pool;
    sfs_error err;
    assert_true(sfs_parallel(&other.job, TASKS, count, &other, &err));
    t->job.cancelled = true;
    void *result;
    pthread_join(thread, &result);
    assert_ptr_equal(result, t);
}

/* The value of the key k is k, and it claims a megabyte. */
typedef struct request {
    tally *tally;
    size_t key;
} request;

static void *make(void *context, size_t *bytes, sfs_error *err)
{
    const request *r = context;
    r->tally->runs[r->key]++;
    sched_yield();
    size_t *value = sfs_alloc(1, sizeof *value, err);
    if (value)
        *value = r->key;
    *bytes = 1000000;
    return value;
}

static sfs_loan *borrow(tally *t, size_t key, sfs_error *err)
{
    return sfs_memo_borrow(t->memo, sfs_hash_of(&key, sizeof key), make, &(request){t, key}, err);
}

static bool borrow_and_return(void *context, size_t index, sfs_error *err)
{
    sfs_loan *loan = borrow(context, index / 10, err);
    bool right = loan && *(size_t *)sfs_loan_value(loan) == index / 10;
    sfs_loan_return(loan);
    return right;
}

static void a_value_is_made_once_for_all_threads(void **state)
{
    tally *t = *state;
    sfs_error err;
    t->memo = sfs_memo_create(SIZE_MAX, free, &err);
    assert_true(sfs_parallel(&t->job, TASKS, borrow_and_return, t, &err));
    for (int key = 0; key < TASKS / 10; key++)
        assert_int_equal(t->runs[key], 1);
}

static void the_least_recently_used_idle_value_goes_first(void **state)
{
    tally *t = *state;
    sfs_error err;
    t->memo = sfs_memo_create(3500000, free, &err);
    sfs_loan *held = borrow(t, 0, &err);
    const size_t keys[] = {1, 2, 1, 3, 1, 0, 2};
    for (size_t i = 0; i < SFS_COUNT(keys); i++)
        sfs_loan_return(borrow(t, keys[i], &err));
    sfs_loan_return(held);
    assert_int_equal(t->runs[0], 1);
    assert_int_equal(t->runs[1], 1);
    assert_int_equal(t->runs[2], 2);
}

static void a_value_that_goes_unused_for_some_rounds_is_dropped(void **state)
{
    tally *t = *state;
    sfs_error err;
    t->memo = sfs_memo_create(SIZE_MAX, free, &err);
    for (int round = 0; round < 13; round++) {
        if (round % 3 == 0)
            sfs_loan_return(borrow(t, 0, &err));
        if (round % 4 == 0)
            sfs_loan_return(borrow(t, 1, &err));
        sfs_memo_next_round(t->memo, 3);
    }
    assert_int_equal(t->runs[0], 1);
    assert_int_equal(t->runs[1], 4);
}

int main(void)
{
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(nested_loops_run_each_task_once),
        TEST(the_lowest_failure_is_reported),
        TEST(a_short_job_passes_an_endless_one),
        TEST(a_value_is_made_once_for_all_threads),
        TEST(a_value_that_goes_unused_for_some_rounds_is_dropped),
        TEST(the_least_recently_used_idle_value_goes_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
