/* Which families are lifted. The others stay in the shared system, as if they were written out. */
#include "engine/graph/allowance.h"
#include "engine/graph/body.h"
#include "engine/operation/definition.h"

bool is_shared(Draft *draft, uint32_t node) {
    if (node == NONE) return true;
    const Beneath under = beneath(draft, node);
    return !under.own && !under.data;
}

/* Otherwise some round holds, and with it all that the rounds share. */
static bool may_all_fail(const Rounds *rounds) {
    return rounds->tolerated && rounds->tolerated->most >= rounds->count;
}

bool is_shared_atom(Draft *draft, const Atom *atom) {
    return !may_all_fail(draft->rounds) && is_shared(draft, atom->root) &&
           is_shared(draft, atom->lo) && is_shared(draft, atom->hi);
}

/* A function with a pole or a jump needs the tests that the ordinary relaxation makes. */
static bool can_linearise(Op op) {
    const OpDefinition *definition = definition_of(op);
    const DomainKind domain = definition->domain.kind;
    return op == OP_DIV ||
           (definition->smoothness != HAS_JUMPS &&
            (domain == DOMAIN_ALL || domain == DOMAIN_CLOSED || domain == DOMAIN_OPEN));
}

/* Whether its nodes are sums of multiples of shared terms, and quotients of those. */
static bool has_only_quotients(Draft *draft) {
    for (uint32_t i = 0; i < draft->system.graph.nodes.count; i++) {
        const Instruction node = draft->system.graph.nodes.items[i];
        if (node.op == OP_NONE || is_shared(draft, i) || !beneath(draft, i).shared) continue;
        if (node.op == OP_MUL
                ? beneath(draft, node.in[0]).shared && beneath(draft, node.in[1]).shared
                : node.op != OP_ADD && node.op != OP_SUB && node.op != OP_NEG && node.op != OP_DIV)
            return false;
    }
    return true;
}

/* Whether the relation only gives an own unknown a range that nothing else limits. `seen` has those
 * that have got one. */
static bool only_gives_range(const Occurrence *occurrence, const uint32_t *roles,
                             const Interval *inner, uint64_t *seen) {
    const Relation *relation = occurrence->relation;
    const Instruction *whole = &relation->nodes[relation->count - 1];
    if (whole->op != RELATION_ATOM || whole->exponent || whole->in[0] != 0 ||
        *roles >= ROLE_EXCUSE || !(*roles & ROLE_OWN))
        return false;
    for (uint32_t k = 1; k < relation->width; k++)
        if (roles[k] != ROLE_CONSTANT && roles[k] != ROLE_PARAM) return false;
    for (uint32_t i = 0; i < relation->count; i++)
        if (relation->nodes[i].op < OP_COUNT &&
            (relation->nodes[i].op == OP_RANGE || op_is(relation->nodes[i].op, PARTIAL)))
            return false;
    const Interval limits = inner[occurrence_value(occurrence, 0)];
    const uint64_t own = UINT64_C(1) << (*roles ^ ROLE_OWN), before = *seen;
    *seen |= own;
    return !(before & own) && limits.neg_lo == INFINITY && limits.hi == INFINITY;
}

/* Whether one excuse lets a round off all that it states, but for the ranges of its own unknowns.
 */
static bool is_excused_whole(const Rounds *rounds, const Interval *inner) {
    for (uint32_t round = 0; round < rounds->count; round++) {
        const uint32_t *roles = rounds->roles, excuse = excuse_of_round(rounds, round);
        uint64_t seen = 0;
        for (uint32_t i = 0; i < rounds->relations; i++) {
            const Occurrence *at =
                &rounds->occurrences.items[(size_t)round * rounds->relations + i];
            if (at->relation->excuse
                    ? occurrence_value(at, 0) != excuse
                    : !at->relation->is_hint && !only_gives_range(at, roles, inner, &seen))
                return false;
            roles += at->relation->width;
        }
    }
    return true;
}

/* The shared system takes each of its terms to be defined. */
static bool shares_partial_term(Draft *draft) {
    for (uint32_t i = 0; i < draft->system.graph.nodes.count; i++) {
        const Op op = draft->system.graph.nodes.items[i].op;
        if (op != OP_NONE && op_is(op, PARTIAL) && is_shared(draft, i) && beneath(draft, i).shared)
            return true;
    }
    return false;
}

/* Each equation needs an own unknown to be solved for. A few own unknowns are better split than
 * absorbed. */
static bool is_served(Draft *draft, const Interval *inner) {
    if (draft->rounds->tolerated && (!is_excused_whole(draft->rounds, inner) ||
                                     (may_all_fail(draft->rounds) && shares_partial_term(draft))))
        return false;
    for (uint32_t i = 0; i < draft->system.graph.nodes.count; i++) {
        const Op op = draft->system.graph.nodes.items[i].op;
        const Beneath under = beneath(draft, i);
        if (op != OP_NONE && (under.own || (under.shared && under.data)) && !can_linearise(op))
            return false;
    }
    uint64_t own = 0, solvable = 0;
    int equations = 0;
    for (const Atom *atom = draft->atoms.items; atom < draft->atoms.items + draft->atoms.count;
         atom++) {
        const uint64_t its_own = beneath(draft, atom->root).own;
        own |= its_own;
        if (!is_equation(atom) || is_shared_atom(draft, atom)) continue;
        if (!its_own) return false;
        solvable |= its_own;
        equations++;
    }
    if (!draft->rounds->tolerated &&
        (draft->rounds->own ? draft->rounds->kin : draft->rounds->count) < FEWEST_ROUNDS)
        return !own && (draft->rounds->own || has_only_quotients(draft));
    return equations <= __builtin_popcountll(solvable);
}

