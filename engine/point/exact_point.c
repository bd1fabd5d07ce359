/* Solutions that Newton's test cannot prove: at a degenerate vertex, a multiple root or the edge of
 * a domain. The operands of each nonlinear node are pinned to simple fractions, which leaves a
 * linear problem for the exact simplex. */
#include "engine/number/tableau.h"
#include "engine/point/prover.h"

/* A node's value: exact in the variables, plus some number in `rest`. */
typedef struct {
    Affine affine;
    Interval rest;
    bool is_known, is_needed;
} Value;

/* A stated comparison of a value with zero. */
typedef struct {
    Value value;
    bool is_equation, is_settled;
} Condition;

typedef enum { PINS_NOTHING, PINS_ZEROS, PINS_ANYTHING } Licence;

typedef struct {
    Prover *prover;
    const System *system;
    const Interval *box;
    Aim aim;
    Interval *found;
    Effort effort;
    Arena *arena;
    Tableau tableau;
    Value *values;
    double *near;   /* each node's, at the point */
    uint32_t *uses; /* of each variable, in rows */
    bool *is_stated;
    bool *is_frozen;  /* each variable, once no rest may move it */
    Interval *shifts; /* by which rests have */
    ARRAY(Condition) conditions;
} Proof;

static noreturn void give_up(const Proof *proof) {
    fail(proof->effort.failure, SUPINF_STOPPED, "error: no exact solution");
}

static bool is_exact(Value value) {
    return value.rest.neg_lo == 0 && value.rest.hi == 0;
}

static Value known(Affine affine, Interval rest) {
    return (Value){affine, rest, true, true};
}

static Value somewhere_in(const Proof *proof, Interval range) {
    if (!is_bounded(range)) give_up(proof);
    const double centre = centre_of(range);
    return known(affine_constant(rational_of_double(proof->arena, centre)),
                 minus(range, exactly(centre)));
}

/* a + factor b */
static Value added(const Proof *proof, Value a, Rational factor, Value b) {
    const Interval rest =
        is_exact(b) ? a.rest : plus(a.rest, times(rational_enclose(factor), b.rest));
    if (!is_bounded(rest)) give_up(proof);
    return known(affine_add(proof->arena, a.affine, factor, b.affine), rest);
}

static Value multiplied(const Proof *proof, Rational factor, Value b) {
    return added(proof, somewhere_in(proof, exactly(0)), factor, b);
}

/* The first convergent of its continued fraction that is near enough. */
static Rational simple_fraction(Arena *arena, double x, double tolerance) {
    double above[] = {1, floor(x)}, below[] = {0, 1};
    for (double rest = x - floor(x); fabs(above[1]) < 0x1p50 && below[1] < 0x1p50;) {
        if (fabs(above[1] / below[1] - x) <= tolerance || !(rest > 0))
            return rational_fraction((int64_t)above[1], (int64_t)below[1]);
        const double whole = floor(1 / rest),
                     next[] = {whole * above[1] + above[0], whole * below[1] + below[0]};
        rest = 1 / rest - whole;
        above[0] = above[1], above[1] = next[0], below[0] = below[1], below[1] = next[1];
    }
    return rational_of_double(arena, x);
}

/* ---- The rows */

static void freeze(Proof *proof, Affine affine) {
    for (uint32_t i = 0; i < affine.count; i++) proof->is_frozen[affine.terms[i].variable] = true;
}

static uint32_t row_of(Proof *proof, Affine affine) {
    for (uint32_t i = 0; i < affine.count; i++) proof->uses[affine.terms[i].variable]++;
    return tableau_add_row(&proof->tableau, affine.terms, affine.count);
}

static bool limit(Proof *proof, uint32_t variable, bool upper, Rational end, bool strict) {
    return tableau_tighten(&proof->tableau, variable, upper,
                           (Level){end, rational(!strict ? 0
                                                 : upper ? -1
                                                         : 1)},
                           NONE);
}

static bool confine(Proof *proof, uint32_t variable, Rational lo, Rational hi) {
    const size_t kept = proof->tableau.trail.count;
    if (limit(proof, variable, false, lo, false) && limit(proof, variable, true, hi, false) &&
        tableau_solve(&proof->tableau))
        return true;
    tableau_loosen(&proof->tableau, kept);
    return false;
}

