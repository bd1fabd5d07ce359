/* Neither cos(t) a + sin(t) b nor cos(t) b - sin(t) a bounds a or b alone. So two or three
 * residuals that are linear in as many parts of a vector are solved for those parts, by Cramer's
 * rule. */
#include <string.h>

#include "compiler/passes/normalise.h"
#include "compiler/passes/passes.h"
#include "compiler/passes/residuals.h"
#include "compiler/passes/spheres.h"
#include "engine/graph/scalar.h"
#include "engine/network/names.h"

enum {
    LARGEST_BLOCK = 3,
    FURTHEST_APART = 8, /* residuals that belong together are written together */
    MOST_MONOMIALS = 48,
    MOST_MONOMIALS_OF_ENTRY = 8,
    HIGHEST_DEGREE = 6, /* each sine in a monomial can double it when squares are reduced */
    MOST_TERMS_VISITED = 200
};

/* A residual as the sum of entries[i] * parts[i] and a rest, which names no unknown of a part. */
typedef struct {
    Constraint residual;
    uint32_t size; /* zero if it has no such form */
    TermId parts[LARGEST_BLOCK];
    bool has_differences;
} Row;

typedef struct {
    Row row;
    Expansion entries[LARGEST_BLOCK], rest;
} FullRow;

/* Unknowns whose factors are multiples of one polynomial. */
typedef struct {
    Addends members;
    Expansion factor;
} Part;

typedef ARRAY(Part) Parts;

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

/* Those of the unknowns that p is linear in, with a factor that varies. */
static Parts parts_of(Model *model, Expansion p) {
    Indices atoms = {0};
    Parts parts = {0};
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
        while (k < parts.count &&
               !expansion_is_multiple(model, factor, parts.items[k].factor, &ratio))
            k++;
        if (k == parts.count)
            PUSH(&model->scratch, parts, (Part){.factor = factor}), ratio = rational(1);
        PUSH(&model->scratch, parts.items[k].members, (Addend){ratio, atom});
    }
    return parts;
}

/* Such as x2 - x1, if there are two. */
static bool keep_differences(Parts *parts) {
    size_t count = 0;
    for (size_t i = 0; i < parts->count; i++) count += parts->items[i].members.count > 1;
    if (count < 2) return false;
    count = 0;
    for (size_t i = 0; i < parts->count; i++)
        if (parts->items[i].members.count > 1) parts->items[count++] = parts->items[i];
    parts->count = count;
    return true;
}

/* A row of a quaternion's matrix is linear in some of its components too, but those lie in [-1, 1].
 */
static void keep_wide(Encloser *encloser, Parts *parts) {
    size_t count = 0;
    for (size_t i = 0; i < parts->count; i++)
        if (magnitude_of(enclose(encloser, parts->items[i].members.items->term)) > 1)
            parts->items[count++] = parts->items[i];
    parts->count = count;
}

static int by_extent(const void *key, const void *element) {
    const uint32_t unknown = *(const uint32_t *)key;
    const NamedUnknowns *named = element;
    return unknown < named->first_unknown
               ? -1
               : unknown - named->first_unknown >=
                     named->declaration.count * types[named->declaration.type].stride;
}

static bool is_named(const Model *model, TermId term, uint32_t body) {
    const uint32_t unknown = unknown_in_round(model, term_at(model, term), body, 0);
    return model->named.count && bsearch(&unknown, model->named.items, model->named.count,
                                         sizeof *model->named.items, by_extent);
}

/* As in x2 = x1 + cos(t) a - sin(t) b, where a and b are a round's own errors. Propagation follows
 * that as it stands. */
static bool is_solved_already(const Model *model, const FullRow *full, uint32_t body) {
    size_t linear = 0;
    for (size_t i = 0; i < full->rest.count; i++)
        linear += full->rest.items[i].degree == 1 &&
                  is_unknown(term_at(model, full->rest.items[i].atoms[0]));
    const bool is_plain = is_unknown(term_at(model, full->row.parts[0]));
    return (linear > 1 || full->row.size > 2) &&
           !(is_plain && is_named(model, full->row.parts[0], body));
}

