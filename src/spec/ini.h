/* INI text, as people save it, to sections of `key = value`. It knows no key. */
#pragma once

#include "base/array.h"

typedef struct sfs_entry {
    char *key;  /* in lower case */
    char *text; /* without its quotes and comment */
    int line;
} sfs_entry;

typedef SFS_ARRAY(sfs_entry) sfs_entries;

typedef struct sfs_ini_section {
    char *heading; /* what stands between the brackets */
    int line;
    sfs_entries entries;
} sfs_ini_section;

typedef SFS_ARRAY(sfs_ini_section) sfs_ini;

#define SFS_MAX_INI_SECTIONS 10000
#define SFS_MAX_INI_ENTRIES 100 /* in one section */

/* `bytes` are a file's, not yet decoded. Errors are "NAME:LINE: cause". Free `ini`, which starts as
 * all zeros, after a failure too. */
bool sfs_ini_parse(const char *name, const void *bytes, size_t size, sfs_ini *ini, sfs_error *err);
void sfs_ini_free(sfs_ini *ini);

/* Narrows [*start, *end) by its blanks and by one pair of quotes, straight or typographic. */
void sfs_unquote(const char **start, const char **end);
