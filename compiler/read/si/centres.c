/* A pose turns about the points that it maps, and not about their origin.
 *
 * In R p + t, a slight turn moves a far p a long way, and t has to take that back. So t's bounds
 * are wide, and every row loses by them. With a centre c near the points, R (p - c) + u is the
 * same, where the hidden u = R c + t has narrow bounds. An inverse, R' (p - t), multiplies unknowns
 * in every row wherever the points are. It becomes R' (p - c) + u, where R u + t = c. */
#include <math.h>

#include "compiler/model/definedness.h"
#include "compiler/read/si/reader.h"
#include "engine/graph/scalar.h"

/* From which one point is far from the origin, having no spread to compare with. */
#define FAR_ALONE 1e4

/* Without ends unless the points are data. */
static Cloud cloud_of(Reader *reader, const TermId *vector) {
    Cloud cloud;
    for (int i = 0; i < 3; i++)
        cloud.along[i] = term_is_fixed(reader->model, vector[i])
                             ? enclose(encloser_of(reader), vector[i])
                             : ENTIRE;
    return cloud;
}

/* These two are along any one axis. */
static double spread_of(Cloud cloud) {
    double spread = 0;
    for (int i = 0; i < 3; i++)
        spread = fmax(is_bounded(cloud.along[i]) ? width_of(cloud.along[i]) : INFINITY, spread);
    return spread;
}

static double distance_of(Cloud cloud) {
    double distance = 0;
    for (int i = 0; i < 3; i++) distance = fmax(fabs(centre_of(cloud.along[i])), distance);
    return distance;
}

static bool are_all_fixed(const Model *model, const TermId *fields, int count) {
    for (int i = 0; i < count; i++)
        if (!term_is_fixed(model, fields[i])) return false;
    return true;
}

/* The factors that share a centre: the last, and if only its rotation is unknown, those before it
 * up to the one that has the translation. */
static PoseFactors innermost(const Model *model, PoseFactors factors) {
    size_t first = factors.count - 1;
    if (!are_all_fixed(model, factors.items[first].fields, 4))
        while (first && are_all_fixed(model, factors.items[first].fields + 4, 3) &&
               !factors.items[first - 1].is_inverse)
            first--;
    return (PoseFactors){factors.items + first, factors.count - first};
}

/* It lasts until the next is added. NULL if there is none, and none is to be added. */
static Pivot *pivot_of(Reader *reader, PoseFactors factors, bool adds) {
    TermId key[factors.count][MOST_FIELDS + 1];
    for (size_t i = 0; i < factors.count; i++) {
        memcpy(key[i], factors.items[i].fields, MOST_FIELDS * sizeof(TermId));
        key[i][MOST_FIELDS] = factors.items[i].is_inverse;
    }
    Arena *arena = &reader->model->arena;
    const uint32_t index = adds ? intern(arena, &reader->pivot_keys, key, sizeof key)
                                : interner_find(&reader->pivot_keys, key, sizeof key);
    if (index == reader->pivots.count)
        PUSH(arena, reader->pivots, (Pivot){.seen = {{EMPTY, EMPTY, EMPTY}}, .tie = NONE});
    return index == NONE ? NULL : &reader->pivots.items[index];
}

static const Centre *known_centre(Reader *reader, PoseFactors factors) {
    const Pivot *pivot = pivot_of(reader, factors, false);
    return pivot && pivot->tie != NONE ? &pivot->centre : NULL;
}

/* The centre's image is one for the whole model, so the pose has to be. It takes the place of the
 * translation, which therefore has to be defined everywhere. */
static bool may_have_centre(const Reader *reader, PoseFactors factors) {
    bool turns = false;
    FOR_EACH_OF (factor, factors.items, factors.count)
        for (uint32_t i = 0; i < MOST_FIELDS; i++) {
            const Term *field = term_at(reader->model, factor->fields[i]);
            if (field->body != TOP_LEVEL ||
                field->contents & (HAS_CHOICE | HAS_RANGE | (i < 4 ? 0 : HAS_PARTIAL)) ||
                (i >= 4 && factor == factors.items && is_fixed(field)))
                return false;
            turns |= i < 4 && !is_fixed(field);
        }
    return turns && !reader->quantifiers && !reader->in_test;
}

