/* A system's clauses on a box, in conjunctive normal form. A part that is shared, or is a
 * conjunction within a disjunction, gets a variable that implies it (Plaisted and Greenbaum). */
#include "engine/contract/theory.h"

static Literal new_literal(Skeleton *skeleton, Sat *sat, Fact fact) {
    fact.literal = literal_of(sat_add_variable(sat), true);
    PUSH(skeleton->arena, skeleton->facts, fact);
    return fact.literal;
}

/* The solver's literal for one whose variable is a place in the box. */
static Literal of_bool(const Skeleton *skeleton, Literal literal) {
    const Literal own = skeleton->of_place[literal_variable(literal)];
    if (is_positive(literal)) return own;
    return own == SURELY_TRUE ? SURELY_FALSE : own == SURELY_FALSE ? SURELY_TRUE : opposite_of(own);
}

static void encode_bools(Skeleton *skeleton, const Interval *box, Sat *sat) {
    skeleton->open_reported = 0;
    for (size_t i = 0; i < skeleton->bools.count; i++) {
        const uint32_t j = skeleton->bools.items[i];
        const bool open = box[j].neg_lo >= 0 && box[j].hi >= 1;
        skeleton->of_place[j] =
            open             ? new_literal(skeleton, sat,
                                           (Fact){j, .kind = skeleton->counted[j] ? FACT_TRUE : FACT_NONE})
            : box[j].hi >= 1 ? SURELY_TRUE
                             : SURELY_FALSE;
        skeleton->open_choices += open && skeleton->counted[j];
        skeleton->open_reported += open && skeleton->problem->reported[j];
    }
    skeleton->open_bools = sat->variables;
}

/* Finds the clauses that the box decides. The others are NONE, unless they are a bool's literal. */
static void fold_constants(Skeleton *skeleton) {
    const Evaluation *evaluation = skeleton->relaxation->evaluation;
    const System *system = evaluation->system;
    Literal *of = skeleton->of_clause;
    for (size_t i = 0; i < system->clauses.count; i++) {
        const Clause clause = system->clauses.items[i];
        if (clause.op != OP_NONE) {
            const Literal decisive = clause.op == OP_AND ? SURELY_FALSE : SURELY_TRUE;
            const bool neutral = of[clause.a] == of[clause.b] && of[clause.a] >= SURELY_FALSE;
            of[i] = of[clause.a] == decisive || of[clause.b] == decisive ? decisive
                    : neutral                                            ? of[clause.a]
                                                                         : NONE;
        } else if (skeleton->as_bool[clause.a] != NONE) {
            of[i] = of_bool(skeleton, skeleton->as_bool[clause.a]);
        } else {
            const int truth = truth_on_box(evaluation, clause.a);
            of[i] = !truth ? NONE : truth == IS_TRUE ? SURELY_TRUE : SURELY_FALSE;
        }
    }
}

static void imply_later(Skeleton *skeleton, Literal condition, uint32_t clause) {
    PUSH(skeleton->arena, skeleton->pending, condition);
    PUSH(skeleton->arena, skeleton->pending, clause);
}

static Literal literal_for(Skeleton *skeleton, Sat *sat, uint32_t index) {
    const Clause clause = skeleton->problem->system.clauses.items[index];
    if (skeleton->of_clause[index] != NONE) return skeleton->of_clause[index];
    const Literal literal = new_literal(
        skeleton, sat, (Fact){clause.a, .kind = clause.op == OP_NONE ? FACT_ATOM : FACT_NONE});
    if (clause.op != OP_NONE) imply_later(skeleton, literal, index);
    return skeleton->of_clause[index] = literal;
}

static bool is_inlined(const Skeleton *skeleton, uint32_t index, Op op) {
    return skeleton->problem->system.clauses.items[index].op == op && skeleton->uses[index] <= 1 &&
           skeleton->of_clause[index] == NONE;
}

/* The condition implies one of the parts, which are taken apart further. */
static void imply_either(Skeleton *skeleton, Sat *sat, Literal condition) {
    Indices *parts = &skeleton->parts, *literals = &skeleton->clause;
    literals->count = 0;
    while (parts->count) {
        const uint32_t index = parts->items[--parts->count];
        const Clause clause = skeleton->problem->system.clauses.items[index];
        if (is_inlined(skeleton, index, OP_OR)) {
            PUSH(skeleton->arena, *parts, clause.b);
            PUSH(skeleton->arena, *parts, clause.a);
        } else if (skeleton->of_clause[index] != SURELY_FALSE) {
            const Literal literal = literal_for(skeleton, sat, index);
            PUSH(skeleton->arena, *literals, literal);
        }
    }
    skeleton->open_choices += literals->count > 1;
    if (condition != SURELY_TRUE) PUSH(skeleton->arena, *literals, opposite_of(condition));
    sat_add_clause(sat, literals->items, literals->count, false);
}

static void imply_part(Skeleton *skeleton, Sat *sat, Literal condition, uint32_t index) {
    if (is_inlined(skeleton, index, OP_AND)) {
        imply_later(skeleton, condition, index);
    } else if (skeleton->of_clause[index] != SURELY_TRUE) {
        PUSH(skeleton->arena, skeleton->parts, index);
        imply_either(skeleton, sat, condition);
    }
}

static void imply_pending(Skeleton *skeleton, Sat *sat) {
    while (skeleton->pending.count) {
        const Clause clause = skeleton->problem->system.clauses
                                  .items[skeleton->pending.items[--skeleton->pending.count]];
        const Literal condition = skeleton->pending.items[--skeleton->pending.count];
        if (clause.op == OP_AND) {
            imply_part(skeleton, sat, condition, clause.a);
            imply_part(skeleton, sat, condition, clause.b);
        } else {
            PUSH(skeleton->arena, skeleton->parts, clause.b);
            PUSH(skeleton->arena, skeleton->parts, clause.a);
            imply_either(skeleton, sat, condition);
        }
    }
}

static void encode_cardinality(Skeleton *skeleton, Sat *sat, Cardinality count) {
    Indices *open = &skeleton->clause;
    open->count = 0;
    for (uint32_t i = count.first; i < count.end; i++) {
        const Literal literal = of_bool(skeleton, skeleton->literals.items[i]);
        if (literal == SURELY_TRUE && !count.most--) {
            sat_add_clause(sat, NULL, 0, false);
            return;
        }
        if (literal < SURELY_FALSE) PUSH(skeleton->arena, *open, literal);
    }
    if (open->count == count.most + 1) {
        for (size_t i = 0; i < open->count; i++) open->items[i] = opposite_of(open->items[i]);
        sat_add_clause(sat, open->items, open->count, false);
    } else if (open->count * count.most <= MOST_NODES) {
        sat_at_most(sat, open->items, (uint32_t)open->count, count.most);
    }
}

void skeleton_encode(Skeleton *skeleton, const Interval *box, Sat *sat) {
    Evaluation *evaluation = skeleton->relaxation->evaluation;
    const System *system = evaluation->system;
    skeleton->facts.count = skeleton->open_choices = 0;
    evaluate_values(evaluation, box, NULL);
    encode_bools(skeleton, box, sat);
    fold_constants(skeleton);
    for (size_t i = 0; i < system->required.count; i++) {
        imply_part(skeleton, sat, SURELY_TRUE, system->required.items[i]);
        imply_pending(skeleton, sat);
    }
    FOR_EACH (count, skeleton->cardinalities) encode_cardinality(skeleton, sat, *count);
    *evaluation->work += 20 * system->clauses.count + 15 * sat->store.count;
}
