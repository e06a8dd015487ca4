/* The inside of a tree and its nodes, for this folder alone. */
#pragma once

#include "format/format.h"
#include "render/frame.h"
#include "spec/spec.h"
#include "tree/content.h"
#include "tree/journal.h"
#include "tree/tree.h"

#include <pthread.h>

struct sfs_tree {
    pthread_mutex_t lock; /* guards `config` */
    sfs_config *config;
    sfs_cache *cache; /* or NULL */
    sfs_engine *engine;
    sfs_shelf *shelf;
    sfs_journal *journal;
};

/* How one kind of rendered file gets its array. */
typedef struct sfs_maker {
    sfs_raster (*raster)(const sfs_set *set, int variant);

    /* Covers all that the array depends on, but for the row's name and the renderer's version. */
    sfs_hash (*key)(const sfs_node *file);

    bool (*fill)(const sfs_node *file, void *array, sfs_job *job, sfs_error *err);

    /* Bytes that `fill` holds besides the array. NULL if that is no more than a few million. */
    size_t (*scratch)(const sfs_node *file);

    unsigned shared; /* bits of the formats that are converted into each other, not rendered anew */
} sfs_maker;

extern const sfs_maker sfs_levels_maker, sfs_grey_maker, sfs_truth_maker, sfs_mask_maker,
    sfs_preview_maker, sfs_quality_maker;

/* Returns text that the caller frees. */
typedef char *sfs_author(const sfs_node *file, sfs_error *err);

sfs_author sfs_readme_text, sfs_manifest_text;

#define SFS_IN(format) (1u << (format))

typedef enum sfs_numbering {
    SFS_UNNUMBERED,
    SFS_FROM_0,
    SFS_FROM_1,
} sfs_numbering;

/* One entry of a folder, or a series NAME[_NNNN].EXT of them. It has `rows`, `author` or `maker`.
 * A table ends with a row of zeros. */
typedef struct sfs_row {
    const char *name;
    const struct sfs_row *rows;
    sfs_author *author;
    const sfs_maker *maker;
    unsigned formats; /* with none, the name is whole and a maker's array is the file */
    sfs_numbering numbering;
    int variant; /* for the author or the maker; of a folder, the camera that it adds */
    bool live;

    /* Says why this set has no such entry, or returns NULL. Optional. */
    const char *(*absent)(const sfs_set *set, int variant);
} sfs_row;

/* The tables of layout.c. The folder of a set, or of a deformation, is named by its parameters. */
extern const sfs_row sfs_root_row, sfs_set_row, sfs_deformation_row, sfs_stereo_row;

struct sfs_node {
    atomic_size_t references;
    sfs_tree *tree;
    sfs_node_info info;
    const sfs_row *row;
    sfs_config *config;
    const sfs_set *set;                 /* NULL above a set's folder */
    const sfs_deformation *deformation; /* NULL above a deformation's folder */
    int camera;
    sfs_format format; /* if the row has formats */
    sfs_hash source;   /* names a rendered file's array, whatever its format */
    sfs_content *text; /* of an SFS_TEXT file */
    char path[];
};

/* The root under `config`, as a new reference. */
sfs_node *sfs_node_root(sfs_tree *tree, sfs_config *config, sfs_error *err);

/* What the node's camera sees in a frame. It borrows from the node. */
sfs_scene sfs_node_scene(const sfs_node *node, int frame);

/* Fills in `source`, and the size, identity and memory of a rendered file. */
void sfs_node_measure(sfs_node *file);

/* The size of a row's files in one of its formats; 0 if the format cannot hold them. */
size_t sfs_row_size(const sfs_row *row, const sfs_set *set, sfs_format format);

/* Differs between any two builds or kernels that might give different bytes. */
sfs_hash sfs_renderer_version(void);
