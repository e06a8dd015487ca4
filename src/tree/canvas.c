/* The font is our own: with one from the system, a preview's bytes would depend on the machine. */
#include "tree/canvas.h"

#include "base/array.h"
#include "base/buffer.h"

#include <string.h>

enum {
    SCALE = 2,
    PITCH = 6, /* dots from one glyph to the next */
    ROWS = SFS_TEXT_HEIGHT / SCALE,
};

static const struct strip {
    const char *characters, *rows[ROWS];
} font[] = {
    {"0123456789.-+()",
     {
         " ###    #    ###   ###     #  #####   ##  #####  ###   ###                       #   #   "
         " ",
         "#   #  ##   #   # #   #   ##  #      #        # #   # #   #               #     #     #  "
         " ",
         "#   #   #       #     #  # #  ####  #        #  #   # #   #               #    #       # "
         " ",
         "#   #   #      #    ##  #  #      # ####    #    ###   ####       ##### #####  #       # "
         " ",
         "#   #   #     #       # #####     # #   #  #    #   #     #               #    #       # "
         " ",
         "#   #   #    #    #   #    #  #   # #   #  #    #   #    #   ##           #     #     #  "
         " ",
         " ###   ###  #####  ###     #   ###   ###   #     ###   ##    ##                  #   #   "
         " ",
         "",
         "",
     }},
    {"acefmnoprtuvx",
     {
         "                    ##                                 #                      ",
         "                   #  #                                #                      ",
         " ###   ###   ###   #    ## #  # ##   ###  ####  # ##  ###   #   # #   # #   # ",
         "    # #     #   # ###   # # # ##  # #   # #   # ##  #  #    #   # #   #  # #  ",
         " #### #     #####  #    # # # #   # #   # #   # #      #    #   # #   #   #   ",
         "#   # #   # #      #    # # # #   # #   # #   # #      #  # #  ##  # #   # #  ",
         " ####  ###   ###   #    # # # #   #  ###  ####  #       ##   ## #   #   #   # ",
         "                                          #                                   ",
         "                                          #                                   ",
     }},
};

void sfs_canvas_fill(const sfs_canvas *canvas, int x, int y, int width, int height, sfs_rgb colour)
{
    for (int j = y < 0 ? 0 : y; j < y + height && j < canvas->height; j++)
        for (int i = x < 0 ? 0 : x; i < x + width && i < canvas->width; i++)
            canvas->pixels[j * canvas->width + i] = colour;
}

static void draw_glyph(const sfs_canvas *canvas, int x, int y, sfs_rgb colour, char character)
{
    for (size_t s = 0; s < SFS_COUNT(font); s++) {
        const char *found = strchr(font[s].characters, character);
        for (int row = 0; found && row < ROWS && *font[s].rows[row]; row++) {
            const char *dots = font[s].rows[row] + PITCH * (found - font[s].characters);
            for (int i = 0; i < PITCH; i++)
                if (dots[i] == '#')
                    sfs_canvas_fill(canvas, x + SCALE * i, y + SCALE * row, SCALE, SCALE, colour);
        }
    }
}

void sfs_canvas_print(const sfs_canvas *canvas, int x, int y, double anchor, sfs_rgb colour,
                      const char *format, ...)
{
    sfs_buffer text = {0};
    va_list args;
    va_start(args, format);
    sfs_buffer_vprintf(&text, format, args);
    va_end(args);
    x -= (int)(anchor * SCALE * (PITCH * (double)text.size - 1));
    for (const char *c = sfs_buffer_text(&text); *c; c++, x += SCALE * PITCH)
        draw_glyph(canvas, x, y, colour, *c);
    sfs_buffer_free(&text);
}
