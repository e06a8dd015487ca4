/* Any bytes as a table: a consistent table, or a refusal that names the file. */
#include "base/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void check_table(const sfs_table *table)
{
    static const sfs_column wanted[] = {
        {.names = "x|x px"}, {.names = "y", .gaps = true}, {.names = "r", .optional = true}};
    for (size_t row = 0; row < table->rows; row++) {
        require(table->lines[row] > (row ? table->lines[row - 1] : table->header_line));
        for (size_t column = 0; column < table->columns; column++)
            require(!isinf(sfs_table_row(table, row)[column]));
    }
    int at[3];
    sfs_error err;
    if (!sfs_table_select(table, wanted, 3, at, &err))
        return;
    require(at[0] >= 0 && (size_t)at[0] < table->columns);
    for (size_t row = 0; row < table->rows; row++)
        require(!isnan(sfs_table_row(table, row)[at[0]]));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (unsigned flags = 0; flags <= (SFS_TABLE_RAGGED | SFS_TABLE_MAY_BE_EMPTY); flags++) {
        sfs_table table;
        sfs_error err;
        if (sfs_table_parse("input", data, size, flags, &table, &err))
            check_table(&table);
        else
            require(err.code == EINVAL && !strncmp(err.text, "input:", 6));
        sfs_table_free(&table);
    }
    return 0;
}
