/* The declarations and assertions of an SMT-LIB script, as terms of a model. */
#pragma once

#include "compiler/model/formula.h"
#include "compiler/read/smtlib/sexp.h"
#include "engine/integer/presburger.h"

typedef struct {
    TermId term;
    Sort sort;
} Typed;

typedef struct {
    enum { SYMBOL_DECLARED, SYMBOL_VALUE, SYMBOL_FUNCTION, SYMBOL_SORT } kind;
    Typed value;
    const Sexp *parameters; /* of a function, whose sort and body follow */
    Text written;
    uint32_t name, hidden; /* the symbol of that name that it hides, or NONE */
} Symbol;

/* An operation outside its domain, where it has some value that depends only on its operands. */
typedef struct {
    uint32_t operation;
    TermId a, b, domain, value;
} Unspecified;

/* An assertion that has a name, by its place among them all. */
typedef struct {
    size_t place;
    Text name;
} Label;

typedef struct {
    Typed term;
    Text written;
    bool greatest;
} Objective;

/* What refused commands have cost the later ones, from the least to the most. */
typedef enum {
    HARM_NONE,
    HARM_ASSERTION, /* or an objective is missing, so the rest having a model means nothing */
    HARM_NAME,      /* a declaration is missing, so the name may now mean something else */
    HARM_LEVELS     /* it is not known what is in force, whatever is popped */
} Harm;

/* What a `pop` goes back to. */
typedef struct {
    size_t symbols, assertions, unspecified, labels, objectives;
    Harm harm;
} Frame;

/* Ready once `model` is set and the rest is zero. */
typedef struct {
    Model *model;
    Interner names;
    IndexMap symbol_of; /* name -> its innermost symbol */
    ARRAY(Symbol) symbols;
    Indices assertions;
    ARRAY(Label) labels;
    ARRAY(Objective) objectives;
    ARRAY(Unspecified) unspecified;
    ARRAY(Frame) frames;
    Harm harm;
    bool wants_global_names; /* by an option, which is unsupported */
    bool only_reals;         /* in the logic, so that a numeral is one */
    IndexMap bound;          /* the unknowns of quantifiers */
    IndexMap linear;         /* terms that have been found to be so */
    IndexMap copies;         /* working space */

    /* While one command is read. */
    size_t visible, first_local; /* in a function's body, the symbols between these are not seen */
    unsigned depth, quantifiers;
    ARRAY(Symbol) named;
    Interner call_keys;
    Indices call_results;
} Script;

/* ---- symbols.c */
const Symbol *find_symbol(const Script *script, Text name, bool is_sort);
/* `symbol` has its kind, value and parameters. */
void add_symbol(Script *script, const Sexp *name, Symbol symbol);
void drop_symbols(Script *script, size_t kept);
supinf_type type_of_sort(Sort sort);
Typed new_unknown(Script *script, Sort sort);
Sort read_sort(const Script *script, const Sexp *sexp);
/* Fails unless the list has from `least` to `most` items after its first. */
void check_count(const Script *script, const Sexp *list, uint32_t least, uint32_t most);

#define REFUSE(script, sexp, ...) model_fail((script)->model, (sexp)->written.start, __VA_ARGS__)

/* ---- term.c */
Typed read_typed(Script *script, const Sexp *sexp);
TermId read_as(Script *script, const Sexp *sexp, Sort sort);

/* ---- operators.c */
Typed read_operation(Script *script, const Sexp *list);
/* Whether the name means something in a script that does not declare it. */
bool is_built_in(Text name);
TermId divisible(Script *script, const Sexp *term, const Sexp *divisor);

/* ---- range.c */
/* That the unknown is in the range which starts at `first` and ends its list. That may be NULL. */
TermId read_range(Script *script, const Sexp *first, Typed unknown);

/* ---- command.c */
/* Carries out a command that declares or asserts, and is false for any other. After a failure, call
 * `recover` with the frame that was present before. */
bool read_command(Script *script, const Sexp *command);
/* Carries out a command that declares or asserts, and passes over a question. It fails for a
 * command that it does not know. */
void read_declaration(Script *script, const Sexp *command);
Frame present_frame(const Script *script);
Harm harm_of_refusing(const Sexp *command);
void recover(Script *script, Frame before, Harm harm);
