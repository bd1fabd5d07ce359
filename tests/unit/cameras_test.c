/* Camera jobs with a planted solution, of every family and in many spellings. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "engine/base/pages.h"
#include "tests/support/camera_job.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

#define GAP 0.01

typedef struct {
    CameraJob job;
    double budget;
    Planted truth;
    supinf_quality quality;
    supinf_interval bounds[MOST_PLANTED];
} Answer;

/* A test goes through all its jobs, so that one run shows which families are at fault. */
static unsigned faults;

static void complain(const Answer *answer, const char *fault) {
    const CameraJob job = answer->job;
    print_error("%s, seed %" PRIu64 ", %u matches, %u edges, spelling %u, budget %g: %s\n",
                family_name(job.family), job.seed, job.matches, job.edges, job.spelling,
                answer->budget, fault);
    faults++;
}

static void assert_no_faults(void) {
    const unsigned count = faults;
    faults = 0;
    assert_int_equal(count, 0);
}

static const char *shown(const Answer *answer, size_t unknown) {
    return formatted("%s in [%.17g, %.17g]", answer->truth.names[unknown],
                     answer->bounds[unknown].lo, answer->bounds[unknown].hi);
}

/* To a box about the truth, whose sides are up to that share of each value. */
static void confine(Loaded loaded, const Planted *truth, double share, Random random) {
    for (size_t i = 0; i < truth->count; i++) {
        const double value = (double)truth->values[i], reach = share * fabs(value);
        const double lo = nextafter(value - random_between(&random, 0, reach), -INFINITY);
        const double hi = nextafter(value + random_between(&random, 0, reach), INFINITY);
        assert_int_equal(supinf_set_bounds(loaded.state,
                                           supinf_find_unknown(loaded.network, truth->names[i]), lo,
                                           hi, NULL),
                         SUPINF_OK);
    }
}

/* Every run is checked for the truth. With a finite `share`, it is confined first. */
static Answer answer_within(CameraJob job, double share, double budget, unsigned threads) {
    Answer answer = {.job = job, .budget = budget};
    const char *model = temporary_path("job.si");
    assert_true(write_camera_job(job, model, temporary_path("matches.csv"), &answer.truth));
    const Loaded loaded = load_file(model, NULL);
    if (isfinite(share)) confine(loaded, &answer.truth, share, (Random){job.seed});
    supinf_set_budget(loaded.state, budget);
    supinf_set_gap(loaded.state, GAP);
    supinf_set_threads(loaded.state, threads);
    const supinf_status status = supinf_bound(loaded.state, &answer.quality, NULL);
    if (status != SUPINF_OK) complain(&answer, formatted("the status is %d", status));
    for (size_t i = 0; i < answer.truth.count; i++) {
        const supinf_interval bounds = bounds_named(loaded, answer.truth.names[i]);
        const long double value = answer.truth.values[i];
        answer.bounds[i] = bounds;
        if (status == SUPINF_OK && !(bounds.lo <= value && value <= bounds.hi))
            complain(&answer, formatted("%s has lost %.18Lg", shown(&answer, i), value));
    }
    unload(loaded);
    return answer;
}

static Answer answer_to(CameraJob job, double budget, unsigned threads) {
    return answer_within(job, INFINITY, budget, threads);
}

/* SUPINF_SEED moves on to other jobs, for a longer hunt. */
static uint64_t seed_of(unsigned round) {
    const char *offset = getenv("SUPINF_SEED");
    return (offset ? 1000 * strtoull(offset, NULL, 10) : 0) + round;
}

static unsigned some_spelling(Family family, uint64_t seed) {
    return random_below(&(Random){seed * FAMILIES + family}, SPELLINGS);
}

static void no_family_loses_its_truth_at_any_budget(void **state) {
    (void)state;
    static const double budgets[] = {0.0003, 0.003, 0.02};
    static const unsigned edges[] = {0, 2, 5, 12};
    for (Family family = 0; family < FAMILIES; family++)
        for (unsigned round = 0; round < quick_or_soak(SANITIZED ? 3 : 6, 96); round++) {
            const uint64_t seed = seed_of(round);
            answer_to((CameraJob){family, seed, 12, edges[(round + family) % 4],
                                  round == 2 ? 0 : some_spelling(family, seed)},
                      budgets[round % 3], 1);
        }
    assert_no_faults();
}

/* There every method is at its sharpest, and rounding decides. */
static void no_family_loses_its_truth_in_a_small_box(void **state) {
    (void)state;
    static const double shares[] = {0, 1e-9, 1e-4, 0.1};
    for (Family family = 0; family < FAMILIES; family++)
        for (unsigned round = 0; round < quick_or_soak(SANITIZED ? 4 : 8, 256); round++) {
            const uint64_t seed = seed_of(round);
            answer_within(
                (CameraJob){family, seed, 9, 9, round < 4 ? 0 : some_spelling(family, seed)},
                shares[round % 4], 0.002, 1);
        }
    assert_no_faults();
}

