/* Plain loops, which the compiler vectorises. */
#include "pattern/candidates.h"
#include "base/random_log.h"
#include "base/simd.h"
#include "pattern/model.h"

static void exponential(sfs_candidates *batch, double mean)
{
    for (size_t k = 0; k < batch->count; k++)
        batch->radius[k] = -mean * sfs_scaled_log(batch->radius[k], 0);
}

static void choose(sfs_candidates *batch, double limit, double reach, sfs_box box)
{
    for (size_t k = 0; k < batch->count; k++) {
        sfs_vec2 centre = {batch->x[k], batch->y[k]};
        batch->kept[k] =
            (batch->radius[k] < limit) & sfs_circle_meets(centre, batch->radius[k] * reach, box);
    }
}

const sfs_candidate_kernel SFS_KERNEL(sfs_candidate) = {exponential, choose};
