/* The generalised method of moments: Levenberg-Marquardt on the differences between the expected
 * and the measured statistics, weighted by the inverse of their covariance. Each law and each ink
 * is a candidate of its own.
 *
 * No real pattern is quite a Boolean model, so each statistic is also allowed an error of its own.
 * That allowance starts at the accuracy of the theory, and is raised until the model fits. */
#include "assess/fit_search.h"

#include "assess/fit_theory.h"

#include <stdlib.h>
#include <string.h>

/* The unknowns: the logit of the coverage, and the logarithms of the others. */
enum {
    RADIUS,
    COVERAGE,
    SIGMA,
    CONTRAST,
    NOISE,
    UNKNOWNS,
};

enum {
    PRIORS = 6,
    RESIDUALS = SFS_MAX_ORDER + PRIORS,
    LAWS = SFS_CONSTANT + 1,
};

#define LEAST_ALLOWANCE 0.004

/* In chi-square: how much better than the default another law or ink must fit to be chosen, and
 * how much worse than the best to be ruled out. */
#define PREFERENCE 4
#define RULED_OUT 7

typedef struct candidate {
    sfs_law law;
    bool light_ink;
    double x[UNKNOWNS];
    double cost;
    sfs_symmetric normal; /* J^T J at x */
} candidate;

typedef struct search {
    const sfs_texture *texture;
    double levels;         /* 2^bits */
    sfs_symmetric weights; /* the Cholesky factor of the covariance with the allowance */
    double low[UNKNOWNS], high[UNKNOWNS];
    sfs_bank *bank;
    sfs_quartets *quartets;
    sfs_spectra *spectra[LAWS];
    candidate candidates[2 * LAWS];
    size_t count;
} search;

/* What depends on the radius, the coverage and sigma alone. */
typedef struct ink {
    double energies[SFS_MAX_ORDER];
    sfs_moments bare;
} ink;

static sfs_estimate estimate_at(const search *s, const candidate *c, const double *x)
{
    sfs_estimate e = {
        c->law.kind,   c->light_ink,     exp(x[RADIUS]),        1 / (1 + exp(-x[COVERAGE])),
        exp(x[SIGMA]), exp(x[CONTRAST]), .noise = exp(x[NOISE])};
    e.brightness =
        s->texture->mean / s->levels - (e.light_ink ? -1 : 1) * e.contrast * (0.5 - e.coverage);
    return e;
}

static ink ink_at(const search *s, const candidate *c, const double *x)
{
    sfs_estimate e = estimate_at(s, c, x);
    ink out;
    sfs_ink_energies(s->bank, s->spectra[e.law], e.radius, e.coverage, e.sigma, out.energies);
    out.bare = sfs_bare_moments(s->quartets, &c->law, e.sigma / e.radius, e.coverage);
    return out;
}

/* Weak beliefs that settle what the photograph leaves open, and firm ones that keep the set
 * renderable: ink and surface within the grey scale, and not too many grains. */
static void add_priors(sfs_estimate e, const double *x, double r[PRIORS])
{
    r[0] = x[COVERAGE] / 1.5;
    r[1] = x[RADIUS] / 4;
    r[2] = x[NOISE] / 8;
    r[3] = sfs_max(e.brightness + e.contrast / 2 - 1, 0) / 0.01;
    r[4] = sfs_max(e.contrast / 2 - e.brightness, 0) / 0.01;
    r[5] = x[SIGMA] / 4;
}

/* Returns the sum of their squares. */
static double residuals(const search *s, const candidate *c, const double *x, const ink *i,
                        double r[RESIDUALS])
{
    sfs_estimate e = estimate_at(s, c, x);
    double gain = pow(e.contrast * s->levels, 2), noise = e.noise * e.noise, sum = 0;
    double signal = gain * i->energies[SFS_VARIANCE], share = signal / (signal + noise);
    memset(r, 0, RESIDUALS * sizeof *r);
    r[SFS_SKEWNESS] = (e.light_ink ? -1 : 1) * i->bare.skewness * share * sqrt(share);
    r[SFS_KURTOSIS] = i->bare.kurtosis * share * share;
    for (int f = SFS_VARIANCE; f < s->texture->count; f++)
        r[f] = log(gain * i->energies[f] + noise * sfs_bank_noise(s->bank)[f]);
    for (int f = 0; f < s->texture->count; f++)
        r[f] -= s->texture->value[f];
    sfs_symmetric_whiten(&s->weights, r);
    add_priors(e, x, r + SFS_MAX_ORDER);
    for (int f = 0; f < RESIDUALS; f++)
        sum += r[f] * r[f];
    return sum;
}

