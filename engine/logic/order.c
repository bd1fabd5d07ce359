/* Decisions follow activity: a variable gains some in each conflict that it takes part in, and
 * later conflicts count for more. */
#include <math.h>

#include "engine/logic/clause.h"

static void settle_at(VariableOrder *order, size_t at, uint32_t variable) {
    order->heap.items[at] = variable;
    order->place[variable] = (uint32_t)at;
}

static void rise(VariableOrder *order, size_t at, uint32_t variable) {
    const double activity = order->activity[variable];
    for (; at && order->activity[order->heap.items[(at - 1) / 2]] < activity; at = (at - 1) / 2)
        settle_at(order, at, order->heap.items[(at - 1) / 2]);
    settle_at(order, at, variable);
}

static void remove_top(VariableOrder *order) {
    assert(order->heap.count && order->place[order->heap.items[0]] == 0);
    const uint32_t *heap = order->heap.items, last = heap[--order->heap.count];
    const double *activity = order->activity;
    order->place[heap[0]] = NONE;
    if (!order->heap.count) return;
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < order->heap.count; at = child) {
        child += child + 1 < order->heap.count && activity[heap[child + 1]] > activity[heap[child]];
        if (activity[heap[child]] <= activity[last]) break;
        settle_at(order, at, heap[child]);
    }
    settle_at(order, at, last);
}

void order_insert(VariableOrder *order, uint32_t variable) {
    if (order->place[variable] == NONE) rise(order, order->heap.count++, variable);
}

void order_bump(Sat *sat, uint32_t variable) {
    VariableOrder *order = &sat->order;
    /* Only the ratios of activities matter, so all are scaled down before one can overflow. */
    if ((order->activity[variable] += order->increment) > 1e100) {
        for (uint32_t v = 0; v < sat->variables; v++)
            order->activity[v] = order->activity[v] < 1e-100 ? 0 : 1e-100 * order->activity[v];
        order->increment *= 1e-100;
    }
    if (order->place[variable] != NONE) rise(order, order->place[variable], variable);
}

uint32_t order_next(Sat *sat) {
    if (sat->trail.count == sat->variables) return NONE;
    while (sat->values[literal_of(sat->order.heap.items[0], true)] != IS_OPEN)
        remove_top(&sat->order);
    return sat->order.heap.items[0];
}

void sat_prefer(Sat *sat, Literal literal) {
    VariableOrder *order = &sat->order;
    sat->phases[literal_variable(literal)] = is_positive(literal);
    if (order->heap.count)
        order->activity[literal_variable(literal)] =
            fmax(order->activity[literal_variable(literal)], order->activity[order->heap.items[0]]);
    order_bump(sat, literal_variable(literal));
}
