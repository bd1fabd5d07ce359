/* Atoms that are multiplied through, so that their rows keep more of them exact. */
#include "engine/graph/pattern.h"
#include "engine/graph/scalar.h"

#define NODE(OP, a, b) expression_node(&pattern->system.graph, OP_##OP, a, b, 0)
#define NUMBER(value) expression_double(&pattern->system.graph, value)

/* The atom's root is dividend / divisor, where the divisor is not negative. */
static void multiply_through(Pattern *pattern, size_t index, uint32_t dividend, uint32_t divisor) {
    const Atom atom = pattern->atoms.items[index];
    const uint32_t zero = NUMBER(0);
    pattern->atoms.items[index] = (Atom){divisor, zero, NONE, OPEN_LO, {NULL, 0}};
    for (int upper = 0; upper < 2; upper++) {
        const uint32_t end = upper ? atom.hi : atom.lo;
        if (end == NONE) continue;
        const uint32_t excess = NODE(SUB, dividend, NODE(MUL, end, divisor));
        PUSH(pattern->system.graph.arena, pattern->atoms,
             (Atom){excess,
                    upper ? NONE : zero,
                    upper ? zero : NONE,
                    atom.open & (upper ? OPEN_HI : OPEN_LO),
                    {NULL, 0}});
    }
}

/* A bound on a quotient by one of these is one on a distance from a line or a plane. */
static bool is_length(Pattern *pattern, uint32_t node) {
    const Op op = pattern->system.graph.nodes.items[node].op;
    return (op == OP_HYPOT || op == OP_SQRT) && !is_shared(pattern, node) &&
           beneath(pattern, node).shared;
}

/* A power of two of about the size of the largest measurement; or zero. */
static double size_of_measurements(const Pattern *pattern) {
    double size = 0;
    FOR_EACH (atom, pattern->atoms) {
        const Interval ends =
            interval_join(hull_in_pattern(pattern, atom->lo), hull_in_pattern(pattern, atom->hi));
        if (is_bounded(ends)) size = v_max(magnitude_of(ends), size);
    }
    return size > 1e-100 && size < 1e100 ? ldexp(1, ilogb(size)) : 0;
}

/* A shared unknown that is not negative, and may be vast beside that size. */
static bool is_open_gain(Pattern *pattern, uint32_t node, double size) {
    const Instruction leaf = pattern->system.graph.nodes.items[node];
    if (leaf.op != OP_NONE || !beneath(pattern, node).shared || pattern->family->tolerated ||
        size == 0)
        return false;
    const Interval limits =
        pattern->family->graph->state->network->limits.items[pattern->shared.items[leaf.in[1]]];
    return limits.neg_lo <= 0 && limits.hi > 2 * FAR_IN_SPREADS * size;
}

/* A gain g on a quotient, such as a focal length, is divided by g + size. Both sides then have
 * bounded factors, so the rows can rule out all large gains at once. */
static void divide_gain(Pattern *pattern, size_t index, uint32_t gain, uint32_t quotient,
                        double size) {
    const uint32_t divisor = NODE(DIV, NUMBER(1), NODE(ADD, gain, NUMBER(size))),
                   factor = NODE(SUB, NUMBER(1), NODE(MUL, NUMBER(size), divisor));
    multiply_through(pattern, index, NODE(MUL, factor, quotient), divisor);
}

void clear_divisors(Pattern *pattern) {
    const double size = size_of_measurements(pattern);
    for (size_t i = pattern->atoms.count; i--;) {
        const Atom atom = pattern->atoms.items[i];
        const Instruction root = pattern->system.graph.nodes.items[atom.root];
        if (is_equation(&atom) || (atom.lo == NONE && atom.hi == NONE) ||
            is_shared(pattern, atom.root))
            continue;
        if (root.op == OP_DIV && is_length(pattern, root.in[1]))
            multiply_through(pattern, i, root.in[0], root.in[1]);
        for (unsigned side = 0; side < 2 && root.op == OP_MUL; side++)
            if (pattern->system.graph.nodes.items[root.in[!side]].op == OP_DIV &&
                is_open_gain(pattern, root.in[side], size))
                divide_gain(pattern, i, root.in[side], root.in[!side], size);
    }
}
