/* The folder to mount on. */
#pragma once

#include "base/error.h"

#include <sys/types.h>

/* Whether it is /dev/fd/N: a connection that a privileged helper has already mounted. */
bool sfs_mountpoint_is_descriptor(const char *path);

/* Checks that `given` can be mounted on, and clears a dead mount of ours from it. Returns its
 * absolute path, free of links, which the caller frees. */
char *sfs_mountpoint_prepare(const char *given, sfs_error *err);

/* Whether the absolute `path`, which need not exist, is the prepared mountpoint or lies in it.
 * Nothing inside the mountpoint is touched. */
bool sfs_mountpoint_covers(const char *mountpoint, const char *path);

/* The device number of the specklefs that is mounted there now, or 0. Its daemon is not asked. */
dev_t sfs_mountpoint_device(const char *mountpoint);

/* Has the kernel read ahead in larger requests, if we may. Call it once the mount answers. */
void sfs_mountpoint_widen_reads(dev_t device);
