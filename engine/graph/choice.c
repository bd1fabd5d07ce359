/* Chooses the families to lift. One is written out instead if it has a disjunction, a function with
 * a jump or a pole other than division, more equations than own unknowns, or own unknowns and too
 * few rounds. So an integer, a bool or a guard affects only the constraints that it is in. */
#include "engine/graph/pattern.h"

#include "engine/operation/definition.h"

/* ---- What lifting serves */

/* A function with a pole or a jump needs the tests that the ordinary relaxation makes. */
static bool can_linearise(Op op) {
    const OpDefinition *definition = definition_of(op);
    const DomainKind domain = definition->domain.kind;
    return op == OP_DIV ||
           (definition->smoothness != HAS_JUMPS &&
            (domain == DOMAIN_ALL || domain == DOMAIN_CLOSED || domain == DOMAIN_OPEN));
}

/* Whether its nodes are sums of multiples of shared terms, and quotients of those. */
static bool has_only_quotients(Pattern *pattern) {
    for (uint32_t i = 0; i < pattern->system.graph.nodes.count; i++) {
        const Instruction node = pattern->system.graph.nodes.items[i];
        if (node.op == OP_NONE || is_shared(pattern, i) || !beneath(pattern, i).shared) continue;
        if (node.op == OP_MUL
                ? beneath(pattern, node.in[0]).shared && beneath(pattern, node.in[1]).shared
                : node.op != OP_ADD && node.op != OP_SUB && node.op != OP_NEG && node.op != OP_DIV)
            return false;
    }
    return true;
}

/* Whether it only gives an own unknown its one range. `seen` has those that have got one. */
static bool only_gives_range(const Occurrence *occurrence, const uint32_t *roles,
                             const Interval *inner, uint64_t *seen) {
    const Relation *relation = occurrence->relation;
    const Instruction *whole = &relation->nodes[relation->count - 1];
    if (whole->op != RELATION_ATOM || whole->exponent || whole->in[0] != 0 ||
        *roles >= ROLE_EXCUSE || !(*roles & ROLE_OWN))
        return false;
    for (uint32_t k = 1; k < relation->width; k++)
        if (roles[k] != ROLE_CONSTANT && roles[k] != ROLE_PARAM) return false;
    for (uint32_t i = 0; i < relation->count; i++)
        if (relation->nodes[i].op < OP_COUNT &&
            (relation->nodes[i].op == OP_RANGE || op_is(relation->nodes[i].op, PARTIAL)))
            return false;
    const Interval limits = inner[occurrence_value(occurrence, 0)];
    const uint64_t own = UINT64_C(1) << (*roles ^ ROLE_OWN), before = *seen;
    *seen |= own;
    return !(before & own) && limits.neg_lo == INFINITY && limits.hi == INFINITY;
}

/* Whether one excuse lets a round off all that it states, but for its own unknowns' ranges. */
static bool is_excused_whole(const Family *family) {
    for (uint32_t round = 0; round < family->rounds; round++) {
        const uint32_t *roles = family->roles, excuse = excuse_of_round(family, round);
        uint64_t seen = 0;
        for (uint32_t i = 0; i < family->size; i++) {
            const Occurrence *at = family_occurrence(family, round, i);
            if (at->relation->excuse
                    ? occurrence_value(at, 0) != excuse
                    : !at->relation->is_hint &&
                          !only_gives_range(at, roles, family->graph->inner, &seen))
                return false;
            roles += at->relation->width;
        }
    }
    return true;
}

/* The shared system takes each of its terms to be defined. */
static bool shares_partial_term(Pattern *pattern) {
    for (uint32_t i = 0; i < pattern->system.graph.nodes.count; i++) {
        const Op op = pattern->system.graph.nodes.items[i].op;
        if (op != OP_NONE && op_is(op, PARTIAL) && is_shared(pattern, i) &&
            beneath(pattern, i).shared)
            return true;
    }
    return false;
}

