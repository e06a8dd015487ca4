/* The pinhole view of a surface: (x + u, y + v, w, 1) times a matrix gives (X Z, Y Z, Z), and the
 * image is (X, Y). There is no material where Z <= 0, behind the camera. */
#pragma once

#include "field/field.h"

typedef struct sfs_projection {
    double m[3][4];
} sfs_projection;

/* The view of the plane w = 0, at any t. The matrix must not be singular on that plane. */
sfs_field *sfs_projection_field(const sfs_projection *projection, sfs_error *err);

/* Whether the field is such a view, and would show w. */
bool sfs_field_sees_w(const sfs_field *field);

/* The same camera's view of the surface that `surface` makes of the plane. Takes a reference. */
sfs_field *sfs_projection_of(const sfs_field *camera, sfs_field *surface, sfs_error *err);
