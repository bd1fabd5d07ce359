/* The theory. The tableau follows the trail over the rationals. A full assignment is then cut down
 * to the atoms that the formulas need, and only those have to have a solution in integers. */
#include "engine/base/partition.h"
#include "engine/integer/conjunction.h"
#include "engine/integer/decider.h"

static void retract(void *context, size_t length) {
    Decider *decider = context;
    if (length >= decider->told.count) return;
    tableau_loosen(&decider->tableau, decider->told.items[length]);
    decider->told.count = length;
}

void forget_assignment(Decider *decider) {
    sat_unassign(&decider->sat);
    retract(decider, 0);
}

static void learn(Decider *decider, Indices *reasons) {
    for (size_t i = 0; i < reasons->count; i++) reasons->items[i] = opposite_of(reasons->items[i]);
    sat_add_clause(&decider->sat, reasons->items, reasons->count, true);
}

static bool is_rationally_possible(Decider *decider) {
    Tableau *tableau = &decider->tableau;
    tableau->conflict.count = 0;
    while (decider->told.count < decider->sat.trail.count) {
        const Literal literal = decider->sat.trail.items[decider->told.count];
        const Encoded *own = &decider->encoded.items[literal_variable(literal)];
        const uint32_t before = (uint32_t)tableau->trail.count;
        if (own->subject != NONE && own->used[!is_positive(literal)] &&
            !tableau_tighten(tableau, own->subject, !is_positive(literal),
                             limit_of(decider, literal).level, literal))
            return false;
        PUSH(decider->arena, decider->told, before);
    }
    return tableau_solve(tableau);
}

/* ---- What the assignment needs */

static void need_prop(Decider *decider, Prop prop);

static void need_sum(Decider *decider, uint32_t subject) {
    Presburger *store = decider->store;
    const Affine sum = store->sums.items[decider->subjects.items[subject].sum];
    for (uint32_t i = 0; i < sum.count; i++) {
        const uint32_t variable = sum.terms[i].variable;
        if (map_has(&decider->needed_variables, variable)) continue;
        map_put(decider->arena, &decider->needed_variables, variable,
                (uint32_t)decider->variables.count);
        PUSH(decider->arena, decider->variables, variable);
        if (store->variables.items[variable].kind == QUOTIENT)
            need_sum(decider, map_get(&decider->remainder_of, variable));
        if (store->variables.items[variable].kind == CHOICE)
            need_prop(decider, choice_definition(store, variable));
    }
}

/* One that is needed anyway is best, and then one that leaves no quantifier to check. */
static void need_a_false_part(Decider *decider, Prop whole, const Prop *parts, uint32_t count) {
    Prop best = NONE;
    int best_rank = -1;
    for (uint32_t i = 0; i < count; i++) {
        const Prop opposite = prop_not(parts[i]);
        if (!sat_is_true(&decider->sat, literal_of_prop(decider, opposite))) continue;
        const PropNode node = node_of(decider->store, opposite);
        const int rank = map_has(&decider->needed_props, opposite) ? 3
                         : node.kind == NODE_BOOL                  ? 2
                                                                   : !node.quantified;
        if (rank > best_rank) best = opposite, best_rank = rank;
    }
    encoded_of(decider, whole)->chosen = best;
    need_prop(decider, best);
}

static void need_prop(Decider *decider, Prop prop) {
    if (map_has(&decider->needed_props, prop)) return;
    map_put(decider->arena, &decider->needed_props, prop, true);
    PropNode node = node_of(decider->store, prop);
    const Encoded own = *encoded_of(decider, prop);
    spend(decider->store->effort, 2 + node.count);
    Prop halves[2];
    if (node.kind == NODE_EQUAL) {
        halves_of(decider->store, node, halves);
        node.args = halves;
        node.count = 2;
    }
    if (own.subject != NONE) {
        PUSH(decider->arena, decider->needed_literals, literal_of_prop(decider, prop));
        need_sum(decider, own.subject);
    } else if (node.kind == NODE_EXISTS) {
        if (is_negated(prop)) PUSH(decider->arena, decider->denied, prop_not(prop));
        for (size_t i = 0; is_negated(prop) && i < own.regions.count; i++)
            need_prop(decider, prop_not(own.regions.items[i]));
        if (!is_negated(prop)) need_prop(decider, node.subject);
    } else if (is_negated(prop) && node.count) {
        need_a_false_part(decider, prop, node.args, node.count);
    } else {
        for (uint32_t i = 0; i < node.count; i++) need_prop(decider, node.args[i]);
    }
}

