/* What can be told about the thread behind a request. 0 is a thread in another PID namespace. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* Whether it has ended, or is being killed. False when in doubt. */
bool sfs_caller_is_dead(pid_t thread);

/* Whether it is one of this process's own. */
bool sfs_caller_is_self(pid_t thread);
