/* Private to the report: charts and maps as inline SVG. */
#pragma once

#include "assess/score.h"

typedef struct sfs_trace {
    const char *label, *colour;
    const sfs_vec2 *points; /* those that are not finite are left out */
    size_t count;
    bool line, dots;
} sfs_trace;

typedef struct sfs_chart {
    const char *x_label, *y_label;
    sfs_box range; /* it grows to round numbers; what lies beyond is clipped */
    const sfs_trace *traces;
    size_t trace_count;
} sfs_chart;

void sfs_plot_chart(sfs_buffer *out, const sfs_chart *chart);

/* The error of u (0) or v (1), with a colour scale. */
void sfs_plot_map(sfs_buffer *out, const sfs_error_map *map, int component);
