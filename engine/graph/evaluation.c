#include "engine/graph/evaluation.h"

/* A slot needs one vector's lanes, so several slots interleave in each pack. */
Pack **new_narrow_slots(Arena *arena, size_t count) {
    enum { SLOTS_IN_PACK = LANES / LANES_USED };
    char *packs = arena_alloc_lines(arena, count / SLOTS_IN_PACK + 2, sizeof(Pack));
    Pack **slots = NEW(arena, Pack *, count);
    for (size_t i = 0; i < count; i++)
        slots[i] = (Pack *)(packs + i / SLOTS_IN_PACK * sizeof(Pack) +
                            i % SLOTS_IN_PACK * LANES_USED * sizeof(double));
    return slots;
}

void evaluation_init(Evaluation *evaluation, Arena *arena, const System *system,
                     const Control *control, uint64_t *work) {
    *evaluation = (Evaluation){system, control->kernels, work, .control = control};
    evaluation->slots = new_narrow_slots(arena, system->graph.nodes.count + 1);
    evaluation->flaws = NEW(arena, uint8_t, system->value_nodes);
    evaluation->active = NEW(arena, bool, system->atoms.count);
    evaluation->score = NEW(arena, double, system->clauses.count);
    evaluation->chosen = NEW(arena, bool, system->clauses.count);
    evaluation->most_work = evaluation->last_work = UINT64_MAX;
    for (size_t i = 0; i < system->atoms.count; i++) evaluation->active[i] = true;
    evaluation->pools = NEW(arena, PoolRun, 2 * system->pools.count);
    for (size_t i = 0; i < 2 * system->pools.count; i++)
        if (!is_test(&system->pools.items[i / 2]))
            evaluation->pools[i] =
                pool_run_new(arena, &system->pools.items[i / 2], control->kernels, work);
}

void evaluate_code(Evaluation *evaluation, const Code *code, unsigned lanes) {
    assert(lanes <= LANES_USED);
    evaluation->kernels->run(code->items, code->count, evaluation->slots, lanes);
    *evaluation->work += 6 * code->count;
}

static void find_flaws(Evaluation *evaluation, const Code *code, unsigned that_matter) {
    uint8_t *flaws = evaluation->flaws;
    for (const Instruction *node = code->items;
         node < code->items + code->count && node->out < evaluation->system->value_nodes; node++) {
        const unsigned found =
            flaws[node->in[0]] | flaws[node->in[1]] | own_flaws(evaluation, node, ON_BOX);
        flaws[node->out] = (uint8_t)(found & that_matter ? found : 0);
    }
}

void evaluation_forget(Evaluation *evaluation) {
    evaluation->skips_sums = false;
    FOR_EACH_OF (run, evaluation->pools, 2 * evaluation->system->pools.count)
        run->has_value = run->has_slopes = false;
}

void evaluation_setup(Evaluation *evaluation,
                      Interval (*given)(const void *context, uint32_t value), const void *context) {
    const Expressions *graph = &evaluation->system->graph;
    FOR_EACH (node, graph->nodes) {
        if (node->op != OP_NONE || graph->varies.items[node->out]) continue;
        const Interval value = node->in[0] == LEAF_NUMBER ? graph->numbers.items[node->in[1]]
                                                          : given(context, node->in[1]);
        for (unsigned lane = 0; lane < LANES_USED; lane++)
            pack_set(evaluation->slots[node->out], lane, value);
    }
    evaluation_forget(evaluation);
    evaluate_code(evaluation, &evaluation->system->setup, LANES_USED);
    find_flaws(evaluation, &evaluation->system->setup, MAY_BE_UNDEFINED); /* they need no slope */
    FOR_EACH (node, evaluation->system->setup)
        if (node->out < evaluation->system->value_nodes && evaluation->flaws[node->out])
            evaluation->flaws[node->out] |= ALWAYS_IN_DOUBT;
}

