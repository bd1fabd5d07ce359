/* Reads a whole .si file. */
#include "compiler/read/nearest.h"
#include "compiler/read/si/parser.h"
#include "compiler/read/si/reader.h"

/* An override that matches nothing is a typing mistake, and would silently change nothing. */
static void check_overrides(const Reader *reader, const Overrides *overrides, const Texts *declared,
                            const char *what) {
    for (size_t i = 0; i < overrides->count; i++) {
        const char *name = overrides->items[i].name;
        Nearest nearest = {.wanted = text_of(name)};
        bool found = false;
        for (size_t k = 0; k < declared->count && !found; k++) {
            found = text_is(declared->items[k], name);
            nearest_consider(&nearest, declared->items[k]);
        }
        if (!found)
            fail(reader->model->arena.failure, SUPINF_BAD_INPUT,
                 "%s: error: there is no %s '%s' to replace%s", reader->source->name, what, name,
                 nearest_hint(&nearest));
    }
}

void read_si(Model *model, Source source, const ReadOptions *options) {
    source_check_encoding(model->arena.failure, &source);
    PUSH(&model->arena, model->sources, source);
    Reader reader = {.model = model, .options = options, .source = &source};
    bind_name(&reader, &(Syntax){.text = text_of("pi")}, means_term(PI), 1);
    bind_name(&reader, &(Syntax){.text = text_of("inf")},
              (Meaning){.kind = MEANS_INFINITY, .term = ONE}, 1);
    scope_open(&reader);

    Parser parser = parser_start(model, source.text);
    for (const Syntax *statement; (statement = parse_statement(&parser));) {
        read_statement(&reader, statement);
        arena_clear(&model->scratch);
    }
    check_overrides(&reader, &options->consts, &reader.consts, "const");
    check_overrides(&reader, &options->tables, &reader.tables, "table");
}
