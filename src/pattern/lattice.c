/* The grains of a lattice's sites are independent. So if the grain of site s inks the point x with
 * the chance p(x - s), and has b(x - s) of outline per unit area there,
 *
 *     darkness = mean over x of 1 - prod_s (1 - opacity p(x - s)),
 *     perimeter = mean over x of sum_s b(x - s) prod_(t != s) (1 - p(x - t)).
 *
 * p and b are the mean grain's profile, averaged over the square of the jitter. They are sampled on
 * a grid for the 5 x 5 nearest sites, and once for each farther site. The samples are then scaled
 * to their known integrals, which makes the results exact for grains that do not overlap. */
#include "pattern/lattice.h"

#include <string.h>

#define NODES 32 /* of the grid, per pitch */
#define NEAR 2   /* sites to each side */
#define USED (NODES * NEAR + NODES / 2 + 1)
#define GRID (USED + NODES / 2 + 1) /* nodes from a site outwards, with room for the jitter */

/* Adds a share of the grains with this radius. The tables hold masses until they are summed. */
static void add_radius(sfs_profile *profile, const sfs_rim *rim, double radius, double share)
{
    profile->area += share * M_PI * radius * radius;
    for (int k = 0; k < rim->count && radius > 0; k++) {
        double distance = radius * rim->distance[k], length = share * radius * rim->length[k];
        double place = sfs_min(distance / profile->ink.step, SFS_PROFILE_STEPS);
        int below = (int)place;
        for (int i = below; i <= below + 1; i++) {
            double part = 1 - fabs(place - i);
            profile->ink.once[i] += part * share * rim->angle[k] / (2 * M_PI);
            profile->outline.once[i] += part * length / (2 * M_PI * distance);
        }
        profile->perimeter += length;
    }
}

static void integrate_again(sfs_radial *table)
{
    for (int i = 1; i < SFS_PROFILE_STEPS + 2; i++)
        table->twice[i] =
            table->twice[i - 1] + (table->once[i - 1] + table->once[i]) * table->step / 2;
}

void sfs_profile_of(const sfs_pattern_params *params, sfs_profile *profile)
{
    sfs_law law = sfs_law_of(params);
    sfs_form form = sfs_form_of(params);
    sfs_rim rim = sfs_rim_of(&form);
    memset(profile, 0, sizeof *profile);
    profile->ink.step = profile->outline.step = law.ceiling * form.reach / SFS_PROFILE_STEPS;
    profile->ink.blur = 1;
    profile->outline.blur = 2; /* a line aliases more than an edge */
    for (int k = 0; k < sfs_law_node_count(&law); k++) {
        sfs_law_node node = sfs_law_node_at(&law, k);
        add_radius(profile, &rim, sfs_min(node.radius, law.ceiling), node.share);
    }

    /* A point is inked if the outline, in its direction, lies beyond it. */
    double *ink = profile->ink.once, *outline = profile->outline.once, beyond = 0, integral = 0;
    for (int i = 0; i < SFS_PROFILE_STEPS + 2; i++)
        beyond += ink[i];
    for (int i = 0; i < SFS_PROFILE_STEPS + 2; i++) {
        beyond -= ink[i];
        ink[i] = integral;
        integral += sfs_max(beyond, 0) * profile->ink.step;
        outline[i] += i > 0 ? outline[i - 1] : 0;
    }
    integrate_again(&profile->ink);
    integrate_again(&profile->outline);
}

static double second_integral(const sfs_radial *table, double distance)
{
    double place = fabs(distance) / table->step;
    int i = (int)sfs_min(place, SFS_PROFILE_STEPS + 1);
    double past = place - i, rise = i > SFS_PROFILE_STEPS ? 0 : table->once[i + 1] - table->once[i];
    return table->twice[i] + past * table->step * (table->once[i] + rise * past / 2);
}

/* A mean about the node (i, j) of a grid, weighted by a hat, so that a sharp edge does not alias.
 */
static double sample(const sfs_radial *table, double spacing, int i, int j)
{
    double distance = spacing * sqrt(i * i + j * j), width = table->blur * spacing;
    if (distance - width > table->step * (SFS_PROFILE_STEPS + 1))
        return 0;
    return (second_integral(table, distance + width) - 2 * second_integral(table, distance) +
            second_integral(table, distance - width)) /
           (width * width);
}

/* The running mean of an even function over `width` nodes, in place. */
static void smear(double *values, size_t stride, double width)
{
    if (width <= 1)
        return;
    double integral[GRID + 1] = {-values[0] / 2}; /* from 0 to i - 1/2 */
    for (size_t i = 0; i < GRID; i++)
        integral[i + 1] = integral[i] + values[i * stride];
    for (size_t i = 0; i < USED; i++) {
        double sum = 0;
        for (int sign = -1; sign <= 1; sign += 2) {
            double end = (double)i + sign * width / 2, place = fabs(end) + 0.5;
            int k = (int)place;
            sum +=
                sign * copysign(integral[k] + (place - k) * (integral[k + 1] - integral[k]), end);
        }
        values[i * stride] = sum / width;
    }
}

