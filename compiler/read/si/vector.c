/* Arithmetic on points, directions and poses, by their fields. */
#include "compiler/model/polynomial.h"
#include "compiler/read/si/reader.h"

/* A longer product of poses counts as one pose. */
enum { MOST_FACTORS = 16 };

/* Fails for anything else. */
static const TermId *as_vector(const Reader *reader, Meaning meaning, const Syntax *syntax) {
    if (!is_vector(meaning))
        model_fail(reader->model, syntax->at, "this has to be a point or a direction%s",
                   is_pose(meaning) ? "; a pose's origin is t * point(0, 0, 0)" : "");
    return meaning.fields;
}

static TermId signed_products(Model *model, size_t count, const int *signs, const TermId *a,
                              const TermId *b) {
    Addend addends[4];
    for (size_t i = 0; i < count; i++)
        addends[i] = (Addend){rational(signs[i]), term_multiply(model, a[i], b[i])};
    return term_sum(model, addends, count);
}

TermId dot_of(Model *model, const TermId *a, const TermId *b) {
    return signed_products(model, 3, (int[]){1, 1, 1}, a, b);
}

void cross_of(Model *model, const TermId *a, const TermId *b, TermId *normal) {
    for (int i = 0; i < 3; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        normal[i] = signed_products(model, 2, (int[]){1, -1}, (TermId[]){a[j], a[k]},
                                    (TermId[]){b[k], b[j]});
    }
}

static TermId norm_of(Reader *reader, const TermId *vector) {
    Model *model = reader->model;
    const TermId square = squared_length(reader, vector);
    if (map_has(&reader->angle_of_square, square)) return map_get(&reader->angle_of_square, square);
    const TermId norm = term_call(model, OP_SQRT, square, NONE);
    map_put(&model->arena, &reader->square_of_norm, norm, square);
    return norm;
}

/* A quaternion's matrix is written as the standard modules write it. */
static TermId matrix_entry(Model *model, const PoseFactor *factor, int row, int column) {
    if (factor->matrix) return factor->matrix[3 * row + column];
    const TermId *q = factor->fields, *axis = q + 1;
    if (row == column) {
        const TermId others[] = {axis[(row + 1) % 3], axis[(row + 2) % 3]};
        return term_subtract(model, ONE,
                             term_scale(model, rational(2), sum_of_squares(model, others, 2)));
    }
    const int sign = column == (row + 1) % 3 ? -1 : 1;
    return term_scale(model, rational(2),
                      signed_products(model, 2, (int[]){1, sign}, (TermId[]){axis[row], q[0]},
                                      (TermId[]){axis[column], axis[3 - row - column]}));
}

void turn_by(Model *model, PoseFactors factors, TermId *vector) {
    for (const PoseFactor *factor = factors.items + factors.count; factor-- > factors.items;) {
        const TermId given[] = {vector[0], vector[1], vector[2]};
        for (int i = 0; i < 3; i++) {
            TermId entries[3];
            for (int k = 0; k < 3; k++)
                entries[k] = factor->is_inverse ? matrix_entry(model, factor, k, i)
                                                : matrix_entry(model, factor, i, k);
            vector[i] = dot_of(model, entries, given);
        }
    }
}

static void quaternion_of(Model *model, PoseFactor factor, TermId *q) {
    for (int i = 0; i < 4; i++)
        q[i] = i && factor.is_inverse ? term_negate(model, factor.fields[i]) : factor.fields[i];
}

void multiply_quaternions(Model *model, const TermId *a, TermId *b) {
    static const int signs[4][4] = {{1, -1, -1, -1}, {1, 1, 1, -1}, {1, -1, 1, 1}, {1, 1, -1, 1}};
    const TermId given[] = {b[0], b[1], b[2], b[3]};
    for (int i = 0; i < 4; i++)
        b[i] = signed_products(model, 4, signs[i], a,
                               (TermId[]){given[i], given[i ^ 1], given[i ^ 2], given[i ^ 3]});
}

