/* A table with one row for each pixel. Every row has the same length, which gives the size. Values
 * have 17 significant digits, so they read back exactly. Numbers are padded with leading spaces.
 * "NaN" is not, since pandas would then take it for text: its row is padded in front instead. */
#include "format/writer.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    DECIMALS = 16,
    VALUE_WIDTH = 24, /* -1.2345678901234567e-308 */
    MAX_POWER = 32,   /* 5^32 times a mantissa of 53 bits fits in 128 */
    TASK_PIXELS = 1 << 15,
};

typedef unsigned __int128 wide;

typedef struct table {
    const sfs_raster *shape;
    const double *values;
    char *rows;
    wide fives[MAX_POWER + 1];
} table;

static size_t digits_of(int number)
{
    return number < 10 ? 1 : 1 + digits_of(number / 10);
}

static size_t row_size(const sfs_raster *shape)
{
    return digits_of(shape->width - 1) + 1 + digits_of(shape->height - 1) +
           (size_t)shape->channels * (1 + VALUE_WIDTH) + 1;
}

static size_t pixels_of(const sfs_raster *shape)
{
    return (size_t)shape->width * (size_t)shape->height;
}

static size_t csv_size(const sfs_raster *shape)
{
    if (!sfs_raster_is_named(shape))
        return 0;
    size_t head = strlen("x,y\n");
    for (int c = 0; c < shape->channels; c++)
        head += 1 + strlen(shape->names[c]);
    return head + pixels_of(shape) * row_size(shape);
}

/* magnitude = digits 10^(exponent - 16), correctly rounded. */
typedef struct decimal {
    uint64_t digits;
    int exponent;
} decimal;

/* Reads only the digits of printf's answer, whatever the locale's decimal mark. */
static decimal decimal_by_printf(double magnitude)
{
    char text[64];
    snprintf(text, sizeof text, "%.*e", DECIMALS, magnitude);
    decimal d = {0};
    const char *c = text;
    for (; *c != 'e'; c++)
        if (*c >= '0' && *c <= '9')
            d.digits = 10 * d.digits + (uint64_t)(*c - '0');
    for (const char *digit = c + 2; *digit; digit++)
        d.exponent = 10 * d.exponent + (c[1] == '-' ? '0' - *digit : *digit - '0');
    return d;
}

/* The same in integers, for the magnitudes that displacements have: m 2^e 10^k = m 5^k 2^(e+k). */
static decimal decimal_of(const table *t, double magnitude)
{
    if (magnitude == 0)
        return (decimal){0};
    if (magnitude < 1e-15 || magnitude > 1e14)
        return decimal_by_printf(magnitude);
    int binary;
    uint64_t mantissa = (uint64_t)(frexp(magnitude, &binary) * 0x1p53);
    for (int exponent = (int)floor((binary - 1) * (M_LN2 / M_LN10));; exponent++) {
        int power = DECIMALS - exponent, shift = 53 - binary - power;
        wide scaled = mantissa * t->fives[power];
        wide to_even = ((wide)1 << (shift - 1)) - 1 + (scaled >> shift & 1);
        uint64_t digits = (uint64_t)((scaled + to_even) >> shift);
        if (digits < 100000000000000000)
            return (decimal){digits, exponent};
    }
}

/* Rows are built backwards: each of these writes before `end` and returns its start. */
static char *put_digits(char *end, uint64_t number, int least)
{
    for (; number || least > 0; number /= 10, least--)
        *--end = (char)('0' + number % 10);
    return end;
}

static char *put_value(char *end, const table *t, double value)
{
    if (!isfinite(value)) {
        const char *word = isnan(value) ? "NaN" : value < 0 ? "-Inf" : "Inf";
        for (size_t i = strlen(word); i-- > 0;)
            *--end = word[i];
        return end;
    }
    const uint64_t unit = 10000000000000000;
    decimal d = decimal_of(t, fabs(value));
    char *at = put_digits(end, (uint64_t)(d.exponent < 0 ? -d.exponent : d.exponent), 2);
    *--at = d.exponent < 0 ? '-' : '+';
    *--at = 'e';
    at = put_digits(at, d.digits % unit, DECIMALS);
    *--at = '.';
    at = put_digits(at, d.digits / unit, 1);
    if (signbit(value))
        *--at = '-';
    return end - VALUE_WIDTH;
}

static bool put_rows(void *context, size_t task, sfs_error *err)
{
    (void)err;
    const table *t = context;
    size_t size = row_size(t->shape), y_width = digits_of(t->shape->height - 1);
    size_t width = (size_t)t->shape->width, channels = (size_t)t->shape->channels;
    for (size_t i = task * TASK_PIXELS; i < (task + 1) * TASK_PIXELS && i < pixels_of(t->shape);
         i++) {
        char *at = (char *)memset(t->rows + i * size, ' ', size) + size;
        *--at = '\n';
        for (size_t c = channels; c-- > 0;) {
            at = put_value(at, t, t->values[i * channels + c]);
            *--at = ',';
        }
        put_digits(at, i / width, 1);
        at -= y_width;
        *--at = ',';
        put_digits(at, i % width, 1);
    }
    return true;
}

static bool csv_write(const sfs_raster *shape, const void *array, uint8_t *file, sfs_job *job,
                      sfs_error *err)
{
    char *at = stpcpy((char *)file, "x,y");
    for (int c = 0; c < shape->channels; c++)
        at = stpcpy(stpcpy(at, ","), shape->names[c]);
    *at++ = '\n';

    table t = {.shape = shape, .values = array, .rows = at, .fives = {1}};
    for (int k = 1; k <= MAX_POWER; k++)
        t.fives[k] = 5 * t.fives[k - 1];
    return sfs_parallel(job, (pixels_of(shape) - 1) / TASK_PIXELS + 1, put_rows, &t, err);
}

const sfs_writer sfs_csv_writer = {"csv", csv_size, NULL, csv_write, NULL};
