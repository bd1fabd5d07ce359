#include <stdlib.h>
#include <string.h>

#include "compiler/model/copy.h"
#include "compiler/model/translate.h"
#include "compiler/passes/passes.h"
#include "engine/base/partition.h"
#include "engine/integer/residue.h"

/* About a second. Past it, the remaining parts are left to the network. */
enum { MOST_STEPS = 100000000 };

/* A part with nonlinear constraints is only relaxed by the residue, so it need not be whole. It
 * keeps the constraints on its integers, and this many more that are nearest to them, in all and
 * for each integer. More would refute more, but one integer would then pay for a whole large
 * network. */
enum { NEIGHBOURS_OF_PART = 256, NEIGHBOURS_OF_INTEGER = 16 };

/* One round of one constraint. */
typedef struct {
    uint32_t leader; /* the least unknown that it is connected to */
    uint32_t body, index, round;
    uint32_t first_mention;
    bool is_far; /* from the integers */
} ConstraintInstance;

/* An unknown in an instance. An instance's mentions are consecutive. */
typedef struct {
    uint32_t unknown, instance;
    uint32_t previous; /* the unknown's previous mention, or NONE */
} Mention;

typedef struct {
    Model *model;
    Residue *residue;
    Effort effort;
    Copier copier;
    Encloser encloser;
    uint32_t *leader;
    ARRAY(ConstraintInstance) instances;
    ARRAY(Mention) mentions;
    IndexMap last_mention; /* of each unknown */
    Indices conjuncts;     /* of the formula that is being put together */
} Extraction;

static void list_instances(Extraction *extraction, uint32_t body, uint32_t index) {
    Model *model = extraction->model;
    const Constraint constraint = model->bodies.items[body].constraints.items[index];
    Indices under = {0}, unknowns = {0};
    map_clear(&model->working);
    terms_under(model, &model->scratch, constraint.term, is_fixed, &model->working, &under);
    for (size_t i = 0; i < under.count; i++)
        if (!term_at(model, under.items[i])->count) PUSH(&model->scratch, unknowns, under.items[i]);
    spend(&extraction->effort, under.count + unknowns.count * rounds_of(model, body));
    for (uint32_t round = 0; round < rounds_of(model, body) && unknowns.count; round++) {
        const uint32_t first =
            unknown_in_round(model, term_at(model, unknowns.items[0]), body, round);
        PUSH(&model->arena, extraction->instances,
             (ConstraintInstance){first, body, index, round, (uint32_t)extraction->mentions.count,
                                  !model->all_exact});
        for (size_t i = 0; i < unknowns.count; i++) {
            const uint32_t unknown =
                unknown_in_round(model, term_at(model, unknowns.items[i]), body, round);
            partition_unite(extraction->leader, first, unknown);
            if (model->all_exact) continue;
            PUSH(&model->arena, extraction->mentions,
                 (Mention){unknown, LAST_INDEX(extraction->instances),
                           map_get(&extraction->last_mention, unknown)});
            map_put(&model->arena, &extraction->last_mention, unknown,
                    LAST_INDEX(extraction->mentions));
        }
    }
    arena_clear(&model->scratch);
}

