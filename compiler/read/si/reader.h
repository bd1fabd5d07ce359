/* What the parts of the .si reader share. It walks each syntax tree once, also a loop's body:
 * scope.c keeps the names, expression.c turns syntax into terms, columns.c computes what differs
 * between the rounds of a loop, and statement.c declares and constrains. */
#pragma once

#include "compiler/model/algebra.h"
#include "compiler/read/read.h"
#include "compiler/read/si/syntax.h"
#include "compiler/read/table.h"

typedef enum { MEANS_TERM, MEANS_INFINITY, MEANS_ARRAY, MEANS_TABLE, MEANS_ROW } MeaningKind;

/* What a name or an expression stands for. */
typedef struct {
    MeaningKind kind;
    /* A term itself; an infinity's sign; the number of an array's first unknown; a row's index. */
    TermId term;
    uint32_t rank;         /* of an array: the indices that are still to come */
    const uint32_t *sizes; /* and their limits */
    Table *table;
} Meaning;

typedef struct {
    Meaning meaning;
    double nodes; /* of the tree that it abbreviates */
    uint32_t name;
    uint32_t hidden; /* the binding of that name in an outer scope, or NONE */
} Binding;

typedef ARRAY(Text) Texts;

typedef struct {
    Model *model;
    const ReadOptions *options;
    const Source *source;
    uint32_t body; /* that is being read */

    Interner names;
    IndexMap binding_of; /* name -> its innermost binding */
    ARRAY(Binding) bindings;
    size_t scope;         /* the first binding of the innermost scope */
    Texts consts, tables; /* the names that an override may replace */

    Interner column_keys; /* so that x[i] is the same term each time */
    Indices column_terms;
    IndexMap working;
    double nodes; /* read since it was last zeroed, with names expanded */
} Reader;

static inline Meaning means_term(TermId term) {
    return (Meaning){.kind = MEANS_TERM, .term = term};
}

/* scope.c */
void bind_name(Reader *reader, const Syntax *name, Meaning meaning, double nodes);
/* Fails for an unknown name. */
Meaning look_up(Reader *reader, const Syntax *name);
/* Returns what `scope_close` needs. */
size_t scope_open(Reader *reader);
void scope_close(Reader *reader, size_t outer);

/* expression.c */
Meaning read_expression(Reader *reader, const Syntax *syntax);
TermId read_term(Reader *reader, const Syntax *syntax);
/* Fails unless the meaning is a term. */
TermId as_term(const Reader *reader, Meaning meaning, const Syntax *syntax);

/* columns.c. `at` and `what` name the term in a message. */
/* The term's value in each round, each a small integer. */
const Rational *whole_numbers(Reader *reader, TermId term, const char *at, const char *what);
/* Fails unless the term is in [0, size) in each round. */
void check_index(Reader *reader, TermId index, size_t size, const char *at);
/* The unknown with that number, or the table's cell in that row, in each round. */
TermId unknown_numbered(Reader *reader, TermId number);
TermId cell_in_row(Reader *reader, const Rational *column, TermId row);
/* A column that counts from start + r * step in round r. */
TermId counting(Reader *reader, uint32_t start, uint32_t step);
/* The term as a column of exact numbers, if it varies with the round and has them. */
TermId settled(Reader *reader, TermId term);

/* statement.c */
void read_statement(Reader *reader, const Syntax *syntax);
