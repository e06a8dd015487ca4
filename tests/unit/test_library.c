/* The public API, and what of the tree a mount cannot show. */
#include "specklefs/specklefs.h"

#include "tree/journal.h"
#include "tree/pages.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define FRAME "size=300x300/sine/png/frame_0001.png"

static int open_tree(void **state)
{
    return specklefs_open(NULL, NULL, 2, (specklefs_tree **)state);
}

static int close_tree(void **state)
{
    specklefs_close(*state);
    return 0;
}

static bool file_holds(specklefs_tree *tree, const char *path, const char *text)
{
    specklefs_file *file;
    assert_int_equal(specklefs_read(tree, path, &file), 0);
    bool found = memmem(specklefs_file_bytes(file), specklefs_file_size(file), text, strlen(text));
    specklefs_file_free(file);
    return found;
}

typedef struct reader {
    pthread_t thread;
    specklefs_tree *tree;
    specklefs_file *file;
} reader;

static void *read_frame(void *argument)
{
    reader *r = argument;
    specklefs_read(r->tree, FRAME, &r->file);
    return NULL;
}

static void readers_share_one_render_of_the_stated_size(void **state)
{
    uint64_t size;
    assert_int_equal(specklefs_size(*state, FRAME, &size), 0);
    assert_true(file_holds(*state, "status.json", "\"renders\": 0,"));
    reader readers[6];
    for (int i = 0; i < 6; i++) {
        readers[i] = (reader){.tree = *state};
        assert_int_equal(pthread_create(&readers[i].thread, NULL, read_frame, &readers[i]), 0);
    }
    for (int i = 0; i < 6; i++)
        pthread_join(readers[i].thread, NULL);
    for (int i = 0; i < 6; i++) {
        assert_non_null(readers[i].file);
        assert_int_equal(specklefs_file_size(readers[i].file), size);
        assert_memory_equal(specklefs_file_bytes(readers[i].file), "\x89PNG", 4);
        specklefs_file_free(readers[i].file);
    }
    assert_true(file_holds(*state, "status.json", "\"renders\": 1,"));
}

static int stop_at_third(void *context, const char *name, int is_folder)
{
    int *count = context;
    assert_false(is_folder);
    assert_int_equal(strtol(name + strlen("frame_"), NULL, 10), *count);
    return ++*count == 3;
}

static void a_visitor_can_end_a_listing(void **state)
{
    int count = 0;
    assert_int_equal(specklefs_list(*state, "default/star/tif", stop_at_third, &count), 0);
    assert_int_equal(count, 3);
}

static void failures_give_a_code_and_a_cause(void **state)
{
    specklefs_file *file;
    uint64_t size;
    assert_int_equal(specklefs_read(*state, "nothing", &file), ENOENT);
    assert_null(file);
    assert_int_equal(specklefs_read(*state, "default", &file), EISDIR);
    assert_int_equal(specklefs_list(*state, "README.txt", stop_at_third, NULL), ENOTDIR);
    assert_int_equal(specklefs_size(*state, "sigam=2/params.ini", &size), EINVAL);
    assert_non_null(strstr(specklefs_error(), "did you mean \"sigma\""));

    specklefs_tree *other;
    assert_int_not_equal(specklefs_open("/no/such.ini", NULL, 1, &other), 0);
    assert_null(other);
    assert_non_null(strstr(specklefs_error(), "/no/such.ini"));
}

static void *cancel(void *job)
{
    ((sfs_job *)job)->cancelled = true;
    return NULL;
}

static void a_claim_shows_its_progress_and_a_waiter_can_be_cancelled(void **state)
{
    (void)state;
    sfs_error err;
    sfs_journal *journal = sfs_journal_create(&err);
    sfs_job busy = {.done = 1, .total = 4}, waiting = {0};
    sfs_claim first = {.path = "a\"\xff", .job = &busy}, second = {.path = "b", .job = &waiting};
    assert_true(sfs_journal_claim(journal, &first, &err));
    char *status = sfs_journal_status(journal, NULL, &err);
    assert_non_null(strstr(status, "\"progress\": 0.25"));
    assert_non_null(strcasestr(status, "\"a\\\"\\\\xff\""));
    free(status);

    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, cancel, &waiting), 0);
    assert_false(sfs_journal_claim(journal, &second, &err));
    assert_int_equal(err.code, ECANCELED);
    pthread_join(thread, NULL);
    sfs_journal_yield(journal, &first);
    sfs_journal_free(journal);
}

static void blocks_are_reused_and_few_are_kept(void **state)
{
    (void)state;
    sfs_error err;
    sfs_pages pages;
    sfs_pages_init(&pages);
    sfs_block blocks[20], again;
    for (size_t i = 0; i < 20; i++) {
        size_t size = ((size_t)100 << i) + i;
        assert_true(sfs_pages_take(&pages, size, &blocks[i], &err));
        ((char *)blocks[i].bytes)[size - 1] = 1;
    }
    for (size_t i = 20; i-- > 0;)
        sfs_pages_give(&pages, blocks[i]);
    assert_in_range(pages.bytes, 1, 72 << 20);
    assert_true(sfs_pages_take(&pages, blocks[14].capacity, &again, &err));
    assert_ptr_equal(again.bytes, blocks[14].bytes);
    sfs_pages_give(&pages, again);
    sfs_pages_destroy(&pages);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(readers_share_one_render_of_the_stated_size),
        cmocka_unit_test(a_visitor_can_end_a_listing),
        cmocka_unit_test(failures_give_a_code_and_a_cause),
        cmocka_unit_test(a_claim_shows_its_progress_and_a_waiter_can_be_cancelled),
        cmocka_unit_test(blocks_are_reused_and_few_are_kept),
    };
    return cmocka_run_group_tests(tests, open_tree, close_tree);
}
