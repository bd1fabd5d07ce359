/* Changes to a live network, and undoing them. Each checks its arguments and makes room first, so
 * that a failure leaves the state as it was. */
#include "engine/network/names.h"
#include "interfaces/library/handles.h"

typedef struct {
    supinf_state *state;
    Edit edit;
    const size_t *ports;
} Change;

static uint32_t value_of_unknown(supinf_state *state, size_t unknown) {
    const Indices *reported = &state->state.network->reported;
    if (unknown >= reported->count)
        fail(&state->failure, SUPINF_BAD_ARGUMENT,
             "error: there is no unknown %zu; the state has %zu", unknown, reported->count);
    return reported->items[unknown];
}

static void set_bounds(supinf_state *state, Edit edit) {
    const uint32_t value = value_of_unknown(state, edit.unknown);
    if (state->state.network->kinds.items[value] == VALUE_REPORT)
        fail(&state->failure, SUPINF_BAD_ARGUMENT,
             "error: unknown %zu is a report, which takes no bounds", edit.unknown);
    if (!is_valid_range(edit.bounds))
        fail(&state->failure, SUPINF_BAD_ARGUMENT, "error: [%g, %g] holds no number",
             edit.bounds.lo, edit.bounds.hi);
    state_narrow(&state->state, value, interval(edit.bounds.lo, edit.bounds.hi));
}

static void add_unknown(supinf_state *state, supinf_type type, bool is_measurement) {
    if ((unsigned)type >= TYPE_COUNT)
        fail(&state->failure, SUPINF_BAD_ARGUMENT, "error: there is no type %d", (int)type);
    Network *network = state_live_network(&state->state);
    const Extent before = network_extent(network);
    for (uint32_t i = 0; i < types[type].stride; i++) {
        const uint32_t value =
            network_add_value(network, kind_of_value(type, i), limits_of_type(type));
        if (i < types[type].count) PUSH(&network->arena, network->reported, value);
        if (is_measurement) PUSH(&network->arena, network->measurements, value);
    }
    state_adopt(&state->state, before);
}

/* Starts the instance's part of `state->value_of`: the ports, and NONE for the module's own values.
 */
static uint32_t *connect_ports(supinf_state *state, const Network *module, const size_t *ports) {
    const Network *network = state->state.network;
    RESERVE(&state->arena, state->value_of, module->limits.count + 1);
    uint32_t *value_of = state->value_of.items + state->value_of.count;
    for (size_t i = 0; i < module->limits.count; i++) value_of[i] = NONE;
    for (size_t i = 0; i < module->declarations.count; i++) {
        const Declaration *port = &module->declarations.items[i];
        value_of_unknown(state, ports[i]);
        for (uint32_t field = 0; field < types[port->type].count; field++) {
            const uint32_t inner = module->reported.items[port->first + field];
            const uint32_t outer = value_of[inner] = value_of_unknown(state, ports[i] + field);
            if (network->kinds.items[outer] != module->kinds.items[inner])
                fail(&state->failure, SUPINF_BAD_ARGUMENT,
                     "error: the port '%s' is of type %s, and unknown %zu is of another",
                     port->name, types[port->type].name, ports[i] + field);
            if (port->type == SUPINF_ANGLE) value_of[inner + 1] = outer + 1;
        }
    }
    return value_of;
}

static uint32_t first_tape_of(supinf_state *state, const supinf_module *module) {
    for (size_t i = 0; i < state->modules.count; i++)
        if (state->modules.items[i].module == module) return state->modules.items[i].first_tape;
    const Borrowed borrowed = {module,
                               network_borrow_tapes(state->state.live, &module->instance->network)};
    PUSH(&state->arena, state->modules, borrowed);
    return borrowed.first_tape;
}

/* The module was compiled for ports within their limits, so the bound unknowns take those on. */
static void add_instance(supinf_state *state, const supinf_module *handle, const size_t *ports) {
    const Network *module = &handle->instance->network;
    uint32_t *value_of = connect_ports(state, module, ports);
    RESERVE(&state->arena, state->ports, module->declarations.count);
    Network *network = state_live_network(&state->state);
    const Extent before = network_extent(network);
    network_add_instance(network, module, first_tape_of(state, handle), value_of);
    state_adopt(&state->state, before);

    for (size_t i = 0; i < module->declarations.count; i++)
        PUSH(&state->arena, state->ports, ports[i]);
    for (size_t i = 0; i < module->reported.count; i++) {
        const uint32_t inner = module->reported.items[i];
        state_narrow(&state->state, value_of[inner], module->limits.items[inner]);
    }
    state->value_of.count += module->limits.count;
    if (module->refuted) state->state.inconsistent = true;
}

static void change(void *context) {
    const Change *wanted = context;
    supinf_state *state = wanted->state;
    Edit edit = wanted->edit;
    RESERVE(&state->arena, state->edits, 1);
    if (edit.kind == EDIT_BOUNDS) set_bounds(state, edit);
    if (edit.kind == EDIT_UNKNOWN) add_unknown(state, edit.type, edit.is_measurement);
    if (edit.kind == EDIT_INSTANCE) {
        edit.unknown = state->ports.count;
        edit.first_value = state->value_of.count;
        add_instance(state, edit.module, wanted->ports);
    }
    PUSH(&state->arena, state->edits, edit);
}

