/* Directory names: spellings, refusals, and what the keys of the cache depend on. */
#include "spec/describe.h"

#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static sfs_config *config;

/* "SET/DEFORMATION" */
static const sfs_deformation *try_path(const char *path, sfs_error *err)
{
    char *name = strndup(path, strcspn(path, "/"));
    const sfs_set *set = sfs_set_resolve(config, name, err);
    const sfs_deformation *found =
        set ? sfs_deformation_resolve(set, path + strlen(name) + 1, err) : NULL;
    sfs_set_release(set);
    free(name);
    return found;
}

static const sfs_deformation *resolve(const char *path)
{
    sfs_error err;
    const sfs_deformation *found = try_path(path, &err);
    if (!found)
        fail_msg("%s: %s", path, err.text);
    return found;
}

static sfs_hash frame_key(const char *path, int frame, sfs_product product)
{
    const sfs_deformation *deformation = resolve(path);
    sfs_hash key = sfs_frame_key(deformation, frame, 0, product);
    sfs_deformation_release(deformation);
    return key;
}

static void spellings_share_a_canonical_name_and_a_key(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"default/static", "default", "static"},
        {"size=512X512,Seed=01,coverage=.50/static,frames=1e1", "default", "static"},
        {"bits=12.0,radius=2e0/translate,dy=-0,dx=0.50", "radius=2,bits=12", "translate,dx=0.5"},
        {"noise_sd=3,radius_sd=2,sides=4/rotate,convention=Direct", "default", "rotate"},
        {"paper-exp1,coverage=0.5/star", "size=500x500,radius=5", "star"},
        {"sigma=2,sigma_x=2/static", "sigma=2", "static"},
        {"seed=18446744073709551615/static", "seed=18446744073709551615", "static"},
    };
    for (size_t i = 0; i < SFS_COUNT(cases); i++) {
        sfs_error err;
        const sfs_deformation *spelt = resolve(cases[i][0]);
        char *set_name = sfs_set_canonical_name(spelt->set, &err);
        char *name = sfs_deformation_canonical_name(spelt, &err);
        assert_string_equal(set_name, cases[i][1]);
        assert_string_equal(name, cases[i][2]);
        const sfs_set *set = sfs_set_resolve(config, set_name, &err);
        const sfs_deformation *plain = sfs_deformation_resolve(set, name, &err);
        assert_true(sfs_hash_equal(plain->key, spelt->key));
        assert_true(sfs_hash_equal(plain->text_key, spelt->text_key));
        sfs_deformation_release(plain);
        sfs_set_release(set);
        sfs_deformation_release(spelt);
        free(name);
        free(set_name);
    }
}

static void bad_names_are_refused_with_their_cause(void **state)
{
    (void)state;
    static const struct {
        const char *path;
        int code;
        const char *cause;
    } cases[] = {
        {".Trash/static", ENOENT, "unknown set"},
        {"/static", ENOENT, "unknown set"},
        {"default/translat", ENOENT, "did you mean \"translate\""},
        {"default/formula", ENOENT, "configuration file"},
        {"defualt,bits=8/static", EINVAL, "did you mean \"default\""},
        {"sigam=1/static", EINVAL, "sigam=1: unknown key \"sigam\"; did you mean \"sigma\"?"},
        {"frames=2/static", EINVAL, "key of a deformation"},
        {"default/static,bits=8", EINVAL, "key of a set"},
        {"default/dx=1", EINVAL, "starts with its name"},
        {"default,/static", EINVAL, "expected key=value"},
        {"radius=0,5/static", EINVAL, "radius"},
        {"sigma=1,5/static", EINVAL, "decimals with a point"},
        {"bits=/static", EINVAL, "missing"},
        {"bits=17/static", EINVAL, "1 to 16"},
        {"bits=8.5/static", EINVAL, "whole number"},
        {"bits=8,bits=8/static", EINVAL, "twice"},
        {"sigma=nan/static", EINVAL, "0.05 to 20"},
        {"seed=-1/static", EINVAL, "seed"},
        {"seed=18446744073709551616/static", EINVAL, "seed"},
        {"size=512/static", EINVAL, "WIDTHxHEIGHT"},
        {"size=32769x1/static", EINVAL, "32768"},
        {"coverage=1/static", EINVAL, "below 1"},
        {"coverage=0.3,count=9/static", EINVAL, "keep one"},
        {"noise=gausian/static", EINVAL, "did you mean \"gaussian\""},
        {"disks=a.csv/static", EINVAL, "configuration file"},
        {"psf=table/static", EINVAL, "psf_file is missing"},
        {"density=100,radius=50/static", EINVAL, "density=100,radius=50: "},
        {"default/static,frames=10000", EINVAL, "9999"},
        {"default/translate,dx=1e999", EINVAL, "dx"},
        {"default/sine,amplitude=9", EINVAL, "sine,amplitude=9: the map folds"},
        {"default/sine,amplitude=9", EINVAL, "raise period"},
    };
    for (size_t i = 0; i < SFS_COUNT(cases); i++) {
        sfs_error err = {0};
        if (try_path(cases[i].path, &err) || err.code != cases[i].code ||
            !strstr(err.text, cases[i].cause))
            fail_msg("%s: code %d: %s", cases[i].path, err.code, err.text);
    }
}