void choose_sign(Reader *reader, TermId *quaternion) {
    Model *model = reader->model;
    if (!term_is_number(model, quaternion[0]))
        map_put(&model->arena, &reader->of_either_sign, quaternion[0], true);
    else if (rational_sign(number_of(model, quaternion[0])) < 0)
        for (int i = 0; i < 4; i++) quaternion[i] = term_negate(model, quaternion[i]);
}

Meaning product_of_poses(Reader *reader, PoseFactors factors) {
    Model *model = reader->model;
    TermId fields[MOST_FIELDS] = {ONE, ZERO, ZERO, ZERO, ZERO, ZERO, ZERO};
    bool is_new = true;
    for (size_t i = factors.count; i--;) {
        TermId q[4];
        quaternion_of(model, factors.items[i], q);
        multiply_quaternions(model, q, fields);
    }
    map_by(reader, factors, fields + 4);
    for (size_t i = 0; i < factors.count; i++) is_new &= fields[0] != factors.items[i].fields[0];
    if (is_new) choose_sign(reader, fields);
    Meaning pose = means_value(reader, SUPINF_POSE, fields);
    if (factors.count <= MOST_FACTORS) pose.factors = factors;
    remember_factors(reader, pose);
    return pose;
}

PoseFactors inverse_of(Reader *reader, PoseFactors factors) {
    PoseFactor *items = NEW(&reader->model->arena, PoseFactor, factors.count);
    for (size_t i = 0; i < factors.count; i++)
        items[factors.count - 1 - i] = (PoseFactor){
            factors.items[i].fields, !factors.items[i].is_inverse, factors.items[i].matrix};
    return (PoseFactors){items, factors.count};
}

PoseFactors joined_factors(Reader *reader, PoseFactors a, PoseFactors b) {
    PoseFactor *items = NEW(&reader->model->arena, PoseFactor, a.count + b.count);
    for (size_t i = 0; i < a.count + b.count; i++)
        items[i] = i < a.count ? a.items[i] : b.items[i - a.count];
    return (PoseFactors){items, a.count + b.count};
}

TermId sign_of_quaternion(Reader *reader, TermId qw) {
    Model *model = reader->model;
    if (is_unknown(term_at(model, qw)) && !map_has(&reader->of_either_sign, qw))
        return ONE; /* that of a declared pose */
    const TermId test = formula_signs(model, qw, POSITIVE | NOUGHT);
    const Rational *truths = truths_of(reader, test);
    if (!truths) return term_choice(model, test, ONE, term_negate(model, ONE));
    const TermId truth = reader->body == TOP_LEVEL ? term_number(model, truths[0])
                                                   : column_of_values(reader, truths);
    return term_subtract(model, term_add(model, truth, truth), ONE);
}

Meaning mapped_by(Reader *reader, PoseFactors factors, Meaning vector) {
    TermId fields[3];
    image_fields(reader,
                 (Image){factors,
                         {vector.fields[0], vector.fields[1], vector.fields[2]},
                         vector.type == SUPINF_POINT},
                 fields);
    Meaning image = means_value(reader, vector.type, fields);
    image.factors = factors;
    image.mapped = vector.fields;
    return image;
}

static Meaning pose_times(Reader *reader, Meaning pose, Meaning right, const Syntax *operand) {
    const PoseFactors factors = factors_of(reader, pose);
    if (is_pose(right))
        return product_of_poses(reader, joined_factors(reader, factors, factors_of(reader, right)));
    if (!is_vector(right))
        model_fail(reader->model, operand->at,
                   "a pose multiplies a point, a direction or another pose");
    if (right.type == SUPINF_POINT) return mapped_by(reader, factors, right);
    Meaning image = mapped_by(reader, factors, right);
    TermId fields[] = {where_record_is_defined(reader, image.fields[0], pose), image.fields[1],
                       image.fields[2]};
    if (fields[0] != image.fields[0]) image = means_value(reader, right.type, fields);
    return image;
}

