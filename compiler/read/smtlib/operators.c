/* The operators of the theories, with dReal's names for the elementary functions. */
#include "compiler/model/definedness.h"
#include "compiler/read/smtlib/script.h"

/* Beside the operations: the two whose value at a zero divisor is their own affair. */
enum { WHOLE_DIV = OP_COUNT, WHOLE_MOD };

/* Every function of SMT-LIB is total. Outside its domain it has some value, which is the same
 * wherever its operands are. */
static TermId made_total(Script *script, const Sexp *at, uint32_t operation, Typed result, TermId a,
                         TermId b, TermId domain) {
    Model *model = script->model;
    if (domain == ALWAYS) return result.term;
    for (size_t i = 0; i < script->unspecified.count; i++) {
        const Unspecified known = script->unspecified.items[i];
        if (known.operation == operation && known.a == a && known.b == b)
            return term_choice(model, domain, result.term, known.value);
    }
    if (script->quantifiers)
        REFUSE(script, at,
               "unsupported: under a quantifier, '%.*s' of what may be outside its domain",
               SHOWN(at->first->text));
    const TermId value = new_unknown(script, result.sort).term;
    for (size_t i = 0; i < script->unspecified.count; i++) {
        const Unspecified other = script->unspecified.items[i];
        if (other.operation != operation) continue;
        const TermId cases[] = {domain, other.domain,
                                formula_compare(model, a, NEGATIVE | POSITIVE, other.a),
                                formula_compare(model, b, NEGATIVE | POSITIVE, other.b),
                                formula_compare(model, value, NOUGHT, other.value)};
        PUSH(&model->arena, script->assertions, formula_either(model, cases, LENGTH(cases)));
    }
    PUSH(&model->arena, script->unspecified, (Unspecified){operation, a, b, domain, value});
    return term_choice(model, domain, result.term, value);
}

static TermId total_call(Script *script, const Sexp *at, Op op, TermId a, TermId b) {
    Model *model = script->model;
    const TermId result = op == OP_DIV   ? term_divide(model, a, b)
                          : op == OP_POW ? term_power(model, a, b)
                                         : term_call(model, op, a, b);
    return made_total(script, at, op, (Typed){result, SORT_REAL}, a, b, domain_of(model, op, a, b));
}

static TermId euclidean(Script *script, const Sexp *at, uint32_t operation, TermId a, TermId b) {
    Model *model = script->model;
    const TermId result = (operation == WHOLE_DIV ? term_div : term_mod)(model, a, b);
    return made_total(script, at, operation, (Typed){result, SORT_INT}, a, b,
                      domain_of(model, OP_DIV, a, b));
}

TermId divisible(Script *script, const Sexp *term, const Sexp *divisor) {
    Model *model = script->model;
    const TermId a = read_as(script, term, SORT_INT), b = read_as(script, divisor, SORT_INT);
    if (!term_is_number(model, b) || b == ZERO)
        REFUSE(script, divisor, "divisibility is by a constant other than zero");
    return formula_signs(model, term_mod(model, a, b), NOUGHT);
}

typedef struct {
    Script *script;
    Model *model;
    const Sexp *list;
    TermId *args;
    uint32_t count;
    Sort sort;       /* of the arguments: Int only if all are */
    uint32_t detail; /* from the operator's row */
} Call;

static Typed formula(TermId term) {
    return (Typed){term, SORT_BOOL};
}

static TermId equivalent(Model *model, TermId a, TermId b) {
    return formula_if(model, a, b, formula_not(model, b));
}

static Typed negation(Call call) {
    return formula(formula_not(call.model, call.args[0]));
}

static Typed junction(Call call) {
    return formula((call.detail ? formula_all : formula_either)(call.model, call.args, call.count));
}

static Typed implication(Call call) {
    for (uint32_t i = 0; i + 1 < call.count; i++)
        call.args[i] = formula_not(call.model, call.args[i]);
    return junction(call);
}

