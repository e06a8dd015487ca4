#include "render/mc/lanes.h"

#include "base/simd.h"
#include "field/field.h"

enum {
    LANES = 2 * SFS_LANES,                  /* floats in a register */
    ROUNDS = SFS_MC_BLOCK / SFS_MC_STREAMS, /* registers that are sifted together */
};

typedef float vfloat __attribute__((vector_size(LANES * 4)));
typedef int32_t vint __attribute__((vector_size(LANES * 4)));
typedef uint32_t vword __attribute__((vector_size(LANES * 4)));

/* signs() has bit i set where lane i is negative. */
#if SFS_LANES == 8
#define lesser(a, b) _mm512_min_ps(a, b)
#define root(a) _mm512_sqrt_ps(a)
#define signs(a) ((unsigned)_mm512_movepi32_mask((__m512i)(a)))
#elif SFS_LANES == 4
#define lesser(a, b) _mm256_min_ps(a, b)
#define root(a) _mm256_sqrt_ps(a)
#define signs(a) ((unsigned)_mm256_movemask_ps((__m256)(a)))
#else
static inline vfloat lesser(vfloat a, vfloat b)
{
    vint less = a < b;
    return (vfloat)((less & (vint)a) | (~less & (vint)b));
}

static inline vfloat root(vfloat a)
{
    return (vfloat){sqrtf(a[0]), sqrtf(a[1]), sqrtf(a[2]), sqrtf(a[3])};
}

static inline unsigned signs(vint a)
{
    vword bit = (vword)(a >> 31) & (vword){1, 2, 4, 8};
    return bit[0] | bit[1] | bit[2] | bit[3];
}
#endif

typedef struct generator {
    vword s[4];
} generator;

static inline generator load_generator(const sfs_streams *streams, int lane)
{
    generator g;
    for (int i = 0; i < 4; i++)
        memcpy(&g.s[i], &streams->state[i][lane], sizeof(vword));
    return g;
}

static inline void store_generator(sfs_streams *streams, int lane, const generator *g)
{
    for (int i = 0; i < 4; i++)
        memcpy(&streams->state[i][lane], &g->s[i], sizeof(vword));
}

static inline vword next_word(generator *g)
{
    vword *s = g->s;
    vword word = s[0] + s[3], shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 11 | s[3] >> 21;
    return word;
}

static void draw(sfs_streams *streams, int words, sfs_draws *draws)
{
    for (int lane = 0; lane < SFS_MC_STREAMS; lane += LANES) {
        generator g = load_generator(streams, lane);
        for (size_t at = (size_t)lane; at < draws->count; at += SFS_MC_STREAMS)
            for (int k = 0; k < words; k++) {
                vword word = next_word(&g);
                memcpy(&draws->word[k][at], &word, sizeof word);
            }
        store_generator(streams, lane, &g);
    }
}

typedef struct points {
    vfloat x, y, square; /* square = x^2 + y^2 */
} points;

/* sfs_normal_kernel's pairs to within SFS_SIEVE_ERROR. The polynomials are least-squares and
 * minimax fits: the radius is off by 1.2e-4, the sine by 7e-5, the cosine by 7e-6, and the 24 bits
 * of a float cost 3.5e-4 next to the centre. */
static inline points rough_pairs(vword radial, vword angular)
{
    vint bits = (vint) __builtin_convertvector((vint)(radial >> 8), vfloat);
    vfloat halvings = __builtin_convertvector(126 + 24 - (bits >> 23), vfloat);
    vfloat w = 1 - (vfloat)((bits & 0x007fffff) | 0x3f000000);
    vfloat square = halvings * (float)(2 * M_LN2) +
                    w * (1.9970279F + w * (1.0753342F + w * (0.1774174F + w * 1.5441205F)));
    vfloat r = root(square);

    vfloat a = __builtin_convertvector((vint)(angular << 1), vfloat) * (float)(M_PI / 0x1p32);
    vfloat z = a * a;
    vfloat sine = a * (0.99969673F + z * (-0.16567308F + z * 0.00751438F));
    vfloat cosine = 0.99999329F + z * (-0.49991244F + z * (0.04148775F + z * -0.00127121F));
    return (points){(vfloat)((vword)(r * cosine) ^ (angular & 0x80000000)), r * sine, square};
}

static inline vfloat cubic(const float c[SFS_SIEVE_TERMS], vfloat a, vfloat b)
{
    return a * (c[1] + a * (c[3] + a * c[6] + b * c[7]) + b * (c[4] + b * c[8])) +
           b * (c[2] + b * (c[5] + b * c[9]));
}

static inline points map_points(const sfs_sieve *sieve, sfs_sieve_map map, points p)
{
    if (map == SFS_SIEVE_IDENTITY)
        return p;
    const float *cx = sieve->x, *cy = sieve->y;
    vfloat x = map == SFS_SIEVE_CUBIC ? cubic(cx, p.x, p.y) : cx[1] * p.x + cx[2] * p.y;
    vfloat y = map == SFS_SIEVE_CUBIC ? cubic(cy, p.x, p.y) : cy[1] * p.x + cy[2] * p.y;
    return (points){x, y, x * x + y * y};
}

/* ROUNDS registers of samples. */
typedef struct block {
    vword radial[ROUNDS], angular[ROUNDS];
    vfloat depth[ROUNDS]; /* the least of the rims' values */
    vint unsure[ROUNDS];  /* negative where so */
} block;

