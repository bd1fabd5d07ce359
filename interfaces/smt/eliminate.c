/* Quantifier elimination from a script, or from one formula. */
#include "interfaces/smt/script.h"

static Text source_text(supinf_script *script, const char *name, const char *text) {
    script->has_unnoted = true;
    return keep_source(script, source_of(&script->model.arena, name, text));
}

static void send_eliminated(supinf_script *script, TermId formula) {
    script->reply.count = 0;
    put_eliminated(script, formula);
    script_send(script, script->reply.items, script->reply.count);
}

typedef struct {
    supinf_script *script;
    const char *name, *text;
} Request;

static void read_declarations(void *context) {
    const Request *request = context;
    Model *model = &request->script->model;
    Text rest = source_text(request->script, request->name, request->text);
    for (const Sexp *command;
         (command = sexp_parse(model, &model->scratch, &rest)) && !sexp_is(command->first, "exit");
         arena_clear(&model->scratch))
        read_declaration(&request->script->script, command);
}

void eliminate_assertions(supinf_script *script, const char *name, const char *text) {
    Model *model = &script->model;
    script->last.answer = SAT_UNKNOWN;
    if (attempt(&script->failure, read_declarations, &(Request){script, name, text}, NULL) !=
        SUPINF_OK) {
        recover(&script->script, present_frame(&script->script), HARM_LEVELS);
        fail_as_recorded(&script->failure);
    }
    if (script->script.harm != HARM_NONE)
        fail(&script->failure, SUPINF_BAD_INPUT,
             "%s: error: an earlier command was refused, so the assertions are not all known",
             name);
    send_eliminated(script, formula_all(model, script->script.assertions.items,
                                        script->script.assertions.count));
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

void eliminate_variable(supinf_script *script, const char *formula_text, const char *name) {
    Model *model = &script->model;
    Text text = source_text(script, "formula", formula_text);
    const Sexp *formula = sexp_parse(model, &model->scratch, &text);
    if (!formula || sexp_parse(model, &model->scratch, &text))
        model_fail(model, text.start, "expected one formula");
    declare_names(&script->script, formula);
    const Symbol *symbol = find_symbol(&script->script, text_of(name), false);
    const TermId variable = symbol && symbol->kind == SYMBOL_DECLARED ? symbol->value.term : NONE;
    const TermId args[] = {read_as(&script->script, formula, SORT_BOOL), variable};
    send_eliminated(script, formula_quantify(model, true, args, variable == NONE ? 1 : 2));
}
