/* Tables of numbers, as people and programs save them.
 *
 * Any encoding of base/text.h. Cells are separated by commas, semicolons, tabs, bars or runs of
 * spaces, and may be quoted; decimal commas are read wherever commas do not separate. Titles above
 * the header, a row of units below it, repeats of it, blank rows, comments (#, %, //, !, **) and
 * trailing separators are passed over. The header may be missing. What is ambiguous is refused.
 *
 *     static const sfs_column wanted[] = {{.names = "x"}, {.names = "y"}, {.names = "radius|r"}};
 *     int at[3];
 *     if (sfs_table_parse(path, bytes, size, 0, &table, err) &&
 *         sfs_table_select(&table, wanted, 3, at, err))
 *         ... sfs_table_row(&table, i)[at[2]] ...
 *     sfs_table_free(&table);
 *
 * Every error is "NAME:LINE: cause", with EINVAL for bad contents. */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

#define SFS_TABLE_MAX_BYTES ((size_t)1 << 30)
#define SFS_TABLE_MAX_COLUMNS 4096

enum {
    /* Rows may differ in length, as in a table of mixed elements; short ones end in NaN. Without
     * this a row that is longer than the header or shorter than the others is refused. */
    SFS_TABLE_RAGGED = 1,
    /* A header with no rows below it is a table. */
    SFS_TABLE_MAY_BE_EMPTY = 2,
};

typedef struct sfs_table_heading {
    char *name;         /* as written, without quotes; "" if there is none */
    uint32_t word_line; /* the first line with something other than a number here, or 0 */
    char word[40];      /* the start of what stands there */
} sfs_table_heading;

typedef struct sfs_table {
    char *name; /* for messages */
    size_t rows, columns;
    double *cells;   /* by rows. NaN: empty, "nan", "NA", "inf" or a word. true is 1, false 0 */
    uint32_t *lines; /* of each row in the file, from 1 */
    sfs_table_heading *headings; /* of each column */
    uint32_t header_line;        /* 0 if there is no header */
    bool header_in_doubt;        /* it may be a title or a comment: it counts only if a name fits */
} sfs_table;

/* Leaves `table` all zeros on failure. `bytes` are a file's, not yet decoded. */
bool sfs_table_parse(const char *name, const void *bytes, size_t size, unsigned flags,
                     sfs_table *table, sfs_error *err);
void sfs_table_free(sfs_table *table);

static inline const double *sfs_table_row(const sfs_table *table, size_t row)
{
    return table->cells + row * table->columns;
}

/* The column headed by one of `names`, "x|x coord|coordinate x", or -1. Earlier names win. Only
 * letters and digits count, in any case, and a unit in brackets is ignored: "X_Coord [px]" is
 * "x coord". */
int sfs_table_find(const sfs_table *table, const char *names);

typedef struct sfs_column {
    const char *names; /* as for sfs_table_find; messages use the first */
    bool optional;     /* may be absent: its index is then -1 */
    bool gaps;         /* may hold empty cells and NaN */
} sfs_column;

/* Finds each wanted column and checks that it holds numbers. With no header they are taken in
 * order, and a table with more columns than are wanted is refused; so is a heading used twice. */
bool sfs_table_select(const sfs_table *table, const sfs_column *wanted, size_t count, int *index,
                      sfs_error *err);

/* Checks one column, chosen by the caller: no words, and no NaN unless `gaps`. */
bool sfs_table_check(const sfs_table *table, size_t column, bool gaps, sfs_error *err);

/* For the caller's own objections to a row: "NAME:LINE: ...", with EINVAL. Returns false. */
bool sfs_table_refuse(const sfs_table *table, size_t row, sfs_error *err, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
