#include "engine/contract/theory.h"

#define SEVERAL (NONE - 1)

static bool is_bool(const Problem *problem, uint32_t place) {
    return place < problem->unknowns && problem->network.kinds.items[place] == VALUE_BOOLEAN;
}

/* For each value node, the one variable beneath it; or NONE, or SEVERAL. */
static const uint32_t *sole_variables(Arena *arena, const System *system) {
    uint32_t *sole = NEW(arena, uint32_t, system->value_nodes);
    for (uint32_t i = 0; i < system->value_nodes; i++) {
        const Instruction *node = &system->graph.nodes.items[i];
        if (node->op == OP_NONE) {
            sole[i] = node->in[0] == LEAF_VARIABLE ? node->in[1] : NONE;
            continue;
        }
        const uint32_t a = sole[node->in[0]], b = sole[node->in[1]];
        sole[i] = a == NONE ? b : b == NONE || a == b ? a : SEVERAL;
    }
    return sole;
}

void skeleton_init(Skeleton *skeleton, Arena *arena, const Problem *problem,
                   Relaxation *relaxation) {
    const System *system = &problem->system;
    *skeleton = (Skeleton){problem,
                           relaxation,
                           arena,
                           .sole = NEW(arena, uint32_t, system->atoms.count),
                           .as_bool = NEW(arena, Literal, system->atoms.count),
                           .counted = NEW(arena, bool, problem->size),
                           .uses = NEW(arena, uint32_t, system->clauses.count),
                           .of_place = NEW(arena, Literal, problem->size),
                           .of_clause = NEW(arena, Literal, system->clauses.count)};
    for (int reported = 1; reported >= 0; reported--)
        for (uint32_t j = 0; j < problem->unknowns; j++)
            if (is_bool(problem, j) && problem->reported[j] == reported)
                PUSH(arena, skeleton->bools, j);
    const uint32_t *sole = sole_variables(arena, system);
    for (size_t i = 0; i < system->atoms.count; i++)
        skeleton->sole[i] = is_bool(problem, sole[system->atoms.items[i].root])
                                ? sole[system->atoms.items[i].root]
                                : NONE;
    FOR_EACH (clause, system->clauses)
        if (clause->op != OP_NONE) skeleton->uses[clause->a]++, skeleton->uses[clause->b]++;
}

/* An atom on one bool is a literal if it is sure to hold at one value and fail at the other. */
static void find_literals(Skeleton *skeleton, Interval *box) {
    Evaluation *evaluation = skeleton->relaxation->evaluation;
    const System *system = evaluation->system;
    for (uint32_t i = 0; i < system->atoms.count; i++) skeleton->as_bool[i] = NONE;
    for (int value = 0; value < 2 && skeleton->bools.count; value++) {
        for (uint32_t j = 0; j < skeleton->problem->size; j++) box[j] = exactly(value);
        evaluate_values(evaluation, box, NULL);
        for (uint32_t i = 0; i < system->atoms.count; i++) {
            const int truth = truth_on_box(evaluation, i);
            const Literal literal =
                skeleton->sole[i] == NONE || !truth
                    ? NONE
                    : literal_of(skeleton->sole[i], (truth == IS_TRUE) == value);
            skeleton->as_bool[i] = !value || skeleton->as_bool[i] == literal ? literal : NONE;
        }
    }
}

static void find_counted(Skeleton *skeleton) {
    const System *system = &skeleton->problem->system;
    bool *needed = skeleton->relaxation->needed;
    for (uint32_t i = 0; i < system->value_nodes; i++) needed[i] = false;
    for (size_t i = 0; i < system->atoms.count; i++)
        needed[system->atoms.items[i].root] |= skeleton->as_bool[i] == NONE;
    for (uint32_t i = system->value_nodes; i--;) {
        const Instruction *node = &system->graph.nodes.items[i];
        for (unsigned k = 0; k < arity_of(node); k++) needed[node->in[k]] |= needed[i];
        if (node->op == OP_NONE && node->in[0] == LEAF_VARIABLE)
            skeleton->counted[node->in[1]] = needed[i];
    }
}

/* For sign * the atom's root <= most, if that root adds and subtracts bools. */
static void add_cardinality(Skeleton *skeleton, Form form, double sign, double most) {
    const Entry *entries = skeleton->relaxation->forms.entries.items;
    for (uint32_t i = form.first; i < form.end; i++) {
        const Interval factor = entries[i].coefficient;
        if (!is_bool(skeleton->problem, entries[i].column) || width_of(factor) != 0 ||
            fabs(factor.hi) != 1)
            return;
        most += sign * factor.hi < 0;
    }
    if (!(most >= 0 && most < form.end - form.first)) return;
    const uint32_t first = (uint32_t)skeleton->literals.count;
    for (uint32_t i = form.first; i < form.end; i++)
        PUSH(skeleton->arena, skeleton->literals,
             literal_of(entries[i].column, sign * entries[i].coefficient.hi > 0));
    PUSH(skeleton->arena, skeleton->cardinalities,
         (Cardinality){first, (uint32_t)skeleton->literals.count, (uint32_t)most});
}

void skeleton_setup(Skeleton *skeleton, Interval *box) {
    const System *system = &skeleton->problem->system;
    find_literals(skeleton, box);
    if (!skeleton->bools.count) return;
    find_counted(skeleton);
    skeleton->cardinalities.count = skeleton->literals.count = 0;
    for (size_t i = 0; i < system->required.count; i++) {
        const Clause clause = system->clauses.items[system->required.items[i]];
        if (clause.op != OP_NONE) continue;
        const Atom *atom = &system->atoms.items[clause.a];
        const Form form = skeleton->relaxation->forms.of_node[atom->root];
        const Interval allowed =
            minus(allowed_by(skeleton->relaxation->evaluation, atom), form.constant);
        add_cardinality(skeleton, form, 1, allowed.hi);
        add_cardinality(skeleton, form, -1, allowed.neg_lo);
    }
}
