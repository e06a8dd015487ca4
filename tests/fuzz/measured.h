/* What the targets for grids and meshes share. */
#pragma once

#include "base/buffer.h"
#include "spec/spec.h"

#include <assert.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* The field is finite wherever it says that there is material. */
static inline void probe_field(const sfs_field *field)
{
    sfs_batch batch = {0};
    for (; batch.count < 16 * 12; batch.count++) {
        size_t row = batch.count / 16;
        batch.x[batch.count] = (double)(batch.count % 16);
        batch.y[batch.count] = (double)row;
    }
    field->ops->eval(field, 1, NULL, &batch);
    for (size_t i = 0; i < batch.count; i++) {
        sfs_patch patch;
        bool material = field->ops->locate(field, 1, (sfs_vec2){batch.x[i], batch.y[i]}, &patch);
        assert(material == !isnan(batch.u[i] + batch.v[i]));
    }
}

/* Gives each of up to three keys a file with its part of the bytes; a part that is empty leaves its
 * key out. The deformation must be made, or refused with a cause. */
static inline void load_measured(const char *type, const char *const *keys, const uint8_t **parts,
                                 const size_t *sizes, size_t count)
{
    sfs_buffer ini = {0};
    int files[3];
    sfs_buffer_printf(&ini, "[deformation d]\ntype = %s\n", type);
    for (size_t i = 0; i < count; i++) {
        files[i] = memfd_create(keys[i], 0);
        ssize_t written = write(files[i], parts[i], sizes[i]);
        assert(written == (ssize_t)sizes[i]);
        if (i == 0 || sizes[i])
            sfs_buffer_printf(&ini, "%s = /proc/self/fd/%d\n", keys[i], files[i]);
    }
    sfs_error err = {0};
    sfs_config *config = sfs_config_parse("/lab.ini", ini.data, ini.size, &err);
    assert(config);
    const sfs_set *set = sfs_set_resolve(config, "size=16x12", &err);
    const sfs_deformation *deformation = sfs_deformation_resolve(set, "d", &err);
    assert(deformation || (err.code == EINVAL && *err.text));
    if (deformation)
        probe_field(deformation->field);
    sfs_deformation_release(deformation);
    sfs_set_release(set);
    sfs_config_release(config);
    for (size_t i = 0; i < count; i++)
        close(files[i]);
    sfs_buffer_free(&ini);
}
