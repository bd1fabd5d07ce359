/* The residue on one box of a search. */
#include "engine/contract/contractor.h"

/* With fewer points in a box, splitting is quicker than asking. */
enum { FEWEST_POINTS = 32, MOST_WORK = 30000000 };

static bool is_worth_asking(const Problem *problem, const Interval *box) {
    double points = 1;
    for (uint32_t j = 0; j < problem->unknowns && points < FEWEST_POINTS; j++)
        if (problem->network.kinds.items[j] == VALUE_INTEGER) points *= 1 + width_of(box[j]);
    return points >= FEWEST_POINTS;
}

SatAnswer choose_integers(Contractor *contractor, Interval *box, Aim aim) {
    const Problem *problem = contractor->problem;
    const Network *network = problem->state->network;
    if (!problem->residue_parts.count || !is_worth_asking(problem, box)) return SAT_UNKNOWN;
    const uint32_t *places = problem->leaf_places.items;
    for (size_t i = 0; i < problem->residue_parts.count; i++) {
        const ResiduePart part = network->residue->parts.items[problem->residue_parts.items[i]];
        const uint32_t count = part.end - part.first;
        RESERVE(&contractor->arena, contractor->leaves, 2 * (size_t)count);
        Interval *bounds = contractor->leaves.items, *values = bounds + count;
        uint32_t aimed = NONE;
        for (uint32_t k = 0; k < count; k++) {
            bounds[k] = places[k] != NONE
                            ? box[places[k]]
                            : problem->state
                                  ->values[value_of_leaf(
                                      network, network->residue->leaves.items[part.first + k])]
                                  .now;
            if (places[k] != NONE && places[k] == aim.variable) aimed = k;
        }
        Question question = {network,
                             problem->residue_parts.items[i],
                             bounds,
                             &contractor->failure,
                             contractor->outer,
                             MOST_WORK,
                             0};
        const SatAnswer answer = choose_in_part(&question, aimed, aim.sign > 0, values);
        contractor->work += question.work;
        if (answer != SAT_SATISFIABLE) return answer;
        for (uint32_t k = 0; k < count; k++)
            if (places[k] != NONE && variable_is_whole(&problem->system, places[k]))
                box[places[k]] = values[k];
        places += count;
    }
    return SAT_SATISFIABLE;
}
