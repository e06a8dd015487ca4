/* The threads that take requests from the kernel. */
#pragma once

#include "base/error.h"

#include <fuse_lowlevel.h>

typedef struct sfs_receivers sfs_receivers;

/* Answers the kernel's greeting, and then starts the threads. When the filesystem is unmounted, the
 * calling thread gets a SIGTERM. SIGUSR1 is taken for their own use. */
sfs_receivers *sfs_receivers_start(struct fuse_session *session, sfs_error *err);

/* Returns once no request is being handled, and none will be. NULL is allowed. */
void sfs_receivers_stop(sfs_receivers *receivers);
