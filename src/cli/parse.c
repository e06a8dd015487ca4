/* getopt_long would accept any unique prefix of an option, so that adding one could break a
 * script, and it cannot suggest a spelling. Hence this parser. */
#include "cli/parse.h"

#include "base/array.h"
#include "base/number.h"
#include "base/suggest.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_THREADS = 1024
};

/* Row i is taken by the commands that have bit i in `takes`; the last by all. */
static const sfs_option shared[] = {
    {"config", 0, "FILE",
     "the configuration (default: specklefs/specklefs.ini in ~/.config, /etc)"},
    {"cache", 0, "DIR", "the folder that keeps rendered files"},
    {"threads", 0, "N", "threads that render (default: one for each processor)"},
    {"help", 'h', NULL, "show this text"},
};

/* The command's own options, then the shared ones that it takes. NULL past the last. */
static const sfs_option *option_at(const sfs_command *command, size_t index)
{
    for (const sfs_option *own = command->options; own && own->name; own++)
        if (index-- == 0)
            return own;
    for (size_t i = 0; i < SFS_COUNT(shared); i++)
        if ((command->takes >> i & 1 || i + 1 == SFS_COUNT(shared)) && index-- == 0)
            return &shared[i];
    return NULL;
}

int sfs_cli_help(const sfs_command *command)
{
    printf("Usage: specklefs %s %s [OPTION]...\n\n%s\n\n", command->name, command->usage,
           command->summary);
    const char *details = command->details;
    if (details && *details)
        printf("%s%s\n", details, details[strlen(details) - 1] == '\n' ? "" : "\n");
    puts("Options:");
    const sfs_option *option;
    for (size_t i = 0; (option = option_at(command, i)); i++) {
        char letter[] = {'-', option->letter, ',', '\0'}, form[64];
        snprintf(form, sizeof form, "--%s %s", option->name, option->value ? option->value : "");
        printf("  %-3s %-20s %s\n", option->letter ? letter : "", form, option->help);
    }
    return SFS_EXIT_OK;
}

typedef struct parser {
    const sfs_command *command;
    char **next, **end;
    SFS_ARRAY(char *) args;
    SFS_ARRAY(sfs_given_option) options;
} parser;

/* `value` is what followed the option within its own word, or NULL. */
static bool take_option(parser *p, const sfs_option *option, const char *value, sfs_error *err)
{
    if (!option->value && value)
        return sfs_fail(err, EINVAL, "--%s takes no value", option->name);
    if (option->value && !value && p->next < p->end)
        value = *p->next++;
    if (option->value && (!value || !*value))
        return sfs_fail(err, EINVAL, "--%s needs a value: %s", option->name, option->value);
    sfs_given_option given = {option->name, value ? value : ""};
    return sfs_push(&p->options, given, err);
}

static bool take_long(parser *p, const char *word, sfs_error *err)
{
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    const char *equals = strchr(word, '=');
    sfs_suggestion near = {.typed = name};
    const sfs_option *option;
    for (size_t i = 0; (option = option_at(p->command, i)); i++) {
        if (strcmp(option->name, name) == 0)
            return take_option(p, option, equals ? equals + 1 : NULL, err);
        sfs_suggest(&near, option->name);
    }
    if (near.best)
        return sfs_fail(err, EINVAL, "unknown option --%s; did you mean --%s?", name, near.best);
    return sfs_fail(err, EINVAL, "unknown option --%s", name);
}

static bool take_letters(parser *p, const char *letters, sfs_error *err)
{
    for (; *letters; letters++) {
        const sfs_option *option;
        size_t i = 0;
        while ((option = option_at(p->command, i)) && option->letter != *letters)
            i++;
        if (!option)
            return sfs_fail(err, EINVAL, "unknown option -%c", *letters);
        if (option->value)
            return take_option(p, option, letters[1] ? letters + 1 : NULL, err);
        if (!take_option(p, option, NULL, err))
            return false;
    }
    return true;
}

static bool take_words(parser *p, sfs_error *err)
{
    bool ok = true, options_ended = false;
    while (ok && p->next < p->end) {
        char *word = *p->next++;
        if (options_ended || word[0] != '-' || !word[1])
            ok = sfs_push(&p->args, word, err);
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else
            ok = word[1] == '-' ? take_long(p, word + 2, err) : take_letters(p, word + 1, err);
    }
    return ok;
}

static bool complete(sfs_call *call, sfs_error *err)
{
    const sfs_command *command = call->command;
    if (call->arg_count < command->min_args)
        return sfs_fail(err, EINVAL, "%s needs %s", command->name, command->usage);
    if (command->max_args >= 0 && call->arg_count > command->max_args)
        return sfs_fail(err, EINVAL, "unexpected argument \"%s\"", call->args[command->max_args]);
    long threads = 0;
    bool ok = sfs_call_integer(call, "threads", 1, MAX_THREADS, &threads, err);
    call->threads = (int)threads;
    return ok;
}

int sfs_cli_run(const sfs_command *command, int count, char **words)
{
    parser p = {.command = command, .next = words, .end = words + count};
    sfs_error err;
    bool ok = take_words(&p, &err);
    sfs_call call = {command, p.args.items, (int)p.args.count, p.options.items,
                     .option_count = (int)p.options.count};
    int status;
    if (sfs_call_option(&call, "help")) {
        status = sfs_cli_help(command);
    } else if (ok && complete(&call, &err)) {
        status = command->run(&call);
    } else {
        status = sfs_cli_fail(&err);
        fprintf(stderr, "See `specklefs %s --help`.\n", command->name);
    }
    free(p.args.items);
    free(p.options.items);
    return status;
}

const char *sfs_call_option(const sfs_call *call, const char *name)
{
    for (int i = call->option_count; i-- > 0;)
        if (strcmp(call->options[i].name, name) == 0)
            return call->options[i].value;
    return NULL;
}

bool sfs_call_integer(const sfs_call *call, const char *name, long low, long high, long *value,
                      sfs_error *err)
{
    const char *text = sfs_call_option(call, name);
    int64_t number;
    if (!text)
        return true;
    if (!sfs_parse_int(text, &number) || number < low || number > high)
        return sfs_fail(err, EINVAL, "--%s %s: expected a whole number from %ld to %ld", name, text,
                        low, high);
    *value = number;
    return true;
}

bool sfs_call_real(const sfs_call *call, const char *name, double low, double high, double *value,
                   sfs_error *err)
{
    const char *text = sfs_call_option(call, name);
    double number;
    if (!text)
        return true;
    if (!sfs_parse_double(text, &number) || number < low || number > high)
        return sfs_fail(err, EINVAL, "--%s %s: expected a number from %s to %s", name, text,
                        sfs_format_double(low).text, sfs_format_double(high).text);
    *value = number;
    return true;
}
