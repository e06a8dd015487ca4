/* How the map behaves over a box of the undeformed plane, as far as integrating goes. */
#pragma once

#include "render/exact/engine.h"

typedef struct sfs_terrain {
    bool empty;   /* there is no material */
    bool unseen;  /* no material there reaches the tile's window */
    bool defined; /* the map is known to be finite, and `image` holds what it gives */
    bool seams, edges;
    bool rough; /* too steep or too quick for one grade to suit all its pieces */
    sfs_box image;
    sfs_grade grade;
} sfs_terrain;

sfs_terrain sfs_terrain_of(const sfs_scope *scope, sfs_box box);

/* Where the map takes one point; with `patch` NULL, by the point's own patch. */
sfs_vec2 sfs_map_point(const sfs_scope *scope, const sfs_patch *patch, sfs_vec2 p);
