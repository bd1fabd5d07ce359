/* An absolute value that is bounded from above is two linear constraints, and the root of a sum of
 * squares is convex as a whole, though the root is not. Each node is linearised by itself, and
 * would show neither. */
#include "engine/graph/pattern.h"
#include "engine/graph/scalar.h"

/* The sign with which a node takes one operand, if it is linear in that; or 0. */
static int sign_of_operand(Pattern *pattern, const Instruction *node, unsigned side) {
    if (node->op == OP_ADD || node->op == OP_SUB || node->op == OP_NEG)
        return node->op == OP_NEG || (node->op == OP_SUB && side) ? -1 : 1;
    if (node->op != OP_MUL && (node->op != OP_DIV || side)) return 0;
    const Beneath other = beneath(pattern, node->in[!side]);
    const Interval factor =
        other.own || other.shared ? ENTIRE : hull_in_pattern(pattern, node->in[!side]);
    return factor.neg_lo < 0 ? 1 : factor.hi < 0 ? -1 : 0;
}

/* For a sum of squares, the node of its root; or NONE. */
static uint32_t as_hypot(Expressions *graph, uint32_t index, bool whole) {
    const Instruction node = graph->nodes.items[index];
    if (node.op == OP_POWN && node.exponent == 2 && !whole) return node.in[0];
    if (node.op != OP_ADD) return NONE;
    const uint32_t a = as_hypot(graph, node.in[0], false), b = as_hypot(graph, node.in[1], false);
    return a == NONE || b == NONE ? NONE : expression_node(graph, OP_HYPOT, a, b, 0);
}

/* Rewrites the first convex addend of this sign as the greater of two nodes. False if none is. */
static bool split_addend(Pattern *pattern, uint32_t index, int sign, unsigned depth,
                         uint32_t parts[2]) {
    Expressions *graph = &pattern->system.graph;
    const Instruction node = graph->nodes.items[index];
    if (!beneath(pattern, index).shared || is_shared(pattern, index) || depth > MOST_STEPS)
        return false;
    if (sign > 0 && depth && node.op == OP_ABS) {
        parts[0] = node.in[0];
        parts[1] = expression_node(graph, OP_NEG, node.in[0], 0, 0);
        return true;
    }
    if (sign > 0 && depth && node.op == OP_SQRT)
        return (parts[0] = parts[1] = as_hypot(graph, node.in[0], true)) != NONE;
    for (unsigned side = 0; side < arity_of(&node); side++) {
        const int inner = sign * sign_of_operand(pattern, &node, side);
        if (!inner || !split_addend(pattern, node.in[side], inner, depth + 1, parts)) continue;
        for (unsigned k = 0; k < 2; k++)
            parts[k] = expression_node(graph, node.op, side ? node.in[0] : parts[k],
                                       side ? parts[k] : node.in[1], 0);
        return true;
    }
    return false;
}

/* The node with another in place of the length that it has as an addend of that sign; or NONE. */
static uint32_t with_length_replaced(Pattern *pattern, uint32_t index, int sign, unsigned depth,
                                     unsigned which) {
    Expressions *graph = &pattern->system.graph;
    const Instruction node = graph->nodes.items[index];
    if (is_shared(pattern, index) || depth > MOST_STEPS) return NONE;
    if (node.op == OP_HYPOT && sign > 0) {
        uint32_t rest = index;
        for (unsigned skipped = 0; skipped < which / 2; skipped++) {
            if (graph->nodes.items[rest].op != OP_HYPOT) return NONE;
            rest = graph->nodes.items[rest]
                       .in[graph->nodes.items[graph->nodes.items[rest].in[1]].op == OP_HYPOT];
        }
        const Instruction length = graph->nodes.items[rest];
        const uint32_t part = length.op == OP_HYPOT
                                  ? length.in[graph->nodes.items[length.in[1]].op != OP_HYPOT]
                                  : rest;
        return which % 2 ? expression_node(graph, OP_NEG, part, 0, 0) : part;
    }
    for (unsigned side = 0; side < arity_of(&node); side++) {
        const int inner = sign * sign_of_operand(pattern, &node, side);
        const uint32_t made =
            inner ? with_length_replaced(pattern, node.in[side], inner, depth + 1, which) : NONE;
        if (made != NONE)
            return expression_node(graph, node.op, side ? node.in[0] : made,
                                   side ? made : node.in[1], 0);
    }
    return NONE;
}

/* A cone has no tangent to start from on a box without ends. So it also gets the pyramid around
 * it, in which each part of the length stands for the whole. */
static void add_pyramids(Pattern *pattern) {
    const Interval *limits = pattern->family->graph->state->network->limits.items;
    bool is_open = false;
    FOR_EACH (value, pattern->shared) is_open |= !is_bounded(limits[*value]);
    for (size_t i = is_open ? pattern->atoms.count : 0; i--;)
        for (unsigned which = 0; which < MOST_STEPS; which++) {
            Atom atom = pattern->atoms.items[i];
            if ((atom.lo == NONE) == (atom.hi == NONE) ||
                pattern->system.graph.nodes.items[atom.root].op == OP_HYPOT)
                break;
            atom.root =
                with_length_replaced(pattern, atom.root, atom.lo == NONE ? 1 : -1, 0, which);
            if (atom.root == NONE) break;
            PUSH(pattern->system.graph.arena, pattern->atoms, atom);
        }
}

void restate_convex(Pattern *pattern) {
    const size_t most = pattern->atoms.count + MOST_PAIRS;
    for (size_t i = 0; i < pattern->atoms.count && pattern->atoms.count < most;) {
        Atom atom = pattern->atoms.items[i];
        uint32_t parts[2];
        if ((atom.lo == NONE) == (atom.hi == NONE) ||
            !split_addend(pattern, atom.root, atom.lo == NONE ? 1 : -1, 0, parts)) {
            i++;
            continue;
        }
        pattern->atoms.items[i].root = parts[0];
        atom.root = parts[1];
        if (parts[1] != parts[0]) PUSH(pattern->system.graph.arena, pattern->atoms, atom);
    }
    add_pyramids(pattern);
}
