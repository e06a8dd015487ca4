/* The inside of a configuration: its sections, and what its names share. */
#pragma once

#include "base/memo.h"
#include "spec/config.h"
#include "spec/ini.h"
#include "spec/kind.h"
#include "spec/value.h"

typedef enum sfs_section_type {
    SFS_SET_SECTION,
    SFS_DEFORMATION_SECTION,
    SFS_SETTINGS_SECTION,
} sfs_section_type;

struct sfs_section {
    sfs_section_type type;
    char *name;
    const char *file;   /* for messages; NULL if the section only stands for a kind */
    const char *folder; /* where relative paths start */
    int line;
    bool builtin;
    bool hidden;         /* a built-in one whose name the file has taken */
    sfs_entries entries; /* borrowed */
    const sfs_section *base;
    const sfs_kind *kind; /* of a deformation */
};

typedef SFS_ARRAY(char *) sfs_texts;

struct sfs_config {
    atomic_size_t references;
    char *path, *shown_path, *folder;
    sfs_settings settings;
    SFS_ARRAY(sfs_ini) texts;
    SFS_ARRAY(sfs_section) sections;
    SFS_ARRAY(const char *) listed[2]; /* by section type */
    sfs_texts warnings, input_paths;

    sfs_inputs *inputs;
    sfs_memo *small, *large; /* of sfs_made: what took a while, and what was read from files */
};

/* The head of each value in the configuration's memos. */
typedef struct sfs_made {
    void (*drop)(struct sfs_made *made); /* frees what it holds; may be NULL */
} sfs_made;

/* The section that a plain name means, or NULL. */
const sfs_section *sfs_section_find(const sfs_config *config, sfs_section_type type,
                                    const char *name);

/* The "did you mean" for an unknown name, added to the error's text. Returns false. */
bool sfs_section_unknown(const sfs_config *config, sfs_section_type type, const char *name,
                         int code, sfs_error *err);

/* Puts "FILE:LINE: [set NAME]: " before the error, unless `section` is NULL. Returns false. */
bool sfs_section_blame(const sfs_section *section, int line, sfs_error *err);

/* Whether the entry is `base` or `type`, which say where a section starts from. */
bool sfs_entry_links(const sfs_section *section, const sfs_entry *entry);

/* Adds the sections of one parsed text, which must outlive them. */
bool sfs_sections_add(sfs_config *config, const sfs_ini *ini, const char *file, bool builtin,
                      sfs_error *err);

/* Adds one section for each kind that is a name by itself. */
bool sfs_sections_add_kinds(sfs_config *config, sfs_error *err);

/* Once all are added: finds each section's base and kind. */
bool sfs_sections_link(sfs_config *config, sfs_error *err);

bool sfs_config_warn(sfs_config *config, const char *text, sfs_error *err);

/* Every kind, in the reference's order. NULL past the last. */
const sfs_kind *sfs_kind_at(size_t index);
const sfs_kind *sfs_kind_find(const char *id);
