/* The model that every reader fills and every pass rewrites: constraints on hash-consed terms.
 *
 * A loop is not unrolled. Its body holds each constraint once, and whatever differs between its
 * rounds is a column: of numbers (a TERM_CELL) or of unknowns (a TERM_PORT). The top level is the
 * body with one round. */
#pragma once

#include "compiler/text/source.h"
#include "engine/base/index_map.h"
#include "engine/base/interner.h"
#include "engine/network/network.h"
#include "engine/number/rational.h"
#include "engine/parallel/team.h"

typedef uint32_t TermId;

/* In every round of its body, the term is defined and lo <= term <= hi, or < at an open end. The
 * ends hold no unknown; a missing one is ANY. The term may also be a disjunction or a guard, with
 * no ends, which then holds. */
typedef struct {
    TermId term, lo, hi;
    unsigned open;
    bool redundant; /* the model says that it follows from the others, so it is not stated */
} Constraint;

typedef ARRAY(Constraint) Constraints;

enum { TOP_LEVEL = 0 };

/* The rounds of a nested loop are those of all its runs, one run after another. Loops that run
 * equally often in each round of one parent share a body, so the passes see their constraints
 * together however the model groups them. */
typedef struct {
    uint32_t parent; /* always an earlier body */
    uint32_t rounds;
    const uint32_t *outer; /* the parent's round for each round; NULL under the top level */
    Indices formulas;      /* as read; the first pass turns them into constraints */
    Constraints constraints;
    Constraints stated; /* with the inner limits, these say all that the model does */
    Constraints
        hints; /* redundant ones that the search can use at no cost, on a function of one unknown */
    Constraints consequences; /* they follow from `stated`, and are nearer to linear */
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
    size_t line;
    bool partial; /* it may be undefined */
} Claim;

typedef struct {
    TermId term;
    Text name;
} Alias;

/* A sum over the rounds of a loop at the top level. */
typedef struct {
    uint32_t body;
    TermId addend;
    TermId written_out; /* NONE until that is needed */
} Series;

/* As PoolPart. */
typedef struct {
    uint32_t body;
    Indices residuals;
    TermId plain;
    uint32_t excuse;
    bool is_limited;
} PooledTerms;

/* `pool` has no parts yet. */
typedef struct {
    Pool pool;
    ARRAY(PooledTerms) parts;
} ModelPool;

/* It holds between any two rounds of one run of a `tolerate`, unless one of them is excused. */
typedef struct {
    TermId formula, excuse;
    bool is_symmetric; /* known to be the same with the rounds swapped */
} PairFormula;

/* A formula that was required, and the statement that did so, which may be NULL. */
typedef struct {
    uint32_t body;
    TermId formula;
    const char *statement;
} Requirement;

