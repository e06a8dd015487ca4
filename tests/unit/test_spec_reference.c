/* The tables of keys are sound, and docs/keys.md is current. With --write, writes that page. */
#include "base/text.h"
#include "spec/describe.h"
#include "spec/keys.h"
#include "spec/section.h"

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define PAGE "docs/keys.md"

static const sfs_key *find_before(const sfs_key *table, const sfs_key *end, const char *name,
                                  size_t length)
{
    for (; table < end; table++)
        if (strlen(table->name) == length && strncmp(table->name, name, length) == 0)
            return table;
    return NULL;
}

static void check_table(const sfs_key *table)
{
    for (const sfs_key *key = table; key && key->name; key++) {
        sfs_error err;
        assert_in_range(strlen(key->name), 1, 31);
        assert_non_null(key->meaning);
        assert_null(find_before(table, key, key->name, strlen(key->name)));
        if (key->fallback && !key->derive &&
            !sfs_value_parse(&(sfs_value){.key = key}, key->fallback, &err))
            fail_msg("the default of %s: %s", key->name, err.text);
        for (const char *term = key->when; term; term = strchr(term, '&')) {
            term += strspn(term, "&!");
            if (!find_before(table, key, term, strcspn(term, "=&")))
                fail_msg("%s depends on no earlier key: %s", key->name, term);
        }
    }
}

static void tables_are_sound(void **state)
{
    (void)state;
    check_table(sfs_settings_keys);
    check_table(sfs_set_keys);
    check_table(sfs_motion_keys);
    const sfs_kind *kind;
    for (size_t i = 0; (kind = sfs_kind_at(i)); i++)
        check_table(kind->keys);
}

static void page_is_current(void **state)
{
    (void)state;
    sfs_error err;
    sfs_buffer stored = {0};
    char *page = sfs_keys_markdown(&err);
    assert_true(sfs_read_text(PAGE, 1 << 20, &stored, &err));
    if (!page || strcmp(page, stored.data) != 0)
        fail_msg(PAGE " is out of date: run `make keys`");
    free(page);
    sfs_buffer_free(&stored);
}

static int write_page(void)
{
    sfs_error err;
    char *page = sfs_keys_markdown(&err);
    FILE *file = page ? fopen(PAGE, "w") : NULL;
    bool ok = file && fputs(page, file) >= 0;
    if ((file && fclose(file) != 0) || !ok) {
        fprintf(stderr, "cannot write " PAGE ": %s\n", page ? strerror(errno) : err.text);
        ok = false;
    }
    free(page);
    return !ok;
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--write") == 0)
        return write_page();
    const struct CMUnitTest tests[] = {cmocka_unit_test(tables_are_sound),
                                       cmocka_unit_test(page_is_current)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