/* The rounds that gain by sharing their columns with a family's, its own included. */
static uint32_t company_of(const Family *family) {
    return family->own ? family->alike : family->rounds;
}

/* Each equation needs an own unknown to be solved for. A few own unknowns are better split. */
static bool is_served(Pattern *pattern) {
    const Family *family = pattern->family;
    if (!pattern->atoms.count ||
        (family->tolerated &&
         (!is_excused_whole(family) || (may_all_fail(family) && shares_partial_term(pattern)))))
        return false;
    for (uint32_t i = 0; i < pattern->system.graph.nodes.count; i++) {
        const Op op = pattern->system.graph.nodes.items[i].op;
        const Beneath under = beneath(pattern, i);
        if (op != OP_NONE && (under.own || (under.shared && under.data)) && !can_linearise(op))
            return false;
    }
    uint64_t own = 0, solvable = 0;
    int equations = 0;
    FOR_EACH (atom, pattern->atoms) {
        const uint64_t its_own = beneath(pattern, atom->root).own;
        own |= its_own;
        if (!is_equation(atom) || is_shared_atom(pattern, atom)) continue;
        if (!its_own) return false;
        solvable |= its_own;
        equations++;
    }
    if (equations > __builtin_popcountll(solvable)) return false;
    if (!family->tolerated && company_of(family) < FEWEST_ROUNDS)
        return !own && (family->own || has_only_quotients(pattern));
    return true;
}

/* Equal terms of different patterns get equal numbers. */
static const uint32_t *number_terms(Arena *arena, Interner *terms, Pattern *pattern) {
    const Expressions *graph = &pattern->system.graph;
    uint32_t *numbers = NEW(arena, uint32_t, graph->nodes.count);
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const Instruction *node = &graph->nodes.items[i];
        if (!is_shared(pattern, i)) continue;
        double key[] = {node->op, node->exponent, 0, 0};
        if (node->op != OP_NONE) {
            const uint32_t a = numbers[node->in[0]], b = numbers[node->in[1]];
            const bool swap = op_is(node->op, COMMUTES) && b < a;
            key[2] = swap ? b : a, key[3] = swap ? a : b;
        } else if (node->in[0] == LEAF_VARIABLE) {
            key[1] = 1, key[2] = pattern->shared.items[node->in[1]];
        } else {
            key[2] = graph->numbers.items[node->in[1]].hi;
        }
        numbers[i] = intern(arena, terms, key, sizeof key);
    }
    return numbers;
}

/* In a family of one round every number is the same throughout, and every term would be a column.
 * So a term that most of the rounds on the same unknowns lack counts as data. */
static void keep_rare_terms_in_rounds(Arena *arena, Patterns patterns) {
    Interner terms = {0};
    const uint32_t **numbers = NEW(arena, const uint32_t *, patterns.count);
    for (size_t d = 0; d < patterns.count; d++)
        numbers[d] = number_terms(arena, &terms, &patterns.items[d]);
    uint32_t *uses = NEW(arena, uint32_t, terms.keys.count + 1);
    for (size_t d = 0; d < patterns.count; d++)
        for (uint32_t i = 0; i < patterns.items[d].system.graph.nodes.count; i++)
            if (is_shared(&patterns.items[d], i))
                uses[numbers[d][i]] += patterns.items[d].family->rounds;
    for (size_t d = 0; d < patterns.count; d++) {
        Pattern *pattern = &patterns.items[d];
        Beneath *under = pattern->beneath.items;
        for (uint32_t i = 0; i < pattern->system.graph.nodes.count; i++) {
            const Instruction *node = &pattern->system.graph.nodes.items[i];
            if (node->op == OP_NONE) continue;
            const bool rare = is_shared(pattern, i) && under[i].shared &&
                              2 * uses[numbers[d][i]] <= pattern->family->alike;
            under[i].data |= rare || under[node->in[0]].data || under[node->in[1]].data;
        }
    }
}

/* ---- Runs of `tolerate`. A run's count of failures takes the place of the constraint on the sum
 * of its excuses, so its families are lifted all together or not at all. */

