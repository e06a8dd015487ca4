/* The public API. A specklefs_file is an sfs_content under another name. */
#include "specklefs/specklefs.h"

#include "base/array.h"
#include "tree/workspace.h"

#include <stdlib.h>

struct specklefs_tree {
    sfs_workspace space;
};

static _Thread_local sfs_error last_failure;

static int outcome(bool ok, const sfs_error *err)
{
    if (ok)
        return 0;
    last_failure = *err;
    return err->code;
}

const char *specklefs_version(void)
{
    return SFS_VERSION;
}

const char *specklefs_error(void)
{
    return last_failure.text;
}

int specklefs_open(const char *config, const char *cache, int threads, specklefs_tree **tree)
{
    sfs_error err;
    *tree = sfs_alloc(1, sizeof **tree, &err);
    if (*tree && !sfs_workspace_create(&(*tree)->space, config, cache, threads, &err)) {
        free(*tree);
        *tree = NULL;
    }
    return outcome(*tree, &err);
}

void specklefs_close(specklefs_tree *tree)
{
    if (tree)
        sfs_workspace_close(&tree->space);
    free(tree);
}

static sfs_node *find(specklefs_tree *tree, const char *path, bool folder, sfs_error *err)
{
    sfs_node *node = sfs_tree_find(tree->space.tree, path, err);
    if (!node || (sfs_node_about(node)->type == SFS_FOLDER) == folder)
        return node;
    sfs_error_set(err, folder ? ENOTDIR : EISDIR, "%s: not a %s", path, folder ? "folder" : "file");
    sfs_node_release(node);
    return NULL;
}

typedef struct visitor {
    specklefs_visit *visit;
    void *context;
} visitor;

static bool pass_on(void *context, const char *name, bool is_folder)
{
    const visitor *v = context;
    return v->visit(v->context, name, is_folder) == 0;
}

int specklefs_list(specklefs_tree *tree, const char *path, specklefs_visit *visit, void *context)
{
    sfs_error err;
    sfs_node *folder = find(tree, path, true, &err);
    if (!folder)
        return outcome(false, &err);
    sfs_node_list(folder, 0, pass_on, &(visitor){visit, context});
    sfs_node_release(folder);
    return 0;
}

int specklefs_size(specklefs_tree *tree, const char *path, uint64_t *size)
{
    sfs_error err;
    sfs_node *node = find(tree, path, false, &err);
    if (!node)
        return outcome(false, &err);
    *size = sfs_node_about(node)->size;
    sfs_node_release(node);
    return 0;
}

int specklefs_read(specklefs_tree *tree, const char *path, specklefs_file **file)
{
    sfs_error err;
    sfs_job job = {.pool = tree->space.pool};
    sfs_node *node = find(tree, path, false, &err);
    sfs_content *content = node ? sfs_node_read(node, &job, &err) : NULL;
    sfs_node_release(node);
    if (content)
        sfs_content_store(content);
    *file = (specklefs_file *)content;
    return outcome(content, &err);
}

const void *specklefs_file_bytes(const specklefs_file *file)
{
    return sfs_content_bytes((const sfs_content *)file);
}

size_t specklefs_file_size(const specklefs_file *file)
{
    return sfs_content_size((const sfs_content *)file);
}

void specklefs_file_free(specklefs_file *file)
{
    sfs_content_release((sfs_content *)file);
}
