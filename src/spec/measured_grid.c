/* Loads `type = grid`: arrays, and tables whose rows may come in any order. */
#include "spec/measured.h"

#include "base/number.h"
#include "base/table.h"
#include "field/grid.h"
#include "format/tensor.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Of the spacing: how far a coordinate may lie off its line, for having been rounded. */
#define OFF_LINE 0.005
#define SMALLEST_SPACING 0.01 /* px */

#define TEXT(number) sfs_format_double(number).text

/* The grid of one file; `values` is the owner of grid.values. */
typedef struct sheet {
    sfs_grid grid;
    sfs_vec2 *values;
} sheet;

static bool read_array(const sfs_input *input, sheet *out, sfs_error *err)
{
    sfs_tensor t;
    if (!sfs_tensor_read(input->bytes, input->size, &t, err))
        return sfs_fail_at(err, "%s", input->path);
    out->values = (sfs_vec2 *)t.values;
    if (t.rank < 3 || t.extent[t.rank - 1] != 2) {
        char shape[96] = "";
        for (int axis = 0, n = 0; axis < t.rank; axis++)
            n += snprintf(shape + n, sizeof shape - (size_t)n, "%s%zu", axis ? ", " : "",
                          t.extent[axis]);
        return sfs_fail(err, EINVAL,
                        "%s: the array's shape is (%s); it must be (H, W, 2) or (steps, H, W, 2), "
                        "as from numpy.stack([u, v], -1)",
                        input->path, shape);
    }
    sfs_grid *g = &out->grid;
    g->steps = t.rank == 4 ? t.extent[0] : 1;
    g->rows = t.extent[t.rank - 3];
    g->columns = t.extent[t.rank - 2];
    for (size_t i = 0; i < g->steps * g->rows * g->columns; i++)
        if (!isfinite(out->values[i].x) || !isfinite(out->values[i].y))
            return sfs_fail(err, EINVAL,
                            "%s: the value at step %zu, row %zu, column %zu (from 0) is NaN or "
                            "infinite; fill the gaps, or give the other points as type = mesh",
                            input->path, i / g->columns / g->rows, i / g->columns % g->rows,
                            i % g->columns);
    return true;
}

typedef struct keyed_row {
    double key;
    size_t row;
} keyed_row;

static int by_key(const void *first, const void *second)
{
    const keyed_row *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->row > b->row) - (a->row < b->row);
}

/* Node k of `count` lies at origin + k spacing. */
typedef struct axis {
    char name;
    int column;
    double origin, spacing, count;
} axis;

/* The median of the gaps between sorted values, but for those that are only rounding; 0 if none. */
static double usual_gap(const keyed_row *sorted, size_t count, keyed_row *gaps)
{
    double widest = 0;
    for (size_t i = 1; i < count; i++)
        widest = sfs_max(widest, sorted[i].key - sorted[i - 1].key);
    size_t found = 0;
    for (size_t i = 1; i < count; i++)
        if (sorted[i].key - sorted[i - 1].key > OFF_LINE * widest)
            gaps[found++] = (keyed_row){sorted[i].key - sorted[i - 1].key, 0};
    qsort(gaps, found, sizeof *gaps, by_key);
    return found ? gaps[found / 2].key : 0;
}

static bool refuse_off_line(const sfs_table *table, const axis *a, keyed_row at, double spacing,
                            sfs_error *err)
{
    return sfs_table_refuse(table, at.row, err,
                            "%c = %s is off the regular grid, whose lines are %.6g apart; correct "
                            "it, or give scattered points as type = mesh",
                            a->name, TEXT(at.key), spacing);
}