static FullRow as_row(Encloser *encloser, uint32_t body, Constraint residual) {
    Model *model = encloser->model;
    const FullRow none = {.row.size = 0};
    FullRow full = {.row.residual = residual};
    if (!expand_term(model, residual.term, MOST_MONOMIALS, &full.rest) || !full.rest.count ||
        full.rest.items[full.rest.count - 1].degree > HIGHEST_DEGREE)
        return none;
    Parts parts = parts_of(model, full.rest);
    full.row.has_differences = keep_differences(&parts);
    if (parts.count > 2 && !full.row.has_differences) keep_wide(encloser, &parts);
    if (parts.count < 2 || parts.count > LARGEST_BLOCK) return none;
    for (size_t i = 0; i < parts.count; i++) {
        const Addends members = parts.items[i].members;
        if (parts.items[i].factor.count > MOST_MONOMIALS_OF_ENTRY) return none;
        for (size_t m = 0; m < members.count; m++) {
            for (size_t k = 0; k < parts.count; k++)
                if (names(parts.items[k].factor, members.items[m].term)) return none;
            Expansion factor;
            expansion_divide(model, full.rest, members.items[m].term, &factor, &full.rest);
        }
        full.entries[i] = parts.items[i].factor;
        full.row.parts[full.row.size++] = term_sum(model, members.items, members.count);
    }
    return !full.row.has_differences && is_solved_already(model, &full, body) ? none : full;
}

