/* Neither cos(t) a + sin(t) b nor cos(t) b - sin(t) a bounds a or b alone. So two or three
 * residuals that are linear in as many coordinates of a vector are solved for those coordinates, by
 * Cramer's rule. A coordinate is an unknown, or a combination such as x2 - x1.
 *
 * Residuals are paired by what they share, wherever they stand in their body: first by their
 * coordinates and the atoms of their factors, and what is then left by coordinates alone. */
#include "compiler/passes/normalise.h"
#include "compiler/passes/passes.h"
#include "compiler/passes/residuals.h"
#include "compiler/passes/spheres.h"
#include "engine/graph/scalar.h"

/* Raising any of these solves more blocks, for more compile time and longer derived constraints. */
enum {
    LARGEST_BLOCK = 3,           /* rows; `cofactor` has no formula for more */
    MOST_MONOMIALS = 48,         /* in a residual, and in a solution */
    MOST_MONOMIALS_OF_ENTRY = 8, /* in an entry of the matrix, and in its determinant */
    HIGHEST_DEGREE = 6,      /* each sine in a monomial can double it when squares are reduced */
    MOST_TERMS_VISITED = 200 /* in looking for a product of unknowns */
};

/* A residual as the sum of entries[i] * coordinates[i] and a rest, which names no unknown of a
 * coordinate. */
typedef struct {
    Constraint residual;
    uint32_t size; /* zero if it has no such form */
    TermId coordinates[LARGEST_BLOCK];
    bool has_differences;
    Expansion entries[LARGEST_BLOCK], rest;
} MatrixRow;

/* Unknowns whose factors are multiples of one polynomial. */
typedef struct {
    Addends members;
    Expansion factor;
} Coordinate;

typedef ARRAY(Coordinate) Coordinates;

static bool has_varying_product(const Model *model, TermId id, unsigned *visits) {
    const Term *term = term_at(model, id);
    if (is_fixed(term) || is_formula(term) || ++*visits > MOST_TERMS_VISITED) return false;
    if (term_applies(term, OP_MUL) && !term_is_fixed(model, term->args[0]) &&
        !term_is_fixed(model, term->args[1]))
        return true;
    for (uint32_t i = 0; i < term->count; i++)
        if (has_varying_product(model, term->args[i], visits)) return true;
    return false;
}

static bool names(Expansion p, TermId atom) {
    for (size_t i = 0; i < p.count; i++)
        for (uint32_t k = 0; k < p.items[i].degree; k++)
            if (p.items[i].atoms[k] == atom) return true;
    return false;
}

static uint32_t varying_atoms(const Model *model, Monomial monomial) {
    uint32_t count = 0;
    for (uint32_t k = 0; k < monomial.degree; k++)
        count += !term_is_fixed(model, monomial.atoms[k]);
    return count;
}

static bool varies(const Model *model, Expansion p) {
    for (size_t i = 0; i < p.count; i++)
        if (varying_atoms(model, p.items[i])) return true;
    return false;
}

/* Groups the unknowns in which p is linear, and whose factors vary, by their factors. */
static Coordinates coordinates_of(Model *model, Expansion p) {
    Indices atoms = {0};
    Coordinates coordinates = {0};
    expansion_atoms(model, p, &atoms);
    if (atoms.count > 1) qsort(atoms.items, atoms.count, sizeof *atoms.items, compare_indices);
    for (size_t i = 0; i < atoms.count; i++) {
        const TermId atom = atoms.items[i];
        if (!is_unknown(term_at(model, atom))) continue;
        Expansion factor, rest;
        expansion_divide(model, p, atom, &factor, &rest);
        if (names(factor, atom) || !varies(model, factor)) continue;
        Rational ratio = rational(1);
        size_t k = 0;
        while (k < coordinates.count &&
               !expansion_is_multiple(model, factor, coordinates.items[k].factor, &ratio))
            k++;
        if (k == coordinates.count)
            PUSH(&model->scratch, coordinates, (Coordinate){.factor = factor}), ratio = rational(1);
        PUSH(&model->scratch, coordinates.items[k].members, (Addend){ratio, atom});
    }
    return coordinates;
}

