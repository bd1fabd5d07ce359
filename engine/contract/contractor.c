/* Sequences of contractors, and the contractors that only adapt a method to the interface. */
#include "engine/contract/contractor.h"

/* A method that finds nothing to do is not entered. */
Verdict apply(Method method, Workspace *workspace, Interval *box, Pace pace) {
    static Contractor *const contractors[METHOD_COUNT] = {[METHOD_PROPAGATION] = by_propagation,
                                                          [METHOD_RELAXATION] = by_relaxation,
                                                          [METHOD_NEWTON] = by_newton,
                                                          [METHOD_SHAVING] = by_shaving,
                                                          [METHOD_SIFTING] = by_sifting,
                                                          [METHOD_VOTING] = by_voting,
                                                          [METHOD_LOGIC] = by_logic,
                                                          [METHOD_RESIDUE] = by_residue};
    assert(contractors[method]);
    if (!method_is_on(workspace->outer, method)) return BOX_OPEN;
    const uint64_t work = workspace->work, start = uncharged(&workspace->ledger, work);
    BORROWED Interval *before = borrow_box(&workspace->boxes, box);
    const Verdict verdict = contractors[method](workspace, box, pace);
    if (workspace->work > work)
        ledger_charge(&workspace->ledger, method, start, workspace->work,
                      verdict == BOX_EMPTY ? 1 : gain_between(workspace, before, box));
    return verdict;
}

/* A follow-up is compared with `mark`. */
Verdict in_turn(Workspace *workspace, Interval *box, const Step *steps, size_t count) {
    BORROWED Interval *mark = borrow_box(&workspace->boxes, NULL);
    Verdict verdict = BOX_OPEN;
    assert(count && !steps->follows_up);
    for (const Step *step = steps; step < steps + count && verdict == BOX_OPEN; step++) {
        if (step->follows_up && !(gain_between(workspace, mark, box) > step->by_more_than))
            continue;
        if (!step->follows_up && step + 1 < steps + count && step[1].follows_up)
            copy_box(&workspace->boxes, mark, box);
        verdict = step->strategy ? step->strategy(workspace, box, step->pace)
                                 : apply(step->method, workspace, box, step->pace);
    }
    return verdict;
}

Verdict repeat(Workspace *workspace, Interval *box, Pace pace, const Step *steps, size_t count) {
    BORROWED Interval *before = borrow_box(&workspace->boxes, NULL);
    Verdict verdict = BOX_OPEN;
    for (unsigned pass = 0, idle = 0;
         pass < MOST_REPEATS && idle <= pace.patience && !control_says_stop(workspace->outer);
         pass++) {
        copy_box(&workspace->boxes, before, box);
        verdict = in_turn(workspace, box, steps, count);
        if (verdict != BOX_OPEN) break;
        assert(box_is_within(box, before, workspace->problem->size));
        idle = gain_between(workspace, before, box) < pace.least_gain ? idle + 1 : 0;
    }
    return verdict;
}

Verdict by_propagation(Workspace *workspace, Interval *box, Pace pace) {
    (void)pace;
    State *state = &workspace->state;
    const uint32_t unknowns = workspace->problem->unknowns;
    state_reset(state, NULL);
    for (uint32_t i = 0; i < unknowns; i++) {
        if (value_is_whole(state->network, i)) box[i] = interval_integers(box[i]);
        if (interval_is_empty(box[i])) return BOX_EMPTY;
        state_set(state, i, box[i]);
    }
    const supinf_status status = propagate_counting(state, &workspace->work);
    for (uint32_t i = 0; i < unknowns; i++) box[i] = state->values[i].now;
    return status == SUPINF_INCONSISTENT ? BOX_EMPTY : BOX_OPEN;
}

/* Once a step gains, a root is probably near, and the next gains more. */
Verdict by_newton(Workspace *workspace, Interval *box, Pace pace) {
    Newton *newton = &workspace->prover.newton;
    do {
        copy_box(&workspace->boxes, workspace->region, box);
        const NewtonResult result = newton_narrow(newton, box);
        if (result == NEWTON_EMPTY) return BOX_EMPTY;
        if (result == NEWTON_FAILED || !newton_was_square(newton)) return BOX_OPEN;
        if (result == NEWTON_UNIQUE) return BOX_ISOLATED;
    } while (gain_between(workspace, workspace->region, box) >= pace.least_gain);
    return BOX_OPEN;
}

Verdict by_relaxation(Workspace *workspace, Interval *box, Pace pace) {
    return relax(&workspace->relaxation, box, pace.least_gain) ? BOX_OPEN : BOX_EMPTY;
}

Verdict by_logic(Workspace *workspace, Interval *box, Pace pace) {
    (void)pace;
    return !logic_start(&workspace->logic, box) || logic_narrow(&workspace->logic, box) ? BOX_OPEN
                                                                                        : BOX_EMPTY;
}

Verdict unless_narrow(Workspace *workspace, Interval *box, Pace pace) {
    (void)pace;
    return is_narrow(workspace, box, 0) ? BOX_NARROW : BOX_OPEN;
}
