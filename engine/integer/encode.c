/* A node gets clauses only for the truth values that some formula needs of it. */

#include "engine/integer/decider.h"

void halves_of(Presburger *store, PropNode equation, Prop halves[2]) {
    halves[0] =
        prop_store(store, (PropNode){NODE_AT_LEAST, equation.subject, .bound = equation.bound});
    const bool whole = has_whole_variables(store, store->sums.items[equation.subject]);
    const Rational beyond = rational_add(store->arena, equation.bound, rational(whole));
    halves[1] = prop_not(prop_store(
        store, (PropNode){whole ? NODE_AT_LEAST : NODE_ABOVE, equation.subject, .bound = beyond}));
}

Limit limit_of(const Decider *decider, Literal literal) {
    Presburger *store = decider->store;
    const PropNode atom = node_of(store, decider->encoded.items[literal_variable(literal)].prop);
    Level level = {atom.bound, rational(atom.kind == NODE_ABOVE)};
    if (is_positive(literal)) return (Limit){level, literal, true};
    if (has_whole_variables(store, store->sums.items[atom.subject]))
        level.number = rational_subtract(store->arena, level.number, rational(1));
    else
        level.epsilons = rational(level.epsilons.numerator - 1);
    return (Limit){level, literal, true};
}

Limit remainder_limit(Presburger *store, uint32_t quotient, bool upper) {
    const Variable own = store->variables.items[quotient];
    const bool whole = has_whole_variables(store, own.first);
    const Rational remainder =
        upper ? rational_subtract(store->arena, own.divisor, rational(whole)) : rational(0);
    return (Limit){{rational_subtract(store->arena, remainder, own.first.constant),
                    rational(-(upper && !whole))},
                   NONE,
                   true};
}

static uint32_t add_subject(Decider *decider, uint32_t sum, uint32_t subject) {
    PUSH(decider->arena, decider->subjects, (Subject){.sum = sum});
    return map_put(decider->arena, &decider->of_sum, sum, subject);
}

static uint32_t subject_of_sum(Decider *decider, uint32_t sum) {
    if (map_has(&decider->of_sum, sum)) return map_get(&decider->of_sum, sum);
    const Affine term = decider->store->sums.items[sum];
    Monomial *terms = arena_copy(decider->arena, term.terms, term.count, sizeof *terms);
    for (uint32_t i = 0; i < term.count; i++)
        terms[i].variable = subject_of_variable(decider, terms[i].variable);
    if (map_has(&decider->of_sum, sum)) return map_get(&decider->of_sum, sum);
    return add_subject(decider, sum, tableau_add_row(&decider->tableau, terms, term.count));
}

/* The remainder is a row of its own, whose bounds always hold. */
static void define_quotient(Decider *decider, uint32_t variable) {
    Presburger *store = decider->store;
    const Variable quotient = store->variables.items[variable];
    const Affine remainder =
        affine_add(store->arena, quotient.first, rational_negate(store->arena, quotient.divisor),
                   affine_variable(store->arena, variable));
    const uint32_t subject = subject_of_sum(decider, sum_number(store, remainder));
    for (int upper = 0; upper < 2; upper++)
        tableau_tighten(&decider->tableau, subject, upper,
                        remainder_limit(store, variable, upper).level, NONE);
    map_put(decider->arena, &decider->remainder_of, variable, subject);
}

uint32_t subject_of_variable(Decider *decider, uint32_t variable) {
    Presburger *store = decider->store;
    if (map_has(&decider->of_variable, variable)) return map_get(&decider->of_variable, variable);
    const uint32_t subject =
        add_subject(decider, sum_number(store, affine_variable(store->arena, variable)),
                    tableau_add_variable(&decider->tableau));
    map_put(decider->arena, &decider->of_variable, variable, subject);
    if (store->variables.items[variable].kind == QUOTIENT) define_quotient(decider, variable);
    if (store->variables.items[variable].kind == CHOICE)
        SAT_ADD(&decider->sat, encode(decider, choice_definition(store, variable)));
    return subject;
}

