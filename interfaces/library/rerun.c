#include "interfaces/library/rerun.h"

#include <assert.h>

struct Recompiled {
    const supinf_network *original;
    supinf_network network;
    supinf_module module; /* of that network */
    uint32_t first_flag, flags;
};

/* Once for each original. */
static const Recompiled *recompiled(Rerun *rerun, const supinf_network *original, Recipe recipe) {
    for (size_t i = 0; i < rerun->parts.count; i++)
        if (rerun->parts.items[i]->original == original) return rerun->parts.items[i];
    Recompiled *part = NEW(&rerun->arena, Recompiled, 1);
    PUSH(&rerun->arena, rerun->parts, part);
    part->original = original;
    part->module.instance = &part->network;
    part->network.recipe = recipe;
    follow_recipe(&recipe, rerun->arena.failure, &rerun->model, &part->network.network);
    part->first_flag = rerun->model.first_guard_flag;
    part->flags = rerun->model.guard_flags;
    model_free(&rerun->model);
    rerun->model = (Model){0};
    return part;
}

/* `value_of` takes an instance's values to the copy's, and is NULL for the model itself. */
static void list_flags(Rerun *rerun, const Recompiled *part, const uint32_t *value_of) {
    const uint32_t first = part->first_flag;
    if (part->network.recipe.read.guards == GUARDS_WATCHED)
        PUSH(&rerun->arena, rerun->questions, value_of ? value_of[first - 1] : first - 1);
    for (uint32_t flag = first; flag < first + part->flags; flag++)
        PUSH(&rerun->arena, rerun->flags, value_of ? value_of[flag] : flag);
}

void rerun_start(Rerun *rerun, supinf_state *state, Recipe recipe) {
    rerun->arena.failure = &state->failure;
    const Recompiled *whole = recompiled(rerun, state->network, recipe);
    const size_t edits = state->edits.count;
    const Recompiled **part_of = NEW(&rerun->arena, const Recompiled *, edits);
    const supinf_module **modules = NEW(&rerun->arena, const supinf_module *, edits);
    for (size_t i = 0; i < edits; i++) {
        const supinf_module *module = modules[i] = state->edits.items[i].module;
        if (!module || !has_any_guard(&module->instance->network)) continue;
        Recipe own = module->instance->recipe;
        own.read.guards = recipe.read.guards;
        part_of[i] = recompiled(rerun, module->instance, own);
        modules[i] = &part_of[i]->module;
    }
    if (replay(state, &whole->network, NULL, modules, &rerun->copy, &state->failure.error) >
        SUPINF_INCONSISTENT)
        fail_as_recorded(&state->failure);

    const supinf_state *copy = rerun->copy;
    assert(copy->edits.count == edits);
    list_flags(rerun, whole, NULL);
    for (size_t i = 0; i < edits; i++)
        if (part_of[i])
            list_flags(rerun, part_of[i], &copy->value_of.items[copy->edits.items[i].first_value]);
}

void rerun_free(Rerun *rerun) {
    supinf_state_free(rerun->copy);
    for (size_t i = 0; i < rerun->parts.count; i++)
        network_free(&rerun->parts.items[i]->network.network);
    model_free(&rerun->model);
    arena_free(&rerun->arena);
}