/* `work` has room for twice the rows. */
static bool find_axis(const sfs_table *table, axis *a, keyed_row *work, sfs_error *err)
{
    size_t n = table->rows;
    for (size_t row = 0; row < n; row++) {
        work[row] = (keyed_row){sfs_table_row(table, row)[a->column], row};
        if (fabs(work[row].key) > SFS_MEASURED_REACH)
            return sfs_table_refuse(table, row, err, "%c is beyond %.0f px", a->name,
                                    SFS_MEASURED_REACH);
    }
    qsort(work, n, sizeof *work, by_key);
    double gap = usual_gap(work, n, work + n);
    if (gap < SMALLEST_SPACING)
        return sfs_table_refuse(table, 0, err,
                                "the grid needs at least two values of %c, in px and %g or more "
                                "apart; for other units use type = mesh",
                                a->name, SMALLEST_SPACING);
    a->count = 1;
    for (size_t i = 1; i < n; i++) {
        double steps = (work[i].key - work[i - 1].key) / gap;
        /* Of the two values, the odd one is that which fewer rows have. */
        bool lone = i == 1 || work[i - 2].key != work[i - 1].key;
        if (fabs(steps - rint(steps)) > 4 * OFF_LINE * sfs_max(1, steps))
            return refuse_off_line(table, a, work[i - lone], gap, err);
        a->count += rint(steps);
    }
    a->origin = work[0].key;
    a->spacing = (work[n - 1].key - a->origin) / (a->count - 1);
    for (size_t i = 0; i < n; i++)
        if (fabs(remainder(work[i].key - a->origin, a->spacing)) > OFF_LINE * a->spacing)
            return refuse_off_line(table, a, work[i], a->spacing, err);
    return true;
}

static double index_on(const axis *a, const double *row)
{
    return rint((row[a->column] - a->origin) / a->spacing);
}

/* Sorts the rows into the grid's order, and checks that each node has just one. */
static bool order_rows(const sfs_table *table, const axis *x, const axis *y, keyed_row *order,
                       sfs_error *err)
{
    size_t n = table->rows, node = 0;
    for (size_t row = 0; row < n; row++) {
        const double *cells = sfs_table_row(table, row);
        order[row] = (keyed_row){index_on(y, cells) * x->count + index_on(x, cells), row};
    }
    qsort(order, n, sizeof *order, by_key);
    while (node < n && order[node].key == (double)node)
        node++;
    if (node < n && order[node].key < (double)node)
        return sfs_table_refuse(table, order[node].row, err,
                                "the same x and y as line %u; keep one step to a file",
                                table->lines[order[node - 1].row]);
    if ((double)node == x->count * y->count)
        return true;
    return sfs_table_refuse(table, order[node ? node - 1 : 0].row, err,
                            "the grid is ragged: beside this row, x = %.9g, y = %.9g has none; add "
                            "it, or give scattered points as type = mesh",
                            x->origin + fmod((double)node, x->count) * x->spacing,
                            y->origin + floor((double)node / x->count) * y->spacing);
}

static bool read_table(const sfs_input *input, sheet *out, sfs_error *err)
{
    static const sfs_column wanted[] = {{.names = SFS_X_NAMES},
                                        {.names = SFS_Y_NAMES},
                                        {.names = SFS_U_NAMES},
                                        {.names = SFS_V_NAMES}};
    sfs_table table;
    int at[4] = {0};
    bool ok = sfs_table_parse(input->path, input->bytes, input->size, 0, &table, err) &&
              sfs_table_select(&table, wanted, 4, at, err);
    axis x = {'x', at[0], 0, 0, 0}, y = {'y', at[1], 0, 0, 0};
    keyed_row *order = ok ? sfs_alloc(2 * table.rows, sizeof *order, err) : NULL;
    ok = order && find_axis(&table, &x, order, err) && find_axis(&table, &y, order, err) &&
         order_rows(&table, &x, &y, order, err);
    out->values = ok ? sfs_alloc(table.rows, sizeof *out->values, err) : NULL;
    for (size_t i = 0; out->values && i < table.rows; i++) {
        const double *cells = sfs_table_row(&table, order[i].row);
        out->values[i] = (sfs_vec2){cells[at[2]], cells[at[3]]};
    }
    if (ok)
        out->grid = (sfs_grid){(size_t)x.count,
                               (size_t)y.count,
                               1,
                               {x.origin, y.origin},
                               {x.spacing, y.spacing},
                               NULL,
                               false};
    free(order);
    sfs_table_free(&table);
    return out->values != NULL;
}

static bool is_near(sfs_vec2 a, sfs_vec2 b, const sfs_grid *grid)
{
    return fabs(a.x - b.x) <= OFF_LINE * grid->spacing.x &&
           fabs(a.y - b.y) <= OFF_LINE * grid->spacing.y;
}

static sfs_vec2 last_node(const sfs_grid *g)
{
    return (sfs_vec2){g->origin.x + (double)(g->columns - 1) * g->spacing.x,
                      g->origin.y + (double)(g->rows - 1) * g->spacing.y};
}

