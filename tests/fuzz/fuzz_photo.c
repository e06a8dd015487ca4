/* Any bytes as a photograph: levels within their range, or a refusal with a cause. */
#include "format/photo.h"

#include <assert.h>
#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    sfs_photo photo;
    sfs_error err = {0};
    if (!sfs_photo_read(data, size, &photo, &err)) {
        assert(err.code == EINVAL && *err.text && !photo.grey);
        return 0;
    }
    for (int i = 0; i < photo.width * photo.height; i++)
        assert(photo.grey[i] >= 0 && photo.grey[i] < (float)(1 << photo.bits));
    free(photo.grey);
    return 0;
}
