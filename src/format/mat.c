/* MATLAB's level 5 file through matio, uncompressed: one matrix for each channel. matio writes
 * only to a path, so it is given a file in memory. */
#include "format/writer.h"

#include <matio.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* In place of matio's own text, which holds the date. */
#define TITLE "MATLAB 5.0 MAT-file, written by specklefs"

enum {
    HEAD = 128,
    TAG = 8,
    FLAGS = TAG + 8,
    DIMENSIONS = TAG + 8,
    BAND = 16
};

static size_t mat_size(const sfs_raster *shape)
{
    if (!sfs_raster_is_named(shape))
        return 0;
    size_t size = HEAD, data = sfs_raster_bytes(shape) / (size_t)shape->channels;
    for (int c = 0; c < shape->channels; c++) {
        size_t length = strlen(shape->names[c]);
        size_t name = TAG + (length <= 4 ? 0 : (length + 7) & ~(size_t)7);
        size_t matrix = TAG + FLAGS + DIMENSIONS + name + TAG + data;
        if (matrix > INT32_MAX)
            return 0;
        size += matrix;
    }
    return size;
}

/* One channel by columns; a band of rows at a time, to stay in the cache. */
static void transpose(const sfs_raster *shape, const double *channel, uint8_t *columns)
{
    size_t width = (size_t)shape->width, height = (size_t)shape->height;
    for (size_t top = 0; top < height; top += BAND)
        for (size_t x = 0; x < width; x++)
            for (size_t y = top; y < top + BAND && y < height; y++)
                memcpy(columns + (x * height + y) * sizeof *channel,
                       channel + (y * width + x) * (size_t)shape->channels, sizeof *channel);
}

static bool put_matrices(int fd, const sfs_raster *shape, const double *array, uint8_t *scratch)
{
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    mat_t *mat = Mat_CreateVer(path, TITLE, MAT_FT_MAT5);
    bool ok = mat != NULL;
    for (int c = 0; ok && c < shape->channels; c++) {
        transpose(shape, array + c, scratch);
        size_t extents[2] = {(size_t)shape->height, (size_t)shape->width};
        matvar_t *matrix = Mat_VarCreate(shape->names[c], MAT_C_DOUBLE, MAT_T_DOUBLE, 2, extents,
                                         scratch, MAT_F_DONT_COPY_DATA);
        ok = matrix && Mat_VarWrite(mat, matrix, MAT_COMPRESSION_NONE) == 0;
        Mat_VarFree(matrix);
    }
    return mat && Mat_Close(mat) == 0 && ok;
}

/* Fails unless the file has just this size. */
static bool read_back(int fd, uint8_t *file, size_t size)
{
    if (lseek(fd, 0, SEEK_END) != (off_t)size)
        return false;
    for (size_t done = 0; done < size;) {
        ssize_t count = pread(fd, file + done, size - done, (off_t)done);
        if (count <= 0)
            return false;
        done += (size_t)count;
    }
    return true;
}

static bool mat_write(const sfs_raster *shape, const void *array, uint8_t *file, sfs_job *job,
                      sfs_error *err)
{
    (void)job;
    int fd = memfd_create("specklefs.mat", MFD_CLOEXEC);
    bool ok =
        fd >= 0 && put_matrices(fd, shape, array, file) && read_back(fd, file, mat_size(shape));
    if (fd >= 0)
        close(fd);
    return ok || sfs_fail(err, EIO,
                          "matio could not write the file: it needs /proc, and memory "
                          "for a second copy; use .npy");
}

const sfs_writer sfs_mat_writer = {"mat", mat_size, NULL, mat_write, NULL};
