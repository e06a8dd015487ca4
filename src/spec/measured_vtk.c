/* Legacy VTK in ASCII, versions 2 to 5.1: an unstructured grid or polygons, with point data. The
 * layout is that of "VTK File Formats" in VTK's documentation. */
#include "spec/measured.h"

#include "base/number.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#define BLANKS " \t\n\v\f"

/* Numbers in the text, not yet read. */
typedef struct span {
    const char *at;
    uint32_t line;
    size_t count;
} span;

typedef struct point_array {
    char name[64];
    size_t components;
    span values;
} point_array;

typedef struct reader {
    const char *path, *at;
    uint32_t line;
    char word[64]; /* the last one taken */
    sfs_error *err;

    span points, offsets, cells, types; /* without offsets, each cell starts with its length */
    size_t cell_count, tuples;          /* `tuples` is that of the data being read */
    bool on_points;
    SFS_ARRAY(point_array) arrays; /* those that could be displacements */
} reader;

#define REFUSE(r, ...) sfs_fail_line((r)->err, (r)->path, (r)->line, __VA_ARGS__)

bool sfs_vtk_recognise(const char *text)
{
    char head[7] = "";
    strncat(head, text + strspn(text, BLANKS), 5);
    return sfs_same_word(head, "# vtk");
}

/* Passes over one word and returns its length, which is 0 at the end. */
static size_t pass_word(reader *r)
{
    for (; *r->at && strchr(BLANKS, *r->at); r->at++)
        r->line += *r->at == '\n';
    size_t length = strcspn(r->at, BLANKS);
    r->at += length;
    return length;
}

static bool take_word(reader *r)
{
    size_t length = pass_word(r), kept = length < sizeof r->word ? length : sizeof r->word - 1;
    *(char *)mempcpy(r->word, r->at - length, kept) = '\0';
    return length > 0;
}

/* Takes the next word only if it is this one. */
static bool take_if(reader *r, const char *word)
{
    reader ahead = *r;
    bool same = take_word(&ahead) && sfs_same_word(ahead.word, word);
    if (same)
        *r = ahead;
    return same;
}

static void pass_line(reader *r)
{
    r->at += strcspn(r->at, "\n");
    r->line += *r->at == '\n';
    r->at += *r->at == '\n';
}

static bool take_count(reader *r, size_t *count)
{
    uint64_t value = 0;
    if (!take_word(r) || !sfs_parse_uint(r->word, &value) || value > UINT32_MAX)
        return REFUSE(r, "\"%s\" stands where a count or an index should; export it again",
                      r->word);
    *count = value;
    return true;
}

static bool take_number(reader *r, double *value)
{
    return (take_word(r) && sfs_parse_double(r->word, value)) ||
           REFUSE(r, "\"%s\" is NaN, infinite or no number; every point needs numbers", r->word);
}

static bool take_span(reader *r, size_t count, span *s)
{
    *s = (span){r->at, r->line, count};
    for (size_t i = 0; i < count; i++)
        if (!pass_word(r))
            return sfs_fail_line(r->err, r->path, s->line,
                                 "the file ends after %zu of these %zu values; export it again", i,
                                 count);
    return true;
}

/* A reader of its own for the span. */
static reader reader_of(const reader *r, span s)
{
    return (reader){.path = r->path, .at = s.at, .line = s.line, .err = r->err};
}

/* METADATA runs to a blank line. */
static void pass_metadata(reader *r)
{
    if (!take_if(r, "metadata"))
        return;
    do
        pass_line(r);
    while (strcspn(r->at, "\n") > strspn(r->at, " \t"));
}

static bool take_cells(reader *r)
{
    size_t size = 0;
    if (!take_count(r, &r->cell_count) || !take_count(r, &size))
        return false;
    r->offsets = (span){0};
    if (take_if(r, "offsets")) {
        if (!take_word(r) || !take_span(r, r->cell_count, &r->offsets))
            return false;
        r->cell_count -= r->cell_count > 0;
        pass_metadata(r);
        if (!take_if(r, "connectivity") || !take_word(r))
            return REFUSE(r, "CONNECTIVITY should follow the OFFSETS; export it again");
    }
    return take_span(r, size, &r->cells);
}

static bool take_array(reader *r, point_array *array, size_t tuples)
{
    bool fits =
        r->on_points && tuples == r->tuples && (array->components == 2 || array->components == 3);
    return take_span(r, array->components * tuples, &array->values) &&
           (!fits || sfs_push(&r->arrays, *array, r->err));
}

static point_array take_name(reader *r, size_t components)
{
    point_array array = {.components = components};
    take_word(r);
    memcpy(array.name, r->word, sizeof array.name);
    return array;
}

