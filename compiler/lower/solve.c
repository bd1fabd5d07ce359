/* Solving for an unknown means reversing each operation on the way down to it. The reverse
 * expressions of all the unknowns share their steps, so the program is linear in the graph: every
 * node runs forward once, when first needed, and in reverse once, when all that use it have
 * narrowed it. Each step reads the narrowest version of its operands so far. */
#include "compiler/lower/emitter.h"
#include "compiler/lower/values.h"

typedef struct {
    uint32_t step;    /* its narrowest version, or NONE before it has run */
    uint32_t waiting; /* users that have yet to narrow it */
} Progress;

typedef struct {
    Emitter *emitter;
    const Node *nodes;
    Progress *progress;
    uint32_t next_node; /* all before it have run forward, or need not */
} Solver;

static Solver solver_new(Emitter *emitter) {
    const Graph *graph = &emitter->programmer->graph;
    Solver solver = {emitter, graph->nodes.items,
                     NEW(&emitter->model->scratch, Progress, graph->nodes.count), 0};
    for (size_t i = 0; i < graph->nodes.count; i++) {
        solver.progress[i].step = NONE;
        for (unsigned k = 0; k < node_arity(&solver.nodes[i]); k++)
            solver.progress[solver.nodes[i].in[k]].waiting++;
    }
    return solver;
}

static uint32_t latest(const Solver *solver, uint32_t node) {
    return solver->progress[node].step;
}

/* Emits the new version of node `target`. */
static void update(Solver *solver, uint32_t target, Op op, uint32_t exponent, const uint32_t in[3],
                   bool check) {
    const uint32_t step = emit(solver->emitter, op, latest(solver, in[0]), latest(solver, in[1]),
                               latest(solver, in[2]));
    solver->emitter->program.steps.items[step].exponent = exponent;
    solver->progress[target].step = step;
    if (check) fail_if_empty(solver->emitter, step);
}

/* Runs the nodes before `end` that have not run. The graph lists them in order of first need. */
static void run_forward(Solver *solver, uint32_t end) {
    for (; solver->next_node < end; solver->next_node++) {
        const uint32_t index = solver->next_node;
        const Node *node = &solver->nodes[index];
        if (latest(solver, index) != NONE) continue;
        if (node->op == OP_NONE)
            solver->progress[index].step = latest_version(solver->emitter, node->leaf);
        else
            update(solver, index, node->op, node->exponent, (uint32_t[3]){node->in[0], node->in[1]},
                   op_is(node->op, PARTIAL));
    }
}

/* Within a tape an empty unknown stays empty, so it is enough to look at its last version. */
static bool needs_check(const Solver *solver, uint32_t node) {
    return solver->nodes[node].op != OP_NONE || !solver->nodes[node].narrows ||
           !solver->emitter->programmer->fuse;
}

/* The node lies in the arc, modulo 2 pi. Each angle among its addends gets a cut from that. */
static void propose_cuts(Solver *solver, uint32_t index, uint32_t arc) {
    Emitter *emitter = solver->emitter;
    const Node *node = &solver->nodes[index];
    if (node->op == OP_NONE)
        emit_write(emitter, (Operand){node->leaf, ROLE_CUT, NONE},
                   emit(emitter, OP_CUT, arc, 0, 0));
    for (unsigned side = 0; side < node_arity(node); side++) {
        if (!solver->nodes[node->in[side]].adds_angle) continue;
        const uint32_t other = latest(solver, node->in[!side]);
        const uint32_t inner = node->op == OP_NEG   ? emit(emitter, OP_NEG, arc, 0, 0)
                               : node->op == OP_ADD ? emit(emitter, OP_SUB, arc, other, 0)
                               : side == 0          ? emit(emitter, OP_ADD, arc, other, 0)
                                                    : emit(emitter, OP_SUB, other, arc, 0);
        propose_cuts(solver, node->in[side], inner);
    }
}

static void propose_cuts_under(Solver *solver, uint32_t index) {
    const Node *node = &solver->nodes[index];
    const bool periodic = node->op == OP_WRAP || node->op == OP_COS || node->op == OP_SIN;
    if (!periodic || !solver->nodes[node->in[0]].adds_angle) return;
    uint32_t arc = latest(solver, index);
    if (node->op != OP_WRAP)
        arc = emit(solver->emitter, node->op == OP_COS ? OP_COS_ARC : OP_SIN_ARC, arc, 0, 0);
    propose_cuts(solver, node->in[0], arc);
}

