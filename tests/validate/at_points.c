/* Usage: at_points SET DEFORMATION mc|displacement|inverse < points
 *
 * What no file of the tree gives: the last frame at some points alone. Reads pairs of float64
 * (x, y) and writes float64. For `mc` that is the coverage which the whole frame has at each pixel,
 * then the number of samples and the processor seconds that they took. Otherwise it is the truth.
 */
#include "base/isa.h"
#include "render/mc.h"
#include "render/truth.h"
#include "spec/spec.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    MOST_POINTS = 1 << 20
};

static bool sample(const sfs_scene *scene, const sfs_vec2 *pixels, size_t count, double *values,
                   sfs_job *job, sfs_error *err)
{
    sfs_take take = {scene, sfs_scene_map(scene, err), {0, 0, scene->width, scene->height}};
    uint64_t samples = 0;
    clock_t start = clock();
    bool ok = take.map && sfs_mc_at(&take, pixels, count, values, &samples, job, err);
    values[count] = (double)samples;
    values[count + 1] = (double)(clock() - start) / CLOCKS_PER_SEC;
    sfs_field_release(take.map);
    return ok;
}

static bool answer(const sfs_deformation *deformation, const char *what, sfs_job *job,
                   sfs_error *err)
{
    static sfs_vec2 points[MOST_POINTS];
    static double values[2 * MOST_POINTS];
    size_t count = fread(points, sizeof *points, MOST_POINTS, stdin);
    sfs_scene scene;
    sfs_deformation_scene(deformation, deformation->frames, 0, &scene);
    bool mc = strcmp(what, "mc") == 0;
    sfs_truth truth = strcmp(what, "inverse") == 0 ? SFS_TRUTH_INVERSE : SFS_TRUTH_DISPLACEMENT;
    if (!(mc ? sample(&scene, points, count, values, job, err)
             : sfs_truth_at(&scene, truth, points, count, values, job, err)))
        return false;
    size_t length = mc ? count + 2 : 2 * count;
    return fwrite(values, sizeof *values, length, stdout) == length ||
           sfs_fail(err, EIO, "cannot write the values");
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fprintf(stderr, "usage: at_points SET DEFORMATION mc|displacement|inverse < points\n");
        return 2;
    }
    sfs_error err;
    sfs_job job = {.pool = sfs_pool_create(0, &err)};
    sfs_config *config = job.pool ? sfs_config_load(NULL, &err) : NULL;
    const sfs_set *set = config ? sfs_set_resolve(config, argv[1], &err) : NULL;
    const sfs_deformation *deformation = set ? sfs_deformation_resolve(set, argv[2], &err) : NULL;
    bool ok = deformation && sfs_isa_choose(getenv("SPECKLEFS_ISA"), &err) &&
              answer(deformation, argv[3], &job, &err);
    if (!ok)
        fprintf(stderr, "at_points: %s\n", err.text);
    sfs_deformation_release(deformation);
    sfs_set_release(set);
    sfs_config_release(config);
    sfs_pool_free(job.pool);
    return ok ? 0 : 1;
}
