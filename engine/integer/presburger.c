#include "engine/integer/presburger.h"

/* The algorithms recurse through formulas, so DEEPEST guards the stack. A conjunction of more than
 * MOST_FLATTENED parts stays one part of another, which saves a copy and hides its duplicates. */
enum { DEEPEST = 5000, MOST_FLATTENED = 32 };

void presburger_init(Presburger *store, Arena *arena, Effort *effort) {
    *store = (Presburger){.arena = arena, .effort = effort};
    prop_store(store, (PropNode){NODE_TRUE, .bound = rational(0)});
}

static uint32_t number_key(Presburger *store, Rational number) {
    size_t size;
    const void *key = rational_key(&number, &size);
    return intern(store->arena, &store->numbers, key, size);
}

static uint32_t intern_key(Presburger *store, Interner *table) {
    spend(store->effort, 10 + store->key.count);
    const size_t size = store->key.count * sizeof(uint32_t);
    store->key.count = 0;
    return intern(store->arena, table, size ? store->key.items : (const void *)"", size);
}

uint32_t sum_number(Presburger *store, Affine sum) {
    for (uint32_t i = 0; i < sum.count; i++) {
        assert(rational_sign(sum.terms[i].coefficient));
        assert(!i || sum.terms[i - 1].variable < sum.terms[i].variable);
        PUSH(store->arena, store->key, sum.terms[i].variable);
        PUSH(store->arena, store->key, number_key(store, sum.terms[i].coefficient));
    }
    const uint32_t number = intern_key(store, &store->sum_keys);
    if (number == store->sums.count)
        PUSH(store->arena, store->sums, (Affine){sum.terms, sum.count, rational(0)});
    return number;
}

static uint32_t depth_of_term(const Presburger *store, Affine term) {
    size_t depth = 0;
    for (uint32_t i = 0; i < term.count; i++)
        depth = max_size(depth, store->variables.items[term.terms[i].variable].depth);
    return (uint32_t)depth;
}

static uint32_t one_deeper(const Presburger *store, size_t depth) {
    if (depth >= DEEPEST)
        fail(store->arena->failure, SUPINF_STOPPED, "error: a formula is nested more than %d deep",
             DEEPEST);
    return (uint32_t)depth + 1;
}

Prop prop_store(Presburger *store, PropNode node) {
    const uint32_t head[] = {node.kind, node.subject, number_key(store, node.bound)};
    for (size_t i = 0; i < LENGTH(head) + node.count; i++)
        PUSH(store->arena, store->key, i < LENGTH(head) ? head[i] : node.args[i - LENGTH(head)]);
    const uint32_t number = intern_key(store, &store->node_keys);
    if (number < store->nodes.count) return 2 * number;
    node.args = (const uint32_t *)store->node_keys.keys.items[number].bytes + LENGTH(head);
    node.quantified = node.kind == NODE_EXISTS;
    size_t depth = node.quantified ? node_of(store, node.subject).depth
                   : is_atom(node) ? depth_of_term(store, store->sums.items[node.subject])
                                   : 0;
    for (uint32_t i = 0; node.kind == NODE_AND && i < node.count; i++) {
        depth = max_size(depth, node_of(store, node.args[i]).depth);
        node.quantified |= node_of(store, node.args[i]).quantified;
    }
    node.depth = one_deeper(store, depth);
    PUSH(store->arena, store->nodes, node);
    return 2 * number;
}

Affine atom_term(Presburger *store, PropNode atom) {
    return affine_shift(store->arena, store->sums.items[atom.subject],
                        rational_negate(store->arena, atom.bound));
}

bool has_whole_variables(const Presburger *store, Affine term) {
    for (uint32_t i = 0; i < term.count; i++)
        if (store->variables.items[term.terms[i].variable].sort != SORT_INT) return false;
    return true;
}

/* ---- Terms */

uint32_t new_variable(Presburger *store, Sort sort) {
    PUSH(store->arena, store->variables, (Variable){.sort = sort});
    return LAST_INDEX(store->variables);
}

static Affine defined_variable(Presburger *store, Variable variable) {
    const uint32_t key[] = {variable.test,
                            number_key(store, variable.divisor),
                            sum_number(store, variable.first),
                            number_key(store, variable.first.constant),
                            sum_number(store, variable.second),
                            number_key(store, variable.second.constant)};
    const uint32_t number = intern(store->arena, &store->definition_keys, key, sizeof key);
    if (number == store->defined.count) {
        variable.depth =
            one_deeper(store, max_size(node_of(store, variable.test).depth,
                                       max_size(depth_of_term(store, variable.first),
                                                depth_of_term(store, variable.second))));
        PUSH(store->arena, store->variables, variable);
        PUSH(store->arena, store->defined, LAST_INDEX(store->variables));
    }
    return affine_variable(store->arena, store->defined.items[number]);
}

