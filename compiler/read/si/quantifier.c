/* `forall` and `exists`. A quantifier is eliminated as soon as the outermost one has been read. */
#include "compiler/read/si/reader.h"

/* In a loop the result can differ in shape from round to round. So each round gets a bool, and a
 * formula of the top level that defines it. */
static TermId eliminated(Reader *reader, TermId formula) {
    Model *model = reader->model;
    InRound at = {model, term_at(model, formula)->body, 0};
    Copier *copier = &reader->copier;
    *copier =
        (Copier){model, model, leaf_in_round, &at, .eliminates = true, .copies = copier->copies};
    map_clear(&copier->copies);
    /* Only the rounds that get here count. */
    bool *reached = NEW(&model->scratch, bool, rounds_of(model, at.body));
    for (uint32_t round = 0; round < rounds_of(model, reader->body); round++)
        reached[outer_round(model, reader->body, round, at.body)] |=
            !reader->active || reader->active[round];
    if (at.body == TOP_LEVEL && *reached) return copy_term(copier, formula);
    const TermId name = formula_bool(model, model_hidden_bool(model, at.body), true);
    for (; at.round < rounds_of(model, at.body); at.round++) {
        if (!reached[at.round]) continue;
        const TermId own = copy_term(copier, formula);
        model_require(model, TOP_LEVEL,
                      formula_if(model, copy_term(copier, name), own, formula_not(model, own)));
        map_clear(&copier->copies);
    }
    return name;
}

TermId read_quantifier(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const size_t outer = scope_open(reader, syntax);
    Indices args = {0};
    PUSH(&model->scratch, args, NONE);
    for (const Syntax *name = syntax->first->first; name; name = name->next) {
        const TermId unknown = term_unknown(model, model_add_unknowns(model, 1, name->type));
        PUSH(&model->scratch, args, unknown);
        bind_name(reader, name, means_value(reader, name->type, &unknown));
    }
    reader->quantifiers++;
    args.items[0] = read_formula(reader, syntax->first->next);
    reader->quantifiers--;
    scope_close(reader, outer);
    model->at = syntax->at;
    const TermId whole =
        formula_quantify(model, text_is(syntax->text, "exists"), args.items, args.count);
    return reader->quantifiers ? whole : eliminated(reader, whole);
}
