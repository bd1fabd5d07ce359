/* Turns the syntax of an expression into its value. */
#include <stdlib.h>
#include <string.h>

#include "compiler/read/decimal.h"
#include "compiler/read/minibex/reader.h"

/* How deep expressions may nest, also through calls. A level of brackets can hold a few levels. */
enum { DEEPEST = 4000 };

static TermId as_scalar(const Reader *reader, Value value, const Syntax *syntax) {
    if (!is_scalar(value.shape))
        model_fail(reader->model, syntax->at, "expected a scalar, not %s",
                   mbx_describe(value.shape).text);
    return *value.entries;
}

TermId mbx_read_scalar(Reader *reader, const Syntax *syntax) {
    return as_scalar(reader, mbx_read_value(reader, syntax), syntax);
}

int64_t mbx_read_whole(Reader *reader, const Syntax *syntax, const char *what) {
    const TermId term = mbx_read_scalar(reader, syntax);
    const bool is_number = term_is_number(reader->model, term);
    if (reader->untaken &&
        !(is_number && rational_is_small_integer(number_of(reader->model, term))))
        return 1;
    if (!is_number)
        model_fail(reader->model, syntax->at,
                   "%s must be an exact constant, with no variable or interval", what);
    const Rational value = number_of(reader->model, term);
    if (!rational_is_small_integer(value))
        model_fail(reader->model, syntax->at, "%s %s", what,
                   rational_is_integer(value) ? "is too large" : "is not whole");
    return value.numerator;
}

CounterRange mbx_read_rounds(Reader *reader, const Syntax *syntax) {
    const int64_t first = mbx_read_whole(reader, syntax->first, "a counter's first value");
    const int64_t last = mbx_read_whole(reader, syntax->first->next, "a counter's last value");
    if (last < first) return (CounterRange){first, 0};
    if ((uint64_t)last - (uint64_t)first >= MOST_ROUNDS)
        model_fail(reader->model, syntax->at, "a loop or sum may have up to %d rounds",
                   MOST_ROUNDS);
    return (CounterRange){first, (uint32_t)(last - first + 1)};
}

static TermId number(Reader *reader, const Syntax *syntax) {
    if (*syntax->text.start != '#') {
        Rational value = rational(0);
        decimal_exact(&reader->model->scratch, syntax->text, '.', &value); /* a checked token */
        return term_number(reader->model, value);
    }
    const char *digits =
        arena_string(&reader->model->scratch, syntax->text.start + 1, syntax->text.length - 1);
    const uint64_t bits = strtoull(digits, NULL, 16);
    double value;
    memcpy(&value, &bits, sizeof value);
    if (!isfinite(value))
        model_fail(reader->model, syntax->at, "these bits are no finite number; infinity is 'oo'");
    return mbx_double(reader, value);
}

typedef struct {
    Value value;
    bool subtracted;
} Summand;

typedef ARRAY(Summand) Summands;

static void add_summand(Reader *reader, Summands *summands, const Syntax *syntax) {
    const Value value = mbx_read_value(reader, syntax);
    if (summands->count && !same_shape(value.shape, summands->items->value.shape))
        model_fail(reader->model, syntax->at, "cannot add or subtract %s and %s",
                   mbx_describe(summands->items->value.shape).text, mbx_describe(value.shape).text);
    PUSH(&reader->model->scratch, *summands, (Summand){value, syntax->inverse});
}

static Value total(Reader *reader, const Summand *summands, size_t count) {
    if (!count) return mbx_scalar(reader, ZERO);
    const Value result = mbx_new_value(reader, summands->value.shape);
    Addend *addends = NEW(&reader->model->scratch, Addend, count);
    for (size_t i = 0; i < size_of_shape(result.shape); i++) {
        for (size_t k = 0; k < count; k++)
            addends[k] =
                (Addend){rational(summands[k].subtracted ? -1 : 1), summands[k].value.entries[i]};
        result.entries[i] = term_sum(reader->model, addends, count);
    }
    return result;
}

static Value sum(Reader *reader, const Syntax *syntax) {
    Summands summands = {0};
    for (const Syntax *operand = syntax->first; operand; operand = operand->next)
        add_summand(reader, &summands, operand);
    return total(reader, summands.items, summands.count);
}

static Value series(Reader *reader, const Syntax *syntax) {
    const CounterRange rounds = mbx_read_rounds(reader, syntax);
    Summands summands = {0};
    for (uint32_t round = 0; round < rounds.count; round++) {
        const size_t outer = mbx_open_scope(reader);
        const TermId counter = term_number(reader->model, rational(rounds.first + round));
        mbx_bind(reader, BOUND_LOCAL, syntax, mbx_scalar(reader, counter));
        add_summand(reader, &summands, syntax->first->next->next);
        mbx_close_scope(reader, outer);
    }
    return total(reader, summands.items, summands.count);
}

