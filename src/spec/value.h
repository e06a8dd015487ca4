/* One key's value, to and from text. */
#pragma once

#include "base/buffer.h"
#include "spec/input.h"

typedef struct sfs_section sfs_section;

typedef struct sfs_value {
    const sfs_key *key;
    const char *name;           /* the key's, or a formula's constant's own */
    const sfs_section *section; /* where it is written; NULL in a directory's name or by default */
    int line;
    bool given;    /* it is written somewhere */
    bool standard; /* it equals the default */

    sfs_vec2 number; /* x alone but for a size or a point; a choice's index */
    uint64_t seed;
    char word[24];    /* of a choice */
    const char *text; /* of a text or of paths; borrowed from the configuration */
    sfs_input_list files;
} sfs_value;

static inline bool sfs_key_names_files(const sfs_key *key)
{
    return key->type == SFS_KEY_FILE || key->type == SFS_KEY_FILES;
}

/* Whether a directory's name may not give the key. */
static inline bool sfs_key_is_configured(const sfs_key *key)
{
    return key->type == SFS_KEY_TEXT || sfs_key_names_files(key);
}

/* Sets what `text` says, by value->key. Reads no file. An error does not repeat the key. */
bool sfs_value_parse(sfs_value *value, const char *text, sfs_error *err);

/* Sets a choice by its index. */
void sfs_value_choose(sfs_value *value, int index);

/* Appends the one spelling that reads back as the same value. Paths are absolute. */
void sfs_value_write(const sfs_value *value, sfs_buffer *out);

/* Appends what the key accepts: "0.05 to 20", "linear or cubic". */
void sfs_key_write_range(const sfs_key *key, sfs_buffer *out);

/* The digest of `first`, the name and the value, with files by their contents. */
sfs_hash sfs_value_hash(sfs_hash first, const sfs_value *value);

/* The index of `word` in "a|b|c", which ends at a NUL or "&"; or -1. Case does not count. */
int sfs_list_find(const char *list, const char *word);
