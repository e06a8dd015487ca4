#include "assess/score_result.h"

#include "base/array.h"
#include "base/number.h"
#include "base/table.h"
#include "base/text.h"
#include "format/tensor.h"

#include <stdlib.h>
#include <string.h>

/* The first row whose x, y, u and v are all present wins. */
static const sfs_tool tools[] = {
    {.name = "SUN-DIC", .x = "X Coord", .y = "Y Coord", .u = "X Disp", .v = "Y Disp"},
    {.name = "pyALDIC",
     .x = "x_px",
     .y = "y_px",
     .u = "disp_u",
     .v = "disp_v",
     .v_either_way = true,
     .counts_from_one = true},
    {.name = "pyvale",
     .x = "subset_x",
     .y = "subset_y",
     .u = "disp_u|displacement_u|u",
     .v = "disp_v|displacement_v|v",
     .verdict = "converged",
     .least_verdict = 1},
    {.name = "DICe",
     .x = "COORDINATE_X",
     .y = "COORDINATE_Y",
     .u = "DISPLACEMENT_X",
     .v = "DISPLACEMENT_Y",
     .verdict = "SIGMA"},
};

/* These two have the same first columns. */
static const sfs_tool open_corr = {
    .name = "OpenCorr", .x = "x", .y = "y", .u = "u", .v = "v", .verdict = "ZNCC"};
static const sfs_tool plain_table = {
    .name = "table",
    .x = "x|x px|x coord|coord x|pos x",
    .y = "y|y px|y coord|coord y|pos y",
    .u = "u|u px|ux|dx|disp u|disp x|displacement u|displacement x",
    .v = "v|v px|uy|dy|disp v|disp y|displacement v|displacement y",
};

static const sfs_tool plain_array = {.name = "array"};

static bool has_columns(const sfs_table *table, const sfs_tool *tool)
{
    return sfs_table_find(table, tool->x) >= 0 && sfs_table_find(table, tool->y) >= 0 &&
           sfs_table_find(table, tool->u) >= 0 && sfs_table_find(table, tool->v) >= 0;
}

static const sfs_tool *recognise(const sfs_table *table)
{
    for (size_t i = 0; i < SFS_COUNT(tools); i++)
        if (has_columns(table, &tools[i]))
            return &tools[i];
    bool correlated = sfs_table_find(table, open_corr.verdict) >= 0;
    return correlated && has_columns(table, &open_corr) ? &open_corr : &plain_table;
}

static bool select_known(const sfs_table *table, const sfs_tool *tool, int at[4], sfs_error *err)
{
    const sfs_column wanted[] = {{.names = tool->x, .gaps = true},
                                 {.names = tool->y, .gaps = true},
                                 {.names = tool->u, .gaps = true},
                                 {.names = tool->v, .gaps = true}};
    if (sfs_table_select(table, wanted, 4, at, err))
        return true;
    bool found = has_columns(table, tool) || (!table->header_line && table->columns == 4);
    return found ? false : sfs_fail(err, EINVAL, "%s, or name them with --columns", err->text);
}

/* A heading exactly as written comes first: tools have both "x" and "X", or "u [px]" and "u [mm]".
 */
static int find_column(const sfs_table *table, const char *name)
{
    for (size_t i = 0; *name && i < table->columns; i++)
        if (!strcmp(table->headings[i].name, name))
            return (int)i;
    uint64_t number;
    if (sfs_parse_uint(name, &number))
        return number <= table->columns ? (int)number - 1 : -1;
    return sfs_table_find(table, name);
}

static bool select_given(const sfs_table *table, const char *columns, int at[4], sfs_error *err)
{
    const char *next = columns;
    for (int i = 0; i < 4; i++) {
        const char *start = next, *end = strchrnul(start, ',');
        if ((*end == ',') != (i < 3))
            return sfs_fail(err, EINVAL, "--columns %s: give four, for x, y, u and v", columns);
        next = end + 1;
        sfs_trim(&start, &end);
        char name[256] = {0};
        memcpy(name, start, (size_t)sfs_min((double)(end - start), sizeof name - 1));
        if ((at[i] = find_column(table, name)) < 0)
            return sfs_fail(err, EINVAL,
                            "%s: no column \"%s\"; give a heading, or a number from 1 to %zu",
                            table->name, name, table->columns);
        if (!sfs_table_check(table, (size_t)at[i], true, err))
            return false;
    }
    return true;
}

