/* inih tells a heading from a key from a fault. Left alone, it would also parse the tail of a long
 * line as a new line, cut headings at 49 bytes, take an indented key for a continuation, keep a
 * "# comment" in the value, hide empty sections and accept duplicates, all without line numbers.
 * So it is fed one cleaned line at a time, cut to fit, and whole texts come from our own copy. */
#include "spec/ini.h"

#include "base/text.h"

#include <ini.h>
#include <stdlib.h>
#include <string.h>

#define MAX_KEY 64

typedef struct reader {
    const char *next;        /* the first line not yet read */
    const char *start, *end; /* the line that inih holds, without its indentation and comment */
    int line;
    int title_line;            /* the first that was passed over as a title, or 0 */
    size_t indent, key_indent; /* of this line, and of the last key's */
    sfs_buffer continued;      /* the last key's value, once it has gone on to a second line */
    sfs_ini *ini;
    int failed_line;
    sfs_error *err;
} reader;

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* The length of the quotation mark at p, or 0. `kind` tells single from double. */
static size_t quote_at(const char *p, const char *end, char *kind)
{
    if (p < end && (*p == '"' || *p == '\'')) {
        *kind = *p;
        return 1;
    }
    /* U+2018 to U+201F: four single marks, then four double ones. */
    if (end - p < 3 || memcmp(p, "\xe2\x80", 2) != 0 || ((unsigned char)p[2] & 0xf8) != 0x98)
        return 0;
    *kind = p[2] & 4 ? '"' : '\'';
    return 3;
}

/* The mark that closes a quotation which opens at p, or NULL. */
static const char *closing_quote(const char *p, const char *end)
{
    char opening, kind;
    size_t length = quote_at(p, end, &opening);
    if (length)
        for (p += length; p < end; p++)
            if (quote_at(p, end, &kind) && kind == opening)
                return p;
    return NULL;
}

void sfs_unquote(const char **start, const char **end)
{
    char kind;
    sfs_trim(start, end);
    const char *close = closing_quote(*start, *end);
    if (close && close + quote_at(close, *end, &kind) == *end) {
        *start += quote_at(*start, *end, &kind);
        *end = close;
    }
}

/* Whether the semicolon at p parts two numbers with decimal commas, as in "1,5 ; 2,5". */
static bool parts_numbers(const char *start, const char *p, const char *end)
{
    const char *rest = p + 1 + strspn(p + 1, " \t");
    const char *past = rest + strspn(rest, "+-0123456789,.");
    const char *after = past + strspn(past, " \t");
    return *p == ';' && past > rest && (after >= end || *after == ';' || *after == '#') &&
           memchr(start, ',', (size_t)(p - start));
}

/* Whether words follow a plain number at p, as in "radius = 2;px". */
static bool annotates_number(const char *start, const char *p)
{
    const char *value = start + strcspn(start, "=:\n") + 1;
    char next = sfs_lower(p[1]);
    return value < p && value + strspn(value, " \t+-0123456789,.") == p && next >= 'a' &&
           next <= 'z';
}

/* A file's name may hold ";" and "#", so within a word they start no comment. */
static bool opens_comment(const char *start, const char *p, const char *end)
{
    if (p == start)
        return strchr(";#%", *p) || strncmp(p, "//", 2) == 0;
    if ((*p != ';' && *p != '#') || parts_numbers(start, p, end))
        return false;
    return is_blank(p[-1]) || p[-1] == ']' || p + 1 == end || is_blank(p[1]) ||
           annotates_number(start, p);
}

static const char *comment_start(const char *start, const char *end)
{
    for (const char *p = start; p < end; p++) {
        const char *close = p == start || strchr(" \t=:,", p[-1]) ? closing_quote(p, end) : NULL;
        if (close)
            p = close;
        else if (opens_comment(start, p, end))
            return p;
    }
    return end;
}

/* Whether the line starts as `word =` or `word:` does. */
static bool starts_with_key(const reader *r)
{
    const char *p = r->start;
    while (p < r->end && !strchr("=:<>!(),+*/^[", *p))
        p++;
    return p > r->start && p < r->end && (*p == ':' || (*p == '=' && p[1] != '='));
}

/* Anything above the first heading, but for `word = value`. */
static bool is_title(const reader *r)
{
    const char *past_word = r->start + strcspn(r->start, " \t=\n");
    const char *next = past_word + strspn(past_word, " \t");
    return !r->ini->count && *r->start != '[' && (past_word == r->start || *next != '=');
}

static sfs_entries *open_entries(const reader *r)
{
    return r->ini->count ? &r->ini->items[r->ini->count - 1].entries : NULL;
}

static char *copy_unquoted(const char *start, const char *end, sfs_error *err)
{
    sfs_unquote(&start, &end);
    char *copy = sfs_alloc((size_t)(end - start) + 1, 1, err);
    return copy ? memcpy(copy, start, (size_t)(end - start)) : NULL;
}

static bool continues_value(const reader *r)
{
    const sfs_entries *entries = open_entries(r);
    return entries && entries->count && r->indent > r->key_indent && *r->start != '[' &&
           !starts_with_key(r);
}

static void continue_value(reader *r)
{
    const sfs_entries *entries = open_entries(r);
    if (!r->continued.size)
        sfs_buffer_puts(&r->continued, entries->items[entries->count - 1].text);
    sfs_buffer_putc(&r->continued, ' ');
    sfs_buffer_add(&r->continued, r->start, (size_t)(r->end - r->start));
}

