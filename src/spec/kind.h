/* A kind of deformation: what `type =` names. One row gives its keys and builds its field. */
#pragma once

#include "field/field.h"
#include "spec/key.h"

/* What a field is made from. Equal recipes share one field, made once. */
typedef struct sfs_recipe {
    const sfs_params *params; /* the kind's keys; the field must keep nothing of them */
    int width, height;        /* of the image, px */
    uint64_t seed;            /* the pattern's if the kind is `seeded`, else 0 */

    /* Out, all optional. */
    size_t bytes;   /* that the field holds, if more than a few thousand */
    int frames;     /* the default of `frames`, where input files give the steps */
    char note[512]; /* a sentence for the manifest: how a model was fitted into the image */
} sfs_recipe;

typedef struct sfs_kind {
    const char *id;
    const char *meaning; /* the field, in one line */
    const sfs_key *keys; /* besides `frames` and `convention`; NULL if there are none */

    /* Any thread may call. Refuses with EINVAL; the caller adds the deformation's name. */
    sfs_field *(*make)(sfs_recipe *recipe, sfs_error *err);

    const char *advice; /* follows "the map folds near ...; ": "lower amplitude or raise period" */
    bool seeded;        /* the field depends on the pattern's seed */
    bool configured;    /* it needs a file or a text, so it is no directory name by itself */
    bool direct_only;   /* convention=inverse is refused */
} sfs_kind;

/* Each ends with a row of zeros. Named deformations that only set keys, or that are formulas, are
 * sections of conf/deformations.ini. */
extern const sfs_kind sfs_closed_form_kinds[]; /* deformations.c */
extern const sfs_kind sfs_measured_kinds[];    /* measured.c */
