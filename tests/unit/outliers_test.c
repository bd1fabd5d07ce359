/* `tolerate` in the search, objectives that bound errors or count outliers, and conflicts among
 * rows. */
#include <math.h>
#include <string.h>

#include "engine/base/pages.h"
#include "tests/support/files.h"
#include "tests/support/mismatches.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/random.h"
#include "tests/support/test.h"

/* ---- Against every subset of the rounds */

enum { ROWS = 7, MOST_UNKNOWNS = 6 };

typedef struct {
    const char *unknowns, *round;
    double (*value)(double a, double b); /* of a right row */
} Shape;

static double on_line(double a, double b) {
    (void)b;
    return 0.7 * a - 1;
}
static double to_beacon(double a, double b) {
    return hypot(1 - a, 0.5 - b);
}
static double as_quotient(double a, double b) {
    return (2 + a) / (5 + b);
}
static double on_surface(double a, double b) {
    return a * b + a;
}

/* The last has too many unknowns for the search to fall back on the rounds as they are written. */
static const Shape shapes[] = {
    {"real x, y;", "x * r.a + y = r.c +/- 0.2;", on_line},
    {"real x in [-9, 9], y in [-9, 9];", "sqrt((x - r.a)^2 + (y - r.b)^2) = r.c +/- 0.2;",
     to_beacon},
    {"real x in [-9, 9], y in [4, 9];", "real d; d = y + r.b; (x + r.a) / d in r.c +/- 0.05;",
     as_quotient},
    {"real x in [-9, 9], y in [-9, 9];",
     "for i in 0..2 { x * (r.a +/- 0.01) + y = r.c + i / 10 +/- 0.3; }", on_line},
    {"real x in [-9, 9], y in [-9, 9], z in [-0.1, 0.1], u in [0, 0.1], v in [0, 0.1], w in [0, "
     "0.1];",
     "x * r.a * r.b + y * r.a + z * r.b + u * v - w * r.b^2 = r.c +/- 0.2;", on_surface}};

typedef struct {
    const Shape *shape;
    double cells[ROWS][3];
} Small;

static Loaded load_rows(const Small *small, unsigned rows, const char *before) {
    char *table = "a,b,c\n";
    for (unsigned i = 0; i < ROWS; i++)
        if (rows >> i & 1)
            table = formatted("%s%.3f,%.3f,%.3f\n", table, small->cells[i][0], small->cells[i][1],
                              small->cells[i][2]);
    return load_text(formatted("table t = \"%s\"; %s %s for r in t { %s }",
                               temporary_file("small.csv", table), small->shape->unknowns, before,
                               small->shape->round),
                     NULL);
}

typedef struct {
    unsigned rows; /* that are in a subset with a solution */
    supinf_interval hull[MOST_UNKNOWNS];
} Enumerated;

static Enumerated enumerate(const Small *small, int most) {
    Enumerated all = {0};
    for (unsigned rows = 0; rows < 1 << ROWS; rows++) {
        if (__builtin_popcount(rows) != ROWS - most) continue;
        const Loaded loaded = load_rows(small, rows, "");
        supinf_quality quality;
        supinf_set_gap(loaded.state, 0.002);
        if (supinf_bound(loaded.state, &quality, NULL) != SUPINF_INCONSISTENT) {
            assert_true(quality.feasible && quality.ending == SUPINF_CONVERGED);
            for (size_t j = 0; j < supinf_unknown_count(loaded.network); j++) {
                const supinf_interval x = supinf_bounds(loaded.state, j);
                all.hull[j] = all.rows ? (supinf_interval){fmin(all.hull[j].lo, x.lo),
                                                           fmax(all.hull[j].hi, x.hi)}
                                       : x;
            }
            all.rows |= rows;
        }
        unload(loaded);
    }
    return all;
}

static void check_tolerating(const Small *small, int most, const Enumerated *all) {
    const Loaded loaded = load_rows(small, ~0U, formatted("tolerate %d", most));
    supinf_quality quality;
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL),
                     all->rows ? SUPINF_OK : SUPINF_INCONSISTENT);
    if (all->rows && !(quality.feasible && quality.ending == SUPINF_CONVERGED))
        fail_msg("%s K = %d, gap %g:\n%s", small->shape->round, most, quality.gap,
                 file_text(temporary_path("small.csv")));
    for (size_t j = 0; j < supinf_unknown_count(loaded.network) && all->rows; j++) {
        const supinf_interval x = supinf_bounds(loaded.state, j), hull = all->hull[j];
        const double width = hull.hi - hull.lo;
        assert_true(x.lo <= hull.lo + 0.002 * width && x.hi >= hull.hi - 0.002 * width);
        assert_true(x.lo >= hull.lo - 0.01 * width && x.hi <= hull.hi + 0.01 * width);
    }
    for (unsigned i = 0; i < ROWS && all->rows; i++)
        assert_int_equal(supinf_is_outlier(loaded.state, i), !(all->rows >> i & 1));
    unload(loaded);
}

