#include "cli/export_lists.h"

#include "base/text.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define SUMS "SHA256SUMS"
#define PART SUMS ".part-"
#define INDEX "index.csv"
#define INDEX_HEADER "reference,deformed,truth"

static bool keep_text(sfs_sums *sums, char *text, sfs_error *err)
{
    if (sfs_push(&sums->texts, text, err))
        return true;
    free(text);
    return false;
}

/* A list, however an editor has saved it since. A missing one leaves the text's data NULL. */
static bool read_list(const sfs_dest *dest, const char *name, sfs_buffer *text, sfs_error *err)
{
    sfs_buffer raw = {0};
    bool ok = sfs_dest_read(dest, name, &raw, err) &&
              (!raw.data || sfs_decode_text(name, raw.data, raw.size, text, err));
    sfs_buffer_free(&raw);
    return ok;
}

static bool read_lines(sfs_sums *sums, const sfs_dest *dest, const char *name, sfs_error *err)
{
    sfs_buffer text = {0};
    if (!read_list(dest, name, &text, err) || !keep_text(sums, text.data, err))
        return false;
    char *rest = text.data, *line;
    for (size_t number = 1; (line = strsep(&rest, "\n")); number++) {
        if (!line[strspn(line, " \t")])
            continue;
        if (strspn(line, "0123456789abcdef") != SFS_DIGEST_TEXT ||
            strncmp(line + SFS_DIGEST_TEXT, "  ", 2) != 0)
            return sfs_fail(err, EINVAL,
                            "%s/%s:%zu: not a line that export wrote; remove the file, or export "
                            "to another folder",
                            dest->name, name, number);
        line[SFS_DIGEST_TEXT] = '\0';
        sfs_sum sum = {line + SFS_DIGEST_TEXT + 2, line, sums->lines.count};
        if (!sfs_push(&sums->lines, sum, err))
            return false;
    }
    return true;
}

static int is_part(const struct dirent *entry)
{
    return strncmp(entry->d_name, PART, strlen(PART)) == 0;
}

static bool read_parts(sfs_sums *sums, const sfs_dest *dest, sfs_error *err)
{
    struct dirent **entries;
    int count = scandirat(dest->fd, ".", &entries, is_part, versionsort);
    if (count < 0)
        return sfs_dest_fail(dest, "", "list", err);
    bool ok = true;
    for (int i = 0; i < count; i++) {
        char *name = ok ? strdup(entries[i]->d_name) : NULL;
        ok = ok && (name || sfs_fail_memory(err)) && keep_text(sums, name, err) &&
             sfs_push(&sums->parts, name, err) && read_lines(sums, dest, name, err);
        free(entries[i]);
    }
    free(entries);
    return ok;
}

static int compare_paths(const void *a, const void *b)
{
    return strverscmp(((const sfs_sum *)a)->path, ((const sfs_sum *)b)->path);
}

static int compare_sums(const void *a, const void *b)
{
    int order = compare_paths(a, b);
    return order ? order : ((const sfs_sum *)a)->rank < ((const sfs_sum *)b)->rank ? -1 : 1;
}

/* Sorts, and keeps the newest line of each path. */
static void settle(sfs_sums *sums)
{
    sfs_sum *lines = sums->lines.items;
    size_t count = sums->lines.count, kept = 0;
    if (count)
        qsort(lines, count, sizeof *lines, compare_sums);
    for (size_t i = 0; i < count; i++)
        if (i + 1 == count || compare_paths(&lines[i], &lines[i + 1]) != 0)
            lines[kept++] = lines[i];
    sums->lines.count = kept;
}

static bool check_index(const sfs_dest *dest, sfs_error *err)
{
    sfs_buffer text = {0};
    bool ok = read_list(dest, INDEX, &text, err) &&
              (!text.data || strncmp(text.data, INDEX_HEADER "\n", sizeof INDEX_HEADER) == 0 ||
               sfs_dest_refuse(dest, INDEX, err));
    sfs_buffer_free(&text);
    return ok;
}

bool sfs_sums_read(sfs_sums *sums, const sfs_dest *dest, sfs_error *err)
{
    if (!check_index(dest, err) || !read_lines(sums, dest, SUMS, err) ||
        !read_parts(sums, dest, err))
        return false;
    settle(sums);
    return true;
}

void sfs_sums_free(sfs_sums *sums)
{
    for (size_t i = 0; i < sums->texts.count; i++)
        free(sums->texts.items[i]);
    free(sums->texts.items);
    free(sums->parts.items);
    free(sums->lines.items);
}

const char *sfs_sums_find(const sfs_sums *sums, const char *path)
{
    const sfs_sum *sum = sums->lines.count ? bsearch(&(sfs_sum){.path = path}, sums->lines.items,
                                                     sums->lines.count, sizeof *sum, compare_paths)
                                           : NULL;
    return sum ? sum->digest : NULL;
}

static bool covers(const sfs_sums *sums, const sfs_export_plan *plan)
{
    for (size_t i = 0; i < plan->files.count; i++)
        if (!sfs_sums_find(sums, plan->files.items[i].path))
            return false;
    return true;
}

static void drop_missing(sfs_sums *sums, const sfs_dest *dest)
{
    size_t kept = 0;
    for (size_t i = 0; i < sums->lines.count; i++)
        if (sfs_dest_size(dest, sums->lines.items[i].path) >= 0)
            sums->lines.items[kept++] = sums->lines.items[i];
    sums->lines.count = kept;
}

