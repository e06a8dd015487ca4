/* A pixel's bare share is the chance that a point drawn from the PSF is bare. Its k-th moment is so
 * the chance that k such points are all bare, which in a Boolean model of density n is
 *
 *     exp(-n E[area of the union of k disks of radius R about those points]).
 *
 * A fixed quasi-random sample of quartets of points gives the moments up to the fourth. The area
 * for each subset of each quartet is tabulated against the size of the PSF over R. */
#include "assess/fit_theory.h"

enum {
    QUARTETS = 1024,
    SCALES = 36,
    SUBSETS = 11, /* of two points or more */
};

#define LEAST_LOG_SCALE (-6.5)
#define SCALE_STEP 0.28

/* As bits. Pairs come first, each beside its complement; then the triples, and the whole. */
static const unsigned subsets[SUBSETS] = {3, 12, 5, 10, 9, 6, 7, 11, 13, 14, 15};

struct sfs_quartets {
    float areas[QUARTETS][SCALES][SUBSETS + 1]; /* in disks; the last column pads a row */
};

/* The edge between two points in the Voronoi diagram of a subset. It lies `gap` from both, and
 * runs from `low` to `high` along their bisector. */
typedef struct edge {
    double gap, low, high;
} edge;

static edge voronoi_edge(const sfs_vec2 points[4], unsigned subset, int i, int j)
{
    sfs_vec2 way = sfs_sub(points[j], points[i]);
    edge e = {sfs_length(way) / 2, -INFINITY, INFINITY};
    for (int k = 0; k < 4; k++) {
        if (k == i || k == j || !(subset >> k & 1))
            continue;
        sfs_vec2 from_i = sfs_sub(points[k], points[i]), from_j = sfs_sub(points[k], points[j]);
        double side = sfs_cross(way, from_i), vertex = e.gap * sfs_dot(from_i, from_j) / side;
        if (side > 0)
            e.high = sfs_min(e.high, vertex);
        else
            e.low = sfs_max(e.low, vertex);
    }
    return e;
}

/* The area that an edge cuts off its two disks, in disks. */
static double cut_off(edge e, double radius)
{
    double reach = sqrt(sfs_max(radius * radius - e.gap * e.gap, 0));
    double low = sfs_max(e.low, -reach), high = sfs_min(e.high, reach);
    if (low >= high)
        return 0;
    double angle = atan2(e.gap * (high - low), e.gap * e.gap + low * high);
    return (angle - e.gap * (high - low) / (radius * radius)) / M_PI;
}

static void tabulate(const sfs_vec2 points[4], float areas[SCALES][SUBSETS + 1])
{
    for (int s = 0; s < SUBSETS; s++) {
        edge edges[6];
        int count = 0;
        for (int i = 0; i < 4; i++)
            for (int j = 0; j < i; j++)
                if (subsets[s] >> i & subsets[s] >> j & 1)
                    edges[count++] = voronoi_edge(points, subsets[s], i, j);
        for (int scale = 0; scale < SCALES; scale++) {
            double radius = exp(-LEAST_LOG_SCALE - SCALE_STEP * scale);
            double area = __builtin_popcount(subsets[s]);
            for (int k = 0; k < count; k++)
                area -= cut_off(edges[k], radius);
            areas[scale][s] = (float)area;
        }
    }
}

static double halton(int index, int base)
{
    double sum = 0.5 / QUARTETS / base, digit = 1;
    for (; index > 0; index /= base) {
        digit /= base;
        sum += digit * (index % base);
    }
    return sum;
}

/* Four normal points, up to a shift and a rotation, from three orthogonal contrasts. */
static void place_quartet(int index, sfs_vec2 points[4])
{
    static const int bases[3][2] = {{2, 0}, {3, 7}, {5, 11}};
    static const double signs[3][4] = {{1, 1, -1, -1}, {1, -1, 1, -1}, {1, -1, -1, 1}};
    for (int k = 0; k < 4; k++)
        points[k] = (sfs_vec2){0, 0};
    for (int c = 0; c < 3; c++) {
        double length = sqrt(-2 * log(halton(index, bases[c][0])));
        double angle = c ? 2 * M_PI * halton(index, bases[c][1]) : 0;
        for (int k = 0; k < 4; k++)
            points[k] = sfs_add(
                points[k], sfs_scale((sfs_vec2){cos(angle), sin(angle)}, signs[c][k] * length / 2));
    }
}

sfs_quartets *sfs_quartets_create(sfs_error *err)
{
    sfs_quartets *quartets = sfs_alloc(1, sizeof *quartets, err);
    for (int k = 0; quartets && k < QUARTETS; k++) {
        sfs_vec2 points[4];
        place_quartet(k, points);
        tabulate(points, quartets->areas[k]);
    }
    return quartets;
}

/* The share of the disks' total area at each scale, dealt out by cubic interpolation. */
static void weigh_scales(const sfs_law *law, double blur, double weights[SCALES])
{
    double total = 0;
    for (int n = 0; n < sfs_law_node_count(law); n++) {
        sfs_law_node node = sfs_law_node_at(law, n);
        double place = (log(blur / node.radius) - LEAST_LOG_SCALE) / SCALE_STEP;
        place = sfs_min(sfs_max(place, 1), SCALES - 2.001);
        int i = (int)place;
        double t = place - i, area = node.share * node.radius * node.radius;
        weights[i - 1] -= area * t * (t - 1) * (t - 2) / 6;
        weights[i] += area * (t + 1) * (t - 1) * (t - 2) / 2;
        weights[i + 1] -= area * (t + 1) * t * (t - 2) / 2;
        weights[i + 2] += area * (t + 1) * t * (t - 1) / 6;
        total += area;
    }
    for (int i = 0; i < SCALES; i++)
        weights[i] /= total;
}

/* Adds one quartet's cumulants of order 2, 3 and 4, from the chances that its subsets are bare. */
static void add_cumulants(const double bare[SUBSETS], double q, double sums[3])
{
    double pairs = 0, products = 0, triples = bare[6] + bare[7] + bare[8] + bare[9];
    for (int s = 0; s < 6; s += 2) {
        pairs += bare[s] + bare[s + 1];
        products += (bare[s] - q * q) * (bare[s + 1] - q * q);
    }
    sums[0] += pairs / 6 - q * q;
    sums[1] += triples / 4 - q * pairs / 2 + 2 * q * q * q;
    sums[2] += bare[10] - q * triples + q * q * pairs - 3 * q * q * q * q - products;
}

sfs_moments sfs_bare_moments(const sfs_quartets *quartets, const sfs_law *unit_law, double blur,
                             double coverage)
{
    double weights[SCALES] = {0}, sums[3] = {0}, q = 1 - coverage, log_q = log(q);
    weigh_scales(unit_law, blur, weights);
    for (int k = 0; k < QUARTETS; k++) {
        double bare[SUBSETS + 1] = {0};
        for (int scale = 0; scale < SCALES; scale++)
#pragma GCC unroll 12
            for (int s = 0; s <= SUBSETS; s++)
                bare[s] += weights[scale] * quartets->areas[k][scale][s];
        for (int s = 0; s < SUBSETS; s++)
            bare[s] = exp(log_q * bare[s]);
        add_cumulants(bare, q, sums);
    }
    double variance = sums[0] / QUARTETS, sd = sqrt(variance);
    return (sfs_moments){q, sd, sums[1] / sums[0] / sd, sums[2] / sums[0] / variance};
}
