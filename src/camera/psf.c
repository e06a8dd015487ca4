#include "camera/psf.h"

/* A defocused image is first rendered on a lattice finer than sigma, which the disk must not dwarf:
 * the work per pixel grows with the square of their ratio. */
#define MOST_SIGMAS_IN_DISK 100

static bool check_table(const sfs_psf_table *table, sfs_error *err)
{
    if (!table->values)
        return sfs_fail(err, EINVAL, "psf=table needs a table; set psf_file in the configuration");
    if (table->width > SFS_MAX_PSF_TABLE || table->height > SFS_MAX_PSF_TABLE)
        return sfs_fail(err, EINVAL, "the PSF table has %dx%d entries; crop it to %d a side",
                        table->width, table->height, SFS_MAX_PSF_TABLE);
    double sum = 0;
    for (int i = 0; i < table->width * table->height; i++) {
        if (!(table->values[i] >= 0 && isfinite(table->values[i])))
            return sfs_fail(err, EINVAL,
                            "row %d, column %d of the PSF table is negative or not a number; "
                            "set it to 0",
                            i / table->width + 1, i % table->width + 1);
        sum += table->values[i];
    }
    if (!isnormal(sum))
        return sfs_fail(err, EINVAL, "the PSF table %s; scale its largest entry to about 1",
                        sum > 1 ? "overflows" : "holds no light");
    return true;
}

bool sfs_psf_check(const sfs_psf *psf, sfs_error *err)
{
    if (psf->kind == SFS_PSF_DEFOCUS &&
        psf->radius > MOST_SIGMAS_IN_DISK * sfs_min(psf->sigma_x, psf->sigma_y))
        return sfs_fail(err, EINVAL,
                        "psf_radius is over %d times sigma; raise sigma or lower psf_radius",
                        MOST_SIGMAS_IN_DISK);
    return psf->kind != SFS_PSF_TABLE || check_table(&psf->table, err);
}

/* Newton's method on J1 from McMahon's estimate; J1' = J0 - J1 / v. */
double sfs_airy_ring(int ring)
{
    double v = (ring + 0.25) * M_PI;
    for (int i = 0; i < 5; i++)
        v -= j1(v) / (j0(v) - j1(v) / v);
    return v;
}

/* Rayleigh's formula. */
double sfs_airy_beyond(double v)
{
    return j0(v) * j0(v) + j1(v) * j1(v);
}

sfs_vec2 sfs_psf_reach(const sfs_psf *psf, double sigmas)
{
    sfs_vec2 reach = {sigmas * psf->sigma_x, sigmas * psf->sigma_y};
    double more = sqrt(psf->fill) / 2;
    if (psf->kind == SFS_PSF_DEFOCUS) {
        more += psf->radius;
    } else if (psf->kind == SFS_PSF_AIRY) {
        reach.x = reach.y = psf->radius * sfs_airy_ring(psf->rings) / sfs_airy_ring(1);
    } else if (psf->kind == SFS_PSF_TABLE) {
        double spot = sigmas * SFS_TABLE_SPOT;
        reach.x = ((psf->table.width - 1) / 2.0 + spot) / psf->table.oversampling;
        reach.y = ((psf->table.height - 1) / 2.0 + spot) / psf->table.oversampling;
    }
    return (sfs_vec2){reach.x + more, reach.y + more};
}
