#include "engine/integer/residue.h"

/* Nonlinear constraints and the residue can hand small gains back and forth. */
enum { MOST_TURNS = 20 };

/* Of the work that is left. More lets one hard part finish, and leaves less for the later parts. */
#define SHARE_OF_PART 0.7

static Interval bounds_of_leaf(const Exact *exact, uint32_t leaf) {
    const Network *network = exact->state->network;
    return exact->state->values[value_of_leaf(network, network->residue->leaves.items[leaf])].now;
}

static bool is_within_given(const Exact *exact, uint32_t index) {
    const ResiduePart part = exact->state->network->residue->parts.items[index];
    bool within = exact->parts && exact->parts[index].examined;
    for (uint32_t leaf = part.first; leaf < part.end && within; leaf++) {
        const Interval now = bounds_of_leaf(exact, leaf), given = exact->findings[leaf].given;
        within = now.neg_lo <= given.neg_lo && now.hi <= given.hi;
    }
    return within;
}

static bool is_as_left(const Exact *exact, uint32_t index) {
    const ResiduePart part = exact->state->network->residue->parts.items[index];
    bool same = exact->parts && exact->parts[index].examined;
    for (uint32_t leaf = part.first; leaf < part.end && same; leaf++) {
        const Interval now = bounds_of_leaf(exact, leaf), left = exact->findings[leaf].left;
        same = now.neg_lo == left.neg_lo && now.hi == left.hi;
    }
    return same;
}

static Interval found_bounds(const Finding *finding) {
    return (Interval){finding->has_end[0] ? rational_enclose(finding->ends[0]).neg_lo : INFINITY,
                      finding->has_end[1] ? rational_enclose(finding->ends[1]).hi : INFINITY};
}

/* Returns the work that it took. */
static double run_part(Exact *exact, uint32_t index, double work) {
    State *state = exact->state;
    const Residue *residue = state->network->residue;
    const ResiduePart part = residue->parts.items[index];
    for (uint32_t leaf = part.first; leaf < part.end; leaf++) {
        exact->bounds[leaf] = bounds_of_leaf(exact, leaf);
        exact->findings[leaf] =
            (Finding){exact->bounds[leaf], .modulus = rational(1), .remainder = rational(0)};
    }
    Question question =
        question_to(state, index, &exact->bounds[part.first], state->arena->failure, work);
    PartFindings *result = &exact->parts[index];
    const SatAnswer answer = examine_part(&question, state->arena, exact->only_decides,
                                          &exact->findings[part.first], &result->finished);
    result->examined = answer != SAT_UNSATISFIABLE && !control_says_stop(state->control);
    result->satisfiable = answer == SAT_SATISFIABLE;
    if (answer == SAT_UNSATISFIABLE) {
        state->inconsistent = true;
        state->crossed = NONE;
    }
    for (uint32_t leaf = part.first; leaf < part.end && result->satisfiable; leaf++)
        if (!residue->leaves.items[leaf].is_param)
            state_meet(state, residue->leaves.items[leaf].index,
                       found_bounds(&exact->findings[leaf]));
    for (uint32_t leaf = part.first; leaf < part.end; leaf++)
        exact->findings[leaf].left = bounds_of_leaf(exact, leaf);
    return (double)question.work;
}

supinf_status propagate_exactly(Exact *exact, unsigned threads, double work) {
    State *state = exact->state;
    const Residue *residue = state->network->residue;
    if (residue && !exact->parts) {
        exact->findings = NEW(state->arena, Finding, residue->leaves.count);
        exact->bounds = NEW(state->arena, Interval, residue->leaves.count);
        exact->parts = NEW(state->arena, PartFindings, residue->parts.count);
    }
    for (int turn = 0;; turn++) {
        const supinf_status status = state_propagate(state, threads);
        if (status != SUPINF_OK || !residue || turn == MOST_TURNS) return status;
        bool ran = false;
        for (uint32_t part = 0; part < residue->parts.count && !state->inconsistent && work > 0;
             part++) {
            if (is_as_left(exact, part)) continue;
            work -= run_part(exact, part, SHARE_OF_PART * work);
            ran = true;
            if (!state->inconsistent && control_says_stop(state->control)) return SUPINF_STOPPED;
        }
        if (!ran) return SUPINF_OK;
    }
}

void exact_forget(Exact *exact) {
    for (size_t i = 0; exact->parts && i < exact->state->network->residue->parts.count; i++)
        exact->parts[i].examined = false;
}

static uint32_t leaf_of(const Exact *exact, uint32_t value) {
    const Residue *residue = exact->state->network->residue;
    return residue ? map_get(&residue->places, value) : NONE;
}

bool is_solved_exactly(const Exact *exact, uint32_t value, bool tight) {
    const uint32_t leaf = leaf_of(exact, value);
    if (leaf == NONE) return false;
    const Residue *residue = exact->state->network->residue;
    const uint32_t part = residue->part_of.items[leaf];
    return residue->parts.items[part].exact && is_as_left(exact, part) &&
           exact->parts[part].satisfiable && (!tight || exact->parts[part].finished);
}

const Finding *finding_of(const Exact *exact, uint32_t value) {
    const uint32_t leaf = leaf_of(exact, value);
    return leaf != NONE &&
                   is_within_given(exact, exact->state->network->residue->part_of.items[leaf])
               ? &exact->findings[leaf]
               : NULL;
}

static const char *describe_end(Arena *arena, Interval bounds, const Finding *finding, bool upper) {
    const double own = upper ? floor(bounds.hi) : -floor(bounds.neg_lo);
    const bool found = finding && finding->has_end[upper];
    if (!isfinite(own)) return found ? rational_digits(arena, finding->ends[upper], false) : NULL;
    const Rational end = rational_of_double(arena, own);
    return rational_digits(arena,
                           found && rational_compare(finding->ends[upper], end) == (upper ? -1 : 1)
                               ? finding->ends[upper]
                               : end,
                           false);
}

supinf_integer describe_integer(Arena *arena, Interval bounds, const Finding *finding) {
    const bool periodic = finding && !rational_equals(finding->modulus, 1);
    return (supinf_integer){describe_end(arena, bounds, finding, false),
                            describe_end(arena, bounds, finding, true),
                            periodic ? rational_digits(arena, finding->modulus, false) : NULL,
                            periodic ? rational_digits(arena, finding->remainder, false) : NULL};
}

void describe_integers(const Exact *exact, Arena *arena, supinf_integer *integers) {
    const State *state = exact->state;
    const Network *network = state->network;
    uint32_t part = NONE;
    bool valid = false;
    for (size_t i = 0; i < network->reported.count; i++) {
        const uint32_t value = network->reported.items[i], leaf = leaf_of(exact, value);
        if (leaf != NONE && network->residue->part_of.items[leaf] != part)
            valid = is_within_given(exact, part = network->residue->part_of.items[leaf]);
        integers[i] = network->kinds.items[value] == VALUE_INTEGER && !state->inconsistent
                          ? describe_integer(arena, state->values[value].now,
                                             leaf != NONE && valid ? &exact->findings[leaf] : NULL)
                          : (supinf_integer){0};
    }
}
