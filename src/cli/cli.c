/* Messages, default locations and the workspace of a command. */
#include "cli/cli.h"

#include "base/text.h"
#include "spec/config.h"

#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CONFIG_FILE "specklefs/specklefs.ini"

void sfs_cli_say(const char *format, ...)
{
    sfs_buffer text = {0}, line = {0};
    va_list args;
    va_start(args, format);
    sfs_buffer_vprintf(&text, format, args);
    va_end(args);
    sfs_escape_line(&line, sfs_buffer_text(&text));
    fprintf(stderr, "specklefs: %s\n",
            text.failed || line.failed ? "out of memory" : sfs_buffer_text(&line));
    sfs_buffer_free(&text);
    sfs_buffer_free(&line);
}

int sfs_cli_fail(const sfs_error *err)
{
    sfs_cli_say("%s", err->text);
    switch (err->code) {
    case EINVAL:
    case ENOENT:
    case ENOTDIR:
    case EISDIR:
    case ENAMETOOLONG:
        return SFS_EXIT_USAGE;
    default:
        return SFS_EXIT_FAILURE;
    }
}

static bool is_absolute(const char *path)
{
    return path && *path == '/';
}

/* Appends $VARIABLE/NAME, or ~/FALLBACK/NAME. False if the user has no home. */
static bool add_xdg_path(sfs_buffer *path, const char *variable, const char *fallback,
                         const char *name)
{
    const char *folder = getenv(variable), *home = getenv("HOME");
    if (is_absolute(folder)) {
        sfs_buffer_printf(path, "%s/%s", folder, name);
        return true;
    }
    if (!is_absolute(home)) {
        const struct passwd *user = getpwuid(geteuid());
        if (!user || !is_absolute(home = user->pw_dir))
            return false;
    }
    sfs_buffer_printf(path, "%s/%s/%s", home, fallback, name);
    return true;
}

bool sfs_cli_config_path(const sfs_call *call, char **path, sfs_error *err)
{
    const char *given = sfs_call_option(call, "config");
    sfs_buffer own = {0};
    if (!given && add_xdg_path(&own, "XDG_CONFIG_HOME", ".config", CONFIG_FILE) &&
        access(sfs_buffer_text(&own), F_OK) == 0)
        given = sfs_buffer_text(&own);
    if (!given && access("/etc/" CONFIG_FILE, F_OK) == 0)
        given = "/etc/" CONFIG_FILE;
    *path = NULL;
    bool ok = sfs_buffer_ok(&own, err) && (!given || (*path = sfs_absolute_path(given, err)));
    sfs_buffer_free(&own);
    return ok;
}

char *sfs_cli_cache_path(const sfs_call *call, sfs_error *err)
{
    const char *given = sfs_call_option(call, "cache");
    if (given)
        return sfs_absolute_path(given, err);
    sfs_buffer path = {0};
    if (add_xdg_path(&path, "XDG_CACHE_HOME", ".cache", "specklefs"))
        return sfs_buffer_take(&path, NULL, err);
    sfs_error_set(err, EINVAL, "this user has no home folder for a cache; give --cache DIR");
    return NULL;
}

sfs_config *sfs_cli_config(const sfs_call *call, sfs_error *err)
{
    char *path;
    if (!sfs_cli_config_path(call, &path, err))
        return NULL;
    sfs_config *config = sfs_config_load(path, err);
    free(path);
    return config;
}

bool sfs_workspace_open(sfs_workspace *space, const sfs_call *call, sfs_error *err)
{
    char *config;
    if (!sfs_cli_config_path(call, &config, err))
        return false;
    bool ok =
        sfs_workspace_create(space, config, sfs_call_option(call, "cache"), call->threads, err);
    free(config);
    return ok;
}

/* What a mount would put in errors.log: names left out of a listing, or a cache that fails. */
static void pass_on_log(sfs_tree *tree)
{
    sfs_error ignored;
    sfs_node *file = sfs_tree_find(tree, "errors.log", &ignored);
    sfs_content *log = file ? sfs_node_peek(file) : NULL;
    const char *line = log ? sfs_content_bytes(log) : "";
    for (const char *end; (end = strchr(line, '\n')); line = end + 1) {
        const char *text = strchr(line, ' ') + 1; /* after the time */
        sfs_cli_say("warning: %.*s", (int)(end - text), text);
    }
    sfs_content_release(log);
    sfs_node_release(file);
}

int sfs_cli_work(const sfs_call *call,
                 bool (*work)(const sfs_call *call, sfs_workspace *space, sfs_error *err))
{
    sfs_error err;
    sfs_workspace space;
    if (!sfs_workspace_open(&space, call, &err))
        return sfs_cli_fail(&err);
    bool ok = work(call, &space, &err);
    if (ok)
        pass_on_log(space.tree);
    sfs_workspace_close(&space);
    return ok ? SFS_EXIT_OK : sfs_cli_fail(&err);
}
