/* Each function's domain, exact values and wholeness against MPFR; and that none may be missing. */
#include "compiler/model/definedness.h"
#include "compiler/model/exact.h"
#include "engine/operation/definition.h"
#include "engine/operation/rounding.h"
#include "tests/support/apply.h"
#include "tests/support/oracle.h"
#include "tests/support/program.h"
#include "tests/support/sample.h"

enum { SAMPLES = 1000 * SAMPLE_SCALE };

#define FOR_EACH_FUNCTION(op)                \
    for (Op op = 0; (op) < OP_COUNT; (op)++) \
        if (operations[op].definition)

static Interval value_at(Op op, uint32_t exponent, double a, double b) {
    return oracle_value(op, exponent, (ExactReal){a, 0}, (ExactReal){b, 0});
}

static unsigned flaws_on(Op op, uint32_t exponent, Interval a, Interval b) {
    const Interval z = apply_one(kernels_available(0), (KernelCall){op, exponent, {a, b}});
    return op_flaws(op, &(NodeBounds){a, b, z, true, true});
}

static void a_box_that_is_said_to_be_in_the_domain_has_no_undefined_member(void **state) {
    (void)state;
    Random random = {SAMPLE_SEED + 10};
    FOR_EACH_FUNCTION(op) for (unsigned i = 0; i < SAMPLES; i++) {
        const uint32_t exponent = sample_exponent(&random, op);
        const SamplePair at = sample_operands(&random, op);
        const Interval a = sample_around(&random, interval(at.a, at.a));
        const Interval b = sample_around_second(&random, op, interval(at.b, at.b));
        const unsigned flaws = flaws_on(op, exponent, a, b);
        assert_true(op_is(op, IRREGULAR) || !flaws);
        assert_true(op_is(op, PARTIAL) || !(flaws & MAY_BE_UNDEFINED));
        if (!(flaws & MAY_BE_UNDEFINED) && interval_is_empty(value_at(op, exponent, at.a, at.b)))
            fail_msg("%s is undefined at %a, %a", operations[op].text, at.a, at.b);
    }
}

static void a_function_that_is_said_to_rise_does(void **state) {
    (void)state;
    Random random = {SAMPLE_SEED + 12};
    FOR_EACH_FUNCTION(op) {
        unsigned compared = 0;
        for (unsigned i = 0; i < SAMPLES && definition_of(op)->increases; i++) {
            const double a = random_between(&random, -3, 3),
                         b = a + random_between(&random, 0.01, 1);
            const Interval first = value_at(op, 0, a, 0), second = value_at(op, 0, b, 0);
            if (interval_is_empty(first) || interval_is_empty(second)) continue;
            assert_true(first.hi < interval_lo(second));
            compared++;
        }
        assert_true(compared || !definition_of(op)->increases);
    }
}

/* A function at modest operands, and its true value there. */
typedef struct {
    Op op;
    uint32_t exponent;
    double a, b;
    Interval value;
} Point;

static void for_each_point(void (*check)(Model *model, Point at)) {
    Failure failure = {0};
    Model model = {0};
    model_init(&model, &failure);
    Random random = {SAMPLE_SEED + 11};
    FOR_EACH_FUNCTION(op) for (unsigned i = 0; i < SAMPLES; i++) {
        Point at = {.op = op, .exponent = op == OP_POWN ? 2 + random_below(&random, 5) : 0};
        at.a = sample_modest(&random);
        at.b = sample_modest(&random);
        if (op == OP_MUL_POSITIVE || op == OP_DIV_POSITIVE) at.b = fabs(at.b);
        at.value = value_at(op, at.exponent, at.a, at.b);
        check(&model, at);
    }
    model_free(&model);
}

#define EXPECT(truth, at)                                                                 \
    do {                                                                                  \
        if (!(truth)) fail_msg("%s at %a, %a", operations[(at).op].text, (at).a, (at).b); \
    } while (0)

static void check_domain(Model *model, Point at) {
    const bool defined = !interval_is_empty(at.value);
    const unsigned flaws = flaws_on(at.op, at.exponent, interval(at.a, at.a), interval(at.b, at.b));
    EXPECT(defined == !(flaws & MAY_BE_UNDEFINED), at);
    const TermId a = term_number(model, rational_of_double(&model->arena, at.a));
    const TermId b = term_number(model, rational_of_double(&model->arena, at.b));
    const TermId formula = domain_of(model, at.op, a, b);
    if (definition_of(at.op)->domain.kind == DOMAIN_COSINE_NOT_ZERO)
        EXPECT(formula != NEVER, at); /* a cosine does not fold */
    else
        EXPECT(formula == (defined ? ALWAYS : NEVER), at);
}