static supinf_status apply_edit(supinf_state *state, Edit edit, const size_t *ports,
                                supinf_error *error) {
    const Extent before = network_extent(state->state.network);
    const supinf_status status =
        enter(&state->failure, change, &(Change){state, edit, ports}, error);
    if (status != SUPINF_OK && state->state.network == state->state.live)
        network_shrink(state->state.live, before);
    return status == SUPINF_OK && state->state.inconsistent && edit.kind != EDIT_UNKNOWN
               ? SUPINF_INCONSISTENT
               : status;
}

supinf_status replay(const supinf_state *original, const supinf_network *network,
                     const bool *left_out, const supinf_module *const *modules, supinf_state **copy,
                     supinf_error *error) {
    const Network *first = &original->network->network;

    supinf_status status = supinf_state_new(network, copy, error);
    if (status != SUPINF_OK) return status;
    for (size_t i = 0; i < first->params.count; i++) (*copy)->params[i] = original->params[i];
    (*copy)->state.guesses = original->state.guesses;
    if (supinf_reset(*copy) != SUPINF_OK) return no_memory(error);
    for (size_t i = 0; i < original->edits.count && status <= SUPINF_INCONSISTENT; i++) {
        Edit edit = original->edits.items[i];
        if (modules) edit.module = modules[i];
        const size_t *ports = edit.kind == EDIT_INSTANCE && original->ports.count
                                  ? &original->ports.items[edit.unknown]
                                  : NULL;
        if (!left_out || !left_out[i]) status = apply_edit(*copy, edit, ports, error);
    }
    return status;
}

supinf_status supinf_set_bounds(supinf_state *state, size_t unknown, double lo, double hi,
                                supinf_error *error) {
    if (!state) return null_argument(error);
    return apply_edit(state, (Edit){EDIT_BOUNDS, unknown, .bounds = {lo, hi}}, NULL, error);
}

static supinf_status add(supinf_state *state, Edit edit, size_t *first, supinf_error *error) {
    if (!state || !first) return null_argument(error);
    const size_t next = state->state.network->reported.count;
    const supinf_status status = apply_edit(state, edit, NULL, error);
    *first = status == SUPINF_OK ? next : SUPINF_NOT_FOUND;
    return status;
}

supinf_status supinf_add_unknown(supinf_state *state, supinf_type type, size_t *first,
                                 supinf_error *error) {
    return add(state, (Edit){EDIT_UNKNOWN, .type = type}, first, error);
}

supinf_status supinf_add_measurement(supinf_state *state, supinf_type type, size_t *first,
                                     supinf_error *error) {
    return add(state, (Edit){EDIT_UNKNOWN, .type = type, .is_measurement = true}, first, error);
}

supinf_status supinf_bind(supinf_state *state, const supinf_module *module, size_t count,
                          const size_t *unknowns, supinf_error *error) {
    if (!state || !module || (count && !unknowns)) return null_argument(error);
    const size_t ports = module->instance->network.declarations.count;
    if (count != ports)
        return error_set(error, SUPINF_BAD_ARGUMENT, "error: '%s' has %zu ports, not %zu",
                         module->instance->recipe.read.lone_module, ports, count);
    return apply_edit(state, (Edit){EDIT_INSTANCE, .module = module}, unknowns, error);
}

static void save(void *context) {
    supinf_state *state = context;
    RESERVE(&state->arena, state->edits_at_save, 1);
    state_save(&state->state);
    PUSH(&state->arena, state->edits_at_save, (uint32_t)state->edits.count);
}

supinf_status supinf_save(supinf_state *state, supinf_error *error) {
    return state ? attempt(&state->failure, save, state, error) : null_argument(error);
}

static void forget_edits(supinf_state *state, size_t kept) {
    while (state->edits.count > kept) {
        const Edit *edit = &state->edits.items[--state->edits.count];
        if (edit->kind != EDIT_INSTANCE) continue;
        state->ports.count = edit->unknown;
        state->value_of.count = edit->first_value;
    }
}

supinf_status supinf_restore(supinf_state *state, supinf_error *error) {
    if (!state) return null_argument(error);
    if (!state->edits_at_save.count)
        return error_set(error, SUPINF_BAD_ARGUMENT, "error: there is no save to restore");
    state_restore(&state->state);
    forget_edits(state, state->edits_at_save.items[--state->edits_at_save.count]);
    return SUPINF_OK;
}

static void reset(void *context) {
    supinf_state *state = context;
    if (state->state.network == state->state.live)
        network_shrink(state->state.live, network_extent(&state->network->network));
    forget_edits(state, 0);
    state->edits_at_save.count = 0;
    exact_forget(&state->exact);
    state_reset(&state->state, state->params);
}

supinf_status supinf_reset(supinf_state *state) {
    return state ? enter(&state->failure, reset, state, NULL) : SUPINF_BAD_ARGUMENT;
}
