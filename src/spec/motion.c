/* From a deformation's name to its field. */
#include "spec/resolved.h"

#include "spec/keys.h"

#include <stdlib.h>
#include <string.h>

#define MAX_PARTS 64      /* deformations in one composition, counting those within its steps */
#define FIELD_BYTES 16384 /* the least that a kept field is taken to hold */

typedef struct request {
    const sfs_set *set;
    int parts; /* met so far */
} request;

typedef struct made_field {
    sfs_made made;
    sfs_field *field;
    int frames;
    char note[sizeof((sfs_recipe){0}.note)];
} made_field;

static void drop_field(sfs_made *made)
{
    sfs_field_release(((made_field *)made)->field);
}

static void *make_field(void *context, size_t *bytes, sfs_error *err)
{
    sfs_recipe *recipe = context;
    made_field *made = sfs_alloc(1, sizeof *made, err);
    if (!made || !(made->field = recipe->params->section->kind->make(recipe, err))) {
        free(made);
        return NULL;
    }
    made->made.drop = drop_field;
    made->frames = recipe->frames;
    memcpy(made->note, recipe->note, sizeof made->note);
    *bytes = recipe->bytes + FIELD_BYTES;
    return made;
}

static void default_frames(sfs_motion *motion, int frames)
{
    sfs_value *value = sfs_params_find(&motion->params, "frames");
    if (!value->given)
        value->number.x = frames;
    value->standard = value->number.x == frames;
}

static bool make_plain(const sfs_set *set, sfs_motion *motion, sfs_error *err)
{
    const sfs_kind *kind = motion->params.section->kind;
    sfs_recipe recipe = {.params = &motion->params,
                         .width = set->width,
                         .height = set->height,
                         .seed = kind->seeded ? sfs_seed(set->params, "seed") : 0};
    const uint64_t setting[] = {(uint64_t)set->width, (uint64_t)set->height, recipe.seed};
    motion->key = sfs_hash_more(motion->key, setting, sizeof setting);

    sfs_memo *memo = motion->has_inputs ? set->config->large : set->config->small;
    if (!(motion->loan = sfs_memo_borrow(memo, motion->key, make_field, &recipe, err)))
        return false;
    const made_field *made = sfs_loan_value(motion->loan);
    if (made->frames > SFS_MAX_FRAMES)
        return sfs_fail(err, EINVAL, "its files hold %d steps; the most is %d", made->frames,
                        SFS_MAX_FRAMES);
    if (made->frames)
        default_frames(motion, made->frames);
    motion->field = sfs_field_retain(made->field);
    motion->note = *made->note ? made->note : NULL;
    motion->jumps_directly = motion->field->jumps && !motion->inverse;
    return true;
}

/* Copies the next step of `text` to `name`, and returns what follows. Commas part the steps and a
 * step's keys alike: a part with "=" belongs to the step before it. */
static const char *next_step(const char *text, sfs_buffer *name)
{
    sfs_buffer_truncate(name, 0);
    do {
        const char *start = text, *end = strchrnul(text, ',');
        const char *equals = memchr(start, '=', (size_t)(end - start));
        if (name->size && !equals)
            break;
        text = end + (*end == ',');
        if (name->size)
            sfs_buffer_putc(name, ',');
        for (const char *stop = equals ? equals : end; start <= end; start = stop + 1, stop = end) {
            const char *from = start, *to = stop;
            sfs_unquote(&from, &to);
            sfs_buffer_add(name, from, (size_t)(to - from));
            if (stop < end)
                sfs_buffer_putc(name, '=');
        }
    } while (*text);
    return text;
}

static bool resolve(request *r, const char *name, sfs_motion *motion, sfs_error *err);

