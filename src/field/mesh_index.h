/* Finds boxes by place: a balanced tree of bounding boxes, and buckets over it for points. */
#pragma once

#include "base/array.h"
#include "base/geom.h"

#include <stdint.h>

#define SFS_LEAF_ITEMS 8

typedef struct sfs_box_tree {
    size_t count, node_count;
    sfs_box *items; /* in the tree's order */
    sfs_box *nodes; /* node n has the children 2n + 1 and 2n + 2 */
} sfs_box_tree;

/* A node, with the items under it. */
typedef struct sfs_branch {
    size_t node, first, count;
} sfs_branch;

static inline sfs_branch sfs_box_tree_root(const sfs_box_tree *tree)
{
    return (sfs_branch){0, 0, tree->count};
}

static inline bool sfs_branch_is_leaf(sfs_branch b)
{
    return b.count <= SFS_LEAF_ITEMS;
}

static inline sfs_branch sfs_branch_child(sfs_branch b, int second)
{
    return second ? (sfs_branch){2 * b.node + 2, b.first + b.count / 2, b.count - b.count / 2}
                  : (sfs_branch){2 * b.node + 1, b.first, b.count / 2};
}

/* Takes over `boxes`, from malloc, even if it fails. Item i is then what was boxes[order[i]]. */
bool sfs_box_tree_build(sfs_box_tree *tree, sfs_box *boxes, size_t count, uint32_t *order,
                        sfs_error *err);
void sfs_box_tree_free(sfs_box_tree *tree);

/* Returns false to stop. */
typedef bool sfs_box_visit(void *context, size_t item);

/* Visits, in order, the items that meet the box. False if it was stopped. */
bool sfs_box_tree_each(const sfs_box_tree *tree, sfs_box box, sfs_box_visit *visit, void *context);

/* A regular grid of short lists of items. A crowded bucket is left to the tree. */
typedef struct sfs_buckets {
    const sfs_box_tree *tree;
    double per_px;
    size_t columns, rows;
    uint32_t *starts; /* of each bucket's list, and the end of the last */
    SFS_ARRAY(uint32_t) lists;
} sfs_buckets;

/* The tree must outlive the buckets, and cover some area. */
bool sfs_buckets_build(sfs_buckets *buckets, const sfs_box_tree *tree, sfs_error *err);
void sfs_buckets_free(sfs_buckets *buckets);

/* Visits, in order, the items that hold the point. */
void sfs_buckets_each(const sfs_buckets *buckets, sfs_vec2 p, sfs_box_visit *visit, void *context);
