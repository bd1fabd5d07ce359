/* sum(i in 0..n: term). It is a term like any other: it constrains nothing, and is undefined where
 * one of its addends is. At the top level its addend is read once, as a loop's body is. Where the
 * search gains nothing by that, and within a loop, it is written out. */
#include "compiler/model/series.h"
#include "compiler/read/si/reader.h"

static uint32_t rounds_here(const Reader *reader) {
    return rounds_of(reader->model, reader->body);
}

/* The number of addends in each round of the present body, which is zero in an inactive round. */
static uint32_t *lengths_of(Reader *reader, const Syntax *syntax, Counting counting,
                            uint32_t *most) {
    uint32_t *lengths = NEW(&reader->model->scratch, uint32_t, rounds_here(reader));
    for (uint32_t round = 0; round < rounds_here(reader); round++) {
        if (reader->active && !reader->active[round]) continue;
        lengths[round] = rounds_between(reader, syntax, counting.starts[round],
                                        counting.stops[round], MOST_ROUNDS);
        if (lengths[round] > *most) *most = lengths[round];
    }
    return lengths;
}

/* The term in the rounds that have it, and zero in the others. */
static TermId where_active(Reader *reader, TermId term, const bool *active) {
    Model *model = reader->model;
    Rational *truths = NEW(&model->scratch, Rational, rounds_here(reader));
    for (uint32_t round = 0; round < rounds_here(reader); round++)
        truths[round] = rational(active[round]);
    const TermId truth = column_of_values(reader, truths);
    return term_has(model, term, HAS_PARTIAL)
               ? term_choice(model, formula_signs(model, truth, POSITIVE), term, ZERO)
               : term_multiply(model, truth, term);
}

/* The addend for the counter's `step`th value. `active` is NULL if every round has it. */
static Meaning read_addend(Reader *reader, const Syntax *syntax, Counting counting, uint32_t step,
                           const bool *active) {
    Model *model = reader->model;
    const bool *outer_active = reader->active;
    const size_t outer = scope_open(reader, syntax);
    if (active) reader->active = active;
    counting.variable.term = term_add(model, counting.start, term_number(model, rational(step)));
    if (counting.variable.kind == MEANS_ROW && !any_round_is_active(reader))
        counting.variable.term = ZERO;
    bind_name(reader, syntax, counting.variable);
    const Meaning addend = read_expression(reader, syntax->first->next);
    reader->active = outer_active;
    scope_close(reader, outer);
    return addend;
}

/* NONE if it has to be written out. */
static TermId read_as_loop(Reader *reader, const Syntax *syntax, Counting counting) {
    if (reader->body != TOP_LEVEL || !any_round_is_active(reader) || reader->quantifiers ||
        reader->in_test || reader->model->is_drawn || reader->options->lone_module ||
        rounds_between(reader, syntax, *counting.starts, *counting.stops, MOST_ROUNDS) <
            FEWEST_IN_SERIES)
        return NONE;
    const bool *active = reader->active;
    const size_t outer = scope_open(reader, syntax), noises = reader->noise.terms.count;
    reader->active = NULL;
    counting.variable.term =
        enter_loop(reader, syntax, counting.starts, counting.stops, NULL, false);
    bind_name(reader, syntax, counting.variable);
    const Meaning addend = read_expression(reader, syntax->first->next);
    const uint32_t body = reader->body;
    scope_close(reader, outer);
    reader->body = TOP_LEVEL, reader->active = active, reader->noise.terms.count = noises;
    if (addend.kind != MEANS_TERM || is_an_angle(addend)) return NONE;
    const size_t known = reader->model->series.count;
    const TermId whole = term_series(reader->model, body, addend.term);
    if (reader->model->series.count == known) note_steering(reader, addend.term);
    return whole;
}

/* With no addend at all, one is still read for its names and its type. */
Meaning read_series(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const Counting counting = read_counting(reader, syntax);
    if (counting.variable.kind == MEANS_ROW) stop_if_pending(reader, counting.variable.table);
    const TermId whole = read_as_loop(reader, syntax, counting);
    if (whole != NONE) return means_term(whole);
    uint32_t most = 0;
    const uint32_t *lengths = lengths_of(reader, syntax, counting, &most);
    Total total = {0};
    for (uint32_t step = 0; step < max_size(most, 1); step++) {
        bool is_everywhere = most;
        for (uint32_t round = 0; round < rounds_here(reader); round++)
            is_everywhere &= step < lengths[round] || (reader->active && !reader->active[round]);
        bool *active = is_everywhere ? NULL : NEW(&model->arena, bool, rounds_here(reader) + 1);
        for (uint32_t round = 0; active && round < rounds_here(reader); round++)
            active[round] = step < lengths[round];
        model_spend(model, rounds_here(reader) / 16);
        Meaning addend = read_addend(reader, syntax, counting, step, active);
        const bool is_point = is_vector(addend);
        TermId fields[3];
        for (int i = 0; i < (is_point ? 3 : 1); i++) {
            fields[i] =
                is_point ? addend.fields[i] : as_term_or_angle(reader, addend, syntax->first->next);
            if (active) fields[i] = most ? where_active(reader, fields[i], active) : ZERO;
        }
        add_to_total(reader, &total, 1,
                     is_point ? means_value(reader, SUPINF_POINT, fields)
                              : means_term_or_angle(fields[0], is_an_angle(addend)),
                     syntax->first->next);
    }
    return total_of(reader, &total);
}
