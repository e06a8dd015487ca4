/* Resolved parameters as INI, as a directory's name and as JSON. */
#include "spec/describe.h"

#include "base/text.h"
#include "spec/resolved.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define EACH_VALUE(value, params)                                                                  \
    for (const sfs_value *(value) = (params)->values;                                              \
         (value) < (params)->values + (params)->count; (value)++)

typedef struct digest {
    char text[33];
} digest;

/* As `xxh128sum` prints it. */
static digest digest_of(const sfs_input *file)
{
    digest d;
    snprintf(d.text, sizeof d.text, "%016" PRIx64 "%016" PRIx64, file->hash.high, file->hash.low);
    return d;
}

static void write_entry(const sfs_value *value, sfs_buffer *out)
{
    const sfs_input *file = value->files.count ? value->files.items[0] : NULL;
    const char *quote = !file || !strpbrk(file->path, " ;#") ? ""
                        : strchr(file->path, '"')            ? "'"
                                                             : "\"";
    if (file)
        sfs_buffer_printf(out, "; the file's XXH128 is %s\n", digest_of(file).text);
    sfs_buffer_printf(out, "%s = %s", value->name, quote);
    sfs_value_write(value, out);
    sfs_buffer_printf(out, "%s\n", quote);
}

char *sfs_set_ini(const sfs_set *set, sfs_error *err)
{
    sfs_buffer out = {0};
    sfs_buffer_puts(&out, "; Every key that has an effect on this set. As a configuration file,\n"
                          "; this gives the same bytes under the name \"params\".\n"
                          "[set params]\n");
    EACH_VALUE(value, set->params)
    write_entry(value, &out);
    return sfs_buffer_take(&out, NULL, err);
}

/* `plain` is the name that stands for the defaults, and `said` whether it must be spelt out. */
static char *canonical_name(const sfs_config *config, const sfs_params *params, const char *plain,
                            bool said, sfs_error *err)
{
    const sfs_section *origin = sfs_section_find(config, params->section->type, plain);
    bool anchored = !origin || !origin->builtin;
    EACH_VALUE(value, params)
    anchored |= sfs_key_is_configured(value->key);

    sfs_buffer out = {0};
    if (anchored || said)
        sfs_buffer_puts(&out, anchored ? params->section->name : plain);
    EACH_VALUE(value, params)
    {
        if (anchored ? !value->given || value->section : value->standard)
            continue;
        sfs_buffer_printf(&out, "%s%s=", out.size ? "," : "", value->name);
        sfs_value_write(value, &out);
    }
    if (!out.size)
        sfs_buffer_puts(&out, plain);
    return sfs_buffer_take(&out, NULL, err);
}

char *sfs_set_canonical_name(const sfs_set *set, sfs_error *err)
{
    return canonical_name(set->config, set->params, "default", false, err);
}

char *sfs_deformation_canonical_name(const sfs_deformation *deformation, sfs_error *err)
{
    return canonical_name(deformation->set->config, deformation->params, deformation->type, true,
                          err);
}

/* Each of these takes over its arguments, and gives NULL if one of them is NULL. */
static json_t *with_member(json_t *object, const char *name, json_t *member)
{
    if (json_object_set_new(object, name, member) == 0)
        return object;
    json_decref(object);
    return NULL;
}

static json_t *with_item(json_t *array, json_t *item)
{
    if (json_array_append_new(array, item) == 0)
        return array;
    json_decref(array);
    return NULL;
}

/* A path need not be UTF-8. */
static json_t *text_json(const char *text)
{
    sfs_buffer clean = {0};
    sfs_escape_line(&clean, text);
    json_t *json = clean.failed ? NULL : json_string(sfs_buffer_text(&clean));
    sfs_buffer_free(&clean);
    return json;
}

static json_t *number_json(double x)
{
    return x == floor(x) && fabs(x) < 0x1p53 ? json_integer((json_int_t)x) : json_real(x);
}

static json_t *file_json(const sfs_input *file)
{
    json_t *json = with_member(json_object(), "path", text_json(file->path));
    return with_member(json, "xxh128", json_string(digest_of(file).text));
}

static json_t *value_json(const sfs_value *value)
{
    json_t *list;
    switch (value->key->type) {
    case SFS_KEY_SEED: /* Jansson's integers are signed */
        return value->seed <= INT64_MAX ? json_integer((json_int_t)value->seed)
                                        : json_sprintf("%" PRIu64, value->seed);
    case SFS_KEY_CHOICE:
        return json_string(value->word);
    case SFS_KEY_FLAG:
        return json_boolean(value->number.x != 0);
    case SFS_KEY_SIZE:
        return json_sprintf("%dx%d", (int)value->number.x, (int)value->number.y);
    case SFS_KEY_POINT:
        list = with_item(json_array(), number_json(value->number.x));
        return with_item(list, number_json(value->number.y));
    case SFS_KEY_TEXT:
        return text_json(value->text);
    case SFS_KEY_FILE:
        return file_json(value->files.items[0]);
    case SFS_KEY_FILES:
        list = json_array();
        for (size_t i = 0; i < value->files.count; i++)
            list = with_item(list, file_json(value->files.items[i]));
        return list;
    default:
        return number_json(value->number.x);
    }
}

static json_t *with_params(json_t *object, const sfs_params *params)
{
    EACH_VALUE(value, params)
    object = with_member(object, value->name, value_json(value));
    return object;
}

json_t *sfs_set_json(const sfs_set *set)
{
    return with_params(json_object(), set->params);
}

static json_t *motion_json(const sfs_motion *motion)
{
    const char *type = motion->params.section->kind->id;
    json_t *json =
        with_params(with_member(json_object(), "type", json_string(type)), &motion->params);
    if (!motion->steps.count)
        return json;
    json_t *steps = json_array();
    for (size_t i = 0; i < motion->steps.count; i++)
        steps = with_item(steps, motion_json(&motion->steps.items[i]));
    return with_member(json, "steps", steps);
}

json_t *sfs_deformation_json(const sfs_deformation *deformation)
{
    return motion_json(&sfs_deformation_body_of(deformation)->motion);
}
