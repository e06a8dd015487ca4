/* For fields that carry the points of another further. */
#pragma once

#include "field/field.h"

/* Makes the head say of patches, edges and flaws what that of the first step does. */
void sfs_field_inherit(sfs_field *field, const sfs_field *first);
