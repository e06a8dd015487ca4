#include "base/array.h"
#include "format/photo_reader.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    char magic[3];
    bool (*read)(const uint8_t *bytes, size_t size, sfs_photo *photo, sfs_error *err);
} readers[] = {
    {"\x89P", sfs_photo_read_png},
    {"II", sfs_photo_read_tif},
    {"MM", sfs_photo_read_tif},
    {"BM", sfs_photo_read_bmp},
};

bool sfs_photo_allocate(sfs_photo *photo, size_t width, size_t height, int bits, size_t file_size,
                        sfs_error *err)
{
    if (width == 0 || height == 0)
        return sfs_fail(err, EINVAL, "the image has no pixels");
    if (width > SFS_PHOTO_MAX_PIXELS / height)
        return sfs_fail(err, EINVAL, "the image is %zux%zu, more than %zu pixels; crop it first",
                        width, height, SFS_PHOTO_MAX_PIXELS);
    if (width * height / SFS_MAX_PIXELS_PER_BYTE > file_size)
        return sfs_fail(err, EINVAL,
                        "the file is too short for an image of %zux%zu; save or copy it again",
                        width, height);
    *photo = (sfs_photo){.width = (int)width, .height = (int)height, .bits = bits};
    photo->grey = sfs_alloc(width * height, sizeof *photo->grey, err);
    return photo->grey != NULL;
}

bool sfs_photo_read(const void *bytes, size_t size, sfs_photo *photo, sfs_error *err)
{
    *photo = (sfs_photo){0};
    for (size_t i = 0; size >= 2 && i < SFS_COUNT(readers); i++)
        if (memcmp(bytes, readers[i].magic, 2) == 0) {
            if (readers[i].read(bytes, size, photo, err))
                return true;
            free(photo->grey);
            *photo = (sfs_photo){0};
            return false;
        }
    return sfs_fail(err, EINVAL, "this is not a PNG, TIFF or BMP image; convert it to one");
}
