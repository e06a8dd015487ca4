/* Parameters and keys as text. Each function returns text that the caller frees, or NULL. */
#pragma once

#include "spec/spec.h"

#include <jansson.h>

/* params.ini: a configuration file whose `[set params]` gives the same bytes as this set. It
 * depends on the set's text_key alone. */
char *sfs_set_ini(const sfs_set *set, sfs_error *err);

/* The shortest name of the same parameters, with keys in the reference's order: "default",
 * "size=64x64,radius=2", "translate,dx=0.5". Where a key is for configuration files alone, it
 * starts from the section's name instead. */
char *sfs_set_canonical_name(const sfs_set *set, sfs_error *err);
char *sfs_deformation_canonical_name(const sfs_deformation *deformation, sfs_error *err);

/* The manifest's objects, as new references: every key that has an effect. A deformation's starts
 * with "type". They depend on the text_key alone. NULL if memory runs out. */
json_t *sfs_set_json(const sfs_set *set);
json_t *sfs_deformation_json(const sfs_deformation *deformation);

/* Every key, ID and built-in name: plain text for README.txt, and the page docs/keys.md. */
char *sfs_keys_text(sfs_error *err);
char *sfs_keys_markdown(sfs_error *err);
