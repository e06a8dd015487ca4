/* The input files of one configuration: each is read and hashed once, and again when it changes.
 * Any thread may call. */
#pragma once

#include "base/array.h"
#include "spec/key.h"

#define SFS_MAX_INPUT_BYTES ((size_t)1 << 30) /* of all the files of one key */
#define SFS_MAX_INPUT_FILES 10000             /* of one key */

typedef struct sfs_inputs sfs_inputs;

typedef struct sfs_input_list {
    const sfs_input **items;
    size_t count, capacity;
    size_t bytes; /* of all the files */
} sfs_input_list;

sfs_inputs *sfs_inputs_create(sfs_error *err);
void sfs_inputs_free(sfs_inputs *inputs);

/* Appends the present version of the file that `text` names from `folder` or, with `several`, of
 * each in its list of paths and wildcards. A file that cannot be read is EINVAL. Release the list
 * after a failure too. */
bool sfs_inputs_load(sfs_inputs *inputs, const char *folder, const char *text, bool several,
                     sfs_input_list *list, sfs_error *err);
void sfs_input_list_release(sfs_input_list *list);

/* Visits the absolute paths that sfs_inputs_load would read; a `wild` one is a pattern for glob. */
typedef bool sfs_path_visit(void *context, const char *path, bool wild, sfs_error *err);
bool sfs_each_path(const char *folder, const char *text, bool several, sfs_path_visit *visit,
                   void *context, sfs_error *err);
