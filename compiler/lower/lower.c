#include "compiler/lower/lower.h"

#include "compiler/lower/pairs.h"
#include "compiler/lower/relations.h"
#include "compiler/lower/tally.h"
#include "compiler/lower/timing.h"
#include "compiler/lower/values.h"
#include "compiler/passes/fuse.h"

typedef struct {
    Model *model;
    Network *network;
    Values values;
    Programmer programmer;
    bool timed; /* some guard will need delays */
    Wiring wiring;
    Suppositions suppositions;
    IndexMap working;
} Lowering;

static Binding new_results(Lowering *lowering, uint32_t rounds, Interval initial) {
    uint32_t *nodes = NEW(&lowering->model->scratch, uint32_t, rounds);
    for (uint32_t round = 0; round < rounds; round++)
        nodes[round] = network_add_value(lowering->network, VALUE_OPERATION, initial);
    return nodes;
}

static Binding new_suppositions(Lowering *lowering, Operand operand, uint32_t body) {
    const uint32_t rounds = rounds_of(lowering->model, body);
    const Binding values = new_results(lowering, rounds, NO_VALUE);
    const uint32_t *excuses = values_of_leaf(&lowering->values, operand.excuse, body);
    const uint32_t *unknowns = values_of_leaf(&lowering->values, operand.term, body);
    for (uint32_t round = 0; round < rounds; round++)
        PUSH(&lowering->model->arena, lowering->suppositions,
             (Supposition){excuses[round], unknowns[round], values[round]});
    return values;
}

static Binding *bind_operands(Lowering *lowering, const Program *program, uint32_t body) {
    const uint32_t rounds = rounds_of(lowering->model, body);
    Binding *bindings = NEW(&lowering->model->scratch, Binding, program->operands.count);
    for (size_t i = 0; i < program->operands.count; i++) {
        const Operand operand = program->operands.items[i];
        if (operand.role == ROLE_WAIT || operand.role == ROLE_SUPPOSED) {
            bindings[i] = operand.role == ROLE_WAIT ? new_results(lowering, rounds, NO_VALUE)
                                                    : new_suppositions(lowering, operand, body);
            continue;
        }
        uint32_t *nodes = values_of_leaf(&lowering->values, operand.term, body);
        for (uint32_t round = 0; operand.role == ROLE_CUT && round < rounds; round++)
            nodes[round]++;
        bindings[i] = nodes;
    }
    return bindings;
}

typedef struct {
    Network *network;
    uint32_t tape, width;
    const Binding *bindings;
} Instances;

/* Into the room past the ends of the network's arrays. */
static void write_blocks(void *context, unsigned worker, size_t first, size_t end) {
    (void)worker;
    const Instances own = *(const Instances *)context;
    Network *network = own.network;
    for (size_t round = first, next = network->operands.count + first * own.width; round < end;
         round++) {
        network->blocks.items[network->blocks.count + round] = (Block){own.tape, (uint32_t)next};
        for (uint32_t i = 0; i < own.width; i++)
            network->operands.items[next++] = own.bindings[i][round];
    }
}

/* One block for each round, all on one tape. */
static void instantiate(Lowering *lowering, const Tape *tape, const Binding *bindings,
                        uint32_t rounds) {
    Network *network = lowering->network;
    RESERVE(&network->arena, network->blocks, rounds);
    RESERVE(&network->arena, network->operands, (size_t)rounds * tape->operands);
    model_share(lowering->model, rounds, write_blocks,
                &(Instances){network, network_add_tape(network, tape), tape->operands, bindings});
    network->blocks.count += rounds;
    network->operands.count += (size_t)rounds * tape->operands;
}

