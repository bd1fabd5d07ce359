/* Lifted loops lose no solution and prove no false one, on random models. SUPINF_SEED moves on to
 * other models. */
#include <string.h>

#include "engine/search/branch.h"
#include "tests/support/files.h"
#include "tests/support/loop_model.h"
#include "tests/support/test.h"
#include "tests/support/workbench.h"

typedef struct {
    uint64_t first, end;
} Seeds;

static Seeds seeds(unsigned quick, unsigned soak) {
    const char *offset = getenv("SUPINF_SEED");
    const uint64_t count = quick_or_soak(quick, soak),
                   first = offset ? strtoull(offset, NULL, 10) * count : 0;
    return (Seeds){first, first + count};
}

typedef struct {
    uint64_t seed;
    const LoopModel *model;
} Trial;

/* The seeds take turns at the instruction sets. */
static Trial trial_of(uint64_t seed, LoopKind kind) {
    size_t sets = 1;
    while (kernels_available(sets)) sets++;
    setenv("SUPINF_ISA", kernels_available(seed % sets)->name, true);
    return (Trial){seed, loop_model(seed, kind)};
}

static void expect(Trial trial, bool truth, const char *complaint) {
    if (truth) return;
    fprintf(stderr, "%s%s", trial.model->text, trial.model->table);
    for (unsigned j = 0; j < trial.model->shared; j++)
        fprintf(stderr, "x%u = %g\n", j, trial.model->x[j]);
    fail_msg("seed %lu: %s", trial.seed, complaint);
}

static const char *with_const(const LoopModel *model) {
    return formatted("const u = %g;\n%s", PLANTED_U, model->text);
}

/* ---- Through the public interface */

static Loaded load_with_param(const LoopModel *model) {
    return load_text(formatted("param u;\n%s", model->text), NULL);
}

static supinf_quality bound_at(Loaded loaded, double u, supinf_level level, double budget) {
    supinf_quality quality;
    supinf_set_params(loaded.state, &(supinf_interval){u, u});
    supinf_set_threads(loaded.state, 1);
    supinf_set_level(loaded.state, level);
    supinf_set_budget(loaded.state, budget);
    assert_in_range(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK, SUPINF_INCONSISTENT);
    return quality;
}

static void expect_kept(Trial trial, Loaded loaded) {
    for (unsigned j = 0; j < trial.model->shared; j++) {
        const supinf_interval bounds = supinf_bounds(loaded.state, j);
        expect(trial, bounds.lo <= trial.model->x[j] && trial.model->x[j] <= bounds.hi,
               "the solution is lost");
    }
}

static void the_planted_solution_is_kept_at_every_budget(void **state) {
    (void)state;
    const Seeds all = seeds(200, 6000);
    unsigned feasible = 0;
    for (uint64_t seed = all.first; seed < all.end; seed++) {
        const Trial trial = trial_of(seed, LOOP_PLANTED);
        const Loaded loaded =
            seed % 3 ? load_text(with_const(trial.model), NULL) : load_with_param(trial.model);
        bound_at(loaded, PLANTED_U, SUPINF_RELAX, 1e-3);
        expect_kept(trial, loaded);
        bound_at(loaded, PLANTED_U, SUPINF_SEARCH, ldexp(1e-4, -(int)(seed % 7)));
        expect_kept(trial, loaded);
        feasible += bound_at(loaded, PLANTED_U, SUPINF_SEARCH, 1e-3).feasible;
        expect_kept(trial, loaded);
        unload(loaded);
    }
    assert_true(feasible > (all.end - all.first) / 2);
}

static void a_run_does_not_depend_on_the_params_of_the_run_before(void **state) {
    (void)state;
    const Seeds all = seeds(60, 2000);
    for (uint64_t seed = all.first; seed < all.end; seed++) {
        const Trial trial = trial_of(seed, LOOP_PLANTED);
        const Loaded fresh = load_with_param(trial.model), used = load_with_param(trial.model);
        bound_at(used, seed % 2 ? 0 : PLANTED_U + 0.01, SUPINF_SEARCH, 3e-4);
        const bool feasible = bound_at(fresh, PLANTED_U, SUPINF_SEARCH, 3e-4).feasible;
        expect(trial, bound_at(used, PLANTED_U, SUPINF_SEARCH, 3e-4).feasible == feasible,
               "only one run is feasible");
        for (unsigned j = 0; j < trial.model->shared; j++) {
            const supinf_interval a = supinf_bounds(fresh.state, j),
                                  b = supinf_bounds(used.state, j);
            expect(trial, a.lo == b.lo && a.hi == b.hi, "the bounds differ");
        }
        unload(used);
        unload(fresh);
    }
}

static bool is_found_feasible(Trial trial) {
    const Loaded loaded = load_text(with_const(trial.model), NULL);
    const bool feasible = bound_at(loaded, PLANTED_U, SUPINF_SEARCH, 5e-4).feasible;
    unload(loaded);
    return feasible;
}

static void a_model_that_is_inconsistent_by_a_hair_is_never_feasible(void **state) {
    (void)state;
    const Seeds all = seeds(100, 4000);
    unsigned feasible_with_room = 0;
    for (uint64_t seed = all.first; seed < all.end; seed++) {
        feasible_with_room += is_found_feasible(trial_of(seed, LOOP_UNSPOILT));
        const Trial trial = trial_of(seed, LOOP_SPOILT);
        expect(trial, !is_found_feasible(trial), "a false solution is proved");
    }
    assert_true(feasible_with_room > (all.end - all.first) / 3);
}

/* ---- The runner itself */

typedef struct {
    Trial trial;
    Workbench *bench;
    Random random;
    Interval *point;                /* the solution, as a box */
    Interval *columns;              /* their values there */
    uint64_t rows[ROW_KINDS], held; /* that have been checked */
} Inspection;

