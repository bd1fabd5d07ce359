#include "engine/number/tableau.h"

void tableau_init(Tableau *tableau, Effort *effort, Arena *arena) {
    *tableau = (Tableau){effort, arena, effort_arena(effort), .spare = effort_arena(effort)};
}

void tableau_restart(Tableau *tableau) {
    arena_clear(tableau->numbers);
    *tableau =
        (Tableau){tableau->effort, tableau->arena, tableau->numbers, .spare = tableau->spare};
}

/* ---- Levels */

int level_compare(Level a, Level b) {
    const int order = rational_compare(a.number, b.number);
    return order ? order : rational_compare(a.epsilons, b.epsilons);
}

static Level moved(Tableau *tableau, Level a, Rational factor, Level b) {
    return (Level){rational_add_product(tableau->numbers, a.number, factor, b.number),
                   rational_add_product(tableau->numbers, a.epsilons, factor, b.epsilons)};
}

static Level over(Tableau *tableau, Level a, Rational divisor) {
    return moved(tableau, level_of_number(rational(0)), rational_invert(tableau->numbers, divisor),
                 a);
}

Rational level_floor(Arena *arena, Level level) {
    if (rational_is_integer(level.number) && rational_sign(level.epsilons) < 0)
        return rational_subtract(arena, level.number, rational(1));
    return rational_floor(arena, level.number);
}

/* ---- Keeping the long numbers */

static void keep_level(Arena *arena, Level *level) {
    *level = (Level){rational_keep(arena, level->number), rational_keep(arena, level->epsilons)};
}

static void collect_numbers(Tableau *tableau) {
    /* Allowing more garbage takes more memory, and copies the live numbers less often. */
    enum { GARBAGE_BYTES = 4 << 20 };
    if (tableau->numbers->bytes < GARBAGE_BYTES + 2 * tableau->live_bytes) return;
    Arena *fresh = tableau->spare;
    FOR_EACH (variable, tableau->variables) {
        keep_level(fresh, &variable->value);
        for (int upper = 0; upper < 2; upper++) keep_level(fresh, &variable->limits[upper].level);
    }
    FOR_EACH (change, tableau->trail) keep_level(fresh, &change->before.level);
    for (size_t r = 0; r < tableau->rows.count; r++) {
        const Monomials terms = tableau->rows.items[r].terms;
        FOR_EACH (term, terms) term->coefficient = rational_keep(fresh, term->coefficient);
    }
    arena_free(tableau->numbers);
    tableau->spare = tableau->numbers;
    tableau->numbers = fresh;
    tableau->live_bytes = fresh->bytes;
}

/* ---- Rows and columns */

static TableauVariable *variable_at(const Tableau *tableau, uint32_t variable) {
    assert(variable < tableau->variables.count);
    return &tableau->variables.items[variable];
}

static Monomial *entry_of(const TableauRow *row, uint32_t variable) {
    return row->terms.count ? bsearch(&variable, row->terms.items, row->terms.count,
                                      sizeof(Monomial), compare_indices)
                            : NULL;
}

static Indices exact_column(Tableau *tableau, uint32_t variable) {
    Indices *column = &variable_at(tableau, variable)->column;
    size_t kept = 0;
    tableau->visits++;
    spend(tableau->effort, 1 + 4 * column->count);
    for (size_t i = 0; i < column->count; i++) {
        TableauRow *row = &tableau->rows.items[column->items[i]];
        if (row->visit != tableau->visits && entry_of(row, variable))
            column->items[kept++] = column->items[i];
        row->visit = tableau->visits;
    }
    column->count = kept;
    return *column;
}

