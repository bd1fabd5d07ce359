/* SMT-LIB's s-expressions. */
#pragma once

#include "compiler/model/model.h"

typedef enum { SEXP_LIST, SEXP_SYMBOL, SEXP_KEYWORD, SEXP_NUMBER, SEXP_STRING } SexpKind;

typedef struct Sexp Sexp;
struct Sexp {
    SexpKind kind;
    Text text;    /* a symbol without its bars, or a string without its quotes */
    Text written; /* all of it, as it stands in the source */
    const Sexp *first, *next;
    uint32_t count;
};

/* Finds where a command ends, in text that arrives piece by piece. Zero at the start of one. */
typedef struct {
    size_t scanned, depth;
    char closer; /* of the string, quoted symbol or comment that it is in */
    bool in_word;
} SexpScanner;

/* Says whether the text up to `scanned` is a whole one now. */
bool sexp_scan(SexpScanner *scanner, Text text);

/* The first in the text, or NULL if there is none. The text is one of the model's sources. */
const Sexp *sexp_parse(Model *model, Arena *arena, Text *text);

static inline bool sexp_is(const Sexp *sexp, const char *word) {
    return sexp && (sexp->kind == SEXP_SYMBOL || sexp->kind == SEXP_KEYWORD) &&
           text_is(sexp->text, word);
}

/* Between bars, a reserved word is a name. */
static inline bool sexp_is_reserved(const Sexp *sexp, const char *word) {
    return sexp_is(sexp, word) && *sexp->written.start != '|';
}
