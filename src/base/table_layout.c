/* Finds a table in its text, from the first lines alone:
 *
 * 1. The separator is the one that gives the most numbers.
 * 2. The rows begin at the first line that is mostly numbers, unless a header follows soon after.
 * 3. The header is the line above them, or above their units; failing that, a comment. */
#include "base/table_cells.h"

#include "base/array.h"
#include "base/text.h"

#include <string.h>

enum {
    SAMPLE_ROWS = 32,
    PREAMBLE_LINES = 2000,
};

/* Of equally good ones, the first. */
static const char separators[] = "\t;|, ";

static bool next_content(sfs_line *line)
{
    while (sfs_next_line(line))
        if (!sfs_comment_text(*line))
            return true;
    return false;
}

static bool opens_keyword(sfs_line line)
{
    return line.start[strspn(line.start, " \t")] == '*';
}

/* Between spaces, a title with two numbers in it would pass for a row with some words. */
static bool is_row(const sfs_cells *cells, char separator)
{
    if (!cells->words)
        return cells->numbers > 0;
    return cells->numbers >= 2 && (separator != ' ' || cells->numbers > cells->words);
}

/* A first row with slips in it must not pass for a title. It has some number in each cell but one,
 * or hardly a letter. */
static bool is_faulty_row(const sfs_cells *cells, sfs_line line)
{
    size_t numeric = 0, letters = 0;
    for (size_t i = 0; i < cells->width; i++) {
        const sfs_cell *cell = &cells->items[i];
        numeric += cell->start < cell->end && strchr("+-.0123456789", *cell->start) &&
                   strcspn(cell->start, "0123456789") < (size_t)(cell->end - cell->start);
    }
    for (const char *p = line.start; p < line.end; p++)
        letters += sfs_lower(*p) >= 'a' && sfs_lower(*p) <= 'z';
    return (numeric >= 2 && numeric + 1 >= cells->words + cells->numbers) ||
           (numeric && letters <= 2);
}

static char find_separator(const char *text, sfs_cells *cells)
{
    size_t numbers[sizeof separators - 1] = {0}, words[sizeof separators - 1] = {0};
    sfs_line line = sfs_before_lines(text);
    for (int rows = 0, lines = 0;
         rows < SAMPLE_ROWS && lines < PREAMBLE_LINES && next_content(&line); lines++) {
        bool row = false;
        for (size_t k = 0; k < SFS_COUNT(numbers); k++) {
            sfs_split_line(line, separators[k], cells);
            row |= is_row(cells, separators[k]);
            if (cells->count > 1 && is_row(cells, separators[k]))
                numbers[k] += cells->numbers;
            else if (cells->count > 1 && separators[k] != ' ')
                words[k] += cells->words;
        }
        rows += row;
    }
    size_t best = 0;
    for (size_t k = 1; k < SFS_COUNT(numbers); k++)
        if (numbers[k] > numbers[best] || (!numbers[k] && !numbers[best] && words[k] > words[best]))
            best = k;
    return separators[best];
}

/* "Subset,21,5" or "512,512" may stand above the header. Returns the row that follows such a
 * header, or else `first`. */
static sfs_line skip_numeric_titles(sfs_line first, char separator, sfs_cells *cells)
{
    size_t widest = 0, header = 0; /* of the rows that open with a number; of the line before */
    sfs_line line = first;
    for (int i = 0; i < SAMPLE_ROWS; i++) {
        sfs_split_line(line, separator, cells);
        bool row = is_row(cells, separator);
        if (row && header > widest && header >= cells->width && header <= cells->count)
            return line;
        if (cells->numbers && cells->items[0].kind != SFS_CELL_WORD && cells->width > widest)
            widest = cells->width;
        if (row || cells->numbers || cells->words > 1)
            header = !cells->numbers && cells->words > 1 ? cells->width : 0;
        if (opens_keyword(line) || !next_content(&line))
            break;
    }
    return first;
}

static bool is_unit(const sfs_cell *cell)
{
    static const char *const units[] = {"px", "pix", "pixel", "pixels", "mm", "cm", "m",
                                        "um", "µm",  "in",    "-",      "%",  "deg"};
    size_t length = (size_t)(cell->end - cell->start);
    if (!length || (strchr("([", *cell->start) && strchr(")]", cell->end[-1])))
        return true;
    char word[8] = {0};
    memcpy(word, cell->start, length < sizeof word ? length : sizeof word - 1);
    for (size_t i = 0; i < SFS_COUNT(units); i++)
        if (sfs_same_word(word, units[i]))
            return true;
    return false;
}

