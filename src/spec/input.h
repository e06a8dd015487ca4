/* The input files of one configuration: each is read and hashed once, and again when it changes.
 * Any thread may call. */
#pragma once

#include "base/array.h"
#include "spec/key.h"

#define SFS_MAX_INPUT_BYTES ((size_t)1 << 30) /* of all the files of one key */
#define SFS_MAX_INPUT_FILES 10000             /* of one key */

typedef struct sfs_inputs sfs_inputs;
typedef SFS_ARRAY(const sfs_input *) sfs_input_list;

sfs_inputs *sfs_inputs_create(sfs_error *err);
void sfs_inputs_free(sfs_inputs *inputs);

/* Appends the present version of the file that `text` names from `folder` or, with `several`, of
 * each in its list of paths and wildcards. A file that cannot be read is EINVAL. Release the list
 * after a failure too. */
bool sfs_inputs_load(sfs_inputs *inputs, const char *folder, const char *text, bool several,
                     sfs_input_list *list, sfs_error *err);
void sfs_input_list_release(sfs_input_list *list);
