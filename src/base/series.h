/* Taylor's series of the sine and the cosine across vector lanes. For kernels. */
#pragma once

#include "base/simd.h"

/* The sum of (-z)^k / (first + 2k)! over k from 0 to terms - 1, up to 24!. With z = x^2 and `first`
 * 0, 1, 2 or 3, it tends to cos x, sin(x) / x, (1 - cos x) / x^2 or (x - sin x) / x^3. */
static inline vdouble vtaylor(int first, int terms, vdouble z)
{
    static const double factorial[] = {1.,
                                       1.,
                                       2.,
                                       6.,
                                       24.,
                                       120.,
                                       720.,
                                       5040.,
                                       40320.,
                                       362880.,
                                       3628800.,
                                       39916800.,
                                       479001600.,
                                       6227020800.,
                                       87178291200.,
                                       1307674368000.,
                                       20922789888000.,
                                       355687428096000.,
                                       6402373705728000.,
                                       121645100408832000.,
                                       2432902008176640000.,
                                       51090942171709440000.,
                                       1124000727777607680000.,
                                       25852016738884976640000.,
                                       620448401733239439360000.};
    vdouble sum = vsplat(1 / factorial[first + 2 * (terms - 1)]);
#pragma GCC unroll 16
    for (int k = terms - 2; k >= 0; k--)
        sum = 1 / factorial[first + 2 * k] - sum * z;
    return sum;
}
