#include "spec/params.h"

#include "base/text.h"
#include "spec/keys.h"
#include "spec/spec.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_FILE_BYTES ((size_t)16 << 20)
#define SMALL_BUDGET ((size_t)1 << 20)
#define LARGE_BUDGET ((size_t)256 << 20)

/* The files of conf/, as spec.mk writes them. */
static const struct builtin {
    const char *file, *text;
} builtins[] = {
#include "src/spec/builtin.inc"
};

static const sfs_size any_size = {512, 512};

static bool keep_text(sfs_texts *texts, const char *text, sfs_error *err)
{
    if (!sfs_reserve(texts, 1, err))
        return false;
    char *copy = strdup(text);
    if (copy)
        texts->items[texts->count++] = copy;
    return copy || sfs_fail_memory(err);
}

static void free_texts(sfs_texts *texts)
{
    for (size_t i = 0; i < texts->count; i++)
        free(texts->items[i]);
    free(texts->items);
}

bool sfs_config_warn(sfs_config *config, const char *text, sfs_error *err)
{
    return keep_text(&config->warnings, text, err);
}

static bool add_text(sfs_config *config, const char *file, const void *bytes, size_t size,
                     bool builtin, sfs_error *err)
{
    if (!sfs_push(&config->texts, (sfs_ini){0}, err))
        return false;
    sfs_ini *ini = &config->texts.items[config->texts.count - 1];
    if (!sfs_ini_parse(file, bytes, size, ini, err))
        return false;
    return sfs_sections_add(config, ini, file, builtin, err);
}

static bool add_builtins(sfs_config *config, sfs_error *err)
{
    bool ok = sfs_sections_add_kinds(config, err);
    for (const struct builtin *b = builtins; ok && b < builtins + SFS_COUNT(builtins); b++)
        ok = add_text(config, b->file, b->text, strlen(b->text), true, err);
    return ok;
}

static bool set_path(sfs_config *config, const char *path, sfs_error *err)
{
    sfs_buffer absolute = {0};
    if (*path != '/') {
        char *here = getcwd(NULL, 0);
        if (!here)
            return sfs_fail(err, EINVAL, "%s: cannot find the current folder: %m", path);
        sfs_buffer_printf(&absolute, "%s/", here);
        free(here);
    }
    sfs_buffer_puts(&absolute, path);
    if (!(config->path = sfs_buffer_take(&absolute, NULL, err)))
        return false;
    config->shown_path = strdup(path);
    char *folder = strndup(config->path, (size_t)(strrchr(config->path, '/') - config->path));
    config->folder = folder ? realpath(folder, NULL) : NULL;
    if (config->folder)
        free(folder);
    else
        config->folder = folder;
    return (config->shown_path && config->folder) || sfs_fail_memory(err);
}

static bool read_settings(sfs_config *config, sfs_error *err)
{
    static const sfs_section defaults = {.type = SFS_SETTINGS_SECTION};
    const sfs_section *section = sfs_section_find(config, SFS_SETTINGS_SECTION, "");
    sfs_params params;
    if (!sfs_params_of_section(section ? section : &defaults, any_size, &params, err))
        return false;
    config->settings = (sfs_settings){
        .cache_size = (uint64_t)sfs_real(&params, "cache_size"),
        .cache_floor = (uint64_t)sfs_real(&params, "cache_floor"),
        .render_memory = (uint64_t)sfs_real(&params, "render_memory"),
        .mc_time_limit = sfs_real(&params, "mc_time_limit"),
    };
    sfs_params_free(&params);
    return true;
}

static bool keep_path(void *paths, const char *path, bool wild, sfs_error *err)
{
    (void)wild;
    return keep_text(paths, path, err);
}

/* All that can be told without an image's size or an input file. */
static bool check_section(sfs_config *config, const sfs_section *section, sfs_error *err)
{
    sfs_params params;
    if (!sfs_params_of_section(section, any_size, &params, err))
        return false;
    bool ok = true;
    if (section->kind == SFS_FORMULA_KIND) {
        sfs_recipe recipe = {.params = &params, .width = any_size.width, .height = any_size.height};
        sfs_field *field = section->kind->make(&recipe, err);
        ok = field != NULL;
        sfs_field_release(field);
    }
    if (ok && params.warning)
        ok = sfs_config_warn(config, params.warning, err);
    for (const sfs_value *value = params.values; ok && value < params.values + params.count;
         value++)
        if (sfs_key_names_files(value->key))
            ok = sfs_each_path(config->folder, value->text, value->key->type == SFS_KEY_FILES,
                               keep_path, &config->input_paths, err);
    sfs_params_free(&params);
    return ok;
}

static bool check_and_list(sfs_config *config, sfs_error *err)
{
    for (size_t i = 0; i < config->sections.count; i++) {
        const sfs_section *section = &config->sections.items[i];
        if (section->type == SFS_SETTINGS_SECTION || section->hidden)
            continue;
        if ((!section->builtin && !check_section(config, section, err)) ||
            !sfs_push(&config->listed[section->type], section->name, err))
            return false;
    }
    return true;
}

static void drop_made(void *value)
{
    sfs_made *made = value;
    if (made->drop)
        made->drop(made);
    free(made);
}

