/* Terms. Equal terms have equal ids, and a term's id is greater than those of its arguments.
 * algebra.h has the constructors that simplify; those here store what they are given. */
#pragma once

#include "compiler/model/model.h"

typedef enum {
    TERM_NUMBER, /* payload: an index into Model.numbers */
    TERM_PI,
    TERM_ANY,     /* the missing end of a range */
    TERM_PARAM,   /* payload: which */
    TERM_CELL,    /* payload: a column of numbers */
    TERM_UNKNOWN, /* payload: which */
    TERM_PORT,    /* payload: a column of unknowns */
    TERM_SERIES,  /* payload: an index into Model.series. The first pass replaces it */
    TERM_OTHER,   /* payload: a term, as it is in another round. Only a PairFormula has one */
    TERM_RANGE,   /* some number between two ends; payload: a serial that keeps it apart */
    TERM_SUM,     /* arguments in order of id, then a TERM_NUMBER coefficient for each */
    TERM_APPLY,   /* `op` of the arguments; payload: the exponent of OP_POWN */
    TERM_CHOICE,  /* an `if`: a formula, its negation, and a term for each */

    /* Formulas; see formula.h. */
    TERM_SIGNS,      /* payload: the signs that its argument may have */
    TERM_ALL,        /* payload: whether it marks its one part as redundant */
    TERM_EITHER,     /* payload: whether its first part is the excuse of a tolerated round */
    TERM_QUANTIFIER, /* a formula and the unknowns that it binds; payload: true for `exists`. It is
 eliminated before any pass. */
    TERM_GUARD       /* a test and a formula; payload: whether the test is steady */
} TermKind;

/* What occurs in a term. One without HAS_UNKNOWN is called fixed: no cycle changes it. */
typedef enum {
    HAS_UNKNOWN = 1,
    HAS_PARAM = 2,
    HAS_CELL = 4,
    HAS_RANGE = 8,
    HAS_CHOICE = 16,
    HAS_EXTRACT = 32, /* the inf or sup of a term, which only a guard's test has */
    HAS_PARTIAL = 64, /* it may be undefined, so no simplification may drop it */
    IS_WHOLE = 128 /* every value of it is an integer; unlike the rest, this is not passed upward */
} Content;

typedef struct {
    uint16_t kind,
        op; /* an unknown or port has OP_WRAP if it is an angle, and OP_WHOLE if an integer */
    uint16_t contents;
    uint16_t nesting; /* of disjunctions and choices */
    uint32_t body;    /* the innermost one whose rounds it varies with */
    uint32_t payload;
    uint32_t count;
    TermId args[];
} Term;

/* The first terms of every model. A sum's constant is its coefficient of ONE. */
enum { ZERO, ONE, ANY, PI };

void terms_init(Model *model);

/* The pointer stays good as the model grows. */
static inline const Term *term_at(const Model *model, TermId id) {
    return model->terms.keys.items[id].bytes;
}

static inline bool term_has(const Model *model, TermId id, unsigned contents) {
    return term_at(model, id)->contents & contents;
}

static inline bool term_is_fixed(const Model *model, TermId id) {
    return !term_has(model, id, HAS_UNKNOWN);
}

static inline bool term_is_number(const Model *model, TermId id) {
    return term_at(model, id)->kind == TERM_NUMBER;
}

static inline bool term_applies(const Term *term, Op op) {
    return term->kind == TERM_APPLY && term->op == op;
}

static inline bool is_wave(const Term *term) {
    return term_applies(term, OP_SIN) || term_applies(term, OP_COS);
}

static inline Rational number_of(const Model *model, TermId id) {
    assert(term_is_number(model, id));
    return model->numbers.items[term_at(model, id)->payload];
}

static inline Rational coefficient_of(const Model *model, const Term *sum, uint32_t index) {
    assert(sum->kind == TERM_SUM && index < sum->count);
    return number_of(model, sum->args[sum->count + index]);
}

static inline const Column *column_of(const Model *model, const Term *term) {
    assert(term->kind == TERM_CELL || term->kind == TERM_PORT);
    return &model->columns.items[term->payload];
}

static inline bool is_unknown(const Term *term) {
    return term->kind == TERM_UNKNOWN || term->kind == TERM_PORT;
}

/* The number that stands for an angle. It occurs only where its turns do not matter. */
static inline bool is_angle(const Term *term) {
    return is_unknown(term) && term->op == OP_WRAP;
}

/* The unknown that a TERM_UNKNOWN or TERM_PORT is in a round of `body`. */
static inline uint32_t unknown_in_round(const Model *model, const Term *term, uint32_t body,
                                        uint32_t round) {
    assert(is_unknown(term) && body_is_within(model, body, term->body));
    if (term->kind == TERM_UNKNOWN) return term->payload;
    return column_of(model, term)->unknowns[outer_round(model, body, round, term->body)];
}

/* Exact numbers stop here, at over 600,000 digits. */
enum { MOST_BITS = SIZE_LIMIT(1 << 21) };

/* Returns the number, and counts the steps of making it; or fails if it is too long. */
Rational checked_size(Model *model, Rational number);

TermId term_number(Model *model, Rational number);
TermId term_unknown(Model *model, uint32_t unknown);
TermId term_param(Model *model, uint32_t param);
/* The column's entries must last as long as the model, and never change. Columns of one body with
 * equal entries are one term. */
TermId term_column(Model *model, Column column);
/* A number between the ends, which equals no other term and is new in each round of the body. */
TermId term_fresh_range(Model *model, uint32_t body, TermId lo, TermId hi);
/* The interval that a constraint allows. Unlike a fresh range it takes no part in algebra. */
TermId term_allowed(Model *model, TermId lo, TermId hi);
/* One constant, of which no more is known than that it lies between two exact ends, lo <= hi. A
 * fresh range may be any number that suits; this must be taken as the one that suits least. */
TermId term_bracket(Model *model, TermId lo, TermId hi);
/* Stores a term with the kind, op, payload, count and least body of `head`. */
TermId term_store(Model *model, const Term *head, const TermId *args);

/* Appends to `order` the terms at and under `root` that `seen` lacks, arguments first, and puts
 * them in `seen`. Terms that `skip` accepts are left out, with all beneath them; it may be NULL. It
 * does not recurse, so depth is no limit. `order` grows in `arena`. */
typedef bool TermTest(const Term *term);
void terms_under(Model *model, Arena *arena, TermId root, TermTest *skip, IndexMap *seen,
                 Indices *order);

bool is_fixed(const Term *term);
