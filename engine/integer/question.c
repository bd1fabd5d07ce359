/* A part is copied into a store of its own for each question, so any number of threads can ask. */
#include "engine/integer/decider.h"
#include "engine/integer/residue.h"

/* Rough costs: of a step in the search's units, and of setting a question up in steps. */
enum { WORK_FOR_STEP = 10, STEPS_FOR_SETUP = 1000 };

typedef struct PartSolver PartSolver;

struct PartSolver {
    Question *question;
    void (*ask)(PartSolver *solver);
    void *context;
    SatAnswer answer;
    Effort effort;
    Presburger store;
    RangeFinder finder; /* with an entry for each leaf; a bool's term is 0 or 1 */
};

Prop prop_within(Presburger *store, Affine term, Interval bounds) {
    Arena *arena = store->arena;
    const Prop above =
        bounds.neg_lo < INFINITY
            ? prop_at_least(store,
                            affine_shift(arena, term, rational_of_double(arena, bounds.neg_lo)))
            : PROP_TRUE;
    const Prop below =
        bounds.hi < INFINITY
            ? prop_not(prop_above(store,
                                  affine_shift(arena, term, rational_of_double(arena, -bounds.hi))))
            : PROP_TRUE;
    return prop_and(store, above, below);
}

static Sort sort_of(const PartSolver *solver, size_t leaf) {
    const Residue *residue = solver->question->network->residue;
    return residue->store.variables
        .items[residue->leaves.items[residue->parts.items[solver->question->part].first + leaf]
                   .variable]
        .sort;
}

static void load_and_ask(void *context) {
    PartSolver *solver = context;
    const Residue *residue = solver->question->network->residue;
    const ResiduePart part = residue->parts.items[solver->question->part];
    Presburger *store = &solver->store;
    presburger_init(store, effort_arena(&solver->effort), &solver->effort);
    Importer importer = {store, .from = &residue->store};
    const RangeFinder finder = solver->finder =
        (RangeFinder){decider_new(store), NEW(store->arena, SeenValues, part.end - part.first),
                      part.end - part.first};
    for (size_t i = 0; i < finder.count; i++) {
        const Interval bounds = solver->question->bounds[i];
        Affine term = import_variable(&importer, residue->leaves.items[part.first + i].variable);
        if (sort_of(solver, i) == SORT_BOOL) {
            const Prop truth = prop_bool(store, term.terms->variable);
            if (interval_lo(bounds) == bounds.hi)
                decider_assert(finder.decider, truth ^ (bounds.hi == 0));
            term = affine_choice(store, truth, affine_constant(rational(1)),
                                 affine_constant(rational(0)));
        } else {
            decider_assert(finder.decider, prop_within(store, term, bounds));
        }
        finder.seen_values[i].term = term;
    }
    decider_assert(finder.decider, import_prop(&importer, part.formula));
    solver->answer = find_model(&solver->finder, NULL, 0) ? SAT_SATISFIABLE : SAT_UNSATISFIABLE;
    if (solver->answer == SAT_SATISFIABLE) solver->ask(solver);
}

/* Says whether it got to the end. */
static bool run_solver(PartSolver *solver) {
    Question *question = solver->question;
    solver->effort = effort_of(question->failure, question->control,
                               (uint64_t)fmin(fmax(question->most_work / WORK_FOR_STEP, 0), 1e18));
    const bool finished = attempt(question->failure, load_and_ask, solver, NULL) == SUPINF_OK;
    question->work = WORK_FOR_STEP * (solver->effort.steps + STEPS_FOR_SETUP);
    effort_free(&solver->effort);
    return finished;
}

static Rational example_of(PartSolver *solver, size_t leaf) {
    return term_value(&solver->finder.decider->model, solver->finder.seen_values[leaf].term);
}

typedef struct {
    Arena *keep;
    Finding *findings;
    bool only_examples, has_examples;
} Examination;

static bool is_at(PartSolver *solver, Rational value, double bound) {
    return isfinite(bound) &&
           !rational_compare(value, rational_of_double(solver->store.arena, bound));
}

