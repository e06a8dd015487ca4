/* The writers against the libraries' own decoders and printf, and the readers against files
 * made elsewhere. tests/e2e/test_formats.py asks other programs. */
#include "base/array.h"
#include "base/hash.h"
#include "base/text.h"
#include "format/format.h"
#include "format/photo.h"
#include "format/tensor.h"

#include <glob.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const char *const names[] = {"u", "v", "a_longer_name"};
static sfs_error err;

static uint64_t draw(size_t index)
{
    return sfs_hash_of(&index, sizeof index).low;
}

static void *random_array(const sfs_raster *shape)
{
    uint8_t *array = malloc(sfs_raster_bytes(shape));
    for (size_t i = 0; i < sfs_raster_bytes(shape); i++)
        array[i] = (uint8_t)draw(i);
    return array;
}

/* Checks that every byte is written, and that the array's place makes no difference. */
static uint8_t *written(sfs_format format, const sfs_raster *shape, const void *array)
{
    size_t size = sfs_format_size(format, shape), place = sfs_format_place(format, shape);
    assert_true(size > 0);
    uint8_t *file = memset(sfs_alloc(size, 1, &err), 0x55, size);
    uint8_t *again = memset(sfs_alloc(size, 1, &err), 0xaa, size);
    assert_true(sfs_format_write(format, shape, array, file, NULL, &err));
    assert_int_equal(place % sfs_sample_bytes(shape->sample), 0);
    if (place)
        array = memcpy(again + place, array, sfs_raster_bytes(shape));
    assert_true(sfs_format_write(format, shape, array, again, NULL, &err));
    assert_memory_equal(file, again, size);
    free(again);
    return file;
}

static void check_image(sfs_format format, sfs_raster shape)
{
    void *array = random_array(&shape);
    uint8_t *file = written(format, &shape, array);
    size_t size = sfs_format_size(format, &shape);
    void *unpacked = calloc(sfs_raster_bytes(&shape), 1);
    assert_true(sfs_format_unpack(format, &shape, file, unpacked, &err));
    assert_memory_equal(unpacked, array, sfs_raster_bytes(&shape));
    free(unpacked);
    sfs_photo photo;
    assert_true(sfs_photo_read(file, size, &photo, &err));
    assert_true(photo.width == shape.width && photo.height == shape.height && !photo.colour);
    assert_int_equal(photo.bits, 8 * sfs_sample_bytes(shape.sample));
    for (int i = 0; i < shape.width * shape.height; i++)
        assert_int_equal(photo.grey[i],
                         photo.bits == 8 ? ((uint8_t *)array)[i] : ((uint16_t *)array)[i]);
    free(photo.grey);
    assert_false(sfs_photo_read(file, size / 3, &photo, &err) && size > 1000);
    free(photo.grey);
    free(file);
    free(array);
}

static void images_read_back(void **state)
{
    (void)state;
    /* Among them rows of more than one deflate block, and files of several chunks. */
    static const int sizes[][2] = {{1, 1},   {2, 3},     {7, 5},     {33, 1},   {1, 5000},
                                   {64, 64}, {301, 230}, {32760, 2}, {65521, 3}};
    for (size_t i = 0; i < SFS_COUNT(sizes); i++)
        for (sfs_sample sample = SFS_U8; sample <= SFS_U16; sample++) {
            sfs_raster shape = {sizes[i][0], sizes[i][1], 1, sample, NULL};
            check_image(SFS_PNG, shape);
            check_image(SFS_TIF, shape);
            if (sample == SFS_U8)
                check_image(SFS_BMP, shape);
        }
}

static void colours_become_luma(void **state)
{
    (void)state;
    sfs_raster shape = {3, 1, 3, SFS_U8, NULL};
    uint8_t *file = written(SFS_PNG, &shape, (uint8_t[]){200, 0, 0, 0, 200, 0, 0, 0, 200});
    sfs_photo photo;
    assert_true(sfs_photo_read(file, sfs_format_size(SFS_PNG, &shape), &photo, &err));
    assert_true(photo.colour);
    assert_memory_equal(photo.grey, ((float[]){59.8F, 117.4F, 22.8F}), 3 * sizeof(float));
    free(photo.grey);
    free(file);
}

/* Pillow, OpenCV and tifffile wrote most of these; each shows 17 ((x + 2 y) mod 16) of 255. */
static void photos_of_other_programs(void **state)
{
    (void)state;
    glob_t found;
    assert_int_equal(glob("tests/fuzz/seeds/photo/*", 0, NULL, &found), 0);
    for (size_t k = 0; k < found.gl_pathc; k++) {
        sfs_buffer file = {0};
        sfs_photo photo;
        assert_true(sfs_read_file(found.gl_pathv[k], 1 << 16, &file, &err));
        assert_true(sfs_photo_read(file.data, file.size, &photo, &err));
        assert_true(photo.width == 19 && photo.height == 9 && !photo.colour);
        assert_int_equal(photo.bits, strstr(found.gl_pathv[k], "16.") ? 16 : 8);
        for (int i = 0; i < 19 * 9; i++)
            assert_int_equal(photo.grey[i], (i % 19 + i / 19 * 2) % 16 * ((1 << photo.bits) / 15));
        free(photo.grey);
        sfs_buffer_free(&file);
    }
    globfree(&found);
}

