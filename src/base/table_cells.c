#include "base/table_cells.h"

#include "base/array.h"
#include "base/number.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

static bool is_gap(char c)
{
    return c == ' ' || c == '\t';
}

static bool starts_with(const char *p, const char *end, const char *word)
{
    for (; *word; p++, word++)
        if (p == end || sfs_lower(*p) != *word)
            return false;
    return true;
}

bool sfs_next_line(sfs_line *line)
{
    for (;;) {
        if (line->number && !*line->end)
            return false;
        line->start = line->end + (line->number > 0);
        line->end = strchrnul(line->start, '\n');
        line->number++;
        for (const char *p = line->start; p < line->end; p++)
            if ((*p >= '0' && *p <= '9') || (sfs_lower(*p) >= 'a' && sfs_lower(*p) <= 'z'))
                return true;
    }
}

/* A spreadsheet's error values open like a comment. */
static bool is_error_value(const char *p, const char *end)
{
    static const char *const errors[] = {"#n/a", "#div/0!", "#num!", "#value!", "#ref!", "#name?"};
    for (size_t i = 0; i < SFS_COUNT(errors); i++)
        if (starts_with(p, end, errors[i]))
            return true;
    return false;
}

const char *sfs_comment_text(sfs_line line)
{
    const char *p = line.start;
    while (p < line.end && (is_gap(*p) || *p == '"'))
        p++;
    bool doubled = line.end - p >= 2 && p[0] == p[1];
    if (p == line.end ||
        !(*p == '#' || *p == '%' || *p == '!' || *p == '*' || (*p == '/' && doubled)))
        return NULL;
    if (is_error_value(p, line.end))
        return NULL;
    /* One star opens a keyword of Abaqus. It parts one table from another, so it must be seen. */
    if (*p == '*' && !doubled)
        return NULL;
    char mark = *p;
    while (p < line.end && *p == mark)
        p++;
    return p;
}

/* Whether a comment opens at p, which is inside the line. "Node #,x" has none. */
static bool opens_comment(const char *p, const char *end)
{
    return *p == '#' && is_gap(p[-1]) && p + 1 < end && !strchr(",;\t|", p[1]) &&
           !is_error_value(p, end);
}

static bool read_plain(const char *start, const char *end, sfs_cell *cell)
{
    const char *p = start + (*start == '-' || *start == '+');
    const char *digits = p;
    while (p < end && *p >= '0' && *p <= '9')
        p++;
    bool comma = p > digits && end - p > 1 && *p == ',' && p[1] >= '0' && p[1] <= '9';
    cell->mark = (char)(comma || (p < end && *p == '.') ? *p : 0);
    return sfs_scan_double(start, end, comma ? ',' : '.', &cell->value) == end;
}

/* A typeset minus sign, or Fortran's 1.5D+03. */
static bool read_respelled(sfs_cell *cell)
{
    char plain[64] = {0};
    size_t length = 0;
    for (const char *p = cell->start; p < cell->end; p++) {
        if (length == sizeof plain - 1)
            return false;
        bool minus = starts_with(p, cell->end, "\u2212");
        bool exponent = sfs_lower(*p) == 'd' && p + 1 < cell->end && (p[1] == '+' || p[1] == '-');
        plain[length++] = (char)(minus ? '-' : exponent ? 'e' : *p);
        p += minus ? 2 : 0;
    }
    return read_plain(plain, plain + length, cell);
}

static bool read_named(sfs_cell *cell)
{
    static const struct {
        const char *name;
        double value;
    } names[] = {{"nan", NAN},    {"na", NAN},      {"n/a", NAN},      {"null", NAN},
                 {"none", NAN},   {"inf", NAN},     {"infinity", NAN}, {"nan(ind)", NAN},
                 {"1.#ind", NAN}, {"1.#qnan", NAN}, {"true", 1},       {"false", 0}};
    const char *p = cell->start + (*cell->start == '-' || *cell->start == '+');
    cell->mark = 0;
    cell->value = NAN;
    for (size_t i = 0; i < SFS_COUNT(names); i++) {
        if ((size_t)(cell->end - p) == strlen(names[i].name) &&
            starts_with(p, cell->end, names[i].name)) {
            cell->value = names[i].value;
            return true;
        }
    }
    return is_error_value(cell->start, cell->end);
}

static void add_cell(sfs_cells *cells, const char *start, const char *end)
{
    sfs_trim(&start, &end);
    sfs_cell *cell = &cells->items[cells->count++];
    *cell = (sfs_cell){start, end, SFS_CELL_EMPTY, 0, NAN};
    if (start == end)
        return;
    bool number = read_plain(start, end, cell) || read_respelled(cell) || read_named(cell);
    cell->kind = number ? SFS_CELL_NUMBER : SFS_CELL_WORD;
    cells->numbers += number;
    cells->words += !number;
    cells->width = cells->count;
}

/* A space does not part a name from its unit, as in "x [px]". */
static bool separates(const char *p, const char *end, char separator)
{
    if (separator == ' ')
        return is_gap(*p) &&
               !(p + 1 < end && (p[1] == '[' || p[1] == '(') && p[-1] > '9' && p[-1] != ']');
    if (separator == SFS_WIDE_GAP)
        return *p == '\t' || (*p == ' ' && p + 1 < end && is_gap(p[1]));
    return *p == separator;
}

/* The quote that closes the one at p, or NULL. */
static const char *closing_quote(const char *p, const char *end)
{
    if (p == end || (*p != '"' && *p != '\''))
        return NULL;
    for (char quote = *p++; (p = memchr(p, quote, (size_t)(end - p))); p += 2)
        if (p + 1 == end || p[1] != quote)
            return p;
    return NULL;
}

/* Adds the cell at p, and returns where it ends: at a separator, a comment or the line's end. */
static const char *take_cell(const char *p, sfs_line line, char separator, sfs_cells *cells)
{
    const char *start = p, *close = closing_quote(p, line.end);
    for (p = close ? close : p; p < line.end && !separates(p, line.end, separator); p++)
        if (p > line.start && opens_comment(p, line.end))
            break;
    const char *end = p;
    if (close)
        sfs_trim(&start, &end);
    if (close && close + 1 == end)
        add_cell(cells, start + 1, close);
    else
        add_cell(cells, start, end);
    return p;
}

void sfs_split_line(sfs_line line, char separator, sfs_cells *cells)
{
    bool runs = separator == ' ' || separator == SFS_WIDE_GAP;
    cells->count = cells->width = cells->numbers = cells->words = 0;
    for (const char *p = line.start; cells->count < SFS_COUNT(cells->items); p++) {
        while (p < line.end && is_gap(*p) && (runs || *p != separator))
            p++;
        if (runs && (p == line.end || (p > line.start && opens_comment(p, line.end))))
            return;
        p = take_cell(p, line, separator, cells);
        if (p == line.end || !separates(p, line.end, separator))
            return;
    }
}
