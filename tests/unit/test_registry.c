#include "fuse/registry.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum {
    KEYS = 20000
};

static sfs_hash key_of(int number)
{
    return sfs_hash_of(&number, sizeof number);
}

static size_t payload_of(int number)
{
    return number % 1000 ? 1 + (size_t)number % 90 : SFS_RECORD_MAX - sizeof(sfs_record);
}

static void count(void *total, sfs_record *record)
{
    (void)record;
    ++*(size_t *)total;
}

/* Records come and go at random, against a plain array; at the end all go. */
static void agrees_with_an_array(void **state)
{
    (void)state;
    static sfs_record *model[KEYS];
    sfs_registry registry = {0};
    unsigned seed = 1;
    for (int step = 0; step < 6 * KEYS; step++) {
        bool draining = step >= 5 * KEYS;
        int number = draining ? step % KEYS : rand_r(&seed) % KEYS;
        size_t payload = payload_of(number);
        sfs_record *record = sfs_registry_find(&registry, key_of(number));
        assert_ptr_equal(record, model[number]);
        model[number] = NULL;
        if (record) {
            const unsigned char *bytes = (unsigned char *)(record + 1);
            assert_true(bytes[0] == number % 256 && bytes[payload - 1] == number % 256);
            sfs_registry_remove(&registry, record);
        } else if (!draining) {
            record = sfs_registry_add(&registry, key_of(number), sizeof *record + payload);
            assert_int_equal(((char *)(record + 1))[payload - 1], 0);
            memset(record + 1, number % 256, payload);
            model[number] = record;
        }
        if (step % KEYS == 0) {
            size_t visited = 0;
            sfs_registry_each(&registry, count, &visited);
            assert_int_equal(visited, registry.count);
        }
    }
    assert_int_equal(registry.count, 0);
    assert_int_equal(registry.bucket_count, 1024);
    for (size_t i = 0; i < SFS_RECORD_MAX / SFS_RECORD_STEP; i++)
        assert_true(LIST_EMPTY(&registry.with_room[i]));
    assert_null(sfs_registry_add(&registry, key_of(0), SFS_RECORD_MAX + 1));
    sfs_registry_clear(&registry);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(agrees_with_an_array)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
