/* Nodes, and the names in a folder: finding one and listing all, both from layout.c's rows. */
#include "tree/node.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DIGITS = 4 /* of a frame's number */
};

sfs_node *sfs_node_retain(sfs_node *node)
{
    atomic_fetch_add(&node->references, 1);
    return node;
}

void sfs_node_release(sfs_node *node)
{
    if (!node || atomic_fetch_sub(&node->references, 1) > 1)
        return;
    sfs_content_release(node->text);
    sfs_deformation_release(node->deformation);
    sfs_set_release(node->set);
    sfs_config_release(node->config);
    free(node);
}

const sfs_node_info *sfs_node_about(const sfs_node *node)
{
    return &node->info;
}

const char *sfs_node_warning(const sfs_node *node)
{
    if (node->deformation && node->deformation->warning)
        return node->deformation->warning;
    return node->set ? node->set->warning : NULL;
}

sfs_scene sfs_node_scene(const sfs_node *node, int frame)
{
    sfs_scene scene;
    sfs_deformation_scene(node->deformation, frame, node->camera, &scene);
    return scene;
}

/* A node that has all of `parent`'s parameters, and no row yet. */
static sfs_node *descend(const sfs_node *parent, const char *name, sfs_error *err)
{
    const char *above = parent->info.path;
    size_t room = strlen(above) + strlen(name) + 2;
    sfs_node *node = sfs_alloc(1, sizeof *node + room, err);
    if (!node)
        return NULL;
    snprintf(node->path, room, "%s%s%s", above, *above ? "/" : "", name);
    atomic_init(&node->references, 1);
    node->tree = parent->tree;
    node->info = (sfs_node_info){.path = node->path, .frame = -1};
    node->config = sfs_config_retain(parent->config);
    node->set = parent->set ? sfs_set_retain(parent->set) : NULL;
    node->deformation = parent->deformation ? sfs_deformation_retain(parent->deformation) : NULL;
    node->camera = parent->camera;
    return node;
}

static void become_folder(sfs_node *node)
{
    const sfs_deformation *deformation = node->deformation;
    sfs_hash key = deformation ? deformation->key : sfs_config_listing_key(node->config);
    if (node->set)
        key = sfs_hash_more(key, &node->set->key, sizeof key);
    node->camera += node->row->variant;
    node->info.type = SFS_FOLDER;
    node->info.identity = sfs_hash_more(key, node->row->name, strlen(node->row->name));
}

static bool become_text(sfs_node *node, sfs_error *err)
{
    node->text = sfs_content_of_text(node->row->author(node, err), err);
    if (!node->text)
        return false;
    node->info.type = SFS_TEXT;
    node->info.size = sfs_content_size(node->text);
    node->info.identity = sfs_hash_of(sfs_content_bytes(node->text), node->info.size);
    return true;
}

/* Completes a node that has its row. */
static bool become(sfs_node *node, sfs_error *err)
{
    const sfs_row *row = node->row;
    if (node->set)
        node->info.modified = node->deformation ? node->deformation->modified : node->set->modified;
    if (row->rows) {
        become_folder(node);
    } else if (row->maker) {
        node->info.type = SFS_RENDERED;
        sfs_node_measure(node);
    } else if (row->live) {
        node->info.type = SFS_LIVE;
        node->info.identity = sfs_hash_of(row->name, strlen(row->name));
    } else {
        return become_text(node, err);
    }
    return true;
}

sfs_node *sfs_node_root(sfs_tree *tree, sfs_config *config, sfs_error *err)
{
    sfs_node *root = descend(&(sfs_node){.tree = tree, .config = config, .info.path = ""}, "", err);
    if (root) {
        root->row = &sfs_root_row;
        become_folder(root);
    }
    return root;
}

static int first_frame(const sfs_row *row)
{
    return row->numbering == SFS_FROM_1;
}

static int last_frame(const sfs_node *node)
{
    return node->deformation ? node->deformation->frames : 0;
}

/* Reads "_NNNN" and returns the place after it, or NULL. */
static const char *scan_frame(const char *text, int *frame)
{
    if (*text++ != '_' || strspn(text, "0123456789") != DIGITS)
        return NULL;
    *frame = 0;
    for (int i = 0; i < DIGITS; i++)
        *frame = *frame * 10 + (*text++ - '0');
    return text;
}

/* Whether `name` has the row's form. If so, the node gets its frame and format. */
static bool matches(const sfs_row *row, const char *name, sfs_node *node)
{
    size_t length = strlen(row->name);
    if (strncmp(name, row->name, length) != 0)
        return false;
    const char *rest = name + length;
    int frame = -1;
    if (row->numbering && !(rest = scan_frame(rest, &frame)))
        return false;
    node->info.frame = frame;
    if (!row->formats)
        return !*rest;
    return *rest == '.' && sfs_format_find(rest + 1, &node->format) &&
           (row->formats & SFS_IN(node->format));
}

