/* Rectangles and a few words on an RGB picture. What falls outside it is dropped. */
#pragma once

#include <stdint.h>

typedef struct sfs_rgb {
    uint8_t r, g, b;
} sfs_rgb;

typedef struct sfs_canvas {
    sfs_rgb *pixels; /* by rows */
    int width, height;
} sfs_canvas;

#define SFS_TEXT_HEIGHT 18 /* px */

void sfs_canvas_fill(const sfs_canvas *canvas, int x, int y, int width, int height, sfs_rgb colour);

/* Writes with its top at y. `anchor` is the share of the text that lies left of x. The font has
 * the digits, ".-+()" and the letters of "acefmnoprtuvx"; the rest is blank. */
void sfs_canvas_print(const sfs_canvas *canvas, int x, int y, double anchor, sfs_rgb colour,
                      const char *format, ...) __attribute__((format(printf, 6, 7)));
