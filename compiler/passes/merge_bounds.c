#include "compiler/passes/normalise.h"
#include "compiler/passes/passes.h"

static bool exactly_crossed(const Model *model, TermId lo, TermId hi) {
    return term_is_number(model, lo) && term_is_number(model, hi) &&
           rational_compare(number_of(model, lo), number_of(model, hi)) > 0;
}

/* The term's value in each round, if it differs between them; else NULL, and the value in `*all`.
 */
static const Interval *by_round(Encloser *encloser, TermId term, uint32_t body, Interval *all) {
    if (term_has(encloser->model, term, HAS_CELL)) return enclose_rounds(encloser, term, body);
    *all = enclose(encloser, term);
    return NULL;
}

static void narrow_limits(Model *model, Encloser *encloser, uint32_t body, Constraint constraint) {
    Interval all = ENTIRE;
    const Interval *each =
        by_round(encloser, term_allowed(model, constraint.lo, constraint.hi), body, &all);
    const Term *unknown = term_at(model, constraint.term);
    assert(is_unknown(unknown));
    for (uint32_t round = 0; round < rounds_of(model, body); round++) {
        Interval *limits = &model->limits.items[unknown_in_round(model, unknown, body, round)];
        *limits = interval_meet(*limits, each ? each[round] : all);
        if (unknown->contents & IS_WHOLE) *limits = interval_integers(*limits);
    }
}

/* Limits are rounded outward, so a proof of a solution needs them as stated: rounded inward, or for
 * an equation or an end that may be undefined, as a constraint. */
static void state_limits(Model *model, Encloser *encloser, uint32_t body, Constraint constraint) {
    if (constraint.lo == constraint.hi || term_has(model, constraint.lo, HAS_RANGE | HAS_PARTIAL) ||
        term_has(model, constraint.hi, HAS_RANGE | HAS_PARTIAL)) {
        if (!constraint.open) PUSH(&model->arena, model->bodies.items[body].stated, constraint);
        return;
    }
    while (model->inner_limits.count < model->limits.count)
        PUSH(&model->arena, model->inner_limits, ENTIRE);
    for (int upper = 0; upper < 2; upper++) {
        const TermId end = upper ? constraint.hi : constraint.lo;
        Interval all = ENTIRE;
        const Interval *each = by_round(encloser, end, body, &all);
        for (uint32_t round = 0; end != ANY && round < rounds_of(model, body); round++) {
            const Interval value = each ? each[round] : all;
            Interval *inner =
                &model->inner_limits
                     .items[unknown_in_round(model, term_at(model, constraint.term), body, round)];
            *inner = interval_meet(*inner, upper ? interval(-INFINITY, interval_lo(value))
                                                 : interval(value.hi, INFINITY));
        }
    }
}

/* Whether the constraint is dealt with, and needs no block. */
static bool settle(Model *model, Encloser *encloser, uint32_t body, Constraint constraint,
                   bool as_stated) {
    const TermId term = constraint.term, lo = constraint.lo, hi = constraint.hi;
    if (is_formula(term_at(model, term))) return false;
    model->refuted |= exactly_crossed(model, lo, term) || exactly_crossed(model, term, hi);
    if (lo == ANY && hi == ANY) return !term_has(model, term, HAS_PARTIAL);
    const TermKind kind = term_at(model, term)->kind;
    if (kind == TERM_NUMBER)
        return !constraint.open && (lo == ANY || term_is_number(model, lo)) &&
               (hi == ANY || term_is_number(model, hi));
    if (kind != TERM_UNKNOWN && kind != TERM_PORT) return false;
    if (term_has(model, lo, HAS_PARAM) || term_has(model, hi, HAS_PARAM)) return false;
    narrow_limits(model, encloser, body, constraint);
    if (as_stated && !constraint.redundant) state_limits(model, encloser, body, constraint);
    return !constraint.open;
}

static void refute(Model *model, uint32_t body, TermId id) {
    model->refuted = true;
    const Term *term = term_at(model, id);
    if (is_fixed(term)) return;
    while (term->count) {
        const TermId *arg = term->args;
        while (term_is_fixed(model, *arg)) arg++;
        term = term_at(model, *arg);
    }
    model->suspect = unknown_in_round(model, term, body, 0);
}

/* An unknown's limits hold before the first cycle, which they could not if a param were in them. An
 * equation has to be stated as one, and would not look so with other ends merged into its own. */
static bool stays_apart(const Model *model, Constraint constraint, bool as_stated) {
    const bool equation = constraint.lo == constraint.hi && constraint.lo != ANY;
    return constraint.open || (as_stated && equation && !term_is_number(model, constraint.lo)) ||
           (!term_at(model, constraint.term)->count && (term_has(model, constraint.lo, HAS_PARAM) ||
                                                        term_has(model, constraint.hi, HAS_PARAM)));
}

