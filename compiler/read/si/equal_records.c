/* Equations between points, directions and poses. */
#include "compiler/read/si/reader.h"

static TermId equal_fields(Model *model, const TermId *a, TermId factor, const TermId *b,
                           uint32_t count) {
    TermId equations[MOST_FIELDS];
    for (uint32_t i = 0; i < count; i++)
        equations[i] = formula_compare(model, a[i], NOUGHT, term_multiply(model, factor, b[i]));
    return formula_all(model, equations, count);
}

static TermId equal_shifts(Model *model, const TermId *a, const TermId *b) {
    return equal_fields(model, a + 4, ONE, b + 4, 3);
}

/* A quaternion and its negative are one rotation. */
static TermId equal_rotations(Model *model, const TermId *a, const TermId *b) {
    const TermId same = equal_fields(model, a, ONE, b, 4);
    return formula_or(model, same, equal_fields(model, a, term_negate(model, ONE), b, 4));
}

TermId equal_records(Model *model, Meaning a, Meaning b) {
    if (a.type != SUPINF_POSE) return equal_fields(model, a.fields, ONE, b.fields, 3);
    const TermId rotation = equal_rotations(model, a.fields, b.fields);
    return formula_and(model, rotation, equal_shifts(model, a.fields, b.fields));
}

static uint32_t unit_fields(supinf_type type) {
    return type == SUPINF_POSE ? 4 : 3;
}

static bool has_any(const Model *model, const TermId *fields, uint32_t count, unsigned contents) {
    for (uint32_t i = 0; i < count; i++)
        if (term_has(model, fields[i], contents)) return true;
    return false;
}

static bool is_exact(const Model *model, Meaning record) {
    for (uint32_t i = 0; i < unit_fields(record.type); i++)
        if (!term_is_number(model, record.fields[i])) return false;
    return true;
}

static void require_redundant(Reader *reader, TermId formula) {
    require(reader, formula_redundant(reader->model, formula));
}

/* Propagation cannot take a product of poses apart, so it gets the equation solved for each. The
 * factors multiply to the identity. */
static void solve_for_factors(Reader *reader, PoseFactors all) {
    for (size_t i = 0; i < all.count && all.count > 2; i++) {
        if (!has_any(reader->model, all.items[i].fields, MOST_FIELDS, HAS_UNKNOWN)) continue;
        const PoseFactors rest =
            joined_factors(reader, (PoseFactors){all.items + i + 1, all.count - i - 1},
                           (PoseFactors){all.items, i});
        const TermId *own = all.items[i].fields,
                     *solved =
                         product_of_poses(reader,
                                          all.items[i].is_inverse ? rest : inverse_of(reader, rest))
                             .fields;
        require_redundant(reader, equal_rotations(reader->model, own, solved));
        require_redundant(reader, equal_shifts(reader->model, own, solved));
    }
}

/* A loop of poses is linear in their matrices, whatever the signs of their quaternions. The factors
 * multiply to the identity, and each side gets one of two that are declared. */
static TermId equal_matrices(Reader *reader, PoseFactors all) {
    Model *model = reader->model;
    size_t declared = 0, last = 0;
    for (size_t i = 0; i < all.count; i++)
        if (is_unknown(term_at(model, all.items[i].fields[0]))) declared++, last = i;
    if (declared != 2) return ALWAYS;
    const PoseFactors sides[] = {
        {all.items, last}, inverse_of(reader, (PoseFactors){all.items + last, all.count - last})};
    TermId equations[6], rows[3][3];
    for (int k = 0; k < 3; k++) {
        TermId axes[2][3] = {{ZERO, ZERO, ZERO}, {ZERO, ZERO, ZERO}};
        for (int side = 0; side < 2; side++)
            axes[side][k] = ONE, turn_by(model, sides[side], axes[side]);
        equations[k] = equal_fields(model, axes[0], ONE, axes[1], 3);
        for (int i = 0; i < 3; i++) rows[k][i] = i == k ? ONE : ZERO;
        turn_by(model, (PoseFactors){all.items + last, 1}, rows[k]);
        equations[3 + k] = formula_compare(model, sum_of_squares(model, rows[k], 3), NOUGHT, ONE);
    }
    return formula_all(model, equations, 6);
}

/* Only the search of a large network reads it. */
static void state_matrices(Reader *reader, PoseFactors all) {
    Model *model = reader->model;
    const Condition *condition = reader->condition;
    if (reader->muted || !rounds_of(model, reader->body) ||
        (condition && (!condition->excuses || condition->outer)))
        return;
    const TermId formula = equal_matrices(reader, all);
    if (is_formula(term_at(model, formula)) && !term_has(model, formula, HAS_CHOICE))
        PUSH(
            &model->arena, model->bodies.items[reader->body].consequences,
            (Constraint){condition ? formula_excusable(model, condition->escape, formula) : formula,
                         ANY, ANY, 0, true});
}

