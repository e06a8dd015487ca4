/* From a subcommand's words to its call. Both functions return the exit status. */
#pragma once

#include "cli/cli.h"

/* `words` follow the command's name. Options and arguments may come in any order. */
int sfs_cli_run(const sfs_command *command, int count, char **words);

int sfs_cli_help(const sfs_command *command);
