#include "cli/progress.h"

#include "base/clock.h"
#include "base/geom.h"
#include "base/pool.h"

#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

enum {
    TICK_MS = 250
};

static void draw(const sfs_progress *progress, double elapsed)
{
    static const char bar[] = "##############################";
    const int width = sizeof bar - 1;
    double share = sfs_min(sfs_max(progress->share(progress->context), 0), 1);
    fprintf(stderr, "\r%s [%-*.*s] %3d%%", progress->label, width, (int)(share * width), bar,
            (int)(100 * share));
    if (share > 0) {
        long left = lround(ceil(elapsed * (1 - share) / share));
        fprintf(stderr, "  %ld:%02ld:%02ld left", left / 3600, left / 60 % 60, left % 60);
    }
    fputs("\033[K", stderr);
}

static void *tick(void *argument)
{
    const sfs_progress *progress = argument;
    double start = sfs_now();
    bool drawn = false;
    while (poll(&(struct pollfd){.fd = progress->stop[0], .events = POLLIN}, 1, TICK_MS) <= 0) {
        draw(progress, sfs_now() - start);
        drawn = true;
    }
    if (drawn)
        fputs("\r\033[K", stderr);
    return NULL;
}

void sfs_progress_start(sfs_progress *progress)
{
    progress->running = false;
    if (!isatty(STDERR_FILENO) || pipe2(progress->stop, O_CLOEXEC) != 0)
        return;
    progress->running = pthread_create(&progress->thread, NULL, tick, progress) == 0;
    if (!progress->running) {
        close(progress->stop[0]);
        close(progress->stop[1]);
    }
}

void sfs_progress_stop(sfs_progress *progress)
{
    if (!progress->running)
        return;
    close(progress->stop[1]);
    pthread_join(progress->thread, NULL);
    close(progress->stop[0]);
    progress->running = false;
}

double sfs_job_share(void *job)
{
    const sfs_job *j = job;
    double done = (double)j->done, total = (double)j->total;
    return total > 0 ? done / total : 0;
}
