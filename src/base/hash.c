#include "base/hash.h"

#include <xxhash.h>

sfs_hash sfs_hash_of(const void *bytes, size_t size)
{
    XXH128_hash_t digest = XXH3_128bits(bytes, size);
    return (sfs_hash){digest.low64, digest.high64};
}

sfs_hash sfs_hash_more(sfs_hash first, const void *bytes, size_t size)
{
    sfs_hash pair[2] = {first, sfs_hash_of(bytes, size)};
    return sfs_hash_of(pair, sizeof pair);
}
