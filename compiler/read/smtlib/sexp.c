#include "compiler/read/smtlib/sexp.h"

#include <string.h>

#include "compiler/read/typography.h"

static bool ends_word(char byte) {
    return space_at(&byte, &byte + 1) || (byte && strchr("();\"|", byte));
}

static bool closes(char closer, char byte) {
    return byte == closer || (closer == '\n' && byte == '\r');
}

bool sexp_scan(SexpScanner *scanner, Text text) {
    while (scanner->scanned < text.length) {
        const char byte = text.start[scanner->scanned];
        if (scanner->in_word && ends_word(byte) && !scanner->depth) return true;
        scanner->scanned++;
        if (scanner->closer) {
            const bool quoted = scanner->closer != '\n';
            if (closes(scanner->closer, byte)) scanner->closer = 0;
            if (quoted && !scanner->closer && !scanner->depth) return true;
            continue;
        }
        scanner->in_word = !ends_word(byte);
        if (byte == ';' || byte == '"' || byte == '|')
            scanner->closer = (char)(byte == ';' ? '\n' : byte);
        scanner->depth += byte == '(';
        if (byte == ')' && (!scanner->depth || !--scanner->depth)) return true;
    }
    return false;
}

static const char *skip_space(const char *at, const char *end) {
    for (bool comment = false; at < end && (comment || *at == ';' || space_at(at, end));) {
        comment = (comment || *at == ';') && !closes('\n', *at);
        at += max_size(space_at(at, end), 1);
    }
    return at;
}

/* In a string, two quotes stand for one. */
static const char *closing(const Model *model, const char *open, const char *end) {
    for (const char *at = open + 1; at < end; at++) {
        if (*at != *open) continue;
        if (*at == '|' || at + 1 == end || at[1] != '"') return at;
        at++;
    }
    model_fail(model, open, "this %s is never closed", *open == '"' ? "string" : "quoted symbol");
}

/* A minus sign before a digit makes a number too, as most solvers have it. */
static Sexp atom_at(const Model *model, const char *at, const char *end) {
    if (*at == '"' || *at == '|') {
        const size_t length = (size_t)(closing(model, at, end) - at);
        return (Sexp){*at == '"' ? SEXP_STRING : SEXP_SYMBOL,
                      {at + 1, length - 1},
                      .written = {at, length + 1}};
    }
    Text word = {at, 0};
    while (at + word.length < end && !ends_word(at[word.length]) &&
           !space_at(at + word.length, end))
        word.length++;
    const Lookalike sign = lookalike_at(at, end);
    if (sign.length == word.length)
        return (Sexp){SEXP_SYMBOL, text_of(sign.ascii), .written = word};
    const char first = at[minus_at(at, end) < word.length ? minus_at(at, end) : 0];
    return (Sexp){first >= '0' && first <= '9' ? SEXP_NUMBER
                  : *at == ':'                 ? SEXP_KEYWORD
                                               : SEXP_SYMBOL,
                  word, .written = word};
}

const Sexp *sexp_parse(Model *model, Arena *arena, Text *text) {
    typedef struct {
        Sexp *list, *last;
    } Open;
    ARRAY(Open) path = {0};
    const char *at = text->start, *end = at + text->length;
    Sexp *done = NULL;
    while ((!done || path.count) && (at = skip_space(at, end)) < end) {
        if (*at == ')') {
            if (!path.count) model_fail(model, at, "this bracket closes nothing");
            done = path.items[--path.count].list;
            done->written.length = (size_t)(++at - done->written.start);
            continue;
        }
        done = NEW(arena, Sexp, 1);
        *done = *at == '(' ? (Sexp){SEXP_LIST, .written = {at, 1}} : atom_at(model, at, end);
        at += done->written.length;
        if (path.count) {
            Open *open = &path.items[path.count - 1];
            *(open->last ? &open->last->next : &open->list->first) = done;
            open->last = done;
            open->list->count++;
        }
        if (done->kind == SEXP_LIST) PUSH(&model->scratch, path, (Open){done, NULL});
    }
    if (path.count)
        model_fail(model, path.items[0].list->written.start, "this bracket is never closed");
    *text = (Text){at, (size_t)(end - at)};
    return done;
}
