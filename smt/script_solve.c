/* What is linear is decided exactly. The rest is compiled to a network, and searched. */
#include <stdio.h>
#include <string.h>

#include "compiler/compile.h"
#include "compiler/model/copy.h"
#include "compiler/model/translate.h"
#include "engine/integer/decider.h"
#include "engine/integer/elimination.h"
#include "engine/search/search.h"
#include "smt/script.h"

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
    Network network;
    Indices originals; /* of its unknowns */
    Arena arena;       /* the state's */
    State state;
    Exact exact;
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
    const Exact *exact = &query->exact;
    Indices walls = {0};
    bool approximate = false;
    for (size_t i = 0; i < query->originals.count; i++) {
        const TermId unknown = query->originals.items[i];
        const uint32_t value = query->network.reported.items[i];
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
    network_init(&query->network, &script->failure);
    PUSH(&model->arena, model->sources, (Source){script->name, text_of(""), .first_line = 1});
    model->all_exact = true;
    model->steps_left = SIZE_MAX;
    Copier copier = {model, &script->model,     copy_unknown,
                     query, .eliminates = true, .control = &script->control};
    for (size_t i = 0; i < query->count; i++)
        model_require(model, TOP_LEVEL, copy_term(&copier, query->formulas[i]));
    compile(model, (LowerOptions){0}, &query->network);
    query->arena.failure = &script->failure;
    state_init(&query->state, &query->arena, &query->network, &script->control);
    query->exact = (Exact){.state = &query->state, .only_decides = true};
    searcher_init(&query->searcher, &script->failure, &query->exact, 1, (Additions){0}, false);

    supinf_interval *box = NEW(&model->arena, supinf_interval, query->originals.count);
    const Witness witness = search_witness(&query->searcher, 3e8 * script->control.timeout, box);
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
    state_free(&query->state);
    arena_free(&query->arena);
    network_free(&query->network);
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

SatAnswer decide_formulas(supinf_script *script, const TermId *formulas, size_t count) {
    Query query = {script, formulas, .count = count};
    return run(&query, solve) == SUPINF_OK ? query.answer : SAT_UNKNOWN;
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
