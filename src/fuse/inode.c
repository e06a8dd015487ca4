#include "fuse/inode.h"

#include "base/array.h"
#include "fuse/registry.h"

#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Seconds for which the kernel may trust what only a reload can change. */
static const double LASTING = 86400;

enum {
    CALLERS = 1021
};

typedef struct inode {
    sfs_record record;
    struct inode *parent;
    sfs_node_type type;

    uint64_t references; /* look-ups, children and a refresh; from here on guarded by the lock */
    sfs_hash identity;   /* changes only for a folder and a live file, like `size` and `mtime` */
    uint64_t size;
    double mtime;
    sfs_node *origin; /* the root of a configuration in which the path has this meaning */
    char path[];
} inode;

struct sfs_inodes {
    sfs_tree *tree;
    inode *root;
    uid_t user;
    gid_t group;

    pthread_mutex_t lock; /* guards all below */
    sfs_registry known;
    double epoch;           /* grows with each refresh */
    sfs_node *origin;       /* the root, as of the last refresh */
    pid_t refused[CALLERS]; /* by remainder, 1 + each thread whose last open was stale */
};

static inode *inode_of(const sfs_inodes *table, fuse_ino_t id)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel hands back the address that we gave it
    return id == FUSE_ROOT_ID ? table->root : (inode *)(uintptr_t)id;
}

static fuse_ino_t id_of(const sfs_inodes *table, const inode *node)
{
    return node == table->root ? FUSE_ROOT_ID : (uintptr_t)node;
}

static double wall_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool is_versioned(sfs_node_type type)
{
    return type == SFS_TEXT || type == SFS_RENDERED;
}

static sfs_hash key_of(const sfs_node_info *about)
{
    sfs_hash version = is_versioned(about->type) ? about->identity : (sfs_hash){about->type, 0};
    return sfs_hash_more(version, about->path, strlen(about->path));
}

/* False if the path is too long. */
static bool join(char path[PATH_MAX], const char *folder, const char *name)
{
    return snprintf(path, PATH_MAX, "%s%s%s", folder, *folder ? "/" : "", name) < PATH_MAX;
}

static ino_t number_of(const char *path, size_t length)
{
    return length ? sfs_hash_of(path, length).low >> 1 | 2 : FUSE_ROOT_ID;
}

ino_t sfs_inode_number(const char *path, const char *name)
{
    if (strcmp(name, ".") == 0)
        return number_of(path, strlen(path));
    if (strcmp(name, "..") == 0) {
        const char *slash = strrchr(path, '/');
        return number_of(path, slash ? (size_t)(slash - path) : 0);
    }
    char joined[PATH_MAX];
    join(joined, path, name);
    return number_of(joined, strlen(joined));
}

static void drop_origin(void *context, sfs_record *record)
{
    (void)context;
    sfs_node_release(((inode *)record)->origin);
}

/* Needs the lock. */
static void renew_origin(const sfs_inodes *table, inode *node)
{
    sfs_node *old = node->origin;
    node->origin = sfs_node_retain(table->origin);
    sfs_node_release(old);
}

/* The inode of this version, made if need be, with one more reference. Needs the lock. */
static inode *intern(sfs_inodes *table, inode *parent, const sfs_node_info *about)
{
    sfs_hash key = key_of(about);
    inode *node = (inode *)sfs_registry_find(&table->known, key);
    if (!node) {
        size_t length = strlen(about->path) + 1;
        if (!(node = (inode *)sfs_registry_add(&table->known, key, sizeof *node + length)))
            return NULL;
        node->parent = parent;
        node->type = about->type;
        node->identity = about->identity;
        node->size = about->size;
        node->mtime = fmax(table->epoch, about->modified);
        memcpy(node->path, about->path, length);
        if (parent)
            parent->references++;
    }
    node->references++;
    renew_origin(table, node);
    return node;
}

sfs_inodes *sfs_inodes_create(sfs_tree *tree, double epoch, sfs_error *err)
{
    sfs_node *root = sfs_tree_find(tree, "", err);
    sfs_inodes *table = root ? sfs_alloc(1, sizeof *table, err) : NULL;
    if (table) {
        *table = (sfs_inodes){.tree = tree, .user = getuid(), .group = getgid(), .epoch = epoch};
        pthread_mutex_init(&table->lock, NULL);
        table->origin = sfs_node_retain(root);
        table->root = intern(table, NULL, sfs_node_about(root));
    }
    sfs_node_release(root);
    if (table && !table->root) {
        (void)sfs_fail_memory(err);
        sfs_inodes_free(table);
        return NULL;
    }
    return table;
}

