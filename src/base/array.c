#include "base/array.h"

#include <stdlib.h>
#include <string.h>

bool sfs_array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size, sfs_error *err)
{
    size_t room = *capacity + *capacity / 2 + 16;
    if (room < wanted)
        room = wanted;
    void *memory;
    memcpy(&memory, items, sizeof memory);
    memory = reallocarray(memory, room, item_size);
    if (!memory)
        return sfs_fail_memory(err);
    memcpy(items, &memory, sizeof memory);
    *capacity = room;
    return true;
}

void *sfs_alloc(size_t count, size_t item_size, sfs_error *err)
{
    void *memory = calloc(count ? count : 1, item_size);
    if (!memory)
        (void)sfs_fail_memory(err);
    return memory;
}
