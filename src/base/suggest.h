/* "Did you mean": the known word nearest to a mistyped one.
 *
 *     sfs_suggestion near = {.typed = key};
 *     for (each known key) sfs_suggest(&near, known);
 *     return sfs_fail(err, EINVAL, "unknown key \"%s\"%s", key, near.hint);
 */
#pragma once

typedef struct sfs_suggestion {
    const char *typed;
    const char *best; /* the candidate itself, not a copy; NULL while none is near enough */
    int distance;     /* of `best` */
    char hint[96];    /* `; did you mean "BEST"?`, or empty */
} sfs_suggestion;

/* Offers one candidate. Case is ignored, and '-', '_' and ' ' are alike. Of equally near ones the
 * first stays. */
void sfs_suggest(sfs_suggestion *near, const char *candidate);
