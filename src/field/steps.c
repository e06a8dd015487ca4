#include "field/steps.h"

/* k / N times N may miss k by a rounding error. */
#define SAME_TIME 1e-11
#define ROUNDING 1e-13

sfs_blend sfs_blend_at(size_t steps, double t)
{
    double place = t * (double)steps;
    if (fabs(place - rint(place)) < SAME_TIME && steps > 1)
        place = rint(place);
    double step = sfs_min(sfs_max(ceil(place) - 1, 0), (double)steps - 1), weight = place - step;
    if (step == 0 || weight == 1)
        return (sfs_blend){1, {(size_t)step}, {weight}};
    return (sfs_blend){2, {(size_t)step, (size_t)step - 1}, {weight, 1 - weight}};
}

static sfs_range widened(double low, double high)
{
    return (sfs_range){low - ROUNDING * (1 + fabs(low)), high + ROUNDING * (1 + fabs(high))};
}

sfs_survey sfs_bounds_survey(const sfs_bounds *bounds, sfs_box image)
{
    sfs_range x = widened(image.x0, image.x1), y = widened(image.y0, image.y1);
    return (sfs_survey){.defined = true,
                        .image = {x.low, y.low, x.high, y.high},
                        .ux = widened(bounds->by_x.x0, bounds->by_x.x1),
                        .vx = widened(bounds->by_x.y0, bounds->by_x.y1),
                        .uy = widened(bounds->by_y.x0, bounds->by_y.x1),
                        .vy = widened(bounds->by_y.y0, bounds->by_y.y1)};
}
