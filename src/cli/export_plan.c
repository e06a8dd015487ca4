#include "cli/export_plan.h"

#include "base/buffer.h"
#include "base/suggest.h"
#include "base/text.h"
#include "cli/cli.h"
#include "cli/ranges.h"
#include "spec/config.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_FILES = 10000000
};

/* The words of --only. Besides these, a truth's name or form, or both: "displacement.flo". */
static const struct kind {
    const char *word, *pattern;
} kinds[] = {
    {"png", "*/png/*"},
    {"tif", "*/tif/*"},
    {"bmp", "*/bmp/*"},
    {"float", "*/float/*"},
    {"truth", "*/truth/*"},
    {"mask", "*/truth/mask.png"},
    {"preview", "*/preview.png"},
    {"quality", "*/quality.json"},
    {"calibration", "/calibration_*"},
};
static const char *const forms[] = {"npy", "flo", "csv", "mat"};
static const char *const truths[] = {"displacement",   "inverse",  "strain",
                                     "displacement3d", "position", "disparity"};

typedef struct selector {
    char word[32];
    char pattern[64]; /* for has_form */
    bool used;
} selector;

typedef struct planner {
    sfs_export_plan *plan;
    sfs_tree *tree;
    SFS_ARRAY(selector) only;
    bool warned;
} planner;

static bool offer(selector *s, sfs_suggestion *near, const char *word, const char *pattern)
{
    sfs_suggest(near, word);
    return sfs_same_word(s->word, word) && snprintf(s->pattern, sizeof s->pattern, "%s", pattern);
}

/* Tries a truth's name, a form, or both; either may be NULL. */
static bool offer_truth(selector *s, sfs_suggestion *near, const char *truth, const char *form)
{
    char word[32], pattern[64];
    snprintf(word, sizeof word, "%s%s%s", truth ? truth : "", truth && form ? "." : "",
             form ? form : "");
    snprintf(pattern, sizeof pattern, "*/truth/%s_*.%s", truth ? truth : "*", form ? form : "*");
    return offer(s, near, word, pattern);
}

static bool find_pattern(selector *s, sfs_error *err)
{
    sfs_suggestion near = {.typed = s->word};
    for (size_t i = 0; i < SFS_COUNT(kinds); i++)
        if (offer(s, &near, kinds[i].word, kinds[i].pattern))
            return true;
    for (size_t t = 0; t <= SFS_COUNT(truths); t++)
        for (size_t f = 0; f <= SFS_COUNT(forms); f++)
            if ((t || f) &&
                offer_truth(s, &near, t ? truths[t - 1] : NULL, f ? forms[f - 1] : NULL))
                return true;
    return sfs_fail(err, EINVAL, "--only: unknown kind \"%s\"%s", s->word,
                    *near.hint ? near.hint : "; see `specklefs export --help`");
}

static bool read_only(planner *p, const char *list, sfs_error *err)
{
    for (const char *next = list; next;) {
        const char *start = next, *end = strchrnul(start, ',');
        next = *end ? end + 1 : NULL;
        sfs_trim(&start, &end);
        selector s = {0};
        snprintf(s.word, sizeof s.word, "%.*s", (int)(end - start), start);
        if (!find_pattern(&s, err) || !sfs_push(&p->only, s, err))
            return false;
    }
    return true;
}

/* The length of a path's first `depth` folders; fewer if the file lies higher up. */
static size_t folder_length(const char *path, int depth)
{
    size_t length = 0;
    for (const char *slash = path; depth-- && (slash = strchr(slash, '/'));)
        length = (size_t)(++slash - path);
    return length;
}

/* Whether the path has this form below its deformation's folder, or its set's. The names of those
 * two are the user's, and may well be "png". */
static bool has_form(const char *path, const char *pattern)
{
    size_t length = folder_length(path, 2);
    return length && fnmatch(pattern, path + length - 1, 0) == 0;
}

static bool is_label(const char *path)
{
    return has_form(path, "/params.ini") || has_form(path, "/manifest.json");
}

static bool is_wanted(planner *p, const char *path)
{
    bool wanted = !p->only.count || is_label(path);
    for (size_t i = 0; i < p->only.count; i++)
        if (has_form(path, p->only.items[i].pattern))
            wanted = p->only.items[i].used = true;
    return wanted;
}

static bool add_file(planner *p, const sfs_node_info *info, sfs_error *err)
{
    if (info->type == SFS_LIVE || !is_wanted(p, info->path))
        return true;
    if (strpbrk(info->path, "\\\n\r"))
        return sfs_fail(err, EINVAL, "%s: a checksum list cannot hold this name", info->path);
    if (p->plan->files.count == MAX_FILES)
        return sfs_fail(err, EINVAL, "more than %d files; use --only, or export in parts",
                        MAX_FILES);
    if (!sfs_reserve(&p->plan->files, 1, err))
        return false;
    sfs_item item = {strdup(info->path),
                     info->size,
                     info->memory,
                     info->identity,
                     info->frame,
                     .is_image = has_form(info->path, "*/frame_*.[pbt]??"),
                     .is_label = is_label(info->path)};
    p->plan->files.items[p->plan->files.count] = item;
    p->plan->files.count += item.path != NULL;
    return item.path || sfs_fail_memory(err);
}

