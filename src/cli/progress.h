/* A progress bar with the time left, on stderr if that is a terminal. It appears only once the
 * work has taken a while, and leaves no trace. */
#pragma once

#include <pthread.h>
#include <stdbool.h>

typedef struct sfs_progress {
    const char *label;
    double (*share)(void *context); /* of the work that is done; called on another thread */
    void *context;

    /* The bar's own. */
    pthread_t thread;
    int stop[2]; /* a pipe, closed to end the thread */
    bool running;
} sfs_progress;

/* Where there can be no bar, the work simply goes without. */
void sfs_progress_start(sfs_progress *progress);
void sfs_progress_stop(sfs_progress *progress);

/* A `share` whose context is an sfs_job. */
double sfs_job_share(void *job);
