/* Real files from the tree.
 *
 * 1. Nothing is written until every label (params.ini, manifest.json) that DEST already has is
 *    known to equal ours.
 * 2. A folder's label is written before its other files. So whatever lies in a folder with our
 *    label was made from our parameters, and a rerun keeps it unless it is damaged. */
#include "base/number.h"
#include "cli/cli.h"
#include "cli/export_lists.h"
#include "cli/progress.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum {
    MAX_SHARDS = 1000000,
    TASKS_PER_THREAD = 4,            /* enough of them to even out the load */
    SIDE_BY_SIDE_MEMORY = 256 << 20, /* bytes, for all the files that are rendered at once */
};

typedef struct exporter {
    sfs_workspace *space;
    sfs_export_plan plan;
    sfs_dest dest;
    sfs_sums listed;
    SFS_ARRAY(size_t) labels; /* the items that label this shard's folders */
    SFS_ARRAY(size_t) starts; /* of each task's items; then the end of the last */
    sfs_job job;
    uint64_t bytes;
    _Atomic uint64_t bytes_written, bytes_kept, files_written;
    _Atomic uint64_t bytes_under_way; /* of a file that has all the threads, and `job`, to itself */
} exporter;

static sfs_content *read_item(exporter *e, const sfs_item *item, sfs_error *err)
{
    sfs_node *node = sfs_tree_find(e->space->tree, item->path, err);
    sfs_content *content = NULL;
    if (node && sfs_hash_equal(sfs_node_about(node)->identity, item->identity))
        content = sfs_node_read(node, &e->job, err);
    else if (node)
        sfs_error_set(err, ESTALE, "%s: an input file changed during the export", item->path);
    sfs_node_release(node);
    return content;
}

/* Refuses a folder whose label is another, or that has files and no label. */
static bool check_label(void *context, size_t index, sfs_error *err)
{
    exporter *e = context;
    const sfs_item *item = &e->plan.files.items[e->labels.items[index]];
    bool occupied = sfs_dest_has_siblings(&e->dest, item->path); /* first: a shard may be at work */
    sfs_buffer found = {0};
    if (!occupied || !sfs_dest_read(&e->dest, item->path, &found, err))
        return !occupied;
    const char *name = basename(item->path);
    bool labelled = found.data;
    bool same = labelled && sfs_hash_equal(sfs_hash_of(found.data, found.size), item->identity);
    sfs_buffer_free(&found);
    return same ||
           sfs_fail(err, EINVAL, "%s/%.*s %s %s %s; export to another folder, or remove that one",
                    e->dest.name, (int)(name - 1 - item->path), item->path,
                    labelled ? "was made from other parameters or by another version: its"
                             : "holds files of unknown origin: its",
                    name, labelled ? "differs" : "is missing");
}

static bool write_label(void *context, size_t index, sfs_error *err)
{
    exporter *e = context;
    const sfs_item *item = &e->plan.files.items[e->labels.items[index]];
    if (sfs_dest_size(&e->dest, item->path) < 0) {
        sfs_content *content = read_item(e, item, err);
        bool ok = content && sfs_dest_write(&e->dest, item->path, sfs_content_bytes(content),
                                            item->size, false, err);
        sfs_content_release(content);
        if (!ok)
            return false;
        e->files_written += e->labels.items[index] >= e->plan.first;
    }
    return check_label(e, index, err); /* another export may have come first */
}

/* The shard's own labels, and those of the folders in which it starts. */
static bool find_labels(exporter *e, sfs_error *err)
{
    const sfs_export_plan *plan = &e->plan;
    for (size_t i = 0; i < plan->end && plan->first < plan->end; i++) {
        const char *path = plan->files.items[i].path, *start = plan->files.items[plan->first].path;
        if (plan->files.items[i].is_label &&
            (i >= plan->first || strncmp(path, start, (size_t)(basename(path) - path)) == 0) &&
            !sfs_push(&e->labels, i, err))
            return false;
    }
    return true;
}

/* Sets `kept` if DEST has the file, whole and as listed. */
static bool find_earlier(exporter *e, sfs_item *item, bool *kept, sfs_error *err)
{
    int64_t size = sfs_dest_size(&e->dest, item->path);
    *kept = size == (int64_t)item->size;
    if (*kept && !sfs_dest_digest(&e->dest, item->path, item->digest, err))
        return false;
    const char *listed = item->is_label ? NULL : sfs_sums_find(&e->listed, item->path);
    *kept = *kept && (!listed || strcmp(listed, item->digest) == 0);
    if (size >= 0 && !*kept && !listed && !strchr(item->path, '/')) /* no label vouches for it */
        return sfs_dest_refuse(&e->dest, item->path, err);
    if (size >= 0 && !*kept)
        sfs_cli_say("%s/%s is damaged; writing it again", e->dest.name, item->path);
    return true;
}

