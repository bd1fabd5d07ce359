/* Quantifier elimination from a script, or from one formula. */
#include "smt/script.h"

typedef struct {
    supinf_script *script;
    const char *text;
    const char *name; /* of the variable; or with no text, of a file */
} Elimination;

static Text source_text(supinf_script *script, const char *name, const char *text) {
    Source source = source_of(&script->model.arena, name, text);
    PUSH(&script->model.arena, script->model.sources, source);
    model_allow(&script->model, source.text.length);
    return source.text;
}

static void send_eliminated(supinf_script *script, TermId formula) {
    script->reply.count = 0;
    put_eliminated(script, formula);
    script_send(script, script->reply.items, script->reply.count);
}

static void eliminate_assertions(void *context) {
    const Elimination *elimination = context;
    supinf_script *script = elimination->script;
    Model *model = &script->model;
    Text text = source_text(script, elimination->text ? script->name : elimination->name,
                            elimination->text);
    for (const Sexp *command;
         (command = sexp_parse(model, &model->scratch, &text)) && !sexp_is(command->first, "exit");
         arena_clear(&model->scratch))
        read_declaration(&script->script, command);
    send_eliminated(script, formula_all(model, script->script.assertions.items,
                                        script->script.assertions.count));
}

supinf_status supinf_eliminate_text(supinf_script *script, const char *text, supinf_error *error) {
    return script && text ? script_enter(script, eliminate_assertions,
                                         &(Elimination){script, text, NULL}, error)
                          : null_argument(error);
}

supinf_status supinf_eliminate_file(supinf_script *script, const char *path, supinf_error *error) {
    return script && path ? script_enter(script, eliminate_assertions,
                                         &(Elimination){script, NULL, path}, error)
                          : null_argument(error);
}

/* Every name that is no operator's and has no declaration is an integer. One that is bound is
 * hidden. */
static void declare_names(Script *script, const Sexp *formula) {
    ARRAY(const Sexp *) lists = {0};
    PUSH(&script->model->scratch, lists, &(Sexp){.first = &(Sexp){.next = formula}});
    while (lists.count) {
        const Sexp *head = lists.items[--lists.count]->first;
        for (const Sexp *item = head; item; item = item->next) {
            if (item->first) PUSH(&script->model->scratch, lists, item);
            if (item != head && item->kind == SEXP_SYMBOL && !sexp_is(item, "true") &&
                !sexp_is(item, "false") && !find_symbol(script, item->text, false))
                add_symbol(script, item,
                           (Symbol){SYMBOL_DECLARED, .value = new_unknown(script, SORT_INT)});
        }
    }
}

static void eliminate_variable(void *context) {
    const Elimination *elimination = context;
    supinf_script *script = elimination->script;
    Model *model = &script->model;
    Text text = source_text(script, "formula", elimination->text);
    const Sexp *formula = sexp_parse(model, &model->scratch, &text);
    if (!formula || sexp_parse(model, &model->scratch, &text))
        model_fail(model, text.start, "expected one formula");
    declare_names(&script->script, formula);
    const Symbol *symbol = find_symbol(&script->script, text_of(elimination->name), false);
    const TermId variable = symbol && symbol->kind == SYMBOL_DECLARED ? symbol->value.term : NONE;
    const TermId args[] = {read_as(&script->script, formula, SORT_BOOL), variable};
    send_eliminated(script, formula_quantify(model, true, args, variable == NONE ? 1 : 2));
}

supinf_status supinf_cooper(const char *formula, const char *variable, supinf_writer *write,
                            void *context, supinf_error *error) {
    if (!formula || !variable) return null_argument(error);
    supinf_script *script;
    supinf_status status = supinf_script_new(NULL, write, context, &script, error);
    if (status == SUPINF_OK)
        status = script_enter(script, eliminate_variable, &(Elimination){script, formula, variable},
                              error);
    supinf_script_free(script);
    return status;
}
