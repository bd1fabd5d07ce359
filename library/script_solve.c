/* What is linear is decided exactly. The rest is compiled to a network, and searched. */
#include <stdio.h>
#include <string.h>

#include "compiler/model/copy.h"
#include "compiler/model/translate.h"
#include "engine/integer/decider.h"
#include "engine/integer/elimination.h"
#include "library/script.h"

/* All that one question makes, to be freed also when it fails. */
typedef struct {
    supinf_script *script;
    const TermId *formulas;
    size_t count;
    Effort effort;
    Presburger store;
    Translator *translator;
    SatAnswer answer;
    bool keeps_model;

    Model model; /* the formulas alone */
    supinf_network network;
    Indices originals; /* of its unknowns */
    supinf_state *state;
    Searcher searcher;
} Query;

static Prop translate_all(Query *query) {
    Model *model = &query->script->model;
    presburger_init(&query->store, effort_arena(&query->effort), &query->effort);
    query->translator = restarted_translator(model, &query->store);
    Prop *parts = NEW(query->store.arena, Prop, query->count);
    for (size_t i = 0; i < query->count; i++)
        parts[i] = translate_formula(query->translator, query->formulas[i]);
    return prop_all(&query->store, parts, query->count);
}

static void set_value(supinf_script *script, TermId unknown, Rational value) {
    map_put(&script->model.arena, &script->values, unknown, term_number(&script->model, value));
}

static void decide_exactly(Query *query, Prop prop) {
    Decider *decider = decider_new(&query->store);
    decider_assert(decider, prop);
    if (!decide(decider, NULL, 0)) {
        query->answer = SAT_UNSATISFIABLE;
        return;
    }
    if (!node_of(&query->store, prop).quantified && !prop_holds(&decider->model, prop))
        fail(query->effort.failure, SUPINF_STOPPED, "error: a model failed its check");
    for (uint32_t variable = 0; query->keeps_model && variable < query->store.variables.count;
         variable++)
        if (map_has(&query->translator->origins, variable))
            set_value(query->script, map_get(&query->translator->origins, variable),
                      variable_value(&decider->model, variable));
    query->answer = SAT_SATISFIABLE;
}

static TermId copy_unknown(void *context, TermId id) {
    Query *query = context;
    const Model *from = &query->script->model;
    const ValueKind kind = from->kinds.items[term_at(from, id)->payload];
    const supinf_type type = kind == VALUE_BOOLEAN   ? SUPINF_BOOL
                             : kind == VALUE_INTEGER ? SUPINF_INT
                                                     : SUPINF_REAL;
    char name[16];
    const size_t length = (size_t)snprintf(name, sizeof name, "u%u", id);
    const uint32_t unknown = model_add_unknowns(&query->model, 1, type);
    PUSH(&query->model.arena, query->model.named,
         (NamedUnknowns){{arena_string(&query->model.arena, name, length), type, .count = 1},
                         unknown});
    PUSH(&query->model.arena, query->originals, id);
    return term_unknown(&query->model, unknown);
}

/* What the residue has solved is exact. */
static void keep_witness(Query *query, const supinf_interval *box) {
    supinf_script *script = query->script;
    Model *model = &script->model;
    const Exact *exact = &query->state->exact;
    Indices walls = {0};
    bool approximate = false;
    for (size_t i = 0; i < query->originals.count; i++) {
        const TermId unknown = query->originals.items[i];
        const uint32_t value = query->network.network.reported.items[i];
        const Interval near =
            interval_meet(interval(box[i].lo, box[i].hi), interval(-DBL_MAX, DBL_MAX));
        const bool solved = is_solved_exactly(exact, value, false);
        set_value(script, unknown,
                  solved ? finding_of(exact, value)->example
                         : rational_of_double(&model->scratch, centre_of(near)));
        approximate |= !solved && box[i].lo != box[i].hi;
        for (int upper = 0; upper < 2; upper++) {
            const TermId end =
                solved
                    ? map_get(&script->values, unknown)
                    : term_number(model, rational_of_double(&model->scratch,
                                                            upper ? near.hi : interval_lo(near)));
            PUSH(&model->scratch, walls,
                 formula_compare(model, unknown, NOUGHT | (upper ? NEGATIVE : POSITIVE), end));
        }
    }
    if (approximate) script->neighbourhood = formula_all(model, walls.items, walls.count);
}

