/* Calls every function of the release, and reads every struct that it fills. It expects only what
 * the header promises, so a tighter result still passes. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "supinf.h"

static void expect(bool good, const char *what, int line) {
    if (good) return;
    fprintf(stderr, "every_call.c:%d: %s\n", line, what);
    exit(EXIT_FAILURE);
}

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define OK(call) expect((call) == SUPINF_OK, #call, __LINE__)

static bool is_about(supinf_interval x, double lo, double hi) {
    return x.lo <= lo && hi <= x.hi && lo - x.lo < 0.05 && x.hi - hi < 0.05;
}

typedef struct {
    supinf_network *network;
    supinf_state *state;
} Model;

static Model start(supinf_network *network) {
    Model model = {network, NULL};
    OK(supinf_state_new(network, &model.state, NULL));
    return model;
}

static Model load(const char *text) {
    supinf_network *network = NULL;
    OK(supinf_load_text(text, "model.si", NULL, &network, NULL));
    return start(network);
}

static void finish(Model model) {
    supinf_state_free(model.state);
    supinf_network_free(model.network);
}

typedef struct {
    char text[4096];
} Written;

static void append(void *context, const char *text, size_t length) {
    Written *written = context;
    const size_t used = strlen(written->text);
    snprintf(written->text + used, sizeof written->text - used, "%.*s", (int)length, text);
}

static void loading(void) {
    EXPECT(strchr(supinf_version(), '.'));
    supinf_network *network = NULL;
    supinf_error error;
    EXPECT(supinf_load_text("real x;\nx = y;", "bad.si", NULL, &network, &error) ==
           SUPINF_BAD_INPUT);
    EXPECT(error.status == SUPINF_BAD_INPUT && error.line == 2 && error.column == 5);
    EXPECT(strstr(error.message, "bad.si"));

    supinf_options *options = supinf_options_new();
    OK(supinf_options_define(options, "wrong", "2 - 1"));
    OK(supinf_options_table(options, "beacons", "examples/tutorial/beacons.csv"));
    OK(supinf_options_threads(options, 1));
    OK(supinf_options_fuse(options, true));
    OK(supinf_options_guarded(options, true));
    OK(supinf_options_propagate_only(options, false));
    OK(supinf_load_file("examples/tutorial/table.si", options, &network, &error));
    supinf_options_free(options);

    char name[8];
    Written dot = {""};
    EXPECT(!supinf_warning(network, 1000) && !supinf_has_integers(network));
    EXPECT(supinf_unknown_count(network) == 2 && supinf_find_unknown(network, "y") == 1);
    EXPECT(supinf_find_unknown(network, "z") == SUPINF_NOT_FOUND);
    EXPECT(supinf_unknown_name(network, 1, name, sizeof name) == 1 && !strcmp(name, "y"));
    EXPECT(supinf_network_size(network, SUPINF_BLOCKS) > 0);
    OK(supinf_network_dot(network, append, &dot));
    EXPECT(strstr(dot.text, "digraph"));
    supinf_network_free(network);
}

static void building(void) {
    supinf_builder *builder = supinf_builder_new();
    const supinf_term x = supinf_unknown(builder, SUPINF_REAL, "x");
    const supinf_term y = supinf_unknown(builder, SUPINF_REAL, "y");
    const supinf_term terms[] = {supinf_param(builder, "u"), supinf_range(builder, 0, 1)};
    const supinf_term sides[] = {x, supinf_apply(builder, "+", 2, terms)};
    supinf_require(builder, supinf_apply(builder, "=", 2, sides));
    supinf_statements(builder, "module scale(real a, real k, real b) { b = k * a; }");
    supinf_call(builder, "scale", 3, (supinf_term[]){x, supinf_number(builder, 2), y});
    supinf_require(builder, supinf_expression(builder, "y <= 7"));
    supinf_network *network = NULL;
    OK(supinf_build(builder, NULL, &network, NULL));
    supinf_builder_free(builder);

    const Model model = start(network);
    EXPECT(supinf_param_count(network) == 1 && !strcmp(supinf_param_name(network, 0), "u"));
    OK(supinf_set_params(model.state, &(supinf_interval){3, 3}));
    OK(supinf_propagate(model.state, NULL));
    EXPECT(is_about(supinf_bounds(model.state, 1), 6, 7));
    finish(model);
}

static void note_cycle(void *context, const supinf_cycle *cycle) {
    EXPECT(cycle->changed_count <= cycle->changed_values && !cycle->released_guards);
    EXPECT(cycle->critical_path <= cycle->evaluations && !cycle->waiting_guards);
    for (size_t i = 0; i < cycle->changed_count; i++) EXPECT(cycle->changed[i] < 3);
    *(uint64_t *)context = cycle->number;
}

static void propagating(void) {
    const Model model = load("real x in [1, 2], y; y = x^2; int n in [0, 100]; n mod 12 = 7;");
    uint64_t last_cycle = 0;
    OK(supinf_set_threads(model.state, 2));
    OK(supinf_set_threshold(model.state, 1e-6));
    OK(supinf_set_timeout(model.state, INFINITY));
    OK(supinf_set_trace(model.state, note_cycle, &last_cycle));
    supinf_cancel(model.state);
    EXPECT(supinf_propagate(model.state, NULL) == SUPINF_STOPPED);
    OK(supinf_propagate(model.state, NULL));
    EXPECT(is_about(supinf_bounds(model.state, 1), 1, 4));
    EXPECT(last_cycle > 0 && last_cycle == supinf_cycles(model.state));
    EXPECT(supinf_evaluations(model.state) > 0 && *supinf_instruction_set(model.state));

    const supinf_integer *integers = NULL;
    OK(supinf_integers(model.state, &integers, NULL));
    EXPECT(!integers[0].lo && !strcmp(integers[2].lo, "7") && !strcmp(integers[2].hi, "91"));
    EXPECT(!strcmp(integers[2].modulus, "12") && !strcmp(integers[2].remainder, "7"));

    supinf_team team;
    OK(supinf_set_trace(model.state, NULL, NULL));
    OK(supinf_inspect_team(model.state, &team, NULL));
    EXPECT(team.threads == 2 && team.cores <= team.processors && team.barrier_seconds >= 0);
    finish(model);
}

static void note_progress(void *context, uint64_t done, uint64_t open, uint64_t found) {
    (void)done, (void)open, (void)found;
    ++*(unsigned *)context;
}

static void searching(void) {
    Model model = load("real x in [-2, 2], y in [-2, 2]; x^2 + y^2 <= 1;");
    supinf_quality quality;
    OK(supinf_set_level(model.state, SUPINF_SEARCH));
    OK(supinf_set_gap(model.state, 0.02));
    OK(supinf_set_budget(model.state, 0.02));
    OK(supinf_bound(model.state, &quality, NULL));
    EXPECT(quality.feasible && quality.ending == SUPINF_CONVERGED && quality.gap <= 0.02);

    const supinf_cell *cells = NULL;
    size_t count = 0, inside = 0;
    OK(supinf_pave(model.state, 0, 1, &cells, &count, NULL));
    for (size_t i = 0; i < count; i++) {
        if (cells[i].cover != SUPINF_CELL_INSIDE) continue;
        EXPECT(cells[i].x.hi * cells[i].x.hi + cells[i].y.lo * cells[i].y.lo <= 1 + 1e-9);
        inside++;
    }
    EXPECT(inside > 0);
    finish(model);

    model = load("real x in [-9, 9]; x^2 = 4;");
    const supinf_solutions *found = NULL;
    unsigned reports = 0;
    OK(supinf_set_precision(model.state, 1e-6));
    OK(supinf_set_progress(model.state, note_progress, &reports));
    OK(supinf_solve(model.state, &found, NULL));
    EXPECT(found->complete && found->count == 2 && !found->has_objective && !found->integers);
    EXPECT(found->proved[1] && is_about(found->bounds[1], 2, 2) && reports > 0);
    finish(model);

    model = load("real x in [0, 3]; minimize (x - 1)^2 + 2;");
    OK(supinf_solve(model.state, &found, NULL));
    EXPECT(found->has_objective && is_about(found->objective, 2, 2));
    finish(model);
}

static void outliers_and_claims(void) {
    Model model = load("real x in [0, 1.5];\ntolerate 1 for i in 0..3 { x in [i, i + 1]; }");
    const supinf_round *last = supinf_round_at(model.network, 2);
    EXPECT(supinf_round_count(model.network) == 3 && !supinf_round_at(model.network, 3));
    EXPECT(last->line == 2 && last->run == 0 && last->first == 0 && last->counter == 2);
    OK(supinf_bound(model.state, NULL, NULL));
    EXPECT(supinf_is_outlier(model.state, 2) && !supinf_is_outlier(model.state, 0));
    finish(model);

    model = load("real x in [0, 2];\nclaim x >= 0;\nclaim x < 1;");
    const supinf_proof *proof = NULL;
    OK(supinf_prove(model.state, &proof, NULL));
    EXPECT(proof->verdict == SUPINF_INVALID && proof->line == 3 && proof->witness[0].hi >= 1);
    finish(model);
}

static void changing_a_live_network(void) {
    const Model model = load("real x in [1, 2];");
    supinf_module *twice = NULL;
    size_t y = 0;
    OK(supinf_load_module("module twice(real a, real b) { b = 2 * a; }", "twice", NULL, &twice,
                          NULL));
    OK(supinf_add_unknown(model.state, SUPINF_REAL, &y, NULL));
    OK(supinf_bind(model.state, twice, 2, (size_t[]){0, y}, NULL));
    OK(supinf_propagate(model.state, NULL));
    OK(supinf_save(model.state, NULL));
    EXPECT(supinf_set_bounds(model.state, 0, 5, 6, NULL) == SUPINF_INCONSISTENT);

    const supinf_conflict *conflict = NULL;
    OK(supinf_explain(model.state, 60, &conflict, NULL));
    EXPECT(conflict->unknown == 0 && conflict->count == 2 && conflict->minimal);
    const supinf_cause *stated = conflict->causes[conflict->causes[0]->file ? 0 : 1];
    EXPECT(!strcmp(stated->file, "model.si") && stated->line == 1 && strstr(stated->text, "x in"));

    OK(supinf_restore(model.state, NULL));
    EXPECT(y == 1 && is_about(supinf_bounds(model.state, y), 2, 4));
    OK(supinf_reset(model.state));
    EXPECT(isnan(supinf_bounds(model.state, y).lo));
    finish(model);
    supinf_module_free(twice);
}

static void note_header(void *context, const supinf_text *names, size_t columns) {
    for (size_t i = 0; i < columns; i++) append(context, names[i].start, names[i].length);
}

static void note_rows(void *context, unsigned worker, const supinf_rows *rows) {
    EXPECT(worker < SUPINF_MAX_THREADS && !rows->integers);
    for (size_t i = 0; i < rows->count; i++) {
        EXPECT(rows->statuses[i] == SUPINF_OK && rows->qualities[i].feasible && rows->cycles[i]);
        EXPECT(is_about(rows->bounds[i], 2 * rows->params[i].lo, 2 * rows->params[i].hi));
        EXPECT(rows->cells[i * rows->columns].length > 0);
        append(context, "+", 1);
    }
}

/* A run on one process is its own only peer. */
static size_t claim(void *context, size_t count) {
    return __atomic_fetch_add((size_t *)context, count, __ATOMIC_SEQ_CST);
}

