/* No source of linear rows cuts off a sampled point of its constraints. */
#include <ctype.h>

#include "engine/base/pages.h"
#include "engine/relax/first_order.h"
#include "engine/relax/link_rows.h"
#include "engine/sparse/whole.h"
#include "tests/support/files.h"
#include "tests/support/random.h"
#include "tests/support/test.h"
#include "tests/support/workbench.h"

enum { UNKNOWNS = 3, BOXES = 12 };

/* Each is defined wherever x, y and z are sixty-fourths from 0.5 to 3, and i from 1 to 6. */
static const char *const terms[] = {"x * y + i * z",
                                    "(x * i - y)^2",
                                    "(x + i * y - z)^2",
                                    "(x - i / 4)^3",
                                    "(x + y / i) / (z + i)",
                                    "1 / (y * z + i)",
                                    "sqrt(x * i + y)",
                                    "hypot(x - i / 2, y - z)",
                                    "abs(x * i / 3 - z)",
                                    "max(x, y * i / 3)",
                                    "min(x * z, i)",
                                    "exp(x * i / 9 - y)",
                                    "log(x + i * z)",
                                    "sin(i * x + y)",
                                    "cos(z * y / i)",
                                    "tan(x / (i + 2))",
                                    "atan(y * i - z)",
                                    "atan2(y + i, x - z)",
                                    "tanh(x - y * i / 3)",
                                    "asin(x / (3 + i))",
                                    "x^(y / i)",
                                    "erf(z - i / 3)",
                                    "floor(x * i) + y",
                                    "sin(x - y + 1 / 128) / (x - y + 1 / 128)",
                                    "(1 - exp(i * (z - y + 1 / 128))) / (z - y + 1 / 128)"};

typedef struct {
    Random random;
    const char *text;
    Workbench *bench;
    Interval point[UNKNOWNS], box[UNKNOWNS];
    uint64_t rows; /* that have been checked */
} Trial;

/* The same term in the constants p, q and r. */
static const char *at_planted_point(const char *term) {
    char *copy = (char *)formatted("%s", term);
    for (char *c = copy; *c; c++)
        if (strchr("xyz", *c) && (c == copy || !isalpha(c[-1]))) *c = "pqr"[*c - 'x'];
    return copy;
}

/* Two terms are joined, and have to be near what they are at a planted point. */
static void invent(Trial *trial) {
    Random *random = &trial->random;
    for (int j = 0; j < UNKNOWNS; j++)
        trial->point[j] = exactly(0.5 + random_below(random, 161) / 64.0);
    const char *first = terms[random_below(random, LENGTH(terms))],
               *second = terms[random_below(random, LENGTH(terms))];
    const char *term = formatted("(%s) %c (%s)", first, "+-*"[random_below(random, 3)], second);
    const double error = ldexp(1, -(int)random_below(random, 10));
    trial->text = formatted("real x in [0.5, 3], y in [0.5, 3], z in [0.5, 3];"
                            "const p = %.9g, q = %.9g, r = %.9g;"
                            "for i in 1..7 { %s - (%s) in [%.12g, %.12g]; }",
                            trial->point[0].hi, trial->point[1].hi, trial->point[2].hi, term,
                            at_planted_point(term), -error * random_below(random, 2), error);
}

/* A side of the box is often at the point. */
static void surround_point(Trial *trial) {
    for (int j = 0; j < UNKNOWNS; j++) {
        double room[2];
        for (int side = 0; side < 2; side++)
            room[side] = random_below(&trial->random, 4)
                             ? ldexp(3, -(int)random_below(&trial->random, 12))
                             : 0;
        trial->box[j] = interval_meet(trial->bench->box[j],
                                      plus(trial->point[j], (Interval){room[0], room[1]}));
    }
}

static void expect_member(Trial *trial, Interval value, Interval range) {
    trial->rows++;
    if (interval_is_empty(interval_meet(value, range)))
        fail_msg("%s: [%g, %g] is outside [%g, %g]", trial->text, interval_lo(value), value.hi,
                 interval_lo(range), range.hi);
}

static void check_lp(Trial *trial, const Lp *lp, const Interval *columns) {
    FOR_EACH (row, lp->rows) {
        Interval sum = exactly(0);
        FOR_EACH_OF (entry, &lp->entries.items[row->first], row->end - row->first)
            sum = plus(sum, times(entry->coefficient, columns[entry->column]));
        expect_member(trial, sum, row->range);
    }
}

/* The rounds of a lifted family give rows as the linear program asks for them. */
static void check_relaxation(Trial *trial) {
    Workspace *workspace = &trial->bench->workspace;
    Relaxation *relaxation = &workspace->relaxation;
    Interval *columns = NEW(workspace->arena, Interval, relaxation->columns);
    memcpy(columns, trial->point, sizeof trial->point);
    evaluate_values(&workspace->evaluation, trial->point, NULL);
    for (uint32_t i = 0; i < workspace->problem->system.value_nodes; i++)
        if (relaxation->column_of[i] != NONE)
            columns[relaxation->column_of[i]] = on_box(&workspace->evaluation, i);
    relaxation->is_rough = random_below(&trial->random, 2);
    relaxation_write(relaxation, trial->box, NULL);
    assert_true(offer_rows_on_box(&relaxation->rounds, &relaxation->lp, 0, NULL));
    const LpStatus status = lp_solve(&relaxation->lp);
    assert_int_not_equal(status, LP_PROVED_EMPTY);
    for (uint32_t face = 0; face < 2 * UNKNOWNS && status == LP_FEASIBLE; face++)
        lp_move(&relaxation->lp, face / 2, face % 2 ? 1 : -1);
    check_lp(trial, &relaxation->lp, columns);
}

