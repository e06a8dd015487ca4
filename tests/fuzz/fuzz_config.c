/* A configuration file is refused with its name and a cause, or its sections can be described. */
#include "spec/describe.h"
#include "spec/params.h"

#include <assert.h>
#include <string.h>

#define FILE_NAME "/nonexistent/lab.ini"

/* A path that was made up at random could name any file of the machine. */
static bool names_files(const sfs_config *config)
{
    bool found = false;
    for (size_t i = 0; i < config->sections.count; i++) {
        sfs_error err;
        sfs_params params;
        const sfs_section *section = &config->sections.items[i];
        if (section->builtin || !sfs_params_of_section(section, (sfs_size){8, 8}, &params, &err))
            continue;
        for (size_t k = 0; k < params.count; k++) {
            sfs_key_type type = params.values[k].key->type;
            found |= type == SFS_KEY_FILE || type == SFS_KEY_FILES;
        }
        sfs_params_free(&params);
    }
    return found;
}

static void describe(const sfs_set *set, const char *name)
{
    sfs_error err;
    const sfs_deformation *deformation = sfs_deformation_resolve(set, name, &err);
    json_t *json = deformation ? sfs_deformation_json(deformation) : NULL;
    assert(deformation ? json != NULL : err.code == EINVAL);
    json_decref(json);
    sfs_deformation_release(deformation);
}

static void resolve_all(sfs_config *config)
{
    sfs_error err;
    const sfs_set *small = sfs_set_resolve(config, "size=24x16", &err);
    for (size_t i = 0; i < config->sections.count; i++) {
        const sfs_section *section = &config->sections.items[i];
        if (!section->builtin && section->type == SFS_SET_SECTION)
            sfs_set_release(sfs_set_resolve(config, section->name, &err));
        else if (!section->builtin && section->kind && small)
            describe(small, section->name);
    }
    sfs_set_release(small);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    sfs_error err;
    sfs_config *config = sfs_config_parse(FILE_NAME, data, size, &err);
    assert(config || (err.code == EINVAL && strstr(err.text, FILE_NAME)));
    if (config && !names_files(config))
        resolve_all(config);
    sfs_config_release(config);
    return 0;
}
