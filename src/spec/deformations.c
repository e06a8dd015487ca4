/* The deformations that have a closed form. All but the cuts are formulas in their own keys. */
#include "spec/kind.h"

#include "field/cut.h"
#include "field/formula.h"

#define MOST_KEYS 8
#define FAR 1e6 /* px */

typedef struct closed_form {
    const char *u, *v, *w;
    sfs_symbol terms[8]; /* that the three use */
} closed_form;

/* For the kinds with a `centre` and an `angle`: coordinates in axes that are turned by it. */
static const sfs_symbol axes[] = {
    {"c", .text = "cos(angle*pi/180)"},
    {"s", .text = "sin(angle*pi/180)"},
    {"along", .text = "c*(x - x0) + s*(y - y0)"},
    {"across", .text = "c*(y - y0) - s*(x - x0)"},
};

static sfs_field *compile(const sfs_recipe *recipe, const sfs_key *keys, const closed_form *form,
                          sfs_error *err)
{
    sfs_symbol symbols[MOST_KEYS + SFS_COUNT(form->terms) + SFS_COUNT(axes)];
    size_t count = 0;
    for (const sfs_key *key = keys; key && key->name; key++) {
        if (key->type == SFS_KEY_REAL) {
            symbols[count++] =
                (sfs_symbol){key->name, .value = sfs_real(recipe->params, key->name)};
        } else {
            sfs_vec2 centre = sfs_point(recipe->params, key->name);
            symbols[count++] = (sfs_symbol){"x0", .value = centre.x};
            symbols[count++] = (sfs_symbol){"y0", .value = centre.y};
        }
    }
    for (size_t i = 0; i < SFS_COUNT(form->terms) && form->terms[i].name; i++)
        symbols[count++] = form->terms[i];
    for (size_t i = 0; i < SFS_COUNT(axes); i++)
        symbols[count++] = axes[i];
    sfs_formulas formulas = {form->u,
                             form->v,
                             form->w,
                             symbols,
                             count,
                             .width = recipe->width,
                             .height = recipe->height};
    return sfs_formula_field(&formulas, err);
}

/* Defines the function `make` of a kind. */
#define CLOSED_FORM(make, keys, ...)                                                               \
    static sfs_field *make(sfs_recipe *recipe, sfs_error *err)                                     \
    {                                                                                              \
        static const closed_form form = {__VA_ARGS__};                                             \
        return compile(recipe, keys, &form, err);                                                  \
    }

static sfs_vec2 image_centre(const sfs_params *params, int width, int height)
{
    (void)params;
    return (sfs_vec2){(width - 1) / 2.0, (height - 1) / 2.0};
}

static sfs_vec2 eighth_of_image(const sfs_params *params, int width, int height)
{
    (void)params;
    return (sfs_vec2){(width < height ? width : height) / 8.0, 0};
}

/* clang-format off */
#define PLACE(name, text) {name, SFS_KEY_POINT, "cx:cy", -FAR, FAR, text, .derive = image_centre}
#define NUMBER(name, value, text) {name, SFS_KEY_REAL, value, -FAR, FAR, .meaning = (text)}
#define LENGTH(name, value, text) {name, SFS_KEY_REAL, value, 0.01, FAR, .meaning = (text)}
#define POISSON {"poisson", SFS_KEY_REAL, "0.3", -0.99, 0.5, .meaning = "Poisson's ratio"}
#define PERIODS LENGTH("period_min", "10", "the period p at x = 0, px"), \
                LENGTH("period_max", "150", "the period p at the last column, px")
#define STAR_PERIOD {"p", .text = "max(period_min + (period_max - period_min)/max(width - 1, 1)*x," \
                                  "    min(period_min, period_max)/2)"}
/* clang-format on */

CLOSED_FORM(make_static, NULL, .u = "0")

static const sfs_key translate_keys[] = {
    NUMBER("dx", "1", "shift along x, px"),
    NUMBER("dy", "0", "shift along y, px"),
    NUMBER("dz", "0", "shift away from the cameras, px; only a stereo pair sees it"),
    {0},
};
CLOSED_FORM(make_translate, translate_keys, .u = "t*dx", .v = "t*dy", .w = "t*dz")

static const sfs_key rotate_keys[] = {
    NUMBER("angle", "5", "degrees; positive turns x towards y"),
    {0},
};
/* cos - 1 is taken from the half angle, so that a small one loses nothing. */
CLOSED_FORM(make_rotate, rotate_keys, .u = "c*(x - cx) - s*(y - cy)",
            .v = "s*(x - cx) + c*(y - cy)",
            .terms = {{"c", .text = "-2*sin(t*angle*pi/360)^2"},
                      {"s", .text = "sin(t*angle*pi/180)"}})

