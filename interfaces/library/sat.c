/* Clauses, and the two solvers for them. */
#include <stdlib.h>
#include <string.h>

#include "compiler/read/dimacs.h"
#include "engine/logic/dpll.h"
#include "engine/logic/eliminate.h"
#include "engine/logic/sat.h"
#include "interfaces/library/handles.h"

struct supinf_sat {
    Failure failure;
    Arena arena;
    Cnf cnf;
    Control control;
    supinf_plain plain;
    bool is_plain, was_solved;
    FloatMode callers_mode;

    /* All of this can be dropped and made again from the clauses. */
    struct {
        Arena arena;
        Sat sat;
        size_t clauses_given;
        bool simplified; /* then it serves for no other question */
        Cnf removed;
        Enumeration enumeration;
        Dpll dpll;
        Indices assumptions;
        const int8_t *model; /* NULL if there is none */
    } solver;
};

static void drop_solver(supinf_sat *sat) {
    arena_free(&sat->solver.arena);
    memset(&sat->solver, 0, sizeof sat->solver);
    sat->solver.arena.failure = &sat->failure;
}

supinf_sat *supinf_sat_new(void) {
    supinf_sat *sat = calloc(1, sizeof *sat);
    if (!sat) return NULL;
    sat->arena.failure = &sat->failure;
    sat->control.timeout = INFINITY;
    drop_solver(sat);
    return sat;
}

void supinf_sat_free(supinf_sat *sat) {
    if (!sat) return;
    drop_solver(sat);
    arena_free(&sat->arena);
    free(sat);
}

/* Learned clauses stay true when more are added. A walk through the solutions starts again. */
static void forget_solutions(supinf_sat *sat) {
    if (sat->is_plain || sat->solver.simplified) drop_solver(sat);
    Enumeration *walk = &sat->solver.enumeration;
    walk->path.count = walk->flipped.count = 0;
    walk->found = walk->exhausted = false;
    sat->solver.model = NULL;
    sat->solver.sat.failed.count = 0;
}

typedef struct {
    supinf_sat *sat;
    const char *name, *text;
    const int32_t *literals;
    size_t count;
    bool next;
    SatAnswer answer;
} Request;

static supinf_status extend(Request *request, void (*work)(void *), supinf_error *error) {
    Cnf *cnf = &request->sat->cnf;
    const Cnf before = *cnf;
    const supinf_status status = attempt(&request->sat->failure, work, request, error);
    if (status == SUPINF_OK) {
        forget_solutions(request->sat);
        return status;
    }
    cnf->variables = before.variables;
    cnf->literals.count = before.literals.count;
    cnf->ends.count = before.ends.count;
    return status;
}

/* Also makes its variable known. */
static Literal checked_literal(supinf_sat *sat, int32_t number) {
    if (!number || number < -MOST_VARIABLES || number > MOST_VARIABLES)
        fail(&sat->failure, SUPINF_BAD_ARGUMENT,
             "error: %d is no literal; variables are from 1 to %d", (int)number, MOST_VARIABLES);
    const Literal literal = from_dimacs(number);
    sat->cnf.variables = (uint32_t)max_size(sat->cnf.variables, literal_variable(literal) + 1);
    return literal;
}

static void add_clause(void *context) {
    const Request *request = context;
    supinf_sat *sat = request->sat;
    for (size_t i = 0; i < request->count; i++)
        PUSH(&sat->arena, sat->cnf.literals, checked_literal(sat, request->literals[i]));
    cnf_end_clause(&sat->arena, &sat->cnf);
}

supinf_status supinf_sat_add(supinf_sat *sat, size_t count, const int32_t *literals,
                             supinf_error *error) {
    if (!sat || (count && !literals)) return null_argument(error);
    return extend(&(Request){sat, .literals = literals, .count = count}, add_clause, error);
}

static void read_clauses(void *context) {
    const Request *request = context;
    Arena *arena = &request->sat->arena;
    dimacs_parse(arena, source_of(arena, request->name, request->text), &request->sat->cnf);
}

supinf_status supinf_sat_read_file(supinf_sat *sat, const char *path, supinf_error *error) {
    if (!sat || !path) return null_argument(error);
    return extend(&(Request){sat, .name = path}, read_clauses, error);
}

supinf_status supinf_sat_read_text(supinf_sat *sat, const char *text, supinf_error *error) {
    if (!sat || !text) return null_argument(error);
    return extend(&(Request){sat, .name = "clauses", .text = text}, read_clauses, error);
}

size_t supinf_sat_variable_count(const supinf_sat *sat) {
    return sat ? sat->cnf.variables : 0;
}

supinf_status supinf_sat_set_timeout(supinf_sat *sat, double seconds) {
    if (!sat || !(seconds >= 0)) return SUPINF_BAD_ARGUMENT;
    sat->control.timeout = seconds;
    return SUPINF_OK;
}

void supinf_sat_cancel(supinf_sat *sat) {
    if (sat) sat->control.cancelled = true;
}

