/* The laws of the radius: the paper's Table 1. Every result is frozen, as in base/random.h. */
#pragma once

#include "base/random.h"
#include "pattern/pattern.h"

typedef struct sfs_law {
    sfs_radius_law kind;
    double mean, variance;
    double log_mean, log_sd; /* of ln R, for the log-normal law */
    double bulk;             /* most radii are below this, and past it the density falls */
    bool bounded;            /* all radii are below `bulk` */
    double ceiling;          /* where the jittered layout caps a radius */
} sfs_law;

sfs_law sfs_law_of(const sfs_pattern_params *params);

double sfs_law_draw(const sfs_law *law, sfs_random *random);

/* Of the exponential or log-normal density, or of the Poisson mass at a whole radius. */
double sfs_law_log_density(const sfs_law *law, double radius);

/* A quadrature of the law: the mean of f(R) is about the sum of share f(radius) over the nodes. */
typedef struct sfs_law_node {
    double radius, share;
} sfs_law_node;

int sfs_law_node_count(const sfs_law *law);
sfs_law_node sfs_law_node_at(const sfs_law *law, int index);
