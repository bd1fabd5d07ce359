/* Poses that are made of a rotation vector, an axis and an angle, Euler's angles, or the rotation
 * of another pose. */
#include "compiler/read/si/reader.h"

static const TermId axes[3][3] = {{ONE, ZERO, ZERO}, {ZERO, ONE, ZERO}, {ZERO, ZERO, ONE}};

static TermId fraction(Model *model, int64_t above, int64_t below) {
    return term_number(model, rational_fraction(above, below));
}

static TermId halved(Model *model, TermId term) {
    return term_scale(model, rational_fraction(1, 2), term);
}

/* The fields and the matrix are copied. The matrix may be NULL. */
static PoseFactor turn_of(Model *model, const TermId *quaternion, const TermId *matrix) {
    const TermId fields[MOST_FIELDS] = {quaternion[0], quaternion[1], quaternion[2], quaternion[3],
                                        ZERO,          ZERO,          ZERO};
    return (PoseFactor){arena_copy(&model->arena, fields, MOST_FIELDS, sizeof *fields),
                        .matrix =
                            matrix ? arena_copy(&model->arena, matrix, 9, sizeof *matrix) : NULL};
}

/* For a factor that is no inverse. */
static Meaning pose_of_factor(Reader *reader, PoseFactor factor) {
    Meaning pose = means_value(reader, SUPINF_POSE, factor.fields);
    pose.factors = (PoseFactors){arena_copy(&reader->model->arena, &factor, 1, sizeof factor), 1};
    remember_factors(reader, pose);
    return pose;
}

static Meaning pose_of_turn(Reader *reader, PoseFactor turn) {
    TermId quaternion[] = {turn.fields[0], turn.fields[1], turn.fields[2], turn.fields[3]};
    choose_sign(reader, quaternion);
    return pose_of_factor(reader, turn_of(reader->model, quaternion, turn.matrix));
}

/* sin(a / 2) / a, from the square of a. It is clamped between its Taylor polynomials of degrees two
 * and four. That gives it a value at 0, and narrow bounds near there. */
static TermId half_sine_over_arc(Model *model, TermId square) {
    const TermId arc = root_clear_of_zero(model, square),
                 ratio =
                     term_divide(model, term_call(model, OP_SIN, halved(model, arc), NONE), arc);
    const TermId fall = term_subtract(model, fraction(model, 1, 48),
                                      term_scale(model, rational_fraction(1, 3840), square)),
                 below = term_subtract(model, fraction(model, 1, 2),
                                       term_scale(model, rational_fraction(1, 48), square)),
                 above = term_subtract(model, fraction(model, 1, 2),
                                       term_multiply(model, square, fall));
    return term_call(model, OP_MAX, below, term_call(model, OP_MIN, ratio, above));
}

/* The axis has length one. Half of a declared angle jumps somewhere on the circle, which is put at
 * the half turn. The matrix has the whole angle, and no jump. */
static PoseFactor turn_about(Model *model, const TermId *axis, Meaning meaning) {
    const TermId angle = meaning.term,
                 half = halved(model, is_an_angle(meaning) ? term_wrapped(model, angle) : angle),
                 cosine = wave_of(model, OP_COS, angle), sine = wave_of(model, OP_SIN, angle);
    TermId quaternion[4] = {wave_of(model, OP_COS, half)}, matrix[9];
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        const TermId square = term_multiply(model, axis[i], axis[i]),
                     even = term_multiply(model, term_subtract(model, ONE, cosine),
                                          term_multiply(model, axis[j], axis[k])),
                     odd = term_multiply(model, sine, axis[i]);
        quaternion[i + 1] = term_multiply(model, wave_of(model, OP_SIN, half), axis[i]);
        matrix[3 * i + i] = term_add(
            model, square, term_multiply(model, cosine, term_subtract(model, ONE, square)));
        matrix[3 * j + k] = term_subtract(model, even, odd);
        matrix[3 * k + j] = term_add(model, even, odd);
    }
    return turn_of(model, quaternion, matrix);
}

static PoseFactor read_turn_about(Reader *reader, const TermId *axis, const Syntax *syntax) {
    const Meaning angle = read_expression(reader, syntax);
    as_term_or_angle(reader, angle, syntax);
    return turn_about(reader->model, axis, angle);
}

