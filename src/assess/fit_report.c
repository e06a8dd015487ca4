/* A fit as a section of a configuration file. All else that it says is in comments. */
#include "assess/fit.h"
#include "spec/config.h"

/* Past these doubts a parameter counts as not determined. That of the coverage is absolute. */
#define RADIUS_DOUBT 0.15
#define OPTICS_DOUBT 0.10
#define COVERAGE_DOUBT 0.10

/* Past these the match is poor: the allowance that the search needed, and the differences in the
 * side-by-side table, which are relative but for the correlations. */
#define POOR_MISFIT 0.04
#define POOR_DIFFERENCE 0.06

/* A Boolean model has no negative correlation. */
#define EVENLY_SPACED (-0.05)

const char *sfs_fit_law_name(sfs_radius_law law)
{
    static const char *const names[] = {"exponential", "uniform", "poisson", "lognormal",
                                        "constant"};
    return names[law];
}

static void write_keys(const sfs_fit *fit, const char *name, sfs_buffer *out)
{
    const sfs_estimate *e = &fit->best;
    sfs_buffer_printf(out, "[set %s]\nsize = %dx%d\nbits = %d\n%s", name,
                      fit->width < SFS_MAX_SIDE ? fit->width : SFS_MAX_SIDE,
                      fit->height < SFS_MAX_SIDE ? fit->height : SFS_MAX_SIDE, fit->bits,
                      fit->align_low ? "align = low\n" : "");
    sfs_buffer_printf(out, "seed = %d\ndistribution = %s\nink = %s\n", (int)fit->seed,
                      sfs_fit_law_name(e->law), e->light_ink ? "light" : "dark");
    sfs_buffer_printf(out,
                      "radius = %g\ncoverage = %g\nsigma = %g\ncontrast = %g\nbrightness = %g\n",
                      e->radius, e->coverage, e->sigma, e->contrast, e->brightness);
    if (sfs_fit_noise_sd(fit) > 0)
        sfs_buffer_printf(out, "noise = gaussian\nnoise_sd = %.3g\n", sfs_fit_noise_sd(fit));
    else
        sfs_buffer_puts(out, "noise = none\n");
}

/* Each writes a row and returns the size of the difference. */
static double relative_row(sfs_buffer *out, const char *name, double photo, double model)
{
    sfs_buffer_printf(out, "; %-24s %9.2f %9.2f %+9.1f%%\n", name, photo, model,
                      100 * (model / photo - 1));
    return fabs(model / photo - 1);
}

static double absolute_row(sfs_buffer *out, const char *name, double photo, double model)
{
    sfs_buffer_printf(out, "; %-24s %9.3f %9.3f %+10.3f\n", name, photo, model, model - photo);
    return fabs(model - photo);
}

/* Returns the largest difference among those that do not scatter much from seed to seed. */
static double write_comparison(const sfs_look *p, const sfs_look *m, sfs_buffer *out)
{
    static const char *const lags[SFS_FIT_LAGS] = {
        "autocorrelation at 1 px", "                at 2 px", "                at 4 px",
        "                at 8 px"};
    sfs_buffer_printf(out, "\n; %-24s %9s %9s %10s\n", "", "photo", "model", "difference");
    double worst = relative_row(out, "mean", p->moments.mean, m->moments.mean);
    worst = fmax(worst, relative_row(out, "standard deviation", p->moments.sd, m->moments.sd));
    absolute_row(out, "skewness", p->moments.skewness, m->moments.skewness);
    absolute_row(out, "excess kurtosis", p->moments.kurtosis, m->moments.kurtosis);
    worst = fmax(worst, relative_row(out, "mean intensity gradient", p->gradient, m->gradient));
    relative_row(out, "speckle size along x", p->speckle_size.x, m->speckle_size.x);
    relative_row(out, "             along y", p->speckle_size.y, m->speckle_size.y);
    for (int k = 0; k < SFS_FIT_LAGS; k++)
        worst = fmax(worst, absolute_row(out, lags[k], p->correlation[k], m->correlation[k]));
    return worst;
}