static void find_needs(Decider *decider) {
    map_clear(&decider->needed_props);
    map_clear(&decider->needed_variables);
    decider->needed_literals.count = decider->variables.count = decider->denied.count = 0;
    FOR_EACH (prop, decider->assumed) need_prop(decider, *prop);
    FOR_EACH (prop, decider->asserted) need_prop(decider, *prop);
}

/* ---- Integers */

/* The needed variables, in groups that no needed sum connects. */
typedef struct {
    uint32_t *leader;
    Conjunction *conjunctions; /* of each leader whose group has a fraction in it */
    bool *fractional;
    uint32_t *columns; /* of each variable, in its group */
} Groups;

static Affine sum_of_subject(const Decider *decider, uint32_t subject) {
    return decider->store->sums.items[decider->subjects.items[subject].sum];
}

static uint32_t place_of(const Decider *decider, Monomial term) {
    return map_get(&decider->needed_variables, term.variable);
}

static void connect(const Decider *decider, Groups groups, uint32_t subject) {
    const Affine sum = sum_of_subject(decider, subject);
    for (uint32_t i = 1; i < sum.count; i++)
        partition_unite(groups.leader, place_of(decider, sum.terms[0]),
                        place_of(decider, sum.terms[i]));
}

static void add_limit(Decider *decider, Groups groups, uint32_t subject, bool upper, Limit limit) {
    const Affine sum = sum_of_subject(decider, subject);
    const uint32_t leader = partition_find(groups.leader, place_of(decider, sum.terms[0]));
    Conjunction *conjunction = &groups.conjunctions[leader];
    if (!groups.fractional[leader]) return;
    if (!map_has(&decider->band_of, subject)) {
        Monomial *terms = arena_copy(decider->scratch, sum.terms, sum.count, sizeof *terms);
        for (uint32_t i = 0; i < sum.count; i++)
            terms[i].variable = groups.columns[place_of(decider, terms[i])];
        map_put(decider->arena, &decider->band_of, subject, (uint32_t)conjunction->bands.count);
        PUSH(decider->scratch, conjunction->bands, (Band){terms, .count = sum.count});
    }
    Limit *own = &conjunction->bands.items[map_get(&decider->band_of, subject)].limits[upper];
    if (!own->present || level_compare(limit.level, own->level) * (upper ? 1 : -1) < 0)
        *own = limit;
}

static Groups form_groups(Decider *decider) {
    const size_t count = decider->variables.count;
    Arena *arena = decider->scratch;
    const Groups groups = {partition_new(arena, count), NEW(arena, Conjunction, count),
                           NEW(arena, bool, count), NEW(arena, uint32_t, count)};
    for (size_t i = 0; i < decider->needed_literals.count; i++)
        connect(
            decider, groups,
            decider->encoded.items[literal_variable(decider->needed_literals.items[i])].subject);
    for (size_t i = 0; i < count; i++)
        if (map_has(&decider->remainder_of, decider->variables.items[i]))
            connect(decider, groups, map_get(&decider->remainder_of, decider->variables.items[i]));
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t variable = decider->variables.items[i],
                       leader = partition_find(groups.leader, i);
        const bool whole = decider->store->variables.items[variable].sort == SORT_INT;
        groups.fractional[leader] |=
            whole &&
            !level_is_whole(
                decider->tableau.variables.items[map_get(&decider->of_variable, variable)].value);
        groups.columns[i] = (uint32_t)groups.conjunctions[leader].whole.count;
        PUSH(arena, groups.conjunctions[leader].whole, whole);
    }
    map_clear(&decider->band_of);
    FOR_EACH (literal, decider->needed_literals)
        add_limit(decider, groups, decider->encoded.items[literal_variable(*literal)].subject,
                  !is_positive(*literal), limit_of(decider, *literal));
    for (size_t i = 0; i < 2 * count; i++) {
        const uint32_t variable = decider->variables.items[i / 2],
                       subject = map_get(&decider->remainder_of, variable);
        if (subject != NONE)
            add_limit(decider, groups, subject, i % 2,
                      remainder_limit(decider->store, variable, i % 2));
    }
    return groups;
}

