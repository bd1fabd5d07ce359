/* A pose keeps distances. So if each round of a `tolerate` says where one pose takes its point, two
 * rounds can both hold only if their points are as far apart as their targets.
 *
 * An atom is solved for a coordinate of the image, in exact algebra. That is sound whatever is left
 * on the other side, since the condition is evaluated on intervals. */
#include "compiler/read/si/reader.h"
#include "engine/graph/tuning.h"

/* An image is at most `radius` from some point with these coordinates. */
typedef struct {
    TermId centre[3], radius;
} Target;

/* a - factor * b. The algebra keeps 0 * x where x may be undefined, but a round that holds has
 * defined it. */
static TermId minus_multiple(Model *model, TermId a, Rational factor, TermId b) {
    const TermId whole = term_subtract(model, a, term_scale(model, factor, b));
    Addends kept = {0};
    for (uint32_t i = 0; i < addend_count(model, whole); i++)
        if (rational_sign(addend_of(model, whole, i).coefficient))
            PUSH(&model->scratch, kept, addend_of(model, whole, i));
    return term_sum(model, kept.items, kept.count);
}

static Rational reciprocal(Model *model, Rational x) {
    return rational_divide(&model->scratch, rational(1), x);
}

static Rational coefficient_in(const Model *model, TermId sum, TermId addend) {
    for (uint32_t i = 0; i < addend_count(model, sum); i++)
        if (addend_of(model, sum, i).term == addend) return addend_of(model, sum, i).coefficient;
    return rational(0);
}

/* Writes `term` as factor * (field - rest), where the rest has none of the field's unknown addends.
 * The factor is zero if there is no such form. */
typedef struct {
    Rational factor;
    TermId rest;
} Offset;

static Offset offset_from(Model *model, TermId term, TermId field) {
    Arena *scratch = &model->scratch;
    Offset offset = {rational(0), NONE};
    for (uint32_t i = 0; i < addend_count(model, field); i++) {
        const Addend addend = addend_of(model, field, i);
        if (term_is_fixed(model, addend.term) || !rational_sign(addend.coefficient)) continue;
        const Rational ratio =
            rational_divide(scratch, coefficient_in(model, term, addend.term), addend.coefficient);
        if (!rational_sign(ratio) ||
            (rational_sign(offset.factor) && rational_compare(ratio, offset.factor)))
            return (Offset){rational(0), NONE};
        offset.factor = ratio;
    }
    if (rational_sign(offset.factor))
        offset.rest = minus_multiple(model, field, reciprocal(model, offset.factor), term);
    return offset;
}

/* ---- A box */

/* If the atom says that `*inner` is at most a bound that it returns, where `*inner` is the one
 * addend that applies the operation; or else NONE. */
static TermId bound_on(Model *model, Constraint atom, Op op, TermId *inner) {
    for (uint32_t i = 0; i < addend_count(model, atom.term); i++) {
        const Addend addend = addend_of(model, atom.term, i);
        const Term *term = term_at(model, addend.term);
        if (!term_applies(term, op) || is_fixed(term) ||
            (rational_sign(addend.coefficient) > 0 ? atom.hi : atom.lo) == ANY)
            continue;
        *inner = term->args[0];
        return minus_multiple(model, addend.term, reciprocal(model, addend.coefficient), atom.term);
    }
    return NONE;
}

/* Gives a coordinate the ends that it lacks, as far as the atom has them. */
static void find_ends(Model *model, Constraint atom, TermId field, TermId *lo, TermId *hi) {
    TermId inner = atom.term;
    const TermId reach = bound_on(model, atom, OP_ABS, &inner);
    const Offset offset = offset_from(model, inner, field);
    if (offset.rest == NONE) return;
    const bool rises = rational_sign(offset.factor) > 0, is_centred = reach != NONE;
    const Rational size = rational_abs(&model->scratch, offset.factor);
    const TermId margin = is_centred ? term_scale(model, reciprocal(model, size), reach) : ZERO;
    if (*lo == NONE && (is_centred || (rises ? atom.lo : atom.hi) != ANY))
        *lo = term_subtract(model, offset.rest, margin);
    if (*hi == NONE && (is_centred || (rises ? atom.hi : atom.lo) != ANY))
        *hi = term_add(model, offset.rest, margin);
}

