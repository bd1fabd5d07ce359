/* Constants, variables, constraints and loops. */
#include <string.h>

#include "compiler/read/minibex/reader.h"

enum { MOST_SIZES = 3 };

/* All but the name. */
static Declaration read_sizes(Reader *reader, const Syntax *declaration) {
    Declaration declared = {.type = SUPINF_REAL, .count = 1};
    for (const Syntax *size = declaration->first->first; size; size = size->next) {
        if (declared.rank == MOST_SIZES)
            model_fail(reader->model, size->at, "an array may have up to %d indices", MOST_SIZES);
        const int64_t length = mbx_read_whole(reader, size, "a size");
        if (length < 1) model_fail(reader->model, size->at, "a size must be at least 1");
        if (length > MOST_ROUNDS / declared.count)
            model_fail(reader->model, size->at, "a value may have up to %d entries", MOST_ROUNDS);
        declared.count *= declared.sizes[declared.rank++] = (uint32_t)length;
    }
    return declared;
}

static Shape shape_of(Declaration declared) {
    const uint32_t *sizes = declared.sizes;
    if (declared.rank == MOST_SIZES) return (Shape){sizes[0], sizes[1], sizes[2]};
    return (Shape){0, declared.rank > 0 ? sizes[0] : 1, declared.rank > 1 ? sizes[1] : 1};
}

Shape mbx_read_shape(Reader *reader, const Syntax *declaration) {
    return shape_of(read_sizes(reader, declaration));
}

/* What replaces the constant's value, or NULL. */
static const Syntax *replacement(Reader *reader, Text name) {
    const char *text = find_override(&reader->options->consts, name);
    if (!text) return NULL;
    Parser parser = mbx_parser(reader->model, add_override_source(reader->model, name, text));
    const Syntax *value = mbx_parse_expression(&parser);
    if (parser.token.kind != TOKEN_END) mbx_expected(&parser, "an operator");
    return value;
}

void mbx_read_constant(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const Shape shape = mbx_read_shape(reader, syntax);
    const Syntax *given = NULL;
    if (is_scalar(shape)) {
        PUSH(&model->arena, reader->constants, syntax->text);
        given = replacement(reader, syntax->text);
    }
    if (!given) given = syntax->first->next;
    const Value value =
        mbx_kept(reader, mbx_conform(reader, mbx_read_value(reader, given), shape, given->at));
    /* As one range each, which is the least to renew. */
    for (size_t i = 0; i < size_of_shape(shape); i++) {
        const Ends ends = mbx_ends(reader, value.entries[i], given->at);
        value.entries[i] = term_fresh_range(model, TOP_LEVEL, ends.lo, ends.hi);
    }
    mbx_bind(reader, BOUND_CONSTANT, syntax, value);
}

static void require(Reader *reader, TermId formula) {
    if (formula != ALWAYS)
        PUSH(&reader->model->arena, reader->model->bodies.items[TOP_LEVEL].formulas, formula);
}

static void require_within(Reader *reader, Value value, const Syntax *domain, bool muted) {
    Model *model = reader->model;
    Value ranges = mbx_read_value(reader, domain);
    const bool shared = is_scalar(ranges.shape);
    if (!shared) ranges = mbx_conform(reader, ranges, value.shape, domain->at);
    for (size_t i = 0; i < size_of_shape(value.shape) && !muted; i++) {
        const Ends ends = mbx_ends(reader, ranges.entries[shared ? 0 : i], domain->at);
        const TermId term = value.entries[i];
        if (ends.lo == ends.hi && ends.lo != ANY) {
            require(reader, formula_compare(model, term, NOUGHT, ends.lo));
        } else {
            require(reader, formula_between(model, ends.lo, term, ANY));
            require(reader, formula_between(model, ANY, mbx_renewed(reader, term), ends.hi));
        }
    }
}

