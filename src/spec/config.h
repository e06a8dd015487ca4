/* The built-in sets and deformations, and those of one configuration file. What it says never
 * changes, and any thread may use it. */
#pragma once

#include "base/error.h"
#include "base/hash.h"

#define SFS_MAX_SIDE 32768 /* px */
#define SFS_MAX_FRAMES 9999
#define SFS_MAX_NAME 255 /* bytes of a directory's name */

typedef struct sfs_config sfs_config;

/* The section [specklefs]. */
typedef struct sfs_settings {
    uint64_t cache_size;    /* bytes; 0 stores nothing */
    uint64_t cache_floor;   /* bytes that the cache leaves free on its disk */
    uint64_t render_memory; /* bytes, for all renders together */
    double mc_time_limit;   /* seconds that one Monte Carlo render may be expected to take */
} sfs_settings;

/* `path` NULL gives the built-ins alone. Refuses (EINVAL, with file and line) bad syntax and bad
 * keys and values. Input files are read when a name first needs them. Has one reference. */
sfs_config *sfs_config_load(const char *path, sfs_error *err);

/* The same from memory. `path` names the text in messages, and relative paths start beside it. */
sfs_config *sfs_config_parse(const char *path, const void *bytes, size_t size, sfs_error *err);

/* Releasing NULL is allowed. */
sfs_config *sfs_config_retain(sfs_config *config);
void sfs_config_release(sfs_config *config);

const sfs_settings *sfs_config_settings(const sfs_config *config);

/* Absolute, or NULL. */
const char *sfs_config_path(const sfs_config *config);

/* The absolute path, or wildcard, of each input file that it names. NULL past the last. */
const char *sfs_config_input(const sfs_config *config, size_t index);

/* The names that listings show, built-in ones first. NULL past the last. */
const char *sfs_config_set_name(const sfs_config *config, size_t index);
const char *sfs_config_deformation_name(const sfs_config *config, size_t index);

/* Equal for configurations that list the same names. */
sfs_hash sfs_config_listing_key(const sfs_config *config);

/* What is allowed but likely a mistake, with file and line. NULL past the last. */
const char *sfs_config_warning(const sfs_config *config, size_t index);

/* Resolves each of the file's own sets and deformations, input files included, and reports every
 * refusal. A deformation passes if it suits one of the file's sets, or `default`. Returns their
 * number. */
size_t sfs_config_check(sfs_config *config, void (*report)(void *context, const sfs_error *err),
                        void *context);
