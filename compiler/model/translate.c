#include "compiler/model/translate.h"

#include "engine/integer/elimination.h"

/* For one quantifier in a model: a few seconds. */
enum { MOST_STEPS = SIZE_LIMIT(150000000) };

static Sort sort_of(const Model *model, TermId id) {
    const Term *term = term_at(model, id);
    if (term->kind == TERM_UNKNOWN && model->kinds.items[term->payload] == VALUE_BOOLEAN)
        return SORT_BOOL;
    return term->contents & IS_WHOLE ? SORT_INT : SORT_REAL;
}

static uint32_t variable_for(Translator *translator, TermId term) {
    if (map_has(&translator->variables, term)) return map_get(&translator->variables, term);
    const uint32_t variable = new_variable(translator->store, sort_of(translator->model, term));
    map_put(&translator->model->arena, &translator->origins, variable, term);
    return map_put(&translator->model->arena, &translator->variables, term, variable);
}

static Affine number(int64_t value) {
    return affine_constant(rational(value));
}

static Affine as_variable(Translator *translator, TermId id) {
    Presburger *store = translator->store;
    const uint32_t variable = variable_for(translator, id);
    if (sort_of(translator->model, id) != SORT_BOOL) return affine_variable(store->arena, variable);
    return affine_choice(store, prop_bool(store, variable), number(1), number(0));
}

static Affine as_opaque(Translator *translator, TermId id) {
    translator->opaque = id;
    return as_variable(translator, id);
}

static Affine term_of(const Translator *translator, TermId id) {
    return translator->terms.items[map_get(&translator->results, id)];
}

static Prop prop_of(const Translator *translator, TermId id) {
    return id == ALWAYS ? PROP_TRUE : id == NEVER ? PROP_FALSE : map_get(&translator->results, id);
}

/* Where the ends cross, the range is undefined, and the variable may be anything. */
static Affine of_range(Translator *translator, TermId id) {
    Presburger *store = translator->store;
    const TermId lo = term_at(translator->model, id)->args[0],
                 hi = term_at(translator->model, id)->args[1];
    const Affine own = as_variable(translator, id);
    const Prop above =
        lo == ANY
            ? PROP_TRUE
            : prop_at_least(store, affine_subtract(store->arena, own, term_of(translator, lo)));
    const Prop below =
        hi == ANY
            ? PROP_TRUE
            : prop_at_least(store, affine_subtract(store->arena, term_of(translator, hi), own));
    const Prop crossed =
        lo == ANY || hi == ANY
            ? PROP_FALSE
            : prop_above(store, affine_subtract(store->arena, term_of(translator, lo),
                                                term_of(translator, hi)));
    if (crossed != PROP_FALSE) translator->opaque = id;
    PUSH(store->arena, translator->conditions,
         prop_or(store, crossed, prop_and(store, above, below)));
    return own;
}

static Affine of_sum(Translator *translator, const Term *sum) {
    Arena *arena = translator->store->arena;
    Monomials terms = {0};
    Rational constant = rational(0);
    for (uint32_t i = 0; i < sum->count; i++) {
        const Rational factor = rational_keep(arena, coefficient_of(translator->model, sum, i));
        const Affine part = term_of(translator, sum->args[i]);
        constant = rational_add_product(arena, constant, factor, part.constant);
        for (uint32_t k = 0; k < part.count; k++)
            PUSH(arena, terms,
                 (Monomial){part.terms[k].variable,
                            rational_multiply(arena, factor, part.terms[k].coefficient)});
    }
    return affine_of(arena, terms, constant);
}

