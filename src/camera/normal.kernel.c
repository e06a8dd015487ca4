/* The elementary functions are Taylor series in plain arithmetic: a library's last digit may change
 * with its version or the processor, and the noise of a seed may not. The compiler vectorises. */
#include "camera/normal.h"

#include "base/simd.h"

#include <Random123/philox.h>
#include <math.h>

static inline uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double from_bits(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* ln(value / 2^32) for value >= 1/2. With value = m 2^e and m within sqrt 2 of 1,
 * ln m = 2 artanh s = 2 (s + s^3/3 + ...), where |s| = |m - 1| / (m + 1) < 0.172. */
static inline double log_of_share(double value)
{
    uint64_t biased = (bits_of(value) + bits_of(1) - bits_of(M_SQRT1_2)) >> 52;
    double m = from_bits(bits_of(value) - (biased << 52) + bits_of(1));
    double e = from_bits(bits_of(0x1p52) | biased) - (0x1p52 + 1023 + 32);
    double s = (m - 1) / (m + 1), z = s * s;
    double high = 1.0 / 9 + z * (1.0 / 11 + z * (1.0 / 13 + z * (1.0 / 15)));
    return e * M_LN2 + 2 * s * (1 + z * (1.0 / 3 + z * (1.0 / 5 + z * (1.0 / 7 + z * high))));
}

/* Both for |a| <= pi/2, with z = a^2. */
static inline double sine(double a, double z)
{
    double high = -1 / 39916800.0 +
                  z * (1 / 6227020800.0 + z * (-1 / 1307674368000.0 + z * (1 / 355687428096e3)));
    double low = -1 / 6.0 + z * (1 / 120.0 + z * (-1 / 5040.0 + z * (1 / 362880.0 + z * high)));
    return a * (1 + z * low);
}

static inline double cosine(double z)
{
    double top = 1 / 20922789888e3 + z * (-1 / 6402373705728e3);
    double high = -1 / 3628800.0 + z * (1 / 479001600.0 + z * (-1 / 87178291200.0 + z * top));
    return 1 + z * (-0.5 + z * (1 / 24.0 + z * (-1 / 720.0 + z * (1 / 40320.0 + z * high))));
}

static void pairs(const uint32_t *restrict radial, const uint32_t *restrict angular, size_t count,
                  double *restrict x, double *restrict y)
{
    for (size_t i = 0; i < count; i++) {
        double r = sqrt(-2 * log_of_share(radial[i] + 0.5));
        double a = (int32_t)(angular[i] << 1 | 1) * (M_PI / 0x1p32), z = a * a;
        x[i] = r * cosine(z) * (((int32_t)angular[i] >> 31) | 1);
        y[i] = r * sine(a, z);
    }
}

static void words(const uint32_t key[2], const uint32_t counter[4], size_t count,
                  uint32_t *restrict first, uint32_t *restrict second)
{
    philox4x32_key_t k = {{key[0], key[1]}};
    philox4x32_ctr_t start = {{counter[0], counter[1], counter[2], counter[3]}};
    for (size_t i = 0; i < count; i++) {
        philox4x32_ctr_t c = {{start.v[0] + (uint32_t)i, start.v[1], start.v[2], start.v[3]}};
        philox4x32_ctr_t drawn = philox4x32(c, k);
        first[i] = drawn.v[0];
        second[i] = drawn.v[1];
    }
}

const sfs_normal_kernel SFS_KERNEL(sfs_normal) = {pairs, words};