static Typed parity(Call call) {
    for (uint32_t count = call.count; count > 1; count = (count + 1) / 2)
        for (uint32_t i = 0; i < count; i += 2)
            call.args[i / 2] = i + 1 < count ? equivalent(call.model, call.args[i],
                                                          formula_not(call.model, call.args[i + 1]))
                                             : call.args[i];
    return formula(call.args[0]);
}

static TermId related(Call call, uint32_t i, uint32_t k) {
    if (call.sort != SORT_BOOL)
        return formula_compare(call.model, call.args[i], call.detail, call.args[k]);
    return equivalent(call.model, call.args[i],
                      call.detail == NOUGHT ? call.args[k] : formula_not(call.model, call.args[k]));
}

/* Neighbours are related, or for `distinct` all pairs. */
static Typed comparison(Call call) {
    enum { MOST_DISTINCT = 2000 };
    const bool all_pairs = call.detail == (NEGATIVE | POSITIVE);
    if (all_pairs && call.count > MOST_DISTINCT)
        REFUSE(call.script, call.list, "'distinct' takes up to %d arguments", MOST_DISTINCT);
    Indices links = {0};
    for (uint32_t k = 1; k < call.count; k++)
        for (uint32_t i = all_pairs ? 0 : k - 1; i < k; i++)
            PUSH(&call.model->scratch, links, related(call, i, k));
    return formula(formula_all(call.model, links.items, links.count));
}

static Typed sum(Call call) {
    Addend *addends = NEW(&call.model->scratch, Addend, call.count);
    for (uint32_t i = 0; i < call.count; i++)
        addends[i] =
            (Addend){rational(call.detail && (i || call.count == 1) ? -1 : 1), call.args[i]};
    return (Typed){term_sum(call.model, addends, call.count), call.sort};
}

static Typed product(Call call) {
    return (Typed){term_product(call.model, call.args, call.count), call.sort};
}

/* From the left, or of one argument. */
static Typed function(Call call) {
    const uint32_t operation = call.detail;
    TermId result = call.args[0];
    for (uint32_t i = call.count > 1; i < call.count; i++)
        result = operation >= WHOLE_DIV
                     ? euclidean(call.script, call.list, operation, result, call.args[i])
                     : total_call(call.script, call.list, operation, result, call.args[i]);
    if (operation >= WHOLE_DIV || op_is(operation, GIVES_WHOLE)) return (Typed){result, SORT_INT};
    const bool keeps_sort = op_is(operation, KEEPS_WHOLE) ||
                            (operation == OP_POW && term_has(call.model, result, IS_WHOLE));
    return (Typed){result, keeps_sort ? call.sort : SORT_REAL};
}

static Typed to_real(Call call) {
    return (Typed){call.args[0], SORT_REAL};
}

static Typed is_int(Call call) {
    return formula(formula_compare(call.model, call.args[0], NOUGHT,
                                   term_call(call.model, OP_FLOOR, call.args[0], NONE)));
}

static Typed choice(Call call) {
    const TermId test = read_as(call.script, call.list->first->next, SORT_BOOL);
    return (Typed){(call.sort == SORT_BOOL ? formula_if : term_choice)(call.model, test,
                                                                       call.args[0], call.args[1]),
                   call.sort};
}

/* Any one sort for all the arguments. */
enum { ALIKE = SORT_BOOL + 1 };

