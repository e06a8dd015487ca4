#include "field/mesh_index.h"

#include <stdlib.h>

enum {
    BUCKETS_PER_ITEM = 2,
    MAX_LIST = 16
};
#define CROWDED UINT32_MAX /* the only entry of a list that would be too long */

static double middle(const sfs_box *box, bool along_x)
{
    return along_x ? box->x0 + box->x1 : box->y0 + box->y1;
}

/* Hoare's selection: puts the half of the branch with the smaller middles first. */
static void halve(sfs_box *items, uint32_t *order, sfs_branch b, bool along_x)
{
    ptrdiff_t low = (ptrdiff_t)b.first, high = low + (ptrdiff_t)b.count - 1;
    ptrdiff_t median = low + (ptrdiff_t)b.count / 2;
    for (uint64_t state = 1; low < high;) {
        state = state * 6364136223846793005U + 1442695040888963407U; /* Knuth's MMIX */
        ptrdiff_t i = low, j = high, chosen = low + (ptrdiff_t)(state >> 33) % (high - low + 1);
        double pivot = middle(&items[chosen], along_x);
        while (i <= j) {
            while (middle(&items[i], along_x) < pivot)
                i++;
            while (middle(&items[j], along_x) > pivot)
                j--;
            if (i > j)
                break;
            sfs_box box = items[i];
            uint32_t index = order[i];
            items[i] = items[j], order[i++] = order[j];
            items[j] = box, order[j--] = index;
        }
        if (j < median)
            low = i;
        if (median < i)
            high = j;
    }
}

static void build_branch(sfs_box_tree *tree, uint32_t *order, sfs_branch b)
{
    sfs_box box = SFS_EMPTY_BOX;
    for (size_t i = b.first; i < b.first + b.count; i++)
        box = sfs_box_join(box, tree->items[i]);
    tree->nodes[b.node] = box;
    if (sfs_branch_is_leaf(b))
        return;
    halve(tree->items, order, b, box.x1 - box.x0 > box.y1 - box.y0);
    build_branch(tree, order, sfs_branch_child(b, 0));
    build_branch(tree, order, sfs_branch_child(b, 1));
}

bool sfs_box_tree_build(sfs_box_tree *tree, sfs_box *boxes, size_t count, uint32_t *order,
                        sfs_error *err)
{
    *tree = (sfs_box_tree){.count = count, .items = boxes};
    sfs_branch last = sfs_box_tree_root(tree);
    while (!sfs_branch_is_leaf(last))
        last = sfs_branch_child(last, 1);
    tree->node_count = last.node + 1;
    tree->nodes = sfs_alloc(tree->node_count, sizeof *tree->nodes, err);
    if (!tree->nodes)
        return false;
    for (size_t i = 0; i < count; i++)
        order[i] = (uint32_t)i;
    build_branch(tree, order, sfs_box_tree_root(tree));
    return true;
}

void sfs_box_tree_free(sfs_box_tree *tree)
{
    free(tree->items);
    free(tree->nodes);
}

static bool each_under(const sfs_box_tree *tree, sfs_branch b, const sfs_box *box,
                       sfs_box_visit *visit, void *context)
{
    if (!sfs_box_meets(tree->nodes[b.node], *box))
        return true;
    if (!sfs_branch_is_leaf(b))
        return each_under(tree, sfs_branch_child(b, 0), box, visit, context) &&
               each_under(tree, sfs_branch_child(b, 1), box, visit, context);
    for (size_t i = b.first; i < b.first + b.count; i++)
        if (sfs_box_meets(tree->items[i], *box) && !visit(context, i))
            return false;
    return true;
}

bool sfs_box_tree_each(const sfs_box_tree *tree, sfs_box box, sfs_box_visit *visit, void *context)
{
    return each_under(tree, sfs_box_tree_root(tree), &box, visit, context);
}

typedef struct list {
    size_t count;
    uint32_t items[MAX_LIST + 1];
} list;

static bool add_to_list(void *context, size_t item)
{
    list *l = context;
    l->items[l->count++] = (uint32_t)item;
    return l->count <= MAX_LIST;
}

static bool fill_bucket(sfs_buckets *buckets, size_t column, size_t row, sfs_error *err)
{
    sfs_box all = buckets->tree->nodes[0];
    double side = 1 / buckets->per_px;
    sfs_vec2 centre = {all.x0 + ((double)column + 0.5) * side, all.y0 + ((double)row + 0.5) * side};
    list l = {0};
    /* A little large, for points that rounding puts in the next bucket. */
    if (!sfs_box_tree_each(buckets->tree, sfs_box_around(centre, 0.501 * side), add_to_list, &l))
        l = (list){1, {CROWDED}};
    for (size_t i = 0; i < l.count; i++)
        if (!sfs_push(&buckets->lists, l.items[i], err))
            return false;
    buckets->starts[row * buckets->columns + column + 1] = (uint32_t)buckets->lists.count;
    return true;
}

bool sfs_buckets_build(sfs_buckets *buckets, const sfs_box_tree *tree, sfs_error *err)
{
    double width = tree->nodes[0].x1 - tree->nodes[0].x0;
    double height = tree->nodes[0].y1 - tree->nodes[0].y0;
    double wanted = BUCKETS_PER_ITEM * (double)tree->count;
    double per_px = sfs_min(sqrt(wanted / (width * height)), wanted / sfs_max(width, height));
    *buckets = (sfs_buckets){.tree = tree,
                             .per_px = per_px,
                             .columns = (size_t)(width * per_px) + 1,
                             .rows = (size_t)(height * per_px) + 1};
    buckets->starts = sfs_alloc(buckets->columns * buckets->rows + 1, sizeof(uint32_t), err);
    bool ok = buckets->starts != NULL;
    for (size_t row = 0; ok && row < buckets->rows; row++)
        for (size_t column = 0; ok && column < buckets->columns; column++)
            ok = fill_bucket(buckets, column, row, err);
    return ok;
}

void sfs_buckets_free(sfs_buckets *buckets)
{
    free(buckets->starts);
    free(buckets->lists.items);
}

void sfs_buckets_each(const sfs_buckets *buckets, sfs_vec2 p, sfs_box_visit *visit, void *context)
{
    const sfs_box_tree *tree = buckets->tree;
    if (!sfs_box_holds(tree->nodes[0], p))
        return;
    size_t bucket = (size_t)((p.y - tree->nodes[0].y0) * buckets->per_px) * buckets->columns +
                    (size_t)((p.x - tree->nodes[0].x0) * buckets->per_px);
    for (uint32_t i = buckets->starts[bucket]; i < buckets->starts[bucket + 1]; i++) {
        uint32_t item = buckets->lists.items[i];
        if (item == CROWDED)
            sfs_box_tree_each(tree, sfs_box_around(p, 0), visit, context);
        else if (sfs_box_holds(tree->items[item], p) && !visit(context, item))
            return;
    }
}
