/* Nodes of a system as linear forms in the columns of a linear program. */
#pragma once

#include "engine/relax/lp.h"

typedef struct {
    uint32_t first, end; /* in Forms.entries */
    Interval constant;
} Form;

typedef struct {
    Form *of_node;
    ARRAY(Entry) entries;
} Forms;

/* Adds a multiple of a node to the row that is being written, and returns the constant that is
 * left. */
static inline Interval lp_node_term(Lp *lp, const Forms *forms, Interval factor, uint32_t node) {
    const Form form = forms->of_node[node];
    const bool point = factor.hi == interval_lo(factor) && fabs(factor.hi) < INFINITY;
    if (point && factor.hi == 0) return factor;
    for (const Entry *entry = &forms->entries.items[form.first];
         entry < forms->entries.items + form.end; entry++)
        lp_term(lp, entry->column,
                point ? scaled(factor.hi, entry->coefficient) : times(factor, entry->coefficient));
    return times(factor, form.constant);
}