static bool take_field(reader *r)
{
    size_t arrays = 0, tuples = 0;
    take_word(r);
    bool ok = take_count(r, &arrays);
    for (size_t i = 0; ok && i < arrays; i++) {
        point_array array = take_name(r, 0);
        ok = take_count(r, &array.components) && take_count(r, &tuples);
        take_word(r);
        ok = ok && take_array(r, &array, tuples);
        pass_metadata(r);
    }
    return ok;
}

/* "KEYWORD name type", for scalars with a count of components and a table, then the values. */
static bool take_attribute(reader *r)
{
    static const struct {
        const char *keyword;
        size_t components;
    } kinds[] = {{"scalars", 1},  {"vectors", 3},    {"normals", 3},     {"tensors", 9},
                 {"tensors6", 6}, {"global_ids", 1}, {"pedigree_ids", 1}};
    size_t k = 0;
    while (k < SFS_COUNT(kinds) && !sfs_same_word(r->word, kinds[k].keyword))
        k++;
    if (k == SFS_COUNT(kinds))
        return REFUSE(r,
                      "\"%s\" is no keyword that is read here; check the count above it, or "
                      "export only the mesh and its displacements",
                      r->word);
    point_array array = take_name(r, kinds[k].components);
    take_word(r);
    if (strcspn(r->at, "\n") > strspn(r->at, " \t") && k == 0 && !take_count(r, &array.components))
        return false;
    if (take_if(r, "lookup_table"))
        take_word(r);
    return take_array(r, &array, r->tuples);
}

static bool take_section(reader *r)
{
    size_t count = 0;
    span unused;
    const char *word = r->word;
    if (sfs_same_word(word, "points"))
        return take_count(r, &count) && (take_word(r), take_span(r, 3 * count, &r->points));
    if (sfs_same_word(word, "cells") || sfs_same_word(word, "polygons"))
        return take_cells(r);
    if (sfs_same_word(word, "vertices") || sfs_same_word(word, "lines")) {
        reader ahead = *r;
        bool ok = take_cells(&ahead);
        r->at = ahead.at;
        r->line = ahead.line;
        return ok;
    }
    if (sfs_same_word(word, "cell_types"))
        return take_count(r, &count) && take_span(r, count, &r->types);
    if (sfs_same_word(word, "point_data") || sfs_same_word(word, "cell_data")) {
        r->on_points = sfs_same_word(word, "point_data");
        return take_count(r, &r->tuples);
    }
    if (sfs_same_word(word, "lookup_table"))
        return take_word(r), take_count(r, &count) && take_span(r, 4 * count, &unused);
    return sfs_same_word(word, "field") ? take_field(r) : take_attribute(r);
}

static bool take_file(reader *r)
{
    pass_word(r);
    pass_line(r);
    pass_line(r); /* the title */
    if (!take_if(r, "ascii"))
        return REFUSE(r, "only ASCII VTK is read; write it with meshio's binary=False");
    if (!take_if(r, "dataset") || !(take_if(r, "unstructured_grid") || take_if(r, "polydata"))) {
        take_word(r);
        return REFUSE(
            r, "the DATASET must be an UNSTRUCTURED_GRID or POLYDATA; convert it with meshio");
    }
    while (pass_metadata(r), take_word(r))
        if (!take_section(r))
            return false;
    if (r->points.count == 0 || r->points.count / 3 > SFS_MESH_MAX_COUNT ||
        r->cell_count > SFS_MESH_MAX_COUNT)
        return REFUSE(r, "the file must have 1 to %zu POINTS, and no more CELLS",
                      SFS_MESH_MAX_COUNT);
    return !r->types.at || r->types.count == r->cell_count ||
           sfs_fail_line(r->err, r->path, r->types.line,
                         "%zu CELL_TYPES for %zu CELLS; export it again", r->types.count,
                         r->cell_count);
}

static bool is_displacement(const char *name)
{
    char head[5] = "";
    memcpy(head, name, strnlen(name, sizeof head - 1));
    return sfs_same_word(head, "u") || sfs_same_word(head, "disp");
}

/* Sets `chosen` to the array that is asked for, or the only one whose name or shape fits. It stays
 * NULL if there are no arrays at all. */
static bool choose_array(const reader *r, const char *wanted, const point_array **chosen)
{
    size_t matches = 0;
    for (size_t i = 0; i < r->arrays.count; i++)
        if (wanted ? sfs_same_word(r->arrays.items[i].name, wanted)
                   : r->arrays.count == 1 || is_displacement(r->arrays.items[i].name)) {
            *chosen = &r->arrays.items[i];
            matches++;
        }
    if (matches == 1 || (!wanted && r->arrays.count == 0))
        return true;
    sfs_buffer names = {0};
    for (size_t i = 0; i < r->arrays.count; i++)
        sfs_buffer_printf(&names, "%s\"%s\"", i ? ", " : "", r->arrays.items[i].name);
    sfs_error_set(r->err, EINVAL,
                  "%s: cannot tell which point data are the displacements; set array to one with "
                  "2 or 3 components: %s",
                  r->path, names.size ? sfs_buffer_text(&names) : "it has none");
    sfs_buffer_free(&names);
    return false;
}

