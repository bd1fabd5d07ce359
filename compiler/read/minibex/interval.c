/* Interval constants. IBEX computes with the whole interval wherever one occurs, so nothing ties
 * two occurrences to the same number. Tying them here would lose solutions, so whatever uses a term
 * a second time renews its ranges. */
#include "compiler/read/minibex/reader.h"

static bool has_no_range(const Term *term) {
    return !(term->contents & HAS_RANGE);
}

TermId mbx_renewed(Reader *reader, TermId term) {
    Model *model = reader->model;
    if (!term_has(model, term, HAS_RANGE)) return term;
    IndexMap *renewals = &reader->renewals;
    Indices order = {0};
    map_clear(renewals);
    terms_under(model, &model->scratch, term, has_no_range, renewals, &order);
    for (size_t i = 0; i < order.count; i++) {
        const Term *old = term_at(model, order.items[i]);
        /* Each of these is a new term that the model keeps, which costs more than a step. */
        model_spend(reader->model, 4 * (size_t)old->count);
        TermId *args = NEW(&model->scratch, TermId, old->count);
        for (uint32_t k = 0; k < old->count; k++)
            args[k] =
                map_has(renewals, old->args[k]) ? map_get(renewals, old->args[k]) : old->args[k];
        map_put(&model->arena, renewals, order.items[i],
                old->kind == TERM_RANGE ? term_fresh_range(model, TOP_LEVEL, args[0], args[1])
                                        : term_rebuild(model, old, args));
    }
    return map_get(renewals, term);
}

TermId mbx_double(Reader *reader, double number) {
    return term_number(reader->model, rational_of_double(&reader->model->scratch, number));
}

static Interval hull_of(Reader *reader, TermId term) {
    if (!reader->encloser.kernels)
        reader->encloser.kernels = kernels_choose(reader->model->arena.failure);
    return enclose(&reader->encloser, term);
}

/* Exact for a number or a range. Any other function of ranges is rounded outward. */
static Ends addend_ends(Reader *reader, TermId id, const char *at) {
    const Term *term = term_at(reader->model, id);
    if (has_no_range(term)) return (Ends){id, id};
    if (term->kind == TERM_RANGE) return (Ends){term->args[0], term->args[1]};
    const Interval hull = hull_of(reader, id);
    if (interval_is_empty(hull)) {
        if (!reader->untaken) model_fail(reader->model, at, "this constant is undefined");
        return (Ends){ZERO, ZERO};
    }
    const TermId lo = isinf(hull.neg_lo) ? ANY : mbx_double(reader, interval_lo(hull));
    return (Ends){lo, isinf(hull.hi) ? ANY : mbx_double(reader, hull.hi)};
}

static TermId sum_end(Reader *reader, const Term *sum, bool upper, const char *at) {
    Addend *addends = NEW(&reader->model->scratch, Addend, sum->count);
    for (uint32_t i = 0; i < sum->count; i++) {
        const Rational factor = coefficient_of(reader->model, sum, i);
        const Ends ends = addend_ends(reader, sum->args[i], at);
        const TermId end = (rational_sign(factor) > 0) == upper ? ends.hi : ends.lo;
        if (end == ANY && rational_sign(factor)) return ANY;
        addends[i] = (Addend){factor, end == ANY ? ZERO : end};
    }
    return term_sum(reader->model, addends, sum->count);
}

/* The ends of a range can cross by less than a hull shows. */
static bool is_crossed(const Model *model, TermId id) {
    const Term *term = term_at(model, id);
    return term->kind == TERM_RANGE && term_is_number(model, term->args[0]) &&
           term_is_number(model, term->args[1]) &&
           rational_compare(number_of(model, term->args[0]), number_of(model, term->args[1])) > 0;
}

static bool is_undefined(Reader *reader, TermId id) {
    const Model *model = reader->model;
    const Term *term = term_at(model, id);
    if (!(term->contents & HAS_PARTIAL)) return false;
    for (uint32_t i = 0; term->kind == TERM_SUM && i < term->count; i++)
        if (is_crossed(model, term->args[i])) return true;
    if (is_crossed(model, id)) return true;
    return interval_is_empty(hull_of(reader, id));
}

Ends mbx_ends(Reader *reader, TermId term, const char *at) {
    const Term *whole = term_at(reader->model, term);
    if (!is_fixed(whole))
        model_fail(reader->model, at, "this must be constant, but it depends on a variable");
    if (whole->contents & HAS_CHOICE)
        model_fail(reader->model, at, "in a constant, the test of 'chi' must be a rational number");
    if (has_no_range(whole)) return (Ends){term, term};
    Ends ends;
    if (whole->kind == TERM_SUM) {
        ends.lo = sum_end(reader, whole, false, at);
        ends.hi = sum_end(reader, whole, true, at);
    } else {
        ends = addend_ends(reader, term, at);
    }
    /* Each end may be used without the other, so both must show it. */
    if (is_undefined(reader, term)) ends.lo = ends.hi = term_divide(reader->model, ONE, ZERO);
    return ends;
}

static TermId read_end(Reader *reader, const Syntax *syntax, bool upper) {
    const Syntax *inner = syntax;
    bool positive = true;
    for (; inner->kind == SYNTAX_NEGATE; inner = inner->first) positive = !positive;
    if (inner->kind != SYNTAX_INFINITY) {
        const Ends ends = mbx_ends(reader, mbx_read_scalar(reader, syntax), syntax->at);
        return upper ? ends.hi : ends.lo;
    }
    if (positive != upper)
        model_fail(reader->model, syntax->at, "no number is %s",
                   upper ? "at most -oo" : "at least oo");
    return ANY;
}

TermId mbx_read_interval(Reader *reader, const Syntax *syntax) {
    const TermId lo = read_end(reader, syntax->first, false);
    return term_fresh_range(reader->model, TOP_LEVEL, lo,
                            read_end(reader, syntax->first->next, true));
}

Value mbx_read_ball(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const Value centre = mbx_read_value(reader, syntax->first);
    const TermId hi = read_end(reader, syntax->first->next, true);
    const TermId lo = hi == ANY ? ANY : term_negate(model, hi);
    const Value ball = mbx_new_value(reader, centre.shape);
    for (size_t i = 0; i < size_of_shape(ball.shape); i++)
        ball.entries[i] =
            term_add(model, centre.entries[i], term_fresh_range(model, TOP_LEVEL, lo, hi));
    return ball;
}
