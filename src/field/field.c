#include "field/field.h"

sfs_field *sfs_field_create(size_t size, const sfs_field_ops *ops, sfs_error *err)
{
    sfs_field *field = sfs_alloc(1, size, err);
    if (!field)
        return NULL;
    field->ops = ops;
    atomic_init(&field->references, 1);
    field->extent = SFS_WHOLE_PLANE;
    return field;
}

sfs_field *sfs_field_retain(sfs_field *field)
{
    atomic_fetch_add_explicit(&field->references, 1, memory_order_relaxed);
    return field;
}

void sfs_field_release(sfs_field *field)
{
    if (field && atomic_fetch_sub_explicit(&field->references, 1, memory_order_acq_rel) == 1)
        field->ops->destroy(field);
}
