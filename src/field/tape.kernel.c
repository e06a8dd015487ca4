#include "field/tape.h"

#include "base/series.h"

#include <stddef.h>

#if SFS_LANES > 2
#include <sleef.h>
#endif

/* Adding and subtracting 1.5 * 2^52 rounds to a whole number, and leaves it in the low bits. */
#define ROUNDER 0x1.8p52
#define LARGEST_ANGLE 1e6 /* below 2^20 quarter turns */

typedef uint64_t vbitset __attribute__((vector_size(sizeof(vdouble))));

/* An operand: an array, or with a mask of 0 one vector over and over. */
typedef struct source {
    const double *values;
    size_t mask;
} source;

typedef struct loop {
    double *out, *second;
    source a, b, c;
    size_t count;
} loop;

static inline vdouble take(source from, size_t i)
{
    return vload(from.values + (i & from.mask));
}

/* The angle less n quarter turns, with pi/2 in three parts, of which the first two have 33 bits so
 * that their products are exact (Cody and Waite). */
static inline vdouble reduced(vdouble angle, vdouble n)
{
    return angle - n * 0x1.921fb544p0 - n * 0x1.0b4611a6p-34 - n * 0x1.3198a2e037073p-69;
}

/* Taylor's series. What the callers leave out is under 5e-17 on their ranges. */
static inline vdouble sine_series(vdouble r, int terms)
{
    vdouble r2 = r * r;
    return r - r * r2 * vtaylor(3, terms, r2);
}

static inline vdouble cosine_series(vdouble r)
{
    return vtaylor(0, 9, r * r);
}

/* Negates where the bit is set. */
static inline vdouble flipped(vdouble value, vbitset bits, int bit)
{
    return (vdouble)((vbitset)value ^ (bits >> bit << 63));
}

/* Both come from |r| <= pi/4. SLEEF's sincos would be a call that returns through memory. */
static inline void store_pair(vdouble angle, double *sine, double *cosine)
{
    vdouble shifted = angle * M_2_PI + ROUNDER, r = reduced(angle, shifted - ROUNDER);
    vdouble s = sine_series(r, 7), c = cosine_series(r);
    vbitset quadrant = (vbitset)shifted;
    vlong swap = (quadrant & 1) != 0;
    vstore(sine, flipped(vselect(swap, c, s), quadrant, 1));
    vstore(cosine, flipped(vselect(swap, s, c), quadrant + 1, 1));
}

/* One alone is +-sin r with |r| <= pi/2. `lead` is 1 for the cosine, and else 0. */
static inline vdouble wave(vdouble angle, double lead)
{
    vdouble shifted = angle * M_1_PI + lead / 2 + ROUNDER;
    return flipped(sine_series(reduced(angle, 2 * (shifted - ROUNDER) - lead), 10),
                   (vbitset)shifted, 0);
}

static void play_wave(const sfs_instruction *in, loop l)
{
    const bool paired = in->paired;
    const double lead = in->op == SFS_OP_COS;
    vdouble largest = {0};
    for (size_t i = 0; i < l.count; i += SFS_LANES) {
        vdouble angle = vload(l.a.values + i);
        if (paired)
            store_pair(angle, l.out + i, l.second + i);
        else
            vstore(l.out + i, wave(angle, lead));
        largest = vmax(vabs(angle), largest);
    }
    if (!vbits(largest > LARGEST_ANGLE))
        return;
    for (size_t i = 0; i < l.count; i++) {
        if (!(fabs(l.a.values[i]) > LARGEST_ANGLE))
            continue;
        l.out[i] = sfs_op_apply(in->op, l.a.values[i], 0, 0);
        if (paired)
            l.second[i] = cos(l.a.values[i]);
    }
}

/* On AVX-512, an estimate of 14 bits and two refinements take a third of a division's time. */
static inline vdouble reciprocal(vdouble b)
{
#if SFS_LANES == 8
    vdouble estimate = _mm512_rcp14_pd(b), error = 1 - b * estimate;
    vdouble better = estimate + estimate * (error + error * error);
    return vselect(vabs(error) < 1, better + better * (1 - b * better), estimate);
#else
    return 1 / b;
#endif
}

#if SFS_LANES == 8
#define LIBRARY(op, name, ulps, ...) Sleef_##name##d8_##ulps##avx512f(__VA_ARGS__)
#elif SFS_LANES == 4
#define LIBRARY(op, name, ulps, ...) Sleef_##name##d4_##ulps##avx2(__VA_ARGS__)
#else
static inline vdouble by_lanes(sfs_op op, vdouble a, vdouble b)
{
    for (int k = 0; k < SFS_LANES; k++)
        a[k] = sfs_op_apply(op, a[k], b[k], 0);
    return a;
}

#define LIBRARY(op, name, ulps, ...) by_lanes(op, a, b)
#endif

static inline vdouble whole_part(vdouble a)
{
    vdouble shift = vselect(a < 0, vsplat(-0x1p52), vsplat(0x1p52)), nearest = a + shift - shift;
    return vselect(vabs(a) < 0x1p52, vselect(nearest > a, nearest - 1, nearest), a);
}

/* 1 where `yes`, 0 where `no`, and NaN where neither. */
static inline vdouble verdict(vlong yes, vlong no)
{
    return vselect(yes, vsplat(1), vselect(no, vsplat(0), vsplat(NAN)));
}

#define EACH(result)                                                                               \
    for (size_t i = 0; i < l.count; i += SFS_LANES) {                                              \
        __attribute__((unused)) vdouble a = take(l.a, i), b = take(l.b, i), c = take(l.c, i);      \
        vstore(l.out + i, result);                                                                 \
    }                                                                                              \
    return

