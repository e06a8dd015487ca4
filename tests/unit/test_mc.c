/* The Monte Carlo engine's promises that no image shows. */
#include "base/isa.h"
#include "render/mc.h"
#include "render/mc/pixel.h"
#include "spec/spec.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static const char CONFIG[] = "[deformation jump]\n"
                             "type = formula\nconvention = inverse\n"
                             "u = t*if(x > 20.3, 1e5, 0)\nv = t*if(x > 20.3, 1e5, 0)\n"
                             "[deformation wiggle]\n"
                             "type = formula\nconvention = inverse\n"
                             "u = t*0.02*sin(5*x + 3*y)\nv = t*0.3*abs(x - 12)\n";

typedef struct fixture {
    const sfs_deformation *deformation;
    sfs_scene scene;
    sfs_take take;
} fixture;

static void open_last_frame(fixture *f, const char *set_name, const char *name)
{
    sfs_error err = {0};
    sfs_config *config = sfs_config_parse("test.ini", CONFIG, sizeof CONFIG - 1, &err);
    const sfs_set *set = config ? sfs_set_resolve(config, set_name, &err) : NULL;
    f->deformation = set ? sfs_deformation_resolve(set, name, &err) : NULL;
    sfs_set_release(set);
    sfs_config_release(config);
    if (!f->deformation) {
        fail_msg("%s", err.text);
        return;
    }
    sfs_deformation_scene(f->deformation, f->deformation->frames, 0, &f->scene);
    f->take = (sfs_take){
        &f->scene, sfs_scene_map(&f->scene, &err), {0, 0, f->scene.width, f->scene.height}};
}

static void close_frame(fixture *f)
{
    sfs_field_release(f->take.map);
    sfs_deformation_release(f->deformation);
}

static double mean_of(sfs_mc_pixel *pixel, size_t count)
{
    sfs_error err;
    double mean;
    assert_true(sfs_mc_pixel_mean(pixel, 1, count, &mean, &err));
    return mean;
}

/* Returns how many of the pixels had a sieve. */
static int compare_with_plain(const sfs_take *take, int pixels)
{
    enum {
        SAMPLES = 1 << 14
    };
    sfs_error err;
    sfs_job job = {0};
    sfs_mc_frame frame;
    sfs_mc_pixel pixel;
    assert_true(sfs_mc_frame_open(&frame, take, &err));
    sfs_mc_pixel_open(&pixel, &frame, &job);
    int sifted = 0;
    for (int i = 0; i < pixels; i++) {
        sfs_vec2 centre = {fmod(i * 37, take->region.width), fmod(i * 53, take->region.height)};
        assert_true(sfs_mc_pixel_move(&pixel, centre, &err));
        sifted += pixel.sifted;
        pixel.sifted = false;
        double plain = mean_of(&pixel, SAMPLES);
        for (int isa = 0; isa <= (int)sfs_isa_best(); isa++) {
            assert_true(sfs_isa_choose(sfs_isa_name((sfs_isa)isa), &err));
            assert_true(sfs_mc_pixel_move(&pixel, centre, &err));
            assert_true(mean_of(&pixel, SAMPLES) == plain);
        }
    }
    sfs_mc_pixel_close(&pixel);
    sfs_mc_frame_close(&frame);
    return sifted;
}

static void the_sieve_changes_no_count_on_any_kernel(void **state)
{
    (void)state;
    static const struct {
        const char *set, *deformation;
        int least_sifted;
    } cases[] = {
        {"paper-exp1", "static", 24},
        {"paper-exp3", "translate,dx=0.3,dy=-7", 24},
        {"paper-exp2,size=150x150,coverage=0.4", "paper-fig3-punch", 12},
        {"size=64x64,sigma_x=0.4,sigma_y=1.5", "rotate,angle=50", 24},
        {"size=64x64,radius=0.2", "affine,ux=0.8,vx=0.5,vy=-0.6", 24},
        {"size=64x64", "paper-fig3-sine", 24},
        {"size=64x64", "sine,amplitude=2", 24},
        {"size=40x40", "jump", 12},
        {"size=40x40", "wiggle", 0},
    };
    for (size_t k = 0; k < SFS_COUNT(cases); k++) {
        fixture f = {0};
        open_last_frame(&f, cases[k].set, cases[k].deformation);
        assert_in_range(compare_with_plain(&f.take, 24), cases[k].least_sifted, 24);
        close_frame(&f);
    }
}

/* Eq. 16 at an even chance of ink: 2^(2b+1) gamma^2 / (4 pi alpha^2). */
static void the_sample_size_follows_the_paper(void **state)
{
    (void)state;
    for (int bits = 6; bits <= 10; bits += 4) {
        fixture f = {0};
        open_last_frame(&f, "size=8x8,radius=0.3,sigma=3,engine=mc,alpha=0.2", "static");
        f.scene.sensor.bits = bits;
        sfs_error err;
        sfs_job job = {0};
        uint64_t samples = 0;
        double value;
        assert_true(sfs_mc_at(&f.take, &(sfs_vec2){3, 3}, 1, &value, &samples, &job, &err));
        double expected = ldexp(0.64, 2 * bits + 1) * value * (1 - value) / (M_PI * 0.04);
        assert_true(fabs((double)samples / expected - 1) < 0.05);
        close_frame(&f);
    }
}

static void *cancel_soon(void *argument)
{
    sfs_job *job = argument;
    while (job->done < 3)
        usleep(1000);
    job->cancelled = true;
    return NULL;
}

static void no_tile_is_expected(void *context, const sfs_tile *tile)
{
    (void)context;
    (void)tile;
    fail();
}

/* One such pixel takes 1e10 samples, so it must be thousands of tasks. */
static void sixteen_bits_can_be_cancelled(void **state)
{
    (void)state;
    fixture f = {0};
    open_last_frame(&f, "size=2x2,engine=mc,bits=16", "static");
    f.scene.sampling.time_limit = 0;
    sfs_error err;
    sfs_job job = {0};
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, cancel_soon, &job), 0);
    assert_false(sfs_mc_render(&f.take, &job, (sfs_sink){no_tile_is_expected, NULL}, &err));
    pthread_join(thread, NULL);
    assert_int_equal(err.code, ECANCELED);
    assert_true(job.total > 2000);
    close_frame(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sieve_changes_no_count_on_any_kernel),
        cmocka_unit_test(the_sample_size_follows_the_paper),
        cmocka_unit_test(sixteen_bits_can_be_cancelled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