static bool resolve_steps(request *r, sfs_motion *motion, sfs_error *err)
{
    const sfs_value *list = sfs_params_find(&motion->params, "steps");
    sfs_buffer name = {0};
    bool ok = true;
    for (const char *text = list->text; ok && *text;) {
        text = next_step(text, &name);
        ok = sfs_buffer_ok(&name, err) && sfs_push(&motion->steps, (sfs_motion){0}, err) &&
             resolve(r, sfs_buffer_text(&name), &motion->steps.items[motion->steps.count - 1], err);
    }
    if (!ok && err->code != ENOMEM && r->parts <= MAX_PARTS) {
        if (err->code != ENOENT)
            sfs_error_prefix(err, "%.255s", sfs_buffer_text(&name));
        err->code = EINVAL;
        sfs_value_blame(list, err);
    }
    sfs_buffer_free(&name);
    return ok;
}

static bool make_composition(request *r, sfs_motion *motion, sfs_error *err)
{
    if (!resolve_steps(r, motion, err))
        return false;
    sfs_field *maps[MAX_PARTS];
    int frames = 0;
    for (size_t i = 0; i < motion->steps.count; i++) {
        const sfs_motion *step = &motion->steps.items[i];
        maps[i] = step->map;
        motion->key = sfs_hash_more(motion->key, &step->key, sizeof step->key);
        motion->text_key = sfs_hash_more(motion->text_key, &step->text_key, sizeof step->text_key);
        motion->has_inputs |= step->has_inputs;
        motion->modified = sfs_max(motion->modified, step->modified);
        /* Undoing the whole applies each step the other way round. */
        motion->jumps_directly |= step->map->jumps && step->jumps_directly != motion->inverse;
        if (step->has_inputs && !frames)
            frames = sfs_integer(&step->params, "frames");
        if (!motion->note)
            motion->note = step->note;
    }
    if (frames)
        default_frames(motion, frames);
    motion->field = sfs_field_compose(maps, motion->steps.count, err);
    return motion->field != NULL;
}

static bool resolve(request *r, const char *name, sfs_motion *motion, sfs_error *err)
{
    const sfs_set *set = r->set;
    sfs_params *params = &motion->params;
    if (++r->parts > MAX_PARTS)
        return sfs_fail(err, EINVAL, "it is one of its own steps, or has more than %d in all",
                        MAX_PARTS - 1);
    if (!sfs_params_of_name(set->config, SFS_DEFORMATION_SECTION, name,
                            (sfs_size){set->width, set->height}, params, err) ||
        !sfs_params_load(params, set->config->inputs, err))
        return false;

    const sfs_kind *kind = params->section->kind;
    motion->has_inputs = params->has_inputs;
    motion->modified = params->modified;
    motion->inverse = sfs_is(params, "convention", "inverse");
    if (motion->inverse && kind->direct_only)
        return sfs_fail(err, EINVAL, "%s has no inverse convention; leave convention=direct",
                        kind->id);
    sfs_hash type = sfs_hash_of(kind->id, strlen(kind->id));
    motion->key = sfs_params_hash(type, params, SFS_INDIRECT);
    motion->text_key = type;
    if (!(kind == SFS_COMPOSE_KIND ? make_composition(r, motion, err)
                                   : make_plain(set, motion, err)))
        return false;

    motion->key = sfs_hash_more(motion->key, &motion->inverse, sizeof motion->inverse);
    motion->text_key = sfs_params_text_hash(motion->text_key, params);
    motion->map =
        motion->inverse ? sfs_field_inverse(motion->field, err) : sfs_field_retain(motion->field);
    return motion->map != NULL;
}

bool sfs_motion_resolve(const sfs_set *set, const char *name, sfs_motion *motion, sfs_error *err)
{
    return resolve(&(request){.set = set}, name, motion, err);
}

void sfs_motion_free(sfs_motion *motion)
{
    sfs_field_release(motion->map);
    sfs_field_release(motion->field);
    sfs_loan_return(motion->loan);
    for (size_t i = 0; i < motion->steps.count; i++)
        sfs_motion_free(&motion->steps.items[i]);
    free(motion->steps.items);
    sfs_params_free(&motion->params);
}
