/* Turns Minibex syntax into the model. Loops, sums and calls are unrolled, and a vector or matrix
 * is a term for each entry, so the model sees only scalars at its top level. */
#pragma once

#include "compiler/model/enclosure.h"
#include "compiler/model/formula.h"
#include "compiler/read/minibex/syntax.h"
#include "compiler/read/nearest.h"
#include "compiler/read/read.h"

/* A scalar is one row and one column. */
typedef struct {
    uint32_t layers; /* of an array of matrices, and zero for anything else */
    uint32_t rows, columns;
} Shape;

/* The entries are in row-major order, and in the scratch arena unless a name keeps them. */
typedef struct {
    Shape shape;
    TermId *entries;
} Value;

typedef enum {
    BOUND_CONSTANT,
    BOUND_VARIABLE,
    BOUND_FUNCTION,
    BOUND_TEMPORARY,
    BOUND_LOCAL /* a counter, or a name within a function */
} BindingKind;

typedef struct {
    BindingKind kind;
    const Syntax *function;
    Value value;
    Text name;
    uint32_t key, hidden; /* the name's number, and its binding before this one or NONE */
    bool used;
} Binding;

/* A variable or a base that may get a warning. */
typedef struct {
    TermId term;
    const char *at;
    Text name;
} Suspect;

typedef struct {
    Model *model;
    const ReadOptions *options;
    Encloser encloser;

    Interner names;
    IndexMap binding_of;
    ARRAY(Binding) bindings;
    size_t scope; /* the first binding of the innermost one */
    /* A function sees its own bindings, and the constants and functions before `callee`. */
    size_t first_local, callee;
    ARRAY(Text) constants; /* the names that an override may replace */
    bool warned;           /* about an unused temporary, which is done once */

    unsigned depth;
    Indices integers; /* unknowns */
    ARRAY(Suspect) unranged, bases;
    IndexMap renewals;
    unsigned untaken; /* sides of `chi` around what is being read that a constant test rules out */
} Reader;

static inline size_t size_of_shape(Shape shape) {
    return max_size(shape.layers, 1) * shape.rows * shape.columns;
}

static inline bool is_scalar(Shape shape) {
    return !shape.layers && shape.rows == 1 && shape.columns == 1;
}

static inline bool same_shape(Shape a, Shape b) {
    return a.layers == b.layers && a.rows == b.rows && a.columns == b.columns;
}

/* ---- scope.c */

void mbx_bind(Reader *reader, BindingKind kind, const Syntax *name, Value value);
/* NULL for an unknown name. The pointer is good until the next name is bound. */
Binding *mbx_find(Reader *reader, Text name);
noreturn void mbx_unknown_name(const Reader *reader, const Syntax *name);
/* Returns what mbx_close_scope needs. */
size_t mbx_open_scope(Reader *reader);
void mbx_close_scope(Reader *reader, size_t outer);

/* ---- value.c */

typedef struct {
    char text[64];
} Phrase;

/* For messages: "a 2x3 matrix". */
Phrase mbx_describe(Shape shape);
/* The caller fills in the entries. */
Value mbx_new_value(Reader *reader, Shape shape);
Value mbx_scalar(Reader *reader, TermId term);
/* A copy that outlasts the statement. */
Value mbx_kept(Reader *reader, Value value);
/* The value in that shape: a scalar fills it, and stacked matrices make an array. */
Value mbx_conform(Reader *reader, Value value, Shape shape, const char *at);

/* ---- matrix.c */

Value mbx_transpose(Reader *reader, Value value, const char *at);
Value mbx_multiply(Reader *reader, Value left, Value right, const char *at);
Value mbx_concatenate(Reader *reader, const Syntax *syntax);
/* The part that the subscripts pick. It may share its entries with the whole. */
Value mbx_select(Reader *reader, Value whole, const Syntax *subscripts);

/* ---- interval.c */

/* A missing end is ANY. */
typedef struct {
    TermId lo, hi;
} Ends;

/* The term with a fresh range for each one in it. */
TermId mbx_renewed(Reader *reader, TermId term);
/* Fails unless the term is constant. */
Ends mbx_ends(Reader *reader, TermId term, const char *at);
TermId mbx_read_interval(Reader *reader, const Syntax *syntax);
Value mbx_read_ball(Reader *reader, const Syntax *syntax);
/* Takes a finite double. */
TermId mbx_double(Reader *reader, double number);

/* ---- expression.c */

Value mbx_read_value(Reader *reader, const Syntax *syntax);
TermId mbx_read_scalar(Reader *reader, const Syntax *syntax);
int64_t mbx_read_whole(Reader *reader, const Syntax *syntax, const char *what);

typedef struct {
    int64_t first;
    uint32_t count;
} CounterRange;

/* Reads the values that the counter of a loop or a series takes. */
CounterRange mbx_read_rounds(Reader *reader, const Syntax *syntax);

/* ---- call.c */

/* False, and nothing is read, unless the SYNTAX_APPLY is a call. */
bool mbx_read_call(Reader *reader, const Syntax *syntax, Value *result);
void mbx_consider_built_ins(Nearest *nearest);

/* Reads a base and the exponent that follows it. */
TermId mbx_power(Reader *reader, const Syntax *base);

/* ---- afterwards.c */
void mbx_make_integers(Reader *reader);
void mbx_warn_of_suspects(Reader *reader);

/* ---- statement.c */

Shape mbx_read_shape(Reader *reader, const Syntax *declaration);
void mbx_read_constant(Reader *reader, const Syntax *syntax);
void mbx_read_variable(Reader *reader, const Syntax *syntax);
/* Clears the scratch arena, so a loop's syntax must be elsewhere. */
void mbx_read_statement(Reader *reader, const Syntax *syntax);
