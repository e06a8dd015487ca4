#include "tree/journal.h"

#include "base/array.h"
#include "base/clock.h"
#include "base/isa.h"
#include "base/text.h"
#include "tree/json.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_LINES = 200,
    CANCEL_POLL = 50000000, /* ns; nothing signals a job's cancellation */
    NS_PER_S = 1000000000,
};

typedef struct line {
    time_t when;
    char *text;
} line;

struct sfs_journal {
    _Atomic int64_t counters[SFS_COUNTER_COUNT];
    pthread_mutex_t lock; /* guards all below */
    pthread_cond_t yielded;
    LIST_HEAD(, sfs_claim) claims;
    line lines[MAX_LINES]; /* oldest first */
    size_t line_count;
};

sfs_journal *sfs_journal_create(sfs_error *err)
{
    sfs_journal *journal = sfs_alloc(1, sizeof *journal, err);
    if (journal) {
        pthread_mutex_init(&journal->lock, NULL);
        pthread_cond_init(&journal->yielded, NULL);
    }
    return journal;
}

void sfs_journal_free(sfs_journal *journal)
{
    if (!journal)
        return;
    for (size_t i = 0; i < journal->line_count; i++)
        free(journal->lines[i].text);
    pthread_cond_destroy(&journal->yielded);
    pthread_mutex_destroy(&journal->lock);
    free(journal);
}

void sfs_journal_count(sfs_journal *journal, sfs_counter counter, int change)
{
    journal->counters[counter] += change;
}

static bool is_claimed(const sfs_journal *journal, sfs_hash source)
{
    const sfs_claim *claim = LIST_FIRST(&journal->claims);
    while (claim && !sfs_hash_equal(claim->source, source))
        claim = LIST_NEXT(claim, link);
    return claim != NULL;
}

static void wait_a_while(sfs_journal *journal)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += CANCEL_POLL;
    until.tv_sec += until.tv_nsec / NS_PER_S;
    until.tv_nsec %= NS_PER_S;
    pthread_cond_timedwait(&journal->yielded, &journal->lock, &until);
}

bool sfs_journal_claim(sfs_journal *journal, sfs_claim *claim, sfs_error *err)
{
    pthread_mutex_lock(&journal->lock);
    bool alive;
    while ((alive = sfs_job_alive(claim->job, err)) && is_claimed(journal, claim->source))
        wait_a_while(journal);
    if (alive) {
        claim->since = sfs_now();
        LIST_INSERT_HEAD(&journal->claims, claim, link);
    }
    pthread_mutex_unlock(&journal->lock);
    return alive;
}

void sfs_journal_yield(sfs_journal *journal, sfs_claim *claim)
{
    pthread_mutex_lock(&journal->lock);
    LIST_REMOVE(claim, link);
    pthread_cond_broadcast(&journal->yielded);
    pthread_mutex_unlock(&journal->lock);
}

static const char *without_place(const char *text, const char *place)
{
    size_t length = strlen(place);
    bool named = strncmp(text, place, length) == 0 && strncmp(text + length, ": ", 2) == 0;
    return named ? text + length + 2 : text;
}

/* "PATH: CAUSE" on one line, or NULL. */
static char *describe(const char *path, const sfs_error *err)
{
    sfs_buffer text = {0};
    sfs_escape_line(&text, path);
    sfs_buffer_puts(&text, *path ? ": " : "");
    sfs_escape_line(&text, without_place(without_place(err->text, path), basename(path)));
    sfs_error ignored;
    return sfs_buffer_take(&text, NULL, &ignored);
}

static void forget_line(sfs_journal *journal, size_t index)
{
    line *old = &journal->lines[index];
    free(old->text);
    memmove(old, old + 1, (--journal->line_count - index) * sizeof *old);
}

void sfs_journal_log(sfs_journal *journal, const char *path, const sfs_error *err)
{
    char *text = describe(path, err);
    if (!text)
        return;
    pthread_mutex_lock(&journal->lock);
    size_t same = 0;
    while (same < journal->line_count && strcmp(journal->lines[same].text, text) != 0)
        same++;
    if (same < journal->line_count)
        forget_line(journal, same);
    else if (journal->line_count == MAX_LINES)
        forget_line(journal, 0);
    journal->lines[journal->line_count++] = (line){time(NULL), text};
    pthread_mutex_unlock(&journal->lock);
}

char *sfs_journal_errors(sfs_journal *journal, sfs_error *err)
{
    sfs_buffer text = {0};
    pthread_mutex_lock(&journal->lock);
    for (size_t i = 0; i < journal->line_count; i++) {
        struct tm utc;
        char when[32];
        strftime(when, sizeof when, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&journal->lines[i].when, &utc));
        sfs_buffer_printf(&text, "%s %s\n", when, journal->lines[i].text);
    }
    pthread_mutex_unlock(&journal->lock);
    return sfs_buffer_take(&text, NULL, err);
}

static json_t *claim_json(const sfs_claim *claim)
{
    double done = (double)claim->job->done, total = (double)claim->job->total;
    return json_pack("{so sf sf}", "path", sfs_json_text(claim->path), "progress",
                     total > 0 ? floor(1000 * done / total) / 1000 : 0.0, "seconds",
                     round(10 * (sfs_now() - claim->since)) / 10);
}

char *sfs_journal_status(sfs_journal *journal, sfs_cache *cache, sfs_error *err)
{
    json_t *rendering = json_array();
    pthread_mutex_lock(&journal->lock);
    for (const sfs_claim *c = LIST_FIRST(&journal->claims); c; c = LIST_NEXT(c, link))
        json_array_insert_new(rendering, 0, claim_json(c));
    pthread_mutex_unlock(&journal->lock);

    json_int_t counts[SFS_COUNTER_COUNT];
    for (int i = 0; i < SFS_COUNTER_COUNT; i++)
        counts[i] = journal->counters[i];
    json_int_t hits = counts[SFS_MEMORY_HITS] + (cache ? (json_int_t)sfs_cache_hits(cache) : 0);
    json_int_t bytes = cache ? (json_int_t)sfs_cache_bytes(cache) : 0;
    json_t *status =
        json_pack("{ss ss sI sI sI sI sI so}", "version", SFS_VERSION, "kernel",
                  sfs_isa_name(sfs_isa_current()), "renders", counts[SFS_RENDERS], "cache_hits",
                  hits, "cache_bytes", bytes, "reloads", counts[SFS_RELOADS], "waiting",
                  counts[SFS_WAITING], "rendering", rendering);
    return sfs_json_dump(status, err);
}