static bool finish_value(reader *r)
{
    if (!r->continued.size)
        return sfs_buffer_ok(&r->continued, r->err);
    const sfs_entries *entries = open_entries(r);
    sfs_entry *entry = &entries->items[entries->count - 1];
    char *text = copy_unquoted(r->continued.data, r->continued.data + r->continued.size, r->err);
    if (!text)
        return false;
    free(entry->text);
    entry->text = text;
    sfs_buffer_truncate(&r->continued, 0);
    return sfs_buffer_ok(&r->continued, r->err);
}

static bool open_section(reader *r)
{
    const char *close = memchr(r->start, ']', (size_t)(r->end - r->start));
    if (close != r->end - 1)
        return sfs_fail(r->err, EINVAL, "a heading must end with \"]\", on a line of its own");
    if (r->ini->count == SFS_MAX_INI_SECTIONS)
        return sfs_fail(r->err, EINVAL, "more than %d sections", SFS_MAX_INI_SECTIONS);
    if (!sfs_reserve(r->ini, 1, r->err))
        return false;
    char *heading = copy_unquoted(r->start + 1, close, r->err);
    if (heading)
        r->ini->items[r->ini->count++] = (sfs_ini_section){.heading = heading, .line = r->line};
    return heading != NULL;
}

static bool add_entry(reader *r, const char *name)
{
    sfs_entries *entries = open_entries(r);
    if (!entries)
        return sfs_fail(r->err, EINVAL,
                        "\"%s\" is in no section; put [set NAME], [deformation NAME] or "
                        "[specklefs] above it",
                        name);
    if (strlen(name) > MAX_KEY)
        return sfs_fail(r->err, EINVAL, "a key has at most %d bytes", MAX_KEY);
    if (entries->count == SFS_MAX_INI_ENTRIES)
        return sfs_fail(r->err, EINVAL, "more than %d keys in one section", SFS_MAX_INI_ENTRIES);
    if (!sfs_push(entries, ((sfs_entry){.line = r->line}), r->err))
        return false;

    sfs_entry *entry = &entries->items[entries->count - 1];
    entry->key = copy_unquoted(name, name + strlen(name), r->err);
    entry->text = copy_unquoted(strpbrk(r->start, "=:") + 1, r->end, r->err);
    if (!entry->key || !entry->text)
        return false;
    for (char *c = entry->key; *c; c++)
        *c = sfs_lower(*c);
    for (const sfs_entry *earlier = entries->items; earlier < entry; earlier++)
        if (strcmp(earlier->key, entry->key) == 0)
            return sfs_fail(r->err, EINVAL, "\"%s\" is already given on line %d; remove one",
                            entry->key, earlier->line);
    r->key_indent = r->indent;
    return true;
}

static int take_pair(void *context, const char *section, const char *name, const char *value)
{
    (void)section, (void)value;
    reader *r = context;
    if (!add_entry(r, name))
        r->failed_line = r->line;
    return !r->failed_line;
}

static void read_line(reader *r)
{
    const char *line = r->next;
    r->start = line;
    r->end = strchrnul(line, '\n');
    r->next = r->end + (*r->end == '\n');
    r->line++;
    sfs_trim(&r->start, &r->end);
    r->indent = (size_t)(r->start - line);
    r->end = comment_start(r->start, r->end);
    sfs_trim(&r->start, &r->end);
}

/* An fgets for inih. A line that is dealt with here is passed on empty, to keep the count. */
static char *feed_line(char *out, int room, void *context)
{
    reader *r = context;
    if (r->failed_line || !*r->next)
        return NULL;
    read_line(r);
    size_t length = (size_t)(r->end - r->start);
    out[0] = '\0';
    if (!length)
        return out;
    if (is_title(r)) {
        r->title_line = r->title_line ? r->title_line : r->line;
        return out;
    }
    if (continues_value(r)) {
        continue_value(r);
        return out;
    }
    if (!finish_value(r) || (*r->start == '[' && !open_section(r))) {
        r->failed_line = r->line;
        return NULL;
    }
    size_t fits = length < (size_t)room - 3 ? length : (size_t)room - 3;
    memcpy(out, r->start, fits);
    out[fits] = '\0';
    if (*r->start == '[')
        out[fits - 1] = ']';
    return out;
}

bool sfs_ini_parse(const char *name, const void *bytes, size_t size, sfs_ini *ini, sfs_error *err)
{
    sfs_buffer text = {0};
    if (!sfs_decode_text(name, bytes, size, &text, err))
        return false;
    reader r = {.next = sfs_buffer_text(&text), .ini = ini, .err = err};
    int line = ini_parse_stream(feed_line, &r, take_pair, &r);
    if (!r.failed_line && !finish_value(&r))
        r.failed_line = r.line;
    sfs_buffer_free(&r.continued);
    sfs_buffer_free(&text);

    if (line < 0)
        return sfs_fail_memory(err);
    if (!line && !ini->count)
        line = r.title_line; /* a title above nothing: this is some other kind of file */
    if (line && (!r.failed_line || line < r.failed_line))
        return sfs_fail(err, EINVAL,
                        "%s:%d: expected \"key = value\" or a [heading]; start a comment with "
                        "\";\", and indent a line that continues a value",
                        name, line);
    return !r.failed_line || sfs_fail_at(err, "%s:%d", name, r.failed_line);
}

void sfs_ini_free(sfs_ini *ini)
{
    for (size_t i = 0; i < ini->count; i++) {
        sfs_entries *entries = &ini->items[i].entries;
        for (size_t k = 0; k < entries->count; k++) {
            free(entries->items[k].key);
            free(entries->items[k].text);
        }
        free(entries->items);
        free(ini->items[i].heading);
    }
    free(ini->items);
    *ini = (sfs_ini){0};
}
