/* A product of poses is negated where its qw is negative, so each field of its quaternion has an
 * `if` that is 1 or -1 as a factor. A round with an `if` cannot be lifted. But a residual is mostly
 * squared, or bounded alike on both sides, and then its sign does not matter. */
#include "compiler/passes/passes.h"
#include "compiler/passes/rewrite.h"

typedef struct {
    Encloser encloser;
    IndexMap uses;
} Dropper;

static bool is_sign(const Model *model, const Term *term) {
    return term->kind == TERM_CHOICE && term_at(model, term->args[0])->kind == TERM_SIGNS &&
           term->args[2] == ONE && term_is_number(model, term->args[3]) &&
           rational_equals(number_of(model, term->args[3]), -1) && !(term->contents & HAS_RANGE);
}

static void list_factors(Model *model, TermId id, unsigned depth, Indices *factors) {
    const Term *term = term_at(model, id);
    if (!depth || !term_applies(term, OP_MUL)) {
        PUSH(&model->scratch, *factors, id);
        return;
    }
    for (int i = 0; i < 2; i++) list_factors(model, term->args[i], depth - 1, factors);
}

/* Subtracting it would leave a term that may be undefined behind, with a coefficient of zero. */
static TermId without_addend(Model *model, TermId sum, uint32_t index) {
    Addends others = {0};
    for (uint32_t i = 0; i < addend_count(model, sum); i++)
        if (i != index) PUSH(&model->scratch, others, addend_of(model, sum, i));
    return term_sum(model, others.items, others.count);
}

/* A sum as sign * size * factor + rest. */
typedef struct {
    TermId signed_part; /* NONE unless just one addend has a sign */
    TermId size, rest;
    TermId factor; /* it is positive and bounded, as that of a rotation vector is */
} Parts;

static Parts take_apart(Dropper *dropper, TermId id) {
    Model *model = dropper->encloser.model;
    const Parts none = {NONE, NONE, NONE, NONE};
    Parts parts = none;
    for (uint32_t i = 0; i < addend_count(model, id); i++) {
        const Addend addend = addend_of(model, id, i);
        if (!term_has(model, addend.term, HAS_CHOICE) || !rational_sign(addend.coefficient))
            continue;
        if (parts.signed_part != NONE) return none;
        parts = (Parts){term_scale(model, addend.coefficient, addend.term),
                        term_number(model, addend.coefficient), without_addend(model, id, i), ONE};
        Indices factors = {0};
        list_factors(model, addend.term, 3, &factors);
        FOR_EACH (factor, factors) {
            const Term *term = term_at(model, *factor);
            if (is_sign(model, term)) {
                parts.rest =
                    term_where_defined(model, parts.rest, term_at(model, term->args[0])->args[0]);
                continue;
            }
            if (term->contents & HAS_CHOICE) return none;
            const Interval hull = enclose(&dropper->encloser, *factor);
            TermId *into = hull.neg_lo < 0 && hull.hi < INFINITY && !(term->contents & HAS_RANGE)
                               ? &parts.factor
                               : &parts.size;
            *into = term_multiply(model, *into, *factor);
        }
    }
    return parts;
}

/* It is zero wherever it is defined. */
static bool is_nothing(const Model *model, TermId id) {
    for (uint32_t i = 0; i < addend_count(model, id) && id != ZERO; i++)
        if (rational_sign(addend_of(model, id, i).coefficient)) return false;
    return true;
}

/* A term with the same absolute value. */
static TermId without_sign(Dropper *dropper, TermId id) {
    Model *model = dropper->encloser.model;
    const Parts parts = take_apart(dropper, id);
    return parts.signed_part != NONE && is_nothing(model, parts.rest)
               ? term_add(model, term_multiply(model, parts.size, parts.factor), parts.rest)
               : id;
}

/* size * factor + rest has one of the signs. The factor goes to the rest, which is mostly a small
 * bound, so that what a relaxation loses by it is small too. */
static TermId compare_size(Model *model, Parts parts, TermId rest, unsigned signs) {
    return formula_signs(model, term_add(model, parts.size, term_divide(model, rest, parts.factor)),
                         signs);
}

