#include "base/buffer.h"

#include "base/number.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Room for `more` bytes and the NUL. */
static bool reserve(sfs_buffer *buffer, size_t more)
{
    if (buffer->failed || more > SIZE_MAX / 4 - buffer->size) {
        buffer->failed = true;
        return false;
    }
    size_t wanted = buffer->size + more + 1;
    if (buffer->data && wanted <= buffer->capacity)
        return true;
    size_t doubled = 2 * buffer->capacity + 64;
    size_t capacity = wanted > doubled ? wanted : doubled;
    char *data = realloc(buffer->data, capacity);
    if (!data) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

char *sfs_buffer_extend(sfs_buffer *buffer, size_t size)
{
    if (!reserve(buffer, size))
        return NULL;
    char *start = buffer->data + buffer->size;
    buffer->size += size;
    start[size] = '\0';
    return start;
}

void sfs_buffer_add(sfs_buffer *buffer, const void *bytes, size_t size)
{
    char *start = sfs_buffer_extend(buffer, size);
    if (start && size)
        memcpy(start, bytes, size);
}

void sfs_buffer_puts(sfs_buffer *buffer, const char *text)
{
    sfs_buffer_add(buffer, text, strlen(text));
}

void sfs_buffer_putc(sfs_buffer *buffer, char c)
{
    sfs_buffer_add(buffer, &c, 1);
}

void sfs_buffer_vprintf(sfs_buffer *buffer, const char *format, va_list args)
{
    if (!reserve(buffer, 0))
        return;
    va_list again;
    va_copy(again, args);
    locale_t before = uselocale(sfs_c_locale());
    size_t room = buffer->capacity - buffer->size;
    int length = vsnprintf(buffer->data + buffer->size, room, format, args);
    if (length < 0)
        buffer->failed = true;
    else if ((size_t)length >= room && reserve(buffer, (size_t)length))
        vsnprintf(buffer->data + buffer->size, (size_t)length + 1, format, again);
    if (!buffer->failed)
        buffer->size += (size_t)length;
    buffer->data[buffer->size] = '\0';
    uselocale(before);
    va_end(again);
}

void sfs_buffer_printf(sfs_buffer *buffer, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    sfs_buffer_vprintf(buffer, format, args);
    va_end(args);
}

void sfs_buffer_truncate(sfs_buffer *buffer, size_t size)
{
    if (size < buffer->size) {
        buffer->size = size;
        buffer->data[size] = '\0';
    }
}

const char *sfs_buffer_text(const sfs_buffer *buffer)
{
    return buffer->data ? buffer->data : "";
}

bool sfs_buffer_ok(const sfs_buffer *buffer, sfs_error *err)
{
    return !buffer->failed || sfs_fail_memory(err);
}

char *sfs_buffer_take(sfs_buffer *buffer, size_t *size, sfs_error *err)
{
    sfs_buffer_extend(buffer, 0);
    if (!sfs_buffer_ok(buffer, err)) {
        sfs_buffer_free(buffer);
        return NULL;
    }
    char *data = buffer->data;
    if (size)
        *size = buffer->size;
    *buffer = (sfs_buffer){0};
    return data;
}

void sfs_buffer_free(sfs_buffer *buffer)
{
    free(buffer->data);
    *buffer = (sfs_buffer){0};
}
