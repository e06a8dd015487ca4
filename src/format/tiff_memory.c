#include "format/tiff_memory.h"

#include <stdio.h>
#include <string.h>

#define TIFFLIB_4_5 20221213 /* the first release with a message handler for each file */
#define MAX_ALLOCATION ((tmsize_t)1 << 30)

static tmsize_t read_bytes(thandle_t handle, void *to, tmsize_t wanted)
{
    sfs_tiff_memory *m = handle;
    if (m->position >= m->size)
        return 0;
    size_t count = m->size - m->position < (size_t)wanted ? m->size - m->position : (size_t)wanted;
    memcpy(to, m->bytes + m->position, count);
    m->position += count;
    return (tmsize_t)count;
}

static tmsize_t write_bytes(thandle_t handle, void *from, tmsize_t count)
{
    sfs_tiff_memory *m = handle;
    if (m->position > m->capacity || (size_t)count > m->capacity - m->position)
        return -1;
    if (from != m->bytes + m->position)
        memcpy(m->bytes + m->position, from, (size_t)count);
    m->position += (size_t)count;
    if (m->size < m->position)
        m->size = m->position;
    return count;
}

static toff_t seek(thandle_t handle, toff_t offset, int whence)
{
    sfs_tiff_memory *m = handle;
    m->position = offset + (whence == SEEK_CUR ? m->position : whence == SEEK_END ? m->size : 0);
    return m->position;
}

static int close_nothing(thandle_t handle)
{
    (void)handle;
    return 0;
}

static toff_t size_of(thandle_t handle)
{
    return ((sfs_tiff_memory *)handle)->size;
}

#if TIFFLIB_VERSION >= TIFFLIB_4_5
/* Keeps the first message, if there is a `context` to keep it in. */
__attribute__((format(printf, 4, 0))) static int
on_message(TIFF *tiff, void *context, const char *module, const char *format, va_list arguments)
{
    (void)tiff, (void)module;
    sfs_tiff_memory *m = context;
    if (m && !m->message[0])
        vsnprintf(m->message, sizeof m->message, format, arguments);
    return 1;
}

TIFF *sfs_tiff_open(sfs_tiff_memory *memory, const char *mode)
{
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options)
        return NULL;
    TIFFOpenOptionsSetMaxSingleMemAlloc(options, MAX_ALLOCATION);
    TIFFOpenOptionsSetErrorHandlerExtR(options, on_message, memory);
    TIFFOpenOptionsSetWarningHandlerExtR(options, on_message, NULL);
    TIFF *tiff = TIFFClientOpenExt("TIFF", mode, memory, read_bytes, write_bytes, seek,
                                   close_nothing, size_of, NULL, NULL, options);
    TIFFOpenOptionsFree(options);
    return tiff;
}
#else
TIFF *sfs_tiff_open(sfs_tiff_memory *memory, const char *mode)
{
    TIFFSetErrorHandler(NULL);
    TIFFSetWarningHandler(NULL);
    return TIFFClientOpen("TIFF", mode, memory, read_bytes, write_bytes, seek, close_nothing,
                          size_of, NULL, NULL);
}
#endif