static bool exists(const sfs_node *node, sfs_error *err)
{
    const sfs_row *row = node->row;
    const char *reason = row->absent ? row->absent(node->set, row->variant) : NULL;
    if (reason)
        return sfs_fail(err, ENOENT, "%s: no such name: %s", node->path, reason);
    if (row->numbering &&
        (node->info.frame < first_frame(row) || node->info.frame > last_frame(node)))
        return sfs_fail(err, ENOENT, "%s: no such frame: they run from %d to %d", node->path,
                        first_frame(row), last_frame(node));
    if (row->formats && !sfs_row_size(row, node->set, node->format))
        return sfs_fail(err, ENOENT, "%s: the image is too large for this format", node->path);
    return true;
}

/* Gives the node its row, and its set or deformation if that is what `name` names. */
static bool identify(sfs_node *node, const sfs_node *parent, const char *name, sfs_error *err)
{
    for (node->row = parent->row->rows; node->row && node->row->name; node->row++)
        if (matches(node->row, name, node))
            return exists(node, err);
    node->info.frame = -1;
    if (!node->set) {
        node->row = &sfs_set_row;
        return (node->set = sfs_set_resolve(node->config, name, err)) != NULL;
    }
    if (!node->deformation) {
        node->row = node->set->cameras > 1 ? &sfs_stereo_row : &sfs_deformation_row;
        return (node->deformation = sfs_deformation_resolve(node->set, name, err)) != NULL;
    }
    return sfs_fail(err, ENOENT, "%s: no such name; see `specklefs ls %s`", node->path,
                    parent->path);
}

sfs_node *sfs_node_child(const sfs_node *parent, const char *name, sfs_error *err)
{
    if (parent->info.type != SFS_FOLDER) {
        sfs_error_set(err, ENOTDIR, "%s: not a folder", parent->path);
        return NULL;
    }
    sfs_node *node = descend(parent, name, err);
    if (!node || (identify(node, parent, name, err) && become(node, err)))
        return node;
    if (err->code != ENOENT)
        sfs_tree_log(node->tree, node->path, err);
    sfs_node_release(node);
    return NULL;
}

typedef struct listing {
    const sfs_node *folder;
    size_t skip; /* entries still to be passed over */
    sfs_visit *visit;
    void *context;
} listing;

/* Visits the row's entries that end in `extension`, which may be NULL. */
static bool list_series(listing *l, const sfs_row *row, const char *extension)
{
    int first = first_frame(row);
    size_t count = row->numbering ? (size_t)(last_frame(l->folder) - first + 1) : 1;
    size_t skipped = l->skip < count ? l->skip : count;
    l->skip -= skipped;
    for (size_t i = skipped; i < count; i++) {
        char number[16] = "", name[64];
        if (row->numbering)
            snprintf(number, sizeof number, "_%0*d", DIGITS, first + (int)i);
        snprintf(name, sizeof name, "%s%s%s%s", row->name, number, extension ? "." : "",
                 extension ? extension : "");
        if (!l->visit(l->context, name, row->rows != NULL))
            return false;
    }
    return true;
}

static bool list_row(listing *l, const sfs_row *row)
{
    const sfs_set *set = l->folder->set;
    if (row->absent && row->absent(set, row->variant))
        return true;
    if (!row->formats)
        return list_series(l, row, NULL);
    for (sfs_format format = 0; format < SFS_FORMAT_COUNT; format++)
        if ((row->formats & SFS_IN(format)) && sfs_row_size(row, set, format) &&
            !list_series(l, row, sfs_format_extension(format)))
            return false;
    return true;
}

/* The sets, or a set's deformations, but for those that are refused: one entry that cannot be
 * looked up makes a file manager give up on the whole folder. errors.log gets the cause. */
static void list_named(listing *l)
{
    const sfs_node *folder = l->folder;
    const char *(*name_of)(const sfs_config *, size_t) =
        folder->set ? sfs_config_deformation_name : sfs_config_set_name;
    const char *name;
    for (size_t i = 0; (name = name_of(folder->config, i)); i++) {
        sfs_error ignored;
        sfs_node *child = sfs_node_child(folder, name, &ignored);
        if (!child)
            continue;
        sfs_node_release(child);
        if (l->skip)
            l->skip--;
        else if (!l->visit(l->context, name, true))
            return;
    }
}

void sfs_node_list(const sfs_node *folder, size_t first, sfs_visit *visit, void *context)
{
    listing l = {folder, first, visit, context};
    for (const sfs_row *row = folder->row->rows; row && row->name; row++)
        if (!list_row(&l, row))
            return;
    if (folder->row == &sfs_root_row || folder->row == &sfs_set_row)
        list_named(&l);
}
