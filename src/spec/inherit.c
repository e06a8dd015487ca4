/* Keys are gathered from the furthest base down to the directory's name, each layer overriding the
 * last. Then the tables are walked in order, to fill in defaults and drop what has no effect. */
#include "spec/params.h"

#include "base/suggest.h"
#include "base/text.h"
#include "field/formula.h"
#include "spec/keys.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_VALUES 128

typedef struct draft {
    const sfs_key *tables[2]; /* the second may be NULL */
    bool takes_symbols;
    sfs_params given; /* over `room` */
    size_t inherited; /* how many of the first values come from earlier layers */
    sfs_value room[MAX_VALUES];
} draft;

#define EACH_KEY(key, d)                                                                           \
    for (size_t table_ = 0; table_ < 2; table_++)                                                  \
        for (const sfs_key *(key) = (d)->tables[table_]; (key) && (key)->name; (key)++)

static void start_draft(draft *d, const sfs_section *section)
{
    const sfs_kind *kind = section->kind;
    d->tables[0] = kind                               ? kind->keys
                   : section->type == SFS_SET_SECTION ? sfs_set_keys
                                                      : sfs_settings_keys;
    d->tables[1] = kind ? sfs_motion_keys : NULL;
    d->takes_symbols = kind == SFS_FORMULA_KIND;
    d->given = (sfs_params){.section = section, .values = d->room};
    d->inherited = 0;
}

static const sfs_key *find_key(const sfs_key *table, const char *name)
{
    for (; table && table->name; table++)
        if (strcmp(table->name, name) == 0)
            return table;
    return NULL;
}

static bool unknown_key(const draft *d, const char *name, sfs_error *err)
{
    const sfs_section *section = d->given.section;
    sfs_suggestion near = {.typed = name};
    EACH_KEY(key, d)
    sfs_suggest(&near, key->name);
    for (size_t i = 0; i < d->given.count; i++)
        sfs_suggest(&near, d->room[i].name);

    const char *hint = near.best ? near.hint : "; `specklefs cat README.txt` lists the keys";
    if (section->type != SFS_SET_SECTION && find_key(sfs_set_keys, name))
        hint = "; it is a key of a set";
    else if (!section->kind && find_key(sfs_motion_keys, name))
        hint = "; it is a key of a deformation";
    else if (find_key(sfs_settings_keys, name))
        hint = "; it belongs in the section [specklefs]";
    else if (strcmp(name, "base") == 0 || strcmp(name, "type") == 0)
        hint = "; a directory's name starts with the name that it builds on";
    return sfs_fail(err, EINVAL, "unknown key \"%.64s\"%s", name, hint);
}

/* Removes the inherited values that `value` overrides. */
static bool make_way(draft *d, const sfs_value *value, sfs_error *err)
{
    const char *rivals = value->key->replaces;
    for (size_t i = d->given.count; i--;) {
        const char *other = d->room[i].name;
        bool same = strcmp(other, value->name) == 0;
        if (!same && !(rivals && sfs_list_find(rivals, other) >= 0))
            continue;
        if (i < d->inherited) {
            memmove(&d->room[i], &d->room[i + 1], (--d->given.count - i) * sizeof *d->room);
            d->inherited--;
        } else if (same) {
            return sfs_fail(err, EINVAL, "%s is given twice; remove one", other);
        } else if (value->key->flags & SFS_ALONE) {
            return sfs_fail(err, EINVAL, "%s and %s are both given; keep one", other, value->name);
        }
    }
    return d->given.count < MAX_VALUES || sfs_fail(err, EINVAL, "more than %d keys", MAX_VALUES);
}

/* A formula's own name. A directory's name can give it a number, but cannot bring in a new one. */
static bool name_symbol(const draft *d, sfs_value *value, const char *text, sfs_error *err)
{
    value->key = &sfs_constant_key;
    if (!value->section) {
        const sfs_value *known = sfs_params_find(&d->given, value->name);
        if (!known)
            return unknown_key(d, value->name, err);
        value->name = known->name;
    } else if (sfs_formula_reserves(value->name)) {
        return sfs_fail(err, EINVAL,
                        "\"%s\" cannot name a constant: use letters, digits and \"_\", and no word "
                        "that formulas already know",
                        value->name);
    } else if (!sfs_value_parse(value, text, err)) {
        *value = (sfs_value){.key = &sfs_symbol_key,
                             .name = value->name,
                             .section = value->section,
                             .line = value->line};
    }
    return true;
}

