#include "engine/contract/logic.h"

#include "engine/graph/methods.h"

void logic_init(Logic *logic, Arena *arena, const Problem *problem, Relaxation *relaxation,
                const Control *control) {
    logic->arena.failure = arena->failure;
    logic->chosen = NEW(arena, bool, problem->system.atoms.count);
    skeleton_init(&logic->skeleton, arena, problem, relaxation);
    theory_init(&logic->theory, arena, relaxation, control);
}

static Evaluation *evaluation_of(const Logic *logic) {
    return logic->skeleton.relaxation->evaluation;
}

/* Lists what the trail means to the theory, from a place on. */
static void gather_facts(Logic *logic, size_t from) {
    logic->facts.count = 0;
    for (size_t at = from; at < logic->sat.trail.count; at++) {
        const Literal literal = logic->sat.trail.items[at];
        if (literal_variable(literal) >= logic->skeleton.facts.count) continue;
        Fact fact = logic->skeleton.facts.items[literal_variable(literal)];
        if (!is_positive(literal))
            fact = (Fact){fact.index, fact.kind == FACT_TRUE ? FACT_FALSE : FACT_NONE, literal};
        if (fact.kind != FACT_NONE) PUSH(&logic->arena, logic->facts, fact);
    }
}

static void retract(void *context, size_t length) {
    Logic *logic = context;
    while (logic->told > length && logic->pushes.count) {
        logic->told = logic->pushes.items[--logic->pushes.count];
        theory_pop(&logic->theory);
    }
    if (logic->told > length) logic->told = 0;
}

static void learn_conflict(Logic *logic, bool deep) {
    Facts *facts = &logic->facts;
    gather_facts(logic, 0);
    retract(logic, 0);
    theory_shrink_conflict(&logic->theory, facts, deep);
    Indices *clause = &logic->skeleton.clause;
    clause->count = 0;
    FOR_EACH (fact, *facts) PUSH(logic->skeleton.arena, *clause, opposite_of(fact->literal));
    sat_add_clause(&logic->sat, clause->items, clause->count, false);
}

static void check(void *context, bool complete) {
    Logic *logic = context;
    gather_facts(logic, logic->told);
    if (logic->facts.count) {
        PUSH(&logic->arena, logic->pushes, (uint32_t)logic->told);
        theory_push(&logic->theory, logic->facts.items, logic->facts.count);
    }
    logic->told = logic->sat.trail.count;
    const bool shallow = theory_refutes(&logic->theory, false);
    if (shallow ||
        (complete && logic->skeleton.open_choices && theory_refutes(&logic->theory, true)))
        learn_conflict(logic, !shallow);
}

static bool gives_up(void *context) {
    Logic *logic = context;
    *evaluation_of(logic)->work += 30 + 10 * (logic->sat.visits - logic->visits);
    logic->visits = logic->sat.visits;
    return evaluation_must_stop(evaluation_of(logic));
}

bool logic_start(Logic *logic, const Interval *box) {
    Skeleton *skeleton = &logic->skeleton;
    if (!skeleton->problem || !method_is_on(evaluation_of(logic)->control, METHOD_LOGIC))
        return false;
    arena_clear(&logic->arena);
    logic->sat = (Sat){.arena = &logic->arena};
    logic->pushes = (Indices){0};
    logic->facts = (Facts){0};
    logic->told = logic->visits = 0;
    skeleton_encode(skeleton, box, &logic->sat);
    if (!logic->sat.refuted && !skeleton->open_bools && skeleton->open_choices < FEWEST_CHOICES)
        return false;
    theory_start(&logic->theory, box);
    logic->sat.theory = (Theory){logic, check, retract, gives_up};
    logic->enumeration = (Enumeration){.variables = skeleton->open_reported};
    return true;
}

static bool in_model(const Logic *logic, Literal literal) {
    return literal < SURELY_FALSE ? sat_is_true(&logic->sat, literal) : literal == SURELY_TRUE;
}

static void set_bools(const Logic *logic, Interval *box, uint32_t count) {
    for (uint32_t variable = 0; variable < count; variable++)
        box[logic->skeleton.facts.items[variable].index] =
            exactly(in_model(logic, literal_of(variable, true)));
}

SatAnswer logic_choose(Logic *logic, Interval *box, uint32_t place, bool value) {
    const Skeleton *skeleton = &logic->skeleton;
    for (uint32_t variable = 0; variable < skeleton->open_bools; variable++)
        if (skeleton->facts.items[variable].index == place)
            sat_prefer(&logic->sat, literal_of(variable, value));
    const SatAnswer answer = sat_solve(&logic->sat, NULL, 0);
    if (answer != SAT_SATISFIABLE) return answer;
    const System *system = &skeleton->problem->system;
    for (uint32_t j = 0; j < system_size(system); j++) box[j] = logic->theory.box[j];
    set_bools(logic, box, skeleton->open_bools);
    for (size_t i = 0; i < system->clauses.count; i++)
        if (system->clauses.items[i].op == OP_NONE)
            logic->chosen[system->clauses.items[i].a] = in_model(logic, skeleton->of_clause[i]);
    return answer;
}

/* A bool that two models disagree on needs no question of its own. */
bool logic_narrow(Logic *logic, Interval *box) {
    Sat *sat = &logic->sat;
    const uint32_t count = logic->skeleton.open_bools;
    SatAnswer answer = sat_solve(sat, NULL, 0);
    Indices constant = {0};
    for (uint32_t v = 0; v < count && answer == SAT_SATISFIABLE; v++)
        PUSH(&logic->arena, constant, literal_of(v, in_model(logic, literal_of(v, true))));
    while (constant.count && answer != SAT_UNKNOWN) {
        const Literal literal = constant.items[--constant.count];
        if (sat_is_fixed(sat, literal)) continue;
        answer = sat_solve(sat, (Literal[]){opposite_of(literal)}, 1);
        if (answer == SAT_UNSATISFIABLE) SAT_ADD(sat, literal);
        for (size_t i = constant.count; answer == SAT_SATISFIABLE && i--;)
            if (!sat_is_true(sat, constant.items[i]))
                constant.items[i] = constant.items[--constant.count];
    }
    for (Literal literal = 0; literal < 2 * count; literal++)
        if (sat_is_fixed(sat, literal))
            box[logic->skeleton.facts.items[literal_variable(literal)].index] =
                exactly(is_positive(literal));
    return !sat->refuted;
}

SatAnswer logic_next(Logic *logic, Interval *box) {
    const SatAnswer answer = sat_next(&logic->sat, &logic->enumeration);
    if (answer == SAT_SATISFIABLE) set_bools(logic, box, logic->skeleton.open_reported);
    return answer;
}
