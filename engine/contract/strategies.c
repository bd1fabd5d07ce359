/* Which contractors run on a box, and in what order: the cheapest first. */
#include "engine/contract/contractor.h"

Verdict tighten(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{by_relaxation, .pace = {GAIN_OF_ONE_END * pace.least_gain, 0}},
                          {by_propagation, .follows_up = true}};
    return repeat(workspace, box, pace, steps, LENGTH(steps));
}

Verdict narrow_whole(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{tighten, .pace = pace},
                          {by_voting, .pace = {GAIN_OF_VOTE_AT_ROOT, IDLE_DEALS_AT_ROOT}}};
    return in_turn(workspace, box, steps, LENGTH(steps));
}

Verdict narrow_whole_with_logic(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{narrow_whole, .pace = pace},
                          {by_logic, .pace = pace},
                          {by_propagation, .follows_up = true},
                          {tighten, pace, .follows_up = true}};
    return in_turn(workspace, box, steps, LENGTH(steps));
}

Verdict narrow_part(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{by_propagation, .pace = pace},
                          {tighten, .pace = {pace.least_gain, 0}},
                          {by_voting, .pace = pace}};
    return in_turn(workspace, box, steps, LENGTH(steps));
}

Verdict prune(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{by_propagation, .pace = pace},
                          {by_shaving, .pace = {GAIN_OF_SHAVING, 0}},
                          {by_newton, .pace = {GAIN_OF_STEP, 0}},
                          {unless_narrow, .pace = pace},
                          {by_relaxation, .pace = {GAIN_OF_STEP, 0}}};
    const Verdict verdict = repeat(workspace, box, pace, steps, LENGTH(steps));
    return verdict == BOX_OPEN ? by_voting(workspace, box, pace) : verdict;
}
