/* Writes one file of the tree to standard output.
 *
 *     cc read_frame.c $(pkg-config --cflags --libs specklefs) -o read_frame
 *     ./read_frame default/star/png/frame_0010.png > star.png
 */
#include <specklefs/specklefs.h>

#include <stdio.h>

int main(int argc, char **argv)
{
    const char *path = argc > 1 ? argv[1] : "default/translate/png/frame_0001.png";
    specklefs_tree *tree = NULL;
    specklefs_file *file = NULL;
    int status = 1;
    if (specklefs_open(NULL, NULL, 0, &tree) != 0 || specklefs_read(tree, path, &file) != 0)
        fprintf(stderr, "%s\n", specklefs_error());
    else if (fwrite(specklefs_file_bytes(file), specklefs_file_size(file), 1, stdout) == 1)
        status = 0;
    specklefs_file_free(file);
    specklefs_close(tree);
    return status;
}
