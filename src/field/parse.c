/* Precedence climbing. Powers group to the right and bind tighter than a sign: -x^2 is -(x^2). */
#include "field/parse.h"

#include "base/number.h"
#include "base/suggest.h"
#include "base/text.h"
#include "field/functions.h"

#include <stdlib.h>
#include <string.h>

#define LONGEST_NAME 63

typedef struct meaning {
    enum {
        UNREAD,
        READING,
        READ
    } state;
    sfs_term term;
} meaning;

typedef struct parser {
    sfs_formulas *formulas;
    sfs_expr *expr;
    meaning *meanings; /* of the symbols */
    int depth;
    const char *name, *text, *end, *at; /* of the formula being read */
} parser;

static const char *const variables[] = {"x", "y", "t", "width", "height", "cx", "cy", "pi"};

static bool read_formula(parser outer, const char *name, const char *text, sfs_term *term);
static bool read_expression(parser *p, int binding, sfs_term *term);

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static size_t name_length(const char *text)
{
    size_t n = 0;
    while (text[n] == '_' || (text[n] >= 'a' && text[n] <= 'z') ||
           (text[n] >= 'A' && text[n] <= 'Z') || (n && is_digit(text[n])))
        n++;
    return n;
}

bool sfs_formula_reserves(const char *name)
{
    for (size_t i = 0; i < SFS_COUNT(variables); i++)
        if (sfs_same_word(name, variables[i]))
            return true;
    size_t length = name_length(name);
    return !length || length > LONGEST_NAME || name[length];
}

/* Puts the place before the error. What precedes a fault is ASCII, so bytes are columns. */
static bool blame(const parser *p, const char *at)
{
    p->formulas->fault = p->name;
    p->formulas->column = (size_t)(at - p->text) + 1;
    return sfs_fail_at(p->expr->err, "column %zu", p->formulas->column);
}

#define refuse(p, at, ...) (sfs_error_set((p)->expr->err, EINVAL, __VA_ARGS__), blame(p, at))

static char peek(parser *p)
{
    p->at += strspn(p->at, " \t\r\n");
    return *p->at;
}

static bool accept(parser *p, char c)
{
    return peek(p) == c && ++p->at;
}

static bool unexpected(parser *p, const char *wanted)
{
    unsigned char c = (unsigned char)peek(p);
    if (!c)
        return refuse(p, p->at, "the formula ends where %s should come", wanted);
    if (c < ' ' || c > '~')
        return refuse(p, p->at, "a character that is not plain ASCII; expected %s", wanted);
    size_t length = name_length(p->at);
    return refuse(p, p->at, "expected %s, not \"%.*s\"%s", wanted,
                  length && length <= LONGEST_NAME ? (int)length : 1, p->at,
                  length || c == '(' ? "; write * to multiply"
                  : c == '%'         ? "; write mod(a, b)"
                  : c == '='         ? "; write == to compare"
                  : c == ','         ? "; the decimal mark is a point"
                                     : "");
}

static bool read_call(parser *p, const char *name, const char *start, sfs_term *term)
{
    sfs_suggestion near = {.typed = name};
    const sfs_function *function = sfs_functions;
    for (; function->name && !sfs_same_word(function->name, name); function++)
        sfs_suggest(&near, function->name);
    if (!function->name)
        return refuse(p, start, "unknown function \"%s\"%s", name,
                      near.best ? near.hint : "; write * to multiply");

    sfs_term arguments[SFS_MAX_ARGUMENTS + 1];
    int count = 0;
    do {
        if (!read_expression(p, 0, &arguments[count++]))
            return false;
    } while (count <= function->arguments && accept(p, ','));
    if (count <= function->arguments && !accept(p, ')'))
        return unexpected(p, count < function->arguments ? "\",\"" : "\")\"");
    if (count != function->arguments)
        return refuse(p, start, "%s takes %d argument%s", function->name, function->arguments,
                      function->arguments > 1 ? "s" : "");
    *term = sfs_function_call(p->expr, function, arguments);
    return true;
}

static bool read_symbol(parser *p, size_t index, const char *start, sfs_term *term)
{
    sfs_symbol *symbol = &p->formulas->symbols[index];
    meaning *known = &p->meanings[index];
    if (known->state == READING)
        return refuse(p, start, "\"%s\" is defined by itself", symbol->name);
    if (known->state == UNREAD) {
        known->state = READING;
        if (!symbol->text)
            known->term = sfs_expr_constant(p->expr, symbol->value);
        else if (!read_formula(*p, symbol->name, symbol->text, &known->term))
            return false;
        known->state = READ;
    }
    symbol->used = true;
    *term = known->term;
    return true;
}

static sfs_term variable(const parser *p, size_t index)
{
    double width = p->formulas->width, height = p->formulas->height;
    const double constants[] = {width, height, (width - 1) / 2, (height - 1) / 2, M_PI};
    return index < 3 ? (sfs_term)(SFS_TERM_X + index)
                     : sfs_expr_constant(p->expr, constants[index - 3]);
}

