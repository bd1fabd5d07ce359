#include "compiler/model/exact.h"

#include "compiler/model/formula.h"
#include "engine/operation/definition.h"

bool fold(Arena *arena, Op op, uint32_t exponent, Rational a, Rational b, Rational *result) {
    const OpDefinition *definition = operations[op].definition; /* a guard's test has none */
    return definition &&
           definition->exact(&(ExactRequest){arena, a, b, exponent, MOST_BITS}, result);
}

/* `values` holds the earlier terms of this round, at the places that `place` gives. */
static bool value_in_round(Model *model, TermId id, uint32_t body, uint32_t round,
                           const IndexMap *place, const Rational *values, Rational *result) {
    Arena *arena = &model->arena;
    const Term *term = term_at(model, id);
    switch (term->kind) {
    case TERM_NUMBER: *result = number_of(model, id); return true;
    case TERM_CELL:
        *result = column_of(model, term)->cells[outer_round(model, body, round, term->body)];
        return true;
    case TERM_SUM:
        *result = rational(0);
        for (uint32_t i = 0; i < term->count; i++) {
            const Rational addend = rational_multiply(arena, coefficient_of(model, term, i),
                                                      values[map_get(place, term->args[i])]);
            *result = i ? rational_add(arena, *result, addend) : addend;
        }
        return true;
    case TERM_APPLY:
        return fold(arena, term->op, term->payload, values[map_get(place, term->args[0])],
                    values[map_get(place, term->args[term->count - 1])], result);
    case TERM_CHOICE:
        *result = values[map_get(
            place, term->args[rational_sign(values[map_get(place, term->args[0])]) ? 2 : 3])];
        return true;
    case TERM_SIGNS:
        *result = rational(
            (term->payload & sign_bit(rational_sign(values[map_get(place, term->args[0])]))) != 0);
        return true;
    case TERM_ALL:
    case TERM_EITHER: {
        uint32_t true_parts = 0;
        for (uint32_t i = 0; i < term->count; i++)
            true_parts += rational_equals(values[map_get(place, term->args[i])], 1);
        *result = rational(term->kind == TERM_ALL ? true_parts == term->count : true_parts > 0);
        return true;
    }
    default: return false;
    }
}

/* Most indices are a whole multiple of a column of integers, plus a whole number. False for any
 * other term. */
static bool as_index(const Model *model, const Term *sum, uint32_t body, Rational *results) {
    if (sum->kind != TERM_SUM || sum->count > 2 ||
        (sum->count == 2 && sum->args[0] != ONE && sum->args[1] != ONE))
        return false;
    const uint32_t place = sum->args[0] == ONE && sum->count == 2;
    const Term *column = term_at(model, sum->args[place]);
    const Rational step = coefficient_of(model, sum, place),
                   start = sum->count == 2 ? coefficient_of(model, sum, !place) : rational(0);
    if (column->kind != TERM_CELL || column->body != body || !rational_is_small_integer(step) ||
        !rational_is_small_integer(start))
        return false;
    const Rational *cells = column_of(model, column)->cells;
    for (uint32_t round = 0, rounds = rounds_of(model, body); round < rounds; round++) {
        int64_t value;
        if (!rational_is_small_integer(cells[round]) ||
            __builtin_mul_overflow(cells[round].numerator, step.numerator, &value) ||
            __builtin_add_overflow(value, start.numerator, &value) || value == INT64_MIN)
            return false;
        results[round] = rational(value);
    }
    return true;
}

const Rational *exact_values(Model *model, TermId term, uint32_t body) {
    IndexMap *seen = &model->working;
    if (term_has(model, term, HAS_UNKNOWN | HAS_PARAM | HAS_RANGE)) return NULL;
    const Term *root = term_at(model, term);
    if (root->kind == TERM_CELL && root->body == body) return column_of(model, root)->cells;

    Rational *results = NEW(&model->scratch, Rational, rounds_of(model, body));
    if (as_index(model, root, body, results)) return results;

    Indices order = {0};
    map_clear(seen);
    terms_under(model, &model->scratch, term, NULL, seen, &order);
    for (uint32_t i = 0; i < order.count; i++) map_put(&model->arena, seen, order.items[i], i);

    model_spend(model, order.count * rounds_of(model, body) / 16);
    Rational *values = NEW(&model->scratch, Rational, order.count);
    for (uint32_t round = 0; round < rounds_of(model, body); round++) {
        for (size_t i = 0; i < order.count; i++) {
            if (!value_in_round(model, order.items[i], body, round, seen, values, &values[i]))
                return NULL;
            checked_size(model, values[i]);
        }
        results[round] = values[order.count - 1];
    }
    return results;
}
