#include "cache/store.h"

#include <fcntl.h>
#include <ftw.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

enum {
    SIZE = 2 * SFS_CACHE_BLOCK + 100,
    CHARGE = 33 * 4096, /* of an entry of SIZE bytes */
};

static char folder[64];
static sfs_cache *cache;

static int set_up(void **state)
{
    (void)state;
    sfs_error err;
    snprintf(folder, sizeof folder, "/tmp/specklefs-test-XXXXXX");
    cache =
        mkdtemp(folder) ? sfs_cache_open(folder, (sfs_cache_limits){4 * CHARGE, 0}, &err) : NULL;
    return !cache;
}

static int remove_one(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static int remove_all(void)
{
    return nftw(folder, remove_one, 8, FTW_DEPTH | FTW_PHYS);
}

static int tear_down(void **state)
{
    (void)state;
    sfs_cache_close(cache);
    return remove_all();
}

static sfs_hash key_of(int number)
{
    return sfs_hash_of(&number, sizeof number);
}

static const char *path_of(int number, bool draft)
{
    static char path[256];
    snprintf(path, sizeof path, "%s/specklefs-entries/%s", folder,
             sfs_entry_name_of(key_of(number), draft).text);
    return path;
}

static void fill(unsigned char *bytes, int number)
{
    for (int i = 0; i < SIZE; i++)
        bytes[i] = (unsigned char)(i % 251 + number);
}

static bool put(int number)
{
    unsigned char bytes[SIZE];
    sfs_error err;
    fill(bytes, number);
    return sfs_cache_put(cache, key_of(number), bytes, SIZE, &err);
}

/* A hit with wrong bytes ends the program, whichever thread sees it. */
static bool has(int number)
{
    unsigned char got[SIZE], wanted[SIZE];
    if (!sfs_cache_get(cache, key_of(number), got, SIZE))
        return false;
    fill(wanted, number);
    if (memcmp(got, wanted, SIZE) != 0)
        abort();
    return true;
}

static void flip(int number, off_t offset)
{
    int file = open(path_of(number, false), O_RDWR);
    unsigned char byte;
    assert_int_equal(pread(file, &byte, 1, offset), 1);
    byte ^= 4;
    assert_int_equal(pwrite(file, &byte, 1, offset), 1);
    close(file);
}

static sfs_cache_report survey(sfs_cache_chore chore)
{
    sfs_cache_report report;
    sfs_error err;
    assert_true(sfs_cache_survey(cache, chore, &report, &err));
    return report;
}

static void gives_back_what_was_put(void **state)
{
    (void)state;
    assert_false(has(1));
    assert_true(put(1) && put(1) && has(1));
    assert_false(has(2));
    assert_int_equal(sfs_cache_hits(cache), 1);
    assert_int_equal(sfs_cache_bytes(cache), CHARGE);
}

static void the_format_is_pinned(void **state)
{
    (void)state;
    sfs_error err;
    sfs_hash key = {1, 2};
    assert_true(sfs_cache_put(cache, key, "abc", 3, &err));
    char path[256];
    snprintf(path, sizeof path, "%s/specklefs-entries/00000000000000020000000000000001.sfs",
             folder);
    uint64_t words[8] = {0};
    int file = open(path, O_RDONLY);
    assert_int_equal(read(file, words, sizeof words), 59);
    close(file);
    sfs_hash sum = sfs_hash_more(key, "abc", 3);
    const uint64_t wanted[] = {1 | UINT64_C(65536) << 32, 3, 1, 2, sum.low, sum.high};
    assert_memory_equal(words, "SFSCACHE", 8);
    assert_memory_equal(words + 1, wanted, sizeof wanted);
    assert_string_equal((char *)(words + 7), "abc");
}

static void every_part_of_an_entry_is_checked(void **state)
{
    (void)state;
    off_t length = (off_t)sfs_entry_length(SIZE), content = length - SIZE;
    for (off_t offset = 0; offset < length; offset += offset < content ? 1 : 13117) {
        assert_true(put(1));
        flip(1, offset);
        assert_false(has(1));
        assert_int_equal(sfs_cache_bytes(cache), 0);
    }
    const off_t lengths[] = {0, 39, content, length - 1, length + 1};
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i++) {
        assert_true(put(1));
        assert_int_equal(truncate(path_of(1, false), lengths[i]), 0);
        assert_false(has(1));
    }
}

static void an_entry_under_another_name_is_a_miss(void **state)
{
    (void)state;
    assert_true(put(1));
    char first[256];
    snprintf(first, sizeof first, "%s", path_of(1, false));
    assert_int_equal(rename(first, path_of(2, false)), 0);
    assert_false(has(2));
}

