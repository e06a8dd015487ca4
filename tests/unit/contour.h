/* Measures of a boundary, for the tests of patterns. */
#pragma once

#include "pattern/boundary.h"

/* The integral of the darkness over a block, by Green's theorem. */
double block_ink(const sfs_boundary *boundary, int column, int row);

/* The sum of weight times length. */
double span_length(sfs_piece_span span);

/* A pattern that must be accepted. */
sfs_pattern *accepted_pattern(sfs_pattern_params params);

/* The darkness at a point, from the grains alone. */
double darkness_at(const sfs_pattern *pattern, sfs_vec2 point);

/* Fails the test unless the two differ by the tolerance at most. */
#define assert_within(actual, expected, tolerance)                                                 \
    check_within(actual, expected, tolerance, #actual, __FILE__, __LINE__)
void check_within(double actual, double expected, double tolerance, const char *what,
                  const char *file, int line);
