/* The tree of files, for the mount, the command and the library alike. Any thread may call.
 *
 * Finding and listing never render. Every file's size is exact beforehand, but for the two live
 * ones. Only sfs_node_read renders. */
#pragma once

#include "base/hash.h"
#include "base/pool.h"

typedef struct sfs_config sfs_config;
typedef struct sfs_cache sfs_cache;

typedef struct sfs_tree sfs_tree;

/* A file or folder. It never changes, and pins the configuration that it was found under. */
typedef struct sfs_node sfs_node;

/* The bytes of a file. They never change, and outlive the node. */
typedef struct sfs_content sfs_content;

/* Takes a reference of its own to `config`. `cache` may be NULL, and must outlive the tree. */
sfs_tree *sfs_tree_create(sfs_config *config, sfs_cache *cache, sfs_error *err);

/* For a daemon that starts: takes now what the first render on `threads` threads needs. */
void sfs_tree_warm(sfs_tree *tree, int threads);

/* Every node and content must be back. NULL is allowed. */
void sfs_tree_free(sfs_tree *tree);

/* sfs_tree_find sees `config` from now on. Nodes found earlier, and their children, do not. */
void sfs_tree_reconfigure(sfs_tree *tree, sfs_config *config);

/* Adds a line to errors.log. The tree itself logs refused names and failed reads. */
void sfs_tree_log(sfs_tree *tree, const char *path, const sfs_error *err);

/* Counts a file that waits for its turn to be rendered (+1), or no longer does (-1). */
void sfs_tree_count_waiting(sfs_tree *tree, int change);

typedef enum sfs_node_type {
    SFS_FOLDER,
    SFS_TEXT,     /* small, and there at once: README.txt, params.ini, manifest.json */
    SFS_LIVE,     /* status.json, errors.log: each read gives the state of that moment */
    SFS_RENDERED, /* computed on first read, and cached */
} sfs_node_type;

typedef struct sfs_node_info {
    const char *path; /* as spelt, with no slash at either end; "" for the root */
    sfs_node_type type;
    uint64_t size;     /* bytes; 0 for a folder and for a live file */
    sfs_hash identity; /* equal identities mean equal bytes, or an equal listing; it covers every
                        * input and the renderer's version, but not the spelling */
    uint64_t memory;   /* bytes that a render holds at its peak, the content included */
    int frame;         /* that a file shows, or -1 */
    double modified;   /* when an input file last changed, in s since 1970; 0 if there is none */
} sfs_node_info;

/* Both give a new reference, or fail: ENOENT for an unknown plain name, ENOTDIR, or EINVAL for a
 * refused one. `path` starts at the root; "" and "/" are the root itself. */
sfs_node *sfs_tree_find(sfs_tree *tree, const char *path, sfs_error *err);
sfs_node *sfs_node_child(const sfs_node *parent, const char *name, sfs_error *err);

/* Releasing NULL is allowed. */
sfs_node *sfs_node_retain(sfs_node *node);
void sfs_node_release(sfs_node *node);

/* Valid for as long as the node. */
const sfs_node_info *sfs_node_about(const sfs_node *node);

/* Says that a key in the path has no effect, or is NULL. Valid for as long as the node. */
const char *sfs_node_warning(const sfs_node *node);

/* Refuses, without rendering, what a read of the node's frames would: a map that folds, say. Of a
 * deformation's folder or one below it, that is every frame. */
bool sfs_node_check(const sfs_node *node, sfs_job *job, sfs_error *err);

/* Returns false to end the listing early. `name` is valid during the call. */
typedef bool sfs_visit(void *context, const char *name, bool is_folder);

/* Visits a folder's entries, always in the same order, from number `first` on. "." and ".." are
 * not among them, nor is a set or deformation that is refused. So the listings of the root and of
 * a set may change with an input file, though their identities do not. */
void sfs_node_list(const sfs_node *folder, size_t first, sfs_visit *visit, void *context);

/* The content if it can be had without rendering: that of a text or live file, or one that is in
 * memory or in the disk cache. Otherwise NULL. It never waits for a render. */
sfs_content *sfs_node_peek(sfs_node *file);

/* The content, rendered under `job` if need be. Blocks: call it from the pool's tasks only if
 * nobody else reads the tree. Callers that want the same frame, in whatever
 * format or spelling, share one render; if its job is cancelled, the next caller takes over. */
sfs_content *sfs_node_read(sfs_node *file, sfs_job *job, sfs_error *err);

/* A NUL follows the bytes of a text or live file. */
uint64_t sfs_content_size(const sfs_content *content);
const void *sfs_content_bytes(const sfs_content *content);

/* Writes freshly rendered content to the disk cache, once however often it is called. Call it
 * after the readers have been answered. A failure is only logged. */
void sfs_content_store(sfs_content *content);

/* NULL is allowed. */
void sfs_content_release(sfs_content *content);