static void check_first_order(Trial *trial) {
    Workspace *workspace = &trial->bench->workspace;
    FirstOrder forms;
    first_order_init(&forms, workspace->arena, &workspace->evaluation);
    evaluate_values(&workspace->evaluation, trial->box, NULL);
    first_order_expand(&forms, trial->box);
    evaluate_values(&workspace->evaluation, trial->point, NULL);
    FOR_EACH (node, workspace->problem->system.values) {
        Interval form = forms.rests[node->out];
        for (uint32_t k = 0; k < forms.axes; k++)
            form = plus(
                form, times(exactly(rates_of(&forms, node->out)[k]),
                            over(minus(trial->point[forms.variables[k]], exactly(forms.centres[k])),
                                 exactly(forms.radii[k]))));
        expect_member(trial, on_box(&workspace->evaluation, node->out), form);
    }
}

/* The last unknown is outside the neighbourhood half of the time. */
static void check_neighbourhood(Trial *trial) {
    Searcher *searcher = &trial->bench->searcher;
    const ConstraintGraph graph = searcher_graph(searcher, &searcher->scratch, 0);
    Neighbourhood around = {.core = UNKNOWNS - random_below(&trial->random, 2)};
    for (uint32_t j = 0; j < around.core; j++) PUSH(&searcher->scratch, around.variables, j);
    for (uint32_t i = 0; i < graph.constraints.count; i++)
        PUSH(&searcher->scratch, around.constraints, i);
    state_save(searcher->state);
    for (uint32_t j = 0; j < UNKNOWNS; j++)
        state_meet(searcher->state, graph.unknowns.items[j], trial->box[j]);
    LocalLp local;
    local_lp_init(&local, &searcher->scratch, &graph);
    local_lp_write(&local, &around);
    check_lp(trial, &local.lp, trial->point);
    state_restore(searcher->state);
}

static void check_whole(Trial *trial) {
    Searcher *searcher = &trial->bench->searcher;
    const ConstraintGraph graph = searcher_graph(searcher, &searcher->scratch, 0);
    state_save(searcher->state);
    for (uint32_t j = 0; j < UNKNOWNS; j++)
        state_meet(searcher->state, graph.unknowns.items[j], trial->box[j]);
    uint64_t work = 0;
    Whole whole = {&graph, searcher->state, &searcher->scratch,
                   1,      &work,           .last_work = WORK_OF_LONG_TASK};
    assert_true(whole_begin(&whole));
    if (whole_settle(&whole)) whole_tighten(&whole, GAIN_OF_PASS);
    for (uint32_t j = 0; j < UNKNOWNS; j++)
        expect_member(trial, trial->point[j], whole.is_empty ? EMPTY : graph_bounds(&graph, j));
    whole_free(&whole);
    state_restore(searcher->state);
    arena_clear(&searcher->scratch);
}

static void check_cells(Trial *trial) {
    enum { LEVELS = 8 };
    trial->rows += LEVELS;
    if (!cells_keep(trial->bench, trial->box, trial->point, &trial->random, LEVELS))
        fail_msg("%s: the cells have lost the point", trial->text);
}

typedef struct {
    Workbench *(*open)(const char *text);
    void (*check)(Trial *trial);
} RowWriter;

static void no_row_cuts_off_the_point(void **state) {
    const RowWriter *source = *state;
    const unsigned models = quick_or_soak(SANITIZED ? 100 : 400, 20000);
    Trial trial = {.rows = 0};
    for (unsigned seed = 0; seed < models; seed++) {
        trial.random = (Random){seed};
        invent(&trial);
        trial.bench = source->open(trial.text);
        const Problem *problem = trial.bench->workspace.problem;
        const bool is_meant = !problem->lifting == (source->open == workbench_open);
        for (int i = 0; i < BOXES && is_meant && problem->size == UNKNOWNS; i++) {
            surround_point(&trial);
            source->check(&trial);
        }
        workbench_close(trial.bench);
    }
    assert_true(trial.rows > (uint64_t)BOXES * models);
}

#define SOURCE(name, open, check)                                                                  \
    {                                                                                              \
        "no_" name "_cuts_off_a_point", no_row_cuts_off_the_point, .initial_state = &(RowWriter) { \
            open, check                                                                            \
        }                                                                                          \
    }

int main(void) {
    const struct CMUnitTest tests[] = {
        SOURCE("envelope", workbench_open, check_relaxation),
        SOURCE("row_of_a_round", workbench_open_lifted, check_relaxation),
        SOURCE("first_order_form", workbench_open, check_first_order),
        SOURCE("row_of_a_neighbourhood", workbench_open, check_neighbourhood),
        SOURCE("row_of_a_whole_graph", workbench_open, check_whole),
        SOURCE("slab_of_a_cell", workbench_open, check_cells),
        SOURCE("slab_of_a_round", workbench_open_lifted, check_cells),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