/* Searches breadth first from the integers, and clears `is_far` where it gets to. */
static void find_near(Extraction *extraction, Indices integers) {
    Arena *arena = &extraction->model->arena;
    const size_t unknowns = extraction->model->limits.count;
    const Mention *mentions = extraction->mentions.items;
    size_t *room = NEW(arena, size_t, unknowns); /* for each leader */
    bool *is_reached = NEW(arena, bool, unknowns);
    Indices queue = {0};
    for (size_t i = 0; i < integers.count; i++) {
        size_t *own = &room[partition_find(extraction->leader, integers.items[i])];
        *own = max_size(*own, NEIGHBOURS_OF_PART) + NEIGHBOURS_OF_INTEGER;
        is_reached[integers.items[i]] = true;
        PUSH(arena, queue, integers.items[i]);
    }
    for (size_t i = 0; i < queue.count; i++) {
        size_t *left = &room[partition_find(extraction->leader, queue.items[i])];
        for (uint32_t at = map_get(&extraction->last_mention, queue.items[i]); at != NONE && *left;
             at = mentions[at].previous) {
            ConstraintInstance *instance = &extraction->instances.items[mentions[at].instance];
            if (!instance->is_far) continue;
            instance->is_far = false;
            *left -= i >= integers.count;
            for (size_t k = instance->first_mention;
                 k < extraction->mentions.count && mentions[k].instance == mentions[at].instance;
                 k++) {
                if (!is_reached[mentions[k].unknown]) PUSH(arena, queue, mentions[k].unknown);
                is_reached[mentions[k].unknown] = true;
            }
        }
    }
}

static void add_instance(Extraction *extraction, ConstraintInstance instance) {
    Model *model = extraction->model;
    Translator *translator = model->translator;
    const Constraint constraint =
        model->bodies.items[instance.body].constraints.items[instance.index];
    if (term_at(model, constraint.term)->kind == TERM_GUARD) {
        translator->opaque = constraint.term;
        return;
    }
    Copier *copier = &extraction->copier;
    InRound at = {model, instance.body, instance.round};
    copier->context = &at;
    if (instance.body != TOP_LEVEL) map_clear(&copier->copies);
    const TermId formula = copy_constraint(copier, constraint);
    const Prop prop = translate_formula(translator, formula);
    PUSH(&model->arena, extraction->conjuncts, prop);
    spend(&extraction->effort, 200);
    arena_clear(&model->scratch);
    copier->context = NULL;
}

/* A variable stands for an unknown, a param, or a term of which only its enclosure is known. */
static void add_leaves(Extraction *extraction, uint32_t first_variable) {
    Model *model = extraction->model;
    Presburger *store = &extraction->residue->store;
    for (uint32_t variable = first_variable; variable < store->variables.count; variable++) {
        const TermId id = map_get(&model->translator->origins, variable);
        if (id == NONE) continue;
        const Term *term = term_at(model, id);
        if (term->kind == TERM_UNKNOWN || term->kind == TERM_PARAM) {
            PUSH(store->arena, extraction->residue->leaves,
                 (Leaf){variable, term->payload, term->kind == TERM_PARAM});
            continue;
        }
        const Interval hull =
            term->kind == TERM_RANGE ? ENTIRE : enclose(&extraction->encloser, id);
        if (!interval_is_empty(hull))
            PUSH(&model->arena, extraction->conjuncts,
                 prop_within(store, affine_variable(store->arena, variable), hull));
    }
}

/* The network has as much from one unknown's bounds, unless they are too long for doubles. */
static bool is_needless(const Presburger *store, ResiduePart part) {
    const PropNode whole = node_of(store, part.formula);
    const bool joined = whole.kind == NODE_AND && !is_negated(part.formula);
    for (uint32_t i = 0; i < (joined ? whole.count : 1); i++) {
        const PropNode atom = joined ? node_of(store, whole.args[i]) : whole;
        if (atom.kind != NODE_AT_LEAST || atom.depth > 1 || rational_bits(atom.bound) > 50)
            return false;
    }
    return part.end - part.first == 1 &&
           has_whole_variables(
               store,
               store->sums.items[node_of(store, joined ? whole.args[0] : part.formula).subject]);
}