/* Adds a multiple of some terms to a row, and leaves one variable out. */
static void add_to_row(Tableau *tableau, uint32_t index, Rational factor, Monomials other,
                       uint32_t dropped) {
    assert(other.items || !other.count);
    Monomials *own = &tableau->rows.items[index].terms, *merged = &tableau->merged;
    merged->count = 0;
    RESERVE(tableau->arena, *merged, own->count + other.count + 1);
    const size_t bytes = tableau->numbers->bytes;
    for (size_t i = 0, k = 0; i < own->count || k < other.count;) {
        const uint32_t left = i < own->count ? own->items[i].variable : NONE,
                       right = k < other.count ? other.items[k].variable : NONE;
        assert(left != NONE || right != NONE);
        Monomial next = left <= right ? own->items[i++] : (Monomial){right, rational(0)};
        if (right <= left)
            next.coefficient = rational_add_product(tableau->numbers, next.coefficient, factor,
                                                    other.items[k++].coefficient);
        if (right < left) PUSH(tableau->arena, variable_at(tableau, right)->column, index);
        assert(!merged->count || merged->items[merged->count - 1].variable < next.variable);
        if (next.variable != dropped && rational_sign(next.coefficient))
            merged->items[merged->count++] = next;
    }
    own->count = 0;
    RESERVE(tableau->arena, *own, merged->count + 1);
    memcpy(own->items, merged->items, (own->count = merged->count) * sizeof(Monomial));
    spend(tableau->effort, own->count + 3 * other.count + tableau->numbers->bytes - bytes);
}

uint32_t tableau_add_variable(Tableau *tableau) {
    const Level zero = level_of_number(rational(0));
    PUSH(tableau->arena, tableau->variables,
         (TableauVariable){{{zero, NONE, false}, {zero, NONE, false}}, zero, .row = NONE});
    return LAST_INDEX(tableau->variables);
}

uint32_t tableau_add_row(Tableau *tableau, const Monomial *terms, size_t count) {
    const uint32_t basic = tableau_add_variable(tableau);
    TableauVariable *own = variable_at(tableau, basic);
    PUSH(tableau->arena, tableau->rows, (TableauRow){.basic = basic});
    own->row = LAST_INDEX(tableau->rows);
    Monomials plain = {0}; /* the terms whose variables have no row */
    for (size_t i = 0; i < count; i++) {
        const TableauVariable *part = variable_at(tableau, terms[i].variable);
        const Rational factor = rational_keep(tableau->numbers, terms[i].coefficient);
        if (part->row == NONE)
            PUSH(tableau->arena, plain, (Monomial){terms[i].variable, factor});
        else
            add_to_row(tableau, own->row, factor, tableau->rows.items[part->row].terms, NONE);
        own->value = moved(tableau, own->value, factor, part->value);
    }
    plain.count = affine_of(tableau->numbers, plain, rational(0)).count;
    add_to_row(tableau, own->row, rational(1), plain, NONE);
    arena_release(tableau->arena, plain.items, plain.capacity, sizeof *plain.items);
    return basic;
}

static void suspect(Tableau *tableau, uint32_t variable) {
    if (variable_at(tableau, variable)->suspect) return;
    variable_at(tableau, variable)->suspect = true;
    PUSH(tableau->arena, tableau->suspects, variable);
}

/* For a variable that is not basic. */
static void shift(Tableau *tableau, uint32_t variable, Level change) {
    assert(variable_at(tableau, variable)->row == NONE);
    const Indices column = exact_column(tableau, variable);
    for (size_t i = 0; i < column.count; i++) {
        const TableauRow *row = &tableau->rows.items[column.items[i]];
        Level *value = &variable_at(tableau, row->basic)->value;
        *value = moved(tableau, *value, entry_of(row, variable)->coefficient, change);
        suspect(tableau, row->basic);
    }
    variable_at(tableau, variable)->value =
        moved(tableau, variable_at(tableau, variable)->value, rational(1), change);
}

