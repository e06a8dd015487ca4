#include "fuse/mountpoint.h"

#include <fcntl.h>
#include <limits.h>
#include <mntent.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MAX_LINKS = 40,       /* as in the kernel */
    READ_AHEAD_KB = 1024, /* the largest request that FUSE makes */
};

bool sfs_mountpoint_is_descriptor(const char *path)
{
    return strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0;
}

/* Unlike realpath, this asks nothing of a dead mount. */
static bool locate(const char *given, char path[PATH_MAX], sfs_error *err)
{
    int folder = open(given, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return sfs_fail(err, errno, "cannot mount on %s: %s%s", given, strerror(errno),
                        errno == ENOENT ? "; make the folder first" : "");
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", folder);
    ssize_t length = readlink(link, path, PATH_MAX - 1);
    close(folder);
    if (length > 0)
        path[length] = 0;
    return length > 0 || realpath(given, path) ||
           sfs_fail(err, errno, "cannot mount on %s: %s", given, strerror(errno));
}

/* Whether the topmost mount on `path` is a specklefs. */
static bool is_ours(const char *path)
{
    FILE *mounts = setmntent("/proc/self/mounts", "re");
    if (!mounts)
        return false;
    bool ours = false;
    struct mntent mount;
    char line[4 * PATH_MAX];
    while (getmntent_r(mounts, &mount, line, sizeof line))
        if (strcmp(mount.mnt_dir, path) == 0)
            ours = strcmp(mount.mnt_type, "fuse.specklefs") == 0;
    endmntent(mounts);
    return ours;
}

static bool unmount(char *path)
{
    if (umount2(path, MNT_DETACH | UMOUNT_NOFOLLOW) == 0)
        return true;
    char *line[] = {"fusermount3", "-u", "-z", "--", path, NULL};
    pid_t child;
    int status;
    return posix_spawnp(&child, line[0], NULL, NULL, line, environ) == 0 &&
           waitpid(child, &status, 0) == child && status == 0;
}

/* A dead mount still passes stat, from the kernel's cache. statfs always asks the daemon. */
static bool is_dead(const char *path)
{
    struct statfs about;
    return statfs(path, &about) != 0 && (errno == ENOTCONN || errno == ECONNABORTED);
}

static bool vacate(char *path, sfs_error *err)
{
    while (is_dead(path))
        if (!(is_ours(path) && unmount(path)) && is_dead(path))
            return sfs_fail(err, EBUSY, "%s holds a dead mount; clear it with: fusermount3 -uz %s",
                            path, path);
    return !is_ours(path) ||
           sfs_fail(err, EBUSY, "specklefs is already mounted on %s; to unmount: fusermount3 -u %s",
                    path, path);
}

static bool check_device(sfs_error *err)
{
    static const char without[] = "`specklefs cat` and `specklefs export` need no mount";
    if (access("/dev/fuse", R_OK | W_OK) == 0)
        return true;
    if (errno == ENOENT)
        return sfs_fail(err, ENODEV,
                        "there is no /dev/fuse; run `modprobe fuse`, or give the container "
                        "`--device /dev/fuse`. %s",
                        without);
    return sfs_fail(err, EACCES,
                    "this user may not open /dev/fuse, so only root can mount here; ask for "
                    "`chmod 666 /dev/fuse`, or for an fstab line with "
                    "setuid=USER,drop_privileges. %s",
                    without);
}

char *sfs_mountpoint_prepare(const char *given, sfs_error *err)
{
    char path[PATH_MAX];
    bool handed = sfs_mountpoint_is_descriptor(given);
    if (!handed && !(locate(given, path, err) && check_device(err) && vacate(path, err)))
        return NULL;
    char *copy = strdup(handed ? given : path);
    if (!copy)
        (void)sfs_fail_memory(err);
    return copy;
}

static bool lies_in(const char *path, const char *folder)
{
    size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || !path[length]);
}

/* Walks `rest` from `at`, following links as the kernel would, until it enters the mountpoint. */
// NOLINTNEXTLINE(misc-no-recursion): bounded by MAX_LINKS
static bool enters(const char *mountpoint, char at[PATH_MAX], const char *rest, int *links)
{
    if (*rest == '/')
        *at = 0;
    for (size_t length; *(rest += strspn(rest, "/")); rest += length) {
        length = strcspn(rest, "/");
        size_t end = strlen(at);
        if (length <= 2 && strncmp(rest, "..", length) == 0) {
            if (length == 2 && end)
                *strrchr(at, '/') = 0;
            continue;
        }
        snprintf(at + end, PATH_MAX - end, "/%.*s", (int)length, rest);
        if (lies_in(at, mountpoint))
            return true;
        char target[PATH_MAX] = {0};
        if (readlink(at, target, sizeof target - 1) > 0 && ++*links <= MAX_LINKS) {
            at[end] = 0;
            if (enters(mountpoint, at, target, links))
                return true;
        }
    }
    return false;
}

bool sfs_mountpoint_covers(const char *mountpoint, const char *path)
{
    char at[PATH_MAX] = "";
    int links = 0;
    return !sfs_mountpoint_is_descriptor(mountpoint) && enters(mountpoint, at, path, &links);
}

dev_t sfs_mountpoint_device(const char *mountpoint)
{
    struct statx about;
    if (sfs_mountpoint_is_descriptor(mountpoint) || !is_ours(mountpoint) ||
        statx(AT_FDCWD, mountpoint, AT_STATX_DONT_SYNC, 0, &about) != 0)
        return 0;
    return makedev(about.stx_dev_major, about.stx_dev_minor);
}

/* FUSE can lower the kernel's 128 KB but not raise it; root can, in sysfs, for this mount alone. */
void sfs_mountpoint_widen_reads(dev_t device)
{
    if (!device || geteuid() != 0)
        return;
    char path[64];
    snprintf(path, sizeof path, "/sys/class/bdi/%u:%u/read_ahead_kb", major(device), minor(device));
    int setting = open(path, O_WRONLY | O_CLOEXEC);
    if (setting < 0)
        return;
    dprintf(setting, "%d\n", READ_AHEAD_KB);
    close(setting);
}
