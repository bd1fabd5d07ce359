/* Consts, names, params, tables and unknowns. */
#include <string.h>

#include "compiler/read/si/parser.h"
#include "compiler/read/si/reader.h"
#include "compiler/read/typography.h"

/* That a given table's cell counts as, among the text that reading is allowed steps for. */
enum { BYTES_OF_CELL = 8 };

/* The value that replaces a top-level declaration's, or NULL. */
static const char * override(const Reader *reader, const Overrides *overrides, const Syntax *name) {
    return reader->depth ? NULL : find_override(overrides, name->text);
}

static bool is_constant(const Model *model, Meaning meaning) {
    bool fixed = meaning.kind != MEANS_ARRAY && term_is_fixed(model, meaning.term);
    for (uint32_t i = 0; meaning.kind == MEANS_RECORD && i < types[meaning.type].count; i++)
        fixed &= term_is_fixed(model, meaning.fields[i]);
    return fixed;
}

void read_definition(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const bool constant = syntax->kind == SYNTAX_CONST;
    const Syntax *value = syntax->first;
    const char *text = constant ? override(reader, &reader->options->consts, syntax) : NULL;
    if (text) {
        Parser parser = parser_start(model, add_override_source(model, syntax->text, text));
        value = parse_lone_term(&parser);
    }
    const Meaning meaning = read_expression(reader, value);
    if (constant && !is_constant(model, meaning))
        model_fail(model, value->at, "a const cannot depend on an unknown; use 'let'");
    bind_name(reader, syntax, meaning);
    if (constant && !reader->depth) PUSH(&model->arena, reader->consts, syntax->text);
}

void require_top_level(const Reader *reader, const Syntax *syntax, const char *what) {
    if (reader->depth)
        model_fail(reader->model, syntax->at, "a %s belongs outside any loop, block or module",
                   what);
    if (reader->redundant) model_fail(reader->model, syntax->at, "a %s cannot be redundant", what);
}

void read_param(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    require_top_level(reader, syntax, "param");
    PUSH(&model->arena, model->params,
         arena_string(&model->arena, syntax->text.start, syntax->text.length));
    bind_name(reader, syntax, means_term(term_param(model, LAST_INDEX(model->params))));
}

const char *beside_source(Reader *reader, Text file) {
    const char *name = reader->file, *slash = strrchr(name, '/');
    const size_t folder = slash && *file.start != '/' ? (size_t)(slash + 1 - name) : 0;
    char *path = NEW(&reader->model->arena, char, folder + file.length + 1);
    memcpy(mempcpy(path, name, folder), file.start, file.length);
    return path;
}

static const char *after_space(const char *at, const char *end) {
    while (at < end && strchr(" \t\r\n", *at)) at++;
    return at;
}

/* Whether the text calls the function with one argument that may be a row, such as r or t[i]. */
static bool calls_with_row(Text text, const char *function) {
    const char *end = text.start + text.length;
    const size_t length = strlen(function);
    for (const char *at = text.start; (at = memmem(at, (size_t)(end - at), function, length));) {
        at = after_space(at + length, end);
        if (at == end || *at != '(') continue;
        at = after_space(at + 1, end);
        at = after_space(at + name_at(at, end), end);
        if (at < end && (*at == ')' || *at == '[')) return true;
    }
    return false;
}

static void want(Model *model, Interner *seen, Texts *names, Text name) {
    if (name.length && intern(&model->scratch, seen, name.start, name.length) == names->count)
        PUSH(&model->scratch, *names, name);
}

/* Which columns a table must have shows only later. But each is a name that follows a dot, or a
 * field of a record that is made of a row. */
