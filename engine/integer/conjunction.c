#include "engine/integer/conjunction.h"

#include "engine/integer/lattice.h"

/* Branching settles an easy conjunction sooner than lattice reduction, and a hard one far later. So
 * FEW_BRANCHES are tried first. A matrix with more than MOST_CELLS costs too much to reduce. */
enum { FEW_BRANCHES = 12, MOST_CELLS = 40000 };

typedef struct {
    Tableau *tableau;
    Arena *arena;
    const Conjunction *conjunction;
    uint32_t columns; /* the tableau's first variables, and then come the bands */
    Indices integers; /* columns; the later ones are branched on first */
    size_t unbounded; /* how many of the first of them no bounded band has */
    Matrix matrix;    /* once the variables are changed: the bands, and then the old variables */
} IntegerSearch;

static bool tighten_band(IntegerSearch *search, uint32_t band) {
    const Limit *limits = search->conjunction->bands.items[band].limits;
    for (int upper = 0; upper < 2; upper++)
        if (limits[upper].present &&
            !tableau_tighten(search->tableau, search->columns + band, upper, limits[upper].level,
                             limits[upper].reason))
            return false;
    return true;
}

/* The matrix has the integers first, and then the others. */
static bool load(IntegerSearch *search, const uint32_t *column_at) {
    Tableau *tableau = search->tableau;
    const size_t bands = search->conjunction->bands.count;
    tableau_restart(tableau);
    for (uint32_t j = 0; j < search->columns; j++) tableau_add_variable(tableau);
    Monomial *terms = NEW(search->arena, Monomial, search->columns);
    for (uint32_t i = 0; i < (column_at ? search->matrix.row_count : bands); i++) {
        size_t count = 0;
        for (uint32_t j = 0; column_at && j < search->columns; j++)
            if (rational_sign(search->matrix.rows[i][j]))
                terms[count++] = (Monomial){column_at[j], search->matrix.rows[i][j]};
        if (column_at)
            tableau_add_row(tableau, terms, count);
        else
            tableau_add_row(tableau, search->conjunction->bands.items[i].terms,
                            search->conjunction->bands.items[i].count);
        if (i < bands && !tighten_band(search, i)) return false;
    }
    return tableau_solve(tableau);
}

static Level value_of(const IntegerSearch *search, uint32_t variable) {
    return search->tableau->variables.items[variable].value;
}

static bool pin(IntegerSearch *search, uint32_t variable, Rational value) {
    return tableau_tighten(search->tableau, variable, false, level_of_number(value), NONE) &&
           tableau_tighten(search->tableau, variable, true, level_of_number(value), NONE);
}

static Rational nearest_integer(const IntegerSearch *search, uint32_t variable) {
    return rational_keep(
        search->arena,
        rational_floor(search->arena, rational_add(search->arena, value_of(search, variable).number,
                                                   rational_fraction(1, 2))));
}

/* Bromberger and Weidenbach's cube test. In the unbounded directions there is room for a unit cube,
 * and its centre can be rounded. */
static bool round_unbounded(IntegerSearch *search) {
    Tableau *tableau = search->tableau;
    Arena *arena = search->arena;
    const size_t start = tableau->trail.count, blamed = tableau->conflict.count;
    bool possible = true;
    for (size_t k = search->unbounded; k < search->integers.count; k++)
        possible &= pin(search, search->integers.items[k],
                        nearest_integer(search, search->integers.items[k]));
    const size_t pinned = tableau->trail.count;
    for (uint32_t i = 0; i < 2 * search->conjunction->bands.count && possible; i++) {
        Limit limit = search->conjunction->bands.items[i / 2].limits[i % 2];
        for (size_t k = 0; k < search->unbounded && limit.present; k++)
            limit.level.number = rational_add_product(
                arena, limit.level.number, rational_fraction(i % 2 ? -1 : 1, 2),
                rational_abs(arena, search->matrix.rows[i / 2][k]));
        possible = !limit.present ||
                   tableau_tighten(tableau, search->columns + i / 2, i % 2, limit.level, NONE);
    }
    possible = possible && tableau_solve(tableau);
    Rational *rounded = NEW(arena, Rational, search->unbounded);
    for (size_t k = 0; k < search->unbounded; k++)
        rounded[k] = nearest_integer(search, search->integers.items[k]);
    tableau_loosen(tableau, pinned);
    for (size_t k = 0; k < search->unbounded && possible; k++)
        possible = pin(search, search->integers.items[k], rounded[k]);
    if (possible && tableau_solve(tableau)) return true;
    tableau_loosen(tableau, start);
    tableau_solve(tableau);
    tableau->conflict.count = blamed;
    return false;
}

/* One more than the place of the last integer that has no whole value. */
static size_t fractional_end(const IntegerSearch *search) {
    size_t end = search->integers.count;
    while (end && level_is_whole(value_of(search, search->integers.items[end - 1]))) end--;
    return end;
}

typedef struct {
    uint32_t variable;
    bool upper;
    Rational bound;
    size_t trail;
} OtherBranch;

typedef enum { IMPOSSIBLE, FOUND, GAVE_UP } Outcome;

