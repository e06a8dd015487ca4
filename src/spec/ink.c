/* A set's pattern: from its keys, or from a file of disks. */
#include "spec/resolved.h"

#include "base/table.h"

#include <stdlib.h>

typedef struct made_pattern {
    sfs_made made;
    sfs_pattern *pattern;
} made_pattern;

static void drop_pattern(sfs_made *made)
{
    sfs_pattern_free(((made_pattern *)made)->pattern);
}

static bool read_disks(const sfs_table *table, sfs_grain *disks, sfs_error *err)
{
    static const sfs_column wanted[] = {{.names = "x|cx|centre x|center x"},
                                        {.names = "y|cy|centre y|center y"},
                                        {.names = "radius|r"}};
    int at[3];
    if (!sfs_table_select(table, wanted, 3, at, err))
        return false;
    for (size_t i = 0; i < table->rows; i++) {
        const double *row = sfs_table_row(table, i);
        disks[i] = (sfs_grain){.centre = {row[at[0]], row[at[1]]}, .radius = row[at[2]]};
        if (disks[i].radius < 0)
            return sfs_table_refuse(table, i, err, "the radius is negative");
        if (disks[i].radius > 100 * SFS_MAX_RADIUS)
            return sfs_table_refuse(table, i, err, "the radius is more than a million px");
    }
    return true;
}

static void *make_given(void *context, size_t *bytes, sfs_error *err)
{
    const sfs_params *params = context;
    const sfs_input *file = sfs_file(params, "disks", 0);
    sfs_table table;
    if (!sfs_table_parse(file->path, file->bytes, file->size, SFS_TABLE_MAY_BE_EMPTY, &table, err))
        return NULL;
    sfs_grain *disks = sfs_alloc(table.rows, sizeof *disks, err);
    made_pattern *made = disks ? sfs_alloc(1, sizeof *made, err) : NULL;
    if (made && read_disks(&table, disks, err)) {
        made->made.drop = drop_pattern;
        made->pattern = sfs_pattern_given(disks, table.rows, sfs_real(params, "opacity"), err);
        if (!made->pattern)
            sfs_error_prefix(err, "%s", file->path);
    }
    *bytes = 2 * table.rows * sizeof *disks + (1 << 20); /* so that few are kept, however small */
    free(disks);
    sfs_table_free(&table);
    if (made && made->pattern)
        return made;
    free(made);
    return NULL;
}

static bool load_given(sfs_set_body *set, sfs_error *err)
{
    const sfs_value *file = sfs_params_find(&set->params, "disks");
    sfs_hash key = sfs_value_hash((sfs_hash){0}, file);
    key = sfs_value_hash(key, sfs_params_find(&set->params, "opacity"));
    set->disks = sfs_memo_borrow(set->head.config->large, key, make_given, &set->params, err);
    if (set->disks)
        set->head.pattern = ((made_pattern *)sfs_loan_value(set->disks))->pattern;
    return set->disks != NULL;
}

bool sfs_set_make_pattern(sfs_set_body *set, sfs_error *err)
{
    const sfs_params *params = &set->params;
    if (sfs_has(params, "disks"))
        return load_given(set, err);

    double area = (double)set->head.width * set->head.height;
    sfs_pattern_params ink = {
        .seed = sfs_seed(params, "seed"),
        .law = (sfs_radius_law)sfs_integer(params, "distribution"),
        .radius = sfs_real(params, "radius"),
        .radius_sd = sfs_real(params, "radius_sd"),
        .shape = (sfs_shape)sfs_integer(params, "shape"),
        .aspect = sfs_has(params, "aspect") ? sfs_real(params, "aspect") : 1,
        .sides = sfs_integer(params, "sides"),
        .layout = (sfs_layout)sfs_integer(params, "layout"),
        .jitter = sfs_real(params, "jitter"),
        .opacity = sfs_real(params, "opacity"),
    };
    if (sfs_has(params, "coverage"))
        ink.density = sfs_density_for_coverage(&ink, sfs_real(params, "coverage"));
    else if (sfs_has(params, "count"))
        ink.density = sfs_real(params, "count") / area;
    else
        ink.density = sfs_real(params, "density");
    set->head.pattern = set->random = sfs_pattern_random(&ink, err);
    return set->random && sfs_pattern_check_count(&ink, area, err);
}
