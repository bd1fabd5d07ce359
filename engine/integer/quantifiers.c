/* Quantifiers that have to be false. Each has a decider of its own for its body, which is asked
 * about one model at a time, so the disjuncts of its elimination are made only as needed. */

#include "engine/integer/decider.h"

typedef struct Quantifier {
    Decider *decider;
    Indices regions; /* formulas that imply the quantified one */
} Quantifier;

static Quantifier *quantifier_of(Presburger *store, Prop prop) {
    assert(node_of(store, prop).kind == NODE_EXISTS);
    while (store->quantifiers.count <= prop >> 1) PUSH(store->arena, store->quantifiers, NULL);
    if (store->quantifiers.items[prop >> 1]) return store->quantifiers.items[prop >> 1];
    Quantifier *quantifier = store->quantifiers.items[prop >> 1] = NEW(store->arena, Quantifier, 1);
    quantifier->decider = decider_new(store);
    decider_assert(quantifier->decider, node_of(store, prop).subject);
    return quantifier;
}

/* A new region in which the quantifier and the assumptions hold somewhere, or NONE. */
static Prop find_region(Presburger *store, Prop prop, const Indices *assumptions) {
    Quantifier *quantifier = quantifier_of(store, prop);
    if (!decide(quantifier->decider, assumptions->items, assumptions->count)) return NONE;
    const PropNode node = node_of(store, prop);
    const Prop region = region_of_model(quantifier->decider, node.subject, node.args, node.count);
    PUSH(store->arena, quantifier->regions, region);
    return region;
}

/* A region around the model in which the quantifier is true, or NONE if it is false there. */
static Prop region_around(Valuation *model, Prop prop) {
    Presburger *store = model->store;
    const Indices known = quantifier_of(store, prop)->regions;
    for (size_t i = 0; i < known.count; i++)
        if (prop_holds(model, known.items[i])) return known.items[i];
    const PropNode node = node_of(store, prop);
    Indices values = {0};
    for (uint32_t i = 0; i < node.count; i++) {
        const Rational value = rational_keep(store->arena, variable_value(model, node.args[i]));
        const Prop pinned =
            store->variables.items[node.args[i]].sort == SORT_BOOL
                ? prop_bool(store, node.args[i]) ^ !rational_sign(value)
                : prop_zero(store,
                            affine_shift(store->arena, affine_variable(store->arena, node.args[i]),
                                         rational_negate(store->arena, value)));
        PUSH(store->arena, values, pinned);
    }
    return find_region(store, prop, &values);
}

/* A part of the region that is false in the model, negated. */
static Prop wall_against(Valuation *model, Prop region) {
    const PropNode node = node_of(model->store, region);
    for (uint32_t i = 0; node.kind == NODE_AND && !is_negated(region) && i < node.count; i++)
        if (!prop_holds(model, node.args[i])) return prop_not(node.args[i]);
    return prop_not(region);
}

Indices region_outside(Valuation *model, Prop quantifier) {
    Presburger *store = model->store;
    const Quantifier *own = quantifier_of(store, quantifier);
    Indices walls = {0};
    size_t passed = 0;
    do
        for (; passed < own->regions.count; passed++)
            PUSH(store->arena, walls, wall_against(model, own->regions.items[passed]));
    while (find_region(store, quantifier, &walls) != NONE);
    size_t kept = 0;
    for (size_t i = 0; i < walls.count; i++)
        if (decider_needed(own->decider, walls.items[i])) walls.items[kept++] = walls.items[i];
    walls.count = kept;
    return walls;
}

bool decide(Decider *decider, const Prop *assumptions, size_t count) {
    decider->assumed.count = 0;
    for (size_t i = 0; i < count; i++) PUSH(decider->arena, decider->assumed, assumptions[i]);
    for (bool refined = true; refined;) {
        if (!solve_ground(decider)) return false;
        refined = false;
        for (size_t i = 0; i < decider->denied.count; i++) {
            const Prop quantifier = decider->denied.items[i],
                       region = region_around(&decider->model, quantifier);
            if (region == NONE) continue;
            forget_assignment(decider);
            const Literal outside = encode(decider, prop_not(region));
            SAT_ADD(&decider->sat, outside,
                    opposite_of(literal_of_prop(decider, prop_not(quantifier))));
            PUSH(decider->arena, encoded_of(decider, prop_not(quantifier))->regions, region);
            refined = true;
        }
    }
    return true;
}
