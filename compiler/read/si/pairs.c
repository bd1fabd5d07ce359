/* Conditions between two rounds of a `tolerate`: the redundant statements that call `other`. */
#include "compiler/read/si/reader.h"

static bool calls_other(const Reader *reader, const Syntax *syntax) {
    if (syntax->kind == SYNTAX_CALL && text_is(syntax->text, "other") &&
        !calls_function(reader, syntax))
        return true;
    for (const Syntax *child = syntax->first; child; child = child->next)
        if (calls_other(reader, child)) return true;
    return false;
}

bool is_pair_statement(const Reader *reader, const Syntax *syntax) {
    return reader->redundant && calls_other(reader, syntax);
}

bool has_pairs(const Reader *reader) {
    const Condition *round = reader->condition;
    return round && round->excuses && !round->outer && round->body == reader->body &&
           rounds_of(reader->model, reader->body) > 1 && !reader->muted;
}

void require_of_pairs(Reader *reader, TermId formula, bool is_symmetric) {
    Model *model = reader->model;
    if (!has_pairs(reader) || formula == ALWAYS) return;
    const Term *is_excused = term_at(model, reader->condition->escape);
    assert(is_excused->kind == TERM_SIGNS);
    const Addend excuse =
        addend_of(model, is_excused->args[0], addend_count(model, is_excused->args[0]) - 1);
    assert(is_unknown(term_at(model, excuse.term)));
    PUSH(&model->arena, model->pair_formulas, (PairFormula){formula, excuse.term, is_symmetric});
}

void read_pair_statement(Reader *reader, const Syntax *syntax) {
    if (in_standard_module(reader) && !has_pairs(reader)) return;
    const size_t noise = reader->noise.terms.count;
    reader->in_pair = reader->noise.is_aside = true;
    const TermId formula = read_formula(reader, syntax);
    reader->in_pair = false;
    if (reader->noise.terms.count > noise)
        model_fail(reader->model, syntax->at, "a condition on two rounds cannot add noise");
    require_of_pairs(reader, formula, false);
}

static bool is_level_in_each_run(const Model *model, const Column *column) {
    const uint32_t *runs = model->bodies.items[column->body].outer;
    for (uint32_t round = 1; round < rounds_of(model, column->body); round++)
        if ((!runs || runs[round] == runs[round - 1]) &&
            (column->cells ? rational_compare(column->cells[round], column->cells[round - 1]) != 0
                           : column->unknowns[round] != column->unknowns[round - 1]))
            return false;
    return true;
}

/* An element that an outer counter picks is a column of the inner body too. */
bool is_same_in_run(const Reader *reader, TermId term) {
    Model *model = reader->model;
    if (term_at(model, term)->body != reader->body)
        return body_is_within(model, reader->body, term_at(model, term)->body);
    IndexMap seen = {0};
    Indices order = {0};
    terms_under(model, &model->scratch, term, NULL, &seen, &order);
    FOR_EACH (id, order) {
        const Term *part = term_at(model, *id);
        if (part->body != reader->body || (part->count && part->kind != TERM_RANGE)) continue;
        if ((part->kind != TERM_CELL && part->kind != TERM_PORT) ||
            !is_level_in_each_run(model, column_of(model, part)))
            return false;
    }
    return true;
}

/* Where the condition will be dropped, x - other(x) must still not fold: it may be a divisor. */
TermId in_other_round(const Reader *reader, TermId term) {
    Model *model = reader->model;
    if (has_pairs(reader) && is_same_in_run(reader, term)) return term;
    return term_store(model, &(Term){.kind = TERM_OTHER, .body = reader->body, .payload = term},
                      NULL);
}

Meaning read_other(Reader *reader, const Syntax *call) {
    if (!reader->in_pair)
        model_fail(reader->model, call->at,
                   "'other' belongs in a formula that is marked as redundant, and not in itself");
    check_arity(reader, call, 1, false);
    reader->in_pair = false;
    const Meaning own = read_expression(reader, call->first);
    reader->in_pair = true;
    if (own.kind != MEANS_RECORD)
        return means_term_or_angle(
            in_other_round(reader, as_term_or_angle(reader, own, call->first)), is_an_angle(own));
    TermId fields[MOST_FIELDS];
    for (uint32_t i = 0; i < types[own.type].count; i++)
        fields[i] = in_other_round(reader, own.fields[i]);
    return means_value(reader, own.type, fields);
}
