/* What is linear is decided exactly. The rest is compiled to a network, and searched. */
#include <stdio.h>
#include <string.h>

#include "compiler/compile.h"
#include "compiler/model/copy.h"
#include "compiler/model/translate.h"
#include "engine/integer/decider.h"
#include "engine/integer/elimination.h"
#include "engine/search/search.h"
#include "interfaces/smt/script.h"

#define FIRST_BUDGET 1000000000
#define PRECISION_OF_OPTIMUM 1e-6

/* All that one question makes, to be freed also when it fails. */
typedef struct {
    supinf_script *script;
    const TermId *formulas;
    size_t count;
    Effort effort;
    Presburger store;
    Translator *translator;
    SatAnswer answer;
    bool keeps_model; /* and then it has the script's objectives */
    Affine *objectives;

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

static size_t objective_count(const Query *query) {
    return query->keeps_model ? query->script->script.objectives.count : 0;
}

static void set_value(supinf_script *script, TermId unknown, Rational value) {
    map_put(&script->model.arena, &script->last.values, unknown,
            term_number(&script->model, value));
}

/* Each in turn, with the earlier ones at their optima. After one that has none, the rest mean
 * nothing. */
static void optimize_exactly(Query *query, Decider *decider) {
    supinf_script *script = query->script;
    for (size_t i = 0; i < objective_count(query); i++) {
        const Optimum found = find_optimum(decider, query->objectives[i],
                                           script->script.objectives.items[i].greatest);
        const TermId value = found.has_end ? term_number(&script->model, found.value) : ANY;
        PUSH(&script->model.arena, script->last.optima, (Reach){value, value, found.is_reached});
        if (!found.is_reached) return;
    }
}

static void decide_exactly(Query *query, Prop prop) {
    if (objective_count(query)) prop = eliminate_quantifiers(&query->store, prop);
    Decider *decider = decider_new(&query->store);
    decider_assert(decider, prop);
    if (!decide(decider, NULL, 0)) {
        query->answer = SAT_UNSATISFIABLE;
        return;
    }
    optimize_exactly(query, decider);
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
        const bool solved = !objective_count(query) && is_solved_exactly(exact, value, false);
        set_value(script, unknown,
                  solved ? finding_of(exact, value)->example
                         : rational_of_double(&model->scratch, centre_of(near)));
        approximate |= !solved && box[i].lo != box[i].hi;
        for (int upper = 0; upper < 2; upper++) {
            const TermId end =
                solved
                    ? map_get(&script->last.values, unknown)
                    : term_number(model, rational_of_double(&model->scratch,
                                                            upper ? near.hi : interval_lo(near)));
            PUSH(&model->scratch, walls,
                 formula_compare(model, unknown, NOUGHT | (upper ? NEGATIVE : POSITIVE), end));
        }
    }
    if (approximate) script->last.neighbourhood = formula_all(model, walls.items, walls.count);
}

/* The work is doubled for as long as it is all used, so that only the time ends the search. */
static Witness search_until_stopped(Query *query, supinf_interval *box) {
    Searcher *searcher = &query->searcher;
    for (uint64_t budget = FIRST_BUDGET;; budget = min_size(2 * budget, UINT64_MAX / 2)) {
        const uint64_t before = searcher->dispatcher.work;
        const Witness witness = search_witness(searcher, (double)budget, box);
        if (witness != NO_WITNESS || control_says_stop(&query->script->control) ||
            searcher->dispatcher.work - before < budget / searcher->components.count / 2)
            return witness;
    }
}

static Witness search_best(Query *query, supinf_interval *box) {
    supinf_script *script = query->script;
    supinf_solutions found;
    const SearchSettings settings = {SUPINF_SEARCH, 0, PRECISION_OF_OPTIMUM,
                                     .budget = FIRST_BUDGET};
    if (search_solutions(&query->searcher, &settings, &query->arena, &found) == SUPINF_INCONSISTENT)
        return NO_SOLUTION;
    if (!found.complete) return NO_WITNESS;
    memcpy(box, found.bounds, query->originals.count * sizeof *box);
    Model *model = &script->model;
    const TermId lo = term_number(model, rational_of_double(&model->scratch, found.objective.lo)),
                 hi = term_number(model, rational_of_double(&model->scratch, found.objective.hi));
    PUSH(&model->arena, script->last.optima, (Reach){lo, hi, true});
    return PROVED_SOLUTION;
}

static void search_network(Query *query) {
    supinf_script *script = query->script;
    Model *model = &query->model;
    model_init(model, &script->failure);
    network_init(&query->network, &script->failure);
    PUSH(&model->arena, model->sources, (Source){script->name, text_of(""), .first_line = 1});
    model->all_exact = true;
    model->question_work = 1e9 * script->control.timeout;
    model->steps_left = SIZE_MAX;
    Copier copier = {model, &script->model,     copy_unknown,
                     query, .eliminates = true, .control = &script->control};
    for (size_t i = 0; i < query->count; i++)
        model_require(model, TOP_LEVEL, copy_term(&copier, query->formulas[i]));
    const bool optimizes = objective_count(query);
    if (optimizes) {
        const Objective *objectives = script->script.objectives.items;
        if (objective_count(query) > 1)
            model_fail(&script->model, objectives[1].written.start,
                       "unsupported: a second objective, where a term is not linear");
        model_optimize(model, copy_term(&copier, objectives->term.term), objectives->greatest);
    }
    compile(model, (LowerOptions){0}, &query->network);
    query->arena.failure = &script->failure;
    state_init(&query->state, &query->arena, &query->network, &script->control);
    query->exact = (Exact){.state = &query->state, .only_decides = true};
    searcher_init(&query->searcher, &script->failure, &query->exact, 1, (Additions){0}, optimizes);

    supinf_interval *box = NEW(&model->arena, supinf_interval, query->originals.count);
    const Witness witness = (optimizes ? search_best : search_until_stopped)(query, box);
    if (witness == PROVED_SOLUTION && query->keeps_model) keep_witness(query, box);
    query->answer = witness == PROVED_SOLUTION ? SAT_SATISFIABLE
                    : witness == NO_SOLUTION   ? SAT_UNSATISFIABLE
                                               : SAT_UNKNOWN;
}

static void solve(void *context) {
    Query *query = context;
    const Prop prop = translate_all(query);
    query->objectives = NEW(query->store.arena, Affine, objective_count(query));
    for (size_t i = 0; i < objective_count(query); i++)
        query->objectives[i] =
            translate_term(query->translator, query->script->script.objectives.items[i].term.term);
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
    map_clear(&script->last.values);
    script->last.optima.count = 0;
    script->last.neighbourhood = ALWAYS;
    if (script->script.harm >= HARM_NAME) {
        script->last.answer = SAT_UNKNOWN;
        script->last.reason = "incomplete";
        return;
    }
    const supinf_status status = run(&query, solve);
    script->last.answer = query.answer == SAT_SATISFIABLE && script->script.harm != HARM_NONE
                              ? SAT_UNKNOWN
                              : query.answer;
    script->last.reason = status == SUPINF_NO_MEMORY            ? "memout"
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
