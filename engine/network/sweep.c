/* Solving for an unknown means reversing each operation on the way down to it. The reverse
 * expressions of all the unknowns share their steps, so the code is linear in the graph: every
 * node runs forward once, when first needed, and in reverse once, when all that use it have
 * narrowed it. Each step reads the narrowest version of its operands so far. */

#include "engine/network/tape_writer.h"

typedef struct {
    TapeWriter *writer;
    const Node *nodes;
    uint32_t *steps;    /* each node's narrowest version, or NONE before it has run */
    uint32_t *waiting;  /* how many of its users have yet to narrow it */
    uint32_t next_node; /* all before it have run forward, or need not */
    LeafSteps cuts;
} Sweep;

static Sweep sweep_new(TapeWriter *writer, const Node *nodes, size_t count) {
    uint32_t *steps = NEW(writer->arena, uint32_t, 2 * count);
    const Sweep sweep = {writer, nodes, steps, .waiting = steps + count};
    for (size_t i = 0; i < count; i++) {
        steps[i] = NONE;
        for (unsigned k = 0; k < node_arity(&nodes[i]); k++) {
            assert(nodes[i].in[k] < i);
            sweep.waiting[nodes[i].in[k]]++;
        }
    }
    return sweep;
}

static uint32_t latest(const Sweep *sweep, uint32_t node) {
    return sweep->steps[node];
}

/* Writes the new version of node `target`. */
static void update(Sweep *sweep, uint32_t target, Op op, uint32_t exponent, const uint32_t in[3],
                   bool check) {
    const uint32_t step = write_step(sweep->writer, op, latest(sweep, in[0]), latest(sweep, in[1]),
                                     latest(sweep, in[2]));
    sweep->writer->steps.items[step].exponent = exponent;
    sweep->steps[target] = step;
    if (check) fail_if_empty(sweep->writer, step);
}

/* Runs the nodes before `end` that have not run. The graph lists them in order of first need. */
static void run_forward(Sweep *sweep, uint32_t end) {
    for (; sweep->next_node < end; sweep->next_node++) {
        const uint32_t index = sweep->next_node;
        const Node *node = &sweep->nodes[index];
        if (latest(sweep, index) != NONE) continue;
        if (node->op == OP_NONE)
            sweep->steps[index] = sweep->writer->step_of_leaf(sweep->writer, node->leaf);
        else
            update(sweep, index, node->op, node->exponent, (uint32_t[3]){node->in[0], node->in[1]},
                   op_is(node->op, PARTIAL));
    }
}

static bool needs_check(const Sweep *sweep, uint32_t node) {
    return sweep->nodes[node].op != OP_NONE || !sweep->nodes[node].narrows ||
           !sweep->writer->checks_last_versions;
}

/* The node lies in the arc, modulo 2 pi. Each angle among its addends gets a cut from the arc. */
static void propose_cuts(Sweep *sweep, uint32_t index, uint32_t arc) {
    TapeWriter *writer = sweep->writer;
    const Node *node = &sweep->nodes[index];
    if (node->op == OP_NONE)
        PUSH(writer->arena, sweep->cuts,
             (LeafStep){node->leaf, write_step(writer, OP_CUT, arc, 0, 0)});
    for (unsigned side = 0; side < node_arity(node); side++) {
        if (!sweep->nodes[node->in[side]].adds_angle) continue;
        const uint32_t other = latest(sweep, node->in[!side]);
        const uint32_t inner = node->op == OP_NEG   ? write_step(writer, OP_NEG, arc, 0, 0)
                               : node->op == OP_ADD ? write_step(writer, OP_SUB, arc, other, 0)
                               : side == 0          ? write_step(writer, OP_ADD, arc, other, 0)
                                                    : write_step(writer, OP_SUB, other, arc, 0);
        propose_cuts(sweep, node->in[side], inner);
    }
}

static void propose_cuts_under(Sweep *sweep, uint32_t index) {
    const Node *node = &sweep->nodes[index];
    const bool periodic = node->op == OP_WRAP || node->op == OP_COS || node->op == OP_SIN;
    if (!periodic || !sweep->nodes[node->in[0]].adds_angle) return;
    uint32_t arc = latest(sweep, index);
    if (node->op != OP_WRAP)
        arc = write_step(sweep->writer, node->op == OP_COS ? OP_COS_ARC : OP_SIN_ARC, arc, 0, 0);
    propose_cuts(sweep, node->in[0], arc);
}

