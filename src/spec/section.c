#include "spec/section.h"

#include "base/suggest.h"
#include "base/text.h"
#include "spec/keys.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_BASES 32

static const char *const type_words[] = {"set", "deformation", "specklefs"};

const sfs_kind *sfs_kind_at(size_t index)
{
    const sfs_kind *const tables[] = {sfs_closed_form_kinds, sfs_measured_kinds, sfs_written_kinds};
    for (size_t t = 0; t < SFS_COUNT(tables); t++)
        for (const sfs_kind *kind = tables[t]; kind->id; kind++)
            if (index-- == 0)
                return kind;
    return NULL;
}

const sfs_kind *sfs_kind_find(const char *id)
{
    const sfs_kind *kind;
    for (size_t i = 0; (kind = sfs_kind_at(i)); i++)
        if (sfs_same_word(kind->id, id))
            return kind;
    return NULL;
}

/* The last section of that name among the first `count`. */
static sfs_section *find_among(const sfs_config *config, size_t count, sfs_section_type type,
                               const char *name)
{
    while (count--) {
        sfs_section *section = &config->sections.items[count];
        if (section->type == type && strcmp(section->name, name) == 0)
            return section;
    }
    return NULL;
}

const sfs_section *sfs_section_find(const sfs_config *config, sfs_section_type type,
                                    const char *name)
{
    return find_among(config, config->sections.count, type, name);
}

bool sfs_section_unknown(const sfs_config *config, sfs_section_type type, const char *name,
                         int code, sfs_error *err)
{
    const sfs_kind *kind = type == SFS_DEFORMATION_SECTION ? sfs_kind_find(name) : NULL;
    if (kind && kind->configured)
        return sfs_fail(err, code,
                        "\"%s\" needs a [deformation NAME] with type = %s in a configuration file",
                        name, kind->id);
    sfs_suggestion near = {.typed = name};
    for (size_t i = 0; i < config->sections.count; i++)
        if (config->sections.items[i].type == type)
            sfs_suggest(&near, config->sections.items[i].name);
    return sfs_fail(err, code, "unknown %s \"%.255s\"%s", type_words[type], name, near.hint);
}

bool sfs_section_blame(const sfs_section *section, int line, sfs_error *err)
{
    if (!section || !section->file)
        return false;
    return sfs_fail_at(err, "%s:%d: [%s%s%s]", section->file, line, type_words[section->type],
                       *section->name ? " " : "", section->name);
}

bool sfs_entry_links(const sfs_section *section, const sfs_entry *entry)
{
    return (section->type != SFS_SETTINGS_SECTION && strcmp(entry->key, "base") == 0) ||
           (section->type == SFS_DEFORMATION_SECTION && strcmp(entry->key, "type") == 0);
}

static bool check_name(const sfs_section *section, sfs_error *err)
{
    static const char *const files[] = {"README.txt|status.json|errors.log",
                                        "params.ini|quality.json"};
    const char *name = section->name, *word = type_words[section->type];
    if (section->type == SFS_SETTINGS_SECTION)
        return !*name || sfs_fail(err, EINVAL, "[specklefs] takes no name");
    if (!*name)
        return sfs_fail(err, EINVAL, "a %s needs a name: [%s NAME]", word, word);
    if (strlen(name) > SFS_MAX_NAME)
        return sfs_fail(err, EINVAL, "a name has at most %d bytes", SFS_MAX_NAME);
    for (const char *c = name; *c; c++)
        if ((unsigned char)*c < ' ' || strchr("/,=\x7f", *c) || *name == '.')
            return sfs_fail(err, EINVAL,
                            "\"%s\" cannot be a folder's name: use no \"/\", \",\", \"=\", control "
                            "character or leading dot",
                            name);
    if (sfs_list_find(files[section->type], name) >= 0)
        return sfs_fail(err, EINVAL, "\"%s\" is a file of the tree; choose another name", name);
    return true;
}

static bool read_heading(const char *heading, sfs_section *section, sfs_error *err)
{
    char word[64];
    size_t length = strcspn(heading, " \t:\"\xc2");
    snprintf(word, sizeof word, "%.*s", (int)length, heading);
    int type = sfs_list_find("set|deformation|specklefs", word);
    if (type < 0) {
        sfs_suggestion near = {.typed = word};
        for (size_t i = 0; i < SFS_COUNT(type_words); i++)
            sfs_suggest(&near, type_words[i]);
        return sfs_fail(err, EINVAL,
                        "unknown section [%.200s]: write [set NAME], [deformation NAME] or "
                        "[specklefs]%s",
                        heading, near.hint);
    }
    const char *start = heading + length + strspn(heading + length, " \t:");
    const char *end = start + strlen(start);
    sfs_unquote(&start, &end);
    section->type = (sfs_section_type)type;
    section->name = strndup(start, (size_t)(end - start));
    return section->name ? check_name(section, err) : sfs_fail_memory(err);
}

