/* Each function's first and second derivatives, as the search builds and evaluates them, against
 * divided differences in MPFR. */
#include "engine/graph/expression.h"
#include "engine/operation/definition.h"
#include "tests/support/apply.h"
#include "tests/support/oracle.h"
#include "tests/support/sample.h"

enum { SAMPLES = 300 * SAMPLE_SCALE, MOST_NODES = 128, BITS = 320 };

/* A function of two variables with its gradient, and the curve along one with the other fixed. */
typedef struct {
    Op op;
    uint32_t exponent;
    unsigned side;
    Expressions graph;
    uint32_t slope;
    Curve curve;
    const Kernels *kernels;
    Interval box[2], values[MOST_NODES];
} Subject;

static void build(Subject *subject) {
    Expressions *graph = &subject->graph;
    uint32_t in[2];
    for (unsigned k = 0; k < 2; k++) in[k] = expression_leaf(graph, LEAF_VARIABLE, k);
    const uint32_t whole = expression_node(graph, subject->op, in[0], in[1], subject->exponent);
    const Gradient gradient = expression_gradients(graph, 0, whole + 1)[whole];
    subject->slope = NONE;
    for (uint32_t k = 0; k < gradient.count; k++)
        if (gradient.slopes[k].variable == subject->side) subject->slope = gradient.slopes[k].node;
    in[!subject->side] = expression_leaf(graph, LEAF_GIVEN, !subject->side);
    subject->curve = expression_curve(
        graph, expression_node(graph, subject->op, in[0], in[1], subject->exponent));
    assert_in_range(graph->nodes.count, 1, MOST_NODES);
}

static NodeBounds evaluate(Subject *subject) {
    const Expressions *graph = &subject->graph;
    Interval *values = subject->values;
    for (size_t i = 0; i < graph->nodes.count; i++) {
        const Instruction node = graph->nodes.items[i];
        if (node.op != OP_NONE)
            values[i] = apply_one(
                subject->kernels,
                (KernelCall){node.op, node.exponent, {values[node.in[0]], values[node.in[1]]}});
        else if (node.in[0] == LEAF_NUMBER)
            values[i] = graph->numbers.items[node.in[1]];
        else
            values[i] = subject->box[node.in[0] == LEAF_PROBE ? subject->side : node.in[1]];
    }
    return (NodeBounds){subject->box[0], subject->box[1], values[subject->curve.value],
                        subject->side == 0, subject->side == 1};
}

static Interval value_of(const Subject *subject, uint32_t node) {
    return node == NONE ? interval(0, 0) : subject->values[node];
}

/* The divided difference of order `count - 1` over the points at[i] + i * step, times the factorial
 * of that order. By the mean value theorem it is a derivative somewhere between them. */
static double difference(const Subject *subject, const double *at, unsigned count, double step,
                         double other) {
    mpfr_t x[3], f[3];
    MPFR_DECL_INIT(fixed, BITS);
    MPFR_DECL_INIT(run, BITS);
    mpfr_set_d(fixed, other + 0.0, MPFR_RNDN);
    for (unsigned i = 0; i < count; i++) {
        mpfr_inits2(BITS, x[i], f[i], (mpfr_ptr)NULL);
        mpfr_set_d(x[i], at[i], MPFR_RNDN);
        mpfr_add_d(x[i], x[i], i * step, MPFR_RNDN);
        oracle_compute(subject->op, subject->exponent, f[i], subject->side ? fixed : x[i],
                       subject->side ? x[i] : fixed);
    }
    for (unsigned order = 1; order < count; order++)
        for (unsigned i = 0; i + order < count; i++) {
            mpfr_sub(f[i], f[i + 1], f[i], MPFR_RNDN);
            mpfr_sub(run, x[i + order], x[i], MPFR_RNDN);
            mpfr_div(f[i], f[i], run, MPFR_RNDN);
            mpfr_mul_ui(f[i], f[i], order, MPFR_RNDN);
        }
    const double result = mpfr_get_d(f[0], MPFR_RNDN);
    for (unsigned i = 0; i < count; i++) mpfr_clears(x[i], f[i], (mpfr_ptr)NULL);
    return result;
}

