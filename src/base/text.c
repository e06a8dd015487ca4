/* The decoders are our own because iconv loads its modules at run time, and small containers lack
 * them; each is a few lines. */
#include "base/text.h"

#include "base/array.h"

#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool fail_system(sfs_error *err)
{
    int code = errno;
    char text[128];
    return sfs_fail(err, code, "%s", strerror_r(code, text, sizeof text));
}

static bool fail_too_large(size_t limit, sfs_error *err)
{
    if (limit >> 20)
        return sfs_fail(err, EINVAL, "the file is larger than the limit of %zu MiB", limit >> 20);
    return sfs_fail(err, EINVAL, "the file is larger than the limit of %zu bytes", limit);
}

static bool check_regular(const struct stat *info, size_t limit, sfs_error *err)
{
    if (S_ISDIR(info->st_mode))
        return sfs_fail(err, EINVAL, "this is a folder; name a file");
    if (!S_ISREG(info->st_mode))
        return sfs_fail(err, EINVAL, "not a regular file; save the data to a file and name that");
    return (uint64_t)info->st_size <= limit || fail_too_large(limit, err);
}

static bool read_all(int fd, size_t limit, sfs_buffer *out, sfs_error *err)
{
    struct stat info;
    if (fstat(fd, &info))
        return fail_system(err);
    if (!check_regular(&info, limit, err))
        return false;
    /* The size is only a first guess: the file may be growing. */
    for (size_t step = (size_t)info.st_size + 4096;; step = 4096) {
        size_t before = out->size;
        size_t room = out->capacity > before + step ? out->capacity - before - 1 : step;
        char *place = sfs_buffer_extend(out, room);
        if (!place)
            return sfs_fail_memory(err);
        ssize_t got = TEMP_FAILURE_RETRY(read(fd, place, room));
        if (got < 0)
            return fail_system(err);
        sfs_buffer_truncate(out, before + (size_t)got);
        if (out->size > limit)
            return fail_too_large(limit, err);
        if (got == 0)
            return true;
    }
}

bool sfs_read_file(const char *path, size_t limit, sfs_buffer *out, sfs_error *err)
{
    /* Look before opening: to open a device can have effects. */
    struct stat info;
    bool ok = stat(path, &info) ? fail_system(err) : check_regular(&info, limit, err);
    if (ok) {
        int fd = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
        ok = fd < 0 ? fail_system(err) : read_all(fd, limit, out, err);
        if (fd >= 0)
            close(fd);
    }
    if (ok)
        return true;
    sfs_buffer_free(out);
    return sfs_fail_at(err, "%s", path);
}

