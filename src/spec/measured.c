/* The kinds of deformation that are given at nodes: random, grid and mesh. */
#include "spec/measured.h"

#include "field/grid.h"

#define BUSY_MARGIN 64 /* px round the image */

static sfs_field *make_random(sfs_recipe *recipe, sfs_error *err)
{
    const sfs_params *params = recipe->params;
    sfs_random_grid grid = {
        .seed = recipe->seed,
        .field_seed = sfs_seed(params, "field_seed"),
        .amplitude = sfs_real(params, "amplitude"),
        .spacing = sfs_real(params, "spacing"),
        .cubic = sfs_is(params, "interpolation", "cubic"),
        .busy = sfs_box_grow((sfs_box){0, 0, recipe->width, recipe->height}, BUSY_MARGIN)};
    return sfs_random_field(&grid, &recipe->bytes, err);
}

static const sfs_key random_keys[] = {
    {"amplitude", SFS_KEY_REAL, "1", 0, 1e4,
     .meaning = "u and v at the nodes are uniform within plus or minus this, px"},
    {"spacing", SFS_KEY_REAL, "32", 1, 1e6, .meaning = "of the nodes, px; one lies at (0, 0)"},
    {"interpolation", SFS_KEY_CHOICE, "cubic",
     .meaning = "between the nodes: bilinear, or cubic convolution", .choices = "linear|cubic"},
    {"field_seed", SFS_KEY_SEED, "1", .meaning = "of the values, together with the set's seed"},
    {0},
};

static const sfs_key grid_keys[] = {
    {"file", SFS_KEY_FILES,
     .meaning =
         ".npy (H x W x 2, or steps x H x W x 2), .flo, or a table x,y,u,v; several are the steps",
     .flags = SFS_REQUIRED},
    {"spacing", SFS_KEY_REAL, "1", 0.01, 1e6, .meaning = "of an array's nodes, px"},
    {"origin", SFS_KEY_POINT, "0, 0", -1e6, 1e6, .meaning = "of an array's first node, px"},
    {"interpolation", SFS_KEY_CHOICE, "cubic",
     .meaning = "between the nodes: bilinear, or a C2 spline", .choices = "linear|cubic"},
    {"magnify", SFS_KEY_REAL, "1", .meaning = "a factor on the displacements"},
    {0},
};

static const sfs_key mesh_keys[] = {
    {"file", SFS_KEY_FILES,
     .meaning =
         "legacy VTK, an Abaqus input file, or scattered points x,y,u,v; several are the steps"},
    {"nodes", SFS_KEY_FILES,
     .meaning = "in place of file: a table node,x,y,u,v; several are the steps"},
    {"elements", SFS_KEY_FILE, .meaning = "a table of each element's number and nodes"},
    {"displacements", SFS_KEY_FILES,
     .meaning = "a table node,u,v, if the nodes have none; several are the steps"},
    {"array", SFS_KEY_TEXT,
     .meaning = "the name of the displacements in a VTK file, if it is not evident"},
    {"scale", SFS_KEY_REAL, NULL, 0, 1e12,
     .meaning = "px to a unit of the model; with neither this nor origin, the model is fitted into "
                "the image",
     .flags = SFS_ABOVE_LOW},
    {"origin", SFS_KEY_POINT,
     .meaning = "the pixel of the model's (0, 0); with scale alone, the top left one, or under "
                "y_up the bottom left"},
    {"y_up", SFS_KEY_FLAG, "no", .meaning = "the model's y and v point up"},
    {"magnify", SFS_KEY_REAL, "1", .meaning = "a factor on the displacements"},
    {0},
};

const sfs_kind sfs_measured_kinds[] = {
    {"random", "t times random values on an endless grid, for training networks", random_keys,
     make_random, .advice = "lower amplitude or raise spacing", .seeded = true},
    {"grid", "values on a regular grid, from files; one step is scaled by t", grid_keys,
     sfs_make_grid, .advice = "smooth the values, check spacing, or lower magnify",
     .configured = true},
    {"mesh", "nodal displacements on finite elements or scattered points; one step is scaled by t",
     mesh_keys, sfs_make_mesh,
     .advice = "check that positions and displacements share one unit, or lower magnify",
     .configured = true},
    {0},
};