/* p or b at the offsets from the near sites, and its sum and sum of squares over the far ones. */
typedef struct samples {
    double near[GRID][GRID];
    double far, far_squares;
} samples;

static void sample_far(const sfs_radial *table, double pitch, samples *out)
{
    out->far = out->far_squares = 0;
    for (int i = NEAR + 1; (i - table->blur) * pitch < table->step * SFS_PROFILE_STEPS && i < 1000;
         i++) {
        for (int j = 0; j <= i; j++) {
            double value = sample(table, pitch, i, j), sites = j == 0 || j == i ? 4 : 8;
            out->far += sites * value;
            out->far_squares += sites * value * value;
        }
    }
}

/* Nodes on a border of the sampled quarter stand for half as much as the others. */
static double node_weight(int i, int last)
{
    return i == 0 || i == last ? 1 : 2;
}

/* `total` is what the mean of the sum over all sites must be. */
static void sample_all(const sfs_radial *table, double density, double jitter, double total,
                       samples *out)
{
    double pitch = 1 / sqrt(density), sum = 0;
    for (int i = 0; i < GRID; i++)
        for (int j = 0; j <= i; j++)
            out->near[i][j] = out->near[j][i] = sample(table, pitch / NODES, i, j);
    for (int i = 0; i < GRID; i++)
        smear(out->near[i], 1, jitter * NODES);
    for (int j = 0; j < USED; j++)
        smear(&out->near[0][0] + j, GRID, jitter * NODES);
    sample_far(table, pitch, out);
    for (int i = 0; i < USED; i++)
        for (int j = 0; j < USED; j++)
            sum += node_weight(i, USED - 1) * node_weight(j, USED - 1) * out->near[i][j];
    double scale = total / (sum / (NODES * NODES) + out->far);
    for (int i = 0; i < USED; i++)
        for (int j = 0; j < USED; j++)
            out->near[i][j] *= scale;
    out->far *= scale;
}

/* The mean of the light that passes; with `outline`, of the outline that lies bare. */
static double average(const samples *ink, const samples *outline, double opacity)
{
    double sum = 0,
           far_light = sfs_fixed_exp(-opacity * (ink->far + opacity * ink->far_squares / 2));
    for (int x = 0; x <= NODES / 2; x++) {
        for (int y = 0; y <= NODES / 2; y++) {
            double light = far_light, bare = outline ? outline->far * light : 0;
            for (int i = x - NEAR * NODES; i < USED; i += NODES) {
                for (int j = y - NEAR * NODES; j < USED; j += NODES) {
                    int u = i < 0 ? -i : i, v = j < 0 ? -j : j;
                    double passes = 1 - opacity * ink->near[u][v];
                    bare = outline ? bare * passes + outline->near[u][v] * light : 0;
                    light *= passes;
                }
            }
            sum += node_weight(x, NODES / 2) * node_weight(y, NODES / 2) * (outline ? bare : light);
        }
    }
    return sfs_max(sum / (NODES * NODES), 0);
}

double sfs_lattice_darkness(const sfs_profile *profile, double density, double jitter,
                            double opacity)
{
    samples ink;
    sample_all(&profile->ink, density, jitter, density * profile->area, &ink);
    return 1 - average(&ink, NULL, opacity);
}

double sfs_lattice_perimeter(const sfs_profile *profile, double density, double jitter)
{
    samples ink, outline;
    sample_all(&profile->ink, density, jitter, density * profile->area, &ink);
    sample_all(&profile->outline, density, jitter, density * profile->perimeter, &outline);
    return average(&ink, &outline, 1);
}

/* The secant method on the logarithm of the bare share, which is nearly linear in the density. The
 * root lies between the density that would do without overlaps and that of a Boolean model. */
double sfs_lattice_density(const sfs_profile *profile, double jitter, double coverage)
{
    double goal = sfs_fixed_log(1 - coverage);
    double low = coverage / profile->area, high = -goal / profile->area;
    double density = low, last = 0, last_miss = -goal;
    for (int i = 0; i < 60; i++) {
        double bare = 1 - sfs_lattice_darkness(profile, density, jitter, 1);
        double miss = sfs_fixed_log(bare + 1e-300) - goal;
        *(miss > 0 ? &low : &high) = density;
        if (fabs(miss) < 1e-12 || high - low < 1e-12 * high)
            break;
        double next = density - miss * (density - last) / (miss - last_miss);
        last = density;
        last_miss = miss;
        density = next > low && next < high ? next : (low + high) / 2;
    }
    return density;
}
