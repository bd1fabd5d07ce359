/* What poses have done to vectors. A rotation keeps lengths, dot and cross products, so those are
 * taken before it is applied, where they cost nothing. Poses and images are known again by their
 * fields, also after a `let` or a module's port. */
#include "compiler/read/si/reader.h"

static bool has_field_with(const Model *model, PoseFactors factors, uint32_t fields,
                           unsigned contents) {
    FOR_EACH_OF (factor, factors.items, factors.count)
        for (uint32_t i = 0; i < fields; i++)
            if (term_has(model, factor->fields[i], contents)) return true;
    return false;
}

static void remember(Reader *reader, const TermId *fields, uint32_t count, Image image) {
    Arena *arena = &reader->model->arena;
    if (intern(arena, &reader->image_keys, fields, count * sizeof *fields) == reader->images.count)
        PUSH(arena, reader->images, image);
}

/* It has no factors if there is none. */
static Image recall(Reader *reader, const TermId *fields, uint32_t count) {
    const uint32_t index = interner_find(&reader->image_keys, fields, count * sizeof *fields);
    return index == NONE ? (Image){.is_shifted = false} : reader->images.items[index];
}

void remember_factors(Reader *reader, Meaning pose) {
    if (has_field_with(reader->model, pose.factors, MOST_FIELDS, HAS_UNKNOWN))
        remember(reader, pose.fields, MOST_FIELDS, (Image){.factors = pose.factors});
}

PoseFactors factors_of(Reader *reader, Meaning pose) {
    const PoseFactors known =
        pose.factors.count ? pose.factors : recall(reader, pose.fields, MOST_FIELDS).factors;
    if (known.count) return known;
    PoseFactor *only = NEW(&reader->model->arena, PoseFactor, 1);
    only->fields = pose.fields;
    return (PoseFactors){only, 1};
}

static size_t newest_of(const TermId *vector) {
    return max_size(vector[0], max_size(vector[1], vector[2]));
}

/* An image is newer than its original, so going back from one to the other ends. A result from
 * which a partial pose had dropped out would be defined where that is not. */
void image_fields(Reader *reader, Image image, TermId *fields) {
    for (int i = 0; i < 3; i++) fields[i] = image.original[i];
    if (image.is_shifted)
        map_by(reader, image.factors, fields);
    else
        turn_by(reader->model, image.factors, fields);
    if (newest_of(fields) > newest_of(image.original) &&
        has_field_with(reader->model, image.factors, 4, HAS_UNKNOWN) &&
        !has_field_with(reader->model, image.factors, MOST_FIELDS, HAS_PARTIAL))
        remember(reader, fields, 3, image);
}

static bool same_factors(PoseFactors a, PoseFactors b) {
    if (!a.count || a.count != b.count) return false;
    for (size_t i = 0; i < a.count; i++)
        if (a.items[i].is_inverse != b.items[i].is_inverse ||
            memcmp(a.items[i].fields, b.items[i].fields, MOST_FIELDS * sizeof(TermId)) != 0)
            return false;
    return true;
}

static void plain_difference(Model *model, const TermId *a, const TermId *b, TermId *difference) {
    for (int i = 0; i < 3; i++) difference[i] = term_subtract(model, a[i], b[i]);
}

bool subtract_images(Reader *reader, const TermId *a, const TermId *b, TermId *difference) {
    Image first = recall(reader, a, 3);
    const Image second = recall(reader, b, 3);
    if (!same_factors(first.factors, second.factors) || (second.is_shifted && !first.is_shifted))
        return false;
    plain_difference(reader->model, first.original, second.original, first.original);
    first.is_shifted &= !second.is_shifted;
    image_fields(reader, first, difference);
    return true;
}

/* Two vectors as R u + s and R v + s, where one that is only turned lacks the s. */
typedef struct {
    Image of[2];
    TermId shift[3];
} Pair;

/* False unless one pose has mapped both. The shift is the image of its centre. */
static bool as_pair(Reader *reader, const TermId *a, const TermId *b, Pair *pair) {
    *pair = (Pair){{recall(reader, a, 3), recall(reader, b, 3)}, {ZERO, ZERO, ZERO}};
    const PoseFactors factors = pair->of[0].factors;
    if (!same_factors(factors, pair->of[1].factors)) return false;
    Image centre = {factors, .is_shifted = true};
    centre_of_factors(reader, factors, centre.original);
    image_fields(reader, centre, pair->shift);
    for (int k = 0; k < 2; k++)
        if (pair->of[k].is_shifted)
            plain_difference(reader->model, pair->of[k].original, centre.original,
                             pair->of[k].original);
    return true;
}

/* R (v + sign u), with each of those only if the other vector is shifted. */
static void turn_beside_shift(Reader *reader, const Pair *pair, int sign, TermId *turned) {
    Image image = {pair->of[0].factors, .is_shifted = false};
    for (int i = 0; i < 3; i++)
        image.original[i] = term_sum(
            reader->model,
            (Addend[]){{rational(pair->of[0].is_shifted), pair->of[1].original[i]},
                       {rational(pair->of[1].is_shifted ? sign : 0), pair->of[0].original[i]}},
            2);
    image_fields(reader, image, turned);
}

/* The square of a shift would be looser than the two sums that it comes from. */
TermId dot_product(Reader *reader, const TermId *a, const TermId *b) {
    Model *model = reader->model;
    Pair pair;
    TermId turned[3];
    if (!as_pair(reader, a, b, &pair) || (pair.of[0].is_shifted && pair.of[1].is_shifted))
        return dot_of(model, a, b);
    turn_beside_shift(reader, &pair, 1, turned);
    return term_add(model, dot_product(reader, pair.of[0].original, pair.of[1].original),
                    dot_of(model, pair.shift, turned));
}

/* Those with unknowns. */
static uint32_t addends_in(const Model *model, const TermId *vector) {
    uint32_t count = 0;
    for (int i = 0; i < 3; i++)
        for (uint32_t k = 0; k < addend_count(model, vector[i]); k++)
            count += !term_is_fixed(model, addend_of(model, vector[i], k).term);
    return count;
}

/* a x b is also a x (b - a), in which a shift that is typed out cancels too. */
void cross_product(Reader *reader, const TermId *a, const TermId *b, TermId *normal) {
    Model *model = reader->model;
    Pair pair;
    TermId turned[3], beside[3];
    if (!as_pair(reader, a, b, &pair)) {
        plain_difference(model, b, a, beside);
        const bool cancels =
            addends_in(model, beside) + 3 < addends_in(model, a) + addends_in(model, b);
        cross_of(model, a, cancels ? beside : b, normal);
        return;
    }
    Image image = {pair.of[0].factors, .is_shifted = false};
    cross_product(reader, pair.of[0].original, pair.of[1].original, image.original);
    image_fields(reader, image, normal);
    turn_beside_shift(reader, &pair, -1, turned);
    cross_of(model, pair.shift, turned, beside);
    for (int i = 0; i < 3; i++) normal[i] = term_add(model, normal[i], beside[i]);
}

TermId squared_length(Reader *reader, const TermId *vector) {
    Image image = recall(reader, vector, 3);
    return image.factors.count && !image.is_shifted ? squared_length(reader, image.original)
                                                    : sum_of_squares(reader->model, vector, 3);
}
