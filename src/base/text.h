/* Users' text, on its way in and out. Any thread may call. */
#pragma once

#include "base/buffer.h"

/* Reads a whole regular file into the empty buffer `out`, whose data is then never NULL. Refuses a
 * folder, FIFO or device at once and a file of more than `limit` bytes, with EINVAL; other codes
 * are the system's. Errors name the path and leave `out` empty. */
bool sfs_read_file(const char *path, size_t limit, sfs_buffer *out, sfs_error *err);

/* Decodes into the empty buffer `out`: valid UTF-8 with no BOM, no NUL, and "\n" for CRLF and CR.
 * Reads UTF-8, UTF-16 and UTF-32 (either order, with or without a BOM), and else Windows-1252,
 * which includes Latin-1. Binary data is refused. Errors begin with `name` and leave `out` empty.
 */
bool sfs_decode_text(const char *name, const void *bytes, size_t size, sfs_buffer *out,
                     sfs_error *err);

/* sfs_read_file, then sfs_decode_text. */
bool sfs_read_text(const char *path, size_t limit, sfs_buffer *out, sfs_error *err);

/* The bytes of the valid UTF-8 character that opens `text`, of `size` > 0 bytes; else 0. */
size_t sfs_utf8_length(const char *text, size_t size);

/* Narrows [*start, *end) of UTF-8 by the blanks at both ends: ASCII's, no-break and zero-width. */
void sfs_trim(const char **start, const char **end);

/* tolower and strcasecmp() == 0 for ASCII letters alone: those two follow the locale. */
static inline char sfs_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

bool sfs_same_word(const char *a, const char *b);

/* Each appends any bytes as valid UTF-8 that stays text. A byte that is not UTF-8 becomes \xNN, as
 * does a control character. */

/* One line for a log or a terminal. Also fit to hand to a JSON
 * library, which refuses invalid UTF-8. */
void sfs_escape_line(sfs_buffer *out, const char *text);

/* A JSON string, with its quotes. */
void sfs_escape_json(sfs_buffer *out, const char *text);

/* For an element's content or a quoted attribute. */
void sfs_escape_html(sfs_buffer *out, const char *text);

/* One cell, quoted if need be. What a spreadsheet would run as a formula gets a leading '. */
void sfs_escape_csv(sfs_buffer *out, const char *text);
