/* Builds a model from calls by writing it down, one line for each call. So it means exactly what
 * the same text would, and is checked and explained in the same way. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engine/network/names.h"
#include "interfaces/library/handles.h"

/* Where a term's definition stands in the text. */
typedef struct {
    size_t start, end;
    bool is_range;
} Definition;

struct supinf_builder {
    ARRAY(char) text;
    ARRAY(Definition) terms;
    size_t start;    /* of the one that is being written */
    Failure failure; /* its error is the first fault */
    Arena arena;
};

supinf_builder *supinf_builder_new(void) {
    supinf_builder *builder = calloc(1, sizeof *builder);
    if (builder) builder->arena.failure = &builder->failure;
    return builder;
}

void supinf_builder_free(supinf_builder *builder) {
    if (builder) arena_free(&builder->arena);
    free(builder);
}

static bool is_sound(const supinf_builder *builder) {
    return builder && builder->failure.error.status == SUPINF_OK;
}

static void check(supinf_builder *builder, bool good, const char *fault) {
    if (is_sound(builder) && !good)
        error_set(&builder->failure.error, SUPINF_BAD_ARGUMENT, "error: %s", fault);
}

typedef struct {
    supinf_builder *builder;
    const char *text;
} Piece;

static void append(void *context) {
    const Piece *piece = context;
    supinf_builder *builder = piece->builder;
    const size_t length = strlen(piece->text);
    RESERVE(&builder->arena, builder->text, length + 1);
    memcpy(builder->text.items + builder->text.count, piece->text, length + 1);
    builder->text.count += length;
}

static void put(supinf_builder *builder, const char *text) {
    check(builder, text, "a required argument is NULL");
    if (is_sound(builder)) attempt(&builder->failure, append, &(Piece){builder, text}, NULL);
}

/* Names that start like this are the builder's own. */
#define TERM_PREFIX "__"

static void put_term(supinf_builder *builder, supinf_term term) {
    check(builder, builder && term.id > 0 && term.id <= builder->terms.count,
          "a term is not one of this builder's");
    char name[16];
    snprintf(name, sizeof name, TERM_PREFIX "%u", term.id);
    put(builder, name);
}

static void put_terms(supinf_builder *builder, const supinf_term *terms, size_t count,
                      const char *between) {
    check(builder, terms || !count, "a required argument is NULL");
    for (size_t i = 0; terms && i < count && is_sound(builder); i++) {
        if (i) put(builder, " "), put(builder, between), put(builder, " ");
        put_term(builder, terms[i]);
    }
}

static bool is_name(const char *text) {
    for (const char *at = text; at && *at; at++) {
        const bool letter =
            ((*at | 0x20) >= 'a' && (*at | 0x20) <= 'z') || *at == '_' || *at & 0x80;
        if (!letter && !(at > text && *at >= '0' && *at <= '9')) return false;
    }
    return text && *text && strncmp(text, TERM_PREFIX, strlen(TERM_PREFIX)) != 0;
}

static void put_name(supinf_builder *builder, const char *name) {
    check(builder, is_name(name),
          "a name is letters, digits and '_', and starts with neither a digit nor '" TERM_PREFIX
          "'");
    put(builder, name);
}

/* An integer times a power of two, which the reader takes exactly. */
static void put_number(supinf_builder *builder, double value) {
    check(builder, !isnan(value), "NaN is no number");
    char text[64];
    int exponent;
    const FloatMode mode = float_mode_enter();
    if (isfinite(value)) {
        const long long whole = (long long)ldexp(frexp(value, &exponent), 53);
        snprintf(text, sizeof text, "%lld * 2^%d", whole, exponent - 53);
    }
    float_mode_leave(mode);
    put(builder, isfinite(value) ? text : value > 0 ? "inf" : "-inf");
}

static void begin_term(supinf_builder *builder) {
    if (!is_sound(builder)) return;
    char text[32];
    snprintf(text, sizeof text, "let " TERM_PREFIX "%zu = ", builder->terms.count + 1);
    put(builder, text);
    builder->start = builder->text.count;
}

static void record_term(void *context) {
    supinf_builder *builder = context;
    PUSH(&builder->arena, builder->terms, (Definition){builder->start, builder->text.count, false});
}

static supinf_term end_term(supinf_builder *builder) {
    if (is_sound(builder)) attempt(&builder->failure, record_term, builder, NULL);
    put(builder, ";\n");
    return (supinf_term){is_sound(builder) ? (uint32_t)builder->terms.count : 0};
}

