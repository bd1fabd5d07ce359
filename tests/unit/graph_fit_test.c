/* Solutions of whole graphs: the fit, its start, and the proofs. */
#include <math.h>

#include "interfaces/library/handles.h"
#include "tests/support/files.h"
#include "tests/support/models.h"

#include "tests/support/test.h"

enum { POSES = 40, POSES_IN_LAP = 8, FIELDS = 7 };

/* A whole model that has been propagated. Rounding is upward while it is open. */
typedef struct {
    Loaded loaded;
    Searcher searcher;
    ConstraintGraph graph;
    FloatMode callers_mode;
} Whole;

static Whole *open_whole(const char *text) {
    static Whole whole;
    whole = (Whole){.loaded = load_text(text, NULL)};
    supinf_state *state = whole.loaded.state;
    assert_int_equal(supinf_propagate(state, NULL), SUPINF_OK);
    whole.callers_mode = float_mode_enter();
    searcher_init(&whole.searcher, &state->failure, &state->exact, 1, (Additions){0}, true);
    whole.graph =
        searcher_graph(&whole.searcher, &whole.searcher.arena, whole.searcher.components.count - 1);
    return &whole;
}

static void close_whole(Whole *whole) {
    searcher_free(&whole->searcher);
    float_mode_leave(whole->callers_mode);
    unload(whole->loaded);
}

/* NULL if none is proved. */
static const Interval *solution_of(Whole *whole, const double *start) {
    Interval *box = NULL;
    uint64_t work = 0;
    graph_has_solution(&whole->graph, &whole->searcher.arena, false, &work, WORK_OF_LONG_TRY, start,
                       &box);
    return box;
}

static uint32_t variable_at(const Whole *whole, size_t unknown) {
    return whole->graph.variable_of[whole->graph.state->network->reported.items[unknown]];
}

/* ---- Laps of a circle, whose every eighth pose is turned by exactly half a turn */

static double heading_of(unsigned pose) {
    return 2 * M_PI * pose / POSES_IN_LAP;
}

static void write_edge(FILE *file, Random *random, unsigned i, unsigned j, double blunder) {
    const double turn = heading_of(j) - heading_of(i);
    const double exact[] = {cos(turn / 2),     0, 0, sin(turn / 2), 5 * sin(turn) + blunder,
                            5 - 5 * cos(turn), 0};
    fprintf(file, "%u,%u", i, j);
    for (int k = 0; k < FIELDS; k++)
        fprintf(file, ",%.7f", exact[k] + random_between(random, -1, 1) * (k < 4 ? 1e-3 : 0.015));
    fprintf(file, "\n");
}

/* The first closures are false. */
static const char *laps(uint64_t seed, unsigned false_ones, unsigned tolerated, const char *more) {
    Random random = {seed};
    for (unsigned closes = 0; closes < 2; closes++) {
        FILE *file = fopen(temporary_path(closes ? "closures.csv" : "steps.csv"), "w");
        assert_non_null(file);
        fprintf(file, "i,j,qw,qx,qy,qz,tx,ty,tz\n");
        for (unsigned i = 0, span = closes ? POSES_IN_LAP : 1; i + span < POSES; i++)
            write_edge(file, &random, i, i + span, closes && i < false_ones ? 3 + i : 0);
        fclose(file);
    }
    static char text[2048];
    const char *edge = "{ motion(p[e.i], p[e.j], pose(e.qw, e.qx, e.qy, e.qz, e.tx, e.ty, e.tz),"
                       " 0.02, 0.004); }";
    const char *folder = temporary_path(".");
    snprintf(text, sizeof text,
             "use geometry; table steps = \"%s/steps.csv\", closures = \"%s/closures.csv\";"
             "pose p[%d]; p[0] = pose(1, 0, 0, 0, 0, 0, 0);"
             "for e in steps %s tolerate %u for e in closures %s %s",
             folder, folder, POSES, edge, tolerated, edge, more);
    return text;
}

