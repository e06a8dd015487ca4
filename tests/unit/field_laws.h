/* What every field must obey, as assertions. Draws come from one seeded stream. */
#pragma once

#include "field/field.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#define assert_within(value, expected, tolerance)                                                  \
    do {                                                                                           \
        double got_ = (value), wanted_ = (expected);                                               \
        if (!(fabs(got_ - wanted_) <= (tolerance)))                                                \
            fail_msg("%s is %.17g, not %.17g", #value, got_, wanted_);                             \
    } while (0)

double draw_between(double low, double high);

/* Within `region`, with sides from 0.01 px up. */
sfs_box draw_box(sfs_box region);

/* Fills the batch with points of the box. */
void draw_points(sfs_box box, size_t count, sfs_batch *batch);

/* For an image of 200 x 100 px. */
sfs_field *formula_of(const char *u, const char *v, const char *w);

/* The survey of the box holds what is evaluated in it. `name` is for the message. */
void assert_survey_holds(const sfs_field *field, double t, sfs_box box, const char *name);

/* Where the survey finds one patch: the gradient is the map's, and the bandwidth is no
 * underestimate. */
void assert_smooth_as_surveyed(const sfs_field *field, double t, sfs_box box, const char *name);

/* Each point's own patch gives its values, and a patch's gates are >= 0 only where that holds. */
void assert_gates_fence_patches(const sfs_field *field, double t, sfs_box box, const char *name);

/* U(p + u(p)) = -u(p), and the reach of an image holds the point. */
void assert_inverse_undoes(sfs_field *field, double t, sfs_box box, const char *name);

/* All four, for many boxes of the region. */
void assert_lawful(sfs_field *field, double t, sfs_box region, const char *name);
