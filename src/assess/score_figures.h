/* Private to the scorer: its figures by name, so that text, JSON and HTML show the same ones. */
#pragma once

#include "assess/score.h"

typedef struct sfs_figure {
    const char *key;
    double value; /* NaN if there is none */
    bool is_count;
} sfs_figure;

typedef struct sfs_figures {
    sfs_figure items[20];
    size_t count;
} sfs_figures;

sfs_figures sfs_overall_figures(const sfs_score *score);
sfs_figures sfs_frame_figures(const sfs_score *score, const sfs_frame_score *frame);

/* For a reader: rounded, and "-" for none. */
void sfs_put_figure(sfs_buffer *out, int width, sfs_figure figure);
