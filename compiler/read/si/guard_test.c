/* A guard's test is about the current bounds and not about solutions, so it is no formula. It is a
 * term of conditional nodes, which is evaluated and never narrowed. */
#include "compiler/read/si/reader.h"

static TermId node(Reader *reader, Op op, TermId a, TermId b) {
    return term_call(reader->model, op, a, b);
}

/* An infinity is the inf or sup of what is unbounded. */
static TermId operand(Reader *reader, const Syntax *syntax) {
    const Meaning meaning = read_expression(reader, syntax);
    if (meaning.kind == MEANS_INFINITY)
        return node(reader, meaning.term == ONE ? OP_SUP : OP_INF, ANY, NONE);
    const TermId term = as_term(reader, meaning, syntax);
    if (term_has(reader->model, term, HAS_CHOICE))
        model_fail(reader->model, syntax->at, "a guard's test cannot have an 'if' in it");
    return term;
}

static TermId compare(Reader *reader, TermId a, unsigned signs, TermId b) {
    if (signs == NOUGHT)
        return node(reader, OP_AND, node(reader, OP_AT_MOST, a, b), node(reader, OP_AT_MOST, b, a));
    if (signs == (NEGATIVE | POSITIVE))
        return node(reader, OP_OR, node(reader, OP_LESS, a, b), node(reader, OP_LESS, b, a));
    const Op op = signs & NOUGHT ? OP_AT_MOST : OP_LESS;
    return signs & NEGATIVE ? node(reader, op, a, b) : node(reader, op, b, a);
}

static TermId both(Reader *reader, TermId a, TermId b) {
    return a == ONE ? b : b == ONE ? a : node(reader, OP_AND, a, b);
}

/* A test that holds unless the term is undefined throughout. */
static TermId is_defined(Reader *reader, TermId term) {
    if (!term_has(reader->model, term, HAS_PARTIAL)) return ONE;
    return node(reader, OP_AT_MOST, ZERO, term_where_defined(reader->model, ONE, term));
}

static TermId comparison(Reader *reader, const Syntax *syntax) {
    TermId left = operand(reader, syntax->first), whole = ONE;
    for (const Syntax *next = syntax->first->next; next; next = next->next) {
        if (next->link == LINK_IN &&
            (next->kind == SYNTAX_RANGE || next->kind == SYNTAX_TOLERANCE)) {
            TermId lo, hi;
            const Ends ends = read_ends(reader, next);
            if (ends.has_vector) model_fail(reader->model, next->at, "a test compares numbers");
            const TermId member = ends_at(reader, &ends, 0, left, &lo, &hi);
            if (lo == ANY && hi == ANY) whole = both(reader, whole, is_defined(reader, member));
            if (lo != ANY) whole = both(reader, whole, node(reader, OP_AT_MOST, lo, left));
            if (hi != ANY) whole = both(reader, whole, node(reader, OP_AT_MOST, left, hi));
            continue;
        }
        const TermId right = operand(reader, next);
        whole = both(reader, whole, compare(reader, left, signs_of(next->link), right));
        left = right;
    }
    return whole;
}

static TermId zero_test(Reader *reader, const Syntax *call) {
    check_arity(reader, call, 1, false);
    const TermId term = operand(reader, call->first);
    const TermId inf = node(reader, OP_INF, term, NONE), sup = node(reader, OP_SUP, term, NONE);
    if (text_is(call->text, "zero"))
        return node(reader, OP_AND, node(reader, OP_AT_MOST, inf, ZERO),
                    node(reader, OP_AT_MOST, ZERO, sup));
    return node(reader, OP_OR, node(reader, OP_LESS, ZERO, inf), node(reader, OP_LESS, sup, ZERO));
}

static TermId connective(Reader *reader, const Syntax *syntax) {
    TermId whole = NONE;
    for (const Syntax *part = syntax->first; part; part = part->next) {
        TermId test = read_test(reader, part);
        if (syntax->kind == SYNTAX_NOT || (syntax->kind == SYNTAX_IMPLIES && part->next))
            test = node(reader, OP_NOT, test, NONE);
        whole = whole == NONE
                    ? test
                    : node(reader, syntax->kind == SYNTAX_AND ? OP_AND : OP_OR, whole, test);
    }
    return whole;
}

TermId read_test(Reader *reader, const Syntax *syntax) {
    switch (syntax->kind) {
    case SYNTAX_TRUTH: return text_is(syntax->text, "true") ? ONE : ZERO;
    case SYNTAX_COMPARISON: return comparison(reader, syntax);
    case SYNTAX_NOT:
    case SYNTAX_AND:
    case SYNTAX_OR:
    case SYNTAX_IMPLIES: return connective(reader, syntax);
    default:
        if (syntax->kind == SYNTAX_CALL &&
            (text_is(syntax->text, "zero") || text_is(syntax->text, "notzero")))
            return zero_test(reader, syntax);
        model_fail(
            reader->model, syntax->at,
            "a guard tests zero(...), notzero(...), or a comparison of inf(...) and sup(...)");
    }
}

/* How a number or truth can move as bounds tighten. A term with no inf or sup in it does not move:
 * it only becomes better known. */
enum { MAY_RISE = 1, MAY_FALL = 2 };

static uint32_t trend_of(const Model *model, TermId id, bool reversed) {
    const uint32_t trend = map_has(&model->working, id) ? map_get(&model->working, id) : 0;
    return reversed && (trend == MAY_RISE || trend == MAY_FALL) ? trend ^ (MAY_RISE | MAY_FALL)
                                                                : trend;
}

static uint32_t trend_from_arguments(const Model *model, const Term *term) {
    const Op op = term->kind == TERM_APPLY ? term->op : OP_NONE;
    uint32_t trend = 0;
    for (uint32_t i = 0; i < term->count; i++) {
        const bool reversed = term->kind == TERM_SUM
                                  ? rational_sign(coefficient_of(model, term, i)) < 0
                                  : op == OP_NOT || (i == 0 && (op == OP_LESS || op == OP_AT_MOST));
        trend |= trend_of(model, term->args[i], reversed);
    }
    switch (op) {
    case OP_INF: return trend ? MAY_RISE | MAY_FALL : MAY_RISE;
    case OP_SUP: return trend ? MAY_RISE | MAY_FALL : MAY_FALL;
    case OP_LESS:
    case OP_AT_MOST:
    case OP_AND:
    case OP_OR:
    case OP_NOT:
    case OP_MIN:
    case OP_MAX: return trend;
    default: return term->kind == TERM_SUM || !trend ? trend : MAY_RISE | MAY_FALL;
    }
}

static bool cannot_move(const Term *term) {
    return is_fixed(term) || !(term->contents & HAS_EXTRACT);
}

bool is_steady(Model *model, TermId test) {
    /* What is true wherever it is defined can still turn out to be undefined. */
    if (term_has(model, test, HAS_PARTIAL) && !term_is_fixed(model, test)) return false;
    Indices order = {0};
    map_clear(&model->working);
    terms_under(model, &model->scratch, test, cannot_move, &model->working, &order);
    for (size_t i = 0; i < order.count; i++)
        map_put(&model->arena, &model->working, order.items[i],
                trend_from_arguments(model, term_at(model, order.items[i])));
    return !(trend_of(model, test, false) & MAY_FALL);
}
