/* Free variables, quantifiers, and copying. */

#include "engine/base/partition.h"
#include "engine/integer/presburger.h"

static void visit_prop(Presburger *store, Prop prop, Indices *found);

static void visit_variable(Presburger *store, uint32_t index, Indices *found) {
    if (map_has(&store->seen_variables, index)) return;
    map_put(store->arena, &store->seen_variables, index, true);
    const Variable variable = store->variables.items[index];
    if (variable.kind == PLAIN_VARIABLE) PUSH(store->arena, *found, index);
    for (uint32_t i = 0; i < variable.first.count; i++)
        visit_variable(store, variable.first.terms[i].variable, found);
    for (uint32_t i = 0; i < variable.second.count; i++)
        visit_variable(store, variable.second.terms[i].variable, found);
    visit_prop(store, variable.test, found);
}

static void visit_prop(Presburger *store, Prop prop, Indices *found) {
    if (map_has(&store->seen_nodes, prop >> 1)) return;
    map_put(store->arena, &store->seen_nodes, prop >> 1, true);
    const PropNode node = node_of(store, prop);
    spend(store->effort, 1 + node.count);
    if (node.kind == NODE_BOOL) visit_variable(store, node.subject, found);
    for (uint32_t i = 0; is_atom(node) && i < store->sums.items[node.subject].count; i++)
        visit_variable(store, store->sums.items[node.subject].terms[i].variable, found);
    for (uint32_t i = 0; i < node.count; i++)
        (node.kind == NODE_AND ? visit_prop : visit_variable)(store, node.args[i], found);
}

Indices free_variables(Presburger *store, Prop prop) {
    Indices found = {0};
    map_clear(&store->seen_nodes);
    map_clear(&store->seen_variables);
    visit_prop(store, prop, &found);
    if (found.count) qsort(found.items, found.count, sizeof(uint32_t), compare_indices);
    return found;
}

/* In order. */
typedef struct {
    const uint32_t *variables;
    size_t count;
} Binder;

static const uint32_t *find_bound(Binder binder, uint32_t variable) {
    return bsearch(&variable, binder.variables, binder.count, sizeof variable, compare_indices);
}

static Prop bind(Presburger *store, Binder binder, Prop body) {
    Indices variables = free_variables(store, body);
    uint32_t kept = 0;
    for (size_t i = 0; i < variables.count; i++)
        if (!find_bound(binder, variables.items[i])) variables.items[kept++] = variables.items[i];
    if (kept == variables.count) return body;
    return prop_store(store,
                      (PropNode){NODE_EXISTS, body, rational(0), variables.items, .count = kept});
}

static Prop push_inward(Presburger *store, Binder binder, Prop body, unsigned levels);

/* Parts that share no bound variable each get a quantifier of their own. */
static Prop split_conjunction(Presburger *store, Binder binder, PropNode all, unsigned levels) {
    uint32_t *leader = partition_new(store->arena, all.count + binder.count);
    for (uint32_t i = 0; i < all.count; i++) {
        const Indices variables = free_variables(store, all.args[i]);
        for (size_t k = 0; k < variables.count; k++) {
            const uint32_t *bound = find_bound(binder, variables.items[k]);
            if (bound) partition_unite(leader, i, all.count + (uint32_t)(bound - binder.variables));
        }
    }
    Indices *groups = NEW(store->arena, Indices, all.count), results = {0};
    for (uint32_t i = 0; i < all.count; i++) {
        Indices *group = &groups[partition_find(leader, i)];
        PUSH(store->arena, *group, all.args[i]);
    }
    FOR_EACH_OF (group, groups, all.count) {
        if (!group->count) continue;
        const Prop part = prop_all(store, group->items, group->count);
        PUSH(store->arena, results,
             group->count == 1 ? push_inward(store, binder, part, levels)
                               : bind(store, binder, part));
    }
    return prop_all(store, results.items, results.count);
}

/* Only so many levels, because a shared part would be visited once for each path to it. */
static Prop push_inward(Presburger *store, Binder binder, Prop body, unsigned levels) {
    const PropNode node = node_of(store, body);
    if (node.kind != NODE_AND || !levels) return bind(store, binder, body);
    if (!is_negated(body)) return split_conjunction(store, binder, node, levels - 1);
    Prop *cases = NEW(store->arena, Prop, node.count);
    for (uint32_t i = 0; i < node.count; i++)
        cases[i] = push_inward(store, binder, prop_not(node.args[i]), levels - 1);
    return prop_any(store, cases, node.count);
}

Prop prop_exists(Presburger *store, const uint32_t *variables, size_t count, Prop body) {
    /* Pushing a quantifier deeper shrinks its scopes, and visits shared parts more often. */
    enum { LEVELS = 4 };
    uint32_t *sorted = arena_copy(store->arena, variables, count, sizeof *variables);
    qsort(sorted, count, sizeof *sorted, compare_indices);
    return push_inward(store, (Binder){sorted, count}, body, LEVELS);
}

static Affine import_term(Importer *importer, Affine term) {
    Arena *arena = importer->to->arena;
    Monomials terms = {0};
    FOR_EACH_OF (own, term.terms, term.count) {
        const Affine part =
            affine_scale(arena, own->coefficient, import_variable(importer, own->variable));
        for (uint32_t i = 0; i < part.count; i++) PUSH(arena, terms, part.terms[i]);
        term.constant = rational_add(arena, term.constant, part.constant);
    }
    return affine_of(arena, terms, term.constant);
}

Affine import_variable(Importer *importer, uint32_t variable) {
    Presburger *to = importer->to;
    if (map_has(&importer->variables, variable))
        return importer->terms.items[map_get(&importer->variables, variable)];
    const Variable own = importer->from->variables.items[variable];
    const Affine first = import_term(importer, own.first),
                 second = import_term(importer, own.second);
    const Affine term =
        own.kind == PLAIN_VARIABLE ? affine_variable(to->arena, new_variable(to, own.sort))
        : own.kind == QUOTIENT     ? floor_quotient(to, first, own.divisor)
                               : affine_choice(to, import_prop(importer, own.test), first, second);
    PUSH(to->arena, importer->terms, term);
    map_put(to->arena, &importer->variables, variable, LAST_INDEX(importer->terms));
    return term;
}

Prop import_prop(Importer *importer, Prop prop) {
    Presburger *to = importer->to;
    if (is_negated(prop)) return prop_not(import_prop(importer, prop_not(prop)));
    if (map_has(&importer->props, prop >> 1)) return map_get(&importer->props, prop >> 1);
    const PropNode node = node_of(importer->from, prop);
    Prop copy;
    if (node.kind == NODE_BOOL) {
        copy = prop_bool(to, import_variable(importer, node.subject).terms->variable);
    } else if (is_atom(node)) {
        const Affine term =
            affine_shift(to->arena, import_term(importer, importer->from->sums.items[node.subject]),
                         rational_negate(to->arena, node.bound));
        copy = (node.kind == NODE_EQUAL   ? prop_zero
                : node.kind == NODE_ABOVE ? prop_above
                                          : prop_at_least)(to, term);
    } else {
        Prop *parts = NEW(to->arena, Prop, node.count);
        for (uint32_t i = 0; i < node.count; i++) parts[i] = import_prop(importer, node.args[i]);
        copy = prop_all(to, parts, node.count);
    }
    return map_put(to->arena, &importer->props, prop >> 1, copy);
}