/* For a term with whole coefficients on integers, in which a quotient has the coefficient 1 or -1:
 * finds another that is that term times `*factor`, plus less than the factor. */
static bool clear_quotient(Presburger *store, Affine *term, Rational *factor) {
    Arena *arena = store->arena;
    for (uint32_t i = term->count; i--;) {
        const Monomial own = term->terms[i];
        const Variable variable = store->variables.items[own.variable];
        const int sign = rational_sign(own.coefficient);
        if (variable.kind != QUOTIENT || !rational_equals(own.coefficient, sign) ||
            !has_whole_variables(store, variable.first))
            continue;
        const Affine rest =
            affine_add(arena, *term, rational(-sign), affine_variable(arena, own.variable));
        *factor = variable.divisor;
        *term =
            affine_add(arena, affine_scale(arena, *factor, rest), own.coefficient, variable.first);
        if (sign < 0)
            *term = affine_shift(arena, *term, rational_subtract(arena, *factor, rational(1)));
        return true;
    }
    return false;
}

/* For integers with whole coefficients: takes out the multiples of the divisor, and cancels. */
static Affine whole_quotient(Presburger *store, Affine dividend, Rational divisor) {
    Arena *arena = store->arena;
    Monomials multiples = {0};
    FOR_EACH_OF (term, dividend.terms, dividend.count)
        PUSH(arena, multiples,
             (Monomial){
                 term->variable,
                 rational_truncate(arena, rational_divide(arena, term->coefficient, divisor))});
    const Affine outside =
        affine_of(arena, multiples, rational_floor_divide(arena, dividend.constant, divisor));
    Affine rest = affine_add(arena, dividend, rational_negate(arena, divisor), outside);
    if (!rest.count) return outside;

    const Rational common = rational_gcd(arena, affine_content(arena, rest), divisor);
    rest = affine_scale(arena, rational_invert(arena, common), rest);
    rest.constant = rational_floor(arena, rest.constant);
    divisor = rational_divide(arena, divisor, common);
    Rational factor;
    if (clear_quotient(store, &rest, &factor))
        return affine_add(arena, outside, rational(1),
                          whole_quotient(store, rest, rational_multiply(arena, divisor, factor)));
    const int sign = rational_sign(rest.terms[0].coefficient);
    if (sign < 0)
        rest = affine_subtract(
            arena, affine_constant(rational_subtract(arena, divisor, rational(1))), rest);
    return affine_add(
        arena, outside, rational(sign),
        defined_variable(store, (Variable){SORT_INT, QUOTIENT, rest, affine_constant(rational(0)),
                                           divisor, PROP_TRUE, 0}));
}

Affine floor_quotient(Presburger *store, Affine dividend, Rational divisor) {
    Arena *arena = store->arena;
    const Rational unit = rational_gcd(arena, affine_content(arena, dividend), divisor);
    dividend = affine_scale(arena, rational_invert(arena, unit), dividend);
    divisor = rational_divide(arena, divisor, unit);
    if (!has_whole_variables(store, dividend))
        return defined_variable(store,
                                (Variable){SORT_INT, QUOTIENT, dividend,
                                           affine_constant(rational(0)), divisor, PROP_TRUE, 0});
    dividend.constant = rational_floor(arena, dividend.constant);
    return whole_quotient(store, dividend, divisor);
}

bool is_whole_term(Presburger *store, Affine term) {
    return has_whole_variables(store, term) &&
           rational_is_integer(affine_content(store->arena, term)) &&
           rational_is_integer(term.constant);
}

Affine affine_choice(Presburger *store, Prop test, Affine yes, Affine no) {
    if (is_negated(test)) return affine_choice(store, prop_not(test), no, yes);
    const Affine difference = affine_subtract(store->arena, yes, no);
    if (test == PROP_TRUE || (!difference.count && !rational_sign(difference.constant))) return yes;
    const Sort sort = is_whole_term(store, yes) && is_whole_term(store, no) ? SORT_INT : SORT_REAL;
    return defined_variable(store, (Variable){sort, CHOICE, yes, no, rational(0), test, 0});
}

/* ---- Atoms */

Prop prop_bool(Presburger *store, uint32_t variable) {
    return prop_store(store, (PropNode){NODE_BOOL, variable, .bound = rational(0)});
}

static Prop truth(bool value) {
    return value ? PROP_TRUE : PROP_FALSE;
}

/* The term over its content, with its first coefficient positive. */
static Affine primitive_part(Arena *arena, Affine term) {
    const Rational content = affine_content(arena, term);
    if (rational_equals(content, 1) && rational_sign(term.terms[0].coefficient) > 0) return term;
    return affine_scale(
        arena, rational_divide(arena, rational(rational_sign(term.terms[0].coefficient)), content),
        term);
}

