/* What a pattern is made of. Private to this folder. */
#pragma once

#include "pattern/law.h"
#include "pattern/shape.h"

#define SFS_MAX_BANDS 48

/* The random grains with radii from `low` up to `high`, drawn per square cell. */
typedef struct sfs_band {
    double low, high;
    double side;          /* of a cell: a power of two */
    sfs_poisson per_cell; /* the number of candidates */
    double log_peak;      /* of the law's density within the band */
} sfs_band;

/* A given disk, filed by its size and by the row of cells that holds its centre. */
typedef struct sfs_filed_disk {
    double side, row;
    sfs_vec2 centre;
    double radius;
} sfs_filed_disk;

struct sfs_pattern {
    sfs_pattern_params params;
    sfs_hash key;
    sfs_form form;

    sfs_law law;
    sfs_band bands[SFS_MAX_BANDS];
    int band_count;

    sfs_filed_disk *given; /* NULL for a random pattern */
    size_t given_count;
};

/* Refuses a parameter that is out of its range. */
bool sfs_check_ranges(const sfs_pattern_params *p, sfs_error *err);

/* Sets the bands from the parameters and the law. */
void sfs_plan_bands(sfs_pattern *pattern);

/* Sets the given disks, or refuses them. */
bool sfs_file_disks(sfs_pattern *pattern, const sfs_grain *disks, size_t count, sfs_error *err);

/* sfs_pattern_grains for each kind of pattern. */
bool sfs_scattered_grains(const sfs_pattern *pattern, sfs_box box, sfs_grains *grains,
                          sfs_error *err);
bool sfs_jittered_grains(const sfs_pattern *pattern, sfs_box box, sfs_grains *grains,
                         sfs_error *err);
bool sfs_given_grains(const sfs_pattern *pattern, sfs_box box, sfs_grains *grains, sfs_error *err);

static inline bool sfs_circle_meets(sfs_vec2 centre, double radius, sfs_box box)
{
    sfs_vec2 nearest = {sfs_min(sfs_max(centre.x, box.x0), box.x1),
                        sfs_min(sfs_max(centre.y, box.y0), box.y1)};
    sfs_vec2 gap = sfs_sub(centre, nearest);
    return sfs_dot(gap, gap) <= radius * radius;
}
