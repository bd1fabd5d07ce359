/* `noise` and `confidence`, and the notes that noise_tests.c needs. */
#include "compiler/read/si/reader.h"

static TermId fresh_noise(Reader *reader, const Syntax *call, TermId bound) {
    Model *model = reader->model;
    const TermId term = term_fresh_range(model, reader->body,
                                         bound == ANY ? ANY : term_negate(model, bound), bound);
    if (term_at(model, term)->kind == TERM_RANGE && !reader->muted) {
        PUSH(&model->arena, reader->noise.terms, term);
        PUSH(&model->arena, reader->noise.places, call->at);
    }
    return term;
}

Meaning read_noise(Reader *reader, const Syntax *call) {
    check_arity(reader, call, 1, false);
    const Meaning bound = read_expression(reader, call->first);
    if (bound.kind == MEANS_INFINITY && bound.term == ONE)
        return means_term(fresh_noise(reader, call, ANY));
    if (!is_vector(bound))
        return means_term(fresh_noise(reader, call, as_term(reader, bound, call->first)));
    TermId fields[3];
    for (int axis = 0; axis < 3; axis++)
        fields[axis] = fresh_noise(reader, call, bound.fields[axis]);
    return means_value(reader, SUPINF_POINT, fields);
}

/* A module that is loaded alone has no result of its own that could say what it rests on. */
void read_confidence(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    require_top_level(reader, syntax, "confidence");
    if (reader->noise.has_confidence)
        model_fail(model, syntax->at, "a model has one confidence at most");
    reader->noise.has_confidence = true;
    const bool is_percentage = syntax->first->kind == SYNTAX_PERCENT;
    const TermId level =
        term_scale(model, rational_fraction(1, is_percentage ? 100 : 1),
                   read_term(reader, is_percentage ? syntax->first->first : syntax->first));
    if (!term_is_number(model, level) || rational_sign(number_of(model, level)) <= 0 ||
        rational_compare(number_of(model, level), rational(1)) > 0)
        model_fail(model, syntax->first->at,
                   "a confidence is a constant above 0 and at most 1, such as 0.99 or 99%%");
    const Interval near = rational_enclose(number_of(model, level));
    const long double value = rational_roughly(number_of(model, level));
    if (near.hi < 1 && !reader->options->lone_module)
        model->confidence.level =
            near.hi - value < value + near.neg_lo ? near.hi : interval_lo(near);
}

TermId note_source(Reader *reader, const Rational *column, const Rational *rows, TermId term) {
    NoiseNotes *notes = &reader->noise;
    Arena *arena = &reader->model->arena;
    const uint32_t source = intern(arena, &notes->sources, &column, sizeof column);
    if (rows && !map_has(&notes->source_of, term)) {
        PUSH(arena, notes->rows,
             arena_copy(arena, rows, rounds_of(reader->model, reader->body), sizeof *rows));
        map_put(arena, &notes->place_of, term, LAST_INDEX(notes->rows));
    }
    if (!term_is_number(reader->model, term))
        map_put(arena, &notes->source_of, term, source);
    else if (!notes->is_aside)
        map_put(arena, &notes->spilled, source, true);
    return term;
}

void note_steering(Reader *reader, TermId term) {
    if (!reader->noise.is_aside && term_has(reader->model, term, HAS_CELL))
        PUSH(&reader->model->arena, reader->noise.steering, term);
}