static Affine of_operation(Translator *translator, TermId id) {
    Presburger *store = translator->store;
    Arena *arena = store->arena;
    const Term *term = term_at(translator->model, id);
    const Affine a = term_of(translator, term->args[0]),
                 b = term_of(translator, term->args[term->count - 1]);
    const Affine minus_a = affine_scale(arena, rational(-1), a);
    switch (term->op) {
    case OP_MUL:
        return !a.count   ? affine_scale(arena, a.constant, b)
               : !b.count ? affine_scale(arena, b.constant, a)
                          : as_opaque(translator, id);
    case OP_DIV:
        return !b.count && rational_sign(b.constant)
                   ? affine_scale(arena, rational_invert(arena, b.constant), a)
                   : as_opaque(translator, id);
    case OP_FLOOR: return floor_quotient(store, a, rational(1));
    case OP_CEIL:
        return affine_scale(arena, rational(-1), floor_quotient(store, minus_a, rational(1)));
    case OP_ABS: return affine_choice(store, prop_at_least(store, a), a, minus_a);
    case OP_MIN:
        return affine_choice(store, prop_at_least(store, affine_subtract(arena, a, b)), b, a);
    case OP_MAX:
        return affine_choice(store, prop_at_least(store, affine_subtract(arena, a, b)), a, b);
    case OP_SIGN:
        return affine_choice(
            store, prop_above(store, a), number(1),
            affine_choice(store, prop_above(store, minus_a), number(-1), number(0)));
    default: return as_opaque(translator, id);
    }
}

static Affine of_term(Translator *translator, TermId id) {
    const Term *term = term_at(translator->model, id);
    switch (term->kind) {
    case TERM_NUMBER:
        return affine_constant(
            rational_keep(translator->store->arena, number_of(translator->model, id)));
    case TERM_ANY: return number(0);
    case TERM_UNKNOWN: return as_variable(translator, id);
    case TERM_RANGE: return of_range(translator, id);
    case TERM_SUM: return of_sum(translator, term);
    case TERM_APPLY: return of_operation(translator, id);
    case TERM_CHOICE:
        return affine_choice(
            translator->store,
            eliminate_quantifiers(translator->store, prop_of(translator, term->args[0])),
            term_of(translator, term->args[2]), term_of(translator, term->args[3]));
    default: return as_opaque(translator, id);
    }
}

/* A comparison of a choice between two numbers is its test, or a constant. That covers bools. */
static Prop of_signs(Presburger *store, Affine term, unsigned signs) {
    const Variable lone = term.count == 1 ? store->variables.items[term.terms->variable]
                                          : (Variable){.kind = PLAIN_VARIABLE};
    if (lone.kind == CHOICE && !lone.first.count && !lone.second.count) {
        const Affine rest = affine_constant(term.constant);
        const Prop yes = of_signs(
            store, affine_add(store->arena, rest, term.terms->coefficient, lone.first), signs);
        const Prop no = of_signs(
            store, affine_add(store->arena, rest, term.terms->coefficient, lone.second), signs);
        return yes == no ? yes : lone.test ^ (yes == PROP_FALSE);
    }
    if (signs & NEGATIVE) return prop_not(of_signs(store, term, signs ^ ANY_SIGN));
    return !signs ? PROP_FALSE
                  : (signs == NOUGHT     ? prop_zero
                     : signs == POSITIVE ? prop_above
                                         : prop_at_least)(store, term);
}

static Prop of_formula(Translator *translator, TermId id) {
    Presburger *store = translator->store;
    const Term *term = term_at(translator->model, id);
    if (term->kind == TERM_SIGNS)
        return of_signs(store, term_of(translator, term->args[0]), term->payload);
    uint32_t *parts = NEW(&translator->model->scratch, uint32_t, term->count);
    for (uint32_t i = 0; i < term->count; i++)
        parts[i] = term->kind == TERM_QUANTIFIER && i ? variable_for(translator, term->args[i])
                                                      : prop_of(translator, term->args[i]);
    if (term->kind != TERM_QUANTIFIER)
        return (term->kind == TERM_ALL ? prop_all : prop_any)(store, parts, term->count);
    return prop_exists(store, parts + 1, term->count - 1, parts[0] ^ !term->payload) ^
           !term->payload;
}

static void translate(Translator *translator, TermId root) {
    Model *model = translator->model;
    Indices order = {0};
    terms_under(model, &model->scratch, root, NULL, &translator->results, &order);
    for (size_t i = 0; i < order.count; i++) {
        const TermId id = order.items[i];
        const bool formula = is_formula(term_at(model, id));
        if (!formula) {
            const Affine term = of_term(translator, id);
            PUSH(&model->arena, translator->terms, term);
        }
        map_put(&model->arena, &translator->results, id,
                formula ? of_formula(translator, id) : LAST_INDEX(translator->terms));
    }
}

Prop translate_formula(Translator *translator, TermId formula) {
    translate(translator, formula);
    return prop_of(translator, formula);
}

Affine translate_term(Translator *translator, TermId term) {
    translate(translator, term);
    return term_of(translator, term);
}