static supinf_term end_range(supinf_builder *builder) {
    const supinf_term term = end_term(builder);
    if (term.id) builder->terms.items[term.id - 1].is_range = true;
    return term;
}

/* A named range is one unknown number. After `in` it should be a set, so it is written out again.
 */
static void put_set(supinf_builder *builder, supinf_term term) {
    if (!is_sound(builder) || term.id - 1 >= builder->terms.count ||
        !builder->terms.items[term.id - 1].is_range) {
        put_term(builder, term);
        return;
    }
    const Definition range = builder->terms.items[term.id - 1];
    for (size_t at = range.start; at < range.end; at++)
        put(builder, (char[]){builder->text.items[at], 0});
}

static supinf_term declare(supinf_builder *builder, const char *word, const char *name) {
    put(builder, word), put(builder, " "), put_name(builder, name), put(builder, "; ");
    return supinf_expression(builder, name);
}

supinf_term supinf_unknown(supinf_builder *builder, supinf_type type, const char *name) {
    check(builder, (unsigned)type < TYPE_COUNT, "there is no such type");
    return declare(builder, is_sound(builder) ? types[type].name : "", name);
}

supinf_term supinf_param(supinf_builder *builder, const char *name) {
    return declare(builder, "param", name);
}

supinf_term supinf_number(supinf_builder *builder, double value) {
    begin_term(builder);
    put_number(builder, value);
    return end_term(builder);
}

supinf_term supinf_range(supinf_builder *builder, double lo, double hi) {
    const FloatMode mode = float_mode_enter();
    const volatile supinf_interval range = {lo,
                                            hi}; /* keeps the test between the changes of mode */
    check(builder, is_valid_range(range), "a range holds no number");
    float_mode_leave(mode);
    begin_term(builder);
    put(builder, "["), put_number(builder, lo), put(builder, ", "), put_number(builder, hi),
        put(builder, "]");
    return end_range(builder);
}

supinf_term supinf_expression(supinf_builder *builder, const char *text) {
    begin_term(builder);
    put(builder, "("), put(builder, text), put(builder, ")");
    return end_term(builder);
}

static bool is_infix(const char *name) {
    static const char *const infix[] = {
        "+",  "-",  "*", "/",  "^", "**", "+/-", "div", "mod", "=",
        "==", "!=", "<", "<=", ">", ">=", "in",  "and", "or",  "implies"};
    for (size_t i = 0; name && i < LENGTH(infix); i++)
        if (!strcmp(name, infix[i])) return true;
    return false;
}

static void put_call(supinf_builder *builder, const char *name, size_t count,
                     const supinf_term *operands) {
    put_name(builder, name), put(builder, "("), put_terms(builder, operands, count, ","),
        put(builder, ")");
}

supinf_term supinf_apply(supinf_builder *builder, const char *name, size_t count,
                         const supinf_term *operands) {
    begin_term(builder);
    if (name && !strcmp(name, "if")) {
        check(builder, count == 3 && operands, "'if' takes a test and two terms");
        static const char *const words[] = {"if ", " then ", " else "};
        for (size_t i = 0; i < 3 && is_sound(builder); i++)
            put(builder, words[i]), put_term(builder, operands[i]);
    } else if (name && !strcmp(name, "in") && count == 2 && operands) {
        put_term(builder, operands[0]), put(builder, " in "), put_set(builder, operands[1]);
    } else if (is_infix(name)) {
        if (count == 1) put(builder, name);
        put_terms(builder, operands, count, name);
    } else {
        put_call(builder, name, count, operands);
    }
    return name && !strcmp(name, "+/-") ? end_range(builder) : end_term(builder);
}

void supinf_require(supinf_builder *builder, supinf_term formula) {
    put_term(builder, formula);
    put(builder, ";\n");
}

void supinf_call(supinf_builder *builder, const char *module, size_t count,
                 const supinf_term *arguments) {
    put_call(builder, module, count, arguments);
    put(builder, ";\n");
}

void supinf_statements(supinf_builder *builder, const char *text) {
    put(builder, text);
    put(builder, "\n");
}

supinf_status supinf_build(const supinf_builder *builder, const supinf_options *options,
                           supinf_network **network, supinf_error *error) {
    if (network) *network = NULL;
    if (!builder) return null_argument(error);
    if (is_sound(builder))
        return supinf_load_text(builder->text.count ? builder->text.items : "", "calls", options,
                                network, error);
    if (error) *error = builder->failure.error;
    return builder->failure.error.status;
}
