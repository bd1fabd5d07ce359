#include "compiler/read/read.h"

#include <assert.h>
#include <string.h>
#include <strings.h>

#include "compiler/read/decimal.h"
#include "compiler/read/nearest.h"
#include "compiler/read/typography.h"

static bool ends_in(const char *name, const char *ending) {
    const char *dot = strrchr(name, '.');
    return dot && !strcasecmp(dot, ending);
}

typedef struct {
    Model *model;
    Source source;
    const ReadOptions *options;
} Request;

static void read_by_format(void *context) {
    const Request *request = context;
    Model *model = request->model;
    const Source source = request->source;
    const ReadOptions *options = request->options;
    model->all_exact = options->doubted;
    if (ends_in(source.name, ".bch") || ends_in(source.name, ".mbx"))
        read_minibex(model, source, options);
    else if (ends_in(source.name, ".cnf"))
        read_dimacs(model, source, options);
    else if (ends_in(source.name, ".smt2"))
        read_smtlib(model, source, options);
    else
        read_si(model, source, options);
}

void read_model(Model *model, Source source, const ReadOptions *options) {
    model_allow(model, source.text.length);
    model->arena.allowance = model->scratch.allowance = &model->bytes_left;
    const supinf_status status =
        attempt(model->arena.failure, read_by_format, &(Request){model, source, options}, NULL);
    model->arena.allowance = model->scratch.allowance = NULL;
    if (status == SUPINF_NO_MEMORY && !model->bytes_left)
        model_fail(model, model->at, "the model takes more than %d MiB to read by here",
                   LEAST_BYTES >> 20);
    if (status != SUPINF_OK) fail_as_recorded(model->arena.failure);
    model->steps_left = SIZE_MAX;
    if (options->guards != GUARDS_AS_WRITTEN) flag_guards(model, options->guards);
}

Place place_at(const Model *model, const char *at) {
    const Source *source = model_source_of(model, at);
    assert(source);
    return (Place){(size_t)(source - model->sources.items), (size_t)(at - source->text.start)};
}

bool statement_is_muted(Model *model, const ReadOptions *options, const char *at) {
    model->statement = at;
    if (!options->statements && !options->muted) return false;
    const Place place = place_at(model, at);
    if (options->statements) intern(&model->arena, options->statements, &place, sizeof place);
    return options->muted && interner_find(options->muted, &place, sizeof place) != NONE;
}

static Source cached_file(Model *model, const ReadOptions *options, const char *path, bool is_table,
                          const char *at) {
    Files *files = options->files;
    for (size_t i = 0; files && i < files->sources.count; i++)
        if (!strcmp(files->sources.items[i].name, path)) return files->sources.items[i];
    const bool is_kept = files && files->arena;
    Arena *arena = is_kept ? files->arena : &model->arena;
    Source source;
    const char *cause = is_table ? source_read_table(arena, path, options->encoding, &source)
                                 : source_read(arena, path, &source);
    if (cause) model_fail(model, at, "cannot read '%s': %s", path, cause);
    if (is_kept) PUSH(arena, files->sources, source);
    return source;
}

Source named_file(Model *model, const ReadOptions *options, const char *path, const char *at) {
    const Source source = cached_file(model, options, path, false, at);
    model_allow(model, source.text.length);
    return source;
}

Source named_table(Model *model, const ReadOptions *options, const char *path, const char *at) {
    const Source source = cached_file(model, options, path, true, at);
    model_allow(model, source.text.length);
    return source;
}

const char *find_override(const Overrides *overrides, Text name) {
    for (size_t i = overrides->count; i--;)
        if (text_is(name, overrides->items[i].name)) return overrides->items[i].value;
    return NULL;
}

Text add_override_source(Model *model, Text name, const char *value) {
    char *title = NEW(&model->arena, char, sizeof "value of " + name.length);
    memcpy(stpcpy(title, "value of "), name.start, name.length);
    PUSH(&model->arena, model->sources, (Source){title, text_of(value), .first_line = 1});
    return text_of(value);
}

const char *skip_comments(const Model *model, const char *at, const char *end, bool hashes) {
    for (;;) {
        if (space_at(at, end)) {
            at += space_at(at, end);
        } else if ((hashes && *at == '#') || (*at == '/' && at[1] == '/')) {
            at += strcspn(at, "\r\n");
        } else if (*at == '/' && at[1] == '*') {
            const char *close = strstr(at + 2, "*/");
            if (!close) model_fail(model, at, "this comment is never closed");
            at = close + 2;
        } else {
            return at;
        }
    }
}

const char *scan_number(const Model *model, const char *at, const char *end) {
    Decimal number;
    const char *after = decimal_scan(at, end, '.', &number);
    if (after != at && !decimal_within_limits(&number))
        model_fail(model, at, "a number may have up to %d digits, and an exponent up to that",
                   MOST_DIGITS);
    if (after != at && !strncmp(after, "\u00b7", 2) && after[2] >= '0' && after[2] <= '9')
        model_fail(model, after, "this could be a decimal point or a product; write '.' or '*'");
    return after;
}

/* An override that matches nothing is a typing mistake, and would silently change nothing. */
void check_overrides(const Model *model, const Overrides *overrides, const Text *declared,
                     size_t count, const char *what) {
    for (size_t i = 0; i < overrides->count; i++) {
        const char *name = overrides->items[i].name;
        Nearest nearest = {.wanted = text_of(name)};
        bool found = false;
        for (size_t k = 0; k < count && !found; k++) {
            found = text_is(declared[k], name);
            nearest_consider(&nearest, declared[k]);
        }
        if (!found)
            fail(model->arena.failure, SUPINF_BAD_INPUT,
                 "%s: error: there is no %s '%s' to replace%s", model->sources.items[0].name, what,
                 name, nearest_hint(&nearest));
    }
}

void check_given_tables(Model *model, const ReadOptions *options, const Text *declared,
                        size_t count) {
    Overrides names = {0};
    for (size_t i = 0; i < options->given.count; i++)
        PUSH(&model->scratch, names, (Override){options->given.items[i].name, NULL});
    check_overrides(model, &names, declared, count, "table");
}