/* Sets the candidate's cost and normal matrix, and the way downhill, by forward differences. */
static void linearise(const search *s, candidate *c, const ink *here, double downhill[UNKNOWNS])
{
    const double step = 1e-4;
    double r[RESIDUALS], jacobian[RESIDUALS][UNKNOWNS];
    c->cost = residuals(s, c, c->x, here, r);
    for (int u = 0; u < UNKNOWNS; u++) {
        double x[UNKNOWNS], moved[RESIDUALS];
        memcpy(x, c->x, sizeof x);
        x[u] += step;
        ink there = u < CONTRAST ? ink_at(s, c, x) : *here;
        residuals(s, c, x, &there, moved);
        downhill[u] = 0;
        for (int f = 0; f < RESIDUALS; f++) {
            jacobian[f][u] = (moved[f] - r[f]) / step;
            downhill[u] -= jacobian[f][u] * r[f];
        }
    }
    c->normal = (sfs_symmetric){.order = UNKNOWNS};
    for (int f = 0; f < RESIDUALS; f++)
        sfs_symmetric_add(&c->normal, jacobian[f], 1);
}

/* An unknown that presses against a bound stays there. */
static void damped_step(const search *s, const candidate *c, const double *downhill, double damping,
                        double x[UNKNOWNS])
{
    sfs_symmetric matrix = c->normal;
    double step[UNKNOWNS];
    for (int u = 0; u < UNKNOWNS; u++) {
        bool held = downhill[u] < 0 ? c->x[u] <= s->low[u] : c->x[u] >= s->high[u];
        matrix.at[u][u] += held ? 1e20 : damping;
        step[u] = downhill[u];
    }
    bool solved = sfs_symmetric_factor(&matrix);
    if (solved)
        sfs_symmetric_solve(&matrix, step);
    for (int u = 0; u < UNKNOWNS; u++)
        x[u] = sfs_min(sfs_max(c->x[u] + (solved ? step[u] : 0), s->low[u]), s->high[u]);
}

static bool descend(void *context, size_t index, sfs_error *err)
{
    (void)err;
    search *s = context;
    candidate *c = &s->candidates[index];
    ink here = ink_at(s, c, c->x);
    double downhill[UNKNOWNS];
    linearise(s, c, &here, downhill);
    double damping = c->cost / 4;
    for (int trial = 0; trial < 40; trial++) {
        double x[UNKNOWNS], r[RESIDUALS];
        damped_step(s, c, downhill, damping, x);
        here = ink_at(s, c, x);
        double gain = c->cost - residuals(s, c, x, &here, r);
        if (fabs(gain) < 0.02 + 1e-3 * c->cost && trial > 1)
            break;
        damping *= gain > 0 ? 0.2 : 8;
        if (gain > 0) {
            memcpy(c->x, x, sizeof x);
            linearise(s, c, &here, downhill);
        }
    }
    return true;
}

/* The best of a coarse grid of radii and sigmas, with the contrast that gives the variance and the
 * noise that gives half of the finest energy. */
static bool start(void *context, size_t index, sfs_error *err)
{
    search *s = context;
    candidate *c = &s->candidates[index];
    const double *value = s->texture->value, *white = sfs_bank_noise(s->bank);
    double x[UNKNOWNS] = {[NOISE] = INFINITY}, r[RESIDUALS];
    for (int f = SFS_VARIANCE; f < s->texture->count; f++)
        x[NOISE] = sfs_min(x[NOISE], (value[f] - log(2 * white[f])) / 2);
    x[COVERAGE] = sfs_min(sfs_max((c->light_ink ? -1.5 : 1.5) * value[SFS_SKEWNESS], -3), 2);
    c->cost = INFINITY;
    for (int k = 0; k < 12; k++) {
        x[SIGMA] = log(0.6) + k % 3 * log(2.5);
        x[RADIUS] = x[SIGMA] + log(0.4) + (k - k % 3) * log(3) / 3;
        ink here = ink_at(s, c, x);
        x[CONTRAST] = (value[SFS_VARIANCE] - log(here.energies[SFS_VARIANCE])) / 2 - log(s->levels);
        for (int u = 0; u < UNKNOWNS; u++)
            x[u] = sfs_min(sfs_max(x[u], s->low[u]), s->high[u]);
        double cost = residuals(s, c, x, &here, r);
        if (cost < c->cost) {
            c->cost = cost;
            memcpy(c->x, x, sizeof x);
        }
    }
    return descend(context, index, err);
}

/* However poor the model, its spread can and should be the photograph's. */
static bool allow(search *s, double allowance, sfs_error *err)
{
    s->weights = s->texture->covariance;
    for (int f = 0; f < s->texture->count; f++) {
        double size = f < SFS_VARIANCE ? 1 + fabs(s->texture->value[f]) : 1;
        double allowed = f == SFS_VARIANCE ? sfs_min(allowance, 0.01) : allowance * size;
        s->weights.at[f][f] += allowed * allowed;
    }
    return sfs_symmetric_factor(&s->weights) ||
           sfs_fail(err, EINVAL, "it has no texture to measure; crop to the speckle");
}