static void check_fewest(const Small *small, int fewest) {
    const Loaded loaded = load_rows(small, ~0U, "int k; minimize k; tolerate k");
    const supinf_solutions *solutions;
    assert_int_equal(supinf_solve(loaded.state, &solutions, NULL), SUPINF_OK);
    assert_true(solutions->complete && solutions->objective.lo == fewest &&
                solutions->objective.hi == fewest);
    unload(loaded);
}

static void small_problems_agree_with_every_subset_of_their_rounds(void **state) {
    (void)state;
    const unsigned kinds = sizeof shapes / sizeof *shapes;
    for (unsigned seed = 0; seed < quick_or_soak(SANITIZED ? kinds : 4 * kinds, 400); seed++) {
        Random random = {seed};
        Small small = {.shape = &shapes[seed % kinds]};
        for (unsigned i = 0; i < ROWS; i++) {
            double *row = small.cells[i];
            row[0] = (double)i - 3 + random_between(&random, -0.3, 0.3);
            row[1] = random_between(&random, -2, 2);
            const double off = i % 3 == seed % 3 && i < 6 ? random_between(&random, -2, 2)
                                                          : random_between(&random, -0.04, 0.04);
            row[2] = small.shape->value(row[0], row[1]) + off;
        }
        int fewest = -1;
        for (int most = 0; most <= 3; most++) {
            const Enumerated all = enumerate(&small, most);
            check_tolerating(&small, most, &all);
            if (all.rows && fewest < 0) fewest = most;
        }
        check_fewest(&small, fewest);
    }
}

/* ---- Poses */

static Loaded load_job(Mismatches job, double truth[POSE_FIELDS]) {
    const char *model = temporary_path("mismatches.si");
    assert_true(write_mismatches(job, model, temporary_path("mismatches.csv"), truth));
    return load_file(model, NULL);
}

typedef struct {
    supinf_quality quality;
    supinf_interval bounds[POSE_FIELDS];
    unsigned named;
} Pose;

/* It has to hold the truth, and blame no right match. */
static Pose bound_pose(Mismatches job, double gap, double budget, unsigned threads) {
    double truth[POSE_FIELDS];
    const Loaded loaded = load_job(job, truth);
    Pose pose = {.named = 0};
    supinf_set_gap(loaded.state, gap);
    supinf_set_budget(loaded.state, budget);
    supinf_set_threads(loaded.state, threads);
    assert_int_equal(supinf_bound(loaded.state, &pose.quality, NULL), SUPINF_OK);
    for (int i = 0; i < POSE_FIELDS; i++) {
        pose.bounds[i] = bounds_named(loaded, pose_fields[i]);
        assert_true(pose.bounds[i].lo <= truth[i] && truth[i] <= pose.bounds[i].hi);
    }
    for (unsigned row = 0; row < supinf_round_count(loaded.network); row++) {
        assert_true(is_mismatch(job, row) || !supinf_is_outlier(loaded.state, row));
        pose.named += supinf_is_outlier(loaded.state, row);
    }
    unload(loaded);
    return pose;
}

static void with_the_true_count_a_pose_is_that_of_the_right_matches(void **state) {
    (void)state;
    static const Mismatches jobs[] = {{1, 60, 30, .tolerated = "30"},
                                      {2, 60, 12, .has_lens = true, .tolerated = "12"},
                                      {3, 60, 20, .lacks_limits = true, .tolerated = "20"},
                                      {4, 2500, 250, .tolerated = "250"}};
    for (const Mismatches *job = jobs; job < jobs + sizeof jobs / sizeof *jobs - SANITIZED; job++) {
        const Pose pose = bound_pose(*job, 0.01, 1, 1);
        const Pose clean = bound_pose(
            (Mismatches){job->seed, job->matches, job->wrong, job->has_lens, .lacks_wrong = true},
            0.01, 1, 1);
        assert_true(pose.quality.feasible && pose.quality.ending == SUPINF_CONVERGED);
        assert_int_equal(pose.named, job->wrong);
        for (int i = 0; i < POSE_FIELDS; i++) {
            const double slack = 0.01 * (clean.bounds[i].hi - clean.bounds[i].lo);
            assert_true(fabs(pose.bounds[i].lo - clean.bounds[i].lo) <= slack &&
                        fabs(pose.bounds[i].hi - clean.bounds[i].hi) <= slack);
        }
    }
}