void mbx_read_variable(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    model->at = syntax->at;
    Declaration declared = read_sizes(reader, syntax);
    declared.name = arena_string(&model->arena, syntax->text.start, syntax->text.length);
    const Value value = mbx_new_value(reader, shape_of(declared));
    const uint32_t first = model_add_unknowns(model, declared.count, SUPINF_REAL);
    PUSH(&model->arena, model->named, (NamedUnknowns){declared, first});
    for (uint32_t i = 0; i < declared.count; i++) value.entries[i] = term_unknown(model, first + i);
    mbx_bind(reader, BOUND_VARIABLE, syntax, mbx_kept(reader, value));
    if (syntax->first->next)
        require_within(reader, value, syntax->first->next,
                       statement_is_muted(model, reader->options, syntax->at));
}

static unsigned signs_of(Text relation) {
    const unsigned side = *relation.start == '<' ? NEGATIVE : *relation.start == '>' ? POSITIVE : 0;
    return side | (relation.start[relation.length - 1] == '=' ? NOUGHT : 0);
}

/* Entry by entry. A scalar is compared with every entry of the other side. */
static void constraint(Reader *reader, const Syntax *syntax) {
    const bool muted = statement_is_muted(reader->model, reader->options, syntax->at);
    const Syntax *second = syntax->first->next;
    Value left = mbx_read_value(reader, syntax->first);
    if (text_is(syntax->text, "in")) {
        require_within(reader, left, second, muted);
        return;
    }
    Value right = mbx_read_value(reader, second);
    if (is_scalar(left.shape)) left = mbx_conform(reader, left, right.shape, syntax->at);
    right = mbx_conform(reader, right, left.shape, second->at);
    for (size_t i = 0; i < size_of_shape(left.shape) && !muted; i++)
        require(reader, formula_compare(reader->model, left.entries[i], signs_of(syntax->text),
                                        right.entries[i]));
}

/* A variable becomes an integer; any other term equals a new one. */
static void require_integer(Reader *reader, const Syntax *call) {
    Model *model = reader->model;
    const Value value = mbx_read_value(reader, call->first->next);
    for (size_t i = 0; i < size_of_shape(value.shape) &&
                       !statement_is_muted(model, reader->options, call->first->at);
         i++) {
        const Term *term = term_at(model, value.entries[i]);
        if (term->kind == TERM_UNKNOWN)
            PUSH(&model->arena, reader->integers, term->payload);
        else
            require(reader,
                    formula_compare(model, value.entries[i], NOUGHT,
                                    term_unknown(model, model_add_unknowns(model, 1, SUPINF_INT))));
    }
}

static void loop(Reader *reader, const Syntax *syntax) {
    const CounterRange rounds = mbx_read_rounds(reader, syntax);
    reader->model->at = syntax->at;
    model_spend(reader->model, rounds.count);
    for (uint32_t round = 0; round < rounds.count; round++) {
        const size_t outer = mbx_open_scope(reader);
        TermId counter = term_number(reader->model, rational(rounds.first + round));
        mbx_bind(reader, BOUND_LOCAL, syntax, (Value){{0, 1, 1}, &counter});
        for (const Syntax *item = syntax->first->next->next; item; item = item->next)
            mbx_read_statement(reader, item);
        mbx_close_scope(reader, outer);
    }
}

void mbx_read_statement(Reader *reader, const Syntax *syntax) {
    const Syntax *left = syntax->first;
    if (syntax->kind == SYNTAX_FOR) {
        loop(reader, syntax);
    } else if (syntax->kind == SYNTAX_APPLY && left->kind == SYNTAX_NAME &&
               text_is(left->text, "integer") && count_from(left) == 2 &&
               !mbx_find(reader, left->text)) {
        require_integer(reader, syntax);
    } else if (syntax->kind != SYNTAX_RELATION) {
        mbx_read_value(reader, syntax); /* which may have more to say */
        model_fail(reader->model, syntax->at, "a constraint needs a relation such as '='");
    } else if (text_is(syntax->text, "=") && left->kind == SYNTAX_NAME &&
               !mbx_find(reader, left->text)) {
        mbx_bind(reader, BOUND_TEMPORARY, left,
                 mbx_kept(reader, mbx_read_value(reader, left->next)));
    } else {
        constraint(reader, syntax);
    }
    arena_clear(&reader->model->scratch);
}
