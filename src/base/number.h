/* Numbers to and from text, the same under every locale. Any thread may call. */
#pragma once

#include <locale.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Reads the longest decimal number, [+-]digits[.digits][e[+-]digits], that starts at `text` and
 * ends by `end`, correctly rounded. `point` is the decimal mark. ".5" and "5." count; spaces, hex,
 * "nan", "inf" and values that overflow do not. Returns the place after it, or NULL. */
const char *sfs_scan_double(const char *text, const char *end, char point, double *value);

/* The whole string must be one such number, with a decimal point. False leaves `value` alone. */
bool sfs_parse_double(const char *text, double *value);

/* The whole string must be [+-]digits, within the type's range. False leaves `value` alone. */
bool sfs_parse_int(const char *text, int64_t *value);
bool sfs_parse_uint(const char *text, uint64_t *value);

typedef struct sfs_number {
    char text[40];
} sfs_number;

/* The shortest text that reads back as exactly `value`: "0.5", "100", "1e-07". Both zeros give
 * "0"; the rest "nan", "inf", "-inf". Use as printf("%s", sfs_format_double(x).text). */
sfs_number sfs_format_double(double value);

/* The C locale, for uselocale() round a library that prints or reads numbers. Never freed. */
locale_t sfs_c_locale(void);
