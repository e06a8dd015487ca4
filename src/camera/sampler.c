/* A convolution of densities is the density of a sum of independent draws. Words 0 and 1 give a
 * normal pair. Words 2 and 3 give a point of the disk or an entry of the table. The last two give a
 * point of the square. */
#include "camera/sampler.h"

#include "base/array.h"
#include "camera/normal.h"

/* The Airy pattern's radius is uniform within each of this many strips per ring, and each strip has
 * its true share of the light. That moves no coverage by 1e-6. */
enum {
    STRIPS_PER_RING = 512
};

struct sfs_sampler {
    const sfs_psf *psf;
    double strip;   /* px */
    size_t classes; /* strips, or entries of the table */
    double below[]; /* classes + 1: the share of the light in the earlier ones */
};

sfs_sampler *sfs_sampler_create(const sfs_psf *psf, sfs_error *err)
{
    size_t classes = psf->kind == SFS_PSF_AIRY ? (size_t)psf->rings * STRIPS_PER_RING
                     : psf->kind == SFS_PSF_TABLE
                         ? (size_t)psf->table.width * (size_t)psf->table.height
                         : 0;
    sfs_sampler *sampler = sfs_alloc(1, sizeof *sampler + (classes + 1) * sizeof(double), err);
    if (!sampler)
        return NULL;
    sampler->psf = psf;
    sampler->classes = classes;
    double *below = sampler->below;
    if (psf->kind == SFS_PSF_AIRY) {
        double step = sfs_airy_ring(psf->rings) / (double)classes;
        sampler->strip = step * psf->radius / sfs_airy_ring(1);
        for (size_t i = 1; i <= classes; i++)
            below[i] = sfs_max(1 - sfs_airy_beyond((double)i * step), below[i - 1]);
    } else {
        for (size_t i = 0; i < classes; i++)
            below[i + 1] = below[i] + psf->table.values[i];
    }
    for (size_t i = 1; i <= classes; i++)
        below[i] /= below[classes];
    return sampler;
}

int sfs_sampler_words(const sfs_sampler *sampler)
{
    const sfs_psf *psf = sampler->psf;
    return (psf->kind == SFS_PSF_DEFOCUS || psf->kind == SFS_PSF_TABLE ? 4 : 2) +
           (psf->fill > 0 ? 2 : 0);
}

static double uniform(uint32_t word)
{
    return (word + 0.5) * 0x1p-32;
}

/* The last class with no more than `share` below it. */
static size_t class_of(const sfs_sampler *sampler, double share)
{
    size_t first = 0;
    for (size_t count = sampler->classes; count > 1; count -= count / 2)
        first += sampler->below[first + count / 2] <= share ? count / 2 : 0;
    return first;
}

/* Keeps each normal pair's direction, which is independent of word 0. */
static void stretch_to_airy(const sfs_sampler *sampler, const sfs_draws *draws, double *x,
                            double *y)
{
    for (size_t i = 0; i < draws->count; i++) {
        double share = uniform(draws->word[0][i]);
        size_t k = class_of(sampler, share);
        double within = (share - sampler->below[k]) / (sampler->below[k + 1] - sampler->below[k]);
        double scale = ((double)k + within) * sampler->strip / sqrt(x[i] * x[i] + y[i] * y[i]);
        x[i] *= scale;
        y[i] *= scale;
    }
}

static void add_disk(double radius, const sfs_draws *draws, double *x, double *y)
{
    double dx[SFS_DRAW_BATCH], dy[SFS_DRAW_BATCH];
    SFS_PICK_KERNEL(sfs_normal)->pairs(draws->word[2], draws->word[3], draws->count, dx, dy);
    for (size_t i = 0; i < draws->count; i++) {
        double scale = radius * sqrt(uniform(draws->word[2][i]) / (dx[i] * dx[i] + dy[i] * dy[i]));
        x[i] += scale * dx[i];
        y[i] += scale * dy[i];
    }
}

static void place_in_table(const sfs_sampler *sampler, const sfs_draws *draws, double *x, double *y)
{
    const sfs_psf_table *table = &sampler->psf->table;
    for (size_t i = 0; i < draws->count; i++) {
        double share = draws->word[2][i] * 0x1p-32 + (draws->word[3][i] >> 12) * 0x1p-52;
        int entry = (int)class_of(sampler, share);
        int column = entry % table->width, row = entry / table->width;
        x[i] = (SFS_TABLE_SPOT * x[i] + column - (table->width - 1) / 2.0) / table->oversampling;
        y[i] = (SFS_TABLE_SPOT * y[i] + row - (table->height - 1) / 2.0) / table->oversampling;
    }
}

void sfs_sampler_draw(const sfs_sampler *sampler, const sfs_draws *draws, double *x, double *y)
{
    const sfs_psf *psf = sampler->psf;
    SFS_PICK_KERNEL(sfs_normal)->pairs(draws->word[0], draws->word[1], draws->count, x, y);
    if (psf->kind == SFS_PSF_AIRY) {
        stretch_to_airy(sampler, draws, x, y);
    } else if (psf->kind == SFS_PSF_TABLE) {
        place_in_table(sampler, draws, x, y);
    } else {
        for (size_t i = 0; i < draws->count; i++) {
            x[i] *= psf->sigma_x;
            y[i] *= psf->sigma_y;
        }
    }
    if (psf->kind == SFS_PSF_DEFOCUS)
        add_disk(psf->radius, draws, x, y);
    if (psf->fill > 0) {
        int last = sfs_sampler_words(sampler) - 1;
        double side = sqrt(psf->fill);
        for (size_t i = 0; i < draws->count; i++) {
            x[i] += side * (uniform(draws->word[last - 1][i]) - 0.5);
            y[i] += side * (uniform(draws->word[last][i]) - 0.5);
        }
    }
}