sfs_config *sfs_config_parse(const char *path, const void *bytes, size_t size, sfs_error *err)
{
    sfs_config *config = sfs_alloc(1, sizeof *config, err);
    if (!config)
        return NULL;
    atomic_init(&config->references, 1);
    if ((config->inputs = sfs_inputs_create(err)) &&
        (config->small = sfs_memo_create(SMALL_BUDGET, drop_made, err)) &&
        (config->large = sfs_memo_create(LARGE_BUDGET, drop_made, err)) &&
        add_builtins(config, err) &&
        (!path || (set_path(config, path, err) &&
                   add_text(config, config->shown_path, bytes, size, false, err))) &&
        sfs_sections_link(config, err) && read_settings(config, err) && check_and_list(config, err))
        return config;
    sfs_config_release(config);
    return NULL;
}

sfs_config *sfs_config_load(const char *path, sfs_error *err)
{
    sfs_buffer bytes = {0};
    bool empty = !path || strcmp(path, "/dev/null") == 0;
    if (!empty && !sfs_read_file(path, MAX_FILE_BYTES, &bytes, err))
        return NULL;
    sfs_config *config = sfs_config_parse(path, sfs_buffer_text(&bytes), bytes.size, err);
    sfs_buffer_free(&bytes);
    return config;
}

sfs_config *sfs_config_retain(sfs_config *config)
{
    atomic_fetch_add(&config->references, 1);
    return config;
}

void sfs_config_release(sfs_config *config)
{
    if (!config || atomic_fetch_sub(&config->references, 1) != 1)
        return;
    if (config->small)
        sfs_memo_free(config->small);
    if (config->large)
        sfs_memo_free(config->large);
    sfs_inputs_free(config->inputs);
    for (size_t i = 0; i < config->sections.count; i++)
        free(config->sections.items[i].name);
    for (size_t i = 0; i < config->texts.count; i++)
        sfs_ini_free(&config->texts.items[i]);
    free_texts(&config->warnings);
    free_texts(&config->input_paths);
    free(config->listed[SFS_SET_SECTION].items);
    free(config->listed[SFS_DEFORMATION_SECTION].items);
    free(config->sections.items);
    free(config->texts.items);
    free(config->folder);
    free(config->shown_path);
    free(config->path);
    free(config);
}

const sfs_settings *sfs_config_settings(const sfs_config *config)
{
    return &config->settings;
}

const char *sfs_config_path(const sfs_config *config)
{
    return config->path;
}

const char *sfs_config_input(const sfs_config *config, size_t index)
{
    return index < config->input_paths.count ? config->input_paths.items[index] : NULL;
}

static const char *listed_name(const sfs_config *config, sfs_section_type type, size_t index)
{
    return index < config->listed[type].count ? config->listed[type].items[index] : NULL;
}

const char *sfs_config_set_name(const sfs_config *config, size_t index)
{
    return listed_name(config, SFS_SET_SECTION, index);
}

const char *sfs_config_deformation_name(const sfs_config *config, size_t index)
{
    return listed_name(config, SFS_DEFORMATION_SECTION, index);
}

sfs_hash sfs_config_listing_key(const sfs_config *config)
{
    sfs_hash hash = {0};
    for (size_t type = 0; type < SFS_COUNT(config->listed); type++) {
        const char *name;
        for (size_t i = 0; (name = listed_name(config, (sfs_section_type)type, i)); i++)
            hash = sfs_hash_more(hash, name, strlen(name));
        hash = sfs_hash_more(hash, "/", 1);
    }
    return hash;
}

const char *sfs_config_warning(const sfs_config *config, size_t index)
{
    return index < config->warnings.count ? config->warnings.items[index] : NULL;
}

static bool suits(sfs_config *config, const char *set_name, const char *name, sfs_error *err)
{
    const sfs_set *set = sfs_set_resolve(config, set_name, err);
    const sfs_deformation *deformation =
        set && name ? sfs_deformation_resolve(set, name, err) : NULL;
    bool ok = name ? deformation != NULL : set != NULL;
    sfs_deformation_release(deformation);
    sfs_set_release(set);
    return ok;
}

static bool suits_some_set(sfs_config *config, const char *name, sfs_error *err)
{
    if (suits(config, "default", name, err))
        return true;
    sfs_error ignored;
    for (size_t i = 0; i < config->sections.count; i++) {
        const sfs_section *set = &config->sections.items[i];
        if (set->type == SFS_SET_SECTION && !set->builtin &&
            suits(config, set->name, name, &ignored))
            return true;
    }
    return false;
}

size_t sfs_config_check(sfs_config *config, void (*report)(void *context, const sfs_error *err),
                        void *context)
{
    size_t refusals = 0;
    for (size_t i = 0; i < config->sections.count; i++) {
        const sfs_section *section = &config->sections.items[i];
        sfs_error err;
        if (section->builtin || section->type == SFS_SETTINGS_SECTION ||
            (section->kind ? suits_some_set(config, section->name, &err)
                           : suits(config, section->name, NULL, &err)))
            continue;
        if (!strstr(err.text, section->file))
            sfs_error_prefix(&err, "%s:%d", section->file, section->line);
        report(context, &err);
        refusals++;
    }
    return refusals;
}
