/* `guess`: where the local solver starts. */
#include "compiler/read/si/reader.h"
#include "engine/graph/scalar.h"

static const Term *guessed_unknown(const Model *model, TermId id, const Syntax *syntax) {
    const Term *term = term_at(model, id);
    if (term_applies(term, OP_WRAP)) term = term_at(model, term->args[0]);
    if (!is_unknown(term))
        model_fail(model, syntax->at,
                   "only an unknown, or an element or field of one, has a guess");
    return term;
}

/* In each round. */
static const Interval *guessed_values(Reader *reader, TermId term, const Syntax *syntax) {
    Model *model = reader->model;
    if (term_has(model, term, HAS_UNKNOWN | HAS_PARAM))
        model_fail(model, syntax->at, "a guess must be a constant, with no unknown or param");
    const Interval *values = enclose_rounds(encloser_of(reader), term, reader->body);
    for (uint32_t round = 0; round < rounds_of(model, reader->body); round++) {
        if (is_bounded(values[round])) continue;
        model_fail(model, syntax->at, "this guess is undefined or too large%s",
                   in_round(reader, round));
    }
    return values;
}

/* A pose's quaternion gets the sign with qw >= 0, as the unknown's has. */
static void keep_guesses(Reader *reader, const Syntax *syntax, const TermId *targets,
                         const TermId *terms, supinf_type type) {
    Model *model = reader->model;
    const Interval *first = NULL;
    for (uint32_t i = 0; i < types[type].count; i++) {
        const Term *unknown = guessed_unknown(model, targets[i], syntax->first);
        const Interval *values = guessed_values(reader, terms[i], syntax->first->next);
        if (!i) first = values;
        for (uint32_t round = 0; round < rounds_of(model, reader->body); round++) {
            const bool flips = type == SUPINF_POSE && i < 4 && centre_of(first[round]) < 0;
            guesses_set(&model->arena, &model->guesses,
                        unknown_in_round(model, unknown, reader->body, round),
                        (flips ? -1 : 1) * centre_of(values[round]));
        }
    }
}

void read_guess(Reader *reader, const Syntax *syntax) {
    Model *model = reader->model;
    const Syntax *left = syntax->first, *right = left->next;
    const Meaning target = read_expression(reader, left), value = read_expression(reader, right);
    if (!rounds_of(model, reader->body)) return;
    if (target.kind == MEANS_ARRAY)
        model_fail(model, left->at, "an array has a guess for each element; use a loop");
    if (target.kind == MEANS_TERM) {
        keep_guesses(reader, syntax, &target.term,
                     &(TermId){as_term_or_angle(reader, value, right)}, SUPINF_REAL);
        return;
    }
    if (target.kind != MEANS_RECORD)
        model_fail(model, left->at, "only a number, angle, point, direction or pose has a guess");
    if (value.kind != MEANS_RECORD || value.type != target.type)
        model_fail(model, right->at, "the guess for a %s must be a %s", types[target.type].name,
                   types[target.type].name);
    keep_guesses(reader, syntax, target.fields, value.fields, target.type);
}
