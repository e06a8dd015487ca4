/* What a random pattern inks on average. With n the mean number of grains over a point, a Boolean
 * model covers 1 - exp(-n) (Eq. 4), and exp(-n) of the grains' outlines lies bare (Eq. 5). Both
 * hold for any convex shape. Ink of opacity a passes (1 - a)^k of the light under k grains, which
 * averages to exp(-a n) over the Poisson law of k. */
#include "pattern/model.h"

static double mean_area(const sfs_pattern_params *params)
{
    sfs_law law = sfs_law_of(params);
    return M_PI * (law.mean * law.mean + law.variance);
}

double sfs_density_for_coverage(const sfs_pattern_params *params, double coverage)
{
    if (!(coverage > 0 && coverage < 1))
        return coverage >= 1 ? INFINITY : 0;
    return -sfs_fixed_log(1 - coverage) / mean_area(params);
}

double sfs_expected_coverage(const sfs_pattern_params *params)
{
    return 1 - sfs_fixed_exp(-params->density * mean_area(params));
}

double sfs_expected_darkness(const sfs_pattern_params *params)
{
    return 1 - sfs_fixed_exp(-params->opacity * params->density * mean_area(params));
}

double sfs_expected_perimeter(const sfs_pattern_params *params)
{
    return params->density * 2 * M_PI * params->radius *
           sfs_fixed_exp(-params->density * mean_area(params));
}