/* The first run whose excuses an occurrence names, from that operand on; or NULL. A model cannot
 * name an excuse, so a constraint on one is the compiler's. */
static const Tolerated *run_named(const Network *running, const Occurrence *occurrence,
                                  uint32_t from) {
    for (uint32_t k = from; running->tolerated.count && k < occurrence->relation->width; k++) {
        const Tolerated *run = network_excused_by(running, occurrence_value(occurrence, k));
        if (run) return run;
    }
    return NULL;
}

static void note_runs(Arena *arena, IndexMap *runs, const Network *running,
                      const Occurrence *occurrence) {
    for (uint32_t k = 0; running->tolerated.count && k < occurrence->relation->width; k++) {
        const Tolerated *run = network_excused_by(running, occurrence_value(occurrence, k));
        if (run) map_put(arena, runs, run->excuses_end, true);
    }
}

typedef struct {
    Arena *arena;
    const ConstraintGraph *graph;
    IndexMap unlifted_runs; /* by the ends of their excuses */
    Indices counts;         /* the constraints on sums of excuses */
    FamilyChoice choice;
} Chooser;

/* Returns the constraints that are no counts. A loop under a condition, or in another `tolerate`,
 * has its excuses within other disjunctions, where no count can stand for them. */
static Indices set_counts_apart(Chooser *chooser, Indices stated) {
    const Network *running = chooser->graph->state->network;
    Indices others = {0};
    FOR_EACH (i, stated) {
        const Occurrence *occurrence = graph_occurrence(chooser->graph, *i);
        bool has_choice = false;
        FOR_EACH_OF (node, occurrence->relation->nodes, occurrence->relation->count)
            has_choice |= node->op == OP_OR;
        const bool names_excuse = run_named(running, occurrence, occurrence->relation->excuse > 0),
                   is_count = names_excuse && !has_choice;
        if (names_excuse && !is_count)
            note_runs(chooser->arena, &chooser->unlifted_runs, running, occurrence);
        Indices *list = is_count ? &chooser->counts : &others;
        PUSH(chooser->arena, *list, *i);
    }
    return others;
}

static void write_out(Chooser *chooser, const Family *family) {
    FOR_EACH (constraint, family->constraints) {
        PUSH(chooser->arena, chooser->choice.written_out.constraints, *constraint);
        note_runs(chooser->arena, &chooser->unlifted_runs, chooser->graph->state->network,
                  graph_occurrence(chooser->graph, *constraint));
    }
}

/* A pattern that is written out takes the others of its run along, so this needs two calls. */
static void keep_lifted(Chooser *chooser) {
    Patterns *lifted = &chooser->choice.lifted;
    size_t kept = 0;
    FOR_EACH (pattern, *lifted) {
        const Tolerated *run = pattern->family->tolerated;
        if (!(run && map_has(&chooser->unlifted_runs, run->excuses_end)) && is_served(pattern))
            lifted->items[kept++] = *pattern;
        else
            write_out(chooser, pattern->family);
    }
    lifted->count = kept;
}

static bool is_candidate(const Family *family) {
    return family->tolerated || company_of(family) > 1;
}

static void lift_families(Chooser *chooser, Families families) {
    Patterns *lifted = &chooser->choice.lifted;
    size_t candidates = 0;
    FOR_EACH (family, families) candidates += is_candidate(family);
    for (size_t i = 0; i < families.count; i++) {
        Pattern pattern;
        if (candidates <= MOST_FAMILIES && is_candidate(&families.items[i]) &&
            pattern_build(&pattern, chooser->arena, &families.items[i]))
            PUSH(chooser->arena, *lifted, pattern);
        else
            write_out(chooser, &families.items[i]);
    }
    if (lifted->count > 1) keep_rare_terms_in_rounds(chooser->arena, *lifted);
    for (int pass = 0; pass < 2; pass++) keep_lifted(chooser);
}