/* The last part of p / p.z could never be proved to equal 1. The others still say where the point
 * is defined. */
static TermId last_quotient(Model *model, TermId part, TermId divisor) {
    enum { MOST_MONOMIALS = 64 };
    Expansion above, below;
    Rational ratio;
    const Term *product = term_at(model, part);
    if (term_is_fixed(model, divisor)) return term_divide(model, part, divisor);
    for (int i = 0; i < 2 && term_applies(product, OP_MUL); i++)
        if (product->args[i] == divisor) return product->args[!i];
    const bool is_total = !term_has(model, part, HAS_PARTIAL) || part == divisor;
    return is_total && expand_term(model, part, MOST_MONOMIALS, &above) &&
                   expand_term(model, divisor, MOST_MONOMIALS, &below) &&
                   expansion_is_multiple(model, above, below, &ratio)
               ? term_number(model, ratio)
           : part == divisor ? ONE
                             : term_divide(model, part, divisor);
}

Meaning record_product(Reader *reader, Meaning left, Meaning right, const Syntax *operand) {
    Model *model = reader->model;
    const bool divides = operand->link == LINK_OVER;
    if (!divides && operand->link != LINK_TIMES)
        model_fail(model, operand->at, "'div' and 'mod' take numbers");
    if (divides && (is_pose(left) || right.kind == MEANS_RECORD))
        model_fail(model, operand->at, "%s",
                   is_pose(left) || is_pose(right) ? "a pose is undone with inverse(t)"
                                                   : "only a number can be a divisor");
    if (is_pose(left)) return pose_times(reader, left, right, operand);
    if (is_pose(right))
        model_fail(model, operand->at, "a pose stands to the left of what it maps, as in t * p");
    if (is_vector(left) && is_vector(right))
        model_fail(model, operand->at, "two vectors are multiplied by dot(p, q) or cross(p, q)");
    const TermId *vector = is_vector(left) ? left.fields : right.fields,
                 factor = as_term(reader, is_vector(left) ? right : left, operand);
    TermId fields[3];
    for (int i = 0; i < 3; i++)
        fields[i] = (!divides ? term_multiply
                     : i == 2 ? last_quotient
                              : term_divide)(model, vector[i], factor);
    return means_value(reader, SUPINF_POINT, fields);
}

static TermId angle_of_turn(Reader *reader, const TermId *quaternion) {
    Model *model = reader->model;
    const TermId sine = norm_of(reader, quaternion + 1);
    return term_scale(
        model, rational(2),
        term_call(model, OP_ATAN2, sine, term_call(model, OP_ABS, quaternion[0], NONE)));
}

/* atan2 needs no unit lengths, and is as exact at 0 and pi as anywhere. */
static TermId angle_between(Reader *reader, Meaning a, Meaning b, const Syntax *call) {
    Model *model = reader->model;
    if (is_pose(a) != is_pose(b) || a.kind != MEANS_RECORD || b.kind != MEANS_RECORD)
        model_fail(model, call->at, "'angle_between' takes two directions or two poses");
    TermId turn[] = {b.fields[0], b.fields[1], b.fields[2], is_pose(b) ? b.fields[3] : NONE};
    if (!is_pose(a)) {
        cross_product(reader, a.fields, b.fields, turn);
        const TermId sine = norm_of(reader, turn);
        return term_call(model, OP_ATAN2, sine, dot_product(reader, a.fields, b.fields));
    }
    TermId back[4];
    quaternion_of(model, (PoseFactor){a.fields, .is_inverse = true}, back);
    multiply_quaternions(model, back, turn);
    const TermId angle = angle_of_turn(reader, turn);
    note_turn(
        reader,
        joined_factors(reader, inverse_of(reader, factors_of(reader, a)), factors_of(reader, b)),
        &angle, 1);
    return angle;
}