/* If two or more coordinates are combinations such as x2 - x1, keeps only those, and says so. */
static bool keep_differences(Coordinates *coordinates) {
    size_t count = 0;
    for (size_t i = 0; i < coordinates->count; i++)
        count += coordinates->items[i].members.count > 1;
    if (count < 2) return false;
    count = 0;
    for (size_t i = 0; i < coordinates->count; i++)
        if (coordinates->items[i].members.count > 1)
            coordinates->items[count++] = coordinates->items[i];
    coordinates->count = count;
    return true;
}

/* Drops the coordinates within [-1, 1]. A row of a rotation matrix is linear in some components of
 * its quaternion, but is not to be solved for them. */
static void keep_wide(Encloser *encloser, Coordinates *coordinates) {
    size_t count = 0;
    for (size_t i = 0; i < coordinates->count; i++)
        if (magnitude_of(enclose(encloser, coordinates->items[i].members.items->term)) > 1)
            coordinates->items[count++] = coordinates->items[i];
    coordinates->count = count;
}

/* In x2 = x1 + cos(t) a - sin(t) b, propagation follows the step as it stands. If a and b stand for
 * ranges in the text, and were not declared, their solution would bound nothing else. */
static bool is_solved_already(const Model *model, const MatrixRow *row, uint32_t body) {
    size_t linear = 0;
    for (size_t i = 0; i < row->rest.count; i++)
        linear += row->rest.items[i].degree == 1 &&
                  is_unknown(term_at(model, row->rest.items[i].atoms[0]));
    const Term *first = term_at(model, row->coordinates[0]);
    const bool is_declared =
        is_unknown(first) && unknown_in_round(model, first, body, 0) < model->declared_unknowns;
    return (linear > 1 || row->size > 2) && !is_declared;
}

static MatrixRow as_row(Encloser *encloser, uint32_t body, Constraint residual) {
    Model *model = encloser->model;
    const MatrixRow none = {.size = 0};
    MatrixRow row = {.residual = residual};
    if (!expand_term(model, residual.term, MOST_MONOMIALS, &row.rest) || !row.rest.count ||
        row.rest.items[row.rest.count - 1].degree > HIGHEST_DEGREE)
        return none;
    Coordinates coordinates = coordinates_of(model, row.rest);
    row.has_differences = keep_differences(&coordinates);
    if (coordinates.count > 2 && !row.has_differences) keep_wide(encloser, &coordinates);
    if (coordinates.count < 2 || coordinates.count > LARGEST_BLOCK) return none;
    for (size_t i = 0; i < coordinates.count; i++) {
        const Addends members = coordinates.items[i].members;
        if (coordinates.items[i].factor.count > MOST_MONOMIALS_OF_ENTRY) return none;
        for (size_t m = 0; m < members.count; m++) {
            for (size_t k = 0; k < coordinates.count; k++)
                if (names(coordinates.items[k].factor, members.items[m].term)) return none;
            Expansion factor;
            expansion_divide(model, row.rest, members.items[m].term, &factor, &row.rest);
        }
        row.entries[i] = coordinates.items[i].factor;
        row.coordinates[row.size++] = term_sum(model, members.items, members.count);
    }
    return !row.has_differences && is_solved_already(model, &row, body) ? none : row;
}

static Expansion cofactor(Model *model, const MatrixRow *rows, uint32_t row, uint32_t column) {
    assert((rows->size == 2 || rows->size == 3) && row < rows->size && column < rows->size);
    if (rows->size == 2)
        return expansion_add(model, (Expansion){0}, rational(row == column ? 1 : -1),
                             rows[!row].entries[!column]);
    const Expansion *a = rows[(row + 1) % 3].entries, *b = rows[(row + 2) % 3].entries;
    const uint32_t i = (column + 1) % 3, k = (column + 2) % 3;
    return expansion_add(model, expansion_multiply(model, a[i], b[k]), rational(-1),
                         expansion_multiply(model, a[k], b[i]));
}

static TermId some_value(Model *model, uint32_t body, Constraint residual) {
    return residual.lo == residual.hi ? residual.lo
                                      : term_fresh_range(model, body, residual.lo, residual.hi);
}