/* Returns whether the range reaches farther from the value than `doubt`. */
static bool write_range(sfs_buffer *out, const char *name, double least, double value, double most,
                        double doubt)
{
    sfs_buffer_printf(out, ";   %-9s %.3g to %.3g\n", name, least, most);
    return sfs_max(value - least, most - value) > doubt;
}

static void write_doubts(const sfs_fit *fit, sfs_buffer *out)
{
    const sfs_estimate *e = &fit->best, *low = &fit->least, *high = &fit->most;
    sfs_buffer_puts(out, ";\n; Likely ranges:\n");
    bool radius =
        write_range(out, "radius", low->radius, e->radius, high->radius, RADIUS_DOUBT * e->radius);
    bool coverage =
        write_range(out, "coverage", low->coverage, e->coverage, high->coverage, COVERAGE_DOUBT);
    bool sigma =
        write_range(out, "sigma", low->sigma, e->sigma, high->sigma, OPTICS_DOUBT * e->sigma);
    bool contrast = write_range(out, "contrast", low->contrast, e->contrast,
                                sfs_min(high->contrast, 1), OPTICS_DOUBT * e->contrast);
    sfs_buffer_puts(out, ";\n");
    if (radius || coverage || sigma || contrast)
        sfs_buffer_printf(out,
                          "; WARNING: parameters cannot be told apart. Not determined:%s%s%s%s.\n"
                          ";   Other values give much the same image. A sharper or larger "
                          "photograph would tell.\n",
                          radius ? " radius" : "", coverage ? " coverage" : "",
                          sigma ? " sigma" : "", contrast ? " contrast" : "");
    if (fit->other_law)
        sfs_buffer_puts(out, "; Another distribution fits as well; --distribution chooses one.\n");
    if (fit->other_ink)
        sfs_buffer_printf(
            out, "; %s ink fits as well (%s, radius %.3g, coverage %.2f); --ink chooses one.\n",
            e->light_ink ? "Dark" : "Light", sfs_fit_law_name(fit->reversed.law),
            fit->reversed.radius, fit->reversed.coverage);
}

static void write_verdict(const sfs_fit *fit, double difference, sfs_buffer *out)
{
    sfs_vec2 size = fit->photo.speckle_size;
    const double *correlation = fit->photo.correlation;
    bool stretched = fabs(log(size.x / size.y)) > 0.15;
    if (fit->lighting > 0)
        sfs_buffer_printf(out,
                          "; The lighting varies by %.1f%% (RMS), which was divided out first.\n",
                          100 * fit->lighting);
    if (fit->clipped > 0.01)
        sfs_buffer_printf(out,
                          "; WARNING: %.0f%% of the pixels are black or saturated, which biases "
                          "the fit. Change the exposure.\n",
                          100 * fit->clipped);
    if (stretched)
        sfs_buffer_puts(out, "; WARNING: the speckle size differs along x and y; the model's is "
                             "the same in all directions.\n");
    if (fmin(fmin(correlation[1], correlation[2]), correlation[3]) < EVENLY_SPACED)
        sfs_buffer_puts(
            out,
            "; The dots keep their distance, as printed ones do: try adding layout = jittered.\n");
    if (stretched || fit->misfit > POOR_MISFIT || !(difference <= POOR_DIFFERENCE))
        sfs_buffer_printf(out,
                          "; WARNING: the match is poor. Beyond chance, the model's texture is "
                          "off by about %.0f%%.\n;   It has opaque disks at random. Use --crop "
                          "to leave out edges, glare and marks.\n",
                          100 * fmax(fit->misfit, difference));
    else
        sfs_buffer_puts(out, "; The match is good.\n");
}

void sfs_fit_write(const sfs_fit *fit, const char *name, sfs_buffer *out)
{
    write_keys(fit, name, out);
    double difference = write_comparison(&fit->photo, &fit->model, out);
    write_doubts(fit, out);
    write_verdict(fit, difference, out);
}
