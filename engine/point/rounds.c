/* Whether the rounds of a lifted problem hold, given the shared unknowns. Most rounds do with their
 * own unknowns in the middle of their bounds, which is checked as lanes. Each of the others is a
 * small problem of its own, for the same local search and the same proof as the whole. */
#include "engine/point/prover.h"

typedef struct {
    const Prover *prover;
    const Pack *data;
    unsigned lane;
} Lane;

static Interval given_to_round(const void *context, uint32_t index) {
    const Lane *round = context;
    const Evaluation *shared = round->prover->evaluation;
    return index & GIVEN_COLUMN
               ? on_box(shared, shared->system->columns.items[index ^ GIVEN_COLUMN])
               : pack_get(&round->data[index], round->lane);
}

static Prover *prover_of_round(Prover *prover, const FamilyRun *run) {
    Arena *arena = prover->arena;
    Prover **inner = &prover->of_round[run - prover->runner->families];
    if (*inner) return *inner;
    Problem *problem = arena_copy(arena, &run->family->round, 1, sizeof *problem);
    problem->inner = NEW(arena, Interval, problem->size);
    Evaluation *evaluation = NEW(arena, Evaluation, 1);
    evaluation_init(evaluation, arena, &problem->system, prover->evaluation->control,
                    prover->evaluation->work);
    prover_init(*inner = NEW(arena, Prover, 1), arena, problem, evaluation, NEW(arena, Runner, 1));
    return *inner;
}

/* Other constraints than plain limits show in the bounds that the round had at first, unless
 * a hint has left those no room for a proof. */
static void find_limits(const Prover *inner, const LiftedFamily *family, const Pack *first_held,
                        unsigned lane) {
    const System *system = &inner->problem->system;
    Interval *limits = inner->problem->inner;
    for (uint32_t j = 0; j < system->unknowns; j++)
        limits[j] = family->hints.count || is_thin(pack_get(&first_held[j], lane))
                        ? ENTIRE
                        : pack_get(&first_held[j], lane);
    FOR_EACH (atom, system->atoms) {
        const Instruction *root = &system->graph.nodes.items[atom->root];
        if (root->op == OP_NONE && root->in[0] == LEAF_VARIABLE && !is_equation(atom))
            limits[root->in[1]] =
                interval_meet(limits[root->in[1]], surely_allowed_by(inner->evaluation, atom));
    }
}

/* For the check of the marks: the value of one of a round's hidden unknowns, or of its excuse. */
static void pin(Prover *prover, uint32_t value, Interval bounds) {
    PUSH(prover->arena, prover->mark_check.pinned, (Bound){value, bounds});
}

static uint32_t value_in_round(const LiftedFamily *family, Known known, uint32_t group,
                               unsigned lane) {
    return family->data_columns.items[known.column].values[group * LANES + lane];
}

static void pin_checked(Prover *prover, const LiftedFamily *family, uint32_t group,
                        LaneMask lanes) {
    for (size_t i = 0; prover->problem->marks && i < family->known.count; i++) {
        const Known known = family->known.items[i];
        FOR_EACH_LANE (lane, lanes)
            pin(prover, value_in_round(family, known, group, lane),
                pack_get(runner_result(prover->runner, &family->checking, known.node), lane));
    }
}

static void pin_settled(Prover *prover, const LiftedFamily *family, Evaluation *of_round,
                        const Interval *found, uint32_t round) {
    evaluate_values(of_round, found, NULL);
    for (size_t i = 0; i < family->known.count; i++)
        pin(prover, value_in_round(family, family->known.items[i], round / LANES, round % LANES),
            on_box(of_round, family->known.items[i].node));
}

static bool settle_round(Prover *prover, const FamilyRun *run, uint32_t group, unsigned lane) {
    const LiftedFamily *family = run->family;
    if (!family->round.size) return false;
    Prover *inner = prover_of_round(prover, run);
    evaluation_setup(inner->evaluation, given_to_round,
                     &(Lane){prover, &family->data[group * family->data_columns.count], lane});
    find_limits(inner, family, &run->first_held[group * family->held.count], lane);
    BORROWED Interval *box = borrow_box(&inner->boxes, NULL),
                      *found = borrow_box(&inner->boxes, NULL);
    for (uint32_t j = 0; j < family->round.size; j++) {
        const Interval held = pack_get(&run->held[group * family->held.count + j], lane),
                       limits = inner->problem->inner[j];
        const double inward = is_bounded(limits) ? -MARGIN_IN_ROUND * width_of(limits) : 0;
        box[j] = interval_meet(held, plus(limits, around_zero(inward)));
        if (interval_is_empty(box[j])) box[j] = held;
    }
    const Witness witness = search_locally(inner, box, any_solution(MARGIN_IN_ROUND, false), found);
    *prover->evaluation->work += 1500;
    if (witness == PROVED_SOLUTION && prover->problem->marks)
        pin_settled(prover, family, inner->evaluation, found, group * LANES + lane);
    return witness == PROVED_SOLUTION;
}

/* A round that cannot be shown to hold takes an excuse. */
static bool settle_group(Prover *prover, const FamilyRun *run, uint32_t group) {
    Runner *runner = prover->runner;
    const Checked checked = runner_check(runner, run, group);
    pin_checked(prover, run->family, group, open_lanes(runner, run, group) & checked.holding);
    FOR_EACH_LANE (lane, open_lanes(runner, run, group) & ~checked.holding)
        if (!settle_round(prover, run, group, lane) &&
            !runner_fail(runner, run, group, (LaneMask)1 << lane))
            return false;
    if (prover->problem->marks && run->family->excuses)
        FOR_EACH_LANE (lane, first_lanes(lanes_of_group(run->family, group)) &
                                 ~open_lanes(runner, run, group))
            pin(prover, run->family->excuses[group * LANES + lane], exactly(1));
    return !run->family->round.size || !(checked.hollow & ~open_lanes(runner, run, group));
}

bool rounds_hold(Prover *prover) {
    Runner *runner = prover->runner;
    const Evaluation *evaluation = prover->evaluation;
    if (!runner->count) return true;
    prover->mark_check.pinned.count = 0;
    FOR_EACH (column, evaluation->system->columns)
        if (evaluation->flaws[*column] & MAY_BE_UNDEFINED) return false;
    if (!runner_enter(runner, true)) return false;
    FOR_EACH_GROUP (run, group, runner)
        if (!settle_group(prover, run, group)) return false;
    return true;
}
