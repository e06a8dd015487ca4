#include "fuse/daemon.h"

#include "fuse/mountpoint.h"
#include "fuse/operations.h"
#include "fuse/receivers.h"
#include "fuse/service.h"
#include "spec/config.h"

#include <malloc.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <unistd.h>

/* Each part is NULL until it is made. */
typedef struct server {
    const sfs_mount_plan *plan;
    sfs_filesystem filesystem;
    sfs_pool *pool;
    struct fuse_session *session;
    dev_t device;
    sfs_receivers *receivers;
} server;

static void prepare_process(int threads)
{
    /* Freed buffers stay with the process, since faulting in a frame's worth of new pages costs as
     * much as rendering it. The watch hands them back when the daemon is idle. */
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
    /* Only the first arena can be trimmed in full, and a buffer is reused only within its own. */
    mallopt(M_ARENA_MAX, ((threads ? threads : get_nprocs()) + 7) / 8);

    /* Each open file may hold an entry of the cache open. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

/* Blocks the signals that the main thread waits for. Later threads inherit that. */
static void block_signals(sigset_t *awaited)
{
    sigemptyset(awaited);
    sigaddset(awaited, SIGTERM);
    sigaddset(awaited, SIGINT);
    sigaddset(awaited, SIGHUP);
    pthread_sigmask(SIG_BLOCK, awaited, NULL);
}

static double last_change(const char *path)
{
    struct stat about;
    if (!path || stat(path, &about) != 0)
        return 0;
    return (double)about.st_ctim.tv_sec + 1e-9 * (double)about.st_ctim.tv_nsec;
}

static bool is_outside(const sfs_mount_plan *plan, const char *what, const char *path,
                       sfs_error *err)
{
    return !path || !sfs_mountpoint_covers(plan->mountpoint, path) ||
           sfs_fail(err, EINVAL, "the %s %s is inside the mount %s; move it elsewhere", what, path,
                    plan->mountpoint);
}

static sfs_config *load_config(const sfs_mount_plan *plan, const char *path, sfs_error *err)
{
    if (!is_outside(plan, "configuration", path, err))
        return NULL;
    sfs_config *config = sfs_config_load(path, err);
    const char *text;
    for (size_t i = 0; config && (text = sfs_config_input(config, i)); i++)
        if (!is_outside(plan, "input file", text, err)) {
            sfs_config_release(config);
            return NULL;
        }
    for (size_t i = 0; config && (text = sfs_config_warning(config, i)); i++)
        sfs_service_say(text);
    return config;
}

/* For trouble that the daemon outlives. */
static void report(server *self, const char *place, sfs_error *err, const char *outcome)
{
    sfs_error_set(err, err->code, "%s; %s", err->text, outcome);
    sfs_tree_log(self->filesystem.tree, place, err);
    sfs_service_say(err->text);
}

static sfs_cache_limits limits_of(const sfs_config *config)
{
    const sfs_settings *settings = sfs_config_settings(config);
    return (sfs_cache_limits){settings->cache_size, settings->cache_floor};
}

static void tidy_cache(server *self)
{
    sfs_error err;
    if (!sfs_cache_tidy(self->filesystem.cache, &err))
        report(self, "cache", &err, "files are served without being stored");
}

static bool assemble(server *self, sfs_config *config, sfs_error *err)
{
    const sfs_mount_plan *plan = self->plan;
    sfs_filesystem *parts = &self->filesystem;
    /* Files keep their mtime across mounts, until something that they depend on changes. */
    double epoch = fmax(last_change("/proc/self/exe"), last_change(plan->config));
    if (!(parts->cache = sfs_cache_open(plan->cache, limits_of(config), err)))
        return false;
    if (!(parts->tree = sfs_tree_create(config, parts->cache, err)))
        return false;
    if (!(parts->inodes = sfs_inodes_create(parts->tree, epoch, err)))
        return false;
    if (!(self->pool = sfs_pool_create(plan->threads, err)))
        return false;
    sfs_tree_warm(parts->tree, sfs_pool_threads(self->pool));
    parts->sources = sfs_sources_create(parts->tree, parts->cache, self->pool,
                                        sfs_config_settings(config)->render_memory, err);
    return parts->sources != NULL;
}

/* libfuse has already said on stderr what it objects to. */
static bool attach(server *self, sfs_error *err)
{
    const sfs_mount_plan *plan = self->plan;
    /* The last word wins, and these are ours. The subtype tells our own dead mount from others. */
    if (fuse_opt_insert_arg(plan->options, 1, "-ofsname=specklefs") != 0 ||
        fuse_opt_add_arg(plan->options, "-oro,subtype=specklefs") != 0)
        return sfs_fail_memory(err);
    self->session =
        fuse_session_new(plan->options, &sfs_operations, sizeof sfs_operations, &self->filesystem);
    if (!self->session)
        return sfs_fail(err, EINVAL, "bad option after -o; `man mount.fuse3` lists the good ones");
    tidy_cache(self);
    if (chdir("/") != 0 || fuse_session_mount(self->session, plan->mountpoint) != 0) {
        fuse_session_destroy(self->session);
        self->session = NULL;
        return sfs_fail(err, EIO, "cannot mount on %s", plan->mountpoint);
    }
    self->device = sfs_mountpoint_device(plan->mountpoint);
    if (!(self->receivers = sfs_receivers_start(self->session, err)))
        return false;
    sfs_mountpoint_widen_reads(self->device);
    return true;
}

static sfs_config *load_again(const sfs_mount_plan *plan, sfs_error *err)
{
    if (plan->config)
        return load_config(plan, plan->config, err);
    char *found = NULL;
    sfs_config *config = plan->find_config(&found, err) ? load_config(plan, found, err) : NULL;
    free(found);
    return config;
}

static void reload(server *self)
{
    sfs_filesystem *parts = &self->filesystem;
    sfs_error err;
    sfs_config *config = load_again(self->plan, &err);
    if (!config) {
        report(self, "reload", &err, "the old configuration stays");
        return;
    }
    sfs_cache_set_limits(parts->cache, limits_of(config));
    sfs_sources_set_budget(parts->sources, sfs_config_settings(config)->render_memory);
    sfs_tree_reconfigure(parts->tree, config);
    sfs_config_release(config);
    if (sfs_inodes_refresh(parts->inodes, self->session, &err))
        sfs_service_say("reloaded the configuration");
    else
        report(self, "reload", &err, "stat may show old sizes until a file is opened");
    tidy_cache(self);
}

static void serve(server *self, const sigset_t *awaited)
{
    sfs_service_ready();
    int received;
    while (sigwait(awaited, &received) == 0 && received == SIGHUP) {
        sfs_service_notify("RELOADING=1");
        reload(self);
        sfs_service_notify("READY=1");
    }
    sfs_service_notify("STOPPING=1");
}

/* The connection is closed only once no thread can reply on it, and the cache is written. */
static void dismantle(server *self)
{
    sfs_receivers_stop(self->receivers);
    sfs_sources_free(self->filesystem.sources);
    if (self->session) {
        /* After a lazy unmount the place may be another daemon's. */
        dev_t now = sfs_mountpoint_device(self->plan->mountpoint);
        if (!now || now == self->device)
            fuse_session_unmount(self->session);
        fuse_session_destroy(self->session);
    }
    sfs_pool_free(self->pool);
    sfs_inodes_free(self->filesystem.inodes);
    sfs_tree_free(self->filesystem.tree);
    sfs_cache_close(self->filesystem.cache);
}

bool sfs_daemon_run(const sfs_mount_plan *plan, sfs_error *err)
{
    sigset_t awaited;
    block_signals(&awaited);
    prepare_process(plan->threads);
    sfs_config *config =
        is_outside(plan, "cache", plan->cache, err) ? load_config(plan, plan->config, err) : NULL;
    server self = {.plan = plan};
    bool ok = config && assemble(&self, config, err) && attach(&self, err);
    sfs_config_release(config);
    if (ok)
        serve(&self, &awaited);
    dismantle(&self);
    return ok;
}
