/* specklefs cache */
#include "cli/cli.h"

#include "base/array.h"
#include "cache/cache.h"
#include "spec/config.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const CHORES[] = {
    [SFS_CACHE_COUNT] = "stats", [SFS_CACHE_VERIFY] = "verify", [SFS_CACHE_CLEAR] = "clear"};

static bool parse_chore(const char *word, sfs_cache_chore *chore, sfs_error *err)
{
    for (size_t i = 0; i < SFS_COUNT(CHORES); i++)
        if (strcmp(word, CHORES[i]) == 0) {
            *chore = (sfs_cache_chore)i;
            return true;
        }
    return sfs_fail(err, EINVAL, "cache: unknown action \"%s\"; use stats, verify or clear", word);
}

static bool read_limits(const sfs_call *call, sfs_cache_limits *limits, sfs_error *err)
{
    sfs_config *config = sfs_cli_config(call, err);
    if (!config)
        return false;
    const sfs_settings *settings = sfs_config_settings(config);
    *limits = (sfs_cache_limits){settings->cache_size, settings->cache_floor};
    sfs_config_release(config);
    return true;
}

static void print(const char *name, uint64_t value)
{
    printf("%s: %" PRIu64 "\n", name, value);
}

static void print_report(sfs_cache_chore chore, const sfs_cache_report *report,
                         sfs_cache_limits limits)
{
    print("entries", report->entries);
    print("bytes", report->bytes);
    if (chore == SFS_CACHE_COUNT) {
        print("cache_size", limits.size);
        print("cache_floor", limits.floor);
    } else if (chore == SFS_CACHE_VERIFY) {
        print("damaged", report->removed);
    } else {
        print("removed", report->removed);
        print("freed_bytes", report->removed_bytes);
    }
}

static int run(const sfs_call *call)
{
    sfs_error err;
    sfs_cache_chore chore;
    sfs_cache_limits limits = {0};
    if (!parse_chore(call->args[0], &chore, &err) ||
        (chore == SFS_CACHE_COUNT && !read_limits(call, &limits, &err)))
        return sfs_cli_fail(&err);

    char *folder = sfs_cli_cache_path(call, &err);
    sfs_cache *cache = folder ? sfs_cache_open(folder, limits, &err) : NULL;
    sfs_cache_report report;
    bool ok = cache && sfs_cache_survey(cache, chore, &report, &err);
    if (ok) {
        printf("folder: %s\n", folder);
        print_report(chore, &report, limits);
    }
    sfs_cache_close(cache);
    free(folder);
    if (ok && chore == SFS_CACHE_VERIFY && report.removed)
        ok = sfs_fail(&err, EIO, "the damaged entries are removed, and will be rendered again");
    return ok ? SFS_EXIT_OK : sfs_cli_fail(&err);
}

const sfs_command sfs_cache_command = {
    .name = "cache",
    .usage = "stats|verify|clear",
    .summary = "Count, check or empty the disk cache.",
    .details = "verify reads every entry, removes the damaged ones, and exits with 1 if there were "
               "any.\nclear removes the entries and nothing else. All three are safe while the "
               "cache is in use.",
    .takes = SFS_TAKES_CONFIG | SFS_TAKES_CACHE,
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
