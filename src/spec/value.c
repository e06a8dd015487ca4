#include "spec/value.h"

#include "base/number.h"
#include "base/suggest.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define ANY_NUMBER 1e9 /* the bound of a key that states none */
#define UNITS "KMGT"

int sfs_list_find(const char *list, const char *word)
{
    for (int index = 0;; index++) {
        size_t length = strcspn(list, "|&"), same = 0;
        while (same < length && sfs_lower(word[same]) == sfs_lower(list[same]))
            same++;
        if (same == length && !word[same])
            return index;
        if (list[length] != '|')
            return -1;
        list += length + 1;
    }
}

/* Copies word number `index` of a key's choices. False past the last. */
static bool choice_at(const sfs_key *key, int index, char word[static 24])
{
    const char *list = key->choices;
    for (; index > 0; index--) {
        list = strchr(list, '|');
        if (!list)
            return false;
        list++;
    }
    snprintf(word, 24, "%.*s", (int)strcspn(list, "|"), list);
    return true;
}

void sfs_value_choose(sfs_value *value, int index)
{
    value->number.x = index;
    choice_at(value->key, index, value->word);
}

static bool has_range(const sfs_key *key)
{
    return key->low != 0 || key->high != 0;
}

static void write_bounds(const sfs_key *key, sfs_buffer *out)
{
    if (!has_range(key)) {
        sfs_buffer_puts(out, "within 1e9 of 0");
        return;
    }
    sfs_buffer_printf(out, "%s%s to %s%s", key->flags & SFS_ABOVE_LOW ? "above " : "",
                      sfs_format_double(key->low).text, key->flags & SFS_BELOW_HIGH ? "below " : "",
                      sfs_format_double(key->high).text);
}

static void write_choices(const sfs_key *key, sfs_buffer *out)
{
    char word[24], next[24];
    for (int i = 0; choice_at(key, i, word); i++)
        sfs_buffer_printf(out, "%s%s", !i ? "" : choice_at(key, i + 1, next) ? ", " : " or ", word);
}

void sfs_key_write_range(const sfs_key *key, sfs_buffer *out)
{
    static const char *const forms[] = {
        [SFS_KEY_REAL] = "a number",
        [SFS_KEY_INTEGER] = "a whole number",
        [SFS_KEY_SEED] = "a whole number, 0 to 2^64-1",
        [SFS_KEY_CHOICE] = "",
        [SFS_KEY_FLAG] = "yes or no",
        [SFS_KEY_SIZE] = "WIDTHxHEIGHT",
        [SFS_KEY_POINT] = "X:Y",
        [SFS_KEY_BYTES] = "bytes, or a number with K, M, G or T",
        [SFS_KEY_TEXT] = "text",
        [SFS_KEY_FILE] = "a path",
        [SFS_KEY_FILES] = "paths or wildcards, parted by commas",
    };
    sfs_buffer_puts(out, forms[key->type]);
    if (key->type == SFS_KEY_CHOICE) {
        write_choices(key, out);
    } else if (has_range(key)) {
        sfs_buffer_puts(out, ", ");
        write_bounds(key, out);
    }
}

static bool refuse(const sfs_key *key, const char *text, const char *hint, sfs_error *err)
{
    sfs_buffer range = {0};
    sfs_key_write_range(key, &range);
    if (*text)
        sfs_error_set(err, EINVAL, "\"%.200s\" is not allowed: give %s%s", text,
                      sfs_buffer_text(&range), hint);
    else
        sfs_error_set(err, EINVAL, "the value is missing: give %s", sfs_buffer_text(&range));
    sfs_buffer_free(&range);
    return false;
}

static bool in_range(const sfs_key *key, double x)
{
    if (!has_range(key))
        return fabs(x) <= ANY_NUMBER;
    return (key->flags & SFS_ABOVE_LOW ? x > key->low : x >= key->low) &&
           (key->flags & SFS_BELOW_HIGH ? x < key->high : x <= key->high);
}