/* The first sum that a body has equated with each set of addends in each proportion. */
typedef struct {
    Interner keys;
    Indices sums;
} Equations;

/* Scales an equation to the sum of an earlier one, if it is a multiple of that, as b = a is of a =
 * b. The two can then be merged. Newton's method could prove no solution of both. */
static Constraint on_earlier_sum(Model *model, Equations *equations, Constraint equation) {
    const Term *sum = term_at(model, equation.term);
    if (sum->kind != TERM_SUM || equation.lo != equation.hi || equation.lo == ANY ||
        equation.open || sum->args[sum->count] == ZERO)
        return equation;
    const Rational first = coefficient_of(model, sum, 0),
                   ratio = rational_divide(&model->scratch,
                                           coefficient_of(model, sum, sum->count - 1), first);
    size_t size;
    const void *bytes = rational_key(&ratio, &size);
    const uint64_t key =
        hash_bytes(hash_bytes(0, bytes, size), sum->args, sum->count * sizeof *sum->args);
    const uint32_t index = intern(&model->arena, &equations->keys, &key, sizeof key);
    if (index == equations->sums.count) PUSH(&model->arena, equations->sums, equation.term);
    const TermId earlier = equations->sums.items[index];
    const Rational factor =
        rational_divide(&model->scratch, coefficient_of(model, term_at(model, earlier), 0), first);
    if (term_scale(model, factor, equation.term) != earlier) return equation;
    equation.term = earlier;
    equation.lo = equation.hi = term_scale(model, factor, equation.lo);
    return equation;
}

static bool is_repeated(Model *model, Interner *seen, Constraint constraint) {
    const uint32_t key[] = {constraint.term, constraint.lo, constraint.hi, constraint.open,
                            constraint.redundant};
    const size_t known = seen->keys.count;
    return intern(&model->arena, seen, key, sizeof key) < known;
}

/* What is stated must not take in a redundant end, so each kind has its own map of places. */
static void merge_in_body(Model *model, uint32_t body, IndexMap places[2], bool as_stated) {
    Constraints *constraints = &model->bodies.items[body].constraints;
    uint32_t kept = 0;
    Interner apart = {0};
    Equations equations = {0};
    map_clear(&places[0]);
    map_clear(&places[1]);
    for (size_t i = 0; i < constraints->count; i++) {
        arena_clear(&model->scratch);
        Constraint next = normalised(model, constraints->items[i]);
        if (as_stated) next = on_earlier_sum(model, &equations, next);
        if (stays_apart(model, next, as_stated)) {
            if (!is_repeated(model, &apart, next)) constraints->items[kept++] = next;
            continue;
        }
        IndexMap *place = &places[as_stated && next.redundant];
        if (!map_has(place, next.term))
            constraints->items[map_put(&model->arena, place, next.term, kept++)] = next;
        Constraint *merged = &constraints->items[map_get(place, next.term)];
        meet_ends(model, merged, next);
        if (exactly_crossed(model, merged->lo, merged->hi)) refute(model, body, merged->term);
    }
    constraints->count = kept;
}

static bool is_function_of_unknown(const Model *model, TermId id) {
    const Term *term = term_at(model, id);
    if (is_formula(term) || term->count != 1) return false;
    return is_unknown(term_at(model, term->args[0]));
}

/* The search reads a hint only together with its round, and supposing that that holds. */
static void add_hints_of_round(Model *model, uint32_t body, TermId statements) {
    Constraints conjuncts = {0};
    formula_conjuncts(model, &model->scratch, statements, &conjuncts);
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Constraint next = normalised(model, conjuncts.items[i]);
        if (conjuncts.items[i].redundant && is_function_of_unknown(model, next.term))
            PUSH(&model->arena, model->bodies.items[body].hints, next);
    }
}

static void settle_in_body(Model *model, Encloser *encloser, uint32_t body, bool as_stated) {
    Constraints *constraints = &model->bodies.items[body].constraints;
    size_t kept = 0;
    for (size_t i = 0; i < constraints->count; i++) {
        const Constraint next = constraints->items[i];
        arena_clear(&model->scratch);
        if (settle(model, encloser, body, next, as_stated)) continue;
        constraints->items[kept++] = next;
        if (as_stated && !next.redundant)
            PUSH(&model->arena, model->bodies.items[body].stated, next);
        else if (as_stated && is_function_of_unknown(model, next.term))
            PUSH(&model->arena, model->bodies.items[body].hints, next);
        if (as_stated && is_excusable(term_at(model, next.term)))
            add_hints_of_round(model, body, term_at(model, next.term)->args[1]);
    }
    constraints->count = kept;
}

void merge_bounds(Model *model, Encloser *encloser, bool as_stated) {
    IndexMap places[2] = {0};
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        merge_in_body(model, body, places, as_stated);
        settle_in_body(model, encloser, body, as_stated);
    }
}