static const sfs_key affine_keys[] = {
    NUMBER("ux", "0.01", "du/dx"),
    NUMBER("uy", "0", "du/dy"),
    NUMBER("vx", "0", "dv/dx"),
    NUMBER("vy", "0", "dv/dy"),
    {0},
};
CLOSED_FORM(make_affine, affine_keys, .u = "t*ux*(x - cx) + t*uy*(y - cy)",
            .v = "t*vx*(x - cx) + t*vy*(y - cy)")

static const sfs_key sine_keys[] = {
    NUMBER("amplitude", "0.5", "px"),
    LENGTH("period", "50", "px"),
    {0},
};
CLOSED_FORM(make_sine, sine_keys, .u = "t*amplitude*sin(2*pi*x/period)")

static const sfs_key star_keys[] = {NUMBER("amplitude", "0.5", "px"), PERIODS, {0}};
CLOSED_FORM(make_star, star_keys, .v = "t*amplitude*cos(2*pi*((y - cy)/p))", .terms = {STAR_PERIOD})

static const sfs_key star_strain_keys[] = {
    NUMBER("strain", "0.05", "amplitude of dv/dy"),
    PERIODS,
    {0},
};
CLOSED_FORM(make_star_strain, star_strain_keys, .v = "t*strain/(2*pi)*(p*sin(2*pi*((y - cy)/p)))",
            .terms = {STAR_PERIOD})

static const sfs_key punch_keys[] = {
    NUMBER("amplitude", "5", "the largest displacement, px; negative draws the material in"),
    LENGTH("radius", "60", "at which it is largest, px"),
    PLACE("centre", "of the punch"),
    {0},
};
CLOSED_FORM(make_punch, punch_keys, .u = "push*(x - x0)", .v = "push*(y - y0)",
            .terms = {{"r2", .text = "(x - x0)^2 + (y - y0)^2"},
                      {"push", .text = "t*amplitude/radius*exp(0.5 - r2/(2*radius^2))"}})

static const sfs_key shear_band_keys[] = {
    NUMBER("amplitude", "2", "by which one side slides past the other, px"),
    LENGTH("thickness", "10", "of the band, px: the largest shear is amplitude/thickness"),
    NUMBER("angle", "45", "of the band, degrees from x towards y"),
    PLACE("centre", "a point of the band's middle line"),
    {0},
};
CLOSED_FORM(make_shear_band, shear_band_keys, .u = "c*slide", .v = "s*slide",
            .terms = {{"slide", .text = "t*amplitude/2*tanh(2*across/thickness)"}})

static const sfs_key bulge_keys[] = {
    NUMBER("amplitude", "-10", "w at the summit, px; negative is towards the cameras"),
    LENGTH("radius", "60", "standard deviation of the bell, px"),
    PLACE("centre", "of the bulge"),
    {0},
};
CLOSED_FORM(make_bulge, bulge_keys, .w = "t*amplitude*exp(-((x - x0)^2 + (y - y0)^2)/(2*radius^2))")

static const sfs_key bend_keys[] = {
    NUMBER("strain", "0.01", "du/dx at the image's bottom edge; the top has the opposite"),
    POISSON,
    {0},
};
CLOSED_FORM(make_bend, bend_keys, .u = "k*((x - cx)*(y - cy))",
            .v = "-k/2*((x - cx)^2 + poisson*(y - cy)^2)",
            .terms = {{"k", .text = "t*strain/(height/2)"}})

static const sfs_key hole_keys[] = {
    NUMBER("strain", "0.01", "along the load, far from the hole"),
    {"radius", SFS_KEY_REAL, "min(width,height)/8", 0.01, FAR, "of the hole, px",
     .derive = eighth_of_image},
    NUMBER("angle", "0", "of the load, degrees from x towards y"),
    PLACE("centre", "of the hole"),
    POISSON,
    {0},
};
/* Kirsch's displacements in plane stress, with cos 3a and sin 3a multiplied out. r2 is held up well
 * inside the hole, which keeps the bounds finite. */
