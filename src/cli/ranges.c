/* Decimals are counted as whole numbers of their last place, so that no rounding gets into a name.
 * As in the shell's {001..100}, leading zeros fix the width. */
#include "cli/ranges.h"

#include "base/buffer.h"
#include "base/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_DIGITS = 15 /* a double holds such whole numbers exactly */
};

typedef struct range {
    const char *start, *end; /* its text within the path */
    long long first, step, count;
    int decimals, width;
} range;

/* Reads -?digits[.digits] and widens the range's format to suit it. NULL if there is none. */
static const char *scan_number(const char *text, range *r, double *value)
{
    const char *digits = text + (*text == '-');
    int whole = (int)strspn(digits, "0123456789");
    int decimals = digits[whole] == '.' ? (int)strspn(digits + whole + 1, "0123456789") : 0;
    if (decimals > r->decimals)
        r->decimals = decimals;
    if (*digits == '0' && whole > r->width)
        r->width = whole;
    return sfs_scan_double(text, digits + whole + (decimals ? decimals + 1 : 0), '.', value);
}

static bool read_range(range *r, sfs_error *err)
{
    double first = 0, last = 0, step = 1;
    const char *at = scan_number(r->start, r, &first);
    at = at && strncmp(at, "..", 2) == 0 ? scan_number(at + 2, r, &last) : NULL;
    if (at && strncmp(at, "..", 2) == 0)
        at = scan_number(at + 2, r, &step);
    else if (at && r->decimals)
        return sfs_fail(err, EINVAL, "a range of decimals needs a step, as in 0.1..0.9..0.1");
    if (at != r->end)
        return sfs_fail(err, EINVAL, "write a range as FIRST..LAST or FIRST..LAST..STEP");
    if (last < first || step <= 0)
        return sfs_fail(err, EINVAL, "a range runs upwards, in steps above 0");
    double scale = pow(10, r->decimals);
    if (fmax(fmax(fabs(first), fabs(last)), fmax(step, 1)) * scale >= pow(10, MAX_DIGITS))
        return sfs_fail(err, EINVAL, "a range has at most %d digits", MAX_DIGITS);
    r->first = llround(first * scale);
    r->step = llround(step * scale);
    r->count = (llround(last * scale) - r->first) / r->step + 1;
    return true;
}

/* The first value in `text` that holds "..". Its `start` is NULL if there is none. */
static bool next_range(const char *text, range *r, sfs_error *err)
{
    for (const char *equals = text; (equals = strchr(equals, '=')); equals++) {
        size_t length = strcspn(equals, ",/");
        if (memmem(equals, length, "..", 2)) {
            *r = (range){.start = equals + 1, .end = equals + length};
            return read_range(r, err) || sfs_fail_at(err, "%.*s", (int)length - 1, r->start);
        }
    }
    *r = (range){0};
    return true;
}

static void add_value(sfs_buffer *path, const range *r, long long index)
{
    long long value = r->first + index * r->step, scale = llround(pow(10, r->decimals));
    sfs_buffer_printf(path, "%s%0*lld", value < 0 ? "-" : "", r->width, llabs(value) / scale);
    if (r->decimals)
        sfs_buffer_printf(path, ".%0*lld", r->decimals, llabs(value) % scale);
}

typedef struct expansion {
    sfs_buffer path; /* up to the text that is still to be expanded */
    sfs_path_visit *visit;
    void *context;
} expansion;

/* `paths` is how many the earlier ranges make. */
static bool expand(expansion *e, const char *rest, double paths, sfs_error *err)
{
    range r;
    if (!next_range(rest, &r, err))
        return false;
    if (!r.start) {
        sfs_buffer_puts(&e->path, rest);
        return sfs_buffer_ok(&e->path, err) && e->visit(e->context, sfs_buffer_text(&e->path), err);
    }
    paths *= (double)r.count;
    if (paths > SFS_MAX_EXPANSION)
        return sfs_fail(err, EINVAL, "the ranges make more than %d names; export them in parts",
                        SFS_MAX_EXPANSION);
    size_t before = e->path.size;
    for (long long i = 0; i < r.count; i++) {
        sfs_buffer_truncate(&e->path, before);
        sfs_buffer_add(&e->path, rest, (size_t)(r.start - rest));
        add_value(&e->path, &r, i);
        if (!expand(e, r.end, paths, err))
            return false;
    }
    return true;
}

bool sfs_expand_ranges(const char *path, sfs_path_visit *visit, void *context, sfs_error *err)
{
    expansion e = {.visit = visit, .context = context};
    bool ok = expand(&e, path, 1, err);
    sfs_buffer_free(&e.path);
    return ok;
}