supinf_status supinf_sat_set_plain(supinf_sat *sat, const supinf_plain *plain) {
    if (!sat) return SUPINF_BAD_ARGUMENT;
    sat->is_plain = plain;
    if (plain) sat->plain = *plain;
    drop_solver(sat);
    return SUPINF_OK;
}

static bool must_stop(void *sat) {
    return control_says_stop(&((supinf_sat *)sat)->control);
}

static void report_step(void *context, const supinf_sat_step *step) {
    supinf_sat *sat = context;
    float_mode_leave(sat->callers_mode);
    sat->plain.trace(sat->plain.context, step);
    (void)float_mode_enter();
}

static void solve_plainly(void *context) {
    Request *request = context;
    supinf_sat *sat = request->sat;
    Dpll *dpll = &sat->solver.dpll;
    if (!dpll->arena)
        *dpll = (Dpll){&sat->solver.arena,      &sat->cnf, sat->plain.pure_literals,
                       !sat->plain.false_first, sat,       sat->plain.trace ? report_step : NULL,
                       .gives_up = must_stop};
    request->answer = dpll_next(dpll);
    if (request->answer == SAT_SATISFIABLE) sat->solver.model = dpll->values;
}

static void solve_by_learning(void *context) {
    Request *request = context;
    supinf_sat *sat = request->sat;
    Sat *solver = &sat->solver.sat;
    Indices *assumptions = &sat->solver.assumptions;
    solver->arena = &sat->solver.arena;
    solver->theory = (Theory){sat, .gives_up = must_stop};
    assumptions->count = 0;
    for (size_t i = 0; i < request->count; i++)
        PUSH(solver->arena, *assumptions, checked_literal(sat, request->literals[i]));
    /* The first plain question is often the only one. */
    sat->solver.simplified = !sat->was_solved && !request->next && !request->count;
    sat->was_solved = true;
    Cnf kept = {0};
    if (sat->solver.simplified)
        eliminate_variables(solver->arena, &sat->cnf, &kept, &sat->solver.removed);
    sat_add_cnf(solver, sat->solver.simplified ? &kept : &sat->cnf, sat->solver.clauses_given);
    sat->solver.clauses_given = sat->cnf.ends.count;
    sat->solver.enumeration.variables = sat->cnf.variables;
    request->answer = request->next ? sat_next(solver, &sat->solver.enumeration)
                                    : sat_solve(solver, assumptions->items, assumptions->count);
    if (request->answer != SAT_SATISFIABLE) return;
    extend_model(&sat->solver.removed, solver->values);
    sat->solver.model = solver->values;
}

static supinf_status solve(Request request, supinf_error *error) {
    supinf_sat *sat = request.sat;
    const uint32_t variables = sat->cnf.variables;
    sat->solver.model = NULL;
    control_start(&sat->control);
    sat->callers_mode = float_mode_enter();
    const supinf_status status =
        attempt(&sat->failure, sat->is_plain ? solve_plainly : solve_by_learning, &request, error);
    float_mode_leave(sat->callers_mode);
    if (status != SUPINF_OK) {
        sat->cnf.variables = variables;
        drop_solver(sat);
        return status;
    }
    if (request.answer != SAT_UNKNOWN)
        return request.answer == SAT_SATISFIABLE ? SUPINF_OK : SUPINF_INCONSISTENT;
    sat->control.cancelled = false;
    return SUPINF_STOPPED;
}

supinf_status supinf_sat_solve(supinf_sat *sat, size_t count, const int32_t *assumptions,
                               supinf_error *error) {
    if (!sat || (count && !assumptions)) return null_argument(error);
    if (sat->is_plain && count)
        return error_set(error, SUPINF_BAD_ARGUMENT, "error: plain DPLL takes no assumptions");
    forget_solutions(sat);
    const supinf_status status =
        solve((Request){sat, .literals = assumptions, .count = count}, error);
    sat->solver.dpll = (Dpll){0}; /* the next walk is from the start */
    return status;
}

supinf_status supinf_sat_next(supinf_sat *sat, supinf_error *error) {
    if (!sat) return null_argument(error);
    if (sat->is_plain && sat->plain.pure_literals)
        return error_set(
            error, SUPINF_BAD_ARGUMENT,
            "error: the pure literal rule skips solutions, so it cannot list them all");
    if (sat->solver.simplified) drop_solver(sat);
    return solve((Request){sat, .next = true}, error);
}

bool supinf_sat_value(const supinf_sat *sat, int32_t literal) {
    return sat && sat->solver.model && literal && labs(literal) <= sat->cnf.variables &&
           sat->solver.model[from_dimacs(literal)] == IS_TRUE;
}

bool supinf_sat_failed(const supinf_sat *sat, int32_t assumption) {
    for (size_t i = 0; sat && i < sat->solver.sat.failed.count; i++)
        if (to_dimacs(sat->solver.sat.failed.items[i]) == assumption) return true;
    return false;
}
