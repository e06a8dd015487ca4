/* The files and folders that the kernel knows. Any thread may call.
 *
 * A file's inode stands for one version of it. When the bytes behind a path change, the path gets
 * a new inode with an empty page cache, and whoever has the old one open keeps the old bytes. An
 * inode pins no set or deformation, so it costs little, and nothing once the kernel forgets it. */
#pragma once

#include "tree/tree.h"

#include <fuse_lowlevel.h>

typedef struct sfs_inodes sfs_inodes;

/* `epoch` is the mtime of whatever has no later input file, in seconds since 1970. */
sfs_inodes *sfs_inodes_create(sfs_tree *tree, double epoch, sfs_error *err);

/* NULL is allowed. */
void sfs_inodes_free(sfs_inodes *table);

/* Finds a name, and counts one look-up of its inode. */
bool sfs_inodes_look_up(sfs_inodes *table, fuse_ino_t folder, const char *name,
                        struct fuse_entry_param *entry, sfs_error *err);

void sfs_inodes_forget(sfs_inodes *table, fuse_ino_t id, uint64_t count);

/* Returns the seconds for which the kernel may keep the attributes. */
double sfs_inodes_stat(sfs_inodes *table, fuse_ino_t id, struct stat *attributes);

/* A new reference to the inode's node. Fails with ESTALE if its path now means something else. */
sfs_node *sfs_inodes_node(sfs_inodes *table, fuse_ino_t id, sfs_error *err);

/* The same for a thread that opens a file. ESTALE has the kernel look the path up again, but only
 * once: if yet another reload has come between, the thread gets the version that it looked up. */
sfs_node *sfs_inodes_open(sfs_inodes *table, fuse_ino_t id, pid_t caller, sfs_error *err);

/* The st_ino of `name` in the folder at `path`; "." and ".." are allowed. It comes from the path
 * alone, so it is the same in every mount. */
ino_t sfs_inode_number(const char *path, const char *name);

/* After the tree has been reconfigured: has the kernel drop every name whose meaning has changed.
 * Never call it from a thread that receives requests. */
bool sfs_inodes_refresh(sfs_inodes *table, struct fuse_session *session, sfs_error *err);
