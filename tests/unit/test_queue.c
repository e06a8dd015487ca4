#include "fuse/queue.h"

#include <semaphore.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

enum {
    BUDGET = 3200, /* so up to 100 is small, and large tickets share 2800 */
    TICKETS = 64,
};

/* A ticket that runs until the test ends it. */
typedef struct held {
    sfs_ticket ticket;
    sem_t started, released;
} held;

static sfs_queue *queue;
static held tickets[TICKETS];
static int count;

static void run(sfs_ticket *ticket)
{
    sem_post(&((held *)ticket)->started);
    sem_wait(&((held *)ticket)->released);
}

static held *add(uint64_t memory)
{
    held *one = &tickets[count++];
    one->ticket = (sfs_ticket){.run = run, .memory = memory};
    sem_init(&one->started, 0, 0);
    sem_init(&one->released, 0, 0);
    sfs_queue_add(queue, &one->ticket);
    return one;
}

/* Whether such a ticket starts at once. If not, it is taken back. */
static bool starts(uint64_t memory)
{
    return !sfs_queue_withdraw(queue, &add(memory)->ticket);
}

static int set_up(void **state)
{
    (void)state;
    sfs_error err;
    count = 0;
    return !(queue = sfs_queue_create(BUDGET, &err));
}

static int tear_down(void **state)
{
    (void)state;
    for (int i = 0; i < count; i++)
        sem_post(&tickets[i].released);
    sfs_queue_free(queue);
    return 0;
}

static void keeps_the_budget_and_a_part_for_small_tickets(void **state)
{
    (void)state;
    assert_true(starts(1400) && starts(1400));
    assert_false(starts(101));
    assert_true(starts(100) && starts(100) && starts(100) && starts(100));
    assert_false(starts(1));
}

static void one_larger_than_the_budget_runs_alone(void **state)
{
    (void)state;
    held *first = add(200);
    assert_false(starts(10 * BUDGET));
    held *huge = add(10 * BUDGET);
    sem_post(&first->released);
    sem_wait(&huge->started);
    assert_false(starts(200));
    assert_true(starts(100));
}

static void none_is_passed_for_ever(void **state)
{
    (void)state;
    held *first = add(200), *big = add(2800);
    assert_true(starts(200));
    held *second = &tickets[count - 1];
    for (int i = 0; i < 31; i++)
        assert_true(starts(1));
    assert_false(starts(200));
    assert_true(starts(100));
    sem_post(&first->released);
    sem_post(&second->released);
    sem_wait(&big->started);
}

static void a_larger_budget_admits_at_once(void **state)
{
    (void)state;
    add(2000);
    held *second = add(2000);
    sfs_queue_set_budget(queue, 2 * BUDGET);
    assert_false(sfs_queue_withdraw(queue, &second->ticket));
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(keeps_the_budget_and_a_part_for_small_tickets),
        TEST(one_larger_than_the_budget_runs_alone),
        TEST(none_is_passed_for_ever),
        TEST(a_larger_budget_admits_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
