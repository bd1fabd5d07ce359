/* Options for loading a model. */
#include <stdlib.h>
#include <string.h>

#include "compiler/text/decoder.h"
#include "interfaces/library/handles.h"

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

static NamedArrays *arrays_named(const supinf_options *options, const char *table) {
    for (size_t i = 0; i < options->arrays.count; i++)
        if (!strcmp(options->arrays.items[i].table, table)) return &options->arrays.items[i];
    return NULL;
}

static void forget_arrays(supinf_options *options, const char *table) {
    NamedArrays *earlier = arrays_named(options, table);
    if (earlier) *earlier = options->arrays.items[--options->arrays.count];
}

typedef struct {
    supinf_options *options;
    NamedArrays given;
} NewArrays;

static void add_arrays(void *context) {
    NewArrays *addition = context;
    Arena *arena = &addition->options->arena;
    addition->given.table =
        arena_string(arena, addition->given.table, strlen(addition->given.table));
    PUSH(arena, addition->options->arrays, addition->given);
}

supinf_status supinf_options_arrays(supinf_options *options, const char *table, size_t rows,
                                    size_t columns, const char *const *names,
                                    const double *const *values, size_t stride) {
    if (!options || !table || !stride || (columns && (!names || !values)))
        return SUPINF_BAD_ARGUMENT;
    for (size_t i = 0; i < columns; i++)
        if (!names[i] || (rows && !values[i])) return SUPINF_BAD_ARGUMENT;
    const Arrays arrays = {rows, columns, names, values, stride};
    NamedArrays *earlier = arrays_named(options, table);
    if (!earlier)
        return attempt(&options->failure, add_arrays, &(NewArrays){options, {table, arrays}}, NULL);
    earlier->arrays = arrays;
    return SUPINF_OK;
}

supinf_status supinf_options_table(supinf_options *options, const char *name, const char *path) {
    if (!options || !name || !path) return SUPINF_BAD_ARGUMENT;
    forget_arrays(options, name);
    Addition addition = {&options->arena, &options->read.tables, {name, path}};
    return attempt(&options->failure, add_copy, &addition, NULL);
}

typedef struct {
    supinf_options *options;
    const char *encoding;
} NewEncoding;

static void keep_encoding(void *context) {
    const NewEncoding *given = context;
    given->options->read.encoding =
        arena_string(&given->options->arena, given->encoding, strlen(given->encoding));
}

supinf_status supinf_options_encoding(supinf_options *options, const char *encoding) {
    Decoder trial;
    if (!options || !encoding || !decoder_open(&trial, encoding)) return SUPINF_BAD_ARGUMENT;
    decoder_close(&trial);
    return attempt(&options->failure, keep_encoding, &(NewEncoding){options, encoding}, NULL);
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
