/* A live network as the search should see it. An added unknown that only carries a number to an
 * instance is a param there, so that the instances of a module are rounds of one family. */
#include "engine/network/names.h"
#include "interfaces/library/handles.h"

typedef struct {
    Interval given; /* what the bounds that were set allow */
    Interval sure;  /* the modules' own limits, rounded inward */
} Use;

static Use *uses_of_added(Arena *arena, const supinf_state *state, size_t first, size_t count) {
    Use *uses = NEW(arena, Use, count + 1);
    for (size_t i = 0; i < count; i++) uses[i].given = uses[i].sure = ENTIRE;
    for (const Edit *edit = state->edits.items; edit < state->edits.items + state->edits.count;
         edit++) {
        if (edit->kind == EDIT_BOUNDS && edit->unknown >= first)
            uses[edit->unknown - first].given = interval_meet(
                uses[edit->unknown - first].given, interval(edit->bounds.lo, edit->bounds.hi));
        if (edit->kind != EDIT_INSTANCE) continue;
        const Network *module = &edit->module->instance->network;
        for (size_t i = 0; i < module->declarations.count; i++) {
            const Declaration *port = &module->declarations.items[i];
            for (uint32_t field = 0; field < types[port->type].count; field++) {
                const size_t unknown = state->ports.items[edit->unknown + i] + field;
                const uint32_t inner = module->reported.items[port->first + field];
                if (unknown < first) continue;
                Use *use = &uses[unknown - first];
                if (inner < module->inner_limits.count)
                    use->sure = interval_meet(use->sure, module->inner_limits.items[inner]);
            }
        }
    }
    return uses;
}

const Network *network_for_search(Arena *arena, const supinf_state *state) {
    const Network *live = state->state.network;
    const size_t first = state->network->network.reported.count,
                 added = live->reported.count - first;
    if (!added) return live;
    const Use *uses = uses_of_added(arena, state, first, added);
    Network *view = arena_copy(arena, live, 1, sizeof *live);
    view->kinds.items =
        arena_copy(arena, live->kinds.items, live->kinds.count, sizeof *live->kinds.items);
    view->reported = (Indices){0};
    for (size_t i = 0; i < live->reported.count; i++) {
        const uint32_t value = live->reported.items[i];
        const bool is_added = i >= first && live->kinds.items[value] == VALUE_UNKNOWN;
        if (is_added && width_of(uses[i - first].given) == 0 &&
            is_within(uses[i - first].given, uses[i - first].sure))
            view->kinds.items[value] = VALUE_PARAM;
        else
            PUSH(arena, view->reported, value);
    }
    return view->reported.count ? view : live;
}