/* One operation node as a block. `bindings` has its operands, and room for its result. */
static void instantiate_node(Lowering *lowering, Instruction step, Binding *bindings,
                             Binding result, uint32_t rounds) {
    const uint32_t arity = operations[step.op].arity;
    for (uint32_t k = 0; k < arity; k++) step.in[k] = k;
    step.out = arity;
    bindings[arity] = result;
    const Store store = {arity, arity,
                         lowering->network->kinds.items[result[0]] == VALUE_OPERATION};
    const Tape tape = {&step, &store, 1, 1, arity, arity + 1, arity + 1, false, false};
    instantiate(lowering, &tape, bindings, rounds);
}

/* A stored step writes to its operand itself. Any other gets a value node for its result. */
static void instantiate_unfused(Lowering *lowering, const Program *program, const Binding *operands,
                                uint32_t rounds) {
    Binding *results = NEW(&lowering->model->scratch, Binding, program->steps.count);
    for (size_t i = 0; i < program->stores.count; i++)
        results[program->stores.items[i].slot] = operands[program->stores.items[i].operand];

    for (size_t i = 0; i < program->steps.count; i++) {
        const Instruction step = program->steps.items[i];
        if (step.op == OP_NONE) {
            results[i] = operands[step.in[0]];
            continue;
        }
        if (!results[i]) results[i] = new_results(lowering, rounds, NO_VALUE);
        Binding bindings[LENGTH(step.in) + 1] = {results[step.in[0]], results[step.in[1]],
                                                 results[step.in[2]]};
        instantiate_node(lowering, step, bindings, results[i], rounds);
    }
}

static void instantiate_program(Lowering *lowering, const Program *program, const Binding *operands,
                                uint32_t rounds) {
    if (lowering->programmer.fuse) {
        const Tape tape = tape_of_program(&lowering->model->scratch, program);
        instantiate(lowering, &tape, operands, rounds);
    } else {
        instantiate_unfused(lowering, program, operands, rounds);
    }
}

static void instantiate_tally(void *context, const Program *program, const uint32_t *values) {
    Lowering *lowering = context;
    Binding *operands = NEW(&lowering->model->scratch, Binding, program->operands.count);
    for (size_t i = 0; i < program->operands.count; i++) operands[i] = &values[i];
    instantiate_program(lowering, program, operands, 1);
}

/* A copy starts unbounded, which is as true of its unknown as any later bound. */
static void insert_delays(Lowering *lowering, Program *program, Binding *operands,
                          uint32_t rounds) {
    const Delays delays =
        guard_delays(&lowering->wiring, &lowering->programmer, program, operands, rounds);
    program->steps.items[program->wait].exponent = delays.opening;
    for (uint32_t i = 0; i < program->inputs; i++)
        for (uint32_t d = 0; program->operands.items[i].role == ROLE_DELAYED && d < delays.value;
             d++) {
            Binding ends[] = {operands[i], new_results(lowering, rounds, ENTIRE)};
            instantiate_node(lowering, (Instruction){.op = OP_DELAY}, ends, ends[1], rounds);
            operands[i] = ends[1];
        }
}

static bool is_guard(const Model *model, Constraint constraint) {
    return term_at(model, constraint.term)->kind == TERM_GUARD;
}

static void lower_block(Lowering *lowering, uint32_t body, const Constraint *constraints,
                        size_t count) {
    Model *model = lowering->model;
    const uint32_t rounds = rounds_of(model, body);
    assert(count && (count == 1 || !is_guard(model, constraints[0])));
    Program program = solve_constraints(&lowering->programmer, constraints, count);
    Binding *operands = bind_operands(lowering, &program, body);
    if (lowering->timed && !is_guard(model, constraints[0]))
        wiring_add(&lowering->wiring, &lowering->programmer, &program, operands, rounds, count);
    if (lowering->timed && program.wait != NONE)
        insert_delays(lowering, &program, operands, rounds);
    instantiate_program(lowering, &program, operands, rounds);
    arena_clear(&model->scratch);
}

