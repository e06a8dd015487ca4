/* A score as one page, with no script and nothing to fetch. */
#include "assess/report_plot.h"
#include "assess/score_figures.h"
#include "assess/score_points.h"
#include "base/text.h"

#include <stdlib.h>

#define BLUE "#2150ac"
#define RED "#b2182b"

static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#222;background:#fff;max-width:920px;"
    "margin:2em auto;padding:0 1em}\n"
    "h1{font-size:1.4em;overflow-wrap:anywhere} h2{font-size:1.15em;margin-top:1.8em}\n"
    "table{border-collapse:collapse;font-variant-numeric:tabular-nums;display:block;overflow-x:"
    "auto}\n"
    "th,td{font-size:13px;padding:.2em .55em;text-align:right;border-bottom:1px solid "
    "#ddd;white-space:nowrap}\n"
    "dl{display:grid;grid-template-columns:repeat(auto-fill,minmax(13em,1fr));gap:.5em}\n"
    "dt{color:#555} dd{margin:0;font-weight:600}\n"
    ".warning{background:#fff3cd;border-left:4px solid #c90;padding:.5em;overflow-wrap:anywhere}\n"
    "svg{max-width:100%;font-size:13px} image{image-rendering:pixelated} summary{cursor:pointer}\n"
    ".tick{stroke:#ddd} .frame{fill:none;stroke:#888}\n"
    ".trace{fill:none;stroke-linecap:round;stroke-linejoin:round}\n";

static void put_element(sfs_buffer *out, const char *open, const char *text, const char *close)
{
    sfs_buffer_puts(out, open);
    sfs_escape_html(out, text);
    sfs_buffer_puts(out, close);
}

static void put_summary(const sfs_score *score, sfs_buffer *out)
{
    put_element(out, "<h1>Score on ", score->name, "</h1>\n");
    for (size_t i = 0; i < score->warnings.count; i++)
        put_element(out, "<p class=\"warning\">", score->warnings.items[i], "</p>\n");
    sfs_buffer_puts(out, "<p>Errors are measured minus true, in px; x is the column and y the row, "
                         "pointing down.</p>\n");
    for (size_t i = 0; i < score->notes.count; i++)
        put_element(out, "<p>Note: ", score->notes.items[i], ".</p>\n");
    sfs_figures figures = sfs_overall_figures(score);
    sfs_buffer_puts(out, "<dl>\n");
    for (size_t k = 0; k < figures.count; k++) {
        put_element(out, "<div><dt>", figures.items[k].key, "</dt><dd>");
        sfs_put_figure(out, 0, figures.items[k]);
        sfs_buffer_puts(out, "</dd></div>\n");
    }
    sfs_buffer_puts(out, "</dl>\n");
}

static sfs_box range_of(const sfs_vec2 *points, size_t count, sfs_box least)
{
    for (size_t i = 0; i < count; i++)
        if (isfinite(points[i].x) && isfinite(points[i].y))
            least = sfs_box_join(least, sfs_box_around(points[i], 0));
    return least;
}

static void put_star(const sfs_star_score *star, sfs_buffer *out)
{
    sfs_box range =
        range_of(star->fitted.items, star->fitted.count, (sfs_box){INFINITY, 0, -INFINITY, 1.1});
    double l = star->spatial_resolution;
    const sfs_vec2 mark[] = {
        {range.x0, SFS_STAR_LEVEL}, {isnan(l) ? range.x1 : l, SFS_STAR_LEVEL}, {l, range.y0}};
    const sfs_trace traces[] = {
        {"measured", "#999", star->measured.items, star->measured.count, .dots = true},
        {"fit", BLUE, star->fitted.items, star->fitted.count, .line = true},
        {"90%", RED, mark, SFS_COUNT(mark), .line = true},
    };
    sfs_buffer_puts(out,
                    "<h2>Spatial resolution</h2>\n<p>Along the centre row: the period at which a "
                    "polynomial of degree 12 first reaches 90% of the true amplitude.</p>\n");
    sfs_plot_chart(out, &(sfs_chart){"period, px", "measured / true amplitude", range, traces,
                                     SFS_COUNT(traces)});
}

