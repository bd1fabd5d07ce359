/* From a model's file or text to a network. */
#include <stdlib.h>
#include <string.h>

#include "library/handles.h"

Census follow_recipe(const Recipe *recipe, Failure *failure, Model *model, Network *network) {
    network_init(network, failure);
    model_init(model, failure);
    model->threads = recipe->read.threads;
    read_model(model, recipe->source, &recipe->read);
    return compile(model, recipe->lower, network);
}

typedef struct {
    const char *name, *text; /* with no text, the name is a file to read */
    const char *lone_module;
    const supinf_options *options;
    Failure failure;
    Model model;
    supinf_network *result;
} Load;

static const char *kept(Arena *arena, const char *string) {
    return string ? arena_string(arena, string, strlen(string)) : NULL;
}

static Overrides kept_overrides(Arena *arena, const Overrides *given) {
    Overrides copy = {0};
    for (size_t i = 0; i < given->count; i++)
        PUSH(arena, copy,
             (Override){kept(arena, given->items[i].name), kept(arena, given->items[i].value)});
    return copy;
}

static void read_and_compile(void *context) {
    Load *load = context;
    supinf_network *result = load->result;
    Arena *arena = &result->network.arena;
    arena->failure = &load->failure;
    result->recipe.source = source_of(arena, load->name, load->text);
    result->recipe.read.files = &result->files;
    result->files.arena = arena;
    result->recipe.read.lone_module = kept(arena, load->lone_module);
    if (load->options) {
        result->recipe.read.consts = kept_overrides(arena, &load->options->read.consts);
        result->recipe.read.tables = kept_overrides(arena, &load->options->read.tables);
        result->recipe.read.threads = load->options->read.threads;
        result->recipe.lower = load->options->lower;
    }
    if (load->lone_module)
        result->recipe.lower.propagate_only = false; /* a state may search any instance */
    result->census = follow_recipe(&result->recipe, &load->failure, &load->model, &result->network);
    for (size_t i = 0; i < load->model.claims.count; i++)
        PUSH(arena, result->claims, load->model.claims.items[i]);
    for (size_t i = 0; i < load->model.warnings.count; i++)
        PUSH(arena, result->warnings, kept(arena, load->model.warnings.items[i]));
}

static supinf_status load_model(Load *load, supinf_network **network, supinf_error *error) {
    load->result = calloc(1, sizeof *load->result);
    if (!load->result) return no_memory(error);
    const supinf_status status = enter(&load->failure, read_and_compile, load, error);
    load->result->network.arena.failure = NULL; /* it never grows again */
    load->result->files.arena = NULL;
    model_free(&load->model);
    if (status == SUPINF_OK)
        *network = load->result;
    else
        supinf_network_free(load->result);
    return status;
}

supinf_status supinf_load_file(const char *path, const supinf_options *options,
                               supinf_network **network, supinf_error *error) {
    if (network) *network = NULL;
    if (!path || !network) return null_argument(error);
    return load_model(&(Load){.name = path, .options = options}, network, error);
}

supinf_status supinf_load_text(const char *text, const char *name, const supinf_options *options,
                               supinf_network **network, supinf_error *error) {
    if (network) *network = NULL;
    if (!text || !network) return null_argument(error);
    return load_model(&(Load){.name = name ? name : "model", .text = text, .options = options},
                      network, error);
}

void supinf_network_free(supinf_network *network) {
    if (network) network_free(&network->network);
    free(network);
}

supinf_status supinf_load_module(const char *text, const char *name, const supinf_options *options,
                                 supinf_module **module, supinf_error *error) {
    if (module) *module = NULL;
    if (!name || !module) return null_argument(error);
    supinf_module *fresh = calloc(1, sizeof *fresh);
    if (!fresh) return no_memory(error);
    Load load = {.name = "module",
                 .text = text ? text : "use vision;",
                 .lone_module = name,
                 .options = options};
    const supinf_status status = load_model(&load, &fresh->instance, error);
    if (status == SUPINF_OK)
        *module = fresh;
    else
        free(fresh);
    return status;
}

void supinf_module_free(supinf_module *module) {
    if (module) supinf_network_free(module->instance);
    free(module);
}
