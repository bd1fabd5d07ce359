#include "engine/contract/theory.h"

#include "engine/graph/evaluation.h"

void theory_init(AtomTheory *theory, Arena *arena, Relaxation *relaxation, const Control *control) {
    const System *system = relaxation->evaluation->system;
    *theory = (AtomTheory){.system = system,
                           .relaxation = relaxation,
                           .arena = arena,
                           .value_of = NEW(arena, uint32_t, system->value_nodes + SWEEP_EXTRAS),
                           .blocks = NEW(arena, Block, system->atoms.count),
                           .enabled = NEW(arena, bool, system->atoms.count),
                           .box = NEW(arena, Interval, system_size(system)),
                           .before = NEW(arena, Interval, system_size(system))};
    Network *network = theory->state.live = &theory->network;
    network_init(network, arena->failure);
    for (uint32_t j = 0; j < system_size(system); j++)
        network_add_value(network, VALUE_UNKNOWN, ENTIRE);
    for (uint32_t i = 0; i < system->value_nodes; i++)
        theory->value_of[i] = !system->graph.varies.items[i]
                                  ? network_add_value(network, VALUE_CONSTANT, ENTIRE)
                              : system->graph.nodes.items[i].op == OP_NONE ? variable_of(system, i)
                                                                           : NONE;
    theory->value_of[system->value_nodes + SWEEP_ANY] =
        network_add_value(network, VALUE_CONSTANT, ENTIRE);
    theory->value_of[system->value_nodes + SWEEP_ZERO] =
        network_add_value(network, VALUE_CONSTANT, exactly(0));
    for (size_t i = 0; i < system->atoms.count; i++) theory->blocks[i].tape = NONE;
    theory->bare = network_extent(network);
    state_init(&theory->state, arena, network, control);
}

static Block block_of_atom(AtomTheory *theory, uint32_t atom) {
    if (theory->blocks[atom].tape != NONE) return theory->blocks[atom];
    const AtomSweep sweep =
        sweep_atoms(theory->arena, theory->system, (Indices){&atom, 1, 1}, &theory->node_of);
    const uint32_t first = (uint32_t)theory->operands.count;
    FOR_EACH (leaf, sweep.leaves) PUSH(theory->arena, theory->operands, theory->value_of[*leaf]);
    return theory->blocks[atom] =
               (Block){network_add_tape(&theory->network, &sweep.of_leaves), first};
}

static void enable(AtomTheory *theory, uint32_t atom) {
    if (theory->enabled[atom]) return;
    theory->enabled[atom] = true;
    PUSH(theory->arena, theory->order, atom);
    const Block block = block_of_atom(theory, atom);
    const Extent before = network_extent(&theory->network);
    network_add_block(&theory->network, block.tape, &theory->operands.items[block.operands], NULL);
    state_adopt(&theory->state, before);
}

static void disable_from(AtomTheory *theory, size_t kept) {
    while (theory->order.count > kept)
        theory->enabled[theory->order.items[--theory->order.count]] = false;
}

void theory_start(AtomTheory *theory, const Interval *box) {
    const System *system = theory->system;
    const Evaluation *evaluation = theory->relaxation->evaluation;
    network_shrink(&theory->network, theory->bare);
    disable_from(theory, theory->at_saves.count = 0);
    state_reset(&theory->state, NULL);
    for (uint32_t j = 0; j < system_size(system); j++)
        state_set(&theory->state, j, theory->box[j] = box[j]);
    for (uint32_t i = 0; i < system->value_nodes; i++)
        if (!system->graph.varies.items[i])
            state_set(&theory->state, theory->value_of[i], on_box(evaluation, i));
}

static void save(AtomTheory *theory) {
    state_save(&theory->state);
    PUSH(theory->arena, theory->at_saves, (uint32_t)theory->order.count);
}

void theory_push(AtomTheory *theory, const Fact *facts, size_t count) {
    save(theory);
    for (size_t i = 0; i < count; i++)
        if (facts[i].kind == FACT_ATOM)
            enable(theory, facts[i].index);
        else
            state_meet(&theory->state, facts[i].index, exactly(facts[i].kind == FACT_TRUE));
    propagate_counting(&theory->state, theory->relaxation->evaluation->work);
}

void theory_pop(AtomTheory *theory) {
    state_restore(&theory->state);
    disable_from(theory, theory->at_saves.items[--theory->at_saves.count]);
}

bool theory_refutes(AtomTheory *theory, bool deep) {
    if (theory->state.inconsistent || !deep) return theory->state.inconsistent;
    const uint32_t size = system_size(theory->system);
    theory->relaxation->evaluation->assumed = theory->enabled;
    save(theory);
    for (uint32_t j = 0; j < size; j++) theory->box[j] = theory->state.values[j].now;
    bool refuted = false;
    for (int turn = 0; turn < MOST_REPEATS && theory->order.count && !refuted; turn++) {
        memcpy(theory->before, theory->box, size * sizeof *theory->box);
        refuted = !relax(theory->relaxation, theory->box, GAIN_OF_PASS * GAIN_IN_BRANCH);
        for (uint32_t j = 0; j < size && !refuted; j++)
            state_meet(&theory->state, j, theory->box[j]);
        propagate_counting(&theory->state, theory->relaxation->evaluation->work);
        refuted |= theory->state.inconsistent;
        for (uint32_t j = 0; j < size; j++) theory->box[j] = theory->state.values[j].now;
        if (largest_gain(theory->before, theory->box, size) < GAIN_IN_BRANCH) break;
    }
    theory_pop(theory);
    theory->relaxation->evaluation->assumed = NULL;
    return refuted;
}

/* Junker's QuickXplain. The facts conflict with those that are pushed; it moves the ones that are
 * needed for that to the end, and returns how many. Earlier facts are preferred. */
static size_t keep_needed(AtomTheory *theory, Fact *facts, size_t count, bool deep) {
    if (count <= 1 || evaluation_must_stop(theory->relaxation->evaluation)) return count;
    const size_t half = count / 2;
    theory_push(theory, facts, half);
    const size_t later =
        theory_refutes(theory, deep) ? 0 : keep_needed(theory, facts + half, count - half, deep);
    theory_pop(theory);
    theory_push(theory, facts + count - later, later);
    const size_t earlier =
        later && theory_refutes(theory, deep) ? 0 : keep_needed(theory, facts, half, deep);
    theory_pop(theory);
    for (size_t i = 1; i <= earlier; i++) {
        const Fact needed = facts[half - i];
        facts[half - i] = facts[count - later - i];
        facts[count - later - i] = needed;
    }
    return earlier + later;
}

/* Propagation stops at a threshold, so more facts may refute less: the result is checked. */
void theory_shrink_conflict(AtomTheory *theory, Facts *facts, bool deep) {
    const size_t needed = keep_needed(theory, facts->items, facts->count, deep);
    if (needed == facts->count) return;
    theory_push(theory, facts->items + facts->count - needed, needed);
    if (theory_refutes(theory, deep)) {
        memmove(facts->items, facts->items + facts->count - needed, needed * sizeof(Fact));
        facts->count = needed;
    }
    theory_pop(theory);
}