static void rounds_to_spare_converge_alike_on_two_threads(void **state) {
    (void)state;
    static const Mismatches jobs[] = {
        {5, 60, 10, .tolerated = "16"},
        {6, 40, 6, .tolerated = "k", .statements = "int k in [0, 8];"}};
    for (const Mismatches *job = jobs; job < jobs + sizeof jobs / sizeof *jobs; job++) {
        const Pose one = bound_pose(*job, 0.2, 1, 1), two = bound_pose(*job, 0.2, 1, 2);
        assert_true(one.quality.feasible && one.quality.ending == SUPINF_CONVERGED);
        assert_int_equal(one.named, job->wrong);
        assert_memory_equal(one.bounds, two.bounds, sizeof one.bounds);
    }
}

static void no_budget_loses_the_true_pose(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < quick_or_soak(SANITIZED ? 6 : 18, 400); seed++)
        bound_pose((Mismatches){seed, 40, seed % 7, seed % 3 == 1, .lacks_limits = seed % 5 == 2,
                                .tolerated = formatted("%u", seed % 7 + seed % 4)},
                   0.01, 0.0005 * (1 << seed % 6), 1);
}

static supinf_status status_with_error(Mismatches job, double error) {
    double truth[POSE_FIELDS];
    job.error = formatted("%.9f", error);
    job.statements = NULL;
    const Loaded loaded = load_job(job, truth);
    const supinf_status status = supinf_bound(loaded.state, NULL, NULL);
    unload(loaded);
    return status;
}

static void the_least_error_is_where_solutions_begin(void **state) {
    (void)state;
    for (unsigned wrong = 0; wrong <= 8; wrong += 8) {
        const Mismatches job = {7,
                                50,
                                wrong,
                                .tolerated = wrong ? "8" : NULL,
                                .error = "e",
                                .statements = "real e in [0, 5]; minimize e;"};
        double truth[POSE_FIELDS];
        const Loaded loaded = load_job(job, truth);
        const supinf_solutions *solutions;
        supinf_set_precision(loaded.state, 1e-3);
        assert_int_equal(supinf_solve(loaded.state, &solutions, NULL), SUPINF_OK);
        const supinf_interval least = solutions->objective;
        assert_true(solutions->complete && least.hi - least.lo <= 1e-3 && least.lo <= 0.95);
        for (unsigned row = 0; row < supinf_round_count(loaded.network); row++)
            assert_int_equal(solutions->outliers[row], is_mismatch(job, row));
        assert_int_equal(status_with_error(job, least.lo - 1e-3), SUPINF_INCONSISTENT);
        assert_int_equal(status_with_error(job, least.hi + 1e-3), SUPINF_OK);
        unload(loaded);
    }
}

/* ---- Edges */

static void assert_status(const char *text, const char *status) {
    assert_contains(shell("supinf bound %s --format json", temporary_file("edge.si", text)).out,
                    formatted("\"status\": \"%s\", \"bounds\"", status));
}

static void the_count_is_a_constant_or_one_integer(void **state) {
    (void)state;
    assert_refused("real k, x; tolerate k for i in 0..3 { x = i; }", 1, 21, "one int unknown");
    assert_refused("int k; real x; tolerate k + 1 for i in 0..3 { x = i; }", 1, 25,
                   "one int unknown");
    assert_status("int k in [0, 3]; real x; tolerate k for i in 0..5 { x = i +/- 0.1; }",
                  "inconsistent");
    assert_status("int k in [0, 4]; real x; tolerate k for i in 0..5 { x = i +/- 0.1; }",
                  "feasible");
    assert_status("int k in [-9, -1]; real x; tolerate k for i in 0..5 { x = 0 +/- 1; }",
                  "inconsistent");
}

static void what_all_rounds_share_need_not_hold_if_all_may_fail(void **state) {
    (void)state;
    assert_status("real x in [-2, -1], y; tolerate 5 for i in 0..5 { x > 0; y = i +/- 1; }",
                  "feasible");
    assert_status("real x in [-2, -1], y; tolerate 5 for i in 0..5 { y + sqrt(x) = i +/- 1; }",
                  "feasible");
    assert_status("real x in [-2, -1], y; tolerate 4 for i in 0..5 { x > 0; y = i +/- 1; }",
                  "inconsistent");
}

static void a_loop_within_another_keeps_its_own_excuses(void **state) {
    (void)state;
    assert_status(
        "real x in [-2, 2]; tolerate 0 for i in 0..3 { tolerate 1 for j in 0..1 { false; } }",
        "feasible");
}

static void tests_of_data_alone_may_bound_one_another(void **state) {
    (void)state;
    assert_status("real y in [-2, 2]; int k in [0, 1]; tolerate k for i in 0..5 { if i = 0 { 0 in "
                  "[-1, i]; real z; z * (y - i) = 1; } }",
                  "feasible");
}

