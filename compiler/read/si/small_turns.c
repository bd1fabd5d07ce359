/* A pose graph is bounded through equations between poses, which equal_records.c solves for each
 * pose and states in matrices. So where a loop bounds the angle or the rotation vector of a
 * difference d of its poses, that becomes rotation(d) = rotation(v), with the bound on v. */
#include "compiler/read/si/reader.h"
#include "engine/graph/scalar.h"

/* Of each part of v. Within it v is shorter than pi, and so is the only vector of its rotation. */
#define LARGEST_PART 1.5

/* Two bits for each of the three parts. */
enum { ALL_ENDS = 077 };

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
    Turn turn = {factors, .count = count};
    for (uint32_t i = 0; i < count; i++) {
        const Addend core = core_of(model, measures[i]);
        if (varying < 2 || !rational_equals(core.coefficient, 2)) return;
        turn.halves[i] = core.term;
    }
    for (uint32_t i = 0; i < count; i++)
        map_put(&model->arena, &reader->turn_of_half, turn.halves[i],
                (uint32_t)reader->turns.count);
    PUSH(&model->arena, reader->turns, turn);
}

/* An atom as slope * 2 * half + rest, where the rest has no unknown. */
typedef struct {
    TermId half; /* NONE if it has no such form */
    Rational slope;
    TermId rest;
    uint32_t part; /* of the turn */
} TurnBound;

static TurnBound as_bound(Model *model, Constraint atom) {
    TurnBound bound = {.half = NONE};
    Addends rest = {0};
    if (is_formula(term_at(model, atom.term)) || atom.open || atom.redundant) return bound;
    for (uint32_t i = 0; i < addend_count(model, atom.term); i++) {
        const Addend addend = addend_of(model, atom.term, i);
        if (term_is_fixed(model, addend.term) || !rational_sign(addend.coefficient)) {
            PUSH(&model->scratch, rest, addend);
            continue;
        }
        if (bound.half != NONE) return (TurnBound){.half = NONE};
        bound.half = addend.term;
        bound.slope = rational_divide(&model->scratch, addend.coefficient, rational(2));
    }
    bound.rest = term_sum(model, rest.items, rest.count);
    return bound;
}

/* A bit for each end of a part of v that the atom keeps within LARGEST_PART. */
static unsigned ends_kept(Reader *reader, Constraint atom, TurnBound bound, bool is_angle) {
    Model *model = reader->model;
    const TermId end = term_scale(model, rational_invert(&model->scratch, bound.slope), bound.rest);
    if (!(magnitude_of(enclose(encloser_of(reader), end)) <= LARGEST_PART)) return 0;
    const bool rises = rational_sign(bound.slope) > 0;
    const unsigned has_upper = (rises ? atom.hi : atom.lo) != ANY,
                   has_lower = (rises ? atom.lo : atom.hi) != ANY;
    return is_angle ? ALL_ENDS * has_upper : (has_upper | has_lower << 1) << 2 * bound.part;
}

/* Two rotations may share a part, so each atom is compared with the one turn that is taken. */
bool require_small_turn(Reader *reader, TermId formula) {
    Model *model = reader->model;
    if (!reader->turns.count || reader->redundant || reader->muted) return false;
    Constraints atoms = {0};
    formula_conjuncts(model, &model->scratch, formula, &atoms);
    TurnBound *bounds = NEW(&model->scratch, TurnBound, atoms.count + 1);
    Turn turn = {.count = 0};
    unsigned ends = 0;
    for (size_t i = 0; i < atoms.count; i++) {
        TurnBound bound = as_bound(model, atoms.items[i]);
        if (bound.half == NONE || !map_has(&reader->turn_of_half, bound.half)) return false;
        if (!i) turn = reader->turns.items[map_get(&reader->turn_of_half, bound.half)];
        while (bound.part < turn.count && turn.halves[bound.part] != bound.half) bound.part++;
        if (bound.part == turn.count) return false;
        ends |= ends_kept(reader, atoms.items[i], bound, turn.count == 1);
        bounds[i] = bound;
    }
    if (ends != ALL_ENDS) return false;

    TermId vector[3];
    for (int i = 0; i < 3; i++)
        vector[i] = model_hidden_unknown(model, reader->body, around_zero(LARGEST_PART + 0.1));
    for (size_t i = 0; i < atoms.count; i++) {
        const TermId measure =
            turn.count > 1 ? vector[bounds[i].part]
                           : term_call(model, OP_SQRT, sum_of_squares(model, vector, 3), NONE);
        require(reader, formula_between(model, atoms.items[i].lo,
                                        term_add(model, term_scale(model, bounds[i].slope, measure),
                                                 bounds[i].rest),
                                        atoms.items[i].hi));
    }
    const Meaning whole = pose_with_shift(reader, product_of_poses(reader, turn.factors),
                                          (TermId[]){ZERO, ZERO, ZERO}),
                  small = pose_of_vector(reader, vector);
    if (!require_equal_units(reader, whole, small))
        require(reader, equal_records(model, whole, small));
    return true;
}
