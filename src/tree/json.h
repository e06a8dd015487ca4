/* Jansson, as the tree's files use it. */
#pragma once

#include "base/error.h"

#include <jansson.h>

/* A string of any bytes, which stay text. NULL if memory runs out. */
json_t *sfs_json_text(const char *text);

/* The value as indented text that the caller frees, with no needless digits. Takes over the
 * reference; NULL means that memory ran out while the value was built. */
char *sfs_json_dump(json_t *value, sfs_error *err);
