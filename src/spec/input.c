#include "spec/input.h"

#include "base/text.h"
#include "spec/ini.h"

#include <glob.h>
#include <pthread.h>
#include <search.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct version {
    sfs_input input;
    atomic_size_t references;
    char path[];
} version;

/* What is known of one path. */
typedef struct slot {
    const char *path;
    pthread_mutex_t lock; /* for the members below; held while the file is read */
    version *latest;
    struct stat seen;
    bool settled; /* a later edit would show in `seen` */
} slot;

struct sfs_inputs {
    pthread_mutex_t lock; /* for `slots` */
    void *slots;          /* a tsearch tree */
};

static void release_version(version *v)
{
    if (v && atomic_fetch_sub(&v->references, 1) == 1) {
        free((char *)v->input.bytes);
        free(v);
    }
}

void sfs_input_list_release(sfs_input_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        release_version((version *)list->items[i]);
    free(list->items);
    *list = (sfs_input_list){0};
}

sfs_inputs *sfs_inputs_create(sfs_error *err)
{
    sfs_inputs *inputs = sfs_alloc(1, sizeof *inputs, err);
    if (inputs)
        pthread_mutex_init(&inputs->lock, NULL);
    return inputs;
}

static void free_slot(void *item)
{
    slot *s = item;
    release_version(s->latest);
    pthread_mutex_destroy(&s->lock);
    free(s);
}

void sfs_inputs_free(sfs_inputs *inputs)
{
    if (!inputs)
        return;
    tdestroy(inputs->slots, free_slot);
    pthread_mutex_destroy(&inputs->lock);
    free(inputs);
}

static int compare_slots(const void *a, const void *b)
{
    return strcmp(((const slot *)a)->path, ((const slot *)b)->path);
}

static slot *find_slot(sfs_inputs *inputs, const char *path, sfs_error *err)
{
    size_t size = strlen(path) + 1;
    slot *fresh = sfs_alloc(1, sizeof *fresh + size, err);
    if (!fresh)
        return NULL;
    fresh->path = memcpy(fresh + 1, path, size);
    pthread_mutex_init(&fresh->lock, NULL);

    pthread_mutex_lock(&inputs->lock);
    slot **place = tsearch(fresh, &inputs->slots, compare_slots);
    slot *found = place ? *place : NULL;
    pthread_mutex_unlock(&inputs->lock);
    if (found != fresh)
        free_slot(fresh);
    if (!found)
        (void)sfs_fail_memory(err);
    return found;
}

static bool same_state(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino && a->st_size == b->st_size &&
           memcmp(&a->st_mtim, &b->st_mtim, sizeof a->st_mtim) == 0 &&
           memcmp(&a->st_ctim, &b->st_ctim, sizeof a->st_ctim) == 0;
}

static double seconds(struct timespec time)
{
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* An edit within the same tick of the file system's clock leaves the times as they were. The tick
 * is at most 10 ms where times have fractions, and 2 s (FAT) where they have none. */
static bool has_settled(const struct stat *state)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    double age = seconds(now) - seconds(state->st_ctim);
    return fabs(age) > (state->st_ctim.tv_nsec ? 0.025 : 2.1);
}

static version *read_version(const char *path, sfs_error *err)
{
    size_t size = strlen(path) + 1;
    sfs_buffer bytes = {0};
    version *v = sfs_alloc(1, sizeof *v + size, err);
    if (!v || !sfs_read_file(path, SFS_MAX_INPUT_BYTES, &bytes, err)) {
        free(v);
        return NULL;
    }
    v->input = (sfs_input){.path = memcpy(v->path, path, size),
                           .bytes = bytes.data,
                           .size = bytes.size,
                           .hash = sfs_hash_of(bytes.data, bytes.size)};
    atomic_init(&v->references, 1);
    return v;
}

static bool refresh(slot *s, sfs_error *err)
{
    for (int attempt = 0; attempt < 3; attempt++) {
        struct stat before, after;
        if (stat(s->path, &before) != 0)
            return sfs_fail(err, EINVAL, "cannot read %s: %m", s->path);
        if (s->settled && same_state(&before, &s->seen))
            return true;
        bool settled = has_settled(&before);
        version *v = read_version(s->path, err);
        if (!v)
            return false;
        if (stat(s->path, &after) == 0 && same_state(&before, &after)) {
            release_version(s->latest);
            v->input.modified = seconds(before.st_ctim);
            s->latest = v;
            s->seen = before;
            s->settled = settled;
            return true;
        }
        release_version(v);
    }
    return sfs_fail(err, EINVAL, "%s is being written; try again when it is complete", s->path);
}

