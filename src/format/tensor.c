#include "format/tensor.h"

#include "base/array.h"
#include "format/bytes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NPY_MAGIC "\x93NUMPY"
#define FLO_MAGIC "PIEH"
#define FLO_UNKNOWN 1e9 /* Middlebury's mark of a missing value */

enum {
    MAX_NPY_HEADER = 4096,
    FLO_HEAD = 12
};

/* How the numbers lie in the file. */
typedef struct storage {
    char kind; /* NumPy's: f, i or u */
    size_t item_size;
    bool big_endian, by_columns;
    size_t offset;
} storage;

static bool starts_with(const void *bytes, size_t size, const char *magic)
{
    return size >= strlen(magic) && memcmp(bytes, magic, strlen(magic)) == 0;
}

bool sfs_tensor_recognise(const void *bytes, size_t size)
{
    return starts_with(bytes, size, NPY_MAGIC) || starts_with(bytes, size, FLO_MAGIC);
}

static double half_float(uint64_t bits)
{
    int exponent = (int)(bits >> 10 & 31);
    double fraction = (double)(bits & 1023);
    double magnitude = exponent == 31  ? (bits & 1023 ? NAN : INFINITY)
                       : exponent == 0 ? ldexp(fraction, -24)
                                       : ldexp(1024 + fraction, exponent - 25);
    return bits >> 15 ? -magnitude : magnitude;
}

static double decode(const storage *s, const uint8_t *item)
{
    uint64_t bits =
        s->big_endian ? sfs_get_big(item, s->item_size) : sfs_get_little(item, s->item_size);
    uint64_t sign = (uint64_t)1 << ((8 * s->item_size - 1) % 64);
    if (s->kind != 'f')
        return s->kind == 'u' ? (double)bits : (double)(int64_t)((bits ^ sign) - sign);
    union {
        uint64_t bits;
        double value;
    } twice = {bits};
    union {
        uint32_t bits;
        float value;
    } single = {(uint32_t)bits};
    return s->item_size == 8 ? twice.value : s->item_size == 4 ? single.value : half_float(bits);
}

/* Where the item that is `index` by rows lies in a file that runs by columns. */
static size_t by_columns(const sfs_tensor *tensor, size_t index)
{
    size_t place = 0;
    for (int axis = tensor->rank; axis-- > 0; index /= tensor->extent[axis])
        place = place * tensor->extent[axis] + index % tensor->extent[axis];
    return place;
}

static bool read_values(const uint8_t *bytes, size_t size, const storage *s, sfs_tensor *tensor,
                        sfs_error *err)
{
    size_t count = 1, held = (size - s->offset) / s->item_size;
    for (int axis = 0; axis < tensor->rank; axis++) {
        if (tensor->extent[axis] == 0)
            return sfs_fail(err, EINVAL, "the array is empty");
        if (__builtin_mul_overflow(count, tensor->extent[axis], &count) || count > held)
            return sfs_fail(err, EINVAL,
                            "the file is cut short: it holds %zu values, fewer than its header "
                            "says; save or copy it again",
                            held);
    }
    if (count < held)
        return sfs_fail(err, EINVAL,
                        "the file holds %zu values where its header says %zu; save one array to "
                        "a file",
                        held, count);
    tensor->values = sfs_alloc(count, sizeof(double), err);
    for (size_t i = 0; tensor->values && i < count; i++) {
        size_t place = s->by_columns ? by_columns(tensor, i) : i;
        tensor->values[i] = decode(s, bytes + s->offset + place * s->item_size);
    }
    return tensor->values != NULL;
}

/* The text after `'key':` in a Python dictionary, less spaces and an opening quote. */
static const char *entry(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": ") : "";
}

static bool parse_type(const char *type, storage *s, sfs_error *err)
{
    if (strspn(type, "<>|=") == 1 && strspn(type + 1, "fiu") == 1 &&
        strspn(type + 2, "1248") == 1 && strspn(type + 3, "'\"") &&
        strncmp(type + 1, "f1", 2) != 0) {
        s->big_endian = type[0] == '>' || (type[0] == '=' && SFS_BIG_ENDIAN);
        s->kind = type[1];
        s->item_size = (size_t)(type[2] - '0');
        return true;
    }
    return sfs_fail(err, EINVAL,
                    "the array does not hold plain real numbers; save it with .astype(float)");
}

static bool parse_shape(const char *at, sfs_tensor *tensor, sfs_error *err)
{
    if (*at == '(')
        for (at++; at += strspn(at, "L, "), *at >= '0' && *at <= '9';) {
            if (tensor->rank == SFS_TENSOR_MAX_RANK)
                return sfs_fail(err, EINVAL, "the array has more than %d axes",
                                SFS_TENSOR_MAX_RANK);
            char *end;
            tensor->extent[tensor->rank++] = strtoull(at, &end, 10);
            at = end;
        }
    return *at == ')' || sfs_fail(err, EINVAL, "the .npy header has no shape; save it again");
}

static bool read_npy(const uint8_t *bytes, size_t size, sfs_tensor *tensor, sfs_error *err)
{
    size_t start = size > 6 && bytes[6] == 1 ? 10 : 12;
    size_t length = size >= start ? sfs_get_little(bytes + 8, start - 8) : SIZE_MAX;
    if (length >= MAX_NPY_HEADER || length > size - start)
        return sfs_fail(err, EINVAL, "the .npy header is damaged; save it again");
    char header[MAX_NPY_HEADER];
    *(char *)mempcpy(header, bytes + start, length) = '\0';

    storage s = {.offset = start + length, .by_columns = *entry(header, "fortran_order") == 'T'};
    return parse_type(entry(header, "descr"), &s, err) &&
           parse_shape(entry(header, "shape"), tensor, err) &&
           read_values(bytes, size, &s, tensor, err);
}

static bool read_flo(const uint8_t *bytes, size_t size, sfs_tensor *tensor, sfs_error *err)
{
    if (size < FLO_HEAD)
        return sfs_fail(err, EINVAL, "the .flo header is cut short; save or copy it again");
    size_t width = sfs_get_little(bytes + 4, 4), height = sfs_get_little(bytes + 8, 4);
    *tensor = (sfs_tensor){.rank = 3, .extent = {height, width, 2}};
    storage s = {.kind = 'f', .item_size = 4, .offset = FLO_HEAD};
    if (!read_values(bytes, size, &s, tensor, err))
        return false;
    for (size_t i = 0; i < 2 * width * height; i++)
        if (fabs(tensor->values[i]) > FLO_UNKNOWN)
            tensor->values[i] = NAN;
    return true;
}

bool sfs_tensor_read(const void *bytes, size_t size, sfs_tensor *tensor, sfs_error *err)
{
    *tensor = (sfs_tensor){0};
    if (starts_with(bytes, size, NPY_MAGIC))
        return read_npy(bytes, size, tensor, err);
    if (starts_with(bytes, size, FLO_MAGIC))
        return read_flo(bytes, size, tensor, err);
    return sfs_fail(err, EINVAL, "this is neither a .npy nor a .flo file; use numpy.save");
}