static const struct {
    const char *name;
    Typed (*apply)(Call call);
    unsigned takes;
    uint32_t least, most, detail;
} operators[] = {
    // clang-format off
    {"not", negation, SORT_BOOL, 1, 1, 0},       {"and", junction, SORT_BOOL, 0, NONE, true},
    {"or", junction, SORT_BOOL, 0, NONE, false}, {"=>", implication, SORT_BOOL, 2, NONE, false},
    {"xor", parity, SORT_BOOL, 2, NONE, 0},      {"ite", choice, ALIKE, 3, 3, 0},
    {"=", comparison, ALIKE, 2, NONE, NOUGHT},
    {"distinct", comparison, ALIKE, 2, NONE, NEGATIVE | POSITIVE},
    {"<", comparison, SORT_REAL, 2, NONE, NEGATIVE}, {"<=", comparison, SORT_REAL, 2, NONE, NEGATIVE | NOUGHT},
    {">", comparison, SORT_REAL, 2, NONE, POSITIVE}, {">=", comparison, SORT_REAL, 2, NONE, POSITIVE | NOUGHT},
    {"+", sum, SORT_REAL, 1, NONE, false},           {"-", sum, SORT_REAL, 1, NONE, true},
    {"*", product, SORT_REAL, 1, NONE, 0},           {"/", function, SORT_REAL, 2, NONE, OP_DIV},
    {"div", function, SORT_INT, 2, NONE, WHOLE_DIV}, {"mod", function, SORT_INT, 2, 2, WHOLE_MOD},
    {"to_real", to_real, SORT_REAL, 1, 1, 0},        {"to_int", function, SORT_REAL, 1, 1, OP_FLOOR},
    {"is_int", is_int, SORT_REAL, 1, 1, 0},
    {"^", function, SORT_REAL, 2, 2, OP_POW},        {"pow", function, SORT_REAL, 2, 2, OP_POW},
    {"arcsin", function, SORT_REAL, 1, 1, OP_ASIN},  {"arccos", function, SORT_REAL, 1, 1, OP_ACOS},
    {"arctan", function, SORT_REAL, 1, 1, OP_ATAN},  {"arctan2", function, SORT_REAL, 2, 2, OP_ATAN2},
    // clang-format on
};

static void read_arguments(Call *call, const Sexp *first, unsigned takes) {
    call->args = NEW(&call->model->scratch, TermId, call->list->count);
    call->sort = takes == SORT_BOOL ? SORT_BOOL : SORT_INT;
    for (const Sexp *argument = first; argument; argument = argument->next) {
        if (takes == SORT_BOOL || takes == SORT_INT) {
            call->args[call->count++] = read_as(call->script, argument, takes);
            continue;
        }
        const Typed value = read_typed(call->script, argument);
        if (takes == ALIKE && argument == first && value.sort == SORT_BOOL)
            takes = SORT_BOOL;
        else if (value.sort == SORT_BOOL)
            REFUSE(call->script, argument, "expected a number, and this is a Bool");
        if (value.sort != SORT_INT) call->sort = value.sort;
        call->args[call->count++] = value.term;
    }
}

bool is_built_in(Text name) {
    for (size_t i = 0; i < LENGTH(operators); i++)
        if (text_is(name, operators[i].name)) return true;
    for (Op op = 0; op < OP_COUNT; op++)
        if (op_is(op, CALLED) && text_is(name, operations[op].text)) return true;
    return text_is(name, "pi") || text_is(name, "real.pi");
}

Typed read_operation(Script *script, const Sexp *list) {
    const Sexp *head = list->first;
    for (size_t i = 0; i < LENGTH(operators); i++) {
        if (!sexp_is(head, operators[i].name)) continue;
        check_count(script, list, operators[i].least, operators[i].most);
        Call call = {script, script->model, list, .detail = operators[i].detail};
        read_arguments(&call, operators[i].apply == choice ? head->next->next : head->next,
                       operators[i].takes);
        return operators[i].apply(call);
    }
    for (Op op = 0; op < OP_COUNT; op++) {
        if (!op_is(op, CALLED) || !sexp_is(head, operations[op].text)) continue;
        const uint32_t arity = operations[op].arity;
        check_count(script, list, arity, op_is(op, VARIADIC) ? NONE : arity);
        Call call = {script, script->model, list, .detail = op};
        read_arguments(&call, head->next, SORT_REAL);
        return function(call);
    }
    REFUSE(script, head, "unknown or unsupported function '%.*s'",
           SHOWN(sexp_is(head, "_") ? list->written : head->written));
}