static bool find_box(Reader *reader, Constraints atoms, const TermId *fields, Target *target) {
    Model *model = reader->model;
    for (int axis = 0; axis < 3; axis++) {
        TermId lo = NONE, hi = NONE;
        FOR_EACH (atom, atoms) find_ends(model, *atom, fields[axis], &lo, &hi);
        if (lo == NONE || hi == NONE) return false;
        target->centre[axis] = lo == hi ? lo : term_fresh_range(model, reader->body, lo, hi);
    }
    target->radius = ZERO;
    return true;
}

/* ---- A ball */

/* From `excess` <= 0, where that is a sum with a positive multiple of a square for each axis. */
static bool find_squares(Model *model, TermId excess, const TermId *fields, Target *target) {
    Arena *scratch = &model->scratch;
    Rational least = rational(0);
    TermId room = term_negate(model, excess);
    for (int axis = 0; axis < 3; axis++) {
        Offset offset = {rational(0), NONE};
        Addend square = {.term = NONE};
        for (uint32_t i = 0; i < addend_count(model, room) && offset.rest == NONE; i++) {
            square = addend_of(model, room, i);
            const Term *term = term_at(model, square.term);
            if (term_applies(term, OP_POWN) && term->payload == 2 &&
                rational_sign(square.coefficient) < 0)
                offset = offset_from(model, term->args[0], fields[axis]);
        }
        if (offset.rest == NONE) return false;
        const Rational weight =
            rational_multiply(scratch, rational_abs(scratch, square.coefficient),
                              rational_multiply(scratch, offset.factor, offset.factor));
        if (!axis || rational_compare(weight, least) < 0) least = weight;
        room = minus_multiple(model, room, square.coefficient, square.term);
        target->centre[axis] = offset.rest;
    }
    target->radius =
        term_call(model, OP_SQRT, term_scale(model, reciprocal(model, least), room), NONE);
    return true;
}

static bool find_ball(Model *model, Constraint atom, const TermId *fields, Target *target) {
    TermId square;
    const TermId length = bound_on(model, atom, OP_SQRT, &square);
    if (length != NONE &&
        find_squares(model, term_subtract(model, square, term_multiply(model, length, length)),
                     fields, target))
        return true;
    return (atom.hi != ANY && find_squares(model, atom.term, fields, target)) ||
           (atom.lo != ANY && find_squares(model, term_negate(model, atom.term), fields, target));
}

/* ---- The condition */

static TermId squared_distance_to_other(Reader *reader, const TermId *point) {
    TermId difference[3];
    for (int axis = 0; axis < 3; axis++)
        difference[axis] =
            term_subtract(reader->model, point[axis], in_other_round(reader, point[axis]));
    return sum_of_squares(reader->model, difference, 3);
}

/* From |a - b| <= r follows (a^2 - b^2)^2 <= 2 r^2 (a^2 + b^2). That needs no roots, which would
 * take most of the time, and says as much unless a and b are near r. */
static void require_equal_distances(Reader *reader, const TermId *original, Target target) {
    Model *model = reader->model;
    const TermId before = squared_distance_to_other(reader, original),
                 after = squared_distance_to_other(reader, target.centre),
                 change = term_subtract(model, before, after);
    if (target.radius == ZERO) {
        require_of_pairs(reader, formula_signs(model, change, NOUGHT), true);
        return;
    }
    const TermId reach = term_add(model, target.radius, in_other_round(reader, target.radius)),
                 factors[] = {reach, reach, term_add(model, before, after)},
                 most = term_scale(model, rational(2), term_product(model, factors, 3));
    require_of_pairs(
        reader,
        formula_compare(model, term_multiply(model, change, change), NEGATIVE | NOUGHT, most),
        true);
}

static bool are_unknowns(const Model *model, const TermId *point) {
    for (int axis = 0; axis < 3; axis++)
        if (!is_unknown(term_at(model, point[axis]))) return false;
    return true;
}

