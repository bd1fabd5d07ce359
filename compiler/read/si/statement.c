/* Declarations, loops and constraints. */
#include <errno.h>
#include <string.h>

#include "compiler/read/si/parser.h"
#include "compiler/read/si/reader.h"

static int infinity_sign(Meaning meaning) {
    return meaning.kind != MEANS_INFINITY ? 0 : meaning.term == ONE ? 1 : -1;
}

/* Whether the relation holds between sides whose difference has this sign. */
static bool relation_holds(Link relation, int sign) {
    switch (relation) {
    case LINK_LESS: return sign < 0;
    case LINK_AT_MOST: return sign <= 0;
    case LINK_GREATER: return sign > 0;
    case LINK_AT_LEAST: return sign >= 0;
    default: return sign == 0;
    }
}

/* Bounds are closed, so a strict comparison is taken as its closure unless it can be decided. */
static void relate(Reader *reader, Meaning left, Link relation, Meaning right) {
    Model *model = reader->model;
    const TermId difference = term_subtract(model, left.term, right.term);
    const int left_sign = infinity_sign(left), right_sign = infinity_sign(right);
    const bool infinite = left_sign || right_sign;
    if (infinite || term_is_number(model, difference)) {
        const int sign =
            infinite ? left_sign - right_sign : rational_sign(number_of(model, difference));
        if (!relation_holds(relation, sign) && rounds_of(model, reader->body))
            model->refuted = true;
    }
    model_constrain(model, reader->body, difference,
                    infinite || relation_holds(relation, -1) ? ANY : ZERO,
                    infinite || relation_holds(relation, 1) ? ANY : ZERO);
}

static void count_constraint(Reader *reader) {
    const double rounds = rounds_of(reader->model, reader->body);
    reader->model->constraints_written += rounds;
    if (rounds > 0) reader->model->nodes_written += rounds * reader->nodes;
}

static Meaning side(Reader *reader, const Syntax *syntax) {
    const Meaning meaning = read_expression(reader, syntax);
    if (meaning.kind != MEANS_INFINITY) as_term(reader, meaning, syntax);
    return meaning;
}

static void comparison(Reader *reader, const Syntax *syntax) {
    Meaning left = side(reader, syntax->first);
    for (const Syntax *operand = syntax->first->next; operand; operand = operand->next) {
        const Meaning right = side(reader, operand);
        relate(reader, left, operand->link, right);
        left = right;
    }
    count_constraint(reader);
}

/* The value that replaces a top-level declaration's, or NULL. */
static const char * override(const Reader *reader, const Overrides *overrides, const Syntax *name) {
    for (size_t i = overrides->count; reader->body == TOP_LEVEL && i--;)
        if (text_is(name->text, overrides->items[i].name)) return overrides->items[i].value;
    return NULL;
}

static void definition(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const bool constant = syntax->kind == SYNTAX_CONST;
    const Syntax *value = syntax->first;
    const char *text = constant ? override(reader, &reader->options->consts, syntax) : NULL;
    if (text) {
        char *title = NEW(&model->arena, char, sizeof "value of " + syntax->text.length);
        memcpy(stpcpy(title, "value of "), syntax->text.start, syntax->text.length);
        PUSH(&model->arena, model->sources, (Source){title, text_of(text), 1});
        Parser parser = parser_start(model, text_of(text));
        value = parse_lone_term(&parser);
    }
    const Meaning meaning = constant ? side(reader, value) : read_expression(reader, value);
    if (constant && !term_is_fixed(model, meaning.term))
        model_fail(model, value->at, "a const cannot depend on an unknown; use 'let'");
    bind_name(reader, syntax, meaning, constant ? 1 : reader->nodes);
    if (constant && reader->body == TOP_LEVEL) PUSH(&model->arena, reader->consts, syntax->text);
}

static void require_top_level(const Reader *reader, const Syntax *syntax, const char *what) {
    if (reader->body != TOP_LEVEL)
        model_fail(reader->model, syntax->at, "a %s is declared outside any loop", what);
}

static void param(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    require_top_level(reader, syntax, "param");
    PUSH(&model->arena, model->params,
         arena_string(&model->arena, syntax->text.start, syntax->text.length));
    bind_name(reader, syntax, means_term(term_param(model, LAST_INDEX(model->params))), 1);
}

static const char *beside_source(Reader *reader, Text file) {
    const char *name = reader->source->name, *slash = strrchr(name, '/');
    const size_t folder = slash && *file.start != '/' ? (size_t)(slash + 1 - name) : 0;
    char *path = NEW(&reader->model->arena, char, folder + file.length + 1);
    memcpy(mempcpy(path, name, folder), file.start, file.length);
    return path;
}

