/* specklefs mount */
#include "cli/cli.h"

#include "base/array.h"
#include "fuse/daemon.h"
#include "fuse/mountpoint.h"
#include "fuse/service.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_THREADS = 1024
};

/* The shared options as an fstab line gives them, after -o. */
typedef struct own_options {
    char *config, *cache, *threads;
} own_options;

static const struct fuse_opt OWN_OPTIONS[] = {
    {"config=%s", offsetof(own_options, config), 0},
    {"cache=%s", offsetof(own_options, cache), 0},
    {"threads=%s", offsetof(own_options, threads), 0},
    /* These speak to mount(8), which passes some of them on. */
    FUSE_OPT_KEY("defaults", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("auto", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("noauto", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("nofail", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("_netdev", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("user", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("users", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("user=", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_KEY("relatime", FUSE_OPT_KEY_DISCARD),
    FUSE_OPT_END,
};

/* Splits what follows -o into our own options and libfuse's. */
static bool split_options(const sfs_call *call, own_options *own, struct fuse_args *rest,
                          sfs_error *err)
{
    bool ok = fuse_opt_add_arg(rest, "specklefs") == 0;
    for (int i = 0; ok && i < call->option_count; i++)
        if (strcmp(call->options[i].name, "options") == 0)
            ok = fuse_opt_add_arg(rest, "-o") == 0 &&
                 fuse_opt_add_arg(rest, call->options[i].value) == 0;
    return (ok && fuse_opt_parse(rest, own, OWN_OPTIONS, NULL) == 0) || sfs_fail_memory(err);
}

/* The call as if our own options after -o had been given as --NAME, before the others. The caller
 * frees merged->options. */
static bool merge_options(const sfs_call *call, const own_options *own, sfs_call *merged,
                          sfs_error *err)
{
    const sfs_given_option extra[] = {
        {"config", own->config}, {"cache", own->cache}, {"threads", own->threads}};
    *merged = *call;
    merged->option_count = 0;
    merged->options = sfs_alloc(SFS_COUNT(extra) + (size_t)call->option_count, sizeof *extra, err);
    if (!merged->options)
        return false;
    for (size_t i = 0; i < SFS_COUNT(extra); i++)
        if (extra[i].value)
            merged->options[merged->option_count++] = extra[i];
    for (int i = 0; i < call->option_count; i++)
        merged->options[merged->option_count++] = call->options[i];
    long threads = call->threads;
    bool ok = !own->threads || sfs_call_integer(merged, "threads", 0, MAX_THREADS, &threads, err);
    merged->threads = (int)threads;
    return ok;
}

static bool find_config(char **path, sfs_error *err)
{
    return sfs_cli_config_path(&(sfs_call){.command = &sfs_mount_command}, path, err);
}

static bool mount(const sfs_call *call, struct fuse_args *options, sfs_error *err)
{
    char *config = NULL;
    char *cache = sfs_cli_config_path(call, &config, err) ? sfs_cli_cache_path(call, err) : NULL;
    char *mountpoint = cache ? sfs_mountpoint_prepare(call->args[0], err) : NULL;
    sfs_mount_plan plan = {mountpoint, config, find_config, cache, call->threads, options};
    bool ok = mountpoint && (sfs_call_option(call, "foreground") || sfs_service_detach(err)) &&
              sfs_daemon_run(&plan, err);
    free(mountpoint);
    free(cache);
    free(config);
    return ok;
}

static int run(const sfs_call *call)
{
    sfs_error err;
    own_options own = {0};
    struct fuse_args options = FUSE_ARGS_INIT(0, NULL);
    sfs_call merged = {0};
    bool ok = split_options(call, &own, &options, &err) &&
              merge_options(call, &own, &merged, &err) && mount(&merged, &options, &err);
    free(merged.options);
    fuse_opt_free_args(&options);
    free(own.threads);
    free(own.cache);
    free(own.config);
    return ok ? SFS_EXIT_OK : sfs_cli_fail(&err);
}

const sfs_command sfs_mount_command = {
    .name = "mount",
    .usage = "MOUNTPOINT",
    .summary = "Mount the tree of images on a folder.",
    .details = "It returns once the mount answers. To unmount: fusermount3 -u MOUNTPOINT, or "
               "SIGTERM.\nSIGHUP reloads the configuration. Only you can see the mount, unless you "
               "give\n-o allow_other. For fstab, -o also takes config=FILE, cache=DIR and "
               "threads=N.",
    .options =
        (const sfs_option[]){
            {"foreground", 'f', NULL, "stay in the foreground"},
            {"options", 'o', "LIST", "FUSE options, separated by commas"},
            {0},
        },
    .takes = SFS_TAKES_ALL,
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
