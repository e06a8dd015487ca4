/* The closed contour that one tile depends on. */
#pragma once

#include "render/exact/engine.h"

/* Adds to the scope's canvas the ink of every block that the map carries into its window. */
bool sfs_add_contour(const sfs_scope *scope, sfs_error *err);
