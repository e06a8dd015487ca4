/* The one error type. A function that can fail takes an sfs_error and returns false or NULL. */
#pragma once

#include <errno.h>
#include <stdbool.h>

/* `code` is an errno value: EINVAL for input that is refused, ENOENT for an unknown plain name,
 * ECANCELED for dropped work. `text` names the place, the cause and the way out. */
typedef struct sfs_error {
    int code;
    char text[1024];
} sfs_error;

void sfs_error_set(sfs_error *err, int code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Puts "PLACE: " before the text. */
void sfs_error_prefix(sfs_error *err, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The same as expressions that are false, for `return sfs_fail(...)`. */
#define sfs_fail(err, code, ...) (sfs_error_set(err, code, __VA_ARGS__), false)
#define sfs_fail_at(err, ...) (sfs_error_prefix(err, __VA_ARGS__), false)
#define sfs_fail_memory(err) sfs_fail(err, ENOMEM, "out of memory")
