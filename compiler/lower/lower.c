#include "compiler/lower/lower.h"

#include "compiler/lower/program.h"
#include "compiler/lower/values.h"
#include "compiler/passes/fuse.h"

/* The value node of one operand in each round. */
typedef const uint32_t *Binding;

typedef struct {
    Values values;
    Graph graph;
    bool fuse;
    IndexMap working;
} Lowering;

static Binding *bind_operands(Lowering *lowering, const Program *program, uint32_t body) {
    Binding *bindings = NEW(&lowering->values.model->scratch, Binding, program->operands.count);
    for (size_t i = 0; i < program->operands.count; i++)
        bindings[i] = values_of_leaf(&lowering->values, program->operands.items[i], body);
    return bindings;
}

/* One block for each round, all on one tape. */
static void instantiate(Lowering *lowering, const Tape *tape, const Binding *bindings,
                        uint32_t rounds) {
    Network *network = lowering->values.network;
    const uint32_t index = network_add_tape(network, tape);
    uint32_t *operands = NEW(&lowering->values.model->scratch, uint32_t, tape->operands);
    for (uint32_t round = 0; round < rounds; round++) {
        for (uint32_t i = 0; i < tape->operands; i++) operands[i] = bindings[i][round];
        PUSH(&network->arena, network->blocks, network_bind(network, index, operands));
    }
}

static Binding new_results(Lowering *lowering, uint32_t rounds) {
    uint32_t *nodes = NEW(&lowering->values.model->scratch, uint32_t, rounds);
    for (uint32_t round = 0; round < rounds; round++)
        nodes[round] = network_add_value(lowering->values.network, VALUE_OPERATION, ENTIRE);
    return nodes;
}

/* A stored step is the last version of an unknown, and writes to that unknown itself. Any other
 * gets a value node for its result, which is unbounded until the step has run. */
static void instantiate_unfused(Lowering *lowering, const Program *program, const Binding *operands,
                                uint32_t rounds) {
    Binding *results = NEW(&lowering->values.model->scratch, Binding, program->steps.count);
    for (size_t i = 0; i < program->stores.count; i++)
        results[program->stores.items[i].slot] = operands[program->stores.items[i].operand];

    for (size_t i = 0; i < program->steps.count; i++) {
        Instruction step = program->steps.items[i];
        if (step.op == OP_NONE) {
            results[i] = operands[step.in[0]];
            continue;
        }
        if (!results[i]) results[i] = new_results(lowering, rounds);
        const uint32_t arity = operations[step.op].arity;
        Binding bindings[LENGTH(step.in) + 1] = {0};
        for (uint32_t k = 0; k < arity; k++) {
            bindings[k] = results[step.in[k]];
            step.in[k] = k;
        }
        bindings[arity] = results[i];
        step.out = arity;
        const Tape tape = {&step, &(Store){arity, arity}, 1, 1, arity, arity + 1, arity + 1};
        instantiate(lowering, &tape, bindings, rounds);
    }
}

static void lower_block(Lowering *lowering, uint32_t body, const Constraints *constraints) {
    Model *model = lowering->values.model;
    const Program program =
        solve_constraints(&lowering->graph, constraints->items, constraints->count);
    const Binding *operands = bind_operands(lowering, &program, body);
    if (lowering->fuse) {
        const Tape tape = allocate_slots(&model->scratch, &program);
        instantiate(lowering, &tape, operands, rounds_of(model, body));
    } else {
        instantiate_unfused(lowering, &program, operands, rounds_of(model, body));
    }
}

static void lower_body(Lowering *lowering, uint32_t body) {
    Model *model = lowering->values.model;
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
        if (first[i] != i) continue;
        Constraints block = {0};
        uint32_t member = i;
        do PUSH(&model->scratch, block, all.items[member]);
        while ((member = next[member]));
        lower_block(lowering, body, &block);
        arena_clear(&model->scratch);
    }
}

static void lower_setup(Lowering *lowering) {
    Values *values = &lowering->values;
    if (!values->derived_terms.count) return;
    lowering->graph.is_leaf = is_setup_operand;
    const Program program =
        evaluate_terms(&lowering->graph, values->derived_terms.items, values->derived_terms.count);
    const Binding *bindings = bind_operands(lowering, &program, TOP_LEVEL);
    const Tape tape = allocate_slots(&values->model->scratch, &program);
    uint32_t *operands = NEW(&values->model->scratch, uint32_t, tape.operands);
    for (uint32_t i = 0; i < tape.operands; i++) operands[i] = bindings[i][0];
    values->network->setup =
        network_bind(values->network, network_add_tape(values->network, &tape), operands);
}

void lower_model(Model *model, Encloser *encloser, bool fuse, Network *network) {
    Lowering lowering = {
        .values = values_start(model, encloser, network),
        .graph = {.model = model, .encloser = encloser, .is_leaf = is_block_operand},
        .fuse = fuse};
    for (uint32_t body = 0; body < model->bodies.count; body++) lower_body(&lowering, body);
    lower_setup(&lowering);
    network->refuted |= model->refuted;
    network_link(network);
}
