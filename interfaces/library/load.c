/* From a model's file or text to a network. */
#include <stdlib.h>
#include <string.h>

#include "interfaces/library/handles.h"

Census follow_recipe(const Recipe *recipe, Failure *failure, Model *model, Network *network) {
    network_init(network, failure);
    model_init(model, failure);
    model->threads = recipe->read.threads;
    read_model(model, recipe->source, &recipe->read);
    return compile(model, recipe->lower, network);
}

static const char *kept(Arena *arena, const char *string) {
    return string ? arena_string(arena, string, strlen(string)) : NULL;
}

static Overrides joined(Arena *arena, Overrides earlier, const Overrides *given) {
    Overrides all = {0};
    for (size_t i = 0; i < earlier.count; i++) PUSH(arena, all, earlier.items[i]);
    for (size_t i = 0; i < given->count; i++)
        PUSH(arena, all,
             (Override){kept(arena, given->items[i].name), kept(arena, given->items[i].value)});
    return all;
}

void take_options(Recipe *recipe, Arena *arena, const supinf_options *options) {
    if (!options) return;
    ReadOptions *read = &recipe->read;
    read->consts = joined(arena, read->consts, &options->read.consts);
    read->tables = joined(arena, read->tables, &options->read.tables);
    GivenTables given = {0};
    for (size_t i = 0; i < read->given.count; i++)
        if (!find_override(&options->read.tables, text_of(read->given.items[i].name)))
            PUSH(arena, given, read->given.items[i]);
    for (size_t i = 0; i < options->arrays.count; i++) {
        const NamedArrays *next = &options->arrays.items[i];
        PUSH(arena, given,
             (GivenTable){kept(arena, next->table),
                          table_of_arrays(arena, next->table, next->arrays)});
    }
    read->given = given;
    if (options->read.encoding) read->encoding = kept(arena, options->read.encoding);
    read->threads = options->read.threads;
    recipe->lower = options->lower;
}

typedef struct {
    RecipeWriter *write;
    const void *context;
    Failure failure;
    Model model;
    supinf_network *result;
} Load;

static void compile_reports(Load *load, uint32_t groups) {
    supinf_network *result = load->result;
    for (uint32_t group = 1; group <= groups; group++) {
        supinf_network *own = NEW(&result->network.arena, supinf_network, 1);
        PUSH(&result->network.arena, result->reports, own);
        own->recipe = result->recipe;
        own->recipe.read.report_group = group;
        model_free(&load->model);
        load->model = (Model){0};
        follow_recipe(&own->recipe, &load->failure, &load->model, &own->network);
        own->network.arena.failure = NULL;
    }
}

static void read_and_compile(void *context) {
    Load *load = context;
    supinf_network *result = load->result;
    Arena *arena = result->files.arena = &result->network.arena;
    arena->failure = &load->failure;
    load->write(load->context, result);
    result->census = follow_recipe(&result->recipe, &load->failure, &load->model, &result->network);
    for (size_t i = 0; i < load->model.claims.count; i++)
        PUSH(arena, result->claims, load->model.claims.items[i]);
    for (size_t i = 0; i < load->model.warnings.count; i++)
        PUSH(arena, result->warnings, kept(arena, load->model.warnings.items[i]));
    compile_reports(load, load->model.report_groups);
}

supinf_status load_network(RecipeWriter *write, const void *context, supinf_network **network,
                           supinf_error *error) {
    Load load = {write, context, .result = calloc(1, sizeof *load.result)};
    if (!load.result) return no_memory(error);
    const supinf_status status = enter(&load.failure, read_and_compile, &load, error);
    load.result->network.arena.failure = NULL; /* it never grows again */
    load.result->files.arena = NULL;
    model_free(&load.model);
    if (status == SUPINF_OK)
        *network = load.result;
    else
        supinf_network_free(load.result);
    return status;
}

typedef struct {
    const char *name, *text; /* with no text, the name is a file to read */
    const char *lone_module;
    const supinf_options *options;
} Request;

static void write_recipe(const void *context, supinf_network *network) {
    const Request *request = context;
    Arena *arena = &network->network.arena;
    network->recipe =
        (Recipe){source_of(arena, request->name, request->text),
                 .read = {&network->files, .lone_module = kept(arena, request->lone_module)}};
    take_options(&network->recipe, arena, request->options);
    if (request->lone_module)
        network->recipe.lower.propagate_only = false; /* a state may search any instance */
}

typedef struct {
    Recipe recipe;
    const Request *request; /* if set, the recipe is still to be made */
    Failure failure;
    Model model;
} Check;

static void read_only(void *context) {
    Check *check = context;
    model_init(&check->model, &check->failure);
    if (check->request) {
        check->recipe.source =
            source_of(&check->model.arena, check->request->name, check->request->text);
        take_options(&check->recipe, &check->model.arena, check->request->options);
    }
    check->recipe.read.only_checks = true;
    read_model(&check->model, check->recipe.source, &check->recipe.read);
}

static supinf_status run_check(Check *check, supinf_error *error) {
    const supinf_status status = enter(&check->failure, read_only, check, error);
    model_free(&check->model);
    return status == SUPINF_STOPPED ? SUPINF_OK : status;
}

supinf_status check_recipe(Recipe recipe, supinf_error *error) {
    return run_check(&(Check){.recipe = recipe}, error);
}

supinf_status supinf_check(const char *text, const char *name, const supinf_options *options,
                           supinf_error *error) {
    if (!text && !name) return null_argument(error);
    return run_check(
        &(Check){.request = &(Request){name ? name : "model", text, .options = options}}, error);
}

supinf_status supinf_load_file(const char *path, const supinf_options *options,
                               supinf_network **network, supinf_error *error) {
    if (network) *network = NULL;
    if (!path || !network) return null_argument(error);
    return load_network(write_recipe, &(Request){.name = path, .options = options}, network, error);
}

supinf_status supinf_load_text(const char *text, const char *name, const supinf_options *options,
                               supinf_network **network, supinf_error *error) {
    if (network) *network = NULL;
    if (!text || !network) return null_argument(error);
    return load_network(write_recipe,
                        &(Request){.name = name ? name : "model", .text = text, .options = options},
                        network, error);
}

void supinf_network_free(supinf_network *network) {
    for (size_t i = 0; network && i < network->reports.count; i++)
        network_free(&network->reports.items[i]->network);
    if (network) network_free(&network->network);
    free(network);
}

supinf_status supinf_load_module(const char *text, const char *name, const supinf_options *options,
                                 supinf_module **module, supinf_error *error) {
    if (module) *module = NULL;
    if (!name || !module) return null_argument(error);
    supinf_module *fresh = calloc(1, sizeof *fresh);
    if (!fresh) return no_memory(error);
    const Request request = {.name = "module",
                             .text = text ? text : "use vision;",
                             .lone_module = name,
                             .options = options};
    const supinf_status status = load_network(write_recipe, &request, &fresh->instance, error);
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