static void write_out_other_counts(Chooser *chooser) {
    const Patterns lifted = chooser->choice.lifted;
    IndexMap counted = {0};
    for (size_t i = 0; i < lifted.count; i++)
        if (lifted.items[i].family->tolerated)
            map_put(chooser->arena, &counted, lifted.items[i].family->tolerated->excuses_end, true);
    FOR_EACH (count, chooser->counts) {
        const Tolerated *run =
            run_named(chooser->graph->state->network, graph_occurrence(chooser->graph, *count), 0);
        if (!map_has(&counted, run->excuses_end))
            PUSH(chooser->arena, chooser->choice.written_out.constraints, *count);
    }
}

/* ---- What the box and its network keep */

typedef enum { UNNAMED, IN_ROUNDS, IN_BOX, IN_BOX_AND_ROUNDS } Place;

static void place_unknowns(const ConstraintGraph *graph, Indices constraints, uint8_t *places,
                           uint8_t place) {
    FOR_EACH (constraint, constraints)
        for (uint32_t k = 0; k < graph_width(graph, *constraint); k++) {
            const uint32_t j = graph_variable(graph, *constraint, k);
            if (j != NONE) places[j] = place;
        }
}

/* An unknown that no constraint names is left out, unless its limits leave it no sure value. */
static uint8_t *find_places(Arena *arena, const ConstraintGraph *graph, const FamilyChoice *choice,
                            const bool *is_kept) {
    uint8_t *places = NEW(arena, uint8_t, graph->unknowns.count);
    const Patterns lifted = choice->lifted;
    for (size_t i = 0; i < lifted.count; i++)
        if (lifted.items[i].family->own || lifted.items[i].family->tolerated)
            place_unknowns(graph, lifted.items[i].family->constraints, places, IN_ROUNDS);
    place_unknowns(graph, choice->written_out.constraints, places, IN_BOX);
    for (size_t j = 0; j < graph->unknowns.count; j++)
        if (is_hidden_in_pool(graph->state->network, graph->unknowns.items[j]))
            places[j] = IN_ROUNDS;
        else if (is_kept[j] || (!places[j] && interval_is_empty(graph_limits(graph, j))))
            places[j] = IN_BOX;
    FOR_EACH (pattern, lifted) {
        for (size_t k = 0; k < pattern->shared.count; k++)
            places[graph->variable_of[pattern->shared.items[k]]] = IN_BOX_AND_ROUNDS;
        const Tolerated *run = pattern->family->tolerated;
        if (run && run->limit != NONE) places[graph->variable_of[run->limit]] = IN_BOX;
    }
    return places;
}

static bool is_in_rounds(const ConstraintGraph *graph, const uint8_t *places, uint32_t value) {
    const uint32_t j = graph->variable_of[value];
    return j != NONE && (places[j] == IN_ROUNDS ||
                         (!places[j] && network_excused_by(graph->state->network, value)));
}

/* The values that a lifted round supposes for the sake of its tally. */
static IndexMap find_suppositions(Arena *arena, const ConstraintGraph *graph,
                                  const uint8_t *places) {
    const Network *running = graph->state->network;
    IndexMap values = {0};
    for (size_t i = 0; i < graph->blocks.count && running->tolerated.count; i++) {
        const Block block = running->blocks.items[graph->blocks.items[i]];
        const uint32_t *operands = block_operands(running, block),
                       count = block_tape(running, block)->operands;
        bool supposes = false;
        for (uint32_t k = 0; k < count; k++)
            supposes |= is_in_rounds(graph, places, operands[k]) &&
                        network_excused_by(running, operands[k]);
        for (uint32_t k = 0; k < count && supposes; k++)
            if (running->kinds.items[operands[k]] == VALUE_OPERATION)
                map_put(arena, &values, operands[k], true);
    }
    return values;
}

/* A lifted family's rows do all that propagating its rounds would, and that took half of the time.
 * Its blocks are known by being many of one tape, which are neighbours, on its unknowns alone. */