typedef struct walk {
    planner *planner;
    sfs_node *folder;
    sfs_error *err;
    bool ok;
} walk;

static bool add_node(planner *p, sfs_node *node, sfs_error *err);

static bool add_entry(void *context, const char *name, bool is_folder)
{
    (void)is_folder;
    walk *w = context;
    sfs_node *child = sfs_node_child(w->folder, name, w->err);
    w->ok = child && add_node(w->planner, child, w->err);
    sfs_node_release(child);
    return w->ok;
}

static bool add_node(planner *p, sfs_node *node, sfs_error *err)
{
    if (sfs_node_about(node)->type != SFS_FOLDER)
        return add_file(p, sfs_node_about(node), err);
    walk w = {p, node, err, true};
    sfs_node_list(node, 0, add_entry, &w);
    return w.ok;
}

/* Adds the label of the folder at `depth` above the path, if there is such a folder. */
static bool add_label(planner *p, const char *path, int depth, const char *name, sfs_error *err)
{
    size_t length = folder_length(path, depth);
    if (length == folder_length(path, depth - 1))
        return true;
    char label[2 * (SFS_MAX_NAME + 1) + 32];
    snprintf(label, sizeof label, "%.*s%s", (int)length, path, name);
    sfs_node *node = sfs_tree_find(p->tree, label, err);
    bool ok = node ? add_node(p, node, err) : err->code == ENOENT;
    sfs_node_release(node);
    return ok;
}

static bool add_path(void *context, const char *typed, sfs_error *err)
{
    planner *p = context;
    sfs_node *node = sfs_tree_find(p->tree, typed, err);
    if (!node)
        return false;
    if (sfs_node_warning(node) && !p->warned) {
        sfs_cli_say("warning: %s", sfs_node_warning(node));
        p->warned = true;
    }
    const char *path = sfs_node_about(node)->path;
    bool ok = add_label(p, path, 1, "params.ini", err) &&
              add_label(p, path, 2, "manifest.json", err) && add_node(p, node, err);
    sfs_node_release(node);
    return ok;
}

static int compare_folders(const char *a, const char *b, int depth)
{
    char first[2 * (SFS_MAX_NAME + 1) + 1], second[sizeof first];
    *(char *)mempcpy(first, a, folder_length(a, depth)) = '\0';
    *(char *)mempcpy(second, b, folder_length(b, depth)) = '\0';
    return strverscmp(first, second);
}

bool sfs_same_set(const sfs_item *a, const sfs_item *b)
{
    return compare_folders(a->path, b->path, 1) == 0;
}

bool sfs_same_frame(const sfs_item *a, const sfs_item *b)
{
    return a->frame == b->frame && compare_folders(a->path, b->path, 2) == 0;
}

static int compare_items(const void *first, const void *second)
{
    const sfs_item *a = first, *b = second;
    int order = compare_folders(a->path, b->path, 2);
    if (!order)
        order = a->is_label != b->is_label ? b->is_label - a->is_label : a->frame - b->frame;
    return order ? order : strcmp(a->path, b->path);
}

static void sort_and_merge(sfs_export_plan *plan)
{
    sfs_item *items = plan->files.items;
    qsort(items, plan->files.count, sizeof *items, compare_items);
    size_t kept = 1;
    for (size_t i = 1; i < plan->files.count; i++)
        if (strcmp(items[i].path, items[kept - 1].path) == 0)
            free(items[i].path);
        else
            items[kept++] = items[i];
    plan->end = plan->files.count = kept;
}

static bool check_selection(const planner *p, sfs_error *err)
{
    for (size_t i = 0; i < p->only.count; i++)
        if (!p->only.items[i].used)
            return sfs_fail(err, EINVAL, "--only %s: these paths hold no such file",
                            p->only.items[i].word);
    return p->plan->files.count ||
           sfs_fail(err, EINVAL, "status.json and errors.log are not exported");
}

bool sfs_export_plan_make(sfs_export_plan *plan, sfs_tree *tree, char *const *paths, int count,
                          const char *only, sfs_error *err)
{
    planner p = {.plan = plan, .tree = tree};
    bool ok = read_only(&p, only, err);
    for (int i = 0; ok && i < count; i++)
        ok = sfs_expand_ranges(paths[i], add_path, &p, err);
    ok = ok && check_selection(&p, err);
    if (ok)
        sort_and_merge(plan);
    free(p.only.items);
    return ok;
}

void sfs_export_plan_free(sfs_export_plan *plan)
{
    for (size_t i = 0; i < plan->files.count; i++)
        free(plan->files.items[i].path);
    free(plan->files.items);
}

/* The first item of a frame that starts at or past the share `index / count` of all bytes. */
static size_t shard_start(const sfs_export_plan *plan, int index, int count)
{
    const sfs_item *items = plan->files.items;
    double total = 0, before = 0;
    for (size_t i = 0; i < plan->files.count; i++)
        total += (double)items[i].size;
    size_t i = 0;
    while (i < plan->files.count &&
           (before * count < total * index || (i && sfs_same_frame(&items[i - 1], &items[i]))))
        before += (double)items[i++].size;
    return i;
}

void sfs_export_plan_shard(sfs_export_plan *plan, int index, int count)
{
    plan->first = shard_start(plan, index, count);
    plan->end = shard_start(plan, index + 1, count);
}