static void search_network(Query *query) {
    supinf_script *script = query->script;
    Model *model = &query->model;
    model_init(model, &script->failure);
    network_init(&query->network.network, &script->failure);
    PUSH(&model->arena, model->sources, (Source){script->name, text_of(""), .first_line = 1});
    model->all_exact = true;
    model->steps_left = SIZE_MAX;
    Copier copier = {model, &script->model,     copy_unknown,
                     query, .eliminates = true, .control = &script->control};
    for (size_t i = 0; i < query->count; i++)
        model_require(model, TOP_LEVEL, copy_term(&copier, query->formulas[i]));
    compile(model, (LowerOptions){0}, &query->network.network);
    if (supinf_state_new(&query->network, &query->state, &script->failure.error) != SUPINF_OK)
        fail_as_recorded(&script->failure);

    supinf_interval *box = NEW(&model->arena, supinf_interval, query->originals.count);
    const Witness witness = find_solution(query->state, &query->searcher, &script->control,
                                          &script->failure, 3e8 * script->control.timeout, box);
    if (witness == PROVED_SOLUTION && query->keeps_model) keep_witness(query, box);
    query->answer = witness == PROVED_SOLUTION ? SAT_SATISFIABLE
                    : witness == NO_SOLUTION   ? SAT_UNSATISFIABLE
                                               : SAT_UNKNOWN;
}

static void solve(void *context) {
    Query *query = context;
    const Prop prop = translate_all(query);
    if (query->translator->opaque)
        search_network(query);
    else
        decide_exactly(query, prop);
}

static supinf_status run(Query *query, void (*work)(void *context)) {
    supinf_script *script = query->script;
    query->effort = effort_of(&script->failure, &script->control, UINT64_MAX);
    control_start(&script->control);
    const supinf_status status = attempt(&script->failure, work, query, NULL);
    searcher_free(&query->searcher);
    supinf_state_free(query->state);
    network_free(&query->network.network);
    model_free(&query->model);
    effort_free(&query->effort);
    return status;
}

void check_formulas(supinf_script *script, const TermId *formulas, size_t count) {
    Query query = {script, formulas, count, .keeps_model = true};
    map_clear(&script->values);
    script->neighbourhood = ALWAYS;
    const supinf_status status = run(&query, solve);
    script->answer =
        query.answer == SAT_SATISFIABLE && script->script.incomplete ? SAT_UNKNOWN : query.answer;
    script->reason = status == SUPINF_NO_MEMORY            ? "memout"
                     : control_says_stop(&script->control) ? "timeout"
                                                           : "incomplete";
    if (status == SUPINF_BAD_INPUT) fail_as_recorded(&script->failure);
}

/* One that the assertions do not name may have any value. A bound one stays. */
static TermId value_of_unknown(void *context, TermId id) {
    const supinf_script *script = context;
    if (map_has(&script->script.bound, id)) return id;
    return map_has(&script->values, id) ? map_get(&script->values, id) : ZERO;
}

/* As a decimal where that is short. */
static void put_roughly(supinf_script *script, Interval near, Sort sort) {
    Arena *arena = &script->model.arena;
    const double value = centre_of(near);
    char digits[SUPINF_NUMBER_SIZE], text[SUPINF_NUMBER_SIZE + 8];
    supinf_format_lower(fabs(value), 17, digits);
    snprintf(text, sizeof text, value < 0 ? "(- %s)" : "%s", digits);
    if (strchr(digits, '.') && !strchr(digits, 'e'))
        put_text(arena, &script->reply, text_of(text));
    else
        put_number(arena, &script->reply, rational_of_double(arena, value), sort);
}

/* An operation that the check did not see takes the value of one that it did, if their operands are
 * equal. */
static void complete_model(supinf_script *script, Copier *copier) {
    const Unspecified *all = script->script.unspecified.items;
    for (size_t i = 0; i < script->script.unspecified.count; i++)
        for (size_t k = 0; k < i && !map_has(&script->values, all[i].value); k++)
            if (all[k].operation == all[i].operation && copy_term(copier, all[k].domain) == NEVER &&
                copy_term(copier, all[k].a) == copy_term(copier, all[i].a) &&
                copy_term(copier, all[k].b) == copy_term(copier, all[i].b))
                map_put(&script->model.arena, &script->values, all[i].value,
                        copy_term(copier, all[k].value));
}

