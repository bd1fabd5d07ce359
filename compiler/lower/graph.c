#include "compiler/lower/graph.h"

#include <stdlib.h>

#include "compiler/model/algebra.h"

void graph_start(Graph *graph, TermTest *is_leaf) {
    graph->is_leaf = is_leaf;
    graph->nodes.count = 0;
    map_clear(&graph->node_of);
    map_clear(&graph->seen);
}

/* `b` repeats `a` for a unary operation. */
static uint32_t operation(Graph *graph, Op op, uint32_t a, uint32_t b) {
    const Node left = graph->nodes.items[a], right = graph->nodes.items[b];
    const bool adds = op == OP_ADD || op == OP_SUB || op == OP_NEG;
    PUSH(&graph->model->arena, graph->nodes,
         (Node){op,
                {a, b},
                0,
                NONE,
                left.narrows || right.narrows,
                .adds_angle = adds && (left.adds_angle || right.adds_angle)});
    return LAST_INDEX(graph->nodes);
}

static uint32_t balanced_sum(Graph *graph, const uint32_t *nodes, size_t count) {
    if (count == 1) return nodes[0];
    const uint32_t left = balanced_sum(graph, nodes, count / 2);
    return operation(graph, OP_ADD, left,
                     balanced_sum(graph, nodes + count / 2, count - count / 2));
}

/* No double is a third, but dividing by three is exact whenever the result can be. */
static uint32_t multiple(Graph *graph, Rational size, TermId term) {
    Model *model = graph->model;
    if (term == ONE) return graph_node(graph, term_number(model, size));
    const uint32_t node = graph_node(graph, term);
    if (rational_equals(size, 1)) return node;
    const bool divide =
        size.denominator && size.numerator == 1 && (size.denominator & (size.denominator - 1));
    const TermId factor = term_number(model, divide ? rational(size.denominator) : size);
    return operation(graph, divide ? OP_DIV_POSITIVE : OP_MUL_POSITIVE, node,
                     graph_node(graph, factor));
}

/* The fixed addends of a sum with unknowns become one term, which no cycle has to add up. The
 * others become one too, which is the term that a constraint on the sum would have. */
static uint32_t lower_mixed_sum(Graph *graph, const Term *sum) {
    Model *model = graph->model;
    Addends parts[2] = {{0}, {0}};
    for (uint32_t i = 0; i < sum->count; i++) {
        Addends *part = &parts[term_is_fixed(model, sum->args[i])];
        PUSH(&model->scratch, *part, (Addend){coefficient_of(model, sum, i), sum->args[i]});
    }
    if (!parts[0].count || !parts[1].count) return NONE;
    const uint32_t varying = graph_node(graph, term_sum(model, parts[0].items, parts[0].count));
    return operation(graph, OP_ADD, varying,
                     graph_node(graph, term_sum(model, parts[1].items, parts[1].count)));
}

static uint32_t lower_sum(Graph *graph, const Term *sum) {
    const uint32_t mixed = lower_mixed_sum(graph, sum);
    if (mixed != NONE) return mixed;
    Model *model = graph->model;
    Arena *scratch = &model->scratch;
    Indices added = {0}, subtracted = {0};
    for (uint32_t i = 0; i < sum->count; i++) {
        const Rational coefficient = coefficient_of(model, sum, i);
        Indices *side = rational_sign(coefficient) < 0 ? &subtracted : &added;
        PUSH(scratch, *side, multiple(graph, rational_abs(scratch, coefficient), sum->args[i]));
    }

    const uint32_t plus = added.count ? balanced_sum(graph, added.items, added.count) : NONE;
    if (!subtracted.count) return plus;
    const uint32_t minus = balanced_sum(graph, subtracted.items, subtracted.count);
    return plus == NONE ? operation(graph, OP_NEG, minus, minus)
                        : operation(graph, OP_SUB, plus, minus);
}

static bool never_negative(Graph *graph, TermId term) {
    return enclose(graph->encloser, term).neg_lo <= 0;
}

static uint32_t lower(Graph *graph, const Term *term) {
    if (term->kind == TERM_SUM) return lower_sum(graph, term);
    const TermId a = term->args[0], b = term->args[term->count - 1];
    const uint32_t left = graph_node(graph, a), right = graph_node(graph, b);
    if (term->kind == TERM_RANGE) return operation(graph, OP_RANGE, left, right);
    if (term->op == OP_MUL && never_negative(graph, b))
        return operation(graph, OP_MUL_POSITIVE, left, right);
    if (term->op == OP_MUL && never_negative(graph, a))
        return operation(graph, OP_MUL_POSITIVE, right, left);
    if (term->op == OP_DIV && never_negative(graph, b))
        return operation(graph, OP_DIV_POSITIVE, left, right);
    const uint32_t node = operation(graph, term->op, left, right);
    graph->nodes.items[node].exponent = term->payload;
    return node;
}

uint32_t graph_node(Graph *graph, TermId term) {
    Model *model = graph->model;
    if (map_has(&graph->node_of, term)) return map_get(&graph->node_of, term);
    if (graph->is_leaf(term_at(model, term))) {
        PUSH(&model->arena, graph->nodes,
             (Node){.op = OP_NONE,
                    .leaf = term,
                    .narrows = !term_is_fixed(model, term),
                    .adds_angle = is_angle(term_at(model, term)),
                    .is_whole = term_has(model, term, IS_WHOLE)});
        return map_put(&model->arena, &graph->node_of, term, LAST_INDEX(graph->nodes));
    }
    Indices order = {0};
    terms_under(model, &model->scratch, term, graph->is_leaf, &graph->seen, &order);
    for (size_t i = 0; i < order.count; i++) {
        if (map_has(&graph->node_of, order.items[i])) continue;
        const uint32_t node = lower(graph, term_at(model, order.items[i]));
        map_put(&model->arena, &graph->node_of, order.items[i], node);
    }
    /* A sum of fixed addends can equal a term that an outer call has seen and not yet lowered. */
    if (!map_has(&graph->node_of, term))
        map_put(&model->arena, &graph->node_of, term, lower(graph, term_at(model, term)));
    return map_get(&graph->node_of, term);
}
