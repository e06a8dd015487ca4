/* Reads the rows of a table whose layout is known. They are gathered end to end, each at its own
 * length, and spread out to one width at the close. */
#include "base/table.h"

#include "base/array.h"
#include "base/table_cells.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A cell, kept for a message. */
typedef struct witness {
    uint32_t line; /* 0 if none was seen */
    char text[40];
} witness;

typedef struct reader {
    sfs_table *table;
    const char *text;
    unsigned flags;
    sfs_layout layout;
    sfs_cells cells;
    sfs_table_heading headings[SFS_TABLE_MAX_COLUMNS];
    SFS_ARRAY(double) values;
    SFS_ARRAY(uint32_t) lines;
    SFS_ARRAY(uint16_t) widths;
    size_t header_width;
    size_t widest, narrowest; /* the one without its trailing empty cells, the other with them */
    uint32_t widest_line, narrowest_line;
    witness point, comma;  /* the first number with each mark */
    bool comma_is_decimal; /* some comma cannot be one between thousands */
    witness note;          /* a line of text among the rows: harmless only after the last */
} reader;

#define REFUSE(r, line, err, ...)                                                                  \
    (sfs_error_set(err, EINVAL, __VA_ARGS__), sfs_fail_at(err, "%s:%u", (r)->table->name, line))

/* As many whole characters as fit, with controls blanked. */
static void quote_text(char to[40], const char *start, const char *end)
{
    size_t length = (size_t)(end - start);
    if (length > 39)
        for (length = 39; (start[length] & 0xc0) == 0x80;)
            length--;
    for (size_t i = 0; i < length; i++)
        to[i] = (char)((unsigned char)start[i] < ' ' ? ' ' : start[i]);
    to[length] = '\0';
}

static void remember(witness *first, uint32_t line, const char *start, const char *end)
{
    if (!first->line) {
        first->line = line;
        quote_text(first->text, start, end);
    }
}

static bool split(reader *r, sfs_line line, char separator, sfs_error *err)
{
    sfs_split_line(line, separator, &r->cells);
    return r->cells.count <= SFS_TABLE_MAX_COLUMNS ||
           REFUSE(r, line.number, err, "more than %d columns", SFS_TABLE_MAX_COLUMNS);
}

static bool read_header(reader *r, sfs_error *err)
{
    if (!r->layout.header.number)
        return true;
    if (!split(r, r->layout.header, r->layout.header_separator, err))
        return false;
    r->header_width = r->cells.width;
    for (size_t i = 0; i < r->header_width; i++) {
        const sfs_cell *cell = &r->cells.items[i];
        if (!(r->headings[i].name = strndup(cell->start, (size_t)(cell->end - cell->start))))
            return sfs_fail_memory(err);
    }
    return true;
}

/* Listings repeat their title and header on every page. */
static bool repeats_preamble(const reader *r, sfs_line line)
{
    size_t length = (size_t)(line.end - line.start);
    sfs_line above = sfs_before_lines(r->text);
    for (int i = 0; i < 100 && sfs_next_line(&above) && above.number < r->layout.first_row.number;
         i++)
        if ((size_t)(above.end - above.start) == length && !memcmp(above.start, line.start, length))
            return true;
    return false;
}

/* 1,234 and 12,345, but not 0,123 or 1,5. */
static bool may_be_thousands(const sfs_cell *cell)
{
    const char *digits = cell->start + strcspn(cell->start, "0123456789");
    size_t before = strspn(digits, "0123456789");
    return *digits != '0' && before <= 3 && cell->end - (digits + before) == 4;
}

static void note_cell(reader *r, size_t column, uint32_t line)
{
    const sfs_cell *cell = &r->cells.items[column];
    sfs_table_heading *heading = &r->headings[column];
    if (cell->kind == SFS_CELL_WORD && !heading->word_line) {
        heading->word_line = line;
        quote_text(heading->word, cell->start, cell->end);
    } else if (cell->mark == '.') {
        remember(&r->point, line, cell->start, cell->end);
    } else if (cell->mark == ',') {
        remember(&r->comma, line, cell->start, cell->end);
        r->comma_is_decimal = r->comma_is_decimal || !may_be_thousands(cell);
    }
}

static bool add_row(reader *r, uint32_t line, sfs_error *err)
{
    const sfs_cells *cells = &r->cells;
    if (r->note.line)
        return REFUSE(r, r->note.line, err,
                      "\"%s\" stands among the rows; remove it, or keep one table to a file",
                      r->note.text);
    if (!sfs_reserve(&r->values, cells->width, err) || !sfs_push(&r->lines, line, err) ||
        !sfs_push(&r->widths, (uint16_t)cells->width, err))
        return false;
    for (size_t i = 0; i < cells->width; i++) {
        r->values.items[r->values.count++] = cells->items[i].value;
        note_cell(r, i, line);
    }
    if (cells->width > r->widest)
        r->widest = cells->width, r->widest_line = line;
    if (!r->narrowest_line || cells->count < r->narrowest)
        r->narrowest = cells->count, r->narrowest_line = line;
    return true;
}

/* A line of no numbers, that does not even open like one. */
static bool is_note(const sfs_cells *cells)
{
    const sfs_cell *first = &cells->items[0];
    return !cells->numbers &&
           (first->start == first->end || !strchr("+-.0123456789", *first->start));
}

