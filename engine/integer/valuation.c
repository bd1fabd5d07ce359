#include "engine/integer/valuation.h"

void valuation_clear(Valuation *valuation) {
    if (!valuation->numbers) valuation->numbers = effort_arena(valuation->store->effort);
    arena_free(valuation->numbers);
    map_clear(&valuation->places);
    map_clear(&valuation->truths);
    valuation->values.count = 0;
}

void valuation_set(Valuation *valuation, uint32_t variable, Rational value) {
    PUSH(valuation->arena, valuation->values, rational_keep(valuation->numbers, value));
    map_put(valuation->arena, &valuation->places, variable, LAST_INDEX(valuation->values));
}

Rational variable_value(Valuation *valuation, uint32_t variable) {
    const Variable own = valuation->store->variables.items[variable];
    if (!map_has(&valuation->places, variable))
        valuation_set(
            valuation, variable,
            own.kind == PLAIN_VARIABLE ? rational(0)
            : own.kind == QUOTIENT
                ? rational_floor_divide(valuation->numbers, term_value(valuation, own.first),
                                        own.divisor)
                : term_value(valuation, prop_holds(valuation, own.test) ? own.first : own.second));
    return valuation->values.items[map_get(&valuation->places, variable)];
}

Rational term_value(Valuation *valuation, Affine term) {
    spend(valuation->store->effort, 1 + term.count);
    for (uint32_t i = 0; i < term.count; i++)
        term.constant =
            rational_add_product(valuation->numbers, term.constant, term.terms[i].coefficient,
                                 variable_value(valuation, term.terms[i].variable));
    return term.constant;
}

bool prop_holds(Valuation *valuation, Prop prop) {
    if (map_has(&valuation->truths, prop >> 1))
        return map_get(&valuation->truths, prop >> 1) != is_negated(prop);
    const PropNode node = node_of(valuation->store, prop);
    bool holds = node.kind != NODE_BOOL || rational_sign(variable_value(valuation, node.subject));
    if (is_atom(node)) {
        const int order = rational_compare(
            term_value(valuation, valuation->store->sums.items[node.subject]), node.bound);
        holds = node.kind == NODE_EQUAL ? !order : order >= (node.kind == NODE_ABOVE);
    }
    for (uint32_t i = 0; i < node.count && holds; i++) holds = prop_holds(valuation, node.args[i]);
    map_put(valuation->arena, &valuation->truths, prop >> 1, holds);
    return holds != is_negated(prop);
}
