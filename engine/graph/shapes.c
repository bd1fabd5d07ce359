#include "engine/graph/shapes.h"

static uint32_t leaf_by_kind(void *shape, System *system, const Occurrence *occurrence,
                             uint32_t operand) {
    (void)occurrence;
    const OperandKind kind = ((const Shape *)shape)->kinds[operand];
    return kind == OPERAND_ZERO
               ? expression_double(&system->graph, 0)
               : expression_leaf(&system->graph,
                                 kind == OPERAND_UNKNOWN ? LEAF_VARIABLE : LEAF_GIVEN, operand);
}

static ShapeEvaluator *new_evaluator(const ShapeEvaluators *evaluators, Shape *shape) {
    Arena *arena = evaluators->arena;
    ShapeEvaluator *evaluator = NEW(arena, ShapeEvaluator, 1);
    System *system = &evaluator->system;
    const uint32_t width = shape->example.relation->width;
    system_begin(system, arena, NEW(arena, uint8_t, width + 1), width);
    system_add(system, &shape->example, (Binding){leaf_by_kind, shape, evaluators->unexcused});
    system_finish(system);
    FOR_EACH (atom, system->atoms) evaluator->has_equation |= is_equation(atom);
    evaluation_init(&evaluator->evaluation, arena, system, evaluators->graph->state->control,
                    evaluators->work);
    evaluator->box = NEW(arena, Interval, system_size(system) + 1);
    return evaluator;
}

ShapeEvaluator *evaluator_of_shape(ShapeEvaluators *evaluators, size_t constraint) {
    const ConstraintGraph *graph = evaluators->graph;
    const uint32_t shape = graph->constraints.items[constraint].shape;
    if (!evaluators->of_shape)
        evaluators->of_shape = NEW(evaluators->arena, ShapeEvaluator *, graph->shapes.count);
    if (!evaluators->of_shape[shape])
        evaluators->of_shape[shape] = new_evaluator(evaluators, &graph->shapes.items[shape]);
    return evaluators->of_shape[shape];
}

typedef struct {
    const State *state;
    const Occurrence *occurrence;
} Operands;

static Interval bounds_of_operand(const void *context, uint32_t operand) {
    const Operands *operands = context;
    const uint32_t value = occurrence_value(operands->occurrence, operand);
    return value == NONE ? occurrence_constant(operands->occurrence, operand)
                         : operands->state->values[value].now;
}

ShapeEvaluator *load_constraint(ShapeEvaluators *evaluators, size_t constraint) {
    ShapeEvaluator *evaluator = evaluator_of_shape(evaluators, constraint);
    const System *system = &evaluator->system;
    const Operands operands = {evaluators->graph->state,
                               graph_occurrence(evaluators->graph, constraint)};
    evaluation_setup(&evaluator->evaluation, bounds_of_operand, &operands);
    for (uint32_t k = 0; k < system->unknowns; k++)
        evaluator->box[k] = bounds_of_operand(&operands, k);
    fill_range_variables(&evaluator->evaluation, evaluator->box);
    *evaluators->work += 50 + 4 * system->graph.nodes.count;
    return evaluator;
}

void load_lanes(ShapeEvaluators *evaluators, Indices constraints) {
    ShapeEvaluator *evaluator = evaluator_of_shape(evaluators, constraints.items[0]);
    const Expressions *graph = &evaluator->system.graph;
    FOR_EACH (node, graph->nodes) {
        if (node->op != OP_NONE || graph->varies.items[node->out]) continue;
        Interval value = node->in[0] == LEAF_NUMBER ? graph->numbers.items[node->in[1]] : ENTIRE;
        for (unsigned lane = 0; lane < LANES_USED; lane++) {
            if (node->in[0] == LEAF_GIVEN && lane < constraints.count)
                value = bounds_of_operand(
                    &(Operands){evaluators->graph->state,
                                graph_occurrence(evaluators->graph, constraints.items[lane])},
                    node->in[1]);
            pack_set(evaluator->evaluation.slots[node->out], lane, value);
        }
    }
    evaluate_code(&evaluator->evaluation, &evaluator->system.setup, LANES_USED);
    *evaluators->work += 50 * constraints.count + 4 * graph->nodes.count;
}