/* `section` is NULL for a key of a directory's name. */
static bool assign(draft *d, const sfs_section *section, const sfs_entry *entry, sfs_error *err)
{
    sfs_value value = {.name = entry->key, .section = section, .line = entry->line};
    for (size_t t = 0; t < 2 && !value.key; t++)
        value.key = find_key(d->tables[t], entry->key);
    if (value.key)
        value.name = value.key->name;
    else if (!d->takes_symbols)
        return unknown_key(d, entry->key, err);
    else if (!name_symbol(d, &value, entry->text, err))
        return false;

    if (!section && sfs_key_is_configured(value.key))
        return sfs_fail(err, EINVAL, "%s can only be given in a configuration file", value.name);
    if (!sfs_value_parse(&value, entry->text, err))
        return sfs_fail_at(err, "%s", value.name);
    if (!make_way(d, &value, err))
        return false;
    value.given = true;
    d->room[d->given.count++] = value;
    return true;
}

static bool gather_section(draft *d, const sfs_section *section, sfs_error *err)
{
    if (section->base && !gather_section(d, section->base, err))
        return false;
    d->inherited = d->given.count;
    for (size_t i = 0; i < section->entries.count; i++) {
        const sfs_entry *entry = &section->entries.items[i];
        if (!sfs_entry_links(section, entry) && !assign(d, section, entry, err))
            return sfs_section_blame(section, entry->line, err);
    }
    return true;
}

/* `pairs` is "key=value,key=value", and is cut up. */
static bool gather_name(draft *d, char *pairs, sfs_error *err)
{
    d->inherited = d->given.count;
    for (char *pair; (pair = strsep(&pairs, ","));) {
        char *equals = strchr(pair, '=');
        if (!equals || equals == pair)
            return sfs_fail(err, EINVAL, "expected key=value, not \"%s\"%s", pair,
                            *pair && strchr("+-0123456789", *pair)
                                ? "; write decimals with a point, and a point as X:Y"
                                : "");
        *equals = '\0';
        for (char *c = pair; *c; c++)
            *c = sfs_lower(*c);
        if (!assign(d, NULL, &(sfs_entry){.key = pair, .text = equals + 1}, err))
            return false;
    }
    return true;
}

/* One term of a key's `when`. */
static bool holds(const char *term, const sfs_params *params)
{
    char name[32];
    bool negated = *term == '!';
    size_t length = strcspn(term += negated, "=&");
    memcpy(name, term, length);
    name[length] = '\0';
    const sfs_value *value = sfs_params_find(params, name);
    if (term[length] != '=')
        return negated != (value && (value->key->type != SFS_KEY_REAL || value->number.x != 0));
    if (!value)
        return false;
    const char *flag = value->number.x != 0 ? "yes" : "no";
    return sfs_list_find(term + length + 1, *value->word ? value->word : flag) >= 0;
}

static bool has_effect(const sfs_key *key, const sfs_params *params)
{
    for (const char *term = key->when; term; term = strchr(term, '&'))
        if (!holds(term += *term == '&', params))
            return false;
    return true;
}

static bool has_rival(const draft *d, const sfs_key *key)
{
    if (key->flags & SFS_ALONE)
        for (size_t i = 0; i < d->given.count; i++)
            if (sfs_list_find(key->replaces, d->room[i].name) >= 0)
                return true;
    return false;
}

static bool find_default(const draft *d, const sfs_params *params, sfs_size size, sfs_value *value)
{
    const sfs_key *key = value->key;
    sfs_error err;
    if (!key->derive)
        return key->fallback && !has_rival(d, key) && sfs_value_parse(value, key->fallback, &err);
    sfs_vec2 derived = key->derive(params, size.width, size.height);
    bool pair = key->type == SFS_KEY_POINT || key->type == SFS_KEY_SIZE;
    value->number = (sfs_vec2){derived.x + 0.0, pair ? derived.y + 0.0 : 0};
    if (key->type == SFS_KEY_CHOICE)
        sfs_value_choose(value, (int)derived.x);
    return true;
}

