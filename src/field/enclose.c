#include "field/enclose.h"

static sfs_enclosure finite_in(sfs_range range)
{
    return (sfs_enclosure){range, SFS_FINITE};
}

static sfs_range rising(sfs_op op, sfs_range a)
{
    return (sfs_range){sfs_op_apply(op, a.low, 0, 0), sfs_op_apply(op, a.high, 0, 0)};
}

/* A rising function that is NaN outside low..high. */
static sfs_enclosure rising_within(sfs_op op, sfs_range a, double low, double high)
{
    sfs_range inside = {sfs_max(a.low, low), sfs_min(a.high, high)};
    if (inside.low > inside.high)
        return sfs_enclose_number(NAN);
    sfs_range range = rising(op, inside);
    bool doubt = a.low < low || a.high > high || range.low == -INFINITY;
    return (sfs_enclosure){range, doubt ? SFS_DOUBTFUL : SFS_FINITE};
}

static bool passes(sfs_range angles, double angle)
{
    return ceil((angles.low - angle) / (2 * M_PI)) <= (angles.high - angle) / (2 * M_PI);
}

static sfs_range wave(sfs_op op, sfs_range a)
{
    if (!(a.high - a.low < 2 * M_PI))
        return (sfs_range){-1, 1};
    double crest = op == SFS_OP_SIN ? M_PI_2 : 0;
    sfs_range ends = rising(op, a);
    return (sfs_range){passes(a, crest + M_PI) ? -1 : sfs_min(ends.low, ends.high),
                       passes(a, crest) ? 1 : sfs_max(ends.low, ends.high)};
}

/* For a function that is monotonic in each operand. */
static sfs_range corners(sfs_op op, sfs_range a, sfs_range b)
{
    sfs_range range = {INFINITY, -INFINITY};
    for (int k = 0; k < 4; k++) {
        double value = sfs_op_apply(op, k & 1 ? a.high : a.low, k & 2 ? b.high : b.low, 0);
        range = sfs_range_join(isnan(value) ? SFS_ANY_NUMBER : sfs_range_at(value), range);
    }
    return range;
}

static sfs_enclosure power(sfs_range a, sfs_range b)
{
    if (a.low >= 0) {
        bool doubt = a.low == 0 && b.low <= 0;
        return (sfs_enclosure){corners(SFS_OP_POWER, a, b), doubt ? SFS_DOUBTFUL : SFS_FINITE};
    }
    if (floor(b.high) >= b.low) { /* a negative number has whole powers */
        if (b.low < b.high || (b.low < 0 && a.high >= 0))
            return (sfs_enclosure){SFS_ANY_NUMBER, SFS_DOUBTFUL};
        sfs_range range = corners(SFS_OP_POWER, a, b);
        return finite_in(a.high > 0 ? sfs_range_join(range, sfs_range_at(0)) : range);
    }
    if (a.high < 0)
        return sfs_enclose_number(NAN);
    return (sfs_enclosure){corners(SFS_OP_POWER, (sfs_range){0, a.high}, b), SFS_DOUBTFUL};
}

static sfs_enclosure quotient(sfs_range a, sfs_range b)
{
    if (sfs_range_holds(b, 0))
        return (sfs_enclosure){sfs_range_mul(a, sfs_range_reciprocal(b)), SFS_DOUBTFUL};
    return finite_in(corners(SFS_OP_DIVIDE, a, b));
}

static sfs_enclosure verdict(bool surely, bool possibly)
{
    return finite_in((sfs_range){surely, possibly});
}

static sfs_enclosure arithmetic(sfs_op op, sfs_range a, sfs_range b)
{
    switch (op) {
    case SFS_OP_SQUARE:
        return finite_in(sfs_range_square(a));
    case SFS_OP_SQRT:
    case SFS_OP_LOG:
        return rising_within(op, a, 0, INFINITY);
    case SFS_OP_ASIN:
        return rising_within(op, a, -1, 1);
    case SFS_OP_SIN:
    case SFS_OP_COS:
        return (sfs_enclosure){wave(op, a), isinf(sfs_range_most(a)) ? SFS_DOUBTFUL : SFS_FINITE};
    case SFS_OP_ADD:
        return finite_in(sfs_range_add(a, b));
    case SFS_OP_SUBTRACT:
        return finite_in(sfs_range_sub(a, b));
    case SFS_OP_MULTIPLY:
        return finite_in(sfs_range_mul(a, b));
    case SFS_OP_DIVIDE:
        return quotient(a, b);
    case SFS_OP_POWER:
        return power(a, b);
    case SFS_OP_ATAN2:
        return finite_in(sfs_meets_cut(a, b) ? (sfs_range){-M_PI, M_PI} : corners(op, a, b));
    case SFS_OP_LESS:
        return verdict(a.high < b.low, a.low < b.high);
    case SFS_OP_AT_MOST:
        return verdict(a.high <= b.low, a.low <= b.high);
    case SFS_OP_EQUAL:
        return verdict(a.high <= b.low && b.high <= a.low, a.low <= b.high && b.low <= a.high);
    default:
        return finite_in(rising(op, a));
    }
}

static sfs_enclosure either(sfs_op op, sfs_enclosure a, sfs_enclosure b)
{
    if (a.state == SFS_NOWHERE || b.state == SFS_NOWHERE)
        return (sfs_enclosure){a.state == SFS_NOWHERE ? b.range : a.range, SFS_DOUBTFUL};
    sfs_enclosure both = {sfs_range_join(a.range, b.range), a.state > b.state ? a.state : b.state};
    if (op == SFS_OP_ABS)
        both.range.low = 0;
    if (op == SFS_OP_MIN)
        both.range.high = sfs_min(a.range.high, b.range.high);
    if (op == SFS_OP_MAX)
        both.range.low = sfs_max(a.range.low, b.range.low);
    return both;
}

sfs_enclosure sfs_enclose(sfs_op op, const sfs_enclosure *a, const sfs_enclosure *b,
                          const sfs_enclosure *c)
{
    sfs_enclosure result;
    __typeof__(result.state) inherited = c->state;
    if (op < SFS_OP_IF) {
        result = arithmetic(op, a->range, b->range);
        inherited = a->state > b->state ? a->state : b->state;
    } else if (!sfs_may_take_a(op, c->range)) {
        result = *b;
    } else {
        result = sfs_may_take_b(op, c->range) ? either(op, *a, *b) : *a;
    }
    if (inherited > result.state)
        result.state = inherited;
    return result;
}
