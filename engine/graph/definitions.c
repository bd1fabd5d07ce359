/* An equation that names an own unknown once, under sums and factors that cannot be zero, defines
 * it. The definition replaces the unknown everywhere, and the equation goes. */
#include "engine/graph/pattern.h"
#include "engine/graph/scalar.h"

/* The compiler has moved the constant of `a + 1 > 0` to the other side. So this gives what a node
 * adds to an atom's root, which is anything if the node is no such sum. */
static Interval offset_from(const Pattern *pattern, uint32_t root, uint32_t node) {
    const Instruction sum = pattern->system.graph.nodes.items[node];
    if (node == root) return exactly(0);
    if (sum.op == OP_SUB && sum.in[0] == root) return negated(hull_in_pattern(pattern, sum.in[1]));
    return sum.op == OP_ADD && (sum.in[0] == root || sum.in[1] == root)
               ? hull_in_pattern(pattern, sum.in[sum.in[0] == root])
               : ENTIRE;
}

static bool cannot_be_zero(const Pattern *pattern, uint32_t node) {
    if (!holds_zero(hull_in_pattern(pattern, node))) return true;
    FOR_EACH (atom, pattern->atoms) {
        const Interval offset = offset_from(pattern, atom->root, node);
        const double lo = interval_lo(plus(hull_in_pattern(pattern, atom->lo), offset)),
                     hi = plus(hull_in_pattern(pattern, atom->hi), offset).hi;
        if (lo > 0 || hi < 0 || (lo == 0 && atom->open & OPEN_LO) ||
            (hi == 0 && atom->open & OPEN_HI))
            return true;
    }
    return false;
}

/* The value of the own variable at which the node equals `value`; or NONE. */
static uint32_t solve_for(Pattern *pattern, uint64_t variable, uint32_t index, uint32_t value) {
    Expressions *graph = &pattern->system.graph;
    const Instruction node = graph->nodes.items[index];
    if (node.op == OP_NONE) return value;
    const unsigned side = !(beneath(pattern, node.in[0]).own & variable);
    const uint32_t other = node.in[!side];
    const bool scales = node.op == OP_MUL || (node.op == OP_DIV && side == 0);
    if (scales ? !cannot_be_zero(pattern, other)
               : node.op != OP_NEG && node.op != OP_ADD && node.op != OP_SUB)
        return NONE;
    const bool from_zero = value == expression_double(graph, 0);
    if (node.op == OP_SUB)
        value = from_zero ? other : expression_node(graph, side ? OP_SUB : OP_ADD, other, value, 0);
    else if (node.op == OP_ADD && from_zero)
        value = expression_node(graph, OP_NEG, other, 0, 0);
    else
        value = expression_node(graph,
                                node.op == OP_NEG   ? OP_NEG
                                : node.op == OP_ADD ? OP_SUB
                                : node.op == OP_MUL ? OP_DIV
                                                    : OP_MUL,
                                value, other, 0);
    return solve_for(pattern, variable, node.in[side], value);
}

typedef struct {
    Pattern *pattern;
    uint64_t variable;
    uint32_t definition;
    IndexMap made;
    bool needs_shared;
} Substitution;

static uint32_t substituted(Substitution *in, uint32_t index) {
    Expressions *graph = &in->pattern->system.graph;
    if (!(beneath(in->pattern, index).own & in->variable)) return index;
    if (map_has(&in->made, index)) return map_get(&in->made, index);
    const Instruction node = graph->nodes.items[index];
    if (node.op == OP_NONE) return in->definition;
    const uint32_t a = substituted(in, node.in[0]), b = substituted(in, node.in[1]);
    return map_put(graph->arena, &in->made, index,
                   expression_node(graph, node.op, a, b, node.exponent));
}

static void substitute(Substitution *in) {
    Pattern *pattern = in->pattern;
    map_clear(&in->made);
    FOR_EACH (atom, pattern->atoms) atom->root = substituted(in, atom->root);
    FOR_EACH (hint, pattern->hints) hint->root = substituted(in, hint->root);
    for (size_t i = 0; i < pattern->known.count; i++)
        pattern->known.items[i].node = substituted(in, pattern->known.items[i].node);
}