/* `image` holds the latest image, from which the frame's other formats are converted. */
static bool export_item(exporter *e, sfs_item *item, sfs_content **image, sfs_error *err)
{
    bool kept;
    if (!find_earlier(e, item, &kept, err))
        return false;
    if (kept) {
        e->bytes_kept += item->size;
        return true;
    }
    sfs_content *content = read_item(e, item, err);
    if (!content)
        return false;
    sfs_digest_bytes(sfs_content_bytes(content), item->size, item->digest);
    bool ok =
        sfs_dest_write(&e->dest, item->path, sfs_content_bytes(content), item->size, true, err);
    sfs_content_store(content);
    sfs_content_release(item->is_image ? *image : content);
    if (item->is_image)
        *image = content;
    e->bytes_written += item->size;
    e->files_written++;
    return ok;
}

/* With `alone`, nothing else runs, and the job's progress is that of the one file. */
static bool export_items(exporter *e, size_t first, size_t end, bool alone, sfs_error *err)
{
    sfs_content *image = NULL;
    bool ok = true;
    for (size_t i = first; ok && i < end; i++) {
        sfs_item *item = &e->plan.files.items[i];
        if (image && !sfs_same_frame(item - 1, item)) {
            sfs_content_release(image);
            image = NULL;
        }
        if (alone) {
            e->job.done = e->job.total = 0;
            e->bytes_under_way = item->size;
        }
        ok = export_item(e, item, &image, err);
    }
    sfs_content_release(image);
    return ok;
}

static bool export_task(void *context, size_t index, sfs_error *err)
{
    exporter *e = context;
    return export_items(e, e->starts.items[index], e->starts.items[index + 1], false, err);
}

static bool cut_tasks(exporter *e, bool (*together)(const sfs_item *, const sfs_item *),
                      sfs_error *err)
{
    const sfs_item *items = e->plan.files.items;
    e->starts.count = 0;
    for (size_t i = e->plan.first; i <= e->plan.end; i++)
        if ((i == e->plan.first || i == e->plan.end || !together(&items[i - 1], &items[i])) &&
            !sfs_push(&e->starts, i, err))
            return false;
    return true;
}

/* Small files are made side by side, one on each thread: whole sets if there are enough, since a
 * set's frames share their pattern, else frames. Large or few files take all threads in turn. */
static bool export_files(exporter *e, sfs_error *err)
{
    size_t threads = (size_t)sfs_pool_threads(e->space->pool), enough = TASKS_PER_THREAD * threads;
    bool small = true;
    for (size_t i = e->plan.first; i < e->plan.end; i++)
        small = small && e->plan.files.items[i].memory * threads <= SIDE_BY_SIDE_MEMORY;
    if (!cut_tasks(e, sfs_same_set, err) ||
        (e->starts.count <= enough && !cut_tasks(e, sfs_same_frame, err)))
        return false;
    if (small && e->starts.count > enough)
        return sfs_parallel(&e->job, e->starts.count - 1, export_task, e, err);
    return export_items(e, e->plan.first, e->plan.end, true, err);
}

/* Files that were kept took no time, and so count for nothing. */
static double share_done(void *context)
{
    exporter *e = context;
    double done = (double)e->bytes_written + (double)e->bytes_under_way * sfs_job_share(&e->job);
    return done / fmax((double)(e->bytes - e->bytes_kept), 1);
}

static bool check_room(const exporter *e, sfs_error *err)
{
    struct statvfs disk;
    if (fstatvfs(e->dest.fd, &disk) != 0 || !disk.f_blocks)
        return true;
    uint64_t room = (uint64_t)disk.f_bavail * disk.f_frsize, needed = e->bytes;
    for (size_t i = e->plan.first; i < e->plan.end && needed > room; i++)
        if (sfs_dest_size(&e->dest, e->plan.files.items[i].path) >= 0)
            needed -= e->plan.files.items[i].size;
    return needed <= room ||
           sfs_fail(err, ENOSPC, "%s: the export needs %.1f MB, and %.1f are free; see --only",
                    e->dest.name, (double)needed / 1e6, (double)room / 1e6);
}

