/* The folder that an export writes to. Paths are relative to it. Any thread may call. */
#pragma once

#include "base/buffer.h"
#include "cli/export_plan.h"

typedef struct sfs_dest {
    const char *name; /* as the user gave it */
    int fd;
    int shard; /* keeps this writer's temporary names apart from the other shards' */
} sfs_dest;

/* Makes the folder if need be. The caller closes `fd`. */
bool sfs_dest_open(sfs_dest *dest, const char *name, int shard, sfs_error *err);

/* Fails with errno's cause, and names the file. */
bool sfs_dest_fail(const sfs_dest *dest, const char *path, const char *action, sfs_error *err);

/* Fails with EINVAL for a file that is in the way, and is not ours. */
bool sfs_dest_refuse(const sfs_dest *dest, const char *path, sfs_error *err);

/* The file appears whole or not at all. One that exists is replaced only if `replace`. */
bool sfs_dest_write(const sfs_dest *dest, const char *path, const void *bytes, size_t size,
                    bool replace, sfs_error *err);

/* Reads into the empty buffer `out`. A missing file is no failure, and leaves its data NULL. */
bool sfs_dest_read(const sfs_dest *dest, const char *path, sfs_buffer *out, sfs_error *err);

/* The size of a file, or -1 if there is none. */
int64_t sfs_dest_size(const sfs_dest *dest, const char *path);

/* Whether the folder of this file holds anything but hidden files. */
bool sfs_dest_has_siblings(const sfs_dest *dest, const char *path);

/* SHA-256 in hexadecimal, of bytes or of a file. */
void sfs_digest_bytes(const void *bytes, size_t size, char digest[SFS_DIGEST_TEXT + 1]);
bool sfs_dest_digest(const sfs_dest *dest, const char *path, char digest[SFS_DIGEST_TEXT + 1],
                     sfs_error *err);
