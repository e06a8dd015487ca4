#include "render/exact/gauss.h"

#include <pthread.h>

static sfs_gauss rules[SFS_ROUND_RULES + SFS_MAX_NODES + 1];

/* The Legendre polynomial of degree n at x, and its slope. */
static double legendre(int n, double x, double *slope)
{
    double before = 1, value = x;
    for (int k = 2; k <= n; k++) {
        double next = ((2 * k - 1) * x * value - (k - 1) * before) / k;
        before = value;
        value = next;
    }
    *slope = n * (x * value - before) / (x * x - 1);
    return value;
}

static void make_rules(void)
{
    for (int n = 1; n <= SFS_MAX_NODES; n++) {
        for (int i = 0; i < n; i++) {
            rules[SFS_ROUND_RULES + n].node[i] = (2.0 * i + 1) / n - 1;
            rules[SFS_ROUND_RULES + n].weight[i] = 2.0 / n;
        }
        for (int i = 0; i < (n + 1) / 2; i++) {
            double x = cos(M_PI * (i + 0.75) / (n + 0.5)), slope = 1;
            for (int newton = 0; newton < 5; newton++)
                x -= legendre(n, x, &slope) / slope;
            rules[n].node[i] = -x;
            rules[n].node[n - 1 - i] = x;
            rules[n].weight[i] = rules[n].weight[n - 1 - i] = 2 / ((1 - x * x) * slope * slope);
        }
    }
}

const sfs_gauss *sfs_gauss_rules(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_rules);
    return rules;
}

sfs_grade sfs_grade_of(double stretch, double bandwidth)
{
    /* A map that varies slowly against the PSF only puts side bands on the integrand: one node for
     * each radian of phase. One that varies faster bends the piece as a turn would, and stretches
     * it unevenly, which together come to about twice SFS_NODES_PER_TURN. */
    double blur = SFS_NODES_PER_SIGMA * stretch, wave = 5 * bandwidth;
    return (sfs_grade){sqrt(blur * blur + wave * wave) + bandwidth, bandwidth};
}
