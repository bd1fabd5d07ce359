/* stays_positive(s, c1, ..., cn), a statement that only the standard modules have. For s >= 0, it
 * says that 1 + c1 t + ... + cn t^n is positive for every t in [0, s]. */
#include <assert.h>

#include "compiler/model/first_root.h"
#include "compiler/read/si/reader.h"

/* The degree of the Bernstein form, and so the number of pieces that [0, s] is cut into. */
enum { PIECES = HIGHEST_DEGREE };

/* Beside the ends of the pieces, the first piece is sampled at its half, its quarter and so on. */
enum { HALVINGS = 3 };

typedef struct {
    TermId end;
    uint32_t degree;
    TermId coefficients[HIGHEST_DEGREE + 1]; /* from index 1 */
} Stretch;

/* The numbers as one if they are all equal, or else as a column. */
static TermId term_of_rounds(Reader *reader, const Rational *values) {
    for (uint32_t round = 1; round < rounds_of(reader->model, reader->body); round++)
        if (rational_compare(values[round], values[0])) return column_of_values(reader, values);
    return term_number(reader->model, values[0]);
}

/* Rounds often repeat a few polynomials, so each is solved once. Puts the ends of the reciprocal of
 * each round's first root, or zero for none, in `ends`. */
static void reciprocal_roots(Reader *reader, const Rational *const *columns, uint32_t degree,
                             Rational *const ends[2]) {
    Model *model = reader->model;
    Interner polynomials = {0};
    Indices first_round = {0};
    for (uint32_t round = 0; round < rounds_of(model, reader->body); round++) {
        Polynomial polynomial = {degree, {rational(1)}};
        TermId key[HIGHEST_DEGREE];
        for (uint32_t j = 1; j <= degree; j++)
            key[j - 1] = term_number(model, polynomial.coefficients[j] = columns[j][round]);
        const uint32_t index = intern(&model->scratch, &polynomials, key, degree * sizeof *key);
        if (index < first_round.count) {
            for (int k = 0; k < 2; k++) ends[k][round] = ends[k][first_round.items[index]];
            continue;
        }
        PUSH(&model->scratch, first_round, round);
        Rational root[2];
        const bool found = first_root(model, polynomial, &root[0], &root[1]);
        for (int k = 0; k < 2; k++)
            ends[k][round] =
                found ? rational_keep(&model->arena, rational_invert(&model->scratch, root[1 - k]))
                      : rational(0);
    }
}

/* s is less than the first root. False unless every coefficient is exact in each round. */
static bool require_before_root(Reader *reader, const Stretch *stretch) {
    Model *model = reader->model;
    const Rational *columns[HIGHEST_DEGREE + 1];
    for (uint32_t j = 1; j <= stretch->degree; j++)
        if (!(columns[j] = values_of(reader, stretch->coefficients[j]))) return false;
    const uint32_t rounds = rounds_of(model, reader->body);
    Rational *const ends[] = {NEW(&model->scratch, Rational, rounds),
                              NEW(&model->scratch, Rational, rounds)};
    reciprocal_roots(reader, columns, stretch->degree, ends);
    const TermId lo = term_of_rounds(reader, ends[0]), hi = term_of_rounds(reader, ends[1]);
    if (hi == ZERO) return true;
    if (term_is_number(model, lo) && term_is_number(model, hi)) {
        const TermId least = term_divide(model, ONE, hi), most = term_divide(model, ONE, lo);
        require(reader,
                formula_compare(model, stretch->end, NEGATIVE, term_bracket(model, least, most)));
    } else {
        const TermId share = term_multiply(model, stretch->end, term_bracket(model, lo, hi));
        require(reader, formula_compare(model, share, NEGATIVE, ONE));
    }
    return true;
}

/* 1 + w1 c1 s + ... + wn cn s^n > 0, where wj is known only to lie between its weight in the
 * polynomial's value at that share of s, and its weight in the Bernstein coefficient of that piece.
 * Piece 0 gives the value alone. */
static TermId positive_near(Model *model, const Stretch *stretch, Rational share, uint32_t piece) {
    Arena *scratch = &model->scratch;
    Rational value = rational(1), bernstein = rational(1);
    TermId sum = ONE;
    for (uint32_t j = 1; j <= stretch->degree; j++) {
        value = rational_multiply(scratch, value, share);
        const Rational next = rational_fraction(j <= piece ? piece + 1 - j : 0, PIECES + 1 - j);
        bernstein = piece ? rational_multiply(scratch, bernstein, next) : value;
        const TermId lo = term_number(model, bernstein), hi = term_number(model, value);
        const TermId factors[] = {term_bracket(model, lo, hi), stretch->coefficients[j],
                                  term_power(model, stretch->end, term_number(model, rational(j)))};
        sum = term_add(model, sum, term_product(model, factors, LENGTH(factors)));
    }
    return formula_signs(model, sum, POSITIVE);
}

/* Positive values are necessary, and positive Bernstein coefficients are sufficient. A constraint
 * with brackets is refuted only if it fails for all that they hold, and proved only if it holds for
 * all. So one that spans both tests loses no solution and proves no false one, with no disjunction.
 */
static void require_in_pieces(Reader *reader, const Stretch *stretch) {
    Model *model = reader->model;
    require(reader, positive_near(model, stretch, rational(1), 0));
    if (stretch->degree == 1) return;
    if (reader->options->blanks) refuse_template(reader); /* the exact root is far tighter */
    for (uint32_t piece = 1; piece < PIECES; piece++) {
        const Rational share = rational_fraction(piece, PIECES);
        require(reader, positive_near(model, stretch, share, piece));
        require(reader, formula_redundant(model, positive_near(model, stretch, share, 0)));
    }
    for (unsigned i = 1; i <= HALVINGS; i++) {
        const Rational share = rational_fraction(1, PIECES << i);
        require(reader, formula_redundant(model, positive_near(model, stretch, share, 0)));
    }
}

void read_stays_positive(Reader *reader, const Syntax *call) {
    Stretch stretch = {.end = read_term(reader, call->first)};
    uint32_t count = 0;
    for (const Syntax *argument = call->first->next; argument; argument = argument->next) {
        assert(count < HIGHEST_DEGREE);
        stretch.coefficients[++count] = read_term(reader, argument);
        if (stretch.coefficients[count] != ZERO) stretch.degree = count;
    }
    if (stretch.degree && rounds_of(reader->model, reader->body) &&
        !require_before_root(reader, &stretch))
        require_in_pieces(reader, &stretch);
}
