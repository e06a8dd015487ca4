#include "cli/cli.h"
#include "spec/config.h"

#include <stdio.h>

static void report(void *context, const sfs_error *err)
{
    (void)context;
    sfs_cli_say("%s", err->text);
}

static bool check_config(sfs_config *config, sfs_error *err)
{
    const char *path = sfs_config_path(config);
    size_t faults = sfs_config_check(config, report, NULL);
    if (faults)
        return sfs_fail(err, EINVAL, "%s: %zu %s refused", path, faults,
                        faults == 1 ? "section is" : "sections are");
    printf("%s: ok\n", path ? path : "no configuration file; the built-in names");
    return true;
}

static bool check_path(sfs_workspace *space, const char *path, sfs_error *err)
{
    sfs_job job = {.pool = space->pool};
    sfs_node *node = sfs_tree_find(space->tree, path, err);
    bool ok = node && sfs_node_check(node, &job, err);
    if (node && sfs_node_warning(node))
        sfs_cli_say("warning: %s", sfs_node_warning(node));
    if (ok)
        printf("%s: ok\n", path);
    sfs_node_release(node);
    return ok;
}

static bool check(const sfs_call *call, sfs_workspace *space, sfs_error *err)
{
    const char *warning;
    for (size_t i = 0; (warning = sfs_config_warning(space->config, i)); i++)
        sfs_cli_say("warning: %s", warning);
    return call->arg_count ? check_path(space, call->args[0], err)
                           : check_config(space->config, err);
}

static int run(const sfs_call *call)
{
    return sfs_cli_work(call, check);
}

const sfs_command sfs_check_command = {
    .name = "check",
    .usage = "[PATH]",
    .summary = "Validate the configuration or a name, and say what is wrong.",
    .details = "Without a PATH, every section of the configuration is resolved and its input\n"
               "files are read. With SET/DEFORMATION, every frame is also checked for a map that\n"
               "folds or is not finite, and for sampling that would take too long. Nothing is\n"
               "rendered.",
    .takes = SFS_TAKES_ALL,
    .max_args = 1,
    .run = run,
};
