#include "base/array.h"
#include "base/number.h"
#include "base/suggest.h"
#include "base/text.h"

#include <math.h>
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>

static void a_buffer_grows_and_remembers_failure(void **state)
{
    (void)state;
    sfs_buffer buffer = {0};
    sfs_error err;
    assert_string_equal(sfs_buffer_text(&buffer), "");
    for (int i = 0; i < 1000; i++)
        sfs_buffer_printf(&buffer, "%03d,", i);
    assert_int_equal(buffer.size, 4000);
    assert_string_equal(buffer.data + 3992, "998,999,");
    assert_null(sfs_buffer_extend(&buffer, SIZE_MAX));
    sfs_buffer_puts(&buffer, "more");
    assert_null(sfs_buffer_take(&buffer, NULL, &err));
    assert_int_equal(err.code, ENOMEM);
}

static void only_plain_numbers_parse(void **state)
{
    static const char *const bad[] = {"",   " 1",  "1 ",  "1,5", "0x10",  "nan", "inf",
                                      "1e", "1e+", "--1", ".",   "1e999", "-",   "1.2.3"};
    (void)state;
    double x = 7;
    for (size_t i = 0; i < SFS_COUNT(bad); i++)
        assert_false(sfs_parse_double(bad[i], &x));
    assert_true(x == 7);
    assert_true(sfs_parse_double("+.5E1", &x) && x == 5);
    int64_t n;
    uint64_t u;
    assert_true(sfs_parse_int("-9223372036854775808", &n) && n == INT64_MIN);
    assert_false(sfs_parse_int("9223372036854775808", &n) || sfs_parse_int("1.0", &n));
    assert_true(sfs_parse_uint("18446744073709551615", &u) && u == UINT64_MAX);
    assert_false(sfs_parse_uint("18446744073709551616", &u) || sfs_parse_uint("-1", &u));
}

static void assert_as_strtod(const char *text)
{
    double x = NAN;
    if (!sfs_parse_double(text, &x) || x != strtod(text, NULL))
        fail_msg("%s", text);
}

static void numbers_round_as_the_c_library_rounds(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    char text[1100];
    for (int i = 0; i < 50000; i++) {
        double x = (erand48(seed) - 0.5) * pow(10, (i % 8 ? 24 : 600) * (erand48(seed) - 0.5));
        assert_true(strtod(sfs_format_double(x).text, NULL) == x);
        snprintf(text, sizeof text, "%.*g", 1 + i % 21, x);
        assert_as_strtod(text);
        /* Next to the boundary between two doubles. */
        snprintf(text, sizeof text, "%.19Lg", ((long double)x + nextafter(x, 0)) / 2);
        assert_as_strtod(text);
    }
    snprintf(text, sizeof text, "9007199254740993.%01000d", 1);
    assert_as_strtod(text);
    assert_string_equal(sfs_format_double(0.1).text, "0.1");
    assert_string_equal(sfs_format_double(-0.0).text, "0");
    assert_string_equal(sfs_format_double(5e-324).text, "5e-324");
    assert_string_equal(sfs_format_double(0.1 + 0.2).text, "0.30000000000000004");
}

static const char *suggestion(const char *typed)
{
    static const char *const known[] = {"size", "seed", "sigma", "noise", "noise_sd", "amplitude"};
    sfs_suggestion near = {.typed = typed};
    for (size_t i = 0; i < SFS_COUNT(known); i++)
        sfs_suggest(&near, known[i]);
    return near.best;
}

static void slips_get_a_suggestion(void **state)
{
    (void)state;
    assert_string_equal(suggestion("sigam"), "sigma");
    assert_string_equal(suggestion("Noise-SD"), "noise_sd");
    assert_string_equal(suggestion("amp"), "amplitude");
    assert_null(suggestion("colour"));
    assert_null(suggestion(""));
}

#define BYTES(literal) literal, sizeof(literal) - 1