static Centre origin_of(PoseFactor factor) {
    const TermId *shift = factor.fields + 4;
    return (Centre){{ZERO, ZERO, ZERO}, {shift[0], shift[1], shift[2]}};
}

static Centre reversed(Centre centre) {
    return (Centre){{centre.image[0], centre.image[1], centre.image[2]},
                    {centre.point[0], centre.point[1], centre.point[2]}};
}

static void map_about(Model *model, PoseFactors factors, Centre centre, TermId *vector) {
    for (int i = 0; i < 3; i++) vector[i] = term_subtract(model, vector[i], centre.point[i]);
    turn_by(model, factors, vector);
    for (int i = 0; i < 3; i++) vector[i] = term_add(model, vector[i], centre.image[i]);
}

static void map_about_origins(Model *model, PoseFactors factors, TermId *vector) {
    for (const PoseFactor *factor = factors.items + factors.count; factor-- > factors.items;)
        map_about(model, (PoseFactors){factor, 1},
                  factor->is_inverse ? reversed(origin_of(*factor)) : origin_of(*factor), vector);
}

/* That the factors take the centre to its image. */
static TermId maps(Model *model, PoseFactors factors, Centre centre) {
    map_about_origins(model, factors, centre.point);
    for (int i = 0; i < 3; i++)
        centre.point[i] = formula_compare(model, centre.point[i], NOUGHT, centre.image[i]);
    return formula_all(model, centre.point, 3);
}

/* The inverse's own equation carries limits on the translation over to the hidden point. */
static void add_centre(Reader *reader, PoseFactors factors, Pivot *pivot) {
    Model *model = reader->model;
    const double size = fmax(spread_of(pivot->seen), distance_of(pivot->seen) / FAR_OUT),
                 unit = ldexp(1, ilogb(size) - 3);
    for (int i = 0; i < 3; i++) {
        pivot->centre.point[i] = term_number(
            model, rational_of_double(&model->scratch,
                                      unit * round(centre_of(pivot->seen.along[i]) / unit)));
        pivot->centre.image[i] = model_hidden_unknown(model, TOP_LEVEL, ENTIRE);
    }
    PUSH(&model->arena, reader->ties, (uint32_t)(pivot - reader->pivots.items));
    pivot->tie = maps(model, factors, pivot->centre);
    if (factors.count == 1 && factors.items->is_inverse)
        pivot->tie =
            formula_and(model, maps(model, inverse_of(reader, factors), reversed(pivot->centre)),
                        formula_redundant(model, pivot->tie));
}

/* Statements that map one point each show their spread only one by one. */
static void note_points(Reader *reader, PoseFactors factors, Cloud cloud) {
    const double size = distance_of(cloud) + spread_of(cloud);
    if (!(size < 1e100 && size > 1e-100) || known_centre(reader, factors)) return;
    Pivot *pivot = pivot_of(reader, factors, true);
    for (int i = 0; i < 3; i++)
        pivot->seen.along[i] = spread_of(cloud) > ROUNDING_OF_ROOT * size
                                   ? cloud.along[i]
                                   : interval_join(pivot->seen.along[i], cloud.along[i]);
    const double distance = distance_of(pivot->seen), spread = spread_of(pivot->seen);
    if (spread <= ROUNDING_OF_ROOT * distance
            ? distance > FAR_ALONE
            : factors.items->is_inverse || distance > FAR_IN_SPREADS * spread)
        add_centre(reader, factors, pivot);
}

static bool is_nearer_than_origin(const Model *model, const Centre *centre, Cloud cloud) {
    for (int i = 0; i < 3; i++)
        if (fabs(centre_of(cloud.along[i]) -
                 rational_enclose(number_of(model, centre->point[i])).hi) >=
            distance_of(cloud) + spread_of(cloud))
            return false;
    return true;
}

/* False if the origin serves best. What comes back through a pose with a far centre belongs near
 * that centre. */