static void two_threads_give_the_bits_of_one(void **state) {
    (void)state;
    for (Family family = 0; family < FAMILIES; family++)
        for (unsigned round = 0; round < quick_or_soak(1, 8); round++) {
            const uint64_t seed = seed_of(round);
            const CameraJob job = {family, seed,
                                   .spelling = round ? some_spelling(family, seed) : 0};
            const double budget = SANITIZED ? 0.005 : 0.02;
            const Answer one = answer_to(job, budget, 1), two = answer_to(job, budget, 2);
            if (one.quality.gap != two.quality.gap || one.quality.ending != two.quality.ending ||
                one.quality.feasible != two.quality.feasible)
                complain(&two, "two threads end in another way");
            for (size_t i = 0; i < one.truth.count; i++)
                if (one.bounds[i].lo != two.bounds[i].lo || one.bounds[i].hi != two.bounds[i].hi)
                    complain(&two, formatted("%s, but on two %s", shown(&one, i), shown(&two, i)));
        }
    assert_no_faults();
}

/* ---- Tightness */

/* The jobs that the search does not bring within the gap, or takes seconds over. The tests above
 * cover them, but those of convergence cannot. */
static bool is_too_hard(CameraJob job) {
    switch (job.family) {
    case JOB_FISHEYE: return job.spelling & TYPED_OUT && job.spelling & MULTIPLIED;
    case JOB_TWO_VIEWS: return quick_or_soak(true, job.spelling & WRITTEN_OUT);
    case JOB_INTRINSICS: return true;
    default: return false;
    }
}

static Answer converged_answer_to(CameraJob job) {
    const Answer answer = answer_to(job, 1, 1);
    if (!answer.quality.feasible || answer.quality.ending != SUPINF_CONVERGED)
        complain(&answer,
                 formatted("it ends as %d, with a gap of %g and %s solution", answer.quality.ending,
                           answer.quality.gap, answer.quality.feasible ? "a" : "no"));
    return answer;
}

/* No end of `inner` passes that of `outer` by more than the share of its own width. */
static void check_within(const Answer *inner, const Answer *outer, double share) {
    for (size_t i = 0; i < inner->truth.count; i++) {
        const supinf_interval a = inner->bounds[i], b = outer->bounds[i];
        const double slack = share > 0 ? share * (a.hi - a.lo) : 0;
        if (a.lo >= b.lo - slack && a.hi <= b.hi + slack) continue;
        complain(inner, formatted("%s, but %s with %u matches, spelling %u, budget %g",
                                  shown(inner, i), shown(outer, i), outer->job.matches,
                                  outer->job.spelling, outer->budget));
        return;
    }
}

static void all_spellings_of_a_job_converge_to_the_same_bounds(void **state) {
    (void)state;
    /* Between them, they make each choice both through modules and typed out. */
    static const unsigned spellings[] = {
        TYPED_OUT | REORDERED, LOCAL_UNKNOWNS | WITH_ABS,
        TYPED_OUT | MULTIPLIED | LOCAL_UNKNOWNS | WITH_INEQUALITIES | WRITTEN_OUT,
        TYPED_OUT | MULTIPLIED | WITH_ABS, WRITTEN_OUT | REORDERED | WITH_INEQUALITIES};
    const unsigned listed = sizeof spellings / sizeof *spellings;
    for (Family family = 0; family < FAMILIES; family++) {
        CameraJob job = {family, seed_of(0), .edges = 1};
        if (is_too_hard(job)) continue;
        const Answer plain = converged_answer_to(job);
        for (unsigned i = 0; i < quick_or_soak(SANITIZED ? 1 : listed, 24); i++) {
            job.spelling = i < listed ? spellings[i] : some_spelling(family, seed_of(i));
            if (is_too_hard(job)) continue;
            const Answer other = converged_answer_to(job);
            check_within(&other, &plain, GAP);
            check_within(&plain, &other, GAP);
        }
    }
    assert_no_faults();
}

static void more_budget_never_widens_a_bound(void **state) {
    (void)state;
    for (Family family = 0; family < FAMILIES; family++)
        for (unsigned round = 0; round < quick_or_soak(1, 6); round++) {
            const uint64_t seed = seed_of(round);
            const CameraJob job = {family, seed,
                                   .spelling = round ? some_spelling(family, seed) : 0};
            Answer last = answer_to(job, 0, 1);
            for (unsigned step = 0; step < quick_or_soak(SANITIZED ? 4 : 6, 9); step++) {
                const Answer next = answer_to(job, 1e-4 * pow(3, step), 1);
                check_within(&next, &last, 0);
                last = next;
            }
        }
    assert_no_faults();
}

static void more_matches_converge_too_and_widen_no_bound(void **state) {
    (void)state;
    for (Family family = 0; family < FAMILIES; family++) {
        CameraJob job = {family, seed_of(1), .matches = 30};
        if (family == JOB_MARKER || is_too_hard(job)) continue;
        Answer last = converged_answer_to(job);
        while ((job.matches *= 10) <= (SANITIZED ? 300 : 3000) && !is_too_hard(job)) {
            const Answer next = converged_answer_to(job);
            check_within(&next, &last, GAP);
            last = next;
        }
    }
    assert_no_faults();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_family_loses_its_truth_at_any_budget),
        cmocka_unit_test(no_family_loses_its_truth_in_a_small_box),
        cmocka_unit_test(two_threads_give_the_bits_of_one),
        cmocka_unit_test(all_spellings_of_a_job_converge_to_the_same_bounds),
        cmocka_unit_test(more_budget_never_widens_a_bound),
        cmocka_unit_test(more_matches_converge_too_and_widen_no_bound),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
