/* What the subcommands share. Each is one sfs_command in a file of its own, and a row in main.c. */
#pragma once

#include "tree/workspace.h"

enum {
    SFS_EXIT_OK = 0,
    SFS_EXIT_FAILURE = 1,
    SFS_EXIT_USAGE = 2, /* bad usage or input */
};

typedef struct sfs_option {
    const char *name;  /* without the dashes */
    char letter;       /* of the short form, or 0 */
    const char *value; /* what --help calls its value; NULL for a flag */
    const char *help;  /* one line */
} sfs_option;

/* The shared options that a command takes. */
enum {
    SFS_TAKES_CONFIG = 1,
    SFS_TAKES_CACHE = 2,
    SFS_TAKES_THREADS = 4,
    SFS_TAKES_ALL = 7,
};

typedef struct sfs_given_option {
    const char *name, *value; /* a flag's value is "" */
} sfs_given_option;

typedef struct sfs_command sfs_command;

/* A parsed command line. */
typedef struct sfs_call {
    const sfs_command *command;
    char **args; /* what is not an option */
    int arg_count;
    sfs_given_option *options; /* in the order given */
    int option_count;
    int threads; /* --threads; 0 is one for each processor */
} sfs_call;

struct sfs_command {
    const char *name;
    const char *usage;         /* its arguments: "PATH... DEST" */
    const char *summary;       /* one line */
    const char *details;       /* further paragraphs of --help, or NULL */
    const sfs_option *options; /* ends with a row of zeros; or NULL */
    unsigned takes;
    int min_args, max_args;           /* -1 is any number */
    int (*run)(const sfs_call *call); /* returns the exit status */
};

/* The fstab form `specklefs FILE MOUNTPOINT -o OPTIONS` reaches sfs_mount_command as
 * `mount --config FILE MOUNTPOINT -o OPTIONS`; with no --config if FILE is "specklefs" or "none".
 */
extern const sfs_command sfs_mount_command, sfs_ls_command, sfs_cat_command, sfs_check_command,
    sfs_disks_command, sfs_export_command, sfs_score_command, sfs_fit_command, sfs_cache_command;

/* The value that an option was last given, "" for a flag, or NULL. */
const char *sfs_call_option(const sfs_call *call, const char *name);

/* Both leave `value` alone if the option is absent, and refuse what is not in low..high. */
bool sfs_call_integer(const sfs_call *call, const char *name, long low, long high, long *value,
                      sfs_error *err);
bool sfs_call_real(const sfs_call *call, const char *name, double low, double high, double *value,
                   sfs_error *err);

/* Prints "specklefs: TEXT" on stderr and returns the exit status: SFS_EXIT_USAGE for EINVAL,
 * ENOENT, ENOTDIR, EISDIR and ENAMETOOLONG, else SFS_EXIT_FAILURE. */
int sfs_cli_fail(const sfs_error *err);

/* --config, else the first that exists of $XDG_CONFIG_HOME/specklefs/specklefs.ini (~/.config) and
 * /etc/specklefs/specklefs.ini, else NULL. Absolute; the caller frees it. */
bool sfs_cli_config_path(const sfs_call *call, char **path, sfs_error *err);

/* --cache, else $XDG_CACHE_HOME/specklefs (~/.cache). Absolute; the caller frees it. */
char *sfs_cli_cache_path(const sfs_call *call, sfs_error *err);

/* Loads the configuration at sfs_cli_config_path. The caller releases it. */
sfs_config *sfs_cli_config(const sfs_call *call, sfs_error *err);

/* The command's workspace. It has a cache only if given --cache. */
bool sfs_workspace_open(sfs_workspace *space, const sfs_call *call, sfs_error *err);

/* Runs `work` in the command's workspace, reports a failure and returns the exit status. */
int sfs_cli_work(const sfs_call *call,
                 bool (*work)(const sfs_call *call, sfs_workspace *space, sfs_error *err));

/* Prints "specklefs: TEXT" as one line on stderr. */
void sfs_cli_say(const char *format, ...) __attribute__((format(printf, 1, 2)));
