#include "spec/keys.h"

#include "pattern/pattern.h"
#include "spec/config.h"

#include <string.h>

const sfs_key sfs_settings_keys[] = {
    {"cache_size", SFS_KEY_BYTES, "10G", .meaning = "the most that the disk cache holds"},
    {"cache_floor", SFS_KEY_BYTES, "1G", .meaning = "free space that the cache leaves on its disk"},
    {"render_memory", SFS_KEY_BYTES, "2G",
     .meaning = "memory for all renders together; a larger render runs alone"},
    {"mc_time_limit", SFS_KEY_REAL, "3600", 0, 1e9,
     .meaning = "seconds; a Monte Carlo render that would take longer is refused; 0 allows any"},
    {0},
};

const sfs_key sfs_motion_keys[] = {
    {"frames", SFS_KEY_INTEGER, "10", 1, SFS_MAX_FRAMES,
     .meaning = "N: frame k of 0 to N has t = k/N; where files give steps, their number by default",
     .flags = SFS_INDIRECT},
    {"convention", SFS_KEY_CHOICE, "direct", .choices = "direct|inverse",
     .meaning = "direct: the material point p appears at p + (u, v); inverse: the image point p "
                "shows the material point p + (u, v)",
     .flags = SFS_INDIRECT},
    {0},
};

const sfs_key sfs_constant_key = {
    .name = "constant", .type = SFS_KEY_REAL, .low = -1e300, .high = 1e300};
const sfs_key sfs_symbol_key = {.name = "symbol", .type = SFS_KEY_TEXT};

static sfs_vec2 half_radius(const sfs_params *params, int width, int height)
{
    (void)width, (void)height;
    return (sfs_vec2){sfs_real(params, "radius") / 2, 0};
}

static sfs_vec2 same_sigma(const sfs_params *params, int width, int height)
{
    (void)width, (void)height;
    return (sfs_vec2){sfs_real(params, "sigma"), 0};
}

static sfs_vec2 twice_longer_side(const sfs_params *params, int width, int height)
{
    (void)width, (void)height;
    sfs_vec2 size = sfs_point(params, "size");
    return (sfs_vec2){2 * sfs_max(size.x, size.y), 0};
}

static sfs_vec2 same_focal_length(const sfs_params *params, int width, int height)
{
    (void)width, (void)height;
    return (sfs_vec2){sfs_real(params, "focal_length"), 0};
}

/* clang-format off */
#define LENS(name, text) {name, SFS_KEY_REAL, "0", -1000, 1000, text, .flags = SFS_INDIRECT}
#define HOMOGRAPHY(name, fallback, text) \
    {name, SFS_KEY_REAL, fallback, .meaning = (text), .flags = SFS_INDIRECT, .when = "!stereo_angle"}
/* clang-format on */
#define RANDOM "!disks"
#define BLURRED "psf=gaussian|defocus"
#define COUNTED "noise=signal|poisson"
#define POSITIVE (SFS_INDIRECT | SFS_ABOVE_LOW)

