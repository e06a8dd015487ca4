#include "base/random.h"
#include "base/random_log.h"

#include <Random123/philox.h>
#include <math.h>

void sfs_random_refill(sfs_random *random)
{
    const uint64_t *c = random->counter;
    philox4x64_ctr_t block = philox4x64_R(10, (philox4x64_ctr_t){{c[0], c[1], c[2], c[3]}},
                                          (philox4x64_key_t){{random->key[0], random->key[1]}});
    for (int i = 0; i < 4; i++)
        random->block[i] = block.v[i];
    random->counter[0]++;
    random->left = 4;
}

double sfs_fixed_log(double x)
{
    return x < 0x1p-1022 ? sfs_scaled_log(x * 0x1p54, -54) : sfs_scaled_log(x, 0);
}

/* x = n ln 2 + r with |r| < 0.347, where Taylor's series ends at r^14. */
double sfs_fixed_exp(double x)
{
    if (!(x > -746 && x < 710))
        return x < 0 ? 0 : x * INFINITY;
    static const double reciprocal[] = {1. / 14, 1. / 13, 1. / 12, 1. / 11, 1. / 10, 1. / 9, 1. / 8,
                                        1. / 7,  1. / 6,  1. / 5,  1. / 4,  1. / 3,  1. / 2, 1};
    double n = floor(x * M_LOG2E + 0.5), r = x - n * SFS_LN2_HIGH - n * SFS_LN2_LOW, sum = 1;
    for (int i = 0; i < 14; i++)
        sum = 1 + sum * (r * reciprocal[i]);
    return ldexp(sum, (int)n);
}

/* ln k! - (k ln k - k) by Stirling's series, whose next term is under 1e-16 from k = 16 on. */
static double stirling_rest(double k)
{
    double z = 1 / (k * k);
    double series = 1. / 12 - z * (1. / 360 - z * (1. / 1260 - z * (1. / 1680 - z / 1188)));
    return 0.5 * sfs_fixed_log(2 * M_PI * k) + series / k;
}

double sfs_fixed_log_factorial(double k)
{
    if (k >= 16)
        return k * sfs_fixed_log(k) - k + stirling_rest(k);
    double product = 1;
    for (int i = 2; i <= k; i++)
        product *= i;
    return sfs_fixed_log(product);
}

/* Marsaglia's polar method. Neither coordinate can be 0. */
double sfs_random_normal(sfs_random *random)
{
    double x = random->spare, y, square;
    if (x != 0) {
        random->spare = 0;
        return x;
    }
    do {
        x = 2 * sfs_random_uniform(random) - 1;
        y = 2 * sfs_random_uniform(random) - 1;
        square = x * x + y * y;
    } while (square >= 1);
    double scale = sqrt(-2 * sfs_fixed_log(square) / square);
    random->spare = y * scale;
    return x * scale;
}

static double poisson_by_inversion(sfs_random *random, sfs_poisson law)
{
    double u = sfs_random_uniform(random), mean = law.mean, mass = law.none, k = 0;
    /* Rounding may leave the masses' sum just short of u: stop where they no longer count. */
    while (u > mass && (mass > 0x1p-60 || k < mean)) {
        u -= mass;
        k++;
        mass *= mean / k;
    }
    return k;
}

/* The logarithm of the Poisson mass at k, in a form that does not cancel for a large mean. */
static double log_mass(double k, double mean)
{
    if (k < 16)
        return k * sfs_fixed_log(mean) - mean - sfs_fixed_log_factorial(k);
    return k * sfs_fixed_log(mean / k) + (k - mean) - stirling_rest(k);
}

/* Algorithm PTRS and its constants: W. Hoermann, "The transformed rejection method for generating
 * Poisson random variables", Insurance: Mathematics and Economics 12 (1993). For means from 10. */
static double poisson_by_rejection(sfs_random *random, double mean)
{
    double b = 0.931 + 2.53 * sqrt(mean), a = -0.059 + 0.02483 * b;
    double squeeze = 0.9277 - 3.6224 / (b - 2);
    for (;;) {
        double u = sfs_random_uniform(random) - 0.5, v = sfs_random_uniform(random);
        double rim = 0.5 - fabs(u), k = floor((2 * a / rim + b) * u + mean + 0.43);
        if (rim >= 0.07 && v <= squeeze)
            return k;
        if (k < 0 || (rim < 0.013 && v > rim))
            continue;
        double hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (rim * rim) + b);
        if (sfs_fixed_log(v * hat) <= log_mass(k, mean))
            return k;
    }
}

sfs_poisson sfs_poisson_of(double mean)
{
    return (sfs_poisson){mean, mean < 10 ? sfs_fixed_exp(-mean) : 0};
}

double sfs_random_count(sfs_random *random, sfs_poisson law)
{
    if (!(law.mean > 0))
        return 0;
    return law.mean < 10 ? poisson_by_inversion(random, law)
                         : poisson_by_rejection(random, law.mean);
}

double sfs_random_poisson(sfs_random *random, double mean)
{
    return sfs_random_count(random, sfs_poisson_of(mean));
}
