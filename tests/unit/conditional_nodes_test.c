/* Each row of the tables in section 3 of Fisher's paper, on every kernel set. The paper swaps the
 * rules of sup_of_min and inf_of_max, and tests its indeterminate cases last; these are the
 * corrected ones. */
#include "engine/operation/rounding.h"
#include "tests/support/apply.h"
#include "tests/support/test.h"

#define AT(x) interval(x, x)
#define TRUE AT(1)
#define FALSE AT(0)
#define UNDECIDED interval(0, 1)
#define PLUS_INFINITY AT(INFINITY)
#define MINUS_INFINITY AT(-INFINITY)

static bool has_value(Interval x) {
    return !isnan(x.neg_lo) && !isnan(x.hi);
}

/* Runs one node as the scheduler would. */
static void expect_with(Op op, uint32_t number, Interval a, Interval b, Interval wanted) {
    const Instruction node = {(uint16_t)op, op_is(op, DEFAULTS) ? 0 : PATIENT, 2, {0, 1}, number};
    const Kernels *kernels;
    FOR_EACH_KERNELS(kernels) {
        Pack slots[3] = {0};
        pack_set(&slots[0], 0, a);
        pack_set(&slots[1], 0, b);
        const FloatMode mode = float_mode_enter();
        kernels->run(&node, 1, (Pack *[]){slots, slots + 1, slots + 2}, 1);
        float_mode_leave(mode);
        const Interval got = pack_get(&slots[2], 0);
        if (has_value(wanted) ? got.neg_lo != wanted.neg_lo || got.hi != wanted.hi : has_value(got))
            fail_msg("%s: %s [%g, %g] [%g, %g] is [%g, %g], not [%g, %g]", kernels->name,
                     operations[op].text, -a.neg_lo, a.hi, -b.neg_lo, b.hi, -got.neg_lo, got.hi,
                     -wanted.neg_lo, wanted.hi);
    }
}

static void expect(Op op, Interval a, Interval b, Interval wanted) {
    expect_with(op, 0, a, b, wanted);
}

static void expect_unary(Op op, Interval a, Interval wanted) {
    expect(op, a, a, wanted);
}

static void extract_gives_one_end_even_an_infinite_one(void **state) {
    (void)state;
    expect_unary(OP_INF, interval(2, 3), AT(2));
    expect_unary(OP_SUP, interval(2, 3), AT(3));
    expect_unary(OP_INF, ENTIRE, MINUS_INFINITY);
    expect_unary(OP_SUP, ENTIRE, PLUS_INFINITY);
    expect_unary(OP_SUP, NO_VALUE, NO_VALUE);
}

static void plus_of_opposite_infinities_has_no_value(void **state) {
    (void)state;
    expect(OP_ADD, PLUS_INFINITY, PLUS_INFINITY, PLUS_INFINITY);
    expect(OP_ADD, MINUS_INFINITY, MINUS_INFINITY, MINUS_INFINITY);
    expect(OP_ADD, PLUS_INFINITY, MINUS_INFINITY, NO_VALUE);
    expect(OP_ADD, AT(1), MINUS_INFINITY, MINUS_INFINITY);
    expect(OP_ADD, AT(1), AT(2), AT(3));
    expect(OP_ADD, AT(1), NO_VALUE, NO_VALUE);
}

static void minus_of_like_infinities_has_no_value(void **state) {
    (void)state;
    expect(OP_SUB, PLUS_INFINITY, PLUS_INFINITY, NO_VALUE);
    expect(OP_SUB, MINUS_INFINITY, MINUS_INFINITY, NO_VALUE);
    expect(OP_SUB, PLUS_INFINITY, AT(1), PLUS_INFINITY);
    expect(OP_SUB, AT(1), MINUS_INFINITY, PLUS_INFINITY);
    expect(OP_SUB, MINUS_INFINITY, AT(1), MINUS_INFINITY);
    expect(OP_SUB, AT(1), PLUS_INFINITY, MINUS_INFINITY);
    expect(OP_SUB, AT(1), AT(2), AT(-1));
}

