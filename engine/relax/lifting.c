/* Builds a lifted problem, by dividing each family's nodes between the shared system and a round.
 */
#include <string.h>

#include "engine/network/names.h"
#include "engine/relax/family_writer.h"

#include "engine/graph/scalar.h"

/* ---- What the box and the network keep */

enum { SHARED, OWN };

static void note_values(Arena *arena, IndexMap *values, const Occurrence *occurrence,
                        uint32_t note) {
    for (uint32_t k = 0; k < occurrence->relation->width; k++)
        if (occurrence_value(occurrence, k) != NONE)
            map_put(arena, values, occurrence_value(occurrence, k), note);
}

/* An unknown that no constraint names is dropped too, unless its limits leave it no sure value. */
static void keep_shared_unknowns(ProblemMaps *maps, Arena *scratch, const Network *running,
                                 Contents *contents, Drafts drafts, const Interval *inner) {
    Arena *arena = maps->arena;
    IndexMap *roles = &maps->local;
    map_clear(roles);
    for (const Draft *draft = drafts.items; draft < drafts.items + drafts.count; draft++)
        for (size_t i = 0; draft->rounds->own && i < draft->rounds->occurrences.count; i++)
            note_values(arena, roles, &draft->rounds->occurrences.items[i], OWN);
    for (const Draft *draft = drafts.items; draft < drafts.items + drafts.count; draft++)
        for (size_t i = 0; i < draft->shared.count; i++)
            map_put(arena, roles, draft->shared.items[i], SHARED);
    for (size_t i = 0; i < contents->occurrences.count; i++)
        note_values(arena, roles, &contents->occurrences.items[i], SHARED);
    for (size_t i = 0; i < contents->unknowns.count; i++) {
        const Tolerated *round = network_excused_by(running, contents->unknowns.items[i]);
        if (round) map_put(arena, roles, round->excuse, OWN);
        if (round && round->limit != NONE) map_put(arena, roles, round->limit, SHARED);
    }
    Indices kept = {0};
    for (size_t i = 0; i < contents->unknowns.count; i++) {
        const uint32_t value = contents->unknowns.items[i], role = map_get(roles, value);
        if (role == SHARED || (role == NONE && (value == running->objective ||
                                                network_reported_as(running, value) != NONE ||
                                                interval_is_empty(inner[value]))))
            PUSH(scratch, kept, value);
    }
    contents->unknowns = kept;
}

static bool reads_own(const Network *running, Block block, const IndexMap *roles) {
    for (uint32_t k = 0; k < block_tape(running, block)->operands; k++)
        if (map_get(roles, block_operands(running, block)[k]) == OWN) return true;
    return false;
}

/* What a tolerated round supposes is for the tally alone. */
static void note_suppositions(Arena *arena, IndexMap *roles, const Network *running,
                              Indices blocks) {
    for (size_t i = 0; i < blocks.count && running->tolerated.count; i++) {
        const Block block = running->blocks.items[blocks.items[i]];
        const uint32_t *operands = block_operands(running, block),
                       count = block_tape(running, block)->operands;
        bool excusable = false;
        for (uint32_t k = 0; k < count; k++)
            excusable |= network_excused_by(running, operands[k]) != NULL;
        for (uint32_t k = 0; k < count && excusable; k++)
            if (running->kinds.items[operands[k]] == VALUE_OPERATION)
                map_put(arena, roles, operands[k], OWN);
    }
}

/* The rows do all that propagating the rounds would, and that took half of the time. The blocks of
 * a tape are neighbours. */
static void drop_blocks_of_loops(const Network *running, Indices *blocks, Drafts drafts,
                                 const IndexMap *roles) {
    size_t kept = 0, fewest = SIZE_MAX;
    for (size_t i = 0; i < drafts.count; i++)
        fewest = min_size(fewest, drafts.items[i].rounds->count);
    for (size_t first = 0, end = 0; first < blocks->count; first = end) {
        const uint32_t tape = running->blocks.items[blocks->items[first]].tape;
        while (end < blocks->count && running->blocks.items[blocks->items[end]].tape == tape) end++;
        for (size_t i = first; i < end && end - first < max_size(fewest, 2); i++)
            if (!reads_own(running, running->blocks.items[blocks->items[i]], roles))
                blocks->items[kept++] = blocks->items[i];
    }
    blocks->count = kept;
}

/* ---- Dividing a draft */

typedef struct {
    Draft *draft;
    Family *family;
    Products *products;
    const IndexMap *local;
    Arena *scratch;
    bool keeps_all_known; /* also the unknowns that only marked constraints use */
    IndexMap in_shared, in_round;
    uint32_t own; /* how many the round has so far */
} Divider;