static void assert_on_circle(const Whole *whole, const Interval *box) {
    assert_non_null(box);
    for (unsigned i = 0; i < POSES; i++) {
        assert_true(box[variable_at(whole, (size_t)FIELDS * i)].neg_lo <= 0);
        assert_true(fabs(box[variable_at(whole, FIELDS * i + 4)].hi - 5 * sin(heading_of(i))) <
                    0.5);
    }
}

static void a_pose_graph_is_solved_through_its_half_turns(void **state) {
    (void)state;
    static const char *const guesses[] = {
        "",
        ("for i in 0..40 { let h = pi * i / 8 + 0.01 * sin(i);"
         " guess p[i] = pose(cos(h), 0, 0, sin(h), 5 * sin(2 * h), 5 - 5 * cos(2 * h), 0); }"),
        "guess p[20].tx = 0.1;"};
    for (unsigned seed = 0; seed < quick_or_soak(6, 300); seed++) {
        Whole *whole = open_whole(laps(seed, 0, 0, guesses[seed % 3]));
        assert_on_circle(whole, solution_of(whole, NULL));
        close_whole(whole);
    }
}

static void false_closures_are_excused(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < quick_or_soak(3, 100); seed++) {
        Whole *whole = open_whole(laps(seed, 2, 2 + seed % 3, ""));
        assert_on_circle(whole, solution_of(whole, NULL));
        close_whole(whole);
    }
}

/* The last pose is pulled further and further, by steps that each break a few ranges a little. */
static void a_start_that_nearly_holds_does_not_go_back_to_the_middle(void **state) {
    (void)state;
    Whole *whole = open_whole(laps(1, 0, 0, ""));
    const size_t count = whole->graph.unknowns.count;
    const uint32_t pulled = variable_at(whole, FIELDS * POSES - 1);
    double *start = NEW(&whole->searcher.arena, double, count);
    const Interval *box = solution_of(whole, NULL);
    assert_non_null(box);
    const double first = box[pulled].hi;
    for (int step = 0; step < 12; step++) {
        for (size_t j = 0; j < count; j++) start[j] = step % 2 ? box[j].hi : NAN;
        for (size_t i = 0; i < (size_t)FIELDS * POSES; i++)
            start[variable_at(whole, i)] = box[variable_at(whole, i)].hi;
        start[pulled] += 0.004;
        assert_non_null(box = solution_of(whole, start));
        assert_true(fabs(box[pulled].hi - start[pulled]) < 0.004);
    }
    assert_true(box[pulled].hi > first + 0.015);
    close_whole(whole);
}

/* Three cameras in a row see points at many depths, and nothing is guessed. */
static void a_stereo_window_finds_its_own_start(void **state) {
    (void)state;
    for (unsigned seed = 1; seed <= quick_or_soak(3, 50); seed++) {
        Whole *whole = open_whole(formatted(
            "use vision; pose cam[3]; point p[12] in [-100, 100]; cam[0] = pose(1, 0, 0, 0, 0, 0, "
            "0);"
            "for c in 0..3 { for i in 0..12 {"
            " let x = 4 * sin(%u + 7 * i), y = 2 * cos(3 * i), z = 8 + i - c, e = sin(i * c) / 2;"
            " stereo(cam[c] * p[i], 700 * x / z + e +/- 1, 700 * (x - 0.5) / z - e +/- 1,"
            "        700 * y / z +/- 1, 700, 0, 0, 0.5); } }",
            seed));
        const Interval *box = solution_of(whole, NULL);
        assert_non_null(box);
        assert_true(fabs(box[variable_at(whole, 3 * FIELDS - 1)].hi + 2) < 0.3);
        close_whole(whole);
    }
}

/* ---- Square systems */

static const supinf_solutions *solve(Loaded loaded) {
    const supinf_solutions *found;
    supinf_set_threads(loaded.state, 1);
    supinf_set_budget(loaded.state, 0.02);
    assert_int_equal(supinf_solve(loaded.state, &found, NULL), SUPINF_OK);
    return found;
}

