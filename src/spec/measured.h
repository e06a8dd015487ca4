/* Deformations that come from the user's files: the parts behind the rows of measured.c. Every
 * refusal is EINVAL, and starts with the file and, where it has them, the line. */
#pragma once

#include "base/buffer.h"
#include "field/mesh.h"
#include "spec/kind.h"

/* px: the farthest node and the largest displacement. Beyond it, doubles are too coarse. */
#define SFS_MEASURED_REACH 1e6
#define SFS_MEASURED_MAX_VALUES ((size_t)1 << 27) /* nodes times steps */

/* The headings of columns, as base/table.h compares them. */
#define SFS_X_NAMES                                                                                \
    "x|x px|x mm|x coord|x coordinate|coordinate x|x location|coor1|coord coor1|points 0"
#define SFS_Y_NAMES                                                                                \
    "y|y px|y mm|y coord|y coordinate|coordinate y|y location|coor2|coord coor2|points 1"
#define SFS_U_NAMES                                                                                \
    "u|u px|u mm|ux|u1|u u1|dx|disp u|disp x|x disp|displacement u|displacement x|x "              \
    "displacement|displacement 0"
#define SFS_V_NAMES                                                                                \
    "v|v px|v mm|uy|u2|u u2|dy|disp v|disp y|y disp|displacement v|displacement y|y "              \
    "displacement|displacement 1"

/* The `make` of each row. */
sfs_field *sfs_make_grid(sfs_recipe *recipe, sfs_error *err);
sfs_field *sfs_make_mesh(sfs_recipe *recipe, sfs_error *err);

/* How the user knows a node or an element. */
typedef struct sfs_label {
    int64_t number;
    uint32_t line;
} sfs_label;

typedef struct sfs_model_node {
    sfs_label label;
    sfs_vec2 position;
    double z;
    sfs_vec2 displacement; /* NaN if the file has none */
} sfs_model_node;

/* What one file says of a mesh, in the model's own units. Start from all zeros. */
typedef struct sfs_model {
    const char *path;
    bool numbered;                   /* the nodes' numbers are the user's; else they count rows */
    bool moved;                      /* it has displacements */
    SFS_ARRAY(sfs_model_node) nodes; /* by rising number, none twice */

    const char *element_path;
    sfs_elements elements;
    SFS_ARRAY(sfs_label) element_labels;
} sfs_model;

void sfs_model_free(sfs_model *model);

/* The index of the node with this number, or SFS_MESH_NONE. */
uint32_t sfs_model_find(const sfs_model *model, int64_t number);

/* What a table of nodes holds, which also says what its columns are if it has no header. */
typedef enum sfs_node_table {
    SFS_POINTS_MOVED,  /* positions and displacements, with no elements to come */
    SFS_NODES_MOVED,   /* positions and displacements */
    SFS_NODES,         /* positions */
    SFS_DISPLACEMENTS, /* displacements */
} sfs_node_table;

/* Each reads a table, or the sections of an Abaqus input file. Elements come after the nodes. */
bool sfs_model_read_nodes(sfs_model *model, const sfs_input *input, sfs_node_table kind,
                          sfs_error *err);
bool sfs_model_read_elements(sfs_model *model, const sfs_input *input, sfs_error *err);

/* Whether decoded text has a line that opens with Abaqus's `keyword`, such as "element". */
bool sfs_abaqus_has(const char *text, const char *keyword);

/* Blanks every line but the rows under `keyword`, so that a table with the same lines is left. */
bool sfs_abaqus_keep(char *text, const char *keyword, const char *path, sfs_error *err);

/* Copies decoded text without a listing's summary rows, and with its numbers parted. */
bool sfs_listing_clean(const char *text, sfs_buffer *out, sfs_error *err);

/* Legacy VTK, from its decoded text. `array` names the displacements; NULL finds them. */
bool sfs_vtk_recognise(const char *text);
bool sfs_model_read_vtk(sfs_model *model, const char *path, const char *text, const char *array,
                        sfs_error *err);

#define sfs_fail_line(err, path, line, ...)                                                        \
    (sfs_error_set(err, EINVAL, __VA_ARGS__), sfs_fail_at(err, "%s:%u", path, (unsigned)(line)))
