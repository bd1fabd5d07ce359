/* `if`, `guard` and `redundant` statements, and the rounds of `tolerate`. A branch gathers its
 * formulas, so that the two branches can be joined. What cannot be gathered, a loop's constraints
 * or a guard, takes the conditions around it along. */
#include "compiler/read/si/reader.h"

static TermId marked(const Reader *reader, TermId formula) {
    return reader->redundant ? formula_redundant(reader->model, formula) : formula;
}

/* All the guards around it become one, on the outside. */
static void require_with_conditions(Reader *reader, TermId formula, TermId test) {
    Model *model = reader->model;
    for (const Condition *condition = reader->condition; condition; condition = condition->outer)
        if (condition->test == NONE)
            formula = (condition->excuses ? formula_excusable
                                          : formula_or)(model, condition->escape, formula);
        else
            test = test == NONE ? condition->test : term_call(model, OP_AND, test, condition->test);
    formula = marked(reader, formula);
    if (test != NONE) {
        const bool steady = is_steady(model, test);
        model->has_unsteady_guard |= !steady;
        formula = formula_guard(model, test, steady, formula);
    }
    model_require(model, reader->body, formula);
}

void require(Reader *reader, TermId formula) {
    if (reader->muted) return;
    if (reader->condition && reader->condition->body == reader->body)
        PUSH(&reader->model->scratch, reader->condition->formulas, marked(reader, formula));
    else
        require_with_conditions(reader, formula, NONE);
}

/* Returns all that the statements require in this body. */
static TermId read_under(Reader *reader, const Syntax *statements, Condition condition) {
    condition.body = reader->body;
    condition.outer = reader->condition;
    reader->condition = &condition;
    const size_t images = reader->images.count;
    if (statements) read_block(reader, statements);
    if (condition.excuses) derive_distances(reader, images);
    reader->condition = condition.outer;
    return formula_all(reader->model, condition.formulas.items, condition.formulas.count);
}

/* A test that is known in each round needs no node: its branch is a loop of one round or none. */
static void read_where(Reader *reader, const Syntax *statements, const Rational *truths,
                       bool wanted) {
    const uint32_t outer = reader->body, rounds = rounds_of(reader->model, outer);
    uint32_t *counts = NEW(&reader->model->scratch, uint32_t, rounds), total = 0;
    for (uint32_t round = 0; round < rounds; round++)
        total += counts[round] = rational_equals(truths[round], wanted);
    if (total < rounds) reader->body = model_shared_body(reader->model, outer, counts, total);
    read_block(reader, statements);
    reader->body = outer;
}

/* A standard module may ask `if known(a, b)`, to choose between two statements of one fact. */
static bool asks_if_known(const Reader *reader, const Syntax *test) {
    return in_standard_module(reader) && test->kind == SYNTAX_CALL && text_is(test->text, "known");
}

static TermId are_known(Reader *reader, const Syntax *call) {
    for (const Syntax *argument = call->first; argument; argument = argument->next)
        if (term_has(reader->model, read_term(reader, argument), HAS_UNKNOWN)) return NEVER;
    return ALWAYS;
}

void read_if(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const Syntax *yes = syntax->first->next, *no = yes->next;
    const TermId test = asks_if_known(reader, syntax->first) ? are_known(reader, syntax->first)
                                                             : read_formula(reader, syntax->first);
    const Rational *truths = truths_of(reader, test);
    if (truths) {
        read_where(reader, yes, truths, true);
        if (no) read_where(reader, no, truths, false);
        return;
    }
    const TermId opposite = formula_not(model, test);
    const TermId taken =
        formula_and(model, test, read_under(reader, yes, (Condition){opposite, .test = NONE}));
    require(reader,
            formula_or(model, taken,
                       formula_and(model, opposite,
                                   read_under(reader, no, (Condition){test, .test = NONE}))));
}

void read_redundant(Reader *reader, const Syntax *syntax) {
    const bool outer = reader->redundant;
    reader->redundant = true;
    reader->model->has_unproved_marks |= !in_standard_module(reader);
    (text_is(syntax->text, "{") ? read_block : read_statement)(reader, syntax->first);
    reader->redundant = outer;
}

void read_excusable(Reader *reader, const Syntax *statements, TermId excused) {
    assert(!reader->redundant);
    const TermId all = read_under(reader, statements, (Condition){excused, NONE, .excuses = true});
    require_with_conditions(reader, formula_excusable(reader->model, excused, all), NONE);
}

void warn_once(Reader *reader, const char *at, const char *message) {
    const size_t known = reader->warned.keys.count;
    if (intern(&reader->model->arena, &reader->warned, &at, sizeof at) == known)
        model_warn(reader->model, at, message);
}

void read_guard(Reader *reader, const Syntax *syntax) {
    reader->noise.has_guard = true;
    if (reader->options->report_group) return;
    reader->in_test = true;
    const TermId test = read_test(reader, syntax->first);
    reader->in_test = false;
    if (!is_steady(reader->model, test)) {
        PUSH(&reader->model->arena, reader->model->closing_guards, syntax->at);
        warn_once(reader, syntax->first->at,
                  "this test can turn from true to false, so the result depends on timing");
    }
    require_with_conditions(
        reader, read_under(reader, syntax->first->next, (Condition){NONE, .test = test}), test);
}
