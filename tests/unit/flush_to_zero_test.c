/* A host may treat subnormal numbers as zero, as one that was linked with -ffast-math does. The
 * library must not, and must give that mode back. Doubles are compared here by their bits. */
#include <fenv.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/parallel/team.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

#ifdef __x86_64__
#include <pmmintrin.h>

static void set_flushing(bool flushes) {
    const unsigned both = _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON;
    _mm_setcsr((_mm_getcsr() & ~both) | (flushes ? both : 0));
}
#elif defined(__aarch64__)
static void set_flushing(bool flushes) {
    const uint64_t fpcr_fz = UINT64_C(1) << 24;
    __asm__ volatile("msr fpcr, %0" : : "r"(flushes ? fpcr_fz : 0));
}
#else
static void set_flushing(bool flushes) {
    if (flushes) skip();
}
#endif

#define TINY 0x3p-1070
#define TWICE_TINY 0x6p-1070

static bool is_flushing(void) {
    const volatile double tiny = TINY;
    return tiny + tiny == 0;
}

/* On the threads of OpenMP too, which inherit the mode of the one that starts them. */
static void set_flushing_everywhere(bool flushes) {
    set_flushing(flushes);
#pragma omp parallel num_threads(2)
    set_flushing(flushes);
}

static int flush(void **state) {
    (void)state;
    set_flushing_everywhere(true);
    return !is_flushing();
}

/* Fails unless the test has left the host's mode on. */
static int stop_flushing(void **state) {
    (void)state;
    unsigned changed = 0;
#pragma omp parallel num_threads(2) reduction(+ : changed)
    changed += !is_flushing();
    set_flushing_everywhere(false);
    return changed != 0;
}

static void assert_is(supinf_interval got, double lo, double hi) {
    assert_memory_equal(&got, (&(supinf_interval){lo, hi}), sizeof got);
}

static void assert_propagates_to(Loaded loaded, const char *name, double lo, double hi) {
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_is(bounds_named(loaded, name), lo, hi);
}

static void built_numbers_and_ranges_keep_subnormals(void **state) {
    (void)state;
    supinf_builder *builder = supinf_builder_new();
    const supinf_term terms[][2] = {
        {supinf_unknown(builder, SUPINF_REAL, "x"), supinf_number(builder, TINY)},
        {supinf_unknown(builder, SUPINF_REAL, "y"), supinf_range(builder, -TINY, TWICE_TINY)}};
    for (size_t i = 0; i < LENGTH(terms); i++)
        supinf_require(builder, supinf_apply(builder, "=", 2, terms[i]));
    Loaded loaded;
    assert_int_equal(supinf_build(builder, NULL, &loaded.network, NULL), SUPINF_OK);
    assert_int_equal(supinf_state_new(loaded.network, &loaded.state, NULL), SUPINF_OK);
    assert_propagates_to(loaded, "x", TINY, TINY);
    assert_propagates_to(loaded, "y", -TINY, TWICE_TINY);
    unload(loaded);
    supinf_range(builder, TWICE_TINY, TINY);
    assert_int_equal(supinf_build(builder, NULL, &loaded.network, NULL), SUPINF_BAD_ARGUMENT);
    supinf_builder_free(builder);
}

static void bounds_params_and_limits_keep_subnormals(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("param a; real x, y, z in [3 * 2^-1070, 1]; angle t; x = 2 * a;", NULL);
    assert_is(supinf_limits(loaded.network, 2), TINY, 1);
    assert_int_equal(supinf_set_params(loaded.state, &(supinf_interval){TWICE_TINY, TINY}),
                     SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_set_params(loaded.state, &(supinf_interval){TINY, TINY}), SUPINF_OK);
    assert_int_equal(supinf_set_bounds(loaded.state, 1, TWICE_TINY, TINY, NULL),
                     SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_set_bounds(loaded.state, 1, -TINY, TINY, NULL), SUPINF_OK);
    assert_int_equal(supinf_set_bounds(loaded.state, 3, TINY, TWICE_TINY, NULL), SUPINF_OK);
    assert_propagates_to(loaded, "x", TWICE_TINY, TWICE_TINY);
    assert_propagates_to(loaded, "y", -TINY, TINY);
    assert_propagates_to(loaded, "t", TINY, TWICE_TINY);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    assert_is(bounds_named(loaded, "y"), -TINY, TINY);
    unload(loaded);
}

