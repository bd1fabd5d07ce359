/* A pose turns about the points that it maps, and not about their origin.
 *
 * In R p + t, a slight turn moves a far p a long way, and t has to take that back. So t's bounds
 * are wide, and every row loses by them. With a centre c near the points, R (p - c) + u is the
 * same, where the hidden u = R c + t has narrow bounds. An inverse, R' (p - t), multiplies unknowns
 * in every row wherever the points are. It becomes R' (p - c) + u, where R u + t = c. */
#include <math.h>

#include "compiler/read/si/reader.h"
#include "engine/graph/scalar.h"

/* From which one point is far from the origin, having no spread to compare with. */
#define FAR_ALONE 1e4

typedef struct {
    double middle[3], distance, spread; /* the last two along any one axis */
} Cloud;

/* Its spread is infinite unless the points are data. */
static Cloud cloud_of(Reader *reader, const TermId *vector) {
    Cloud cloud = {.spread = 0};
    for (int i = 0; i < 3; i++) {
        const Interval hull = term_is_fixed(reader->model, vector[i])
                                  ? enclose(encloser_of(reader), vector[i])
                                  : ENTIRE;
        cloud.middle[i] = centre_of(hull);
        cloud.distance = fmax(fabs(cloud.middle[i]), cloud.distance);
        cloud.spread = fmax(is_bounded(hull) ? width_of(hull) : INFINITY, cloud.spread);
    }
    return cloud;
}

typedef struct {
    TermId fields[MOST_FIELDS], is_inverse;
} CentreKey;

static CentreKey key_of(PoseFactor factor) {
    CentreKey key = {.is_inverse = factor.is_inverse};
    memcpy(key.fields, factor.fields, sizeof key.fields);
    return key;
}

/* NULL if it has none yet. */
static const Centre *known_centre(const Reader *reader, PoseFactor factor) {
    const CentreKey key = key_of(factor);
    const uint32_t index = interner_find(&reader->centre_keys, &key, sizeof key);
    return index == NONE ? NULL : &reader->centres.items[index];
}

/* The centre's image is defined for the whole model, so the pose has to be. */
static bool may_have_centre(const Reader *reader, PoseFactor factor) {
    bool turns = false;
    for (uint32_t i = 0; i < MOST_FIELDS; i++) {
        const Term *field = term_at(reader->model, factor.fields[i]);
        if (field->body != TOP_LEVEL || field->contents & (HAS_PARTIAL | HAS_CHOICE | HAS_RANGE) ||
            (i >= 4 && is_fixed(field)))
            return false;
        turns |= i < 4 && !is_fixed(field);
    }
    return turns && !reader->quantifiers && !reader->in_test;
}

/* That the pose takes `from` to `to`; or for its inverse, `to` to `from`. */
static TermId maps(Reader *reader, PoseFactor factor, const TermId *from, const TermId *to) {
    Model *model = reader->model;
    const TermId *shift = factor.fields + 4;
    TermId turned[3];
    for (int i = 0; i < 3; i++)
        turned[i] = factor.is_inverse ? term_subtract(model, to[i], shift[i]) : from[i];
    apply_factor(reader, factor, false, turned);
    for (int i = 0; i < 3; i++)
        turned[i] = factor.is_inverse ? formula_compare(model, turned[i], NOUGHT, from[i])
                                      : formula_compare(model, term_add(model, turned[i], shift[i]),
                                                        NOUGHT, to[i]);
    return formula_all(model, turned, 3);
}

/* The inverse's own equation carries limits on the translation over to the hidden point. */
static void add_centre(Reader *reader, PoseFactor factor, Cloud cloud) {
    Model *model = reader->model;
    const double unit = ldexp(1, ilogb(fmax(cloud.spread, cloud.distance / FAR_OUT)) - 3);
    Centre centre;
    for (int i = 0; i < 3; i++) {
        centre.point[i] = term_number(
            model, rational_of_double(&model->scratch, unit * round(cloud.middle[i] / unit)));
        centre.image[i] = model_hidden_unknown(model, TOP_LEVEL, ENTIRE);
    }
    const TermId *from = factor.is_inverse ? centre.image : centre.point,
                 *to = factor.is_inverse ? centre.point : centre.image;
    model_require(model, TOP_LEVEL, maps(reader, (PoseFactor){factor.fields, false}, from, to));
    if (factor.is_inverse)
        model_require(model, TOP_LEVEL, formula_redundant(model, maps(reader, factor, from, to)));
    const CentreKey key = key_of(factor);
    intern(&model->arena, &reader->centre_keys, &key, sizeof key);
    PUSH(&model->arena, reader->centres, centre);
}

static bool needs_centre(PoseFactor factor, Cloud cloud) {
    if (!(cloud.distance + cloud.spread < 1e100 && cloud.distance + cloud.spread > 1e-100))
        return false;
    if (cloud.spread <= ROUNDING_OF_ROOT * cloud.distance) return cloud.distance > FAR_ALONE;
    return factor.is_inverse || cloud.distance > FAR_IN_SPREADS * cloud.spread;
}

static bool is_nearer_than_origin(const Reader *reader, const Centre *centre, Cloud cloud) {
    for (int i = 0; i < 3; i++)
        if (fabs(cloud.middle[i] -
                 rational_enclose(number_of(reader->model, centre->point[i])).hi) >=
            cloud.distance + cloud.spread)
            return false;
    return true;
}

/* What comes back through a pose with a far centre belongs near that centre. */
Centre centre_for(Reader *reader, PoseFactor factor, const TermId *vector) {
    const TermId *shift = factor.fields + 4;
    Centre plain = {{ZERO, ZERO, ZERO}, {shift[0], shift[1], shift[2]}};
    if (may_have_centre(reader, factor)) {
        const Centre *forwards = known_centre(reader, (PoseFactor){factor.fields, false});
        const Cloud cloud = cloud_of(reader, vector);
        if (factor.is_inverse && forwards)
            plain = *forwards;
        else if (!known_centre(reader, factor) && needs_centre(factor, cloud))
            add_centre(reader, factor, cloud);
        const Centre *own = known_centre(reader, factor);
        if (own && is_nearer_than_origin(reader, own, cloud)) return *own;
    }
    return factor.is_inverse ? (Centre){{plain.image[0], plain.image[1], plain.image[2]},
                                        {plain.point[0], plain.point[1], plain.point[2]}}
                             : plain;
}

void centre_of_factor(const Reader *reader, PoseFactor factor, TermId *point) {
    const Centre *centre = known_centre(reader, factor);
    for (int i = 0; i < 3; i++) point[i] = centre ? centre->point[i] : ZERO;
}
