/* The model that every reader fills and every pass rewrites: constraints on hash-consed terms.
 *
 * A loop is not unrolled. Its body holds each constraint once, and whatever differs between its
 * rounds is a column: of numbers (a TERM_CELL) or of unknowns (a TERM_PORT). The top level is the
 * body with one round. */
#pragma once

#include "compiler/model/rational.h"
#include "compiler/model/source.h"
#include "engine/base/index_map.h"
#include "engine/base/interner.h"
#include "engine/network/network.h"

typedef uint32_t TermId;

/* In every round of its body, the term is defined and lo <= term <= hi. The ends hold no unknown;
 * a missing one is ANY. */
typedef struct {
    TermId term, lo, hi;
} Constraint;

typedef ARRAY(Constraint) Constraints;

enum { TOP_LEVEL = 0 };

/* The rounds of a nested loop are those of all its runs, one run after another. */
typedef struct {
    uint32_t parent; /* always an earlier body */
    uint32_t rounds;
    const uint32_t *outer; /* the parent's round for each round; NULL under the top level */
    Constraints constraints;
} Body;

typedef struct {
    uint32_t body;
    const Rational *cells; /* one or the other, with an entry for each round */
    const uint32_t *unknowns;
} Column;

typedef struct {
    Declaration declaration;
    uint32_t first_unknown;
} NamedUnknowns;

typedef struct {
    Arena arena;
    Arena scratch; /* cleared between statements, and between blocks */

    ARRAY(Source) sources;
    const char *at; /* what is being read, for a fault that is found deep down */

    Interner terms;
    Interner number_keys;
    ARRAY(Rational) numbers;
    uint32_t fresh_ranges;

    ARRAY(Body) bodies;
    ARRAY(Column) columns;
    ARRAY(Interval) limits; /* of each unknown */
    ARRAY(NamedUnknowns) named;
    ARRAY(const char *) params;
    bool refuted;

    double constraints_written, nodes_written; /* as trees, which can outgrow any integer */
} Model;

/* The most rounds of one body, and the most elements of one array. */
enum { MOST_ROUNDS = 1 << 24 };

/* Prepares a zeroed model. */
void model_init(Model *model, Failure *failure);
void model_free(Model *model);

/* Reports a fault at a place in any of the model's sources. */
noreturn void model_fail(const Model *model, const char *at, const char *format, ...)
    PRINTF_LIKE(3, 4);

static inline uint32_t rounds_of(const Model *model, uint32_t body) {
    return model->bodies.items[body].rounds;
}

/* The round of `ancestor` in which a round of `body` takes place. */
static inline uint32_t outer_round(const Model *model, uint32_t body, uint32_t round,
                                   uint32_t ancestor) {
    for (; body != ancestor; body = model->bodies.items[body].parent) {
        if (!model->bodies.items[body].outer) return 0;
        round = model->bodies.items[body].outer[round];
    }
    return round;
}

/* A body that runs counts[r] times in round r of its parent, which is `total` times in all. */
uint32_t model_add_body(Model *model, uint32_t parent, const uint32_t *counts, uint32_t total);
/* Returns the first of `count` consecutive unknowns. */
uint32_t model_add_unknowns(Model *model, size_t count, Interval limits);
/* A term for unknown first + r in round r of the body. */
TermId model_unknowns_from(Model *model, uint32_t body, uint32_t first);
/* A term for a new unknown in each round of the body. */
TermId model_hidden_unknown(Model *model, uint32_t body, Interval limits);
void model_constrain(Model *model, uint32_t body, TermId term, TermId lo, TermId hi);
/* The same, for ends that may hold unknowns. */
void model_confine(Model *model, uint32_t body, TermId term, TermId lo, TermId hi);
/* Empties a body's list and returns what it held, for a pass that builds it anew. */
Constraints model_take_constraints(Model *model, uint32_t body);
