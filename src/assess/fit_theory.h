/* The expected statistics of a Boolean model of opaque disks under a Gaussian PSF. Nothing is
 * rendered, so they are smooth in the parameters. Tables never change once made. */
#pragma once

#include "assess/fit_texture.h"
#include "pattern/law.h"

/* The law with a mean of 1, and the key `radius_sd` at its default. */
static inline sfs_law sfs_unit_law(sfs_radius_law kind)
{
    return sfs_law_of(&(sfs_pattern_params){.law = kind, .radius = 1, .radius_sd = 0.5});
}

/* What the filters make of an isotropic spectrum. Freed with free(). */
typedef struct sfs_bank sfs_bank;
sfs_bank *sfs_bank_create(sfs_error *err);

/* The energies of white noise of variance 1, from index SFS_VARIANCE. */
const double *sfs_bank_noise(const sfs_bank *bank);

/* The spectra of one law's patterns. Freed with free(). */
typedef struct sfs_spectra sfs_spectra;
sfs_spectra *sfs_spectra_create(sfs_radius_law kind, sfs_error *err);

/* The energies of the blurred ink, from index SFS_VARIANCE; not their logarithms. */
void sfs_ink_energies(const sfs_bank *bank, const sfs_spectra *spectra, double radius,
                      double coverage, double sigma, double energies[SFS_MAX_ORDER]);

/* Samples of the PSF, for the higher moments. Freed with free(). */
typedef struct sfs_quartets sfs_quartets;
sfs_quartets *sfs_quartets_create(sfs_error *err);

/* The skewness and kurtosis of the bare share of a pixel. `blur` is sigma over the mean radius. */
sfs_moments sfs_bare_moments(const sfs_quartets *quartets, const sfs_law *unit_law, double blur,
                             double coverage);
