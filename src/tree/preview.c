/* preview.png: the reference and the last frame above maps of u and v.
 *
 * Its cost does not grow with the set. The frames are their middle PANEL px, and the maps are
 * sampled on a bounded grid over the whole image. */
#include "render/truth.h"
#include "tree/canvas.h"
#include "tree/node.h"

#include <stdlib.h>

enum {
    PANEL = 256,
    MARGIN = 20,
    TITLE = SFS_TEXT_HEIGHT + 6,
    BAR = 12,
    GAP = 6,
    FRAMES_TOP = 12 + TITLE,
    MAPS_TOP = FRAMES_TOP + PANEL + GAP + SFS_TEXT_HEIGHT + 12 + TITLE,
    WIDTH = 2 * PANEL + 3 * MARGIN,
    HEIGHT = MAPS_TOP + PANEL + GAP + BAR + GAP + SFS_TEXT_HEIGHT + GAP,
    MAX_SAMPLES = 4 * PANEL * PANEL, /* of the displacement */
    SAMPLED_BITS = 4,                /* Monte Carlo need only be as exact as the eye */
};

static const double SAMPLED_ALPHA = 0.2;
static const double NO_MOTION = 1e-9; /* px; less is rounding */
static const sfs_rgb PAPER = {255, 255, 255}, INK = {30, 30, 30}, FAINT = {110, 110, 110},
                     NO_MATERIAL = {70, 70, 70};

typedef struct panel {
    int x, y, width, height;
} panel;

static int least(int a, int b)
{
    return a < b ? a : b;
}

static int column_left(int column)
{
    return MARGIN + column * (PANEL + MARGIN);
}

static panel centred(int column, int top, int width, int height)
{
    return (panel){column_left(column) + (PANEL - width) / 2, top + (PANEL - height) / 2, width,
                   height};
}

static uint8_t to_byte(double value)
{
    return (uint8_t)lround(sfs_min(sfs_max(value, 0), 255));
}

/* Grey levels of a crop, noise included. The engine is the exact one wherever that is valid. */
static bool render_crop(const sfs_node *file, int frame, panel crop, double *grey, sfs_job *job,
                        sfs_error *err)
{
    sfs_scene scene = sfs_node_scene(file, frame);
    scene.method = SFS_METHOD_AUTO;
    scene.sampling = (sfs_sampling){.alpha = SAMPLED_ALPHA};
    double gain = ldexp(1, scene.sensor.bits - SAMPLED_BITS);
    scene.sensor.bits = SAMPLED_BITS;
    scene.sensor.offset_drift /= gain;
    if (!sfs_frame_render_part(file->tree->engine, &scene, SFS_GREY, crop.x, crop.y, crop.width,
                               crop.height, grey, (size_t)crop.width * sizeof *grey, job, err))
        return false;
    for (int y = 0; y < crop.height; y++, grey += crop.width) {
        for (int x = 0; x < crop.width; x++)
            grey[x] *= gain;
        sfs_noise_add(&scene.sensor.noise, scene.shot, crop.x, crop.y + y, (size_t)crop.width,
                      grey);
    }
    return true;
}

static bool draw_frames(const sfs_canvas *canvas, const sfs_node *file, sfs_job *job,
                        sfs_error *err)
{
    const sfs_set *set = file->set;
    int width = least(set->width, PANEL), height = least(set->height, PANEL);
    int zoom = least(PANEL / width, PANEL / height), last = file->deformation->frames;
    panel crop = {(set->width - width) / 2, (set->height - height) / 2, width, height};
    double *grey = sfs_alloc((size_t)width * (size_t)height, sizeof *grey, err);
    bool ok = grey;
    for (int column = 0; column < 2 && ok; column++) {
        ok = render_crop(file, column * last, crop, grey, job, err);
        panel p = centred(column, FRAMES_TOP, zoom * width, zoom * height);
        for (int i = 0; ok && i < width * height; i++) {
            uint8_t level = to_byte(ldexp(grey[i], 8 - set->bits));
            sfs_canvas_fill(canvas, p.x + zoom * (i % width), p.y + zoom * (i / width), zoom, zoom,
                            (sfs_rgb){level, level, level});
        }
    }
    free(grey);
    sfs_canvas_print(canvas, column_left(0), FRAMES_TOP - TITLE, 0, INK, "reference");
    sfs_canvas_print(canvas, column_left(1), FRAMES_TOP - TITLE, 0, INK, "frame %d", last);
    int below = FRAMES_TOP + PANEL + GAP;
    if (width < set->width || height < set->height)
        sfs_canvas_print(canvas, WIDTH / 2, below, 0.5, FAINT, "centre %dx%d of %dx%d px", width,
                         height, set->width, set->height);
    else
        sfs_canvas_print(canvas, WIDTH / 2, below, 0.5, FAINT, "%dx%d px", width, height);
    return ok;
}