static Indices blocks_of_box(Arena *arena, const ConstraintGraph *graph, Patterns lifted,
                             const uint8_t *places) {
    const Network *running = graph->state->network;
    const IndexMap supposed = find_suppositions(arena, graph, places);
    const Block *all = running->blocks.items;
    const uint32_t *blocks = graph->blocks.items;
    size_t fewest = SIZE_MAX;
    for (size_t i = 0; i < lifted.count; i++)
        fewest = min_size(fewest, max_size(lifted.items[i].family->rounds, 2));
    Indices kept = {0};
    for (size_t first = 0, end = 0, i = 0; i < graph->blocks.count; i++) {
        if (i == end) first = i;
        while (end < graph->blocks.count && all[blocks[end]].tape == all[blocks[first]].tape) end++;
        bool reads_rounds = false, reads_others = false;
        for (uint32_t k = 0; k < block_tape(running, all[blocks[i]])->operands; k++) {
            const uint32_t value = block_operands(running, all[blocks[i]])[k],
                           j = graph->variable_of[value];
            reads_rounds |= is_in_rounds(graph, places, value) || map_has(&supposed, value);
            reads_others |= j != NONE && places[j] == IN_BOX;
        }
        if (!reads_rounds && (reads_others || end - first < fewest)) PUSH(arena, kept, blocks[i]);
    }
    return kept;
}

/* ---- Pools. A sum's takes the place of the constraints on its addends and partial sums. */

static bool names_hidden(const ConstraintGraph *graph, uint32_t constraint) {
    const Network *running = graph->state->network;
    for (uint32_t k = 0; running->pools.count && k < graph_width(graph, constraint); k++)
        if (is_hidden_in_pool(running, occurrence_value(graph_occurrence(graph, constraint), k)))
            return true;
    return false;
}

static void keep_pooled(const ConstraintGraph *graph, bool *flags) {
    FOR_EACH (index, graph->pools) {
        const Pool *pool = &graph->state->network->pools.items[*index];
        FOR_EACH (value, pool->unknowns) flags[graph->variable_of[*value]] = true;
        if (pool->total != NONE) flags[graph->variable_of[pool->total]] = true;
    }
}

FamilyChoice choose_families(Arena *arena, const ConstraintGraph *graph, bool *in_box) {
    const Network *running = graph->state->network;
    Chooser chooser = {arena, graph,
                       .choice.written_out = {graph->unknowns, graph->blocks, {0}, graph->pools}};
    Contents *contents = &chooser.choice.written_out;
    Indices stated = {0};
    for (uint32_t i = 0; i < graph->stated; i++)
        if (!names_hidden(graph, i)) PUSH(arena, stated, i);
    bool *is_kept = NEW(arena, bool, graph->unknowns.count + 1);
    for (size_t j = 0; j < graph->unknowns.count; j++)
        is_kept[j] = in_box ? in_box[j] : !is_hidden_in_pool(running, graph->unknowns.items[j]);
    keep_pooled(graph, is_kept);
    if (in_box && stated.count > 1) {
        keep_pooled(graph, in_box);
        find_plainly_shared(arena, graph, in_box);
        lift_families(&chooser,
                      sort_into_families(arena, graph, set_counts_apart(&chooser, stated), in_box));
    }
    if (chooser.choice.lifted.count)
        write_out_other_counts(&chooser);
    else
        contents->constraints = stated;
    if (!chooser.choice.lifted.count && stated.count == graph->stated) return chooser.choice;
    const uint8_t *places = find_places(arena, graph, &chooser.choice, is_kept);
    contents->unknowns = (Indices){0};
    for (size_t j = 0; j < graph->unknowns.count; j++)
        if (places[j] >= IN_BOX || graph->unknowns.items[j] == running->objective)
            PUSH(arena, contents->unknowns, graph->unknowns.items[j]);
    contents->blocks = blocks_of_box(arena, graph, chooser.choice.lifted, places);
    return chooser.choice;
}