static void fields_read_back(void **state)
{
    (void)state;
    double values[3 * 5 * 2];
    for (size_t i = 0; i < SFS_COUNT(values); i++)
        values[i] = i == 7 ? NAN : (double)i / 8 - 1;
    sfs_raster shape = {5, 3, 2, SFS_F64, NULL};
    for (sfs_format format = SFS_NPY; format <= SFS_FLO; format++) {
        uint8_t *file = written(format, &shape, values);
        size_t size = sfs_format_size(format, &shape);
        sfs_tensor tensor;
        for (size_t cut = 0; cut < size; cut++)
            assert_false(sfs_tensor_read(file, cut, &tensor, &err));
        assert_true(sfs_tensor_read(file, size, &tensor, &err));
        assert_int_equal(tensor.rank, 3);
        assert_memory_equal(tensor.extent, ((size_t[]){3, 5, 2}), 3 * sizeof(size_t));
        assert_memory_equal(tensor.values, values, sizeof values);
        free(tensor.values);
        free(file);
    }
}

static void npy_by_columns_and_big_endian(void **state)
{
    (void)state;
    static const char file[] = "\x93NUMPY\1\0\x38\0"
                               "{'descr': '>i2', 'fortran_order': True, 'shape': (2,3)}\n"
                               "\0\1\0\4\0\2\0\5\0\3\xff\xfa";
    sfs_tensor tensor;
    assert_true(sfs_tensor_read(file, sizeof file - 1, &tensor, &err));
    assert_memory_equal(tensor.values, ((double[]){1, 2, 3, 4, 5, -6}), 6 * sizeof(double));
    free(tensor.values);
}

static void csv_spells_numbers_as_printf_does(void **state)
{
    (void)state;
    enum {
        COUNT = 40000
    };
    static double values[COUNT] = {0, -0.0, 5e-324, -1.7976931348623157e308, 0x1p-25, 0x3p-26};
    double *next = values + 6;
    for (int power = -20; power <= 20; power++) {
        *next++ = pow(10, power);
        *next++ = nextafter(pow(10, power), 0);
        *next++ = nextafter(pow(10, power), INFINITY);
    }
    for (size_t i = 0; next < values + COUNT; i++)
        *next++ = ldexp((double)(int64_t)draw(i), (int)(i % 140) - 130);
    sfs_raster shape = {COUNT / 2, 2, 1, SFS_F64, names};
    char *file = (char *)written(SFS_CSV, &shape, values), *at = file + strlen("x,y,u\n");
    for (int i = 0; i < COUNT; i++) {
        char row[64];
        int length = snprintf(row, sizeof row, "%5d,%d,%24.16e\n", i % shape.width, i / shape.width,
                              values[i]);
        assert_memory_equal(at, row, (size_t)length);
        at += length;
    }
    assert_int_equal(at - file, sfs_format_size(SFS_CSV, &shape));
    free(file);
}

static void csv_never_pads_nan(void **state)
{
    (void)state;
    sfs_raster shape = {1, 1, 2, SFS_F64, names};
    uint8_t *file = written(SFS_CSV, &shape, (double[]){NAN, 0.5});
    const char *expected = "x,y,u,v\n                     0,0,NaN,  5.0000000000000000e-01\n";
    assert_int_equal(sfs_format_size(SFS_CSV, &shape), strlen(expected));
    assert_memory_equal(file, expected, strlen(expected));
    free(file);
}

static void mat_runs_by_columns(void **state)
{
    (void)state;
    double values[20 * 2 * 3];
    for (size_t i = 0; i < SFS_COUNT(values); i++)
        values[i] = (double)i;
    sfs_raster shape = {2, 20, 3, SFS_F64, names};
    uint8_t *file = written(SFS_MAT, &shape, values);
    const double *last = (const double *)(file + sfs_format_size(SFS_MAT, &shape)) - 40;
    for (int x = 0; x < 2; x++)
        for (int y = 0; y < 20; y++)
            assert_true(last[x * 20 + y] == values[(y * 2 + x) * 3 + 2]);
    free(file);
}

static void shapes_that_do_not_fit_are_refused(void **state)
{
    (void)state;
    sfs_raster deep = {4, 4, 1, SFS_U16, NULL}, huge = {16384, 16384, 2, SFS_F64, names};
    assert_int_equal(sfs_format_size(SFS_BMP, &deep), 0);
    assert_int_equal(sfs_format_size(SFS_MAT, &huge), 0);
    assert_int_equal(sfs_format_size(SFS_NPY, &huge), 128 + ((size_t)1 << 32));
    assert_false(sfs_format_write(SFS_FLO, &deep, NULL, NULL, NULL, &err));
    assert_int_equal(err.code, EINVAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(images_read_back),
        cmocka_unit_test(colours_become_luma),
        cmocka_unit_test(photos_of_other_programs),
        cmocka_unit_test(fields_read_back),
        cmocka_unit_test(npy_by_columns_and_big_endian),
        cmocka_unit_test(csv_spells_numbers_as_printf_does),
        cmocka_unit_test(csv_never_pads_nan),
        cmocka_unit_test(mat_runs_by_columns),
        cmocka_unit_test(shapes_that_do_not_fit_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
