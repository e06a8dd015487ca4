#include "tree/node.h"

#include <stdlib.h>
#include <string.h>

static const size_t ENGINE_BUDGET = (size_t)128 << 20;

sfs_tree *sfs_tree_create(sfs_config *config, sfs_cache *cache, sfs_error *err)
{
    sfs_tree *tree = sfs_alloc(1, sizeof *tree, err);
    if (!tree)
        return NULL;
    pthread_mutex_init(&tree->lock, NULL);
    tree->config = sfs_config_retain(config);
    tree->cache = cache;
    if ((tree->engine = sfs_engine_create(ENGINE_BUDGET, err)) &&
        (tree->journal = sfs_journal_create(err)) &&
        (tree->shelf = sfs_shelf_create(cache, tree->journal, err)))
        return tree;
    sfs_tree_free(tree);
    return NULL;
}

void sfs_tree_warm(sfs_tree *tree, int threads)
{
    sfs_engine_warm(tree->engine, threads);
}

void sfs_tree_free(sfs_tree *tree)
{
    if (!tree)
        return;
    sfs_shelf_free(tree->shelf);
    sfs_journal_free(tree->journal);
    if (tree->engine)
        sfs_engine_free(tree->engine);
    sfs_config_release(tree->config);
    pthread_mutex_destroy(&tree->lock);
    free(tree);
}

void sfs_tree_reconfigure(sfs_tree *tree, sfs_config *config)
{
    pthread_mutex_lock(&tree->lock);
    sfs_config *old = tree->config;
    tree->config = sfs_config_retain(config);
    pthread_mutex_unlock(&tree->lock);
    sfs_config_release(old);
    sfs_journal_count(tree->journal, SFS_RELOADS, 1);
}

void sfs_tree_log(sfs_tree *tree, const char *path, const sfs_error *err)
{
    sfs_journal_log(tree->journal, path, err);
}

void sfs_tree_count_waiting(sfs_tree *tree, int change)
{
    sfs_journal_count(tree->journal, SFS_WAITING, change);
}

/* The child that is named by `length` bytes of `text`. */
static sfs_node *step(sfs_node *parent, const char *text, size_t length, sfs_error *err)
{
    if (length > SFS_MAX_NAME) {
        sfs_error_set(err, ENAMETOOLONG,
                      "%.40s...: a name has at most %d bytes; put its keys in a configuration file",
                      text, SFS_MAX_NAME);
        return NULL;
    }
    char name[SFS_MAX_NAME + 1];
    *(char *)mempcpy(name, text, length) = '\0';
    return strcmp(name, ".") == 0 ? sfs_node_retain(parent) : sfs_node_child(parent, name, err);
}

sfs_node *sfs_tree_find(sfs_tree *tree, const char *path, sfs_error *err)
{
    pthread_mutex_lock(&tree->lock);
    sfs_node *node = sfs_node_root(tree, tree->config, err);
    pthread_mutex_unlock(&tree->lock);
    while (node && *(path += strspn(path, "/"))) {
        size_t length = strcspn(path, "/");
        sfs_node *parent = node;
        node = step(parent, path, length, err);
        sfs_node_release(parent);
        path += length;
    }
    return node;
}
