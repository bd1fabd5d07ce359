#include "compiler/lower/values.h"

#include <string.h>

#include "engine/network/names.h"

Values values_start(Model *model, Encloser *encloser, Network *network) {
    network_expect_values(network, model->limits.count);
    for (size_t i = 0; i < model->limits.count; i++)
        network_add_value(network, model->kinds.items[i], model->limits.items[i]);
    FOR_EACH (guess, model->guesses) PUSH(&network->arena, network->guesses, *guess);
    for (size_t i = 0; i < model->named.count; i++)
        network_declare(network, model->named.items[i].declaration,
                        model->named.items[i].first_unknown);
    for (size_t i = 0; i < model->params.count; i++) {
        const char *name = model->params.items[i];
        PUSH(&network->arena, network->params, network_add_value(network, VALUE_PARAM, ENTIRE));
        PUSH(&network->arena, network->param_names,
             arena_string(&network->arena, name, strlen(name)));
    }
    return (Values){.model = model, .encloser = encloser, .network = network};
}

bool is_block_operand(const Term *term) {
    const bool mixed = term->contents & HAS_PARAM && term->contents & HAS_CELL;
    return !term->count || (is_fixed(term) && !mixed);
}

bool is_branch_operand(const Term *term) {
    return is_block_operand(term) && !(term->contents & HAS_PARTIAL);
}

bool is_setup_operand(const Term *term) {
    return !term->count || !(term->contents & HAS_PARAM);
}

static uint32_t constant_value(Values *values, Interval constant) {
    Arena *arena = &values->model->arena;
    const uint32_t index = intern(arena, &values->constant_keys, &constant, sizeof constant);
    if (index == values->constants.count)
        PUSH(arena, values->constants,
             network_add_value(values->network, VALUE_CONSTANT, constant));
    return values->constants.items[index];
}

static uint32_t derived_value(Values *values, TermId term) {
    Arena *arena = &values->model->arena;
    if (map_has(&values->derived_value, term)) return map_get(&values->derived_value, term);
    PUSH(arena, values->derived_terms, term);
    return map_put(arena, &values->derived_value, term,
                   network_add_value(values->network, VALUE_DERIVED, ENTIRE));
}

/* For a fixed leaf that is the same in every round. */
static uint32_t single_value(Values *values, TermId leaf) {
    const Term *term = term_at(values->model, leaf);
    if (term->kind == TERM_PARAM) return values->network->params.items[term->payload];
    if (term->contents & HAS_PARAM) return derived_value(values, leaf);
    return constant_value(values, enclose(values->encloser, leaf));
}

uint32_t *values_of_leaf(Values *values, TermId leaf, uint32_t body) {
    Model *model = values->model;
    const Term *term = term_at(model, leaf);
    const uint32_t rounds = rounds_of(model, body);
    assert(is_fixed(term) || is_unknown(term));
    assert(!(term->contents & HAS_CELL) || body_is_within(model, body, term->body));
    uint32_t *nodes = NEW(&model->scratch, uint32_t, rounds);
    if (!is_fixed(term)) {
        for (uint32_t round = 0; round < rounds; round++)
            nodes[round] = unknown_in_round(model, term, body, round);
    } else if (term->contents & HAS_CELL) {
        const Interval *constants = enclose_rounds(values->encloser, leaf, body);
        network_expect_values(values->network, rounds);
        for (uint32_t round = 0; round < rounds; round++)
            nodes[round] = network_add_value(values->network, VALUE_CONSTANT, constants[round]);
    } else {
        const uint32_t node = single_value(values, leaf);
        for (uint32_t round = 0; round < rounds; round++) nodes[round] = node;
    }
    return nodes;
}
