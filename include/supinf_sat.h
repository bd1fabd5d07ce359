/* supinf's solver for propositional clauses. The conventions at the top of supinf.h hold here. */
#ifndef SUPINF_SAT_H
#define SUPINF_SAT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "supinf_base.h"

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* A propositional formula with its solver. As in DIMACS, a literal is a variable's number from 1,
 * or the negative of that number. A call that fails leaves the clauses as they were. */
typedef struct supinf_sat supinf_sat;

/* NULL when memory runs out. */
supinf_sat *supinf_sat_new(void);
void supinf_sat_free(supinf_sat *sat);

supinf_status supinf_sat_add(supinf_sat *sat, size_t count, const int32_t *literals,
                             supinf_error *error);
/* These add the clauses of a DIMACS file or text. */
supinf_status supinf_sat_read_file(supinf_sat *sat, const char *path, supinf_error *error);
supinf_status supinf_sat_read_text(supinf_sat *sat, const char *text, supinf_error *error);
size_t supinf_sat_variable_count(const supinf_sat *sat);

/* Each later search stops after this long. INFINITY, the default, means never. */
supinf_status supinf_sat_set_timeout(supinf_sat *sat, double seconds);
/* Stops the current search, or else the next. Safe from any thread and from a signal handler. */
void supinf_sat_cancel(supinf_sat *sat);

/* Looks for a model in which the assumptions hold: OK, INCONSISTENT or STOPPED. What it learns
 * serves later calls too. */
supinf_status supinf_sat_solve(supinf_sat *sat, size_t count, const int32_t *assumptions,
                               supinf_error *error);
/* Finds a model that it has not given before, or says INCONSISTENT. It starts again after a new
 * clause or a call of `supinf_sat_solve`. */
supinf_status supinf_sat_next(supinf_sat *sat, supinf_error *error);
/* Whether the literal is true in the model that was just found. */
bool supinf_sat_value(const supinf_sat *sat, int32_t literal);
/* After INCONSISTENT: the assumptions for which this returns true conflict with the clauses. */
bool supinf_sat_failed(const supinf_sat *sat, int32_t assumption);

typedef enum supinf_sat_action {
    SUPINF_STEP_WATCH, /* the clause watches the literal, in place of any `dropped` one */
    SUPINF_STEP_DECIDE,
    SUPINF_STEP_UNIT, /* the clause has only this literal left */
    SUPINF_STEP_PURE,
    SUPINF_STEP_CONFLICT,  /* the clause is false */
    SUPINF_STEP_BACKTRACK, /* the literal is the opposite of the last open decision */
    SUPINF_STEP_SOLUTION
} supinf_sat_action;

/* What does not apply is 0. Clauses count from 1. */
typedef struct supinf_sat_step {
    supinf_sat_action action;
    int32_t literal, dropped;
    size_t clause;
} supinf_sat_step;

typedef void supinf_sat_tracer(void *context, const supinf_sat_step *step);

typedef struct supinf_plain {
    bool pure_literals; /* only for `supinf_sat_solve`, since the rule skips solutions */
    bool false_first;
    supinf_sat_tracer *trace; /* may be NULL */
    void *context;
} supinf_plain;

/* Changes to plain DPLL: variables in order, no learning, and no assumptions. NULL changes back. */
supinf_status supinf_sat_set_plain(supinf_sat *sat, const supinf_plain *plain);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