/* For the operations that are so short that the loop's own work would show. */
#define UNROLLED(a_value, b_value, result)                                                         \
    _Pragma("GCC unroll 4") for (size_t i = 0; i < l.count; i += SFS_LANES)                        \
    {                                                                                              \
        __attribute__((unused)) vdouble a = (a_value), b = (b_value);                              \
        vstore(l.out + i, result);                                                                 \
    }                                                                                              \
    return

#define QUICK(result)                                                                              \
    if (!l.a.mask && !l.b.mask) {                                                                  \
        UNROLLED(first, second, result);                                                           \
    }                                                                                              \
    if (!l.a.mask) {                                                                               \
        UNROLLED(first, vload(l.b.values + i), result);                                            \
    }                                                                                              \
    if (!l.b.mask) {                                                                               \
        UNROLLED(vload(l.a.values + i), second, result);                                           \
    }                                                                                              \
    UNROLLED(vload(l.a.values + i), vload(l.b.values + i), result)

static void play_one(sfs_op op, loop l)
{
    const vdouble first = vload(l.a.values), second = vload(l.b.values);
    switch (op) {
    case SFS_OP_SQUARE:
        QUICK(a * a);
    case SFS_OP_SQRT:
        EACH(vsqrt(a));
    case SFS_OP_EXP:
        EACH(LIBRARY(SFS_OP_EXP, exp, u10, a));
    case SFS_OP_LOG:
        EACH(LIBRARY(SFS_OP_LOG, log, u35, a));
    case SFS_OP_TANH:
        EACH(LIBRARY(SFS_OP_TANH, tanh, u35, a));
    case SFS_OP_ATAN:
        EACH(LIBRARY(SFS_OP_ATAN, atan, u35, a));
    case SFS_OP_ASIN:
        EACH(LIBRARY(SFS_OP_ASIN, asin, u35, a));
    case SFS_OP_ERF:
        EACH(LIBRARY(SFS_OP_ERF, erf, u10, a));
    case SFS_OP_FLOOR:
        EACH(whole_part(a));
    case SFS_OP_ADD:
        QUICK(a + b);
    case SFS_OP_SUBTRACT:
        QUICK(a - b);
    case SFS_OP_MULTIPLY:
        QUICK(a * b);
    case SFS_OP_DIVIDE:
        if (!l.a.mask && first[0] == 1) {
            EACH(reciprocal(b));
        }
        EACH(a / b);
    case SFS_OP_POWER:
        EACH(vselect((a <= b) | (a > b), LIBRARY(SFS_OP_POWER, pow, u10, a, b), a + b));
    case SFS_OP_ATAN2:
        EACH(LIBRARY(SFS_OP_ATAN2, atan2, u35, a, b));
    case SFS_OP_LESS:
        EACH(verdict(a < b, a >= b));
    case SFS_OP_AT_MOST:
        EACH(verdict(a <= b, a > b));
    case SFS_OP_EQUAL:
        EACH(verdict(a == b, (a < b) | (a > b)));
    case SFS_OP_IF:
        EACH(vselect(vabs(c) > 0, a, vselect(c == 0, b, c)));
    case SFS_OP_CONSTANT:
        QUICK(a);
    default:
        EACH(vselect(c >= 0, a, vselect(c < 0, b, c)));
    }
}

static inline vlong bit_is_set(const uint64_t *words, int bit)
{
    vlong v;
    memcpy(&v, words, sizeof v);
    return -((v >> bit) & 1);
}

static void play_branch(loop l, const uint64_t *branch, int gate)
{
    EACH(vselect(bit_is_set(branch + i, gate), a, b));
}

typedef struct machine {
    _Alignas(64) double registers[SFS_TAPE_SCRATCH];
    const sfs_tape_data *data;
    size_t start, chunk;
} machine;

static inline double *array_at(machine *m, sfs_place place)
{
    return place.kind == SFS_CALLERS ? m->data->arrays[place.index] + m->start
                                     : m->registers + place.index * m->chunk;
}

static inline source source_at(machine *m, sfs_place place, double *spare)
{
    if (place.kind != SFS_UNIFORM)
        return (source){array_at(m, place), SIZE_MAX};
    vstore(spare, vsplat(m->data->uniform[place.index]));
    return (source){spare, 0};
}

static void play(const sfs_tape *tape, const sfs_tape_data *data)
{
    machine m;
    _Alignas(64) double spare[3][SFS_LANES];
    m.data = data;
    m.chunk = tape->chunk < SFS_BATCH ? tape->chunk : SFS_BATCH;
    for (m.start = 0; m.start < data->count; m.start += m.chunk) {
        size_t left = data->count - m.start;
        for (size_t k = 0; k < tape->instructions.count; k++) {
            const sfs_instruction *in = &tape->instructions.items[k];
            loop l = {.out = array_at(&m, in->out),
                      .second = array_at(&m, in->second),
                      .a = source_at(&m, in->a, spare[0]),
                      .b = source_at(&m, in->b, spare[1]),
                      .c = source_at(&m, in->c, spare[2]),
                      .count = left < m.chunk ? left : m.chunk};
            if (in->op == SFS_OP_SIN || in->op == SFS_OP_COS)
                play_wave(in, l);
            else if (in->op >= SFS_OP_SLOPE && in->gate >= 0 && data->branch)
                play_branch(l, data->branch + m.start, in->gate);
            else
                play_one(in->op, l);
        }
    }
}

const sfs_tape_kernel SFS_KERNEL(sfs_tape_player) = {play};
