#include "field/grid_lattice.h"

#define FARTHEST_CELL 0x1p30 /* so that two indices make one patch id */

const sfs_basis sfs_linear_basis = {2, {{1, -1}, {0, 1}}};

/* The grid's border belongs to the inner cells. */
static int64_t cell_of(const sfs_lattice_axis *axis, double x)
{
    double place = (x - axis->origin) / axis->spacing;
    place = sfs_min(sfs_max(place, -FARTHEST_CELL), FARTHEST_CELL);
    int64_t cell = (int64_t)place - (place < (double)(int64_t)place);
    if (!axis->cells || (cell >= 0 && cell < axis->cells))
        return cell;
    return cell < 0 ? -1 : axis->cells - (place == (double)axis->cells);
}

static int64_t inner(const sfs_lattice_axis *axis, int64_t cell)
{
    return !axis->cells ? cell : cell < 0 ? 0 : cell - (cell == axis->cells);
}

static double start_of(const sfs_lattice_axis *axis, int64_t cell)
{
    return axis->origin + (double)cell * axis->spacing;
}

static uint64_t patch_at(const sfs_lattice *l, double x, double y)
{
    return (uint64_t)cell_of(&l->x, x) << 32 | (uint32_t)cell_of(&l->y, y);
}

static int64_t column_of(uint64_t patch)
{
    return (int32_t)(patch >> 32);
}

static int64_t row_of(uint64_t patch)
{
    return (int32_t)patch;
}

static sfs_trend trend_at(const sfs_lattice *l, const sfs_blend *blend)
{
    sfs_trend sum = {0};
    for (int k = 0; l->trends && k < blend->count; k++) {
        const sfs_trend *step = &l->trends[blend->step[k]];
        sum.by_x = sfs_add(sum.by_x, sfs_scale(step->by_x, blend->weight[k]));
        sum.by_y = sfs_add(sum.by_y, sfs_scale(step->by_y, blend->weight[k]));
    }
    return sum;
}

/* Sets all of the cell but its trend. */
static void load_cell(const sfs_lattice *l, const sfs_blend *blend, int64_t i, int64_t j,
                      sfs_cell *cell)
{
    int64_t inner_i = inner(&l->x, i), inner_j = inner(&l->y, j);
    cell->corner = (sfs_vec2){start_of(&l->x, i), start_of(&l->y, j)};
    cell->scale = (sfs_vec2){(i == inner_i) / l->x.spacing, (j == inner_j) / l->y.spacing};
    cell->offset = (sfs_vec2){i > inner_i, j > inner_j};
    l->net(l, blend->step[0], inner_i, inner_j, &cell->net);
    if (blend->weight[0] == 1)
        return;
    sfs_net earlier;
    if (blend->count == 2)
        l->net(l, blend->step[1], inner_i, inner_j, &earlier);
    for (int b = 0; b < l->basis->order; b++)
        for (int a = 0; a < l->basis->order; a++) {
            sfs_vec2 *at = &cell->net.at[b][a];
            *at = sfs_scale(*at, blend->weight[0]);
            if (blend->count == 2)
                *at = sfs_add(*at, sfs_scale(earlier.at[b][a], blend->weight[1]));
        }
}

static void eval(const sfs_field *field, double t, const sfs_run *runs, sfs_batch *batch)
{
    const sfs_lattice *l = (const sfs_lattice *)field;
    const sfs_cell_kernel *kernel = SFS_PICK_KERNEL(sfs_cell_kernel);
    sfs_blend blend = sfs_blend_at(l->steps, t);
    sfs_cell cell = {.origin = {l->x.origin, l->y.origin}, .trend = trend_at(l, &blend)};
    for (size_t first = 0, end; first < batch->count; first = end) {
        uint64_t patch = runs ? runs->patch.id[0] : patch_at(l, batch->x[first], batch->y[first]);
        end = runs ? runs++->end : first + 1;
        while (!runs && end < batch->count && patch_at(l, batch->x[end], batch->y[end]) == patch)
            end++;
        load_cell(l, &blend, column_of(patch), row_of(patch), &cell);
        kernel->eval(l->basis, &cell, batch, first, end < batch->count ? end : batch->count);
    }
}