/* The folders and forms that a row may take its files from, best first: the start of the name,
 * and its extension. */
typedef const char *const choice[2];
static choice images[] = {{"png/frame_", "png"},
                          {"tif/frame_", "tif"},
                          {"bmp/frame_", "bmp"},
                          {"float/frame_", "npy"},
                          {0}};
static choice truths[] = {{"truth/displacement_", "npy"},
                          {"truth/displacement_", "flo"},
                          {"truth/displacement_", "mat"},
                          {"truth/displacement_", "csv"},
                          {0}};

/* The best listed file of a frame under `folder`, which has `length` bytes; else "". */
static const char *choose(const sfs_sums *sums, const char *folder, int length, choice *choices,
                          int frame, char path[PATH_MAX])
{
    for (; (*choices)[0]; choices++) {
        snprintf(path, PATH_MAX, "%.*s%s%04d.%s", length, folder, (*choices)[0], frame,
                 (*choices)[1]);
        if (sfs_sums_find(sums, path))
            return path;
    }
    return "";
}

/* Adds a row if the path is the best image of a deformed frame. */
static void add_row(sfs_buffer *index, const sfs_sums *sums, const char *path)
{
    const char *name = basename(path);
    int frame = strncmp(name, "frame_", 6) == 0 ? (int)strtol(name + 6, NULL, 10) : 0;
    const char *slash = name > path ? memrchr(path, '/', (size_t)(name - 1 - path)) : NULL;
    if (frame < 1 || !slash)
        return;
    int length = (int)(slash + 1 - path);
    char other[PATH_MAX];
    if (strcmp(choose(sums, path, length, images, frame, other), path) != 0)
        return;
    sfs_escape_csv(index, choose(sums, path, length, images, 0, other));
    sfs_buffer_putc(index, ',');
    sfs_escape_csv(index, path);
    sfs_buffer_putc(index, ',');
    sfs_escape_csv(index, choose(sums, path, length, truths, frame, other));
    sfs_buffer_putc(index, '\n');
}

/* Writes the text unless the file already holds it, and frees it. */
static bool update(const sfs_dest *dest, const char *name, sfs_buffer *text, sfs_error *err)
{
    sfs_buffer old = {0};
    bool ok = sfs_buffer_ok(text, err) && sfs_dest_read(dest, name, &old, err) &&
              (strcmp(sfs_buffer_text(&old), sfs_buffer_text(text)) == 0 ||
               sfs_dest_write(dest, name, text->data, text->size, true, err));
    sfs_buffer_free(&old);
    sfs_buffer_free(text);
    return ok;
}

static bool write_lists(const sfs_sums *sums, const sfs_dest *dest, sfs_error *err)
{
    sfs_buffer text = {0};
    sfs_buffer_puts(&text, INDEX_HEADER "\n");
    for (size_t i = 0; i < sums->lines.count; i++)
        add_row(&text, sums, sums->lines.items[i].path);
    if (!update(dest, INDEX, &text, err))
        return false;
    for (size_t i = 0; i < sums->lines.count; i++)
        sfs_buffer_printf(&text, "%s  %s\n", sums->lines.items[i].digest,
                          sums->lines.items[i].path);
    if (!update(dest, SUMS, &text, err))
        return false;
    for (size_t i = 0; i < sums->parts.count; i++)
        unlinkat(dest->fd, sums->parts.items[i], 0);
    return true;
}

/* Leaves a part with those of the shard's digests that no list holds yet. */
static bool write_part(const sfs_export_plan *plan, const sfs_dest *dest, sfs_error *err)
{
    sfs_sums known = {0};
    sfs_buffer text = {0};
    bool ok = sfs_sums_read(&known, dest, err);
    for (size_t i = plan->first; ok && i < plan->end; i++) {
        const sfs_item *item = &plan->files.items[i];
        const char *listed = sfs_sums_find(&known, item->path);
        if (!listed || strcmp(listed, item->digest) != 0)
            sfs_buffer_printf(&text, "%s  %s\n", item->digest, item->path);
    }
    sfs_sums_free(&known);
    char name[64];
    snprintf(name, sizeof name, PART "%016" PRIx64,
             sfs_hash_of(sfs_buffer_text(&text), text.size).low);
    return ok && update(dest, name, &text, err);
}

/* The shard's own digests overrule what stale parts may say. */
static void overrule(sfs_sums *sums, const sfs_export_plan *plan)
{
    for (size_t i = plan->first; i < plan->end; i++) {
        const sfs_item *item = &plan->files.items[i];
        char *listed = (char *)sfs_sums_find(sums, item->path);
        if (listed)
            memcpy(listed, item->digest, SFS_DIGEST_TEXT);
    }
}

bool sfs_export_record(const sfs_export_plan *plan, const sfs_dest *dest, bool *complete,
                       sfs_error *err)
{
    /* Shards of one export need no lock. Where there is one, it also orders different exports. */
    flock(dest->fd, LOCK_EX);
    sfs_sums sums = {0};
    bool ok = write_part(plan, dest, err) && sfs_sums_read(&sums, dest, err);
    *complete = ok && covers(&sums, plan);
    if (*complete) {
        drop_missing(&sums, dest);
        overrule(&sums, plan);
        *complete = covers(&sums, plan);
        ok = !*complete || write_lists(&sums, dest, err);
    }
    sfs_sums_free(&sums);
    flock(dest->fd, LOCK_UN);
    return ok;
}