/* A range that is empty can only be in a branch that fails, and then any value will do for it. */
void fill_range_variables(const Evaluation *evaluation, Interval *box) {
    const System *system = evaluation->system;
    for (size_t i = 0; i < system->ranges.count; i++) {
        const RangeVariable ends = system->ranges.items[i];
        const Interval range =
            interval_meet(ENTIRE, allowed_by(evaluation, &(Atom){.lo = ends.lo, .hi = ends.hi}));
        box[system->unknowns + i] = interval_is_empty(range) ? exactly(0) : range;
    }
}

PoolRun *evaluate_pool(Evaluation *evaluation, const LoadedPool *pool, unsigned lane,
                       bool with_slopes) {
    Interval box[pool->variables.count];
    bool is_point = true;
    for (size_t j = 0; j < pool->variables.count; j++)
        is_point &= width_of(box[j] = value_of_node(evaluation, pool->leaves.items[j], lane)) == 0;
    PoolRun *run = &evaluation->pools[2 * (pool - evaluation->system->pools.items) + is_point];
    pool_run(run, box, with_slopes);
    return run;
}

static void evaluate_sum(Evaluation *evaluation, const LoadedPool *pool, bool has_point) {
    const uint32_t root = evaluation->system->atoms.items[pool->atom].root;
    for (unsigned lane = 0; lane <= AT_POINT; lane++)
        pack_set(evaluation->slots[root], lane, ENTIRE);
    evaluation->flaws[root] = MAY_BE_UNDEFINED;
    for (unsigned lane = evaluation->skips_sums ? 0 : 1U + has_point; lane--;) {
        const PoolRun *run = evaluate_pool(evaluation, pool, lane, false);
        pack_set(evaluation->slots[root], lane,
                 minus(value_of_node(evaluation, pool->leaves.items[pool->variables.count], lane),
                       run->value));
        evaluation->flaws[root] = (uint8_t)run->flaws;
    }
}

void evaluate_values(Evaluation *evaluation, const Interval *box, const double *point) {
    const System *system = evaluation->system;
    for (size_t i = 0; i < system->variables.count; i++) {
        const uint32_t leaf = system->variables.items[i], variable = variable_of(system, leaf);
        pack_set(evaluation->slots[leaf], ON_BOX, box[variable]);
        pack_set(evaluation->slots[leaf], AT_POINT,
                 exactly(point ? point[variable] : centre_of(box[variable])));
    }
    evaluate_code(evaluation, &system->values, 2);
    if (system->has_irregular)
        find_flaws(evaluation, &system->values, MAY_BE_UNDEFINED | MAY_BE_ROUGH);
    FOR_EACH (pool, system->pools)
        if (!is_test(pool)) evaluate_sum(evaluation, pool, point);
}

void evaluate_without_sums(Evaluation *evaluation, const Interval *box) {
    const bool outer = evaluation->skips_sums;
    evaluation->skips_sums = true;
    evaluate_values(evaluation, box, NULL);
    evaluation->skips_sums = outer;
}

void evaluate_slopes(Evaluation *evaluation) {
    const System *system = evaluation->system;
    evaluate_code(evaluation, &system->slopes, 1);
    FOR_EACH (pool, system->pools) {
        if (is_test(pool) || evaluation->skips_sums) continue;
        const PoolRun *run = evaluate_pool(evaluation, pool, ON_BOX, true);
        for (size_t j = 0; j < pool->variables.count; j++)
            pack_set(evaluation->slots[system->atoms.items[pool->atom].gradient.slopes[j].node],
                     ON_BOX, negated(run->slopes[j]));
    }
}

/* Scores each clause by how badly it fails, and returns the worst that is required. */
static double score_clauses(Evaluation *evaluation,
                            double (*score_atom)(const Evaluation *, uint32_t),
                            const bool *granted) {
    const System *system = evaluation->system;
    double *score = evaluation->score, worst = 0;
    for (size_t i = 0; i < system->clauses.count; i++) {
        const Clause clause = system->clauses.items[i];
        score[i] = clause.op == OP_NONE
                       ? (granted && granted[clause.a] ? 0 : score_atom(evaluation, clause.a))
                   : clause.op == OP_AND ? v_max(score[clause.a], score[clause.b])
                                         : v_min(score[clause.a], score[clause.b]);
    }
    for (size_t i = 0; i < system->required.count; i++)
        worst = v_max(worst, score[system->required.items[i]]);
    return worst;
}

