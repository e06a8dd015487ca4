#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void sfs_error_set(sfs_error *err, int code, const char *format, ...)
{
    char text[sizeof err->text]; /* an argument may be err->text itself */
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    err->code = code;
    memcpy(err->text, text, strlen(text) + 1);
}

void sfs_error_prefix(sfs_error *err, const char *format, ...)
{
    char place[sizeof err->text / 2]; /* a long place must leave room for the cause */
    va_list args;
    va_start(args, format);
    vsnprintf(place, sizeof place, format, args);
    va_end(args);
    sfs_error_set(err, err->code, "%s: %s", place, err->text);
}