static Value quotient(Reader *reader, Value dividend, TermId divisor) {
    const Value result = mbx_new_value(reader, dividend.shape);
    for (size_t i = 0; i < size_of_shape(result.shape); i++)
        result.entries[i] = term_divide(reader->model, dividend.entries[i],
                                        i ? mbx_renewed(reader, divisor) : divisor);
    return result;
}

/* A scalar times the factors that have waited, which are then none. */
static Value with_factors(Reader *reader, Value left, Indices *factors) {
    if (!factors->count) return left;
    PUSH(&reader->model->scratch, *factors, *left.entries);
    const TermId term = term_product(reader->model, factors->items, factors->count);
    factors->count = 0;
    return mbx_scalar(reader, term);
}

/* From the left, but each run of scalar factors is taken at once so that it can be balanced. */
static Value product(Reader *reader, const Syntax *syntax) {
    Value left = mbx_read_value(reader, syntax->first);
    Indices factors = {0};
    for (const Syntax *operand = syntax->first->next; operand; operand = operand->next) {
        const Value right = mbx_read_value(reader, operand);
        if (!operand->inverse && is_scalar(left.shape) && is_scalar(right.shape)) {
            PUSH(&reader->model->scratch, factors, *right.entries);
            continue;
        }
        left = with_factors(reader, left, &factors);
        left = operand->inverse ? quotient(reader, left, as_scalar(reader, right, operand))
                                : mbx_multiply(reader, left, right, operand->at);
    }
    return with_factors(reader, left, &factors);
}

static Value negation(Reader *reader, const Syntax *syntax) {
    return total(reader, &(Summand){mbx_read_value(reader, syntax->first), true}, 1);
}

/* A name or a part of one is not copied, so that x(i) costs the same however long x is. */
static Value reference(Reader *reader, const Syntax *syntax) {
    if (syntax->kind == SYNTAX_NAME) {
        Binding *binding = mbx_find(reader, syntax->text);
        if (!binding) mbx_unknown_name(reader, syntax);
        if (binding->function)
            model_fail(reader->model, syntax->at, "'%.*s' is a function, and needs its arguments",
                       SHOWN(syntax->text));
        binding->used = true;
        return binding->value;
    }
    if (syntax->kind != SYNTAX_APPLY && syntax->kind != SYNTAX_OFFSET)
        return mbx_read_value(reader, syntax);
    Value result;
    if (mbx_read_call(reader, syntax, &result)) return result;
    reader->depth++;
    const Value whole = reference(reader, syntax->first);
    reader->depth--;
    return mbx_select(reader, whole, syntax);
}

static Value use(Reader *reader, const Syntax *syntax) {
    Value value;
    if (mbx_read_call(reader, syntax, &value)) return value;
    value = reference(reader, syntax);
    const Value copy = mbx_new_value(reader, value.shape);
    for (size_t i = 0; i < size_of_shape(value.shape); i++)
        copy.entries[i] = mbx_renewed(reader, value.entries[i]);
    return copy;
}

static Value evaluate(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    switch (syntax->kind) {
    case SYNTAX_NUMBER: return mbx_scalar(reader, number(reader, syntax));
    case SYNTAX_PI: return mbx_scalar(reader, PI);
    case SYNTAX_NAME:
    case SYNTAX_APPLY:
    case SYNTAX_OFFSET: return use(reader, syntax);
    case SYNTAX_INTERVAL: return mbx_scalar(reader, mbx_read_interval(reader, syntax));
    case SYNTAX_BALL: return mbx_read_ball(reader, syntax);
    case SYNTAX_ROW:
    case SYNTAX_COLUMN: return mbx_concatenate(reader, syntax);
    case SYNTAX_NEGATE: return negation(reader, syntax);
    case SYNTAX_TRANSPOSE:
        return mbx_transpose(reader, mbx_read_value(reader, syntax->first), syntax->at);
    case SYNTAX_POWER: return mbx_scalar(reader, mbx_power(reader, syntax->first));
    case SYNTAX_PRODUCT: return product(reader, syntax);
    case SYNTAX_SUM: return sum(reader, syntax);
    case SYNTAX_SERIES: return series(reader, syntax);
    case SYNTAX_INFINITY:
        model_fail(model, syntax->at, "'oo' is no number; it can only end an interval");
    case SYNTAX_SLICE: model_fail(model, syntax->at, "a slice cannot stand here");
    default: model_fail(model, syntax->at, "this is a constraint, not a number");
    }
}

Value mbx_read_value(Reader *reader, const Syntax *syntax) {
    reader->model->at = syntax->at;
    if (++reader->depth > DEEPEST)
        model_fail(reader->model, syntax->at,
                   "expressions and calls are nested more than %d deep here", DEEPEST);
    model_spend(reader->model, 1);
    const Value value = evaluate(reader, syntax);
    reader->depth--;
    return value;
}