static TermId in_model(supinf_script *script, TermId term) {
    Model *model = &script->model;
    Copier copier = {model,
                     model,
                     value_of_unknown,
                     script,
                     .eliminates = true,
                     .control = &script->control,
                     .copies = script->script.copies};
    map_clear(&copier.copies);
    script->script.copies = (IndexMap){0};
    control_start(&script->control);
    complete_model(script, &copier);
    const TermId value = copy_term(&copier, term);
    script->script.copies = copier.copies;
    return value;
}

static noreturn void too_close(const supinf_script *script) {
    model_fail(&script->model, script->model.at, "the value of this term is too close to call");
}

/* Of a formula, within the model's neighbourhood. */
static bool is_possible(supinf_script *script, TermId formula) {
    if (formula == ALWAYS || formula == NEVER) return formula == ALWAYS;
    Query query = {script, (TermId[]){formula, script->neighbourhood}, .count = 2};
    if (run(&query, solve) != SUPINF_OK || query.answer == SAT_UNKNOWN) too_close(script);
    return query.answer == SAT_SATISFIABLE;
}

static bool truth_of(supinf_script *script, TermId formula) {
    if (script->neighbourhood == ALWAYS) return is_possible(script, in_model(script, formula));
    for (size_t i = 0; i < script->script.assertions.count; i++)
        if (script->script.assertions.items[i] == formula) return true;
    const bool truth = is_possible(script, in_model(script, formula));
    if (is_possible(script, truth ? formula_not(&script->model, formula) : formula))
        too_close(script);
    return truth;
}

/* An irrational value is given to the precision of a double. */
void put_value(supinf_script *script, Typed term) {
    Model *model = &script->model;
    if (term.sort == SORT_BOOL) {
        put_text(&model->arena, &script->reply,
                 text_of(truth_of(script, term.term) ? "true" : "false"));
        return;
    }
    const TermId value = in_model(script, term.term);
    const bool exact = script->neighbourhood == ALWAYS;
    if (term_is_number(model, value) && (exact || term.sort == SORT_INT)) {
        if (!exact && term_at(model, term.term)->count &&
            is_possible(script, formula_compare(model, term.term, NEGATIVE | POSITIVE, value)))
            too_close(script);
        put_number(&model->arena, &script->reply, number_of(model, value), term.sort);
        return;
    }
    const Interval near =
        term_has(model, value, HAS_CHOICE)
            ? ENTIRE
            : enclose(&(Encloser){model, .kernels = script->control.kernels}, value);
    if (!is_bounded(near) || width_of(near) > 1e-9 * (1 + magnitude_of(near))) too_close(script);
    put_roughly(script, near, term.sort);
}

static void eliminate(void *context) {
    Query *query = context;
    supinf_script *script = query->script;
    Presburger *store = &query->store;
    const Prop given = translate_all(query);
    if (query->translator->opaque)
        model_fail(&script->model, script->model.at,
                   "unsupported: elimination from a nonlinear formula");
    const Prop result = simplify_prop(store, eliminate_quantifiers(store, given));
    Text *names = NEW(store->arena, Text, store->variables.count);
    for (size_t i = 0; i < script->script.symbols.count; i++) {
        const Symbol *symbol = &script->script.symbols.items[i];
        const uint32_t variable = symbol->kind == SYMBOL_DECLARED
                                      ? map_get(&query->translator->variables, symbol->value.term)
                                      : NONE;
        if (variable != NONE) names[variable] = symbol->written;
    }
    const Indices free = free_variables(store, result);
    for (size_t i = 0; i < free.count; i++)
        if (!names[free.items[i]].start)
            model_fail(&script->model, script->model.at,
                       "unsupported: elimination from a division by zero");
    Characters text = {0};
    put_prop(store, &text, result, names);
    put_text(&script->model.arena, &script->reply, (Text){text.items, text.count});
}

void put_eliminated(supinf_script *script, TermId formula) {
    if (run(&(Query){script, &formula, .count = 1}, eliminate) != SUPINF_OK)
        fail_as_recorded(&script->failure);
}