static void an_infinity_times_zero_is_zero(void **state) {
    (void)state;
    expect(OP_MUL, PLUS_INFINITY, AT(2), PLUS_INFINITY);
    expect(OP_MUL, PLUS_INFINITY, AT(0), AT(0));
    expect(OP_MUL, PLUS_INFINITY, AT(-2), MINUS_INFINITY);
    expect(OP_MUL, AT(2), MINUS_INFINITY, MINUS_INFINITY);
    expect(OP_MUL, AT(0), MINUS_INFINITY, AT(0));
    expect(OP_MUL, AT(-2), MINUS_INFINITY, PLUS_INFINITY);
    expect(OP_MUL, AT(2), AT(3), AT(6));
    expect(OP_MUL, AT(0), NO_VALUE, NO_VALUE);
}

static void reciprocal_root_and_cosine_take_infinities(void **state) {
    (void)state;
    expect(OP_DIV, AT(1), PLUS_INFINITY, AT(0));
    expect(OP_DIV, AT(1), MINUS_INFINITY, AT(0));
    expect(OP_DIV, AT(1), AT(0x1p-1000), AT(0x1p1000));
    expect(OP_DIV, AT(1), interval(-1, 0), interval(-INFINITY, -1));
    expect_unary(OP_SQRT, PLUS_INFINITY, PLUS_INFINITY);
    expect_unary(OP_SQRT, AT(4), AT(2));
    expect_unary(OP_SQRT, NO_VALUE, NO_VALUE);
    expect_unary(OP_COS, interval(0, INFINITY), interval(-1, 1));
}

static void meet_takes_the_largest_inf_and_the_smallest_sup_of_any_argument(void **state) {
    (void)state;
    expect(OP_MEET, interval(1, 3), interval(2, 4), interval(2, 3));
    expect(OP_MEET, NO_VALUE, interval(2, 4), interval(2, 4));
    expect(OP_MEET, interval(1, 3), NO_VALUE, interval(1, 3));
    expect(OP_MEET, NO_VALUE, NO_VALUE, NO_VALUE);
}

static void join_waits_for_both_arguments(void **state) {
    (void)state;
    expect(OP_JOIN, interval(1, 3), interval(2, 4), interval(1, 4));
    expect(OP_JOIN, interval(1, 3), EMPTY, interval(1, 3));
    expect(OP_JOIN, NO_VALUE, interval(2, 4), NO_VALUE);
    expect(OP_JOIN, interval(1, 3), NO_VALUE, NO_VALUE);
}

/* The paper's `greater` is `less` with its arguments swapped. */
static void an_infinity_compares_with_all_but_itself(void **state) {
    (void)state;
    for (Op op = OP_LESS; op <= OP_AT_MOST; op++) {
        expect(op, PLUS_INFINITY, PLUS_INFINITY, NO_VALUE);
        expect(op, MINUS_INFINITY, MINUS_INFINITY, NO_VALUE);
        expect(op, PLUS_INFINITY, AT(1), FALSE);
        expect(op, AT(1), PLUS_INFINITY, TRUE);
        expect(op, MINUS_INFINITY, AT(1), TRUE);
        expect(op, AT(1), MINUS_INFINITY, FALSE);
        expect(op, AT(1), AT(2), TRUE);
        expect(op, AT(2), AT(1), FALSE);
        expect(op, AT(1), AT(1), op == OP_LESS ? FALSE : TRUE);
        expect(op, interval(0, 2), AT(1), UNDECIDED);
        expect(op, NO_VALUE, AT(1), NO_VALUE);
    }
}