/* One user is done with the root; each node whose last user is done narrows its operands. */
static void run_reverse(Sweep *sweep, uint32_t root) {
    Arena *arena = sweep->writer->arena;
    Indices done = {0};
    PUSH(arena, done, root);
    while (done.count) {
        const uint32_t index = done.items[--done.count];
        const Node *node = &sweep->nodes[index];
        assert(sweep->waiting[index]);
        if (--sweep->waiting[index]) continue;
        propose_cuts_under(sweep, index);
        for (unsigned side = 0; side < node_arity(node); side++) {
            const uint32_t operand = node->in[side];
            if (!sweep->nodes[operand].narrows) continue;
            update(sweep, operand, operations[node->op].reverse[side], node->exponent,
                   (uint32_t[3]){operand, index, node->in[!side]}, needs_check(sweep, operand));
            PUSH(arena, done, operand);
        }
    }
}

/* These reverse forms are as sharp on the allowed range as on its meet with the forward result. For
 * a quotient, it is reversing the divisor that notices a zero. */
static bool forward_is_needless(const Sweep *sweep, uint32_t root) {
    const Node *node = &sweep->nodes[root];
    if (!node->narrows || sweep->waiting[root] > 1 || root < sweep->next_node) return false;
    switch (node->op) {
    case OP_ADD:
    case OP_SUB:
    case OP_NEG:
    case OP_MUL:
    case OP_MUL_POSITIVE:
    case OP_SQRT: return true;
    case OP_DIV:
    case OP_DIV_POSITIVE: return sweep->nodes[node->in[1]].narrows;
    default: return false;
    }
}

static void solve(Sweep *sweep, Membership goal) {
    TapeWriter *writer = sweep->writer;
    const uint32_t root = goal.root;
    run_forward(sweep, goal.allowed + 1);
    if (goal.lo == NONE && goal.hi == NONE && forward_is_needless(sweep, root)) {
        run_forward(sweep, root);
        sweep->steps[root] = latest(sweep, goal.allowed);
    } else {
        run_forward(sweep, root + 1);
        update(sweep, root, OP_MEET, 0, (uint32_t[3]){root, goal.allowed},
               needs_check(sweep, root));
    }
    if (goal.lo != NONE) {
        run_forward(sweep, goal.lo + 1);
        fail_if(writer,
                write_step(writer, OP_AT_MOST, latest(sweep, root), latest(sweep, goal.lo), 0));
    }
    if (goal.hi != NONE) {
        run_forward(sweep, goal.hi + 1);
        fail_if(writer,
                write_step(writer, OP_AT_MOST, latest(sweep, goal.hi), latest(sweep, root), 0));
    }
    run_reverse(sweep, root);
}

Solved write_constraints(TapeWriter *writer, const Node *nodes, size_t node_count,
                         const Membership *constraints, size_t count) {
    Sweep sweep = sweep_new(writer, nodes, node_count);
    for (size_t i = 0; i < count; i++) sweep.waiting[constraints[i].root]++;
    for (size_t i = 0; i < count; i++) solve(&sweep, constraints[i]);
    Solved solved = {.cuts = sweep.cuts, .steps = sweep.steps};
    for (uint32_t i = 0; i < node_count; i++) {
        if (nodes[i].op != OP_NONE || !nodes[i].narrows) continue;
        if (nodes[i].is_whole)
            update(&sweep, i, OP_WHOLE, 0, (uint32_t[3]){i}, needs_check(&sweep, i));
        PUSH(writer->arena, solved.narrowed, (LeafStep){nodes[i].leaf, latest(&sweep, i)});
    }
    return solved;
}

const uint32_t *write_forward(TapeWriter *writer, const Node *nodes, size_t node_count) {
    Sweep sweep = sweep_new(writer, nodes, node_count);
    run_forward(&sweep, (uint32_t)node_count);
    return sweep.steps;
}