/* The Bezier coefficients, on a part of a cell, of each w_a and of its slope. */
typedef struct control {
    double value[4][4], slope[4][4];
} control;

/* Those of a cubic f on [s0, s1] are f(s0), f(s0) + d f'(s0), f(s1) - d f'(s1) and f(s1), with
 * d = (s1 - s0) / 3. A linear one needs only the two ends. */
static control control_of(const sfs_basis *basis, double s0, double s1)
{
    control c;
    for (int end = 0; end < 2; end++) {
        double s = end ? s1 : s0, d = (end ? s0 - s1 : s1 - s0) / 3;
        for (int a = 0; a < basis->order; a++) {
            const double *p = basis->power[a];
            double w = p[0] + s * (p[1] + s * (p[2] + s * p[3]));
            double slope = p[1] + s * (2 * p[2] + s * 3 * p[3]);
            c.value[end][a] = w;
            c.slope[end][a] = slope;
            c.value[2 + end][a] = w + d * slope;
            c.slope[2 + end][a] = slope + d * (2 * p[2] + s * 6 * p[3]);
        }
    }
    return c;
}

static sfs_vec2 weighted(const double *weights, const sfs_vec2 *values, int count)
{
    sfs_vec2 sum = {0};
    for (int a = 0; a < count; a++)
        sum = sfs_add(sum, sfs_scale(values[a], weights[a]));
    return sum;
}

/* A polynomial lies within the hull of its Bezier coefficients. */
static void join_cell(const sfs_basis *basis, const sfs_cell *cell, sfs_box box, sfs_bounds *bounds)
{
    sfs_box part = {
        cell->offset.x + sfs_min(sfs_max((box.x0 - cell->corner.x) * cell->scale.x, 0), 1),
        cell->offset.y + sfs_min(sfs_max((box.y0 - cell->corner.y) * cell->scale.y, 0), 1),
        cell->offset.x + sfs_min(sfs_max((box.x1 - cell->corner.x) * cell->scale.x, 0), 1),
        cell->offset.y + sfs_min(sfs_max((box.y1 - cell->corner.y) * cell->scale.y, 0), 1)};
    control s = control_of(basis, part.x0, part.x1), r = control_of(basis, part.y0, part.y1);
    int order = basis->order;
    for (int m = 0; m < order; m++) {
        sfs_vec2 value[4], slope[4];
        for (int b = 0; b < order; b++) {
            value[b] = weighted(s.value[m], cell->net.at[b], order);
            slope[b] = sfs_scale(weighted(s.slope[m], cell->net.at[b], order), cell->scale.x);
        }
        for (int n = 0; n < order; n++) {
            sfs_box_include(&bounds->value, weighted(r.value[n], value, order));
            sfs_box_include(&bounds->by_x, weighted(r.value[n], slope, order));
            sfs_box_include(&bounds->by_y,
                            sfs_scale(weighted(r.slope[n], value, order), cell->scale.y));
        }
    }
}

static sfs_bounds tight_bounds(const sfs_lattice *l, const sfs_blend *blend, sfs_cells cells,
                               sfs_box box)
{
    sfs_bounds bounds = SFS_NO_BOUNDS;
    for (int64_t j = cells.j0; j <= cells.j1; j++)
        for (int64_t i = cells.i0; i <= cells.i1; i++) {
            sfs_cell cell;
            load_cell(l, blend, i, j, &cell);
            join_cell(l->basis, &cell, box, &bounds);
        }
    return bounds;
}

static sfs_bounds stored_bounds(const sfs_lattice *l, const sfs_blend *blend, sfs_cells cells)
{
    sfs_cells in = {inner(&l->x, cells.i0), inner(&l->y, cells.j0), inner(&l->x, cells.i1),
                    inner(&l->y, cells.j1)};
    sfs_bounds sum = {0};
    for (int k = 0; k < blend->count; k++) {
        sfs_bounds step = l->bounds(l, blend->step[k], in);
        sfs_bounds_add_scaled(&sum, blend->weight[k], &step);
    }
    sum.by_x = sfs_box_add_scaled((sfs_box){0}, 1 / l->x.spacing, sum.by_x);
    sum.by_y = sfs_box_add_scaled((sfs_box){0}, 1 / l->y.spacing, sum.by_y);
    if (in.i0 != cells.i0 || in.i1 != cells.i1)
        sfs_box_include(&sum.by_x, (sfs_vec2){0});
    if (in.j0 != cells.j0 || in.j1 != cells.j1)
        sfs_box_include(&sum.by_y, (sfs_vec2){0});
    return sum;
}

