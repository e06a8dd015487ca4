/* Each gate is sampled along the curve at 16 Chebyshev points and replaced by its Chebyshev series.
 * The nearest root on each side is approached by steps that cannot pass it: with M a bound on the
 * second derivative, the gate stays positive for as long as g + g' h - M h^2 / 2 does. Near a
 * simple root that is Newton's method, and a mere graze is passed in a few steps. */
#include "render/exact/gates.h"

#include "render/exact/arc.h"

#include <pthread.h>

enum {
    N = SFS_GATE_POINTS,
    MOST_STEPS = 200
};

static double points[N];
static double transform[N][N]; /* [point][degree] */

static void make_tables(void)
{
    for (int i = 0; i < N; i++) {
        points[i] = cos(M_PI * i / (N - 1));
        for (int k = 0; k < N; k++)
            transform[i][k] = cos(M_PI * i * k / (N - 1)) * 2 / (N - 1) / (i % (N - 1) ? 1 : 2) /
                              (k % (N - 1) ? 1 : 2);
    }
}

typedef struct series {
    double terms[N];
    int count;
    double bend; /* no less than the second derivative's size */
} series;

/* False if the samples do not resolve the gate. */
static bool expand(const double *values, series *out)
{
    vdouble sum[N / SFS_LANES] = {0};
    for (int i = 0; i < N; i++)
        for (int v = 0; v < N / SFS_LANES; v++)
            sum[v] += values[i] * vload(transform[i] + v * SFS_LANES);
    memcpy(out->terms, sum, sizeof sum);
    const double *c = out->terms;
    double noise = SFS_GATE_SLACK / 10 * (1 + fabs(c[0]) + fabs(c[1]));
    if (!(fabs(c[N - 1]) + fabs(c[N - 2]) < noise))
        return false;
    out->count = N - 2;
    while (out->count > 2 && fabs(c[out->count - 1]) < SFS_GATE_SLACK / 20)
        out->count--;
    out->bend = 0;
    for (int k = 2; k < out->count; k++)
        out->bend += fabs(c[k]) * (k * k * (k * k - 1) / 3.0);
    return true;
}

/* Clenshaw's recurrence, with its derivative. */
static inline double value_at(const series *g, double s, double *slope)
{
    double b1 = 0, b2 = 0, d1 = 0, d2 = 0;
    for (int k = g->count - 1; k > 0; k--) {
        double d = 2 * s * d1 + (2 * b1 - d2), b = 2 * s * b1 + (g->terms[k] - b2);
        d2 = d1, d1 = d, b2 = b1, b1 = b;
    }
    *slope = b1 + s * d1 - d2;
    return g->terms[0] + s * b1 - b2;
}

/* Goes from s, where the gate has this positive value and this slope, to `end` or the first root.
 */
static double walk(const series *g, double s, double value, double slope, double end)
{
    double way = end > s ? 1 : -1;
    for (int step = 0; step < MOST_STEPS && value > SFS_GATE_SLACK / 4; step++) {
        double rise = slope * way, left = (end - s) * way;
        if (value + left * (rise - g->bend * left / 2) > 0)
            return end;
        double root = sqrt(rise * rise + 2 * g->bend * value);
        s += way * (rise > 0 ? (rise + root) / g->bend : 2 * value / (root - rise));
        value = value_at(g, s, &slope);
    }
    return s;
}

/* Between samples this close, a resolved gate dips by under a tenth of its range. */
static inline bool stays_open(const double *values)
{
    vdouble low = vload(values), high = low, finite = 0 * low;
    for (int i = SFS_LANES; i < N; i += SFS_LANES) {
        low = vmin(low, vload(values + i));
        high = vmax(high, vload(values + i));
        finite += 0 * vload(values + i);
    }
    double top = high[0];
    for (int lane = 1; lane < SFS_LANES; lane++)
        top = sfs_max(high[lane], top);
    return vbits(low + finite > 0.1 * top) == (1U << SFS_LANES) - 1;
}

bool SFS_KERNEL(sfs_stay)(const sfs_field *field, double t, const sfs_patch *patch,
                          const sfs_curve *curve, double s, sfs_range *stay)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_tables);
    sfs_batch batch;
    batch.count = N;
    for (int i = 0; i < N; i += SFS_LANES) {
        varc p = varc_at(curve, vload(points + i));
        vstore(batch.x + i, p.x);
        vstore(batch.y + i, p.y);
    }
    sfs_gates gates;
    gates.count = 0;
    field->ops->gates(field, t, patch, &batch, &gates);
    for (size_t k = 0; k < gates.count; k++) {
        if (stays_open(gates.value[k]))
            continue;
        series g;
        if (!expand(gates.value[k], &g))
            return false;
        double slope, value = value_at(&g, s, &slope), slack = SFS_GATE_SLACK - sfs_min(value, 0);
        g.terms[0] += slack;
        stay->low = walk(&g, s, value + slack, slope, stay->low);
        stay->high = walk(&g, s, value + slack, slope, stay->high);
    }
    return true;
}
