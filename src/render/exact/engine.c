#include "render/exact/engine.h"

#include <pthread.h>
#include <stdlib.h>

enum {
    AXES_BUDGET = 4 << 20,
    PATTERNS_KEPT = 32,
    MOST_WARMED = 8, /* canvases */
};

struct sfs_engine {
    sfs_memo *axes, *chunks, *kept;
    pthread_mutex_t lock; /* guards what follows */
    sfs_canvas *idle;
    uint64_t nodes;
    sfs_hash latest_pattern;
};

static void drop_axis(void *axis)
{
    sfs_axis_free(axis);
}

static void drop_chunk(void *boundary)
{
    sfs_boundary_free(boundary);
}

sfs_engine *sfs_engine_create(size_t budget, sfs_error *err)
{
    sfs_engine *engine = sfs_alloc(1, sizeof *engine, err);
    if (!engine)
        return NULL;
    pthread_mutex_init(&engine->lock, NULL);
    if ((engine->axes = sfs_memo_create(AXES_BUDGET, drop_axis, err)) &&
        (engine->chunks = sfs_memo_create(budget, drop_chunk, err)) &&
        (engine->kept = sfs_memo_create(budget, free, err)))
        return engine;
    sfs_engine_free(engine);
    return NULL;
}

void sfs_engine_free(sfs_engine *engine)
{
    if (!engine)
        return;
    for (sfs_canvas *canvas; (canvas = engine->idle);) {
        engine->idle = canvas->next;
        sfs_canvas_free(canvas);
    }
    sfs_memo_free(engine->kept);
    sfs_memo_free(engine->chunks);
    sfs_memo_free(engine->axes);
    pthread_mutex_destroy(&engine->lock);
    free(engine);
}

void sfs_engine_turn_to(sfs_engine *engine, const sfs_pattern *pattern)
{
    pthread_mutex_lock(&engine->lock);
    bool same = sfs_hash_equal(engine->latest_pattern, sfs_pattern_key(pattern));
    engine->latest_pattern = sfs_pattern_key(pattern);
    pthread_mutex_unlock(&engine->lock);
    if (same)
        return;
    sfs_memo_next_round(engine->chunks, PATTERNS_KEPT);
    sfs_memo_next_round(engine->kept, PATTERNS_KEPT);
}

static void *make_axis(void *context, size_t *bytes, sfs_error *err)
{
    const double *what = context;
    sfs_axis *axis = sfs_axis_create(what[0] != 0, what[1], what[2], err);
    if (axis)
        *bytes = sfs_axis_bytes(axis);
    return axis;
}

sfs_loan *sfs_engine_axis(sfs_engine *engine, bool vertical, double sigma, double aperture,
                          sfs_error *err)
{
    double what[] = {vertical, sigma, aperture};
    return sfs_memo_borrow(engine->axes, sfs_hash_of(what, sizeof what), make_axis, what, err);
}

typedef struct chunk_request {
    const sfs_pattern *pattern;
    int place[2];
} chunk_request;

static void *make_chunk(void *context, size_t *bytes, sfs_error *err)
{
    const chunk_request *request = context;
    sfs_box box = sfs_blocks_box((sfs_blocks){.i0 = request->place[0], .j0 = request->place[1]});
    sfs_boundary *boundary =
        sfs_boundary_build(request->pattern, (sfs_vec2){box.x0, box.y0}, SFS_BLOCK, SFS_CHUNK, err);
    if (boundary)
        *bytes = sfs_boundary_bytes(boundary);
    return boundary;
}

sfs_loan *sfs_engine_chunk(sfs_engine *engine, const sfs_pattern *pattern, int i, int j,
                           sfs_error *err)
{
    chunk_request request = {pattern, {i, j}};
    sfs_hash key = sfs_hash_more(sfs_pattern_key(pattern), request.place, sizeof request.place);
    return sfs_memo_borrow(engine->chunks, key, make_chunk, &request, err);
}

sfs_loan *sfs_engine_keep(sfs_engine *engine, sfs_hash key, sfs_memo_make *make, void *context,
                          sfs_error *err)
{
    return sfs_memo_borrow(engine->kept, key, make, context, err);
}

sfs_canvas *sfs_engine_take_canvas(sfs_engine *engine, sfs_error *err)
{
    pthread_mutex_lock(&engine->lock);
    sfs_canvas *canvas = engine->idle;
    if (canvas)
        engine->idle = canvas->next;
    pthread_mutex_unlock(&engine->lock);
    return canvas ? canvas : sfs_canvas_create(err);
}

void sfs_engine_return_canvas(sfs_engine *engine, sfs_canvas *canvas)
{
    pthread_mutex_lock(&engine->lock);
    engine->nodes += canvas->node_count;
    canvas->node_count = 0;
    canvas->next = engine->idle;
    engine->idle = canvas;
    pthread_mutex_unlock(&engine->lock);
}

void sfs_engine_warm(sfs_engine *engine, int threads)
{
    sfs_gauss_rules();
    for (int k = 0; k < threads && k < MOST_WARMED; k++) {
        sfs_error ignored;
        sfs_canvas *canvas = sfs_canvas_create(&ignored);
        if (!canvas)
            return;
        sfs_canvas_fault_in(canvas);
        sfs_engine_return_canvas(engine, canvas);
    }
}

uint64_t sfs_engine_nodes(sfs_engine *engine)
{
    pthread_mutex_lock(&engine->lock);
    uint64_t nodes = engine->nodes;
    pthread_mutex_unlock(&engine->lock);
    return nodes;
}