static bool is_weaker(const Decider *decider, uint32_t a, PropNode b) {
    const PropNode own = node_of(decider->store, decider->encoded.items[a].prop);
    const int order = rational_compare(own.bound, b.bound);
    return order ? order < 0 : own.kind < b.kind;
}

/* An inequality implies the next weaker one on its sum. */
static void add_inequality(Decider *decider, uint32_t variable, PropNode atom) {
    const uint32_t subject = subject_of_sum(decider, atom.subject);
    decider->encoded.items[variable].subject = subject;
    Indices *atoms = &decider->subjects.items[subject].atoms;
    size_t low = 0;
    for (size_t high = atoms->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (is_weaker(decider, atoms->items[middle], atom))
            low = middle + 1;
        else
            high = middle;
    }
    if (low)
        SAT_ADD(&decider->sat, literal_of(variable, false),
                literal_of(atoms->items[low - 1], true));
    if (low < atoms->count)
        SAT_ADD(&decider->sat, literal_of(atoms->items[low], false), literal_of(variable, true));
    PUSH(decider->arena, *atoms, variable);
    memmove(&atoms->items[low + 1], &atoms->items[low],
            (atoms->count - 1 - low) * sizeof *atoms->items);
    atoms->items[low] = variable;
}

/* The literal implies each of the parts; or if it is negative, that one of them is false. */
static void imply_parts(Decider *decider, Literal literal, const Prop *parts, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        const Literal part = encode(decider, parts[i] ^ !is_positive(literal));
        if (is_positive(literal)) SAT_ADD(&decider->sat, opposite_of(literal), part);
    }
    if (is_positive(literal)) return;
    decider->literals.count = 0;
    PUSH(decider->arena, decider->literals, opposite_of(literal));
    for (uint32_t i = 0; i < count; i++)
        PUSH(decider->arena, decider->literals, literal_of_prop(decider, prop_not(parts[i])));
    sat_add_clause(&decider->sat, decider->literals.items, decider->literals.count, false);
}

Literal encode(Decider *decider, Prop prop) {
    const PropNode node = node_of(decider->store, prop);
    const uint32_t key = encoding_key(decider, prop);
    if (!map_has(&decider->of_node, key)) {
        const uint32_t variable =
            map_put(decider->arena, &decider->of_node, key, sat_add_variable(&decider->sat));
        PUSH(decider->arena, decider->encoded, (Encoded){prop & ~1U, .subject = NONE});
        decider->sat.phases[variable] =
            is_negated(prop) && node.kind != NODE_BOOL; /* the value that asks nothing */
        if (node.kind == NODE_AT_LEAST || node.kind == NODE_ABOVE)
            add_inequality(decider, variable, node);
        if (node.quantified && map_has(&decider->of_node, prop_not(prop)))
            SAT_ADD(&decider->sat, opposite_of(literal_of_prop(decider, prop)),
                    opposite_of(literal_of_prop(decider, prop_not(prop))));
    }
    const Literal literal = literal_of_prop(decider, prop);
    if (encoded_of(decider, prop)->used[is_negated(prop)]) return literal;
    encoded_of(decider, prop)->used[is_negated(prop)] = true;
    spend(decider->store->effort, 20 + 10 * node.count);
    if (node.kind == NODE_EQUAL) {
        Prop halves[2];
        halves_of(decider->store, node, halves);
        imply_parts(decider, literal, halves, 2);
    } else if (node.kind == NODE_AND || node.kind == NODE_TRUE) {
        imply_parts(decider, literal, node.args, node.count);
    } else if (node.kind == NODE_EXISTS && !is_negated(prop)) {
        imply_parts(decider, literal, &node.subject, 1);
    }
    return literal;
}

void decider_assert(Decider *decider, Prop prop) {
    forget_assignment(decider);
    PUSH(decider->arena, decider->asserted, prop);
    SAT_ADD(&decider->sat, encode(decider, prop));
}