static uint32_t to_shared(Divider *divider, uint32_t index) {
    if (index == NONE || map_has(&divider->in_shared, index))
        return map_get(&divider->in_shared, index);
    const Expressions *from = &divider->draft->system.graph;
    Expressions *graph = &divider->products->system->graph;
    const Instruction node = from->nodes.items[index];
    uint32_t made;
    if (node.op != OP_NONE) {
        const uint32_t a = to_shared(divider, node.in[0]);
        made = expression_node(graph, node.op, a, to_shared(divider, node.in[1]), node.exponent);
    } else {
        made = node.in[0] == LEAF_NUMBER
                   ? expression_number(graph, from->numbers.items[node.in[1]])
                   : expression_leaf(
                         graph, LEAF_VARIABLE,
                         map_get(divider->local, divider->draft->shared.items[node.in[1]]));
    }
    return map_put(divider->scratch, &divider->in_shared, index, made);
}

static uint32_t to_round(Divider *divider, uint32_t index) {
    if (index == NONE || map_has(&divider->in_round, index))
        return map_get(&divider->in_round, index);
    const Expressions *from = &divider->draft->system.graph;
    Expressions *graph = &divider->family->round.system.graph;
    const Instruction node = from->nodes.items[index];
    uint32_t made;
    if (is_shared(divider->draft, index) && beneath(divider->draft, index).shared) {
        made = expression_leaf(graph, LEAF_GIVEN,
                               GIVEN_COLUMN |
                                   column_of_node(divider->products, to_shared(divider, index)));
    } else if (node.op != OP_NONE) {
        const uint32_t a = to_round(divider, node.in[0]);
        made = expression_node(graph, node.op, a, to_round(divider, node.in[1]), node.exponent);
    } else {
        made = node.in[0] == LEAF_NUMBER
                   ? expression_number(graph, from->numbers.items[node.in[1]])
                   : expression_leaf(graph, node.in[0],
                                     node.in[0] == LEAF_GIVEN ? node.in[1] : divider->own++);
    }
    return map_put(divider->scratch, &divider->in_round, index, made);
}

static Atom moved(Divider *divider, const Atom *atom, uint32_t (*move)(Divider *, uint32_t)) {
    const uint32_t root = move(divider, atom->root), lo = move(divider, atom->lo);
    return (Atom){root, lo, move(divider, atom->hi), atom->open, {NULL, 0}};
}

static void divide(Divider *divider, Arena *arena) {
    Draft *draft = divider->draft;
    Family *family = divider->family;
    Problem *round = &family->round;
    network_init(&round->network, arena->failure);
    system_begin(&round->system, arena, NULL, 0);
    uint64_t own = 0;
    for (const Atom *atom = draft->atoms.items; atom < draft->atoms.items + draft->atoms.count;
         atom++) {
        const bool shared = is_shared_atom(draft, atom);
        const Atom copy = moved(divider, atom, shared ? to_shared : to_round);
        system_add_atom(shared ? divider->products->system : &round->system, copy.root, copy.lo,
                        copy.hi, copy.open);
        own |= beneath(draft, atom->root).own;
    }
    for (const Atom *hint = draft->hints.items; hint < draft->hints.items + draft->hints.count;
         hint++) {
        const Beneath under = beneath(draft, hint->root);
        if (under.shared || !under.own || under.own & ~own) continue;
        const Atom copy = moved(divider, hint, to_round);
        PUSH(arena, family->hints, copy);
    }
    for (const Known *known = draft->known.items;
         known && known < draft->known.items + draft->known.count; known++)
        if (map_has(&divider->in_round, known->node) ||
            (divider->keeps_all_known && beneath(draft, known->node).own)) {
            const Known copy = {to_round(divider, known->node), known->column};
            PUSH(arena, family->known, copy);
        }
    round->unknowns = round->system.unknowns = divider->own;
    round->system.kinds = NEW(arena, uint8_t, divider->own);
    round->complete = true;
    problem_finish(round, arena);
}

static void keep_data(Family *family, const Draft *draft, Arena *arena) {
    family->rounds = draft->rounds->count;
    family->groups = (family->rounds + LANES - 1) / LANES;
    family->data =
        arena_alloc_lines(arena, (size_t)family->groups * draft->data.count + 1, sizeof(Pack));
    for (uint32_t k = 0; k < draft->data.count; k++) {
        DataColumn column = draft->data.items[k];
        for (uint32_t i = 0; column.constants && i < family->groups * LANES; i++)
            pack_set(&family->data[i / LANES * draft->data.count + k], i % LANES,
                     column.constants[min_size(i, family->rounds - 1)]);
        column.constants = NULL;
        if (column.values)
            column.values = arena_copy(arena, column.values, family->rounds, sizeof(uint32_t));
        PUSH(arena, family->data_columns, column);
    }
}

static void keep_excuses(Family *family, const Lifting *lifting, const Rounds *rounds,
                         Arena *arena) {
    if (!rounds->tolerated) return;
    uint32_t *excuses = NEW(arena, uint32_t, rounds->count);
    for (uint32_t round = 0; round < rounds->count; round++)
        excuses[round] = excuse_of_round(rounds, round);
    family->excuses = excuses;
    family->allowance = allowance_of(lifting->allowances, *excuses);
    const uint32_t limit = lifting->allowances.items[family->allowance].variable;
    if (limit != NONE) PUSH(arena, family->shared, limit);
}

