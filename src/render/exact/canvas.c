#include "render/exact/canvas.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* In one huge page the grid is faulted in at once, and its lines never contend for a cache set. */
#define HUGE_PAGE ((size_t)2 << 20)

sfs_canvas *sfs_canvas_create(sfs_error *err)
{
    sfs_canvas *canvas = aligned_alloc(64, sizeof *canvas);
    if (canvas)
        memset(canvas, 0, sizeof *canvas);
    else
        (void)sfs_fail_memory(err);
    return canvas;
}

void sfs_canvas_free(sfs_canvas *canvas)
{
    free(canvas->memory);
    free(canvas);
}

static bool reserve(sfs_canvas *canvas, size_t doubles, sfs_error *err)
{
    if (doubles <= canvas->capacity)
        return true;
    free(canvas->memory);
    size_t bytes = (doubles * sizeof(double) + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    canvas->memory = aligned_alloc(HUGE_PAGE, bytes);
    canvas->capacity = canvas->memory ? bytes / sizeof(double) : 0;
    if (!canvas->memory)
        return sfs_fail_memory(err);
    madvise(canvas->memory, bytes, MADV_HUGEPAGE);
    return true;
}

void sfs_canvas_fault_in(sfs_canvas *canvas)
{
    sfs_error ignored; /* sfs_canvas_begin tries again */
    if (reserve(canvas, 1, &ignored))
        memset(canvas->memory, 0, HUGE_PAGE);
}

static int round_up(int n, int unit)
{
    return (n + unit - 1) / unit * unit;
}

static sfs_grid_axis place_axis(const sfs_axis *axis, double first_sample, double step, int samples)
{
    double scale = axis->cells_per_sample / step;
    return (sfs_grid_axis){.axis = axis,
                           .scale = scale,
                           .offset = axis->margin - 3 - first_sample * scale,
                           .limit = sfs_axis_cells(axis, samples)};
}

bool sfs_canvas_begin(sfs_canvas *canvas, const sfs_field *map, const sfs_view *view,
                      const sfs_axis *x, const sfs_axis *y, sfs_tile tile, sfs_error *err)
{
    int width = round_up(tile.width, 8), height = round_up(tile.height, 8);
    sfs_grid grid = {.x = place_axis(x, view->origin.x + tile.x * view->step, view->step, width),
                     .y = place_axis(y, view->origin.y + tile.y * view->step, view->step, height),
                     .step = view->step};
    grid.columns = round_up((int)grid.x.limit - SFS_SPREAD, 32);
    grid.stride = (size_t)(grid.columns + 2 * SFS_SPREAD) | 8;
    grid.lead = (int)ceil(height * sfs_max(0, 1 - y->cells_per_sample));
    size_t rows = (size_t)grid.y.limit + SFS_SPREAD, values = (size_t)width * (size_t)height;
    size_t wanted = values + ((size_t)grid.lead + rows) * grid.stride;
    if (!reserve(canvas, wanted, err))
        return false;
    grid.cells = canvas->memory + values + (size_t)grid.lead * grid.stride;
    memset(grid.cells, 0, rows * grid.stride * sizeof(double));
    tile.values = canvas->memory;
    tile.stride = (size_t)width;
    canvas->map = map;
    canvas->t = view->t;
    canvas->grid = grid;
    canvas->tile = tile;
    canvas->nodes.batch.count = canvas->nodes.run_count = 0;
    canvas->node_count = 0;
    return true;
}

void sfs_canvas_enter(sfs_canvas *canvas, const uint64_t *ids)
{
    sfs_nodes *nodes = &canvas->nodes;
    size_t count = nodes->run_count;
    /* The last run is closed if it has nodes, and replaced if it has none. */
    size_t start = count > 1 ? nodes->runs[count - 2].end : 0;
    if (count == 0 || nodes->batch.count > start) {
        if (count > 0)
            nodes->runs[count - 1].end = nodes->batch.count;
        count++;
    }
    for (int i = 0; i < canvas->map->slots; i++)
        nodes->runs[count - 1].patch.id[i] = ids[i];
    nodes->run_count = count;
}

/* Fills the batch's last vector with weightless copies of its last node. */
static void pad(sfs_nodes *nodes)
{
    sfs_batch *batch = &nodes->batch;
    for (size_t i = batch->count; i % 8; i = ++batch->count) {
        batch->x[i] = batch->x[i - 1];
        batch->y[i] = batch->y[i - 1];
        nodes->dx[i] = nodes->dy[i] = 0;
    }
}

void sfs_canvas_flush(sfs_canvas *canvas)
{
    sfs_nodes *nodes = &canvas->nodes;
    size_t count = nodes->batch.count, runs = nodes->run_count;
    if (count == 0)
        return;
    canvas->node_count += count;
    pad(nodes);
    if (runs > 0) {
        bool last_is_empty = runs > 1 && nodes->runs[runs - 2].end == count;
        nodes->runs[runs - 1 - last_is_empty].end = nodes->batch.count;
    }
    sfs_field_eval_for_image(canvas->map, canvas->t, runs > 0 ? nodes->runs : NULL, &nodes->batch);
    SFS_PICK_KERNEL(sfs_splat)(&canvas->grid, nodes);
    nodes->batch.count = 0;
    if (runs > 1) {
        nodes->runs[0] = nodes->runs[runs - 1];
        nodes->run_count = 1;
    }
}

void sfs_canvas_add(sfs_canvas *canvas, const sfs_piece *pieces, size_t count, sfs_grade grade)
{
    SFS_PICK_KERNEL(sfs_lay_nodes)(canvas, pieces, NULL, count, grade);
}

void sfs_canvas_add_in_patches(sfs_canvas *canvas, const sfs_piece *pieces, const uint64_t *ids,
                               size_t count, sfs_grade grade)
{
    SFS_PICK_KERNEL(sfs_lay_nodes)(canvas, pieces, ids, count, grade);
}

/* Moves a point that reaches no sample, or all of a column, in to just past the grid. */
static sfs_vec2 draw_in(const sfs_grid *grid, sfs_vec2 p)
{
    const sfs_grid_axis *x = &grid->x, *y = &grid->y;
    return (sfs_vec2){fmin(fmax(p.x, -x->offset / x->scale), (x->limit - x->offset) / x->scale),
                      fmin(fmax(p.y, -y->offset / y->scale), (y->limit - y->offset) / y->scale)};
}

void sfs_canvas_add_chord(sfs_canvas *canvas, sfs_vec2 from, sfs_vec2 to, double weight)
{
    sfs_canvas_flush(canvas);
    sfs_grid *grid = &canvas->grid;
    sfs_vec2 start = draw_in(grid, from), span = sfs_sub(draw_in(grid, to), start);
    grid->drift += weight * (to.x - from.x - span.x);

    /* Eight nodes to a part of two polynomial pieces, which is at most 2 sigma. */
    enum {
        NODES = 8
    };
    const sfs_gauss *rule = &sfs_gauss_rules()[NODES];
    double detail = fabs(span.x) * grid->x.scale * grid->x.axis->pieces +
                    fabs(span.y) * grid->y.scale * grid->y.axis->pieces;
    int parts = 1 + (int)(detail / 2);
    sfs_nodes *nodes = &canvas->nodes;
    sfs_batch *batch = &nodes->batch;
    for (int part = 0; part < parts; part++) {
        for (int i = 0; i < NODES; i++) {
            double along = (part + (1 + rule->node[i]) / 2) / parts;
            batch->x[i] = start.x + along * span.x;
            batch->y[i] = start.y + along * span.y;
            nodes->dx[i] = weight * span.x * rule->weight[i] / (2 * parts);
            nodes->dy[i] = batch->u[i] = batch->v[i] = batch->ux[i] = batch->uy[i] = 0;
        }
        batch->count = NODES;
        SFS_PICK_KERNEL(sfs_splat)(grid, nodes);
    }
    batch->count = 0;
}

double sfs_canvas_finish(sfs_canvas *canvas, double base)
{
    sfs_canvas_flush(canvas);
    return SFS_PICK_KERNEL(sfs_filter)(&canvas->grid, base, &canvas->tile);
}
