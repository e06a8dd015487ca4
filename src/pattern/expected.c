/* What a random pattern inks on average. With n the mean number of grains over a point, a Boolean
 * model covers 1 - exp(-n) (Eq. 4), and exp(-n) of the grains' outlines lies bare (Eq. 5). Both
 * hold for any convex shape. Ink of opacity a passes (1 - a)^k of the light under k grains, which
 * averages to exp(-a n) over the Poisson law of k. lattice.c has the jittered layout. */
#include "pattern/lattice.h"

static double mean_area(const sfs_pattern_params *params)
{
    sfs_law law = sfs_law_of(params);
    return M_PI * (law.mean * law.mean + law.variance);
}

/* Parameters that no pattern accepts get the Boolean model's answers, which need no tables. */
static bool profile_if_jittered(const sfs_pattern_params *params, sfs_profile *profile)
{
    sfs_error ignored;
    if (params->layout != SFS_LAYOUT_JITTERED || !sfs_check_ranges(params, &ignored))
        return false;
    sfs_profile_of(params, profile);
    return true;
}

double sfs_density_for_coverage(const sfs_pattern_params *params, double coverage)
{
    if (!(coverage > 0 && coverage < 1))
        return coverage >= 1 ? INFINITY : 0;
    sfs_pattern_params grains = *params;
    grains.density = 0;
    sfs_profile profile;
    if (profile_if_jittered(&grains, &profile))
        return sfs_lattice_density(&profile, params->jitter, coverage);
    return -sfs_fixed_log(1 - coverage) / mean_area(params);
}

static double mean_darkness(const sfs_pattern_params *params, double opacity)
{
    sfs_profile profile;
    if (params->density > 0 && profile_if_jittered(params, &profile))
        return sfs_lattice_darkness(&profile, params->density, params->jitter, opacity);
    return 1 - sfs_fixed_exp(-opacity * params->density * mean_area(params));
}

double sfs_expected_coverage(const sfs_pattern_params *params)
{
    return mean_darkness(params, 1);
}

double sfs_expected_darkness(const sfs_pattern_params *params)
{
    return mean_darkness(params, params->opacity);
}

double sfs_expected_perimeter(const sfs_pattern_params *params)
{
    sfs_profile profile;
    if (params->density > 0 && profile_if_jittered(params, &profile))
        return sfs_lattice_perimeter(&profile, params->density, params->jitter);
    sfs_form form = sfs_form_of(params);
    sfs_rim rim = sfs_rim_of(&form);
    double perimeter = 0;
    for (int k = 0; k < rim.count; k++)
        perimeter += params->radius * rim.length[k];
    return params->density * perimeter * sfs_fixed_exp(-params->density * mean_area(params));
}
