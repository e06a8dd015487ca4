/* Usage: in_locale CONFIG PATH
 * Prints a file of the tree, from a host program that has taken up the user's locale. */
#include "specklefs/specklefs.h"

#include <locale.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    if (argc != 3 || !setlocale(LC_ALL, "") || *localeconv()->decimal_point != ',') {
        fputs("usage: in_locale CONFIG PATH, under a locale with a decimal comma\n", stderr);
        return 2;
    }
    specklefs_tree *tree = NULL;
    specklefs_file *file;
    if (specklefs_open(argv[1], NULL, 2, &tree) || specklefs_read(tree, argv[2], &file)) {
        fprintf(stderr, "%s\n", specklefs_error());
        return 1;
    }
    fwrite(specklefs_file_bytes(file), 1, specklefs_file_size(file), stdout);
    specklefs_file_free(file);
    specklefs_close(tree);
    return 0;
}