/* Choices stand in the order of the enumerations that they name. */
const sfs_key sfs_set_keys[] = {
    {"size", SFS_KEY_SIZE, "512x512", 1, SFS_MAX_SIDE, .meaning = "of the image, px"},
    {"seed", SFS_KEY_SEED, "1", .meaning = "of the pattern", .flags = SFS_INDIRECT},
    {"disks", SFS_KEY_FILE, .meaning = "a CSV file x,y,radius in place of the random pattern",
     .flags = SFS_INDIRECT},
    {"radius", SFS_KEY_REAL, "1", SFS_MIN_RADIUS, SFS_MAX_RADIUS, "mean radius of the grains, px",
     .flags = SFS_INDIRECT, .when = RANDOM},
    {"distribution", SFS_KEY_CHOICE, "exponential",
     .meaning = "law of the radii; uniform runs from 0 to twice the mean",
     .choices = "exponential|uniform|poisson|lognormal|constant", .flags = SFS_INDIRECT,
     .when = RANDOM},
    {"radius_sd", SFS_KEY_REAL, "radius/2", 0, SFS_MAX_SPREAD *SFS_MAX_RADIUS,
     "standard deviation of the radii, px", .flags = SFS_INDIRECT, .when = "distribution=lognormal",
     .derive = half_radius},
    {"coverage", SFS_KEY_REAL, "0.5", 0, 1, "inked fraction of the plane",
     .flags = POSITIVE | SFS_BELOW_HIGH | SFS_ALONE, .when = RANDOM, .replaces = "density|count"},
    {"density", SFS_KEY_REAL, NULL, 0, SFS_MAX_DENSITY,
     "grains per square px, in place of coverage", .flags = POSITIVE | SFS_ALONE, .when = RANDOM,
     .replaces = "coverage|count"},
    {"count", SFS_KEY_REAL, NULL, 0, SFS_MAX_GRAINS,
     "expected grains per image, in place of coverage", .flags = POSITIVE | SFS_ALONE,
     .when = RANDOM, .replaces = "coverage|density"},
    {"shape", SFS_KEY_CHOICE, "disk",
     .meaning = "of the grains, turned at random; each has the area of the disk of its radius",
     .choices = "disk|ellipse|polygon", .flags = SFS_INDIRECT, .when = RANDOM},
    {"aspect", SFS_KEY_REAL, "2", 1, SFS_MAX_ASPECT, "an ellipse's long axis over its short one",
     .flags = SFS_INDIRECT, .when = "shape=ellipse"},
    {"sides", SFS_KEY_INTEGER, "6", 3, SFS_MAX_SIDES, "of the regular polygon",
     .flags = SFS_INDIRECT, .when = "shape=polygon"},
    {"layout", SFS_KEY_CHOICE, "poisson",
     .meaning = "of the centres: independent, as if sprayed, or near a lattice, as if printed",
     .choices = "poisson|jittered", .flags = SFS_INDIRECT, .when = RANDOM},
    {"jitter", SFS_KEY_REAL, "0.5", 0, SFS_MAX_JITTER,
     "side of the square in which a centre falls, as a fraction of the lattice's pitch",
     .flags = SFS_INDIRECT, .when = "layout=jittered"},
    {"opacity", SFS_KEY_REAL, "1", 0, 1,
     "fraction of the light that one layer of ink stops; below 1, overlaps are darker",
     .flags = POSITIVE},
    {"ink", SFS_KEY_CHOICE, "dark", .meaning = "dark ink on a light surface, or the reverse",
     .choices = "dark|light"},
    {"background", SFS_KEY_REAL, "1", 0, 1,
     "what shows beside the specimen and in its gaps: 0 is the lighter of ink and surface, 1 the "
     "darker",
     .flags = SFS_INDIRECT},
    {"contrast", SFS_KEY_REAL, "0.8", 0, 1,
     .meaning = "the paper's gamma: from surface to ink, as a fraction of the grey scale"},
    {"brightness", SFS_KEY_REAL, "0.5", 0, 1,
     .meaning = "the level halfway between surface and ink, as a fraction of the grey scale"},

    {"psf", SFS_KEY_CHOICE, "gaussian", .meaning = "the point spread function",
     .choices = "gaussian|airy|defocus|table"},
    {"sigma", SFS_KEY_REAL, "1", 0.05, 20, "standard deviation of the Gaussian PSF, px",
     .flags = SFS_INDIRECT, .when = BLURRED, .replaces = "sigma_x|sigma_y"},
    {"sigma_x", SFS_KEY_REAL, "sigma", 0.05, 20, "the same along x alone", .when = BLURRED,
     .derive = same_sigma},
    {"sigma_y", SFS_KEY_REAL, "sigma", 0.05, 20, "the same along y alone", .when = BLURRED,
     .derive = same_sigma},
    {"psf_radius", SFS_KEY_REAL, "2", 0.5, 20,
     "of the Airy pattern's first dark ring, or of the disk of defocus, px",
     .when = "psf=airy|defocus"},
    {"psf_rings", SFS_KEY_INTEGER, "8", 1, 32, "the dark ring at which the Airy pattern is cut",
     .when = "psf=airy"},
    {"psf_file", SFS_KEY_FILE,
     .meaning = "the image of a point, as a CSV matrix or a 2-D .npy; it implies psf=table",
     .flags = SFS_REQUIRED, .when = "psf=table", .replaces = "psf"},
    {"psf_oversampling", SFS_KEY_INTEGER, "1", 1, 16, "entries of the PSF's table per px",
     .when = "psf=table"},
    {"fill", SFS_KEY_REAL, "0", 0, 1,
     .meaning = "fill factor: the PSF is also convolved with a square of this area"},
    {"exposure", SFS_KEY_REAL, "0", 0, 1,
     "motion blur: the fraction of the frame interval for which the shutter is open",
     .flags = SFS_INDIRECT},
    {"vignetting", SFS_KEY_REAL, "0", 0, 0.99,
     .meaning = "fraction of the light that is lost in the corners"},
    {"gain_drift", SFS_KEY_REAL, "0", -0.99, 10,
     .meaning = "grey levels are multiplied by 1 + gain_drift t"},
    {"offset_drift", SFS_KEY_REAL, "0", -65536, 65536,
     .meaning = "offset_drift t grey levels are added"},

    {"stereo_angle", SFS_KEY_REAL, "0", 0, 180,
     "degrees between the axes of two cameras; 0 is a single one",
     .flags = SFS_INDIRECT | SFS_BELOW_HIGH},
    {"focal_length", SFS_KEY_REAL, "2*max(width,height)", 1, 1e9,
     "px; it scales the lens's distortion and a stereo pair's perspective", .flags = SFS_INDIRECT,
     .derive = twice_longer_side},
    {"distance", SFS_KEY_REAL, "focal_length", 1, 1e9,
     "from each camera to the specimen's centre, in the specimen's px", .flags = SFS_INDIRECT,
     .when = "stereo_angle", .derive = same_focal_length},
    LENS("k1", "radial distortion of the lens (Brown-Conrady, as in OpenCV): the term in r^2"),
    LENS("k2", "the term in r^4"),
    LENS("k3", "the term in r^6"),
    LENS("p1", "the first term of tangential distortion"),
    LENS("p2", "the second"),
    HOMOGRAPHY("h11", "1",
               "homography from the specimen to the image, as for OpenCV's warpPerspective, with "
               "h33 = 1: row 1, column 1"),
    HOMOGRAPHY("h12", "0", "row 1, column 2"),
    HOMOGRAPHY("h13", "0", "row 1, column 3"),
    HOMOGRAPHY("h21", "0", "row 2, column 1"),
    HOMOGRAPHY("h22", "1", "row 2, column 2"),
    HOMOGRAPHY("h23", "0", "row 2, column 3"),
    HOMOGRAPHY("h31", "0", "row 3, column 1"),
    HOMOGRAPHY("h32", "0", "row 3, column 2"),

    {"bits", SFS_KEY_INTEGER, "8", 1, 16, .meaning = "depth of the grey scale"},
    {"align", SFS_KEY_CHOICE, "high",
     .meaning = "depths other than 8 and 16 are shifted to the top of their container, or kept "
                "as raw counts",
     .choices = "high|low", .flags = SFS_INDIRECT},
    {"noise", SFS_KEY_CHOICE, "none",
     .meaning = "of the sensor: constant, growing with the signal (the paper's Eq. 28), or "
                "counted photons (Eq. 26)",
     .choices = "none|gaussian|signal|poisson", .flags = SFS_READOUT},
    {"noise_sd", SFS_KEY_REAL, "1", 0, 65536, "standard deviation, grey levels",
     .flags = SFS_READOUT, .when = "noise=gaussian"},
    {"gain", SFS_KEY_REAL, "1", 0, 65536,
     "grey levels per electron: the variance is gain (level - offset) + read_noise^2",
     .flags = SFS_READOUT | SFS_ABOVE_LOW, .when = COUNTED},
    {"read_noise", SFS_KEY_REAL, "0", 0, 65536, "standard deviation in the dark, grey levels",
     .flags = SFS_READOUT, .when = COUNTED},
    {"offset", SFS_KEY_REAL, "0", -65536, 65536, "the grey level of no light", .flags = SFS_READOUT,
     .when = COUNTED},
    {"noise_seed", SFS_KEY_SEED, "1",
     .meaning = "noise is independent between frames, cameras, seeds and noise seeds",
     .flags = SFS_READOUT, .when = "noise=gaussian|signal|poisson"},

    {"engine", SFS_KEY_CHOICE, "auto",
     .meaning = "mc is the paper's Monte Carlo method; auto is exact wherever that is valid",
     .choices = "auto|exact|mc", .flags = SFS_INDIRECT},
    {"alpha", SFS_KEY_REAL, "0.1", 0.001, 0.5,
     "fraction of the pixels that sampling may round to a wrong level", .flags = SFS_SAMPLING,
     .when = "engine=auto|mc"},
    {"mc_seed", SFS_KEY_SEED, "1", .meaning = "of the samples", .flags = SFS_SAMPLING,
     .when = "engine=auto|mc"},
    {0},
};

void sfs_key_write_condition(const sfs_key *key, sfs_buffer *out)
{
    for (const char *c = key->when; *c; c++) {
        if (c == key->when || c[-1] == '&')
            sfs_buffer_puts(out, *c == '!' ? "without " : "with ");
        if (*c == '&')
            sfs_buffer_puts(out, " and ");
        else if (*c == '|')
            sfs_buffer_puts(out, c[1 + strcspn(c + 1, "|&")] == '|' ? ", " : " or ");
        else if (*c != '!')
            sfs_buffer_putc(out, *c);
    }
}