static void add_part(Extraction *extraction, const ConstraintInstance *instances, size_t count) {
    Residue *residue = extraction->residue;
    Presburger *store = &residue->store;
    const Translator *translator = restarted_translator(extraction->model, store);
    const uint32_t first_variable = (uint32_t)store->variables.count,
                   first = (uint32_t)residue->leaves.count;
    map_clear(&extraction->copier.copies);
    extraction->conjuncts.count = 0;
    for (size_t i = 0; i < count && !(instances[i].is_far && translator->opaque); i++)
        add_instance(extraction, instances[i]);
    add_leaves(extraction, first_variable);
    const Prop formula =
        prop_and(store, prop_all(store, extraction->conjuncts.items, extraction->conjuncts.count),
                 prop_all(store, translator->conditions.items, translator->conditions.count));
    const ResiduePart part = {formula, first, (uint32_t)residue->leaves.count, !translator->opaque};
    if (is_needless(store, part)) {
        residue->leaves.count = first;
        return;
    }
    PUSH(store->arena, residue->parts, part);
    for (uint32_t i = first; i < part.end; i++)
        if (!residue->leaves.items[i].is_param)
            map_put(store->arena, &residue->places, residue->leaves.items[i].index, i);
    for (uint32_t i = first; i < part.end; i++)
        PUSH(store->arena, residue->part_of, LAST_INDEX(residue->parts));
}

static int by_leader(const void *a, const void *b) {
    const ConstraintInstance *left = a, *right = b;
    const uint32_t first[] = {left->leader, left->is_far, left->body, left->index, left->round},
                   second[] = {right->leader, right->is_far, right->body, right->index,
                               right->round};
    for (size_t i = 0; i < LENGTH(first); i++)
        if (first[i] != second[i]) return compare_indices(&first[i], &second[i]);
    return 0;
}

static void extract(void *context) {
    Extraction *extraction = context;
    Model *model = extraction->model;
    const size_t unknowns = model->limits.count;
    extraction->leader = partition_new(&model->arena, unknowns);
    for (uint32_t body = 0; body < model->bodies.count; body++)
        for (uint32_t i = 0; i < model->bodies.items[body].constraints.count; i++)
            list_instances(extraction, body, i);
    bool *wanted = NEW(&model->arena, bool, unknowns);
    /* The search counts outliers far faster. */
    bool *counts = NEW(&model->arena, bool, unknowns);
    for (size_t i = 0; i < model->tolerated.count; i++)
        if (model->tolerated.items[i].limit != NONE) counts[model->tolerated.items[i].limit] = true;
    Indices integers = {0};
    for (uint32_t i = 0; i < unknowns; i++) {
        const bool is_integer = model->kinds.items[i] == VALUE_INTEGER && !counts[i];
        if (is_integer) PUSH(&model->arena, integers, i);
        wanted[partition_find(extraction->leader, i)] |= model->all_exact || is_integer;
    }
    if (!model->all_exact) find_near(extraction, integers);
    ConstraintInstance *instances = extraction->instances.items;
    size_t count = 0;
    for (size_t i = 0; i < extraction->instances.count; i++) {
        instances[i].leader = partition_find(extraction->leader, instances[i].leader);
        if (wanted[instances[i].leader]) instances[count++] = instances[i];
    }
    if (count) qsort(instances, count, sizeof *instances, by_leader);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && instances[end].leader == instances[first].leader) end++;
        add_part(extraction, &instances[first], end - first);
    }
}

void extract_residue(Model *model, const Kernels *kernels, Network *network) {
    if (!model->all_exact &&
        !(model->kinds.count && memchr(model->kinds.items, VALUE_INTEGER, model->kinds.count)))
        return;
    Residue *residue = NEW(&network->arena, Residue, 1);
    Extraction extraction = {model, residue, effort_of(model->arena.failure, NULL, MOST_STEPS),

                             .copier = {model, model, .leaf = leaf_in_round},
                             .encloser = {model, .kernels = kernels}};
    presburger_init(&residue->store, &network->arena, &extraction.effort);
    const supinf_status status = attempt(model->arena.failure, extract, &extraction, NULL);
    effort_free(&extraction.effort);
    if (status == SUPINF_NO_MEMORY) fail_as_recorded(model->arena.failure);
    residue->store.effort = NULL;
    if (residue->parts.count) network->residue = residue;
}