/* Fills in the model, or else leaves a conflict in the spare tableau. */
static bool is_possible_in_integers(Decider *decider) {
    arena_clear(decider->scratch);
    find_needs(decider);
    const Groups groups = form_groups(decider);
    Rational **values = NEW(decider->scratch, Rational *, decider->variables.count);
    for (uint32_t i = 0; i < decider->variables.count; i++) {
        if (!groups.fractional[i]) continue;
        values[i] = NEW(decider->scratch, Rational, groups.conjunctions[i].whole.count);
        if (!solve_conjunction(&decider->spare, &groups.conjunctions[i], values[i])) return false;
    }
    valuation_clear(&decider->model);
    const Rational epsilon = tableau_epsilon(&decider->tableau);
    for (uint32_t i = 0; i < decider->variables.count; i++) {
        const uint32_t variable = decider->variables.items[i];
        const Rational *solved = values[partition_find(groups.leader, i)];
        if (decider->store->variables.items[variable].kind == PLAIN_VARIABLE)
            valuation_set(&decider->model, variable,
                          solved
                              ? solved[groups.columns[i]]
                              : tableau_value(&decider->tableau,
                                              map_get(&decider->of_variable, variable), epsilon));
    }
    for (uint32_t v = 0; v < decider->encoded.count; v++) {
        const PropNode node = node_of(decider->store, decider->encoded.items[v].prop);
        if (node.kind == NODE_BOOL)
            valuation_set(&decider->model, node.subject,
                          rational(sat_is_true(&decider->sat, literal_of(v, true))));
    }
    return true;
}

static void check(void *context, bool complete) {
    Decider *decider = context;
    spend(decider->store->effort, 3 + 2 * (decider->sat.visits - decider->visits));
    decider->visits = decider->sat.visits;
    if (!is_rationally_possible(decider))
        learn(decider, &decider->tableau.conflict);
    else if (complete && !is_possible_in_integers(decider))
        learn(decider, &decider->spare.conflict);
}

Decider *decider_new(Presburger *store) {
    Arena *arena = effort_arena(store->effort);
    Decider *decider = NEW(arena, Decider, 1);
    *decider = (Decider){store,
                         arena,
                         {arena, .theory = {decider, check, retract, NULL}},
                         .scratch = effort_arena(store->effort),
                         .model = {store, .arena = arena}};
    tableau_init(&decider->tableau, store->effort, arena);
    tableau_init(&decider->spare, store->effort, decider->scratch);
    valuation_clear(&decider->model);
    return decider;
}

void decider_release(Decider *decider) {
    Arena *const arenas[] = {decider->scratch, decider->model.numbers, decider->tableau.numbers,
                             decider->spare.numbers, decider->arena};
    for (size_t i = 0; i < LENGTH(arenas); i++) arena_free(arenas[i]);
}

bool solve_ground(Decider *decider) {
    forget_assignment(decider);
    const Indices *assumed = &decider->assumed;
    for (size_t i = 0; i < assumed->count; i++) encode(decider, assumed->items[i]);
    decider->literals.count = 0;
    for (size_t i = 0; i < assumed->count; i++)
        PUSH(decider->arena, decider->literals, literal_of_prop(decider, assumed->items[i]));
    return sat_solve(&decider->sat, decider->literals.items, assumed->count) == SAT_SATISFIABLE;
}

bool decider_needed(Decider *decider, Prop assumption) {
    const Indices *failed = &decider->sat.failed;
    for (size_t i = 0; i < failed->count; i++)
        if (failed->items[i] == literal_of_prop(decider, assumption)) return true;
    return false;
}
