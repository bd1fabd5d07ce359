/* Changes of coordinates in a pattern, after which its rows lose less by being linear. */
#include "engine/graph/pattern.h"
#include "engine/graph/scalar.h"

#define NODE(OP, a, b) expression_node(&pattern->system.graph, OP_##OP, a, b, 0)
#define NUMBER(value) expression_double(&pattern->system.graph, value)

static Instruction node_at(const Pattern *pattern, uint32_t index) {
    return pattern->system.graph.nodes.items[index];
}

/* ---- A far origin */

static bool is_data(Pattern *pattern, uint32_t node) {
    const Beneath under = beneath(pattern, node);
    return under.data && !under.shared && !under.own;
}

/* d - x becomes (d - c) - (x - c), with c amid the data. Multiplied out, the first would leave
 * columns that are vast beside what they differ by. */
static uint32_t centred(Pattern *pattern, Instruction node) {
    for (unsigned side = 0; side < 2 && (node.op == OP_ADD || node.op == OP_SUB); side++) {
        const uint32_t data = node.in[side], shared = node.in[!side];
        if (!is_data(pattern, data) || !is_shared(pattern, shared) ||
            !beneath(pattern, shared).shared)
            continue;
        const Interval hull = hull_in_pattern(pattern, data);
        if (!is_bounded(hull) || !(magnitude_of(hull) > FAR_IN_SPREADS * width_of(hull))) continue;
        const uint32_t centre = NUMBER(centre_of(hull));
        node.in[side] = NODE(SUB, data, centre);
        node.in[!side] = node.op == OP_ADD ? NODE(ADD, shared, centre) : NODE(SUB, shared, centre);
        break;
    }
    return expression_node(&pattern->system.graph, node.op, node.in[0], node.in[1], node.exponent);
}

void centre_data(Pattern *pattern) {
    const uint32_t count = (uint32_t)pattern->system.graph.nodes.count;
    uint32_t *made = NEW(pattern->system.graph.arena, uint32_t, count);
    for (uint32_t i = 0; i < count; i++) {
        Instruction node = node_at(pattern, i);
        for (unsigned side = 0; side < 2 && node.op != OP_NONE; side++)
            node.in[side] = made[node.in[side]];
        made[i] = node.op == OP_NONE ? i : centred(pattern, node);
    }
    FOR_EACH (atom, pattern->atoms) atom->root = made[atom->root];
    FOR_EACH (hint, pattern->hints) hint->root = made[hint->root];
    FOR_EACH (known, pattern->known) known->node = made[known->node];
}

/* ---- Homogeneous coordinates. Where a round divides own unknowns by a positive one, they are a
 * ray and a depth. The solutions are then a thin frustum, perhaps without an end, but a small box
 * in the ray and w = 1 / depth. */

/* A node's value is `above` / w^power. */
typedef struct {
    uint32_t above;
    int power;
} Fraction;

typedef struct {
    Pattern *pattern;
    uint32_t w; /* the leaf that was the depth's */
    Fraction *of_node;
} Homogeniser;

/* The numerator that the fraction has over that power. */
static uint32_t over_power(const Homogeniser *with, Fraction fraction, int power) {
    Pattern *pattern = with->pattern;
    if (power == fraction.power) return fraction.above;
    const uint32_t factor = expression_node(&pattern->system.graph, OP_POWN, with->w, 0,
                                            (uint32_t)abs(power - fraction.power));
    return power > fraction.power ? NODE(MUL, fraction.above, factor)
                                  : NODE(DIV, fraction.above, factor);
}

static Fraction fraction_of(const Homogeniser *with, Instruction node) {
    Pattern *pattern = with->pattern;
    const Fraction a = with->of_node[node.in[0]], b = with->of_node[node.in[1]];
    const bool is_small = abs(a.power) + abs(b.power) <= MOST_DEGREE;
    if (is_small && node.op == OP_MUL)
        return (Fraction){NODE(MUL, a.above, b.above), a.power + b.power};
    if (is_small && node.op == OP_DIV)
        return (Fraction){b.above == NUMBER(1) ? a.above : NODE(DIV, a.above, b.above),
                          a.power - b.power};
    const bool is_square = is_small && node.op == OP_POWN && node.exponent == 2;
    const bool is_root = node.op == OP_SQRT && a.power % 2 == 0;
    const bool keeps_scale = node.op == OP_ADD || node.op == OP_SUB || node.op == OP_NEG ||
                             node.op == OP_ABS || node.op == OP_HYPOT;
    const int power = !(keeps_scale || is_square || is_root) ? 0
                      : a.power > b.power                    ? a.power
                                                             : b.power;
    const uint32_t left = over_power(with, a, power), right = over_power(with, b, power);
    return (Fraction){expression_node(&pattern->system.graph, node.op, left, right, node.exponent),
                      is_square ? 2 * power
                      : is_root ? power / 2
                                : power};
}

/* A comparison with zero needs only the numerator. */
static void restate(const Homogeniser *with, Atom *atom) {
    const uint32_t zero = expression_double(&with->pattern->system.graph, 0);
    const Fraction fraction = with->of_node[atom->root];
    const bool is_sign =
        (atom->lo == NONE || atom->lo == zero) && (atom->hi == NONE || atom->hi == zero);
    atom->root = is_sign ? fraction.above : over_power(with, fraction, 0);
}

/* The own unknowns that the atoms divide by this leaf, with nothing shared. */
static uint64_t divided_by(Pattern *pattern, uint32_t depth) {
    const uint32_t count = (uint32_t)pattern->system.graph.nodes.count;
    bool *is_used = NEW(pattern->system.graph.arena, bool, count);
    uint64_t ray = 0;
    FOR_EACH (atom, pattern->atoms) is_used[atom->root] = true;
    for (uint32_t i = count; i--;) {
        const Instruction node = node_at(pattern, i);
        for (unsigned side = 0; is_used[i] && side < arity_of(&node); side++)
            is_used[node.in[side]] = true;
        if (is_used[i] && node.op == OP_DIV && node.in[1] == depth &&
            !beneath(pattern, node.in[0]).shared)
            ray |= beneath(pattern, node.in[0]).own;
    }
    return ray & ~beneath(pattern, depth).own;
}

void homogenise(Pattern *pattern) {
    const uint32_t count = (uint32_t)pattern->system.graph.nodes.count;
    uint32_t depth = 0;
    uint64_t ray = 0;
    while (depth < count &&
           !(node_at(pattern, depth).op == OP_NONE && beneath(pattern, depth).own &&
             hull_in_pattern(pattern, depth).neg_lo <= 0 && (ray = divided_by(pattern, depth))))
        depth++;
    if (!ray) return;
    const Homogeniser with = {pattern, depth, NEW(pattern->system.graph.arena, Fraction, count)};
    for (uint32_t i = 0; i < count; i++)
        with.of_node[i] = i == depth ? (Fraction){NUMBER(1), 1}
                          : node_at(pattern, i).op == OP_NONE
                              ? (Fraction){i, (beneath(pattern, i).own & ray) != 0}
                              : fraction_of(&with, node_at(pattern, i));
    FOR_EACH (atom, pattern->atoms) restate(&with, atom);
    FOR_EACH (hint, pattern->hints) restate(&with, hint);
    FOR_EACH (known, pattern->known) known->node = over_power(&with, with.of_node[known->node], 0);
    const Atom is_positive = {depth, NUMBER(0), NONE, OPEN_LO, {NULL, 0}};
    PUSH(pattern->system.graph.arena, pattern->atoms, is_positive);
}