/* From a rational solution. The reasons of all the leaves together are those of the whole. */
static Outcome branch_and_bound(IntegerSearch *search, uint64_t most) {
    Tableau *tableau = search->tableau;
    ARRAY(OtherBranch) others = {0};
    for (uint64_t branches = 0; branches < most; branches++) {
        size_t end = fractional_end(search);
        if (end && end <= search->unbounded)
            end = round_unbounded(search) ? 0 : fractional_end(search);
        if (!end) return FOUND;
        const uint32_t variable = search->integers.items[end - 1];
        const Rational below =
            rational_keep(search->arena, level_floor(search->arena, value_of(search, variable)));
        const Rational above = rational_add(search->arena, below, rational(1));
        const bool down = rational_compare(nearest_integer(search, variable), below) <= 0;
        PUSH(search->arena, others,
             (OtherBranch){variable, !down, down ? above : below, tableau->trail.count});
        OtherBranch next = {variable, down, down ? below : above, 0};
        while (!tableau_tighten(tableau, next.variable, next.upper, level_of_number(next.bound),
                                NONE) ||
               !tableau_solve(tableau)) {
            if (!others.count) return IMPOSSIBLE;
            next = others.items[--others.count];
            tableau_loosen(tableau, next.trail);
        }
    }
    return GAVE_UP;
}

/* Infinite if the rational solutions have no end in it. */
static long double width_of_band(IntegerSearch *search, uint32_t band) {
    Rational ends[2];
    for (int upper = 0; upper < 2; upper++) {
        if (!tableau_optimize(search->tableau, search->columns + band, upper)) return INFINITY;
        ends[upper] = rational_keep(search->arena, value_of(search, search->columns + band).number);
    }
    return rational_roughly(rational_subtract(search->arena, ends[1], ends[0]));
}

/* A real can make up for any step of the others. So each takes the narrowest band that has it, and
 * the other columns become zero there. */
static void absorb_in_reals(IntegerSearch *search, const long double *weights) {
    const Matrix all = {search->matrix.rows, search->matrix.row_count, search->columns};
    for (size_t real = search->columns; real-- > search->integers.count;) {
        const Rational *pivot = NULL;
        long double heaviest = 0;
        for (size_t i = 0; i < all.row_count; i++) {
            const long double weight = weights[i] * fabsl(rational_roughly(all.rows[i][real]));
            if (weight > heaviest) heaviest = weight, pivot = all.rows[i];
        }
        for (size_t j = 0; pivot && j < real; j++)
            add_column(search->arena, all, j,
                       rational_negate(search->arena,
                                       rational_divide(search->arena, pivot[j], pivot[real])),
                       real);
        spend(search->tableau->effort, 10 * all.row_count * real);
    }
}

/* Each bounded band is weighed so that it is about one wide. The other rows weigh so little that
 * they only keep the unbounded directions short. */
static void change_variables(IntegerSearch *search, const uint32_t *place_of) {
    const size_t bands = search->conjunction->bands.count, height = bands + search->columns;
    Rational **rows = NEW(search->arena, Rational *, height);
    long double *weights = NEW(search->arena, long double, height), least = 1;
    bool *bounded = NEW(search->arena, bool, height);
    for (uint32_t i = 0; i < height; i++) {
        rows[i] = NEW(search->arena, Rational, search->columns);
        for (uint32_t j = 0; j < search->columns; j++)
            rows[i][j] = rational(i >= bands && j == place_of[i - bands]);
        if (i >= bands) continue;
        const Band *band = &search->conjunction->bands.items[i];
        for (uint32_t k = 0; k < band->count; k++) {
            rows[i][place_of[band->terms[k].variable]] = band->terms[k].coefficient;
            weights[i] = fmaxl(weights[i], fabsl(rational_roughly(band->terms[k].coefficient)));
        }
        const long double width = width_of_band(search, i);
        bounded[i] = width < INFINITY;
        least = fminl(least, 1 / (weights[i] * (bounded[i] ? width + 1 : 1)));
        weights[i] = 1 / (width + 0x1p-20L);
    }
    for (size_t i = 0; i < height; i++)
        weights[i] = bounded[i] ? weights[i] : least * least * 0x1p-40L;
    search->matrix = (Matrix){rows, height, search->integers.count};
    absorb_in_reals(search, weights);
    reduce_columns(search->tableau->effort, search->arena, search->matrix, weights);
    search->unbounded = search->integers.count;
    for (size_t i = 0; i < bands; i++)
        for (size_t k = 0; k < search->unbounded && bounded[i]; k++)
            if (rational_sign(rows[i][k])) search->unbounded = k;
}

bool solve_conjunction(Tableau *tableau, const Conjunction *conjunction, Rational *values) {
    IntegerSearch search = {tableau, tableau->arena, conjunction,
                            .columns = (uint32_t)conjunction->whole.count};
    const uint32_t columns = search.columns, bands = (uint32_t)conjunction->bands.count;
    uint32_t *place_of = NEW(search.arena, uint32_t, columns),
             *column_at = NEW(search.arena, uint32_t, columns), placed = 0;
    RESERVE(search.arena, search.integers, (size_t)columns + 1);
    for (int whole = 1; whole >= 0; whole--)
        for (uint32_t j = 0; j < columns; j++) {
            if (conjunction->whole.items[j] != whole) continue;
            column_at[place_of[j] = placed++] = j;
            if (whole) PUSH(search.arena, search.integers, j);
        }
    if (!load(&search, NULL)) return false;
    const size_t loaded = tableau->trail.count;
    Outcome outcome = branch_and_bound(
        &search, (size_t)columns * (bands + columns) <= MOST_CELLS ? FEW_BRANCHES : UINT64_MAX);
    const bool changed = outcome == GAVE_UP;
    if (changed) {
        tableau_loosen(tableau, loaded);
        tableau_solve(tableau);
        change_variables(&search, place_of);
        outcome = load(&search, column_at) ? branch_and_bound(&search, UINT64_MAX) : IMPOSSIBLE;
    }
    if (outcome != FOUND) return false;
    const Rational epsilon = tableau_epsilon(tableau);
    for (uint32_t j = 0; j < columns; j++)
        values[j] = rational_keep(
            search.arena, tableau_value(tableau, changed ? columns + bands + j : j, epsilon));
    return true;
}