void sfs_inodes_free(sfs_inodes *table)
{
    if (!table)
        return;
    sfs_registry_each(&table->known, drop_origin, NULL);
    sfs_registry_clear(&table->known);
    sfs_node_release(table->origin);
    pthread_mutex_destroy(&table->lock);
    free(table);
}

void sfs_inodes_forget(sfs_inodes *table, fuse_ino_t id, uint64_t count)
{
    pthread_mutex_lock(&table->lock);
    inode *node = inode_of(table, id);
    for (; node != table->root && (node->references -= count) == 0; count = 1) {
        inode *parent = node->parent;
        sfs_node_release(node->origin);
        sfs_registry_remove(&table->known, &node->record);
        node = parent;
    }
    pthread_mutex_unlock(&table->lock);
}

/* Records the present state of a folder or a live file. True if it has changed. */
static bool update(sfs_inodes *table, inode *node, sfs_hash identity, uint64_t size)
{
    pthread_mutex_lock(&table->lock);
    bool changed = !sfs_hash_equal(node->identity, identity);
    if (changed) {
        node->identity = identity;
        node->size = size;
        node->mtime = fmax(wall_clock(), table->epoch);
    }
    pthread_mutex_unlock(&table->lock);
    return changed;
}

/* A size of 0 would have tar and Samba take a live file for empty. */
static void measure_live(sfs_inodes *table, inode *node)
{
    sfs_error ignored;
    sfs_node *file = sfs_tree_find(table->tree, node->path, &ignored);
    sfs_content *content = file ? sfs_node_peek(file) : NULL;
    if (content) {
        uint64_t size = sfs_content_size(content);
        update(table, node, sfs_hash_of(sfs_content_bytes(content), size), size);
    }
    sfs_content_release(content);
    sfs_node_release(file);
}

double sfs_inodes_stat(sfs_inodes *table, fuse_ino_t id, struct stat *attributes)
{
    inode *node = inode_of(table, id);
    if (node->type == SFS_LIVE)
        measure_live(table, node);
    pthread_mutex_lock(&table->lock);
    uint64_t size = node->size;
    double mtime = node->mtime;
    pthread_mutex_unlock(&table->lock);

    struct timespec time = {(time_t)mtime, (long)((mtime - floor(mtime)) * 1e9)};
    *attributes = (struct stat){
        .st_ino = sfs_inode_number(node->path, "."),
        .st_mode = node->type == SFS_FOLDER ? S_IFDIR | 0555 : S_IFREG | 0444,
        .st_nlink = 1, /* for a folder this tells `find` that its subfolders are not counted */
        .st_uid = table->user,
        .st_gid = table->group,
        .st_size = (off_t)size,
        .st_blocks = (blkcnt_t)((size + 511) / 512),
        .st_blksize = 128 << 10,
        .st_atim = time,
        .st_mtim = time,
        .st_ctim = time,
    };
    return node->type == SFS_LIVE ? 0 : LASTING;
}

static double epoch_of(sfs_inodes *table)
{
    pthread_mutex_lock(&table->lock);
    double epoch = table->epoch;
    pthread_mutex_unlock(&table->lock);
    return epoch;
}

bool sfs_inodes_look_up(sfs_inodes *table, fuse_ino_t folder, const char *name,
                        struct fuse_entry_param *entry, sfs_error *err)
{
    inode *parent = inode_of(table, folder), *node = NULL;
    char path[PATH_MAX];
    if (!join(path, parent->path, name))
        return sfs_fail(err, ENAMETOOLONG, "the path is too long");
    *entry = (struct fuse_entry_param){0};
    /* A refresh that began meanwhile would miss the inode of a node from before it. */
    for (bool current = false; !current;) {
        double epoch = epoch_of(table);
        sfs_node *found = sfs_tree_find(table->tree, path, err);
        if (!found)
            return false;
        /* An input file may be edited at any time, so the kernel must ask each time. */
        entry->entry_timeout = sfs_node_about(found)->modified > 0 ? 0 : LASTING;
        pthread_mutex_lock(&table->lock);
        current = epoch == table->epoch;
        node = current ? intern(table, parent, sfs_node_about(found)) : NULL;
        pthread_mutex_unlock(&table->lock);
        sfs_node_release(found);
    }
    if (!node)
        return sfs_fail_memory(err);
    entry->ino = id_of(table, node);
    entry->attr_timeout = sfs_inodes_stat(table, entry->ino, &entry->attr);
    return true;
}

