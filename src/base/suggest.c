#include "base/suggest.h"

#include "base/text.h"

#include <stdio.h>
#include <string.h>

enum {
    MAX_WORD = 64
};

static bool alike(char a, char b)
{
    return sfs_lower(a) == sfs_lower(b) || (strchr("-_ ", a) && strchr("-_ ", b));
}

static int least(int a, int b)
{
    return a < b ? a : b;
}

/* The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b. */
static int edit_distance(const char *a, int m, const char *b, int n)
{
    int d[MAX_WORD + 1][MAX_WORD + 1] = {{0}};
    for (int i = 0; i <= m; i++) {
        for (int j = 0; j <= n; j++) {
            if (!i || !j) {
                d[i][j] = i + j;
                continue;
            }
            d[i][j] = least(least(d[i - 1][j], d[i][j - 1]) + 1,
                            d[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                d[i][j] = least(d[i][j], d[i - 2][j - 2] + 1);
        }
    }
    return d[m][n];
}

void sfs_suggest(sfs_suggestion *near, const char *candidate)
{
    int m = (int)strnlen(near->typed, MAX_WORD + 1), n = (int)strnlen(candidate, MAX_WORD + 1);
    if (m > MAX_WORD || n > MAX_WORD)
        return;
    int distance = edit_distance(near->typed, m, candidate, n);
    int shorter = least(m, n), longer = m + n - shorter;
    bool slip = distance <= (longer + 1) / 3;
    bool abbreviation =
        shorter >= 3 && edit_distance(near->typed, shorter, candidate, shorter) == 0;
    if (!(slip || abbreviation) || (near->best && distance >= near->distance))
        return;
    near->best = candidate;
    near->distance = distance;
    snprintf(near->hint, sizeof near->hint, "; did you mean \"%s\"?", candidate);
}