static void bratu_s_root_is_proved_to_be_the_only_one_below_1(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("real u[2501] in [0, 1]; u[0] = 0; u[2500] = 0;"
                  "for i in 1..2500 { u[i - 1] - 2 * u[i] + u[i + 1] + exp(u[i]) / 2500^2 = 0; }",
                  NULL);
    const supinf_solutions *found = solve(loaded);
    assert_true(found->complete && found->count == 1 && found->proved[0]);
    assert_true(found->bounds[1250].lo > 0.1405392 && found->bounds[1250].hi < 0.1405393);
    unload(loaded);
}

/* x[i] = +/- sqrt(2) is a root for any signs. */
static void the_guessed_root_is_listed_and_the_others_are_covered(void **state) {
    (void)state;
    enum { SIZE = 2100 };
    const Loaded loaded =
        load_text("const n = 2100; real x[n] in [-3, 3];"
                  "for i in 0..n { x[i]^2 + x[(i + 1) mod n]^2 / 4 + x[(i - 1) mod n]^2 / 4 = 3; }",
                  NULL);
    Random random = {1};
    double signs[SIZE];
    for (size_t i = 0; i < SIZE; i++)
        supinf_set_guess(loaded.state, i, signs[i] = random_below(&random, 2) ? 1 : -1);
    const supinf_solutions *found = solve(loaded);
    assert_true(!found->complete && found->count == 2 && found->proved[0] != found->proved[1]);
    const size_t proved = found->proved[1];
    for (size_t i = 0; i < SIZE; i++) {
        const supinf_interval root = found->bounds[proved * SIZE + i],
                              rest = found->bounds[(1 - proved) * SIZE + i];
        assert_true(root.lo <= signs[i] * M_SQRT2 && signs[i] * M_SQRT2 <= root.hi);
        assert_true(root.hi - root.lo < 1e-12 && rest.lo <= -M_SQRT2 && rest.hi >= M_SQRT2);
    }
    unload(loaded);
}

/* Each equation is built around a planted root, and has slopes of either sign. */
static void a_proved_box_holds_the_planted_root(void **state) {
    (void)state;
    for (unsigned seed = 1; seed <= quick_or_soak(8, 300); seed++) {
        Whole *whole = open_whole(formatted(
            "const n = 60; real x[n] in [-2, 2]; for i in 0..n {"
            " let a = (i + 1) mod n, b = (i + %u) mod n; guess x[i] = i / 64 + 0.01 * sin(i);"
            " 3 * sin(x[i] - i / 64) + cos(%u * i) * (x[a]^2 - (a / 64)^2)"
            "  + sin(%u * i) * (x[b] - b / 64) = 0; }",
            seed, seed, seed));
        Interval *box;
        uint64_t work = 0;
        assert_true(graph_has_root(&whole->graph, &whole->searcher.arena, false, &work,
                                   WORK_OF_LONG_TRY, &box));
        for (unsigned i = 0; i < 60; i++)
            assert_true(is_within(exactly(i / 64.0), box[variable_at(whole, i)]));
        close_whole(whole);
    }
}

/* Newton's method comes within 1e-10 of a root that is not there. */
static void a_near_miss_is_not_proved(void **state) {
    (void)state;
    Whole *whole = open_whole("const n = 50; real x[n] in [-1, 2];"
                              "for i in 1..n { x[i] = x[i - 1]; }"
                              "x[0] * x[n - 1] - x[1] + 1 / 4 + 1e-20 = 0;");
    assert_null(solution_of(whole, NULL));
    close_whole(whole);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pose_graph_is_solved_through_its_half_turns),
        cmocka_unit_test(false_closures_are_excused),
        cmocka_unit_test(a_start_that_nearly_holds_does_not_go_back_to_the_middle),
        cmocka_unit_test(a_stereo_window_finds_its_own_start),
        cmocka_unit_test(bratu_s_root_is_proved_to_be_the_only_one_below_1),
        cmocka_unit_test(the_guessed_root_is_listed_and_the_others_are_covered),
        cmocka_unit_test(a_proved_box_holds_the_planted_root),
        cmocka_unit_test(a_near_miss_is_not_proved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
