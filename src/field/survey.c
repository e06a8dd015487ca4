/* The survey of a formula: interval arithmetic for its values and derivatives, the mean value
 * theorem to tighten the image, and an estimate of the bandwidth k, carried through the operations.
 *
 * That is done along x and along y. For an operand a, let L bound its slope and C be the change of
 * that slope across the box, per px. Then:
 *   - a sum has the larger k of its terms, and a product the sum of its factors';
 *   - sin a and exp a have k = L, plus side bands from a's own k and its chirp sqrt(C);
 *   - a function with a complex singular point at the distance m from a's range has one at about d
 *     px from the box, where m = L d + C d^2 / 2, and k = 2 / d. */
#include "field/enclose.h"
#include "field/program.h"

#include <alloca.h>

#define SIDE_BANDS 1.5 /* of an operand's bandwidth pass through a function of it */
#define POLYNOMIAL 0.1 /* rad/px: the most that an affine factor adds */
#define NEGLIGIBLE                                                                                 \
    1e-12              /* px: a term that varies less than this across the box has no bandwidth    \
                        */
#define ROUNDING 1e-14 /* relative: what the bounds are padded by */

typedef struct bound {
    sfs_enclosure is;
    double bandwidth;
    double root_slope; /* bounds the gradient of its square root, if it is a sum of squares */
    double weight;     /* with which it enters u, v or w through sums and constant factors */
    bool live;
    bool counts; /* towards the bandwidth of the whole */
} bound;

typedef struct surveyor {
    const sfs_program *program;
    bound *bounds;
    double span;
    bool along_y;
} surveyor;

static sfs_range range_of(const surveyor *s, sfs_term term)
{
    return s->bounds[term].is.range;
}

static double width_of(const surveyor *s, sfs_term term)
{
    return range_of(s, term).high - range_of(s, term).low;
}

static sfs_term derivative_of(const surveyor *s, sfs_term term)
{
    return s->along_y ? s->program->nodes[term].dy : s->program->nodes[term].dx;
}

static double slope_of(const surveyor *s, sfs_term term)
{
    return sfs_range_most(range_of(s, derivative_of(s, term)));
}

static double curvature_of(const surveyor *s, sfs_term term)
{
    return s->span > 0 ? width_of(s, derivative_of(s, term)) / s->span : 0;
}

static double oscillating(const surveyor *s, sfs_term a, double rate)
{
    return rate * (slope_of(s, a) + sqrt(curvature_of(s, a))) + SIDE_BANDS * s->bounds[a].bandwidth;
}

static double singular(const surveyor *s, sfs_term a, double distance)
{
    double direct = 2 * slope_of(s, a) / distance + sqrt(2 * curvature_of(s, a) / distance);
    return direct + SIDE_BANDS * s->bounds[a].bandwidth;
}

/* For a function that is singular at 0. A sum of squares m is sqrt(m) / root_slope px from it. */
static double singular_at_zero(const surveyor *s, sfs_term a)
{
    double least = sfs_range_least(range_of(s, a));
    double rooted = 2 * s->bounds[a].root_slope / sqrt(least) + SIDE_BANDS * s->bounds[a].bandwidth;
    return sfs_min(rooted, singular(s, a, least));
}

static double as_factor(const surveyor *s, sfs_term a)
{
    if (s->bounds[a].bandwidth > 0 || width_of(s, a) == 0)
        return s->bounds[a].bandwidth;
    return sfs_min(slope_of(s, a) / sfs_range_most(range_of(s, a)), POLYNOMIAL);
}

static double power_bandwidth(const surveyor *s, const sfs_node *n)
{
    sfs_range a = range_of(s, n->a);
    double by_base = 0, by_exponent = 0;
    if (width_of(s, n->a) > 0)
        by_base = singular_at_zero(s, n->a) * (1 + sfs_range_most(range_of(s, n->b)) / 2);
    if (width_of(s, n->b) > 0)
        by_exponent = oscillating(s, n->b, sfs_max(fabs(log(a.low)), fabs(log(a.high))));
    return by_base + by_exponent;
}

