/* One operation of a formula on intervals. */
#pragma once

#include "field/expr.h"
#include "field/range.h"

typedef struct sfs_enclosure {
    sfs_range range; /* holds every value that is not NaN */
    enum {
        SFS_FINITE,
        SFS_DOUBTFUL, /* it may be NaN, or come from a division by 0 */
        SFS_NOWHERE,  /* it is NaN throughout */
    } state;
} sfs_enclosure;

static inline sfs_enclosure sfs_enclose_number(double value)
{
    if (isnan(value))
        return (sfs_enclosure){SFS_ANY_NUMBER, SFS_NOWHERE};
    return (sfs_enclosure){sfs_range_at(value), SFS_FINITE};
}

sfs_enclosure sfs_enclose(sfs_op op, const sfs_enclosure *a, const sfs_enclosure *b,
                          const sfs_enclosure *c);

/* Whether a choice may take its operand a, and b, with its condition in this range. */
static inline bool sfs_may_take_a(sfs_op op, sfs_range c)
{
    return op == SFS_OP_IF ? sfs_range_most(c) > 0 : c.high >= 0;
}

static inline bool sfs_may_take_b(sfs_op op, sfs_range c)
{
    return op == SFS_OP_IF ? sfs_range_holds(c, 0) : c.low < 0;
}

/* Whether atan2(a, b) may pass from pi to -pi, or through its centre. */
static inline bool sfs_meets_cut(sfs_range a, sfs_range b)
{
    return sfs_range_holds(a, 0) && b.low <= 0;
}
