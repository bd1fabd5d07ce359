#include "engine/integer/elimination.h"

#include "engine/integer/decider.h"

/* Each model that no region covers yet gives another. */
static Prop union_of_regions(Presburger *store, PropNode quantifier, Prop body) {
    Decider *decider = decider_new(store);
    decider_assert(decider, body);
    Indices regions = {0};
    while (decide(decider, NULL, 0)) {
        const Prop region = region_of_model(decider, body, quantifier.args, quantifier.count);
        PUSH(store->arena, regions, region);
        decider_assert(decider, prop_not(region));
    }
    decider_release(decider);
    return simplify_prop(store, prop_any(store, regions.items, regions.count));
}

static Prop from_inside_out(Presburger *store, IndexMap *done, Prop prop) {
    const PropNode node = node_of(store, prop);
    if (!node.quantified) return prop;
    if (map_has(done, prop >> 1)) return map_get(done, prop >> 1) ^ is_negated(prop);
    Prop result;
    if (node.kind == NODE_EXISTS) {
        result = union_of_regions(store, node, from_inside_out(store, done, node.subject));
    } else {
        Prop *parts = NEW(store->arena, Prop, node.count);
        for (uint32_t i = 0; i < node.count; i++)
            parts[i] = from_inside_out(store, done, node.args[i]);
        result = prop_all(store, parts, node.count);
    }
    return map_put(store->arena, done, prop >> 1, result) ^ is_negated(prop);
}

Prop eliminate_quantifiers(Presburger *store, Prop prop) {
    return from_inside_out(store, &(IndexMap){0}, prop);
}

typedef struct {
    Decider *decider;
    Indices context;
    uint64_t last_step;
} PropSimplifier;

static bool is_possible(PropSimplifier *simplifier, Prop prop) {
    PUSH(simplifier->decider->arena, simplifier->context, prop);
    return decide(simplifier->decider, simplifier->context.items, simplifier->context.count--);
}

/* Dillig, Dillig and Aiken's method: a part of a conjunction matters only where the others hold. */
static Prop in_context(PropSimplifier *simplifier, Prop prop) {
    Presburger *store = simplifier->decider->store;
    if (store->effort->steps > simplifier->last_step) return prop;
    if (!is_possible(simplifier, prop)) return PROP_FALSE;
    if (!is_possible(simplifier, prop_not(prop))) return PROP_TRUE;
    const PropNode node = node_of(store, prop);
    if (node.kind != NODE_AND) return prop;
    Prop *parts = arena_copy(store->arena, node.args, node.count, sizeof *parts);
    const size_t outer = simplifier->context.count;
    for (uint32_t i = node.count; i-- && store->effort->steps <= simplifier->last_step;) {
        for (uint32_t k = 0; k < node.count; k++)
            if (k != i) PUSH(simplifier->decider->arena, simplifier->context, parts[k]);
        parts[i] = in_context(simplifier, parts[i]);
        simplifier->context.count = outer;
    }
    return prop_all(store, parts, node.count) ^ is_negated(prop);
}

Prop simplify_prop(Presburger *store, Prop prop) {
    /* More steps give a shorter formula, later. */
    enum { MOST_STEPS = 20000000 };
    if (prop <= PROP_FALSE) return prop;
    PropSimplifier simplifier = {decider_new(store),
                                 .last_step = store->effort->steps + MOST_STEPS};
    for (Prop before = NONE; before != prop;) prop = in_context(&simplifier, before = prop);
    decider_release(simplifier.decider);
    return prop;
}
