/* Vector types for *.kernel.c files, which the Makefile compiles once for each instruction set
 * with SFS_ISA set to its name. base/isa.h picks among the builds at run time. */
#pragma once

#include <stdint.h>
#include <string.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#ifndef SFS_ISA
#define SFS_ISA portable
#endif

#define SFS_PASTE_(name, isa) name##_##isa
#define SFS_PASTE(name, isa) SFS_PASTE_(name, isa)
#define SFS_KERNEL(name) SFS_PASTE(name, SFS_ISA)

/* Doubles in one register. Arrays padded to a multiple of 8 suit every build. */
#if defined(__AVX512F__)
#define SFS_LANES 8
#elif defined(__AVX2__)
#define SFS_LANES 4
#else
#define SFS_LANES 2
#endif

typedef double vdouble __attribute__((vector_size(SFS_LANES * 8)));
typedef int64_t vlong __attribute__((vector_size(SFS_LANES * 8))); /* also a comparison's mask */

/* Loads and stores need no alignment. */
static inline vdouble vload(const double *from)
{
    vdouble v;
    memcpy(&v, from, sizeof v);
    return v;
}

static inline void vstore(double *to, vdouble v)
{
    memcpy(to, &v, sizeof v);
}

static inline vdouble vsplat(double value)
{
    return value - (vdouble){0};
}

static inline vdouble vselect(vlong mask, vdouble yes, vdouble no)
{
    return (vdouble)((mask & (vlong)yes) | (~mask & (vlong)no));
}

static inline vdouble vabs(vdouble a)
{
    return (vdouble)((vlong)a & INT64_MAX);
}

/* vmin and vmax give `b` where either is NaN. vbits has bit i set where lane i of the mask is. */
#if SFS_LANES == 8
#define vmin(a, b) _mm512_min_pd(a, b)
#define vmax(a, b) _mm512_max_pd(a, b)
#define vsqrt(a) _mm512_sqrt_pd(a)
#define vbits(mask) ((unsigned)_mm512_movepi64_mask((__m512i)(mask)))
#elif SFS_LANES == 4
#define vmin(a, b) _mm256_min_pd(a, b)
#define vmax(a, b) _mm256_max_pd(a, b)
#define vsqrt(a) _mm256_sqrt_pd(a)
#define vbits(mask) ((unsigned)_mm256_movemask_pd((__m256d)(mask)))
#else
static inline vdouble vmin(vdouble a, vdouble b)
{
    return vselect(a < b, a, b);
}

static inline vdouble vmax(vdouble a, vdouble b)
{
    return vselect(a > b, a, b);
}

static inline vdouble vsqrt(vdouble a)
{
    return (vdouble){__builtin_sqrt(a[0]), __builtin_sqrt(a[1])};
}

static inline unsigned vbits(vlong mask)
{
    return (unsigned)(mask[0] & 1) | (unsigned)(mask[1] & 2);
}
#endif