static bool is_units_row(const sfs_cells *cells)
{
    for (size_t i = 0; i < cells->width; i++)
        if (!is_unit(&cells->items[i]))
            return false;
    return true;
}

/* The last line above the rows that is no comment, keyword or row of units; number 0 if none. */
static sfs_line line_above(const char *text, const sfs_layout *layout, sfs_cells *cells)
{
    sfs_line line = sfs_before_lines(text), last = {0};
    while (next_content(&line) && line.number != layout->first_row.number) {
        sfs_split_line(line, layout->separator, cells);
        if (!is_units_row(cells) && !opens_keyword(line))
            last = line;
    }
    return last;
}

/* Takes the line as the header if some separator splits it into `width` names, and the header so
 * far is no likelier: one split like the rows is, and then a shorter one, since prose is long. */
static void offer_header(sfs_layout *layout, sfs_line line, size_t width, sfs_cells *cells)
{
    const char choices[] = {layout->separator, ',', ';', SFS_WIDE_GAP, ' '};
    for (size_t k = 0; k < sizeof choices; k++) {
        sfs_split_line(line, choices[k], cells);
        if (cells->width != width || cells->numbers || is_units_row(cells))
            continue;
        bool doubt = choices[k] == ' ' || choices[k] != layout->separator;
        bool shorter = line.end - line.start <= layout->header.end - layout->header.start;
        if (!layout->header.number || (doubt == layout->header_in_doubt ? shorter : !doubt)) {
            layout->header = line;
            layout->header_separator = choices[k];
            layout->header_in_doubt = doubt;
        }
        return;
    }
}

static void find_header(const char *text, unsigned flags, sfs_layout *layout, sfs_cells *cells)
{
    size_t width = 0;
    if (layout->first_row.number) {
        sfs_split_line(layout->first_row, layout->separator, cells);
        width = cells->width;
    }
    sfs_line above = line_above(text, layout, cells);
    if (above.number) {
        sfs_split_line(above, layout->separator, cells);
        /* Between spaces a title has as many cells as words, so only the width can tell. */
        bool names = cells->words > 1 && cells->words > cells->numbers;
        bool loose = layout->separator != ' ' || ((flags & SFS_TABLE_RAGGED) && !cells->numbers);
        if (names && loose) {
            layout->header = above;
            layout->header_separator = layout->separator;
            layout->header_in_doubt = layout->separator == ' ';
            return;
        }
        offer_header(layout, above, width, cells);
    }
    /* Once a line fits, only a comment below it may take its place. */
    sfs_line line = layout->header.number ? above : sfs_before_lines(text);
    while (sfs_next_line(&line) && line.number != layout->first_row.number) {
        const char *remark = sfs_comment_text(line);
        if (remark)
            offer_header(layout, (sfs_line){remark, line.end, line.number}, width, cells);
    }
}

static bool header_fits(const sfs_layout *layout, sfs_cells *cells)
{
    if (!layout->header.number)
        return false;
    sfs_split_line(layout->header, layout->header_separator, cells);
    size_t width = cells->width;
    sfs_split_line(layout->first_row, layout->separator, cells);
    return width >= cells->width && width <= cells->count;
}

sfs_layout sfs_find_layout(const char *text, unsigned flags, sfs_cells *cells)
{
    sfs_layout layout = {.separator = find_separator(text, cells)};
    sfs_line line = sfs_before_lines(text);
    while (!layout.first_row.number && next_content(&line)) {
        sfs_split_line(line, layout.separator, cells);
        if (is_row(cells, layout.separator) || is_faulty_row(cells, line))
            layout.first_row = line;
    }
    find_header(text, flags, &layout, cells);
    if (layout.first_row.number && !header_fits(&layout, cells)) {
        layout = (sfs_layout){.separator = layout.separator,
                              .first_row =
                                  skip_numeric_titles(layout.first_row, layout.separator, cells)};
        find_header(text, flags, &layout, cells);
    }
    return layout;
}