static supinf_text exchange(void *context, supinf_text own) {
    *(size_t *)context = 0;
    return own;
}

static void batches(void) {
    const Model model = load("param distance; real twice in [0, 99]; twice = 2 * distance;");
    supinf_interval bounds[2];
    supinf_status statuses[2];
    supinf_quality qualities[2];
    OK(supinf_bound_batch(model.state, 2, (supinf_interval[]){{-2, -1}, {1, 2}}, bounds, statuses,
                          qualities, NULL));
    EXPECT(statuses[0] == SUPINF_INCONSISTENT && statuses[1] == SUPINF_OK);
    EXPECT(is_about(bounds[1], 2, 4) && qualities[1].ending != SUPINF_NOT_SEARCHED);
    EXPECT(supinf_batch_cycles(model.state) > 0);

    Written seen = {""};
    size_t counter = 0;
    OK(supinf_set_peers(model.state, &(supinf_peers){&counter, claim, exchange}));
    OK(supinf_bound_rows(model.state, "examples/tutorial/beacons.csv",
                         &(supinf_row_visitor){&seen, note_header, NULL, note_rows}, NULL));
    EXPECT(strstr(seen.text, "xydistance+++++") && counter > 0);
    finish(model);
}

static void note_step(void *context, const supinf_sat_step *step) {
    if (step->action == SUPINF_STEP_DECIDE && !*(int32_t *)context)
        *(int32_t *)context = step->literal;
}