/* Call it after shifting the entering variable, which leaves its column exact. */
static void pivot(Tableau *tableau, uint32_t index, uint32_t entering) {
    TableauRow *row = &tableau->rows.items[index];
    assert(variable_at(tableau, row->basic)->row == index);
    assert(variable_at(tableau, entering)->row == NONE && entry_of(row, entering));
    const Rational factor =
        rational_divide(tableau->numbers, rational(-1), entry_of(row, entering)->coefficient);
    add_to_row(tableau, index, rational(-1),
               (Monomials){&(Monomial){row->basic, rational(1)}, 1, 1}, entering);
    for (size_t i = 0; i < row->terms.count; i++)
        row->terms.items[i].coefficient =
            rational_multiply(tableau->numbers, factor, row->terms.items[i].coefficient);
    variable_at(tableau, row->basic)->row = NONE;
    variable_at(tableau, row->basic = entering)->row = index;
    Indices *column = &variable_at(tableau, entering)->column;
    for (size_t i = 0; i < column->count; i++)
        if (column->items[i] != index)
            add_to_row(tableau, column->items[i],
                       entry_of(&tableau->rows.items[column->items[i]], entering)->coefficient,
                       row->terms, entering);
    column->count = 0;
    suspect(tableau, entering);
}

/* ---- Bounds */

/* Negative if the level is past that limit, zero if on it. */
static int room(const TableauVariable *variable, bool upper, Level level) {
    const Limit *limit = &variable->limits[upper];
    return !limit->present ? 1
           : upper         ? level_compare(limit->level, level)
                           : level_compare(level, limit->level);
}

static Level distance_to(Tableau *tableau, const TableauVariable *variable, bool upper) {
    return moved(tableau, variable->limits[upper].level, rational(-1), variable->value);
}

static void blame(Tableau *tableau, uint32_t reason) {
    if (reason != NONE) PUSH(tableau->arena, tableau->conflict, reason);
}

bool tableau_tighten(Tableau *tableau, uint32_t variable, bool upper, Level level,
                     uint32_t reason) {
    TableauVariable *own = variable_at(tableau, variable);
    spend(tableau->effort, 3);
    if (room(own, upper, level) <= 0) return true;
    if (room(own, !upper, level) < 0) {
        blame(tableau, reason);
        blame(tableau, own->limits[!upper].reason);
        return false;
    }
    PUSH(tableau->arena, tableau->trail, (Tightening){variable, upper, own->limits[upper]});
    keep_level(tableau->numbers, &level);
    own->limits[upper] = (Limit){level, reason, true};
    if (room(own, upper, own->value) >= 0) return true;
    if (own->row == NONE)
        shift(tableau, variable, distance_to(tableau, own, upper));
    else
        suspect(tableau, variable);
    return true;
}

void tableau_loosen(Tableau *tableau, size_t kept) {
    assert(kept <= tableau->trail.count);
    while (tableau->trail.count > kept) {
        const Tightening *undone = &tableau->trail.items[--tableau->trail.count];
        variable_at(tableau, undone->variable)->limits[undone->upper] = undone->before;
    }
}

/* ---- Solving */

/* The first variable that is out of bounds, or NONE. */
static uint32_t first_violated(Tableau *tableau) {
    Indices *suspects = &tableau->suspects;
    uint32_t first = NONE;
    spend(tableau->effort, 1 + suspects->count);
    for (size_t i = suspects->count; i--;) {
        TableauVariable *variable = variable_at(tableau, suspects->items[i]);
        variable->suspect =
            room(variable, false, variable->value) < 0 || room(variable, true, variable->value) < 0;
        if (!variable->suspect)
            suspects->items[i] = suspects->items[--suspects->count];
        else if (suspects->items[i] < first)
            first = suspects->items[i];
    }
    return first;
}

/* A term whose variable can move the sum that way, or NULL. The first one is Bland's rule, which
 * never cycles; the one with the shortest column keeps the tableau sparse. */
static const Monomial *movable(const Tableau *tableau, Monomials terms, bool upward, bool first) {
    const Monomial *best = NULL;
    for (size_t i = 0; i < terms.count && !(best && first); i++) {
        const TableauVariable *variable = variable_at(tableau, terms.items[i].variable);
        if (room(variable, (rational_sign(terms.items[i].coefficient) > 0) == upward,
                 variable->value) > 0 &&
            (!best || variable->column.count < variable_at(tableau, best->variable)->column.count))
            best = &terms.items[i];
    }
    return best;
}

