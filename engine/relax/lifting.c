/* Builds a lifted problem, dividing each family's nodes between the shared system and a round. */

#include "engine/relax/family_writer.h"

#include "engine/graph/scalar.h"

typedef struct {
    Pattern *pattern;
    LiftedFamily *family;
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
    const Expressions *from = &divider->pattern->system.graph;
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
                         map_get(divider->local, divider->pattern->shared.items[node.in[1]]));
    }
    return map_put(divider->scratch, &divider->in_shared, index, made);
}

static uint32_t to_round(Divider *divider, uint32_t index) {
    if (index == NONE || map_has(&divider->in_round, index))
        return map_get(&divider->in_round, index);
    const Expressions *from = &divider->pattern->system.graph;
    Expressions *graph = &divider->family->round.system.graph;
    const Instruction node = from->nodes.items[index];
    uint32_t made;
    if (is_shared(divider->pattern, index) && beneath(divider->pattern, index).shared) {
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
    Pattern *pattern = divider->pattern;
    LiftedFamily *family = divider->family;
    Problem *round = &family->round;
    network_init(&round->network, arena->failure);
    system_begin(&round->system, arena, NULL, 0);
    uint64_t own = 0;
    FOR_EACH (atom, pattern->atoms) {
        const bool shared = is_shared_atom(pattern, atom);
        const Atom copy = moved(divider, atom, shared ? to_shared : to_round);
        system_add_atom(shared ? divider->products->system : &round->system, copy.root, copy.lo,
                        copy.hi, copy.open);
        own |= beneath(pattern, atom->root).own;
    }
    FOR_EACH (hint, pattern->hints) {
        const Beneath under = beneath(pattern, hint->root);
        if (under.shared || !under.own || under.own & ~own) continue;
        const Atom copy = moved(divider, hint, to_round);
        PUSH(arena, family->hints, copy);
    }
    FOR_EACH (known, pattern->known)
        if (map_has(&divider->in_round, known->node) ||
            (divider->keeps_all_known && beneath(pattern, known->node).own)) {
            const Known copy = {to_round(divider, known->node), known->column};
            PUSH(arena, family->known, copy);
        }
    round->unknowns = round->system.unknowns = divider->own;
    round->system.kinds = NEW(arena, uint8_t, divider->own);
    round->complete = true;
    problem_finish(round, arena);
}

static void keep_data(LiftedFamily *family, const Pattern *pattern, Arena *arena) {
    family->rounds = pattern->family->rounds;
    family->groups = (family->rounds + LANES - 1) / LANES;
    family->data =
        arena_alloc_lines(arena, (size_t)family->groups * pattern->data.count + 1, sizeof(Pack));
    for (uint32_t k = 0; k < pattern->data.count; k++) {
        DataColumn column = pattern->data.items[k];
        for (uint32_t i = 0; column.constants && i < family->groups * LANES; i++)
            pack_set(&family->data[i / LANES * pattern->data.count + k], i % LANES,
                     column.constants[min_size(i, family->rounds - 1)]);
        column.constants = NULL;
        if (column.values)
            column.values = arena_copy(arena, column.values, family->rounds, sizeof(uint32_t));
        PUSH(arena, family->data_columns, column);
    }
}

/* NONE if the run has none. */
static uint32_t allowance_of(Allowances allowances, const Tolerated *run) {
    for (uint32_t i = 1; i < allowances.count; i++)
        if (allowances.items[i].end == run->excuses_end) return i;
    return NONE;
}

static Allowances find_allowances(Problem *problem, const IndexMap *local, Patterns patterns) {
    Arena *arena = &problem->network.arena;
    Allowances found = {0};
    PUSH(arena, found, (Allowance){0, 0, 0, NONE, NONE, 0});
    FOR_EACH (pattern, patterns) {
        const Tolerated *run = pattern->family->tolerated;
        if (!run || allowance_of(found, run) != NONE) continue;
        const uint32_t limit = map_get(local, run->limit);
        assert(run->limit == NONE || limit < problem->unknowns);
        PUSH(arena, found,
             (Allowance){problem->state->network->tolerated.items[run->round.first].excuse,
                         run->excuses_end, run->most, limit,
                         limit == NONE
                             ? NONE
                             : expression_leaf(&problem->system.graph, LEAF_VARIABLE, limit),
                         0});
    }
    return found;
}

static void keep_excuses(LiftedFamily *family, const Lifting *lifting, const Family *sorted,
                         Arena *arena) {
    if (!sorted->tolerated) return;
    uint32_t *excuses = NEW(arena, uint32_t, sorted->rounds);
    for (uint32_t round = 0; round < sorted->rounds; round++)
        excuses[round] = excuse_of_round(sorted, round);
    family->excuses = excuses;
    family->allowance = allowance_of(lifting->allowances, sorted->tolerated);
    const uint32_t limit = lifting->allowances.items[family->allowance].variable;
    if (limit != NONE) PUSH(arena, family->shared, limit);
}

/* A count of tolerated rounds is in no row. */
static bool has_open_column(const Problem *problem, const LiftedFamily *family) {
    FOR_EACH (place, family->shared)
        if (*place != problem->lifting->allowances.items[family->allowance].variable &&
            !is_bounded(problem->state->values[problem->global.items[*place]].now))
            return true;
    return false;
}

static void add_family(Problem *problem, Divider divider, Arena *arena) {
    Lifting *lifting = problem->lifting;
    LiftedFamily *family = divider.family = &lifting->families.items[lifting->families.count++];
    *family = (LiftedFamily){.first_group = lifting->groups};
    keep_data(family, divider.pattern, arena);
    lifting->groups += family->groups;
    keep_excuses(family, lifting, divider.pattern->family, arena);
    for (size_t i = 0; i < divider.pattern->shared.count; i++)
        PUSH(arena, family->shared, map_get(divider.local, divider.pattern->shared.items[i]));
    divide(&divider, arena);
    FamilyWriter out = {family, &family->round.system, divider.products, arena,
                        .scratch = divider.scratch};
    family->has_open_column = has_open_column(problem, family);
    write_round_programs(&out);
    write_row_programs(&out);
    size_t slots = max_size(family->narrowing.tape.slots, family->checking.tape.slots);
    for (RowKind kind = 0; kind < ROW_KINDS; kind++)
        slots = max_size(slots, family->rows[kind].program.tape.slots);
    lifting->slots = (uint32_t)max_size(slots, lifting->slots);
}

void problem_build(Problem *problem, ProblemMaps *maps, Arena *scratch,
                   const ConstraintGraph *graph, FamilyChoice choice) {
    Arena *arena = &problem->network.arena;
    const Patterns patterns = choice.lifted;
    problem_begin(problem, maps, graph, choice.written_out);
    if (patterns.count && !problem->too_large) {
        Lifting *lifting = problem->lifting = NEW(arena, Lifting, 1);
        Products products;
        products_begin(&products, &problem->system);
        RESERVE(arena, lifting->families, patterns.count);
        lifting->allowances = find_allowances(problem, &maps->local, patterns);
        FOR_EACH (pattern, patterns)
            add_family(problem,
                       (Divider){pattern, NULL, &products, &maps->local, scratch,
                                 .keeps_all_known = problem->marks},
                       arena);
        lifting->excused = NEW(arena, LaneMask, lifting->groups);
    }
    problem_finish(problem, arena);
}

bool lifting_is_stale(const Problem *problem) {
    if (!problem->lifting) return false;
    FOR_EACH (family, problem->lifting->families)
        if (family->has_open_column != has_open_column(problem, family)) return true;
    return false;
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
    FOR_EACH (allowance, lifting->allowances) {
        allowance->excused = 0;
        for (uint32_t excuse = allowance->first; excuse < allowance->end; excuse++)
            allowance->excused += state->values[excuse].now.neg_lo < 0;
    }
    memset(lifting->excused, 0, lifting->groups * sizeof *lifting->excused);
    FOR_EACH (family, lifting->families)
        for (uint32_t round = 0; family->excuses && round < family->rounds; round++)
            lifting->excused[family->first_group + round / LANES] |=
                (LaneMask)(state->values[family->excuses[round]].now.neg_lo < 0) << round % LANES;
}

void lifting_refresh(Lifting *lifting, const State *state, const Interval *inner) {
    find_excused(lifting, state);
    FOR_EACH (family, lifting->families)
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
        const LiftedFamily *family = &lifting->families.items[i];
        for (uint32_t group = 0; group < family->groups; group++)
            FOR_EACH_LANE (lane, lifting->excused[family->first_group + group])
                PUSH(arena, excuses, family->excuses[group * LANES + lane]);
    }
    return excuses;
}