/* A key that a product wrongly ignored would serve another image's bytes. */
static void each_key_changes_just_the_products_that_it_shapes(void **state)
{
    (void)state;
    enum {
        NOTHING = SFS_OF_PIXELS + 1
    };
    static const struct {
        const char *before, *after;
        int first; /* the first product that differs */
    } cases[] = {
        {"default/translate", "size=512x511/translate", SFS_OF_TRUTH},
        {"default/translate", "default/translate,dy=1e-12", SFS_OF_TRUTH},
        {"default/translate", "default/translate,frames=5", SFS_OF_TRUTH},
        {"default/translate", "default/translate,convention=inverse", SFS_OF_TRUTH},
        {"default/sine", "default/star", SFS_OF_TRUTH},
        {"default/sine", "k1=0.1/sine", SFS_OF_TRUTH},
        {"p2=0.01/sine", "p2=0.01,focal_length=900/sine", SFS_OF_TRUTH},
        {"default/sine", "h23=1/sine", SFS_OF_TRUTH},
        {"stereo_angle=20/sine", "stereo_angle=20,distance=900/sine", SFS_OF_TRUTH},
        {"default/sine", "stereo_angle=0,distance=9,focal_length=9/sine", NOTHING},
        {"default/random", "seed=2/random", SFS_OF_TRUTH},
        {"default/static", "seed=2/static", SFS_OF_GREY},
        {"default/static", "radius=2/static", SFS_OF_GREY},
        {"default/static", "coverage=0.4/static", SFS_OF_GREY},
        {"density=0.1/static", "density=0.1,distribution=constant/static", SFS_OF_GREY},
        {"density=0.1,distribution=lognormal/static",
         "density=0.1,distribution=lognormal,radius_sd=1/static", SFS_OF_GREY},
        {"shape=ellipse/static", "shape=ellipse,aspect=3/static", SFS_OF_GREY},
        {"shape=polygon/static", "shape=polygon,sides=3/static", SFS_OF_GREY},
        {"layout=jittered,density=0.1/static", "layout=jittered,density=0.1,jitter=1/static",
         SFS_OF_GREY},
        {"default/static", "opacity=0.5/static", SFS_OF_GREY},
        {"default/static", "ink=light/static", SFS_OF_GREY},
        {"default/static", "sigma=2/static", SFS_OF_GREY},
        {"default/static", "sigma_y=2/static", SFS_OF_GREY},
        {"default/static", "bits=12/static", SFS_OF_GREY},
        {"default/translate", "exposure=0.5/translate", SFS_OF_GREY},
        {"default/crack", "background=0.5/crack", SFS_OF_GREY},
        {"default/static", "engine=mc/static", SFS_OF_GREY},
        {"engine=mc/static", "engine=mc,mc_seed=2/static", SFS_OF_GREY},
        {"engine=mc/static", "engine=mc,alpha=0.2/static", SFS_OF_GREY},
        {"default/static", "noise=gaussian/static", SFS_OF_PIXELS},
        {"noise=signal/static", "noise=signal,noise_seed=2/static", SFS_OF_PIXELS},
        {"bits=12/static", "bits=12,align=low/static", SFS_OF_PIXELS},
        {"default/static", "align=low,engine=exact,background=0/static", NOTHING},
        {"default/static", "mc_seed=2,alpha=0.2,noise_seed=2/static", NOTHING},
        {"sigma=2/static", "sigma_x=2,sigma_y=2/static", NOTHING},
        {"count=65536/static", "density=0.25/static", NOTHING},
    };
    for (size_t i = 0; i < SFS_COUNT(cases); i++)
        for (sfs_product product = SFS_OF_TRUTH; product <= SFS_OF_PIXELS; product++) {
            bool same = sfs_hash_equal(frame_key(cases[i].before, 1, product),
                                       frame_key(cases[i].after, 1, product));
            if (same != ((int)product < cases[i].first))
                fail_msg("%s and %s, product %d", cases[i].before, cases[i].after, product);
        }
}