/* Whatever its rest is. */
static void require_positive(Proof *proof, Value value, bool strictly) {
    PUSH(proof->arena, proof->conditions, (Condition){.value = value});
    const Rational least = rational_subtract(
        proof->arena, rational_of_double(proof->arena, value.rest.neg_lo), value.affine.constant);
    if (value.affine.count ? !limit(proof, row_of(proof, value.affine), false, least, strictly)
                           : rational_sign(least) > -strictly)
        give_up(proof);
}

static void require_zero(Proof *proof, Value value) {
    const Rational end = rational_negate(proof->arena, value.affine.constant);
    PUSH(proof->arena, proof->conditions, (Condition){value, .is_equation = true});
    if (value.affine.count ? !confine(proof, row_of(proof, value.affine), end, end)
                           : rational_sign(end))
        give_up(proof);
}

static void state_ready_atoms(Proof *proof) {
    const Value *values = proof->values;
    for (size_t i = 0; i < proof->system->atoms.count; i++) {
        const Atom *atom = &proof->system->atoms.items[i];
        if (!proof->prover->evaluation->active[i] || proof->is_stated[i] ||
            !values[atom->root].is_known || (atom->lo != NONE && !values[atom->lo].is_known) ||
            (atom->hi != NONE && !values[atom->hi].is_known))
            continue;
        proof->is_stated[i] = true;
        if (is_equation(atom)) {
            require_zero(proof, added(proof, values[atom->root], rational(-1), values[atom->lo]));
            continue;
        }
        if (atom->lo != NONE)
            require_positive(proof,
                             added(proof, values[atom->root], rational(-1), values[atom->lo]),
                             atom->open & OPEN_LO);
        if (atom->hi != NONE)
            require_positive(proof,
                             added(proof, values[atom->hi], rational(-1), values[atom->root]),
                             atom->open & OPEN_HI);
    }
    spend(&proof->effort, proof->system->atoms.count);
}

/* The rows so far may allow no simple fraction, and then any near value will do. */
static void pin(Proof *proof, uint32_t node) {
    Value *value = &proof->values[node];
    Arena *arena = proof->arena;
    if (!value->affine.count) return;
    if (!(fabs(proof->near[node]) < 1e300)) give_up(proof);
    state_ready_atoms(proof);
    const double reach = NEAR_FRACTION * (1 + fabs(proof->near[node]));
    freeze(proof, value->affine);
    const uint32_t row = row_of(proof, value->affine);
    const Rational radius = rational_of_double(arena, ldexp(1, ilogb(OUTWEIGHS * reach)));
    Rational wanted = rational_subtract(arena, simple_fraction(arena, proof->near[node], reach),
                                        value->affine.constant);
    if (!confine(proof, row, wanted, wanted)) {
        if (!confine(proof, row, rational_subtract(arena, wanted, radius),
                     rational_add(arena, wanted, radius)))
            give_up(proof);
        wanted = rational_keep(
            arena, tableau_value(&proof->tableau, row, tableau_epsilon(&proof->tableau)));
        if (!confine(proof, row, wanted, wanted)) give_up(proof);
    }
    value->affine = affine_constant(rational_add(arena, wanted, value->affine.constant));
}

/* ---- The nodes */

static Value of_leaf(const Proof *proof, const Instruction *node) {
    const System *system = proof->system;
    if (node->in[0] == LEAF_VARIABLE && variable_is_whole(system, node->in[1]))
        return somewhere_in(proof, exactly(round(proof->prover->point[node->in[1]])));
    if (node->in[0] == LEAF_VARIABLE)
        return known(affine_variable(proof->arena, node->in[1]), exactly(0));
    if (map_has(&system->fraction_of, node->out))
        return known(
            affine_constant(system->fractions.items[map_get(&system->fraction_of, node->out)]),
            exactly(0));
    return somewhere_in(proof, on_box(proof->prover->evaluation, node->out));
}

static Value of_constants(Proof *proof, const Instruction *node) {
    enum { MOST_BITS = 2048 };
    Evaluation *evaluation = proof->prover->evaluation;
    const Value a = proof->values[node->in[0]], b = proof->values[node->in[1]];
    Rational result;
    if (is_exact(a) && is_exact(b) &&
        rational_bits(a.affine.constant) + rational_bits(b.affine.constant) < MOST_BITS &&
        definition_of(node->op)->exact(&(ExactRequest){proof->arena, a.affine.constant,
                                                       b.affine.constant, node->exponent,
                                                       MOST_BITS},
                                       &result))
        return known(affine_constant(result), exactly(0));
    for (int i = 0; i < 2; i++)
        if (proof->system->graph.varies.items[node->in[i]])
            pack_set(evaluation->slots[node->in[i]], ON_BOX,
                     plus(rational_enclose((i ? b : a).affine.constant), (i ? b : a).rest));
    if (proof->system->graph.varies.items[node->out])
        evaluate_code(evaluation, &(Code){.items = (Instruction *)node, .count = 1}, 1);
    if (own_flaws(evaluation, node, ON_BOX) & MAY_BE_UNDEFINED) give_up(proof);
    return somewhere_in(proof, on_box(evaluation, node->out));
}

