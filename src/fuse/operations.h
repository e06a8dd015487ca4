/* The answers to the kernel's requests. */
#pragma once

#include "fuse/inode.h"
#include "fuse/source.h"

/* The session's user data. */
typedef struct sfs_filesystem {
    sfs_tree *tree;
    sfs_cache *cache;
    sfs_inodes *inodes;
    sfs_sources *sources;
} sfs_filesystem;

extern const struct fuse_lowlevel_ops sfs_operations;