sfs_node *sfs_inodes_node(sfs_inodes *table, fuse_ino_t id, sfs_error *err)
{
    const inode *node = inode_of(table, id);
    sfs_node *found = sfs_tree_find(table->tree, node->path, err);
    if (found && sfs_hash_equal(key_of(sfs_node_about(found)), node->record.key))
        return found;
    if (found || err->code != ENOMEM)
        sfs_error_set(err, ESTALE, "%s has changed", node->path);
    sfs_node_release(found);
    return NULL;
}

/* The inode's node under its own configuration. NULL if an input file has been edited since. */
static sfs_node *find_at_origin(sfs_inodes *table, const inode *node)
{
    pthread_mutex_lock(&table->lock);
    sfs_node *found = sfs_node_retain(node->origin);
    pthread_mutex_unlock(&table->lock);
    char path[PATH_MAX], *rest = path;
    join(path, "", node->path);
    while (found && rest) {
        sfs_error ignored;
        sfs_node *parent = found;
        found = sfs_node_child(parent, strsep(&rest, "/"), &ignored);
        sfs_node_release(parent);
    }
    if (found && sfs_hash_equal(key_of(sfs_node_about(found)), node->record.key))
        return found;
    sfs_node_release(found);
    return NULL;
}

sfs_node *sfs_inodes_open(sfs_inodes *table, fuse_ino_t id, pid_t caller, sfs_error *err)
{
    sfs_node *found = sfs_inodes_node(table, id, err);
    pid_t *refused = &table->refused[(unsigned)caller % CALLERS];
    pthread_mutex_lock(&table->lock);
    bool again = *refused == caller + 1;
    if (again || !found)
        *refused = again ? 0 : caller + 1;
    pthread_mutex_unlock(&table->lock);
    return found || !again ? found : find_at_origin(table, inode_of(table, id));
}

typedef SFS_ARRAY(inode *) inode_list;

static void collect(void *list, sfs_record *record)
{
    inode_list *known = list;
    inode *node = (inode *)record;
    node->references++;
    known->items[known->count++] = node;
}

static void refresh(sfs_inodes *table, inode *node, struct fuse_session *session)
{
    sfs_error err;
    sfs_node *found = sfs_inodes_node(table, id_of(table, node), &err);
    if (found) {
        pthread_mutex_lock(&table->lock);
        renew_origin(table, node);
        pthread_mutex_unlock(&table->lock);
    }
    if (!found && node->parent) {
        const char *slash = strrchr(node->path, '/'), *name = slash ? slash + 1 : node->path;
        fuse_lowlevel_notify_inval_entry(session, id_of(table, node->parent), name, strlen(name));
    } else if (found && node->type == SFS_FOLDER &&
               update(table, node, sfs_node_about(found)->identity, 0)) {
        fuse_lowlevel_notify_inval_inode(session, id_of(table, node), -1, 0);
    }
    sfs_node_release(found);
}

bool sfs_inodes_refresh(sfs_inodes *table, struct fuse_session *session, sfs_error *err)
{
    sfs_node *origin = sfs_tree_find(table->tree, "", err);
    if (!origin)
        return false;
    inode_list known = {0};
    pthread_mutex_lock(&table->lock);
    sfs_node_release(table->origin);
    table->origin = origin;
    /* A new whole second, since rsync compares no finer. */
    table->epoch = fmax(wall_clock(), floor(table->epoch) + 1);
    bool ok = sfs_reserve(&known, table->known.count, err);
    if (ok)
        sfs_registry_each(&table->known, collect, &known);
    pthread_mutex_unlock(&table->lock);
    for (size_t i = 0; i < known.count; i++) {
        refresh(table, known.items[i], session);
        sfs_inodes_forget(table, id_of(table, known.items[i]), 1);
    }
    free(known.items);
    return ok;
}
