/* Decides a test that has no unknown in it, round by round. */
#include <string.h>

#include "compiler/model/definedness.h"
#include "compiler/read/si/reader.h"

/* How deep the formulas within a test are followed. Each level can multiply the work. */
enum { DEEPEST = 5 };

static const Rational *truths_where(Reader *reader, TermId formula, const bool *wanted,
                                    unsigned depth);

Encloser *encloser_of(Reader *reader) {
    if (!reader->encloser.kernels)
        reader->encloser =
            (Encloser){reader->model, .kernels = kernels_choose(reader->model->arena.failure)};
    return &reader->encloser;
}

/* For a term that is not rational. An enclosure shows its sign, but not that it is defined. */
static const Rational *of_atom(Reader *reader, const Term *atom, const bool *wanted,
                               unsigned depth) {
    Model *model = reader->model;
    const uint32_t rounds = rounds_of(model, reader->body);
    if (atom->contents & HAS_CHOICE) return NULL;
    const Rational *defined =
        truths_where(reader, definedness(model, atom->args[0]), wanted, depth);
    if (!defined) return NULL;
    const Interval *values = enclose_rounds(encloser_of(reader), atom->args[0], reader->body);
    Rational *truths = NEW(&model->scratch, Rational, rounds);
    for (uint32_t round = 0; round < rounds; round++) {
        const Interval value = values[round];
        const unsigned signs = (value.neg_lo > 0 ? NEGATIVE : 0U) | (value.hi > 0 ? POSITIVE : 0U) |
                               (value.neg_lo >= 0 && value.hi >= 0 ? NOUGHT : 0U);
        const bool may_hold = signs & atom->payload, may_fail = signs & ~atom->payload;
        if (wanted[round] && (may_hold == may_fail || !rational_sign(defined[round]))) return NULL;
        truths[round] = rational(may_hold);
    }
    return truths;
}

/* In `i > 0 and 6 / i > 2`, one part decides the rounds in which another is undefined. So a part
 * is asked only about the rounds that are still open, and again later if it has no answer there. */
static const Rational *of_junction(Reader *reader, const Term *junction, const bool *wanted,
                                   unsigned depth) {
    Model *model = reader->model;
    const uint32_t rounds = rounds_of(model, reader->body);
    const bool decisive = junction->kind == TERM_EITHER;
    bool *open = NEW(&model->scratch, bool, rounds),
         *answered = NEW(&model->scratch, bool, junction->count);
    memcpy(open, wanted, rounds);
    for (uint32_t left = junction->count, before = NONE; left;) {
        if (left == before) return NULL;
        before = left;
        for (uint32_t i = 0; i < junction->count; i++) {
            const Rational *part =
                answered[i] ? NULL : truths_where(reader, junction->args[i], open, depth);
            if (!part) continue;
            answered[i] = true;
            left--;
            for (uint32_t round = 0; round < rounds; round++)
                open[round] &= !rational_equals(part[round], decisive);
        }
    }
    Rational *truths = NEW(&model->scratch, Rational, rounds);
    for (uint32_t round = 0; round < rounds; round++)
        truths[round] = rational(open[round] != decisive);
    return truths;
}

static const Rational *truths_where(Reader *reader, TermId formula, const bool *wanted,
                                    unsigned depth) {
    Model *model = reader->model;
    model_spend(model, 1 + rounds_of(model, reader->body) / 16);
    const Rational *exact = values_where(reader, formula, wanted);
    if (exact || depth == DEEPEST) return exact;
    const Term *term = term_at(model, formula);
    if (term->kind == TERM_SIGNS) return of_atom(reader, term, wanted, depth + 1);
    if (term->kind != TERM_ALL && term->kind != TERM_EITHER) return NULL;
    return of_junction(reader, term, wanted, depth + 1);
}

const Rational *truths_of(Reader *reader, TermId formula) {
    Model *model = reader->model;
    if (term_has(model, formula, HAS_UNKNOWN | HAS_PARAM | HAS_RANGE)) return NULL;
    const Rational *truths = values_of(reader, formula);
    if (truths) return truths;
    const uint32_t rounds = rounds_of(model, reader->body);
    bool *wanted = NEW(&model->scratch, bool, rounds);
    for (uint32_t round = 0; round < rounds; round++)
        wanted[round] = !reader->active || reader->active[round];
    return truths_where(reader, formula, wanted, 0);
}

TermId settled_formula(Reader *reader, TermId formula) {
    Model *model = reader->model;
    if (!term_has(model, formula, HAS_CELL)) return formula;
    TermId column = settled(reader, formula);
    const Rational *truths = column == formula ? truths_of(reader, formula) : NULL;
    if (truths) column = column_of_values(reader, truths);
    return column == formula ? formula : formula_signs(model, column, POSITIVE);
}