static Expansion cofactor(Model *model, const FullRow *rows, uint32_t row, uint32_t column) {
    if (rows->row.size == 2)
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

/* determinant * part = the sum of cofactor * (value - rest) over the rows. */
static void solve_for(Model *model, uint32_t body, const FullRow *rows, SquareRules rules,
                      uint32_t column) {
    Expansion determinant = {0}, rests = {0};
    Addends addends = {0};
    for (uint32_t i = 0; i < rows->row.size; i++) {
        const Expansion factor = reduced_by(model, rules, cofactor(model, rows, i, column));
        if (factor.count > MOST_MONOMIALS) return;
        determinant = expansion_add(model, determinant, rational(1),
                                    expansion_multiply(model, factor, rows[i].entries[column]));
        rests = expansion_add(model, rests, rational(1),
                              expansion_multiply(model, factor, rows[i].rest));
        const TermId scale = term_of_expansion(model, factor);
        PUSH(&model->scratch, addends,
             (Addend){rational(-1),
                      term_multiply(model, scale, some_value(model, body, rows[i].row.residual))});
    }
    determinant = reduced_by(model, rules, determinant);
    rests = reduced_by(model, rules, rests);
    if (!determinant.count || determinant.count > MOST_MONOMIALS_OF_ENTRY ||
        rests.count > MOST_MONOMIALS || (!rows->row.has_differences && varies(model, determinant)))
        return;
    PUSH(&model->scratch, addends, (Addend){rational(1), term_of_expansion(model, rests)});
    PUSH(&model->scratch, addends,
         (Addend){rational(1), term_multiply(model, term_of_expansion(model, determinant),
                                             rows->row.parts[column])});
    const Constraint solved = normalised(
        model, (Constraint){term_sum(model, addends.items, addends.count), ZERO, ZERO, 0, true});
    model_keep(model, body, solved);
    PUSH(&model->arena, model->bodies.items[body].consequences, solved);
}

/* What is remembered of a body's last constraints. */
typedef struct {
    Encloser *encloser;
    Row rows[FURTHEST_APART];
    Constraint halves[FURTHEST_APART]; /* with one end; the term is ZERO in an empty place */
    size_t row_count, half_count;
    bool has_solution; /* the model states the inverse of a matrix itself */
} Recent;

/* Solves the row together with earlier ones, which it then forgets. Says whether it has. */
static bool completes_block(Spheres *spheres, uint32_t body, FullRow last, Recent *recent) {
    Model *model = spheres->model;
    Row *others[LARGEST_BLOCK];
    uint32_t count = 0;
    for (Row *row = recent->rows; row < recent->rows + FURTHEST_APART && count + 1 < last.row.size;
         row++)
        if (row->size == last.row.size && !memcmp(row->parts, last.row.parts, sizeof row->parts))
            others[count++] = row;
    if (count + 1 < last.row.size) return false;
    FullRow rows[LARGEST_BLOCK];
    Indices atoms = {0};
    for (uint32_t i = 0; i <= count; i++) {
        rows[i] = i < count ? as_row(recent->encloser, body, others[i]->residual) : last;
        if (i < count) others[i]->size = 0;
        for (uint32_t k = 0; k <= count; k++) expansion_atoms(model, rows[i].entries[k], &atoms);
    }
    const SquareRules rules = square_rules(spheres, body, &atoms);
    for (uint32_t column = 0; column <= count; column++)
        solve_for(model, body, rows, rules, column);
    return true;
}

/* Gives it its other end from an earlier constraint, or else keeps it for a later one. */
static bool has_both_ends(Recent *recent, Constraint *residual) {
    if (residual->lo != ANY && residual->hi != ANY) return true;
    for (Constraint *half = recent->halves; half < recent->halves + FURTHEST_APART; half++) {
        if (half->term != residual->term || (half->lo == ANY) == (residual->lo == ANY) ||
            (half->hi == ANY) == (residual->hi == ANY))
            continue;
        if (residual->lo == ANY)
            residual->lo = half->lo;
        else
            residual->hi = half->hi;
        half->term = ZERO;
        return true;
    }
    recent->halves[recent->half_count++ % FURTHEST_APART] = *residual;
    return false;
}

/* One that is linear, as a heading's is beside two positions, needs no solving. But a large
 * network's search could not find it inside a sum of squares. */
static void take_residuals(Spheres *spheres, uint32_t body, Constraints residuals, Recent *recent) {
    Model *model = spheres->model;
    bool has_block = false;
    for (Constraint *next = residuals.items; next && next < residuals.items + residuals.count;
         next++) {
        if (!has_both_ends(recent, next)) continue;
        const FullRow full = as_row(recent->encloser, body, *next);
        if (!full.row.size ||
            (recent->has_solution && full.row.size > 2 && !full.row.has_differences))
            continue;
        if (completes_block(spheres, body, full, recent))
            has_block = true;
        else
            recent->rows[recent->row_count++ % FURTHEST_APART] = full.row;
    }
    for (Constraint *next = residuals.items; has_block && next < residuals.items + residuals.count;
         next++)
        if (!has_varying_product(model, next->term, &(unsigned){0}))
            PUSH(&model->arena, model->bodies.items[body].consequences, *next);
}

/* As in `tp`. */
static bool is_followed_by_redundant_equation(const Constraints *all, size_t index) {
    return index + 1 < all->count && all->items[index + 1].redundant &&
           all->items[index + 1].lo == all->items[index + 1].hi;
}

void solve_blocks(Model *model, Encloser *encloser) {
    Spheres spheres = {.model = model};
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const Constraints *all = &model->bodies.items[body].constraints;
        const size_t count = rounds_of(model, body) ? all->count : 0;
        Recent recent = {.encloser = encloser};
        for (size_t i = 0; i < count; i++) {
            const Constraint next = all->items[i];
            if (next.redundant || !has_varying_product(model, next.term, &(unsigned){0})) continue;
            recent.has_solution = i + 1 < count && is_followed_by_redundant_equation(all, i);
            take_residuals(&spheres, body, residuals_of(encloser, next), &recent);
            arena_clear(&model->scratch);
        }
    }
}
