#include "assess/score_figures.h"

#include "base/number.h"
#include "base/text.h"

static void add(sfs_figures *figures, const char *key, double value)
{
    figures->items[figures->count++] = (sfs_figure){key, value, false};
}

static void add_count(sfs_figures *figures, const char *key, size_t count)
{
    figures->items[figures->count++] = (sfs_figure){key, (double)count, true};
}

static void add_errors(sfs_figures *figures, const sfs_errors *errors)
{
    add(figures, "bias_u", errors->bias.x);
    add(figures, "bias_v", errors->bias.y);
    add(figures, "sd_u", errors->sd.x);
    add(figures, "sd_v", errors->sd.y);
    add(figures, "rmse_u", errors->rmse.x);
    add(figures, "rmse_v", errors->rmse.y);
    add(figures, "max_error", errors->largest);
}

sfs_figures sfs_overall_figures(const sfs_score *score)
{
    sfs_figures figures = {0};
    add_count(&figures, "points", score->errors.points);
    add_count(&figures, "failed", score->errors.failed);
    add_count(&figures, "outside", score->errors.outside);
    add_count(&figures, "ignored", score->errors.ignored);
    add_errors(&figures, &score->errors);
    add(&figures, "max_error_x", score->errors.largest_at.x);
    add(&figures, "max_error_y", score->errors.largest_at.y);
    if (score->is_star) {
        add(&figures, "spatial_resolution", score->star.spatial_resolution);
        add(&figures, "measurement_resolution", score->star.measurement_resolution);
        add(&figures, "mei", score->star.mei);
    }
    return figures;
}

sfs_figures sfs_frame_figures(const sfs_score *score, const sfs_frame_score *frame)
{
    sfs_figures figures = {0};
    add_count(&figures, "frame", (size_t)frame->frame);
    if (score->is_ramp) {
        add(&figures, "shift_u", frame->shift.x);
        add(&figures, "shift_v", frame->shift.y);
    }
    add_count(&figures, "points", frame->errors.points);
    add_count(&figures, "failed", frame->errors.failed);
    add_errors(&figures, &frame->errors);
    return figures;
}

void sfs_put_figure(sfs_buffer *out, int width, sfs_figure figure)
{
    if (isnan(figure.value))
        sfs_buffer_printf(out, "%*s", width, "-");
    else if (figure.is_count)
        sfs_buffer_printf(out, "%*.0f", width, figure.value);
    else
        sfs_buffer_printf(out, "%*.*g", width, fabs(figure.value) < 1 ? 3 : 5, figure.value + 0.0);
}

static void put_frame_table(const sfs_score *score, sfs_buffer *out)
{
    sfs_figures head = sfs_frame_figures(score, &score->frames.items[0]);
    for (size_t k = 0; k < head.count; k++)
        sfs_buffer_printf(out, "%c%*s", k ? ' ' : '\n', head.items[k].is_count ? 7 : 9,
                          head.items[k].key);
    for (size_t i = 0; i < score->frames.count; i++) {
        sfs_figures row = sfs_frame_figures(score, &score->frames.items[i]);
        for (size_t k = 0; k < row.count; k++) {
            sfs_buffer_putc(out, k ? ' ' : '\n');
            sfs_put_figure(out, row.items[k].is_count ? 7 : 9, row.items[k]);
        }
    }
    sfs_buffer_putc(out, '\n');
}

void sfs_score_text(const sfs_score *score, sfs_buffer *out)
{
    const sfs_frame_score *first = &score->frames.items[0];
    sfs_escape_line(out, score->name);
    if (score->frames.count == 1)
        sfs_buffer_printf(out, ", frame %d", first->frame);
    else
        sfs_buffer_printf(out, ", %zu frames", score->frames.count);
    sfs_buffer_printf(out, " (%s). Errors are measured minus true, in px.\n", first->tool);
    for (size_t i = 0; i < score->notes.count; i++)
        sfs_buffer_printf(out, "Note: %s.\n", score->notes.items[i]);

    sfs_figures figures = sfs_overall_figures(score);
    for (size_t k = 0; k < figures.count; k++) {
        sfs_buffer_printf(out, "%-*s", score->is_star ? 22 : 12, figures.items[k].key);
        sfs_put_figure(out, 10, figures.items[k]);
        sfs_buffer_putc(out, '\n');
    }
    if (score->frames.count > 1)
        put_frame_table(score, out);
}

static void put_json_figures(sfs_buffer *out, const sfs_figures *figures, const char *gap)
{
    for (size_t k = 0; k < figures->count; k++) {
        double value = figures->items[k].value;
        sfs_buffer_printf(out, ",%s\"%s\": %s", gap, figures->items[k].key,
                          isfinite(value) ? sfs_format_double(value).text : "null");
    }
}

static void put_json_texts(sfs_buffer *out, const char *key, const char *const *texts, size_t count)
{
    sfs_buffer_printf(out, ",\n  \"%s\": [", key);
    for (size_t i = 0; i < count; i++) {
        sfs_buffer_puts(out, i ? ", " : "");
        sfs_escape_json(out, texts[i]);
    }
    sfs_buffer_putc(out, ']');
}

void sfs_score_json(const sfs_score *score, sfs_buffer *out)
{
    sfs_buffer_puts(out, "{\n  \"name\": ");
    sfs_escape_json(out, score->name);
    sfs_figures figures = sfs_overall_figures(score);
    put_json_figures(out, &figures, "\n  ");
    put_json_texts(out, "warnings", (const char *const *)score->warnings.items,
                   score->warnings.count);
    put_json_texts(out, "notes", score->notes.items, score->notes.count);
    sfs_buffer_puts(out, ",\n  \"frames\": [");
    for (size_t i = 0; i < score->frames.count; i++) {
        const sfs_frame_score *frame = &score->frames.items[i];
        sfs_buffer_printf(out, "%s\n    {\"file\": ", i ? "," : "");
        sfs_escape_json(out, frame->path);
        sfs_buffer_printf(out, ", \"tool\": \"%s\"", frame->tool);
        figures = sfs_frame_figures(score, frame);
        put_json_figures(out, &figures, " ");
        sfs_buffer_putc(out, '}');
    }
    sfs_buffer_puts(out, "\n  ]\n}\n");
}
