#include "cli/cli.h"
#include "cli/progress.h"

#include <stdio.h>
#include <string.h>

static sfs_content *read_path(sfs_workspace *space, const char *path, sfs_error *err)
{
    sfs_node *node = sfs_tree_find(space->tree, path, err);
    if (!node)
        return NULL;
    if (sfs_node_warning(node))
        sfs_cli_say("warning: %s", sfs_node_warning(node));
    sfs_job job = {.pool = space->pool};
    sfs_progress progress = {.label = "rendering", .share = sfs_job_share, .context = &job};
    sfs_progress_start(&progress);
    sfs_content *content = sfs_node_read(node, &job, err);
    sfs_progress_stop(&progress);
    sfs_node_release(node);
    return content;
}

static bool cat(const sfs_call *call, sfs_workspace *space, sfs_error *err)
{
    bool ok = true;
    for (int i = 0; ok && i < call->arg_count; i++) {
        sfs_content *content = read_path(space, call->args[i], err);
        if (!content)
            return false;
        size_t size = sfs_content_size(content);
        ok = (fwrite(sfs_content_bytes(content), 1, size, stdout) == size && fflush(stdout) == 0) ||
             sfs_fail(err, EIO, "cannot write the output: %s", strerror(errno));
        sfs_content_store(content);
        sfs_content_release(content);
    }
    return ok;
}

static int run(const sfs_call *call)
{
    return sfs_cli_work(call, cat);
}

const sfs_command sfs_cat_command = {
    .name = "cat",
    .usage = "PATH...",
    .summary = "Write files of the tree to standard output.",
    .details = "The bytes are those of the mount. A cache is used only if --cache is given.",
    .takes = SFS_TAKES_ALL,
    .min_args = 1,
    .max_args = -1,
    .run = run,
};