/* Among equals the default law wins, and then the simplest. */
static double handicapped(const candidate *c)
{
    static const double laws[LAWS] = {[SFS_CONSTANT] = 0.7, [SFS_UNIFORM] = 1, [SFS_LOGNORMAL] = 1};
    return c->cost + PREFERENCE * (laws[c->law.kind] + c->light_ink);
}

static const candidate *best_of(const search *s)
{
    const candidate *best = s->candidates;
    for (size_t k = 1; k < s->count; k++)
        if (handicapped(&s->candidates[k]) < handicapped(best))
            best = &s->candidates[k];
    return best;
}

static bool settle(search *s, double *allowance, sfs_job *job, sfs_error *err)
{
    /* A wide allowance smooths the way from the start. */
    if (!allow(s, 0.1, err) || !sfs_parallel(job, s->count, start, s, err))
        return false;
    for (*allowance = LEAST_ALLOWANCE;;) {
        if (!allow(s, *allowance, err) || !sfs_parallel(job, s->count, descend, s, err))
            return false;
        double excess = best_of(s)->cost / (2.5 * s->texture->count);
        if (excess <= 1 || *allowance > 1)
            return true;
        *allowance *= sfs_max(sqrt(excess), 1.6);
    }
}

/* Widens the ranges to two standard errors about the candidate; fewer as it fits worse. */
static void widen(const candidate *c, double best_cost, double *least, double *most)
{
    sfs_symmetric factor = c->normal;
    bool regular = sfs_symmetric_factor(&factor);
    double errors = sqrt(sfs_max(4 - sfs_max(c->cost - best_cost, 0), 0));
    for (int u = 0; u < UNKNOWNS; u++) {
        double column[UNKNOWNS] = {0};
        column[u] = 1;
        if (regular)
            sfs_symmetric_solve(&factor, column);
        least[u] = sfs_min(least[u], c->x[u] - errors * sqrt(column[u]));
        most[u] = sfs_max(most[u], c->x[u] + errors * sqrt(column[u]));
    }
}

static void conclude(const search *s, sfs_fit *fit)
{
    const candidate *best = best_of(s), *reversed = NULL;
    double least[UNKNOWNS], most[UNKNOWNS];
    memcpy(least, best->x, sizeof least);
    memcpy(most, best->x, sizeof most);
    for (const candidate *c = s->candidates; c < s->candidates + s->count; c++) {
        if (c->cost >= best->cost + RULED_OUT)
            continue;
        if (c->light_ink == best->light_ink) {
            widen(c, best->cost, least, most);
            fit->other_law |= c != best;
        } else if (!reversed || handicapped(c) < handicapped(reversed)) {
            reversed = c;
        }
    }
    fit->best = estimate_at(s, best, best->x);
    fit->least = estimate_at(s, best, least);
    fit->most = estimate_at(s, best, most);
    fit->other_ink = reversed != NULL;
    if (reversed)
        fit->reversed = estimate_at(s, reversed, reversed->x);
}

static bool make_table(void *context, size_t index, sfs_error *err)
{
    search *s = context;
    if (index == 0)
        return (s->quartets = sfs_quartets_create(err)) != NULL;
    if (index == 1)
        return (s->bank = sfs_bank_create(err)) != NULL;
    const candidate *c = &s->candidates[index - 2];
    bool repeated = index > 2 && c[-1].law.kind == c->law.kind;
    return repeated || (s->spectra[c->law.kind] = sfs_spectra_create(c->law.kind, err)) != NULL;
}

bool sfs_fit_search(const sfs_fit_request *request, const sfs_texture *texture, sfs_fit *fit,
                    sfs_job *job, sfs_error *err)
{
    search s = {texture, ldexp(1, fit->bits), .low = {log(0.15), -5, log(0.1), log(1e-5), log(0.1)},
                .high = {log(300), 4, log(20), 0, fit->bits * M_LN2}};
    for (int law = 0; law < LAWS; law++)
        for (int light = 0; light < 2; light++)
            if (request->laws >> law & 1 && (light ? request->light_ink : request->dark_ink))
                s.candidates[s.count++] = (candidate){sfs_unit_law(law), light, .cost = 0};
    bool ok =
        sfs_parallel(job, s.count + 2, make_table, &s, err) && settle(&s, &fit->misfit, job, err);
    if (ok)
        conclude(&s, fit);
    free(s.bank);
    free(s.quartets);
    for (int law = 0; law < LAWS; law++)
        free(s.spectra[law]);
    return ok;
}
