/* Any bytes as a grid's file: .npy, .flo or a table. */
#include "measured.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    load_measured("grid", (const char *[]){"file"}, &data, &size, 1);
    return 0;
}
