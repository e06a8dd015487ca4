/* The body of sfs_fixed_log, with no branch, for loops that the compiler vectorises. It gives the
 * same bits only where multiplications and additions are not fused. */
#pragma once

#include <stdint.h>
#include <string.h>

/* ln 2 in two parts. The first ends in 21 zero bits, so its product with an exponent is exact. */
#define SFS_LN2_HIGH 0x1.62e42feep-1
#define SFS_LN2_LOW 0x1.a39ef35793c76p-33

/* ln(x 2^exponent) for a normal x > 0. With x = 2^e m and m within a factor sqrt 2 of 1,
 * ln m = 2 atanh s for s = (m - 1) / (m + 1). As |s| < 0.172 the series ends at s^21. */
static inline double sfs_scaled_log(double x, double exponent)
{
    const uint64_t one = 0x3ff0000000000000, root_half = 0x3fe6a09e667f3bcd;
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    uint64_t biased = (bits + one - root_half) >> 52;
    bits += one - (biased << 52);
    memcpy(&x, &bits, sizeof x);
    exponent += (int32_t)biased - 1023;

    double s = (x - 1) / (x + 1), z = s * s, w = z * z;
    double odd = 2. / 3 + w * (2. / 7 + w * (2. / 11 + w * (2. / 15 + w * (2. / 19))));
    double even = 2. / 5 + w * (2. / 9 + w * (2. / 13 + w * (2. / 17 + w * (2. / 21))));
    return exponent * SFS_LN2_HIGH + (2 * s + (s * (z * odd + w * even) + exponent * SFS_LN2_LOW));
}
