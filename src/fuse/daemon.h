/* The life of a mount. */
#pragma once

#include "base/error.h"

#include <fuse_opt.h>

/* All paths are absolute. */
typedef struct sfs_mount_plan {
    const char *mountpoint; /* from sfs_mountpoint_prepare */
    const char *config;     /* or NULL; each reload then asks `find_config` */
    bool (*find_config)(char **path, sfs_error *err); /* gives a path to free, or NULL */
    const char *cache;
    int threads;               /* 0 is one for each processor */
    struct fuse_args *options; /* for libfuse, which changes them */
} sfs_mount_plan;

/* Mounts, and serves until it is unmounted or gets SIGTERM or SIGINT. SIGHUP reloads the
 * configuration. Call it on the main thread, while there is no other. */
bool sfs_daemon_run(const sfs_mount_plan *plan, sfs_error *err);
