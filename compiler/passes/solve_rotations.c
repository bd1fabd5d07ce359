/* Two constraints on cos(t) a + sin(t) b and cos(t) b - sin(t) a say where a vector lies once it is
 * turned. Neither bounds a or b alone, so the pair is solved for them. */
#include "compiler/passes/normalise.h"
#include "compiler/passes/passes.h"

/* Constraints that belong together are written together. */
enum { FURTHEST_APART = 8, DEEPEST_PRODUCT = 3 };

/* cos(angle) * by_cos + sin(angle) * by_sin */
typedef struct {
    TermId angle, by_cos, by_sin;
} Turned;

/* Takes the first sine or cosine of the angle out of a product; of any angle, if that is NONE.
 * Returns what is left. */
static TermId without_wave(Model *model, TermId id, unsigned depth, TermId *angle, Op *wave) {
    const Term *term = term_at(model, id);
    if (*wave == OP_NONE && (term_applies(term, OP_SIN) || term_applies(term, OP_COS)) &&
        !is_fixed(term) && (*angle == NONE || *angle == term->args[0])) {
        *angle = term->args[0];
        *wave = term->op;
        return ONE;
    }
    if (!depth || !term_applies(term, OP_MUL)) return id;
    TermId *factors = NEW(&model->scratch, TermId, term->count);
    for (uint32_t i = 0; i < term->count; i++)
        factors[i] = without_wave(model, term->args[i], depth - 1, angle, wave);
    return *wave == OP_NONE ? id : term_product(model, factors, term->count);
}

static bool is_plain_end(const Model *model, TermId end) {
    return end != ANY && !term_has(model, end, HAS_RANGE | HAS_PARTIAL);
}

/* The angle is NONE if the constraint has another form. */
static Turned as_turned(Model *model, Constraint constraint) {
    const Term *sum = term_at(model, constraint.term);
    Turned found = {NONE, ZERO, ZERO};
    if (sum->kind != TERM_SUM || sum->contents & HAS_RANGE || !is_plain_end(model, constraint.lo) ||
        !is_plain_end(model, constraint.hi))
        return found;
    Addends parts[2] = {{0}};
    for (uint32_t i = 0; i < sum->count; i++) {
        Op wave = OP_NONE;
        const TermId rest = without_wave(model, sum->args[i], DEEPEST_PRODUCT, &found.angle, &wave);
        if (wave == OP_NONE) return (Turned){NONE, ZERO, ZERO};
        PUSH(&model->scratch, parts[wave == OP_SIN], (Addend){coefficient_of(model, sum, i), rest});
    }
    if (!parts[0].count || !parts[1].count) return (Turned){NONE, ZERO, ZERO};
    found.by_cos = term_sum(model, parts[0].items, parts[0].count);
    found.by_sin = term_sum(model, parts[1].items, parts[1].count);
    return found;
}

static TermId some_value(Model *model, uint32_t body, Constraint constraint) {
    return constraint.lo == constraint.hi
               ? constraint.lo
               : term_fresh_range(model, body, constraint.lo, constraint.hi);
}

/* vector = cos(angle) * one + sin(angle) * other, for values of those constraints, each with its
 * sign. */
static void add_solution(Model *model, uint32_t body, TermId angle, TermId vector,
                         const Constraint pair[2], const int signs[2]) {
    if (term_is_fixed(model, vector)) return;
    Addend addends[] = {
        {rational(-1), vector}, {rational(signs[0]), NONE}, {rational(signs[1]), NONE}};
    for (int k = 0; k < 2; k++)
        addends[k + 1].term =
            term_multiply(model, term_call(model, k ? OP_SIN : OP_COS, angle, angle),
                          some_value(model, body, pair[k]));
    const Constraint solved = normalised(
        model, (Constraint){term_sum(model, addends, LENGTH(addends)), ZERO, ZERO, 0, true});
    model_keep(model, body, solved);
    PUSH(&model->arena, model->bodies.items[body].consequences, solved);
}

/* With u = cos a + sin b and v = sign (cos b - sin a): a = cos u - sign sin v, and b = sign cos v +
 * sin u. */
static void solve_pair(Model *model, uint32_t body, Constraint first, Turned one, Constraint second,
                       Turned other) {
    const int sign = other.by_cos == one.by_sin ? 1 : -1;
    if (other.by_cos != term_scale(model, rational(sign), one.by_sin) ||
        other.by_sin != term_scale(model, rational(-sign), one.by_cos))
        return;
    add_solution(model, body, one.angle, one.by_cos, (Constraint[]){first, second},
                 (int[]){1, -sign});
    add_solution(model, body, one.angle, one.by_sin, (Constraint[]){second, first},
                 (int[]){sign, 1});
}

void solve_rotations(Model *model) {
    for (uint32_t body = 0; body < model->bodies.count; body++) {
        const size_t count =
            rounds_of(model, body) ? model->bodies.items[body].constraints.count : 0;
        Turned recent[FURTHEST_APART];
        for (size_t i = 0; i < count; i++) {
            const Constraints *all = &model->bodies.items[body].constraints;
            const Turned next = as_turned(model, all->items[i]);
            for (size_t k = i - min_size(i, FURTHEST_APART); k < i && next.angle != NONE; k++)
                if (recent[k % FURTHEST_APART].angle == next.angle)
                    solve_pair(model, body, all->items[k], recent[k % FURTHEST_APART],
                               all->items[i], next);
            recent[i % FURTHEST_APART] = next;
            arena_clear(&model->scratch);
        }
    }
}
