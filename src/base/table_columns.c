/* Finds a table's columns by name, and checks what they hold. */
#include "base/table.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

/* The next character that counts in a name, in lower case; 0 at `end`. */
static char next_letter(const char **place, const char *end)
{
    while (*place < end) {
        char c = sfs_lower(*(*place)++);
        const char *close = c == '(' || c == '[' ? strpbrk(*place, ")]") : NULL;
        if (close && close < end)
            *place = close;
        else if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9'))
            return c;
    }
    return 0;
}

static bool same_name(const char *heading, const char *name, const char *name_end)
{
    const char *heading_end = heading + strlen(heading);
    for (bool any = false;; any = true) {
        char c = next_letter(&heading, heading_end);
        if (c != next_letter(&name, name_end))
            return false;
        if (!c)
            return any;
    }
}

/* As sfs_table_find. `twin` is another column under the same name, or -1. */
static int find(const sfs_table *table, const char *names, int *twin)
{
    for (const char *end;; names = end + 1) {
        end = strchrnul(names, '|');
        int found = *twin = -1;
        for (size_t i = 0; i < table->columns; i++)
            if (same_name(table->headings[i].name, names, end))
                *(found < 0 ? &found : twin) = (int)i;
        if (found >= 0 || !*end)
            return found;
    }
}

int sfs_table_find(const sfs_table *table, const char *names)
{
    int twin;
    return find(table, names, &twin);
}

bool sfs_table_refuse(const sfs_table *table, size_t row, sfs_error *err, const char *format, ...)
{
    sfs_buffer cause = {0};
    va_list args;
    va_start(args, format);
    sfs_buffer_vprintf(&cause, format, args);
    va_end(args);
    sfs_error_set(err, EINVAL, "%s", sfs_buffer_text(&cause));
    sfs_buffer_free(&cause);
    uint32_t line = row < table->rows ? table->lines[row] : table->header_line;
    return sfs_fail_at(err, "%s:%u", table->name, line);
}

bool sfs_table_check(const sfs_table *table, size_t column, bool gaps, sfs_error *err)
{
    const sfs_table_heading *heading = &table->headings[column];
    const char *open = *heading->name ? " (" : "", *close = *heading->name ? ")" : "";
    if (heading->word_line)
        return sfs_fail(err, EINVAL, "%s:%u: \"%s\" in column %zu%s%.40s%s is not a number",
                        table->name, heading->word_line, heading->word, column + 1, open,
                        heading->name, close);
    for (size_t row = 0; !gaps && row < table->rows; row++)
        if (isnan(sfs_table_row(table, row)[column]))
            return sfs_table_refuse(
                table, row, err, "column %zu%s%.40s%s is empty, NaN or infinite; it needs a number",
                column + 1, open, heading->name, close);
    return true;
}

static int first_name_length(const sfs_column *column)
{
    return (int)strcspn(column->names, "|");
}

/* Adds the header that would do to the error. */
static bool advise_header(const sfs_column *wanted, size_t count, sfs_error *err)
{
    sfs_buffer header = {0};
    for (size_t i = 0; i < count; i++)
        if (!wanted[i].optional)
            sfs_buffer_printf(&header, "%s%.*s", header.size ? "," : "",
                              first_name_length(&wanted[i]), wanted[i].names);
    sfs_error_set(err, EINVAL, "%s; head the columns %s", err->text, sfs_buffer_text(&header));
    sfs_buffer_free(&header);
    return false;
}

static bool select_by_name(const sfs_table *table, const sfs_column *wanted, size_t count,
                           int *index, sfs_error *err)
{
    for (size_t i = 0; i < count; i++) {
        int twin;
        index[i] = find(table, wanted[i].names, &twin);
        if (twin >= 0)
            return sfs_table_refuse(table, table->rows, err,
                                    "columns %d and %d are both \"%.40s\"; rename one",
                                    index[i] + 1, twin + 1, table->headings[twin].name);
        if (index[i] < 0 && !wanted[i].optional) {
            sfs_table_refuse(table, table->rows, err, "the header has no column \"%.*s\"",
                             first_name_length(&wanted[i]), wanted[i].names);
            return advise_header(wanted, count, err);
        }
    }
    return true;
}

static bool is_unused(const sfs_table *table, size_t column)
{
    for (size_t row = 0; row < table->rows; row++)
        if (!isnan(sfs_table_row(table, row)[column]))
            return false;
    return !table->headings[column].word_line;
}

static bool select_in_order(const sfs_table *table, const sfs_column *wanted, size_t count,
                            int *index, sfs_error *err)
{
    size_t first = 0; /* a sheet may begin in column B */
    while (table->columns - first > count && is_unused(table, first))
        first++;
    size_t present = table->columns - first;
    bool fits = present <= count;
    for (size_t i = 0; i < count; i++) {
        index[i] = i < present ? (int)(first + i) : -1;
        fits = fits && (i < present || wanted[i].optional);
    }
    if (fits)
        return true;
    sfs_table_refuse(table, 0, err, "%zu column%s and no header that names them", present,
                     present == 1 ? "" : "s");
    return advise_header(wanted, count, err);
}

bool sfs_table_select(const sfs_table *table, const sfs_column *wanted, size_t count, int *index,
                      sfs_error *err)
{
    bool named = table->header_line && !table->header_in_doubt;
    for (size_t i = 0; i < count; i++)
        named = named || sfs_table_find(table, wanted[i].names) >= 0;
    if (!(named ? select_by_name : select_in_order)(table, wanted, count, index, err))
        return false;
    for (size_t i = 0; i < count; i++)
        if (index[i] >= 0 && !sfs_table_check(table, (size_t)index[i], wanted[i].gaps, err))
            return false;
    return true;
}