static bool read_rows(reader *r, sfs_error *err)
{
    sfs_line line = r->layout.first_row;
    for (bool more = line.number > 0; more; more = sfs_next_line(&line)) {
        if (sfs_comment_text(line))
            continue;
        if (!split(r, line, r->layout.separator, err))
            return false;
        if (!r->cells.width || (r->cells.words && repeats_preamble(r, line)))
            continue;
        if (is_note(&r->cells))
            remember(&r->note, line.number, line.start, line.end);
        else if (!add_row(r, line.number, err))
            return false;
    }
    return true;
}

static bool check_marks(const reader *r, sfs_error *err)
{
    if (r->comma.line && r->point.line)
        return REFUSE(r, r->comma.line, err,
                      "\"%s\" has a comma, and \"%s\" on line %u a point; use one decimal mark and "
                      "no thousands separator",
                      r->comma.text, r->point.text, r->point.line);
    /* Semicolons are what spreadsheets separate with where the comma is the decimal mark. */
    if (r->comma.line && !r->comma_is_decimal && r->layout.separator != ';')
        return REFUSE(
            r, r->comma.line, err,
            "the comma in \"%s\" may mark decimals or thousands; write decimal points and "
            "no thousands separator",
            r->comma.text);
    return true;
}

static bool check_shape(const reader *r, sfs_error *err)
{
    if (!r->lines.count) {
        if (r->header_width && (r->flags & SFS_TABLE_MAY_BE_EMPTY))
            return true;
        return REFUSE(r, r->header_width ? r->layout.header.number : 1, err,
                      "found no rows of numbers; separate them with commas, semicolons, tabs or "
                      "spaces");
    }
    if (r->flags & SFS_TABLE_RAGGED)
        return true;
    const char *hint =
        r->layout.separator == ',' ? "; with decimal commas, separate by semicolons" : "";
    if (r->header_width && r->widest > r->header_width)
        return REFUSE(r, r->widest_line, err, "%zu cells, but the header on line %u has %zu%s",
                      r->widest, r->layout.header.number, r->header_width, hint);
    if (r->narrowest < r->header_width)
        return REFUSE(r, r->narrowest_line, err,
                      "only %zu of the %zu cells of the header on line %u", r->narrowest,
                      r->header_width, r->layout.header.number);
    if (r->narrowest < r->widest)
        return REFUSE(r, r->narrowest_line, err, "only %zu of the %zu cells that line %u has%s",
                      r->narrowest, r->widest, r->widest_line, hint);
    return true;
}

/* Pads every row to `columns`, in place and so from the last. */
static bool spread_rows(reader *r, size_t columns, sfs_error *err)
{
    size_t rows = r->lines.count, from = r->values.count;
    if (rows * columns > 16 * from + (1u << 20))
        return REFUSE(r, r->widest_line, err, "%zu columns, nearly all of them empty", columns);
    if (!sfs_reserve(&r->values, rows * columns - from + 1, err))
        return false;
    for (size_t row = rows; row-- > 0 && from != (row + 1) * columns;) {
        size_t width = r->widths.items[row];
        double *to = r->values.items + row * columns;
        from -= width;
        memmove(to, r->values.items + from, width * sizeof *to);
        for (size_t i = width; i < columns; i++)
            to[i] = NAN;
    }
    return true;
}

/* Moves what was read into the table. */
static bool hand_over(reader *r, sfs_error *err)
{
    sfs_table *table = r->table;
    size_t columns = r->widest > r->header_width ? r->widest : r->header_width;
    for (size_t i = r->header_width; i < columns; i++)
        if (!(r->headings[i].name = strdup("")))
            return sfs_fail_memory(err);
    if (!spread_rows(r, columns, err) ||
        !(table->headings = sfs_alloc(columns, sizeof *table->headings, err)))
        return false;
    memcpy(table->headings, r->headings, columns * sizeof *table->headings);
    table->columns = columns;
    table->rows = r->lines.count;
    table->cells = r->values.items;
    table->lines = r->lines.items;
    table->header_line = r->layout.header.number;
    table->header_in_doubt = r->layout.header_in_doubt;
    return true;
}

static bool read_table(const char *text, unsigned flags, sfs_table *table, sfs_error *err)
{
    reader *r = sfs_alloc(1, sizeof *r, err);
    if (!r)
        return false;
    r->table = table;
    r->text = text;
    r->flags = flags;
    r->layout = sfs_find_layout(text, flags, &r->cells);
    bool ok = read_header(r, err) && read_rows(r, err) && check_shape(r, err) &&
              check_marks(r, err) && hand_over(r, err);
    if (!ok) {
        for (size_t i = 0; i < SFS_TABLE_MAX_COLUMNS; i++)
            free(r->headings[i].name);
        free(r->values.items);
        free(r->lines.items);
    }
    free(r->widths.items);
    free(r);
    return ok;
}

bool sfs_table_parse(const char *name, const void *bytes, size_t size, unsigned flags,
                     sfs_table *table, sfs_error *err)
{
    *table = (sfs_table){.name = strdup(name)};
    sfs_buffer text = {0};
    bool ok = (table->name || sfs_fail_memory(err)) &&
              sfs_decode_text(name, bytes, size, &text, err) &&
              read_table(text.data, flags, table, err);
    sfs_buffer_free(&text);
    if (!ok)
        sfs_table_free(table);
    return ok;
}

void sfs_table_free(sfs_table *table)
{
    for (size_t i = 0; i < table->columns; i++)
        free(table->headings[i].name);
    free(table->headings);
    free(table->cells);
    free(table->lines);
    free(table->name);
    *table = (sfs_table){0};
}
