/* Claims. They constrain nothing, until a proof puts one in doubt. */
#include "compiler/model/definedness.h"
#include "compiler/read/si/reader.h"

/* In a loop, each round gets a bool that implies the formula, and one of the bools must be true. */
static void require_in_some_round(Reader *reader, TermId formula) {
    Model *model = reader->model;
    if (reader->body != TOP_LEVEL) {
        const uint32_t first = (uint32_t)model->limits.count,
                       rounds = rounds_of(model, reader->body);
        const TermId chosen = model_hidden_bool(model, reader->body);
        model_require(model, reader->body,
                      formula_or(model, formula_bool(model, chosen, false), formula));
        formula = formula_signs(model, sum_of_unknowns(model, first, rounds), POSITIVE);
    }
    model_require(model, TOP_LEVEL, formula);
}

void read_claim(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    if (reader->options->lone_module)
        model_fail(model, syntax->at, "a module that is loaded alone cannot have claims");
    if (reader->redundant) model_fail(model, syntax->at, "a claim cannot be redundant");
    const uint32_t earlier_ranges = model->fresh_ranges;
    TermId claim = read_formula(reader, syntax->first);
    if (model->fresh_ranges != earlier_ranges)
        warn_once(reader, syntax->at,
                  "a range is one more unknown, and a claim must hold for all its values; to claim "
                  "that a term lies in it, write 'in'");
    for (const Condition *condition = reader->condition; condition; condition = condition->outer) {
        if (condition->test != NONE)
            model_fail(model, syntax->at, "a claim cannot stand under a guard");
        claim = formula_or(model, condition->escape, claim);
    }
    PUSH(&model->arena, model->claims,
         (Claim){model_line_of(model, syntax->at), term_has(model, claim, HAS_PARTIAL)});
    if (model->claims.count != reader->options->doubted) return;
    require_in_some_round(
        reader,
        formula_not(model, reader->options->doubt_definedness ? definedness(model, claim) : claim));
}