CLOSED_FORM(make_plate, hole_keys, .u = "c*pull - s*neck", .v = "s*pull + c*neck",
            .terms = {
                {"kappa", .text = "(3 - poisson)/(1 + poisson)"},
                {"load", .text = "t*strain*(1 + poisson)/4"},
                {"r2", .text = "max((x - x0)^2 + (y - y0)^2, 0.8*radius^2)"},
                {"q", .text = "radius^2*(1/r2)"},
                {"lobes", .text = "2*q*(1 - q)"},
                {"pull", .text = "load*along*((kappa + 1)*(1 + 2*q) + lobes*(4*along^2/r2 - 3))"},
                {"neck",
                 .text = "load*across*(kappa - 3 + 2*q*(1 - kappa) + lobes*(3 - 4*across^2/r2))"}})

static sfs_field *make_hole(sfs_recipe *recipe, sfs_error *err)
{
    sfs_field *plate = make_plate(recipe, err), *field = NULL;
    if (plate)
        field = sfs_pierced_field(plate, sfs_point(recipe->params, "centre"),
                                  sfs_real(recipe->params, "radius"), err);
    sfs_field_release(plate);
    return field;
}

static sfs_cut cut_of(const sfs_params *params, const char *origin)
{
    return (sfs_cut){sfs_point(params, origin), fmod(sfs_real(params, "angle"), 360) * M_PI / 180,
                     sfs_real(params, "opening"), sfs_real(params, "sliding")};
}

static const sfs_key crack_keys[] = {
    NUMBER("opening", "2", "mode I: the gap between the lips at `length` behind the tip, px"),
    NUMBER("sliding", "0", "mode II: their offset along the crack there, px"),
    LENGTH("length", "100", "behind the tip at which these two hold, px"),
    PLACE("tip", "of the crack"),
    NUMBER("angle", "0", "the direction in which it would grow, degrees from x towards y"),
    POISSON,
    {0},
};

static sfs_field *make_crack(sfs_recipe *recipe, sfs_error *err)
{
    sfs_cut cut = cut_of(recipe->params, "tip");
    return sfs_crack_field(&cut, sfs_real(recipe->params, "length"),
                           sfs_real(recipe->params, "poisson"), err);
}

static const sfs_key slip_keys[] = {
    NUMBER("sliding", "2", "of one side past the other, px"),
    NUMBER("opening", "0", "the gap between them, px"),
    NUMBER("angle", "0", "of the cut, degrees from x towards y"),
    PLACE("centre", "a point of the cut"),
    {0},
};

static sfs_field *make_slip(sfs_recipe *recipe, sfs_error *err)
{
    sfs_cut cut = cut_of(recipe->params, "centre");
    return sfs_slip_field(&cut, err);
}

const sfs_kind sfs_closed_form_kinds[] = {
    {"static", "no displacement", .make = make_static},
    {"translate", "(u, v, w) = t (dx, dy, dz)", translate_keys, .make = make_translate},
    {"rotate", "by t angle about the centre", rotate_keys, .make = make_rotate},
    {"affine", "u = t (ux (x-cx) + uy (y-cy)), and v likewise", affine_keys, make_affine,
     .advice = "keep (1 + t ux)(1 + t vy) above t^2 uy vx"},
    {"sine", "u = t amplitude sin(2 pi x / period)", sine_keys, make_sine,
     .advice = "lower amplitude or raise period"},
    {"star", "v = t amplitude cos(2 pi (y-cy) / p), with the period p linear in x", star_keys,
     make_star, .advice = "lower amplitude or raise period_min"},
    {"star-strain", "v = t strain p / (2 pi) sin(2 pi (y-cy) / p), with the period p linear in x",
     star_strain_keys, make_star_strain, .advice = "keep strain under 1"},
    {"punch", "outwards by t amplitude (r/radius) exp((1 - (r/radius)^2) / 2)", punch_keys,
     make_punch, .advice = "lower amplitude or raise radius"},
    {"shear-band", "along a band, by t amplitude/2 tanh(2 d / thickness) at the distance d",
     shear_band_keys, .make = make_shear_band},
    {"bulge", "w = t amplitude exp(-r^2 / (2 radius^2)); only a stereo pair sees it", bulge_keys,
     make_bulge, .advice = "lower amplitude or stereo_angle, or raise radius"},
    {"bend", "a beam along x in pure bending", bend_keys, make_bend, .advice = "lower strain"},
    {"hole", "Kirsch's endless plate with a round hole, in tension", hole_keys, make_hole,
     .advice = "bring strain nearer to 0", .direct_only = true},
    {"crack", "Williams' field round the tip of a crack, in modes I and II", crack_keys, make_crack,
     .direct_only = true},
    {"slip", "two rigid halves that slide and part along a line", slip_keys, make_slip,
     .direct_only = true},
    {0},
};