/* Adds `direction` times every number from `low` to `high`, which may be infinite. */
static sfs_box sweep(sfs_box box, sfs_vec2 direction, double low, double high)
{
    box = sfs_box_add_scaled(box, direction.x, (sfs_box){low, 0, high, 0});
    return sfs_box_add_scaled(box, direction.y, (sfs_box){0, low, 0, high});
}

static void survey(const sfs_field *field, double t, sfs_box box, sfs_survey *out)
{
    const sfs_lattice *l = (const sfs_lattice *)field;
    sfs_blend blend = sfs_blend_at(l->steps, t);
    sfs_cells cells = {cell_of(&l->x, box.x0), cell_of(&l->y, box.y0), cell_of(&l->x, box.x1),
                       cell_of(&l->y, box.y1)};
    bool small = cells.i1 - cells.i0 <= 1 && cells.j1 - cells.j0 <= 1;
    sfs_bounds b = small ? tight_bounds(l, &blend, cells, box) : stored_bounds(l, &blend, cells);

    sfs_trend trend = trend_at(l, &blend);
    b.by_x = sweep(b.by_x, trend.by_x, 1, 1);
    b.by_y = sweep(b.by_y, trend.by_y, 1, 1);
    sfs_box image = sweep(b.value, (sfs_vec2){l->x.origin, l->y.origin}, 1, 1);
    image = sweep(image, sfs_add(trend.by_x, (sfs_vec2){1, 0}), box.x0 - l->x.origin,
                  box.x1 - l->x.origin);
    image = sweep(image, sfs_add(trend.by_y, (sfs_vec2){0, 1}), box.y0 - l->y.origin,
                  box.y1 - l->y.origin);

    *out = sfs_bounds_survey(&b, image);
    out->seams = cells.i0 != cells.i1 || cells.j0 != cells.j1;
    out->bandwidth = l->basis->order / (2 * sfs_min(l->x.spacing, l->y.spacing));
}

static bool locate(const sfs_field *field, double t, sfs_vec2 p, sfs_patch *patch)
{
    (void)t;
    patch->id[0] = patch_at((const sfs_lattice *)field, p.x, p.y);
    return !isnan(p.x) && !isnan(p.y);
}

static void add_gates(const sfs_lattice_axis *axis, int64_t cell, const double *x, size_t count,
                      sfs_gates *gates)
{
    for (int side = 0; side < 2; side++) {
        if (axis->cells && cell == (side ? axis->cells : -1))
            continue;
        double line = start_of(axis, cell + side), *value = gates->value[gates->count++];
        for (size_t i = 0; i < count; i++)
            value[i] = side ? line - x[i] : x[i] - line;
    }
}

static void gates(const sfs_field *field, double t, const sfs_patch *patch, sfs_batch *batch,
                  sfs_gates *out)
{
    (void)t;
    const sfs_lattice *l = (const sfs_lattice *)field;
    out->count = 0;
    add_gates(&l->x, column_of(patch->id[0]), batch->x, batch->count, out);
    add_gates(&l->y, row_of(patch->id[0]), batch->y, batch->count, out);
}

static void destroy(sfs_field *field)
{
    sfs_lattice *l = (sfs_lattice *)field;
    l->destroy(l);
}

sfs_field *sfs_lattice_start(sfs_lattice *lattice)
{
    static const sfs_field_ops ops = {
        .eval = eval, .survey = survey, .locate = locate, .gates = gates, .destroy = destroy};
    sfs_hash key = sfs_hash_of("lattice", 7);
    key = sfs_hash_more(key, &lattice->x, sizeof lattice->x);
    key = sfs_hash_more(key, &lattice->y, sizeof lattice->y);
    lattice->field = (sfs_field){
        .ops = &ops, .references = 1, .slots = 1, .extent = SFS_WHOLE_PLANE, .seam_key = key};
    return &lattice->field;
}
