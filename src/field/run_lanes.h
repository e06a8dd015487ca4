/* For kernels that take a batch one run at a time, in order. A run starts at any index, so its last
 * vector reaches into the next run's outputs, which are written later, but never past the room that
 * a batch has. */
#pragma once

#include "base/simd.h"
#include "field/field.h"

#define SFS_INLINE static inline __attribute__((always_inline))

typedef struct vmotion {
    vdouble u, v, ux, uy, vx, vy;
} vmotion;

#if SFS_LANES == 8
SFS_INLINE __mmask8 first_lanes(size_t count)
{
    return (__mmask8)_bzhi_u32(0xff, (unsigned)(count < 8 ? count : 8));
}
#endif

/* Lanes from `end` on repeat the first. */
SFS_INLINE vdouble vload_run(const double *array, size_t at, size_t end)
{
    vdouble lanes = vsplat(array[at]);
#if SFS_LANES == 8
    return _mm512_mask_loadu_pd(lanes, first_lanes(end - at), array + at);
#else
    if (at + SFS_LANES <= end)
        return vload(array + at);
    for (size_t i = 1; i < SFS_LANES - 1; i++)
        lanes[i] = array[at + i < end ? at + i : at];
    return lanes;
#endif
}

SFS_INLINE void vstore_run(double *array, size_t at, size_t room, vdouble lanes)
{
#if SFS_LANES == 8
    _mm512_mask_storeu_pd(array + at, first_lanes(room - at), lanes);
#else
    if (at + SFS_LANES <= room)
        vstore(array + at, lanes);
    else
        for (size_t i = 0; at + i < room; i++)
            array[at + i] = lanes[i];
#endif
}

SFS_INLINE void vstore_motion(sfs_batch *batch, size_t at, const vmotion *m)
{
    size_t room = (batch->count + 7) & ~(size_t)7;
    vstore_run(batch->u, at, room, m->u);
    vstore_run(batch->v, at, room, m->v);
    vstore_run(batch->ux, at, room, m->ux);
    vstore_run(batch->uy, at, room, m->uy);
    vstore_run(batch->vx, at, room, m->vx);
    vstore_run(batch->vy, at, room, m->vy);
}
