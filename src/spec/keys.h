/* The tables of keys, but for those of the kinds of deformation. */
#pragma once

#include "base/buffer.h"
#include "spec/kind.h"

/* More flags of a key, for the cache. A set's key with none of them shapes the grey levels. */
enum {
    SFS_INDIRECT = 0x100, /* it acts through the pattern, the camera or another key, and these
                           * are hashed instead */
    SFS_READOUT = 0x200,  /* it acts after the grey levels: on noise and storage */
    SFS_SAMPLING = 0x400, /* it acts on the Monte Carlo engine alone */
};

extern const sfs_key sfs_settings_keys[];
extern const sfs_key sfs_set_keys[];
extern const sfs_key sfs_motion_keys[]; /* those that every deformation takes */

/* Stand for a formula's own names: one with a number, and one with a formula. */
extern const sfs_key sfs_constant_key, sfs_symbol_key;

/* The kinds that are written out in a configuration file. Compose has no `make`. */
extern const sfs_kind sfs_written_kinds[];
#define SFS_FORMULA_KIND (&sfs_written_kinds[0])
#define SFS_COMPOSE_KIND (&sfs_written_kinds[1])

/* Appends a key's `when` in words: "with noise=signal or poisson". */
void sfs_key_write_condition(const sfs_key *key, sfs_buffer *out);
