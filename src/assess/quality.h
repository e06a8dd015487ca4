/* SET/quality.json: how well a set's pattern suits DIC. docs/fit.md defines the figures. */
#pragma once

#include "render/frame.h"
#include "spec/spec.h"

/* The file's size in bytes: the text is padded with spaces, and ends in a newline. */
#define SFS_QUALITY_SIZE 2048

/* The most bytes that sfs_quality_write holds, besides the engine's. */
#define SFS_QUALITY_MEMORY ((size_t)32 << 20)

/* Renders the middle of the set's reference image and measures it. The text depends on set->key
 * alone, and has no NUL. Any thread may call. */
bool sfs_quality_write(sfs_engine *engine, const sfs_set *set, char text[SFS_QUALITY_SIZE],
                       sfs_job *job, sfs_error *err);
