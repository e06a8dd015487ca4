#include "base/text.h"

#include <stdint.h>
#include <string.h>

/* What one ASCII character becomes, or NULL if it stays. */
typedef const char *replacement(char c);

/* C0, DEL and C1: a terminal obeys all three. */
static bool is_control(const char *p)
{
    uint8_t first = (uint8_t)p[0];
    return first < 0x20 || first == 0x7f || (first == 0xc2 && (uint8_t)p[1] < 0xa0);
}

static void escape(sfs_buffer *out, const char *text, replacement *replace, const char *backslash)
{
    for (const char *end = text + strlen(text); text < end;) {
        const char *other = replace ? replace(*text) : NULL;
        size_t length = sfs_utf8_length(text, (size_t)(end - text));
        if (other) {
            sfs_buffer_puts(out, other);
        } else if (length && !is_control(text)) {
            sfs_buffer_add(out, text, length);
        } else {
            sfs_buffer_printf(out, "%sx%02x", backslash, (uint8_t)*text);
            length = 1;
        }
        text += length;
    }
}

void sfs_escape_line(sfs_buffer *out, const char *text)
{
    escape(out, text, NULL, "\\");
}

static const char *in_json(char c)
{
    return c == '"' ? "\\\"" : c == '\\' ? "\\\\" : c == '\n' ? "\\n" : c == '\t' ? "\\t" : NULL;
}

void sfs_escape_json(sfs_buffer *out, const char *text)
{
    sfs_buffer_putc(out, '"');
    escape(out, text, in_json, "\\\\");
    sfs_buffer_putc(out, '"');
}

static const char *in_html(char c)
{
    static const char special[] = "&<>\"'\n";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;", "\n"};
    const char *found = strchr(special, c);
    return found ? entities[found - special] : NULL;
}

void sfs_escape_html(sfs_buffer *out, const char *text)
{
    escape(out, text, in_html, "\\");
}

static const char *in_csv(char c)
{
    return c == '"' ? "\"\"" : NULL;
}

void sfs_escape_csv(sfs_buffer *out, const char *text)
{
    const char *first = text + strspn(text, " ");
    const char *quote = strpbrk(text, ",;\"") || first != text ? "\"" : "";
    sfs_buffer_puts(out, quote);
    if (*first && strchr("=+-@", *first))
        sfs_buffer_putc(out, '\'');
    escape(out, text, in_csv, "\\");
    sfs_buffer_puts(out, quote);
}
