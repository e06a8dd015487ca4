/* A tree with all that reading it takes, for the commands and the library. */
#pragma once

#include "tree/tree.h"

typedef struct sfs_workspace {
    sfs_config *config;
    sfs_cache *cache; /* or NULL */
    sfs_pool *pool;
    sfs_tree *tree;
} sfs_workspace;

/* With `config` NULL there are only the built-in names, and with `cache` NULL nothing is stored.
 * `threads` 0 is one for each processor. A failure leaves nothing to close. */
bool sfs_workspace_create(sfs_workspace *space, const char *config, const char *cache, int threads,
                          sfs_error *err);
void sfs_workspace_close(sfs_workspace *space);

/* The path from the root of the file system, which the caller frees. It need not exist. */
char *sfs_absolute_path(const char *path, sfs_error *err);
