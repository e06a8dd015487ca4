#include "assess/fit.h"
#include "base/number.h"
#include "base/text.h"
#include "cli/cli.h"
#include "spec/config.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_PHOTO_BYTES ((size_t)2 << 30)

static const sfs_radius_law laws[] = {SFS_EXPONENTIAL, SFS_UNIFORM, SFS_LOGNORMAL, SFS_CONSTANT};

static bool choose_models(const sfs_call *call, sfs_fit_request *request, sfs_error *err)
{
    const char *law = sfs_call_option(call, "distribution"), *ink = sfs_call_option(call, "ink");
    for (size_t k = 0; k < SFS_COUNT(laws); k++)
        if (!law || sfs_same_word(law, sfs_fit_law_name(laws[k])))
            request->laws |= 1U << laws[k];
    request->dark_ink = !ink || sfs_same_word(ink, "dark");
    request->light_ink = !ink || sfs_same_word(ink, "light");
    if (!request->laws)
        return sfs_fail(err, EINVAL,
                        "--distribution %s: give exponential, uniform, lognormal or constant", law);
    return request->dark_ink || request->light_ink ||
           sfs_fail(err, EINVAL, "--ink %s: give dark or light", ink);
}

static bool parse_crop(const char *text, sfs_fit_request *request, sfs_error *err)
{
    int *numbers[] = {&request->x, &request->y, &request->width, &request->height};
    const char *at = text, *end = text + strlen(text);
    for (size_t k = 0; k < SFS_COUNT(numbers); k++) {
        double value = 0;
        at = sfs_scan_double(at + strspn(at, " "), end, '.', &value);
        if (!at || *at++ != (k < 3 ? ',' : '\0') || value != floor(value) || value < 0 ||
            value > INT_MAX)
            return sfs_fail(err, EINVAL,
                            "--crop %s: give X,Y,WIDTH,HEIGHT in whole px, as in 100,50,512,512",
                            text);
        *numbers[k] = (int)value;
    }
    return true;
}

/* The name must be one that a configuration file can have. */
static bool check_name(const char *name, sfs_error *err)
{
    sfs_buffer text = {0};
    sfs_buffer_printf(&text, "[set %s]\nseed = 1\n", name);
    bool ok = sfs_buffer_ok(&text, err);
    if (ok && strpbrk(name, "[]\r\n"))
        ok = sfs_fail(err, EINVAL, "--name: a name cannot hold brackets or line breaks");
    sfs_config *config = ok ? sfs_config_parse("--name", text.data, text.size, err) : NULL;
    ok = config != NULL;
    sfs_config_release(config);
    sfs_buffer_free(&text);
    return ok;
}

static bool load(const char *path, sfs_photo *photo, sfs_error *err)
{
    sfs_buffer file = {0};
    bool ok = sfs_read_file(path, MAX_PHOTO_BYTES, &file, err) &&
              (sfs_photo_read(file.data, file.size, photo, err) || sfs_fail_at(err, "%s", path));
    sfs_buffer_free(&file);
    return ok;
}

static bool print_fit(const sfs_call *call, const sfs_fit_request *request, const char *name,
                      sfs_error *err)
{
    sfs_job job = {.pool = sfs_pool_create(call->threads, err)};
    sfs_fit fit;
    sfs_buffer text = {0};
    bool ok = job.pool &&
              (sfs_fit_photo(request, &fit, &job, err) || sfs_fail_at(err, "%s", call->args[0]));
    sfs_pool_free(job.pool);
    if (ok)
        sfs_fit_write(&fit, name, &text);
    ok = ok && sfs_buffer_ok(&text, err);
    if (ok)
        fputs(text.data, stdout);
    sfs_buffer_free(&text);
    return ok;
}

static int run(const sfs_call *call)
{
    const char *crop = sfs_call_option(call, "crop"), *name = sfs_call_option(call, "name");
    sfs_photo photo = {0};
    sfs_fit_request request = {.photo = &photo};
    sfs_error err;
    bool ok = choose_models(call, &request, &err) && (!crop || parse_crop(crop, &request, &err)) &&
              (!name || check_name(name, &err)) && load(call->args[0], &photo, &err);
    if (!crop) {
        request.width = photo.width;
        request.height = photo.height;
    }
    ok = ok && print_fit(call, &request, name ? name : "fitted", &err);
    free(photo.grey);
    return ok ? SFS_EXIT_OK : sfs_cli_fail(&err);
}

static const sfs_option options[] = {
    {"crop", 0, "X,Y,W,H", "fit this rectangle alone; X,Y is its top left pixel, from 0"},
    {"name", 0, "NAME", "of the set (default: fitted)"},
    {"distribution", 0, "LAW", "exponential, uniform, lognormal or constant (default: the best)"},
    {"ink", 0, "INK", "dark or light (default: the better)"},
    {0},
};

const sfs_command sfs_fit_command = {
    .name = "fit",
    .usage = "PHOTO",
    .summary = "Find the set that looks like a photograph of a real pattern.",
    .details =
        "PHOTO is a PNG, TIFF or BMP file, grey or colour, of 8 or 16 bits. The output is a [set]\n"
        "section for a configuration file. Its comments show the photograph's and the model's\n"
        "statistics, and warn when the match is poor or parameters cannot be told apart.",
    .options = options,
    .takes = SFS_TAKES_THREADS,
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
