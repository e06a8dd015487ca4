#include "base/array.h"
#include "base/buffer.h"
#include "base/table.h"

#include <math.h>
#include <setjmp.h>
#include <string.h>

#include <cmocka.h>

static const sfs_column disks[] = {
    {.names = "x|x coord"}, {.names = "y|y coord"}, {.names = "radius|r"}};

static bool parse(const char *text, unsigned flags, sfs_table *table, sfs_error *err)
{
    return sfs_table_parse("t.csv", text, strlen(text), flags, table, err);
}

static void every_form_gives_the_same_numbers(void **state)
{
    static const char *const forms[] = {
        "x,y,radius\n1.5,-2,3\n4,5,0.25\n",
        "1.5,-2,3\n4,5,.25",
        "\xef\xbb\xbfX,Y,RADIUS\r\n1.5,-2,3\r\n4,5,0.25\r\n",
        "x,y,r\r1.5,-2,3\r4,5,0.25\r",
        "R;Y_Coord [px];X Coord (\xb5m)\n3;-2;1,5\n0,25;5;4\n",
        "sep=;\nx;y;r\n1,5;-2;3\n4;5;2,5E-1\n",
        "x\ty\tr\n1,5\t-2\t3\n4\t5\t0,25\n",
        "  x    y   r\n  1.5  -2  3\n  4\t5  0.25  \n",
        "1,5 -2 3\n4 5 0,25\n",
        "X Coord  Y Coord  R\n1.5 -2 3\n4 5 0.25\n",
        "r [px] x [px] y [px]\n3 1.5 -2\n0.25 4 5\n",
        "| x | y | r |\n|---|---|---|\n| 1.5 | -2 | 3 |\n| 4 | 5 | 0.25 |\n",
        "\"x\", \"y\", \"r\"\n\"1.5\", \"-2\", \"3\"\n'4','5','0.25'\n",
        "x,y,r\n\"1,5\",-2,3\n4,5,\"0,25\"\n",
        "Disks of 3 May 2021,,\n,,\nx,y,r\npx,px,px\n\n1.5,-2,3\n,,\n4,5,0.25\n\n",
        "Disks, first batch\nSize,512,512\nx,y,r\n1.5,-2,3\n4,5,0.25\n",
        "512,512\nx,y,r\n1.5,-2,3\n4,5,0.25\n",
        "Disks of batch 7\n1.5,-2,3\n4,5,0.25\n",
        "*Node, nset=all\n** remark\n1.5, -2., 3,\n4, 5, 0.25,\n",
        "# r,x,y\n3,1.5,-2\n0.25,4,5\n",
        "# r x y\n3,1.5,-2\n0.25,4,5\n",
        "My two disks\n# r x y\n# made by me\n# px px px\n3 1.5 -2\n0.25 4 5\n",
        "# a b c\nradius x y\n3 1.5 -2\n0.25 4 5\n",
        "2024-05-01 10:30\nx,y,r\n1.5,-2,3\n4,5,0.25\n",
        "# my two disks\n1.5 -2 3\n4 5 0.25\n",
        "x,y,r # centres\n1.5,-2,3 # one, 2\n% 7,7,7\n// 8,8,8\n4,5,0.25\nEnd of data\n",
        "x,y,r,\n1.5,-2,3,\nx,y,r,\n4,5,0.25,\n",
        ",x,y,r,note\n0,1.5,-2,3,\"a, b\"\n1,4,5,0.25,\n",
        "name,x,y,r\nfirst,1.5,-2,3\nname,x,y,r\nsecond,4,5,0.25\n",
        ",1.5,-2,3\n,4,5,0.25\n",
        "x,y,r\n+1.5D+00,\u22122,3\u00a0\n4,5,25e-2\n",
    };
    static const double expected[2][3] = {{1.5, -2, 3}, {4, 5, 0.25}};
    (void)state;
    for (size_t k = 0; k < SFS_COUNT(forms); k++) {
        sfs_table table;
        sfs_error err;
        int at[3] = {0};
        if (!parse(forms[k], 0, &table, &err) || !sfs_table_select(&table, disks, 3, at, &err))
            fail_msg("%s\n%s", forms[k], err.text);
        if (table.rows != 2)
            fail_msg("%s\n%zu rows", forms[k], table.rows);
        for (size_t i = 0; i < 3 * table.rows && i < 6; i++)
            if (sfs_table_row(&table, i / 3)[at[i % 3]] != expected[i / 3][i % 3])
                fail_msg("%s\ncell %zu", forms[k], i);
        sfs_table_free(&table);
    }
}

