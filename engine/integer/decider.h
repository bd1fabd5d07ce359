/* Decides formulas by clause learning, with linear arithmetic as the theory.
 *
 * encode.c turns formulas into clauses and rows. ground.c solves them, with each quantifier that
 * has to be true opened up, and each that has to be false taken at its word. quantifiers.c then
 * checks those, and where one is true after all, learns from project.h a whole region in which it
 * is. */
#pragma once

#include "engine/integer/valuation.h"
#include "engine/logic/sat.h"
#include "engine/number/tableau.h"

/* What the decider knows of a node of the store, numbered as the solver's variable is. */
typedef struct {
    Prop prop;
    bool used[2];     /* whether a formula needs it true, and false */
    uint32_t subject; /* an inequality's variable in the tableau */
    Prop chosen;      /* the part that made the last model falsify a conjunction */
    Indices regions;  /* of a quantifier: formulas that imply it */
} Encoded;

/* What one of the tableau's variables stands for. */
typedef struct {
    uint32_t sum;
    Indices atoms; /* on it, from the weakest */
} Subject;

typedef struct {
    Presburger *store;
    Arena *arena;
    Sat sat;
    Tableau tableau;
    ARRAY(Encoded) encoded;
    ARRAY(Subject) subjects;
    IndexMap of_node, of_sum, of_variable; /* sums and variables map into the tableau */
    IndexMap remainder_of;                 /* a quotient: its remainder in the tableau */
    Indices asserted, assumed;
    Indices literals; /* working space */

    Indices
        told; /* for each literal of the solver's trail that the tableau knows, its trail before */
    uint64_t visits; /* of the solver's, that have been counted */

    /* For the last assignment: what it needs to hold. */
    Arena *scratch;
    Tableau spare;
    IndexMap needed_props, needed_variables, band_of;
    Indices needed_literals, variables;
    Indices denied; /* quantifiers */
    Valuation model;
} Decider;

/* It lasts as long as the store's effort, unless it is released. */
Decider *decider_new(Presburger *store);
void decider_release(Decider *decider);

void decider_assert(Decider *decider, Prop prop);
/* With true, `model` has the values. With false, see `decider_needed`. */
bool decide(Decider *decider, const Prop *assumptions, size_t count);
/* The assumptions for which this is true were enough for the last refutation. */
bool decider_needed(Decider *decider, Prop assumption);

/* ---- extremes.c, for formulas without quantifiers */

/* What is known of the values of a term, which is one integer variable: they reach these two, and
 * differ by multiples of `step`. */
typedef struct {
    Affine term;
    Rational ends[2], step;
    bool seen;
} SeenValues;

typedef struct {
    Decider *decider;
    SeenValues *seen_values; /* each model that is found widens them all */
    size_t count;
} RangeFinder;

bool find_model(RangeFinder *finder, const Prop *assumptions, size_t count);
/* After a model: takes an end as far as it goes, and leaves that model. False if it has none. */
bool find_end(RangeFinder *finder, size_t index, bool upper, const Prop *assumptions, size_t count);
/* After a model: makes `step` the greatest number that divides every difference of values. */
void find_step(RangeFinder *finder, size_t index);

/* ---- optimum.c */

typedef struct {
    Rational value;
    bool has_end, is_reached;
} Optimum;

/* For satisfiable formulas without quantifiers. It asserts the optimum, and leaves its model. */
Optimum find_optimum(Decider *decider, Affine objective, bool greatest);

/* ---- Between the parts */

/* The literal that implies the formula. */
Literal encode(Decider *decider, Prop prop);
uint32_t subject_of_variable(Decider *decider, uint32_t variable);
/* An equation's two inequalities. */
void halves_of(Presburger *store, PropNode equation, Prop halves[2]);
/* What an inequality's literal says of its subject. */
Limit limit_of(const Decider *decider, Literal literal);
/* And what always holds of the sum in a quotient's remainder. */
Limit remainder_limit(Presburger *store, uint32_t quotient, bool upper);
/* Undoes every assignment, so that formulas can be added. */
void forget_assignment(Decider *decider);
bool solve_ground(Decider *decider);

/* A formula with quantifiers and its negation each have a variable, and both may be left unasked.
 * The cases of one quantifier share its bound variables, so two true ones may lack a common
 * witness. */
static inline uint32_t encoding_key(const Decider *decider, Prop prop) {
    return decider->store->nodes.items[prop >> 1].quantified ? prop : prop & ~1U;
}

static inline Encoded *encoded_of(const Decider *decider, Prop prop) {
    assert(map_has(&decider->of_node, encoding_key(decider, prop)));
    return &decider->encoded.items[map_get(&decider->of_node, encoding_key(decider, prop))];
}

static inline Literal literal_of_prop(const Decider *decider, Prop prop) {
    return literal_of(map_get(&decider->of_node, encoding_key(decider, prop)), !is_negated(prop));
}

/* For a decider with a model of a quantifier's body: a formula in the quantifier's free variables
 * that is true in that model, and implies the quantifier. */
Prop region_of_model(Decider *decider, Prop body, const uint32_t *free, size_t free_count);
/* For a quantifier that is false in the model: formulas true in it that together imply that. */
Indices region_outside(Valuation *model, Prop quantifier);
