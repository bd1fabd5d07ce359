/* Reads a whole .si file, and the files that it uses. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/read/nearest.h"
#include "compiler/read/si/parser.h"
#include "compiler/read/si/reader.h"
#include "compiler/read/si/standard.h"

/* Files are read once each, so a cycle of `use` ends by itself, and a chain at this length. */
enum { MOST_FILES = 1000 };

static void read_source(Reader *reader, Source source, bool standard) {
    Model *model = reader->model;
    PUSH(&model->arena, model->sources, source);
    const char *outer_file = reader->file;
    const bool outer_standard = reader->standard;
    reader->file = source.name;
    reader->standard = standard;
    Parser parser = parser_start(model, source.text);
    parser.skips_modules = standard;
    for (const Syntax *statement; (statement = parse_statement(&parser));) {
        read_statement(reader, statement);
        if (!outer_file) arena_clear(&model->scratch); /* else the `use` is still there */
    }
    reader->file = outer_file;
    reader->standard = outer_standard;
}

static bool is_first_use(Reader *reader, const char *name) {
    const size_t known = reader->used_files.keys.count;
    return intern(&reader->model->arena, &reader->used_files, name, strlen(name)) == known;
}

static bool is_first_use_of_file(Reader *reader, const char *path) {
    char resolved[PATH_MAX];
    return !realpath(path, resolved) || is_first_use(reader, resolved);
}

static void use_standard(Reader *reader, const Syntax *name) {
    Nearest nearest = {.wanted = name->text};
    for (const StandardLibrary *library = standard_libraries; library->name; library++) {
        nearest_consider(&nearest, text_of(library->name));
        if (!text_is(name->text, library->name)) continue;
        if (is_first_use(reader, library->name))
            read_source(
                reader,
                (Source){library->name, text_of((const char *)library->text), .first_line = 1},
                true);
        return;
    }
    model_fail(reader->model, name->at, "unknown library '%.*s'%s", SHOWN(name->text),
               nearest_hint(&nearest));
}

void read_use(Reader *reader, const Syntax *syntax) {
    require_top_level(reader, syntax, "'use'");
    if (syntax->first->kind == SYNTAX_NAME) {
        use_standard(reader, syntax->first);
        return;
    }
    const char *path = beside_source(reader, syntax->first->text);
    if (!is_first_use_of_file(reader, path)) return;
    if (reader->used_files.keys.count > MOST_FILES)
        model_fail(reader->model, syntax->at, "a model may use up to %d files", MOST_FILES);
    read_source(reader, named_file(reader->model, reader->options, path, syntax->at), false);
}

void read_si(Model *model, Source source, const ReadOptions *options) {
    Reader reader = {.model = model, .options = options, .module = NONE};
    bind_name(&reader, &(Syntax){.text = text_of("pi")}, means_term(PI));
    bind_name(&reader, &(Syntax){.text = text_of("inf")},
              (Meaning){.kind = MEANS_INFINITY, .term = ONE});
    reader.scope = BUILT_IN_NAMES;
    if (options->doubted) model->question_work = options->work_for_doubt;
    is_first_use_of_file(&reader, source.name);
    read_source(&reader, source, false);
    read_gathered_calls(&reader, true);
    if (options->lone_module) read_lone_instance(&reader, options->lone_module);
    if (options->blanks) check_template(&reader);
    tie_centres(&reader);
    pool_noise(&reader);
    if (!options->reads_only_tables)
        check_overrides(model, &options->consts, reader.consts.items, reader.consts.count, "const");
    check_overrides(model, &options->tables, reader.tables.items, reader.tables.count, "table");
    check_given_tables(model, options, reader.tables.items, reader.tables.count);
}
