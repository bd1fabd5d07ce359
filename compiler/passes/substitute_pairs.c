/* Every constraint says that its term equals some number R between its ends, so a linear one is the
 * equation `form - R = 0`, and a quotient of linear terms is `above - R below = 0` whatever the
 * sign below. R is one number, if an unknown one, so these equations can be combined exactly.
 * Taking each occurrence of R as its whole interval afterwards only loosens the result. */
#include "compiler/passes/linear.h"
#include "compiler/passes/passes.h"

typedef struct {
    Model *model;
    Interner pairs;       /* a body and two atoms */
    ARRAY(Linear) pivots; /* for each pair, the first equation on just those; its first atom goes */
} Substitution;

static bool as_equation(Model *model, uint32_t body, Constraint constraint, Linear *equation) {
    Linear form = {0};
    if (is_formula(term_at(model, constraint.term)) ||
        !linear_add(model, &form, ONE, constraint.term) || !form.count)
        return false;
    const Term *atom = term_at(model, form.parts[0].atom);
    const bool quotient = form.count == 1 && term_applies(atom, OP_DIV);
    if (form.count == 1 && !quotient) return false;

    const TermId value = term_fresh_range(model, body, constraint.lo, constraint.hi);
    form.constant = term_subtract(model, form.constant, value);
    *equation = quotient ? (Linear){0} : form;
    return !quotient || (linear_add(model, equation, form.parts[0].coefficient, atom->args[0]) &&
                         linear_add(model, equation, form.constant, atom->args[1]));
}

typedef struct {
    uint32_t body;
    TermId low, high;
} Pair;

static Pair pair_of(uint32_t body, TermId a, TermId b) {
    return a < b ? (Pair){body, a, b} : (Pair){body, b, a};
}

/* An atom is best solved for when its coefficient is a number, and not at all with a range in it.
 */
static int merit(const Model *model, LinearAddend part) {
    if (part.coefficient == ZERO || term_has(model, part.coefficient, HAS_RANGE)) return 0;
    return term_is_number(model, part.coefficient) ? 2 : 1;
}

/* Says whether the equation became a pivot. */
static bool offer_pivot(Substitution *substitution, uint32_t body, Linear equation) {
    Model *model = substitution->model;
    if (equation.count != 2) return false;
    const LinearAddend a = equation.parts[0], b = equation.parts[1];
    if (merit(model, b) > merit(model, a)) {
        equation.parts[0] = b;
        equation.parts[1] = a;
    }
    if (!merit(model, equation.parts[0])) return false;
    const Pair pair = pair_of(body, a.atom, b.atom);
    if (intern(&model->arena, &substitution->pairs, &pair, sizeof pair) <
        substitution->pivots.count)
        return false;
    PUSH(&model->arena, substitution->pivots, equation);
    return true;
}

static const Linear *find_pivot(const Substitution *substitution, uint32_t body,
                                const Linear *equation) {
    for (uint32_t i = 0; i < equation->count; i++)
        for (uint32_t k = 0; k < i; k++) {
            const Pair pair = pair_of(body, equation->parts[i].atom, equation->parts[k].atom);
            const uint32_t found = interner_find(&substitution->pairs, &pair, sizeof pair);
            if (found != NONE) return &substitution->pivots.items[found];
        }
    return NULL;
}

/* Divides by the pivot's coefficient only if it is a number: any other might be zero. The equation
 * has both of the pivot's atoms, so it cannot grow. */
static Linear eliminated(Model *model, const Linear *equation, const Linear *pivot) {
    assert(pivot->count == 2 && merit(model, pivot->parts[0]));
    const LinearAddend solved = pivot->parts[0];
    const bool divides = term_is_number(model, solved.coefficient);
    TermId factor = term_negate(model, linear_coefficient(equation, solved.atom));
    if (divides) factor = term_divide(model, factor, solved.coefficient);
    Linear result = {0};
    linear_add_form(model, &result, divides ? ONE : solved.coefficient, equation);
    linear_add_form(model, &result, factor, pivot);
    linear_drop(&result, solved.atom);
    return result;
}

/* An equation with no atom left compares constants; that is a relaxation's work, and bounds
 * nothing. */
static void derive(Substitution *substitution, uint32_t body, Linear equation) {
    Model *model = substitution->model;
    const uint32_t atoms = equation.count;
    for (const Linear *pivot; (pivot = find_pivot(substitution, body, &equation));)
        equation = eliminated(model, &equation, pivot);
    if (equation.count && equation.count < atoms)
        model_constrain(model, body, linear_term(model, &equation), ZERO, ZERO);
}

/* The derived constraints go first, so that the others start from what they find. */
static void substitute_in_body(Substitution *substitution, uint32_t body) {
    Model *model = substitution->model;
    const Constraints old = model_take_constraints(model, body);
    const size_t earlier_pivots = substitution->pivots.count;
    ARRAY(Linear) targets = {0};
    for (size_t i = 0; i < old.count; i++) {
        const Constraint next = old.items[i];
        Linear equation;
        if (as_equation(model, body, next, &equation) &&
            (next.lo == ANY || next.hi == ANY || !offer_pivot(substitution, body, equation)))
            PUSH(&model->arena, targets, equation);
        arena_clear(&model->scratch);
    }
    for (size_t i = 0; i < targets.count && substitution->pivots.count > earlier_pivots; i++) {
        derive(substitution, body, targets.items[i]);
        arena_clear(&model->scratch);
    }
    arena_release(&model->arena, targets.items, targets.capacity, sizeof(Linear));
    for (size_t i = 0; i < old.count; i++) model_keep(model, body, old.items[i]);
}

void substitute_pairs(Model *model) {
    Substitution substitution = {.model = model};
    for (uint32_t body = 0; body < model->bodies.count; body++)
        if (model->bodies.items[body].constraints.count > 1)
            substitute_in_body(&substitution, body);
}
