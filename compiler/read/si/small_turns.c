/* A pose graph is bounded through equations between poses, which equal_records.c solves for each
 * pose and states in matrices. So where a loop bounds the angle or the rotation vector of a
 * difference d of its poses, that becomes rotation(d) = rotation(v), with the bound on v. */
#include "compiler/read/si/reader.h"
#include "engine/graph/scalar.h"

/* Of each part of v. Within it v is shorter than pi, and so is the only vector of its rotation. */
#define LARGEST_PART 1.5

/* The one addend that is not there only to be defined. */
static Addend core_of(const Model *model, TermId id) {
    Addend core = addend_of(model, id, 0);
    for (uint32_t i = 1; i < addend_count(model, id) && !rational_sign(core.coefficient); i++)
        core = addend_of(model, id, i);
    return core;
}

void note_turn(Reader *reader, PoseFactors factors, const TermId *measures, uint32_t count) {
    Model *model = reader->model;
    size_t varying = 0;
    FOR_EACH_OF (factor, factors.items, factors.count)
        varying += term_at(model, factor->fields[0])->kind == TERM_PORT;
    for (uint32_t i = 0; i < count && varying > 1; i++) {
        const Addend core = core_of(model, measures[i]);
        if (!rational_equals(core.coefficient, 2)) continue;
        map_put(&model->arena, &reader->measure_of_term, core.term,
                (uint32_t)reader->measures.count);
        PUSH(&model->arena, reader->measures,
             (TurnMeasure){factors, core_of(model, measures[0]).term, count == 1 ? NONE : i});
    }
}

/* An atom as slope * measure + rest, where the rest has no unknown. */
typedef struct {
    const TurnMeasure *measure;
    Rational slope;
    TermId rest;
} TurnBound;

static TurnBound as_bound(Reader *reader, Constraint atom) {
    Model *model = reader->model;
    TurnBound bound = {NULL};
    Addends rest = {0};
    for (uint32_t i = 0; i < addend_count(model, atom.term); i++) {
        const Addend addend = addend_of(model, atom.term, i);
        if (term_is_fixed(model, addend.term) || !rational_sign(addend.coefficient)) {
            PUSH(&model->scratch, rest, addend);
            continue;
        }
        if (bound.measure || !map_has(&reader->measure_of_term, addend.term))
            return (TurnBound){NULL};
        bound.measure = &reader->measures.items[map_get(&reader->measure_of_term, addend.term)];
        bound.slope = rational_divide(&model->scratch, addend.coefficient, rational(2));
    }
    bound.rest = term_sum(model, rest.items, rest.count);
    return bound;
}

/* A bit for each end of a part of v that the atom keeps within LARGEST_PART. */
static unsigned ends_kept(Reader *reader, Constraint atom, TurnBound bound) {
    const bool rises = rational_sign(bound.slope) > 0;
    const double reach = LARGEST_PART * fabs(rational_enclose(bound.slope).hi);
    if (!(magnitude_of(enclose(encloser_of(reader), bound.rest)) <= reach)) return 0;
    const unsigned has_upper = (rises ? atom.hi : atom.lo) != ANY,
                   has_lower = (rises ? atom.lo : atom.hi) != ANY;
    return bound.measure->part == NONE ? 077 * has_upper
                                       : (has_upper | has_lower << 1) << 2 * bound.measure->part;
}

bool require_small_turn(Reader *reader, TermId formula) {
    Model *model = reader->model;
    if (!reader->measures.count || reader->redundant || reader->muted) return false;
    Constraints atoms = {0};
    formula_conjuncts(model, &model->scratch, formula, &atoms);
    TurnBound *bounds = NEW(&model->scratch, TurnBound, atoms.count + 1);
    unsigned ends = 0;
    for (size_t i = 0; i < atoms.count; i++) {
        const Constraint atom = atoms.items[i];
        if (is_formula(term_at(model, atom.term)) || atom.open || atom.redundant) return false;
        bounds[i] = as_bound(reader, atom);
        if (!bounds[i].measure || bounds[i].measure->first != bounds->measure->first) return false;
        ends |= ends_kept(reader, atom, bounds[i]);
    }
    if (ends != 077) return false;

    TermId vector[3];
    const PoseFactors factors = bounds->measure->factors;
    for (int i = 0; i < 3; i++)
        vector[i] = model_hidden_unknown(model, reader->body, around_zero(LARGEST_PART + 0.1));
    for (size_t i = 0; i < atoms.count; i++) {
        const uint32_t part = bounds[i].measure->part;
        const TermId measure =
            part != NONE ? vector[part]
                         : term_call(model, OP_SQRT, sum_of_squares(model, vector, 3), NONE);
        require(reader, formula_between(model, atoms.items[i].lo,
                                        term_add(model, term_scale(model, bounds[i].slope, measure),
                                                 bounds[i].rest),
                                        atoms.items[i].hi));
    }
    const Meaning turn = pose_with_shift(reader, product_of_poses(reader, factors),
                                         (TermId[]){ZERO, ZERO, ZERO}),
                  small = pose_of_vector(reader, vector);
    if (!require_equal_units(reader, turn, small))
        require(reader, equal_records(model, turn, small));
    return true;
}
