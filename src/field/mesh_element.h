/* One isoparametric element. Its position and its displacement are polynomials in the natural
 * coordinates (s, r). A quadrilateral is the square |s|, |r| <= 1. A triangle has the corners
 * (-1, -1), (2, -1) and (-1, 2), so that (0, 0) is the middle of both. */
#pragma once

#include "field/mesh.h"
#include "field/steps.h"

/* The sum of c[i][j] s^i r^j. */
typedef struct sfs_poly {
    sfs_vec2 c[3][3];
} sfs_poly;

typedef enum sfs_degree {
    SFS_AFFINE,
    SFS_BILINEAR,
    SFS_BIQUADRATIC,
} sfs_degree;

/* A position polynomial, made ready to be inverted: with d = p - centre,
 *
 *     (to_s . d, to_r . d) = (s, r) + bend(s, r),
 *
 * where `bend` has only terms of second and higher order. */
typedef struct sfs_chart {
    sfs_degree degree;
    bool positive; /* the Jacobian at the centre is; if not, the rest may be infinite */
    sfs_vec2 centre, to_s, to_r;
    sfs_poly bend;
} sfs_chart;

static inline uint32_t sfs_element_corners(const sfs_element *element)
{
    return element->count % 3 == 0 && element->count < 9 ? 3 : 4;
}

static inline sfs_degree sfs_element_degree(const sfs_element *element)
{
    return element->count == 3 ? SFS_AFFINE : element->count == 4 ? SFS_BILINEAR : SFS_BIQUADRATIC;
}

/* How far (s, r) lies inside, in natural units; negative or NaN outside. */
static inline double sfs_element_depth(const sfs_element *element, sfs_vec2 at)
{
    return sfs_element_corners(element) == 3 ? sfs_min(1 + sfs_min(at.x, at.y), 1 - at.x - at.y)
                                             : 1 - sfs_max(fabs(at.x), fabs(at.y));
}

/* The polynomial that takes values[n] at each node n of the element. */
void sfs_poly_fit(const sfs_element *element, const sfs_vec2 *values, sfs_poly *poly);

sfs_vec2 sfs_poly_value(const sfs_poly *poly, sfs_vec2 at);

/* Adds weight times `more`. */
void sfs_poly_add(sfs_poly *poly, double weight, const sfs_poly *more);

void sfs_chart_of(const sfs_poly *position, sfs_chart *chart);

/* What holds in the part of an element that lies in a box. */
typedef struct sfs_element_survey {
    bool meets; /* false only if it surely does not */
    sfs_bounds bounds;
    double bandwidth;
} sfs_element_survey;

/* False if the Jacobian of `position` cannot be shown to be positive there. */
bool sfs_element_bound(const sfs_element *element, const sfs_poly *position,
                       const sfs_poly *displacement, sfs_box box, sfs_element_survey *survey);