static Prop store_atom(Presburger *store, PropKind kind, Affine term) {
    return prop_store(store, (PropNode){kind, sum_number(store, term),
                                        .bound = rational_negate(store->arena, term.constant)});
}

static Prop inequality(Presburger *store, Affine term, bool strict) {
    Arena *arena = store->arena;
    if (!term.count) return truth(rational_sign(term.constant) >= strict);
    const bool flipped = rational_sign(term.terms[0].coefficient) < 0;
    term = primitive_part(arena, term);
    strict ^= flipped;
    if (!has_whole_variables(store, term))
        return store_atom(store, strict ? NODE_ABOVE : NODE_AT_LEAST, term) ^ flipped;
    term.constant = strict && rational_is_integer(term.constant)
                        ? rational_subtract(arena, term.constant, rational(1))
                        : rational_floor(arena, term.constant);
    Rational factor;
    return (clear_quotient(store, &term, &factor) ? inequality(store, term, false)
                                                  : store_atom(store, NODE_AT_LEAST, term)) ^
           flipped;
}

Prop prop_at_least(Presburger *store, Affine term) {
    return inequality(store, term, false);
}

Prop prop_above(Presburger *store, Affine term) {
    return inequality(store, term, true);
}

Prop prop_zero(Presburger *store, Affine term) {
    if (!term.count) return truth(!rational_sign(term.constant));
    term = primitive_part(store->arena, term);
    if (has_whole_variables(store, term) && !rational_is_integer(term.constant)) return PROP_FALSE;
    return store_atom(store, NODE_EQUAL, term);
}

/* ---- Connectives */

/* Two bounds that leave a sum one value are an equation; else NONE. */
static Prop as_equation(Presburger *store, Prop a, Prop b) {
    const PropNode lower = node_of(store, is_negated(a) ? b : a),
                   upper = node_of(store, is_negated(a) ? a : b);
    if (is_negated(a) == is_negated(b) || lower.kind != NODE_AT_LEAST || !is_atom(upper) ||
        upper.kind == NODE_EQUAL || lower.subject != upper.subject)
        return NONE;
    const Rational gap = rational_subtract(store->arena, upper.bound, lower.bound);
    const bool whole = has_whole_variables(store, store->sums.items[lower.subject]);
    if (whole ? !rational_equals(gap, 1) : upper.kind != NODE_ABOVE || rational_sign(gap))
        return NONE;
    return prop_store(store, (PropNode){NODE_EQUAL, lower.subject, .bound = lower.bound});
}

static Prop conjunction(Presburger *store, const Prop *parts, size_t count, Prop flip) {
    Indices flat = {0};
    for (size_t i = 0; i < count; i++) {
        const Prop part = parts[i] ^ flip;
        const PropNode node = node_of(store, part);
        if (part == PROP_FALSE) return PROP_FALSE;
        const bool opened =
            node.kind == NODE_AND && !is_negated(part) && node.count <= MOST_FLATTENED;
        for (uint32_t k = 0; opened && k < node.count; k++) PUSH(store->arena, flat, node.args[k]);
        if (!opened && part != PROP_TRUE) PUSH(store->arena, flat, part);
    }
    if (!flat.count) return PROP_TRUE;
    qsort(flat.items, flat.count, sizeof(Prop), compare_indices);
    uint32_t kept = 1;
    for (size_t i = 1; i < flat.count; i++) {
        if (flat.items[i] == prop_not(flat.items[kept - 1])) return PROP_FALSE;
        if (flat.items[i] != flat.items[kept - 1]) flat.items[kept++] = flat.items[i];
    }
    const Prop lone = kept == 1   ? flat.items[0]
                      : kept == 2 ? as_equation(store, flat.items[0], flat.items[1])
                                  : NONE;
    return lone != NONE ? lone
                        : prop_store(store, (PropNode){NODE_AND, .bound = rational(0),
                                                       .args = flat.items, .count = kept});
}

Prop prop_all(Presburger *store, const Prop *parts, size_t count) {
    return conjunction(store, parts, count, 0);
}

Prop prop_any(Presburger *store, const Prop *parts, size_t count) {
    return prop_not(conjunction(store, parts, count, 1));
}

Prop prop_and(Presburger *store, Prop a, Prop b) {
    return prop_all(store, (Prop[]){a, b}, 2);
}

Prop prop_or(Presburger *store, Prop a, Prop b) {
    return prop_any(store, (Prop[]){a, b}, 2);
}

Prop choice_definition(Presburger *store, uint32_t variable) {
    const Variable choice = store->variables.items[variable];
    const Affine own = affine_variable(store->arena, variable);
    const Prop yes = prop_or(store, prop_not(choice.test),
                             prop_zero(store, affine_subtract(store->arena, own, choice.first)));
    return prop_and(store, yes,
                    prop_or(store, choice.test,
                            prop_zero(store, affine_subtract(store->arena, own, choice.second))));
}