/* Takes back the guesses that the caller has counted for the unsure samples. */
static void set_aside(const block *b, uint64_t *inked, sfs_draws *aside)
{
    for (int k = 0; k < ROUNDS; k++)
        for (unsigned lanes = signs(b->unsure[k]); lanes; lanes &= lanes - 1) {
            int lane = __builtin_ctz(lanes);
            *inked -= signbit(b->depth[k][lane]) ? 1 : 0;
            aside->word[0][aside->count] = b->radial[k][lane];
            aside->word[1][aside->count++] = b->angular[k][lane];
        }
}

/* Returns the guesses: how many of each lane's samples seem to lie in ink. */
static inline __attribute__((always_inline)) vword
sift_block(const sfs_sieve *sieve, sfs_sieve_map map, generator *g, block *b)
{
    points q[ROUNDS];
    vfloat depth[ROUNDS];
#pragma GCC unroll 4
    for (int k = 0; k < ROUNDS; k++) {
        b->radial[k] = next_word(g);
        b->angular[k] = next_word(g);
        points p = rough_pairs(b->radial[k], b->angular[k]);
        b->unsure[k] = (vint)((float)(SFS_SIEVE_REACH * SFS_SIEVE_REACH) - p.square);
        q[k] = map_points(sieve, map, p);
        depth[k] = INFINITY - (vfloat){0};
    }
    for (const sfs_rim *rim = sieve->rims; rim < sieve->rims + sieve->count; rim++)
#pragma GCC unroll 4
        for (int k = 0; k < ROUNDS; k++)
            depth[k] = lesser(depth[k], rim->constant + rim->square * q[k].square +
                                            rim->x * q[k].x + rim->y * q[k].y);
    vword guesses = {0};
#pragma GCC unroll 4
    for (int k = 0; k < ROUNDS; k++) {
        b->depth[k] = depth[k];
        b->unsure[k] |= (vint)((vfloat)((vword)depth[k] & 0x7fffffff) - sieve->doubt);
        guesses += (vword)depth[k] >> 31;
    }
    return guesses;
}

static inline __attribute__((always_inline)) size_t sift_with(const sfs_sieve *sieve,
                                                              sfs_sieve_map map,
                                                              sfs_streams *streams, size_t count,
                                                              uint64_t *inked, sfs_draws *aside)
{
    enum {
        GROUPS = SFS_MC_STREAMS / LANES
    };
    generator g[GROUPS];
    for (int i = 0; i < GROUPS; i++)
        g[i] = load_generator(streams, i * LANES);
    vword guesses = {0};
    size_t done = 0;
    for (; done < count && aside->count + SFS_MC_BLOCK <= SFS_DRAW_BATCH; done += SFS_MC_BLOCK)
        for (int i = 0; i < GROUPS; i++) {
            block b;
            guesses += sift_block(sieve, map, &g[i], &b);
            if (signs(b.unsure[0] | b.unsure[1] | b.unsure[2] | b.unsure[3]))
                set_aside(&b, inked, aside);
        }
    for (int i = 0; i < GROUPS; i++)
        store_generator(streams, i * LANES, &g[i]);
    for (int lane = 0; lane < LANES; lane++)
        *inked += guesses[lane];
    return done;
}

static size_t sift(const sfs_sieve *sieve, sfs_streams *streams, size_t count, uint64_t *inked,
                   sfs_draws *aside)
{
    if (sieve->map == SFS_SIEVE_IDENTITY)
        return sift_with(sieve, SFS_SIEVE_IDENTITY, streams, count, inked, aside);
    if (sieve->map == SFS_SIEVE_LINEAR)
        return sift_with(sieve, SFS_SIEVE_LINEAR, streams, count, inked, aside);
    return sift_with(sieve, SFS_SIEVE_CUBIC, streams, count, inked, aside);
}

static void shade(sfs_vec2 centre, double radius, double passed, const double *x, const double *y,
                  size_t count, double *light)
{
    size_t i = 0;
    for (; i + SFS_LANES <= count; i += SFS_LANES) {
        vdouble dx = vload(x + i) - centre.x, dy = vload(y + i) - centre.y, lit = vload(light + i);
        vstore(light + i, vselect(dx * dx + dy * dy < radius * radius, lit * passed, lit));
    }
    for (; i < count; i++) {
        sfs_vec2 d = {x[i] - centre.x, y[i] - centre.y};
        light[i] *= sfs_dot(d, d) < radius * radius ? passed : 1;
    }
}

static sfs_range range_of(const double *values, size_t count)
{
    vdouble low = vsplat(INFINITY), high = -low;
    size_t i = 0;
    for (; i + SFS_LANES <= count; i += SFS_LANES) {
        low = vmin(vload(values + i), low);
        high = vmax(vload(values + i), high);
    }
    sfs_range range = {INFINITY, -INFINITY};
    for (int lane = 0; lane < SFS_LANES; lane++)
        range = (sfs_range){sfs_min(low[lane], range.low), sfs_max(high[lane], range.high)};
    for (; i < count; i++)
        range = (sfs_range){sfs_min(values[i], range.low), sfs_max(values[i], range.high)};
    return range;
}

static sfs_box enclose(const double *x, const double *y, size_t count)
{
    sfs_range across = range_of(x, count), down = range_of(y, count);
    return (sfs_box){across.low, down.low, across.high, down.high};
}

const sfs_lanes_kernel SFS_KERNEL(sfs_lanes) = {draw, sift, shade, enclose};
