/* Bounds a quotient whose dividend and divisor vanish together, such as sin(a) / a, w.x / norm(w)
 * or (1 - exp(-k t)) / k. Intervals say nothing of it on any cell that touches the zero, however
 * small. So both are written as series in what vanishes, whose common factor then cancels. */
#include "engine/cell/jet_program.h"
#include "engine/graph/scalar.h"

/* At each point, a step is of[0] + of[1] a + of[2] a^2 for some members of those. */
typedef struct {
    Interval of[3];
} Series;

/* What vanishes: a is the root of `square` if that is set, and else `base`. */
typedef struct {
    const JetProgram *program;
    unsigned lane;
    const JetStep *base, *square;
    Interval a;
    unsigned steps_left;
} Zero;

static const JetStep *operand_of(const Zero *zero, const JetStep *step, size_t k) {
    return &zero->program->steps.items[step->operands.items[k]];
}

static Interval bounds_of(const Zero *zero, const JetStep *step) {
    return pack_get(step->jet->bounds, zero->lane);
}

static bool is_sum_of_squares(const JetStep *step) {
    FOR_EACH_OF (term, step->jet->terms, step->jet->count)
        if (!term->jet || term->jet->kind != JET_SQUARE || term->factor || term->negates)
            return false;
    return step->jet->kind == JET_SUM;
}

/* Goes down through the factors of a divisor. */
static void find_base(Zero *zero, const JetStep *step) {
    for (;;) {
        const Jet *jet = step->jet;
        if (jet->kind == JET_PRODUCT)
            step = operand_of(zero, step, !holds_zero(bounds_of(zero, operand_of(zero, step, 0))));
        else if (step->operands.count == 1 &&
                 (jet->kind == JET_SUM ? jet->count == 1
                                       : step->node.op == OP_POWN || step->node.op == OP_SQRT))
            step = operand_of(zero, step, 0);
        else
            break;
    }
    *(is_sum_of_squares(step) ? &zero->square : &zero->base) = step;
    zero->a = zero->square ? interval(0, sqrt(v_max(bounds_of(zero, step).hi, 0)))
                           : bounds_of(zero, step);
}

/* Whether a is a length, and the step one of its components. */
static bool is_component(const Zero *zero, const JetStep *step) {
    const JetStep *length = zero->square                      ? zero->square
                            : zero->base->node.op == OP_HYPOT ? zero->base
                                                              : NULL;
    for (size_t k = 0; length && k < length->operands.count; k++) {
        const JetStep *part = operand_of(zero, length, k);
        if ((zero->square ? operand_of(zero, part, 0) : part) == step) return true;
    }
    return false;
}

static bool is_zero(Interval x) {
    return x.neg_lo == 0 && x.hi == 0;
}

static bool is_constant(Series x) {
    return is_zero(x.of[1]) && is_zero(x.of[2]);
}

/* (x - x.of[0]) / a */
static Interval slope_of(const Zero *zero, Series x) {
    return plus(x.of[1], times(x.of[2], zero->a));
}

static Series product(const Zero *zero, Series x, Series y) {
    return (Series){{times(x.of[0], y.of[0]),
                     plus(times(x.of[0], y.of[1]), times(x.of[1], y.of[0])),
                     plus(plus(times(x.of[0], y.of[2]), times(x.of[2], y.of[0])),
                          times(slope_of(zero, x), slope_of(zero, y)))}};
}

/* By Taylor's theorem. False unless the function is smooth from u.of[0] to all of its operand. */
static bool curve_of(const Zero *zero, const JetStep *step, Series u, Series *result) {
    const CurveTape *tape = step->curve;
    const unsigned side = zero->program->step_of[step->node.in[0]] == NONE;
    const NodeBounds given = operands_in_lane(zero->program, step, zero->lane);
    Pack slots[3];
    for (int pass = 0; pass < 2; pass++) {
        NodeBounds on = given;
        *(side ? &on.b : &on.a) = pass ? interval_join(u.of[0], side ? given.b : given.a) : u.of[0];
        pack_fill(tape->slots[0] = &slots[0], on.a);
        pack_fill(tape->slots[1] = &slots[1], on.b);
        tape->slots[tape->bounds] = &slots[2];
        zero->program->kernels->run(tape->code.items, tape->code.count, tape->slots, 1);
        *zero->program->work += 12 * tape->code.count;
        on.z = pack_get(&slots[2], 0);
        if (op_flaws(step->node.op, &on)) return false;
        const Interval slope = pack_get(tape->slots[tape->steepness[0]], 0),
                       change = slope_of(zero, u);
        if (!pass) *result = (Series){{on.z, times(slope, u.of[1]), times(slope, u.of[2])}};
        if (pass)
            result->of[2] =
                plus(result->of[2], times(scaled(0.5, pack_get(tape->slots[tape->bend], 0)),
                                          times(change, change)));
    }
    return true;
}

/* A step that is not seen to depend on a is its bounds. */
static Series series_of(Zero *zero, const JetStep *step) {
    const Jet *jet = step->jet;
    const Series plain = {{bounds_of(zero, step)}};
    Series result = {{{0, 0}}};
    if (step == zero->square) return (Series){.of[2] = exactly(1)};
    if (step == zero->base ||
        (step->node.op == OP_SQRT && operand_of(zero, step, 0) == zero->square))
        return (Series){.of[1] = exactly(1)};
    if (is_component(zero, step)) return (Series){.of[1] = around_zero(1)};
    if (!zero->steps_left || jet->kind == JET_GIVEN || jet->kind == JET_QUOTIENT) return plain;
    zero->steps_left--;
    if (jet->kind == JET_SUM) {
        size_t next = 0;
        FOR_EACH_OF (term, jet->terms, jet->count) {
            const Series part = term->jet ? series_of(zero, operand_of(zero, step, next++))
                                          : (Series){{exactly(1)}};
            for (int k = 0; k < 3; k++)
                result.of[k] =
                    plus(result.of[k], times(factor_in_lane(term, zero->lane), part.of[k]));
        }
    } else {
        const Series first = series_of(zero, operand_of(zero, step, 0));
        if (!step->curve)
            result = product(zero, first,
                             jet->count == 1 ? first : series_of(zero, operand_of(zero, step, 1)));
        else if (step->curve->bend == NONE || is_constant(first) ||
                 !curve_of(zero, step, first, &result))
            return plain;
    }
    return is_constant(result) ? plain : result;
}

Interval bound_removable(const JetProgram *program, const JetStep *quotient, unsigned lane) {
    Zero zero = {program, lane, .steps_left = 2 * HANDFUL};
    find_base(&zero, operand_of(&zero, quotient, 1));
    const Series below = series_of(&zero, operand_of(&zero, quotient, 1));
    const Series above =
        is_zero(below.of[0]) ? series_of(&zero, operand_of(&zero, quotient, 0)) : below;
    *program->work += 20 + 60 * (uint64_t)(2 * HANDFUL - zero.steps_left);
    if (!is_zero(above.of[0])) return ENTIRE;
    const Interval found = is_zero(above.of[1]) && is_zero(below.of[1])
                               ? over(above.of[2], below.of[2])
                               : over(slope_of(&zero, above), slope_of(&zero, below));
    return is_bounded(found) ? found : ENTIRE;
}
