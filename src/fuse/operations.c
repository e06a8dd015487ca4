/* None of these waits for a render. The mount is read-only, so the kernel itself refuses every
 * change with EROFS. */
#include "fuse/operations.h"

#include "fuse/caller.h"
#include "spec/config.h"

#include <stdlib.h>

static sfs_filesystem *filesystem_of(fuse_req_t request)
{
    return fuse_req_userdata(request);
}

static void *handle_of(const struct fuse_file_info *file)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel hands back the address that we gave it
    return (void *)(uintptr_t)file->fh;
}

static void on_init(void *filesystem, struct fuse_conn_info *connection)
{
    (void)filesystem;
    /* Each read that waits for a render takes a place. With none left, cached reads would stall,
     * and a reader could not be killed. */
    connection->max_background = 16384;
    connection->congestion_threshold = 16384;
    /* The bytes of an inode never change; a forgotten inode cannot be had again, as NFS would ask;
     * and no request is large enough to gain from splicing. */
    connection->want &=
        ~(unsigned)(FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_EXPORT_SUPPORT | FUSE_CAP_SPLICE_READ);
    connection->want |= connection->capable & FUSE_CAP_PARALLEL_DIROPS;
}

/* A daemon that read its own mount, through a link say, could wait for itself for good. */
static bool refuse_self(fuse_req_t request)
{
    bool self = sfs_caller_is_self(fuse_req_ctx(request)->pid);
    if (self)
        fuse_reply_err(request, EDEADLK);
    return self;
}

static void on_lookup(fuse_req_t request, fuse_ino_t folder, const char *name)
{
    if (refuse_self(request))
        return;
    sfs_inodes *inodes = filesystem_of(request)->inodes;
    struct fuse_entry_param entry;
    sfs_error err;
    if (!sfs_inodes_look_up(inodes, folder, name, &entry, &err))
        fuse_reply_err(request, err.code);
    else if (fuse_reply_entry(request, &entry) == -ENOENT)
        sfs_inodes_forget(inodes, entry.ino, 1);
}

static void on_forget(fuse_req_t request, fuse_ino_t id, uint64_t count)
{
    sfs_inodes_forget(filesystem_of(request)->inodes, id, count);
    fuse_reply_none(request);
}

static void on_forget_multi(fuse_req_t request, size_t count, struct fuse_forget_data *items)
{
    for (size_t i = 0; i < count; i++)
        sfs_inodes_forget(filesystem_of(request)->inodes, items[i].ino, items[i].nlookup);
    fuse_reply_none(request);
}

static void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)file;
    struct stat attributes;
    double timeout = sfs_inodes_stat(filesystem_of(request)->inodes, id, &attributes);
    fuse_reply_attr(request, &attributes, timeout);
}

static sfs_source *open_source(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file,
                               sfs_error *err)
{
    sfs_filesystem *filesystem = filesystem_of(request);
    sfs_node *node = sfs_inodes_open(filesystem->inodes, id, fuse_req_ctx(request)->pid, err);
    if (!node)
        return NULL;
    const sfs_node_info *about = sfs_node_about(node);
    if (about->type == SFS_LIVE)
        sfs_sources_settle(filesystem->sources);
    /* Reads that the kernel answers from its own cache never reach us, but they are uses too. */
    if (about->type == SFS_RENDERED)
        sfs_cache_touch(filesystem->cache, about->identity);
    file->direct_io = about->type == SFS_LIVE;
    file->keep_cache = about->type != SFS_LIVE;
    sfs_source *source = sfs_source_open(filesystem->sources, node, err);
    sfs_node_release(node);
    return source;
}

static void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    if (refuse_self(request))
        return;
    sfs_error err = {.code = EROFS};
    bool reading = (file->flags & O_ACCMODE) == O_RDONLY;
    sfs_source *source = reading ? open_source(request, id, file, &err) : NULL;
    file->fh = (uintptr_t)source;
    if (!source)
        fuse_reply_err(request, err.code);
    else if (fuse_reply_open(request, file) == -ENOENT)
        sfs_source_close(source);
}

static void on_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *file)
{
    (void)id;
    if (offset == 0)
        sfs_source_rewind(handle_of(file));
    sfs_source_read(handle_of(file), request, (uint64_t)offset, size);
}

static void on_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)id;
    sfs_source_close(handle_of(file));
    fuse_reply_err(request, 0);
}

typedef struct page {
    fuse_req_t request;
    const char *path;
    char *bytes;
    size_t used, size;
    off_t position; /* of the next entry; "." and ".." are the first two */
} page;

static bool add_entry(void *context, const char *name, bool is_folder)
{
    page *out = context;
    struct stat attributes = {.st_ino = sfs_inode_number(out->path, name),
                              .st_mode = is_folder ? S_IFDIR : S_IFREG};
    size_t room = out->size - out->used;
    size_t length = fuse_add_direntry(out->request, out->bytes + out->used, room, name, &attributes,
                                      out->position + 1);
    if (length > room)
        return false;
    out->used += length;
    out->position++;
    return true;
}

static void on_readdir(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                       struct fuse_file_info *file)
{
    (void)file;
    sfs_error err = {.code = ENOMEM};
    page out = {.request = request, .bytes = malloc(size), .size = size, .position = offset};
    sfs_node *folder = out.bytes ? sfs_inodes_node(filesystem_of(request)->inodes, id, &err) : NULL;
    if (folder) {
        out.path = sfs_node_about(folder)->path;
        if (out.position == 0)
            add_entry(&out, ".", true);
        if (out.position == 1)
            add_entry(&out, "..", true);
        if (out.position >= 2)
            sfs_node_list(folder, (size_t)out.position - 2, add_entry, &out);
        fuse_reply_buf(request, out.bytes, out.used);
    } else {
        fuse_reply_err(request, err.code == ESTALE ? ENOENT : err.code);
    }
    sfs_node_release(folder);
    free(out.bytes);
}

static void on_statfs(fuse_req_t request, fuse_ino_t id)
{
    (void)id;
    struct statvfs about = {.f_bsize = 4096, .f_frsize = 4096, .f_namemax = SFS_MAX_NAME};
    fuse_reply_statfs(request, &about);
}

const struct fuse_lowlevel_ops sfs_operations = {
    .init = on_init,
    .lookup = on_lookup,
    .forget = on_forget,
    .forget_multi = on_forget_multi,
    .getattr = on_getattr,
    .open = on_open,
    .read = on_read,
    .release = on_release,
    .readdir = on_readdir,
    .statfs = on_statfs,
};