static PoseFactor turn_by_vector(Reader *reader, const TermId *vector) {
    Model *model = reader->model;
    for (int i = 0; i < 3; i++)
        if (vector[(i + 1) % 3] == ZERO && vector[(i + 2) % 3] == ZERO)
            return turn_about(model, axes[i], means_term(vector[i]));
    const TermId square = squared_length(reader, vector),
                 half = halved(model, term_call(model, OP_SQRT, square, NONE)),
                 factor = half_sine_over_arc(model, square);
    TermId quaternion[4] = {term_call(model, OP_COS, half, NONE)};
    for (int i = 0; i < 3; i++) quaternion[i + 1] = term_multiply(model, factor, vector[i]);
    return turn_of(model, quaternion, NULL);
}

Meaning pose_of_vector(Reader *reader, const TermId *vector) {
    return pose_of_turn(reader, turn_by_vector(reader, vector));
}

Meaning pose_with_shift(Reader *reader, Meaning pose, const TermId *shift) {
    Model *model = reader->model;
    const PoseFactors given = factors_of(reader, pose);
    const size_t added = given.items->is_inverse &&
                         (shift[0] != ZERO || shift[1] != ZERO || shift[2] != ZERO),
                 count = given.count + added;
    PoseFactor *items = NEW(&model->arena, PoseFactor, count);
    if (added) items[0] = turn_of(model, (TermId[]){ONE, ZERO, ZERO, ZERO}, NULL);
    for (size_t i = 0; i < given.count; i++) {
        items[added + i] = turn_of(model, given.items[i].fields, given.items[i].matrix);
        items[added + i].is_inverse = given.items[i].is_inverse;
    }
    TermId first[MOST_FIELDS];
    for (int i = 0; i < MOST_FIELDS; i++) first[i] = i < 4 ? items->fields[i] : shift[i - 4];
    for (size_t i = 0; i < given.count; i++) /* the translations that are dropped */
        for (int k = 4; k < MOST_FIELDS; k++)
            first[4] = term_where_defined(model, first[4], given.items[i].fields[k]);
    items->fields = arena_copy(&model->arena, first, MOST_FIELDS, sizeof *first);
    return count == 1 && !items->is_inverse ? pose_of_factor(reader, *items)
                                            : product_of_poses(reader, (PoseFactors){items, count});
}

Meaning read_rotation(Reader *reader, const Syntax *call) {
    const Syntax *first = call->first;
    if (!first || (first->next && first->next->next))
        model_fail(reader->model, call->at,
                   "'rotation' takes a rotation vector, an axis and an angle, or a pose%s",
                   first ? "; for three numbers, write rotation(point(x, y, z))" : "");
    const Meaning given = read_expression(reader, first);
    if (first->next && !is_vector(given))
        model_fail(reader->model, first->at,
                   "the axis comes first, and has to be a point or a direction");
    if (first->next)
        return pose_of_turn(
            reader,
            read_turn_about(reader, as_direction(reader, given, first).fields, first->next));
    if (is_pose(given)) return pose_with_shift(reader, given, (TermId[]){ZERO, ZERO, ZERO});
    if (!is_vector(given))
        model_fail(reader->model, first->at,
                   "this has to be a rotation vector or a pose; an angle needs its axis, as in "
                   "rotation(direction(0, 0, 1), a)");
    return pose_of_vector(reader, given.fields);
}

/* The three turns become one factor, so that the rounds of a loop share its matrix. */
Meaning read_euler(Reader *reader, const Syntax *call) {
    Model *model = reader->model;
    check_arity(reader, call, 3, false);
    PoseFactor turns[3];
    TermId quaternion[4] = {ONE, ZERO, ZERO, ZERO}, matrix[9];
    const Syntax *angle = call->first;
    for (int i = 0; i < 3; i++, angle = angle->next) {
        turns[2 - i] = read_turn_about(reader, axes[i], angle);
        multiply_quaternions(model, turns[2 - i].fields, quaternion);
    }
    for (int k = 0; k < 3; k++) {
        TermId column[] = {axes[k][0], axes[k][1], axes[k][2]};
        turn_by(model, (PoseFactors){turns, 3}, column);
        for (int i = 0; i < 3; i++) matrix[3 * i + k] = column[i];
    }
    return pose_of_turn(reader, turn_of(model, quaternion, matrix));
}
