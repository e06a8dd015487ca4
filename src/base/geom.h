/* Points and boxes of the plane. x is the column and y the row, pointing down. */
#pragma once

#include <math.h>
#include <stdbool.h>

typedef struct sfs_vec2 {
    double x, y;
} sfs_vec2;

/* Closed. Empty when x0 > x1 or y0 > y1. */
typedef struct sfs_box {
    double x0, y0, x1, y1;
} sfs_box;

#define SFS_EMPTY_BOX ((sfs_box){INFINITY, INFINITY, -INFINITY, -INFINITY})
#define SFS_WHOLE_PLANE ((sfs_box){-INFINITY, -INFINITY, INFINITY, INFINITY})

/* One instruction each, where fmin and fmax are calls. A NaN in `a` gives `b`. */
static inline double sfs_min(double a, double b)
{
    return a < b ? a : b;
}

static inline double sfs_max(double a, double b)
{
    return a > b ? a : b;
}

static inline sfs_vec2 sfs_add(sfs_vec2 a, sfs_vec2 b)
{
    return (sfs_vec2){a.x + b.x, a.y + b.y};
}

static inline sfs_vec2 sfs_sub(sfs_vec2 a, sfs_vec2 b)
{
    return (sfs_vec2){a.x - b.x, a.y - b.y};
}

static inline sfs_vec2 sfs_scale(sfs_vec2 a, double factor)
{
    return (sfs_vec2){a.x * factor, a.y * factor};
}

static inline double sfs_dot(sfs_vec2 a, sfs_vec2 b)
{
    return a.x * b.x + a.y * b.y;
}

static inline double sfs_cross(sfs_vec2 a, sfs_vec2 b)
{
    return a.x * b.y - a.y * b.x;
}

static inline double sfs_length(sfs_vec2 a)
{
    return sqrt(sfs_dot(a, a));
}

static inline sfs_vec2 sfs_box_centre(sfs_box b)
{
    return (sfs_vec2){(b.x0 + b.x1) / 2, (b.y0 + b.y1) / 2};
}

static inline sfs_box sfs_box_grow(sfs_box b, double margin)
{
    return (sfs_box){b.x0 - margin, b.y0 - margin, b.x1 + margin, b.y1 + margin};
}

static inline sfs_box sfs_box_around(sfs_vec2 p, double margin)
{
    return sfs_box_grow((sfs_box){p.x, p.y, p.x, p.y}, margin);
}

static inline sfs_box sfs_box_join(sfs_box a, sfs_box b)
{
    return (sfs_box){sfs_min(a.x0, b.x0), sfs_min(a.y0, b.y0), sfs_max(a.x1, b.x1),
                     sfs_max(a.y1, b.y1)};
}

static inline sfs_box sfs_box_clip(sfs_box a, sfs_box b)
{
    return (sfs_box){sfs_max(a.x0, b.x0), sfs_max(a.y0, b.y0), sfs_min(a.x1, b.x1),
                     sfs_min(a.y1, b.y1)};
}

static inline bool sfs_box_is_empty(sfs_box b)
{
    return !(b.x0 <= b.x1 && b.y0 <= b.y1);
}

static inline bool sfs_box_meets(sfs_box a, sfs_box b)
{
    return !sfs_box_is_empty(sfs_box_clip(a, b));
}

static inline bool sfs_box_holds(sfs_box b, sfs_vec2 p)
{
    return p.x >= b.x0 && p.x <= b.x1 && p.y >= b.y0 && p.y <= b.y1;
}

/* Quarter k = 0..3 of a box, by rows. Neighbouring quarters share their sides exactly. */
static inline sfs_box sfs_box_quarter(sfs_box b, int k)
{
    sfs_vec2 c = sfs_box_centre(b);
    return (sfs_box){k & 1 ? c.x : b.x0, k & 2 ? c.y : b.y0, k & 1 ? b.x1 : c.x,
                     k & 2 ? b.y1 : c.y};
}