static bool is_number(Value value) {
    return !value.affine.count && is_exact(value);
}

static void compute(Proof *proof, const Instruction *node, Licence licence) {
    Value *own = &proof->values[node->out];
    const Value *a = &proof->values[node->in[0]], *b = &proof->values[node->in[1]];
    if (node->op == OP_MUL && licence != PINS_NOTHING && !is_number(*a) && !is_number(*b)) {
        const uint32_t smaller =
            node->in[fabs(proof->near[node->in[1]]) < fabs(proof->near[node->in[0]])];
        if (licence == PINS_ANYTHING || fabs(proof->near[smaller]) <= NEAR_FRACTION)
            pin(proof, smaller);
    }
    if (node->op == OP_DIV && licence == PINS_ANYTHING) pin(proof, node->in[1]);
    if (node->op == OP_ADD || node->op == OP_SUB) {
        *own = added(proof, *a, rational(node->op == OP_ADD ? 1 : -1), *b);
    } else if (node->op == OP_NEG) {
        *own = multiplied(proof, rational(-1), *a);
    } else if (node->op == OP_MUL && (is_number(*a) || is_number(*b))) {
        *own =
            multiplied(proof, (is_number(*a) ? a : b)->affine.constant, *(is_number(*a) ? b : a));
    } else if (node->op == OP_DIV && is_number(*b) && rational_sign(b->affine.constant)) {
        *own = multiplied(proof, rational_invert(proof->arena, b->affine.constant), *a);
    } else if (licence == PINS_ANYTHING || (!a->affine.count && !b->affine.count)) {
        pin(proof, node->in[0]), pin(proof, node->in[1]);
        *own = of_constants(proof, node);
    }
    spend(&proof->effort, 10 + 2 * (uint64_t)own->affine.count);
}

static void find_needed(Proof *proof) {
    const System *system = proof->system;
    FOR_EACH_ACTIVE (atom, proof->prover->evaluation) {
        const uint32_t nodes[] = {atom->root, atom->lo, atom->hi};
        for (size_t k = 0; k < LENGTH(nodes); k++)
            if (nodes[k] != NONE) proof->values[nodes[k]].is_needed = true;
    }
    for (uint32_t i = system->value_nodes; i--;) {
        const Instruction *node = &system->graph.nodes.items[i];
        proof->near[i] = centre_of(on_box(proof->prover->evaluation, i));
        for (unsigned k = 0; k < arity_of(node); k++)
            proof->values[node->in[k]].is_needed |= proof->values[i].is_needed;
        if (node->op == OP_NONE && proof->values[i].is_needed)
            proof->values[i] = of_leaf(proof, node);
    }
}

static void add_variables(Proof *proof) {
    const Problem *problem = proof->prover->problem;
    for (uint32_t j = 0; j < problem->size; j++) {
        Interval allowed = interval_meet(proof->box[j], problem->inner[j]);
        if (variable_is_whole(proof->system, j))
            allowed = interval_meet(allowed, exactly(round(proof->prover->point[j])));
        if (interval_is_empty(allowed) || !isfinite(proof->prover->point[j]) ||
            allowed.hi == -INFINITY || allowed.neg_lo == -INFINITY)
            give_up(proof);
        tableau_add_variable(&proof->tableau);
        if (allowed.neg_lo < INFINITY)
            limit(proof, j, false, rational_of_double(proof->arena, interval_lo(allowed)), false);
        if (allowed.hi < INFINITY)
            limit(proof, j, true, rational_of_double(proof->arena, allowed.hi), false);
    }
}

/* ---- The rests. One variable of an equation makes up for its rest, and hands that on. */

static Interval drift_of(const Proof *proof, Affine affine) {
    Interval drift = exactly(0);
    for (uint32_t i = 0; i < affine.count; i++)
        drift = plus(drift, times(rational_enclose(affine.terms[i].coefficient),
                                  proof->shifts[affine.terms[i].variable]));
    return drift;
}