/* All but the guards. */
static void lower_body(Lowering *lowering, uint32_t body) {
    Model *model = lowering->model;
    const Constraints all = model->bodies.items[body].constraints;
    const uint32_t *first = fuse_constraints(model, body, &lowering->working);

    /* Chains each block's constraints in order, from its first. Zero ends a chain. */
    uint32_t *next = NEW(&model->arena, uint32_t, all.count);
    for (uint32_t i = (uint32_t)all.count; i--;) {
        if (first[i] == i) continue;
        next[i] = next[first[i]];
        next[first[i]] = i;
    }
    for (uint32_t i = 0; i < all.count; i++) {
        if (first[i] != i || is_guard(model, all.items[i])) continue;
        Constraints block = {0};
        uint32_t member = i;
        do PUSH(&model->scratch, block, all.items[member]);
        while ((member = next[member]));
        lower_block(lowering, body, block.items, block.count);
    }
}

/* After all else, since their delays depend on the rest of the network. */
static void lower_guards(Lowering *lowering, uint32_t body) {
    const Constraints all = lowering->model->bodies.items[body].constraints;
    for (size_t i = 0; i < all.count; i++)
        if (is_guard(lowering->model, all.items[i])) lower_block(lowering, body, &all.items[i], 1);
}

/* Confines each angle to one turn, once it has a cut. */
static void lower_frames(Lowering *lowering) {
    for (uint32_t value = 0; value < lowering->model->limits.count; value++) {
        if (lowering->network->kinds.items[value] != VALUE_ANGLE) continue;
        const uint32_t cut = value + 1;
        instantiate_node(lowering, (Instruction){.op = OP_FRAME}, (Binding[]){&value, &cut, NULL},
                         &value, 1);
    }
}

static void lower_setup(Lowering *lowering) {
    const Indices *terms = &lowering->values.derived_terms;
    if (!terms->count) return;
    const Program program = evaluate_terms(&lowering->programmer, terms->items, terms->count);
    const Binding *bindings = bind_operands(lowering, &program, TOP_LEVEL);
    const Tape tape = tape_of_program(&lowering->model->scratch, &program);
    uint32_t *operands = NEW(&lowering->model->scratch, uint32_t, tape.operands);
    for (uint32_t i = 0; i < tape.operands; i++) operands[i] = bindings[i][0];
    lowering->network->setup =
        network_bind(lowering->network, network_add_tape(lowering->network, &tape), operands);
}

/* An unknown number of rounds is at most its limit. */
static void keep_tolerated(const Model *model, Network *network) {
    for (size_t i = 0; i < model->tolerated.count; i++) {
        Tolerated round = model->tolerated.items[i];
        if (round.limit != NONE)
            round.most = (uint32_t)fmax(fmin(model->limits.items[round.limit].hi, round.most), 0);
        PUSH(&network->arena, network->tolerated, round);
    }
}

void lower_model(Model *model, Encloser *encloser, LowerOptions options, Network *network) {
    Lowering lowering = {.model = model,
                         .network = network,
                         .values = values_start(model, encloser, network),
                         .programmer = {.graph = {.model = model, .encloser = encloser},
                                        .fuse = !options.unfused,
                                        .guarded = !options.unguarded},
                         .timed =
                             options.unguarded && !options.undelayed && model->has_unsteady_guard};
    for (uint32_t body = 0; body < model->bodies.count; body++) lower_body(&lowering, body);
    for (uint32_t body = 0; body < model->bodies.count; body++) lower_guards(&lowering, body);
    keep_tolerated(model, network);
    for (size_t i = 0; i < model->sought.count; i++)
        PUSH(&network->arena, network->sought, model->sought.items[i]);
    write_tallies(&lowering.programmer, network, &lowering.suppositions, instantiate_tally,
                  &lowering);
    lower_frames(&lowering);
    lower_setup(&lowering);
    if (!options.propagate_only) lower_relations(&lowering.values, &lowering.programmer.graph);
    if (!options.propagate_only) lower_pair_formulas(&lowering.values);
    network->objective = model->objective;
    network->maximize = model->maximize;
    network->refuted |= model->refuted;
    if (network->suspect == NONE) network->suspect = model->suspect;
    network_link(network);
}
