/* Usage: sample_pixels SET DEFORMATION THREADS < pixels
 *
 * Renders only some pixels of the last frame with the Monte Carlo engine: the values that the whole
 * frame would have there. Reads pairs of float64 (x, y). Writes float64: each pixel's coverage, then
 * the number of samples and the processor seconds that they took. */
#include "base/isa.h"
#include "render/mc.h"
#include "spec/spec.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST_PIXELS = 1 << 20 };

static bool sample(const sfs_deformation *deformation, sfs_job *job, sfs_error *err)
{
    static sfs_vec2 pixels[MOST_PIXELS];
    static double values[MOST_PIXELS + 2];
    size_t count = fread(pixels, sizeof *pixels, MOST_PIXELS, stdin);
    sfs_scene scene;
    sfs_deformation_scene(deformation, deformation->frames, 0, &scene);
    sfs_take take = {&scene, sfs_scene_map(&scene, err), {0, 0, scene.width, scene.height}};
    uint64_t samples = 0;
    clock_t start = clock();
    bool ok = take.map && sfs_mc_at(&take, pixels, count, values, &samples, job, err);
    values[count] = (double)samples;
    values[count + 1] = (double)(clock() - start) / CLOCKS_PER_SEC;
    sfs_field_release(take.map);
    return ok && (fwrite(values, sizeof *values, count + 2, stdout) == count + 2 ||
                  sfs_fail(err, EIO, "cannot write the values"));
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fprintf(stderr, "usage: sample_pixels SET DEFORMATION THREADS < pixels\n");
        return 2;
    }
    sfs_error err;
    sfs_job job = {.pool = sfs_pool_create((int)strtol(argv[3], NULL, 10), &err)};
    sfs_config *config = job.pool ? sfs_config_load(NULL, &err) : NULL;
    const sfs_set *set = config ? sfs_set_resolve(config, argv[1], &err) : NULL;
    const sfs_deformation *deformation = set ? sfs_deformation_resolve(set, argv[2], &err) : NULL;
    bool ok = deformation && sfs_isa_choose(getenv("SPECKLEFS_ISA"), &err) &&
              sample(deformation, &job, &err);
    if (!ok)
        fprintf(stderr, "sample_pixels: %s\n", err.text);
    sfs_deformation_release(deformation);
    sfs_set_release(set);
    sfs_config_release(config);
    sfs_pool_free(job.pool);
    return ok ? 0 : 1;
}
