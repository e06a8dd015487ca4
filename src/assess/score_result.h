/* What a DIC tool measured in one frame, read from its own export. */
#pragma once

#include "base/error.h"
#include "base/geom.h"

#include <stddef.h>

/* As the tool wrote it, in its own axes. A point that failed has NaN for its displacement, and may
 * have it for its place too. */
typedef struct sfs_measurement {
    sfs_vec2 at, moved;
} sfs_measurement;

/* How one tool's exports are known, and what they mean. */
typedef struct sfs_tool {
    const char *name;
    const char *x, *y, *u, *v; /* headings, as for sfs_table_find */
    const char *verdict;       /* a column that marks failed points, or NULL */
    double least_verdict;      /* below this, a point failed */
    bool v_either_way;         /* releases differ in the sign of v; the latest has it upward */
    bool counts_from_one;      /* its files call the reference frame 1 */
} sfs_tool;

typedef struct sfs_result {
    const sfs_tool *tool;
    sfs_measurement *points; /* the caller frees them */
    size_t count;
    bool dense; /* an array, with a point for each pixel */
} sfs_result;

/* Reads a table, a .npy or a .flo, for an image of the given size. `columns` is NULL, or four
 * headings or numbers from 1, parted by commas, for x, y, u and v. Errors name the file. */
bool sfs_result_read(const char *path, const char *columns, int width, int height,
                     sfs_result *result, sfs_error *err);
