/* Solving for an unknown means reversing each operation on the way down to it. The reverse
 * expressions of all the unknowns share their steps, so the program is linear in the graph: every
 * node runs forward once, when first needed, and in reverse once, when all that use it have
 * narrowed it. Each step reads the narrowest version of its operands so far. */
#include "compiler/lower/program.h"

typedef struct {
    uint32_t step;    /* its narrowest version, or NONE before it has run */
    uint32_t loaded;  /* for a leaf, its first version */
    uint32_t waiting; /* users that have yet to narrow it */
} Progress;

typedef struct {
    const Node *nodes;
    Arena *arena;
    Progress *progress;
    uint32_t next_node; /* all before it have run forward, or need not */
    Program program;
} Solver;

static Solver solver_new(Graph *graph) {
    Arena *arena = &graph->model->scratch;
    Solver solver = {
        graph->nodes.items, arena, NEW(arena, Progress, graph->nodes.count), 0, {.inputs = 0}};
    for (size_t i = 0; i < graph->nodes.count; i++) {
        solver.progress[i].step = NONE;
        for (unsigned k = 0; k < node_arity(&solver.nodes[i]); k++)
            solver.progress[solver.nodes[i].in[k]].waiting++;
    }
    return solver;
}

/* Operands beyond the arity are dropped. */
static uint32_t emit(Solver *solver, Op op, bool required, const uint32_t in[3],
                     uint32_t exponent) {
    const unsigned arity = op == OP_NONE ? 1 : operations[op].arity;
    const Instruction step = {(uint16_t)op,
                              required,
                              (uint32_t)solver->program.steps.count,
                              {in[0], arity > 1 ? in[1] : 0, arity > 2 ? in[2] : 0},
                              exponent};
    PUSH(solver->arena, solver->program.steps, step);
    return step.out;
}

static uint32_t latest(const Solver *solver, uint32_t node) {
    return solver->progress[node].step;
}

/* Runs the nodes before `end` that have not run. The graph lists them in order of first need. */
static void run_forward(Solver *solver, uint32_t end) {
    Program *program = &solver->program;
    for (; solver->next_node < end; solver->next_node++) {
        const Node *node = &solver->nodes[solver->next_node];
        Progress *progress = &solver->progress[solver->next_node];
        if (progress->step != NONE) continue;
        if (node->op == OP_NONE) {
            progress->step = progress->loaded =
                emit(solver, OP_NONE, false, (uint32_t[3]){program->inputs}, 0);
            PUSH(solver->arena, program->operands, node->leaf);
            program->inputs++;
        } else {
            const uint32_t in[3] = {latest(solver, node->in[0]), latest(solver, node->in[1])};
            progress->step = emit(solver, node->op, op_is(node->op, PARTIAL), in, node->exponent);
        }
    }
}

/* An empty unknown stays empty until it is stored, and is noticed there. */
static bool needs_check(const Solver *solver, uint32_t node) {
    return solver->nodes[node].op != OP_NONE || !solver->nodes[node].narrows;
}

/* One user is done with the root; each node whose last user is done narrows its operands. */
static void run_reverse(Solver *solver, uint32_t root) {
    Indices done = {0};
    PUSH(solver->arena, done, root);
    while (done.count) {
        const uint32_t index = done.items[--done.count];
        const Node *node = &solver->nodes[index];
        if (--solver->progress[index].waiting) continue;
        for (unsigned side = 0; side < node_arity(node); side++) {
            const uint32_t operand = node->in[side];
            if (!solver->nodes[operand].narrows) continue;
            const uint32_t in[3] = {latest(solver, operand), latest(solver, index),
                                    latest(solver, node->in[!side])};
            solver->progress[operand].step = emit(solver, operations[node->op].reverse[side],
                                                  needs_check(solver, operand), in, node->exponent);
            PUSH(solver->arena, done, operand);
        }
    }
}

/* These reverse forms are as sharp on the allowed range as on its meet with the forward result.
 * For a quotient, it is reversing the divisor that notices a zero. */
static bool forward_is_needless(const Solver *solver, uint32_t root) {
    const Node *node = &solver->nodes[root];
    if (!node->narrows || solver->progress[root].waiting > 1 || root < solver->next_node)
        return false;
    switch (node->op) {
    case OP_ADD:
    case OP_SUB:
    case OP_NEG:
    case OP_MUL:
    case OP_MUL_POSITIVE:
    case OP_SQRT: return true;
    case OP_DIV:
    case OP_DIV_POSITIVE: return solver->nodes[node->in[1]].narrows;
    default: return false;
    }
}

static void solve(Solver *solver, uint32_t root, uint32_t allowed) {
    run_forward(solver, allowed + 1);
    if (forward_is_needless(solver, root)) {
        run_forward(solver, root);
        solver->progress[root].step = latest(solver, allowed);
    } else {
        run_forward(solver, root + 1);
        const uint32_t in[3] = {latest(solver, root), latest(solver, allowed)};
        solver->progress[root].step = emit(solver, OP_MEET, needs_check(solver, root), in, 0);
    }
    run_reverse(solver, root);
}

Program solve_constraints(Graph *graph, const Constraint *constraints, size_t count) {
    Model *model = graph->model;
    uint32_t *roots = NEW(&model->scratch, uint32_t, count);
    uint32_t *allowed = NEW(&model->scratch, uint32_t, count);
    graph_clear(graph);
    for (size_t i = 0; i < count; i++) {
        allowed[i] = graph_node(graph, term_allowed(model, constraints[i].lo, constraints[i].hi));
        roots[i] = graph_node(graph, constraints[i].term);
    }
    Solver solver = solver_new(graph);
    for (size_t i = 0; i < count; i++) solver.progress[roots[i]].waiting++;
    for (size_t i = 0; i < count; i++) solve(&solver, roots[i], allowed[i]);

    for (size_t i = 0; i < graph->nodes.count; i++) {
        const Progress progress = solver.progress[i];
        if (solver.nodes[i].op != OP_NONE || !solver.nodes[i].narrows) continue;
        const Store store = {progress.step, solver.program.steps.items[progress.loaded].in[0]};
        PUSH(solver.arena, solver.program.stores, store);
    }
    return solver.program;
}

Program evaluate_terms(Graph *graph, const TermId *terms, size_t count) {
    graph_clear(graph);
    for (size_t i = 0; i < count; i++) graph_node(graph, terms[i]);
    Solver solver = solver_new(graph);
    Program *program = &solver.program;
    run_forward(&solver, (uint32_t)graph->nodes.count);
    for (size_t i = 0; i < count; i++) {
        const Store store = {latest(&solver, graph_node(graph, terms[i])),
                             (uint32_t)program->operands.count};
        PUSH(solver.arena, program->stores, store);
        PUSH(solver.arena, program->operands, terms[i]);
    }
    return *program;
}