static void find_targets(Reader *reader, Constraints atoms, const TermId *original,
                         const TermId *fields) {
    Target target;
    if (find_box(reader, atoms, fields, &target) && !are_unknowns(reader->model, target.centre))
        require_equal_distances(reader, original, target);
    FOR_EACH (atom, atoms)
        if (find_ball(reader->model, *atom, fields, &target))
            require_equal_distances(reader, original, target);
}

/* After c = t * p, what the other atoms say of c is said of the image. */
static void find_targets_of_alias(Reader *reader, Constraints atoms, const TermId *original,
                                  const TermId *fields) {
    Model *model = reader->model;
    TermId alias[] = {NONE, NONE, NONE};
    Constraints others = {0};
    FOR_EACH (atom, atoms) {
        bool defines = false;
        for (int axis = 0; axis < 3 && atom->lo == ZERO && atom->hi == ZERO; axis++) {
            const TermId rest = offset_from(model, atom->term, fields[axis]).rest;
            if (rest != NONE && is_unknown(term_at(model, rest)))
                alias[axis] = rest, defines = true;
        }
        if (!defines) PUSH(&model->scratch, others, *atom);
    }
    if (alias[0] != NONE && alias[1] != NONE && alias[2] != NONE)
        find_targets(reader, others, original, alias);
}

static bool is_same_in_each_round(const Reader *reader, PoseFactors factors) {
    FOR_EACH_OF (factor, factors.items, factors.count)
        for (int i = 0; i < MOST_FIELDS; i++)
            if (!is_same_in_run(reader, factor->fields[i])) return false;
    return true;
}

static bool has_inner_loop(const Reader *reader, const TermId *point) {
    for (int axis = 0; axis < 3; axis++)
        if (!body_is_within(reader->model, reader->body, term_at(reader->model, point[axis])->body))
            return true;
    return false;
}

/* x / d + c, where d is a positive measure of the error, has the sign of x + c d. */
static Constraint without_divisor(Reader *reader, Constraint atom) {
    Model *model = reader->model;
    for (uint32_t i = 0; i < addend_count(model, atom.term); i++) {
        const Addend addend = addend_of(model, atom.term, i);
        const Term *term = term_at(model, addend.term);
        if (!term_applies(term, OP_DIV) || is_fixed(term) || !term_is_fixed(model, term->args[1]) ||
            term_has(model, term->args[1], HAS_CHOICE) ||
            !(enclose(encloser_of(reader), term->args[1]).neg_lo < 0))
            continue;
        const TermId rest = minus_multiple(model, atom.term, addend.coefficient, addend.term);
        atom.term = term_add(model, term_scale(model, addend.coefficient, term->args[0]),
                             term_multiply(model, rest, term->args[1]));
        break;
    }
    return atom;
}

static Constraints atoms_of_round(Reader *reader) {
    Model *model = reader->model;
    Constraints all = {0}, atoms = {0};
    FOR_EACH (formula, reader->condition->formulas)
        formula_conjuncts(model, &model->scratch, *formula, &all);
    FOR_EACH (part, all)
        if (!part->redundant && !is_formula(term_at(model, part->term)) &&
            atoms.count < MOST_IN_ROUND) {
            const Constraint atom = without_divisor(reader, *part);
            PUSH(&model->scratch, atoms, atom);
        }
    return atoms;
}

void derive_distances(Reader *reader, size_t first) {
    const size_t end = min_size(reader->images.count, first + MOST_IN_ROUND);
    if (first == end || reader->has_muted_unit || !has_pairs(reader)) return;
    const Constraints atoms = atoms_of_round(reader);
    for (size_t i = first; i < end; i++) {
        const Image image = reader->images.items[i];
        const TermId *fields = reader->image_keys.keys.items[i].bytes;
        if (reader->image_keys.keys.items[i].size != sizeof image.original ||
            !is_same_in_each_round(reader, image.factors) || has_inner_loop(reader, fields) ||
            has_inner_loop(reader, image.original))
            continue;
        find_targets(reader, atoms, image.original, fields);
        find_targets_of_alias(reader, atoms, image.original, fields);
    }
}