static void every_encoding_decodes_alike(void **state)
{
    static const struct {
        const char *bytes;
        size_t size;
    } forms[] = {
        {BYTES("x\u00b5\u20ac\nyz")},
        {BYTES("\xef\xbb\xbfx\u00b5\u20ac\r\nyz\x1a")},
        {BYTES("x\xb5\x80\ryz")},
        {BYTES("\xff\xfex\0\xb5\0\xac\x20\r\0\n\0y\0z\0")},
        {BYTES("\0x\0\xb5\x20\xac\0\n\0y\0z")},
        {BYTES("\xff\xfe\0\0x\0\0\0\xb5\0\0\0\xac\x20\0\0\n\0\0\0y\0\0\0z\0\0\0")},
    };
    (void)state;
    sfs_buffer text = {0};
    sfs_error err;
    for (size_t i = 0; i < SFS_COUNT(forms); i++) {
        assert_true(sfs_decode_text("f", forms[i].bytes, forms[i].size, &text, &err));
        assert_string_equal(text.data, "x\u00b5\u20ac\nyz");
        sfs_buffer_free(&text);
    }
    assert_true(sfs_decode_text("f", BYTES("\xfe\xff\xd8\x3d\xde\x00"), &text, &err));
    assert_string_equal(text.data, "\U0001f600");
    sfs_buffer_free(&text);
    assert_false(sfs_decode_text("f", BYTES("\xfe\xff\xd8\x3d\0x"), &text, &err));
    assert_false(sfs_decode_text("f", BYTES("one\ntwo\0three"), &text, &err));
    assert_non_null(strstr(err.text, "f:2: binary"));
}

static void only_regular_files_under_the_limit_are_read(void **state)
{
    (void)state;
    char path[] = "/tmp/specklefs-text-XXXXXX";
    int fd = mkstemp(path);
    assert_int_equal(write(fd, "12345", 5), 5);
    close(fd);
    sfs_buffer bytes = {0};
    sfs_error err;
    assert_false(sfs_read_file(path, 4, &bytes, &err));
    assert_true(sfs_read_file(path, 5, &bytes, &err));
    assert_string_equal(bytes.data, "12345");
    sfs_buffer_free(&bytes);
    unlink(path);
    assert_true(!sfs_read_file(path, 5, &bytes, &err) && err.code == ENOENT);
    assert_int_equal(mkfifo(path, 0600), 0);
    assert_true(!sfs_read_file(path, 5, &bytes, &err) && err.code == EINVAL);
    unlink(path);
}

static void assert_escapes(void (*escape)(sfs_buffer *, const char *), const char *text,
                           const char *expected)
{
    sfs_buffer out = {0};
    escape(&out, text);
    assert_string_equal(sfs_buffer_text(&out), expected);
    sfs_buffer_free(&out);
}

static void any_bytes_stay_text(void **state)
{
    (void)state;
    assert_escapes(sfs_escape_line, "\u00b5\n\x1b\xff\xc2\x9b", "\u00b5\\x0a\\x1b\\xff\\xc2\\x9b");
    assert_escapes(sfs_escape_json, "\"\\\n\xff", "\"\\\"\\\\\\n\\\\xff\"");
    assert_escapes(sfs_escape_html, "<b x='1'>&", "&lt;b x=&#39;1&#39;&gt;&amp;");
    assert_escapes(sfs_escape_csv, "plain", "plain");
    assert_escapes(sfs_escape_csv, "=A1,\"", "\"'=A1,\"\"\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_buffer_grows_and_remembers_failure),
        cmocka_unit_test(only_plain_numbers_parse),
        cmocka_unit_test(numbers_round_as_the_c_library_rounds),
        cmocka_unit_test(slips_get_a_suggestion),
        cmocka_unit_test(every_encoding_decodes_alike),
        cmocka_unit_test(only_regular_files_under_the_limit_are_read),
        cmocka_unit_test(any_bytes_stay_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