/* The term that is zero if determinant * coordinate is the sum of cofactor * (value - rest) over
 * the rows. NONE if that is too long, or says nothing. */
static TermId solved_for(Model *model, const MatrixRow *rows, const TermId *values,
                         SquareRules rules, uint32_t column) {
    Expansion determinant = {0}, rests = {0};
    Addends addends = {0};
    for (uint32_t i = 0; i < rows->size; i++) {
        const Expansion factor = reduced_by(model, rules, cofactor(model, rows, i, column));
        if (factor.count > MOST_MONOMIALS) return NONE;
        determinant = expansion_add(model, determinant, rational(1),
                                    expansion_multiply(model, factor, rows[i].entries[column]));
        rests = expansion_add(model, rests, rational(1),
                              expansion_multiply(model, factor, rows[i].rest));
        const TermId scale = term_of_expansion(model, factor);
        PUSH(&model->scratch, addends,
             (Addend){rational(-1), term_multiply(model, scale, values[i])});
    }
    determinant = reduced_by(model, rules, determinant);
    rests = reduced_by(model, rules, rests);
    if (!determinant.count || determinant.count > MOST_MONOMIALS_OF_ENTRY ||
        rests.count > MOST_MONOMIALS || (!rows->has_differences && varies(model, determinant)))
        return NONE;
    PUSH(&model->scratch, addends, (Addend){rational(1), term_of_expansion(model, rests)});
    PUSH(&model->scratch, addends,
         (Addend){rational(1), term_multiply(model, term_of_expansion(model, determinant),
                                             rows->coordinates[column])});
    return term_sum(model, addends.items, addends.count);
}

/* Propagation gets each coordinate alone, except in a tolerated round. A large network's search
 * gets them together, with the same value for each residual. False if there are none. */
static bool solve_block(Model *model, uint32_t body, const MatrixRow *rows, SquareRules rules,
                        bool is_tolerated) {
    TermId common[LARGEST_BLOCK], own[LARGEST_BLOCK], equations[LARGEST_BLOCK];
    size_t count = 0;
    for (uint32_t i = 0; i < rows->size; i++) common[i] = some_value(model, body, rows[i].residual);
    for (uint32_t column = 0; column < rows->size; column++) {
        const TermId zero = solved_for(model, rows, common, rules, column);
        if (zero == NONE) continue;
        equations[count++] = formula_signs(model, zero, NOUGHT);
        for (uint32_t i = 0; i < rows->size; i++)
            own[i] = some_value(model, body, rows[i].residual);
        if (!is_tolerated)
            model_keep(model, body,
                       normalised(model, (Constraint){solved_for(model, rows, own, rules, column),
                                                      ZERO, ZERO, 0, true}));
    }
    const TermId all = formula_all(model, equations, count);
    if (is_formula(term_at(model, all)))
        PUSH(&model->arena, model->bodies.items[body].consequences,
             (Constraint){all, ANY, ANY, 0, false});
    return count;
}

/* ---- Pairing the residuals of one body */

/* A term that one or more constraints bound, with the tightest ends that they give it. */
typedef struct {
    Constraint bounds;
    bool is_in_block;
} Residual;

/* A residual that a constraint bounds together with others, as in a sum of squares. */
typedef struct {
    uint32_t constraint, residual;
} Membership;

typedef struct {
    ARRAY(Residual) residuals;
    ARRAY(Membership) memberships; /* in order of constraint */
    IndexMap residual_of;          /* each term */
    IndexMap has_solution;         /* the unknowns that are addends of a redundant equation */
    bool is_tolerated;
} Residuals;

static void note_solutions(Model *model, Residuals *all, Constraint marked) {
    for (uint32_t i = 0; marked.lo == marked.hi && i < addend_count(model, marked.term); i++) {
        const TermId addend = addend_of(model, marked.term, i).term;
        if (is_unknown(term_at(model, addend)))
            map_put(&model->arena, &all->has_solution, addend, true);
    }
}

