#include "base/isa.h"

#include <stdatomic.h>
#include <string.h>

static const char *const names[] = {"portable", "avx2", "avx512"};
static atomic_int chosen = -1;

sfs_isa sfs_isa_best(void)
{
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi2"))
        return SFS_PORTABLE;
    bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    return wide ? SFS_AVX512 : SFS_AVX2;
#else
    return SFS_PORTABLE;
#endif
}

sfs_isa sfs_isa_current(void)
{
    int isa = atomic_load_explicit(&chosen, memory_order_relaxed);
    if (isa < 0) {
        isa = (int)sfs_isa_best();
        atomic_store(&chosen, isa);
    }
    return (sfs_isa)isa;
}

const char *sfs_isa_name(sfs_isa isa)
{
    return names[isa];
}

bool sfs_isa_choose(const char *name, sfs_error *err)
{
    sfs_isa best = sfs_isa_best();
    if (!name || !*name)
        name = names[best];
    for (int isa = SFS_PORTABLE; isa <= SFS_AVX512; isa++) {
        if (strcmp(name, names[isa]) != 0)
            continue;
        if (isa > (int)best)
            return sfs_fail(err, EINVAL, "SPECKLEFS_ISA=%s: this processor lacks it; use %s", name,
                            names[best]);
        atomic_store(&chosen, isa);
        return true;
    }
    return sfs_fail(err, EINVAL, "SPECKLEFS_ISA=%s: expected portable, avx2 or avx512", name);
}
