#include "assess/score.h"
#include "cli/cli.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool read_options(const sfs_call *call, sfs_score_options *options, sfs_error *err)
{
    long frame = -1, offset = 0;
    bool up = sfs_call_option(call, "v-up"), down = sfs_call_option(call, "v-down");
    *options = (sfs_score_options){
        .offset_given = sfs_call_option(call, "frame-offset"),
        .columns = sfs_call_option(call, "columns"),
        .one_based = sfs_call_option(call, "one-based"),
        .y_up = sfs_call_option(call, "y-up"),
        .v_sign = down - up,
        .inverse = sfs_call_option(call, "inverse"),
        .noise_floor = sfs_call_option(call, "noise-floor"),
        .maps = sfs_call_option(call, "report"),
    };
    if (up && down)
        return sfs_fail(err, EINVAL, "give --v-up or --v-down, not both");
    if (!sfs_call_integer(call, "frame", 0, SFS_MAX_FRAMES, &frame, err) ||
        !sfs_call_integer(call, "frame-offset", -999999999, SFS_MAX_FRAMES, &offset, err) ||
        !sfs_call_real(call, "border", 0, SFS_MAX_SIDE, &options->border, err))
        return false;
    options->frame = (int)frame;
    options->frame_offset = (int)offset;

    /* Else `--report *.csv` would write over a result. */
    const char *report = sfs_call_option(call, "report"),
               *dot = report ? strrchr(report, '.') : NULL;
    if (report && !(dot && (!strcasecmp(dot, ".html") || !strcasecmp(dot, ".htm"))))
        return sfs_fail(err, EINVAL, "--report %s: the name must end in .html", report);
    return true;
}

/* SET/DEFORMATION[/cam1][/png], cut into its parts in place. */
static bool split_name(char *name, const char *parts[2], int *camera)
{
    char *rest;
    parts[0] = strtok_r(name, "/", &rest);
    parts[1] = parts[0] ? strtok_r(NULL, "/", &rest) : NULL;
    const char *more = parts[1] ? strtok_r(NULL, "/", &rest) : NULL;
    if (more && (!strcmp(more, "cam0") || !strcmp(more, "cam1"))) {
        *camera = more[3] - '0';
        more = strtok_r(NULL, "/", &rest);
    }
    if (more && (!strcmp(more, "png") || !strcmp(more, "tif") || !strcmp(more, "bmp")))
        more = strtok_r(NULL, "/", &rest);
    return parts[1] && !more;
}

static const sfs_deformation *resolve(sfs_config *config, const char *name, int *camera,
                                      sfs_error *err)
{
    char *copy = strdup(name);
    const char *parts[2];
    const sfs_set *set = NULL;
    *camera = -1;
    if (!copy)
        sfs_error_set(err, ENOMEM, "out of memory");
    else if (!split_name(copy, parts, camera))
        sfs_error_set(
            err, EINVAL,
            "%s: give SET/DEFORMATION, such as default/translate, without the mount point", name);
    else
        set = sfs_set_resolve(config, parts[0], err);

    const sfs_deformation *deformation = NULL;
    if (set && set->cameras > 1 && *camera < 0)
        sfs_error_set(err, EINVAL, "%s: the set has two cameras; add /cam0 or /cam1", name);
    else if (set && set->cameras == 1 && *camera >= 0)
        sfs_error_set(err, EINVAL, "%s: the set has one camera; leave out /cam%d", name, *camera);
    else if (set)
        deformation = sfs_deformation_resolve(set, parts[1], err);
    *camera = *camera > 0;
    sfs_set_release(set);
    free(copy);
    return deformation;
}

static bool emit(const sfs_score *score, void (*compose)(const sfs_score *, sfs_buffer *),
                 const char *path, sfs_error *err)
{
    sfs_buffer text = {0};
    compose(score, &text);
    bool ok = sfs_buffer_ok(&text, err);
    if (ok) {
        FILE *file = path ? fopen(path, "we") : stdout;
        ok = file && fwrite(text.data, 1, text.size, file) == text.size;
        ok = (file && (path ? fclose(file) : fflush(file)) == 0 && ok) ||
             sfs_fail(err, EIO, "cannot write %s: %s", path ? path : "the output", strerror(errno));
    }
    sfs_buffer_free(&text);
    return ok;
}

static bool score_results(const sfs_call *call, sfs_workspace *space, sfs_error *err)
{
    sfs_score_options options;
    if (!read_options(call, &options, err))
        return false;
    const sfs_deformation *deformation =
        resolve(space->config, call->args[0], &options.camera, err);
    if (!deformation)
        return false;

    sfs_job job = {.pool = space->pool};
    sfs_score score;
    const char *report = sfs_call_option(call, "report");
    bool ok =
        sfs_score_files(deformation, call->args[0], call->args + 1, (size_t)call->arg_count - 1,
                        &options, &job, &score, err) &&
        emit(&score, sfs_call_option(call, "json") ? sfs_score_json : sfs_score_text, NULL, err) &&
        (!report || emit(&score, sfs_score_html, report, err));
    for (size_t i = 0; i < score.warnings.count; i++)
        sfs_cli_say("warning: %s", score.warnings.items[i]);
    sfs_score_free(&score);
    sfs_deformation_release(deformation);
    return ok;
}

static int run(const sfs_call *call)
{
    return sfs_cli_work(call, score_results);
}

static const sfs_option options[] = {
    {"frame", 0, "K", "the frame of a single result (default: the last)"},
    {"frame-offset", 0, "N", "add N to the numbers in several results' names"},
    {"json", 0, NULL, "print JSON"},
    {"report", 0, "FILE.html", "also write a page with error maps and curves"},
    {"columns", 0, "X,Y,U,V", "the table's columns, by heading or by number from 1"},
    {"one-based", 0, NULL, "the first pixel is 1, 1"},
    {"y-up", 0, NULL, "y counts up from the bottom row, and v points up"},
    {"v-up", 0, NULL, "v points up, whatever y does"},
    {"v-down", 0, NULL, "v points down, whatever y does"},
    {"inverse", 0, NULL, "the result leads from the deformed image back to frame 0"},
    {"border", 0, "PX", "leave out the points this near to the image's edge"},
    {"noise-floor", 0, "RESULT", "for a star: the result for an undeformed noisy pair"},
    {0},
};

const sfs_command sfs_score_command = {
    .name = "score",
    .usage = "SET/DEFORMATION RESULT...",
    .summary = "Compare a DIC tool's result with the truth.",
    .details =
        "A RESULT is a table of x,y,u,v, a .npy or .flo field, or an export of SUN-DIC,\n"
        "pyALDIC, pyvale, OpenCorr or DICe. Several are matched to frames by the number in\n"
        "their names. Errors are measured minus true, in pixels, at the result's own points;\n"
        "failed points and points off the specimen are left out.",
    .options = options,
    .takes = SFS_TAKES_CONFIG | SFS_TAKES_THREADS,
    .min_args = 2,
    .max_args = -1,
    .run = run,
};
