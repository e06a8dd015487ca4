#include "fuse/caller.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool sfs_caller_is_dead(pid_t thread)
{
    if (thread <= 0)
        return false;
    if (kill(thread, 0) != 0 && errno == ESRCH)
        return true;
    char path[32], status[4096];
    snprintf(path, sizeof path, "/proc/%d/status", thread);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    ssize_t length = read(file, status, sizeof status - 1);
    close(file);
    status[length > 0 ? length : 0] = 0;

    /* The kernel turns a fatal signal into a SIGKILL that is pending on each thread. */
    static const char label[] = "\nSigPnd:";
    const char *pending = strstr(status, label);
    return strstr(status, "\nState:\tZ") ||
           (pending && (strtoull(pending + strlen(label), NULL, 16) >> (SIGKILL - 1) & 1));
}

bool sfs_caller_is_self(pid_t thread)
{
    return thread > 0 && tgkill(getpid(), thread, 0) == 0;
}
