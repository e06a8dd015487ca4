#include "spec/params.h"

#include <stdlib.h>
#include <string.h>

sfs_value *sfs_params_find(const sfs_params *params, const char *key)
{
    for (size_t i = 0; i < params->count; i++)
        if (*params->values[i].name == *key && strcmp(params->values[i].name, key) == 0)
            return &params->values[i];
    return NULL;
}

static const sfs_value *value_of(const sfs_params *params, const char *key)
{
    static const sfs_value none;
    const sfs_value *value = sfs_params_find(params, key);
    return value ? value : &none;
}

bool sfs_has(const sfs_params *params, const char *key)
{
    return sfs_params_find(params, key) != NULL;
}

double sfs_real(const sfs_params *params, const char *key)
{
    return value_of(params, key)->number.x;
}

int sfs_integer(const sfs_params *params, const char *key)
{
    return (int)sfs_real(params, key);
}

uint64_t sfs_seed(const sfs_params *params, const char *key)
{
    return value_of(params, key)->seed;
}

sfs_vec2 sfs_point(const sfs_params *params, const char *key)
{
    return value_of(params, key)->number;
}

const char *sfs_string(const sfs_params *params, const char *key)
{
    const sfs_value *value = value_of(params, key);
    return *value->word ? value->word : value->text;
}

bool sfs_is(const sfs_params *params, const char *key, const char *choice)
{
    return strcmp(value_of(params, key)->word, choice) == 0;
}

size_t sfs_file_count(const sfs_params *params, const char *key)
{
    return value_of(params, key)->files.count;
}

const sfs_input *sfs_file(const sfs_params *params, const char *key, size_t index)
{
    const sfs_input_list *files = &value_of(params, key)->files;
    return index < files->count ? files->items[index] : NULL;
}

bool sfs_value_blame(const sfs_value *value, sfs_error *err)
{
    sfs_error_prefix(err, "%s", value->name);
    return sfs_section_blame(value->section, value->line, err);
}

static bool load_files(const sfs_value *value, sfs_inputs *inputs, sfs_input_list *files,
                       sfs_error *err)
{
    return sfs_inputs_load(inputs, value->section->folder, value->text,
                           value->key->type == SFS_KEY_FILES, files, err);
}

bool sfs_params_load(sfs_params *params, sfs_inputs *inputs, sfs_error *err)
{
    for (sfs_value *value = params->values; value < params->values + params->count; value++) {
        if (!sfs_key_names_files(value->key))
            continue;
        params->has_inputs = true;
        if (!load_files(value, inputs, &value->files, err))
            return sfs_value_blame(value, err);
        for (size_t i = 0; i < value->files.count; i++)
            params->modified = sfs_max(params->modified, value->files.items[i]->modified);
    }
    return true;
}

void sfs_params_free(sfs_params *params)
{
    for (size_t i = 0; i < params->count; i++)
        sfs_input_list_release(&params->values[i].files);
    free(params->values);
    free(params->warning);
    *params = (sfs_params){0};
}

sfs_hash sfs_params_hash(sfs_hash first, const sfs_params *params, unsigned without)
{
    for (size_t i = 0; i < params->count; i++)
        if (!(params->values[i].key->flags & without))
            first = sfs_value_hash(first, &params->values[i]);
    return first;
}

sfs_hash sfs_params_text_hash(sfs_hash first, const sfs_params *params)
{
    sfs_hash hash = sfs_params_hash(first, params, 0);
    for (size_t i = 0; i < params->count; i++) {
        const sfs_input_list *files = &params->values[i].files;
        for (size_t k = 0; k < files->count; k++)
            hash = sfs_hash_more(hash, files->items[k]->path, strlen(files->items[k]->path));
    }
    return hash;
}
