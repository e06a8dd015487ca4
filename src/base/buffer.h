/* Growable bytes. One that is all zeros is empty. Appending never reports a failure: the buffer
 * remembers it and ignores what follows, so a writer checks once, with sfs_buffer_ok. */
#pragma once

#include "base/error.h"

#include <stdarg.h>
#include <stddef.h>

typedef struct sfs_buffer {
    char *data; /* from malloc, with a NUL after its `size` bytes; NULL until first appended to */
    size_t size, capacity;
    bool failed;
} sfs_buffer;

void sfs_buffer_add(sfs_buffer *buffer, const void *bytes, size_t size);
void sfs_buffer_puts(sfs_buffer *buffer, const char *text);
void sfs_buffer_putc(sfs_buffer *buffer, char c);

/* In the C locale, whatever the process has set. */
void sfs_buffer_printf(sfs_buffer *buffer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void sfs_buffer_vprintf(sfs_buffer *buffer, const char *format, va_list args)
    __attribute__((format(printf, 2, 0)));

/* Appends `size` bytes for the caller to fill. NULL on failure. */
char *sfs_buffer_extend(sfs_buffer *buffer, size_t size);

/* Keeps the first `size` bytes, and the memory. */
void sfs_buffer_truncate(sfs_buffer *buffer, size_t size);

/* The contents as a string, never NULL; valid until the next change. */
const char *sfs_buffer_text(const sfs_buffer *buffer);

/* False, with ENOMEM, if any append failed. */
bool sfs_buffer_ok(const sfs_buffer *buffer, sfs_error *err);

/* Hands the contents to the caller, who frees them, and leaves the buffer empty. `size` may be
 * NULL. NULL, with everything released, if any append failed. */
char *sfs_buffer_take(sfs_buffer *buffer, size_t *size, sfs_error *err);

/* Leaves the buffer empty and usable. */
void sfs_buffer_free(sfs_buffer *buffer);
