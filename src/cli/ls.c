#include "cli/cli.h"

#include <inttypes.h>
#include <stdio.h>

typedef struct lister {
    sfs_node *folder;
    bool sizes;
    bool failed;
} lister;

static void print_sized(const sfs_node *node, const char *name)
{
    const sfs_node_info *info = sfs_node_about(node);
    if (info->type == SFS_FOLDER)
        printf("%12s %s/\n", "-", name);
    else
        printf("%12" PRIu64 " %s\n", info->size, name);
}

static bool print_entry(void *context, const char *name, bool is_folder)
{
    (void)is_folder;
    lister *l = context;
    if (!l->sizes)
        return puts(name) >= 0;
    sfs_error err;
    sfs_node *entry = sfs_node_child(l->folder, name, &err);
    if (entry) {
        print_sized(entry, name);
    } else {
        sfs_cli_say("%s", err.text);
        l->failed = true;
    }
    sfs_node_release(entry);
    return true;
}

static bool list(const sfs_call *call, sfs_workspace *space, sfs_error *err)
{
    sfs_node *node = sfs_tree_find(space->tree, call->arg_count ? call->args[0] : "", err);
    if (!node)
        return false;
    lister l = {.folder = node, .sizes = sfs_call_option(call, "long")};
    const sfs_node_info *info = sfs_node_about(node);
    if (info->type == SFS_FOLDER)
        sfs_node_list(node, 0, print_entry, &l);
    else if (l.sizes)
        print_sized(node, info->path);
    else
        puts(info->path);
    sfs_node_release(node);
    return !l.failed || sfs_fail(err, EINVAL, "some names are refused");
}

static int run(const sfs_call *call)
{
    return sfs_cli_work(call, list);
}

static const sfs_option options[] = {
    {"long", 'l', NULL, "show sizes in bytes, and a slash after folders"},
    {0},
};

const sfs_command sfs_ls_command = {
    .name = "ls",
    .usage = "[PATH]",
    .summary = "List a folder of the tree, as the mount would.",
    .options = options,
    .takes = SFS_TAKES_ALL,
    .max_args = 1,
    .run = run,
};
