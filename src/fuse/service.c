#include "fuse/service.h"

#include <fcntl.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

static int to_parent = -1;
static bool has_terminal = true;

static int await_child(pid_t child, int from_child)
{
    char ready;
    if (TEMP_FAILURE_RETRY(read(from_child, &ready, 1)) == 1)
        return 0;
    int status;
    return waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}

bool sfs_service_detach(sfs_error *err)
{
    int ends[2];
    pid_t child = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0)
        return sfs_fail(err, errno, "cannot go into the background: %s", strerror(errno));
    if (child > 0) {
        close(ends[1]);
        _exit(await_child(child, ends[0]));
    }
    close(ends[0]);
    to_parent = ends[1];
    setsid();
    return true;
}

void sfs_service_ready(void)
{
    sfs_service_notify("READY=1");
    if (to_parent < 0)
        return;
    int nowhere = open("/dev/null", O_RDWR);
    for (int stream = 0; nowhere >= 0 && stream <= STDERR_FILENO; stream++)
        dup2(nowhere, stream);
    if (nowhere > STDERR_FILENO)
        close(nowhere);
    has_terminal = false;
    dprintf(to_parent, "\n");
    close(to_parent);
    to_parent = -1;
}

/* The protocol of sd_notify(3) is one datagram, which is not worth a dependency on libsystemd. */
void sfs_service_notify(const char *state)
{
    const char *name = getenv("NOTIFY_SOCKET");
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    size_t length = name ? strlen(name) : 0;
    if (length == 0 || length >= sizeof address.sun_path)
        return;
    memcpy(address.sun_path, name, length);
    if (name[0] == '@')
        address.sun_path[0] = 0;
    int channel = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (channel < 0)
        return;
    sendto(channel, state, strlen(state), MSG_NOSIGNAL, (struct sockaddr *)&address,
           (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length));
    close(channel);
}

void sfs_service_say(const char *text)
{
    if (has_terminal)
        fprintf(stderr, "specklefs: %s\n", text);
    else
        syslog(LOG_DAEMON | LOG_NOTICE, "%s", text);
}
