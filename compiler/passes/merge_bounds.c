#include "compiler/passes/passes.h"

/* The addends of one end of a constraint. */
typedef struct {
    Addends addends;
    bool missing;
} End;

static void add_to_end(Model *model, End *end, Rational coefficient, TermId term) {
    end->missing |= term == ANY;
    PUSH(&model->scratch, end->addends, (Addend){coefficient, term});
}

static TermId end_term(Model *model, const End *end) {
    return end->missing ? ANY : term_sum(model, end->addends.items, end->addends.count);
}

/* Subtracts a fixed addend from both ends. A range widens them, each by one of its own ends. */
static void move_to_ends(Model *model, Addend addend, End *lo, End *hi) {
    const Term *term = term_at(model, addend.term);
    const Rational opposite = rational_negate(&model->scratch, addend.coefficient);
    const int sign = rational_sign(opposite);
    const bool widens = term->kind == TERM_RANGE && sign;
    add_to_end(model, lo, opposite, widens ? term->args[sign < 0] : addend.term);
    add_to_end(model, hi, opposite, widens ? term->args[sign > 0] : addend.term);
}

/* An addend that may be undefined or empty moves only if the ends will show that. Crossed ends of a
 * range show only where nothing else widens them. */
static bool leaves_its_trace(const Model *model, Constraint constraint, const Term *sum,
                             TermId addend) {
    const Term *term = term_at(model, addend);
    if (!(term->contents & HAS_PARTIAL)) return true;
    if (term->kind != TERM_RANGE) return constraint.lo != ANY || constraint.hi != ANY;
    for (uint32_t i = 0; i < sum->count; i++)
        if (sum->args[i] != addend && term_has(model, sum->args[i], HAS_RANGE)) return false;
    return constraint.lo == constraint.hi && constraint.lo != ANY &&
           !term_has(model, constraint.lo, HAS_RANGE);
}

static Constraint without_fixed_addends(Model *model, Constraint constraint) {
    const Term *sum = term_at(model, constraint.term);
    End lo = {0}, hi = {0};
    Addends kept = {0};
    add_to_end(model, &lo, rational(1), constraint.lo);
    add_to_end(model, &hi, rational(1), constraint.hi);
    for (uint32_t i = 0; i < sum->count; i++) {
        const Addend addend = {coefficient_of(model, sum, i), sum->args[i]};
        if (term_is_fixed(model, addend.term) &&
            leaves_its_trace(model, constraint, sum, addend.term))
            move_to_ends(model, addend, &lo, &hi);
        else
            PUSH(&model->scratch, kept, addend);
    }
    if (kept.count == sum->count) return constraint;
    const TermId term = term_sum(model, kept.items, kept.count), lower = end_term(model, &lo);
    return (Constraint){term, lower, end_term(model, &hi), constraint.open};
}

static TermId scale_end(Model *model, Rational factor, TermId end) {
    return end == ANY ? ANY : term_scale(model, factor, end);
}

static Constraint normalised(Model *model, Constraint constraint) {
    while (term_at(model, constraint.term)->kind == TERM_SUM) {
        constraint = without_fixed_addends(model, constraint);
        const Term *multiple = term_at(model, constraint.term);
        if (multiple->kind != TERM_SUM || multiple->count > 1 || multiple->args[1] == ZERO) break;
        const Rational factor =
            rational_invert(&model->scratch, coefficient_of(model, multiple, 0));
        const TermId lo = scale_end(model, factor, constraint.lo);
        const TermId hi = scale_end(model, factor, constraint.hi);
        constraint = rational_sign(factor) > 0
                         ? (Constraint){multiple->args[0], lo, hi, constraint.open}
                         : (Constraint){multiple->args[0], hi, lo,
                                        (constraint.open & OPEN_LO ? OPEN_HI : 0U) |
                                            (constraint.open & OPEN_HI ? OPEN_LO : 0U)};
    }
    return constraint;
}

/* `op` is OP_MAX for lower ends and OP_MIN for upper ones. */
static TermId tighter_end(Model *model, Op op, TermId a, TermId b) {
    return a == ANY ? b : b == ANY ? a : term_call(model, op, a, b);
}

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
    for (uint32_t round = 0; round < rounds_of(model, body); round++) {
        Interval *limits = &model->limits.items[unknown_in_round(model, unknown, body, round)];
        *limits = interval_meet(*limits, each ? each[round] : all);
    }
}

/* Limits are rounded outward, so a proof of a solution needs them as stated: rounded inward, or for
 * an equation or an end that may be undefined, as a constraint. */
static void state_limits(Model *model, Encloser *encloser, uint32_t body, Constraint constraint) {
    if (constraint.lo == constraint.hi || term_has(model, constraint.lo, HAS_RANGE | HAS_PARTIAL) ||
        term_has(model, constraint.hi, HAS_RANGE | HAS_PARTIAL)) {
        PUSH(&model->arena, model->bodies.items[body].stated, constraint);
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
    if (as_stated && !constraint.open) state_limits(model, encloser, body, constraint);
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

/* An unknown's limits hold before the first cycle, which they could not if a param were in them. */
static bool stays_apart(const Model *model, Constraint constraint) {
    return constraint.open ||
           (!term_at(model, constraint.term)->count && (term_has(model, constraint.lo, HAS_PARAM) ||
                                                        term_has(model, constraint.hi, HAS_PARAM)));
}

static void merge_in_body(Model *model, uint32_t body, IndexMap *place) {
    Constraints *constraints = &model->bodies.items[body].constraints;
    uint32_t kept = 0;
    map_clear(place);
    for (size_t i = 0; i < constraints->count; i++) {
        arena_clear(&model->scratch);
        const Constraint next = normalised(model, constraints->items[i]);
        if (stays_apart(model, next)) {
            constraints->items[kept++] = next;
            continue;
        }
        if (!map_has(place, next.term))
            constraints->items[map_put(&model->arena, place, next.term, kept++)] = next;
        Constraint *merged = &constraints->items[map_get(place, next.term)];
        merged->lo = tighter_end(model, OP_MAX, merged->lo, next.lo);
        merged->hi = tighter_end(model, OP_MIN, merged->hi, next.hi);
        if (exactly_crossed(model, merged->lo, merged->hi)) refute(model, body, merged->term);
    }
    constraints->count = kept;
}

static void settle_in_body(Model *model, Encloser *encloser, uint32_t body, bool as_stated) {
    Constraints *constraints = &model->bodies.items[body].constraints;
    size_t kept = 0;
    for (size_t i = 0; i < constraints->count; i++) {
        const Constraint next = constraints->items[i];
        arena_clear(&model->scratch);
        if (settle(model, encloser, body, next, as_stated)) continue;
        constraints->items[kept++] = next;
        if (as_stated) PUSH(&model->arena, model->bodies.items[body].stated, next);
    }
    constraints->count = kept;
}

void merge_bounds(Model *model, Encloser *encloser, bool as_stated) {
    IndexMap place = {0};
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        merge_in_body(model, body, &place);
        settle_in_body(model, encloser, body, as_stated);
    }
}