static Wanted fields_named(Model *model) {
    enum { MOST_FIELD_NAMES = 1000 };
    Interner seen = {0};
    Texts names = {0};
    FOR_EACH (source, model->sources) {
        const char *end = source->text.start + source->text.length;
        for (const char *at = source->text.start;
             names.count < MOST_FIELD_NAMES && (at = memchr(at, '.', (size_t)(end - at))); at++)
            want(model, &seen, &names, (Text){at + 1, name_at(at + 1, end)});
        for (supinf_type type = SUPINF_POINT; type <= SUPINF_POSE; type++) {
            if (!calls_with_row(source->text, types[type].name)) continue;
            for (uint32_t i = 0; i < types[type].count; i++) {
                want(model, &seen, &names, text_of(types[type].fields[i]));
                want(model, &seen, &names, text_of(types[SUPINF_POINT].fields[i % 3]));
            }
        }
    }
    return (Wanted){names.items, names.count};
}

static Table *table_for(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const GivenTables *given = &reader->options->given;
    for (size_t i = given->count; i--;) {
        const Table *table = given->items[i].table;
        if (!text_is(syntax->text, given->items[i].name)) continue;
        model_allow(model, BYTES_OF_CELL * table->rows * table->format.column_count);
        return table_view(&model->arena, table);
    }
    const char *path = override(reader, &reader->options->tables, syntax);
    if (!path && syntax->first) path = beside_source(reader, syntax->first->text);
    if (reader->options->only_checks)
        return arena_copy(&model->arena, &(Table){.is_pending = true}, 1, sizeof(Table));
    if (!path)
        model_fail(model, syntax->at,
                   "the table '%.*s' has no file; give it its rows by that name, as arrays or with "
                   "--table %.*s=FILE.csv",
                   SHOWN(syntax->text), SHOWN(syntax->text));
    const Source file =
        named_table(model, reader->options, path, syntax->first ? syntax->first->at : syntax->at);
    return table_parse(model, &file, fields_named(model));
}

void stop_if_pending(const Reader *reader, const Table *table) {
    if (table->is_pending && any_round_is_active(reader))
        fail(reader->model->arena.failure, SUPINF_STOPPED, "stopped");
}

void read_table(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    require_top_level(reader, syntax, "table");
    Table *table = table_for(reader, syntax);
    table->first_row = reader->table_rows;
    reader->table_rows += table->rows;
    if (reader->options->tables_read)
        PUSH(&model->arena, *reader->options->tables_read,
             (GivenTable){arena_string(&model->arena, syntax->text.start, syntax->text.length),
                          table});
    bind_name(reader, syntax, (Meaning){.kind = MEANS_TABLE, .table = table});
    PUSH(&model->arena, reader->tables, syntax->text);
}

static uint32_t array_size(Reader *reader, const Syntax *syntax) {
    const Rational *sizes = whole_numbers(reader, read_term(reader, syntax), syntax->at, "a size");
    const uint32_t rounds = rounds_of(reader->model, reader->body);
    for (uint32_t round = 0; round < rounds; round++) {
        if (sizes[round].numerator != sizes[0].numerator)
            model_fail(reader->model, syntax->at, "a size must be the same in every round");
        if (sizes[round].numerator < 0 || sizes[round].numerator > MOST_ROUNDS)
            model_fail(reader->model, syntax->at, "a size must be from 0 to %d", MOST_ROUNDS);
    }
    return rounds ? (uint32_t)sizes[0].numerator : 0;
}

static Declaration shape(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    Declaration declared = {
        .name = arena_string(&model->arena, syntax->text.start, syntax->text.length),
        .type = syntax->type,
        .count = 1};
    uint64_t most = max_size(rounds_of(model, reader->body), 1);
    for (const Syntax *size = syntax->first->first; size; size = size->next) {
        if (declared.rank == MAX_RANK)
            model_fail(model, size->at, "an array may have up to %d indices", MAX_RANK);
        const uint32_t length = declared.sizes[declared.rank++] = array_size(reader, size);
        most *= max_size(length, 1);
        if (most > MOST_ROUNDS)
            model_fail(model, size->at, "one declaration may have up to %d unknowns", MOST_ROUNDS);
        declared.count *= length;
    }
    return declared;
}

/* The element that starts at unknown first + r * stride in round r. `is_local` adds its
 * fields to the model's `locals`. */