static double bandwidth_of(const surveyor *s, const sfs_node *n)
{
    double ka = s->bounds[n->a].bandwidth, kb = s->bounds[n->b].bandwidth;
    sfs_range a = range_of(s, n->a), b = range_of(s, n->b), c = range_of(s, n->c);
    double least = sfs_range_least(a);
    switch (n->op) {
    case SFS_OP_ADD:
    case SFS_OP_SUBTRACT:
        return sfs_max(ka, kb);
    case SFS_OP_SQUARE:
        return 2 * as_factor(s, n->a);
    case SFS_OP_MULTIPLY:
        if (a.low == a.high || b.low == b.high)
            return ka + kb;
        return as_factor(s, n->a) + as_factor(s, n->b);
    case SFS_OP_DIVIDE:
        return b.low == b.high ? ka : as_factor(s, n->a) + singular_at_zero(s, n->b);
    case SFS_OP_SIN:
    case SFS_OP_COS:
    case SFS_OP_EXP:
        return oscillating(s, n->a, 1);
    case SFS_OP_ERF: /* its slope exp(-a^2) has the spectrum exp(-k^2 / 4) */
        return oscillating(s, n->a, 5);
    case SFS_OP_SQRT:
    case SFS_OP_LOG:
        return singular_at_zero(s, n->a);
    case SFS_OP_POWER:
        return power_bandwidth(s, n);
    case SFS_OP_TANH:
        return singular(s, n->a, sfs_length((sfs_vec2){least, M_PI_2}));
    case SFS_OP_ATAN:
        return singular(s, n->a, sfs_length((sfs_vec2){least, 1}));
    case SFS_OP_ASIN:
        return singular(s, n->a, sfs_max(1 - sfs_range_most(a), 0));
    case SFS_OP_ATAN2:
        least = sfs_length((sfs_vec2){least, sfs_range_least(b)});
        return singular(s, n->a, least) + singular(s, n->b, least);
    case SFS_OP_FLOOR:
    case SFS_OP_LESS:
    case SFS_OP_AT_MOST:
    case SFS_OP_EQUAL:
        return 0;
    default:
        return sfs_max(sfs_may_take_a(n->op, c) ? ka : 0, sfs_may_take_b(n->op, c) ? kb : 0);
    }
}

static double root_slope_of(const surveyor *s, const sfs_node *n)
{
    double ra = s->bounds[n->a].root_slope, rb = s->bounds[n->b].root_slope;
    if (n->op == SFS_OP_SQUARE)
        return slope_of(s, n->a);
    if (n->op == SFS_OP_ADD)
        return sqrt(ra * ra + rb * rb);
    if (n->op == SFS_OP_MULTIPLY && ra == 0 && width_of(s, n->a) == 0)
        return rb * sqrt(range_of(s, n->a).high);
    return INFINITY;
}

static void enclose_all(surveyor *s, sfs_box box, const double *values)
{
    for (size_t i = 0; i < s->program->count; i++) {
        const sfs_node *n = &s->program->nodes[i];
        bound *b = s->bounds;
        if (!n->varies)
            b[i] =
                (bound){sfs_enclose_number(values[i]), .root_slope = values[i] >= 0 ? 0 : INFINITY};
        else if (i < SFS_FIRST_TERM)
            b[i] = (bound){.is.range = i == SFS_TERM_X ? sfs_box_xs(box) : sfs_box_ys(box),
                           .root_slope = INFINITY};
        else
            b[i] = (bound){.is = sfs_enclose(n->op, &b[n->a].is, &b[n->b].is, &b[n->c].is)};
    }
}

/* The bandwidth of each node in one direction, and of the whole from the nodes that count. */
static double band(surveyor *s, bool along_y)
{
    double most = 0;
    s->along_y = along_y;
    for (sfs_term i = SFS_FIRST_TERM; i < s->program->count; i++) {
        const sfs_node *n = &s->program->nodes[i];
        bound *b = &s->bounds[i];
        if (!n->varies || !n->derived)
            continue;
        b->root_slope = sfs_min(root_slope_of(s, n), INFINITY);
        bool still = width_of(s, i) == 0 || slope_of(s, i) == 0;
        b->bandwidth = still ? 0 : sfs_min(bandwidth_of(s, n), INFINITY);
        if (b->counts)
            most = sfs_max(most, b->bandwidth);
    }
    return most;
}

/* Hands a node's weight on to its operands, if it is linear in them. */
static bool pass_weight(surveyor *s, const sfs_node *n, double weight)
{
    bound *a = &s->bounds[n->a], *b = &s->bounds[n->b];
    if (n->op == SFS_OP_ADD || n->op == SFS_OP_SUBTRACT) {
        a->weight += weight;
        b->weight += weight;
        return true;
    }
    if (n->op != SFS_OP_MULTIPLY || s->program->nodes[n->a].varies)
        return false;
    b->weight += weight * sfs_range_most(a->is.range);
    return true;
}

static bool steps(const surveyor *s, sfs_term term)
{
    const sfs_node *n = &s->program->nodes[term];
    if (n->op == SFS_OP_ATAN2)
        return sfs_meets_cut(range_of(s, n->a), range_of(s, n->b));
    bool stepped = n->op == SFS_OP_FLOOR || (n->op >= SFS_OP_LESS && n->op <= SFS_OP_EQUAL);
    return stepped && width_of(s, term) != 0;
}