static void frames_share_a_key_when_they_show_the_same(void **state)
{
    (void)state;
    sfs_hash rest = frame_key("default/static", 0, SFS_OF_PIXELS);
    assert_true(sfs_hash_equal(rest, frame_key("default/star,frames=3", 0, SFS_OF_PIXELS)));
    assert_false(sfs_hash_equal(rest, frame_key("default/crack", 0, SFS_OF_PIXELS)));
    for (sfs_product product = SFS_OF_TRUTH; product <= SFS_OF_PIXELS; product++)
        assert_int_equal(sfs_hash_equal(frame_key("noise=gaussian/sine", 5, product),
                                        frame_key("noise=gaussian/sine,frames=2", 1, product)),
                         product != SFS_OF_PIXELS);
}

static void keys_reach_the_scene(void **state)
{
    (void)state;
    const sfs_deformation *deformation =
        resolve("dic-challenge-noisy,sigma_y=2,exposure=0.5,shape=polygon,distribution=constant,"
                "engine=mc,seed=7,psf=defocus/static,frames=4");
    sfs_scene scene;
    sfs_deformation_scene(deformation, 1, 0, &scene);
    const sfs_pattern_params *ink = sfs_pattern_params_of(scene.pattern);
    assert_true(scene.width == 2000 && scene.height == 501 && scene.t == 0.25);
    assert_true(ink->density == 5.0 / 9 && ink->radius == 0.5 && ink->seed == 7);
    assert_true(ink->shape == SFS_POLYGON && ink->law == SFS_CONSTANT && ink->sides == 6);
    assert_true(scene.psf.kind == SFS_PSF_DEFOCUS && scene.psf.sigma_x == 1);
    assert_true(scene.psf.sigma_y == 2 && scene.exposure == 0.125);
    assert_true(scene.method == SFS_METHOD_MC && deformation->sampled);
    assert_int_equal(scene.sensor.noise.kind, SFS_NOISE_SIGNAL);
    assert_true(fabs(sfs_noise_variance(&scene.sensor.noise, 100) - 3.69) < 1e-12);
    sfs_deformation_release(deformation);
}

/* The paper's Table 2, with the perimeters as Eq. 7 gives them. */
static void experiments_have_the_papers_coverage(void **state)
{
    (void)state;
    static const double percent[] = {72, 33, 63, 38}, perimeter[] = {17883, 33622, 91968, 9307};
    for (int i = 0; i < 4; i++) {
        char name[] = "paper-exp1/static";
        name[9] = (char)('1' + i);
        const sfs_deformation *deformation = resolve(name);
        const sfs_pattern_params *ink = sfs_pattern_params_of(deformation->set->pattern);
        assert_true(fabs(100 * sfs_expected_coverage(ink) - percent[i]) <= 0.5);
        assert_true(fabs(250000 * sfs_expected_perimeter(ink) - perimeter[i]) <= 1);
        sfs_deformation_release(deformation);
    }
}

static void every_listed_pair_resolves(void **state)
{
    (void)state;
    const char *set_name, *name;
    for (size_t i = 0; (set_name = sfs_config_set_name(config, i)); i++) {
        sfs_error err;
        const sfs_set *set = sfs_set_resolve(config, set_name, &err);
        assert_non_null(set);
        for (size_t k = 0; (name = sfs_config_deformation_name(config, k)); k++) {
            const sfs_deformation *deformation = sfs_deformation_resolve(set, name, &err);
            if (!deformation)
                fail_msg("%s: %s", set_name, err.text);
            sfs_deformation_release(deformation);
        }
        sfs_set_release(set);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_share_a_canonical_name_and_a_key),
        cmocka_unit_test(bad_names_are_refused_with_their_cause),
        cmocka_unit_test(each_key_changes_just_the_products_that_it_shapes),
        cmocka_unit_test(frames_share_a_key_when_they_show_the_same),
        cmocka_unit_test(keys_reach_the_scene),
        cmocka_unit_test(experiments_have_the_papers_coverage),
        cmocka_unit_test(every_listed_pair_resolves),
    };
    sfs_error err;
    config = sfs_config_load(NULL, &err);
    if (!config)
        fail_msg("%s", err.text);
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    sfs_config_release(config);
    return failures;
}
