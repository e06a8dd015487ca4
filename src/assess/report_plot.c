#include "assess/report_plot.h"

#include "format/format.h"

#include <stdlib.h>
#include <string.h>

/* In the SVG's own units, which are CSS pixels at full size. */
enum {
    LEFT = 70,
    TOP = 28,
    BELOW = 44,
    RIGHT = 110,
    CHART_WIDTH = 720,
    CHART_HEIGHT = 280,
};

/* Where a range of values lies in the picture. */
typedef struct view {
    sfs_box range;
    double width, height;
    bool y_down;
} view;

static sfs_vec2 place(const view *v, sfs_vec2 p)
{
    double across = (p.x - v->range.x0) / (v->range.x1 - v->range.x0);
    double down = (p.y - v->range.y0) / (v->range.y1 - v->range.y0);
    return (sfs_vec2){LEFT + across * v->width, TOP + (v->y_down ? down : 1 - down) * v->height};
}

/* The least of 1, 2 and 5 times a power of ten that is no smaller than x > 0. */
static double round_up(double x)
{
    double power = pow(10, floor(log10(x))), lead = x / power;
    return power * (lead <= 1 ? 1 : lead <= 2 ? 2 : lead <= 5 ? 5 : 10);
}

static double tick_step(double span, double length)
{
    return round_up(span / sfs_max(length / 45, 1));
}

static void open_picture(sfs_buffer *out, const view *v, const char *label)
{
    double width = LEFT + v->width + RIGHT, height = TOP + v->height + BELOW;
    sfs_buffer_printf(
        out, "<svg role=\"img\" aria-label=\"%s\" width=\"%.0f\" viewBox=\"0 0 %.0f %.0f\">\n",
        label, width, width, height);
}

static void put_text(sfs_buffer *out, double x, double y, const char *anchor, const char *text)
{
    sfs_buffer_printf(out, "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">%s</text>\n", x, y,
                      anchor, text);
}

static void put_number(sfs_buffer *out, double x, double y, const char *anchor, double value)
{
    sfs_buffer text = {0};
    sfs_buffer_printf(&text, "%g", value + 0.0);
    put_text(out, x, y, anchor, sfs_buffer_text(&text));
    sfs_buffer_free(&text);
}

/* `reach` is how far the ticks run into the picture, as a share of it. */
static void put_axes(sfs_buffer *out, const view *v, const char *x_label, const char *y_label,
                     double reach)
{
    const sfs_box r = v->range;
    double bottom = TOP + v->height, step = tick_step(r.x1 - r.x0, v->width);
    for (int k = 0; k < 50; k++) {
        double value = (ceil(r.x0 / step - 1e-9) + k) * step, x = place(v, (sfs_vec2){value, 0}).x;
        if (!(x <= LEFT + v->width + 0.5))
            break;
        sfs_buffer_printf(out, "<path class=\"tick\" d=\"M%.1f %.1fv%.1f\"/>", x, bottom + 4,
                          -4 - reach * v->height);
        put_number(out, x, bottom + 18, "middle", value);
    }
    step = tick_step(r.y1 - r.y0, v->height);
    for (int k = 0; k < 50; k++) {
        double value = (ceil(r.y0 / step - 1e-9) + k) * step, y = place(v, (sfs_vec2){0, value}).y;
        if (!(y >= TOP - 0.5 && y <= bottom + 0.5))
            break;
        sfs_buffer_printf(out, "<path class=\"tick\" d=\"M%d %.1fh%.1f\"/>", LEFT - 4, y,
                          4 + reach * v->width);
        put_number(out, LEFT - 8, y + 4, "end", value);
    }
    sfs_buffer_printf(out,
                      "<rect class=\"frame\" x=\"%d\" y=\"%d\" width=\"%.1f\" height=\"%.1f\"/>\n",
                      LEFT, TOP, v->width, v->height);
    put_text(out, LEFT + v->width / 2, bottom + 37, "middle", x_label);
    put_text(out, LEFT, TOP - 10, "start", y_label);
}

static void widen(double *low, double *high, double length)
{
    double step = tick_step(sfs_max(*high - *low, 1e-6 * (1 + fabs(*low))), length);
    *low = floor(*low / step + 1e-9) * step;
    *high = sfs_max(ceil(*high / step - 1e-9) * step, *low + step);
}

/* A dot is a stroke of no length with round caps. */
static void put_trace(sfs_buffer *out, const view *v, const sfs_trace *trace, bool dots)
{
    double width = !dots ? 2 : trace->count > 200 ? 2.5 : 6;
    sfs_buffer_printf(out, "<path class=\"trace\" stroke=\"%s\" stroke-width=\"%g\" d=\"",
                      trace->colour, width);
    bool joined = false;
    for (size_t i = 0; i < trace->count; i++) {
        sfs_vec2 p = place(v, trace->points[i]);
        bool shown = p.y >= TOP - 1 && p.y <= TOP + v->height + 1 && isfinite(p.x);
        if (shown)
            sfs_buffer_printf(out, "%c%.1f %.1f%s", joined ? 'L' : 'M', p.x, p.y, dots ? "h0" : "");
        joined = shown && !dots;
    }
    sfs_buffer_puts(out, "\"/>\n");
}