/* A row with a cell that is not finite is never used. */
static void check_rows(Inspection *in, FamilyRun *run, RowKind kind) {
    runner_write_rows(&in->bench->workspace.runner, run, kind);
    const RowProgram *program = &run->family->rows[kind];
    for (size_t i = 0; i < program->shapes.count; i++) {
        const RowShape *shape = &program->shapes.items[i];
        const PackedRows rows = rows_of_shape(run, kind, shape);
        for (size_t round = 0; round < run->family->rounds; round++) {
            Interval sum = exactly(row_cell(&rows, round, 0).hi);
            bool usable = is_bounded(sum);
            for (uint32_t k = 0; k < shape->count; k++) {
                const Interval coefficient = row_cell(&rows, round, k + 1);
                usable &= is_bounded(coefficient);
                sum = plus(sum, times(coefficient, in->columns[shape->columns[k]]));
            }
            expect(in->trial, !usable || sum.hi >= 0, "a row cuts off the solution");
            in->rows[kind] += usable;
        }
    }
}

/* The family does not say which of the model's own values a variable is, but it has to be the same
 * one in every round. */
static void check_held(Inspection *in, const FamilyRun *run) {
    const LiftedFamily *family = run->family;
    const LoopModel *model = in->trial.model;
    for (size_t j = 0; j < family->round.size && family->rounds == model->rounds; j++) {
        unsigned matches = 0;
        for (unsigned own = 0; own < model->own; own++) {
            bool fits = true;
            for (size_t i = 0; i < model->rounds; i++)
                fits &= !interval_is_empty(interval_meet(
                    model->own_values[own][i],
                    pack_get(&run->held[i / LANES * family->held.count + j], i % LANES)));
            matches += fits;
        }
        expect(in->trial, matches, "a round has lost its own value");
        in->held++;
    }
}

/* Of the room between the solution and an end: all, none or some. */
static double some_of(Random *random, double room) {
    const unsigned choice = random_below(random, 8);
    return choice < 2    ? room
           : choice == 2 ? 0
                         : v_min(room, 100) * ldexp(random_between(random, 0, 1),
                                                    -(int)random_below(random, 4 * choice));
}

static void check_box(Inspection *in, Interval *box, double *reference) {
    Workspace *workspace = &in->bench->workspace;
    Runner *runner = &workspace->runner;
    for (uint32_t j = 0; j < workspace->problem->size; j++) {
        const Interval whole = in->bench->box[j], x = in->point[j];
        box[j] =
            interval_meet(whole, plus(x, (Interval){some_of(&in->random, whole.neg_lo - x.neg_lo),
                                                    some_of(&in->random, whole.hi - x.hi)}));
    }
    expect(in->trial, enter_box(&workspace->prover, box), "a box around the solution is refuted");
    for (size_t k = 0; k < workspace->problem->system.columns.count; k++)
        reference[k] = centre_of(in->columns[k]) + ldexp(random_between(&in->random, -4, 4),
                                                         -(int)random_below(&in->random, 12));
    runner_set_reference(runner, reference);
    for (FamilyRun *run = runner->families; run < runner->families + runner->count; run++) {
        check_held(in, run);
        check_rows(in, run, ROWS_ON_BOX);
        check_rows(in, run, ROWS_CUTTING);
    }
    expect(in->trial,
           !suits_cells(workspace->problem) ||
               cells_keep(in->bench, box, in->point, &in->random, 4),
           "the cells have lost the solution");
}

/* False for a problem that is not lifted, or has a hidden unknown in its box. */
static bool inspect(Inspection *in) {
    Workspace *workspace = &in->bench->workspace;
    const Problem *problem = workspace->problem;
    const Indices *columns = &problem->system.columns;
    if (!problem->lifting || problem->size != in->trial.model->shared) return false;
    in->point = borrow_box(&workspace->boxes, NULL);
    in->columns = NEW(workspace->arena, Interval, columns->count);
    for (uint32_t j = 0; j < problem->size; j++) in->point[j] = exactly(in->trial.model->x[j]);
    evaluate_values(&workspace->evaluation, in->point, NULL);
    for (size_t k = 0; k < columns->count; k++)
        in->columns[k] = on_box(&workspace->evaluation, columns->items[k]);
    BORROWED Interval *box = borrow_box(&workspace->boxes, NULL);
    double *reference = NEW(workspace->arena, double, columns->count);
    for (int i = 0; i < 20; i++) check_box(in, box, reference);
    return true;
}

static void most_loops_are_lifted_and_their_rows_and_bounds_hold_at_the_solution(void **state) {
    (void)state;
    const Seeds all = seeds(500, 20000);
    const uint64_t models = all.end - all.first;
    Inspection in = {.random = {all.first}};
    unsigned lifted = 0;
    for (uint64_t seed = all.first; seed < all.end; seed++) {
        in.trial = trial_of(seed, LOOP_PLANTED);
        in.bench = workbench_open_lifted(with_const(in.trial.model));
        lifted += inspect(&in);
        workbench_close(in.bench);
    }
    assert_true(lifted > 2 * models / 3);
    assert_true(in.rows[ROWS_ON_BOX] > 100 * models && in.rows[ROWS_CUTTING] > 10 * models);
    assert_true(in.held > 5 * models);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(most_loops_are_lifted_and_their_rows_and_bounds_hold_at_the_solution),
        cmocka_unit_test(the_planted_solution_is_kept_at_every_budget),
        cmocka_unit_test(a_run_does_not_depend_on_the_params_of_the_run_before),
        cmocka_unit_test(a_model_that_is_inconsistent_by_a_hair_is_never_feasible),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