/* x = [-e, e] */
static TermId from_equation(Dropper *dropper, TermId atom) {
    Model *model = dropper->encloser.model;
    const Parts parts = take_apart(dropper, term_at(model, atom)->args[0]);
    for (uint32_t i = 0; parts.signed_part != NONE && i < addend_count(model, parts.rest); i++) {
        const Addend addend = addend_of(model, parts.rest, i);
        if (!is_lone_range(model, &dropper->uses, addend.term)) continue;
        const TermId *ends = term_at(model, addend.term)->args;
        const TermId others = without_addend(model, parts.rest, i);
        if (!is_nothing(model, others) || term_negate(model, ends[0]) != ends[1]) break;
        const TermId reach =
            term_add(model, others,
                     term_scale(model, rational_abs(&model->scratch, addend.coefficient), ends[1]));
        const TermId above = compare_size(model, parts, reach, POSITIVE | NOUGHT);
        return formula_and(
            model, above, compare_size(model, parts, term_negate(model, reach), NEGATIVE | NOUGHT));
    }
    return atom;
}

static unsigned mirrored(unsigned signs) {
    return (signs & NOUGHT) | (signs & NEGATIVE ? POSITIVE : 0) | (signs & POSITIVE ? NEGATIVE : 0);
}

/* -e <= x and x <= e. Negating x turns each of the two into the other. */
static void drop_from_pair(Dropper *dropper, TermId *atoms) {
    Model *model = dropper->encloser.model;
    const Term *first = term_at(model, atoms[0]), *second = term_at(model, atoms[1]);
    if (first->kind != TERM_SIGNS || second->kind != TERM_SIGNS) return;
    const Parts a = take_apart(dropper, first->args[0]), b = take_apart(dropper, second->args[0]);
    if (a.signed_part == NONE || b.signed_part == NONE) return;
    const bool is_alike = a.signed_part == b.signed_part && a.rest == term_negate(model, b.rest) &&
                          first->payload == mirrored(second->payload),
               is_negated = a.signed_part == term_negate(model, b.signed_part) &&
                            a.rest == b.rest && first->payload == second->payload;
    if (!is_alike && !is_negated) return;
    atoms[0] = compare_size(model, a, a.rest, first->payload);
    atoms[1] = compare_size(model, b, b.rest, second->payload);
}

static TermId drop_from(void *context, TermId original, TermId rebuilt) {
    (void)original;
    Dropper *dropper = context;
    Model *model = dropper->encloser.model;
    const Term *term = term_at(model, rebuilt);
    if (!(term->contents & HAS_CHOICE)) return rebuilt;
    if (term->kind == TERM_SIGNS && term->payload == NOUGHT) return from_equation(dropper, rebuilt);
    const bool is_even = term_applies(term, OP_ABS) || term_applies(term, OP_HYPOT) ||
                         (term_applies(term, OP_POWN) && term->payload % 2 == 0);
    if (!is_even && term->kind != TERM_ALL) return rebuilt;
    TermId *args = arena_copy(&model->scratch, term->args, term->count, sizeof *args);
    for (uint32_t i = 0; i < term->count; i++)
        if (is_even)
            args[i] = without_sign(dropper, args[i]);
        else if (i)
            drop_from_pair(dropper, &args[i - 1]);
    return term_rebuild(model, term, args);
}

static bool has_sign(const Model *model) {
    for (TermId id = 0; id < model->terms.keys.count; id++)
        if (is_sign(model, term_at(model, id))) return true;
    return false;
}

void drop_signs(Model *model, const Kernels *kernels) {
    if (!has_sign(model)) return;
    Dropper dropper = {{.model = model, .kernels = kernels}, count_range_uses(model, true)};
    rewrite_formulas(&(Rewriter){.model = model, .replace = drop_from, .context = &dropper});
    FOR_EACH (body, model->bodies)
        for (size_t i = 1; i < body->formulas.count; i++) {
            drop_from_pair(&dropper, &body->formulas.items[i - 1]);
            arena_clear(&model->scratch);
        }
}
