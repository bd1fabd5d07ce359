/* From a model of a quantifier's body to a region of its free variables: the atoms that make the
 * body true are collected, and the bound variables are projected out of them. */

#include "engine/integer/decider.h"
#include "engine/integer/project.h"

/* What a variable or formula depends on. */
enum { ON_FREE = 1, ON_BOUND = 2 };

typedef struct {
    Decider *decider;
    Presburger *store;
    Arena *scratch;
    const uint32_t *free;
    size_t free_count;
    IndexMap variable_scopes, node_scopes, collected, column_of;
    uint32_t columns;
    Indices real_columns;
    Premises premises;
    Indices results;
} Region;

static uint32_t scope_of_prop(Region *region, Prop prop);
static uint32_t scope_of_variable(Region *region, uint32_t variable);

static uint32_t scope_of_term(Region *region, Affine term) {
    uint32_t scope = 0;
    for (uint32_t i = 0; i < term.count; i++)
        scope |= scope_of_variable(region, term.terms[i].variable);
    return scope;
}

static uint32_t scope_of_variable(Region *region, uint32_t variable) {
    const Variable own = region->store->variables.items[variable];
    if (own.kind == PLAIN_VARIABLE)
        return bsearch(&variable, region->free, region->free_count, sizeof variable,
                       compare_indices)
                   ? ON_FREE
                   : ON_BOUND;
    if (map_has(&region->variable_scopes, variable))
        return map_get(&region->variable_scopes, variable);
    const uint32_t scope = scope_of_term(region, own.first) | scope_of_term(region, own.second) |
                           scope_of_prop(region, own.test);
    return map_put(region->scratch, &region->variable_scopes, variable, scope);
}

/* For a formula without quantifiers. */
static uint32_t scope_of_prop(Region *region, Prop prop) {
    if (map_has(&region->node_scopes, prop >> 1)) return map_get(&region->node_scopes, prop >> 1);
    const PropNode node = node_of(region->store, prop);
    spend(region->store->effort, 2 + node.count);
    uint32_t scope = node.kind == NODE_BOOL ? scope_of_variable(region, node.subject)
                     : is_atom(node)
                         ? scope_of_term(region, region->store->sums.items[node.subject])
                         : 0;
    for (uint32_t i = 0; i < node.count; i++) scope |= scope_of_prop(region, node.args[i]);
    return map_put(region->scratch, &region->node_scopes, prop >> 1, scope);
}

static void collect(Region *region, Prop prop);
static void add_premise(Region *region, Comparison comparison, Affine term);

static void add_strict_premise(Region *region, Affine term) {
    if (is_whole_term(region->store, term))
        add_premise(region, NOT_NEGATIVE, affine_shift(region->store->arena, term, rational(-1)));
    else
        add_premise(region, ABOVE_ZERO, term);
}

/* A quotient of bound variables is one more of them, with its remainder in range. */
static uint32_t column_of(Region *region, uint32_t variable) {
    if (map_has(&region->column_of, variable)) return map_get(&region->column_of, variable);
    Arena *arena = region->store->arena;
    const uint32_t column =
        map_put(region->scratch, &region->column_of, variable, region->columns++);
    const Variable own = region->store->variables.items[variable];
    const Affine self = affine_variable(arena, variable);
    if (own.sort == SORT_REAL) PUSH(region->scratch, region->real_columns, column);
    if (own.kind == QUOTIENT) {
        const Affine remainder =
            affine_add(arena, own.first, rational_negate(arena, own.divisor), self);
        add_premise(region, NOT_NEGATIVE, remainder);
        add_strict_premise(region, affine_subtract(arena, affine_constant(own.divisor), remainder));
    } else if (own.kind == CHOICE) {
        const bool taken = prop_holds(&region->decider->model, own.test);
        collect(region, own.test ^ !taken);
        add_premise(region, IS_ZERO, affine_subtract(arena, self, taken ? own.first : own.second));
    }
    return column;
}

static void add_premise(Region *region, Comparison comparison, Affine term) {
    Arena *arena = region->store->arena;
    Monomials inner = {0}, outer = {0};
    FOR_EACH_OF (own, term.terms, term.count) {
        if (scope_of_variable(region, own->variable) & ON_BOUND) {
            const Monomial renamed = {column_of(region, own->variable), own->coefficient};
            PUSH(region->scratch, inner, renamed);
        } else {
            PUSH(arena, outer, *own);
        }
    }
    const Premise premise = {comparison, affine_of(arena, inner, rational(0)),
                             affine_of(arena, outer, term.constant),
                             term_value(&region->decider->model, term)};
    PUSH(region->scratch, region->premises, premise);
}

static void collect_atom(Region *region, Prop prop) {
    Arena *arena = region->store->arena;
    const PropNode atom = node_of(region->store, prop);
    const Affine term = atom_term(region->store, atom),
                 oriented = is_negated(prop) ? affine_scale(arena, rational(-1), term) : term;
    if (atom.kind == NODE_EQUAL)
        add_premise(region, is_negated(prop) ? NOT_ZERO : IS_ZERO, term);
    else if ((atom.kind == NODE_ABOVE) != is_negated(prop))
        add_strict_premise(region, oriented);
    else
        add_premise(region, NOT_NEGATIVE, oriented);
}

/* The less that it says of the free variables, the larger the region. */
static Prop best_false_part(Region *region, PropNode node) {
    Prop best = NONE;
    int best_rank = -1;
    for (uint32_t i = 0; i < node.count; i++) {
        const Prop opposite = prop_not(node.args[i]);
        if (!prop_holds(&region->decider->model, opposite)) continue;
        const int rank = map_has(&region->collected, opposite)
                             ? 2
                             : !(scope_of_prop(region, opposite) & ON_FREE);
        if (rank > best_rank) best = opposite, best_rank = rank;
    }
    return best;
}

/* The formula is true in the model. */
static void collect(Region *region, Prop prop) {
    if (map_has(&region->collected, prop)) return;
    map_put(region->scratch, &region->collected, prop, true);
    const PropNode node = node_of(region->store, prop);
    if (!node.quantified && !(scope_of_prop(region, prop) & ON_BOUND)) {
        PUSH(region->store->arena, region->results, prop);
    } else if (is_atom(node)) {
        collect_atom(region, prop);
    } else if (node.kind == NODE_EXISTS && is_negated(prop)) {
        const Indices walls = region_outside(&region->decider->model, prop_not(prop));
        for (size_t i = 0; i < walls.count; i++) collect(region, walls.items[i]);
    } else if (node.kind == NODE_EXISTS) {
        collect(region, node.subject);
    } else if (node.kind == NODE_AND && is_negated(prop)) {
        collect(region, node.quantified ? encoded_of(region->decider, prop)->chosen
                                        : best_false_part(region, node));
    } else {
        for (uint32_t i = 0; i < node.count; i++) collect(region, node.args[i]);
    }
}

Prop region_of_model(Decider *decider, Prop body, const uint32_t *free, size_t free_count) {
    arena_clear(decider->scratch);
    Region region = {decider, decider->store, decider->scratch, free, .free_count = free_count};
    collect(&region, body);
    project_reals(region.store, &region.premises, &region.real_columns, &region.results);
    project(region.store, region.scratch, region.premises.items, region.premises.count,
            region.columns, &region.results);
    return prop_all(region.store, region.results.items, region.results.count);
}
