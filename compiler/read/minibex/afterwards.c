/* What is known only once the whole file is read: which variables are integers, and whether two
 * easy slips have a consequence. */
#include <stdio.h>

#include "compiler/model/copy.h"
#include "compiler/read/minibex/reader.h"

static TermId with_present_kind(void *model, TermId id) {
    const Term *term = term_at(model, id);
    return term->kind == TERM_UNKNOWN ? term_unknown(model, term->payload) : id;
}

/* A term knows whether it is whole, so all are made again. */
void mbx_make_integers(Reader *reader) {
    Model *model = reader->model;
    if (!reader->integers.count) return;
    for (size_t i = 0; i < reader->integers.count; i++)
        model->kinds.items[reader->integers.items[i]] = VALUE_INTEGER;
    Copier copier = {model, model, with_present_kind, .context = model};
    const Indices formulas = model->bodies.items[TOP_LEVEL].formulas;
    for (size_t i = 0; i < formulas.count; i++, arena_clear(&model->scratch))
        formulas.items[i] = copy_term(&copier, formulas.items[i]);
    for (size_t i = 0; i < model->requirements.count; i++)
        model->requirements.items[i].formula =
            copy_term(&copier, model->requirements.items[i].formula);
}

/* By the constraints on one variable alone. Its limits are left to the passes. */
static void narrow_limits(Reader *reader, Encloser *encloser) {
    Model *model = reader->model;
    const Indices formulas = model->bodies.items[TOP_LEVEL].formulas;
    for (size_t i = 0; i < formulas.count; i++, arena_clear(&model->scratch)) {
        const Term *atom = term_at(model, formulas.items[i]);
        if (atom->kind != TERM_SIGNS) continue;
        const uint32_t count = addend_count(model, atom->args[0]);
        for (uint32_t k = 0; k < count && count <= 2; k++) {
            const Addend addend = addend_of(model, atom->args[0], k);
            const TermId own = addend.term;
            const Rational factor = addend.coefficient;
            if (term_at(model, own)->kind != TERM_UNKNOWN) continue;
            const TermId end = term_subtract(
                model, own,
                term_scale(model, rational_invert(&model->scratch, factor), atom->args[0]));
            if (!term_is_fixed(model, end)) continue;
            Interval allowed = enclose(encloser, end),
                     *limits = &model->limits.items[term_at(model, own)->payload];
            if (atom->payload & sign_bit(rational_sign(factor))) allowed.hi = INFINITY;
            if (atom->payload & sign_bit(-rational_sign(factor))) allowed.neg_lo = INFINITY;
            *limits = interval_meet(*limits, allowed);
        }
    }
}

/* A variable that an equation gives from bounded variables needs no range. */
static bool is_defined_by_others(Reader *reader, Encloser *encloser, TermId unknown) {
    Model *model = reader->model;
    const Indices formulas = model->bodies.items[TOP_LEVEL].formulas;
    for (size_t i = 0; i < formulas.count; i++) {
        const Term *atom = term_at(model, formulas.items[i]);
        if (atom->kind != TERM_SIGNS || atom->payload != NOUGHT) continue;
        const Term *sum = term_at(model, atom->args[0]);
        for (uint32_t k = 0; sum->kind == TERM_SUM && k < sum->count; k++) {
            if (sum->args[k] != unknown) continue;
            const Interval rest = enclose(
                encloser, term_subtract(model, atom->args[0],
                                        term_scale(model, coefficient_of(model, sum, k), unknown)));
            if (rest.neg_lo + rest.hi < INFINITY) return true;
        }
    }
    return false;
}

static bool warn_of_range(Reader *reader, Encloser *encloser, Suspect suspect) {
    const Interval bounds = enclose(encloser, suspect.term);
    if (bounds.neg_lo + bounds.hi < INFINITY ||
        is_defined_by_others(reader, encloser, suspect.term))
        return false;
    char message[256];
    snprintf(message, sizeof message,
             "'%.*s' is unbounded: a range belongs only to the name just before it",
             SHOWN(suspect.name));
    model_warn(reader->model, suspect.at, message);
    return true;
}

static bool warn_of_base(Reader *reader, Encloser *encloser, Suspect suspect) {
    if (!(enclose(encloser, suspect.term).neg_lo > 0)) return false;
    model_warn(reader->model, suspect.at,
               "this base may be negative, which a whole exponent allows here and not in IBEX; "
               "constrain it to be positive for IBEX's solutions");
    return true;
}

/* The first of each kind. */
void mbx_warn_of_suspects(Reader *reader) {
    Model *model = reader->model;
    if (!reader->unranged.count && !reader->bases.count) return;
    const Interval *limits =
        arena_copy(&model->arena, model->limits.items, model->limits.count, sizeof *limits);
    Encloser encloser = {model, .kernels = kernels_choose(model->arena.failure)};
    narrow_limits(reader, &encloser);
    enum { MOST_TRIED = 100 };
    for (size_t i = 0; i < min_size(reader->unranged.count, MOST_TRIED) &&
                       !warn_of_range(reader, &encloser, reader->unranged.items[i]);)
        i++;
    for (size_t i = 0;
         i < reader->bases.count && !warn_of_base(reader, &encloser, reader->bases.items[i]);)
        i++;
    for (size_t i = 0; i < model->limits.count; i++) model->limits.items[i] = limits[i];
}
