/* "SET/DEFORMATION": a name is refused with a cause, or its canonical name and its params.ini
 * resolve to the same parameters. */
#include "spec/describe.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

static void expect_cause(const sfs_error *err)
{
    assert((err->code == EINVAL || err->code == ENOENT) && *err->text);
}

static void expect_same_set(sfs_config *config, const char *name, const sfs_set *set)
{
    sfs_error err;
    const sfs_set *again = sfs_set_resolve(config, name, &err);
    assert(strlen(name) > SFS_MAX_NAME || (again && sfs_hash_equal(again->key, set->key)));
    sfs_set_release(again);
}

static void respell_set(const sfs_set *set)
{
    sfs_error err;
    char *name = sfs_set_canonical_name(set, &err), *ini = sfs_set_ini(set, &err);
    assert(name && ini);
    expect_same_set(set->config, name, set);
    sfs_config *config = sfs_config_parse("/params.ini", ini, strlen(ini), &err);
    assert(config);
    expect_same_set(config, "params", set);
    sfs_config_release(config);
    free(ini);
    free(name);
}

static void try_deformation(const sfs_set *set, const char *name)
{
    sfs_error err;
    const sfs_deformation *deformation = sfs_deformation_resolve(set, name, &err);
    if (!deformation) {
        expect_cause(&err);
        return;
    }
    char *canonical = sfs_deformation_canonical_name(deformation, &err);
    assert(canonical);
    const sfs_deformation *again = sfs_deformation_resolve(set, canonical, &err);
    assert(strlen(canonical) > SFS_MAX_NAME ||
           (again && sfs_hash_equal(again->key, deformation->key)));
    sfs_deformation_release(again);
    sfs_deformation_release(deformation);
    free(canonical);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static sfs_config *config;
    sfs_error err;
    if (!config)
        config = sfs_config_load(NULL, &err);
    char *path = strndup((const char *)data, size), *rest = path;
    assert(config && path);

    const sfs_set *set = sfs_set_resolve(config, strsep(&rest, "/"), &err);
    if (set) {
        respell_set(set);
        if (rest)
            try_deformation(set, rest);
    } else {
        expect_cause(&err);
    }
    sfs_set_release(set);
    free(path);
    return 0;
}