/* The bias and the sd of one component over the frames: against its true shift, or the frame. */
static void put_course(const sfs_score *score, int component, sfs_buffer *out)
{
    size_t count = score->frames.count;
    sfs_vec2 *bias = calloc(2 * count, sizeof *bias);
    if (!bias) {
        out->failed = true;
        return;
    }
    sfs_vec2 *sd = bias + count, last = score->frames.items[count - 1].shift;
    bool by_shift = score->is_ramp && fabs(component ? last.y : last.x) > 1e-9;
    for (size_t i = 0; i < count; i++) {
        const sfs_frame_score *frame = &score->frames.items[i];
        double x = !by_shift ? frame->frame : component ? frame->shift.y : frame->shift.x;
        bias[i] = (sfs_vec2){x, component ? frame->errors.bias.y : frame->errors.bias.x};
        sd[i] = (sfs_vec2){x, component ? frame->errors.sd.y : frame->errors.sd.x};
    }
    const sfs_trace traces[] = {{"bias", BLUE, bias, count, true, true},
                                {"sd", RED, sd, count, true, true}};
    sfs_plot_chart(out, &(sfs_chart){!by_shift   ? "frame"
                                     : component ? "true v, px"
                                                 : "true u, px",
                                     component ? "error of v, px" : "error of u, px",
                                     range_of(bias, 2 * count, (sfs_box){0, 0, 0, 0}), traces, 2});
    free(bias);
}

static void put_frames(const sfs_score *score, sfs_buffer *out)
{
    sfs_buffer_puts(out, score->is_ramp ? "<h2>Bias against sub-pixel shift</h2>\n"
                                        : "<h2>Frame by frame</h2>\n");
    put_course(score, 0, out);
    put_course(score, 1, out);
    sfs_buffer_puts(out, "<table>\n<tr>");
    sfs_figures row = sfs_frame_figures(score, &score->frames.items[0]);
    for (size_t k = 0; k < row.count; k++)
        put_element(out, "<th>", row.items[k].key, "</th>");
    for (size_t i = 0; i < score->frames.count; i++) {
        row = sfs_frame_figures(score, &score->frames.items[i]);
        sfs_buffer_puts(out, "</tr>\n<tr>");
        for (size_t k = 0; k < row.count; k++) {
            sfs_buffer_puts(out, "<td>");
            sfs_put_figure(out, 0, row.items[k]);
            sfs_buffer_puts(out, "</td>");
        }
    }
    sfs_buffer_puts(out, "</tr>\n</table>\n");
}

static const sfs_frame_score *worst_mapped(const sfs_score *score)
{
    const sfs_frame_score *worst = NULL;
    for (size_t i = 0; i < score->frames.count; i++) {
        const sfs_frame_score *frame = &score->frames.items[i];
        if (frame->map.cells &&
            (!worst || sfs_length(frame->errors.rmse) > sfs_length(worst->errors.rmse)))
            worst = frame;
    }
    return worst;
}

static void put_maps(const sfs_score *score, sfs_buffer *out)
{
    sfs_buffer_puts(out,
                    "<h2>Error maps</h2>\n<p>Each cell shows the mean error of its points, and "
                    "is grey if none was scored. The colours span 98% of the cells or more.</p>\n");
    const sfs_frame_score *worst = worst_mapped(score);
    for (size_t i = 0; i < score->frames.count; i++) {
        const sfs_frame_score *frame = &score->frames.items[i];
        if (!frame->map.cells)
            continue;
        sfs_buffer_printf(out, "<details%s><summary>Frame %d, %s: ", frame == worst ? " open" : "",
                          frame->frame, frame->tool);
        put_element(out, "", frame->path, "</summary>\n");
        sfs_plot_map(out, &frame->map, 0);
        sfs_plot_map(out, &frame->map, 1);
        sfs_buffer_puts(out, "</details>\n");
    }
}

void sfs_score_html(const sfs_score *score, sfs_buffer *out)
{
    sfs_buffer_puts(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
                         "<meta name=\"viewport\" content=\"width=device-width\">\n");
    put_element(out, "<title>Score on ", score->name, "</title>\n");
    sfs_buffer_printf(out, "<style>\n%s</style>\n", style);
    put_summary(score, out);
    if (score->star.fitted.count)
        put_star(&score->star, out);
    if (score->frames.count > 1)
        put_frames(score, out);
    put_maps(score, out);
    sfs_buffer_puts(out, "<p><small>specklefs " SFS_VERSION "</small></p>\n</html>\n");
}
