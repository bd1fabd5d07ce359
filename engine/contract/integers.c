
#include "engine/contract/contractor.h"

static bool is_worth_asking(const Problem *problem, const Interval *box) {
    double points = 1;
    for (uint32_t j = 0; j < problem->unknowns && points < FEWEST_INTEGER_POINTS; j++)
        if (problem->network.kinds.items[j] == VALUE_INTEGER) points *= 1 + width_of(box[j]);
    return points >= FEWEST_INTEGER_POINTS;
}

SatAnswer choose_integers(Workspace *workspace, Interval *box, uint32_t aimed, bool greatest) {
    const Problem *problem = workspace->problem;
    const Network *network = problem->state->network;
    if (!problem->residue_parts.count || !method_is_on(workspace->outer, METHOD_RESIDUE) ||
        !is_worth_asking(problem, box))
        return SAT_UNKNOWN;
    const uint32_t *places = problem->leaf_places.items;
    FOR_EACH (part_number, problem->residue_parts) {
        const ResiduePart part = network->residue->parts.items[*part_number];
        const uint32_t count = part.end - part.first;
        RESERVE(workspace->arena, workspace->scratch, 2 * (size_t)count);
        Interval *bounds = workspace->scratch.items, *values = bounds + count;
        uint32_t leaf = NONE;
        for (uint32_t k = 0; k < count; k++) {
            bounds[k] = places[k] != NONE
                            ? box[places[k]]
                            : problem->state
                                  ->values[value_of_leaf(
                                      network, network->residue->leaves.items[part.first + k])]
                                  .now;
            if (places[k] != NONE && places[k] == aimed) leaf = k;
        }
        Question question = question_to(problem->state, *part_number, bounds,
                                        workspace->arena->failure, WORK_OF_BRIEF_SEARCH);
        const SatAnswer answer = choose_in_part(&question, leaf, greatest, values);
        workspace->work += question.work;
        if (answer != SAT_SATISFIABLE) return answer;
        for (uint32_t k = 0; k < count; k++)
            if (places[k] != NONE && variable_is_whole(&problem->system, places[k]) &&
                !counts_rounds(problem, places[k]))
                box[places[k]] = values[k];
        places += count;
    }
    return SAT_SATISFIABLE;
}

Verdict by_residue(Workspace *workspace, Interval *box, Pace pace) {
    if (!workspace->problem->has_whole) return BOX_OPEN;
    if (by_propagation(workspace, box, pace) == BOX_EMPTY) return BOX_EMPTY;
    BORROWED Interval *copy = borrow_box(&workspace->boxes, box);
    const SatAnswer answer = choose_integers(workspace, copy, NONE, false);
    return answer == SAT_UNSATISFIABLE ? BOX_EMPTY : BOX_OPEN;
}