/* Of two branches with equal scores, the first is taken or else neither. */
static void activate(Evaluation *evaluation, bool break_ties) {
    const System *system = evaluation->system;
    bool *chosen = evaluation->chosen;
    for (size_t i = 0; i < system->clauses.count; i++) chosen[i] = false;
    for (size_t i = 0; i < system->required.count; i++) chosen[system->required.items[i]] = true;
    for (size_t i = system->clauses.count; i--;) {
        const Clause clause = system->clauses.items[i];
        if (clause.op == OP_NONE) evaluation->active[clause.a] = chosen[i];
        if (clause.op == OP_NONE || !chosen[i]) continue;
        const double a = evaluation->score[clause.a], b = evaluation->score[clause.b];
        chosen[clause.a] |= clause.op == OP_AND || a < b || (break_ties && a == b);
        chosen[clause.b] |= clause.op == OP_AND || b < a;
    }
}

static double cannot_hold(const Evaluation *evaluation, uint32_t index) {
    const Atom *atom = &evaluation->system->atoms.items[index];
    const Interval value = on_box(evaluation, atom->root), allowed = allowed_by(evaluation, atom);
    return interval_is_empty(interval_meet(allowed, value)) ||
           (atom->open & OPEN_LO && value.hi <= interval_lo(allowed)) ||
           (atom->open & OPEN_HI && interval_lo(value) >= allowed.hi);
}

void activate_forced(Evaluation *evaluation) {
    if (!evaluation->system->has_choices) return;
    score_clauses(evaluation, cannot_hold, NULL);
    activate(evaluation, false);
    for (size_t i = 0; evaluation->assumed && i < evaluation->system->atoms.count; i++)
        evaluation->active[i] |= evaluation->assumed[i];
}

static double distance_at_point(const Evaluation *evaluation, uint32_t index) {
    const Atom *atom = &evaluation->system->atoms.items[index];
    const Interval value = value_of_node(evaluation, atom->root, AT_POINT);
    if (!is_bounded(value) || flaws_of(evaluation, atom) & MAY_BE_UNDEFINED) return INFINITY;
    const double distance = fabs(value.hi - clamped_to(value.hi, allowed_by(evaluation, atom)));
    return distance + (cannot_hold(evaluation, index) > 0 ? ROUNDING_OF_LP : 0);
}

static double is_not_assumed(const Evaluation *evaluation, uint32_t index) {
    return !evaluation->assumed[index];
}

void activate_nearest(Evaluation *evaluation) {
    if (!evaluation->system->has_choices) return;
    score_clauses(evaluation, evaluation->assumed ? is_not_assumed : distance_at_point, NULL);
    activate(evaluation, true);
}

static double may_fail(const Evaluation *evaluation, uint32_t index) {
    const Atom *atom = &evaluation->system->atoms.items[index];
    return flaws_of(evaluation, atom) & MAY_BE_UNDEFINED ||
           !is_inside_range(on_box(evaluation, atom->root), surely_allowed_by(evaluation, atom),
                            atom->open);
}

static double is_beyond_proof(const Evaluation *evaluation, uint32_t index) {
    return flaws_of(evaluation, &evaluation->system->atoms.items[index]) & ALWAYS_IN_DOUBT
               ? 1
               : cannot_hold(evaluation, index);
}

bool may_be_proved(Evaluation *evaluation) {
    return score_clauses(evaluation, is_beyond_proof, NULL) == 0;
}

int truth_on_box(const Evaluation *evaluation, uint32_t atom) {
    return cannot_hold(evaluation, atom) > 0 ? IS_FALSE
           : may_fail(evaluation, atom) > 0  ? IS_OPEN
                                             : IS_TRUE;
}

bool holds_on_box(Evaluation *evaluation, const bool *granted) {
    return score_clauses(evaluation, may_fail, granted) == 0;
}
