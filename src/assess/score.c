#include "assess/score_points.h"

#include "render/scene.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_MAPS = 12,
};

typedef struct scorer {
    sfs_reading reading; /* of the file in hand */
    sfs_score *score;
    const char *path;
    sfs_result result;
    sfs_comparison comparison;
} scorer;

/* Takes over `phrase`, of which the file in hand is the subject. An empty one is no warning. */
static bool warn(scorer *s, sfs_buffer *phrase, sfs_error *err)
{
    bool ok = sfs_buffer_ok(phrase, err);
    if (ok && phrase->size) {
        sfs_buffer line = {0};
        sfs_buffer_printf(&line, "%s %s", s->path, phrase->data);
        char *text = sfs_buffer_take(&line, NULL, err);
        if (!(ok = text && sfs_push(&s->score->warnings, text, err)))
            free(text);
    }
    sfs_buffer_free(phrase);
    return ok;
}

/* `text` is static. */
static bool note(sfs_score *score, const char *text, sfs_error *err)
{
    for (size_t i = 0; i < score->notes.count; i++)
        if (score->notes.items[i] == text)
            return true;
    return sfs_push(&score->notes, text, err);
}

typedef struct numbered {
    const char *path;
    long number; /* -1 if there is none */
    int digits;
} numbered;

/* The run of digits in the file's own name that is `skip` runs before the last. */
static numbered number_in(const char *path, int skip)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    const char *dot = strrchr(name, '.');
    const char *p = dot && (dot[1] < '0' || dot[1] > '9') ? dot : name + strlen(name);
    for (;; skip--) {
        while (p > name && (p[-1] < '0' || p[-1] > '9'))
            p--;
        const char *end = p;
        while (p > name && p[-1] >= '0' && p[-1] <= '9')
            p--;
        if (p == end)
            return (numbered){path, -1, 0};
        if (!skip)
            return (numbered){path, end - p > 9 ? 999999999 : strtol(p, NULL, 10), (int)(end - p)};
    }
}

static int by_number(const void *a, const void *b)
{
    long p = ((const numbered *)a)->number, q = ((const numbered *)b)->number;
    return (p > q) - (p < q);
}

/* Sorts the files by the last number in their names that is not the same in all: the 3 of
 * frame_0003_subset21.csv. */
static bool number_files(char *const *paths, size_t count, numbered *files, sfs_error *err)
{
    for (int skip = 0;; skip++) {
        for (size_t i = 0; i < count; i++)
            files[i] = number_in(paths[i], skip);
        qsort(files, count, sizeof *files, by_number);
        if (count == 1)
            return true;
        if (files[0].number < 0)
            return sfs_fail(err, EINVAL,
                            "%s: no number in the name tells its frame from the others'; score it "
                            "alone, with --frame",
                            files[0].path);
        if (files[0].number != files[count - 1].number)
            break;
    }
    for (size_t i = 1; i < count; i++)
        if (files[i].number == files[i - 1].number)
            return sfs_fail(err, EINVAL,
                            "%s and %s have the same number; give one result for each frame",
                            files[i - 1].path, files[i].path);
    return true;
}

static bool choose_frame(scorer *s, const numbered *file, size_t count, sfs_error *err)
{
    const sfs_score_options *options = s->reading.options;
    int last = s->reading.deformation->frames;
    long frame = options->frame < 0 ? last : options->frame;
    if (count > 1) {
        frame = file->number + options->frame_offset;
        /* Four digits are our own numbering, so somebody has renamed the tool's files. */
        bool own_names = file->digits < 4 || last >= 999;
        if (s->result.tool->counts_from_one && own_names && !options->offset_given) {
            frame--;
            if (!note(s->score,
                      "pyALDIC's files call the reference frame 1: its frame 2 is frame 1 here",
                      err))
                return false;
        }
    }
    if (frame < 0 || frame > last)
        return sfs_fail(err, EINVAL, "%s: there is no frame %ld; %s has frames 0 to %d%s", s->path,
                        frame, s->score->name, last, count > 1 ? " (see --frame-offset)" : "");
    s->reading.frame = (int)frame;
    return true;
}

static bool choose_axes(scorer *s, sfs_error *err)
{
    const sfs_score_options *options = s->reading.options;
    s->reading.axes = (sfs_axes){.one_based = options->one_based && !s->result.dense,
                                 .flip_y = options->y_up,
                                 .flip_v = options->v_sign ? options->v_sign < 0 : options->y_up};
    if (!s->result.tool->v_either_way || options->v_sign || options->y_up)
        return true;
    s->reading.axes.flip_v = true;
    return sfs_settle_v(&s->result, &s->reading, err) &&
           (s->reading.frame == 0 ||
            note(s->score,
                 s->reading.axes.flip_v
                     ? "v is read as pointing up, as pyALDIC 1.0 exports it (else give --v-down)"
                     : "v is read as pointing down, which fits far better; pyALDIC 1.0 exports it "
                       "pointing up (--v-up)",
                 err));
}

/* Makes `path` the file in hand. */
static bool open_result(scorer *s, const char *path, sfs_error *err)
{
    const sfs_set *set = s->reading.deformation->set;
    free(s->result.points);
    free(s->comparison.points);
    s->comparison.points = NULL;
    s->path = path;
    return sfs_result_read(path, s->reading.options->columns, set->width, set->height, &s->result,
                           err);
}

static bool warn_of_losses(scorer *s, sfs_error *err)
{
    const sfs_errors *errors = &s->comparison.errors;
    sfs_buffer phrase = {0};
    if (!errors->points)
        sfs_buffer_puts(&phrase, "has no point that can be scored");
    else if (errors->outside > errors->points && !s->result.dense)
        sfs_buffer_puts(&phrase, "has most of its points off the image or the specimen: is it of "
                                 "this set, and in pixels?");
    return warn(s, &phrase, err);
}