static void clauses(void) {
    supinf_sat *sat = supinf_sat_new();
    OK(supinf_sat_add(sat, 2, (int32_t[]){1, 2}, NULL));
    OK(supinf_sat_read_text(sat, "p cnf 2 1\n-1 -2 0\n", NULL));
    OK(supinf_sat_set_timeout(sat, INFINITY));
    EXPECT(supinf_sat_variable_count(sat) == 2);
    OK(supinf_sat_solve(sat, 1, (int32_t[]){1}, NULL));
    EXPECT(supinf_sat_value(sat, 1) && supinf_sat_value(sat, -2));
    EXPECT(supinf_sat_solve(sat, 2, (int32_t[]){1, 2}, NULL) == SUPINF_INCONSISTENT);
    EXPECT(supinf_sat_failed(sat, 1) && supinf_sat_failed(sat, 2));
    OK(supinf_sat_next(sat, NULL));
    OK(supinf_sat_next(sat, NULL));
    EXPECT(supinf_sat_next(sat, NULL) == SUPINF_INCONSISTENT);

    int32_t first_decision = 0;
    OK(supinf_sat_set_plain(sat, &(supinf_plain){false, true, note_step, &first_decision}));
    OK(supinf_sat_solve(sat, 0, NULL, NULL));
    EXPECT(first_decision == -1);
    OK(supinf_sat_read_file(sat, "examples/logic/small.cnf", NULL));
    EXPECT(supinf_sat_variable_count(sat) > 2);
    supinf_sat_cancel(sat);
    supinf_sat_free(sat);
}

