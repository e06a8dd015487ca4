/* Private to base/table: a text as lines, and a line as cells. Nothing here copies the text. */
#pragma once

#include "base/table.h"

typedef struct sfs_line {
    const char *start, *end; /* without the "\n" */
    uint32_t number;         /* from 1 */
} sfs_line;

/* The place before the first line of `text`. */
static inline sfs_line sfs_before_lines(const char *text)
{
    return (sfs_line){text, text, 0};
}

/* Steps to the next line with a letter or digit in it. The text ends at its NUL. */
bool sfs_next_line(sfs_line *line);

/* If the line is a comment, the place after its mark; else NULL. */
const char *sfs_comment_text(sfs_line line);

typedef enum sfs_cell_kind {
    SFS_CELL_EMPTY,
    SFS_CELL_NUMBER, /* or a spelling of NaN, true or false */
    SFS_CELL_WORD,
} sfs_cell_kind;

typedef struct sfs_cell {
    const char *start, *end; /* trimmed and unquoted */
    sfs_cell_kind kind;
    char mark;    /* the decimal mark that the number has, or 0 */
    double value; /* NaN but for a number */
} sfs_cell;

typedef struct sfs_cells {
    sfs_cell items[SFS_TABLE_MAX_COLUMNS + 1]; /* a full array means too many */
    size_t count;
    size_t width; /* up to the last that is not empty */
    size_t numbers, words;
} sfs_cells;

/* As a separator, ' ' is any run of blanks; this is a run of two or more, or a tab. */
#define SFS_WIDE_GAP '\v'

/* Splits the line, less any comment at its end. */
void sfs_split_line(sfs_line line, char separator, sfs_cells *cells);

/* Where a table lies in its text. */
typedef struct sfs_layout {
    char separator, header_separator;
    sfs_line header; /* number 0 if there is none */
    bool header_in_doubt;
    sfs_line first_row; /* number 0 if there is none */
} sfs_layout;

/* `cells` is scratch space. */
sfs_layout sfs_find_layout(const char *text, unsigned flags, sfs_cells *cells);