/* The derivative holds the difference, but for the oracle's own error, and is no wider than
 * `width`. */
static void expect_near(const Subject *subject, uint32_t node, double wanted, double width) {
    const Interval got = value_of(subject, node);
    const double noise = 1e-20;
    if (interval_lo(got) <= wanted + noise && wanted - noise <= got.hi &&
        got.neg_lo + got.hi <= width)
        return;
    fail_msg("%s by operand %u on [%a, %a], [%a, %a]: got [%.17g, %.17g] for %.17g",
             operations[subject->op].text, subject->side, interval_lo(subject->box[0]),
             subject->box[0].hi, interval_lo(subject->box[1]), subject->box[1].hi, interval_lo(got),
             got.hi, wanted);
}

/* Each check returns whether its sample was one that it could use. */
static void for_each_subject(bool (*check)(Subject *subject, Random *random)) {
    Failure failure = {0};
    Arena arena = {.failure = &failure};
    Random random = {SAMPLE_SEED + 20};
    size_t sets = 1; /* the generic one is always there */
    while (kernels_available(sets)) sets++;
    for (Op op = 0; op < OP_COUNT; op++)
        for (unsigned side = 0; operations[op].definition && side < operations[op].arity; side++) {
            unsigned used = 0;
            for (unsigned i = 0; i < SAMPLES; i++) {
                Subject subject = {op, op == OP_POWN ? 2 + random_below(&random, 5) : 0, side,
                                   .graph = {.arena = &arena},
                                   .kernels =
                                       kernels_available(random_below(&random, (unsigned)sets))};
                build(&subject);
                used += check(&subject, &random);
                arena_clear(&arena);
            }
            if (used < SAMPLES / 20) fail_msg("%s is hardly tested", operations[op].text);
        }
    arena_free(&arena);
}

static Interval modest_interval(Random *random) {
    const double a = sample_modest(random), b = sample_modest(random);
    const double end = random_below(random, 2) ? b : a + b / 16;
    return interval(fmin(a, end), fmax(a, end));
}

/* A box, and three members in order of the operand that varies. False if they are not apart. */
static bool sample_box(Subject *subject, Random *random, double at[3], double *other) {
    subject->box[subject->side] = modest_interval(random);
    const Interval own = subject->box[subject->side], rest = modest_interval(random);
    *other = random_below(random, 2) ? rest.hi : interval_lo(rest);
    subject->box[!subject->side] = random_below(random, 2) ? rest : interval(*other, *other);
    at[1] = random_between(random, interval_lo(own), own.hi);
    at[0] = random_below(random, 2) ? interval_lo(own)
                                    : random_between(random, interval_lo(own), at[1]);
    at[2] = random_below(random, 2) ? own.hi : random_between(random, at[1], own.hi);
    return at[0] < at[1] && at[1] < at[2];
}

static bool check_mean_value(Subject *subject, Random *random) {
    double at[3], other;
    if (!sample_box(subject, random, at, &other)) return false;
    const NodeBounds bounds = evaluate(subject);
    if (op_flaws(subject->op, &bounds)) return false;
    const double chord = difference(subject, (double[]){at[0], at[2]}, 2, 0, other);
    expect_near(subject, subject->slope, chord, INFINITY);
    expect_near(subject, subject->curve.slopes[0], chord, INFINITY);
    return true;
}

static void on_a_box_without_flaws_the_derivative_holds_the_slope_of_every_chord(void **state) {
    (void)state;
    for_each_subject(check_mean_value);
}