static void and_waits_for_both_arguments_and_or_for_one(void **state) {
    (void)state;
    expect(OP_AND, TRUE, TRUE, TRUE);
    expect(OP_AND, TRUE, FALSE, FALSE);
    expect(OP_AND, UNDECIDED, FALSE, FALSE);
    expect(OP_AND, FALSE, NO_VALUE, NO_VALUE);
    expect(OP_OR, NO_VALUE, FALSE, FALSE);
    expect(OP_OR, TRUE, NO_VALUE, TRUE);
    expect(OP_OR, FALSE, TRUE, TRUE);
    expect(OP_OR, FALSE, FALSE, FALSE);
    expect(OP_OR, FALSE, UNDECIDED, UNDECIDED);
    expect(OP_OR, NO_VALUE, NO_VALUE, NO_VALUE);
    expect_unary(OP_NOT, TRUE, FALSE);
    expect_unary(OP_NOT, FALSE, TRUE);
    expect_unary(OP_NOT, UNDECIDED, UNDECIDED);
    expect_unary(OP_NOT, NO_VALUE, NO_VALUE);
}

static void enable_and_guard_pass_a_value_only_on_a_true_test(void **state) {
    (void)state;
    for (Op op = OP_ENABLE; op <= OP_GUARD; op++) {
        expect(op, TRUE, AT(5), AT(5));
        expect(op, FALSE, AT(5), NO_VALUE);
        expect(op, UNDECIDED, AT(5), NO_VALUE);
        expect(op, NO_VALUE, AT(5), NO_VALUE);
        expect(op, TRUE, NO_VALUE, NO_VALUE);
    }
    expect_unary(OP_DELAY, AT(5), AT(5));
}

static void select_takes_the_first_enabled_argument(void **state) {
    (void)state;
    expect(OP_SELECT, AT(1), AT(2), AT(1));
    expect(OP_SELECT, ENTIRE, AT(2), ENTIRE);
    expect(OP_SELECT, NO_VALUE, AT(2), AT(2));
    expect(OP_SELECT, NO_VALUE, NO_VALUE, NO_VALUE);
}

static void a_waiting_enable_counts_its_cycles_and_is_reset_by_a_false_test(void **state) {
    (void)state;
    expect_with(OP_WAIT, 0, TRUE, NO_VALUE, TRUE);
    expect_with(OP_WAIT, 2, TRUE, NO_VALUE, AT(-1));
    expect_with(OP_WAIT, 2, TRUE, AT(-1), AT(0));
    expect_with(OP_WAIT, 2, TRUE, AT(0), TRUE);
    expect_with(OP_WAIT, 2, TRUE, TRUE, TRUE);
    expect_with(OP_WAIT, 2, FALSE, TRUE, AT(-2));
    expect_with(OP_WAIT, 2, NO_VALUE, AT(0), AT(-2));
}

static void crossed_says_whether_bounds_have_crossed(void **state) {
    (void)state;
    expect_unary(OP_CROSSED, interval(2, 1), TRUE);
    expect_unary(OP_CROSSED, AT(1), FALSE);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(extract_gives_one_end_even_an_infinite_one),
        cmocka_unit_test(plus_of_opposite_infinities_has_no_value),
        cmocka_unit_test(minus_of_like_infinities_has_no_value),
        cmocka_unit_test(an_infinity_times_zero_is_zero),
        cmocka_unit_test(reciprocal_root_and_cosine_take_infinities),
        cmocka_unit_test(meet_takes_the_largest_inf_and_the_smallest_sup_of_any_argument),
        cmocka_unit_test(join_waits_for_both_arguments),
        cmocka_unit_test(an_infinity_compares_with_all_but_itself),
        cmocka_unit_test(and_waits_for_both_arguments_and_or_for_one),
        cmocka_unit_test(enable_and_guard_pass_a_value_only_on_a_true_test),
        cmocka_unit_test(select_takes_the_first_enabled_argument),
        cmocka_unit_test(a_waiting_enable_counts_its_cycles_and_is_reset_by_a_false_test),
        cmocka_unit_test(crossed_says_whether_bounds_have_crossed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