static bool write_all(exporter *e, sfs_error *err)
{
    if (!sfs_sums_read(&e->listed, &e->dest, err) || !find_labels(e, err) ||
        !sfs_parallel(&e->job, e->labels.count, check_label, e, err) || !check_room(e, err))
        return false;
    sfs_progress progress = {.label = "exporting", .share = share_done, .context = e};
    sfs_progress_start(&progress);
    bool ok = true, complete;
    for (size_t i = 0; ok && i < e->labels.count; i++)
        ok = write_label(e, i, err); /* in order: a set's comes before its deformations' folders */
    ok = ok && export_files(e, err) && sfs_export_record(&e->plan, &e->dest, &complete, err);
    sfs_progress_stop(&progress);
    size_t files = e->plan.end - e->plan.first, written = e->files_written;
    if (ok)
        printf("%s: %zu files, %.1f MB: %zu written, %zu kept%s\n", e->dest.name, files,
               (double)e->bytes / 1e6, written, files - written,
               complete ? "" : "; the last shard to finish writes index.csv and SHA256SUMS");
    return ok;
}

static bool read_shard(const char *text, int *index, int *count, sfs_error *err)
{
    char first[24];
    const char *slash = strchrnul(text, '/');
    snprintf(first, sizeof first, "%.*s", (int)(slash - text), text);
    int64_t i, n;
    if (!*slash || !sfs_parse_int(first, &i) || !sfs_parse_int(slash + 1, &n) || i < 1 || i > n ||
        n > MAX_SHARDS)
        return sfs_fail(err, EINVAL, "--shard %s: expected I/N with I from 1 to N, as in 2/4",
                        text);
    *index = (int)i - 1;
    *count = (int)n;
    return true;
}

static bool plan_and_write(exporter *e, const sfs_call *call, sfs_error *err)
{
    const char *shard = sfs_call_option(call, "shard");
    int index = 0, count = 1, paths = call->arg_count - 1;
    if ((shard && !read_shard(shard, &index, &count, err)) ||
        !sfs_export_plan_make(&e->plan, e->space->tree, call->args, paths,
                              sfs_call_option(call, "only"), err))
        return false;
    sfs_export_plan_shard(&e->plan, index, count);
    bool dry = sfs_call_option(call, "dry-run");
    for (size_t i = e->plan.first; i < e->plan.end; i++) {
        e->bytes += e->plan.files.items[i].size;
        if (dry)
            puts(e->plan.files.items[i].path);
    }
    if (dry) {
        sfs_cli_say("%zu files, %.1f MB", e->plan.end - e->plan.first, (double)e->bytes / 1e6);
        return true;
    }
    if (!sfs_dest_open(&e->dest, call->args[paths], index + 1, err))
        return false;
    bool ok = write_all(e, err);
    close(e->dest.fd);
    return ok;
}

static bool export(const sfs_call *call, sfs_workspace *space, sfs_error *err)
{
    exporter e = {.space = space, .job.pool = space->pool};
    bool ok = plan_and_write(&e, call, err);
    free(e.starts.items);
    free(e.labels.items);
    sfs_sums_free(&e.listed);
    sfs_export_plan_free(&e.plan);
    return ok;
}

static int run(const sfs_call *call)
{
    return sfs_cli_work(call, export);
}

static const sfs_option options[] = {
    {"only", 0, "KINDS", "export only these kinds of file, such as png,flo"},
    {"shard", 0, "I/N", "do part I (from 1) of N; the shards need no coordination"},
    {"dry-run", 'n', NULL, "list the files and their total size; write nothing"},
    {0},
};

const sfs_command sfs_export_command = {
    .name = "export",
    .usage = "PATH... DEST",
    .summary = "Write files of the tree to a real folder, under the same paths.",
    .details =
        "A value may be a range: seed=1..1000, or dx=0.1..0.9..0.1 with a step. Files appear\n"
        "whole, and a rerun resumes. A folder that was made from other parameters is refused.\n"
        "DEST also gets index.csv (reference, deformed, truth), SHA256SUMS, and each folder's\n"
        "params.ini or manifest.json. A cache is used only if --cache is given.\n"
        "\n"
        "Kinds: png tif bmp float       the frames\n"
        "       npy flo csv mat         all truth in that form\n"
        "       displacement inverse strain displacement3d position disparity\n"
        "                               one truth in all forms, or in one: displacement.flo\n"
        "       truth mask preview quality calibration",
    .options = options,
    .takes = SFS_TAKES_ALL,
    .min_args = 2,
    .max_args = -1,
    .run = run,
};