static bool is_candidate(const Rounds *rounds) {
    return rounds->tolerated || (rounds->own ? rounds->kin : rounds->count) > 1;
}

static void add_occurrences(Arena *arena, Occurrences *to, const Rounds *rounds) {
    for (size_t i = 0; i < rounds->occurrences.count; i++)
        PUSH(arena, *to, rounds->occurrences.items[i]);
}

/* Equal terms of different drafts get equal numbers. */
static const uint32_t *number_terms(Arena *arena, Interner *terms, Draft *draft) {
    const Expressions *graph = &draft->system.graph;
    uint32_t *numbers = NEW(arena, uint32_t, graph->nodes.count);
    for (uint32_t i = 0; i < graph->nodes.count; i++) {
        const Instruction *node = &graph->nodes.items[i];
        if (!is_shared(draft, i)) continue;
        double key[] = {node->op, node->exponent, 0, 0};
        if (node->op != OP_NONE) {
            const uint32_t a = numbers[node->in[0]], b = numbers[node->in[1]];
            const bool swap = op_is(node->op, COMMUTES) && b < a;
            key[2] = swap ? b : a, key[3] = swap ? a : b;
        } else if (node->in[0] == LEAF_VARIABLE) {
            key[1] = 1, key[2] = draft->shared.items[node->in[1]];
        } else {
            key[2] = graph->numbers.items[node->in[1]].hi;
        }
        numbers[i] = intern(arena, terms, key, sizeof key);
    }
    return numbers;
}

/* In a family of one round every number is the same throughout, and every term would be a column.
 * So a term that most of its kin lack counts as data. */
static void keep_rare_terms_in_rounds(Arena *arena, Drafts drafts) {
    Interner terms = {0};
    const uint32_t **numbers = NEW(arena, const uint32_t *, drafts.count);
    for (size_t d = 0; d < drafts.count; d++)
        numbers[d] = number_terms(arena, &terms, &drafts.items[d]);
    uint32_t *uses = NEW(arena, uint32_t, terms.keys.count + 1);
    for (size_t d = 0; d < drafts.count; d++)
        for (uint32_t i = 0; i < drafts.items[d].system.graph.nodes.count; i++)
            if (is_shared(&drafts.items[d], i))
                uses[numbers[d][i]] += drafts.items[d].rounds->count;
    for (size_t d = 0; d < drafts.count; d++) {
        Draft *draft = &drafts.items[d];
        Beneath *under = draft->beneath.items;
        for (uint32_t i = 0; i < draft->system.graph.nodes.count; i++) {
            const Instruction *node = &draft->system.graph.nodes.items[i];
            if (node->op == OP_NONE) continue;
            const bool rare = is_shared(draft, i) && under[i].shared &&
                              2 * uses[numbers[d][i]] <= draft->rounds->kin;
            under[i].data |= rare || under[node->in[0]].data || under[node->in[1]].data;
        }
    }
}

Drafts choose_families(Arena *arena, const Network *running, Contents *contents,
                       const Interval *inner) {
    Drafts drafts = {0};
    if (!only_counts_rounds(arena, running, contents)) return drafts;
    for (size_t i = 0; i < contents->blocks.count; i++)
        if (block_tape(running, running->blocks.items[contents->blocks.items[i]])->gates)
            return drafts;
    if (contents->occurrences.count < 2) return drafts;
    const RoundsList all =
        sort_into_rounds(arena, running, without_counts(arena, running, contents->occurrences));
    size_t candidates = 0;
    for (size_t i = 0; i < all.count; i++) candidates += is_candidate(&all.items[i]);
    if (candidates > MOST_FAMILIES) return drafts;
    Occurrences rest = {0};
    for (const Rounds *rounds = all.items; rounds < all.items + all.count; rounds++) {
        Draft draft;
        if (is_candidate(rounds) && draft_build(&draft, arena, rounds, inner))
            PUSH(arena, drafts, draft);
        else
            add_occurrences(arena, &rest, rounds);
    }
    if (drafts.count > 1) keep_rare_terms_in_rounds(arena, drafts);
    size_t served = 0;
    for (size_t i = 0; i < drafts.count; i++)
        if (is_served(&drafts.items[i], inner))
            drafts.items[served++] = drafts.items[i];
        else
            add_occurrences(arena, &rest, drafts.items[i].rounds);
    for (size_t i = 0; i < rest.count; i++)
        if (rest.items[i].relation->excuse) served = 0;
    drafts.count = served;
    if (served) contents->occurrences = rest;
    return drafts;
}