/* From blue at -1 through near white to red at 1: five stops of ColorBrewer's RdBu. */
static sfs_rgb diverging(double value)
{
    static const double stops[][3] = {
        {33, 102, 172}, {146, 197, 222}, {247, 247, 247}, {244, 165, 130}, {178, 24, 43}};
    double place = 2 * (sfs_min(sfs_max(value, -1), 1) + 1);
    int k = least((int)place, 3);
    uint8_t mixed[3];
    for (int c = 0; c < 3; c++)
        mixed[c] = to_byte(stops[k][c] + (place - k) * (stops[k + 1][c] - stops[k][c]));
    return (sfs_rgb){mixed[0], mixed[1], mixed[2]};
}

/* The displacement at `each` x `each` points in every pixel of a map, pixel after pixel. */
typedef struct survey {
    int width, height, each;
    size_t count;
    double *values; /* u, v */
} survey;

static bool take_survey(const sfs_node *file, survey *s, sfs_job *job, sfs_error *err)
{
    sfs_scene scene = sfs_node_scene(file, file->deformation->frames);
    double step = sfs_max(scene.width, scene.height) / PANEL;
    s->width = (int)sfs_max(round(scene.width / step), 1);
    s->height = (int)sfs_max(round(scene.height / step), 1);
    s->each = least((int)ceil(step), (int)sqrt((double)MAX_SAMPLES / (s->width * s->height)));
    int block = s->each * s->each, count = s->width * s->height * block;
    s->count = (size_t)count;
    sfs_vec2 *points = sfs_alloc(s->count, sizeof *points, err);
    s->values = points ? sfs_alloc(2 * s->count, sizeof *s->values, err) : NULL;
    for (int i = 0; s->values && i < count; i++) {
        int x = i / block % s->width * s->each + i % s->each;
        int y = i / block / s->width * s->each + i % block / s->each;
        points[i] = (sfs_vec2){floor((x + 0.5) * scene.width / (s->width * s->each)),
                               floor((y + 0.5) * scene.height / (s->height * s->each))};
    }
    bool ok = s->values &&
              sfs_truth_at(&scene, SFS_TRUTH_DISPLACEMENT, points, s->count, s->values, job, err);
    free(points);
    return ok;
}

static sfs_rgb pixel_colour(const survey *s, int pixel, int component, double limit)
{
    int block = s->each * s->each, defined = 0;
    double sum = 0;
    for (int i = pixel * block; i < (pixel + 1) * block; i++)
        if (isfinite(s->values[2 * i + component])) {
            sum += s->values[2 * i + component];
            defined++;
        }
    return 2 * defined > block ? diverging(sum / defined / limit) : NO_MATERIAL;
}

static void draw_scale(const sfs_canvas *canvas, int x, int y, double limit)
{
    for (int i = 0; i < PANEL; i++)
        sfs_canvas_fill(canvas, x + i, y, 1, BAR, diverging(2.0 * i / (PANEL - 1) - 1));
    for (int tick = 0; tick <= 2; tick++) {
        int place = x + tick * (PANEL - 1) / 2;
        sfs_canvas_fill(canvas, place, y + BAR, 1, GAP / 2, INK);
        sfs_canvas_print(canvas, place, y + BAR + GAP, tick / 2.0, INK, "%.3g", (tick - 1) * limit);
    }
}

static void draw_map(const sfs_canvas *canvas, const survey *s, int component)
{
    double limit = 0;
    for (size_t i = 0; i < s->count; i++)
        limit = sfs_max(fabs(s->values[2 * i + (size_t)component]), limit);
    if (limit < NO_MOTION)
        limit = 1;
    panel p = centred(component, MAPS_TOP, s->width, s->height);
    sfs_canvas_fill(canvas, p.x - 1, p.y - 1, p.width + 2, p.height + 2, FAINT);
    for (int i = 0; i < p.width * p.height; i++)
        sfs_canvas_fill(canvas, p.x + i % p.width, p.y + i / p.width, 1, 1,
                        pixel_colour(s, i, component, limit));
    int left = column_left(component);
    sfs_canvas_print(canvas, left, p.y - TITLE, 0, INK, "%c (px)", "uv"[component]);
    draw_scale(canvas, left, p.y + p.height + GAP, limit);
}

static bool draw_preview(const sfs_node *file, void *array, sfs_job *job, sfs_error *err)
{
    sfs_canvas canvas = {array, WIDTH, HEIGHT};
    sfs_canvas_fill(&canvas, 0, 0, WIDTH, HEIGHT, PAPER);
    survey s = {0};
    bool ok = draw_frames(&canvas, file, job, err) && take_survey(file, &s, job, err);
    for (int component = 0; ok && component < 2; component++)
        draw_map(&canvas, &s, component);
    free(s.values);
    return ok;
}

static sfs_raster preview_raster(const sfs_set *set, int variant)
{
    (void)set, (void)variant;
    return (sfs_raster){WIDTH, HEIGHT, 3, SFS_U8, NULL};
}

static sfs_hash preview_key(const sfs_node *file)
{
    return file->deformation->key;
}

const sfs_maker sfs_preview_maker = {preview_raster, preview_key, .fill = draw_preview};