static void add_family(Lifting *lifting, Divider divider, Arena *arena) {
    Family *family = divider.family = &lifting->families.items[lifting->families.count++];
    *family = (Family){.first_group = lifting->groups};
    keep_data(family, divider.draft, arena);
    lifting->groups += family->groups;
    keep_excuses(family, lifting, divider.draft->rounds, arena);
    for (size_t i = 0; i < divider.draft->shared.count; i++)
        PUSH(arena, family->shared, map_get(divider.local, divider.draft->shared.items[i]));
    divide(&divider, arena);
    FamilyWriter out = {family, &family->round.system, divider.products, arena,
                        .scratch = divider.scratch};
    write_round_programs(&out);
    write_row_programs(&out);
    size_t slots = max_size(family->narrowing.tape.slots, family->checking.tape.slots);
    for (RowKind kind = 0; kind < ROW_KINDS; kind++)
        slots = max_size(slots, family->rows[kind].program.tape.slots);
    lifting->slots = (uint32_t)max_size(slots, lifting->slots);
}

void problem_build_lifted(Problem *problem, ProblemMaps *maps, Arena *scratch, Contents contents,
                          const Interval *inner) {
    Arena *arena = &problem->network.arena;
    const Network *running = problem->state->network;
    const Indices all_unknowns = contents.unknowns;
    const Drafts drafts = choose_families(scratch, running, &contents, inner);
    if (drafts.count) {
        keep_shared_unknowns(maps, scratch, running, &contents, drafts, inner);
        note_suppositions(maps->arena, &maps->local, running, contents.blocks);
        drop_blocks_of_loops(running, &contents.blocks, drafts, &maps->local);
    }
    problem_begin(problem, maps, &contents);
    if (drafts.count && !problem->too_large) {
        Lifting *lifting = problem->lifting = NEW(arena, Lifting, 1);
        Products products;
        products_begin(&products, &problem->system);
        RESERVE(arena, lifting->families, drafts.count);
        lifting->allowances = find_allowances(problem, &maps->local, all_unknowns);
        for (size_t i = 0; i < drafts.count; i++)
            add_family(lifting,
                       (Divider){&drafts.items[i], NULL, &products, &maps->local, scratch,
                                 .keeps_all_known = problem->marks},
                       arena);
        lifting->excused = NEW(arena, LaneMask, lifting->groups);
    }
    problem_finish(problem, arena);
}

/* No solution is outside the state's bounds, and the true limit is at or outside the inner one. */
static Interval datum(const DataColumn *column, uint32_t round, const State *state,
                      const Interval *inner) {
    const Interval bounds = state->values[column->values[round]].now,
                   limits = inner[column->values[round]];
    if (column->kind == DATA_BOUNDS) return bounds;
    const bool upper = column->kind == DATA_UPPER_LIMIT;
    const double sure = v_max(v_min(upper ? limits.hi : limits.neg_lo, DBL_MAX), -DBL_MAX);
    const Interval end = interval(sure, v_max(upper ? bounds.hi : bounds.neg_lo, sure));
    return upper ? end : negated(end);
}

static void find_excused(Lifting *lifting, const State *state) {
    for (Allowance *allowance = lifting->allowances.items;
         allowance < lifting->allowances.items + lifting->allowances.count; allowance++) {
        allowance->excused = 0;
        for (uint32_t excuse = allowance->first; excuse < allowance->end; excuse++)
            allowance->excused += state->values[excuse].now.neg_lo < 0;
    }
    memset(lifting->excused, 0, lifting->groups * sizeof *lifting->excused);
    for (const Family *family = lifting->families.items;
         family < lifting->families.items + lifting->families.count; family++)
        for (uint32_t round = 0; family->excuses && round < family->rounds; round++)
            lifting->excused[family->first_group + round / LANES] |=
                (LaneMask)(state->values[family->excuses[round]].now.neg_lo < 0) << round % LANES;
}

void lifting_refresh(Lifting *lifting, const State *state, const Interval *inner) {
    find_excused(lifting, state);
    for (Family *family = lifting->families.items;
         family < lifting->families.items + lifting->families.count; family++)
        for (size_t k = 0; k < family->data_columns.count; k++) {
            const DataColumn *column = &family->data_columns.items[k];
            for (uint32_t i = 0; column->values && i < family->groups * LANES; i++)
                pack_set(&family->data[i / LANES * family->data_columns.count + k], i % LANES,
                         datum(column, (uint32_t)min_size(i, family->rounds - 1), state, inner));
        }
}

Indices lifting_excused(Arena *arena, const Lifting *lifting) {
    Indices excuses = {0};
    for (size_t i = 0; lifting && i < lifting->families.count; i++) {
        const Family *family = &lifting->families.items[i];
        for (uint32_t group = 0; group < family->groups; group++)
            FOR_EACH_LANE (lane, lifting->excused[family->first_group + group])
                PUSH(arena, excuses, family->excuses[group * LANES + lane]);
    }
    return excuses;
}
