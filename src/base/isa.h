/* The choice among the builds of a kernel. base/simd.h is the other half. */
#pragma once

#include "base/error.h"

typedef enum sfs_isa {
    SFS_PORTABLE,
    SFS_AVX2,
    SFS_AVX512,
} sfs_isa;

/* The widest set that this processor runs. */
sfs_isa sfs_isa_best(void);

/* The set in use: the best, unless sfs_isa_choose said otherwise. */
sfs_isa sfs_isa_current(void);

const char *sfs_isa_name(sfs_isa isa);

/* Picks a set by name, as SPECKLEFS_ISA gives it; NULL or "" is the best. Fails for one that the
 * processor lacks. Call it while no work is under way. */
bool sfs_isa_choose(const char *name, sfs_error *err);

/* In a header: SFS_DECLARE_KERNEL(const sfs_splat_kernel, sfs_splat);
 * In x.kernel.c: const sfs_splat_kernel SFS_KERNEL(sfs_splat) = {...};
 * In a caller: SFS_PICK_KERNEL(sfs_splat)->run(...). */
#define SFS_DECLARE_KERNEL(type, name) extern type name##_portable, name##_avx2, name##_avx512

#ifdef __x86_64__
#define SFS_PICK_KERNEL(name)                                                                      \
    (sfs_isa_current() == SFS_AVX512 ? &name##_avx512                                              \
     : sfs_isa_current() == SFS_AVX2 ? &name##_avx2                                                \
                                     : &name##_portable)
#else
#define SFS_PICK_KERNEL(name) (&name##_portable)
#endif
