/* All solutions, by a depth-first walk whose path is assumed. No clause is added to block a
 * solution, so learned clauses stay true of the formula itself. */
#include "engine/logic/clause.h"

/* Extends the path until it implies the last model's value of every listed variable. */
static void follow_model(Sat *sat, Enumeration *enumeration) {
    Indices *model = &sat->clause;
    model->count = 0;
    FOR_EACH (literal, sat->trail)
        if (literal_variable(*literal) < enumeration->variables &&
            level_of(sat, *literal) > enumeration->path.count)
            PUSH(sat->arena, *model, *literal);
    backtrack(sat, (uint32_t)enumeration->path.count);
    for (size_t i = 0; i < model->count; i++) {
        if (sat_is_true(sat, model->items[i])) continue;
        PUSH(sat->arena, enumeration->path, model->items[i]);
        PUSH(sat->arena, enumeration->flipped, false);
        PUSH(sat->arena, sat->assumed, model->items[i]);
        open_level(sat);
        assign(sat, model->items[i], NONE);
        propagate_units(sat);
    }
}

static void flip_last_decision(Enumeration *enumeration) {
    size_t depth = enumeration->path.count;
    while (depth && enumeration->flipped.items[depth - 1]) depth--;
    enumeration->path.count = enumeration->flipped.count = depth;
    enumeration->exhausted = !depth;
    if (!depth) return;
    enumeration->path.items[depth - 1] = opposite_of(enumeration->path.items[depth - 1]);
    enumeration->flipped.items[depth - 1] = true;
}

SatAnswer sat_next(Sat *sat, Enumeration *enumeration) {
    if (enumeration->found) {
        follow_model(sat, enumeration);
        flip_last_decision(enumeration);
        enumeration->found = false;
    }
    for (; !enumeration->exhausted; flip_last_decision(enumeration)) {
        const SatAnswer answer = sat_solve(sat, enumeration->path.items, enumeration->path.count);
        enumeration->found = answer == SAT_SATISFIABLE;
        if (answer != SAT_UNSATISFIABLE) return answer;
    }
    return SAT_UNSATISFIABLE;
}
