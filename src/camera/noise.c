/* The seeds and the shot name a stream, whose first words key the draws of all pixels. The Gaussian
 * part of pixel (x, y) comes from the counter (x, y, ., .) under that key, and its electrons from a
 * stream of its own. */
#include "camera/noise.h"

#include "base/geom.h"
#include "base/random.h"
#include "camera/normal.h"

enum {
    BLOCK = 256
}; /* pixels */

/* Past this many electrons the Gaussian law serves: the Poisson law's skewness is under 1e-6. */
#define MOST_ELECTRONS 1e12

typedef struct shot_key {
    uint32_t key[2], counter[4];
    uint64_t electrons;
} shot_key;

static shot_key key_of(const sfs_noise *noise, sfs_shot shot)
{
    sfs_random random = sfs_random_stream(SFS_DOMAIN_NOISE, noise->seed, shot.seed,
                                          (uint64_t)shot.frame, (uint64_t)shot.camera);
    uint64_t key = sfs_random_bits(&random), counter = sfs_random_bits(&random);
    return (shot_key){{(uint32_t)key, (uint32_t)(key >> 32)},
                      {0, 0, (uint32_t)counter, (uint32_t)(counter >> 32)},
                      sfs_random_bits(&random)};
}

double sfs_noise_variance(const sfs_noise *noise, double level)
{
    double shot = noise->gain * (level - noise->offset);
    double read = noise->read_noise * noise->read_noise;
    switch (noise->kind) {
    case SFS_NOISE_GAUSSIAN:
        return noise->sd * noise->sd;
    case SFS_NOISE_SIGNAL:
        return sfs_max(shot + read, 0);
    case SFS_NOISE_POISSON:
        return sfs_max(shot, 0) + read;
    default:
        return 0;
    }
}

/* Eq. 26 without its read noise. */
static double count_electrons(const sfs_noise *noise, sfs_random random, double level)
{
    if (!(noise->gain > 0))
        return level;
    double mean = (level - noise->offset) / noise->gain;
    double electrons = mean <= MOST_ELECTRONS ? sfs_random_poisson(&random, mean)
                                              : mean + sqrt(mean) * sfs_random_normal(&random);
    return noise->offset + noise->gain * electrons;
}

static void add_block(const sfs_noise *noise, const shot_key *key, size_t count, double *levels)
{
    const sfs_normal_kernel *kernel = SFS_PICK_KERNEL(sfs_normal);
    uint32_t radial[BLOCK], angular[BLOCK];
    double normal[BLOCK], unused[BLOCK];
    kernel->words(key->key, key->counter, count, radial, angular);
    kernel->pairs(radial, angular, count, normal, unused);
    if (noise->kind == SFS_NOISE_POISSON) {
        for (size_t i = 0; i < count; i++) {
            /* No shot has the camera UINT64_MAX, so this is no shot's stream. */
            sfs_random random = sfs_random_stream(SFS_DOMAIN_NOISE, key->electrons,
                                                  key->counter[0] + i, key->counter[1], UINT64_MAX);
            levels[i] = count_electrons(noise, random, levels[i]) + noise->read_noise * normal[i];
        }
    } else if (noise->kind == SFS_NOISE_SIGNAL) {
        for (size_t i = 0; i < count; i++)
            levels[i] += sqrt(sfs_noise_variance(noise, levels[i])) * normal[i];
    } else {
        for (size_t i = 0; i < count; i++)
            levels[i] += noise->sd * normal[i];
    }
}

void sfs_noise_add(const sfs_noise *noise, sfs_shot shot, int x, int y, size_t count,
                   double *levels)
{
    if (noise->kind == SFS_NOISE_NONE)
        return;
    shot_key key = key_of(noise, shot);
    key.counter[1] = (uint32_t)y;
    for (size_t at = 0; at < count; at += BLOCK) {
        key.counter[0] = (uint32_t)x + (uint32_t)at;
        add_block(noise, &key, count - at < BLOCK ? count - at : BLOCK, levels + at);
    }
}
