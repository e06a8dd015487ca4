/* Ranges in a path: "seed=1..3" stands for seed=1, seed=2 and seed=3, and "dx=0..1..0.5" for
 * dx=0.0, dx=0.5 and dx=1.0. Several give every combination. */
#pragma once

#include "base/error.h"

#define SFS_MAX_EXPANSION 1000000 /* paths */

typedef bool sfs_path_visit(void *context, const char *path, sfs_error *err);

/* Visits each path in turn, and stops at the first failure. */
bool sfs_expand_ranges(const char *path, sfs_path_visit *visit, void *context, sfs_error *err);
