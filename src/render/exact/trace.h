/* Cuts pieces of boundary until each lies in one patch of the map, on the material, and is short
 * enough for a Gauss rule. */
#pragma once

#include "render/exact/terrain.h"

/* Pieces with the `slots` ids of each one's patch. */
typedef struct sfs_traced {
    sfs_pieces pieces;
    SFS_ARRAY(uint64_t) ids;
} sfs_traced;

typedef struct sfs_tracing {
    const sfs_scope *scope;
    const sfs_terrain *terrain; /* of a box that holds the pieces */
    const sfs_curves *edges;    /* that may pass through that box */
    sfs_traced *keep;           /* receives the parts; if NULL, the canvas does. Not if rough. */
} sfs_tracing;

/* Adds what lies on the material of each piece. */
bool sfs_trace(const sfs_tracing *tracer, const sfs_piece *pieces, size_t count, sfs_error *err);

/* Adds a stretch of an edge, as the material beside it moves. */
bool sfs_trace_edge(const sfs_tracing *tracer, const sfs_piece *piece, sfs_error *err);

/* The longest half-length that sfs_trace follows in one go: a power of two. The parts that it
 * keeps depend on the terrain through this alone. */
double sfs_trace_span(const sfs_terrain *terrain);

typedef SFS_ARRAY(double) sfs_cuts;

/* Sets `cuts` to -1, the parameters at which the curve crosses any of `others`, and 1. */
bool sfs_cut(const sfs_curve *curve, const sfs_curve *others, size_t count, sfs_cuts *cuts,
             sfs_error *err);

/* Where a curve is probed for the side that it lies on: off the middle, which is where a symmetric
 * arc touches a line. */
#define SFS_PROBE 0.2360679774997897
