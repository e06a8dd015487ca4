/* The exact engine: the deformed ink, convolved with a Gaussian and a square, on a lattice. */
#pragma once

#include "base/pool.h"
#include "field/field.h"
#include "pattern/pattern.h"

/* The largest error of a value. */
#define SFS_EXACT_BOUND 1e-7

/* What is looked at. */
typedef struct sfs_specimen {
    const sfs_pattern *pattern;
    const sfs_field *map; /* from the undeformed plane to the image */
    double background;    /* the darkness, 0 to 1, where the map shows no material */
} sfs_specimen;

/* Where, when and how sharply. Sample (i, j) lies at origin + step (i, j). All in px. */
typedef struct sfs_view {
    sfs_vec2 origin;
    double step;
    int width, height;
    double sigma_x, sigma_y;
    double aperture; /* the side of the square: sqrt(fill) */
    double t;
} sfs_view;

/* Darkness at the samples from (x, y) on. The values belong to the receiver until it returns. */
typedef struct sfs_tile {
    int x, y, width, height;
    size_t stride; /* doubles from row to row */
    double *values;
} sfs_tile;

/* Receives each tile once, in any order, on several threads at a time. */
typedef struct sfs_sink {
    void (*put)(void *context, const sfs_tile *tile);
    void *context;
} sfs_sink;

/* Keeps what renders can share: the boundary of the ink and the filters' tables. It never changes
 * a result. Any number of renders may use one at a time. */
typedef struct sfs_engine sfs_engine;

/* It keeps up to `budget` bytes of boundary, and as many of boundary cut at seams. Each working
 * thread adds a few MB. */
sfs_engine *sfs_engine_create(size_t budget, sfs_error *err);
void sfs_engine_free(sfs_engine *engine);

/* Faults in the working memory of some threads, which a first render would otherwise wait for. */
void sfs_engine_warm(sfs_engine *engine, int threads);

/* The Gauss nodes that its renders have used so far. */
uint64_t sfs_engine_nodes(sfs_engine *engine);

/* The part of the image plane that the view's samples depend on. */
sfs_box sfs_view_window(const sfs_view *view);

/* Checks the map over the window, then renders. The values lie in 0..1 and depend on neither the
 * number of threads nor earlier renders. A failure may come after some tiles have been put. */
bool sfs_exact_render(sfs_engine *engine, const sfs_specimen *specimen, const sfs_view *view,
                      sfs_job *job, sfs_sink sink, sfs_error *err);