/* Walks down from u, v and w through what the box can reach, for the seams and what counts.
 * Returns whether the map may jump in the box. */
static bool trace(surveyor *s, sfs_survey *survey)
{
    bool jumps = false;
    for (size_t k = 0; k < 3; k++) {
        s->bounds[s->program->parts[k]].live = true;
        s->bounds[s->program->parts[k]].weight = 1;
    }
    for (sfs_term i = (sfs_term)s->program->count; i-- > SFS_FIRST_TERM;) {
        const sfs_node *n = &s->program->nodes[i];
        bound *b = &s->bounds[i];
        if (!b->live || !n->varies)
            continue;
        bool takes_a = n->op < SFS_OP_IF || sfs_may_take_a(n->op, range_of(s, n->c));
        bool takes_b = n->op < SFS_OP_IF || sfs_may_take_b(n->op, range_of(s, n->c));
        s->bounds[n->a].live |= takes_a;
        s->bounds[n->b].live |= takes_b;
        s->bounds[n->c].live = true;
        jumps |= steps(s, i) || (n->op == SFS_OP_IF && takes_a && takes_b);
        if (n->op > SFS_OP_IF && takes_a && takes_b) {
            survey->seams = true;
            s->bounds[n->c].counts = true;
        }
        if (b->weight > 0 && !pass_weight(s, n, b->weight) &&
            !(b->weight * width_of(s, i) < NEGLIGIBLE))
            b->counts = true;
    }
    return jumps;
}

static sfs_range padded(sfs_range a)
{
    return (sfs_range){a.low - ROUNDING * fabs(a.low), a.high + ROUNDING * fabs(a.high)};
}

/* Narrows a function's range by its value at the box's centre and its derivatives. */
static sfs_range narrowed(sfs_range range, double middle, sfs_range dx, sfs_range dy, sfs_box box)
{
    double spread = sfs_end_product(sfs_range_most(dx), (box.x1 - box.x0) / 2) +
                    sfs_end_product(sfs_range_most(dy), (box.y1 - box.y0) / 2);
    double low = sfs_max(middle - spread, range.low), high = sfs_min(middle + spread, range.high);
    return (sfs_range){sfs_min(low, high), sfs_max(low, high)};
}

void sfs_program_survey(const sfs_program *program, double t, sfs_box box, sfs_survey *survey)
{
    double *values = alloca(program->count * sizeof *values);
    surveyor s = {program, alloca(program->count * sizeof *s.bounds), .span = sfs_box_span(box)};
    sfs_program_prepare(program, t, values);
    enclose_all(&s, box, values);

    *survey = (sfs_survey){.defined = true};
    sfs_range *slopes[] = {&survey->ux, &survey->uy, &survey->vx,
                           &survey->vy, &survey->wx, &survey->wy};
    const sfs_term *parts = program->parts;
    bool nowhere = false;
    for (size_t k = 0; k < 3; k++) {
        sfs_enclosure part = s.bounds[parts[k]].is;
        survey->defined &= part.state == SFS_FINITE && isfinite(sfs_range_most(part.range));
        nowhere |= part.state == SFS_NOWHERE;
        *slopes[2 * k] = range_of(&s, program->nodes[parts[k]].dx);
        *slopes[2 * k + 1] = range_of(&s, program->nodes[parts[k]].dy);
    }
    sfs_range x = sfs_range_add(sfs_box_xs(box), range_of(&s, parts[0]));
    sfs_range y = sfs_range_add(sfs_box_ys(box), range_of(&s, parts[1]));
    survey->w = range_of(&s, parts[2]);

    bool jumps = trace(&s, survey);
    survey->seams |= jumps;
    survey->bands.x = jumps ? (double)INFINITY : band(&s, false);
    survey->bands.y = jumps ? (double)INFINITY : band(&s, true);
    survey->bandwidth = sfs_length(survey->bands);
    if (!jumps && survey->defined && isfinite(s.span)) {
        sfs_vec2 c = sfs_box_centre(box);
        sfs_program_evaluate(program, c, values);
        x = narrowed(x, c.x + values[parts[0]], sfs_range_shift(survey->ux, 1), survey->uy, box);
        y = narrowed(y, c.y + values[parts[1]], survey->vx, sfs_range_shift(survey->vy, 1), box);
        survey->w = narrowed(survey->w, values[parts[2]], survey->wx, survey->wy, box);
    }
    survey->image = nowhere ? SFS_EMPTY_BOX : sfs_box_of(padded(x), padded(y));
}
