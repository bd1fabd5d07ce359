/* Refuting a cell that has no end. On intervals, a polynomial there is infinity minus infinity. So
 * each node is kept as a power of s times an interval, where s is the size of the largest quotient,
 * and the highest power decides. */

#include "engine/relax/runner.h"

typedef struct {
    int degree;
    Interval factor;
} Growth;

typedef struct {
    const Runner *runner;
    const LiftedFamily *family;
    double least; /* of s, which is above one */
} FarCell;

/* The factor that goes with another degree. */
static Interval factor_at(const FarCell *cell, Growth x, int degree) {
    const Interval s = interval(cell->least, INFINITY);
    for (; x.degree > degree; x.degree--) x.factor = times(x.factor, s);
    for (; x.degree < degree; x.degree++) x.factor = over(x.factor, s);
    return x.factor;
}

static Growth grown(const FarCell *cell, const Instruction *node, Growth a, Growth b) {
    enum { MOST_POWER = 64 };
    const int higher = a.degree > b.degree ? a.degree : b.degree;
    int left = a.degree, right = b.degree, degree = 0;
    if (node->op == OP_ADD || node->op == OP_SUB || node->op == OP_NEG || node->op == OP_ABS ||
        node->op == OP_HYPOT)
        left = right = degree = higher;
    else if (node->op == OP_MUL || node->op == OP_DIV)
        degree = node->op == OP_MUL ? left + right : left - right;
    else if (node->op == OP_POWN && node->exponent <= MOST_POWER)
        degree = left * (int)node->exponent;
    else if (node->op == OP_SQRT && left % 2 == 0)
        degree = left / 2;
    else
        left = right = 0;
    if (abs(degree) > MOST_POWER) left = right = degree = 0;
    const Interval x = factor_at(cell, a, left), y = factor_at(cell, b, right);
    Growth result = {degree, ENTIRE};
    if (node->op == OP_ADD || node->op == OP_SUB || node->op == OP_MUL)
        result.factor = node->op == OP_ADD   ? plus(x, y)
                        : node->op == OP_SUB ? minus(x, y)
                                             : times(x, y);
    else
        kernels_apply(cell->runner->evaluation->kernels, node->op, node->exponent,
                      (const Interval *const[]){&x, &y, &y}, &result.factor, 1);
    if (!(width_of(result.factor) >= 0)) result.factor = ENTIRE;
    return result;
}

/* The held nodes have been set, and are marked. */
static bool breaks_an_atom(const FarCell *cell, Growth *nodes, const bool *is_set) {
    const System *system = &cell->family->round.system;
    FOR_EACH_OF (node, system->graph.nodes.items, system->value_nodes)
        if (!is_set[node->out])
            nodes[node->out] = grown(cell, node, nodes[node->in[0]], nodes[node->in[1]]);
    FOR_EACH (atom, system->atoms) {
        const Interval allowed = {atom->lo == NONE ? INFINITY : nodes[atom->lo].factor.neg_lo,
                                  atom->hi == NONE ? INFINITY : nodes[atom->hi].factor.hi};
        if (interval_is_empty(interval_meet(factor_at(cell, nodes[atom->root], 0), allowed)))
            return true;
    }
    return false;
}

static void set_leaves(const FarCell *cell, const Pack *data, unsigned lane, Growth *nodes,
                       bool *is_set) {
    const Expressions *graph = &cell->family->round.system.graph;
    for (uint32_t i = 0; i < cell->family->round.system.value_nodes; i++) {
        const Instruction *node = &graph->nodes.items[i];
        const uint32_t which = node->in[1];
        is_set[i] = node->op == OP_NONE;
        nodes[i] = (Growth){0, ENTIRE};
        if (!is_set[i] || node->in[0] == LEAF_VARIABLE) continue;
        nodes[i].factor = node->in[0] == LEAF_NUMBER ? graph->numbers.items[which]
                          : which & GIVEN_COLUMN
                              ? pack_get(&cell->runner->bounds[which ^ GIVEN_COLUMN], 0)
                              : pack_get(&data[which], lane);
    }
}

/* Each held node that has no end is tried as the largest, with each sign that it can have. */
bool is_refuted_far_out(const Runner *runner, const LiftedFamily *family, const Pack *data,
                        unsigned lane, const Interval *held) {
    FarCell cell = {runner, family, 0};
    const size_t count = family->held.count;
    for (size_t k = 0; k < count; k++)
        if (!is_bounded(held[k])) cell.least = v_max(fabs(centre_of(held[k])), cell.least);
    if (!(cell.least > 1)) return false;
    Growth nodes[family->round.system.value_nodes];
    bool is_set[family->round.system.value_nodes];
    set_leaves(&cell, data, lane, nodes, is_set);
    for (size_t turn = 0; turn < 2 * count; turn++) {
        const Interval largest = turn % 2 ? held[turn / 2] : negated(held[turn / 2]);
        if (is_bounded(largest) || largest.hi < cell.least) continue;
        for (size_t k = 0; k < count; k++) {
            is_set[family->held.items[k]] = true;
            nodes[family->held.items[k]] = k == turn / 2 ? (Growth){1, exactly(turn % 2 ? 1 : -1)}
                                           : is_bounded(held[k]) ? (Growth){0, held[k]}
                                                                 : (Growth){1, {1, 1}};
        }
        if (!breaks_an_atom(&cell, nodes, is_set)) return false;
    }
    return true;
}
