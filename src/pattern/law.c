#include "pattern/law.h"

/* A log-normal law narrower than this share of its mean is the constant one. */
#define LEAST_SPREAD 1e-7

/* Standard deviations above the mean. Of exponential radii, 2 in a million are larger. */
#define CEILING 12

#define NODES 400 /* of a continuous law's quadrature */

sfs_law sfs_law_of(const sfs_pattern_params *params)
{
    double mean = params->radius, sd = params->radius_sd;
    sfs_law law = {.kind = params->law, .mean = mean};
    if (law.kind == SFS_LOGNORMAL && sd < LEAST_SPREAD * mean)
        law.kind = SFS_CONSTANT;
    switch (law.kind) {
    case SFS_EXPONENTIAL:
        law.variance = mean * mean;
        law.bulk = 5 * mean;
        break;
    case SFS_UNIFORM:
        law.variance = mean * mean / 3;
        law.bulk = 2 * mean;
        law.bounded = true;
        break;
    case SFS_POISSON:
        law.variance = mean;
        law.bulk = ceil(2 * mean) + 1;
        break;
    case SFS_LOGNORMAL:
        law.variance = sd * sd;
        law.log_sd = sqrt(sfs_fixed_log(1 + law.variance / (mean * mean)));
        law.log_mean = sfs_fixed_log(mean) - law.log_sd * law.log_sd / 2;
        law.bulk = sfs_max(1.5 * mean, sfs_min(5 * mean, mean + 4 * sd));
        break;
    case SFS_CONSTANT:
        law.bulk = mean * (1 + 0x1p-20);
        law.bounded = true;
        break;
    }
    law.ceiling = law.bounded ? law.bulk : mean + CEILING * sqrt(law.variance);
    if (law.kind == SFS_POISSON)
        law.ceiling = ceil(law.ceiling);
    return law;
}

double sfs_law_draw(const sfs_law *law, sfs_random *random)
{
    switch (law->kind) {
    case SFS_EXPONENTIAL:
        return -law->mean * sfs_fixed_log(sfs_random_uniform(random));
    case SFS_UNIFORM:
        return 2 * law->mean * sfs_random_uniform(random);
    case SFS_POISSON:
        return sfs_random_poisson(random, law->mean);
    case SFS_LOGNORMAL:
        return sfs_fixed_exp(law->log_mean + law->log_sd * sfs_random_normal(random));
    default:
        return law->mean;
    }
}

double sfs_law_log_density(const sfs_law *law, double radius)
{
    if (law->kind == SFS_EXPONENTIAL)
        return -radius / law->mean - sfs_fixed_log(law->mean);
    if (law->kind == SFS_POISSON)
        return radius * sfs_fixed_log(law->mean) - law->mean - sfs_fixed_log_factorial(radius);
    double z = (sfs_fixed_log(radius) - law->log_mean) / law->log_sd;
    return -z * z / 2 - sfs_fixed_log(radius * law->log_sd * sqrt(2 * M_PI));
}

static double least_poisson_node(const sfs_law *law)
{
    return floor(sfs_max(2 * law->mean - law->ceiling, 0));
}

int sfs_law_node_count(const sfs_law *law)
{
    if (law->kind == SFS_POISSON)
        return (int)(law->ceiling + 8 - least_poisson_node(law));
    return law->kind == SFS_CONSTANT ? 1 : NODES;
}

/* The midpoint rule in a variable t from 0 to 1 that suits the law: exponential radii run to 20
 * means, log-normal ones to 7 standard deviations of the logarithm on each side. */
sfs_law_node sfs_law_node_at(const sfs_law *law, int index)
{
    double t = (index + 0.5) / NODES, z = 14 * (t - 0.5);
    switch (law->kind) {
    case SFS_EXPONENTIAL:
        return (sfs_law_node){20 * t * t * law->mean, 40 * t * sfs_fixed_exp(-20 * t * t) / NODES};
    case SFS_UNIFORM:
        return (sfs_law_node){2 * law->mean * t, 1.0 / NODES};
    case SFS_POISSON:
        t = least_poisson_node(law) + index;
        return (sfs_law_node){t, sfs_fixed_exp(sfs_law_log_density(law, t))};
    case SFS_LOGNORMAL:
        return (sfs_law_node){sfs_fixed_exp(law->log_mean + law->log_sd * z),
                              14 * sfs_fixed_exp(-z * z / 2) / sqrt(2 * M_PI) / NODES};
    default:
        return (sfs_law_node){law->mean, 1};
    }
}
