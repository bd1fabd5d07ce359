/* Options for loading a model. */
#include <stdlib.h>
#include <string.h>

#include "library/handles.h"

supinf_options *supinf_options_new(void) {
    supinf_options *options = calloc(1, sizeof *options);
    if (options) options->arena.failure = &options->failure;
    return options;
}

void supinf_options_free(supinf_options *options) {
    if (options) arena_free(&options->arena);
    free(options);
}

typedef struct {
    Arena *arena;
    Overrides *list;
    Override given;
} Addition;

static void add_copy(void *context) {
    const Addition *addition = context;
    const Override given = addition->given;
    const Override copy = {arena_string(addition->arena, given.name, strlen(given.name)),
                           arena_string(addition->arena, given.value, strlen(given.value))};
    PUSH(addition->arena, *addition->list, copy);
}

supinf_status supinf_options_define(supinf_options *options, const char *name, const char *value) {
    if (!options || !name || !value) return SUPINF_BAD_ARGUMENT;
    Addition addition = {&options->arena, &options->read.consts, {name, value}};
    return attempt(&options->failure, add_copy, &addition, NULL);
}

supinf_status supinf_options_table(supinf_options *options, const char *name, const char *path) {
    if (!options || !name || !path) return SUPINF_BAD_ARGUMENT;
    Addition addition = {&options->arena, &options->read.tables, {name, path}};
    return attempt(&options->failure, add_copy, &addition, NULL);
}

supinf_status supinf_options_fuse(supinf_options *options, bool fuse) {
    if (!options) return SUPINF_BAD_ARGUMENT;
    options->lower.unfused = !fuse;
    return SUPINF_OK;
}

supinf_status supinf_options_propagate_only(supinf_options *options, bool propagate_only) {
    if (!options) return SUPINF_BAD_ARGUMENT;
    options->lower.propagate_only = propagate_only;
    return SUPINF_OK;
}

supinf_status supinf_options_guarded(supinf_options *options, bool guarded) {
    if (!options) return SUPINF_BAD_ARGUMENT;
    options->lower.unguarded = !guarded;
    return SUPINF_OK;
}

supinf_status supinf_options_threads(supinf_options *options, unsigned threads) {
    if (!options || threads > SUPINF_MAX_THREADS) return SUPINF_BAD_ARGUMENT;
    options->read.threads = threads;
    return SUPINF_OK;
}
