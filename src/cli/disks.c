#include "base/number.h"
#include "cli/cli.h"
#include "spec/spec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_MARGIN = 64, /* px */
    BLOCK = 512,         /* px a side: the grains of one block are in memory at a time */
};

static sfs_vec2 nearest_in(sfs_box box, sfs_vec2 p)
{
    return (sfs_vec2){sfs_min(sfs_max(p.x, box.x0), box.x1), sfs_min(sfs_max(p.y, box.y0), box.y1)};
}

/* A grain belongs to the one block that holds the window's point nearest to its centre. */
static bool print_block(const sfs_pattern *pattern, sfs_box window, sfs_box block, bool angles,
                        sfs_error *err)
{
    sfs_grains grains = {0};
    bool ok = sfs_pattern_grains(pattern, sfs_box_clip(block, window), &grains, err);
    for (size_t i = 0; ok && i < grains.count; i++) {
        const sfs_grain *grain = &grains.items[i];
        sfs_vec2 home = nearest_in(window, grain->centre);
        if (!sfs_box_holds(block, home) || home.x == block.x1 || home.y == block.y1)
            continue;
        printf("%s,%s,%s%s%s\n", sfs_format_double(grain->centre.x).text,
               sfs_format_double(grain->centre.y).text, sfs_format_double(grain->radius).text,
               angles ? "," : "", angles ? sfs_format_double(grain->angle * 180 / M_PI).text : "");
    }
    free(grains.items);
    return ok &&
           (!ferror(stdout) || sfs_fail(err, EIO, "cannot write the output: %s", strerror(errno)));
}

static bool print_disks(const sfs_set *set, double margin, sfs_error *err)
{
    sfs_box image = {-0.5, -0.5, set->width - 0.5, set->height - 0.5};
    sfs_box window = sfs_box_grow(image, margin);
    bool angles = sfs_pattern_params_of(set->pattern)->shape != SFS_DISK;
    puts(angles ? "x,y,radius,angle" : "x,y,radius");
    for (int y = (int)floor(window.y0); y <= window.y1; y += BLOCK)
        for (int x = (int)floor(window.x0); x <= window.x1; x += BLOCK)
            if (!print_block(set->pattern, window, (sfs_box){x, y, x + BLOCK, y + BLOCK}, angles,
                             err))
                return false;
    return true;
}

static bool disks(const sfs_call *call, sfs_workspace *space, sfs_error *err)
{
    double margin = DEFAULT_MARGIN;
    if (!sfs_call_real(call, "margin", 0, SFS_MAX_SIDE, &margin, err))
        return false;
    char *name = call->args[0] + strspn(call->args[0], "/");
    char *slash = strchrnul(name, '/');
    if (slash[strspn(slash, "/")])
        return sfs_fail(err, EINVAL, "%s: give the set alone; its disks are never deformed", name);
    *slash = '\0';
    const sfs_set *set = sfs_set_resolve(space->config, name, err);
    bool ok = set && print_disks(set, margin, err);
    sfs_set_release(set);
    return ok;
}

static int run(const sfs_call *call)
{
    return sfs_cli_work(call, disks);
}

static const sfs_option options[] = {
    {"margin", 0, "PX", "how far beyond the image to look (default: 64)"},
    {0},
};

const sfs_command sfs_disks_command = {
    .name = "disks",
    .usage = "SET",
    .summary = "Print a set's disks as CSV: x,y,radius.",
    .details =
        "Every disk that comes within the margin of the image is listed, at full precision.\n"
        "The key `disks` reads the output back. Ellipses and polygons have the radius of a\n"
        "disk of the same area, and a fourth column, their angle in degrees.",
    .options = options,
    .takes = SFS_TAKES_ALL,
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