/* The own variables that have a limit. */
static uint64_t limited(Pattern *pattern) {
    uint64_t found = 0;
    FOR_EACH (atom, pattern->atoms)
        if (pattern->system.graph.nodes.items[atom->root].op == OP_NONE && !is_equation(atom) &&
            (atom->lo != NONE || atom->hi != NONE))
            found |= beneath(pattern, atom->root).own;
    return found;
}

/* What is left of the equation says that the definition is defined. */
static bool use_one(Substitution *in, uint64_t candidates) {
    Pattern *pattern = in->pattern;
    FOR_EACH (atom, pattern->atoms) {
        const Beneath under = beneath(pattern, atom->root);
        if (!is_equation(atom) || (in->needs_shared && !under.shared)) continue;
        for (uint64_t once = under.own & ~under.twice & candidates; once; once &= once - 1) {
            in->variable = once & -once;
            in->definition = solve_for(pattern, in->variable, atom->root, atom->lo);
            if (in->definition == NONE) continue;
            *atom = (Atom){in->definition, NONE, NONE, 0, {NULL, 0}};
            substitute(in);
            return true;
        }
    }
    return false;
}

/* An unknown without limits goes first, since it would spoil every row that it stayed in. */
void substitute_definitions(Pattern *pattern, bool needs_shared) {
    Substitution in = {.pattern = pattern, .needs_shared = needs_shared};
    while (pattern->system.graph.nodes.count <= MOST_SMALL_NODES &&
           (use_one(&in, ~limited(pattern)) || use_one(&in, UINT64_MAX)))
        continue;
}

static bool is_measurement(Pattern *pattern, const Atom *atom) {
    const Beneath under = beneath(pattern, atom->root);
    return under.own && !under.shared && atom->lo != NONE && atom->hi != NONE && !is_equation(atom);
}

/* False for a limit on a depth, which has become one on a reciprocal. */
static bool is_of_own_scale(Pattern *pattern, uint32_t root) {
    const Instruction *node = &pattern->system.graph.nodes.items[root];
    return node->op != OP_DIV || !beneath(pattern, node->in[1]).own;
}

static uint32_t leaf_of_own(Pattern *pattern, uint64_t variable) {
    return expression_leaf(&pattern->system.graph, LEAF_VARIABLE,
                           (uint32_t)pattern->shared.count + (uint32_t)__builtin_ctzll(variable));
}

/* The rows take each own unknown anywhere within its bounds. A measurement of two of them leaves a
 * slanted set, which that would widen to its box. */
void use_measurements(Pattern *pattern) {
    Substitution in = {.pattern = pattern};
    uint64_t measured = 0, in_rows = 0;
    FOR_EACH (atom, pattern->atoms) {
        const uint64_t own = beneath(pattern, atom->root).own;
        if (beneath(pattern, atom->root).shared) in_rows |= own;
        if (is_measurement(pattern, atom) && !(own & (own - 1)) &&
            is_of_own_scale(pattern, atom->root))
            measured |= own;
    }
    for (size_t i = 0, count = pattern->atoms.count; i < count; i++) {
        Atom *atom = &pattern->atoms.items[i];
        const Beneath under = beneath(pattern, atom->root);
        const uint64_t free = under.own & ~measured;
        if (!is_measurement(pattern, atom) || !free || free & (free - 1) ||
            !(under.own & measured & in_rows) || free & under.twice)
            continue;
        in.variable = free;
        in.definition = solve_for(pattern, free, atom->root, leaf_of_own(pattern, free));
        if (in.definition == NONE) continue;
        substitute(&in);
        atom->root = leaf_of_own(pattern, free);
        measured |= free;
        PUSH(pattern->system.graph.arena, pattern->atoms,
             (Atom){in.definition, NONE, NONE, 0, {NULL, 0}});
    }
}