static bool read_sheet(const sfs_params *params, const sfs_input *input, sheet *out, sfs_error *err)
{
    double side = sfs_real(params, "spacing");
    sfs_vec2 origin = sfs_point(params, "origin"), spacing = {side, side};
    sfs_grid *g = &out->grid;
    *out = (sheet){.grid = {.origin = origin, .spacing = spacing}};
    if (!(sfs_tensor_recognise(input->bytes, input->size) ? read_array : read_table)(input, out,
                                                                                     err))
        return false;
    if (g->rows < 2 || g->columns < 2)
        return sfs_fail(err, EINVAL, "%s: a grid needs at least 2 rows and 2 columns", input->path);
    if ((side != 1 && !is_near(spacing, g->spacing, g)) ||
        (sfs_length(origin) != 0 && !is_near(origin, g->origin, g)))
        return sfs_fail(err, EINVAL,
                        "%s: a table's own x and y place it, and spacing or origin says otherwise; "
                        "leave those keys out",
                        input->path);
    double factor = sfs_real(params, "magnify");
    for (size_t i = 0; i < g->steps * g->rows * g->columns; i++) {
        out->values[i] = sfs_scale(out->values[i], factor);
        if (!(sfs_length(out->values[i]) <= SFS_MEASURED_REACH))
            return sfs_fail(err, EINVAL,
                            "%s: the displacement at row %zu, column %zu of the grid (from 0) is "
                            "beyond %.0f px; if it marks a gap, fill that",
                            input->path, i / g->columns % g->rows, i % g->columns,
                            SFS_MEASURED_REACH);
    }
    return true;
}

static bool append_steps(sheet *all, const sheet *more, const char *path, sfs_error *err)
{
    sfs_grid *g = &all->grid;
    if (more->grid.rows != g->rows || more->grid.columns != g->columns ||
        !is_near(more->grid.origin, g->origin, g) ||
        !is_near(last_node(&more->grid), last_node(g), g))
        return sfs_fail(err, EINVAL,
                        "%s: its %zu x %zu nodes are not those of the first file; all steps must "
                        "share one grid",
                        path, more->grid.columns, more->grid.rows);
    size_t nodes = g->rows * g->columns, steps = g->steps + more->grid.steps;
    if (steps * nodes > SFS_MEASURED_MAX_VALUES)
        return sfs_fail(err, EINVAL, "%s: more than %zu nodes in all steps together; use fewer",
                        path, SFS_MEASURED_MAX_VALUES);
    sfs_vec2 *values = reallocarray(all->values, steps * nodes, sizeof *values);
    if (!values)
        return sfs_fail_memory(err);
    memcpy(values + g->steps * nodes, more->values, more->grid.steps * nodes * sizeof *values);
    all->values = values;
    g->steps = steps;
    return true;
}

static void describe(const sfs_grid *g, sfs_recipe *recipe)
{
    recipe->frames = g->steps > 1 ? (int)g->steps : 0;
    snprintf(recipe->note, sizeof recipe->note,
             "The grid has %zu x %zu nodes from (%s, %s) to (%s, %s) px, and %zu step%s. Beyond "
             "its border the field goes on with the grid's mean gradient.",
             g->columns, g->rows, TEXT(g->origin.x), TEXT(g->origin.y), TEXT(last_node(g).x),
             TEXT(last_node(g).y), g->steps, g->steps == 1 ? "" : "s");
}

sfs_field *sfs_make_grid(sfs_recipe *recipe, sfs_error *err)
{
    const sfs_params *params = recipe->params;
    sheet all;
    bool ok = read_sheet(params, sfs_file(params, "file", 0), &all, err);
    for (size_t i = 1; ok && i < sfs_file_count(params, "file"); i++) {
        const sfs_input *input = sfs_file(params, "file", i);
        sheet more;
        ok = read_sheet(params, input, &more, err) && append_steps(&all, &more, input->path, err);
        free(more.values);
    }
    all.grid.values = all.values;
    all.grid.cubic = sfs_is(params, "interpolation", "cubic");
    sfs_field *field = ok ? sfs_grid_field(&all.grid, &recipe->bytes, err) : NULL;
    if (field)
        describe(&all.grid, recipe);
    free(all.values);
    return field;
}