static bool is_character(uint32_t code)
{
    return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

size_t sfs_utf8_length(const char *text, size_t size)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *p = (const uint8_t *)text;
    if (p[0] < 0x80)
        return 1;
    size_t length = p[0] >= 0xf0 ? 4 : p[0] >= 0xe0 ? 3 : 2;
    if (p[0] < 0xc0 || p[0] > 0xf4 || length > size)
        return 0;
    uint32_t code = p[0] & (0x7fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((p[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (p[i] & 0x3fu);
    }
    return code >= smallest[length] && is_character(code) ? length : 0;
}

static void put_utf8(sfs_buffer *out, uint32_t code)
{
    static const uint8_t lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    uint8_t bytes[4];
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        bytes[i] = (uint8_t)(0x80 | (code & 0x3f));
    bytes[0] = (uint8_t)(lead[length] | code);
    sfs_buffer_add(out, bytes, length);
}

/* Windows-1252 is Latin-1 but for 0x80 to 0x9f. */
static uint32_t from_windows_1252(uint8_t byte)
{
    static const uint16_t high[32] = {
        0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};
    return byte >= 0x80 && byte < 0xa0 ? high[byte - 0x80] : byte;
}

/* UTF-8, with each byte that is not taken as Windows-1252: edited files mix the two. */
static void decode_narrow(const char *text, size_t size, sfs_buffer *out)
{
    size_t copied = 0;
    for (size_t i = 0; i < size;) {
        size_t length = (uint8_t)text[i] < 0x80 ? 1 : sfs_utf8_length(text + i, size - i);
        if (length) {
            i += length;
            continue;
        }
        sfs_buffer_add(out, text + copied, i - copied);
        put_utf8(out, from_windows_1252((uint8_t)text[i]));
        copied = ++i;
    }
    sfs_buffer_add(out, text + copied, size - copied);
}

typedef struct encoding {
    size_t unit; /* bytes */
    bool big_endian;
} encoding;

static uint32_t unit_at(const uint8_t *p, encoding form)
{
    uint32_t code = 0;
    for (size_t i = 0; i < form.unit; i++)
        code = code << 8 | p[form.big_endian ? i : form.unit - 1 - i];
    return code;
}

/* A wide encoding shows by its BOM, or by opening with units that are mostly ASCII. */
static encoding detect_encoding(const uint8_t *bytes, size_t size)
{
    static const encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t k = 0; k < SFS_COUNT(wide); k++) {
        size_t units = size / wide[k].unit, ascii = 0;
        if (units && unit_at(bytes, wide[k]) == 0xfeff)
            return wide[k];
        units = units < 256 ? units : 256;
        for (size_t i = 0; i < units; i++) {
            uint32_t code = unit_at(bytes + i * wide[k].unit, wide[k]);
            ascii += code >= '\t' && code < 0x7f;
        }
        if (2 * ascii > units)
            return wide[k];
    }
    return (encoding){1, false};
}

static bool decode_wide(const uint8_t *bytes, size_t size, encoding form, sfs_buffer *out)
{
    for (size_t i = 0; i + form.unit <= size; i += form.unit) {
        uint32_t code = unit_at(bytes + i, form);
        if (form.unit == 2 && code >> 10 == 0xd800 >> 10 && i + 4 <= size) {
            uint32_t low = unit_at(bytes + (i += 2), form);
            if (low >> 10 != 0xdc00 >> 10)
                return false;
            code = 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
        }
        if (!is_character(code))
            return false;
        put_utf8(out, code);
    }
    return size % form.unit == 0;
}

/* Makes every line end in "\n". Drops BOMs, which joined files have inside too, and the Ctrl-Z that
 * ends a DOS file. */
static void normalise(sfs_buffer *text)
{
    char *p = text->data;
    size_t size = text->size - (text->size && p[text->size - 1] == 0x1a), kept = 0;
    for (size_t i = 0; i < size; i++) {
        if (p[i] == '\r') {
            i += p[i + 1] == '\n';
            p[kept++] = '\n';
        } else if (p[i] == '\xef' && p[i + 1] == '\xbb' && p[i + 2] == '\xbf') {
            i += 2;
        } else {
            p[kept++] = p[i];
        }
    }
    sfs_buffer_truncate(text, kept);
}

static size_t line_of(const char *text, const char *place)
{
    size_t line = 1;
    for (; text < place; text++)
        line += *text == '\n';
    return line;
}

static bool decode(const char *name, const char *bytes, size_t size, sfs_buffer *out,
                   sfs_error *err)
{
    if (size >= 4 && (!memcmp(bytes, "PK\3\4", 4) || !memcmp(bytes, "\xd0\xcf\x11\xe0", 4)))
        return sfs_fail(err, EINVAL, "%s: this is a workbook or an archive; save it as CSV or text",
                        name);
    encoding form = detect_encoding((const uint8_t *)bytes, size);
    bool whole = true;
    if (form.unit == 1)
        decode_narrow(bytes, size, out);
    else
        whole = decode_wide((const uint8_t *)bytes, size, form, out);
    if (!sfs_buffer_extend(out, 0))
        return sfs_fail_memory(err);
    normalise(out);

    const char *nul = memchr(out->data, 0, out->size);
    if (nul)
        return sfs_fail(err, EINVAL, "%s:%zu: binary data where text should be; save it as text",
                        name, line_of(out->data, nul));
    if (!whole)
        return sfs_fail(err, EINVAL, "%s:%zu: broken UTF-%zu; save the file again, as UTF-8", name,
                        line_of(out->data, out->data + out->size), 8 * form.unit);
    return true;
}

bool sfs_decode_text(const char *name, const void *bytes, size_t size, sfs_buffer *out,
                     sfs_error *err)
{
    if (decode(name, size ? bytes : "", size, out, err))
        return true;
    sfs_buffer_free(out);
    return false;
}

bool sfs_read_text(const char *path, size_t limit, sfs_buffer *out, sfs_error *err)
{
    sfs_buffer raw = {0};
    bool ok = sfs_read_file(path, limit, &raw, err) &&
              sfs_decode_text(path, raw.data, raw.size, out, err);
    sfs_buffer_free(&raw);
    return ok;
}

/* Whether the `length` bytes at p are one blank. */
static bool is_blank(const char *p, size_t length)
{
    if (length == 1)
        return *p == ' ' || (*p >= '\t' && *p <= '\r');
    if (length == 2)
        return !memcmp(p, "\u00a0", 2);
    return !memcmp(p, "\u200b", 3) || !memcmp(p, "\u202f", 3) || !memcmp(p, "\u2009", 3) ||
           !memcmp(p, "\u3000", 3);
}

/* The bytes of the blank at one end of [start, end), or 0. */
static size_t blank_at(const char *start, const char *end, bool at_end)
{
    if (start == end)
        return 0;
    size_t longest = (uint8_t)(at_end ? end[-1] : *start) < 0x80 ? 1 : 3;
    for (size_t length = 1; length <= longest && length <= (size_t)(end - start); length++)
        if (is_blank(at_end ? end - length : start, length))
            return length;
    return 0;
}

void sfs_trim(const char **start, const char **end)
{
    for (size_t length; (length = blank_at(*start, *end, false));)
        *start += length;
    for (size_t length; (length = blank_at(*start, *end, true));)
        *end -= length;
}

bool sfs_same_word(const char *a, const char *b)
{
    for (; *a && sfs_lower(*a) == sfs_lower(*b); a++)
        b++;
    return !*a && !*b;
}