static void gather_residuals(Encloser *encloser, Constraints constraints, Residuals *all) {
    Model *model = encloser->model;
    all->residuals.count = all->memberships.count = 0;
    map_clear(&all->residual_of);
    map_clear(&all->has_solution);
    for (uint32_t i = 0; i < constraints.count; i++) {
        const Constraint next = constraints.items[i];
        if (next.redundant) note_solutions(model, all, next);
        if (next.redundant || !has_varying_product(model, next.term, &(unsigned){0})) continue;
        const Constraints found = residuals_of(encloser, next);
        for (size_t k = 0; k < found.count; k++) {
            Constraint bounds = found.items[k];
            bounds.open = 0;
            if (!map_has(&all->residual_of, bounds.term)) {
                PUSH(&model->arena, all->residuals, (Residual){bounds, false});
                map_put(&model->arena, &all->residual_of, bounds.term, LAST_INDEX(all->residuals));
            }
            const uint32_t index = map_get(&all->residual_of, bounds.term);
            meet_ends(model, &all->residuals.items[index].bounds, bounds);
            if (found.count > 1) PUSH(&model->arena, all->memberships, (Membership){i, index});
        }
        arena_clear(&model->scratch);
    }
}

/* The inverse of a 3 x 3 matrix is long, so it is not derived where the model states it. */
static bool is_solved_by_model(const Residuals *all, const MatrixRow *row) {
    bool is_solved = row->size > 2;
    for (uint32_t i = 0; i < row->size; i++)
        is_solved &= map_has(&all->has_solution, row->coordinates[i]);
    return is_solved;
}

/* The rows that wait for the rest of a block. */
typedef struct {
    uint32_t residuals[LARGEST_BLOCK], count;
    uint32_t size; /* of the block */
    TermId coordinates[LARGEST_BLOCK];
    bool was_tried; /* some of them were in a block that had no solution */
} Bucket;

typedef struct {
    Interner keys;
    ARRAY(Bucket) buckets;
} Buckets;

/* The bucket for rows with these coordinates, and these atoms in their factors. */
static Bucket *bucket_for(Model *model, Buckets *table, const TermId *coordinates, uint32_t size,
                          Indices atoms) {
    Indices key = {0};
    Bucket empty = {.size = size};
    for (uint32_t i = 0; i < LARGEST_BLOCK; i++)
        PUSH(&model->scratch, key, empty.coordinates[i] = i < size ? coordinates[i] : NONE);
    if (atoms.count > 1) qsort(atoms.items, atoms.count, sizeof *atoms.items, compare_indices);
    for (size_t i = 0; i < atoms.count; i++)
        if (!term_is_fixed(model, atoms.items[i])) PUSH(&model->scratch, key, atoms.items[i]);
    const uint32_t index =
        intern(&model->arena, &table->keys, key.items, key.count * sizeof *key.items);
    if (index == table->buckets.count) PUSH(&model->arena, table->buckets, empty);
    return &table->buckets.items[index];
}

static Indices atoms_of_entries(Model *model, const MatrixRow *rows, uint32_t count) {
    Indices atoms = {0};
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t k = 0; k < rows[i].size; k++)
            expansion_atoms(model, rows[i].entries[k], &atoms);
    return atoms;
}

/* Adds the row to the bucket, and solves the block if it is then whole. `known` is the residual as
 * a row, or NULL. If the rows are dependent, the oldest makes room for the next. */
static void add_to_bucket(Spheres *spheres, Encloser *encloser, uint32_t body, Residuals *all,
                          Bucket *bucket, uint32_t residual, const MatrixRow *known) {
    Model *model = encloser->model;
    assert(bucket->count < bucket->size);
    bucket->residuals[bucket->count++] = residual;
    if (bucket->count < bucket->size) return;
    MatrixRow rows[LARGEST_BLOCK] = {0};
    for (uint32_t i = 0; i < bucket->size; i++) {
        const uint32_t member = bucket->residuals[i];
        rows[i] = known && member == residual
                      ? *known
                      : as_row(encloser, body, all->residuals.items[member].bounds);
        assert(rows[i].size == bucket->size);
    }
    const Indices atoms = atoms_of_entries(model, rows, bucket->size);
    const SquareRules rules = square_rules(spheres, body, &atoms);
    const bool is_solved = solve_block(model, body, rows, rules, all->is_tolerated);
    for (uint32_t i = 0; i < bucket->size; i++)
        all->residuals.items[bucket->residuals[i]].is_in_block = true;
    bucket->was_tried = !is_solved;
    bucket->count = is_solved ? 0 : bucket->size - 1;
    for (uint32_t i = 0; i < bucket->count; i++) bucket->residuals[i] = bucket->residuals[i + 1];
}

