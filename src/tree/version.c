#include "base/isa.h"
#include "tree/node.h"

/* tree.mk takes SFS_SOURCE_DIGEST from the sources, so that no change to the renderer can forget
 * to retire the cached files. Kernels agree to 1e-12 only, so each has entries of its own. */
sfs_hash sfs_renderer_version(void)
{
    static const char build[] = SFS_VERSION " " SFS_SOURCE_DIGEST " " __VERSION__;
    sfs_isa isa = sfs_isa_current();
    return sfs_hash_more(sfs_hash_of(build, sizeof build), &isa, sizeof isa);
}