static void scripts(void) {
    static const char text[] = "(declare-const n Int) (assert (< 3 n 5)) (check-sat) "
                               "(get-value (n)) (exit)";
    supinf_script *script = NULL;
    Written said = {""};
    OK(supinf_script_new("script", append, &said, &script, NULL));
    OK(supinf_script_set_timeout(script, 60));
    OK(supinf_script_run(script, text, strlen(text), NULL));
    EXPECT(!strncmp(said.text, "sat\n", 4) && strstr(said.text, "(n 4)"));
    EXPECT(supinf_script_has_exited(script));
    supinf_script_cancel(script);
    supinf_script_free(script);

    said = (Written){""};
    OK(supinf_script_new("file", append, &said, &script, NULL));
    OK(supinf_eliminate_file(script, "examples/smtlib/between.smt2", NULL));
    EXPECT(strstr(said.text, "lo") && !strstr(said.text, "exists"));
    said = (Written){""};
    OK(supinf_eliminate_text(script, "(assert (exists ((x Int)) (= (* 2 x) 1)))", NULL));
    EXPECT(strstr(said.text, "false"));
    supinf_script_free(script);

    said = (Written){""};
    OK(supinf_cooper("(> x y)", "x", append, &said, NULL));
    EXPECT(strstr(said.text, "true"));
}

static void printing(void) {
    char number[SUPINF_NUMBER_SIZE];
    EXPECT(supinf_format_lower(1.0 / 3, 3, number) == 5 && !strcmp(number, "0.333"));
    EXPECT(supinf_format_upper(1.0 / 3, 3, number) == 5 && !strcmp(number, "0.334"));
}

int main(void) {
    loading();
    building();
    propagating();
    searching();
    outliers_and_claims();
    changing_a_live_network();
    batches();
    clauses();
    scripts();
    printing();
    return EXIT_SUCCESS;
}
