/* A decimal is m 10^e. Where m and 10^|e| are both exact in a floating type, one multiplication or
 * division rounds it correctly (Clinger, 1990). All other cases go to the C library. */
#include "base/number.h"

#include <float.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static locale_t c_locale;

static void create_c_locale(void)
{
    c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0); /* a static object: it cannot fail */
}

locale_t sfs_c_locale(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_c_locale);
    return c_locale;
}

/* No boundary between the roundings of two doubles has more than 768 significant digits. */
enum {
    MAX_DIGITS = 800,
    DIGITS_IN_64_BITS = 19,
};

typedef struct decimal {
    char digits[MAX_DIGITS + 32]; /* significant ones; room for an exponent after them */
    int count;
    uint64_t mantissa; /* their value, if count <= DIGITS_IN_64_BITS */
    int64_t exponent;
} decimal;

static bool is_digit(const char *p, const char *end)
{
    return p < end && *p >= '0' && *p <= '9';
}

static const char *scan_digits(const char *p, const char *end, bool fraction, decimal *d)
{
    for (; is_digit(p, end); p++) {
        d->exponent -= fraction;
        if (d->count == MAX_DIGITS) {
            d->exponent++;
            if (*p != '0')
                d->digits[MAX_DIGITS - 1] = '1'; /* only that the tail is not zero matters */
        } else if (d->count || *p != '0') {
            d->digits[d->count++] = *p;
            d->mantissa = 10 * d->mantissa + (uint64_t)(*p - '0');
        }
    }
    return p;
}

static const char *scan_exponent(const char *start, const char *end, decimal *d)
{
    if (end - start < 2 || (*start != 'e' && *start != 'E'))
        return start;
    bool negative = start[1] == '-';
    const char *p = start + 1 + (negative || start[1] == '+');
    if (!is_digit(p, end))
        return start;
    int64_t exponent = 0;
    for (; is_digit(p, end); p++)
        if (exponent < INT64_MAX / 100)
            exponent = 10 * exponent + (*p - '0');
    d->exponent += negative ? -exponent : exponent;
    return p;
}

static bool round_quickly(uint64_t m, int64_t e, double *value)
{
    static const double tens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                  1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                  1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (e < -22 || e > 22)
        return false;
#if FLT_EVAL_METHOD == 0
    if (m <= (uint64_t)1 << DBL_MANT_DIG) {
        *value = e < 0 ? (double)m / tens[-e] : (double)m * tens[e];
        return true;
    }
#endif
#ifdef __x86_64__
    /* 17 digits are what most programs write. Rounding to 64 bits and then to 53 is right unless
     * the first lands exactly half way. */
    long double wide = e < 0 ? (long double)m / tens[-e] : (long double)m * tens[e];
    uint64_t bits;
    memcpy(&bits, &wide, sizeof bits);
    *value = (double)wide;
    return (bits & 0x7ff) != 0x400;
#else
    return false;
#endif
}

const char *sfs_scan_double(const char *text, const char *end, char point, double *value)
{
    bool negative = text < end && *text == '-';
    const char *p = text + (negative || (text < end && *text == '+'));
    if (!is_digit(p, end) && !(p < end && *p == point && is_digit(p + 1, end)))
        return NULL;

    decimal d;
    d.count = 0, d.mantissa = 0, d.exponent = 0;
    p = scan_digits(p, end, false, &d);
    if (p < end && *p == point)
        p = scan_digits(p + 1, end, true, &d);
    p = scan_exponent(p, end, &d);

    double size = 0;
    if (d.count && (d.count > DIGITS_IN_64_BITS || !round_quickly(d.mantissa, d.exponent, &size))) {
        snprintf(d.digits + d.count, 32, "e%lld", (long long)d.exponent);
        size = strtod(d.digits, NULL); /* with no decimal mark, so the locale has no say */
    }
    if (isinf(size))
        return NULL;
    *value = negative ? -size : size;
    return p;
}

bool sfs_parse_double(const char *text, double *value)
{
    const char *end = text + strlen(text);
    double read = 0;
    const char *stop = sfs_scan_double(text, end, '.', &read);
    if (!stop || stop != end)
        return false;
    *value = read;
    return true;
}

static bool parse_digits(const char *text, uint64_t limit, uint64_t *value)
{
    uint64_t sum = 0;
    for (const char *p = text; *p; p++)
        if (*p < '0' || *p > '9' || __builtin_mul_overflow(sum, 10, &sum) ||
            __builtin_add_overflow(sum, *p - '0', &sum))
            return false;
    if (!*text || sum > limit)
        return false;
    *value = sum;
    return true;
}

bool sfs_parse_uint(const char *text, uint64_t *value)
{
    return parse_digits(text + (*text == '+'), UINT64_MAX, value);
}

bool sfs_parse_int(const char *text, int64_t *value)
{
    bool negative = *text == '-';
    uint64_t size;
    if (!parse_digits(text + (negative || *text == '+'), (uint64_t)INT64_MAX + negative, &size))
        return false;
    *value = (int64_t)(negative ? 0 - size : size);
    return true;
}

sfs_number sfs_format_double(double value)
{
    if (isnan(value))
        return (sfs_number){"nan"};
    if (isinf(value))
        return value > 0 ? (sfs_number){"inf"} : (sfs_number){"-inf"};
    if (value == 0)
        return (sfs_number){"0"};

    sfs_number number;
    locale_t before = uselocale(sfs_c_locale());
    /* %g drops trailing zeros, so DBL_DIG covers every shorter form of a normal number. */
    for (int digits = isnormal(value) ? DBL_DIG : 1; digits <= DBL_DECIMAL_DIG; digits++) {
        double read;
        snprintf(number.text, sizeof number.text, "%.*g", digits, value);
        if (sfs_parse_double(number.text, &read) && read == value)
            break;
    }
    uselocale(before);
    return number;
}
