/* With g the PSF along x and G the integral of the PSF along y, Green's theorem turns the blur of
 * the deformed ink into an integral along its boundary (X, Y):
 *
 *     I(x, y) = contour integral of g(x - X) G(y - Y) dX.
 *
 * This file divides the samples into tiles, which are independent. For each, exact/contour.c
 * chooses the boundary and exact/canvas.c sums the integral. docs/method.md has the derivation
 * and the error budget. */
#include "render/exact.h"

#include "render/exact/contour.h"
#include "render/exact/square.h"

#define SUPPORT 6.0 /* sigmas: 1e-9 of the PSF lies beyond, on each side */

/* A tile's grid should stay in the second-level cache. Where the ink has more sigmas of boundary
 * to a square sigma than this, it pays to double the sides, so that less of it is shared. */
#define DENSE 0.6
enum {
    TILE_CELLS_X = 320,
    TILE_CELLS_Y = 224,
    TILE_SAMPLES = 256
};

typedef struct render {
    sfs_scope shared; /* all but the window and the canvas */
    sfs_sink sink;
    const sfs_axis *x, *y;
    int tile_width, tile_height;
    size_t columns, tiles, bands;
} render;

static sfs_box window_of(const sfs_view *view, sfs_tile tile)
{
    double dx = SUPPORT * view->sigma_x + view->aperture / 2;
    double dy = SUPPORT * view->sigma_y + view->aperture / 2;
    sfs_vec2 origin = view->origin;
    return (sfs_box){origin.x + tile.x * view->step - dx, origin.y + tile.y * view->step - dy,
                     origin.x + (tile.x + tile.width - 1) * view->step + dx,
                     origin.y + (tile.y + tile.height - 1) * view->step + dy};
}

sfs_box sfs_view_window(const sfs_view *view)
{
    return window_of(view, (sfs_tile){.width = view->width, .height = view->height});
}

/* Two things that hold for any right result, and that a lost piece, an unknown jump or a fold
 * would break: the contour is closed, and darkness lies in 0..1. */
static bool finish(const sfs_scope *scope, sfs_error *err)
{
    double excess = sfs_canvas_finish(scope->canvas, sfs_background(scope->specimen));
    double gap = fabs(scope->canvas->grid.drift);
    const sfs_view *view = scope->view;
    double doubled = scope->specimen->map->doubled / (M_PI * view->sigma_x * view->sigma_y);
    if (gap <= 1e-6 * sfs_max(view->sigma_x, 1) && excess <= SFS_EXACT_BOUND + doubled)
        return true;
    sfs_box w = scope->window;
    return sfs_fail(err, EINVAL,
                    "the map is not finite, jumps or folds between x=%.0f, y=%.0f and x=%.0f, "
                    "y=%.0f (the ink's outline is open by %.2g px, and coverage is %.2g out of "
                    "range); smooth it there, or use engine=mc",
                    w.x0, w.y0, w.x1, w.y1, gap, excess);
}

/* Tasks that run at the same time take tiles from different bands of the image, so that they do
 * not wait for each other to build the same boundary. */
static sfs_tile tile_at(const render *r, size_t task)
{
    size_t band = task % r->bands, longer = r->tiles % r->bands;
    size_t index = band * (r->tiles / r->bands) + (band < longer ? band : longer) + task / r->bands;
    const sfs_view *view = r->shared.view;
    sfs_tile tile = {.x = (int)(index % r->columns) * r->tile_width,
                     .y = (int)(index / r->columns) * r->tile_height};
    tile.width = view->width - tile.x < r->tile_width ? view->width - tile.x : r->tile_width;
    tile.height = view->height - tile.y < r->tile_height ? view->height - tile.y : r->tile_height;
    return tile;
}

static bool render_tile(void *context, size_t task, sfs_error *err)
{
    const render *r = context;
    sfs_tile tile = tile_at(r, task);
    sfs_scope scope = r->shared;
    scope.window = window_of(scope.view, tile);
    if (!(scope.canvas = sfs_engine_take_canvas(scope.engine, err)))
        return false;
    bool ok =
        sfs_canvas_begin(scope.canvas, scope.specimen->map, scope.view, r->x, r->y, tile, err) &&
        sfs_add_contour(&scope, err) && finish(&scope, err);
    if (ok)
        r->sink.put(r->sink.context, &scope.canvas->tile);
    sfs_engine_return_canvas(scope.engine, scope.canvas);
    return ok;
}

/* A whole number of the filter's periods, so that every tile has the same filter. */
static int tile_side(const sfs_axis *axis, int cells)
{
    int periods = (int)(sfs_min(cells / axis->cells_per_sample, TILE_SAMPLES) / axis->period + 0.5);
    return axis->period * (periods > 1 ? periods : 1);
}

static bool render_tiles(render *r, sfs_job *job, sfs_error *err)
{
    const sfs_view *view = r->shared.view;
    const sfs_pattern_params *ink = sfs_pattern_params_of(r->shared.specimen->pattern);
    int scale = sfs_expected_perimeter(ink) * view->sigma_x > DENSE ? 2 : 1;
    r->tile_width = tile_side(r->x, TILE_CELLS_X * scale);
    r->tile_height = tile_side(r->y, TILE_CELLS_Y * scale);
    r->columns = (size_t)((view->width + r->tile_width - 1) / r->tile_width);
    r->tiles = r->columns * (size_t)((view->height + r->tile_height - 1) / r->tile_height);
    r->bands = (size_t)sfs_pool_threads(job->pool);
    return sfs_parallel(job, r->tiles, render_tile, r, err);
}

bool sfs_exact_render(sfs_engine *engine, const sfs_specimen *specimen, const sfs_view *view,
                      sfs_job *job, sfs_sink sink, sfs_error *err)
{
    if (specimen->map->jumps)
        return sfs_fail(err, EINVAL,
                        "the map can jump, which the exact engine cannot integrate; use "
                        "convention=inverse and engine=mc");
    if (!sfs_field_check(specimen->map, view->t, sfs_view_window(view), err))
        return false;
    sfs_engine_turn_to(engine, specimen->pattern);
    double aperture = view->aperture / view->step;
    sfs_loan *x = sfs_engine_axis(engine, false, view->sigma_x / view->step, aperture, err);
    sfs_loan *y =
        x ? sfs_engine_axis(engine, true, view->sigma_y / view->step, aperture, err) : NULL;
    bool ok = false;
    if (y) {
        render r = {.shared = {.engine = engine, .specimen = specimen, .view = view, .job = job},
                    .sink = sink,
                    .x = sfs_loan_value(x),
                    .y = sfs_loan_value(y)};
        ok = render_tiles(&r, job, err);
    }
    sfs_loan_return(y);
    sfs_loan_return(x);
    return ok;
}
