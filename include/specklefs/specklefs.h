/* libspecklefs: the files of a specklefs mount, inside your own program and with no FUSE.
 *
 * Paths are those under the mount, such as "default/translate/png/frame_0001.png". Any number of
 * threads may use one tree at a time. The library never prints or exits.
 *
 * A function that returns int gives 0, or an errno value: ENOENT for an unknown name, EINVAL for
 * one that is refused. specklefs_error() then says why. */
#ifndef SPECKLEFS_H
#define SPECKLEFS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#define SPECKLEFS_API __attribute__((visibility("default")))
#else
#define SPECKLEFS_API
#endif

typedef struct specklefs_tree specklefs_tree;
typedef struct specklefs_file specklefs_file;

/* Such as "1.0.0". */
SPECKLEFS_API const char *specklefs_version(void);

/* The place, the cause and the way out of this thread's last failure. Valid until its next. */
SPECKLEFS_API const char *specklefs_error(void);

/* `config` is a configuration file, or NULL for the built-in names alone. `cache` is a folder, or
 * NULL to store nothing. `threads` render; 0 is one for each processor. They do not survive a
 * fork, so each process opens a tree of its own. */
SPECKLEFS_API int specklefs_open(const char *config, const char *cache, int threads,
                                 specklefs_tree **tree);

/* Every file of the tree must have been freed. NULL is allowed. */
SPECKLEFS_API void specklefs_close(specklefs_tree *tree);

/* Returns 0 to go on. `name` is valid during the call. */
typedef int specklefs_visit(void *context, const char *name, int is_folder);

/* Visits the listed entries of a folder; "" is the root. Renders nothing. */
SPECKLEFS_API int specklefs_list(specklefs_tree *tree, const char *path, specklefs_visit *visit,
                                 void *context);

/* The exact size of a file in bytes; 0 for status.json and errors.log. Renders nothing. */
SPECKLEFS_API int specklefs_size(specklefs_tree *tree, const char *path, uint64_t *size);

/* A whole file, rendered if need be. */
SPECKLEFS_API int specklefs_read(specklefs_tree *tree, const char *path, specklefs_file **file);

/* The bytes are valid, and never change, until the file is freed. */
SPECKLEFS_API const void *specklefs_file_bytes(const specklefs_file *file);
SPECKLEFS_API size_t specklefs_file_size(const specklefs_file *file);

/* NULL is allowed. */
SPECKLEFS_API void specklefs_file_free(specklefs_file *file);

#ifdef __cplusplus
}
#endif

#endif
