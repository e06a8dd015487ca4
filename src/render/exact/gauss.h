/* Gauss-Legendre rules on -1..1, and how many nodes a piece of boundary needs. */
#pragma once

#include "base/curve.h"

#define SFS_MAX_NODES 32

/* Zero past the rule's own nodes. */
typedef struct sfs_gauss {
    _Alignas(64) double node[SFS_MAX_NODES];
    double weight[SFS_MAX_NODES];
} sfs_gauss;

/* Indexed by the number of nodes, 1 to SFS_MAX_NODES. From SFS_ROUND_RULES on come the trapezoid
 * rules in the same way: round a whole circle the integrand is periodic, and they are the best. */
#define SFS_ROUND_RULES SFS_MAX_NODES
const sfs_gauss *sfs_gauss_rules(void);

/* An arc of half-angle `turn` whose image has the half-length A sigma needs
 *
 *     3 + 3.24 A + 2.78 turn
 *
 * nodes, rounded up. This is the least plane above the counts that keep its error under
 * 2e-9 min(1, size / sigma)^2 at every pixel and in every orientation. The square is for patterns
 * much finer than the PSF, where thousands of arcs err the same way. */
#define SFS_NODES_BASE 3.0
#define SFS_NODES_PER_SIGMA 3.24
#define SFS_NODES_PER_TURN 2.78

/* The same for the trapezoid rule round a whole circle, less the base. */
static inline double sfs_round_nodes(double half_length)
{
    return 2.8 + 2.02 * sqrt(half_length) + 1.54 * half_length;
}

/* No rule spans more than this phase, bandwidth times half-length, of the map's own variation. */
#define SFS_MAX_PHASE 1.5

/* What the map and the PSF ask of the pieces in some region. */
typedef struct sfs_grade {
    double nodes_per_px; /* of undeformed half-length */
    double bandwidth;    /* the map's, rad/px */
} sfs_grade;

/* `stretch` is the most sigmas that the map makes of one px. */
sfs_grade sfs_grade_of(double stretch, double bandwidth);

/* No less than |p'(s)| anywhere: the half-length, for an arc of a circle or a segment. */
static inline double sfs_top_speed(const sfs_curve *c)
{
    double tangent = sfs_dot(c->tangent, c->tangent);
    double excess = sfs_dot(c->bend, c->bend) - c->turn * c->turn * tangent;
    return sqrt(tangent + 2 * fabs(sfs_dot(c->tangent, c->bend)) + sfs_max(excess, 0));
}