/* Notes the first key of the last layer that is given in vain. */
static void note_no_effect(const draft *d, const sfs_value *value, sfs_params *params)
{
    if (params->warning || (size_t)(value - d->room) < d->inherited)
        return;
    sfs_buffer when = {0};
    sfs_error note;
    sfs_key_write_condition(value->key, &when);
    sfs_error_set(&note, 0, "%s has no effect: it counts only %s", value->name,
                  sfs_buffer_text(&when));
    sfs_section_blame(value->section, value->line, &note);
    params->warning = strdup(note.text);
    sfs_buffer_free(&when);
}

static bool settle_key(const draft *d, const sfs_key *key, sfs_size size, sfs_params *params,
                       sfs_error *err)
{
    const sfs_value *given = sfs_params_find(&d->given, key->name);
    if (!has_effect(key, params)) {
        if (given)
            note_no_effect(d, given, params);
        return true;
    }
    sfs_value standard = {.key = key, .name = key->name, .standard = true};
    bool has_default = find_default(d, params, size, &standard);
    if (given) {
        sfs_value *value = &params->values[params->count++];
        *value = *given;
        value->standard = has_default && sfs_hash_equal(sfs_value_hash((sfs_hash){0}, given),
                                                        sfs_value_hash((sfs_hash){0}, &standard));
    } else if (has_default) {
        params->values[params->count++] = standard;
    } else if (key->flags & SFS_REQUIRED) {
        return sfs_fail(err, EINVAL, "%s is missing%s: %s", key->name,
                        sfs_key_is_configured(key) ? " from the configuration file" : "",
                        key->meaning);
    }
    return true;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const sfs_value *)a)->name, ((const sfs_value *)b)->name);
}

/* A PSF table needs no `psf = table` beside it. */
static void imply_table(draft *d)
{
    if (d->tables[0] != sfs_set_keys || !sfs_has(&d->given, "psf_file") ||
        sfs_has(&d->given, "psf"))
        return;
    sfs_value *value = &d->room[d->given.count++];
    *value = (sfs_value){.key = find_key(sfs_set_keys, "psf"), .name = "psf"};
    sfs_value_choose(value, sfs_list_find(value->key->choices, "table"));
}

static bool settle(draft *d, sfs_size size, sfs_params *out, sfs_error *err)
{
    sfs_value room[2 * MAX_VALUES];
    sfs_params params = {.section = d->given.section, .values = room};
    imply_table(d);
    bool ok = true;
    EACH_KEY(key, d)
    ok = ok && settle_key(d, key, size, &params, err);

    size_t keys = params.count;
    for (size_t i = 0; i < d->given.count; i++)
        if (d->room[i].key == &sfs_constant_key || d->room[i].key == &sfs_symbol_key)
            room[params.count++] = d->room[i];
    qsort(room + keys, params.count - keys, sizeof *room, compare_names);

    params.values = ok ? sfs_alloc(params.count, sizeof *room, err) : NULL;
    if (!params.values) {
        free(params.warning);
        return false;
    }
    memcpy(params.values, room, params.count * sizeof *room);
    *out = params;
    return true;
}

bool sfs_params_of_section(const sfs_section *section, sfs_size size, sfs_params *params,
                           sfs_error *err)
{
    draft d;
    start_draft(&d, section);
    return gather_section(&d, section, err) &&
           (settle(&d, size, params, err) || sfs_section_blame(section, section->line, err));
}

bool sfs_params_of_name(const sfs_config *config, sfs_section_type type, const char *name,
                        sfs_size size, sfs_params *params, sfs_error *err)
{
    char copy[SFS_MAX_NAME + 1];
    if (snprintf(copy, sizeof copy, "%s", name) > SFS_MAX_NAME)
        return sfs_fail(err, EINVAL,
                        "a name has at most %d bytes; move its keys to a configuration file",
                        SFS_MAX_NAME);
    char *pairs = copy;
    const char *head = copy[strcspn(copy, ",=")] == '=' ? NULL : strsep(&pairs, ",");
    if (!head && type != SFS_SET_SECTION)
        return sfs_fail(err, EINVAL, "a deformation starts with its name: translate,dx=0.5");
    const sfs_section *section = sfs_section_find(config, type, head ? head : "default");
    if (!section)
        return sfs_section_unknown(config, type, head, pairs ? EINVAL : ENOENT, err);

    draft d;
    start_draft(&d, section);
    return gather_section(&d, section, err) && gather_name(&d, pairs, err) &&
           settle(&d, size, params, err);
}