static void a_table_from_arrays_keeps_subnormals(void **state) {
    (void)state;
    static const double cells[] = {TINY, TWICE_TINY};
    supinf_options *options = supinf_options_new();
    assert_int_equal(supinf_options_arrays(options, "t", 2, 1, (const char *[]){"a"},
                                           (const double *[]){cells}, 1),
                     SUPINF_OK);
    const Loaded loaded = load_text("table t; real x; x in [t[0].a, t[1].a];", options);
    assert_propagates_to(loaded, "x", TINY, TWICE_TINY);
    unload(loaded);
    supinf_options_free(options);
}

static void a_batch_keeps_subnormals(void **state) {
    (void)state;
    enum { ROWS = 20000 };
    static supinf_interval params[ROWS], bounds[ROWS];
    for (size_t i = 0; i < ROWS; i++) params[i] = (supinf_interval){TINY, TINY};
    const Loaded loaded = load_text("param a; real x; x = 2 * a;", NULL);
    supinf_set_threads(loaded.state, 2);
    assert_int_equal(supinf_bound_batch(loaded.state, ROWS, params, bounds, NULL, NULL, NULL),
                     SUPINF_OK);
    for (size_t i = 0; i < ROWS; i++) assert_is(bounds[i], TWICE_TINY, TWICE_TINY);
    unload(loaded);
}

static void note_flushing(void *context, unsigned worker, unsigned workers) {
    (void)workers;
    ((bool *)context)[worker] = is_flushing();
}

static void no_worker_flushes(void **state) {
    (void)state;
    Team team = {0};
    bool flushes[] = {true, true};
    team_run(&team, LENGTH(flushes), note_flushing, flushes);
    team_free(&team);
    assert_true(!flushes[0] && !flushes[1]);
}

static void a_subnormal_is_printed_with_its_digits(void **state) {
    (void)state;
    char text[SUPINF_NUMBER_SIZE];
    supinf_format_lower(TINY, 3, text);
    assert_string_equal(text, "2.37e-322");
    supinf_format_upper(TINY, 3, text);
    assert_string_equal(text, "2.38e-322");
}

static void the_host_keeps_its_rounding_and_its_flags(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x, y in [1, 1]; 3 * x = exp(y - 1);", NULL);
    fesetround(FE_DOWNWARD);
    feclearexcept(FE_ALL_EXCEPT);
    feraiseexcept(FE_DIVBYZERO);
    const supinf_status status = supinf_propagate(loaded.state, NULL);
    const int flags = fetestexcept(FE_ALL_EXCEPT);
    const volatile double one = 1, step = 0x1p-60, below = one - step, above = one + step;
    fesetround(FE_TONEAREST);
    assert_int_equal(status, SUPINF_OK);
    assert_int_equal(flags, FE_DIVBYZERO);
    assert_true(below < 1 && above == 1);
    assert_is(bounds_named(loaded, "x"), 0x1.5555555555555p-2, 0x1.5555555555556p-2);
    unload(loaded);
}

#define FLUSHING(test) cmocka_unit_test_setup_teardown(test, flush, stop_flushing)

int main(void) {
    const struct CMUnitTest tests[] = {
        FLUSHING(built_numbers_and_ranges_keep_subnormals),
        FLUSHING(bounds_params_and_limits_keep_subnormals),
        FLUSHING(a_table_from_arrays_keeps_subnormals),
        FLUSHING(a_batch_keeps_subnormals),
        FLUSHING(no_worker_flushes),
        FLUSHING(a_subnormal_is_printed_with_its_digits),
        FLUSHING(the_host_keeps_its_rounding_and_its_flags),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
