/* The table of subcommands, and the way into one. */
#include "base/array.h"
#include "base/isa.h"
#include "base/suggest.h"
#include "cli/parse.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const sfs_command *const commands[] = {
    &sfs_mount_command, &sfs_ls_command,    &sfs_cat_command,
    &sfs_check_command, &sfs_disks_command, &sfs_export_command,
    &sfs_score_command, &sfs_fit_command,   &sfs_cache_command,
};

static void print_overview(FILE *out)
{
    fputs("Usage: specklefs COMMAND [ARGUMENT]... [OPTION]...\n\n"
          "Speckle images with known deformation, for testing digital image correlation.\n\n"
          "Commands:\n",
          out);
    for (size_t i = 0; i < SFS_COUNT(commands); i++)
        fprintf(out, "  %-8s%s\n", commands[i]->name, commands[i]->summary);
    fputs("\nA PATH lies inside the tree, such as default/translate/png/frame_0001.png.\n"
          "All commands but mount work without FUSE.\n\n"
          "  specklefs COMMAND --help    the command's arguments and options\n"
          "  specklefs cat README.txt    every name and key\n"
          "  specklefs --version\n\n"
          "SPECKLEFS_ISA=portable|avx2|avx512 overrides the choice of kernel.\n"
          "Exit status: 0, 1 for a failure, 2 for bad usage or input.\n",
          out);
}

static const sfs_command *find_command(const char *name, sfs_error *err)
{
    sfs_suggestion near = {.typed = name};
    for (size_t i = 0; i < SFS_COUNT(commands); i++) {
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
        sfs_suggest(&near, commands[i]->name);
    }
    if (*name == '-')
        sfs_error_set(err, EINVAL, "%s: options follow the command; see `specklefs --help`", name);
    else
        sfs_error_set(err, EINVAL, "unknown command \"%s\"%s", name,
                      near.best ? near.hint : "; see `specklefs --help`");
    return NULL;
}

static bool is_either(const char *word, const char *one, const char *other)
{
    return strcmp(word, one) == 0 || strcmp(word, other) == 0;
}

/* mount.fuse3 runs `specklefs SOURCE MOUNTPOINT -o OPTIONS`. */
static bool is_fstab_form(int argc, char **argv)
{
    return argc >= 3 && argv[2][0] == '/' &&
           (strchr(argv[1], '/') || is_either(argv[1], "specklefs", "none"));
}

static int run_fstab_form(int argc, char **argv)
{
    if (is_either(argv[1], "specklefs", "none"))
        return sfs_cli_run(&sfs_mount_command, argc - 2, argv + 2);
    argv[0] = "--config";
    return sfs_cli_run(&sfs_mount_command, argc, argv);
}

static int dispatch(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return SFS_EXIT_USAGE;
    }
    bool help = is_either(argv[1], "--help", "-h") || strcmp(argv[1], "help") == 0;
    if (help && argc == 2) {
        print_overview(stdout);
        return SFS_EXIT_OK;
    }
    if (is_either(argv[1], "--version", "-V")) {
        puts("specklefs " SFS_VERSION);
        return SFS_EXIT_OK;
    }
    sfs_error err;
    if (!sfs_isa_choose(getenv("SPECKLEFS_ISA"), &err))
        return sfs_cli_fail(&err);
    if (!help && is_fstab_form(argc, argv))
        return run_fstab_form(argc, argv);
    const sfs_command *command = find_command(argv[help ? 2 : 1], &err);
    if (!command)
        return sfs_cli_fail(&err);
    return help ? sfs_cli_help(command) : sfs_cli_run(command, argc - 2, argv + 2);
}

int main(int argc, char **argv)
{
    int status = dispatch(argc, argv);
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == SFS_EXIT_OK) {
        sfs_cli_say("cannot write the output: %s", strerror(errno));
        return SFS_EXIT_FAILURE;
    }
    return status;
}