Translator *restarted_translator(Model *model, Presburger *store) {
    if (!model->translator) model->translator = NEW(&model->arena, Translator, 1);
    Translator *translator = model->translator;
    translator->model = model;
    translator->store = store;
    IndexMap *const maps[] = {&translator->origins, &translator->variables, &translator->results,
                              &translator->formulas, &translator->defined};
    for (size_t i = 0; i < LENGTH(maps); i++) map_clear(maps[i]);
    translator->terms.count = 0;
    translator->conditions = (Indices){0};
    translator->opaque = ZERO;
    return translator;
}

/* ---- The way back, for formulas without quantifiers */

static TermId formula_from(Translator *translator, Prop prop);
static TermId term_from(Translator *translator, Affine term);

static TermId variable_from(Translator *translator, uint32_t variable) {
    Model *model = translator->model;
    const Variable own = translator->store->variables.items[variable];
    if (own.kind == PLAIN_VARIABLE) return map_get(&translator->origins, variable);
    if (map_has(&translator->defined, variable)) return map_get(&translator->defined, variable);
    const TermId first = term_from(translator, own.first),
                 second = term_from(translator, own.second);
    const TermId term = own.kind == QUOTIENT
                            ? term_quotient(model, first, term_number(model, own.divisor))
                            : term_choice(model, formula_from(translator, own.test), first, second);
    return map_put(&model->arena, &translator->defined, variable, term);
}

static TermId term_from(Translator *translator, Affine term) {
    Addend *addends = NEW(&translator->model->scratch, Addend, term.count + 1);
    for (uint32_t i = 0; i < term.count; i++)
        addends[i] =
            (Addend){term.terms[i].coefficient, variable_from(translator, term.terms[i].variable)};
    addends[term.count] = (Addend){term.constant, ONE};
    return term_sum(translator->model, addends, term.count + 1);
}

static TermId formula_from(Translator *translator, Prop prop) {
    static const unsigned signs[] = {
        [NODE_AT_LEAST] = POSITIVE | NOUGHT, [NODE_ABOVE] = POSITIVE, [NODE_EQUAL] = NOUGHT};
    Model *model = translator->model;
    if (is_negated(prop)) return formula_not(model, formula_from(translator, prop_not(prop)));
    if (map_has(&translator->formulas, prop >> 1)) return map_get(&translator->formulas, prop >> 1);
    const PropNode node = node_of(translator->store, prop);
    TermId *parts = NEW(&model->scratch, TermId, node.count);
    for (uint32_t i = 0; i < node.count; i++) parts[i] = formula_from(translator, node.args[i]);
    const TermId formula =
        node.kind == NODE_BOOL ? formula_bool(model, variable_from(translator, node.subject), true)
        : is_atom(node)
            ? formula_signs(model, term_from(translator, atom_term(translator->store, node)),
                            signs[node.kind])
            : formula_all(model, parts, node.count);
    return map_put(&model->arena, &translator->formulas, prop >> 1, formula);
}

typedef struct {
    Effort effort;
    Model *model;
    TermId formula;
} Elimination;

static void eliminate(void *context) {
    Elimination *elimination = context;
    Arena *arena = effort_arena(&elimination->effort);
    Translator *translator = restarted_translator(elimination->model, NEW(arena, Presburger, 1));
    presburger_init(translator->store, arena, &elimination->effort);
    const Prop prop = translate_formula(translator, elimination->formula);
    if (translator->opaque || translator->conditions.count)
        model_fail(translator->model, translator->model->at,
                   "under a quantifier, every term must be linear, with no param or range");
    elimination->formula = formula_from(translator, eliminate_quantifiers(translator->store, prop));
}

TermId without_quantifiers(Model *model, TermId formula, const Control *control) {
    Failure *failure = model->arena.failure;
    Elimination elimination = {effort_of(failure, control, control ? UINT64_MAX : MOST_STEPS),
                               model, formula};
    supinf_error error;
    const supinf_status status = attempt(failure, eliminate, &elimination, &error);
    effort_free(&elimination.effort);
    if (status == SUPINF_OK) return elimination.formula;
    if (error.line || control) fail_as_recorded(failure);
    model_fail(model, model->at, "this quantifier could not be eliminated: %s",
               error.message + sizeof "error:");
}
