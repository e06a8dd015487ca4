/* Keys and their values. A table of sfs_key rows drives parsing, validation, canonical names,
 * params.ini, the manifest, README.txt and docs/keys.md. */
#pragma once

#include "base/error.h"
#include "base/geom.h"
#include "base/hash.h"

/* The contents of an input file at one moment. It never changes. */
typedef struct sfs_input {
    const char *path;  /* absolute */
    const char *bytes; /* as stored, and followed by a NUL */
    size_t size;
    sfs_hash hash;
    double modified; /* its st_ctim, in seconds since 1970 */
} sfs_input;

typedef enum sfs_key_type {
    SFS_KEY_REAL,
    SFS_KEY_INTEGER,
    SFS_KEY_SEED,   /* 0 to 2^64 - 1 */
    SFS_KEY_CHOICE, /* one of `choices` */
    SFS_KEY_FLAG,   /* yes or no */
    SFS_KEY_SIZE,   /* WxH */
    SFS_KEY_POINT,  /* "x, y" in a configuration file, x:y anywhere */
    SFS_KEY_BYTES,  /* a number, with K, M, G or T for powers of 1024 */
    SFS_KEY_TEXT,   /* configuration files only, like the two below */
    SFS_KEY_FILE,
    SFS_KEY_FILES, /* paths or wildcards, parted by commas; matches come in natural order */
} sfs_key_type;

enum {
    SFS_ABOVE_LOW = 1, /* the range leaves out its low end */
    SFS_BELOW_HIGH = 2,
    SFS_REQUIRED = 4,
    SFS_ALONE = 8, /* it cannot be given together with those that it `replaces` */
};

typedef struct sfs_params sfs_params;

/* A table of keys ends with a row of zeros. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): members stand as rows give them */
typedef struct sfs_key {
    const char *name;
    sfs_key_type type;
    const char *fallback; /* the default as a user would write it; NULL if there is none */
    double low, high;     /* of a number, or of each of two; both 0 is -1e9 to 1e9 */
    const char *meaning;  /* a phrase with the unit, for the reference */
    const char *choices;  /* "linear|cubic" */
    unsigned flags;

    /* "noise=signal|poisson": it has an effect only then; "disks" or "!disks": only if that key
     * has a value (a real one other than 0), or has none. Several are joined by "&". Each names an
     * earlier key. A key with no effect has no value. */
    const char *when;

    const char *replaces; /* "density|count": giving it drops these, where they are inherited */

    /* Computes a default from earlier keys and the image's size; `fallback` then only describes it
     * ("cx"). A number takes the x. */
    sfs_vec2 (*derive)(const sfs_params *params, int width, int height);
} sfs_key;

/* Every key has a value within its range, unless it has no default or no effect. Asking for a key
 * that has none gives 0, NULL or false. */
bool sfs_has(const sfs_params *params, const char *key);
double sfs_real(const sfs_params *params, const char *key); /* also bytes */
int sfs_integer(const sfs_params *params, const char *key); /* also a flag, or a choice's index */
uint64_t sfs_seed(const sfs_params *params, const char *key);
sfs_vec2 sfs_point(const sfs_params *params, const char *key);     /* also a size */
const char *sfs_string(const sfs_params *params, const char *key); /* a text, or a choice's word */
bool sfs_is(const sfs_params *params, const char *key, const char *choice);

/* The files of a key, valid for as long as the parameters. */
size_t sfs_file_count(const sfs_params *params, const char *key);
const sfs_input *sfs_file(const sfs_params *params, const char *key, size_t index);