/* The file may take a built-in name, so that a new built-in never breaks an old file. */
static bool claim_name(sfs_config *config, const sfs_section *section, sfs_error *err)
{
    sfs_section *rival =
        find_among(config, config->sections.count - 1, section->type, section->name);
    if (!rival)
        return true;
    if (rival->builtin == section->builtin) {
        sfs_error_set(err, EINVAL, "it is already defined on line %d; rename or merge the two",
                      rival->line);
        return sfs_section_blame(section, section->line, err);
    }
    rival->hidden = true;
    sfs_error note;
    sfs_error_set(&note, 0, "it hides the built-in %s of that name", type_words[section->type]);
    sfs_section_blame(section, section->line, &note);
    return sfs_config_warn(config, note.text, err);
}

bool sfs_sections_add(sfs_config *config, const sfs_ini *ini, const char *file, bool builtin,
                      sfs_error *err)
{
    for (size_t i = 0; i < ini->count; i++) {
        const sfs_ini_section *written = &ini->items[i];
        sfs_section blank = {.file = file,
                             .folder = config->folder,
                             .line = written->line,
                             .builtin = builtin,
                             .entries = written->entries};
        if (!sfs_push(&config->sections, blank, err))
            return false;
        sfs_section *section = &config->sections.items[config->sections.count - 1];
        if (!read_heading(written->heading, section, err))
            return sfs_fail_at(err, "%s:%d", file, written->line);
        if (!claim_name(config, section, err))
            return false;
    }
    return true;
}

bool sfs_sections_add_kinds(sfs_config *config, sfs_error *err)
{
    const sfs_kind *kind;
    for (size_t i = 0; (kind = sfs_kind_at(i)); i++) {
        if (kind->configured)
            continue;
        if (!sfs_reserve(&config->sections, 1, err))
            return false;
        char *name = strdup(kind->id);
        if (!name)
            return sfs_fail_memory(err);
        config->sections.items[config->sections.count++] = (sfs_section){
            .type = SFS_DEFORMATION_SECTION, .name = name, .builtin = true, .kind = kind};
    }
    return true;
}

/* A built-in section builds on built-in ones alone, and so does one that names itself. */
static const sfs_section *find_base(const sfs_config *config, const sfs_section *section,
                                    const char *name)
{
    const sfs_section *base = sfs_section_find(config, section->type, name);
    if (base && !base->builtin && (section->builtin || base == section))
        base = find_among(config, (size_t)(base - config->sections.items), section->type, name);
    return base;
}

static bool unknown_type(const char *id, sfs_error *err)
{
    sfs_suggestion near = {.typed = id};
    const sfs_kind *kind;
    for (size_t i = 0; (kind = sfs_kind_at(i)); i++)
        sfs_suggest(&near, kind->id);
    return sfs_fail(err, EINVAL, "unknown type \"%.200s\"%s", id,
                    near.best ? near.hint : "; `specklefs cat README.txt` lists them");
}

static bool link_entry(const sfs_config *config, sfs_section *section, const sfs_entry *entry,
                       sfs_error *err)
{
    bool is_type = strcmp(entry->key, "type") == 0;
    if (is_type && (section->kind = sfs_kind_find(entry->text)))
        return true;
    if (section->base)
        return sfs_fail(err, EINVAL, "type and base both name a deformation; keep one");
    if ((section->base = find_base(config, section, entry->text)))
        return true;
    if (is_type)
        return unknown_type(entry->text, err);
    if (strcmp(entry->text, section->name) == 0)
        return sfs_fail(err, EINVAL, "it is its own base");
    return sfs_section_unknown(config, section->type, entry->text, EINVAL, err);
}

static bool inherit_kind(sfs_section *section, sfs_error *err)
{
    int depth = 0;
    for (const sfs_section *base = section->base; base; base = base->base) {
        if (base == section || ++depth > MAX_BASES)
            return sfs_fail(err, EINVAL, "its bases go round in a circle, or are more than %d",
                            MAX_BASES);
        if (section->kind && base->kind && section->kind != base->kind)
            return sfs_fail(err, EINVAL, "its type is %s, but that of its base is %s",
                            section->kind->id, base->kind->id);
        if (base->kind)
            section->kind = base->kind;
    }
    if (section->type == SFS_DEFORMATION_SECTION && !section->kind)
        return sfs_fail(err, EINVAL, "it has no type; add a line such as \"type = formula\"");
    return true;
}

bool sfs_sections_link(sfs_config *config, sfs_error *err)
{
    sfs_section *first = config->sections.items, *end = first + config->sections.count;
    for (sfs_section *section = first; section < end; section++)
        for (size_t i = 0; i < section->entries.count; i++) {
            const sfs_entry *entry = &section->entries.items[i];
            if (sfs_entry_links(section, entry) && !link_entry(config, section, entry, err))
                return sfs_section_blame(section, entry->line, err);
        }
    for (sfs_section *section = first; section < end; section++)
        if (!inherit_kind(section, err))
            return sfs_section_blame(section, section->line, err);
    return true;
}