typedef struct {
    Arena arena;
    Arena scratch; /* cleared between statements, and between blocks */

    Team team;        /* for long columns */
    unsigned threads; /* 0 leaves it to OpenMP */

    ARRAY(Source) sources;
    const char *at; /* what is being read, for a fault that is found deep down */

    const char *statement; /* where the one that is being read starts, or NULL */
    bool is_drawn;         /* then the next two are kept */
    ARRAY(Requirement) requirements;
    ARRAY(Alias) aliases;

    /* What reading may still take. Both grow with the text, so that only what multiplies can run
     * out. */
    size_t steps_left, bytes_left;
    uint64_t instances; /* of formulas, over all rounds */

    Interner terms;
    Interner number_keys;
    ARRAY(Rational) numbers;
    uint32_t fresh_ranges;
    IndexMap negations;  /* of formulas */
    IndexMap conditions; /* under which partial terms are defined */
    IndexMap working;    /* for a function that calls nothing else that uses it */

    ARRAY(Body) bodies;
    Interner body_keys;    /* a parent, and how often a loop runs in each of its rounds */
    Indices shared_bodies; /* the body for each key */
    ARRAY(Column) columns;
    Interner column_keys;         /* a body, and a hash of a column's entries */
    Indices column_terms;         /* the first term with each key */
    ARRAY(Interval) limits;       /* of each unknown */
    ARRAY(Interval) inner_limits; /* of the first ones; see Network */
    ARRAY(Bound) exact_bounds;
    ARRAY(uint8_t) kinds; /* and its ValueKind */
    ARRAY(NamedUnknowns) named;
    Guesses guesses;
    Indices
        locals; /* the terms of the unknowns that a loop, block or module declares, but no arrays */
    uint32_t declared_unknowns; /* how many there were before `introduce_unknowns` added its own */
    ARRAY(const char *) params;
    ARRAY(const char *) warnings;
    ARRAY(Tolerated) tolerated;
    ARRAY(PairFormula) pair_formulas;
    ARRAY(Series) series;
    ARRAY(ModelPool) pools;
    supinf_confidence confidence;
    ARRAY(Claim) claims;
    uint32_t report_groups;
    Indices sought;     /* see Network */
    uint32_t objective; /* the unknown that equals it, or NONE */
    bool maximize;
    bool all_exact; /* the residue takes what is linear in reals alone too */
    bool has_unsteady_guard;
    bool has_unproved_marks; /* see Network */
    double question_work; /* not zero if it is only asked whether there is a solution; algebra then
                             gets a part of this */
    struct Translator *translator;          /* kept, since its maps are as large as the model */
    ARRAY(const char *) closing_guards;     /* statements whose own test can turn false */
    uint32_t first_guard_flag, guard_flags; /* unknowns; see GuardUse */
    bool refuted;
    uint32_t suspect; /* an unknown of the constraint that refuted it, or NONE */
} Model;

/* The most rounds of one body, and the most elements of one array. */
enum { MOST_ROUNDS = SIZE_LIMIT(1 << 24) };

/* For a model of no length. */
enum { LEAST_STEPS = SIZE_LIMIT(1 << 24), LEAST_BYTES = 1 << 30 };

/* Prepares a zeroed model. */
void model_init(Model *model, Failure *failure);
void model_free(Model *model);

static inline void model_share(Model *model, size_t count, RangeWork *work, void *context) {
    team_share(&model->team, model->threads, count, work, context);
}

/* Reports a fault at a place in any of the model's sources. */
noreturn void model_fail(const Model *model, const char *at, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Allows for that much more text. */
void model_allow(Model *model, size_t bytes);
/* A step is a tenth of a microsecond or two. */
void model_spend(Model *model, size_t steps);

void model_warn(Model *model, const char *at, const char *message);
/* The source that holds the place, or NULL. */
const Source *model_source_of(const Model *model, const char *at);
size_t model_line_of(const Model *model, const char *at);

static inline uint32_t rounds_of(const Model *model, uint32_t body) {
    return model->bodies.items[body].rounds;
}

/* Whether the body is `ancestor`, or is nested in it. */
static inline bool body_is_within(const Model *model, uint32_t body, uint32_t ancestor) {
    while (body > ancestor) body = model->bodies.items[body].parent;
    return body == ancestor;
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
/* Returns the body of an earlier call with this parent and these counts, or else adds one. */
uint32_t model_shared_body(Model *model, uint32_t parent, const uint32_t *counts, uint32_t total);
/* Adds unconstrained unknowns for `count` elements of the type, and returns the first. */
uint32_t model_add_unknowns(Model *model, size_t count, supinf_type type);
/* A term for unknown first + r * step in round r of the body. */
TermId model_unknowns_from(Model *model, uint32_t body, uint32_t first, uint32_t step);
/* A term for a new unknown in each round of the body. */
TermId model_hidden_unknown(Model *model, uint32_t body, Interval limits);
TermId model_hidden_bool(Model *model, uint32_t body);
/* For a reader: the formula holds in each round of the body. */
void model_require(Model *model, uint32_t body, TermId formula);
void model_constrain(Model *model, uint32_t body, TermId term, TermId lo, TermId hi);
/* Puts back a constraint that a pass has taken. */
void model_keep(Model *model, uint32_t body, Constraint constraint);
/* Empties a body's list and returns what it held, for a pass that builds it anew. */
Constraints model_take_constraints(Model *model, uint32_t body);