static void pair_residuals(Spheres *spheres, Encloser *encloser, uint32_t body, Residuals *all) {
    Model *model = encloser->model;
    Buckets by_atoms = {0}, by_coordinates = {0};
    for (uint32_t i = 0; i < all->residuals.count; i++) {
        const Constraint bounds = all->residuals.items[i].bounds;
        if (bounds.lo == ANY || bounds.hi == ANY) continue;
        const MatrixRow row = as_row(encloser, body, bounds);
        if (row.size && !is_solved_by_model(all, &row))
            add_to_bucket(spheres, encloser, body, all,
                          bucket_for(model, &by_atoms, row.coordinates, row.size,
                                     atoms_of_entries(model, &row, 1)),
                          i, &row);
        arena_clear(&model->scratch);
    }
    for (size_t i = 0; i < by_atoms.buckets.count; i++) {
        const Bucket left = by_atoms.buckets.items[i];
        for (uint32_t k = 0; !left.was_tried && k < left.count; k++) {
            Bucket *bucket =
                bucket_for(model, &by_coordinates, left.coordinates, left.size, (Indices){0});
            add_to_bucket(spheres, encloser, body, all, bucket, left.residuals[k], NULL);
            if (bucket->was_tried) bucket->count = 0, bucket->was_tried = false;
            arena_clear(&model->scratch);
        }
    }
}

/* A linear residual needs no solving, as that of a heading does not beside two of positions. But a
 * large network's search could not find it inside the sum of squares that bounds all three. */
static void state_linear_residuals(Model *model, uint32_t body, const Residuals *all) {
    const Membership *members = all->memberships.items;
    for (size_t first = 0, end = 0; first < all->memberships.count; first = end) {
        bool has_block = false;
        for (; end < all->memberships.count && members[end].constraint == members[first].constraint;
             end++)
            has_block |= all->residuals.items[members[end].residual].is_in_block;
        for (size_t i = first; has_block && i < end; i++) {
            const Constraint bounds = all->residuals.items[members[i].residual].bounds;
            if (!has_varying_product(model, bounds.term, &(unsigned){0}))
                PUSH(&model->arena, model->bodies.items[body].consequences, bounds);
        }
    }
}

static void derive(Spheres *spheres, Encloser *encloser, uint32_t body, Residuals *all,
                   Constraints constraints) {
    gather_residuals(encloser, constraints, all);
    pair_residuals(spheres, encloser, body, all);
    state_linear_residuals(encloser->model, body, all);
}

/* What follows from a round's statements holds unless the round is excused. */
static void derive_in_round(Spheres *spheres, Encloser *encloser, uint32_t body, Residuals *all,
                            const Term *round) {
    Model *model = encloser->model;
    const Constraints *derived = &model->bodies.items[body].consequences;
    const size_t first = derived->count;
    Constraints statements = {0};
    formula_conjuncts(model, &model->arena, round->args[1], &statements);
    FOR_EACH (next, statements) *next = normalised(model, *next);
    derive(spheres, encloser, body, all, statements);
    for (size_t i = first; i < derived->count; i++) {
        const Constraint next = derived->items[i];
        derived->items[i] = (Constraint){
            formula_excusable(model, round->args[0],
                              is_formula(term_at(model, next.term))
                                  ? next.term
                                  : formula_between(model, next.lo, next.term, next.hi)),
            ANY, ANY, 0, false};
    }
}

void solve_blocks(Model *model, Encloser *encloser) {
    Spheres spheres = {.model = model};
    Residuals all = {0};
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        if (!rounds_of(model, body)) continue;
        all.is_tolerated = false;
        derive(&spheres, encloser, body, &all, model->bodies.items[body].constraints);
        all.is_tolerated = true;
        FOR_EACH (stated, model->bodies.items[body].stated)
            if (is_excusable(term_at(model, stated->term)))
                derive_in_round(&spheres, encloser, body, &all, term_at(model, stated->term));
    }
}