static bool read_name(parser *p, sfs_term *term)
{
    const char *start = p->at;
    size_t length = name_length(start);
    if (length > LONGEST_NAME)
        return refuse(p, start, "a name has at most %d characters", LONGEST_NAME);
    char name[LONGEST_NAME + 1] = {0};
    memcpy(name, start, length);
    p->at += length;
    if (accept(p, '('))
        return read_call(p, name, start, term);

    for (size_t i = 0; i < SFS_COUNT(variables); i++)
        if (sfs_same_word(name, variables[i])) {
            *term = variable(p, i);
            return true;
        }
    for (size_t i = 0; i < p->formulas->symbol_count; i++)
        if (sfs_same_word(name, p->formulas->symbols[i].name))
            return read_symbol(p, i, start, term);

    for (const sfs_function *function = sfs_functions; function->name; function++)
        if (sfs_same_word(name, function->name))
            return refuse(p, start, "%s is a function; write %s(...)", name, name);
    sfs_suggestion near = {.typed = name};
    for (size_t i = 0; i < p->formulas->symbol_count; i++)
        sfs_suggest(&near, p->formulas->symbols[i].name);
    for (size_t i = 0; i < SFS_COUNT(variables); i++)
        sfs_suggest(&near, variables[i]);
    return refuse(p, start, "unknown name \"%s\"%s", name,
                  near.best ? near.hint : "; give it a value with a key of that name");
}

static bool read_signed(parser *p, sfs_term *term)
{
    char sign = *p->at++;
    if (!read_expression(p, SFS_BINDS_POWER, term))
        return false;
    if (sign != '+')
        *term =
            sfs_expr_binary(p->expr, sign == '-' ? SFS_OP_SUBTRACT : SFS_OP_EQUAL, SFS_ZERO, *term);
    sfs_expr_derive(p->expr, *term);
    return true;
}

static bool read_operand(parser *p, sfs_term *term)
{
    char c = peek(p);
    if (c == '-' || c == '+' || c == '!')
        return read_signed(p, term);
    if (accept(p, '('))
        return read_expression(p, 0, term) && (accept(p, ')') || unexpected(p, "\")\""));
    if (name_length(p->at))
        return read_name(p, term);
    if (!is_digit(c) && !(c == '.' && is_digit(p->at[1])))
        return unexpected(p, "a number, a name or \"(\"");
    double value;
    const char *after = sfs_scan_double(p->at, p->end, '.', &value);
    if (!after)
        return refuse(p, p->at, "the number is too large");
    p->at = after;
    *term = sfs_expr_constant(p->expr, value);
    return true;
}

static const sfs_function *next_operator(parser *p)
{
    peek(p);
    for (const sfs_function *op = sfs_operators; op->name; op++)
        if (strncmp(p->at, op->name, strlen(op->name)) == 0)
            return op;
    return NULL;
}

/* Reads for as long as the operators bind at least this tightly. */
static bool read_expression(parser *p, int binding, sfs_term *term)
{
    if (++p->depth > SFS_MAX_FORMULA_DEPTH)
        return refuse(p, p->at, "nested more than %d deep; simplify it", SFS_MAX_FORMULA_DEPTH);
    if (!read_operand(p, term))
        return false;
    int previous = 0;
    for (const sfs_function *op; (op = next_operator(p)) && op->binding >= binding;) {
        if (op->binding == SFS_BINDS_COMPARISON && previous == SFS_BINDS_COMPARISON)
            return refuse(p, p->at, "comparisons cannot be chained; write a < b && b < c");
        previous = op->binding;
        p->at += strlen(op->name);
        sfs_term operands[2] = {*term};
        if (!read_expression(p, op->binding + (op->binding != SFS_BINDS_POWER), &operands[1]))
            return false;
        *term = sfs_function_call(p->expr, op, operands);
    }
    p->depth--;
    return !p->expr->failed || blame(p, p->at);
}

static bool read_formula(parser outer, const char *name, const char *text, sfs_term *term)
{
    parser p = outer;
    p.name = name;
    p.at = p.text = text;
    p.end = text + strnlen(text, SFS_MAX_FORMULA_LENGTH);
    if (*p.end)
        return refuse(&p, p.end, "a formula has at most %d characters; give the field as a grid",
                      SFS_MAX_FORMULA_LENGTH);
    return read_expression(&p, 0, term) && (!peek(&p) || unexpected(&p, "an operator"));
}

bool sfs_parse_formulas(sfs_formulas *formulas, sfs_expr *expr, sfs_term parts[3])
{
    static const char *const names[] = {"u", "v", "w"};
    const char *texts[] = {formulas->u, formulas->v, formulas->w};
    for (size_t i = 0; i < formulas->symbol_count; i++)
        formulas->symbols[i].used = false;
    parser p = {.formulas = formulas, .expr = expr};
    p.meanings = sfs_alloc(formulas->symbol_count, sizeof *p.meanings, expr->err);
    bool ok = p.meanings;
    for (size_t i = 0; ok && i < 3; i++)
        ok = read_formula(p, names[i], texts[i] ? texts[i] : "0", &parts[i]);
    free(p.meanings);
    return ok;
}