/* As in the relaxation, a bend that is empty says nothing, and a pole may lie at an end. */
static bool check_bend(Subject *subject, Random *random) {
    double at[3], other;
    if (!sample_box(subject, random, at, &other)) return false;
    const NodeBounds bounds = evaluate(subject);
    const double bend = difference(subject, at, 3, 0, other);
    if (op_may_break(subject->op, &bounds) || isnan(bend) ||
        interval_is_empty(value_of(subject, subject->curve.bend)))
        return false;
    expect_near(subject, subject->curve.bend, bend, INFINITY);
    return true;
}

static void on_an_unbroken_curve_the_second_derivative_holds_every_second_difference(void **state) {
    (void)state;
    for_each_subject(check_bend);
}

/* The surroundings have no flaw, and no operand is at zero or equal to the other, as at a kink. */
static bool check_point(Subject *subject, Random *random) {
    const double x = sample_modest(random), other = sample_modest(random), step = 0x1p-110;
    subject->box[subject->side] = interval(x - 1e-3, x + 1e-3);
    subject->box[!subject->side] = interval(other, other);
    const NodeBounds around = evaluate(subject);
    if (op_flaws(subject->op, &around) || x == 0 || x == other) return false;
    subject->box[subject->side] = interval(x, x);
    evaluate(subject);
    const double at[] = {x, x, x}, slope = difference(subject, at, 2, step, other),
                 bend = difference(subject, at, 3, step, other);
    expect_near(subject, subject->slope, slope, 1e-10 * (1 + fabs(slope)));
    if (definition_of(subject->op)->smoothness == SMOOTH_INSIDE)
        expect_near(subject, subject->curve.bend, bend, 1e-8 * (1 + fabs(bend)));
    return true;
}

static void at_a_point_both_derivatives_are_tight(void **state) {
    (void)state;
    for_each_subject(check_point);
}

static void a_function_with_a_kink_bends_one_way_in_all_its_operands_together(void **state) {
    (void)state;
    Random random = {SAMPLE_SEED + 21};
    for (Op op = 0; op < OP_COUNT; op++) {
        const Smoothness smoothness =
            operations[op].definition ? definition_of(op)->smoothness : SMOOTH_INSIDE;
        for (unsigned i = 0;
             i < SAMPLES && (smoothness == KINKED_CONVEX || smoothness == KINKED_CONCAVE); i++) {
            double line[4], z[3];
            for (unsigned k = 0; k < 4; k++) line[k] = sample_modest(&random);
            for (int k = 0; k < 3; k++)
                z[k] = oracle_value(op, 0, (ExactReal){line[0] + k * line[1], 0},
                                    (ExactReal){line[2] + k * line[3], 0})
                           .hi;
            assert_true((smoothness == KINKED_CONVEX ? 1 : -1) * (z[0] - 2 * z[1] + z[2]) > -1e-12);
        }
    }
}

static void the_slope_of_hypot_is_bounded_at_the_origin_and_without_limits(void **state) {
    (void)state;
    const Interval zero = interval(0, 0), three = interval(3, 3);
    expect_call((KernelCall){OP_HYPOT_SLOPE, 0, {zero, zero}}, interval(-1, 1), 0);
    expect_call((KernelCall){OP_HYPOT_SLOPE, 0, {ENTIRE, three}}, interval(-1, 1), 0);
    expect_call((KernelCall){OP_HYPOT_SLOPE, 0, {three, ENTIRE}}, interval(0, 1), 0);
    expect_call((KernelCall){OP_HYPOT_SLOPE,
                             0,
                             {interval(0x3p1000, 0x4p1000), interval(0x3p1000, 0x4p1000)}},
                interval(0.6, 0.8), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(on_a_box_without_flaws_the_derivative_holds_the_slope_of_every_chord),
        cmocka_unit_test(on_an_unbroken_curve_the_second_derivative_holds_every_second_difference),
        cmocka_unit_test(at_a_point_both_derivatives_are_tight),
        cmocka_unit_test(a_function_with_a_kink_bends_one_way_in_all_its_operands_together),
        cmocka_unit_test(the_slope_of_hypot_is_bounded_at_the_origin_and_without_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