/* Says whether it had to. */
static bool make_up(Proof *proof, Condition *equation) {
    const Affine affine = equation->value.affine;
    const Interval rest = plus(equation->value.rest, drift_of(proof, affine));
    if (magnitude_of(rest) == 0) return false;
    uint32_t best = NONE;
    Interval shift = ENTIRE;
    for (uint32_t i = 0; i < affine.count; i++) {
        const uint32_t j = affine.terms[i].variable;
        const Interval own = negated(over(rest, rational_enclose(affine.terms[i].coefficient)));
        if (!proof->is_frozen[j] && is_bounded(own) &&
            is_within(plus(proof->found[j], own), proof->prover->problem->inner[j]) &&
            (best == NONE || proof->uses[j] < proof->uses[best]))
            best = j, shift = own;
    }
    if (best == NONE) give_up(proof);
    proof->shifts[best] = shift;
    proof->found[best] = plus(proof->found[best], shift);
    freeze(proof, affine);
    return equation->is_settled = true;
}

static void make_up_rests(Proof *proof) {
    Condition *const first = proof->conditions.items, *const end = first + proof->conditions.count;
    for (bool has_moved = true; has_moved;) {
        has_moved = false;
        for (Condition *next = first; next != end; next++)
            has_moved |= next->is_equation && !next->is_settled && make_up(proof, next);
    }
    for (const Condition *next = first; next != end; next++) {
        const Affine affine = next->value.affine;
        if (next->is_equation || magnitude_of(drift_of(proof, affine)) == 0) continue;
        Interval value = plus(rational_enclose(affine.constant), next->value.rest);
        for (uint32_t i = 0; i < affine.count; i++)
            value = plus(value, times(rational_enclose(affine.terms[i].coefficient),
                                      proof->found[affine.terms[i].variable]));
        if (!(interval_lo(value) > 0)) give_up(proof);
    }
}

static void prove(void *context) {
    Proof *proof = context;
    const System *system = proof->system;
    Arena *arena = proof->arena = effort_arena(&proof->effort);
    proof->values = NEW(arena, Value, system->value_nodes);
    proof->near = NEW(arena, double, system->value_nodes);
    proof->uses = NEW(arena, uint32_t, system_size(system));
    proof->is_frozen = NEW(arena, bool, system_size(system));
    proof->shifts = NEW(arena, Interval, system_size(system));
    proof->is_stated = NEW(arena, bool, system->atoms.count);
    tableau_init(&proof->tableau, &proof->effort, arena);
    add_variables(proof);
    find_needed(proof);
    for (Licence licence = PINS_NOTHING; licence <= PINS_ANYTHING; licence++) {
        FOR_EACH_OF (node, system->graph.nodes.items, system->value_nodes)
            if (proof->values[node->out].is_needed && !proof->values[node->out].is_known &&
                proof->values[node->in[0]].is_known && proof->values[node->in[1]].is_known)
                compute(proof, node, licence);
        state_ready_atoms(proof);
    }
    if (!tableau_solve(&proof->tableau)) give_up(proof);
    if (proof->aim.variable != NONE)
        tableau_optimize(&proof->tableau, proof->aim.variable, proof->aim.sign > 0);
    const Rational epsilon = rational_keep(arena, tableau_epsilon(&proof->tableau));
    for (uint32_t j = 0; j < system_size(system); j++)
        if (!is_bounded(proof->found[j] =
                            rational_enclose(tableau_value(&proof->tableau, j, epsilon))))
            give_up(proof);
    make_up_rests(proof);
}

bool prove_exactly(Prover *prover, const Interval *box, Aim aim, Interval *found) {
    const Problem *problem = prover->problem;
    if (!problem->complete || problem->lifting || has_sums(problem) ||
        problem->system.value_nodes > MOST_SMALL_NODES)
        return false;
    evaluate_at_point(prover);
    Failure *failure = prover->arena->failure;
    Proof proof = {prover, &problem->system,
                   box,    aim,
                   found,  .effort = effort_of(failure, NULL, 2 * WORK_OF_SHORT_TASK)};
    const supinf_status status = attempt(failure, prove, &proof, NULL);
    *prover->evaluation->work += 2000 + 20 * proof.effort.steps;
    effort_free(&proof.effort);
    if (status == SUPINF_NO_MEMORY) fail_as_recorded(failure);
    return status == SUPINF_OK && marks_hold_at(prover, found);
}