static bool load_path(sfs_inputs *inputs, const char *path, sfs_input_list *list, sfs_error *err)
{
    if (list->count == SFS_MAX_INPUT_FILES)
        return sfs_fail(err, EINVAL, "more than %d files", SFS_MAX_INPUT_FILES);
    slot *s = find_slot(inputs, path, err);
    if (!s || !sfs_reserve(list, 1, err))
        return false;
    pthread_mutex_lock(&s->lock);
    bool ok = refresh(s, err);
    if (ok) {
        atomic_fetch_add(&s->latest->references, 1);
        list->items[list->count++] = &s->latest->input;
        list->bytes += s->latest->input.size;
    }
    pthread_mutex_unlock(&s->lock);
    if (!ok && err->code != ENOMEM)
        err->code = EINVAL;
    return ok && (list->bytes <= SFS_MAX_INPUT_BYTES ||
                  sfs_fail(err, EINVAL, "the files up to %s hold more than %zu MiB in all", path,
                           SFS_MAX_INPUT_BYTES >> 20));
}

/* Makes the path of [start, end) absolute. With `escape`, the folder is taken literally by glob. */
static const char *join(sfs_buffer *path, const char *folder, const char *start, const char *end,
                        bool escape)
{
    const char *home = getenv("HOME");
    if (home && end - start > 2 && strncmp(start, "~/", 2) == 0) {
        folder = home;
        start += 2;
    }
    sfs_buffer_truncate(path, 0);
    if (*start != '/') {
        for (const char *c = folder; *c; c++) {
            if (escape && strchr("*?[\\", *c))
                sfs_buffer_putc(path, '\\');
            sfs_buffer_putc(path, *c);
        }
        sfs_buffer_putc(path, '/');
    }
    size_t own = path->size;
    sfs_buffer_add(path, start, (size_t)(end - start));
    /* A path that was written on Windows. */
    if (!path->failed && strchr(path->data + own, '\\') && access(path->data, F_OK) != 0)
        for (char *c = path->data + own; (c = strchr(c, '\\'));)
            *c = '/';
    return sfs_buffer_text(path);
}

/* Runs of digits compare as numbers: step_9 comes before step_10, and before step_010. */
static int compare_naturally(const void *left, const void *right)
{
    const char *first = *(char *const *)left, *second = *(char *const *)right;
    const char *a = first, *b = second;
    while (*a && *b) {
        size_t m = 1, n = 1;
        if (strspn(a, "0123456789") && strspn(b, "0123456789")) {
            a += strspn(a, "0");
            b += strspn(b, "0");
            m = strspn(a, "0123456789");
            n = strspn(b, "0123456789");
        }
        int order = m != n ? (m < n ? -1 : 1) : memcmp(a, b, m);
        if (order)
            return order;
        a += m;
        b += m;
    }
    return *a || *b ? (*a ? 1 : -1) : strcmp(first, second);
}

static bool load_matches(sfs_inputs *inputs, const char *pattern, sfs_input_list *list,
                         sfs_error *err)
{
    glob_t found = {0};
    bool ok = glob(pattern, GLOB_NOSORT, NULL, &found) == 0 ||
              sfs_fail(err, EINVAL, "no file matches %s", pattern);
    if (ok)
        qsort(found.gl_pathv, found.gl_pathc, sizeof *found.gl_pathv, compare_naturally);
    for (size_t i = 0; ok && i < found.gl_pathc; i++)
        ok = load_path(inputs, found.gl_pathv[i], list, err);
    globfree(&found);
    return ok;
}

/* Finds the next path of a list, and moves `text` past it. False at the end. */
static bool next_item(const char **text, const char **start, const char **end)
{
    while (**text) {
        const char *open = *text + strspn(*text, " \t");
        const char *close = *open == '"' ? strchr(open + 1, '"') : NULL;
        *start = *text;
        *end = strchrnul(close ? close : *text, ',');
        *text = *end + (**end == ',');
        sfs_unquote(start, end);
        if (*start < *end)
            return true;
    }
    return false;
}

bool sfs_each_path(const char *folder, const char *text, bool several, sfs_path_visit *visit,
                   void *context, sfs_error *err)
{
    sfs_buffer path = {0};
    join(&path, folder, text, text + strlen(text), false);
    bool ok = sfs_buffer_ok(&path, err);
    if (ok && (!several || access(path.data, F_OK) == 0))
        ok = visit(context, path.data, false, err);
    else
        for (const char *start, *end; ok && next_item(&text, &start, &end);) {
            bool wild = strcspn(start, "*?[") < (size_t)(end - start) &&
                        access(join(&path, folder, start, end, false), F_OK) != 0;
            join(&path, folder, start, end, wild);
            ok = sfs_buffer_ok(&path, err) && visit(context, path.data, wild, err);
        }
    sfs_buffer_free(&path);
    return ok;
}

typedef struct loading {
    sfs_inputs *inputs;
    sfs_input_list *list;
} loading;

static bool load_item(void *context, const char *path, bool wild, sfs_error *err)
{
    const loading *l = context;
    return (wild ? load_matches : load_path)(l->inputs, path, l->list, err);
}

bool sfs_inputs_load(sfs_inputs *inputs, const char *folder, const char *text, bool several,
                     sfs_input_list *list, sfs_error *err)
{
    return sfs_each_path(folder, text, several, load_item, &(loading){inputs, list}, err) &&
           (list->count || sfs_fail(err, EINVAL, "\"%s\" names no file", text));
}
