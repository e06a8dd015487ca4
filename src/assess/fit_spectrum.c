/* A Boolean model that leaves the share q bare, at density n, has the covariance
 *
 *     C(h) = q^2 (exp(n g(h)) - 1),
 *
 * where g(h) is the mean area that a disk shares with its copy h away (Serra, Image Analysis and
 * Mathematical Morphology, 1982). Its spectrum is S(k) = (2 pi / k) int -C'(h) h J1(k h) dh, which
 * tends to 2 P / k^3 for a perimeter P per unit area (Porod's law). The PSF multiplies that by
 * exp(-sigma^2 k^2). A filter's gain repeats from one Brillouin zone to the next, so integrating
 * it against the spectrum over the whole plane counts the aliases too.
 *
 * Lengths in sfs_spectra are in mean radii. */
#include "assess/fit_theory.h"

enum {
    RINGS = 768, /* frequencies, evenly spaced in their logarithm */
    ZONES = 5,   /* of aliases, to each side: enough for a sigma of 0.1 */
    RADIALS = 256,
    SLOPES = 16,
    LAGS = 800,
    WAVES = 160, /* frequencies at which S is tabulated; they grow as the square of the index */
};

#define LEAST_RING 1e-4 /* radians per px */
#define RING_STEP 0.0172
#define LAST_WAVE 16.0 /* past it, Porod's law holds */

struct sfs_bank {
    double weights[RINGS][SFS_MAX_ORDER]; /* integrals of the gains over rings, over (2 pi)^2 */
    double noise[SFS_MAX_ORDER];
};

struct sfs_spectra {
    double mean_area;
    double shared[LAGS];        /* g(h) */
    double bessel[WAVES][LAGS]; /* -g'(h) (2 pi / k) h J1(k h) dh */
};

static void add_frequency(sfs_bank *bank, sfs_vec2 frequency, double area)
{
    double gains[SFS_MAX_ORDER] = {0};
    sfs_texture_gains(frequency, gains);
    for (int f = 0; f < SFS_MAX_ORDER; f++)
        bank->noise[f] += gains[f] *= area;
    for (int i = -ZONES; i <= ZONES; i++) {
        for (int j = -ZONES; j <= ZONES; j++) {
            double k = sfs_length(sfs_add(frequency, (sfs_vec2){2 * M_PI * i, 2 * M_PI * j}));
            double place = sfs_min(sfs_max(log(k / LEAST_RING) / RING_STEP, 0), RINGS - 1.001);
            int ring = (int)place;
            for (int f = 0; f < SFS_MAX_ORDER; f++) {
                bank->weights[ring][f] += (ring + 1 - place) * gains[f];
                bank->weights[ring + 1][f] += (place - ring) * gains[f];
            }
        }
    }
}

/* The midpoint rule over an eighth of the first zone, at the frequencies pi v^2 (1, t). */
sfs_bank *sfs_bank_create(sfs_error *err)
{
    sfs_bank *bank = sfs_alloc(1, sizeof *bank, err);
    for (int i = 0; bank && i < RADIALS; i++) {
        double v = (i + 0.5) / RADIALS, x = M_PI * v * v;
        for (int j = 0; j < SLOPES; j++)
            add_frequency(bank, (sfs_vec2){x, x * (j + 0.5) / SLOPES},
                          4 * v * v * v / (RADIALS * SLOPES));
    }
    return bank;
}

const double *sfs_bank_noise(const sfs_bank *bank)
{
    return bank->noise;
}

static double wave_at(double index)
{
    return LAST_WAVE * index * index / ((WAVES - 1) * (WAVES - 1));
}

sfs_spectra *sfs_spectra_create(sfs_radius_law kind, sfs_error *err)
{
    sfs_spectra *spectra = sfs_alloc(1, sizeof *spectra, err);
    if (!spectra)
        return NULL;
    sfs_law law = sfs_unit_law(kind);
    spectra->mean_area = M_PI * (1 + law.variance);
    double longest = 2 * (law.bounded ? law.bulk : 15);
    /* h = longest sin(angle) smooths the square root with which g' ends for equal radii. */
    for (int i = 0; i < LAGS; i++) {
        double angle = M_PI_2 * (i + 0.5) / LAGS, h = longest * sin(angle), fall = 0;
        for (int n = 0; n < sfs_law_node_count(&law); n++) {
            sfs_law_node node = sfs_law_node_at(&law, n);
            double r = node.radius, chord = sqrt(sfs_max(4 * r * r - h * h, 0));
            if (chord > 0)
                spectra->shared[i] += node.share * (2 * r * r * atan2(chord, h) - h * chord / 2);
            fall += node.share * chord;
        }
        double weight = fall * 2 * M_PI * h * longest * cos(angle) * M_PI_2 / LAGS;
        for (int w = 0; w < WAVES; w++)
            spectra->bessel[w][i] = weight * (w ? j1(wave_at(w) * h) / wave_at(w) : h / 2);
    }
    return spectra;
}

/* S varies less once it is multiplied by this, and is interpolated so. */
static double flattener(double wave)
{
    return 1 + wave * wave * wave;
}

static void tabulate(const sfs_spectra *spectra, double density, double bare, double table[WAVES])
{
    double factor[LAGS];
    for (int i = 0; i < LAGS; i++)
        factor[i] = bare * bare * density * exp(density * spectra->shared[i]);
    for (int w = 0; w < WAVES; w++) {
        double sum = 0;
        for (int i = 0; i < LAGS; i++)
            sum += spectra->bessel[w][i] * factor[i];
        table[w] = sum * flattener(wave_at(w));
    }
}

void sfs_ink_energies(const sfs_bank *bank, const sfs_spectra *spectra, double radius,
                      double coverage, double sigma, double energies[SFS_MAX_ORDER])
{
    double bare = 1 - coverage, density = -log(bare) / spectra->mean_area, table[WAVES];
    tabulate(spectra, density, bare, table);
    for (int f = 0; f < SFS_MAX_ORDER; f++)
        energies[f] = 0;
    for (int ring = 0; ring < RINGS; ring++) {
        double k = LEAST_RING * exp(RING_STEP * ring), wave = k * radius;
        double place = sqrt(wave / LAST_WAVE) * (WAVES - 1), flat = 4 * M_PI * density * bare;
        if (place < WAVES - 1) {
            int w = (int)place;
            /* Fading into Porod's law keeps the energies continuous. */
            double tabulated = table[w] + (place - w) * (table[w + 1] - table[w]);
            flat += (tabulated - flat) * sfs_min((WAVES - 1 - place) / 30, 1);
        }
        double power = radius * radius * flat / flattener(wave) * exp(-sigma * sigma * k * k);
        for (int f = 0; f < SFS_MAX_ORDER; f++)
            energies[f] += power * bank->weights[ring][f];
    }
}
