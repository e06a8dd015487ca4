#include "tree/workspace.h"

#include "base/buffer.h"
#include "cache/cache.h"
#include "spec/config.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

char *sfs_absolute_path(const char *path, sfs_error *err)
{
    sfs_buffer text = {0};
    if (*path != '/') {
        char *here = getcwd(NULL, 0);
        if (!here) {
            sfs_error_set(err, EIO, "%s: cannot find the working folder: %s", path,
                          strerror(errno));
            return NULL;
        }
        sfs_buffer_printf(&text, "%s/", strcmp(here, "/") == 0 ? "" : here);
        free(here);
    }
    sfs_buffer_puts(&text, path);
    return sfs_buffer_take(&text, NULL, err);
}

static bool open_cache(sfs_workspace *space, const char *path, sfs_error *err)
{
    char *folder = sfs_absolute_path(path, err);
    if (!folder)
        return false;
    const sfs_settings *settings = sfs_config_settings(space->config);
    sfs_cache_limits limits = {settings->cache_size, settings->cache_floor};
    space->cache = sfs_cache_open(folder, limits, err);
    free(folder);
    return space->cache != NULL;
}

bool sfs_workspace_create(sfs_workspace *space, const char *config, const char *cache, int threads,
                          sfs_error *err)
{
    *space = (sfs_workspace){0};
    if ((space->config = sfs_config_load(config, err)) &&
        (!cache || open_cache(space, cache, err)) &&
        (space->pool = sfs_pool_create(threads, err)) &&
        (space->tree = sfs_tree_create(space->config, space->cache, err)))
        return true;
    sfs_workspace_close(space);
    return false;
}

void sfs_workspace_close(sfs_workspace *space)
{
    sfs_tree_free(space->tree);
    sfs_pool_free(space->pool);
    sfs_cache_close(space->cache);
    sfs_config_release(space->config);
    *space = (sfs_workspace){0};
}
