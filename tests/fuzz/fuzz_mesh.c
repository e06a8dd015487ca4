/* Any bytes as a mesh's files, parted by "~": VTK, Abaqus input, points or nodes; then elements;
 * then displacements. */
#include "measured.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint8_t *parts[3], *end = data + size;
    size_t sizes[3];
    for (size_t i = 0; i < 3; i++) {
        const uint8_t *mark = memchr(data, '~', (size_t)(end - data));
        parts[i] = data;
        sizes[i] = (size_t)((mark ? mark : end) - data);
        data = mark ? mark + 1 : end;
    }
    load_measured("mesh", (const char *[]){"file", "elements", "displacements"}, parts, sizes, 3);
    return 0;
}