static bool read_nodes(const reader *r, const point_array *array, sfs_model *model)
{
    reader points = reader_of(r, r->points),
           values = reader_of(r, array ? array->values : r->points);
    size_t count = r->points.count / 3;
    if (array && array->values.count != count * array->components)
        return REFUSE(&values, "\"%s\" is not given for %zu points; export it again", array->name,
                      count);
    for (size_t i = 0; i < count; i++) {
        sfs_model_node node = {.displacement = {NAN, NAN}};
        bool ok = take_number(&points, &node.position.x) &&
                  take_number(&points, &node.position.y) && take_number(&points, &node.z) &&
                  (!array || (take_number(&values, &node.displacement.x) &&
                              take_number(&values, &node.displacement.y)));
        if (array && array->components == 3)
            pass_word(&values);
        node.label = (sfs_label){(int64_t)i, points.line};
        if (!ok || !sfs_push(&model->nodes, node, r->err))
            return false;
    }
    return true;
}

enum {
    POLYGON = 7,
    PIXEL = 8
};

/* Vertices and lines, which mesh generators leave on the outline. */
static bool has_no_face(size_t type)
{
    return (type >= 1 && type <= 4) || type == 21 || type == 35 || type == 68;
}

static bool is_known(size_t type, size_t nodes)
{
    static const uint8_t known[][2] = {{5, 3},  {POLYGON, 3}, {POLYGON, 4}, {PIXEL, 4},
                                       {9, 4},  {22, 6},      {23, 8},      {28, 9},
                                       {69, 3}, {69, 6},      {70, 4},      {70, 9}};
    for (size_t i = 0; i < SFS_COUNT(known); i++)
        if (known[i][0] == type && known[i][1] == nodes)
            return true;
    return false;
}

static bool read_cell(reader *cells, size_t index, size_t type, size_t nodes, sfs_model *model)
{
    span unused;
    if (has_no_face(type))
        return take_span(cells, nodes, &unused);
    if (!is_known(type, nodes)) {
        pass_word(cells);
        return REFUSE(cells,
                      "cell %zu is of type %zu with %zu points; only triangles of 3 or 6 and "
                      "quadrilaterals of 4, 8 or 9 are read, so export the face that is imaged",
                      index, type, nodes);
    }
    sfs_element element = {.count = (uint32_t)nodes};
    for (size_t k = 0, node = 0; k < nodes; k++) {
        if (!take_count(cells, &node))
            return false;
        if (node >= model->nodes.count)
            return REFUSE(cells,
                          "cell %zu names point %zu, which is missing: there are %zu, from 0",
                          index, node, model->nodes.count);
        element.nodes[type == PIXEL && k >= 2 ? 5 - k : k] = (uint32_t)node;
    }
    return sfs_push(&model->elements, element, cells->err) &&
           sfs_push(&model->element_labels, ((sfs_label){(int64_t)index, cells->line}), cells->err);
}

static bool read_cells(const reader *r, sfs_model *model)
{
    reader cells = reader_of(r, r->cells), types = reader_of(r, r->types);
    reader offsets = reader_of(r, r->offsets), *lengths = offsets.at ? &offsets : &cells;
    size_t used = 0;
    if (offsets.at && r->cell_count && !take_count(&offsets, &used))
        return false;
    for (size_t i = 0; i < r->cell_count; i++) {
        size_t type = POLYGON, next = 0;
        if ((types.at && !take_count(&types, &type)) || !take_count(lengths, &next))
            return false;
        size_t start = offsets.at ? used : used + 1;
        used = offsets.at ? next : start + next;
        if (used < start || used > r->cells.count)
            return REFUSE(lengths, "cell %zu runs past the end of the CELLS; export it again", i);
        if (!read_cell(&cells, i, type, used - start, model))
            return false;
    }
    return true;
}

bool sfs_model_read_vtk(sfs_model *model, const char *path, const char *text, const char *array,
                        sfs_error *err)
{
    reader r = {.path = path, .at = text, .line = 1, .err = err};
    const point_array *chosen = NULL;
    *model = (sfs_model){.path = path, .element_path = path, .numbered = true};
    bool ok = take_file(&r) && choose_array(&r, array, &chosen) && read_nodes(&r, chosen, model) &&
              read_cells(&r, model);
    model->moved = chosen != NULL;
    free(r.arrays.items);
    return ok;
}
