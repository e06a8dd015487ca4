#include "camera/levels.h"

#include "base/geom.h"
#include "base/simd.h"

typedef int32_t vint __attribute__((vector_size(SFS_LANES * 4)));

enum {
    BLOCK = 64
}; /* pixels: a whole register of bytes */

static void respond(double *values, size_t count, sfs_response response)
{
    for (size_t i = 0; i < count; i++)
        values[i] = response.base + response.slope * values[i];
}

static inline void round_block(const double *values, size_t count, sfs_response response,
                               double top, int32_t *levels)
{
    size_t i = 0;
    for (; i + SFS_LANES <= count; i += SFS_LANES) {
        vdouble grey = response.base + response.slope * vload(values + i);
        vint level = __builtin_convertvector(vmin(vmax(grey + 0.5, vsplat(0)), vsplat(top)), vint);
        memcpy(levels + i, &level, sizeof level);
    }
    for (; i < count; i++) {
        double grey = response.base + response.slope * values[i];
        levels[i] = (int32_t)sfs_min(sfs_max(grey + 0.5, 0), top);
    }
}

static void quantise(const double *values, size_t count, sfs_response response, int bits, int shift,
                     void *pixels)
{
    uint8_t *bytes = pixels;
    for (size_t at = 0; at < count; at += BLOCK) {
        size_t n = count - at < BLOCK ? count - at : BLOCK;
        int32_t levels[BLOCK];
        round_block(values + at, n, response, (1 << bits) - 1, levels);
        if (bits <= 8)
            for (size_t i = 0; i < n; i++)
                bytes[at + i] = (uint8_t)(levels[i] << shift);
        else
            for (size_t i = 0; i < n; i++)
                memcpy(bytes + 2 * (at + i), &(uint16_t){(uint16_t)(levels[i] << shift)}, 2);
    }
}

const sfs_levels_kernel SFS_KERNEL(sfs_levels) = {respond, quantise};