TermId root_clear_of_zero(Model *model, TermId square) {
    const TermId tiny = term_number(model, rational_of_double(&model->scratch, 1e-200));
    return term_call(model, OP_SQRT, term_call(model, OP_MAX, square, tiny), NONE);
}

/* acos(w) / sqrt(1 - w^2), for w from 0 to 1. It is convex, and is clamped between its tangent at 1
 * and a line above its secant. That gives it a value at 1, and narrow bounds near there. */
static TermId arc_over_sine(Model *model, TermId w) {
    const TermId sine = root_clear_of_zero(model,
                                           term_subtract(model, ONE, term_multiply(model, w, w))),
                 ratio = term_divide(model, term_call(model, OP_ACOS, w, NONE), sine);
    const TermId rest = term_subtract(model, ONE, w),
                 below = term_add(model, ONE, term_scale(model, rational_fraction(1, 3), rest)),
                 above = term_add(model, ONE, term_scale(model, rational_fraction(3, 5), rest));
    return term_call(model, OP_MAX, below, term_call(model, OP_MIN, ratio, above));
}

/* The axis times the angle. */
static Meaning rodrigues(Reader *reader, Meaning pose) {
    Model *model = reader->model;
    const TermId *q = pose.fields;
    const TermId w = term_call(model, OP_MIN, term_call(model, OP_ABS, q[0], NONE), ONE);
    const TermId factor =
        term_multiply(model, term_scale(model, rational(2), sign_of_quaternion(reader, q[0])),
                      arc_over_sine(model, w));
    TermId fields[3];
    for (int i = 0; i < 3; i++) fields[i] = term_multiply(model, factor, q[i + 1]);
    fields[0] = where_record_is_defined(reader, fields[0], pose);
    const TermId angle = where_record_is_defined(reader, angle_of_turn(reader, q), pose);
    note_turn(reader, factors_of(reader, pose), fields, 3);
    note_turn(reader, factors_of(reader, pose), &angle, 1);
    map_put(&model->arena, &reader->angle_of_square, squared_length(reader, fields), angle);
    return means_value(reader, SUPINF_POINT, fields);
}

const char *const vector_functions[] = {"dot",       "cross",    "angle_between", "norm", "inverse",
                                        "rodrigues", "rotation", "euler",         NULL};

bool read_vector_function(Reader *reader, const Syntax *call, Meaning *result) {
    enum { DOT, CROSS, ANGLE_BETWEEN, NORM, INVERSE, RODRIGUES, ROTATION, EULER };
    int function = 0;
    while (vector_functions[function] && !text_is(call->text, vector_functions[function]))
        function++;
    if (!vector_functions[function]) return false;
    if (function >= ROTATION) {
        *result = (function == ROTATION ? read_rotation : read_euler)(reader, call);
        return true;
    }
    check_arity(reader, call, function < NORM ? 2 : 1, false);
    const Syntax *first = call->first, *second = first->next;
    const Meaning a = read_expression(reader, first),
                  b = second ? read_expression(reader, second) : a;
    if (function >= INVERSE && !is_pose(a))
        model_fail(reader->model, first->at, "'%s' takes a pose", vector_functions[function]);
    if (function == INVERSE) {
        *result = product_of_poses(reader, inverse_of(reader, factors_of(reader, a)));
    } else if (function == RODRIGUES) {
        *result = rodrigues(reader, a);
    } else if (function == ANGLE_BETWEEN) {
        const TermId angle = angle_between(reader, a, b, call);
        *result = means_term(
            where_record_is_defined(reader, where_record_is_defined(reader, angle, a), b));
    } else if (function == NORM) {
        *result = means_term(norm_of(reader, as_vector(reader, a, first)));
    } else if (function == DOT) {
        *result = means_term(
            dot_product(reader, as_vector(reader, a, first), as_vector(reader, b, second)));
    } else {
        TermId normal[3];
        cross_product(reader, as_vector(reader, a, first), as_vector(reader, b, second), normal);
        *result = means_value(reader, SUPINF_POINT, normal);
    }
    return true;
}
