/* Bins the errors of a result into a picture's cells. */
#include "assess/score_points.h"

#include <stdlib.h>

enum {
    MAP_SIDE = 512, /* cells, at most */
};

/* How many steps span the box along each axis, if the points lie on a regular grid. */
static sfs_vec2 count_steps(const sfs_comparison *comparison, sfs_box box)
{
    sfs_vec2 nearest = {INFINITY, INFINITY};
    for (size_t i = 0; i < comparison->errors.points; i++) {
        sfs_vec2 from_corner = sfs_sub(comparison->points[i].at, (sfs_vec2){box.x0, box.y0});
        if (from_corner.x > 1e-3)
            nearest.x = sfs_min(nearest.x, from_corner.x);
        if (from_corner.y > 1e-3)
            nearest.y = sfs_min(nearest.y, from_corner.y);
    }
    return (sfs_vec2){round((box.x1 - box.x0) / nearest.x), round((box.y1 - box.y0) / nearest.y)};
}

/* A cell for each point of a regular grid, or for a whole number of them; for scattered points,
 * cells that hold about three. */
static void choose_cells(const sfs_comparison *comparison, sfs_error_map *map)
{
    double count = (double)comparison->errors.points;
    sfs_box box = SFS_EMPTY_BOX;
    for (size_t i = 0; i < comparison->errors.points; i++)
        box = sfs_box_join(box, sfs_box_around(comparison->points[i].at, 0));
    sfs_vec2 size = {box.x1 - box.x0, box.y1 - box.y0}, steps = count_steps(comparison, box);
    sfs_vec2 step = {size.x / sfs_max(steps.x, 1), size.y / sfs_max(steps.y, 1)};
    if ((steps.x + 1) * (steps.y + 1) > 8 * count)
        step.x = step.y = sfs_max(sqrt(3 * size.x * size.y / count), (size.x + size.y) / count);
    step.x = steps.x ? step.x : sfs_max(step.y, 1);
    step.y = steps.y ? step.y : step.x;

    double longest = sfs_max(size.x / step.x, size.y / step.y) + 1;
    sfs_vec2 cell = sfs_scale(step, ceil(longest / MAP_SIDE));
    map->columns = (int)((size.x + step.x / 2) / cell.x) + 1;
    map->rows = (int)((size.y + step.y / 2) / cell.y) + 1;
    sfs_vec2 corner = {box.x0 - step.x / 2, box.y0 - step.y / 2};
    map->box = (sfs_box){corner.x, corner.y, corner.x + map->columns * cell.x,
                         corner.y + map->rows * cell.y};
}

static size_t cell_along(double x, double from, double to, int cells)
{
    return (size_t)sfs_min((x - from) / (to - from) * cells, cells - 1);
}

bool sfs_error_map_make(const sfs_comparison *comparison, sfs_error_map *map, sfs_error *err)
{
    if (!comparison->errors.points)
        return true;
    choose_cells(comparison, map);
    size_t columns = (size_t)map->columns, count = columns * (size_t)map->rows;
    double *held = sfs_alloc(count, sizeof *held, err);
    if (!held || !(map->cells = sfs_alloc(count, sizeof *map->cells, err))) {
        free(held);
        return false;
    }
    for (size_t i = 0; i < comparison->errors.points; i++) {
        const sfs_compared_point *point = &comparison->points[i];
        size_t cell = cell_along(point->at.y, map->box.y0, map->box.y1, map->rows) * columns +
                      cell_along(point->at.x, map->box.x0, map->box.x1, map->columns);
        map->cells[cell] = sfs_add(map->cells[cell], point->error);
        held[cell]++;
    }
    for (size_t i = 0; i < count; i++)
        map->cells[i] = sfs_scale(map->cells[i], held[i] ? 1 / held[i] : NAN);
    free(held);
    return true;
}