static PoseFactors loop_of(Reader *reader, Meaning a, Meaning b) {
    return joined_factors(reader, factors_of(reader, a), inverse_of(reader, factors_of(reader, b)));
}

/* A declared direction that equals one made of older unknowns has length one already. Its own
 * statement of that becomes redundant. False if it is not such a case. */
static bool define_direction(Reader *reader, Meaning own, Meaning value) {
    Model *model = reader->model;
    const uint32_t place = map_get(&reader->unit_length_of, own.fields[0]);
    if (own.type != SUPINF_DIRECTION || place == NONE || reader->condition || reader->muted ||
        term_at(model, own.fields[0])->body != reader->body)
        return false;
    Indices under = {0};
    map_clear(&model->working);
    for (int i = 0; i < 3; i++)
        terms_under(model, &model->scratch, value.fields[i], is_fixed, &model->working, &under);
    FOR_EACH (term, under)
        if (is_unknown(term_at(model, *term)) && *term >= own.fields[0]) return false;
    for (uint32_t i = place; i < place + FORMULAS_OF_DIRECTION; i++) {
        const TermId marked =
            formula_redundant(model, model->bodies.items[reader->body].formulas.items[i]);
        model->bodies.items[reader->body].formulas.items[i] = marked;
    }
    map_put(&model->arena, &reader->unit_length_of, own.fields[0], NONE);
    require(reader, equal_fields(model, own.fields, ONE, value.fields, 3));
    return true;
}

/* Equal fields would repeat that both sides have length one, and equations that repeat one another
 * cannot be proved. With a free scale they do not. */
bool require_equal_units(Reader *reader, Meaning a, Meaning b) {
    Model *model = reader->model;
    const uint32_t count = unit_fields(a.type);
    const bool is_product = a.type == SUPINF_POSE && (a.factors.count > 1 || b.factors.count > 1);
    if (a.kind != MEANS_RECORD || b.kind != MEANS_RECORD || a.type != b.type) return false;
    /* A standard module has said all that helps propagation. */
    if (a.type == SUPINF_POSE && reader->redundant && in_standard_module(reader)) {
        state_matrices(reader, loop_of(reader, a, b));
        return true;
    }
    if (a.type == SUPINF_POINT || reader->redundant ||
        (!is_product && (is_exact(model, a) || is_exact(model, b))) ||
        !(has_any(model, a.fields, count, HAS_UNKNOWN | HAS_RANGE) ||
          has_any(model, b.fields, count, HAS_UNKNOWN | HAS_RANGE)))
        return false;
    if (define_direction(reader, a, b) || define_direction(reader, b, a)) return true;
    const bool keeps_a =
        is_unknown(term_at(model, a.fields[0])) || !is_unknown(term_at(model, b.fields[0]));
    const TermId scale = model_hidden_unknown(model, reader->body, ENTIRE),
                 two = term_number(model, rational(2)),
                 least = a.type == SUPINF_POSE ? term_negate(model, two)
                                               : term_number(model, rational_fraction(1, 2));
    model_require(model, reader->body, formula_between(model, least, scale, two));
    require(reader,
            equal_fields(model, (keeps_a ? a : b).fields, scale, (keeps_a ? b : a).fields, count));
    if (a.type == SUPINF_DIRECTION) {
        require_redundant(reader, formula_compare(model, scale, NOUGHT, ONE));
        return true;
    }
    require(reader, equal_shifts(model, a.fields, b.fields));
    require_redundant(reader,
                      formula_compare(model, term_multiply(model, scale, scale), NOUGHT, ONE));
    require_redundant(reader, equal_rotations(model, a.fields, b.fields));
    solve_for_factors(reader, loop_of(reader, a, b));
    state_matrices(reader, loop_of(reader, a, b));
    return true;
}

void map_the_data(Reader *reader, Meaning *mapped, Meaning *other) {
    const Model *model = reader->model;
    if (!mapped->mapped || !is_vector(*other) || other->type != mapped->type ||
        has_any(model, other->fields, 3, HAS_UNKNOWN | HAS_RANGE) ||
        !has_any(model, mapped->mapped, 3, HAS_UNKNOWN | HAS_RANGE))
        return;
    *other = mapped_by(reader, inverse_of(reader, mapped->factors), *other);
    *mapped = means_value(reader, mapped->type, mapped->mapped);
}