static void what_is_unclear_is_refused_with_its_line(void **state)
{
    static const char *const cases[][2] = {
        {"", "t.csv:1: found no rows"},
        {"x,y,r\n", "t.csv:1: found no rows"},
        {"x,y,r\n1,5,2,5,3\n", "t.csv:2: 5 cells, but the header on line 1 has 3; with decimal"},
        {"x,y,r\n1,2,3\n\n4,5\n", "t.csv:4: only 2 of the 3 cells"},
        {"1,2,3\n4,5\n", "t.csv:2: only 2 of the 3 cells that line 1 has"},
        {"x;y;r\n1.234;2;3\n4;5,5;6\n", "t.csv:3: \"5,5\" has a comma, and \"1.234\" on line 2"},
        {"x,y,r\n\"1,234\",2,3\n", "t.csv:2: the comma in \"1,234\" may mark"},
        {"x;y;r\n1.234,5;2;3\n", "t.csv:2: \"1.234,5\" in column 1 (x) is not a number"},
        {"1,2o,3o\n4,5,6\n", "t.csv:1: \"2o\" in column 2 is not"},
        {"l,2,3\n4,5,6\n", "t.csv:1: \"l\" in column 1 is not"},
        {"x,y,r\n1px,2px,3px\n4,5,6\n", "t.csv:2: \"1px\""},
        {"x,y,r\n1;2;3\n4,5,6\n7,8,9\n", "t.csv:2: only 1 of"},
        {"x,y,r\nl,2,e\n4,5,6\n", "t.csv:2: "},
        {"x,y,r\n1,2,3\n4,,6\n", "t.csv:3: column 2 (y) is empty"},
        {"x,y,r\n1,2,3\n#N/A,5,6\n", "t.csv:3: column 1 (x) is empty"},
        {"x,y,r\n1,2,1e999\n", "t.csv:2: \"1e999\""},
        {"x,y,r\n1,2,3\nsecond batch\n4,5,6\n", "t.csv:3: \"second batch\" stands among"},
        {"x,y,r\n1,2,3\ny,x,r\n4,5,6\n", "t.csv:3: \"y,x,r\" stands among"},
        {"x,y,diameter\n1,2,3\n",
         "t.csv:1: the header has no column \"radius\"; head the columns x,y,radius"},
        {"x,y,r,X\n1,2,3,4\n", "t.csv:1: columns 1 and 4 are both"},
        {"1,2,3,4\n", "t.csv:1: 4 columns and no header"},
    };
    (void)state;
    for (size_t k = 0; k < SFS_COUNT(cases); k++) {
        sfs_table table;
        sfs_error err = {0};
        int at[3];
        if (parse(cases[k][0], 0, &table, &err) && sfs_table_select(&table, disks, 3, at, &err))
            fail_msg("accepted: %s", cases[k][0]);
        if (err.code != EINVAL || strstr(err.text, cases[k][1]) != err.text)
            fail_msg("%s\n%s", cases[k][0], err.text);
        sfs_table_free(&table);
    }
}

static void gaps_are_nan_and_lines_are_kept(void **state)
{
    (void)state;
    sfs_table table;
    sfs_error err;
    assert_true(parse("*** a\nx,u,ok\n1,,\n\n2,-nan,True\n3,0.5,false\n", 0, &table, &err));
    assert_int_equal(table.rows, 3);
    assert_int_equal(table.header_line, 2);
    assert_memory_equal(table.lines, ((uint32_t[]){3, 5, 6}), 3 * sizeof(uint32_t));
    assert_true(isnan(table.cells[1]) && isnan(table.cells[2]) && isnan(table.cells[4]));
    assert_true(table.cells[5] == 1 && table.cells[7] == 0.5 && table.cells[8] == 0);
    assert_true(sfs_table_check(&table, 1, true, &err));
    assert_false(sfs_table_check(&table, 1, false, &err));
    sfs_table_free(&table);
}

static void ragged_and_empty_tables_are_read_on_request(void **state)
{
    (void)state;
    sfs_table table;
    sfs_error err;
    assert_true(
        parse("element,nodes\n1,1,2,3\n2,2,3,4,5\n3,7,8,9\n", SFS_TABLE_RAGGED, &table, &err));
    assert_int_equal(table.columns, 5);
    assert_true(isnan(table.cells[4]) && table.cells[9] == 5 && table.cells[13] == 9);
    sfs_table_free(&table);
    assert_true(parse("x,y,r\n", SFS_TABLE_MAY_BE_EMPTY, &table, &err));
    assert_true(table.rows == 0 && sfs_table_find(&table, "radius|r") == 2);
    sfs_table_free(&table);
}

static void a_long_table_keeps_every_bit(void **state)
{
    (void)state;
    sfs_buffer text = {0};
    for (int i = 0; i < 20000; i++)
        sfs_buffer_printf(&text, "%d,%.17g\n", i, sin(i));
    sfs_table table;
    sfs_error err;
    assert_true(parse(text.data, 0, &table, &err));
    assert_int_equal(table.rows, 20000);
    for (size_t i = 0; i < table.rows; i++)
        assert_true(sfs_table_row(&table, i)[1] == sin((double)i));
    sfs_table_free(&table);
    sfs_buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_same_numbers),
        cmocka_unit_test(what_is_unclear_is_refused_with_its_line),
        cmocka_unit_test(gaps_are_nan_and_lines_are_kept),
        cmocka_unit_test(ragged_and_empty_tables_are_read_on_request),
        cmocka_unit_test(a_long_table_keeps_every_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