static sfs_vec2 mean_truth(const sfs_comparison *comparison)
{
    size_t count = comparison->errors.points;
    if (!count)
        return (sfs_vec2){NAN, NAN};
    sfs_vec2 first = comparison->points[0].truth, sum = {0, 0}; /* a constant stays exact */
    for (size_t i = 0; i < count; i++)
        sum = sfs_add(sum, sfs_sub(comparison->points[i].truth, first));
    return sfs_add(first, sfs_scale(sum, 1 / (double)count));
}

static bool score_file(scorer *s, const numbered *files, size_t index, size_t count, sfs_error *err)
{
    sfs_score *score = s->score;
    if (!open_result(s, files[index].path, err) || !choose_frame(s, &files[index], count, err) ||
        !choose_axes(s, err) || !sfs_compare(&s->result, 1, &s->reading, &s->comparison, err))
        return false;
    sfs_frame_score frame = {.path = s->path,
                             .tool = s->result.tool->name,
                             .frame = s->reading.frame,
                             .shift = mean_truth(&s->comparison),
                             .errors = s->comparison.errors};
    if (!sfs_push(&score->frames, frame, err))
        return false;
    score->errors = sfs_errors_join(score->errors, frame.errors);

    bool mapped =
        s->reading.options->maps && (count - 1 - index) % ((count - 1) / MOST_MAPS + 1) == 0;
    sfs_buffer doubt = {0};
    bool ok =
        (!mapped || sfs_error_map_make(&s->comparison, &score->frames.items[index].map, err)) &&
        warn_of_losses(s, err) &&
        sfs_doubt_reading(&s->result, &s->reading, (int)files[index].number, &doubt, err) &&
        warn(s, &doubt, err);
    sfs_buffer_free(&doubt);
    return ok;
}

/* With the last frame's result in hand. */
static bool score_star(scorer *s, sfs_error *err)
{
    const sfs_deformation *deformation = s->reading.deformation;
    const char *noise_floor = s->reading.options->noise_floor;
    sfs_star_score *star = &s->score->star;
    sfs_buffer remark = {0};
    bool ok =
        sfs_star_spatial(&s->comparison, deformation, star, &remark, err) && warn(s, &remark, err);
    s->reading.frame = 0;
    if (ok && noise_floor)
        ok = open_result(s, noise_floor, err) && choose_axes(s, err) &&
             sfs_compare(&s->result, 1, &s->reading, &s->comparison, err) &&
             sfs_star_noise(&s->comparison, deformation, star, &remark, err) &&
             warn(s, &remark, err);
    sfs_buffer_free(&remark);
    return ok;
}

/* Through a lens or a tilted camera the star's centre is no row of the image, and a shift is not
 * the same everywhere. */
static void classify(const sfs_deformation *deformation, int camera, sfs_score *score)
{
    sfs_scene scene;
    sfs_deformation_scene(deformation, 0, camera, &scene);
    score->is_ramp = !scene.camera && !strcmp(deformation->type, "translate");
    score->is_star = !scene.camera && !strcmp(deformation->type, "star");
}

static bool check_request(size_t count, const sfs_score_options *options, sfs_error *err)
{
    if (count > 1 && options->frame >= 0)
        return sfs_fail(err, EINVAL,
                        "--frame is for a single result; several are matched to frames "
                        "by the number in their names");
    if (count == 1 && options->offset_given)
        return sfs_fail(err, EINVAL,
                        "--frame-offset is for several results; for one, give --frame");
    return true;
}

bool sfs_score_files(const sfs_deformation *deformation, const char *name, char *const *paths,
                     size_t count, const sfs_score_options *options, sfs_job *job, sfs_score *score,
                     sfs_error *err)
{
    *score =
        (sfs_score){.name = name,
                    .star = {.spatial_resolution = NAN, .measurement_resolution = NAN, .mei = NAN}};
    if (!check_request(count, options, err))
        return false;
    classify(deformation, options->camera, score);
    if (options->noise_floor && !score->is_star)
        return sfs_fail(err, EINVAL,
                        "--noise-floor is for a star with no lens or tilt; score that "
                        "result alone, against SET/static");

    scorer s = {.reading = {.deformation = deformation, .options = options, .job = job},
                .score = score};
    numbered *files = sfs_alloc(count, sizeof *files, err);
    bool ok = files && number_files(paths, count, files, err);
    for (size_t i = 0; ok && i < count; i++)
        ok = score_file(&s, files, i, count, err);
    const sfs_errors *all = &score->errors;
    if (ok && !all->points)
        ok = sfs_fail(err, EINVAL,
                      "%s: no point can be scored: %zu failed, %zu are off the image or "
                      "the specimen, and %zu in the border",
                      count == 1 ? paths[0] : name, all->failed, all->outside, all->ignored);
    ok = ok && (!score->is_star || score_star(&s, err));
    free(s.comparison.points);
    free(s.result.points);
    free(files);
    return ok;
}

void sfs_score_free(sfs_score *score)
{
    for (size_t i = 0; i < score->frames.count; i++)
        free(score->frames.items[i].map.cells);
    for (size_t i = 0; i < score->warnings.count; i++)
        free(score->warnings.items[i]);
    free(score->frames.items);
    free(score->warnings.items);
    free(score->notes.items);
    free(score->star.measured.items);
    free(score->star.fitted.items);
    *score = (sfs_score){0};
}
