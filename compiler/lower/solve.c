/* Hands the graphs of constraints and terms to the tape writer. */
#include "compiler/lower/emitter.h"
#include "compiler/lower/values.h"

void solve_plain(Emitter *emitter, const Constraint *constraints, size_t count) {
    Model *model = emitter->model;
    Graph *graph = &emitter->programmer->graph;
    Membership *goals = NEW(&model->scratch, Membership, count);
    graph_start(graph, emitter->writer.in_branch ? is_branch_operand : is_block_operand);
    for (size_t i = 0; i < count; i++) {
        const Constraint constraint = constraints[i];
        goals[i].allowed = graph_node(graph, term_allowed(model, constraint.lo, constraint.hi));
        goals[i].lo = constraint.open & OPEN_LO ? graph_node(graph, constraint.lo) : NONE;
        goals[i].hi = constraint.open & OPEN_HI ? graph_node(graph, constraint.hi) : NONE;
        goals[i].root = graph_node(graph, constraint.term);
    }
    const Solved solved =
        write_constraints(&emitter->writer, graph->nodes.items, graph->nodes.count, goals, count);
    for (size_t i = 0; i < solved.cuts.count; i++)
        emit_write(emitter, (Operand){solved.cuts.items[i].leaf, ROLE_CUT, NONE},
                   solved.cuts.items[i].step);
    for (size_t i = 0; i < solved.narrowed.count; i++)
        set_version(emitter, solved.narrowed.items[i].leaf, solved.narrowed.items[i].step);
}

void evaluate(Emitter *emitter, TermTest *is_leaf, const TermId *terms, size_t count,
              uint32_t *steps) {
    Graph *graph = &emitter->programmer->graph;
    graph_start(graph, is_leaf);
    for (size_t i = 0; i < count; i++) steps[i] = graph_node(graph, terms[i]);
    const uint32_t *step_of =
        write_forward(&emitter->writer, graph->nodes.items, graph->nodes.count);
    for (size_t i = 0; i < count; i++) steps[i] = step_of[steps[i]];
}

Program evaluate_terms(Programmer *programmer, const TermId *terms, size_t count) {
    Emitter emitter = emitter_start(programmer);
    uint32_t *steps = NEW(&emitter.model->scratch, uint32_t, count);
    evaluate(&emitter, is_setup_operand, terms, count, steps);
    for (size_t i = 0; i < count; i++)
        emit_write(&emitter, (Operand){terms[i], ROLE_VALUE, NONE}, steps[i]);
    return emitter_finish(&emitter);
}