/* Whether "1,500" starts here, which is 1.5 to some and 1500 to others. */
static bool groups_thousands(const char *text)
{
    text += strspn(text, "+-");
    size_t whole = strspn(text, "0123456789");
    return whole >= 1 && whole <= 3 && *text != '0' && text[whole] == ',' &&
           strspn(text + whole + 1, "0123456789") == 3;
}

/* Reads all of [start, end) as a number with either decimal mark. */
static bool read_decimal(const char *start, const char *end, double *x)
{
    sfs_trim(&start, &end);
    bool typeset_minus = end - start > 3 && memcmp(start, "\xe2\x88\x92", 3) == 0;
    start += typeset_minus ? 3 : 0;
    char point = memchr(start, ',', (size_t)(end - start)) ? ',' : '.';
    if (groups_thousands(start) && point == ',')
        return false;
    if (start == end || sfs_scan_double(start, end, point, x) != end)
        return false;
    *x = (typeset_minus ? -*x : *x) + 0.0; /* no negative zero */
    return true;
}

/* The same, or a fraction such as 5/9. */
static bool read_number(const char *start, const char *end, double *x)
{
    const char *slash = memchr(start, '/', (size_t)(end - start));
    double divisor = 1;
    if (!read_decimal(start, slash ? slash : end, x) ||
        (slash && !read_decimal(slash + 1, end, &divisor)))
        return false;
    *x = *x / divisor + 0.0;
    return isfinite(*x);
}

static bool read_seed(const char *text, const char *end, uint64_t *seed)
{
    double x;
    if (sfs_parse_uint(text, seed))
        return true;
    if (!read_number(text, end, &x) || x < 0 || x >= 0x1p53 || x != floor(x))
        return false;
    *seed = (uint64_t)x;
    return true;
}

/* Two numbers round the first of the separators that occurs. */
static bool read_pair(const char *start, const char *end, const char *const *separators,
                      sfs_vec2 *pair)
{
    if (end - start > 2 && strchr("([", *start) && strchr(")]", end[-1])) {
        start++, end--;
        sfs_trim(&start, &end);
    }
    for (; *separators; separators++) {
        size_t length = strlen(*separators);
        const char *at = memmem(start, (size_t)(end - start), *separators, length);
        if (at && **separators == ',' && length == 1 && memchr(at + 1, ',', (size_t)(end - at - 1)))
            continue; /* decimal commas, perhaps with a space between the numbers */
        if (at)
            return read_number(start, at, &pair->x) && read_number(at + length, end, &pair->y);
    }
    return false;
}

static bool read_bytes(const char *text, const char *end, double *bytes)
{
    const char *unit = text + strcspn(text, "kKmMgGtTbB");
    if (!read_number(text, unit, bytes) || *bytes < 0)
        return false;
    const char *power = unit < end ? strchr(UNITS, *unit & ~0x20) : NULL;
    if (power) {
        *bytes = ldexp(*bytes, 10 * (int)(power - UNITS + 1));
        unit++;
    }
    *bytes = floor(*bytes);
    return *bytes <= 0x1p62 && sfs_list_find("|b|ib", unit) >= 0;
}

static bool read_choice(sfs_value *value, const char *text, sfs_error *err)
{
    int index = sfs_list_find(value->key->choices, text);
    if (index >= 0) {
        sfs_value_choose(value, index);
        return true;
    }
    char word[24];
    sfs_suggestion near = {.typed = text};
    for (int i = 0; choice_at(value->key, i, word); i++)
        sfs_suggest(&near, word);
    return refuse(value->key, text, near.hint, err);
}