/* One user is done with the root; each node whose last user is done narrows its operands. */
static void run_reverse(Solver *solver, uint32_t root) {
    Arena *arena = &solver->emitter->model->scratch;
    Indices done = {0};
    PUSH(arena, done, root);
    while (done.count) {
        const uint32_t index = done.items[--done.count];
        const Node *node = &solver->nodes[index];
        if (--solver->progress[index].waiting) continue;
        propose_cuts_under(solver, index);
        for (unsigned side = 0; side < node_arity(node); side++) {
            const uint32_t operand = node->in[side];
            if (!solver->nodes[operand].narrows) continue;
            update(solver, operand, operations[node->op].reverse[side], node->exponent,
                   (uint32_t[3]){operand, index, node->in[!side]}, needs_check(solver, operand));
            PUSH(arena, done, operand);
        }
    }
}

/* These reverse forms are as sharp on the allowed range as on its meet with the forward result. For
 * a quotient, it is reversing the divisor that notices a zero. */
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

/* A constraint's nodes. Those of its ends are there only if they are open. */
typedef struct {
    uint32_t allowed, lo, hi, root;
} Goal;

static void solve(Solver *solver, Goal goal) {
    Emitter *emitter = solver->emitter;
    const uint32_t root = goal.root;
    run_forward(solver, goal.allowed + 1);
    if (goal.lo == NONE && goal.hi == NONE && forward_is_needless(solver, root)) {
        run_forward(solver, root);
        solver->progress[root].step = latest(solver, goal.allowed);
    } else {
        run_forward(solver, root + 1);
        update(solver, root, OP_MEET, 0, (uint32_t[3]){root, goal.allowed},
               needs_check(solver, root));
    }
    if (goal.lo != NONE) {
        run_forward(solver, goal.lo + 1);
        fail_if(emitter,
                emit(emitter, OP_AT_MOST, latest(solver, root), latest(solver, goal.lo), 0));
    }
    if (goal.hi != NONE) {
        run_forward(solver, goal.hi + 1);
        fail_if(emitter,
                emit(emitter, OP_AT_MOST, latest(solver, goal.hi), latest(solver, root), 0));
    }
    run_reverse(solver, root);
}

void solve_plain(Emitter *emitter, const Constraint *constraints, size_t count) {
    Model *model = emitter->model;
    Graph *graph = &emitter->programmer->graph;
    Goal *goals = NEW(&model->scratch, Goal, count);
    graph_start(graph, emitter->in_branch ? is_branch_operand : is_block_operand);
    for (size_t i = 0; i < count; i++) {
        const Constraint constraint = constraints[i];
        goals[i].allowed = graph_node(graph, term_allowed(model, constraint.lo, constraint.hi));
        goals[i].lo = constraint.open & OPEN_LO ? graph_node(graph, constraint.lo) : NONE;
        goals[i].hi = constraint.open & OPEN_HI ? graph_node(graph, constraint.hi) : NONE;
        goals[i].root = graph_node(graph, constraint.term);
    }
    Solver solver = solver_new(emitter);
    for (size_t i = 0; i < count; i++) solver.progress[goals[i].root].waiting++;
    for (size_t i = 0; i < count; i++) solve(&solver, goals[i]);
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const Node *node = &solver.nodes[i];
        if (node->op != OP_NONE || !node->narrows) continue;
        if (term_has(model, node->leaf, IS_WHOLE))
            update(&solver, i, OP_WHOLE, 0, (uint32_t[3]){i}, needs_check(&solver, i));
        set_version(emitter, node->leaf, latest(&solver, i));
    }
}

void evaluate(Emitter *emitter, TermTest *is_leaf, const TermId *terms, size_t count,
              uint32_t *steps) {
    Graph *graph = &emitter->programmer->graph;
    graph_start(graph, is_leaf);
    for (size_t i = 0; i < count; i++) steps[i] = graph_node(graph, terms[i]);
    Solver solver = solver_new(emitter);
    run_forward(&solver, (uint32_t)graph->nodes.count);
    for (size_t i = 0; i < count; i++) steps[i] = latest(&solver, steps[i]);
}

Program evaluate_terms(Programmer *programmer, const TermId *terms, size_t count) {
    Emitter emitter = emitter_start(programmer);
    uint32_t *steps = NEW(&emitter.model->scratch, uint32_t, count);
    evaluate(&emitter, is_setup_operand, terms, count, steps);
    for (size_t i = 0; i < count; i++)
        emit_write(&emitter, (Operand){terms[i], ROLE_VALUE, NONE}, steps[i]);
    return emitter_finish(&emitter);
}