static bool choose_centre(Reader *reader, PoseFactors factors, const TermId *vector,
                          Centre *centre) {
    if (!may_have_centre(reader, factors)) return false;
    const Cloud cloud = cloud_of(reader, vector);
    const bool comes_back = factors.count == 1 && factors.items->is_inverse &&
                            known_centre(reader, inverse_of(reader, factors));
    if (!comes_back) note_points(reader, factors, cloud);
    const Centre *own = known_centre(reader, factors);
    if (own && ((factors.items->is_inverse && !comes_back) ||
                is_nearer_than_origin(reader->model, own, cloud)))
        *centre = *own;
    else if (comes_back)
        *centre = reversed(*known_centre(reader, inverse_of(reader, factors)));
    else
        return false;
    return true;
}

void map_by(Reader *reader, PoseFactors factors, TermId *vector) {
    while (factors.count) {
        const PoseFactors first = innermost(reader->model, factors);
        Centre centre;
        if (choose_centre(reader, first, vector, &centre))
            map_about(reader->model, first, centre, vector);
        else
            map_about_origins(reader->model, first, vector);
        factors.count -= first.count;
    }
}

void centre_of_factors(Reader *reader, PoseFactors factors, TermId *point) {
    const Centre *centre = known_centre(reader, innermost(reader->model, factors));
    for (int i = 0; i < 3; i++) point[i] = centre ? centre->point[i] : ZERO;
}

/* ---- Tying the images to their poses */

static Constraints conjuncts_of(Model *model, TermId formula) {
    Constraints conjuncts = {0};
    formula_conjuncts(model, &model->scratch, formula, &conjuncts);
    return conjuncts;
}

/* The terms that are defined in every solution, since an atom that has them is required. */
static IndexMap terms_in_atoms(Model *model) {
    IndexMap seen = {0};
    Indices order = {0};
    FOR_EACH (body, model->bodies)
        FOR_EACH (formula, body->formulas) {
            const Constraints conjuncts = conjuncts_of(model, *formula);
            FOR_EACH (atom, conjuncts)
                if (!is_formula(term_at(model, atom->term)) &&
                    !term_has(model, atom->term, HAS_CHOICE))
                    terms_under(model, &model->scratch, atom->term, NULL, &seen, &order);
        }
    return seen;
}

/* Whether all that can make the formula undefined is among those. */
static bool is_defined_with(Model *model, TermId formula, const IndexMap *defined) {
    IndexMap seen = {0};
    Indices order = {0};
    terms_under(model, &model->scratch, formula, NULL, &seen, &order);
    FOR_EACH (id, order) {
        const Term *term = term_at(model, *id);
        if (term->kind == TERM_APPLY && !map_has(defined, *id) &&
            domain_of(model, term->op, term->args[0], term->args[term->count - 1]) != ALWAYS)
            return false;
    }
    return true;
}

static TermId where_defined(Model *model, TermId tie) {
    if (!term_has(model, tie, HAS_PARTIAL)) return tie;
    const IndexMap defined = terms_in_atoms(model);
    return is_defined_with(model, tie, &defined)
               ? tie
               : formula_or(model, formula_not(model, definedness(model, tie)), tie);
}

/* A tie can name the images of earlier centres. */
void tie_centres(Reader *reader) {
    Model *model = reader->model;
    IndexMap used = {0};
    Indices order = {0};
    if (!reader->ties.count) return;
    FOR_EACH (body, model->bodies)
        FOR_EACH (formula, body->formulas)
            terms_under(model, &model->scratch, *formula, NULL, &used, &order);
    for (size_t i = reader->ties.count; i--;) {
        const Pivot *pivot = &reader->pivots.items[reader->ties.items[i]];
        const TermId *image = pivot->centre.image;
        if (!map_has(&used, image[0]) && !map_has(&used, image[1]) && !map_has(&used, image[2]))
            continue;
        terms_under(model, &model->scratch, pivot->tie, NULL, &used, &order);
        model_require(model, TOP_LEVEL, where_defined(model, pivot->tie));
    }
}
