#include "engine/logic/dpll.h"

static void report(const Dpll *dpll, supinf_sat_action action, Literal literal, uint32_t clause,
                   Literal dropped) {
    const supinf_sat_step step = {action, literal == NONE ? 0 : to_dimacs(literal),
                                  dropped == NONE ? 0 : to_dimacs(dropped),
                                  clause == NONE ? 0 : (size_t)clause + 1};
    if (dpll->trace) dpll->trace(dpll->context, &step);
}

static void set_true(Dpll *dpll, supinf_sat_action action, Literal literal, uint32_t clause) {
    dpll->values[literal] = IS_TRUE;
    dpll->values[opposite_of(literal)] = IS_FALSE;
    PUSH(dpll->arena, dpll->trail, literal);
    report(dpll, action, literal, clause, NONE);
}

/* All but this literal of the clause are false; NONE if there is no such literal. */
static void require_literal(Dpll *dpll, Literal literal, uint32_t clause) {
    if (literal == NONE || dpll->values[literal] == IS_FALSE) {
        dpll->must_backtrack = true;
        report(dpll, SUPINF_STEP_CONFLICT, NONE, clause, NONE);
    } else if (dpll->values[literal] == IS_OPEN) {
        set_true(dpll, SUPINF_STEP_UNIT, literal, clause);
    }
}

static void watch(Dpll *dpll, Literal literal, uint32_t clause, Literal dropped) {
    PUSH(dpll->arena, dpll->watches[literal], clause);
    report(dpll, SUPINF_STEP_WATCH, literal, clause, dropped);
}

static void copy_clause(Dpll *dpll, uint32_t clause) {
    const Literal *literals = cnf_clause(dpll->given, clause);
    for (uint32_t i = 0; i < cnf_size(dpll->given, clause); i++) {
        if (!dpll->occurs[literals[i]]) PUSH(dpll->arena, dpll->cnf.literals, literals[i]);
        dpll->occurs[literals[i]] = true;
    }
    for (uint32_t i = 0; i < cnf_size(dpll->given, clause); i++) dpll->occurs[literals[i]] = false;
    cnf_end_clause(dpll->arena, &dpll->cnf);
}

static void start(Dpll *dpll) {
    const Cnf *cnf = &dpll->cnf;
    const size_t literals = 2 * (size_t)dpll->given->variables;
    dpll->watches = NEW(dpll->arena, Indices, literals);
    dpll->values = NEW(dpll->arena, int8_t, literals);
    dpll->occurs = NEW(dpll->arena, bool, literals);
    for (uint32_t clause = 0; clause < dpll->given->ends.count; clause++) {
        copy_clause(dpll, clause);
        for (int i = 0; i < 2 && cnf_size(cnf, clause) > 1; i++)
            watch(dpll, cnf_clause(cnf, clause)[i], clause, NONE);
    }
    for (uint32_t clause = 0; clause < cnf->ends.count && !dpll->must_backtrack; clause++)
        if (cnf_size(cnf, clause) < 2)
            require_literal(dpll, cnf_size(cnf, clause) ? *cnf_clause(cnf, clause) : NONE, clause);
    dpll->started = true;
}

/* Says whether the clause still watches the false literal. */
static bool visit(Dpll *dpll, uint32_t clause, Literal falsified) {
    Literal *literals = cnf_clause(&dpll->cnf, clause);
    const int own = literals[1] == falsified;
    if (dpll->values[literals[!own]] == IS_TRUE) return true;
    for (uint32_t i = 2; i < cnf_size(&dpll->cnf, clause); i++) {
        if (dpll->values[literals[i]] == IS_TRUE) return true;
        if (dpll->values[literals[i]] == IS_FALSE) continue;
        literals[own] = literals[i];
        literals[i] = falsified;
        watch(dpll, literals[own], clause, falsified);
        return false;
    }
    require_literal(dpll, literals[!own], clause);
    return true;
}

static void propagate_next(Dpll *dpll) {
    const Literal falsified = opposite_of(dpll->trail.items[dpll->propagated++]);
    Indices *clauses = &dpll->watches[falsified];
    size_t kept = 0;
    for (size_t i = 0; i < clauses->count; i++)
        if (dpll->must_backtrack || visit(dpll, clauses->items[i], falsified))
            clauses->items[kept++] = clauses->items[i];
    clauses->count = kept;
}

/* The first unassigned literal that occurs in the remaining clauses while its opposite does not. */
static Literal pure_literal(Dpll *dpll) {
    const Cnf *cnf = &dpll->cnf;
    const Literal end = 2 * dpll->given->variables;
    for (Literal literal = 0; literal < end; literal++) dpll->occurs[literal] = false;
    for (uint32_t clause = 0; clause < cnf->ends.count; clause++) {
        const Literal *literals = cnf_clause(cnf, clause);
        bool holds = false;
        for (uint32_t i = 0; i < cnf_size(cnf, clause); i++)
            holds |= dpll->values[literals[i]] == IS_TRUE;
        for (uint32_t i = 0; i < cnf_size(cnf, clause) && !holds; i++)
            dpll->occurs[literals[i]] = true;
    }
    for (Literal literal = 0; literal < end; literal++)
        if (dpll->values[literal] == IS_OPEN && dpll->occurs[literal] &&
            !dpll->occurs[opposite_of(literal)])
            return literal;
    return NONE;
}

/* Every variable before the last open decision's has a value. */
static void branch(Dpll *dpll) {
    const Literal pure = dpll->pure_literals ? pure_literal(dpll) : NONE;
    if (pure != NONE) {
        set_true(dpll, SUPINF_STEP_PURE, pure, NONE);
        return;
    }
    const Indices *branches = &dpll->branches;
    uint32_t variable =
        branches->count ? literal_variable(dpll->trail.items[branches->items[branches->count - 1]])
                        : 0;
    while (dpll->values[literal_of(variable, true)] != IS_OPEN) variable++;
    PUSH(dpll->arena, dpll->branches, (uint32_t)dpll->trail.count);
    set_true(dpll, SUPINF_STEP_DECIDE, literal_of(variable, dpll->first_value), NONE);
}

static void take_other_branch(Dpll *dpll) {
    dpll->propagated = dpll->branches.items[--dpll->branches.count];
    const Literal decision = dpll->trail.items[dpll->propagated];
    while (dpll->trail.count > dpll->propagated) {
        const Literal literal = dpll->trail.items[--dpll->trail.count];
        dpll->values[literal] = dpll->values[opposite_of(literal)] = IS_OPEN;
    }
    dpll->must_backtrack = false;
    set_true(dpll, SUPINF_STEP_BACKTRACK, opposite_of(decision), NONE);
}

SatAnswer dpll_next(Dpll *dpll) {
    if (!dpll->started) start(dpll);
    for (;;) {
        if (dpll->must_backtrack) {
            if (!dpll->branches.count) return SAT_UNSATISFIABLE;
            take_other_branch(dpll);
        } else if (dpll->propagated < dpll->trail.count) {
            propagate_next(dpll);
        } else if (dpll->trail.count == dpll->given->variables) {
            report(dpll, SUPINF_STEP_SOLUTION, NONE, NONE, NONE);
            dpll->must_backtrack = true;
            return SAT_SATISFIABLE;
        } else if (dpll->gives_up && dpll->gives_up(dpll->context)) {
            return SAT_UNKNOWN;
        } else {
            branch(dpll);
        }
    }
}