static bool from_table(const sfs_table *table, const char *columns, sfs_result *result,
                       sfs_error *err)
{
    const sfs_tool *tool = result->tool = recognise(table);
    int at[4], verdict = tool->verdict ? sfs_table_find(table, tool->verdict) : -1;
    if (!(columns ? select_given(table, columns, at, err) : select_known(table, tool, at, err)) ||
        (verdict >= 0 && !sfs_table_check(table, (size_t)verdict, true, err)) ||
        !(result->points = sfs_alloc(table->rows, sizeof *result->points, err)))
        return false;
    result->count = table->rows;
    for (size_t i = 0; i < table->rows; i++) {
        const double *row = sfs_table_row(table, i);
        result->points[i] = (sfs_measurement){{row[at[0]], row[at[1]]}, {row[at[2]], row[at[3]]}};
        if (verdict >= 0 && !(row[verdict] >= tool->least_verdict))
            result->points[i].moved = (sfs_vec2){NAN, NAN};
    }
    return true;
}

static bool has_shape(const sfs_tensor *tensor, size_t a, size_t b, size_t c)
{
    bool batch_of_one = tensor->rank == 4 && tensor->extent[0] == 1;
    const size_t *extent = tensor->extent + batch_of_one;
    return tensor->rank - batch_of_one == 3 && extent[0] == a && extent[1] == b && extent[2] == c;
}

static bool refuse_shape(const sfs_tensor *tensor, size_t width, size_t height, sfs_error *err)
{
    sfs_buffer shape = {0};
    for (int i = 0; i < tensor->rank; i++)
        sfs_buffer_printf(&shape, "%s%zu", i ? " x " : "", tensor->extent[i]);
    sfs_error_set(err, EINVAL,
                  "the array is %s; for these images give %zu x %zu x 2, 2 x %zu x %zu, or N x 4 "
                  "rows of x, y, u, v",
                  sfs_buffer_text(&shape), height, width, height, width);
    sfs_buffer_free(&shape);
    return false;
}

static bool from_tensor(const sfs_tensor *tensor, size_t width, size_t height, sfs_result *result,
                        sfs_error *err)
{
    bool interleaved = has_shape(tensor, height, width, 2);
    result->tool = &plain_array;
    result->dense = interleaved || has_shape(tensor, 2, height, width);
    if (!result->dense && !(tensor->rank == 2 && tensor->extent[1] == 4))
        return refuse_shape(tensor, width, height, err);
    size_t count = result->count = result->dense ? width * height : tensor->extent[0];
    if (!(result->points = sfs_alloc(count, sizeof *result->points, err)))
        return false;
    const double *v = tensor->values;
    for (size_t i = 0; i < count; i++) {
        size_t row = i / width;
        sfs_vec2 pixel = {(double)(i % width), (double)row};
        if (!result->dense)
            result->points[i] =
                (sfs_measurement){{v[4 * i], v[4 * i + 1]}, {v[4 * i + 2], v[4 * i + 3]}};
        else if (interleaved)
            result->points[i] = (sfs_measurement){pixel, {v[2 * i], v[2 * i + 1]}};
        else
            result->points[i] = (sfs_measurement){pixel, {v[i], v[count + i]}};
    }
    return true;
}

static bool opens_with(const sfs_buffer *file, const char *magic)
{
    return !strncmp(file->data, magic, strlen(magic));
}

bool sfs_result_read(const char *path, const char *columns, int width, int height,
                     sfs_result *result, sfs_error *err)
{
    *result = (sfs_result){0};
    sfs_buffer file = {0};
    if (!sfs_read_file(path, SFS_TABLE_MAX_BYTES, &file, err))
        return false;
    bool ok;
    if (sfs_tensor_recognise(file.data, file.size)) {
        sfs_tensor tensor = {0};
        ok = (sfs_tensor_read(file.data, file.size, &tensor, err) &&
              from_tensor(&tensor, (size_t)width, (size_t)height, result, err)) ||
             sfs_fail_at(err, "%s", path);
        free(tensor.values);
    } else if (opens_with(&file, "MATLAB ") || (file.data[0] == '\x80' && file.data[1] <= 5)) {
        ok = sfs_fail(err, EINVAL, "%s: %s is not read; save the result as a table of x,y,u,v",
                      path, opens_with(&file, "MATLAB ") ? "a MAT file" : "a pickle");
    } else {
        sfs_table table;
        ok = sfs_table_parse(path, file.data, file.size, 0, &table, err) &&
             from_table(&table, columns, result, err);
        sfs_table_free(&table);
    }
    sfs_buffer_free(&file);
    return ok;
}
