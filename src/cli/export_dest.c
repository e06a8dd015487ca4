#include "cli/export_dest.h"

#include "base/text.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool sfs_dest_fail(const sfs_dest *dest, const char *path, const char *action, sfs_error *err)
{
    return sfs_fail(err, EIO, "%s/%s: cannot %s: %s", dest->name, path, action, strerror(errno));
}

bool sfs_dest_refuse(const sfs_dest *dest, const char *path, sfs_error *err)
{
    return sfs_fail(err, EINVAL,
                    "%s/%s: not as export wrote it; remove it, or export to another folder",
                    dest->name, path);
}

/* Like `mkdir -p`. Changes `path` while it works. */
static bool make_folders(int base, char *path)
{
    if (mkdirat(base, path, 0777) == 0 || errno == EEXIST)
        return true;
    char *slash = strrchr(path, '/');
    if (errno != ENOENT || !slash || slash == path)
        return false;
    *slash = '\0';
    bool ok = make_folders(base, path);
    *slash = '/';
    return ok && (mkdirat(base, path, 0777) == 0 || errno == EEXIST);
}

static int open_folder(int base, const char *name, bool make)
{
    const int flags = O_RDONLY | O_DIRECTORY | O_CLOEXEC;
    int fd = openat(base, name, flags);
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", name);
    if (fd < 0 && errno == ENOENT && make && make_folders(base, path))
        fd = openat(base, name, flags);
    return fd;
}

/* The folder that holds the file at `path`. */
static int open_parent(const sfs_dest *dest, const char *path, bool make)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "./%.*s", (int)(basename(path) - path), path);
    return open_folder(dest->fd, folder, make);
}

bool sfs_dest_open(sfs_dest *dest, const char *name, int shard, sfs_error *err)
{
    *dest = (sfs_dest){name, open_folder(AT_FDCWD, name, true), shard};
    return dest->fd >= 0 || sfs_fail(err, errno == ENOTDIR ? ENOTDIR : EIO,
                                     "%s: cannot export to here: %s", name, strerror(errno));
}

static bool write_all(int fd, const char *bytes, size_t size)
{
    while (size) {
        ssize_t done = write(fd, bytes, size);
        if (done < 0 && errno != EINTR)
            return false;
        if (done > 0) {
            bytes += done;
            size -= (size_t)done;
        }
    }
    return true;
}

/* A file with no name leaves nothing behind when its writer is killed. */
static bool write_nameless(int folder, const char *name, const void *bytes, size_t size)
{
    int fd = openat(folder, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
    if (fd < 0)
        return false;
    char self[32];
    snprintf(self, sizeof self, "/proc/self/fd/%d", fd);
    bool ok =
        write_all(fd, bytes, size) && linkat(AT_FDCWD, self, folder, name, AT_SYMLINK_FOLLOW) == 0;
    close(fd);
    return ok;
}

/* For replacing a file, and for NFS and others that have no nameless files. A rerun of the shard
 * uses the same temporary name, and so clears away what a killed one left. */
static bool write_and_rename(const sfs_dest *dest, int folder, const char *name, const void *bytes,
                             size_t size, bool replace)
{
    char temporary[NAME_MAX + 1];
    snprintf(temporary, sizeof temporary, ".%s.partial-%d", name, dest->shard);
    unlinkat(folder, temporary, 0);
    int fd = openat(folder, temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
    if (fd < 0)
        return false;
    bool ok = write_all(fd, bytes, size);
    ok = close(fd) == 0 && ok;
    bool placed =
        ok && !replace && (linkat(folder, temporary, folder, name, 0) == 0 || errno == EEXIST);
    ok = ok && (placed || renameat(folder, temporary, folder, name) == 0);
    int cause = errno;
    unlinkat(folder, temporary, 0);
    errno = cause;
    return ok;
}

bool sfs_dest_write(const sfs_dest *dest, const char *path, const void *bytes, size_t size,
                    bool replace, sfs_error *err)
{
    int folder = open_parent(dest, path, true);
    if (folder < 0)
        return sfs_dest_fail(dest, path, "make its folder", err);
    const char *name = basename(path);
    bool exists = faccessat(folder, name, F_OK, 0) == 0;
    bool ok = exists ? !replace : write_nameless(folder, name, bytes, size);
    ok = ok || write_and_rename(dest, folder, name, bytes, size, replace) ||
         sfs_dest_fail(dest, path, "write", err);
    close(folder);
    return ok;
}

bool sfs_dest_read(const sfs_dest *dest, const char *path, sfs_buffer *out, sfs_error *err)
{
    sfs_buffer full = {0};
    sfs_buffer_printf(&full, "%s/%s", dest->name, path);
    bool ok = sfs_buffer_ok(&full, err) &&
              (sfs_read_file(full.data, SIZE_MAX / 2, out, err) || err->code == ENOENT);
    sfs_buffer_free(&full);
    return ok;
}

int64_t sfs_dest_size(const sfs_dest *dest, const char *path)
{
    struct stat about;
    return fstatat(dest->fd, path, &about, 0) == 0 ? about.st_size : -1;
}

bool sfs_dest_has_siblings(const sfs_dest *dest, const char *path)
{
    int fd = open_parent(dest, path, false);
    DIR *folder = fd < 0 ? NULL : fdopendir(fd);
    if (!folder) {
        if (fd >= 0)
            close(fd);
        return false;
    }
    const struct dirent *entry;
    do
        entry = readdir(folder);
    while (entry && entry->d_name[0] == '.');
    closedir(folder);
    return entry != NULL;
}

static void finish_digest(struct sha256_ctx *sum, char digest[SFS_DIGEST_TEXT + 1])
{
    uint8_t raw[SHA256_DIGEST_SIZE];
    sha256_digest(sum, sizeof raw, raw);
    base16_encode_update(digest, sizeof raw, raw);
    digest[SFS_DIGEST_TEXT] = '\0';
}

void sfs_digest_bytes(const void *bytes, size_t size, char digest[SFS_DIGEST_TEXT + 1])
{
    struct sha256_ctx sum;
    sha256_init(&sum);
    sha256_update(&sum, size, bytes);
    finish_digest(&sum, digest);
}

bool sfs_dest_digest(const sfs_dest *dest, const char *path, char digest[SFS_DIGEST_TEXT + 1],
                     sfs_error *err)
{
    int fd = openat(dest->fd, path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return sfs_dest_fail(dest, path, "read", err);
    struct sha256_ctx sum;
    sha256_init(&sum);
    uint8_t piece[1 << 16];
    ssize_t size;
    while ((size = read(fd, piece, sizeof piece)) > 0)
        sha256_update(&sum, (size_t)size, piece);
    finish_digest(&sum, digest);
    bool ok = size == 0 || sfs_dest_fail(dest, path, "read", err);
    close(fd);
    return ok;
}