static void damage_after_opening_is_seen(void **state)
{
    (void)state;
    assert_true(put(1));
    sfs_entry *entry = sfs_entry_open(cache, key_of(1), SIZE);
    flip(1, (off_t)sfs_entry_length(SIZE) - 1);
    char block[SFS_CACHE_BLOCK];
    assert_true(sfs_entry_read(entry, block, SFS_CACHE_BLOCK, sizeof block));
    assert_false(sfs_entry_read(entry, block, 2 * sizeof block, 100));
    sfs_entry_close(entry);
}

static void evicts_the_least_recently_used(void **state)
{
    (void)state;
    assert_true(put(1) && put(2) && put(3) && put(4));
    assert_true(has(1) && sfs_cache_touch(cache, key_of(2)));
    assert_true(put(5) && put(6));
    assert_true(has(1) && has(2) && has(5) && has(6));
    assert_false(has(3) || has(4));
    assert_int_equal(sfs_cache_bytes(cache), 4 * CHARGE);
}

static void keeps_new_limits(void **state)
{
    (void)state;
    sfs_error err;
    assert_true(put(1) && put(2) && put(3));
    sfs_cache_set_limits(cache, (sfs_cache_limits){CHARGE, 0});
    assert_true(sfs_cache_tidy(cache, &err) && has(3));
    assert_int_equal(sfs_cache_bytes(cache), CHARGE);

    sfs_cache_set_limits(cache, (sfs_cache_limits){CHARGE - 1, 0});
    assert_true(put(4));
    assert_false(has(4));

    sfs_cache_set_limits(cache, (sfs_cache_limits){4 * CHARGE, UINT64_MAX});
    assert_false(put(4) || has(4));
    assert_false(sfs_cache_tidy(cache, &err));
    assert_non_null(strstr(err.text, "cache_floor"));
}

static void sweeps_only_the_drafts_of_the_dead(void **state)
{
    (void)state;
    sfs_error err;
    sfs_store writer;
    assert_true(sfs_store_open(&writer, cache, SFS_STORE_WRITE, &err));
    assert_true(sfs_store_claim(&writer, key_of(1)));
    close(creat(path_of(1, true), 0600));
    close(creat(path_of(2, true), 0600));
    assert_true(sfs_cache_tidy(cache, &err));
    assert_int_equal(access(path_of(1, true), F_OK), 0);
    assert_int_equal(access(path_of(2, true), F_OK), -1);
    sfs_store_close(&writer);
    assert_true(put(1) && has(1));
    assert_int_equal(access(path_of(1, true), F_OK), -1);
}

static void outlives_its_folder_and_its_ledger(void **state)
{
    (void)state;
    assert_true(put(1));
    assert_int_equal(remove_all(), 0);
    assert_false(has(1));
    assert_int_equal(survey(SFS_CACHE_CLEAR).removed, 0);
    assert_int_equal(access(folder, F_OK), -1);
    assert_true(put(1) && put(2) && has(1));

    char path[256];
    snprintf(path, sizeof path, "%s/specklefs-entries/ledger", folder);
    int ledger = open(path, O_WRONLY);
    assert_int_equal(write(ledger, "garbage", 7), 7);
    close(ledger);
    assert_int_equal(sfs_cache_bytes(cache), 2 * CHARGE);
}

static void verifies_and_clears(void **state)
{
    (void)state;
    assert_true(put(1) && put(2) && put(3));
    flip(2, 70000);
    assert_int_equal(survey(SFS_CACHE_COUNT).entries, 3);
    sfs_cache_report report = survey(SFS_CACHE_VERIFY);
    assert_int_equal(report.removed, 1);
    assert_int_equal(report.bytes, 2 * CHARGE);
    assert_int_equal(survey(SFS_CACHE_CLEAR).removed_bytes, 2 * CHARGE);
    assert_int_equal(sfs_cache_bytes(cache), 0);
}

static void *churn(void *seed)
{
    for (int i = 0; i < 100; i++) {
        int number = rand_r(seed) % 12;
        if (!has(number))
            put(number);
    }
    return NULL;
}

static void the_ledger_stays_true_among_threads(void **state)
{
    (void)state;
    pthread_t threads[4];
    unsigned seeds[] = {1, 2, 3, 4};
    for (int i = 0; i < 4; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, churn, &seeds[i]), 0);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    assert_in_range(sfs_cache_bytes(cache), CHARGE, 4 * CHARGE);
    assert_int_equal(sfs_cache_bytes(cache), survey(SFS_CACHE_COUNT).bytes);
    assert_int_equal(survey(SFS_CACHE_VERIFY).removed, 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(gives_back_what_was_put),
        TEST(the_format_is_pinned),
        TEST(every_part_of_an_entry_is_checked),
        TEST(an_entry_under_another_name_is_a_miss),
        TEST(damage_after_opening_is_seen),
        TEST(evicts_the_least_recently_used),
        TEST(keeps_new_limits),
        TEST(sweeps_only_the_drafts_of_the_dead),
        TEST(outlives_its_folder_and_its_ledger),
        TEST(verifies_and_clears),
        TEST(the_ledger_stays_true_among_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