static void at_a_point_the_search_and_the_compiler_find_the_true_domain(void **state) {
    (void)state;
    for_each_point(check_domain);
}

static Interval enclosure_of(Rational x) {
    const FloatMode callers = float_mode_enter();
    const Interval enclosure = rational_enclose(x);
    float_mode_leave(callers);
    return enclosure;
}

/* A power with a fraction for its exponent and a remainder by 2 pi need more than rationals. */
static void check_exact(Model *model, Point at) {
    Arena *arena = &model->arena;
    Rational z;
    if (fold(arena, at.op, at.exponent, rational_of_double(arena, at.a),
             rational_of_double(arena, at.b), &z))
        EXPECT(ulps_apart(enclosure_of(z), at.value) == 0, at);
    else if (at.op != OP_WRAP && (at.op != OP_POW || at.b == floor(at.b)))
        EXPECT(interval_lo(at.value) != at.value.hi, at);
}

static void an_exact_value_is_the_true_one_and_is_found_wherever_that_is_a_double(void **state) {
    (void)state;
    for_each_point(check_exact);
}

static void check_whole(Model *model, Point at) {
    (void)model;
    if (op_is(at.op, GIVES_WHOLE) ||
        (op_is(at.op, KEEPS_WHOLE) && at.a == floor(at.a) && at.b == floor(at.b)))
        EXPECT(interval_lo(at.value) == at.value.hi && at.value.hi == floor(at.value.hi), at);
}

static void a_value_that_is_said_to_be_whole_is_so(void **state) {
    (void)state;
    for_each_point(check_whole);
}

static void check_repeats(Model *model, Point at) {
    (void)model;
    if (op_is(at.op, COMMUTES))
        EXPECT(ulps_apart(value_at(at.op, 0, at.b, at.a), at.value) == 0, at);
    if (op_is(at.op, VARIADIC)) EXPECT(value_at(at.op, 0, at.a, at.a).hi == at.a, at);
}

static void arguments_may_be_swapped_or_repeated_where_the_table_says_so(void **state) {
    (void)state;
    for_each_point(check_repeats);
}

/* Compiles one of the engine's files with an edited copy of erf.h in the original's place. The
 * x86intrin.h that sleef.h includes is cut short too, since it takes most of the time. */
static bool builds_after(const char *edit, const char *file) {
    return shell("top=$(mktemp -d) && mkdir -p $top/engine/operation && "
                 "echo '#include <emmintrin.h>' >$top/x86intrin.h && "
                 "sed -z '%s' engine/operation/erf.h >$top/engine/operation/erf.h && "
                 "${CC:-cc} -std=c11 -I$top -I. -Iinclude -fsyntax-only engine/operation/%s; "
                 "code=$?; rm -r $top; exit $code",
                 edit, file)
               .code == 0;
}

static void a_function_with_a_missing_part_fails_the_build(void **state) {
    (void)state;
    assert_true(builds_after("", "operation.c") && builds_after("", "kernel.c"));
    static const char *const edits[] = {
        "s/DEFINE(erf.*//",       "s/NAMED(\"erf\"),//",         "s/EVERYWHERE,//",
        "s/SMOOTH_AND_RISING,//", "s/TIMES(BETWEEN.*))))//",     "s/zero_at_zero,//",
        "s/zero_at_zero/NULL/",   "s/,[[:space:]]*FRACTIONAL//", "s/FRACTIONAL//"};
    for (size_t i = 0; i < LENGTH(edits); i++)
        if (builds_after(edits[i], "operation.c")) fail_msg("it builds after %s", edits[i]);
    assert_false(builds_after("s/span_erf(/span_other(/g", "kernel.c"));
    assert_false(builds_after("s/span_erf_rev(/span_other(/", "kernel.c"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_box_that_is_said_to_be_in_the_domain_has_no_undefined_member),
        cmocka_unit_test(a_function_that_is_said_to_rise_does),
        cmocka_unit_test(at_a_point_the_search_and_the_compiler_find_the_true_domain),
        cmocka_unit_test(an_exact_value_is_the_true_one_and_is_found_wherever_that_is_a_double),
        cmocka_unit_test(a_value_that_is_said_to_be_whole_is_so),
        cmocka_unit_test(arguments_may_be_swapped_or_repeated_where_the_table_says_so),
        cmocka_unit_test(a_function_with_a_missing_part_fails_the_build),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