static void examine(PartSolver *solver) {
    Examination *examination = solver->context;
    RangeFinder *finder = &solver->finder;
    Arena *keep = examination->keep;
    for (size_t i = 0; i < finder->count; i++)
        examination->findings[i].example = rational_keep(keep, example_of(solver, i));
    examination->has_examples = true;
    if (examination->only_examples) return;
    for (size_t i = 0; i < 2 * finder->count; i++) {
        Finding *finding = &examination->findings[i / 2];
        const SeenValues *values = &finder->seen_values[i / 2];
        const bool upper = i % 2;
        const double given = upper ? finding->given.hi : interval_lo(finding->given);
        if (sort_of(solver, i / 2) == SORT_REAL ||
            !(is_at(solver, values->ends[upper], given) || find_end(finder, i / 2, upper, NULL, 0)))
            continue;
        finding->ends[upper] = rational_keep(keep, values->ends[upper]);
        finding->has_end[upper] = true;
    }
    for (size_t i = 0; i < finder->count; i++) {
        if (sort_of(solver, i) != SORT_INT) continue;
        find_step(finder, i);
        const SeenValues *values = &finder->seen_values[i];
        if (!rational_sign(values->step)) continue;
        const Rational turns =
            rational_floor_divide(solver->store.arena, values->ends[0], values->step);
        examination->findings[i].remainder = rational_keep(
            keep, rational_add_product(solver->store.arena, values->ends[0],
                                       rational_negate(solver->store.arena, turns), values->step));
        examination->findings[i].modulus = rational_keep(keep, values->step);
    }
}

SatAnswer examine_part(Question *question, Arena *keep, bool only_examples, Finding *findings,
                       bool *finished) {
    Examination examination = {keep, findings, only_examples, false};
    PartSolver solver = {question, examine, .context = &examination};
    *finished = run_solver(&solver) && !only_examples;
    return solver.answer == SAT_SATISFIABLE && !examination.has_examples ? SAT_UNKNOWN
                                                                         : solver.answer;
}

typedef struct {
    uint32_t leaf;
    bool upward;
    Interval *values;
} Choice;

static void choose(PartSolver *solver) {
    const Choice *choice = solver->context;
    if (choice->leaf != NONE && sort_of(solver, choice->leaf) != SORT_REAL)
        find_end(&solver->finder, choice->leaf, choice->upward, NULL, 0);
    for (size_t i = 0; i < solver->finder.count; i++)
        choice->values[i] = rational_enclose(example_of(solver, i));
}

SatAnswer choose_in_part(Question *question, uint32_t leaf, bool upward, Interval *values) {
    PartSolver solver = {question, choose, .context = &(Choice){leaf, upward, values}};
    return run_solver(&solver) ? solver.answer : SAT_UNKNOWN;
}

typedef struct {
    const Indices *leaves;
    size_t most;
    Arena *keep;
    Rationals *values;
} PartListing;

/* `path` pins the leaves before this one, and has room for all. */
static void list_from(PartSolver *solver, size_t depth, Prop *path, Rational *chosen) {
    const PartListing *listing = solver->context;
    Presburger *store = &solver->store;
    if (depth == listing->leaves->count) {
        if (listing->values->count == listing->most * depth)
            fail(solver->effort.failure, SUPINF_STOPPED, "error: too many solutions");
        for (size_t i = 0; i < depth; i++)
            PUSH(listing->keep, *listing->values, rational_keep(listing->keep, chosen[i]));
        return;
    }
    const uint32_t leaf = listing->leaves->items[depth];
    SeenValues *values = &solver->finder.seen_values[leaf];
    for (path[depth] = PROP_TRUE;
         values->seen = false, find_model(&solver->finder, path, depth + 1);) {
        if (!find_end(&solver->finder, leaf, false, path, depth + 1))
            fail(solver->effort.failure, SUPINF_STOPPED, "error: too many solutions");
        const Affine offset =
            affine_shift(store->arena, values->term,
                         rational_negate(store->arena, chosen[depth] = values->ends[0]));
        path[depth] = prop_zero(store, offset);
        list_from(solver, depth + 1, path, chosen);
        path[depth] = prop_above(store, offset);
    }
}

static void list(PartSolver *solver) {
    const size_t count = ((const PartListing *)solver->context)->leaves->count;
    list_from(solver, 0, NEW(solver->store.arena, Prop, count),
              NEW(solver->store.arena, Rational, count));
}

bool list_in_part(Question *question, const Indices *leaves, size_t most, Arena *keep,
                  Rationals *values) {
    return run_solver(
        &(PartSolver){question, list, .context = &(PartListing){leaves, most, keep, values}});
}

typedef struct {
    uint32_t leaf;
    bool upward;
    Arena *keep;
    Rationals *values;
} Optimization;

static void optimize(PartSolver *solver) {
    const Optimization *own = solver->context;
    if (!find_optimum(solver->finder.decider, solver->finder.seen_values[own->leaf].term,
                      own->upward)
             .is_reached)
        return;
    for (size_t i = 0; i < solver->finder.count; i++)
        PUSH(own->keep, *own->values, rational_keep(own->keep, example_of(solver, i)));
}

bool optimize_in_part(Question *question, uint32_t leaf, bool upward, Arena *keep,
                      Rationals *values) {
    return run_solver(&(PartSolver){question, optimize,
                                    .context = &(Optimization){leaf, upward, keep, values}}) &&
           values->count;
}
