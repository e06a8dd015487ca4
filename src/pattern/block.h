/* The work on one block of a boundary. Private to this folder.
 *
 * 1. Pairs of grains whose bounding circles overlap are found by a sweep along x.
 * 2. Each grain's outline, with a parameter from 0 to a period, is covered in places by the grains
 *    that it is paired with, and by the walls: what lies outside the block. Each side of the block
 *    is covered where it is inked. disks.c and figures.c find the covers.
 * 3. A sweep over all the covers, by their starts, leaves the arcs: the parts of the outlines that
 *    show. disks.c and figures.c make them into pieces.
 * 4. closure.c checks that the pieces join up. */
#pragma once

#include "pattern/model.h"
#include "pattern/sweep.h"

typedef struct sfs_pair {
    uint32_t first, second;
} sfs_pair;

/* A part of a grain's outline. It may start before 0, which is a period earlier. */
typedef struct sfs_outline_arc {
    double from, to, weight;
    size_t owner;
} sfs_outline_arc;

/* The arrays are reused from block to block. */
typedef struct sfs_block {
    const sfs_pattern *pattern;
    sfs_box box;
    sfs_curve sides[4]; /* in the order and direction of sfs_part */
    sfs_grains grains;  /* those near the box, by the least x of their bounding circles */
    SFS_ARRAY(sfs_pair) pairs;
    SFS_ARRAY(int32_t) buried; /* for each grain, the layers over the whole of its outline */
    sfs_covers covers, side_covers[4];
    SFS_ARRAY(sfs_outline_arc) arcs;
    SFS_ARRAY(double) swept; /* for each grain, how far the sweep has come */
    SFS_ARRAY(sfs_figure) figures;
    SFS_ARRAY(double) columns; /* the grains as the kernel reads them */
    sfs_sorter sorter;
} sfs_block;

/* What differs between disks and other shapes. */
typedef struct sfs_tracer {
    /* Sets the covers and adds to `buried`. A cover starts within the period, and is no longer. */
    bool (*cover)(sfs_block *block, sfs_error *err);
    /* Appends the pieces of the arcs. */
    bool (*trace)(const sfs_block *block, sfs_pieces *pieces, sfs_error *err);
    double period;
} sfs_tracer;

extern const sfs_tracer sfs_disk_tracer, sfs_figure_tracer;

/* For opaque ink, under which a buried grain covers nothing that is not covered anyway. */
void sfs_drop_buried_pairs(sfs_block *block);

/* Appends the pieces within block->box, given block->grains. ends[part] receives the count of
 * `pieces` after each part. */
bool sfs_block_trace(sfs_block *block, sfs_pieces *pieces, size_t ends[5], sfs_error *err);

/* Frees the arrays. */
void sfs_block_release(sfs_block *block);

/* Whether the pieces join up, by a test that is quick and errs towards no. */
bool sfs_contour_is_closed(sfs_piece_span contour, sfs_box box);

/* Appends segments across the gaps of the contour that rounding explains, in a pattern whose
 * largest grain has this reach. Fails if there are others. */
bool sfs_contour_bridge(sfs_piece_span contour, sfs_box box, double reach, sfs_pieces *bridges,
                        sfs_error *err);
