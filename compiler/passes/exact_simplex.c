#include "compiler/passes/exact_simplex.h"

#include "engine/base/array.h"

ExactLp exact_lp_new(Arena *arena, uint32_t rows, uint32_t columns, int64_t *budget) {
    const ExactLp lp = {arena,
                        rows,
                        columns,
                        NEW(arena, Rational, (size_t)rows * columns),
                        NEW(arena, ExactVariable, rows + columns),
                        NEW(arena, uint32_t, rows),
                        NEW(arena, uint32_t, columns),
                        budget};
    for (size_t i = 0; i < (size_t)rows * columns; i++) lp.tableau[i] = rational(0);
    for (uint32_t v = 0; v < rows + columns; v++) {
        lp.variables[v] = (ExactVariable){
            .value = rational(0), .place = v < columns ? v : v - columns, .basic = v >= columns};
        (v < columns ? lp.nonbasic : lp.basic)[lp.variables[v].place] = v;
    }
    *budget -= (int64_t)rows * columns / 8;
    return lp;
}

static Rational *cell(const ExactLp *lp, uint32_t row, uint32_t column) {
    return &lp->tableau[(size_t)row * lp->columns + column];
}

static void add_product(ExactLp *lp, Rational *sum, Rational a, Rational b) {
    if (!rational_sign(a) || !rational_sign(b)) return;
    *sum = rational_add(lp->arena, *sum, rational_multiply(lp->arena, a, b));
    *lp->budget -= 1 + (int64_t)rational_bits(*sum) / 32;
}

static Rational difference(ExactLp *lp, Rational a, Rational b) {
    return rational_add(lp->arena, a, rational_negate(lp->arena, b));
}

static void move(ExactLp *lp, uint32_t column, Rational step) {
    add_product(lp, &lp->variables[lp->nonbasic[column]].value, rational(1), step);
    for (uint32_t i = 0; i < lp->rows; i++)
        add_product(lp, &lp->variables[lp->basic[i]].value, *cell(lp, i, column), step);
    *lp->budget -= 1 + (lp->rows + lp->columns) / 8;
}

/* How far the column's variable must move to bring the row's to one of its ends. */
static Rational step_to_end(ExactLp *lp, uint32_t row, uint32_t column, bool upper) {
    const ExactVariable *variable = &lp->variables[lp->basic[row]];
    return rational_multiply(lp->arena, difference(lp, variable->ends[upper], variable->value),
                             rational_invert(lp->arena, *cell(lp, row, column)));
}

static void pivot(ExactLp *lp, uint32_t row, uint32_t column) {
    const Rational inverse = rational_invert(lp->arena, *cell(lp, row, column)),
                   opposite = rational_negate(lp->arena, inverse);
    for (uint32_t j = 0; j < lp->columns; j++)
        *cell(lp, row, j) =
            j == column ? inverse : rational_multiply(lp->arena, opposite, *cell(lp, row, j));
    for (uint32_t i = 0; i < lp->rows; i++) {
        const Rational factor = *cell(lp, i, column);
        if (i == row || !rational_sign(factor)) continue;
        *cell(lp, i, column) = rational(0);
        for (uint32_t j = 0; j < lp->columns; j++)
            add_product(lp, cell(lp, i, j), factor, *cell(lp, row, j));
    }
    const uint32_t entering = lp->nonbasic[column], leaving = lp->basic[row];
    lp->basic[lp->variables[entering].place = row] = entering;
    lp->nonbasic[lp->variables[leaving].place = column] = leaving;
    lp->variables[entering].basic = true;
    lp->variables[leaving].basic = false;
}

/* The sign of how far the variable is past that end. */
static int excess(const ExactVariable *variable, bool upper) {
    if (!variable->has_end[upper]) return -1;
    const int order = rational_compare(variable->value, variable->ends[upper]);
    return upper ? order : -order;
}

/* The first variable that can move the row's up or down: its column, or NONE. */
static uint32_t entering(const ExactLp *lp, uint32_t row, bool up) {
    uint32_t best = NONE;
    for (uint32_t j = 0; j < lp->columns; j++) {
        const int sign = rational_sign(*cell(lp, row, j));
        if (sign && excess(&lp->variables[lp->nonbasic[j]], (sign > 0) == up) < 0 &&
            (best == NONE || lp->nonbasic[j] < lp->nonbasic[best]))
            best = j;
    }
    return best;
}

ExactResult exact_lp_find_feasible(ExactLp *lp) {
    for (uint32_t j = 0; j < lp->columns; j++)
        for (int upper = 0; upper < 2; upper++)
            if (excess(&lp->variables[j], upper) > 0)
                move(lp, j, difference(lp, lp->variables[j].ends[upper], lp->variables[j].value));
    while (*lp->budget > 0) {
        const ExactVariable *out = lp->variables, *end = out + lp->rows + lp->columns;
        while (out < end && excess(out, false) <= 0 && excess(out, true) <= 0) out++;
        if (out == end) return EXACT_SOLVED;
        const bool upper = excess(out, true) > 0;
        const uint32_t row = out->place, column = out->basic ? entering(lp, row, !upper) : NONE;
        if (column == NONE) return EXACT_IMPOSSIBLE;
        move(lp, column, step_to_end(lp, row, column, upper));
        pivot(lp, row, column);
    }
    return EXACT_GAVE_UP;
}

/* Moves the column's variable until it or a row's meets an end. False if none ever does. */
static bool advance(ExactLp *lp, uint32_t column, bool up) {
    const ExactVariable *moving = &lp->variables[lp->nonbasic[column]];
    bool limited = moving->has_end[up];
    Rational step = limited ? difference(lp, moving->ends[up], moving->value) : rational(0);
    uint32_t stop = NONE;
    for (uint32_t i = 0; i < lp->rows; i++) {
        const int sign = rational_sign(*cell(lp, i, column));
        if (!sign || !lp->variables[lp->basic[i]].has_end[(sign > 0) == up]) continue;
        const Rational own = step_to_end(lp, i, column, (sign > 0) == up);
        const int order = !limited ? -1
                          : up     ? rational_compare(own, step)
                                   : rational_compare(step, own);
        if (order < 0 || (order == 0 && stop != NONE && lp->basic[i] < lp->basic[stop]))
            step = own, stop = i;
        limited = true;
        *lp->budget -= 2;
    }
    if (limited) move(lp, column, step);
    if (stop != NONE) pivot(lp, stop, column);
    return limited;
}

ExactResult exact_lp_optimize(ExactLp *lp, uint32_t index, bool upper) {
    const ExactVariable *variable = &lp->variables[index];
    while (*lp->budget > 0) {
        if (excess(variable, upper) == 0) return EXACT_SOLVED;
        const uint32_t column =
            variable->basic ? entering(lp, variable->place, upper) : variable->place;
        if (column == NONE) return EXACT_SOLVED;
        const bool up = variable->basic
                            ? (rational_sign(*cell(lp, variable->place, column)) > 0) == upper
                            : upper;
        if (!advance(lp, column, up)) return EXACT_IMPOSSIBLE;
    }
    return EXACT_GAVE_UP;
}
