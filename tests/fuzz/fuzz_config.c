/* A configuration file is refused with its name and a cause, or its sections can be described. */
#include "spec/describe.h"
#include "spec/section.h"

#include <assert.h>
#include <string.h>

#define FILE_NAME "/nonexistent/lab.ini"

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
    /* A path that was made up at random could name any file of the machine. */
    if (config && !sfs_config_input(config, 0))
        resolve_all(config);
    sfs_config_release(config);
    return 0;
}
