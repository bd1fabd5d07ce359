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
}