bool tableau_solve(Tableau *tableau) {
    for (size_t pivots = 0;; pivots++) {
        collect_numbers(tableau);
        const uint32_t leaving = first_violated(tableau);
        if (leaving == NONE) return true;
        const TableauVariable *own = variable_at(tableau, leaving);
        assert(own->row != NONE); /* the others never leave their bounds */
        const bool upward = room(own, false, own->value) < 0;
        const Monomials terms = tableau->rows.items[own->row].terms;
        const Monomial *entering =
            movable(tableau, terms, upward, pivots > tableau->variables.count);
        if (!entering) {
            blame(tableau, own->limits[!upward].reason);
            for (size_t i = 0; i < terms.count; i++)
                blame(tableau,
                      variable_at(tableau, terms.items[i].variable)
                          ->limits[(rational_sign(terms.items[i].coefficient) > 0) == upward]
                          .reason);
            return false;
        }
        shift(tableau, entering->variable,
              over(tableau, distance_to(tableau, own, !upward), entering->coefficient));
        pivot(tableau, own->row, entering->variable);
    }
}

/* Moves the variable until a bound stops it. False if none does. */
static bool advance(Tableau *tableau, uint32_t entering, bool upward) {
    const TableauVariable *own = variable_at(tableau, entering);
    uint32_t obstacle = own->limits[upward].present ? entering : NONE;
    Level step = distance_to(tableau, own, upward);
    const Indices column = exact_column(tableau, entering);
    for (size_t i = 0; i < column.count; i++) {
        const TableauRow *row = &tableau->rows.items[column.items[i]];
        const Rational rate = entry_of(row, entering)->coefficient;
        const TableauVariable *basic = variable_at(tableau, row->basic);
        const bool rises = (rational_sign(rate) > 0) == upward;
        if (!basic->limits[rises].present) continue;
        const Level reach = over(tableau, distance_to(tableau, basic, rises), rate);
        const int order = obstacle == NONE ? -1
                          : upward         ? level_compare(reach, step)
                                           : level_compare(step, reach);
        if (order < 0 || (!order && row->basic < obstacle)) step = reach, obstacle = row->basic;
    }
    if (obstacle == NONE) return false;
    shift(tableau, entering, step);
    if (obstacle != entering) pivot(tableau, variable_at(tableau, obstacle)->row, entering);
    return true;
}

bool tableau_optimize(Tableau *tableau, uint32_t variable, bool upward) {
    for (;;) {
        collect_numbers(tableau);
        const uint32_t row = variable_at(tableau, variable)->row;
        Monomial lone = {variable, rational(1)};
        const Monomial *entering = movable(
            tableau, row == NONE ? (Monomials){&lone, 1, 1} : tableau->rows.items[row].terms,
            upward, true);
        if (!entering) return true;
        if (!advance(tableau, entering->variable,
                     (rational_sign(entering->coefficient) > 0) == upward))
            return false;
    }
}

Rational tableau_epsilon(Tableau *tableau) {
    Rational epsilon = rational(1);
    for (uint32_t v = 0; v < 2 * tableau->variables.count; v++) {
        const TableauVariable *variable = variable_at(tableau, v / 2);
        if (!variable->limits[v % 2].present ||
            !rational_compare(variable->limits[v % 2].level.epsilons, variable->value.epsilons))
            continue;
        const Level distance = distance_to(tableau, variable, v % 2);
        if (rational_sign(distance.number) * rational_sign(distance.epsilons) >= 0) continue;
        const Rational most =
            rational_abs(tableau->numbers,
                         rational_divide(tableau->numbers, distance.number, distance.epsilons));
        if (rational_compare(most, epsilon) < 0) epsilon = most;
    }
    return epsilon;
}

Rational tableau_value(Tableau *tableau, uint32_t variable, Rational epsilon) {
    const Level value = variable_at(tableau, variable)->value;
    return rational_add_product(tableau->numbers, value.number, epsilon, value.epsilons);
}
