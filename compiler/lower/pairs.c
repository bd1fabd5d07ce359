#include "compiler/lower/pairs.h"

#include "compiler/lower/graph.h"
#include "compiler/model/formula.h"

/* The terms of one of the two rounds. */
typedef struct {
    Graph graph;
    Indices slot_of; /* each node */
} Side;

typedef struct {
    Values *values;
    uint32_t body;
    Side sides[2];
    IndexMap test_of; /* a formula */
    PairCondition condition;
} PairWriter;

/* What is data is computed once for each round, and not for each pair. */
static bool is_pair_operand(const Term *term) {
    return !term->count || !(term->contents & (HAS_UNKNOWN | HAS_PARAM));
}

static uint32_t write_input(PairWriter *writer, TermId leaf, bool is_of_other) {
    Model *model = writer->values->model;
    Arena *arena = &writer->values->network->arena;
    const Term *term = term_at(model, leaf);
    const uint32_t rounds = rounds_of(model, writer->body);
    PairInput input = {writer->condition.slots++, is_of_other, NULL, NULL};
    if (is_unknown(term) || term->kind == TERM_PARAM) {
        input.values = arena_copy(arena, values_of_leaf(writer->values, leaf, writer->body), rounds,
                                  sizeof *input.values);
    } else {
        Interval *constants = enclose_rounds(writer->values->encloser, leaf, writer->body);
        /* Kernels take no empty operand. */
        for (uint32_t round = 0; round < rounds; round++)
            if (interval_is_empty(constants[round])) constants[round] = ENTIRE;
        input.constants = arena_copy(arena, constants, rounds, sizeof *constants);
    }
    PUSH(arena, writer->condition.inputs, input);
    return input.slot;
}

static uint32_t write_operation(PairWriter *writer, const Side *side, Node node) {
    const uint32_t *slot_of = side->slot_of.items, out = writer->condition.slots++;
    PUSH(&writer->values->network->arena, writer->condition.code,
         (Instruction){(uint16_t)node.op,
                       op_is(node.op, PARTIAL) ? REQUIRED : 0,
                       out,
                       {slot_of[node.in[0]], node_arity(&node) > 1 ? slot_of[node.in[1]] : 0},
                       node.exponent});
    return out;
}

static uint32_t write_term(PairWriter *writer, TermId term, bool is_of_other) {
    Model *model = writer->values->model;
    Side *side = &writer->sides[is_of_other];
    const uint32_t root = graph_node(&side->graph, term);
    while (side->slot_of.count < side->graph.nodes.count) {
        const Node node = side->graph.nodes.items[side->slot_of.count];
        const Term *leaf = node.op == OP_NONE ? term_at(model, node.leaf) : NULL;
        assert(!leaf || leaf->kind != TERM_OTHER || !is_of_other);
        const uint32_t slot = !leaf ? write_operation(writer, side, node)
                              : leaf->kind == TERM_OTHER
                                  ? write_term(writer, leaf->payload, true)
                                  : write_input(writer, node.leaf, is_of_other);
        PUSH(&model->scratch, side->slot_of, slot);
    }
    return side->slot_of.items[root];
}

static uint32_t add_test(PairWriter *writer, PairTest test) {
    PUSH(&writer->values->network->arena, writer->condition.tests, test);
    return LAST_INDEX(writer->condition.tests);
}

/* An `if` term has no kernel, so an atom with one counts as true. */
static uint32_t write_atom(PairWriter *writer, TermId term, unsigned signs) {
    if (signs == ANY_SIGN || term_has(writer->values->model, term, HAS_CHOICE))
        return add_test(writer, (PairTest){.kind = PAIR_ALWAYS});
    const uint32_t slot = write_term(writer, term, false);
    const PairTest below = {signs & NOUGHT ? PAIR_AT_MOST : PAIR_BELOW, slot, 0},
                   above = {signs & NOUGHT ? PAIR_AT_LEAST : PAIR_ABOVE, slot, 0};
    assert(signs != (NEGATIVE | POSITIVE));
    if (signs & (NEGATIVE | POSITIVE)) return add_test(writer, signs & NEGATIVE ? below : above);
    const uint32_t first = add_test(writer, below), second = add_test(writer, above);
    return add_test(writer, (PairTest){PAIR_AND, first, second});
}

/* A quantified formula counts as true. */
static uint32_t write_formula(PairWriter *writer, TermId formula) {
    Model *model = writer->values->model;
    if (map_has(&writer->test_of, formula)) return map_get(&writer->test_of, formula);
    const Term *term = term_at(model, formula);
    uint32_t whole;
    if (term->kind == TERM_SIGNS) {
        whole = write_atom(writer, term->args[0], term->payload);
    } else if (term->kind == TERM_ALL || term->kind == TERM_EITHER) {
        whole = write_formula(writer, term->args[0]);
        for (uint32_t i = 1; i < term->count; i++) {
            const uint32_t next = write_formula(writer, term->args[i]);
            whole = add_test(writer,
                             (PairTest){term->kind == TERM_ALL ? PAIR_AND : PAIR_OR, whole, next});
        }
    } else {
        whole = add_test(writer, (PairTest){.kind = formula == NEVER ? PAIR_NEVER : PAIR_ALWAYS});
    }
    return map_put(&model->scratch, &writer->test_of, formula, whole);
}

void lower_pair_formulas(Values *values) {
    Model *model = values->model;
    FOR_EACH (pair, model->pair_formulas) {
        const Term *excuse = term_at(model, pair->excuse);
        const Side side = {.graph = {model, values->encloser, .is_leaf = is_pair_operand}};
        PairWriter writer = {values,
                             excuse->body,
                             {side, side},
                             .condition = {unknown_in_round(model, excuse, excuse->body, 0),
                                           rounds_of(model, excuse->body),
                                           .is_symmetric = pair->is_symmetric}};
        write_formula(&writer, pair->formula);
        PUSH(&values->network->arena, values->network->pair_conditions, writer.condition);
        arena_clear(&model->scratch);
    }
}