static void table(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    require_top_level(reader, syntax, "table");
    const char *path = override(reader, &reader->options->tables, syntax);
    if (!path) path = beside_source(reader, syntax->first->text);
    Source file;
    if (!source_read(&model->arena, path, &file))
        model_fail(model, syntax->first->at, "cannot read '%s': %s", path, strerror(errno));
    bind_name(reader, syntax,
              (Meaning){.kind = MEANS_TABLE, .table = table_parse(&model->arena, &file)}, 1);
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
        .name = arena_string(&model->arena, syntax->text.start, syntax->text.length), .count = 1};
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

/* The range is read as in a loop over the elements, so that each gets its own. */
static void constrain_elements(Reader *reader, const Syntax *range, uint32_t first,
                               uint32_t count) {
    Model *model = reader->model;
    const uint32_t outer = reader->body, rounds = rounds_of(model, outer);
    if (count != 1) {
        uint32_t *counts = NEW(&model->scratch, uint32_t, rounds);
        for (uint32_t round = 0; round < rounds; round++) counts[round] = count;
        reader->body = model_add_body(model, outer, counts, rounds * count);
    }
    const Meaning elements = means_term(model_unknowns_from(model, reader->body, first));
    relate(reader, elements, LINK_IN, means_term(read_term(reader, range)));
    reader->body = outer;
}

/* Those declared in a loop are the round's own, and are not reported. */
static void real(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const Declaration declared = shape(reader, syntax);
    const uint32_t first =
        model_add_unknowns(model, (size_t)rounds_of(model, reader->body) * declared.count, ENTIRE);
    if (syntax->first->next) constrain_elements(reader, syntax->first->next, first, declared.count);
    if (reader->body == TOP_LEVEL)
        PUSH(&model->arena, model->named, (NamedUnknowns){declared, first});

    Meaning meaning = {MEANS_ARRAY, .rank = declared.rank};
    if (declared.rank) {
        meaning.term = counting(reader, first, declared.count);
        meaning.sizes = arena_copy(&model->arena, declared.sizes, declared.rank, sizeof(uint32_t));
    } else {
        meaning = means_term(model_unknowns_from(model, reader->body, first));
    }
    bind_name(reader, syntax, meaning, 1);
}

/* Enters a body that counts from `from` up to `to` in each round of the present one, and returns
 * the counter. */
static TermId enter_loop(Reader *reader, const Syntax *syntax, const Rational *from,
                         const Rational *to) {
    Model *model = reader->model;
    const uint32_t rounds = rounds_of(model, reader->body);
    uint32_t *counts = NEW(&model->scratch, uint32_t, rounds), total = 0;
    for (uint32_t round = 0; round < rounds; round++) {
        if (to[round].numerator <= from[round].numerator) continue;
        const uint64_t count = (uint64_t)to[round].numerator - (uint64_t)from[round].numerator;
        if (count > MOST_ROUNDS - total)
            model_fail(model, syntax->at, "a loop may have up to %d rounds in all", MOST_ROUNDS);
        total += counts[round] = (uint32_t)count;
    }
    Rational *counter = NEW(&model->arena, Rational, total), *next = counter;
    for (uint32_t round = 0; round < rounds; round++)
        for (uint32_t i = 0; i < counts[round]; i++) *next++ = rational(from[round].numerator + i);
    reader->body = model_add_body(model, reader->body, counts, total);
    return term_column(model, (Column){.body = reader->body, .cells = counter});
}

static void loop(Reader *reader, const Syntax *syntax) {
    const Syntax *start = syntax->first->first, *stop = start->next ? start->next : start;
    Meaning variable = read_expression(reader, start);
    TermId from = ZERO, to;
    if (start->next) {
        from = as_term(reader, variable, start);
        to = read_term(reader, stop);
    } else if (variable.kind == MEANS_TABLE) {
        variable.kind = MEANS_ROW;
        to = term_number(reader->model, rational((int64_t)variable.table->records.count));
    } else {
        model_fail(reader->model, start->at,
                   "a loop runs over a table, or over numbers as in 0..3");
    }
    const uint32_t outer_body = reader->body;
    const Rational *starts = whole_numbers(reader, from, start->at, "the start of a loop");
    const Rational *stops = whole_numbers(reader, to, stop->at, "the end of a loop");
    variable.term = enter_loop(reader, syntax, starts, stops);

    const size_t outer_scope = scope_open(reader);
    bind_name(reader, syntax, variable, 1);
    read_statement(reader, syntax->first->next);
    scope_close(reader, outer_scope);
    reader->body = outer_body;
}

void read_statement(Reader *reader, const Syntax *syntax) {
    reader->nodes = 0;
    switch (syntax->kind) {
    case SYNTAX_CONST:
    case SYNTAX_LET: definition(reader, syntax); break;
    case SYNTAX_PARAM: param(reader, syntax); break;
    case SYNTAX_TABLE: table(reader, syntax); break;
    case SYNTAX_REAL: real(reader, syntax); break;
    case SYNTAX_FOR: loop(reader, syntax); break;
    case SYNTAX_COMPARISON: comparison(reader, syntax); break;
    default:
        for (const Syntax *item = syntax->first; item; item = item->next)
            read_statement(reader, item);
    }
}
