/* Prints the processor time of each operation of the named deformations, on a 2000 x 2000 image. */
#include "field/field.h"
#include "spec/spec.h"

#include <stdio.h>
#include <time.h>

#define SECONDS 0.02 /* for each figure */

typedef struct subject {
    sfs_batch batch;
    const sfs_field *field;
    sfs_box tile;
} subject;

static double processor_time(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static void evaluate(subject *s)
{
    s->field->ops->eval(s->field, 1, NULL, &s->batch);
}

static void survey(subject *s)
{
    s->field->ops->survey(s->field, 1, s->tile, &(sfs_survey){0});
}

static void reach(subject *s)
{
    sfs_error err;
    sfs_field_reach(s->field, 1, s->tile, &(sfs_box){0}, &err);
}

static void check(subject *s)
{
    sfs_error err;
    sfs_field_check(s->field, 1, (sfs_box){-6, -6, 2005, 2005}, &err);
}

static double microseconds(void (*operation)(subject *), const sfs_field *field)
{
    static subject s = {.batch.count = SFS_BATCH, .tile = {880, 940, 980, 1040}};
    s.field = field;
    for (size_t i = 0; i < SFS_BATCH; i++) {
        s.batch.x[i] = 700 + 0.37 * (double)i;
        s.batch.y[i] = 740 + 0.21 * (double)i;
    }
    for (long calls = 1;; calls *= 2) {
        double start = processor_time();
        for (long k = 0; k < calls; k++)
            operation(&s);
        double spent = processor_time() - start;
        if (spent > SECONDS)
            return 1e6 * spent / (double)calls;
    }
}

static bool print_row(const sfs_set *set, const char *name, sfs_error *err)
{
    const sfs_deformation *deformation = sfs_deformation_resolve(set, name, err);
    sfs_field *inverse = deformation ? sfs_field_inverse(deformation->map, err) : NULL;
    if (inverse) {
        const sfs_field *map = deformation->map;
        printf("%-28s %9.2f %9.2f %9.2f %9.1f %9.1f\n", name,
               1e3 * microseconds(evaluate, map) / SFS_BATCH,
               1e3 * microseconds(evaluate, inverse) / SFS_BATCH, microseconds(survey, map),
               microseconds(reach, map), microseconds(check, map));
    }
    sfs_field_release(inverse);
    sfs_deformation_release(deformation);
    return inverse;
}

int main(int argc, char **argv)
{
    sfs_error err;
    sfs_config *config = sfs_config_load(NULL, &err);
    const sfs_set *set = config ? sfs_set_resolve(config, "size=2000x2000", &err) : NULL;
    printf("%-28s %9s %9s %9s %9s %9s\n", "", "map", "inverse", "survey", "reach", "check");
    printf("%-28s %9s %9s %9s %9s %9s\n", "", "ns/point", "ns/point", "us", "us", "us");
    bool ok = set;
    for (int i = 1; ok && i < argc; i++)
        ok = print_row(set, argv[i], &err);
    if (!ok)
        fprintf(stderr, "%s\n", err.text);
    sfs_set_release(set);
    sfs_config_release(config);
    return !ok;
}