static Meaning element_from(Reader *reader, supinf_type type, uint32_t first, bool is_local) {
    TermId fields[MOST_FIELDS] = {0};
    for (uint32_t i = 0; i < types[type].count; i++)
        fields[i] = model_unknowns_from(reader->model, reader->body, first + i, types[type].stride);
    for (uint32_t i = 0; is_local && i < types[type].count; i++)
        PUSH(&reader->model->arena, reader->model->locals, fields[i]);
    return means_value(reader, type, fields);
}

/* A direction and a quaternion have length one, and the quaternion is the one of two with qw >= 0.
 */
static void require_unit_length(Reader *reader, Meaning record) {
    Model *model = reader->model;
    const size_t count = record.type == SUPINF_POSE ? 4 : 3;
    const Indices *formulas = &model->bodies.items[reader->body].formulas;
    const size_t before = formulas->count;
    reader->has_muted_unit |= reader->muted;
    for (size_t i = 0; i < count; i++) {
        const TermId least = record.type == SUPINF_POSE && i == 0 ? ZERO : term_negate(model, ONE);
        require(reader, formula_between(model, least, record.fields[i], ONE));
    }
    require(reader,
            formula_compare(model, sum_of_squares(model, record.fields, count), NOUGHT, ONE));
    if (record.type == SUPINF_DIRECTION && formulas->count == before + FORMULAS_OF_DIRECTION)
        map_put(&model->arena, &reader->unit_length_of, record.fields[0], (uint32_t)before);
}

/* A range on a point is on each of its coordinates. */
static void constrain_element(Reader *reader, Meaning element, const Syntax *range) {
    const bool unit = element.type == SUPINF_DIRECTION || element.type == SUPINF_POSE;
    if (element.type == SUPINF_BOOL && range)
        model_fail(reader->model, range->at, "a bool takes no range");
    if (unit && range)
        model_fail(reader->model, range->at, "a %s takes no range; constrain its fields",
                   types[element.type].name);
    if (unit) require_unit_length(reader, element);
    if (range && is_vector(element) &&
        (range->kind == SYNTAX_RANGE || range->kind == SYNTAX_TOLERANCE ||
         is_vector(read_expression(reader, range)))) {
        require(reader, read_membership(reader, element, range));
        return;
    }
    for (uint32_t i = 0; range && i < types[element.type].count; i++)
        require(reader, read_membership(reader,
                                        element.kind == MEANS_RECORD ? means_term(element.fields[i])
                                                                     : element,
                                        range));
}

/* Constrains the elements in a loop, so that each gets a range of its own. */
static void constrain_array(Reader *reader, const Syntax *syntax, uint32_t first, uint32_t count) {
    Model *model = reader->model;
    const uint32_t outer = reader->body, rounds = rounds_of(model, outer);
    uint32_t *counts = NEW(&model->scratch, uint32_t, rounds);
    for (uint32_t round = 0; round < rounds; round++) counts[round] = count;
    if (count != 1) reader->body = model_shared_body(model, outer, counts, rounds * count);
    constrain_element(reader, element_from(reader, syntax->type, first, false),
                      syntax->first->next);
    reader->body = outer;
}

/* Unknowns that are declared in a loop, block or module are its own, and are not reported. */
Meaning read_unknown(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const Declaration declared = shape(reader, syntax);
    const uint32_t first = model_add_unknowns(
        model, (size_t)rounds_of(model, reader->body) * declared.count, declared.type);
    if (!reader->depth) PUSH(&model->arena, model->named, (NamedUnknowns){declared, first});

    Meaning meaning = {MEANS_ARRAY, .type = declared.type, .rank = declared.rank};
    if (declared.rank) {
        if (syntax->first->next || declared.type == SUPINF_DIRECTION ||
            declared.type == SUPINF_POSE)
            constrain_array(reader, syntax, first, declared.count);
        meaning.term = counting(reader, first, declared.count * types[declared.type].stride);
        meaning.sizes = arena_copy(&model->arena, declared.sizes, declared.rank, sizeof(uint32_t));
    } else {
        meaning = element_from(reader, declared.type, first, reader->depth > 0);
        constrain_element(reader, meaning, syntax->first->next);
    }
    bind_name(reader, syntax, meaning);
    return meaning;
}
