#include "compiler/read/dimacs.h"

#include <stdio.h>
#include <string.h>

#include "compiler/model/formula.h"
#include "compiler/read/read.h"
#include "compiler/read/typography.h"

typedef struct {
    Failure *failure;
    Source source;
    const char *at;
} Scanner;

#define REFUSE(scanner, at, ...) \
    source_fail((scanner)->failure, &(scanner)->source, at, __VA_ARGS__)

static size_t space_in(const Scanner *scanner, const char *at) {
    return space_at(at, scanner->source.text.start + scanner->source.text.length);
}

static const char *end_of_word(const Scanner *scanner, const char *at) {
    while (*at && !space_in(scanner, at)) at++;
    return at;
}

/* The next word after any comments; empty at the end, which SATLIB marks with a percent sign. */
static Text next_word(Scanner *scanner) {
    const char *at = scanner->at;
    while (space_in(scanner, at) || *at == 'c')
        at += *at == 'c' ? strcspn(at, "\r\n") : space_in(scanner, at);
    scanner->at = *at == '%' ? at : end_of_word(scanner, at);
    return (Text){at, (size_t)(scanner->at - at)};
}

/* False unless the word is digits. A very long number saturates. */
static bool as_count(Text word, uint64_t *count) {
    *count = 0;
    for (size_t i = 0; i < word.length; i++) {
        if (word.start[i] < '0' || word.start[i] > '9') return false;
        if (*count <= UINT32_MAX) *count = 10 * *count + (uint64_t)(word.start[i] - '0');
    }
    return word.length;
}

static Text next_on_line(Scanner *scanner) {
    const char *start = scanner->at;
    while (*start != '\n' && *start != '\r' && space_in(scanner, start))
        start += space_in(scanner, start);
    scanner->at = end_of_word(scanner, start);
    return (Text){start, (size_t)(scanner->at - start)};
}

typedef struct {
    uint64_t variables, clauses;
    const char *at;
} Header;

static Header read_header(Scanner *scanner) {
    Header header;
    Text word = next_word(scanner);
    header.at = word.start;
    if (!text_is(word, "p") || !text_is(word = next_on_line(scanner), "cnf") ||
        !as_count(word = next_on_line(scanner), &header.variables) ||
        !as_count(word = next_on_line(scanner), &header.clauses) ||
        ((word = next_on_line(scanner)).length && *word.start != 'c'))
        REFUSE(scanner, word.start,
               "expected the header 'p cnf VARIABLES CLAUSES' on a line of its own");
    scanner->at = word.start;
    if (header.variables > MOST_VARIABLES || header.clauses >= NONE)
        REFUSE(scanner, header.at, "a formula may have up to %d variables and %u clauses",
               MOST_VARIABLES, NONE - 1);
    return header;
}

/* NONE for the zero that ends a clause. */
static Literal read_literal(const Scanner *scanner, Text word, Header header) {
    const size_t negative = minus_at(word.start, word.start + word.length),
                 sign = negative ? negative : *word.start == '+';
    uint64_t number;
    if (!as_count((Text){word.start + sign, word.length - sign}, &number) || (sign && !number))
        REFUSE(scanner, word.start, "expected a literal or 0, not '%.*s'", SHOWN(word));
    if (number > header.variables)
        REFUSE(scanner, word.start, "the literal %.*s is beyond the header's %u variables",
               SHOWN(word), (unsigned)header.variables);
    return number ? literal_of((uint32_t)number - 1, !negative) : NONE;
}

void dimacs_parse(Arena *arena, Source source, Cnf *cnf) {
    Scanner scanner = {arena->failure, source, source.text.start};
    const Header header = read_header(&scanner);
    uint64_t clauses = 0;
    const char *open = NULL;
    for (Text word; (word = next_word(&scanner)).length;) {
        const Literal literal = read_literal(&scanner, word, header);
        if (clauses == header.clauses)
            REFUSE(&scanner, word.start, "this is one clause more than the header's %u",
                   (unsigned)clauses);
        if (literal == NONE) {
            cnf_end_clause(arena, cnf);
            clauses++;
        } else {
            PUSH(arena, cnf->literals, literal);
        }
        open = literal == NONE ? NULL : word.start + word.length;
    }
    if (open) REFUSE(&scanner, open, "the last clause does not end with 0");
    if (clauses < header.clauses)
        REFUSE(&scanner, header.at, "the header promises %u clauses, and %u follow",
               (unsigned)header.clauses, (unsigned)clauses);
    cnf->variables = (uint32_t)max_size(cnf->variables, header.variables);
}

/* As a model, variable 7 is the bool x7. */
void read_dimacs(Model *model, Source source, const ReadOptions *options) {
    Cnf cnf = {0};
    PUSH(&model->arena, model->sources, source);
    dimacs_parse(&model->arena, source, &cnf);
    model_add_unknowns(model, cnf.variables, SUPINF_BOOL);
    for (uint32_t i = 0; i < cnf.variables; i++) {
        char name[16];
        const size_t length = (size_t)snprintf(name, sizeof name, "x%u", i + 1);
        const Declaration declared = {arena_string(&model->arena, name, length), SUPINF_BOOL,
                                      .count = 1};
        PUSH(&model->arena, model->named, (NamedUnknowns){declared, i});
    }
    for (size_t i = 0; i < cnf.ends.count; i++) {
        TermId *parts = NEW(&model->scratch, TermId, cnf_size(&cnf, i));
        for (uint32_t k = 0; k < cnf_size(&cnf, i); k++) {
            const Literal literal = cnf_clause(&cnf, i)[k];
            parts[k] = formula_bool(model, term_unknown(model, literal_variable(literal)),
                                    is_positive(literal));
        }
        model_require(model, TOP_LEVEL, formula_either(model, parts, cnf_size(&cnf, i)));
        arena_clear(&model->scratch);
    }
    check_overrides(model, &options->consts, NULL, 0, "const");
    check_overrides(model, &options->tables, NULL, 0, "table");
    check_given_tables(model, options, NULL, 0);
}