static bool read_value(sfs_value *value, const char *text, const char *end)
{
    static const char *const by[] = {"x", "X", "\xc3\x97", "*", NULL};
    static const char *const between[] = {":", ";", ", ", ",", " ", "\t", NULL};
    const sfs_key *key = value->key;
    sfs_vec2 *n = &value->number;
    switch (key->type) {
    case SFS_KEY_REAL:
        return read_number(text, end, &n->x) && in_range(key, n->x);
    case SFS_KEY_INTEGER:
        return read_number(text, end, &n->x) && in_range(key, n->x) && n->x == floor(n->x);
    case SFS_KEY_SEED:
        return read_seed(text, end, &value->seed);
    case SFS_KEY_FLAG:
        n->x = sfs_list_find("yes|true|on|1", text) >= 0;
        return n->x != 0 || sfs_list_find("no|false|off|0", text) >= 0;
    case SFS_KEY_SIZE:
        return read_pair(text, end, by, n) && in_range(key, n->x) && in_range(key, n->y) &&
               n->x == floor(n->x) && n->y == floor(n->y);
    case SFS_KEY_POINT:
        return read_pair(text, end, between, n) && in_range(key, n->x) && in_range(key, n->y);
    case SFS_KEY_BYTES:
        return read_bytes(text, end, &n->x);
    default:
        value->text = text;
        return text < end;
    }
}

bool sfs_value_parse(sfs_value *value, const char *text, sfs_error *err)
{
    const sfs_key *key = value->key;
    if (key->type == SFS_KEY_CHOICE)
        return read_choice(value, text, err);
    if (read_value(value, text, text + strlen(text)))
        return true;
    if (key->type != SFS_KEY_POINT && groups_thousands(text))
        return sfs_fail(err, EINVAL,
                        "\"%.200s\" is ambiguous: write a decimal point, and no comma between "
                        "thousands",
                        text);
    double x;
    bool huge = !has_range(key) && sfs_parse_double(text, &x) && fabs(x) > ANY_NUMBER;
    return refuse(key, text, huge && key->type == SFS_KEY_REAL ? " within 1e9 of 0" : "", err);
}

static void write_files(const sfs_value *value, sfs_buffer *out)
{
    for (size_t i = 0; i < value->files.count; i++)
        sfs_buffer_printf(out, "%s%s", i ? ", " : "", value->files.items[i]->path);
}

void sfs_value_write(const sfs_value *value, sfs_buffer *out)
{
    switch (value->key->type) {
    case SFS_KEY_SEED:
        return sfs_buffer_printf(out, "%" PRIu64, value->seed);
    case SFS_KEY_CHOICE:
        return sfs_buffer_puts(out, value->word);
    case SFS_KEY_FLAG:
        return sfs_buffer_puts(out, value->number.x != 0 ? "yes" : "no");
    case SFS_KEY_SIZE:
    case SFS_KEY_POINT:
        return sfs_buffer_printf(out, "%s%c%s", sfs_format_double(value->number.x).text,
                                 value->key->type == SFS_KEY_SIZE ? 'x' : ':',
                                 sfs_format_double(value->number.y).text);
    case SFS_KEY_TEXT:
        return sfs_buffer_puts(out, value->text);
    case SFS_KEY_FILE:
    case SFS_KEY_FILES:
        return write_files(value, out);
    default:
        return sfs_buffer_puts(out, sfs_format_double(value->number.x).text);
    }
}

sfs_hash sfs_value_hash(sfs_hash first, const sfs_value *value)
{
    sfs_hash hash = sfs_hash_more(first, value->name, strlen(value->name));
    switch (value->key->type) {
    case SFS_KEY_SEED:
        return sfs_hash_more(hash, &value->seed, sizeof value->seed);
    case SFS_KEY_CHOICE:
        return sfs_hash_more(hash, value->word, strlen(value->word));
    case SFS_KEY_TEXT:
        return sfs_hash_more(hash, value->text, strlen(value->text));
    case SFS_KEY_FILE:
    case SFS_KEY_FILES:
        for (size_t i = 0; i < value->files.count; i++)
            hash = sfs_hash_more(hash, &value->files.items[i]->hash, sizeof hash);
        return hash;
    default:
        return sfs_hash_more(hash, &value->number, sizeof value->number);
    }
}
