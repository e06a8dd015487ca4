/* The index of a list of disks. They are sorted by size class, then by row of that class's cells,
 * then by x: those near a box are one run in each of a few rows. */
#include "pattern/model.h"

#include <stdlib.h>

#define LEAST_ROW_HEIGHT 8 /* px; finer rows would only add searches */
#define LEAST_CELL 0x1p-4  /* px; for counting piles */

/* Leaves room for the scatter of a random pattern that is at its own limit. */
#define MOST_DENSITY (2 * SFS_MAX_DENSITY)

static int compare(const void *first, const void *second)
{
    const sfs_filed_disk *a = first, *b = second;
    const double pairs[][2] = {{a->side, b->side},
                               {a->row, b->row},
                               {a->centre.x, b->centre.x},
                               {a->centre.y, b->centre.y},
                               {a->radius, b->radius}};
    for (size_t i = 0; i < SFS_COUNT(pairs); i++)
        if (pairs[i][0] != pairs[i][1])
            return pairs[i][0] < pairs[i][1] ? -1 : 1;
    return 0;
}

/* A disk's cell is the least power of two, from `least` on, that holds its diameter. */
static void file_all(sfs_filed_disk *disks, size_t count, double least)
{
    for (sfs_filed_disk *disk = disks; disk < disks + count; disk++) {
        disk->side = least;
        while (disk->side < 2 * disk->radius)
            disk->side *= 2;
        disk->row = floor(disk->centre.y / disk->side);
    }
    qsort(disks, count, sizeof *disks, compare);
}

/* The last of more than `most` disks of one class within a cell's width in one row, or NULL. */
static const sfs_filed_disk *find_crowd(const sfs_filed_disk *disks, size_t count, size_t most)
{
    for (size_t i = most; i < count; i++) {
        const sfs_filed_disk *a = &disks[i - most], *b = &disks[i];
        if (a->side == b->side && a->row == b->row && b->centre.x - a->centre.x < a->side)
            return b;
    }
    return NULL;
}

static bool check_disk(const sfs_grain *disk, size_t index, sfs_error *err)
{
    if (!(fabs(disk->centre.x) <= SFS_MAX_COORDINATE && fabs(disk->centre.y) <= SFS_MAX_COORDINATE))
        return sfs_fail(err, EINVAL, "disk %zu: x and y must lie within %g px of the origin",
                        index + 1, SFS_MAX_COORDINATE);
    if (!(disk->radius >= 0 && disk->radius <= 100 * SFS_MAX_RADIUS))
        return sfs_fail(err, EINVAL, "disk %zu: the radius is %g; it must be from 0 to %g px",
                        index + 1, disk->radius, 100 * SFS_MAX_RADIUS);
    return true;
}

bool sfs_file_disks(sfs_pattern *pattern, const sfs_grain *disks, size_t count, sfs_error *err)
{
    if (count > SFS_MAX_GIVEN)
        return sfs_fail(err, EINVAL, "%zu disks are more than the limit of %d; list fewer", count,
                        SFS_MAX_GIVEN);
    sfs_filed_disk *filed = pattern->given = sfs_alloc(count, sizeof *filed, err);
    if (!filed)
        return false;
    pattern->given_count = count;
    for (size_t i = 0; i < count; i++) {
        if (!check_disk(&disks[i], i, err))
            return false;
        /* Adding 0 turns -0 into 0, which the key would tell apart. */
        filed[i].centre = sfs_add(disks[i].centre, (sfs_vec2){0, 0});
        filed[i].radius = disks[i].radius + 0.0;
    }
    file_all(filed, count, LEAST_CELL);
    const sfs_filed_disk *crowd = find_crowd(filed, count, SFS_MAX_PILE);
    if (crowd)
        return sfs_fail(
            err, EINVAL,
            "more than %d disks of like size overlap near x=%g, y=%g; remove those that are hidden",
            SFS_MAX_PILE, crowd->centre.x, crowd->centre.y);
    file_all(filed, count, LEAST_ROW_HEIGHT);
    crowd = find_crowd(filed, count, (size_t)MOST_DENSITY * LEAST_ROW_HEIGHT * LEAST_ROW_HEIGHT);
    return !crowd ||
           sfs_fail(
               err, EINVAL,
               "there are more than %d disks per px^2 near x=%g, y=%g; give x, y and radius in px",
               MOST_DENSITY, crowd->centre.x, crowd->centre.y);
}

/* The first disk that is not before this place in the order. */
static size_t seek(const sfs_pattern *pattern, double side, double row, double x)
{
    sfs_filed_disk place = {side, row, {x, -INFINITY}, 0};
    size_t low = 0, high = pattern->given_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (compare(&pattern->given[middle], &place) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool sfs_given_grains(const sfs_pattern *pattern, sfs_box box, sfs_grains *grains, sfs_error *err)
{
    for (size_t i = 0; i < pattern->given_count;) {
        const sfs_filed_disk *disk = &pattern->given[i];
        double side = disk->side;
        sfs_box near = sfs_box_grow(box, side / 2);
        if (disk->row < floor(near.y0 / side)) {
            i = seek(pattern, side, floor(near.y0 / side), near.x0);
        } else if (disk->row > floor(near.y1 / side)) {
            i = seek(pattern, side, INFINITY, 0);
        } else if (disk->centre.x < near.x0) {
            i = seek(pattern, side, disk->row, near.x0);
        } else if (disk->centre.x > near.x1) {
            i = seek(pattern, side, disk->row + 1, near.x0);
        } else {
            sfs_grain grain = {disk->centre, disk->radius, 0};
            if (sfs_circle_meets(grain.centre, grain.radius, box) && !sfs_push(grains, grain, err))
                return false;
            i++;
        }
    }
    return true;
}