static void assert_least(const char *text, double value) {
    const Loaded loaded = load_text(text, NULL);
    const supinf_solutions *solutions;
    assert_int_equal(supinf_solve(loaded.state, &solutions, NULL), SUPINF_OK);
    assert_true(solutions->complete && solutions->objective.lo <= value &&
                value <= solutions->objective.hi);
    unload(loaded);
}

/* The best line is half of the curve's sag, or of the zigzag's height, from the points. */
static void an_optimum_needs_no_limits(void **state) {
    (void)state;
    assert_least(
        "real a, b, e in [0, 50]; minimize e; for i in 0..11 { abs(a * i + b - i^2) <= e; }", 12.5);
    assert_least("real a, b, e in [0, 50]; minimize e; tolerate 1 for i in 0..11 { (a * i + b - 3 "
                 "* (i mod 2))^2 <= e^2; }",
                 1.5);
    assert_least("real x in [-9, 9]; int k; k mod 2 = 1; minimize k; tolerate k for i in 0..5 { x "
                 "= i +/- 1.2; }",
                 3);
    assert_contains(shell("supinf solve %s", temporary_file("free.si", "int k; minimize k;")).out,
                    "[-inf, -1.7");
}

static void an_inconsistent_loop_names_a_few_rows(void **state) {
    (void)state;
    const Mismatches job = {8, 60, .wrong = 1};
    double truth[POSE_FIELDS];
    const Loaded loaded = load_job(job, truth);
    const supinf_conflict *conflict;
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_INCONSISTENT);
    assert_int_equal(supinf_explain(loaded.state, 1e6, &conflict, NULL), SUPINF_OK);
    unsigned rows = 0, wrong = 0;
    for (size_t i = 0; i < conflict->count; i++) {
        if (!strstr(conflict->causes[i]->file, "mismatches.csv")) continue;
        rows++;
        wrong += is_mismatch(job, (unsigned)conflict->causes[i]->line - 2);
        assert_contains(file_text(conflict->causes[i]->file), conflict->causes[i]->text);
    }
    assert_true(conflict->minimal && rows >= 3 && rows <= 8 && wrong == 1);
    unload(loaded);
}

static void rows_of_two_tables_conflict(void **state) {
    (void)state;
    temporary_file("low.csv", "v\n1\n\n5\n2\n");
    temporary_file("high.csv", "v\n9\n8\n4\n7\n");
    const Outcome outcome =
        shell("supinf bound %s",
              temporary_file("two.si", "table a = \"low.csv\"; table b = \"high.csv\"; real "
                                       "x;\nfor r in a { x >= r.v; }\nfor r in b { x <= r.v; }\n"));
    assert_contains(outcome.err, formatted("x <= r.v; }\n%s:4: 5\n%s:4: 4\n",
                                           temporary_path("low.csv"), temporary_path("high.csv")));
}

/* The pose has no limits, so some of its boxes are sifted far out. */
static void sifting_far_out_leaves_nothing_behind_for_the_next_box(void **state) {
    (void)state;
    temporary_file("far.csv",
                   "x,y,z,u,v\n-0.0316,0.0574,0.1,5.12,13.9\n0.0179,-0.0157,0.01,10.85,0.73\n"
                   "0.0789,0.0292,-0.1,3.43,-3.78\n0.0443,0.0771,-0.0005,5.74,5.16\n"
                   "0.1,-0.0978,-0.0416,18.75,-7.75\n");
    const char *model = temporary_file(
        "far.si", "pose t; table rays = \"far.csv\";"
                  "tolerate 1 for m in rays { let c = t * point(m.x, m.y, m.z);"
                  "max(abs(500 * (c.x / c.z) - m.u), abs(500 * (c.y / c.z) - m.v)) <= 1; }");
    const char *command =
        formatted("supinf bound %s --budget 0.005 --format json --threads", model);
    assert_string_equal(shell("%s 2", command).out, shell("%s 1", command).out);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_problems_agree_with_every_subset_of_their_rounds),
        cmocka_unit_test(with_the_true_count_a_pose_is_that_of_the_right_matches),
        cmocka_unit_test(rounds_to_spare_converge_alike_on_two_threads),
        cmocka_unit_test(sifting_far_out_leaves_nothing_behind_for_the_next_box),
        cmocka_unit_test(no_budget_loses_the_true_pose),
        cmocka_unit_test(the_least_error_is_where_solutions_begin),
        cmocka_unit_test(the_count_is_a_constant_or_one_integer),
        cmocka_unit_test(what_all_rounds_share_need_not_hold_if_all_may_fail),
        cmocka_unit_test(a_loop_within_another_keeps_its_own_excuses),
        cmocka_unit_test(tests_of_data_alone_may_bound_one_another),
        cmocka_unit_test(an_optimum_needs_no_limits),
        cmocka_unit_test(an_inconsistent_loop_names_a_few_rows),
        cmocka_unit_test(rows_of_two_tables_conflict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