void sfs_plot_chart(sfs_buffer *out, const sfs_chart *chart)
{
    view v = {chart->range, CHART_WIDTH, CHART_HEIGHT, false};
    widen(&v.range.x0, &v.range.x1, v.width);
    widen(&v.range.y0, &v.range.y1, v.height);
    open_picture(out, &v, chart->y_label);
    put_axes(out, &v, chart->x_label, chart->y_label, 1);
    for (size_t k = 0; k < chart->trace_count; k++) {
        const sfs_trace *trace = &chart->traces[k];
        if (trace->line)
            put_trace(out, &v, trace, false);
        if (trace->dots)
            put_trace(out, &v, trace, true);
        double x = LEFT + v.width + 12, y = TOP + 10 + 20 * (double)k;
        sfs_buffer_printf(
            out, "<path class=\"trace\" stroke=\"%s\" stroke-width=\"4\" d=\"M%.0f %.0fh12\"/>",
            trace->colour, x, y);
        put_text(out, x + 20, y + 4, "start", trace->label);
    }
    sfs_buffer_puts(out, "</svg>\n");
}

/* Blue through white to red for -1 to 1; grey for NaN. */
static void put_colour(double value, uint8_t rgb[3])
{
    static const uint8_t ends[2][3] = {{33, 80, 172}, {178, 24, 43}};
    double depth = sfs_min(fabs(value), 1);
    for (int c = 0; c < 3; c++)
        rgb[c] = isnan(value) ? 170 : (uint8_t)lround(255 + depth * (ends[value > 0][c] - 255));
}

static void put_base64(sfs_buffer *out, const uint8_t *bytes, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < size; i += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++)
            group = group << 8 | (i + k < size ? bytes[i + k] : 0u);
        for (size_t k = 0; k < 4; k++)
            sfs_buffer_putc(out, (char)(i + k <= size ? digits[group >> (18 - 6 * k) & 63] : '='));
    }
}

/* `values` over `limit`, as a PNG that fills `box`. */
static void put_image(sfs_buffer *out, const double *values, double limit, int columns, int rows,
                      sfs_box box)
{
    sfs_raster shape = {.width = columns, .height = rows, .channels = 3, .sample = SFS_U8};
    size_t count = (size_t)columns * (size_t)rows, size = sfs_format_size(SFS_PNG, &shape);
    uint8_t *pixels = malloc(3 * count), *file = malloc(size);
    sfs_error err;
    for (size_t i = 0; pixels && i < count; i++)
        put_colour(values[i] / limit, pixels + 3 * i);
    if (pixels && file && sfs_format_write(SFS_PNG, &shape, pixels, file, NULL, &err)) {
        sfs_buffer_printf(out,
                          "<image x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" "
                          "preserveAspectRatio=\"none\" href=\"data:image/png;base64,",
                          box.x0, box.y0, box.x1 - box.x0, box.y1 - box.y0);
        put_base64(out, file, size);
        sfs_buffer_puts(out, "\"/>\n");
    } else {
        out->failed = true;
    }
    free(file);
    free(pixels);
}

static void put_scale(sfs_buffer *out, const view *v, double limit)
{
    double ramp[65], x = LEFT + v->width + 14;
    for (int i = 0; i < 65; i++)
        ramp[i] = 1 - i / 32.0;
    put_image(out, ramp, 1, 1, 65, (sfs_box){x, TOP, x + 14, TOP + v->height});
    for (int k = 0; k <= 2; k++)
        put_number(out, x + 20, TOP + 4 + v->height * k / 2, "start", limit * (1 - k));
}

/* A round number that 49 cells in 50 stay within, so that outliers do not blank the map. */
static double colour_limit(const double *values, size_t count)
{
    for (double limit = 1e-6;; limit = round_up(limit * 1.5)) {
        size_t present = 0, beyond = 0;
        for (size_t i = 0; i < count; i++) {
            present += isnan(values[i]) ? 0 : 1;
            beyond += fabs(values[i]) > limit;
        }
        if (50 * beyond <= present || limit > 1e6)
            return limit;
    }
}

void sfs_plot_map(sfs_buffer *out, const sfs_error_map *map, int component)
{
    size_t count = (size_t)map->columns * (size_t)map->rows;
    double *values = calloc(count, sizeof *values);
    if (!values) {
        out->failed = true;
        return;
    }
    for (size_t i = 0; i < count; i++)
        values[i] = component ? map->cells[i].y : map->cells[i].x;

    /* Two squarish maps stand side by side; a wide one takes the page. */
    double aspect = (map->box.y1 - map->box.y0) / (map->box.x1 - map->box.x0);
    double width = aspect < 0.5 ? CHART_WIDTH : (CHART_WIDTH - LEFT - RIGHT) / 2.0;
    view v = {map->box, width, sfs_max(sfs_min(width * aspect, 600), 70), true};
    const char *label = component ? "error of v, px" : "error of u, px";
    double limit = colour_limit(values, count);
    open_picture(out, &v, label);
    put_image(out, values, limit, map->columns, map->rows,
              (sfs_box){LEFT, TOP, LEFT + v.width, TOP + v.height});
    put_axes(out, &v, "x, px", label, 0);
    put_scale(out, &v, limit);
    sfs_buffer_puts(out, "</svg>\n");
    free(values);
}
