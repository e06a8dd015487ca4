/* One thread always listens: the last to take a request first starts another. Unlike libfuse's own
 * loop this cancels no thread, so a request that was taken is always answered. */
#include "fuse/receivers.h"

#include "base/array.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_RECEIVERS = 32
};

struct sfs_receivers {
    struct fuse_session *session;
    pthread_t owner;

    pthread_mutex_t lock; /* guards all below */
    unsigned started, busy;
    bool stopping;
    pthread_t threads[MAX_RECEIVERS];
};

static void *receive(void *argument);

/* Returns 0 or an errno value. Needs the lock. */
static int add_thread(sfs_receivers *receivers)
{
    int code = pthread_create(&receivers->threads[receivers->started], NULL, receive, receivers);
    receivers->started += code == 0;
    return code;
}

static void handle(sfs_receivers *receivers, const struct fuse_buf *request)
{
    pthread_mutex_lock(&receivers->lock);
    if (++receivers->busy == receivers->started && receivers->started < MAX_RECEIVERS &&
        !receivers->stopping)
        add_thread(receivers);
    pthread_mutex_unlock(&receivers->lock);
    fuse_session_process_buf(receivers->session, request);
    pthread_mutex_lock(&receivers->lock);
    receivers->busy--;
    pthread_mutex_unlock(&receivers->lock);
}

static void *receive(void *argument)
{
    sfs_receivers *receivers = argument;
    sigset_t nudge;
    sigemptyset(&nudge);
    sigaddset(&nudge, SIGUSR1);
    pthread_sigmask(SIG_UNBLOCK, &nudge, NULL);

    struct fuse_buf request = {0};
    while (!fuse_session_exited(receivers->session)) {
        int length = fuse_session_receive_buf(receivers->session, &request);
        if (length > 0)
            handle(receivers, &request);
        else if (length != -EINTR && length != -EAGAIN)
            break;
    }
    free(request.mem);
    pthread_kill(receivers->owner, SIGTERM); // NOLINT(bugprone-bad-signal-to-kill-thread): awaited
    return NULL;
}

static void on_nudge(int signal)
{
    (void)signal;
}

static bool greet(struct fuse_session *session, sfs_error *err)
{
    struct fuse_buf request = {0};
    int length = fuse_session_receive_buf(session, &request);
    if (length > 0)
        fuse_session_process_buf(session, &request);
    free(request.mem);
    return (length > 0 && !fuse_session_exited(session)) ||
           sfs_fail(err, EPROTO, "the kernel did not take up the mount");
}

sfs_receivers *sfs_receivers_start(struct fuse_session *session, sfs_error *err)
{
    sfs_receivers *receivers = greet(session, err) ? sfs_alloc(1, sizeof *receivers, err) : NULL;
    if (!receivers)
        return NULL;
    receivers->session = session;
    receivers->owner = pthread_self();
    pthread_mutex_init(&receivers->lock, NULL);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_nudge}, NULL);

    pthread_mutex_lock(&receivers->lock);
    int code = add_thread(receivers);
    pthread_mutex_unlock(&receivers->lock);
    if (code) {
        sfs_error_set(err, code, "cannot start a thread: %s", strerror(code));
        sfs_receivers_stop(receivers);
        return NULL;
    }
    return receivers;
}

void sfs_receivers_stop(sfs_receivers *receivers)
{
    if (!receivers)
        return;
    pthread_mutex_lock(&receivers->lock);
    receivers->stopping = true;
    pthread_mutex_unlock(&receivers->lock);
    fuse_session_exit(receivers->session);
    /* A nudge that comes just before the thread blocks is lost, so it is repeated. */
    for (unsigned i = 0; i < receivers->started; i++)
        while (pthread_tryjoin_np(receivers->threads[i], NULL) == EBUSY) {
            pthread_kill(receivers->threads[i], SIGUSR1);
            usleep(200);
        }
    pthread_mutex_destroy(&receivers->lock);
    free(receivers);
}
