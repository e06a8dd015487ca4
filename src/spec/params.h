/* From a section, its bases and the keys of a directory's name to the value of every key. */
#pragma once

#include "spec/section.h"

struct sfs_params {
    const sfs_section *section; /* the named one */
    sfs_value *values;          /* in the order of their tables, then constants by name */
    size_t count;
    bool has_inputs;
    double modified; /* the latest of the input files, or 0 */
    char *warning;   /* about a key that has no effect, of the name or else the section; or NULL */
};

/* Of the image, for the defaults that depend on it. */
typedef struct sfs_size {
    int width, height;
} sfs_size;

/* Each reads no file, and leaves nothing to free after a failure. */
bool sfs_params_of_section(const sfs_section *section, sfs_size size, sfs_params *params,
                           sfs_error *err);
bool sfs_params_of_name(const sfs_config *config, sfs_section_type type, const char *name,
                        sfs_size size, sfs_params *params, sfs_error *err);

/* Reads the input files, and fills in the two members about them. */
bool sfs_params_load(sfs_params *params, sfs_inputs *inputs, sfs_error *err);

void sfs_params_free(sfs_params *params);

/* NULL if the key has no value. */
sfs_value *sfs_params_find(const sfs_params *params, const char *key);

/* The digest of `first` and the values whose keys have none of the flags `without`. */
sfs_hash sfs_params_hash(sfs_hash first, const sfs_params *params, unsigned without);

/* The digest of `first` and all that describe.h's texts can show. */
sfs_hash sfs_params_text_hash(sfs_hash first, const sfs_params *params);

/* Puts where the value is written, and its key, before the error. Returns false. */
bool sfs_value_blame(const sfs_value *value, sfs_error *err);
